"""A pipeline system: the statistics of its records, and the figures that its segments take from them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from optdesign.core.arrays import Bools, Floats
from optdesign.core.distributions import PARAMETERS, Distribution, Uncertain, nominal
from optdesign.core.fields import FrozenDict
from optdesign.risks.supply import incidents, scatter
from optdesign.risks.supply.incidents import Band, Columns, Period
from optdesign.risks.supply.pipelines import RATE_UNIT, us_segment

if TYPE_CHECKING:
    from optdesign.estimation.life import Fit


class DurationFit(NamedTuple):
    """Of single shutdowns, in days."""

    family: str
    parameters: Mapping[str, float]
    mean: float
    sd: float
    aic: float


class SystemStatistics(NamedTuple):
    name: str
    source: str
    rate: Mapping[str, Any] | None  # as a segment would write it
    duration: Mapping[str, Any] | None
    overall: Period | None
    years: tuple[Period, ...]
    duration_bands: tuple[Band, ...]
    share_over_7_days: float | None
    duration_fits: tuple[DurationFit, ...]  # the lowest AIC first


class System(NamedTuple):
    statistics: SystemStatistics
    rate: Uncertain | None
    duration: Uncertain | None
    scatter: scatter.Scatter | None
    warnings: tuple[str, ...] = ()


def us_system(name: str) -> System:
    us = us_segment(name)
    tables, bands = [incidents.us_years(name)], incidents.us_bands(name)
    statistics = _statistics(name, incidents.US_SOURCE, us.rate, us.duration, tables, bands, ())
    return System(statistics, us.rate, us.duration, scatter.named(name))


def own_system(
    name: str, source: str, tables: Sequence[Columns], bands: Sequence[Band], shutdowns: tuple[Floats, Bools] | None
) -> System:
    """`shutdowns` holds each one's days and whether it is still going on, where the records are not in `bands`.

    Raises ValueError where those do not fix a mean length.
    """
    from optdesign.risks.supply import fitting

    warnings, rate = [], None
    for table in tables:
        counted = next((key for key in ("shutdowns", "significant_shutdowns") if key in table), None)
        if counted:
            rate = fitting.fitted_rate(table[counted], table["miles"])
        if counted == "significant_shutdowns":
            warnings.append(
                "the incidents have no column `shutdowns`, so the rate counts only those after a significant release "
                "and is too low"
            )
    lengths = fitting.banded_lengths(bands) if bands else None
    if shutdowns is not None:
        days, ongoing = shutdowns
        lengths = fitting.fitted_lengths(days, ongoing)
        if lengths is None:
            raise ValueError("these shutdowns are too few and too unlike to fix a mean; state `duration` yourself")
        bands = incidents.banded(days[~ongoing])
        best, average = lengths.fits[0], float(days.sum() / np.sum(~ongoing))
        if not 2 / 3 < best.mean / average < 3 / 2:
            warnings.append(
                f"the {best.family} fit puts the mean shutdown at {best.mean:.3g} days, and the records average "
                f"{average:.3g}; the fit is used, and rests on its tail"
            )
    duration, spread, fits = lengths or (None, None, ())
    statistics = _statistics(name, source, rate, duration, tables, bands, fits)
    return System(statistics, rate, duration, spread, tuple(f"systems.{name}: {warning}" for warning in warnings))


def _statistics(
    name: str,
    source: str,
    rate: Uncertain | None,
    duration: Uncertain | None,
    tables: Sequence[Columns],
    bands: Sequence[Band],
    fits: Sequence[Fit],
) -> SystemStatistics:
    years, overall = incidents.periods(*tables) if tables else ((), None)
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
    """`size` is that of `unit` in base units."""
    if not isinstance(value, Distribution):
        return None
    scales = (1, size) if value.family == "gamma" else (1 / size,) * len(value.parameters)
    numbers = (float(f"{number * scale:.12g}") for number, scale in zip(value.parameters, scales, strict=True))
    named = {name: number for name, number in zip(PARAMETERS[value.family], numbers, strict=True) if number}
    return FrozenDict({value.family: FrozenDict(named), "unit": unit})


def days_beside_bands(name: str) -> tuple[float, float]:
    """A US system's published mean duration, and the least mean that its bands allow."""
    least = sum(band.share * band.lower_days for band in incidents.us_bands(name))
    return nominal(us_segment(name).duration or 0.0) / 24, least
