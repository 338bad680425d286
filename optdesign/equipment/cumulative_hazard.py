"""The cumulative hazard H = -ln R of each family, and its inverse. Plain scalar code, which the simulation compiles.

A life conditioned on exceeding `age` is sampled as `time_at(H(age) + E)`, with E a unit exponential. This one rule
truncates a distribution at zero, handles a part that starts worn, and gives the power-law process of minimal repair.
"""

from __future__ import annotations

import math

FAMILIES = ("weibull", "normal", "lognormal", "gumbel_min", "loglogistic")
WEIBULL, NORMAL, LOGNORMAL, GUMBEL_MIN, LOGLOGISTIC = range(5)
CERTAIN = 700.0
"""A cumulative hazard at which failure is certain, yet small enough that its exponential does not overflow."""


def hazard_at(family: int, scale: float, spread: float, shift: float, time: float) -> float:
    if family == NORMAL:
        return normal_hazard((time - scale) / spread)
    if family == GUMBEL_MIN:
        return math.exp(min((time - scale) / spread, CERTAIN))
    if time <= shift:
        return 0.0
    logarithm = math.log(time - shift) - math.log(scale)
    if family == WEIBULL:
        return math.exp(min(spread * logarithm, CERTAIN))
    score = logarithm / spread
    if family == LOGNORMAL:
        return normal_hazard(score)
    return max(score, 0.0) + math.log1p(math.exp(-abs(score)))


def time_at(family: int, scale: float, spread: float, shift: float, hazard: float) -> float:
    """`hazard` is above zero."""
    if family == WEIBULL:
        return shift + scale * (hazard if spread == 1 else hazard ** (1 / spread))
    if family == GUMBEL_MIN:
        return scale + spread * math.log(hazard)
    if family == LOGLOGISTIC:
        return shift + scale * math.expm1(hazard) ** spread
    score = normal_score(hazard)
    return scale + spread * score if family == NORMAL else shift + scale * math.exp(spread * score)


def normal_hazard(score: float) -> float:
    tail = 0.5 * math.erfc(abs(score) / math.sqrt(2))
    if score < 0:
        return -math.log1p(-tail)
    return -math.log(tail) if tail > 1e-300 else 0.5 * score * score + math.log(score * math.sqrt(2 * math.pi))


def normal_score(hazard: float) -> float:
    """The z whose upper tail is exp(-hazard): Abramowitz and Stegun's 26.2.23, polished by Halley's method."""
    is_upper = hazard > math.log(2)
    tail = max(math.exp(-hazard) if is_upper else -math.expm1(-hazard), 1e-300)
    t = math.sqrt(-2 * math.log(tail))
    z = t - (2.515517 + t * (0.802853 + t * 0.010328)) / (1 + t * (1.432788 + t * (0.189269 + t * 0.001308)))
    step = (0.5 * math.erfc(z / math.sqrt(2)) - tail) * math.sqrt(2 * math.pi) * math.exp(0.5 * z * z)
    z += step / (1 - 0.5 * z * step)
    return z if is_upper else -z
