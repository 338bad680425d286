"""A cluster's choices, and what its designs are worth."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from optdesign.core.arrays import Bools, Floats, Ints
from optdesign.core.intervals import Interval
from optdesign.core.parallel import slices
from optdesign.model.nest import as_terms
from optdesign.spares.effects import Sharing
from optdesign.spares.search.enclosure import with_relative_regularity
from optdesign.spares.search.offers import Offer, first_of_each
from optdesign.spares.search.prospects import Prospects

CELLS = 1_000_000  # options or designs × the size of their vectors, held at once


class Cluster:
    """Its choices are numbered together: the m members' designs, and then the P parts' stock levels."""

    def __init__(self, sharing: Sharing, offers: Sequence[Offer], vectors: Floats, stock: Ints) -> None:
        """`offers` are the members' and then the parts'. The first have `vectors` (O, Y, size), the rest `stock`."""
        self.sharing, self.offers, self.vectors, self.members = sharing, offers, vectors, len(sharing.part_of)
        self.decision = np.repeat(np.arange(len(offers)), [len(offer.designs) for offer in offers])
        self.first = first_of_each(self.decision)
        self.logs = np.concatenate([offer.logs for offer in offers])
        self.stock = np.concatenate([np.zeros(len(vectors), np.intp), stock])

    @functools.cached_property
    def relative(self) -> Floats:
        return with_relative_regularity(self.sharing, self.vectors)

    @functools.cached_property
    def load(self) -> Floats:
        """Of each choice, as an order in which to halve a box."""
        loads = self.sharing.vectors.split(self.vectors)[0][..., -2].sum(axis=(1, 2))
        return np.concatenate([loads, self.stock[len(loads) :]])

    def figures(self, designs: Ints) -> tuple[Floats, Floats]:
        """The logarithms (C, J) of designs (C, m + P), and what waiting adds to their costs (C, Y)."""
        added = np.empty((len(designs), self.vectors.shape[1], self.sharing.vectors.figures))
        for part in slices(len(designs), max(1, CELLS // (self.members * self.vectors[0].size))):
            members, parts = np.split(designs[part], [self.members], axis=1)
            added[part] = self.sharing.added(self.sharing.shelves(self.vectors[members], self.stock[parts]))
        return as_terms(added[..., :-1]) + sum(self.logs[each] for each in designs.T), added[..., -1]

    def options_of(self, designs: Ints) -> Ints:
        """In the order of `Users.decisions`."""
        return np.hstack([offer.designs[own] for offer, own in zip(self.offers, (designs - self.first).T, strict=True)])


class Listed(NamedTuple):
    designs: Ints  # (C, m + P)
    logs: Floats  # (C, J)
    money: Floats  # (C,)

    def where(self, chosen: Bools | Ints) -> Listed:
        return Listed(self.designs[chosen], self.logs[chosen], self.money[chosen])

    def scores(self, prospects: Prospects) -> Floats:
        return np.asarray(self.logs @ prospects.likely + self.money)

    def behind(self, best: Listed, prospects: Prospects) -> Floats:
        """The least that one design gains over each of these."""
        change = best.logs - self.logs
        return np.asarray(prospects.least_gain(Interval(change, change)) + best.money - self.money)

    def __or__(self, other: Listed) -> Listed:
        return Listed._make(map(np.concatenate, zip(self, other, strict=True)))


class Valuation(NamedTuple):
    """The part of an objective that is money."""

    cluster: Cluster
    money: Floats  # of each choice
    cost_weights: Floats  # (Y,) of each period's operating costs

    def of(self, designs: Ints) -> Listed:
        logs, costs = self.cluster.figures(designs)
        return Listed(designs, logs, self.money[designs].sum(axis=1) + costs @ self.cost_weights)
