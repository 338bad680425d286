"""Interval arithmetic on arrays: each result holds every value that its operands allow."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from optdesign.core.arrays import Floats


@dataclass(frozen=True, slots=True)
class Interval:
    low: Floats
    high: Floats

    __array_ufunc__ = None  # so that array × Interval comes here

    def __iter__(self) -> Iterator[Floats]:
        """The two ends. An index, by contrast, goes to each of them."""
        return iter((self.low, self.high))

    def __array__(self, dtype: Any = None, copy: Any = None) -> Floats:
        return np.array((self.low, self.high), dtype)

    def __getitem__(self, index: Any) -> Interval:
        return Interval(self.low[index], self.high[index])

    def __add__(self, other: Any) -> Interval:
        other = _interval(other)
        return Interval(self.low + other.low, self.high + other.high)

    def __neg__(self) -> Interval:
        return Interval(-self.high, -self.low)

    def __sub__(self, other: Any) -> Interval:
        return self + -_interval(other)

    def __mul__(self, other: Any) -> Interval:
        if not isinstance(other, Interval):
            ends = self.low * other, self.high * other
            return Interval(np.minimum(*ends), np.maximum(*ends))
        first, second = self * other.low, self * other.high
        return Interval(np.minimum(first.low, second.low), np.maximum(first.high, second.high))

    def times(self, factor: Interval) -> Interval:
        """Quicker than `*`, for a `factor` that is not negative."""
        low, high = self
        return Interval(
            low * np.where(low > 0, factor.low, factor.high), high * np.where(high > 0, factor.high, factor.low)
        )

    def rising(self, function: Callable[[Floats], Floats]) -> Interval:
        """Through a function in which no input lowers any output."""
        return Interval(function(self.low), function(self.high))

    def sum(self, axis: int) -> Interval:
        return Interval(self.low.sum(axis=axis), self.high.sum(axis=axis))

    def inverse(self) -> Interval:
        """Of positive values."""
        return Interval(1 / self.high, 1 / self.low)

    def within(self, other: Interval) -> Interval:
        """Where both hold."""
        return Interval(np.maximum(self.low, other.low), np.minimum(self.high, other.high))

    def hull(self, axis: int) -> Interval:
        return Interval(self.low.min(axis), self.high.max(axis))

    def dot(self, vectors: Floats) -> Interval:
        """Σ over the last axis, of these times plain numbers."""
        middle = np.einsum("...i,...i->...", self.high + self.low, vectors)
        radius = np.einsum("...i,...i->...", self.high - self.low, np.abs(vectors))
        return Interval((middle - radius) / 2, (middle + radius) / 2)


def _interval(value: Any) -> Interval:
    return value if isinstance(value, Interval) else Interval(value, value)
