"""Failure modes that age, and their equivalent constant rates in each year for the Markov chains."""

from __future__ import annotations

import functools
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
from pydantic import AfterValidator, Field, PlainValidator, WithJsonSchema

from optdesign.core import quantities
from optdesign.core.arrays import Floats
from optdesign.core.errors import InstanceError, Problem
from optdesign.core.fields import Listed, Model, Name, Reads, choice
from optdesign.economics.periods import years_of
from optdesign.equipment import lifetimes, wear
from optdesign.equipment.durations import WrittenTimeDistribution
from optdesign.equipment.renewal import OLDEST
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


@dataclass(frozen=True)
class Ageing:
    """A grade's failure modes as they stand today. Their parameters are never uncertain."""

    modes: tuple[Mode, ...]
    ages: tuple[float, ...]  # hours of running, one a mode
    renewal: str
    failure_factor: float = 1.0
    repair_factor: float = 1.0

    @functools.cached_property
    def varies(self) -> bool:
        """Whether the rates change with time."""
        return bool(self.failure_factor) and not all(
            lifetimes.is_memoryless(mode.time_to_failure) for mode in self.modes
        )

    @property
    def overdue(self) -> list[str]:
        """The modes that almost never last to their stated age."""
        return [
            mode.name
            for mode, age in zip(self.modes, self.ages, strict=True)
            if self.renewal != "minimal"
            and not lifetimes.is_memoryless(mode.time_to_failure)
            and lifetimes.hazard(mode.time_to_failure, age * self.failure_factor) > OLDEST
        ]

    @functools.cached_property
    def unit(self) -> wear.Wear:
        lives = tuple(mode.time_to_failure for mode in self.modes)
        repairs = tuple(lifetimes.mean(mode.time_to_repair) * self.repair_factor for mode in self.modes)
        return wear.Wear(lives, self.ages, repairs, self.renewal, self.failure_factor)

    def rates(self, conditions: Conditions) -> Floats:
        """Each mode's expected failures per running hour within the period, before the failure factor."""
        if not self.varies:
            return 1 / np.array([lifetimes.mean(mode.time_to_failure) for mode in self.modes])
        dates, start, end = dates_of(conditions)
        history = wear.on_duty(self.unit, dates)
        return wear.rates_between(history, start, history, end) / self.failure_factor

    def equivalent_rates(self, conditions: Conditions, path: str) -> tuple[float, float]:
        """Failures per running year, and the mean repair time in hours. `path` names the modes in an error."""
        rates = self.rates(conditions)
        per_year = float(rates.sum() * conditions.hours_per_year)
        hazards = (lifetimes.hazard(mode.time_to_failure, age) for mode, age in zip(self.modes, self.ages, strict=True))
        is_too_high = not per_year <= quantities.RATE.high and conditions.period == (0, conditions.life)
        if is_too_high or (self.renewal == "minimal" and max(hazards) > 1e12):
            message = "these modes fail almost continuously; check their units (a bare number is hours) and the age"
            raise InstanceError(Problem(message, path))
        repair = float(mode_shares(rates) @ [lifetimes.mean(mode.time_to_repair) for mode in self.modes])
        return min(per_year, quantities.RATE.high), repair


def dates_of(conditions: Conditions) -> tuple[tuple[float, ...], int, int]:
    """The hours from today at which wear is worked out, and which of them start and end the period."""
    years, dates = _year_ends(conditions.life, conditions.hours_per_year)
    if not set(conditions.period) <= set(years):
        years, dates = conditions.period, tuple(year * conditions.hours_per_year for year in conditions.period)
    return dates, years.index(conditions.period.start), years.index(conditions.period.end)


@functools.lru_cache(maxsize=16)
def _year_ends(life: float, hours_per_year: float) -> tuple[tuple[float, ...], tuple[float, ...]]:
    """In years and in hours, with today first."""
    years = (0.0, *(period.end for period in years_of(life)))
    return years, tuple(year * hours_per_year for year in years)


def mode_shares(rates: Floats) -> Floats:
    """Each mode's share of a unit's repairs. Where no mode fails within the span, the shares are arbitrary."""
    return rates / rates.sum() if rates.any() else np.full(len(rates), 1 / len(rates))
