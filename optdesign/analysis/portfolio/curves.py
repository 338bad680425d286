"""Concave, piecewise linear curves of value against spend."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from optdesign.core.arrays import Floats
from optdesign.optimize.trade_offs import efficient_points


class Curve(NamedTuple):
    """Its vertices, by rising spend. It is level after the last."""

    spend: Floats
    value: Floats

    @classmethod
    def hull(cls, spend: Floats, value: Floats) -> Curve:
        """The least concave, rising curve that no point lies above."""
        kept = efficient_points(spend, value, 0.0)
        vertices: list[tuple[float, float]] = []
        for x, y in zip(spend[kept].tolist(), value[kept].tolist(), strict=True):
            while len(vertices) > 1:
                (x0, y0), (x1, y1) = vertices[-2:]
                if (y1 - y0) * (x - x0) > (y - y0) * (x1 - x0):
                    break
                vertices.pop()
            vertices.append((x, y))
        return cls(*np.array(vertices).T)

    @classmethod
    def shared(cls, curves: Sequence[Curve]) -> Curve:
        """The most that the curves give together for each total spend: the steepest edges are bought first."""
        start = np.array([[sum(curve.spend[0] for curve in curves)], [sum(curve.value[0] for curve in curves)]])
        edges = np.concatenate([np.empty((2, 0)), *(np.diff(curve) for curve in curves)], axis=1)
        edges = edges[:, np.argsort(-edges[1] / edges[0], kind="stable")]
        return cls(*np.concatenate([start, edges], axis=1).cumsum(axis=1))

    def at(self, spend: Floats) -> Floats:
        """Minus infinity before the first vertex."""
        return np.interp(spend, self.spend, self.value, left=-np.inf)

    def slope_after(self, spend: Floats) -> Floats:
        edge = np.maximum(np.searchsorted(self.spend, spend, "right") - 1, 0)
        rise, run = np.diff(self.value, append=self.value[-1]), np.diff(self.spend, append=np.inf)
        return rise[edge] / run[edge]

    def intercepts(self, slopes: Floats) -> Floats:
        """The greatest value - slope × spend, for each slope."""
        return (self.value - slopes[:, None] * self.spend).max(axis=1)

    def between(self, low: float, high: float) -> Curve:
        spend = np.array([low, *self.spend[(low < self.spend) & (self.spend < high)], high])
        return Curve(spend, np.interp(spend, self.spend, self.value))

    def under(self, slope: float, intercept: float) -> Curve:
        """The lower of this curve and a line."""
        excess = self.value - (intercept + slope * self.spend)
        edge = np.flatnonzero(excess[:-1] * excess[1:] < 0)
        crossings = self.spend[edge] + np.diff(self.spend)[edge] * excess[edge] / (excess[edge] - excess[edge + 1])
        is_kept = excess <= 0
        is_kept[[0, -1]] = True
        spend = np.sort(np.concatenate([self.spend[is_kept], crossings]))
        return Curve(spend, np.minimum(np.interp(spend, self.spend, self.value), intercept + slope * spend))
