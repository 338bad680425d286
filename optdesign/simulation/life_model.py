"""From a plant and a design to what the simulation runs."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from optdesign.core.arrays import Floats, Ints
from optdesign.core.distributions import nominal
from optdesign.core.errors import InstanceError, Problem
from optdesign.equipment.ageing import mode_shares
from optdesign.equipment.durations import TimeDistribution
from optdesign.equipment.lifetimes import hazard
from optdesign.equipment.options import Option
from optdesign.equipment.schema import Grade
from optdesign.equipment.stage import Stage
from optdesign.equipment.tables import grade_rates
from optdesign.plant.schedule import Phase
from optdesign.plant.schema import Plant
from optdesign.simulation import layout
from optdesign.simulation.layout import ModeSpec, PlannedEvent, StageSpec, UnitSpec

MOST_DATES = 200_000
_UNIT_EXPONENTIAL = TimeDistribution("weibull", 1.0, 1.0)
_NEVER_REACHED = 1e-9  # a probability of living to a stated age, under which the age must be a mistake


class LifeModel(NamedTuple):
    """One design, ready to simulate."""

    stages: tuple[StageSpec, ...]
    planned: tuple[PlannedEvent, ...]
    annual_cost: float
    absent: tuple[str, ...]  # phases whose unit this design lacks

    def event_count(self, hours: float) -> float:
        """About how many events a run has. One in a stage of many units counts as several."""
        halts = sum(date.kind == layout.HALT for date in self.planned)
        total = float(len(self.planned))
        for spec in self.stages:
            events = 1.0 + 2 * halts
            for index, unit in enumerate(spec.units):
                duty = 1.0 if index < len(spec.outputs) - 1 else spec.idle_factor
                failures = min(_failures(unit, hours), 1e200) * duty
                failures /= 1 + failures * unit.repair_time / hours  # nothing fails under repair
                events += len(unit.modes) + 2 * failures + spec.common_cause * unit.rate * hours
            total += events * max(1, len(spec.units) / 8)
        return total


def _failures(unit: UnitSpec, hours: float) -> float:
    if unit.renewal != "minimal":
        return unit.rate * hours
    gained = (hazard(part.life, part.age + hours) - hazard(part.life, part.age) for part in unit.modes)
    return unit.failure_factor * sum(gained)


def lives_of(plant: Plant, designs: list[Ints], years: float, assumed_mttr: float | None) -> list[LifeModel]:
    for index, block in enumerate(plant.stages):
        if index not in plant.with_grades:
            raise InstanceError(Problem(f"a block with `{block.key}` cannot be simulated", f"stages.{block.name}"))
    rates = grade_rates(plant)
    hourly = np.column_stack([rates.failure[0], rates.repair[0]]) / plant.hours_per_year
    by_stage = np.split(hourly, np.cumsum([len(stage.grades) for stage in plant.with_grades.values()])[:-1])
    shared = [*_year_ends(plant, years), *_turnarounds(plant, years * plant.hours_per_year)]
    known: dict[int, StageSpec] = {}
    lives = []
    for design in designs:
        _refuse_untimed(plant, design, assumed_mttr)
        chosen = _chosen(plant, design)
        for number, (stage, option), own_rates in zip(design.tolist(), chosen, by_stage, strict=True):
            if number not in known:
                known[number] = _stage_spec(plant, stage, option, own_rates, assumed_mttr)
        stages = tuple(known[number] for number in design.tolist())
        dates, absent = _phases(plant, stages, years * plant.hours_per_year)
        annual_cost = sum(_annual_cost(stage, option) for stage, option in chosen)
        lives.append(LifeModel(stages, (*shared, *dates), annual_cost, absent))
    return lives


def _chosen(plant: Plant, design: Ints) -> list[tuple[Stage, Option]]:
    options = (design - plant.layout.first).tolist()
    return [(stage, stage.options.listed[options[index]]) for index, stage in plant.with_grades.items()]


def untimed_grades(plant: Plant, design: Ints) -> list[str]:
    """The paths of the grades in use that state only their availability."""
    return [
        f"stages.{stage.name}.grades.{stage.grades[grade].name}"
        for stage, option in _chosen(plant, design)
        for grade, _ in option.counts
        if stage.equipment[grade].availability is not None
    ]


def _refuse_untimed(plant: Plant, design: Ints, assumed_mttr: float | None) -> None:
    if assumed_mttr is None and (paths := untimed_grades(plant, design)):
        others = f" (and so do {len(paths) - 1:,} more grades)" if len(paths) > 1 else ""
        message = (
            f"states only `availability`{others}, but stops and their spread depend on the time scale; state `mtbf` "
            "or `failure_rate` with `mttr`, or assume one repair time for all, as in --assumed-mttr 24"
        )
        raise InstanceError(Problem(message, paths[0]))


def _annual_cost(stage: Stage, option: Option) -> float:
    full_size = sum(units * nominal(stage.equipment[grade].annual_cost or 0.0) for grade, units in option.counts)
    return full_size * float(option.arrangement.size) ** stage.cost_exponent


def _stage_spec(plant: Plant, stage: Stage, option: Option, hourly: Floats, assumed_mttr: float | None) -> StageSpec:
    arrangement = option.arrangement
    units: list[UnitSpec] = []
    order = {}
    for index, count in option.counts:
        grade, (failure, repair) = stage.equipment[index], hourly[index].tolist()
        order[grade.name] = float(f"{failure:.11e}")  # rounded, so that one rate spelt two ways is a tie
        if grade.availability is not None and assumed_mttr is not None:
            # `grade_rates` gives such a grade a repair time of one year.
            failure, repair = (rate * plant.hours_per_year / assumed_mttr for rate in (failure, repair))
        cost = nominal(grade.repair_cost or 0.0) * float(arrangement.size) ** stage.cost_exponent
        unit = _unit_spec(plant, stage, grade, failure, 1 / repair)._replace(repair_cost=cost)
        units += [unit._replace(number=len(units) + n + 1) for n in range(count)]
    when_down = stage.output_when_down(option.counts[0][0], plant.conditions)
    capacities = (when_down, *map(float, arrangement.capacities))
    return StageSpec(
        stage.name,
        tuple(sorted(units, key=lambda unit: order[unit.grade])),
        tuple(capacity if capacity >= plant.min_rate - 1e-12 else 0.0 for capacity in capacities),
        stage.idle_factor(option.standby),
        stage.start_success(option.standby),
        stage.common_cause if arrangement.units > 1 else 0.0,
        min(stage.crews or arrangement.units, arrangement.units),
        shares_crews=stage.is_equipment,
    )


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


def year_ends(years: float) -> list[float]:
    """The last year may be a part of one."""
    return [*range(1, math.ceil(years - 1e-9)), years]


def _year_ends(plant: Plant, years: float) -> Iterator[PlannedEvent]:
    return (PlannedEvent(end * plant.hours_per_year, layout.PERIOD_END) for end in (0, *year_ends(years)))


def _turnarounds(plant: Plant, hours: float) -> list[PlannedEvent]:
    dates: list[PlannedEvent] = []
    for turnaround in plant.turnarounds or ():
        first = (turnaround.every or 0.0) if turnaround.start is None else turnaround.start
        every = turnaround.every or hours
        renewed = [
            index
            for index, stage in plant.with_grades.items()
            if (turnaround.renews is True or stage.name in (turnaround.renews or ()))
            and any(grade.modes for grade in stage.equipment)
        ]
        count = math.ceil((hours - first) / every)
        if len(dates) + count * (2 + len(renewed)) > MOST_DATES:
            message = f"are past the limit of {MOST_DATES:,} dates; check the unit of `every` (a bare number is hours)"
            raise InstanceError(Problem(message, "turnarounds"))
        for start in (first + every * number for number in range(count)):
            dates += [PlannedEvent(start, layout.HALT), PlannedEvent(start + turnaround.duration, layout.RESTART)]
            dates += (PlannedEvent(start, layout.OVERHAUL, index) for index in renewed)
    return [date for date in dates if date.time < hours]


def _phases(plant: Plant, specs: tuple[StageSpec, ...], hours: float) -> tuple[list[PlannedEvent], tuple[str, ...]]:
    firsts = np.cumsum([0, *(len(spec.units) for spec in specs)]).tolist()
    stages = {spec.name: (spec, first) for spec, first in zip(specs, firsts, strict=False)}
    dates, absent = [], []
    for number, phase in enumerate(plant.phases or ()):
        spec, first = stages[phase.stage]
        index = _unit_out(phase, spec)
        if index is None:
            absent.append(f"phases.{phase.name or number}")
        else:
            dates.append(PlannedEvent(phase.start, layout.UNIT_OUT, first + index))
            dates.append(PlannedEvent(phase.start + phase.duration, layout.UNIT_BACK, first + index))
    return [date for date in dates if date.time < hours], tuple(absent)


def _unit_out(phase: Phase, spec: StageSpec) -> int | None:
    listed = sorted((unit.number, index) for index, unit in enumerate(spec.units) if phase.grade in (None, unit.grade))
    return listed[phase.unit - 1][1] if phase.unit <= len(listed) else None
