"""Branch and bound over the designs of one cluster: boxes are pruned, split while large, and listed once small."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from optdesign.core.arrays import Bools, Floats, Ints
from optdesign.core.parallel import slices
from optdesign.model.nest import as_terms
from optdesign.spares.effects import Sharing
from optdesign.spares.search.enclosure import Enclosure, with_relative_regularity
from optdesign.spares.search.intervals import Bounds
from optdesign.spares.search.offers import Offer, best_of_each, bounds_of_each, first_of_each
from optdesign.spares.search.prospects import Prospects, Span

SMALL_BOX = 100  # designs
_FEW_STOCKS = 32  # combinations, which are each given a box at once
_CELLS = 1_000_000  # options or designs × the size of their vectors, held at once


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
        for part in slices(len(designs), max(1, _CELLS // (self.members * self.vectors[0].size))):
            members, parts = np.split(designs[part], [self.members], axis=1)
            added[part] = self.sharing.added(self.sharing.shelves(self.vectors[members], self.stock[parts]))
        return as_terms(added[..., :-1]) + sum(self.logs[each] for each in designs.T), added[..., -1]

    def options_of(self, designs: Ints) -> Ints:
        """In the order of `Users.decisions`."""
        return np.hstack([offer.designs[own] for offer, own in zip(self.offers, (designs - self.first).T, strict=True)])

    def neighbours(self, design: Ints) -> Ints:
        designs = np.tile(design, (len(self.decision), 1))
        designs[np.arange(len(designs)), self.decision] = np.arange(len(designs))
        return designs


class Listed(NamedTuple):
    designs: Ints  # (C, m + P)
    logs: Floats  # (C, J)
    money: Floats  # (C,)

    def where(self, chosen: Bools | Ints) -> Listed:
        return Listed(self.designs[chosen], self.logs[chosen], self.money[chosen])

    def __or__(self, other: Listed) -> Listed:
        return Listed._make(map(np.concatenate, zip(self, other, strict=True)))


class Boxes:
    """The designs of a cluster that are not yet ruled out: those in the boxes, and those listed."""

    def __init__(self, cluster: Cluster, linear: Floats, cost_weights: Floats, start: Ints) -> None:
        """`cost_weights` (Y,) turn each period's operating costs into the objective. `start` is any design."""
        self.cluster, self.cost_weights = cluster, cost_weights
        self.money = np.concatenate([offer.money(linear) for offer in cluster.offers])
        self.allowed: Bools = np.ones((1, len(self.money)), bool)  # (boxes, choices)
        self.centres = start[None]  # (boxes, m + P) the best design known of each
        self.best, self.listed = start, self._listed(self.centres)
        if self._counts()[0, cluster.members :].prod() <= _FEW_STOCKS:
            while (self._counts()[:, cluster.members :] > 1).any():
                self._halve(cluster.members + self._counts()[:, cluster.members :].argmax(axis=1))
        self._list_small_boxes()

    def _listed(self, designs: Ints) -> Listed:
        logs, costs = self.cluster.figures(designs)
        return Listed(designs, logs, self.money[designs].sum(axis=1) + costs @ self.cost_weights)

    def _counts(self) -> Floats:
        """(boxes, m + P)"""
        return np.add.reduceat(self.allowed, self.cluster.first, axis=1, dtype=float)

    def prune(self, prospects: Prospects) -> Span:
        """The span returned is from before this pruning of the boxes, so it holds all that is left."""
        step = max(1, int(_CELLS * len(self.allowed) / (1 + self.allowed.sum() * self.cluster.vectors[0].size)))
        parts = list(slices(len(self.allowed), step))
        found = [_Round(self, self.allowed[part], self.centres[part], prospects) for part in parts]
        if found:
            self.centres = np.concatenate([each.centres for each in found])
        centres = self._listed(self.centres)
        known = self.listed | centres
        top = int((known.logs @ prospects.likely + known.money).argmax())
        change = known.logs[top] - known.logs
        behind = prospects.least_gain(Bounds(change, change)) + known.money[top] - known.money
        is_listed = (np.arange(len(behind)) < len(self.listed.money)) & (behind < prospects.gap)
        is_listed[top], best = True, known.where(np.array(top))
        behind, self.listed, self.best = behind[len(self.listed.money) :], known.where(is_listed), best.designs
        logs, money = [self.listed.logs], [self.listed.money]
        for part, each in zip(parts, found, strict=True):
            self.allowed[part] = each.kept(behind[part])
            is_left = self.allowed[part].any(axis=1)
            logs += [end[is_left] for end in each.logs.ends]
            money.append(each.most_money[is_left])
        self._keep(self.allowed.any(axis=1))
        self._list_small_boxes()
        every = np.concatenate(logs)
        return Span(Bounds(every, every).hull(0), np.concatenate(money).max(), best.logs, float(best.money))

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
        self.centres = np.concatenate([self.centres, self.centres])
        self._keep((self._counts() > 0).all(axis=1))

    def _keep(self, boxes: Bools | np.bool) -> None:
        self.allowed, self.centres = self.allowed[boxes], self.centres[boxes]

    def _list_small_boxes(self) -> None:
        is_small = self._counts().prod(axis=1) <= SMALL_BOX
        by_decision = (
            np.split(own, first_of_each(self.cluster.decision[own])[1:])
            for own in map(np.flatnonzero, self.allowed[is_small])
        )
        if designs := [design for each in by_decision for design in itertools.product(*(own.tolist() for own in each))]:
            self.listed |= self._listed(np.array(designs))
        self._keep(~is_small)

    def designs(self) -> Ints:
        """All that are left, once there are no boxes. Until then, a box gives only its best."""
        return np.concatenate([self.listed.designs, self.centres])


class _Round:
    """Compares each allowed choice of some boxes with the one in the box's centre, whatever else the box allows."""

    def __init__(self, boxes: Boxes, allowed: Bools, centres: Ints, prospects: Prospects) -> None:
        self.boxes, self.cluster, self.prospects, self.shape = boxes, boxes.cluster, prospects, allowed.shape
        cluster = self.cluster
        self.box, self.choice = np.nonzero(allowed)
        self.decision = cluster.decision[self.choice]
        self.run = self.box * len(cluster.first) + self.decision
        self.first, self.is_option = first_of_each(self.run), self.decision < cluster.members
        self.centres = self._better_centres(centres)
        self.enclosure = self._enclosure()
        added = self.enclosure.added
        by_box = (len(allowed), len(cluster.first), -1)
        own = bounds_of_each(cluster.logs[self.choice], self.first).rising(
            lambda each: each.reshape(by_box).sum(axis=1)
        )
        self.logs = own + added[..., :-1].rising(as_terms)
        self.most_money = np.maximum.reduceat(boxes.money[self.choice], self.first).reshape(by_box[:2]).sum(axis=1)
        self.most_money += added[..., -1].dot(boxes.cost_weights).high
        self.gains = self._least_gains()

    def _better_centres(self, centres: Ints) -> Ints:
        """Each decision takes its best choice, with the others as they were."""
        designs = centres[self.box]
        designs[np.arange(len(designs)), self.decision] = self.choice
        found = self.boxes._listed(designs)
        return np.asarray(
            self.choice[best_of_each(found.logs @ self.prospects.likely + found.money, self.run)].reshape(centres.shape)
        )

    def _enclosure(self) -> Enclosure:
        cluster, options = self.cluster, self.is_option
        vectors = bounds_of_each(cluster.relative[self.choice[options]], first_of_each(self.run[options]))
        vectors = vectors.rising(
            lambda each: each.reshape(self.shape[0], cluster.members, *each.shape[1:]).swapaxes(1, 2)
        )
        # A part with fewer stocks left than another repeats its centre.
        self.place = np.arange(len(self.run)) - self.first[self.run]
        stock = cluster.stock[self.centres[:, cluster.members :, None]].repeat(self.place[~options].max() + 1, axis=2)
        self.at_stock = self.box[~options], self.decision[~options] - cluster.members, self.place[~options]
        stock[self.at_stock] = cluster.stock[self.choice[~options]]
        return Enclosure(cluster.sharing, vectors, stock)

    def _least_gains(self) -> Floats:
        """Of each allowed choice, from giving way to the centre's."""
        cluster, options, centre = self.cluster, self.is_option, self.centres.ravel()[self.run]
        change = Bounds(*np.zeros((2, len(centre), cluster.vectors.shape[1], cluster.sharing.vectors.figures)))
        before, after = (cluster.relative[each[options]] for each in (self.choice, centre))
        swaps = self.enclosure.option_swaps(self.box[options], self.decision[options], before, after)
        change.low[options], change.high[options] = swaps.ends
        if self.place[~options].any():
            target = self.place[(self.choice == centre) & ~options].reshape(self.shape[0], -1)
            box, part, place = self.at_stock
            change.low[~options], change.high[~options] = self.enclosure.stock_swaps(target)[box, :, part, place].ends
        gain = self.prospects.least_gain(
            change[..., :-1].rising(as_terms) + (cluster.logs[centre] - cluster.logs[self.choice])
        )
        gain += (
            change[..., -1].dot(self.boxes.cost_weights).low + self.boxes.money[centre] - self.boxes.money[self.choice]
        )
        return np.where(self.choice == centre, 0.0, gain)

    def kept(self, behind: Floats) -> Bools:
        """`behind` (boxes,) is the least that the cluster's best design gains over each centre."""
        least, gap = np.minimum.reduceat(self.gains, self.first), self.prospects.gap
        of_box = behind + least.reshape(self.shape[0], -1).sum(axis=1)
        is_centre = self.choice == self.centres.ravel()[self.run]
        is_kept = (self.gains < gap) & (of_box[self.box] - least[self.run] + self.gains < gap)
        kept = np.zeros(self.shape, bool)
        kept[self.box, self.choice] = (is_kept | is_centre) & (of_box < gap)[self.box]
        return kept
