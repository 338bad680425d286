"""How single shutdowns vary about their mean length. Storage depends on it: a tank outlasts only the short ones."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from optdesign.core.arrays import Floats
from optdesign.risks.supply.incidents import Band, us_bands

_KNOTS = 4_000  # holds a smooth law's figures to about 1e-4 of themselves
_KNOTS_A_BAND = 100


class Scatter:
    """The law of X, a shutdown's length over the mean length. Its survival function is straight between knots."""

    def __init__(self, lengths: Floats, surviving: Floats) -> None:
        """`surviving` is the share that lasts longer than each of `lengths`, which rise and have any unit."""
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
        """The inverse of `excess`, taken as straight between knots."""
        return np.interp(excess, self._excess[::-1], self._x[::-1])


def of_bands(bands: Sequence[Band]) -> Scatter:
    """Lengths thin out in a band, so they are spread evenly on a log scale. An open band ends at twice its start."""
    lengths, surviving = [], []
    left = sum(band.shutdowns for band in bands)
    total = left
    for lower, upper, count, _ in bands:
        if count:
            spaced = np.geomspace if lower else np.linspace
            lengths.append(spaced(lower, upper or 2 * lower, _KNOTS_A_BAND))
            surviving.append(np.linspace(left, left - count, _KNOTS_A_BAND) / total)
            left -= count
    return Scatter(np.concatenate(lengths), np.concatenate(surviving))


def of_law(ended_by: Callable[[Floats], Floats], mean: float) -> Scatter:
    """From a distribution function of lengths, and its mean."""
    coarse = mean * np.geomspace(1e-15, 1e12, _KNOTS)
    first, last = np.searchsorted(ended_by(coarse), [1e-9, 1 - 1e-15])
    lengths = np.geomspace(coarse[max(first - 1, 0)], coarse[min(last, _KNOTS - 1)], _KNOTS)
    return Scatter(lengths, 1 - ended_by(lengths))


@functools.lru_cache(maxsize=64)
def named(scatter: str | float | None) -> Scatter:
    """A segment's `scatter`. Needs no SciPy, so that a solve does not wait for it."""
    if scatter is None or scatter == "exponential":
        lengths = np.linspace(0, 36, _KNOTS)[1:]
        return Scatter(lengths, np.exp(-lengths))
    if isinstance(scatter, str):
        return of_bands(us_bands(scatter))
    sigma = max(math.sqrt(math.log1p(scatter**2)), 1e-12)
    scores = np.linspace(-7, 7 + sigma, _KNOTS)
    return Scatter(np.exp(sigma * scores), np.array([math.erfc(score / math.sqrt(2)) / 2 for score in scores]))
