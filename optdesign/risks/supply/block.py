"""A supply option as the two numbers that a grade of equipment has."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from optdesign.core.quantities import HOURS_PER_YEAR
from optdesign.core.values import NOMINAL, Values
from optdesign.equipment.stage import Grade, Stage
from optdesign.plant.schema import Plant
from optdesign.risks.supply import scatter
from optdesign.risks.supply.outages import Shutdowns, starvation
from optdesign.risks.supply.pipelines import PER_EXPOSURE, Segment

_LITTLE_DRAWN = 0.02  # of a year's feed


def shutdowns_of(segment: Segment, basis: str | None, values: Values) -> Shutdowns:
    assert segment.rate is not None and segment.duration is not None  # checked in loading
    rate, hours = values(segment.rate), values(segment.duration)
    if (segment.duration_basis or basis) == PER_EXPOSURE:
        hours = hours / np.maximum(values(segment.rate_behind_duration or 0.0), 1e-12)
    return Shutdowns(rate * segment.length / 1000, hours, scatter.named(segment.scatter))


def _route(stage: Stage, grade: Grade, values: Values) -> list[Shutdowns]:
    assert stage.supply is not None
    stated = (shutdowns_of(segment, stage.supply.duration_basis, values) for segment in stage.supply.segments)
    # The factors belong to the pipeline, and what storage or a second line leaves is not in proportion to them.
    return [
        each._replace(per_year=each.per_year * grade.failure_factor, hours=each.hours * grade.repair_factor)
        for each in stated
    ]


def equivalent_rates(plant: Plant, stage: Stage, grade: Grade, values: Values) -> tuple[Any, Any]:
    """Stops a scheduled year of running and mean hours a stop, before the grade's factors are applied.

    Pipelines shut down around the clock, so the share of time lost does not depend on `hours_per_year`.
    """
    lines, storage = (grade.supply.lines, grade.supply.storage) if grade.supply else (1, 0.0)
    fed, starved, stops = starvation(_route(stage, grade, values), lines, storage, stage.common_cause)
    does_stop = (stops > 0) & (starved > 0)
    hours = np.where(does_stop, HOURS_PER_YEAR * starved, 1.0) / np.where(does_stop, stops, 1.0)
    per_year = does_stop * stops / fed * plant.hours_per_year / HOURS_PER_YEAR
    return per_year / (grade.failure_factor or 1.0), hours / grade.repair_factor


def refill_doubt(route: Sequence[Shutdowns], storage: float) -> str | None:
    """Why storage may not be full when a shutdown starts, as it is taken to be."""
    if not storage:
        return None
    drawn = sum(segment.hours_starved(0) - segment.hours_starved(storage) for segment in route) / HOURS_PER_YEAR
    if drawn <= _LITTLE_DRAWN:
        return None
    return (
        f"shutdowns draw {drawn:.1%} of the year's feed from storage, which is taken to be full at the start of each; "
        f"unless the line can bring about {10 * drawn:.0%} more than the plant needs, the loss is understated"
    )


def storage_warnings(plant: Plant) -> Iterator[str]:
    for stage in plant.stages:
        for grade in stage.equipment if stage.supply else ():
            storage = grade.supply.storage if grade.supply and grade.supply.lines == 1 else 0.0
            if doubt := refill_doubt(_route(stage, grade, NOMINAL), storage):
                yield f"stages.{stage.name}.grades.{grade.name}.supply.storage: {doubt}"
