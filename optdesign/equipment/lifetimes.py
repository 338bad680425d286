"""The cumulative hazards and means of lives and repairs. All times are hours of running."""

from __future__ import annotations

import functools
import math

import numpy as np

from optdesign.core.arrays import Floats
from optdesign.equipment import cumulative_hazard as hazards
from optdesign.equipment.durations import TimeDistribution


def parameters(distribution: TimeDistribution) -> tuple[int, float, float, float]:
    """The leading arguments of `hazard_at` and `time_at`."""
    return hazards.FAMILIES.index(distribution.family), distribution.scale, distribution.spread, distribution.shift


def hazard(distribution: TimeDistribution, time: float) -> float:
    """The cumulative hazard. The probability of surviving from age a to b is exp(hazard(a) - hazard(b))."""
    return hazards.hazard_at(*parameters(distribution), time)


def hazards_at(distribution: TimeDistribution, times: Floats) -> Floats:
    """`hazard` for an array of times."""
    family, scale, spread = distribution.family, distribution.scale, distribution.spread
    if family in ("normal", "gumbel_min"):
        score = (times - scale) / spread
    else:
        with np.errstate(divide="ignore"):
            score = np.log(np.maximum(times - distribution.shift, 0) / scale)
        score *= spread if family == "weibull" else 1 / spread
    if family in ("weibull", "gumbel_min"):
        return np.exp(np.minimum(score, hazards.CERTAIN))
    if family == "loglogistic":
        return np.logaddexp(0, score)
    from scipy.special import log_ndtr

    return -log_ndtr(-score)


def mean(distribution: TimeDistribution) -> float:
    scale, spread, shift = distribution.scale, distribution.spread, distribution.shift
    start = hazard(distribution, 0)
    match distribution.family:
        case "weibull":
            return shift + scale * math.gamma(1 + 1 / spread)
        case "lognormal":
            return shift + scale * math.exp(spread**2 / 2)
        case "loglogistic":
            return shift + scale * math.pi * spread / math.sin(math.pi * spread)
        case "normal":
            return scale + spread * math.exp(start - (scale / spread) ** 2 / 2) / math.sqrt(2 * math.pi)
    # sigma × exp(h) × E1(h), by the series of the exponential integral, since h = H(0) < 1.
    series = sum((-start) ** k / (k * math.factorial(k)) for k in range(1, 20))
    return math.exp(start) * (scale - spread * (np.euler_gamma + series))


@functools.lru_cache(maxsize=4096)
def variation(distribution: TimeDistribution) -> float:
    """The standard deviation over the mean, to about two digits."""
    times = np.geomspace(1e-4, 1e3, 4001)
    surviving = np.exp(hazard(distribution, 0) - hazards_at(distribution, times * mean(distribution)))
    shares = -np.diff(surviving, prepend=1.0)
    return math.sqrt(max(float(shares @ times**2 / (shares @ times) ** 2) - 1, 0))


def is_memoryless(distribution: TimeDistribution) -> bool:
    return (distribution.family, distribution.spread, distribution.shift) == ("weibull", 1, 0)
