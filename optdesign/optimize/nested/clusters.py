"""Join the designs of the pieces of a long series, by branch and bound over clusters of each piece's designs.

What a spare train's stages are worth depends on how good the train is, so dominance among them is weak. But the worth
of the whole block is known closely, and many designs at once can be ruled out by their best case.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from optdesign.core.arrays import Floats, Ints
from optdesign.core.intervals import Interval
from optdesign.core.parallel import slices
from optdesign.optimize.problem import ROUNDING

_FEW_NODES = 128  # fewer are not worth bounding
_BATCH = 20_000  # nodes


class Piece(NamedTuple):
    logs: Floats  # (C, J)
    linear: Floats  # (C,) of the one form that is bounded


class Rival:
    """The best design of a block so far. Another may be optimal only if it can come within `gap` of it."""

    def __init__(self, values: Interval, gap: float) -> None:
        self.values, self.gap = values, gap
        self.score, self.survival, self.linear = -np.inf, np.zeros(len(values.low)), -np.inf

    def offer(self, logs: Floats, linear: Floats) -> None:
        survival = np.expm1(logs)
        scores = linear + survival @ ((self.values.low + self.values.high) / 2)
        if len(scores) and scores[best := scores.argmax()] > self.score:
            self.score, self.survival, self.linear = scores[best], survival[best], linear[best]

    def least_lead(self, logs: Floats, linear: Floats, worst_logs: Floats | None = None) -> Floats:
        """Beyond the gap, over designs with at most `logs` and `linear`. Negative values need `worst_logs` too."""
        ends = [self.survival - np.expm1(each) for each in (logs, worst_logs) if each is not None]
        gains = np.min([change * value for change in ends for value in self.values], axis=0)
        return (
            self.linear
            - linear
            + gains.sum(axis=1)
            - self.gap
            - ROUNDING * (np.abs(linear) + np.abs(gains).sum(axis=1))
        )


def promising(
    pieces: Sequence[Piece], output: Callable[[Floats], Floats], rival: Rival, most: Callable[[], int]
) -> tuple[Ints, bool]:
    """The designs (pieces, C) that the rival does not rule out, and whether `most()` always allowed for them all.

    A node is one cluster of each piece. Each round halves the clusters of the piece in which they are widest.
    """
    trees, nodes, is_whole = list(map(_Clusters, pieces)), np.zeros((len(pieces), 1), np.intp), True
    while nodes.size and max(widths := [tree.width for tree in trees]) >= 0:
        widest = int(np.argmax(widths))
        trees[widest].split()
        nodes = np.repeat(nodes, 2, axis=1)
        nodes[widest] = 2 * nodes[widest] + np.arange(nodes.shape[1]) % 2
        if nodes.shape[1] >= _FEW_NODES or max(tree.width for tree in trees) < 0:
            lead = np.concatenate(
                [_leads(trees, nodes[:, part], output, rival) for part in slices(nodes.shape[1], _BATCH)]
            )
            kept = np.flatnonzero(lead <= 0)
            if len(kept) > (count := most()):
                kept, is_whole = np.argpartition(lead, count)[:count], False
            nodes = nodes[:, kept]
    return np.unique([tree.order[own] for tree, own in zip(trees, nodes, strict=True)], axis=1), is_whole


def _leads(trees: Sequence[_Clusters], nodes: Ints, output: Callable[[Floats], Floats], rival: Rival) -> Floats:
    def summed(tables: Iterable[Floats], chosen: Ints = nodes) -> tuple[Floats, Floats]:
        whole = sum((table[own] for table, own in zip(tables, chosen, strict=True)), np.zeros(1))
        return output(whole[:, 1:]), whole[:, 0]

    rival.offer(*summed((tree.grouped[:, 0] for tree in trees), nodes[:, :: 1 + nodes.shape[1] // 300]))
    worst = summed(tree.grouped.min(axis=1) for tree in trees)[0] if (rival.values.low < 0).any() else None
    return rival.least_lead(*summed(tree.best for tree in trees), worst)


class _Clusters:
    """A k-d tree over a piece's designs, grown one level at a time. Some designs repeat, to fill it."""

    def __init__(self, piece: Piece) -> None:
        self.table = np.column_stack([piece.linear, piece.logs])
        self.scale = np.maximum(self.table.std(axis=0), 1e-300)
        size = 1 << (len(self.table) - 1).bit_length()
        self._hold(np.arange(size)[None] * len(self.table) // size)

    def _hold(self, clusters: Ints) -> None:
        self.clusters, self.order, self.grouped = clusters, clusters[:, 0], self.table[clusters]
        self.best = self.grouped.max(axis=1)
        self.extent = self.best - self.grouped.min(axis=1)
        self.width = float(self.extent[:, 0].mean()) if clusters.shape[1] > 1 else -1.0

    def split(self) -> None:
        along = np.take_along_axis(self.grouped, (self.extent / self.scale).argmax(axis=1)[:, None, None], axis=2)
        ordered = np.take_along_axis(self.clusters, along[..., 0].argsort(axis=1), axis=1)
        self._hold(ordered.reshape(2 * len(ordered), -1))
