"""Probability distributions of uncertain inputs, in base units and truncated to the input's valid range."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from optdesign.core.arrays import Floats
from optdesign.core.errors import suggest
from optdesign.core.quantities import POSITIVE, Quantity

PARAMETERS = {
    "triangular": ("min", "mode", "max"),
    "pert": ("min", "mode", "max"),
    "uniform": ("min", "max"),
    "normal": ("mean", "sd"),
    "lognormal": ("mean", "sd", "shift"),
    "gamma": ("shape", "rate"),
}
BOUNDED = ("triangular", "pert", "uniform")


@dataclass(frozen=True)
class Distribution:
    """`parameters` follow PARAMETERS. A lognormal's mean and sd are those before its shift."""

    family: str
    parameters: tuple[float, ...]
    low: float = 0.0
    high: float = math.inf

    @property
    def mean(self) -> float:
        """The nominal value: the mean as stated, before truncation."""
        p = self.parameters
        match self.family:
            case "pert":
                return (p[0] + 4 * p[1] + p[2]) / 6
            case "normal":
                return p[0]
            case "lognormal":
                return p[0] + p[2]
            case "gamma":
                return p[0] / p[1]
        return sum(p) / len(p)

    @property
    def is_certain(self) -> bool:
        p = self.parameters
        return p[0] == p[-1] if self.family in BOUNDED else self.family != "gamma" and p[1] == 0

    def quantile(self, q: Floats) -> Floats:
        """The inverse CDF of the truncated distribution, at the probabilities `q`."""
        if self.is_certain:
            return np.full(np.shape(q), self.mean)
        if self.family == "triangular":  # the commonest by far, and SciPy's takes ten times as long
            low, mode, high = self.parameters
            # Factors of 0 and 1 pick the side: `np.where` is slow on a condition that is true at random.
            right = np.asarray(q * (high - low) >= mode - low, float)
            left = 1 - right
            root = np.sqrt((high - low) * ((q - right) * (left * (mode - low) + right * (mode - high))))
            return np.clip(left * (low + root) + right * (high - root), self.low, self.high)
        family, arguments = self._in_scipy()
        if self.family not in BOUNDED:
            first, last = family.cdf([self.low, self.high], *arguments)
            q = first + q * (last - first)
        return np.clip(family.ppf(q, *arguments), self.low, self.high)

    def share_outside_domain(self) -> float:
        if self.family in BOUNDED or self.is_certain:
            return 0.0
        family, arguments = self._in_scipy()
        return float(family.cdf(self.low, *arguments) + family.sf(self.high, *arguments))

    def _in_scipy(self) -> tuple[Any, tuple[float, ...]]:
        from scipy import stats

        p = self.parameters
        width = p[-1] - p[0]
        match self.family:
            case "pert":
                return stats.beta, (1 + 4 * (p[1] - p[0]) / width, 1 + 4 * (p[2] - p[1]) / width, p[0], width)
            case "uniform":
                return stats.uniform, (p[0], width)
            case "normal":
                return stats.norm, p
            case "lognormal":
                variance = max(math.log1p((p[1] / p[0]) ** 2), 1e-300)
                return stats.lognorm, (math.sqrt(variance), p[2], p[0] * math.exp(-variance / 2))
        return stats.gamma, (p[0], 0.0, 1 / p[1])


Uncertain = float | Distribution


def nominal(value: Uncertain) -> float:
    return value.mean if isinstance(value, Distribution) else value


def scaled(value: Uncertain, factor: float) -> Any:
    """`factor` times the value, spread included, as a file would state it in base units, to six digits."""

    def rounded(number: float) -> float:
        number = float(f"{number:.6g}")
        return int(number) if number.is_integer() else number

    if not isinstance(value, Distribution):
        return rounded(value * factor)
    family, given = value.family, value.parameters
    numbers = (given[0], given[1] / factor) if family == "gamma" else (number * factor for number in given)
    points = list(map(rounded, numbers))
    return {family: points if family in BOUNDED else dict(zip(PARAMETERS[family], points, strict=True))}


def read_distribution(raw: Mapping[str, Any], quantity: Quantity, hours_per_year: float) -> Distribution:
    families = [key for key in raw if key != "unit"]
    for key in families:
        if key not in PARAMETERS:
            raise ValueError(f"{key!r} is not a distribution; {suggest(key, [*PARAMETERS, 'unit'])}")
    if len(families) != 1:
        raise ValueError("give one distribution, such as {triangular: [min, mode, max]}")
    family, unit = families[0], str(raw.get("unit") or "").strip()
    given = _named(family, raw[family])

    def read(name: str, kind: Quantity = quantity, unit: str = unit) -> float:
        try:
            return kind.unchecked(given[name], hours_per_year, unit) if name in given else 0.0
        except ValueError as error:
            hint = "; `unit:` beside the distribution applies to all its numbers" if "its unit:" in str(error) else ""
            raise ValueError(f"{family} {name}: {error}{hint}") from None

    if family == "gamma":
        shape, rate = (read(name, POSITIVE, "") for name in PARAMETERS[family])
        if min(shape, rate) < POSITIVE.low:
            raise ValueError("gamma shape and rate must be above zero")
        parameters: tuple[float, ...] = (shape, rate / quantity.unchecked(1, hours_per_year, unit))
    else:
        parameters = tuple(read(name) for name in PARAMETERS[family])
    distribution = Distribution(family, parameters, quantity.low, quantity.high)
    _check(distribution, quantity)
    return distribution


def _named(family: str, given: object) -> Mapping[str, Any]:
    names = PARAMETERS[family]
    if family in BOUNDED and isinstance(given, list | tuple) and len(given) == len(names):
        return dict(zip(names, given, strict=True))
    if isinstance(given, Mapping):
        for key in given:
            if key not in names:
                raise ValueError(f"{family} has no {key!r}; {suggest(key, names)}")
        if set(names) - {"shift"} <= set(given):
            return given
    form = f"[{', '.join(names)}]" if family in BOUNDED else f"{{{', '.join(names)}}}"
    raise ValueError(f"{family} takes {form}")


def _check(distribution: Distribution, quantity: Quantity) -> None:
    family, p = distribution.family, distribution.parameters
    if family in BOUNDED and list(p) != sorted(p):
        raise ValueError(f"{family} must be in order: {' <= '.join(PARAMETERS[family])}")
    if family in ("normal", "lognormal") and p[1] < 0:
        raise ValueError(f"{family} sd must not be negative")
    if family == "lognormal" and p[0] < 1e-30:
        raise ValueError("lognormal mean must be above zero; it is the mean of the value, not of its logarithm")
    points = {"mean": distribution.mean}
    if family in BOUNDED:
        # A range may start at zero even if the value must be positive, as no draw is exactly the minimum.
        points = {"min": p[0] or distribution.mean, "max": p[-1]} | points
    for name, point in points.items():
        try:
            quantity.checked(point)
        except ValueError as error:
            raise ValueError(f"{family} {name} {error}") from None
