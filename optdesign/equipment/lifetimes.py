"""Means of lives and repairs, and how often each mode of a unit fails. All times are hours of running."""

from __future__ import annotations

import functools
import math
from collections.abc import Sequence

import numpy as np

from optdesign.core.arrays import Floats
from optdesign.equipment import cumulative_hazard as hazards
from optdesign.equipment.durations import TimeDistribution

_KNOTS = np.concatenate([np.geomspace(1e-12, 0.02, 30), np.geomspace(0.025, 10, 50), np.arange(12, 600, 4)])


def parameters(distribution: TimeDistribution) -> tuple[int, float, float, float]:
    """The leading arguments of `hazard_at` and `time_at`."""
    return hazards.FAMILIES.index(distribution.family), distribution.scale, distribution.spread, distribution.shift


def hazard(distribution: TimeDistribution, time: float) -> float:
    """The cumulative hazard. The probability of surviving from age a to b is exp(hazard(a) - hazard(b))."""
    return hazards.hazard_at(*parameters(distribution), time)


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


def failure_rates(lives: Sequence[TimeDistribution], ages: Sequence[float], renewal: str, span: float) -> Floats:
    """Each mode's long-run rate per hour. Minimal repair has no steady state, so it averages the next `span` hours."""
    if renewal == "minimal":
        failures = [hazard(mode, age + span) - hazard(mode, age) for mode, age in zip(lives, ages, strict=True)]
        return np.array(failures) / span
    if renewal == "unit" and len(lives) > 1:
        return np.array(_competing_rates(tuple(lives)))
    return 1 / np.array([mean(mode) for mode in lives])


@functools.lru_cache(maxsize=1024)
def _competing_rates(lives: tuple[TimeDistribution, ...]) -> tuple[float, ...]:
    """Competing risks: each mode's probability of failing first, over the mean time to failure, ∫ Π R(t) dt."""
    starts = [hazard(mode, 0) for mode in lives]
    by_mode = [
        [hazards.time_at(*parameters(mode), start + knot) for knot in _KNOTS.tolist()]
        for mode, start in zip(lives, starts, strict=True)
    ]
    knots = np.unique([0.0, *(mode.shift for mode in lives), *np.maximum(by_mode, 0).ravel()])
    knots = knots[knots <= min(times[-1] for times in by_mode)]
    nodes, weights = np.polynomial.legendre.leggauss(8)
    widths = np.diff(knots)[:, None]
    times = np.column_stack([knots[:-1, None] + widths * (nodes + 1) / 2, knots[1:]])
    at = [0.0, *times.ravel().tolist()]
    cumulative = np.array([[hazards.hazard_at(*each, time) for time in at] for each in map(parameters, lives)])
    cumulative = np.minimum(cumulative - cumulative[:, :1], 1e6)
    survival = np.exp(-cumulative.sum(axis=0))
    life = (survival[1:].reshape(times.shape)[:, :-1] * widths * weights / 2).sum()
    steps = np.maximum(np.diff(cumulative, axis=1), 0)
    first = (steps / np.maximum(steps.sum(axis=0), 1e-300)) @ -np.diff(survival)
    return tuple((first / first.sum() / life).tolist())
