"""The dated events of a run: the ends of years, turnarounds and phases."""

from __future__ import annotations

import itertools
import math
from collections import defaultdict
from collections.abc import Sequence

from optdesign.core.errors import InstanceError, Problem
from optdesign.equipment.stage import Stage
from optdesign.model.series import every_block
from optdesign.plant.schedule import Phase
from optdesign.plant.schema import Plant
from optdesign.simulation import layout
from optdesign.simulation.specs import BlockSpec, PlannedEvent, StageSpec, stage_copies

MOST_DATES = 200_000


def year_ends(years: float) -> list[float]:
    """The last year may be a part of one."""
    return [*range(1, math.ceil(years - 1e-9)), years]


def planned_events(
    plant: Plant, blocks: Sequence[BlockSpec], years: float
) -> tuple[tuple[PlannedEvent, ...], tuple[str, ...]]:
    """The events, and the paths of the phases whose unit this design lacks."""
    stages, hours = list(stage_copies(blocks)), years * plant.hours_per_year
    ends = (PlannedEvent(end * plant.hours_per_year, layout.PERIOD_END) for end in (0, *year_ends(years)))
    phases, absent = _phases(plant, stages)
    return (*ends, *(date for date in (*_turnarounds(plant, stages, hours), *phases) if date.time < hours)), absent


def _turnarounds(plant: Plant, stages: list[StageSpec], hours: float) -> list[PlannedEvent]:
    dates: list[PlannedEvent] = []
    for turnaround in plant.turnarounds or ():
        first = (turnaround.every or 0.0) if turnaround.start is None else turnaround.start
        every = turnaround.every or hours
        named = [
            each for each in plant.decisions if turnaround.renews is True or each.name in (turnaround.renews or ())
        ]
        ageing = {
            each.name
            for each in every_block(named)
            if isinstance(each, Stage) and any(grade.modes or grade.overhaul for grade in each.equipment)
        }
        renewed = [index for index, stage in enumerate(stages) if stage.name in ageing]
        count = math.ceil((hours - first) / every)
        if len(dates) + count * (2 + len(renewed)) > MOST_DATES:
            message = f"are past the limit of {MOST_DATES:,} dates; check the unit of `every` (a bare number is hours)"
            raise InstanceError(Problem(message, "turnarounds"))
        for start in (first + every * number for number in range(count)):
            dates += [PlannedEvent(start, layout.HALT), PlannedEvent(start + turnaround.duration, layout.RESUME)]
            dates += (PlannedEvent(start, layout.RENEW, index) for index in renewed)
    return dates


def _phases(plant: Plant, stages: list[StageSpec]) -> tuple[list[PlannedEvent], tuple[str, ...]]:
    copies = defaultdict(list)
    for stage, end in zip(stages, itertools.accumulate(len(stage.units) for stage in stages), strict=True):
        copies[stage.name].append((stage, end - len(stage.units)))
    dates, absent = [], []
    for number, phase in enumerate(plant.phases or ()):
        unit = _unit_out(phase, copies[phase.stage])
        if unit is None:
            absent.append(f"phases.{phase.name or number}")
        else:
            dates.append(PlannedEvent(phase.start, layout.UNIT_OUT, unit))
            dates.append(PlannedEvent(phase.start + phase.duration, layout.UNIT_BACK, unit))
    return dates, tuple(absent)


def _unit_out(phase: Phase, copies: list[tuple[StageSpec, int]]) -> int | None:
    """`copies` holds each copy of the phase's stage with the index of its first unit."""
    if phase.in_copy > len(copies):
        return None
    stage, first = copies[phase.in_copy - 1]
    listed = sorted((unit.number, index) for index, unit in enumerate(stage.units) if phase.grade in (None, unit.grade))
    return first + listed[phase.unit - 1][1] if phase.unit <= len(listed) else None
