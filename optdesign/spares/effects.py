"""What waiting for parts does to a top-level block, as a vector that adds up over the blocks that share a part.

Parts get *lanes*, so that no block has two parts in one lane, and all parts of a lane are tabulated at once.
A block has H figures in each of Y periods: its log survival probability at each level, and last its operating cost.
"""

from __future__ import annotations

import functools
import itertools
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from optdesign.core.arrays import Floats, Ints
from optdesign.spares import shelf
from optdesign.spares.shelf import Waits


class Demands(NamedTuple):
    """Of each lane of a block, or summed for each part. Also bounds on these, or their marginal values."""

    change: Any  # (..., H, M) of the figures at each wait, from no wait; the first is for a last part on the shelf
    integrated: Any  # (..., M) the load, integrated up to each wait
    load: Any  # (...,) the demand during one lead time
    regularity: Any  # (...,) what wear takes off the square of the load


@dataclass(frozen=True)
class Vectors:
    """The order of a vector: each lane's `Demands`, then for each two lanes the H cross effects of both waits."""

    points: int  # M
    lanes: int
    figures: int  # H

    @functools.cached_property
    def pairs(self) -> Ints:
        return np.array(list(itertools.combinations(range(self.lanes), 2)), np.intp).reshape(-1, 2)

    @functools.cached_property
    def cases(self) -> Ints:
        """(lanes, M) the case that each wait is tabulated in. Case 0 has no wait, and the last has every lead time."""
        return 1 + np.arange(self.lanes * self.points).reshape(self.lanes, -1)

    @property
    def case_count(self) -> int:
        return int(self.cases.max()) + 1 + (self.lanes > 1)

    @property
    def lane_size(self) -> int:
        return (self.figures + 1) * self.points + 2

    def split(self, vectors: Floats) -> tuple[Floats, Floats]:
        """Into (..., lanes, its size) and (..., pairs, H)."""
        lead, end = vectors.shape[:-1], self.lanes * self.lane_size
        by_lane = vectors[..., :end].reshape(*lead, self.lanes, self.lane_size)
        return by_lane, vectors[..., end:].reshape(*lead, len(self.pairs), self.figures)

    @staticmethod
    def joined(by_lane: Floats, cross: Floats) -> Floats:
        lead = by_lane.shape[:-2]
        return np.concatenate([by_lane.reshape(*lead, -1), cross.reshape(*lead, cross.shape[-2] * cross.shape[-1])], -1)

    def unpacked(self, lane: Floats) -> Demands:
        end = self.figures * self.points
        change = lane[..., :end].reshape(*lane.shape[:-1], self.figures, self.points)
        return Demands(change, lane[..., end:-2], lane[..., -2], lane[..., -1])

    @staticmethod
    def packed(demands: Demands) -> Floats:
        change, integrated, load, regularity = demands
        return np.concatenate([change.reshape(*load.shape, -1), integrated, load[..., None], regularity[..., None]], -1)

    def changes(self, figures: Floats, weights: Floats) -> tuple[Floats, Floats]:
        """By lane (..., lanes, H, M) and by pair (..., pairs, H), from the figures (..., H, cases).

        What all the lead times together add to the sum of each alone is shared among the pairs by the products of the
        lanes' `weights`, as the square of a sum would be.
        """
        change = figures - figures[..., :1]
        by_lane = change[..., self.cases].swapaxes(-2, -3)
        together = change[..., -1] - by_lane[..., -1].sum(axis=-2)
        products = weights[..., self.pairs].prod(axis=-1)
        shares = products / np.maximum(products.sum(axis=-1, keepdims=True), 1e-300)
        return by_lane, shares[..., None] * together[..., None, :]

    def of(self, waits: Waits, figures: Floats, load: Floats, regularity: Floats) -> Floats:
        """From the figures (..., H, cases), the load (..., lanes, M) and the regularity (..., lanes)."""
        by_lane, cross = self.changes(figures, load[..., 0])
        regularity = np.clip(regularity, *(limit * load[..., 0] ** 2 for limit in shelf.REGULARITY))
        return self.joined(self.packed(Demands(by_lane, waits.integrated(load), load[..., 0], regularity)), cross)


class Shelves(NamedTuple):
    """Of the P parts in B designs."""

    demands: Demands  # (B, Y, P, ...)
    cross: Floats  # (B, Y, links, H)
    probability: Floats  # (B, Y, P, M) of each wait


@dataclass(frozen=True)
class Sharing:
    """Which of n blocks use which of P parts."""

    waits: Waits
    vectors: Vectors
    part_of: Ints  # (n, lanes), or -1
    parts: int

    @functools.cached_property
    def uses(self) -> Floats:
        """(P, n × lanes)"""
        return (self.part_of.ravel() == np.arange(self.parts)[:, None]).astype(float)

    @functools.cached_property
    def links(self) -> tuple[Ints, Ints, Ints]:
        """Wherever a block uses two parts: the block, its pair of lanes, and the parts (links, 2)."""
        parts = self.part_of[:, self.vectors.pairs]
        block, pair = np.nonzero((parts >= 0).all(axis=2))
        return block, pair, parts[block, pair]

    def totals(self, vectors: Floats) -> tuple[Demands, Floats]:
        """By part and by link, from the blocks' vectors (B, n, Y, size)."""
        by_lane, cross = self.vectors.split(vectors.swapaxes(1, 2))
        summed = self.uses @ by_lane.reshape(*by_lane.shape[:2], -1, by_lane.shape[-1])
        return self.vectors.unpacked(summed), cross[:, :, self.links[0], self.links[1]]

    def shelves(self, vectors: Floats, stock: Ints) -> Shelves:
        """`stock` is (B, P)."""
        demands, cross = self.totals(vectors)
        stock, paired = stock[:, None], shelf.pairing(demands.load, demands.regularity)
        log_load = shelf.log_effective_load(demands.load, paired, stock + 1)
        weights = shelf.log_wait_weights(self.waits, stock, log_load, demands.integrated)
        demands = demands._replace(change=demands.change * self.waits.counted(stock)[..., None, :])
        return Shelves(demands, cross, shelf.normalised(weights))

    def both_waits(self, shelves: Shelves) -> Floats:
        """(B, Y, links) the product of each link's mean waits."""
        return np.asarray((shelves.probability @ self.waits.shares)[:, :, self.links[2]].prod(axis=-1))

    def added(self, shelves: Shelves) -> Floats:
        """(B, Y, H) to the blocks' summed figures."""
        crossed = (shelves.cross * self.both_waits(shelves)[..., None]).sum(axis=2)
        return np.asarray(mixed(shelves.probability, shelves.demands.change).sum(axis=2) + crossed)


def mixed(probability: Floats, change: Floats) -> Floats:
    """(..., H) from the waits' probabilities (..., M) and the figures' changes (..., H, M)."""
    logs = shelf.log_mixture(probability[..., None, :], change[..., :-1, :])
    return np.concatenate([logs, (probability * change[..., -1, :]).sum(axis=-1, keepdims=True)], axis=-1)
