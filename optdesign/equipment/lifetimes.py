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


def coded(law: TimeDistribution) -> tuple[int, float, float, float]:
    """The law as `hazards` takes it."""
    return hazards.FAMILIES.index(law.family), law.scale, law.spread, law.shift


def hazard(law: TimeDistribution, time: float) -> float:
    """Before conditioning: the odds of living from a to b are exp(hazard(a) - hazard(b))."""
    return hazards.hazard_at(*coded(law), time)


def mean(law: TimeDistribution) -> float:
    scale, spread = law.scale, law.spread
    match law.family:
        case "weibull":
            return law.shift + scale * math.gamma(1 + 1 / spread)
        case "lognormal":
            return law.shift + scale * math.exp(spread**2 / 2)
        case "loglogistic":
            return law.shift + scale * math.pi * spread / math.sin(math.pi * spread)
        case "normal":
            return scale + spread * math.exp(hazard(law, 0) - (scale / spread) ** 2 / 2) / math.sqrt(2 * math.pi)
    # sigma × exp(h) × E1(h), by the series of the exponential integral, since h = H(0) < 1.
    start = hazard(law, 0)
    series = sum((-start) ** k / (k * math.factorial(k)) for k in range(1, 20))
    return math.exp(start) * (scale - spread * (np.euler_gamma + series))


def failure_rates(lives: Sequence[TimeDistribution], ages: Sequence[float], renewal: str, span: float) -> Floats:
    """By mode, per hour: in the long run, or under minimal repair, which has none, over the next `span` hours."""
    if renewal == "minimal":
        return (
            np.array([hazard(law, age + span) - hazard(law, age) for law, age in zip(lives, ages, strict=True)]) / span
        )
    if renewal == "unit" and len(lives) > 1:
        return np.array(_competing_rates(tuple(lives)))
    return 1 / np.array([mean(law) for law in lives])


@functools.lru_cache(maxsize=1024)
def _competing_rates(lives: tuple[TimeDistribution, ...]) -> tuple[float, ...]:
    """Each mode's odds of failing first, over the mean time to the first failure, which is ∫ Π R(t) dt."""
    starts = [hazard(law, 0) for law in lives]
    by_mode = [
        [hazards.time_at(*coded(law), start + knot) for knot in _KNOTS.tolist()]
        for law, start in zip(lives, starts, strict=True)
    ]
    knots = np.unique([0.0, *(law.shift for law in lives), *np.maximum(by_mode, 0).ravel()])
    knots = knots[knots <= min(times[-1] for times in by_mode)]
    nodes, weights = np.polynomial.legendre.leggauss(8)
    widths = np.diff(knots)[:, None]
    times = np.column_stack([knots[:-1, None] + widths * (nodes + 1) / 2, knots[1:]])
    laws = map(coded, lives)
    suffered = np.array([[hazards.hazard_at(*law, time) for time in [0.0, *times.ravel().tolist()]] for law in laws])
    suffered = np.minimum(suffered - suffered[:, :1], 1e6)
    survival = np.exp(-suffered.sum(axis=0))
    life = (survival[1:].reshape(times.shape)[:, :-1] * widths * weights / 2).sum()
    steps = np.maximum(np.diff(suffered, axis=1), 0)
    first = (steps / np.maximum(steps.sum(axis=0), 1e-300)) @ -np.diff(survival)
    return tuple((first / first.sum() / life).tolist())
