"""Maximum-likelihood fits to lives or repair times, with right-censoring, and profile-likelihood intervals."""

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
from optdesign.estimation.families import DEFINITIONS

FAMILIES = tuple(DEFINITIONS)
CONFIDENCE = 0.9
_WIDEST_B = 30.0
_FARTHEST = 200.0  # an interval that has not closed this far from the fit is open
_LEAST_SCATTER = 1e-4  # of the failures' log times; any less, and a shape is lost in rounding


@dataclass(frozen=True)
class Fit:
    """In the unit of the times.

    `parameters`: exponential {mean}, weibull and gamma {shape, scale}, lognormal {sigma, median}, normal {sd, mean}.
    """

    family: str
    parameters: Mapping[str, float]
    aic: float
    mean: float
    sd: float
    log_likelihood: float
    _peak: tuple[float, float, float] = field(repr=False, metadata={"json": False})  # a, b and the typical time

    def failed_by(self, times: ArrayLike) -> Floats:
        """The distribution function, at times above zero."""
        a, b, typical = self._peak
        with np.errstate(all="ignore"):
            return -np.expm1(DEFINITIONS[self.family].log_survival(np.atleast_1d(times) / typical, a, b))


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

    def misfit(self, family: str, a: float, b: float) -> float:
        """Minus the log-likelihood, squashed where it is hopeless so that a search never meets infinity."""
        if abs(b) > _WIDEST_B:
            return 1e100 * abs(b)
        curves = DEFINITIONS[family]
        value = -float(curves.log_density(self._failed[0], a, b) @ self._failed[1])
        if len(self._running[0]):
            value -= float(curves.log_survival(self._running[0], a, b) @ self._running[1])
        return value if value < 1e99 else 1e100 * (1 + abs(a) + abs(b))


def _lowest(function: Callable[[float], float], start: float, tolerance: float = 1e-9) -> tuple[float, float]:
    """Where a function with one valley is lowest, and its value there."""
    # The offset of 1 makes Brent's relative tolerance an absolute one near the start.
    found = optimize.minimize_scalar(lambda x: function(start + x - 1), bracket=(1, 1.05), options={"xtol": tolerance})
    return start + float(found.x) - 1, float(found.fun)


def _best_location(sample: _Sample, family: str, b: float, start: float) -> tuple[float, float]:
    # Search in units of the spread, which may be tiny or huge beside the times.
    b = min(max(b, -_WIDEST_B - 1), _WIDEST_B + 1)
    step = {"exponential": 1.0, "weibull": math.exp(-b), "gamma": math.exp(-b / 2)}.get(family, math.exp(b))
    index, misfit = _lowest(lambda x: sample.misfit(family, start + step * x, b), 0.0, 1e-8)
    return start + step * index, misfit


def _in_units(family: str, name: str, coordinate: float, typical: float) -> float:
    if family == "normal":
        return typical * (coordinate if name == "mean" else float(np.exp(coordinate)))
    return float(np.exp(coordinate)) * (1.0 if name == DEFINITIONS[family].shape else typical)


def _fit(sample: _Sample, family: str) -> Fit:
    curves = DEFINITIONS[family]
    # From the longest time, the Weibull's exponentials cannot overflow.
    longest = max(times.max(initial=0) for times in (sample._failed[0], sample._running[0]))
    start = {"normal": 1.0, "lognormal": 0.0}.get(family, math.log(longest))
    b = _lowest(lambda b: _best_location(sample, family, b, start)[1], 0.0)[0] if curves.shape else 0.0
    a, misfit = _best_location(sample, family, b, start)
    coordinates = ({curves.shape: b} if curves.shape else {}) | {n: a + s(b) for n, s in curves.locations.items()}
    values = {name: _in_units(family, name, index, sample.typical) for name, index in coordinates.items()}
    parameters = FrozenDict(list(values.items())[:2])
    sd = values["sd"] if family == "normal" else values["mean"] * curves.variation(b)
    log_likelihood = -misfit - sample.failures * math.log(sample.typical)
    aic = 2 * len(parameters) - 2 * log_likelihood
    return Fit(family, parameters, aic, values["mean"], sd, log_likelihood, (a, b, sample.typical))


def fit_lives(
    times: ArrayLike, censored: ArrayLike | None = None, families: Sequence[str] = FAMILIES
) -> tuple[Fit, ...]:
    """Each family's fit, the lowest AIC first. `censored` marks the times at which nothing had happened yet.

    Where all failures fall at one time, only the exponential has a fit, and the others are left out.
    """
    for family in families:
        one_of(family, FAMILIES, "families")
    sample = _Sample(times, censored)
    with np.errstate(all="ignore"):
        fits = [_fit(sample, family) for family in families if sample.has_scatter or family == "exponential"]
    return tuple(sorted(fits, key=lambda fit: fit.aic))


def intervals(fit: Fit, times: ArrayLike, censored: ArrayLike | None = None) -> dict[str, tuple[float, float]]:
    """90% profile-likelihood intervals of the parameters and the mean. An open end is zero or infinite."""
    sample, family, curves = _Sample(times, censored), fit.family, DEFINITIONS[fit.family]
    a, b, typical = fit._peak

    def at_shape(b: float) -> float:
        return _best_location(sample, family, b, a)[1]

    def at_location(shift: Callable[[float], float], index: float) -> float:
        if curves.shape is None:
            return sample.misfit(family, index, 0.0)
        held = lambda b: sample.misfit(family, index - shift(min(max(b, -_WIDEST_B), _WIDEST_B)), b)  # noqa: E731
        return _lowest(held, b, 1e-5)[1]

    profiles: dict[str, tuple[Callable[[float], float], float]] = {curves.shape: (at_shape, b)} if curves.shape else {}
    profiles |= {name: (functools.partial(at_location, s), a + s(b)) for name, s in curves.locations.items()}
    reach = _critical_root(sample.failures, len(fit.parameters))
    found = {}
    with np.errstate(all="ignore"):
        least = sample.misfit(family, a, b)
        for name, (profile, peak) in profiles.items():
            spread = 1.0 if name == curves.shape else curves.variation(b)
            step = reach * (spread if family == "normal" else min(spread, 1.0)) / math.sqrt(sample.failures)
            low, high = (_end(profile, peak, side * step, least, reach) for side in (-1, 1))
            found[name] = (max(0.0, _in_units(family, name, low, typical)), _in_units(family, name, high, typical))
    return found


def _critical_root(failures: int, parameters: int) -> float:
    """The root of twice the drop in log-likelihood at an interval's end.

    The usual chi-squared value covers too seldom with few failures. This one is exact for a normal mean.
    """
    share = (1 + CONFIDENCE) / 2
    if parameters == 1 or failures < 2:
        return float(special.ndtri(share)) * math.sqrt(1 + 1 / (6 * failures))  # Bartlett's factor
    return math.sqrt(failures * math.log1p(special.stdtrit(failures - 1, share) ** 2 / (failures - 1)))


def _end(profile: Callable[[float], float], peak: float, step: float, least: float, reach: float) -> float:
    @functools.cache
    def excess(steps: float) -> float:  # the root is nearly a straight line, so few trials find its crossing
        return math.sqrt(max(0.0, 2 * (profile(peak + steps * step) - least))) - reach if steps else -reach

    near, far = 0.0, 1.0
    while excess(far) < 0:
        near, far = far, 2 * far
        if far > _FARTHEST and abs(far * step) > _FARTHEST:
            return math.copysign(math.inf, step)
    return peak + step * optimize.brentq(excess, near, far, xtol=1e-5)


def plotting_positions(times: Floats, censored: np.ndarray) -> tuple[Floats, Floats]:
    """Each distinct failure time, and the share failed by then: the middle of the Kaplan-Meier step."""
    distinct, failed = np.unique(times[~censored], return_counts=True)
    at_risk = len(times) - np.searchsorted(np.sort(times), distinct)
    surviving = np.cumprod(1 - failed / at_risk)
    return distinct, 1 - (surviving + np.append(1.0, surviving[:-1])) / 2
