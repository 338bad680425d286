"""The families of life distribution.

Each is parametrised by a location `a` and by `b`, the logarithm of its shape or spread.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np
from scipy import special

from optdesign.core.arrays import Floats

_LOG_ROOT_TAU = math.log(math.tau) / 2

Curve = Callable[[Floats, float, float], Floats]  # of the times, a and b


class Family(NamedTuple):
    log_density: Curve
    log_survival: Curve
    variation: Callable[[float], float]  # the coefficient of variation, from b; for the normal, the sd
    shape: str | None  # the name of exp(b)
    locations: Mapping[str, Callable[[float], float]]  # each is exp(a + shift(b)); the normal's mean is a itself


def _no_shift(b: float) -> float:
    return 0.0


def _weibull_survival(t: Floats, a: float, b: float) -> Floats:
    return -np.exp(math.exp(b) * (np.log(t) - a))


def _weibull_density(t: Floats, a: float, b: float) -> Floats:
    logs = np.log(t)
    z = math.exp(b) * (logs - a)
    return b - logs + z - np.exp(z)


def _weibull_mean(b: float) -> float:
    return math.lgamma(1 + math.exp(-b))


def _weibull_variation(b: float) -> float:
    return float(np.sqrt(np.expm1(math.lgamma(1 + 2 * math.exp(-b)) - 2 * _weibull_mean(b))))


def _normal_density(t: Floats, a: float, b: float) -> Floats:
    return -0.5 * ((t - a) * math.exp(-b)) ** 2 - (b + _LOG_ROOT_TAU)


def _normal_survival(t: Floats, a: float, b: float) -> Floats:
    return special.log_ndtr((a - t) * math.exp(-b))


def _lognormal_density(t: Floats, a: float, b: float) -> Floats:
    logs = np.log(t)
    return _normal_density(logs, a, b) - logs


def _gamma_density(t: Floats, a: float, b: float) -> Floats:
    shape, logs = math.exp(b), np.log(t)
    return shape * (logs - a - np.expm1(logs - a)) - logs + (shape * (b - 1) - math.lgamma(shape))


def _gamma_survival(t: Floats, a: float, b: float) -> Floats:
    shape, x = math.exp(b), t * np.exp(b - a)
    logs = np.log(special.gammaincc(shape, x))
    early = logs > -1e-6  # the share failed would be lost in rounding
    logs[early] = np.log1p(-special.gammainc(shape, x[early]))
    far = np.isinf(logs)  # on underflow, use the first term of the asymptotic series
    logs[far] = shape * np.log(x[far]) - x[far] - math.lgamma(shape) - np.log(x[far] + 1 - shape)
    return logs


DEFINITIONS = {
    "exponential": Family(
        lambda t, a, b: _weibull_density(t, a, 0.0),
        lambda t, a, b: _weibull_survival(t, a, 0.0),
        lambda b: 1.0,
        None,
        {"mean": _no_shift},
    ),
    "weibull": Family(
        _weibull_density, _weibull_survival, _weibull_variation, "shape", {"scale": _no_shift, "mean": _weibull_mean}
    ),
    "lognormal": Family(
        _lognormal_density,
        lambda t, a, b: _normal_survival(np.log(t), a, b),
        lambda b: float(np.sqrt(np.expm1(math.exp(2 * b)))),
        "sigma",
        {"median": _no_shift, "mean": lambda b: math.exp(2 * b) / 2},
    ),
    "gamma": Family(
        _gamma_density, _gamma_survival, lambda b: math.exp(-b / 2), "shape", {"scale": lambda b: -b, "mean": _no_shift}
    ),
    "normal": Family(_normal_density, _normal_survival, math.exp, "sd", {"mean": _no_shift}),
}
FAMILIES = tuple(DEFINITIONS)
