"""Top-level blocks as lists of their designs, and the pruning of those that use no parts."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from optdesign.core.arrays import Bools, Floats, Ints
from optdesign.core.intervals import Interval
from optdesign.spares.search.prospects import Prospects, Span


class Offer(NamedTuple):
    """The O designs of one top-level block, with no repair waiting."""

    blocks: slice
    designs: Ints  # (O, its decisions)
    logs: Floats  # (O, J)

    def money(self, linear: Floats) -> Floats:
        return np.asarray(linear[self.designs].sum(axis=1))


def first_of_each(keys: Ints) -> Ints:
    """Of runs of equal keys."""
    return np.flatnonzero(np.diff(keys, prepend=-1))


def best_of_each(score: Floats, keys: Ints) -> Ints:
    """The index of the first highest score in each run of equal, rising keys."""
    return np.asarray(np.lexsort((-score, keys))[first_of_each(keys)])


def bounds_of_each(values: Floats, first: Ints) -> Interval:
    return Interval(np.minimum.reduceat(values, first), np.maximum.reduceat(values, first))


class Independents:
    """The blocks that use no parts. Pruning them narrows the marginal values that the clusters are judged by."""

    def __init__(self, offers: Sequence[Offer], linear: Floats) -> None:
        self.offers, self.counts = offers, [len(offer.designs) for offer in offers]
        self.block = np.repeat(np.arange(len(offers)), self.counts)
        self.logs = np.concatenate([offer.logs for offer in offers])
        self.money = np.concatenate([offer.money(linear) for offer in offers])
        self.left = np.arange(len(self.block))
        self.best = first_of_each(self.block)

    @property
    def span(self) -> Span:
        first = first_of_each(self.block[self.left])
        most_money = np.maximum.reduceat(self.money[self.left], first).sum()
        best = self.logs[self.best].sum(axis=0), self.money[self.best].sum()
        return Span(bounds_of_each(self.logs[self.left], first).sum(0), most_money, *best)

    def prune(self, prospects: Prospects) -> None:
        left = self.left
        self.best = left[best_of_each(self.logs[left] @ prospects.likely + self.money[left], self.block[left])]
        best = self.best[self.block[left]]
        change = self.logs[best] - self.logs[left]
        gain = prospects.least_gain(Interval(change, change)) + self.money[best] - self.money[left]
        self.left = left[(gain < prospects.gap) | (left == best)]

    def designs(self) -> list[Ints]:
        """Those left of each block."""
        is_left: Bools = np.isin(np.arange(len(self.block)), self.left)
        by_block = np.split(is_left, np.cumsum(self.counts)[:-1])
        return [offer.designs[own] for offer, own in zip(self.offers, by_block, strict=True)]
