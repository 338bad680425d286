"""A pipeline system: the statistics of its records, and the shutdown rate and duration fitted to them."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from optdesign.core.arrays import Bools, Floats
from optdesign.core.distributions import PARAMETERS, Distribution, Uncertain, nominal
from optdesign.core.fields import FrozenDict
from optdesign.equipment.records import JEFFREYS
from optdesign.risks.supply import scatter
from optdesign.risks.supply.pipelines import RATE_UNIT, SHUTDOWN_RATE, SHUTDOWN_TIME, us_segment
from optdesign.risks.supply.scatter import Band, bands_of, us_bands, us_rows

if TYPE_CHECKING:
    from optdesign.estimation.life import Fit

COUNTS = ("shutdowns", "releases", "significant", "significant_shutdowns")
VOLUMES = ("released", "released_significant", "released_significant_shutdowns")
US_SOURCE = "US PHMSA records, 2010-2019, from Al-Douri (2021), chapter 4"
FAMILIES = ("exponential", "weibull", "gamma", "lognormal")
_MEANS_PART = 1.15  # the ratio of the fitted and the plain mean past which a warning is given
_SDS_IN_INTERVAL = 2 * 1.6448536  # between the P5 and the P95 of a normal

Columns = Mapping[str, Floats]
"""`year`, with `miles` and any of COUNTS, or with `transported` and any of VOLUMES in the same unit."""


class Period(NamedTuple):
    year: int | None  # None for all years together
    mile_years: float | None
    counts: Mapping[str, int]
    rates: Mapping[str, float]  # per 1000 mile-years
    release_fractions: Mapping[str, float]  # of the volume transported
    significant_share: float | None  # of the releases
    shutdown_share: float | None  # of the significant releases


def periods(*tables: Columns) -> tuple[tuple[Period, ...], Period]:
    """The statistics of each year and of all years. The latter are ratios of sums, so weighted by miles or volume."""
    by_year: dict[int, dict[str, float]] = {}
    whole: dict[str, float] = {}
    for table in tables:
        figures = {name: column for name, column in table.items() if name != "year"}
        whole |= {name: float(column.sum()) for name, column in figures.items()}
        for row, year in enumerate(table["year"]):
            by_year.setdefault(int(year), {}).update({name: float(column[row]) for name, column in figures.items()})
    return tuple(_period(year, by_year[year]) for year in sorted(by_year)), _period(None, whole)


def _period(year: int | None, figures: Mapping[str, float]) -> Period:
    def share(part: str, whole: str) -> float | None:
        return figures[part] / figures[whole] if part in figures and figures.get(whole) else None

    counts = {name: int(figures[name]) for name in COUNTS if name in figures}
    return Period(
        year,
        figures.get("miles"),
        FrozenDict(counts),
        FrozenDict({name: 1000 * count / figures["miles"] for name, count in counts.items()}),
        FrozenDict({name: figures[name] / figures["transported"] for name in VOLUMES if name in figures}),
        share("significant", "releases"),
        share("significant_shutdowns", "significant"),
    )


def banded(days: Floats) -> tuple[Band, ...]:
    """Single shutdowns, counted into the bands of the US figures."""
    lower, upper, _, _ = zip(*us_bands("crude"), strict=True)
    return bands_of(lower, upper, np.histogram(days, [*lower, np.inf])[0].tolist())


class Durations(NamedTuple):
    mean: Uncertain  # hours
    scatter: scatter.Scatter
    fits: tuple[Fit, ...] = ()  # in days, the lowest AIC first


def fitted_rate(shutdowns: Floats, miles: Floats) -> Distribution:
    """The average rate per 1000 mile-years: Poisson counts under Jeffreys' prior.

    If the yearly counts are overdispersed, the posterior is widened by Pearson's dispersion statistic.
    """
    exposure = miles / 1000
    dispersion = 1.0
    if len(shutdowns) > 1 and shutdowns.any():
        expected = shutdowns.sum() * exposure / exposure.sum()
        dispersion = max(1.0, float(np.sum((shutdowns - expected) ** 2 / expected)) / (len(shutdowns) - 1))
    shape, rate = JEFFREYS.updated(int(shutdowns.sum()), float(exposure.sum()))
    return Distribution("gamma", (shape / dispersion, rate / dispersion), SHUTDOWN_RATE.low, SHUTDOWN_RATE.high)


def fitted_durations(days: Floats, ongoing: Bools) -> Durations | None:
    """The best family by AIC. The mean's uncertainty matches its 90% confidence interval; None if that is too wide."""
    from optdesign.estimation.life import fit_lives, intervals  # needs SciPy

    fits = fit_lives(days, ongoing, FAMILIES)
    low, high = intervals(fits[0], days, ongoing)["mean"]
    if not high < 1e4 * low or 24 * fits[0].mean > SHUTDOWN_TIME.high:
        return None
    variation = math.sqrt(math.expm1((math.log(high / low) / _SDS_IN_INTERVAL) ** 2))
    return Durations(
        _uncertain(24 * fits[0].mean, variation), scatter.of_distribution(fits[0].failed_by, fits[0].mean), fits
    )


def banded_durations(bands: Sequence[Band]) -> Durations:
    """The empirical distribution of the bands, with the standard error of its mean."""
    whole = scatter.of_bands(bands)
    means = [(band.share, scatter.of_bands([band]).mean) for band in bands if band.shutdowns]
    # The variance within bands counts too, or a single band would give an exact mean.
    widths = sum(band.share * ((band.upper_days or 2 * band.lower_days) - band.lower_days) ** 2 / 12 for band in bands)
    variance = widths + sum(share * (mean - whole.mean) ** 2 for share, mean in means)
    error = math.sqrt(variance / sum(band.shutdowns for band in bands))
    return Durations(_uncertain(24 * whole.mean, error / whole.mean), whole)


def _uncertain(hours: float, variation: float) -> Distribution:
    return Distribution("lognormal", (hours, hours * variation, 0.0), SHUTDOWN_TIME.low, SHUTDOWN_TIME.high)


class DurationFit(NamedTuple):
    """A distribution fitted to the durations of single shutdowns, in days."""

    family: str
    parameters: Mapping[str, float]
    mean: float
    sd: float
    aic: float


class SystemStatistics(NamedTuple):
    name: str
    source: str
    rate: Mapping[str, Any] | None  # in the form that a segment's `rate` takes
    duration: Mapping[str, Any] | None
    overall: Period | None
    years: tuple[Period, ...]
    duration_bands: tuple[Band, ...]
    share_over_7_days: float | None
    duration_fits: tuple[DurationFit, ...]  # the lowest AIC first
    records_mean_days: float | None = None  # of the listed shutdowns, an ongoing one at its length so far


class System(NamedTuple):
    statistics: SystemStatistics
    rate: Uncertain | None
    duration: Uncertain | None
    scatter: scatter.Scatter | None
    warnings: tuple[str, ...] = ()
    readings: tuple[str, ...] = ()  # for each table, what its columns were read as


def us_system(name: str) -> System:
    us = us_segment(name)
    rows = us_rows("us_incidents.csv", name)
    years = {key: np.array([float(row[key]) for row in rows]) for key in rows[0]}
    statistics = _statistics(name, US_SOURCE, us.rate, us.duration, [years], us_bands(name), ())
    return System(statistics, us.rate, us.duration, scatter.named(name))


def own_system(
    name: str, source: str, tables: Sequence[Columns], bands: Sequence[Band], shutdowns: tuple[Floats, Bools] | None
) -> System:
    """Fit the user's records. Durations come as `bands`, or as `shutdowns`: each one's days and whether it is ongoing.

    Raises ValueError if the durations do not determine a mean.
    """
    warnings, rate, plain_mean = [], None, None
    for table in tables:
        counted = next((key for key in ("shutdowns", "significant_shutdowns") if key in table), None)
        if counted:
            rate = fitted_rate(table[counted], table["miles"])
        if counted == "significant_shutdowns":
            warnings.append(
                "the incidents have no column `shutdowns`, so the rate counts only those after a significant release "
                "and is too low"
            )
    durations = banded_durations(bands) if bands else None
    if shutdowns is not None:
        days, ongoing = shutdowns
        durations = fitted_durations(days, ongoing)
        if durations is None:
            raise ValueError(
                "these shutdowns are too few and too scattered to estimate a mean; state `duration` yourself"
            )
        bands = banded(days[~ongoing])
        plain_mean = float(days.mean())
        warnings += _parting_means(durations.fits[0], days, ongoing)
    duration, spread, fits = durations or (None, None, ())
    statistics = _statistics(name, source, rate, duration, tables, bands, fits)._replace(records_mean_days=plain_mean)
    return System(statistics, rate, duration, spread, tuple(f"systems.{name}: {warning}" for warning in warnings))


def _parting_means(fit: Fit, days: Floats, ongoing: Bools) -> list[str]:
    """Ongoing shutdowns make the plain mean too low, so a higher fit is held against the days per ended shutdown."""
    if days.mean() / _MEANS_PART <= fit.mean <= days.sum() / np.sum(~ongoing) * _MEANS_PART:
        return []
    so_far = " so far" if ongoing.any() else ""
    return [
        f"the {fit.family} fit puts the mean shutdown at {fit.mean:.3g} days, and the records average "
        f"{days.mean():.3g}{so_far}; the fit is used, and its mean depends heavily on its tail. To use the plain "
        f"mean, give the segment `duration: {days.mean():.3g} d` and `duration_basis: incident`"
    ]


def _statistics(
    name: str,
    source: str,
    rate: Uncertain | None,
    duration: Uncertain | None,
    tables: Sequence[Columns],
    bands: Sequence[Band],
    fits: Sequence[Fit],
) -> SystemStatistics:
    years, overall = periods(*tables) if tables else ((), None)
    is_split = bands and not any(band.lower_days < 7 < (band.upper_days or np.inf) for band in bands)
    return SystemStatistics(
        name,
        source,
        _written(rate, RATE_UNIT, 1),
        _written(duration, "d", 24),
        overall,
        years,
        tuple(bands),
        float(sum(band.share for band in bands if band.lower_days >= 7)) if is_split else None,
        tuple(DurationFit(fit.family, fit.parameters, fit.mean, fit.sd, fit.aic) for fit in fits),
    )


def _written(value: Uncertain | None, unit: str, size: float) -> Mapping[str, Any] | None:
    """A distribution as a file would state it. `size` is one `unit` in base units."""
    if not isinstance(value, Distribution):
        return None
    scales = (1, size) if value.family == "gamma" else (1 / size,) * len(value.parameters)
    numbers = (float(f"{number * scale:.12g}") for number, scale in zip(value.parameters, scales, strict=True))
    named = {name: number for name, number in zip(PARAMETERS[value.family], numbers, strict=True) if number}
    return FrozenDict({value.family: FrozenDict(named), "unit": unit})


def mean_and_least_days(name: str) -> tuple[float, float]:
    """A US system's published mean duration, and the least mean that its bands allow."""
    least = sum(band.share * band.lower_days for band in us_bands(name))
    return nominal(us_segment(name).duration or 0.0) / 24, least
