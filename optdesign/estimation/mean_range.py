"""How uncertain a mean life or repair time is. Each function gives a 90% interval, or its upper end."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from scipy import optimize, special

from optdesign.core.arrays import Floats
from optdesign.equipment.records import Gamma

_Z = float(special.ndtri(0.95))
_FAR = 50.0  # in the logarithm: an open end
_SHAPES = (math.log(0.1), 25.0)  # ln of a gamma's shape; below 0.1 its P95 falls again
_PRIOR_REPAIRS, _PRIOR_VARIANCE = 3, 1.2  # of ln(repair time), which few repairs cannot show
_CALIBRATION = 1.1  # from seeded trials, so that lognormal times with a sigma of 1 are covered 90% of the time


def averaged_interval(aics: Sequence[float], estimates: Sequence[tuple[float, float, float]]) -> tuple[float, float]:
    """The model-averaged tail-area interval (Fletcher and Turek 2012) from each family's (low, estimate, high).

    Each end is where the families' tail probabilities, averaged with Akaike weights, come to 5%.
    """
    weights = special.softmax(-np.array(aics) / 2)
    low, centre, high = np.log(np.clip(estimates, 1e-300, 1e300)).T
    below, above = (np.clip(gap, 1e-9, _FAR) / _Z for gap in (centre - low, high - centre))

    def excess(value: float, share: float) -> float:
        return float(weights @ special.ndtr((value - centre) / np.where(value < centre, below, above))) - share

    limits = centre.min() - 2 * _FAR, centre.max() + 2 * _FAR
    least, most = (math.exp(min(700, optimize.brentq(excess, *limits, args=(share,)))) for share in (0.05, 0.95))
    return least, most


def gamma_spanning(mean: float, low: float, high: float) -> Gamma:
    """The narrowest gamma distribution with this mean whose P5 to P95 holds `low` to `high`."""

    def log_shape(share: float, end: float) -> float:
        def excess(log_shape: float) -> float:
            shape = math.exp(log_shape)
            return math.log(special.gammaincinv(shape, share) / shape * mean / end) * (share - 0.5)

        if excess(_SHAPES[1]) >= 0:
            return _SHAPES[1]
        return _SHAPES[0] if excess(_SHAPES[0]) <= 0 else float(optimize.brentq(excess, *_SHAPES))

    shape = math.exp(min(log_shape(0.05, low), log_shape(0.95, high)))
    return Gamma(shape, shape / mean)


def upper_bound_of_average(values: Floats) -> float:
    """The 95% upper confidence bound of the mean of non-negative values, not all zero.

    Repair times have a long tail that a small sample usually misses, and then its mean and its variance are both too
    low. So Student's bound is raised to Cox's for a lognormal, whose spread is judged from the upper half alone:
    short jobs say nothing about the tail.
    """
    count, mean = len(values), float(values.mean())
    variation = (float(np.sum((values / mean - 1) ** 2)) + 2) / (count + 1)  # with two of an exponential's
    student = float(special.stdtrit(count + 1, 0.95)) * math.sqrt(variation / count)
    logs = np.sort(np.log(values[values > 0]))
    excess = (logs - (logs[len(logs) // 2] + logs[(len(logs) - 1) // 2]) / 2).clip(0)
    freedom = len(logs) - 1 + _PRIOR_REPAIRS
    variance = (2 * float(excess @ excess) + _PRIOR_REPAIRS * _PRIOR_VARIANCE) / freedom
    cox = float(special.stdtrit(freedom, 0.95)) * math.sqrt(variance / len(logs) + variance**2 / (2 * freedom))
    # A mix of resets and real repairs is far from lognormal, and Cox's bound would run away.
    return mean * math.exp(min(_CALIBRATION * max(student, cox), 2.5 * student))
