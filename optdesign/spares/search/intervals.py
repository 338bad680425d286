"""Interval arithmetic on arrays: each result holds every value that its operands allow."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from optdesign.core.arrays import Floats


@dataclass(frozen=True, slots=True)
class Bounds:
    low: Floats
    high: Floats

    __array_ufunc__ = None  # so that array × Bounds comes here

    def __getitem__(self, index: Any) -> Bounds:
        return Bounds(self.low[index], self.high[index])

    def __add__(self, other: Any) -> Bounds:
        other = _bounds(other)
        return Bounds(self.low + other.low, self.high + other.high)

    def __neg__(self) -> Bounds:
        return Bounds(-self.high, -self.low)

    def __sub__(self, other: Any) -> Bounds:
        return self + -_bounds(other)

    def __mul__(self, other: Any) -> Bounds:
        if not isinstance(other, Bounds):
            ends = self.low * other, self.high * other
            return Bounds(np.minimum(*ends), np.maximum(*ends))
        first, second = self * other.low, self * other.high
        return Bounds(np.minimum(first.low, second.low), np.maximum(first.high, second.high))

    def rising(self, function: Callable[[Floats], Floats]) -> Bounds:
        """Through a function in which no input lowers any output."""
        return Bounds(function(self.low), function(self.high))

    def sum(self, axis: int) -> Bounds:
        return Bounds(self.low.sum(axis=axis), self.high.sum(axis=axis))

    def inverse(self) -> Bounds:
        """Of positive values."""
        return Bounds(1 / self.high, 1 / self.low)

    def within(self, other: Bounds) -> Bounds:
        """Where both hold."""
        return Bounds(np.maximum(self.low, other.low), np.minimum(self.high, other.high))

    def hull(self, axis: int) -> Bounds:
        return Bounds(self.low.min(axis), self.high.max(axis))

    def dot(self, vectors: Floats) -> Bounds:
        """Σ over the last axis, of these times plain numbers."""
        middle = np.einsum("...i,...i->...", self.high + self.low, vectors)
        radius = np.einsum("...i,...i->...", self.high - self.low, np.abs(vectors))
        return Bounds((middle - radius) / 2, (middle + radius) / 2)

    @property
    def ends(self) -> tuple[Floats, Floats]:
        return self.low, self.high


def _bounds(value: Any) -> Bounds:
    return value if isinstance(value, Bounds) else Bounds(value, value)


def normalised(log_weights: Bounds) -> Bounds:
    """Probabilities along the last axis. Each is least where its own weight is least and the others are greatest."""
    others = ~np.eye(log_weights.low.shape[-1], dtype=bool)

    def share(own: Floats, rest: Floats) -> Floats:
        return np.asarray(
            1 / (1 + (np.exp(np.minimum(rest[..., None, :] - own[..., None], 600)) * others).sum(axis=-1))
        )

    return Bounds(share(log_weights.low, log_weights.high), share(log_weights.high, log_weights.low))
