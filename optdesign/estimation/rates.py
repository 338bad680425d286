"""Constant failure rates: Gamma-Poisson updating of a prior, and merging two editions of a handbook.

Rates are per year of running, and exposures are in years.
"""

from __future__ import annotations

import dataclasses
import math
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from optdesign.core.arguments import quantity
from optdesign.core.arrays import Floats
from optdesign.core.errors import InstanceError, Problem, shown
from optdesign.core.quantities import HOURS_PER_YEAR, SHARE, split
from optdesign.core.result import Plotted, Result
from optdesign.core.validation import plain, validate
from optdesign.equipment.records import KNOWN_RATE, Gamma, Records, prior_conflict
from optdesign.estimation.grades import GradeEntry, duration_entry, grade_entry, rate_entry, read_year

RUNNING_SHARE = SHARE.within(1e-4)
_SHAPE_LIMITS = (0.01, 1e9)


@dataclass(frozen=True)
class RateDistribution:
    """A gamma distribution of a failure rate. The parameter `rate` is in years; `mean`, `p5` and `p95` are per year."""

    shape: float
    rate: float
    mean: float
    p5: float
    p95: float


def summarise(gamma: Gamma) -> tuple[float, float, float, float, float]:
    return (gamma.shape, gamma.rate, gamma.mean, *percentiles(gamma))


@dataclass(frozen=True)
class RateEstimate(RateDistribution, Plotted):
    failures: int
    exposure: float  # years of running
    prior: RateDistribution | None  # None for the Jeffreys prior, which has no mean
    hours_per_year: float
    grade: GradeEntry
    assumptions: tuple[str, ...]
    warnings: tuple[str, ...]

    def _rows(self) -> list[dict[str, Any]]:
        keys = [field.name for field in dataclasses.fields(RateDistribution)]
        rows = {"prior": self.prior, "posterior": self}
        return [{"belief": name} | {key: getattr(row, key) for key in keys} for name, row in rows.items() if row]


@dataclass(frozen=True)
class MergedRate(RateDistribution, Result):
    old: float
    new: float
    sd: float
    weight: float
    hours_per_year: float
    grade: GradeEntry
    assumptions: tuple[str, ...]
    warnings: tuple[str, ...]

    def _rows(self) -> list[dict[str, Any]]:
        return [{key: getattr(self, key) for key in ("old", "new", "sd", "weight", "mean", "p5", "p95")}]


def percentiles(gamma: Gamma) -> tuple[float, float]:
    """P5 and P95."""
    low, high = special.gammaincinv(gamma.shape, (0.05, 0.95)) / gamma.rate
    return float(low), float(high)


def homogeneity_p_value(failures: Floats, exposures: Floats) -> float | None:
    """Pearson's chi-squared test that all units have the same rate; None with too few failures."""
    expected = failures.sum() * exposures / exposures.sum()
    if len(failures) < 2 or failures.sum() < 5:
        return None
    statistic = float(np.sum((failures - expected) ** 2 / expected))
    # With few failures per unit, the statistic varies more than chi-squared, so match its exact variance (Haldane).
    freedom, total = len(failures) - 1, failures.sum()
    variance = 2 * freedom + np.sum(1 / expected) - (len(failures) ** 2 + 2 * freedom) / total
    scale = variance / (2 * freedom)
    return float(special.chdtrc(freedom / scale, statistic / scale))


def read_records(hours_per_year: float, **arguments: Any) -> Records:
    """Validate the arguments as the keys of a grade's `records`."""
    given = {key: value for key, value in arguments.items() if value is not None}
    if "generic_rates" in given:
        given["generic_rates"] = _split_rates(given["generic_rates"])
    try:
        return validate(Records, plain(given), hours_per_year=hours_per_year)
    except InstanceError as error:
        raise InstanceError(map(_with_flags, error.problems)) from None


def _with_flags(problem: Problem) -> Problem:
    message = re.sub(r"`(\w+)`", lambda key: "--" + key[1].replace("_", "-"), problem.message)
    return Problem(message, problem.path, problem.found if problem.path else None)


def as_list(given: Any) -> list[Any]:
    """An argument that takes one value or several."""
    if given is None:
        return []
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]


def _split_rates(given: object) -> list[object]:
    """In `0.67, 1.98, 4.5 /yr` the last unit applies to all. The ambiguous `1,5 /yr` is not split, and fails later."""
    listed: list[object] = []
    for entry in as_list(given):
        if not isinstance(entry, str):
            listed.append(entry)
            continue
        parts = [part.strip() for part in re.split(r";|,(?!\d)" if "." not in entry else "[;,]", entry)]
        unit = _unit(parts[-1]) or ""
        listed += [f"{part} {unit}".strip() if _unit(part) == "" else part for part in parts]
    return listed


def _unit(value: object) -> str | None:
    try:
        return split(value)[1]
    except ValueError:
        return None


def describe_prior(records: Records) -> str:
    if not records.prior.rate:
        return "The prior is Jeffreys', which adds half a failure and no time."
    source = f", the geometric mean of {len(records.generic_rates)} generic rates," if records.generic_rates else ""
    return f"The prior has the mean {records.prior.mean:.4g} /yr{source} and the shape {records.prior.shape:g}."


def _describe_year(year: float | None) -> str:
    if year is None:
        return "All figures are in years, so the grade takes the year of the plant that it is pasted into."
    return f"A year is {year:,g} running hours. The grade's rate is per hour, so it is valid for any length of year."


def estimate_rate(
    *,
    failures: int | None = None,
    exposure: str | float | None = None,
    prior_mean: str | None = None,
    prior_shape: float | None = None,
    generic_rates: Iterable[str] | str | None = None,
    running_share: str | float | None = None,
    hours_per_year: float | None = None,
    mttr: str | float | None = None,
    name: str = "estimated",
) -> RateEstimate:
    """Estimate a failure rate from `failures` in `exposure`: the running time of all like units, such as `"12 yr"`.

    The prior has the mean `prior_mean`, or the geometric mean of `generic_rates`; with neither it is Jeffreys'.
    With `running_share`, the exposure is calendar time, and the units ran for that share of it.
    `mttr` and `name` are copied into the grade.
    """
    year = read_year(hours_per_year)
    generic = None if generic_rates is None else _split_rates(generic_rates)
    stated: dict[str, Any] = {"failures": failures, "exposure": exposure, "prior_shape": prior_shape}
    stated |= {"prior_mean": prior_mean, "generic_rates": generic}
    records = read_records(year, **stated)
    count, years, prior = records.failures or 0, records.exposure or 0.0, records.prior
    meaning = "Exposure is running time, summed over the units. If yours is calendar time, give --running-share."
    if running_share is not None:
        share = quantity("running_share", running_share, RUNNING_SHARE)
        years = (read_records(HOURS_PER_YEAR, **stated).exposure or 0.0) * share * HOURS_PER_YEAR / year
        meaning = f"Exposure is calendar time, summed over the units, of which they ran {100 * share:.4g}%."
    posterior = prior.updated(count, years)
    # If the length of the year does not affect the posterior, no input was in hours.
    is_in_years = math.isclose(read_records(year * 1.001, **stated).posterior.rate, posterior.rate, rel_tol=1e-14)
    fixed_year = None if is_in_years and hours_per_year is None and running_share is None else year
    return RateEstimate(
        *summarise(posterior),
        failures=count,
        exposure=years,
        prior=RateDistribution(*summarise(prior)) if prior.rate else None,
        hours_per_year=year,
        grade=grade_entry(
            name, failure_rate=rate_entry(posterior, fixed_year), mttr=duration_entry("mttr", mttr, year)
        ),
        assumptions=(
            describe_prior(records),
            meaning,
            "The rate is constant, and the same for all the units counted.",
            _describe_year(fixed_year),
        ),
        warnings=tuple(_warnings(prior, count, years, exposure)),
    )


def _warnings(prior: Gamma, failures: int, years: float, written: object) -> Iterator[str]:
    if years and _unit(written) == "":
        yield f"the exposure {written} has no unit, so it is hours; for years write '{written} yr'"
    if conflict := prior_conflict(prior, failures, years):
        yield conflict


def merge_rates(
    *,
    old: str,
    new: str,
    sd: str,
    hours_per_year: float | None = None,
    mttr: str | float | None = None,
    name: str = "estimated",
) -> MergedRate:
    """Merge a rate from an old and a new edition of a handbook by Vatn's rule. `sd` is the new edition's."""
    year = read_year(hours_per_year)
    given = {"old": old, "new": new, "sd": sd}
    values = [quantity(key, value, KNOWN_RATE, year) for key, value in given.items()]
    old_rate, new_rate, spread = values
    weight = (old_rate / new_rate + abs(old_rate - new_rate) / spread) ** 2  # of the new edition (Vatn 1993)
    mean = (old_rate**2 + weight * new_rate**2) / (old_rate + weight * new_rate)
    gamma = Gamma((mean / spread) ** 2, mean / spread**2)
    if not _SHAPE_LIMITS[0] <= gamma.shape <= _SHAPE_LIMITS[1]:
        message = f"is implausible for the merged rate of {mean:.4g} /yr; check it and its unit"
        raise InstanceError(Problem(message, "sd", shown(sd)))
    is_in_years = values == [KNOWN_RATE.unchecked(value, 2 * year) for value in given.values()]
    fixed_year = None if is_in_years and hours_per_year is None else year
    factor = max(old_rate / new_rate, new_rate / old_rate)
    return MergedRate(
        *summarise(gamma),
        old=old_rate,
        new=new_rate,
        sd=spread,
        weight=weight,
        hours_per_year=year,
        grade=grade_entry(name, failure_rate=rate_entry(gamma, fixed_year), mttr=duration_entry("mttr", mttr, year)),
        assumptions=(
            "The rule gives only the mean. The range is that of a gamma distribution with the new edition's sd.",
            "Both editions count failures by running time.",
            _describe_year(fixed_year),
        ),
        warnings=(f"the editions differ {factor:,.0f}-fold; check their units and what each counts",) * (factor > 10),
    )
