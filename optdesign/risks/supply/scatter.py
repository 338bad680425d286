"""The distribution of shutdown durations about their mean. It matters because storage covers only short shutdowns."""

from __future__ import annotations

import csv
import functools
import math
from collections.abc import Callable, Sequence
from importlib import resources
from typing import Any, NamedTuple

import numpy as np

from optdesign.core.arrays import Floats

_KNOTS = 4_000  # gives a relative error of about 1e-4 for a smooth distribution
_KNOTS_PER_BAND = 100


class Band(NamedTuple):
    """The shutdowns that lasted from `lower_days` to under `upper_days`."""

    lower_days: float
    upper_days: float | None  # None where the band has no end
    shutdowns: int
    share: float


def bands_of(lower: Sequence[float], upper: Sequence[float | None], counts: Sequence[int]) -> tuple[Band, ...]:
    total = sum(counts)
    return tuple(Band(*band, band[2] / total) for band in zip(lower, upper, counts, strict=True))


def us_rows(file: str, system: str) -> list[dict[str, str]]:
    """One system's rows of a bundled table of US records."""
    lines = (resources.files("optdesign.risks.supply") / "data" / file).read_text("utf-8").splitlines()
    rows = csv.DictReader(line for line in lines if not line.startswith("#"))
    return [row for row in rows if row.pop("system") == system]


@functools.cache
def us_bands(system: str) -> tuple[Band, ...]:
    rows = us_rows("us_durations.csv", system)
    return bands_of(
        [float(row["lower_days"]) for row in rows],
        [float(row["upper_days"]) if row["upper_days"] else None for row in rows],
        [int(row["count"]) for row in rows],
    )


class Scatter:
    """The distribution of X = duration / mean duration, with a piecewise-linear survival function."""

    def __init__(self, lengths: Floats, surviving: Floats) -> None:
        """`surviving` is the survival probability at each of `lengths`, which are ascending and in any unit."""
        lengths, surviving = np.append(0.0, lengths), np.concatenate([[1.0], surviving[:-1], [0.0]])
        pieces = np.diff(lengths) * (surviving[:-1] + surviving[1:]) / 2
        self.mean = float(pieces.sum())  # in the unit of `lengths`
        self._x, self._surviving = lengths / self.mean, surviving
        self._excess = np.append(np.cumsum(pieces[::-1])[::-1], 0.0) / self.mean

    def survival(self, x: Any) -> Any:
        """P(X > x)."""
        return np.interp(x, self._x, self._surviving)

    def excess(self, x: Any) -> Any:
        """E[max(X - x, 0)]: the share of all time shut down that falls after the first x of a shutdown."""
        after = np.minimum(np.searchsorted(self._x, x, side="right"), len(self._x) - 1)
        return self._excess[after] + np.maximum(self._x[after] - x, 0) * (self.survival(x) + self._surviving[after]) / 2

    def length_at(self, survival: Floats) -> Floats:
        """The inverse of `survival`."""
        return np.interp(survival, self._surviving[::-1], self._x[::-1])

    def length_at_excess(self, excess: Floats) -> Floats:
        """The inverse of `excess`, by linear interpolation."""
        return np.interp(excess, self._excess[::-1], self._x[::-1])


def of_bands(bands: Sequence[Band]) -> Scatter:
    """Log-uniform within each band, since long shutdowns are rarer. An open band ends at twice its start."""
    lengths, surviving = [], []
    left = total = sum(band.shutdowns for band in bands)
    for lower, upper, count, _ in bands:
        if count:
            spaced = np.geomspace if lower else np.linspace
            lengths.append(spaced(lower, upper or 2 * lower, _KNOTS_PER_BAND))
            surviving.append(np.linspace(left, left - count, _KNOTS_PER_BAND) / total)
            left -= count
    return Scatter(np.concatenate(lengths), np.concatenate(surviving))


def of_distribution(cdf: Callable[[Floats], Floats], mean: float) -> Scatter:
    """From the cumulative distribution function of durations, and their mean."""
    coarse = mean * np.geomspace(1e-15, 1e12, _KNOTS)
    first, last = np.searchsorted(cdf(coarse), [1e-9, 1 - 1e-15])
    lengths = np.geomspace(coarse[max(first - 1, 0)], coarse[min(last, _KNOTS - 1)], _KNOTS)
    return Scatter(lengths, 1 - cdf(lengths))


@functools.lru_cache(maxsize=64)
def named(scatter: str | float | None) -> Scatter:
    """The distribution that a segment's `scatter` names. Avoids SciPy, whose import would slow every solve."""
    if scatter is None or scatter == "exponential":
        lengths = np.linspace(0, 36, _KNOTS)[1:]
        return Scatter(lengths, np.exp(-lengths))
    if isinstance(scatter, str):
        return of_bands(us_bands(scatter))
    sigma = max(math.sqrt(math.log1p(scatter**2)), 1e-12)
    scores = np.linspace(-7, 7 + sigma, _KNOTS)
    return Scatter(np.exp(sigma * scores), np.array([math.erfc(score / math.sqrt(2)) / 2 for score in scores]))
