"""Write an estimate as a grade for the plant file."""

from __future__ import annotations

import math
import statistics
from collections.abc import Mapping
from typing import Any

from optdesign.core.arguments import quantity
from optdesign.core.errors import InstanceError, Problem, shown
from optdesign.core.fields import FrozenDict, read_name
from optdesign.core.quantities import DURATION, HOURS_PER_YEAR, SCHEDULED_HOURS
from optdesign.equipment.records import Gamma

GradeEntry = Mapping[str, Any]


def read_year(hours_per_year: object) -> float:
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


def rate_entry(gamma: Gamma, hours_per_year: float | None) -> GradeEntry:
    """Given `hours_per_year`, the rate is written per million hours, so it is valid for any length of year."""
    rate, unit = (gamma.rate, "/yr") if hours_per_year is None else (gamma.rate * hours_per_year / 1e6, "/1e6 h")
    return FrozenDict(gamma=FrozenDict(shape=rounded(gamma.shape), rate=rounded(rate)), unit=unit)


def mean_time_entry(mean: float, high: float) -> GradeEntry:
    """A lognormal for the uncertainty of the mean, not for the scatter of single events. Its P95 is `high`.

    No lognormal's P95 is over 3.87 times its mean, so that is the limit.
    """
    score = statistics.NormalDist().inv_cdf(0.95)
    sigma = score - math.sqrt(max(0.0, score**2 - 2 * max(1e-6, math.log(high / mean))))
    sd = mean * math.sqrt(math.expm1(sigma**2))
    return FrozenDict(lognormal=FrozenDict(mean=rounded(mean), sd=rounded(sd, 4)), unit="h")
