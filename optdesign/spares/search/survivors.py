"""For one sample: the designs of each cluster that can come within a gap of the highest value of a form."""

from __future__ import annotations

import itertools
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from optdesign.core.arrays import Floats, Ints
from optdesign.core.clock import Clock
from optdesign.core.intervals import Interval
from optdesign.model.forms import Form
from optdesign.optimize.nested.flattening import Flattened, Group, nest_group
from optdesign.optimize.problem import ROUNDING, Problem
from optdesign.spares.search.boxes import Boxes
from optdesign.spares.search.cluster import Cluster
from optdesign.spares.search.offers import Independents, Offer
from optdesign.spares.search.prospects import Prospects, Span
from optdesign.spares.tables import WaitTables

MOST_BOXES = 2_000  # of a cluster, at a time
MOST_LISTED = 100_000  # designs of a cluster
_STALLED = 0.7  # a round that leaves more than this share of the choices is followed by a split


class Survivors(NamedTuple):
    clusters: list[Ints]  # the designs of each, as `Cluster` numbers them
    others: list[Ints]  # the options (C, its decisions) of each other top-level block
    is_complete: bool = True

    def __or__(self, other: Survivors) -> Survivors:
        clusters, others = (
            [np.concatenate(both) for both in zip(*pair, strict=True)] for pair in zip(self[:2], other[:2], strict=True)
        )
        return Survivors(clusters, others, other.is_complete)


class Pruning:
    def __init__(self, problem: Problem, tables: WaitTables, sample: int, nested: Mapping[int, Ints]) -> None:
        """`nested` has the designs on offer of each nest, by its first decision."""
        self.problem, self.users, self.period_weights = problem, tables.users.clusters, tables.period_weights[sample]
        offers = _offers(problem, nested)
        self.clusters = []
        for users in self.users:
            members, parts = ([offers.pop(at) for at in each.tolist()] for each in (users.starts, users.parts))
            vectors = [
                tables.vectors_of(each.blocks, each.designs, np.full(len(each.designs), sample)) for each in members
            ]
            stock = tables.stock[np.concatenate([part.designs[:, 0] for part in parts])]
            self.clusters.append(Cluster(users.sharing, [*members, *parts], np.concatenate(vectors), stock))
        self.others = list(offers.values())
        self.searches: list[Boxes] = []  # of the last call, whose best designs start the next

    def survivors(self, form: Form, gap: float, clock: Clock) -> Survivors:
        """If complete, one of the best designs is kept, and each left out is worse by at least `gap`."""
        linear = np.zeros(self.problem.layout.options) if form.linear is None else form.linear[0]
        costs = (form.coupled.weight[0] if form.coupled else np.zeros(2)) @ self.period_weights
        weight = form.weight[0] + np.zeros(self.problem.log_survival.shape[1])
        starts = [each.best.designs[0] for each in self.searches] or [cluster.first for cluster in self.clusters]
        searches = [Boxes(cluster, linear, costs, start) for cluster, start in zip(self.clusters, starts, strict=True)]
        others = [Independents(self.others, linear)] if self.others else []
        prospects = Prospects(Interval(np.minimum(weight, 0), np.maximum(weight, 0)) * 2.0, -np.inf, weight, gap)
        best_value, left, by_swaps = -np.inf, np.inf, False
        while True:
            for each in others:
                each.prune(prospects)
            spans = [*(each.prune(prospects, by_swaps=by_swaps) for each in searches), *(each.span for each in others)]
            likely = weight * np.exp(sum(span.best_logs for span in spans))
            best_value = max(best_value, likely.sum() + sum(span.best_money for span in spans))
            prospects = _prospects(weight, spans, likely, best_value, gap)
            is_complete = not any(len(each.allowed) for each in searches)
            is_too_much = any(len(e.allowed) > MOST_BOXES or len(e.listed.money) > MOST_LISTED for e in searches)
            before, left = left, _choices_left(searches)
            if (is_complete and left > _STALLED * before) or is_too_much or clock.is_up:
                break
            are_linked = any(each.cluster.sharing.parts > 1 and len(each.allowed) for each in searches)
            is_stalled = left > _STALLED * before
            if is_stalled and (by_swaps or not are_linked):
                for search in searches:
                    search.split()
                left = _choices_left(searches)
            by_swaps = is_stalled != by_swaps and are_linked  # the dearer test runs for as long as it alone helps
        self.searches = searches
        return Survivors([each.designs() for each in searches], others[0].designs() if others else [], is_complete)

    def base(self) -> Survivors:
        """Each block's base choice, or else its first, which is likely to meet a budget."""
        base = self.problem.layout.base

        def position(offer: Offer) -> int:
            return int((offer.designs == base[offer.blocks]).all(axis=1).argmax())

        clusters = [cluster.first + np.array([list(map(position, cluster.offers))]) for cluster in self.clusters]
        return Survivors(clusters, [offer.designs[:0] for offer in self.others])

    def around_the_best(self) -> Survivors:
        """Each cluster's best design of the last search, with any one change, and every design of the other blocks."""
        return Survivors([each.near_the_best() for each in self.searches], [offer.designs for offer in self.others])

    def flattened(self, problem: Problem, survivors: Survivors) -> Flattened:
        groups, is_kept = [], np.zeros(problem.layout.options, bool)
        for users, cluster, designs in zip(self.users, self.clusters, survivors.clusters, strict=True):
            logs, costs = cluster.figures(distinct := np.unique(designs, axis=0))
            groups.append(
                Group(
                    users.decisions, cluster.options_of(distinct), logs.T[None], (self.period_weights @ costs.T)[None]
                )
            )
        nests = {nest.blocks.start: nest for nest in problem.nests}
        for offer, designs in zip(self.others, survivors.others, strict=True):
            if nest := nests.get(offer.blocks.start):
                groups.append(nest_group(problem, nest, np.unique(designs, axis=0)))
            else:
                is_kept[designs] = True
        return Flattened.of_groups(problem, is_kept, groups)


def _offers(problem: Problem, nested: Mapping[int, Ints]) -> dict[int, Offer]:
    layout, nests, offers = problem.layout, {nest.blocks.start: nest for nest in problem.nests}, {}
    for start, end in itertools.pairwise([*np.flatnonzero(layout.parent < 0).tolist(), layout.blocks]):
        if start in nests:
            offers[start] = Offer(
                slice(start, end), nested[start], nest_group(problem, nests[start], nested[start]).logs[0].T
            )
        else:
            options = layout.first[start] + np.flatnonzero(problem.active[0, layout.span(start)])
            offers[start] = Offer(slice(start, end), options[:, None], problem.log_survival[0].T[options])
    return offers


def _prospects(weight: Floats, spans: Sequence[Span], likely: Floats, best_value: float, gap: float) -> Prospects:
    logs = sum((span.logs for span in spans[1:]), spans[0].logs)
    most_money = sum(span.most_money for span in spans)
    least_total = best_value - gap - most_money - 100 * ROUNDING * (abs(best_value) + abs(most_money))
    marginal = logs.rising(lambda each: np.exp(np.minimum(each, np.log(2)))) * weight
    return Prospects(marginal, least_total if (weight >= 0).all() else -np.inf, likely, gap)


def _choices_left(searches: Sequence[Boxes]) -> float:
    """Listed designs count only once there are no boxes."""
    return sum(each.allowed.sum() for each in searches) or 1e-9 * sum(len(each.listed.money) for each in searches)
