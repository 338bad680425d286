"""Rule choices out of a cluster's boxes.

A relaxation gives each choice its best case, with the shelf as full as the box allows, and so makes the cluster a
sum. Its slack adds up over the parts. So where stages link several parts, single swaps are bounded too.
"""

from __future__ import annotations

import numpy as np

from optdesign.core.arrays import Bools, Floats, Ints
from optdesign.core.intervals import Interval
from optdesign.model.nest import as_terms
from optdesign.spares.search.cluster import Listed, Valuation
from optdesign.spares.search.enclosure import Enclosure
from optdesign.spares.search.offers import best_of_each, bounds_of_each, first_of_each
from optdesign.spares.search.prospects import Prospects


class BoxBounds:
    """A *row* is one allowed choice of one box, and a *run* is the rows of one decision there."""

    def __init__(self, valuation: Valuation, allowed: Bools, prospects: Prospects) -> None:
        self.valuation, self.cluster, self.prospects = valuation, valuation.cluster, prospects
        self.shape, self.by_box = allowed.shape, (len(allowed), len(self.cluster.first))
        self.box, self.choice = np.nonzero(allowed)
        self.decision = self.cluster.decision[self.choice]
        self.run = self.box * self.by_box[1] + self.decision
        self.first, self.is_option = first_of_each(self.run), self.decision < self.cluster.members
        self.place = np.arange(len(self.run)) - self.first[self.run]  # in its run
        self.enclosure = self._enclosure()
        own = bounds_of_each(self.cluster.logs[self.choice], self.first).rising(self._by_box)
        self.logs = own + self.enclosure.added[..., :-1].rising(as_terms)
        options = self.is_option
        vectors = self.cluster.vectors[self.choice[options]]
        self.relaxed = self._relaxed(options, self.enclosure.shares(self.box[options], self.decision[options], vectors))
        self.most_money = self._by_box(np.maximum.reduceat(self.relaxed.money, self.first))
        self.centre_rows = best_of_each(self.relaxed.scores(prospects), self.run)

    @property
    def centres(self) -> Ints:
        """(boxes, decisions) the best design known of each."""
        return np.asarray(self.choice[self.centre_rows].reshape(self.by_box))

    def _by_box(self, by_run: Floats) -> Floats:
        return np.asarray(by_run.reshape(*self.by_box, *by_run.shape[1:]).sum(axis=1))

    def _enclosure(self) -> Enclosure:
        cluster, options = self.cluster, self.is_option
        vectors = bounds_of_each(cluster.relative[self.choice[options]], first_of_each(self.run[options]))
        vectors = vectors.rising(lambda each: each.reshape(-1, cluster.members, *each.shape[1:]).swapaxes(1, 2))
        # A part with fewer stocks left than another repeats its first.
        stock = cluster.stock[self.choice[self.first]].reshape(self.by_box)[:, cluster.members :, None]
        stock = stock.repeat(self.place[~options].max() + 1, axis=2)
        self.at_stock = self.box[~options], self.decision[~options] - cluster.members, self.place[~options]
        stock[self.at_stock] = cluster.stock[self.choice[~options]]
        return Enclosure(cluster.sharing, vectors, stock)

    def _relaxed(self, rows: Bools, shares: Interval, rest: Interval | None = None) -> Listed:
        """Each row at its best, such that no design of its box is worth more than the sum of its rows.

        `shares` (rows, Y, H) are what some rows bear of what waiting adds, and `rest` (boxes, Y, H) what none does.
        """
        logs, money = self.cluster.logs[self.choice], self.valuation.money[self.choice]
        for own, added in ((rows, shares), (self.decision == 0, rest and rest[self.box[self.decision == 0]])):
            if added:
                logs[own] += self.prospects.at_best(added[..., :-1].rising(as_terms))
                money[own] += added[..., -1].dot(self.valuation.cost_weights).high
        return Listed(self.choice, logs, money)

    def _kept_by(self, relaxed: Listed, best: Listed) -> Bools:
        rows = best_of_each(relaxed.scores(self.prospects), self.run)
        centre = relaxed.where(rows)
        whole = Listed(centre.designs, self._by_box(centre.logs), self._by_box(centre.money))
        return self._within_gap(
            whole.behind(best, self.prospects), relaxed.behind(centre.where(self.run), self.prospects)
        )

    def kept(self, best: Listed, *, by_swaps: bool) -> Bools:
        """(boxes, choices) those of designs that may come within the gap of the cluster's `best`, or beat it."""
        is_kept = self._kept_by(self.relaxed, best)
        if self.place[~self.is_option].any():
            box, part, place = self.at_stock
            by_stock = self._relaxed(
                ~self.is_option, self.enclosure.figures[box, :, part, place], self.enclosure.crossed
            )
            is_kept &= self._kept_by(by_stock, best)
        if by_swaps and self.cluster.sharing.parts > 1:
            self._improve_centres(is_kept)
            gains = self._gains_of_swaps()
            is_centre = self.centre_rows[self.run] == np.arange(len(self.run))
            is_kept &= (gains < self.prospects.gap) | is_centre
            is_kept &= self._within_gap(self.valuation.of(self.centres).behind(best, self.prospects), gains)
        kept = np.zeros(self.shape, bool)
        kept[self.box, self.choice] = is_kept
        return kept

    def _within_gap(self, behind: Floats, gains: Floats) -> Bools:
        """Reduced-cost fixing. Each centre is `behind` the best design, and gains at least so much over each row."""
        least = np.minimum.reduceat(gains, self.first)
        return np.asarray((behind + self._by_box(least))[self.box] - least[self.run] + gains < self.prospects.gap)

    def _improve_centres(self, is_kept: Bools) -> None:
        """Each decision takes its best choice, with the others as they were."""
        designs, scores = self.centres[self.box], np.full(len(self.run), -np.inf)
        designs[np.arange(len(designs)), self.decision] = self.choice
        scores[is_kept] = self.valuation.of(designs[is_kept]).scores(self.prospects)
        self.centre_rows = best_of_each(scores, self.run)

    def _gains_of_swaps(self) -> Floats:
        """The least gain when each row gives way to its box's centre, whatever else the box allows."""
        cluster, options, (_, money, cost_weights) = self.cluster, self.is_option, self.valuation
        centre = self.choice[self.centre_rows[self.run]]
        change = Interval(*np.zeros((2, len(centre), len(cost_weights), cluster.sharing.vectors.figures)))
        before, after = (cluster.relative[each[options]] for each in (self.choice, centre))
        swaps = self.enclosure.option_swaps(self.box[options], self.decision[options], before, after)
        change.low[options], change.high[options] = swaps
        if self.place[~options].any():
            target = self.place[self.centre_rows].reshape(self.by_box)[:, cluster.members :]
            box, part, place = self.at_stock
            change.low[~options], change.high[~options] = self.enclosure.stock_swaps(target)[box, :, part, place]
        logs = change[..., :-1].rising(as_terms) + (cluster.logs[centre] - cluster.logs[self.choice])
        gain = self.prospects.least_gain(logs) + change[..., -1].dot(cost_weights).low
        return np.where(self.choice == centre, 0.0, gain + money[centre] - money[self.choice])
