"""One design as the engine takes it: plain descriptions in, arrays of records out. All times are hours."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from optdesign.equipment import lifetimes as laws
from optdesign.equipment.ageing import RENEWALS
from optdesign.equipment.durations import TimeDistribution

RENEW_MODE, RENEW_UNIT, MINIMAL = map(RENEWALS.index, ("mode", "unit", "minimal"))
PERIOD_END, UNIT_BACK, RESTART, UNIT_OUT, HALT, OVERHAUL = range(6)
"""What a date in the calendar does. Its `target` is a unit, or for an overhaul a stage."""
SHOCK, FAILED_START = 0, 1
"""After its modes, each unit has an account for these two causes. The last account of all is for planned work."""


class Part(NamedTuple):
    """A failure mode of a unit."""

    name: str | None  # None for a grade that has one constant rate
    life: TimeDistribution
    repair: TimeDistribution
    age: float = 0.0
    share: float = 1.0  # of the unit's repairs


class Machine(NamedTuple):
    number: int  # from 1, as the design lists it
    grade: str
    parts: tuple[Part, ...]
    rate: float  # mean failures an hour of running, with the factor
    repair_time: float  # mean, with the factor
    renewal: str = "mode"
    failure_factor: float = 1.0
    repair_factor: float = 1.0
    repair_cost: float = 0.0

    def scaling(self, share: float = 1.0) -> tuple[float, float]:
        """The factors on time and on hazard that scale the mean rate by the failure factor and `share`."""
        factor = self.failure_factor * share
        return (1.0, factor) if self.renewal == "minimal" and factor else (factor, 1.0)


class Group(NamedTuple):
    """A stage."""

    name: str
    machines: tuple[Machine, ...]  # in the order in which they run; those of one grade stand together
    outputs: tuple[float, ...]  # by working units, from none to as many as run
    idle_factor: float
    start_success: float
    common_cause: float
    crews: int
    shares_crews: bool


class Date(NamedTuple):
    time: float
    kind: int
    target: int = 0


def _record(whole: str = "", real: str = "", bits: str = "", **nested: Any) -> np.dtype[Any]:
    kinds = ((whole, np.int64), (real, np.float64), (bits, np.uint64))
    return np.dtype([(name, kind) for names, kind in kinds for name in names.split()] + [*nested.items()], align=True)


# The fields that `lay_out` does not fill are the state of a run.
MODE = _record(
    "life_family repair_family",
    "life_scale life_spread life_shift repair_scale repair_spread repair_shift "
    "hazard_new hazard_now repair_hazard age share "
    "born hazard due",
    "label stream",
)
UNIT = _record(
    "stage first_mode end_mode end_of_grade renewal account next_mode failed out runs cause",
    "pace hazard_factor repair_factor repair_cost shock_rate wear progress goal speed since due shock_due failed_at",
    "label stream shock_stream",
)
STAGE = _record(
    "first_unit end_unit running crews shares_crews first_level "
    "failed held waits level culprit next_unit next_is_shock",
    "idle_factor start_success waits_since",
)
STATE = _record(
    "crews free waiting halts level top blamed year",
    "start target counts since opened lost downtime stops failures cost",
)
DATE = _record("kind target", "time")
ACCOUNT = _record(real="failures stops lost hours_failed")
TOTALS = _record(real="lost downtime stops failures cost")
YEAR = _record(real="lost lost_squared downtime stops cost on_target")


class World(NamedTuple):
    """The engine's whole input. It holds a run's state too, so each worker takes a copy."""

    state: Any  # (1,) STATE
    stages: Any
    units: Any
    modes: Any
    calendar: Any  # in order; it opens and closes with a PERIOD_END
    levels: Any  # from a stage's `first_level`, by working units: the place in `outputs`
    outputs: Any  # rising from 0 to 1
    at_level: Any  # how many stages are there
    due: Any  # a tournament tree over the stages: the earliest time under each node,
    earliest: Any  # and whose it is
    accounts: Any  # summed over the runs


def lay_out(groups: Sequence[Group], dates: Sequence[Date], crews: int | None, warm_up: float, target: float) -> World:
    outputs = sorted({0.0, *(output for group in groups for output in group.outputs)})
    stages: list[dict[str, Any]] = []
    units: list[dict[str, Any]] = []
    modes: list[dict[str, Any]] = []
    levels: list[int] = []
    for index, group in enumerate(groups):
        stages.append(_stage(group, len(units), len(levels), crews is not None))
        levels += map(outputs.index, group.outputs)
        for _, alike in itertools.groupby(group.machines, lambda machine: machine.grade):
            machines = list(alike)
            end = len(units) + len(machines)
            for machine in machines:
                # A label names a random stream by position alone, so that designs share their random numbers.
                label = (index << 24) + ((len(units) - stages[-1]["first_unit"]) << 8)
                pace, hazard_factor = machine.scaling(1 - group.common_cause)
                units.append(
                    {
                        "stage": index,
                        "first_mode": len(modes),
                        "end_mode": len(modes) + len(machine.parts),
                        "end_of_grade": end,
                        "renewal": RENEWALS.index(machine.renewal),
                        "account": len(modes) + 2 * len(units),
                        "pace": pace,
                        "hazard_factor": hazard_factor,
                        "repair_factor": machine.repair_factor,
                        "repair_cost": machine.repair_cost,
                        "shock_rate": group.common_cause * machine.rate if machine is machines[0] else 0.0,
                        "label": label,
                    }
                )
                modes += (_mode(part, pace, label + 2 + number) for number, part in enumerate(machine.parts))
    nodes = 2 << (len(groups) - 1).bit_length()
    return World(
        _filled(STATE, [{"crews": crews or 0, "top": len(outputs) - 1, "start": -warm_up, "target": target}]),
        _filled(STAGE, stages),
        _filled(UNIT, units),
        _filled(MODE, modes),
        _filled(DATE, [date._asdict() for date in sorted(dates)]),
        np.array(levels, np.int64),
        np.array(outputs),
        np.zeros(len(outputs), np.int64),
        np.zeros(nodes),
        np.zeros(nodes, np.int64),
        np.zeros(len(modes) + 2 * len(units) + 1, ACCOUNT),
    )


def _stage(group: Group, first_unit: int, first_level: int, plant_has_crews: bool) -> dict[str, Any]:
    return {
        "first_unit": first_unit,
        "end_unit": first_unit + len(group.machines),
        "running": len(group.outputs) - 1,
        "crews": group.crews,
        "shares_crews": group.shares_crews and plant_has_crews,
        "first_level": first_level,
        "idle_factor": group.idle_factor,
        "start_success": group.start_success,
    }


def _mode(part: Part, pace: float, label: int) -> dict[str, Any]:
    parameters = {
        f"{which}_{name}": value
        for which, law in (("life", part.life), ("repair", part.repair))
        for name, value in zip(("family", "scale", "spread", "shift"), laws.coded(law), strict=True)
    }
    return parameters | {
        "hazard_new": laws.hazard(part.life, 0),
        "hazard_now": laws.hazard(part.life, part.age * pace),
        "repair_hazard": laws.hazard(part.repair, 0),
        "age": part.age * pace,
        "share": part.share,
        "label": label,
    }


def _filled(kind: np.dtype[Any], rows: Sequence[dict[str, Any]]) -> Any:
    records = np.zeros(len(rows), kind)
    for name in rows[0]:
        records[name] = [row[name] for row in rows]
    return records
