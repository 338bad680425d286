"""Failure modes that age, and their equivalent constant rates for the Markov chains."""

from __future__ import annotations

from typing import Annotated, Any, NamedTuple

import numpy as np
from pydantic import AfterValidator, Field, PlainValidator, WithJsonSchema

from optdesign.core import quantities
from optdesign.core.arrays import Floats
from optdesign.core.errors import InstanceError, Problem
from optdesign.core.fields import Listed, Model, Name, Reads, choice
from optdesign.equipment import lifetimes
from optdesign.equipment.durations import WrittenTimeDistribution
from optdesign.model.block import Conditions

RENEWALS = ("mode", "unit", "minimal")
MOST_MODES = 50

Age = Annotated[float, Reads(quantities.DURATION.within(0, 1e9))]
Renewal = Annotated[str, PlainValidator(choice(*RENEWALS)), WithJsonSchema({"enum": list(RENEWALS)})]


def named_list(most: int) -> AfterValidator:
    def check(items: tuple[Any, ...]) -> tuple[Any, ...]:
        if len(items) > most:
            raise ValueError(f"is past the limit of {most:,} entries")
        names = [item.name for item in items if item.name is not None]
        if repeated := next((name for name in names if names.count(name) > 1), None):
            raise ValueError(f"has two entries named {repeated!r}; give each its own name")
        return items

    return AfterValidator(check)


class Mode(Model):
    """One way in which a unit fails. A unit's modes are in series."""

    name: Name
    time_to_failure: WrittenTimeDistribution = Field(
        description="running time, such as `{weibull: {shape: 2, scale: 3 yr}}`"
    )
    time_to_repair: WrittenTimeDistribution = Field(description="such as `{lognormal: {mean: 24 h, sd: 12 h}}`")
    age: Age | None = Field(None, description="running time since this part was new; by default the grade's `age`")


Modes = Annotated[Listed[Mode], named_list(MOST_MODES)]


class Ageing(NamedTuple):
    """A grade's failure modes as they stand today. Their parameters are never uncertain."""

    modes: tuple[Mode, ...]
    ages: tuple[float, ...]  # hours of running, one a mode
    renewal: str

    def rates(self, conditions: Conditions) -> Floats:
        """Each mode's failures per running hour."""
        lives, span = [mode.time_to_failure for mode in self.modes], conditions.period.end * conditions.hours_per_year
        return lifetimes.failure_rates(lives, list(self.ages), self.renewal, span)

    def equivalent_rates(self, conditions: Conditions, path: str) -> tuple[float, float]:
        """Failures per running year, and the mean repair time in hours. `path` names the modes in an error."""
        rates = self.rates(conditions)
        per_year = float(rates.sum() * conditions.hours_per_year)
        hazards = (lifetimes.hazard(mode.time_to_failure, age) for mode, age in zip(self.modes, self.ages, strict=True))
        if not per_year <= quantities.RATE.high or (self.renewal == "minimal" and max(hazards) > 1e12):
            message = "these modes fail almost continuously; check their units (a bare number is hours) and the age"
            raise InstanceError(Problem(message, path))
        return per_year, float(mode_shares(rates) @ [lifetimes.mean(mode.time_to_repair) for mode in self.modes])


def mode_shares(rates: Floats) -> Floats:
    """Each mode's share of a unit's repairs. Where no mode fails within the span, the shares are arbitrary."""
    return rates / rates.sum() if rates.any() else np.full(len(rates), 1 / len(rates))
