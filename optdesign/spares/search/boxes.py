"""Branch and bound over the designs of one cluster: boxes are pruned, split while large, and listed once small."""

from __future__ import annotations

import itertools

import numpy as np

from optdesign.core.arrays import Bools, Floats, Ints
from optdesign.core.intervals import Interval
from optdesign.core.parallel import slices
from optdesign.spares.search.cluster import CELLS, Cluster, Valuation
from optdesign.spares.search.offers import first_of_each
from optdesign.spares.search.prospects import Prospects, Span
from optdesign.spares.search.ruling_out import BoxBounds

SMALL_BOX = 100  # designs
_FEW_STOCKS = 32  # combinations, which are each given a box at once
_NEIGHBOURS = 2000  # of a design, that are tried; a block of trains may have far more


class Boxes:
    """The designs of a cluster that are not yet ruled out: those in the boxes, and those listed."""

    def __init__(self, cluster: Cluster, linear: Floats, cost_weights: Floats, start: Ints) -> None:
        """`cost_weights` (Y,) turn each period's operating costs into the objective. `start` is any design."""
        money = np.concatenate([offer.money(linear) for offer in cluster.offers])
        self.cluster, self.valuation = cluster, Valuation(cluster, money, cost_weights)
        self.allowed: Bools = np.ones((1, len(money)), bool)  # (boxes, choices)
        self.best = self.listed = self.valuation.of(start[None])
        if self._counts()[0, cluster.members :].prod() <= _FEW_STOCKS and len(money) <= _NEIGHBOURS:
            while (self._counts()[:, cluster.members :] > 1).any():
                self._halve(cluster.members + self._counts()[:, cluster.members :].argmax(axis=1))
        self.promise = money  # of each choice, if no repair waited
        self._list_small_boxes()

    def _counts(self) -> Floats:
        """(boxes, m + P)"""
        return np.add.reduceat(self.allowed, self.cluster.first, axis=1, dtype=float)

    def prune(self, prospects: Prospects, *, by_swaps: bool) -> Span:
        """The span returned is of the boxes before they were narrowed, so it holds all that is left."""
        step = max(1, int(CELLS * len(self.allowed) / (1 + self.allowed.sum() * self.cluster.vectors[0].size)))
        logs, money, centres = [], [], []
        for part in slices(len(self.allowed), step):
            bounds = BoxBounds(self.valuation, self.allowed[part], prospects)
            self.allowed[part] = bounds.kept(self.best, by_swaps=by_swaps)
            is_left = self.allowed[part].any(axis=1)
            logs += [end[is_left] for end in bounds.logs]
            money.append(bounds.most_money[is_left])
            centres.append(bounds.centres[is_left])
        self._keep((self._counts() > 0).all(axis=1))
        self._list_small_boxes()
        self.listed = self.listed.where(self.listed.behind(self.best, prospects) < prospects.gap) | self.best
        known, self.promise = self.listed, self.cluster.logs @ prospects.likely + self.valuation.money
        if centres:
            known |= self.valuation.of(np.concatenate([*centres, self.near_the_best(self.allowed.any(axis=0))]))
        self.best = known.where(known.scores(prospects).argmax(axis=0, keepdims=True))
        every = np.concatenate([*logs, self.listed.logs, self.best.logs])
        most = np.concatenate([*money, known.money]).max()
        return Span(Interval(every, every).hull(0), most, self.best.logs[0], float(self.best.money[0]))

    def near_the_best(self, is_wanted: Bools | np.bool = np.True_) -> Ints:
        """The best design with each of the wanted choices in turn, or with the most promising of them."""
        cluster, best = self.cluster, self.best.designs[0]
        choices = np.flatnonzero(np.broadcast_to(is_wanted, len(self.promise)))
        gains = self.promise[choices] - self.promise[best[cluster.decision[choices]]]
        choices = choices[np.lexsort((-gains, cluster.decision[choices] < cluster.members))[:_NEIGHBOURS]]
        designs = np.tile(best, (len(choices), 1))
        designs[np.arange(len(choices)), cluster.decision[choices]] = choices
        return designs

    def split(self) -> None:
        """Halve every box at the decision whose load is least certain, or at a stock if there are few left."""
        cluster, counts = self.cluster, self._counts()
        if not len(counts):
            return
        first, members = cluster.first, cluster.members
        spread = np.maximum.reduceat(np.where(self.allowed, cluster.load, -np.inf), first, axis=1)
        spread -= np.minimum.reduceat(np.where(self.allowed, cluster.load, np.inf), first, axis=1)
        score = np.where(counts > 1, spread + 1e-9 * counts, -np.inf)
        options, stocks = counts[:, :members].prod(axis=1), counts[:, members:].prod(axis=1)
        at_stock = (stocks > 1) & ((stocks <= np.maximum(options, _FEW_STOCKS)) | (options == 1))
        self._halve(np.where(at_stock, members + score[:, members:].argmax(axis=1), score[:, :members].argmax(axis=1)))
        self._list_small_boxes()

    def _halve(self, decisions: Ints) -> None:
        order = np.argsort(self.cluster.load, kind="stable")
        is_own = self.allowed & (self.cluster.decision == decisions[:, None])
        rank = np.empty(is_own.shape)
        rank[:, order] = is_own[:, order].cumsum(axis=1)
        is_light = rank <= is_own.sum(axis=1, keepdims=True) // 2
        self.allowed = np.concatenate([self.allowed & (~is_own | is_light), self.allowed & ~(is_own & is_light)])
        self._keep((self._counts() > 0).all(axis=1))

    def _keep(self, boxes: Bools | np.bool) -> None:
        self.allowed = self.allowed[boxes]

    def _list_small_boxes(self) -> None:
        is_small = self._counts().prod(axis=1) <= SMALL_BOX
        by_decision = (
            np.split(own, first_of_each(self.cluster.decision[own])[1:])
            for own in map(np.flatnonzero, self.allowed[is_small])
        )
        if designs := [design for each in by_decision for design in itertools.product(*(own.tolist() for own in each))]:
            self.listed |= self.valuation.of(np.array(designs))
        self._keep(~is_small)

    def designs(self) -> Ints:
        """All that are left, once there are no boxes. Until then, the best design's neighbours stand for those."""
        return np.concatenate([self.listed.designs, self.best.designs, self.near_the_best(self.allowed.any(axis=0))])
