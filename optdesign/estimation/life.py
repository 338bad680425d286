"""Maximum-likelihood fits to censored and truncated lives or repair times, with profile-likelihood intervals.

The likelihood is unimodal in a family's location `a`, so nested one-dimensional searches find its maximum. Times are
divided by a typical time, which makes the fit independent of their unit.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, special

from optdesign.core.arrays import Floats
from optdesign.core.errors import InstanceError, one_of
from optdesign.core.fields import FrozenDict
from optdesign.estimation.families import DEFINITIONS, FAMILIES
from optdesign.estimation.life_data import LifeData, tallied

_MAX_B = 30.0
_SEARCH_LIMIT = 200.0  # an interval whose end lies further from the fit is reported as open
_LEAST_STEP = 1e-9
_LEAST_SCATTER = 1e-4  # sd of the log failure times; below it, rounding errors swamp the shape
_SHAPES_IN_REGION = 41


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
    _is_shape_fitted: bool = field(repr=False, metadata={"json": False})

    def failed_by(self, times: ArrayLike) -> Floats:
        """The cumulative distribution function, at times above zero."""
        a, b, typical = self._optimum
        with np.errstate(all="ignore"):
            return -np.expm1(DEFINITIONS[self.family].log_survival(np.atleast_1d(times) / typical, a, b))


class _Sample:
    """Distinct times with their counts, in multiples of the failures' geometric mean."""

    def __init__(self, times: ArrayLike | LifeData, censored: ArrayLike | None) -> None:
        data = times if isinstance(times, LifeData) else LifeData.of(times, censored)
        if not data.failures:
            raise InstanceError("a fit needs at least one time that is not censored")
        lower, upper, entry, counts = data
        failed, exact = ~data.is_running, lower == upper
        logs = np.log((lower + upper)[failed] / 2)
        centre = np.average(logs, weights=counts[failed])
        self.typical, self.failures, self.exact = math.exp(centre), data.failures, float(counts[exact].sum())
        self.has_scatter = bool(np.average((logs - centre) ** 2, weights=counts[failed]) >= _LEAST_SCATTER**2)
        lower, upper, entry = lower / self.typical, upper / self.typical, entry / self.typical
        self.longest = data.longest / self.typical
        self._failed = tallied(lower[exact], counts[exact])
        # A survivor multiplies the likelihood by S(t), and a late entry divides it by S(entry).
        ages, weights = np.append(lower[~failed], entry), np.append(counts[~failed], -counts)
        self._survived = tallied(ages[ages > 0], weights[ages > 0])
        self._between = tallied(np.column_stack([lower, upper])[failed & ~exact], counts[failed & ~exact])

    def loss(self, family: str, a: float, b: float) -> float:
        """The negative log-likelihood. A large, sloping penalty replaces overflow, so a search never sees infinity."""
        if abs(b) > _MAX_B:
            return 1e100 * abs(b)
        curves = DEFINITIONS[family]
        value = -float(curves.log_density(self._failed[0], a, b) @ self._failed[1])
        if len(self._survived[0]):
            logs = curves.log_survival(self._survived[0], a, b)
            value -= float(logs @ self._survived[1])
            value += 1e-12 * float(logs.min() * self._survived[1].min(initial=0))  # outweighs any cancellation error
        if len(self._between[0]):
            lower, upper = self._between[0].T
            before = np.where(lower > 0, curves.log_survival(lower, a, b), 0.0)
            value -= float((before + np.log(-np.expm1(curves.log_survival(upper, a, b) - before))) @ self._between[1])
        return value if abs(value) < 1e99 else 1e100 * (1 + abs(a) + abs(b))


def _minimise(function: Callable[[float], float], start: float, tolerance: float = 1e-9) -> tuple[float, float]:
    """The minimiser and the minimum of a unimodal function, by Brent's method."""
    # The offset of 1 makes Brent's relative tolerance an absolute one near the start.
    found = optimize.minimize_scalar(lambda x: function(start + x - 1), bracket=(1, 1.05), options={"xtol": tolerance})
    return start + float(found.x) - 1, float(found.fun)


def _location_step(family: str, b: float) -> float:
    """Searches move in units of the spread, which may be tiny or huge relative to the times."""
    return {"exponential": 1.0, "weibull": math.exp(-b), "gamma": math.exp(-b / 2)}.get(family, math.exp(b))


def _best_location(sample: _Sample, family: str, b: float, start: float) -> tuple[float, float]:
    b = min(max(b, -_MAX_B - 1), _MAX_B + 1)
    step = _location_step(family, b)
    steps, loss = _minimise(lambda x: sample.loss(family, start + step * x, b), 0.0, 1e-8)
    return start + step * steps, loss


def _in_units(family: str, name: str, coordinate: float, typical: float) -> float:
    if family == "normal":
        return typical * (coordinate if name == "mean" else float(np.exp(coordinate)))
    return float(np.exp(coordinate)) * (1.0 if name == DEFINITIONS[family].shape else typical)


def _fit(sample: _Sample, family: str, shape: float | None = None) -> Fit:
    curves = DEFINITIONS[family]
    # Starting at the longest time keeps the Weibull's exponentials from overflowing.
    start = {"normal": 1.0, "lognormal": 0.0}.get(family, math.log(sample.longest))
    is_shape_fitted, b = bool(curves.shape) and shape is None, math.log(shape or 1.0)
    if is_shape_fitted:
        b = _minimise(lambda b: _best_location(sample, family, b, start)[1], 0.0)[0]
    a, loss = _best_location(sample, family, b, start)
    coordinates = ({curves.shape: b} if curves.shape else {}) | {n: a + s(b) for n, s in curves.locations.items()}
    values = {name: _in_units(family, name, coordinate, sample.typical) for name, coordinate in coordinates.items()}
    parameters = FrozenDict(list((values | ({"shape": shape} if shape else {})).items())[:2])
    sd = values["sd"] if family == "normal" else values["mean"] * curves.variation(b)
    log_likelihood = -loss - sample.exact * math.log(sample.typical)
    aic = 2 * (1 + is_shape_fitted) - 2 * log_likelihood
    return Fit(family, parameters, aic, values["mean"], sd, log_likelihood, (a, b, sample.typical), is_shape_fitted)


def fit_lives(
    times: ArrayLike | LifeData, censored: ArrayLike | None = None, families: Sequence[str] = FAMILIES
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


def fit_weibull_scale(data: LifeData, shape: float) -> Fit:
    """The Weibull of a known shape ("Weibayes"), for which one failure is enough."""
    with np.errstate(all="ignore"):
        return _fit(_Sample(data, None), "weibull", shape)


def intervals(
    fit: Fit, times: ArrayLike | LifeData, censored: ArrayLike | None = None, confidence: float = 0.9
) -> dict[str, tuple[float, float]]:
    """Profile-likelihood intervals of the parameters and the mean. An open end is zero or infinite."""
    sample, family, curves = _Sample(times, censored), fit.family, DEFINITIONS[fit.family]
    a, b, typical = fit._optimum

    def at_shape(b: float) -> float:
        return _best_location(sample, family, b, a)[1]

    def at_location(shift: Callable[[float], float], coordinate: float) -> float:
        if not fit._is_shape_fitted:
            return sample.loss(family, coordinate - shift(b), b)
        return _minimise(lambda b: sample.loss(family, coordinate - shift(min(max(b, -_MAX_B), _MAX_B)), b), b, 1e-5)[1]

    profiles: dict[str, tuple[Callable[[float], float], float]] = {}
    found = {}
    if curves.shape and fit._is_shape_fitted:
        profiles[curves.shape] = (at_shape, b)
    elif curves.shape:
        found[curves.shape] = (fit.parameters[curves.shape],) * 2
    profiles |= {name: (functools.partial(at_location, s), a + s(b)) for name, s in curves.locations.items()}
    critical = _critical_root(sample.failures, fit._is_shape_fitted, confidence)
    with np.errstate(all="ignore"):
        least = sample.loss(family, a, b)
        for name, (profile, optimum) in profiles.items():
            spread = 1.0 if name == curves.shape else curves.variation(b)
            step = critical * (spread if family == "normal" else min(spread, 1.0)) / math.sqrt(sample.failures)
            low, high = (_interval_end(profile, optimum, side * step, least, critical) for side in (-1, 1))
            found[name] = (max(0.0, _in_units(family, name, low, typical)), _in_units(family, name, high, typical))
    return found


def weibull_region(fit: Fit, data: LifeData, shapes: tuple[float, float], confidence: float) -> tuple[Floats, Floats]:
    """Shapes (N,) within `shapes`, each with its least and greatest scale (N, 2) in the likelihood-ratio region.

    The range of any function over this region is its profile-likelihood interval.
    """
    sample, (a, b, typical) = _Sample(data, None), fit._optimum
    critical = _critical_root(sample.failures, fit._is_shape_fitted, confidence)
    low, high = np.log(np.clip(shapes, 1e-2, 1e3))
    # Closer together near the ends, where the boundary turns.
    grid = np.unique(low + (high - low) * (1 - np.cos(np.linspace(0, math.pi, _SHAPES_IN_REGION))) / 2)
    scales = []
    with np.errstate(all="ignore"):
        least = sample.loss("weibull", a, b)
        for each in grid.tolist():
            best, loss = _best_location(sample, "weibull", each, a)
            left = math.sqrt(max(1e-8, critical**2 - 2 * (loss - least)))
            profile = functools.partial(sample.loss, "weibull", b=each)
            step = left * _location_step("weibull", each) / math.sqrt(sample.failures)
            scales.append([_interval_end(profile, best, side * step, loss, left) for side in (-1, 1)])
        return np.exp(grid), typical * np.exp(scales)


def _critical_root(failures: int, is_shape_fitted: bool, confidence: float) -> float:
    """The critical value of the root of the likelihood-ratio statistic.

    The usual chi-squared value gives too little coverage with few failures. This one is exact for a normal mean.
    """
    share = (1 + confidence) / 2
    if not is_shape_fitted or failures < 2:
        return float(special.ndtri(share)) * math.sqrt(1 + 1 / (6 * failures))  # Bartlett's factor
    return math.sqrt(failures * math.log1p(special.stdtrit(failures - 1, share) ** 2 / (failures - 1)))


def _interval_end(
    profile: Callable[[float], float], optimum: float, step: float, least: float, critical: float
) -> float:
    # Where the data allow a life with no scatter, the step that the fit suggests is zero.
    step = step if abs(step) > _LEAST_STEP else math.copysign(_LEAST_STEP, step)

    @functools.cache
    def excess(steps: float) -> float:  # nearly linear in `steps`, so the root search converges fast
        return math.sqrt(max(0.0, 2 * (profile(optimum + steps * step) - least))) - critical if steps else -critical

    near, far = 0.0, 1.0
    while excess(far) < 0:
        near, far = far, 2 * far
        if far > _SEARCH_LIMIT and abs(far * step) > _SEARCH_LIMIT:
            return math.copysign(math.inf, step)
    return optimum + step * optimize.brentq(excess, near, far, xtol=1e-5)
