"""Beam search over the designs of least total reduced cost, block by block, with exact evaluation at the end.

A design that beats the incumbent has a total reduced cost of at most `gap`. If the beam never overflows, it holds all
such designs, or designs that dominate them, which is a proof. If it does overflow, the least cost that it dropped
still lowers the bound. Each state is a whole design: the Lagrangian solution, changed in the blocks visited so far.
"""

from __future__ import annotations

import functools
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from optdesign.core.arrays import Bools, Floats, Ints
from optdesign.core.clock import Clock
from optdesign.model.layout import over_later_blocks
from optdesign.optimize.problem import ROUNDING
from optdesign.optimize.reduced_problem import ReducedProblem
from optdesign.optimize.relaxation import Relaxation

COMPARES_FROM = 24  # states; among fewer, looking for dominated ones costs more than it saves
_REJECTIONS = 20  # designs that break a row by a rounding error, tried before the sample is left unproven


class Beam:
    """The first axis of a state's sums holds J log sums, F exact linear parts, then the F relaxed forms."""

    def __init__(self, reduced: ReducedProblem, relaxation: Relaxation, gap: Floats, excluded: Sequence[Ints]) -> None:
        self.reduced, self.relaxation, self.gap = reduced, relaxation, gap
        count, forms, _ = reduced.weight.shape
        self.sample = np.arange(count)
        each = self.sample[:, None]
        # Options by rising reduced cost, and blocks by the cost of their cheapest change.
        ranked = np.argsort(relaxation.reduced_cost, axis=2, kind="stable")
        reduced_cost = np.take_along_axis(relaxation.reduced_cost, ranked, axis=2)
        self.order = np.argsort(reduced_cost[:, :, min(1, reduced_cost.shape[2] - 1)], axis=1, kind="stable")
        self.ranked, self.reduced_cost = ranked[each, self.order], reduced_cost[each, self.order]
        cells = (self.order[:, :, None] * ranked.shape[2] + self.ranked).reshape(count, -1)
        relaxed = np.take_along_axis(relaxation.linear.reshape(count, forms, -1), cells[:, None], axis=2)
        table = np.concatenate([reduced.at(cells), relaxed], axis=1).transpose(1, 0, 2).reshape(-1, *reduced_cost.shape)
        origin = np.concatenate([reduced.start, relaxation.constant + relaxation.noise], axis=1).T
        self.sums = (origin + table[..., 0].sum(axis=2))[:, :, None]  # (sums, S, states)
        self.change = table - table[..., :1]  # (sums, S, n, M)
        self.exact = reduced.start.shape[1]
        self.cost_so_far = np.zeros((count, 1))
        self.least_dropped = np.full(count, np.inf)
        self.trail: list[tuple[Any, Any]] = []
        self._look_ahead()
        # A state that so far matches an excluded design must not dominate another.
        self.options = reduced.option.reshape(count, -1)[each, cells].reshape(reduced_cost.shape)
        self.excluded_options = np.array([design[reduced.block[each, self.order]] for design in excluded])  # (E, S, n)
        self.matches_excluded = np.ones((len(excluded), count, 1), bool)

    def _look_ahead(self) -> None:
        """(rows, S, n): how far later blocks can move each row's slack, and the least reduced cost per unit."""
        rows = self.change[self.exact + 1 :]
        rows = np.where(self.reduced_cost <= self.gap[:, None, None], rows, 0.0)
        rate = np.where(np.isfinite(self.reduced_cost), self.reduced_cost, 0.0) / np.maximum(np.abs(rows), 1e-150)

        self.most_slack_gained = over_later_blocks(rows.max(axis=3))
        self.most_slack_used = over_later_blocks(rows.min(axis=3))  # zero or negative
        gaining_rate = np.where(rows > 0, rate, 1e150).min(axis=3).clip(max=1e150)
        self.gaining_rate = over_later_blocks(gaining_rate, np.minimum, 1e150)
        using_rate = over_later_blocks(np.where(rows < 0, rate, 1e150).min(axis=3), np.minimum, 1e150)
        self.surplus_rate = np.minimum(using_rate, self.relaxation.multipliers[:, 1:].T[:, :, None])
        cheapest_change = self.reduced_cost[:, :, min(1, self.reduced_cost.shape[2] - 1)]
        self.next_cost = over_later_blocks(cheapest_change, np.minimum, np.inf)

    def run(self, width: int, offer: Callable[[Ints], Floats], clock: Clock) -> Floats:
        """Offer each sample's best choice (S, n), and return the least total reduced cost (S,) of the designs not seen.

        `offer` answers with the exact value, or minus infinity for a design that proves infeasible.
        """
        for step in range(self.reduced_cost.shape[1]):
            limit = np.minimum(self.gap, self.least_dropped)[:, None]
            options = int((self.reduced_cost[:, step] <= limit).any(axis=0).sum())
            if options < 2:
                break  # no later block can change either
            if clock.is_up:
                self.least_dropped = np.minimum(self.least_dropped, self.reduced_cost[:, step, 1])
                break
            self._extend(step, options, limit, width)
        values = self.reduced.values(self.sums[: self.exact].T)
        meets = (values[:, :, 1:] >= -self.relaxation.noise[:, 1:]).all(axis=2)
        value = np.where(meets.T & np.isfinite(self.cost_so_far), values[:, :, 0].T, -np.inf)
        for _ in range(len(self.excluded_options) + _REJECTIONS):
            state = value.argmax(axis=1)
            rejected = (offer(self._backtrack(state)) == -np.inf) & (value[self.sample, state] > -np.inf)
            if not rejected.any():
                break
            value[self.sample[rejected], state[rejected]] = -np.inf
        return np.where(rejected, 0.0, self.least_dropped)

    def _extend(self, step: int, options: int, limit: Floats, width: int) -> None:
        count, states = self.cost_so_far.shape
        each = self.sample[:, None]
        cost_so_far = (self.reduced_cost[:, step, :options, None] + self.cost_so_far[:, None]).reshape(count, -1)
        rows = slice(self.exact + 1, None)
        surplus = self.change[rows, :, step, :options, None] + self.sums[rows, :, None]
        surplus = surplus.reshape(-1, *cost_so_far.shape)
        least_cost = cost_so_far + self._cost_to_go(step, surplus) if len(surplus) else cost_so_far.copy()
        least_cost[least_cost > limit] = np.inf
        kept = self._least(least_cost, 2 * width)
        option, parent = np.divmod(kept, states)
        sums = _gathered(self.sums, parent) + _gathered(self.change[:, :, step], option)
        least_cost, cost_so_far = least_cost[each, kept], cost_so_far[each, kept]
        matches_excluded = self.matches_excluded
        if len(matches_excluded):
            same_option = self.options[each, step, option] == self.excluded_options[:, :, step, None]
            matches_excluded = _gathered(matches_excluded, parent) & same_option
        if kept.shape[1] >= COMPARES_FROM:
            may_dominate = np.isfinite(least_cost)
            if len(matches_excluded):
                may_dominate &= ~matches_excluded.any(axis=0)
            least_cost[self._dominated(step, sums, may_dominate)] = np.inf
        if kept.shape[1] >= min(COMPARES_FROM, width):
            kept = self._least(least_cost, width)
            least_cost, cost_so_far = least_cost[each, kept], cost_so_far[each, kept]
            option, parent, sums = option[each, kept], parent[each, kept], _gathered(sums, kept)
            if len(matches_excluded):
                matches_excluded = _gathered(matches_excluded, kept)
        self.sums, self.matches_excluded = sums, matches_excluded
        self.cost_so_far = np.where(np.isfinite(least_cost), cost_so_far, np.inf)
        self.trail.append((parent.astype(np.int32), option.astype(np.int32)))

    def _least(self, least_cost: Floats, width: int) -> Ints:
        """The indices of the states to keep. An overflow is recorded in `least_dropped`."""
        is_active = np.isfinite(least_cost)
        size = max(1, int(is_active.sum(axis=1).max()))
        if size <= width:
            return np.argsort(~is_active, axis=1, kind="stable")[:, :size]
        kept = np.argpartition(least_cost, width, axis=1)
        self.least_dropped = np.minimum(self.least_dropped, least_cost[self.sample, kept[:, width]])
        return kept[:, :width]

    def _cost_to_go(self, step: int, surplus: Floats) -> Floats:
        """A lower bound on the cost to complete a state: violations must be removed, and slack costs its multiplier."""
        at = (slice(None), slice(None), step, None)
        multipliers = self.relaxation.multipliers[:, 1:].T[:, :, None]
        is_short = surplus < 0
        balancing = (surplus * np.where(is_short, -self.gaining_rate[at], self.surplus_rate[at])).max(axis=0)
        unusable = (multipliers * np.maximum(surplus + self.most_slack_used[at], 0)).sum(axis=0)
        staying = np.where(is_short.any(axis=0), np.inf, (multipliers * surplus).sum(axis=0))
        least = np.maximum(np.maximum(balancing, unusable), np.minimum(staying, self.next_cost[:, step, None]))
        least[(surplus + self.most_slack_gained[at] < 0).any(axis=0)] = np.inf
        return least

    def _dominated(self, step: int, sums: Floats, may_dominate: Bools) -> Bools:
        """The states that another equals or beats in every form, however the later blocks complete them.

        Each is compared with one candidate: the state with the highest relaxed objective among those with at least its
        slack in the most important row. The candidate's availability is higher by Σ step × exp(L) × expm1(ΔL), where
        the final log sums L lie in the box.
        """
        reduced, levels, each = self.reduced, self.reduced.levels, self.sample[:, None]
        relaxed_value = np.where(may_dominate, sums[self.exact], -np.inf)
        slack_range = np.abs(self.most_slack_used[:, :, 0] - self.most_slack_gained[:, :, 0]).T
        importance = self.relaxation.multipliers[:, 1:] * slack_range
        row = self.exact + 1 + importance.argmax(axis=1) if importance.size else self.exact
        order = np.argsort(-sums[row, self.sample], axis=1, kind="stable")
        relaxed_value = relaxed_value[each, order]
        leads = np.ones(relaxed_value.shape, bool)
        best_before = np.maximum.accumulate(relaxed_value, axis=1)[:, :-1]
        leads[:, 1:] = relaxed_value[:, 1:] > best_before + self.relaxation.noise[:, :1] / 10
        dominator = np.empty_like(order)
        # Identical blocks that swap options give equal states, which sort side by side. The first dominates the rest.
        slack_left = sums[row, self.sample][each, order]
        noise = self.relaxation.noise[self.sample, row - self.exact][:, None]
        is_new = np.ones(relaxed_value.shape, bool)
        is_new[:, 1:] = (slack_left[:, :-1] - slack_left[:, 1:] > noise / 10) | ~may_dominate[each, order][:, :-1]
        indices = np.arange(relaxed_value.shape[1])
        leader, twin = (np.maximum.accumulate(flags * indices, axis=1) for flags in (leads, is_new))
        dominator[each, order] = order[each, np.where(is_new | (leader > twin), leader, twin)]
        lead = _gathered(sums[: self.exact], dominator) - sums[: self.exact]
        growth = np.expm1(np.minimum(lead[:levels], 600))
        low, high = (np.exp(end).T[:, :, None] * growth for end in (reduced.low, reduced.high))
        weight, over_terms = reduced.weight, functools.partial(np.einsum, "sfj,jsb->fsb")
        gained = over_terms(np.maximum(weight, 0), np.minimum(low, high))
        if (weight < 0).any():
            gained += over_terms(np.minimum(weight, 0), np.maximum(low, high))
        size = np.abs(weight).sum(axis=2).T[:, :, None]
        tolerance = ROUNDING / 20 * (np.abs(sums[levels : self.exact]) + np.abs(size * sums[levels - 1]))
        no_worse = lead[levels:] + gained >= -tolerance
        # A row that no completion of the dominator can break is ignored.
        least_slack = _gathered(sums[self.exact + 1 :], dominator) + self.most_slack_used[:, :, step, None]
        no_worse[1:] |= (size[1:] == 0) & (least_slack > 2 * self.relaxation.noise.T[1:, :, None])
        return no_worse.all(axis=0) & may_dominate[each, dominator] & (dominator != np.arange(dominator.shape[1]))

    def _backtrack(self, state: Ints) -> Ints:
        rank = np.zeros(self.order.shape, np.intp)
        for step in reversed(range(len(self.trail))):
            parent, option = self.trail[step]
            rank[:, step], state = option[self.sample, state], parent[self.sample, state]
        choice = np.empty_like(rank)
        choice[self.sample[:, None], self.order] = np.take_along_axis(self.ranked, rank[:, :, None], axis=2)[:, :, 0]
        return choice


def _gathered(array: Any, indices: Ints) -> Any:
    """From (parts, S, states), each sample's own `indices` (S, kept)."""
    parts, count, states = array.shape
    return array.reshape(parts, count * states).take(indices + np.arange(0, count * states, states)[:, None], axis=1)
