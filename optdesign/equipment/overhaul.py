"""The keys of a grade's overhaul."""

from __future__ import annotations

import math
from typing import Annotated

from pydantic import Field, ValidationInfo

from optdesign.core import quantities
from optdesign.core.distributions import Uncertain, nominal
from optdesign.core.fields import Choices, Model, Reads, UncertainAmount, UncertainDelay
from optdesign.model.choice import Hours

MOST_INTERVALS = 20


class _ReadsInterval(Reads):
    def read(self, raw: object, info: ValidationInfo) -> Uncertain:
        if str(raw).strip().casefold() == "never":
            return math.inf
        hours, (number, unit) = nominal(super().read(raw, info)), quantities.split(raw)
        return hours if number == hours else Hours.of(hours, f"{number:,.6g} {unit}")


OverhaulInterval = Annotated[float, _ReadsInterval(quantities.DURATION.within(1, 1e9))]
"""Running hours between overhauls. `never` reads as infinity."""


class Overhaul(Model):
    """A planned stop of one unit, which leaves it as new."""

    every: Choices[OverhaulInterval] = Field(
        description="running time since the unit was as new, or `never`; a list to choose from, the base first"
    )
    duration: UncertainDelay = Field(description="for which the unit stops")
    cost: UncertainAmount = Field(0.0, description="of one overhaul of a 100% or catalogue unit")

    @property
    def intervals(self) -> tuple[float | None, ...]:
        """In plain hours, and None for never."""
        return tuple(None if hours == math.inf else float(hours) for hours in self.every)
