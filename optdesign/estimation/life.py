"""Maximum-likelihood fits to right-censored lives or repair times, with profile-likelihood intervals.

Every family is parametrised by a location `a` and by `b`, the logarithm of its shape or spread. The likelihood is
then unimodal in `a`, so nested one-dimensional searches find its maximum. Times are divided by a typical time, which
makes the fit independent of their unit.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, special

from optdesign.core.arrays import Floats
from optdesign.core.errors import InstanceError, one_of
from optdesign.core.fields import FrozenDict

_CONFIDENCE = 0.9
_MAX_B = 30.0
_SEARCH_LIMIT = 200.0  # an interval whose end lies further from the fit is reported as open
_LEAST_SCATTER = 1e-4  # sd of the log failure times; below it, rounding errors swamp the shape
_LOG_ROOT_TAU = math.log(math.tau) / 2

Curve = Callable[[Floats, float, float], Floats]  # of the times, a and b


class _Family(NamedTuple):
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
    far = np.isinf(logs)  # on underflow, use the first term of the asymptotic series
    logs[far] = shape * np.log(x[far]) - x[far] - math.lgamma(shape) - np.log(x[far] + 1 - shape)
    return logs


_DEFINITIONS = {
    "exponential": _Family(
        lambda t, a, b: _weibull_density(t, a, 0.0),
        lambda t, a, b: _weibull_survival(t, a, 0.0),
        lambda b: 1.0,
        None,
        {"mean": _no_shift},
    ),
    "weibull": _Family(
        _weibull_density, _weibull_survival, _weibull_variation, "shape", {"scale": _no_shift, "mean": _weibull_mean}
    ),
    "lognormal": _Family(
        _lognormal_density,
        lambda t, a, b: _normal_survival(np.log(t), a, b),
        lambda b: float(np.sqrt(np.expm1(math.exp(2 * b)))),
        "sigma",
        {"median": _no_shift, "mean": lambda b: math.exp(2 * b) / 2},
    ),
    "gamma": _Family(
        _gamma_density, _gamma_survival, lambda b: math.exp(-b / 2), "shape", {"scale": lambda b: -b, "mean": _no_shift}
    ),
    "normal": _Family(_normal_density, _normal_survival, math.exp, "sd", {"mean": _no_shift}),
}
FAMILIES = tuple(_DEFINITIONS)


@dataclass(frozen=True)
class Fit:
    """A fitted distribution, in the unit of the times.

    `parameters`: exponential {mean}, weibull and gamma {shape, scale}, lognormal {sigma, median}, normal {sd, mean}.
    """

    family: str
    parameters: Mapping[str, float]
    aic: float
    mean: float
    sd: float
    log_likelihood: float
    _optimum: tuple[float, float, float] = field(repr=False, metadata={"json": False})  # a, b and the typical time

    def failed_by(self, times: ArrayLike) -> Floats:
        """The cumulative distribution function, at times above zero."""
        a, b, typical = self._optimum
        with np.errstate(all="ignore"):
            return -np.expm1(_DEFINITIONS[self.family].log_survival(np.atleast_1d(times) / typical, a, b))


class _Sample:
    """Distinct times with their counts, in multiples of the failures' geometric mean."""

    def __init__(self, times: ArrayLike, censored: ArrayLike | None) -> None:
        times = np.asarray(times, dtype=float)
        running = np.zeros(times.shape, bool) if censored is None else np.asarray(censored, dtype=bool)
        if times.ndim != 1 or running.shape != times.shape:
            raise InstanceError("give a list of times, and one censoring mark for each")
        if running.all():
            raise InstanceError("a fit needs at least one time that is not censored")
        if not (np.isfinite(times).all() and times.min() >= 0 and times[~running].min() > 0):
            raise InstanceError("a fit needs finite times above zero")
        logs = np.log(times[~running])
        self.typical, self.failures = math.exp(logs.mean()), len(logs)
        self.has_scatter = bool(logs.std() >= _LEAST_SCATTER)
        self._failed = np.unique(times[~running] / self.typical, return_counts=True)
        self._running = np.unique(times[running & (times > 0)] / self.typical, return_counts=True)

    def loss(self, family: str, a: float, b: float) -> float:
        """The negative log-likelihood. A large, sloping penalty replaces overflow, so a search never sees infinity."""
        if abs(b) > _MAX_B:
            return 1e100 * abs(b)
        curves = _DEFINITIONS[family]
        value = -float(curves.log_density(self._failed[0], a, b) @ self._failed[1])
        if len(self._running[0]):
            value -= float(curves.log_survival(self._running[0], a, b) @ self._running[1])
        return value if value < 1e99 else 1e100 * (1 + abs(a) + abs(b))


def _minimise(function: Callable[[float], float], start: float, tolerance: float = 1e-9) -> tuple[float, float]:
    """The minimiser and the minimum of a unimodal function, by Brent's method."""
    # The offset of 1 makes Brent's relative tolerance an absolute one near the start.
    found = optimize.minimize_scalar(lambda x: function(start + x - 1), bracket=(1, 1.05), options={"xtol": tolerance})
    return start + float(found.x) - 1, float(found.fun)


def _best_location(sample: _Sample, family: str, b: float, start: float) -> tuple[float, float]:
    # Search in units of the spread, which may be tiny or huge relative to the times.
    b = min(max(b, -_MAX_B - 1), _MAX_B + 1)
    step = {"exponential": 1.0, "weibull": math.exp(-b), "gamma": math.exp(-b / 2)}.get(family, math.exp(b))
    steps, loss = _minimise(lambda x: sample.loss(family, start + step * x, b), 0.0, 1e-8)
    return start + step * steps, loss


def _in_units(family: str, name: str, coordinate: float, typical: float) -> float:
    if family == "normal":
        return typical * (coordinate if name == "mean" else float(np.exp(coordinate)))
    return float(np.exp(coordinate)) * (1.0 if name == _DEFINITIONS[family].shape else typical)


def _fit(sample: _Sample, family: str) -> Fit:
    curves = _DEFINITIONS[family]
    # Starting at the longest time keeps the Weibull's exponentials from overflowing.
    longest = max(times.max(initial=0) for times in (sample._failed[0], sample._running[0]))
    start = {"normal": 1.0, "lognormal": 0.0}.get(family, math.log(longest))
    b = _minimise(lambda b: _best_location(sample, family, b, start)[1], 0.0)[0] if curves.shape else 0.0
    a, loss = _best_location(sample, family, b, start)
    coordinates = ({curves.shape: b} if curves.shape else {}) | {n: a + s(b) for n, s in curves.locations.items()}
    values = {name: _in_units(family, name, coordinate, sample.typical) for name, coordinate in coordinates.items()}
    parameters = FrozenDict(list(values.items())[:2])
    sd = values["sd"] if family == "normal" else values["mean"] * curves.variation(b)
    log_likelihood = -loss - sample.failures * math.log(sample.typical)
    aic = 2 * len(parameters) - 2 * log_likelihood
    return Fit(family, parameters, aic, values["mean"], sd, log_likelihood, (a, b, sample.typical))


def fit_lives(
    times: ArrayLike, censored: ArrayLike | None = None, families: Sequence[str] = FAMILIES
) -> tuple[Fit, ...]:
    """Fit each family, and sort by AIC. `censored` marks the units that had not yet failed at their time.

    If all failure times are equal, only the exponential can be fitted, and the others are left out.
    """
    for family in families:
        one_of(family, FAMILIES, "families")
    sample = _Sample(times, censored)
    with np.errstate(all="ignore"):
        fits = [_fit(sample, family) for family in families if sample.has_scatter or family == "exponential"]
    return tuple(sorted(fits, key=lambda fit: fit.aic))


def intervals(fit: Fit, times: ArrayLike, censored: ArrayLike | None = None) -> dict[str, tuple[float, float]]:
    """90% profile-likelihood intervals of the parameters and the mean. An open end is zero or infinite."""
    sample, family, curves = _Sample(times, censored), fit.family, _DEFINITIONS[fit.family]
    a, b, typical = fit._optimum

    def at_shape(b: float) -> float:
        return _best_location(sample, family, b, a)[1]

    def at_location(shift: Callable[[float], float], coordinate: float) -> float:
        if curves.shape is None:
            return sample.loss(family, coordinate, 0.0)
        return _minimise(lambda b: sample.loss(family, coordinate - shift(min(max(b, -_MAX_B), _MAX_B)), b), b, 1e-5)[1]

    profiles: dict[str, tuple[Callable[[float], float], float]] = {curves.shape: (at_shape, b)} if curves.shape else {}
    profiles |= {name: (functools.partial(at_location, s), a + s(b)) for name, s in curves.locations.items()}
    critical = _critical_root(sample.failures, len(fit.parameters))
    found = {}
    with np.errstate(all="ignore"):
        least = sample.loss(family, a, b)
        for name, (profile, optimum) in profiles.items():
            spread = 1.0 if name == curves.shape else curves.variation(b)
            step = critical * (spread if family == "normal" else min(spread, 1.0)) / math.sqrt(sample.failures)
            low, high = (_interval_end(profile, optimum, side * step, least, critical) for side in (-1, 1))
            found[name] = (max(0.0, _in_units(family, name, low, typical)), _in_units(family, name, high, typical))
    return found


def _critical_root(failures: int, parameters: int) -> float:
    """The critical value of the root of the likelihood-ratio statistic.

    The usual chi-squared value gives too little coverage with few failures. This one is exact for a normal mean.
    """
    share = (1 + _CONFIDENCE) / 2
    if parameters == 1 or failures < 2:
        return float(special.ndtri(share)) * math.sqrt(1 + 1 / (6 * failures))  # Bartlett's factor
    return math.sqrt(failures * math.log1p(special.stdtrit(failures - 1, share) ** 2 / (failures - 1)))


def _interval_end(
    profile: Callable[[float], float], optimum: float, step: float, least: float, critical: float
) -> float:
    @functools.cache
    def excess(steps: float) -> float:  # nearly linear in `steps`, so the root search converges fast
        return math.sqrt(max(0.0, 2 * (profile(optimum + steps * step) - least))) - critical if steps else -critical

    near, far = 0.0, 1.0
    while excess(far) < 0:
        near, far = far, 2 * far
        if far > _SEARCH_LIMIT and abs(far * step) > _SEARCH_LIMIT:
            return math.copysign(math.inf, step)
    return optimum + step * optimize.brentq(excess, near, far, xtol=1e-5)


def plotting_positions(times: Floats, censored: np.ndarray) -> tuple[Floats, Floats]:
    """Each distinct failure time, and the fraction failed by then: the midpoint of the Kaplan-Meier step."""
    distinct, failed = np.unique(times[~censored], return_counts=True)
    at_risk = len(times) - np.searchsorted(np.sort(times), distinct)
    surviving = np.cumprod(1 - failed / at_risk)
    return distinct, 1 - (surviving + np.append(1.0, surviving[:-1])) / 2
