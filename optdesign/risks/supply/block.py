"""A feed's pipelines as a block of a plant. Its options are spare lines and storage."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any, ClassVar

import numpy as np
from pydantic import Field

from optdesign.core.fields import Listed, Model
from optdesign.core.quantities import HOURS_PER_YEAR
from optdesign.core.values import NOMINAL, Values
from optdesign.equipment.grade import Grade
from optdesign.equipment.stage import OutsideCause
from optdesign.model.block import Conditions, Finding
from optdesign.risks.supply import scatter
from optdesign.risks.supply.outages import Shutdowns, starvation
from optdesign.risks.supply.pipelines import (
    MOST_LINES,
    MOST_SEGMENTS,
    NEEDS_BASIS,
    PER_EXPOSURE,
    FeedSupply,
    Safeguards,
    Segment,
    segment_findings,
)

_LITTLE_DRAWN = 0.02  # of a year's feed


class SupplyOption(Grade):
    supply: Safeguards | None = Field(None, description="in a stage with `supply`: this option's lines and storage")


class _SupplyKey(Model):
    """A base of its own puts this key before `grades`. Draws follow that order, so a seed's result depends on it."""

    supply: FeedSupply = Field(description="makes the stage a feed's pipelines, and its grades supply options")


class SupplyBlock(OutsideCause, _SupplyKey):
    key: ClassVar[str] = "supply"
    option_key: ClassVar[str] = "supply"
    cause: ClassVar[str] = "the feed's shutdowns"

    grades: Listed[SupplyOption] = Field(description="the supply options")

    def stops(self, grade: SupplyOption, conditions: Conditions, values: Values) -> tuple[Any, Any]:
        """Pipelines shut down around the clock, so the share of time lost does not depend on `hours_per_year`."""
        lines, storage = (grade.supply.lines, grade.supply.storage) if grade.supply else (1, 0.0)
        fed, starved, stops = starvation(self._route(grade, values), lines, storage, self.common_cause)
        does_stop = (stops > 0) & (starved > 0)
        hours = np.where(does_stop, HOURS_PER_YEAR * starved, 1.0) / np.where(does_stop, stops, 1.0)
        per_year = does_stop * stops / fed * conditions.hours_per_year / HOURS_PER_YEAR
        return per_year / (grade.failure_factor or 1.0), hours / grade.repair_factor

    def _route(self, grade: Grade, values: Values) -> list[Shutdowns]:
        stated = (shutdowns_of(segment, self.supply.duration_basis, values) for segment in self.supply.segments)
        # The factors scale the pipeline's shutdowns. The stops that storage or a second line leaves do not scale so.
        return [
            each._replace(per_year=each.per_year * grade.failure_factor, hours=each.hours * grade.repair_factor)
            for each in stated
        ]

    def findings(self) -> Iterator[Finding]:
        yield from super().findings()
        segments, basis = self.supply.segments, self.supply.duration_basis
        if len(segments) > MOST_SEGMENTS:
            yield ("supply", "segments"), f"is past the limit of {MOST_SEGMENTS:,} segments; join like ones"
        if basis is None and not all(segment.duration_basis for segment in segments):
            yield ("supply", "duration_basis"), NEEDS_BASIS
        for inner, message in segment_findings(segments, basis):
            yield ("supply", "segments", *inner), message
        for index, grade in enumerate(self.grades):
            if grade.supply is not None and grade.supply.lines > MOST_LINES:
                yield ("grades", index, "supply", "lines"), f"is past the limit of {MOST_LINES} lines"

    def warnings(self) -> Iterator[str]:
        for grade in self.equipment:
            storage = grade.supply.storage if grade.supply and grade.supply.lines == 1 else 0.0
            if warning := refill_doubt(self._route(grade, NOMINAL), storage):
                yield f"stages.{self.name}.grades.{grade.name}.supply.storage: {warning}"


def shutdowns_of(segment: Segment, basis: str | None, values: Values) -> Shutdowns:
    assert segment.rate is not None and segment.duration is not None  # checked in loading
    rate, hours = values(segment.rate), values(segment.duration)
    if (segment.duration_basis or basis) == PER_EXPOSURE:
        hours = hours / np.maximum(values(segment.rate_behind_duration or 0.0), 1e-12)
    return Shutdowns(rate * segment.length / 1000, hours, scatter.named(segment.scatter))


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
