"""An estimate as a grade of the instance file."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from optdesign.core.arguments import quantity
from optdesign.core.errors import InstanceError, Problem, shown
from optdesign.core.fields import FrozenDict, read_name
from optdesign.core.quantities import DURATION, HOURS_PER_YEAR, SCHEDULED_HOURS
from optdesign.equipment.records import Gamma

GradeEntry = Mapping[str, Any]


def year_of(hours_per_year: object) -> float:
    return HOURS_PER_YEAR if hours_per_year is None else quantity("hours_per_year", hours_per_year, SCHEDULED_HOURS)


def rounded(value: float, digits: int = 6) -> float:
    short = float(f"{value:.{digits}g}")
    return int(short) if short.is_integer() and short < 1e15 else short


def grade_entry(name: object, **keys: Any) -> GradeEntry:
    try:
        return FrozenDict({"name": read_name(name)} | {key: value for key, value in keys.items() if value is not None})
    except ValueError as error:
        raise InstanceError(Problem(str(error), "name", shown(name))) from None


def duration_entry(name: str, value: object, hours_per_year: float) -> str | None:
    return None if value is None else f"{rounded(quantity(name, value, DURATION, hours_per_year))} h"


def rate_entry(belief: Gamma, hours_per_year: float | None) -> GradeEntry:
    """With `hours_per_year` it is written by the hour, and so holds in a plant whose year has another length."""
    rate, unit = (belief.rate, "/yr") if hours_per_year is None else (belief.rate * hours_per_year / 1e6, "/1e6 h")
    return FrozenDict(gamma=FrozenDict(shape=rounded(belief.shape), rate=rounded(rate)), unit=unit)


def mean_time_entry(mean: float, sd: float) -> GradeEntry:
    """`sd` is that of the mean, not of single events."""
    return FrozenDict(lognormal=FrozenDict(mean=rounded(mean), sd=rounded(sd, 4)), unit="h")
