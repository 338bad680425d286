"""The engine's input: specifications of stages, units and modes, packed into record arrays. Times are in hours."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from optdesign.equipment import lifetimes
from optdesign.equipment.ageing import RENEWALS
from optdesign.equipment.durations import TimeDistribution

RENEW_UNIT, MINIMAL = map(RENEWALS.index, ("unit", "minimal"))
PERIOD_END, UNIT_BACK, RESTART, UNIT_OUT, HALT, OVERHAUL = range(6)
"""The kinds of planned event. The `target` is a unit, or a stage for an overhaul."""
SHOCK, FAILED_START = 0, 1
"""After its modes, each unit has an account for these two causes. The last account of all is for planned work."""


class ModeSpec(NamedTuple):
    name: str | None  # None for a grade that has one constant rate
    life: TimeDistribution
    repair: TimeDistribution
    age: float = 0.0
    share: float = 1.0  # of the unit's repairs


class UnitSpec(NamedTuple):
    number: int  # from 1, as the design lists it
    grade: str
    modes: tuple[ModeSpec, ...]
    rate: float  # mean failures per running hour, including the failure factor
    repair_time: float  # mean, including the repair factor
    renewal: str = "mode"
    failure_factor: float = 1.0
    repair_factor: float = 1.0
    repair_cost: float = 0.0

    def scaling(self, share: float = 1.0) -> tuple[float, float]:
        """The factors on time and on hazard that scale the mean rate by the failure factor and `share`."""
        factor = self.failure_factor * share
        return (1.0, factor) if self.renewal == "minimal" and factor else (factor, 1.0)


class StageSpec(NamedTuple):
    name: str
    units: tuple[UnitSpec, ...]  # in order of priority to run; units of one grade are adjacent
    outputs: tuple[float, ...]  # by the number of working units, from zero to the number that run
    idle_factor: float
    start_success: float
    common_cause: float
    crews: int
    shares_crews: bool


class PlannedEvent(NamedTuple):
    time: float
    kind: int
    target: int = 0


def _record(whole: str = "", real: str = "", bits: str = "") -> np.dtype[Any]:
    """A record type from the space-separated names of its int64, float64 and uint64 fields."""
    kinds = ((whole, np.int64), (real, np.float64), (bits, np.uint64))
    return np.dtype([(name, kind) for names, kind in kinds for name in names.split()], align=True)


# Fields that `build_state` does not fill change during a run. A `loss` is in hours of full output, but in YEAR is a
# share of the year. `level` indexes `outputs`. The loss is charged to the `limiting_unit` of the `bottleneck` stage.
MODE = _record(
    "life_family repair_family",
    "life_scale life_spread life_shift repair_scale repair_spread repair_shift "
    "hazard_new hazard_now repair_hazard age share "
    "renewed_at hazard due",
    "label stream",
)
UNIT = _record(
    "stage first_mode end_mode end_of_grade renewal account next_mode failed out runs cause",
    "pace hazard_factor repair_factor repair_cost shock_rate wear progress goal speed since due shock_due failed_at",
    "label stream shock_stream",
)
STAGE = _record(
    "first_unit end_unit running crews shares_crews first_level "
    "failed crews_held waits level limiting_unit next_unit next_is_shock",
    "idle_factor start_success waits_since",
)
PLANT = _record(
    "crews free waiting halts level top bottleneck year",
    "start target counting since opened loss downtime stops failures cost",
)
PLANNED = _record("kind target", "time")
ACCOUNT = _record(real="failures stops loss hours_failed")
TOTALS = _record(real="loss downtime stops failures cost")
YEAR = _record(real="loss loss_squared downtime stops cost on_target")


class SimulationState(NamedTuple):
    """The engine's whole input. A run modifies it, so each worker takes a copy."""

    plant: Any  # (1,) PLANT
    stages: Any
    units: Any
    modes: Any
    calendar: Any  # PLANNED, sorted by time; it starts and ends with a PERIOD_END
    levels: Any  # from a stage's `first_level`, by the number of working units: an index into `outputs`
    outputs: Any  # rising from 0 to 1
    at_level: Any  # the number of stages at each level
    due: Any  # a tournament tree over the stages: the earliest time under each node,
    earliest: Any  # and the stage that it belongs to
    accounts: Any  # summed over the runs


def build_state(
    specs: Sequence[StageSpec], dates: Sequence[PlannedEvent], crews: int | None, warm_up: float, target: float
) -> SimulationState:
    outputs = sorted({0.0, *(output for stage in specs for output in stage.outputs)})
    stages: list[dict[str, Any]] = []
    units: list[dict[str, Any]] = []
    modes: list[dict[str, Any]] = []
    levels: list[int] = []
    for index, stage in enumerate(specs):
        stages.append(_stage(stage, len(units), len(levels), crews is not None))
        levels += map(outputs.index, stage.outputs)
        for _, grouped in itertools.groupby(stage.units, lambda unit: unit.grade):
            same_grade = list(grouped)
            end = len(units) + len(same_grade)
            for unit in same_grade:
                # A stream's label depends only on the unit's position, which gives designs common random numbers.
                label = (index << 24) + ((len(units) - stages[-1]["first_unit"]) << 8)
                pace, hazard_factor = unit.scaling(1 - stage.common_cause)
                units.append(
                    {
                        "stage": index,
                        "first_mode": len(modes),
                        "end_mode": len(modes) + len(unit.modes),
                        "end_of_grade": end,
                        "renewal": RENEWALS.index(unit.renewal),
                        "account": len(modes) + 2 * len(units),
                        "pace": pace,
                        "hazard_factor": hazard_factor,
                        "repair_factor": unit.repair_factor,
                        "repair_cost": unit.repair_cost,
                        "shock_rate": stage.common_cause * unit.rate if unit is same_grade[0] else 0.0,
                        "label": label,
                    }
                )
                modes += (_mode(mode, pace, label + 2 + number) for number, mode in enumerate(unit.modes))
    nodes = 2 << (len(specs) - 1).bit_length()
    return SimulationState(
        _filled(PLANT, [{"crews": crews or 0, "top": len(outputs) - 1, "start": -warm_up, "target": target}]),
        _filled(STAGE, stages),
        _filled(UNIT, units),
        _filled(MODE, modes),
        _filled(PLANNED, [date._asdict() for date in sorted(dates)]),
        np.array(levels, np.int64),
        np.array(outputs),
        np.zeros(len(outputs), np.int64),
        np.zeros(nodes),
        np.zeros(nodes, np.int64),
        np.zeros(len(modes) + 2 * len(units) + 1, ACCOUNT),
    )


def _stage(stage: StageSpec, first_unit: int, first_level: int, plant_has_crews: bool) -> dict[str, Any]:
    return {
        "first_unit": first_unit,
        "end_unit": first_unit + len(stage.units),
        "running": len(stage.outputs) - 1,
        "crews": stage.crews,
        "shares_crews": stage.shares_crews and plant_has_crews,
        "first_level": first_level,
        "idle_factor": stage.idle_factor,
        "start_success": stage.start_success,
    }


def _mode(mode: ModeSpec, pace: float, label: int) -> dict[str, Any]:
    parameters = {
        f"{which}_{name}": value
        for which, distribution in (("life", mode.life), ("repair", mode.repair))
        for name, value in zip(("family", "scale", "spread", "shift"), lifetimes.parameters(distribution), strict=True)
    }
    return parameters | {
        "hazard_new": lifetimes.hazard(mode.life, 0),
        "hazard_now": lifetimes.hazard(mode.life, mode.age * pace),
        "repair_hazard": lifetimes.hazard(mode.repair, 0),
        "age": mode.age * pace,
        "share": mode.share,
        "label": label,
    }


def _filled(kind: np.dtype[Any], rows: Sequence[dict[str, Any]]) -> Any:
    records = np.zeros(len(rows), kind)
    for name in rows[0]:
        records[name] = [row[name] for row in rows]
    return records
