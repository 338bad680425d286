"""What is not known about a mean, as a distribution that an instance file can state.

A width is log(high/low) of a 90% interval.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from scipy import optimize, special

from optdesign.core.arrays import Floats
from optdesign.equipment.records import Gamma
from optdesign.estimation.rates import percentiles

RIVAL_WITHIN = 4.0  # of the lowest AIC
_LEAST_WIDTH = 1e-4


def width_across(aics: Sequence[float], intervals: Sequence[tuple[float, float]]) -> float:
    """The width of the mean over the families that the data leave in the running, by their Akaike weights."""
    behind = np.array(aics) - min(aics)
    low, high = np.array(intervals)[behind <= RIVAL_WITHIN].T
    if low.min() <= 0:
        return math.inf
    return float(np.average(np.log(high / low), weights=np.exp(-behind[behind <= RIVAL_WITHIN] / 2)))


def width_of_average(values: Floats) -> float:
    """The width of the mean of values that are never negative and not all zero.

    A few skewed values tend to hide their scatter, so it is pooled with two values' worth of an exponential's.
    """
    count = len(values)
    squares = float(np.sum((values / values.mean() - 1) ** 2))
    variation = math.sqrt((squares + 2) / (count + 1))
    return 2 * float(special.stdtrit(count + 1, 0.95)) * variation / math.sqrt(count)


def lognormal_sd(mean: float, width: float) -> float:
    """The standard deviation of the lognormal with this mean and width."""
    return mean * math.sqrt(math.expm1((width / (2 * special.ndtri(0.95))) ** 2))


def gamma_of(mean: float, width: float) -> Gamma:
    """The gamma distribution with this mean and width."""

    def excess(log_shape: float) -> float:
        low, high = percentiles(Gamma(math.exp(log_shape), 1.0))
        return math.log(high / low) - max(width, _LEAST_WIDTH)

    shape = math.exp(optimize.brentq(excess, -4, 25))
    return Gamma(shape, shape / mean)
