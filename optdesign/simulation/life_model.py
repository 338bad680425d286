"""From a plant and a design to what the simulation runs."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from optdesign.core.arrays import Floats, Ints
from optdesign.core.distributions import nominal
from optdesign.core.errors import InstanceError, Problem
from optdesign.core.values import NOMINAL
from optdesign.equipment.ageing import mode_shares
from optdesign.equipment.catalogue import Columns
from optdesign.equipment.durations import TimeDistribution
from optdesign.equipment.failure_models import rates_of
from optdesign.equipment.grade import Grade
from optdesign.equipment.lifetimes import hazard
from optdesign.equipment.schema import idle_factor, start_success
from optdesign.equipment.stage import Stage
from optdesign.flowsheet.schema import Branch, Branches, Train
from optdesign.model.block import Block
from optdesign.plant.schema import Plant
from optdesign.simulation import layout
from optdesign.simulation.planned import planned_events
from optdesign.simulation.specs import (
    SAME_CAPACITY,
    BlockSpec,
    ModeSpec,
    OverhaulSpec,
    ParallelSpec,
    PathSpec,
    PlannedEvent,
    StageSpec,
    Standby,
    StoreSpec,
    TankSpec,
    UnitSpec,
    stages_in,
)
from optdesign.spares.schema import SparePart
from optdesign.storage.schema import Tank

MOST_COPIES = 100_000  # of all stages together
_UNIT_EXPONENTIAL = TimeDistribution("weibull", 1.0, 1.0)
_NEVER_REACHED = 1e-9  # a probability of living to a stated age, under which the age must be a mistake


class LifeModel(NamedTuple):
    """One design, ready to simulate."""

    blocks: tuple[BlockSpec, ...]
    planned: tuple[PlannedEvent, ...]
    annual_cost: float
    absent: tuple[str, ...]  # phases whose unit this design lacks
    untimed: tuple[str, ...]  # the paths of the grades in use that state only their availability
    stores: tuple[StoreSpec, ...]
    tanks: tuple[TankSpec, ...]

    def event_count(self, hours: float, seasons: int) -> float:
        """About how many events a run has. One in a stage of many units counts as several, as with tanks."""
        halts = sum(date.kind == layout.HALT for date in self.planned)
        total = float(len(self.planned))
        for spec, copies in stages_in(self.blocks):
            events, covered = 1.0 + 2 * halts, 0.0
            for unit in spec.units:
                duty = 1.0 if covered < 1 - SAME_CAPACITY else spec.standby.idle_factor
                covered += unit.size
                failures = min(_failures(unit, hours), 1e200) * duty
                failures /= 1 + failures * unit.repair_time / hours  # nothing fails under repair
                events += len(unit.modes) + 2 * failures + spec.standby.common_cause * unit.rate * hours
                events += failures * (spec.has_timers + bool(spec.restart) + bool(unit.parts))
                events += 3 * hours / (unit.overhaul.every + unit.overhaul.duration)
            total += copies * events * max(1, len(spec.units) / 8)
        return total * max(1, seasons * len(self.tanks) / 8)


def _failures(unit: UnitSpec, hours: float) -> float:
    if unit.renewal != "minimal":
        return unit.rate * hours
    gained = (hazard(part.life, part.age + hours) - hazard(part.life, part.age) for part in unit.modes)
    return unit.failure_factor * sum(gained)


def lives_of(plant: Plant, designs: list[Ints], years: float, assumed_mttr: float | None) -> list[LifeModel]:
    specifier = _Specifier(plant, _hourly_rates(plant), assumed_mttr)
    lives = []
    for design in designs:
        choices = plant.layout.choices(design).tolist()
        blocks = specifier.series(plant.stages, choices, 1.0)
        _refuse_too_many_copies(blocks)
        if not (stages := list(stages_in(blocks))):
            raise InstanceError(Problem("builds nothing, so there is nothing to simulate; build a branch", "design"))
        untimed = tuple(path for stage, _ in stages for path in stage.untimed)
        if untimed and assumed_mttr is None:
            _refuse_untimed(untimed)
        dates, absent = planned_events(plant, blocks, years)
        chosen = {block.name: choice for block, choice in zip(plant.decisions, choices, strict=True)}
        annual_cost = sum(n * stage.annual_cost for stage, n in stages) + _holding_cost(plant, chosen)
        stores = tuple(
            StoreSpec(part.name, part.stock[chosen[part.name]], nominal(part.lead_time)) for part in plant.spare_parts
        )
        lives.append(LifeModel(blocks, dates, annual_cost, absent, untimed, stores, tuple(_tanks(plant, chosen))))
    return lives


def _tanks(plant: Plant, chosen: dict[str, int]) -> Iterator[TankSpec]:
    """A size of zero is no tank."""
    position = 0
    for block in plant.stages:
        if not isinstance(block, Tank):
            position += 1
        elif size := block.tank.sizes[chosen[block.name]]:
            yield TankSpec(block.name, size, nominal(block.tank.catch_up), position)


def _holding_cost(plant: Plant, chosen: dict[str, int]) -> float:
    """A year, of the tanks and the stock."""
    held = (block for block in plant.top_level if isinstance(block, Tank | SparePart))
    return sum(float(block.table(plant.conditions, NOMINAL).operating[0, chosen[block.name]]) for block in held)


def _hourly_rates(plant: Plant) -> dict[int, Floats]:
    """By decision: each grade's mean rates of failure and of repair (grades, 2)."""
    at_top = {block.name for block in plant.stages}
    alike: dict[tuple[type, bool], dict[int, Stage]] = defaultdict(dict)
    found: dict[int, Floats] = {}
    for decision, stage in plant.with_grades.items():
        alike[type(stage), stage.name in at_top][decision] = stage
    for (_, is_top), stages in alike.items():
        # A disruption's rate depends on whether its output falls under `min_rate`, which binds no inner block.
        conditions = plant.conditions if is_top else replace(plant.conditions, min_rate=0.0)
        rates = rates_of(Columns(list(stages.values())), conditions)
        hourly = np.column_stack([rates.failure[0], rates.repair[0]]) / plant.hours_per_year
        ends = np.cumsum([len(stage.grades) for stage in stages.values()])
        found.update(zip(stages, np.split(hourly, ends[:-1]), strict=True))
    return found


def _refuse_too_many_copies(blocks: tuple[BlockSpec, ...]) -> None:
    counts = [sum(copies for _, copies in stages_in([block])) for block in blocks]
    if sum(counts) > MOST_COPIES:
        message = f"brings the copies of all stages to {sum(counts):,}, past the {MOST_COPIES:,} that can be simulated"
        raise InstanceError(Problem(message, f"stages.{blocks[counts.index(max(counts))].name}"))


def _refuse_untimed(paths: tuple[str, ...]) -> None:
    others = f" (and so do {len(paths) - 1:,} more grades)" if len(paths) > 1 else ""
    message = (
        f"states only `availability`{others}, but stops and their spread depend on the time scale; state `mtbf` "
        "or `failure_rate` with `mttr`, or assume one repair time for all, as in --assumed-mttr 24"
    )
    raise InstanceError(Problem(message, paths[0]))


class _Specifier:
    """Turns blocks into specifications. `choices` has each decision's option, and `size` is that of the trains."""

    def __init__(self, plant: Plant, hourly: dict[int, Floats], assumed_mttr: float | None) -> None:
        self.plant, self.hourly, self.assumed_mttr = plant, hourly, assumed_mttr
        self.decision = {block.name: index for index, block in enumerate(plant.decisions)}
        self.store = {part.name: index for index, part in enumerate(plant.spare_parts)}
        self.without_turndown = replace(plant.conditions, min_rate=0.0)
        self.known: dict[tuple[int, int, float], StageSpec] = {}

    def series(self, blocks: tuple[Block, ...], choices: list[int], size: float) -> tuple[BlockSpec, ...]:
        return tuple(self._block(block, choices, size) for block in blocks if not isinstance(block, Tank))

    def _block(self, block: Block, choices: list[int], size: float) -> BlockSpec:
        decision = self.decision[block.name]
        if isinstance(block, Stage):
            key = decision, choices[decision], size
            if key not in self.known:
                self.known[key] = self._stage(block, *key)
            return self.known[key]
        place = block.name, decision, block.impact, block.in_series
        if isinstance(block, Train):
            arrangement, mode = block.listed[choices[decision]]
            own = float(arrangement.size)
            train = PathSpec(self.series(block.train, choices, size * own), own)
            return ParallelSpec(*place, (train,) * arrangement.units, _among_trains(block, arrangement.units, mode))
        if isinstance(block, Branches):
            built = (branch for branch in block.branches if branch.is_built(choices[self.decision[branch.name]]))
            return ParallelSpec(*place, tuple(self._branch(branch, choices, size) for branch in built))
        raise InstanceError(Problem(f"a block with `{block.key}` cannot be simulated", f"stages.{block.name}"))

    def _branch(self, branch: Branch, choices: list[int], size: float) -> PathSpec:
        """Its costs are stated for its own duty, so its size does not scale them."""
        return PathSpec(self.series(branch.stages, choices, size), branch.size, branch.impact, branch.in_series)

    def _stage(self, stage: Stage, decision: int, choice: int, size: float) -> StageSpec:
        option, by_grade, order, untimed = stage.options.listed[choice], {}, {}, []
        for index, _ in option.counts:
            grade, (failure, repair) = stage.equipment[index], self.hourly[decision][index].tolist()
            order[grade.name] = float(f"{failure:.11e}"), index  # rounded, so that one rate spelt two ways is a tie
            if grade.availability is not None:
                untimed.append(f"stages.{stage.name}.grades.{grade.name}")
                # `rates_of` gives such a grade a repair time of one year.
                scale = self.plant.hours_per_year
                failure, repair = (rate * scale / (self.assumed_mttr or scale) for rate in (failure, repair))
            by_grade[index] = _unit_spec(self.plant, stage, grade, failure, 1 / repair)._replace(
                parts=self._parts(grade)
            )
        units, annual_cost = [], 0.0
        for number, (index, _, cost_scale) in enumerate(stage.units_of(option, size), 1):
            annual_cost += nominal(stage.equipment[index].annual_cost or 0.0) * cost_scale
            repair_cost = nominal(stage.equipment[index].repair_cost or 0.0) * cost_scale
            overhaul = _overhaul(stage.equipment[index], option.overhaul_every, cost_scale)
            unit = by_grade[index]._replace(number=number, size=stage.options.unit_size(option, index))
            units.append(unit._replace(repair_cost=repair_cost, overhaul=overhaul))
        standby = Standby(
            stage.idle_factor(option.standby),
            stage.start_success(option.standby),
            stage.common_cause if len(units) > 1 else 0.0,
            min(stage.crews or len(units), len(units)),
            _changeover(stage, option.standby),
        )
        in_order = tuple(sorted(units, key=lambda unit: order[unit.grade]))
        # Output that a stage keeps while it is down does not depend on it. The engine applies `min_rate` itself.
        kept = stage.output_when_down(option.counts[0][0], self.without_turndown)
        place = stage.name, decision, stage.impact * (1 - kept), stage.in_series
        around = self.plant.conditions_by_decision[decision]
        stops = nominal(stage.restart_under(around)), nominal(stage.trip_cost_under(around)), kept > 0
        return StageSpec(*place, in_order, standby, stage.is_equipment, annual_cost, tuple(untimed), *stops)

    def _parts(self, grade: Grade) -> tuple[tuple[int, float], ...]:
        return tuple((self.store[name], share) for name, share in (grade.parts or {}).items() if share)


def _overhaul(grade: Grade, every: float | None, cost_scale: float) -> OverhaulSpec:
    if grade.overhaul is None or every is None:
        return OverhaulSpec()
    return OverhaulSpec(every, nominal(grade.overhaul.duration), nominal(grade.overhaul.cost or 0.0) * cost_scale)


def _changeover(block: Stage | Train, mode: str | None) -> float:
    return nominal(block.changeover or 0.0) if mode in ("cold", "warm") else 0.0


def _among_trains(block: Train, trains: int, mode: str | None) -> Standby | None:
    """None where the trains are independent."""
    idle, start = idle_factor(mode, block.warm_factor or 0.0), start_success(mode, block.switch_success)
    standby = Standby(idle, start, block.common_cause, min(block.crews or trains, trains), _changeover(block, mode))
    return None if trains == 1 or standby == Standby(1.0, 1.0, 0.0, trains) else standby


def _unit_spec(plant: Plant, stage: Stage, grade: Grade, rate: float, repair_time: float) -> UnitSpec:
    if not grade.modes:
        part = ModeSpec(None, _UNIT_EXPONENTIAL, _UNIT_EXPONENTIAL)
        return UnitSpec(0, grade.name, (part,), rate, repair_time, "mode", rate, repair_time)
    shares = mode_shares(grade.ageing.rates(plant.conditions)).tolist()
    parts = tuple(
        ModeSpec(mode.name, mode.time_to_failure, mode.time_to_repair, age, share)
        for mode, age, share in zip(grade.modes, grade.ageing.ages, shares, strict=True)
    )
    for part in parts if grade.renewal != "minimal" else ():
        if hazard(part.life, part.age * grade.failure_factor) > -math.log(_NEVER_REACHED):
            message = (
                f"almost never lasts to its age of {part.age:,.6g} h; if the part has been renewed since the unit "
                "was new, give the mode its own `age`"
            )
            raise InstanceError(Problem(message, f"stages.{stage.name}.grades.{grade.name}.modes.{part.name}"))
    renewal = grade.renewal or "mode"
    return UnitSpec(0, grade.name, parts, rate, repair_time, renewal, grade.failure_factor, grade.repair_factor)
