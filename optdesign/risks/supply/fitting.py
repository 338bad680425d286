"""What a system's own records say of its shutdown rate and of the length of its shutdowns."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from optdesign.core.arrays import Bools, Floats
from optdesign.core.distributions import Distribution, Uncertain
from optdesign.equipment.records import JEFFREYS
from optdesign.estimation.life import Fit, fit_lives, intervals
from optdesign.risks.supply import scatter
from optdesign.risks.supply.incidents import Band
from optdesign.risks.supply.pipelines import SHUTDOWN_RATE, SHUTDOWN_TIME

FAMILIES = ("exponential", "weibull", "gamma", "lognormal")
_SDS_IN_INTERVAL = 2 * 1.6448536  # between the P5 and the P95 of a normal


class Lengths(NamedTuple):
    mean: Uncertain  # hours
    scatter: scatter.Scatter
    fits: tuple[Fit, ...] = ()  # in days, the lowest AIC first


def fitted_rate(shutdowns: Floats, miles: Floats) -> Distribution:
    """The average rate per 1000 mile-years: Poisson counts under Jeffreys' prior.

    Where the years differ by more than chance, they count as less evidence, by Pearson's dispersion.
    """
    exposure = miles / 1000
    dispersion = 1.0
    if len(shutdowns) > 1 and shutdowns.any():
        expected = shutdowns.sum() * exposure / exposure.sum()
        dispersion = max(1.0, float(np.sum((shutdowns - expected) ** 2 / expected)) / (len(shutdowns) - 1))
    shape, rate = JEFFREYS.updated(int(shutdowns.sum()), float(exposure.sum()))
    return Distribution("gamma", (shape / dispersion, rate / dispersion), SHUTDOWN_RATE.low, SHUTDOWN_RATE.high)


def fitted_lengths(days: Floats, ongoing: Bools) -> Lengths | None:
    """The best family by AIC, with its mean as uncertain as its 90% interval. None if that interval is too wide."""
    fits = fit_lives(days, ongoing, FAMILIES)
    low, high = intervals(fits[0], days, ongoing)["mean"]
    if not high < 1e4 * low or 24 * fits[0].mean > SHUTDOWN_TIME.high:
        return None
    variation = math.sqrt(math.expm1((math.log(high / low) / _SDS_IN_INTERVAL) ** 2))
    return Lengths(_uncertain(24 * fits[0].mean, variation), scatter.of_law(fits[0].failed_by, fits[0].mean), fits)


def banded_lengths(bands: Sequence[Band]) -> Lengths:
    """The bands as they are, with the standard error of the mean that their scatter gives."""
    whole = scatter.of_bands(bands)
    means = [(band.share, scatter.of_bands([band]).mean) for band in bands if band.shutdowns]
    # The bands' own widths count too: with one band alone, the mean is not known exactly.
    widths = sum(band.share * ((band.upper_days or 2 * band.lower_days) - band.lower_days) ** 2 / 12 for band in bands)
    variance = widths + sum(share * (mean - whole.mean) ** 2 for share, mean in means)
    error = math.sqrt(variance / sum(band.shutdowns for band in bands))
    return Lengths(_uncertain(24 * whole.mean, error / whole.mean), whole)


def _uncertain(hours: float, variation: float) -> Distribution:
    return Distribution("lognormal", (hours, hours * variation, 0.0), SHUTDOWN_TIME.low, SHUTDOWN_TIME.high)
