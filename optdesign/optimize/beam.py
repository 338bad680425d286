"""List the designs of least loss, stage by stage, and evaluate them exactly.

A design that beats the best so far loses at most `room`. If the beam never overflows, it has seen them all,
or for each one another that is no worse. If it does, the least loss that it dropped still lowers the bound.
Each state is a whole design: the front runner, changed in the stages visited so far.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from optdesign.core.arrays import Bools, Floats, Ints
from optdesign.core.clock import Clock
from optdesign.optimize.problem import ROUNDING
from optdesign.optimize.relaxation import Relaxation
from optdesign.optimize.remainder import Remainder

COMPARES_FROM = 24  # states; among fewer, looking for dominated ones costs more than it saves
_REFUSALS = 20  # designs within rounding of a row's edge, tried before the sample is left unproven


class Beam:
    """Sums stand on the first axis: J logarithms, F exact linear parts, then the F relaxed forms."""

    def __init__(
        self, remainder: Remainder, relaxation: Relaxation, steps: Floats, room: Floats, excluded: Sequence[Ints]
    ) -> None:
        self.remainder, self.relaxation, self.steps, self.room = remainder, relaxation, steps, room
        count, forms = remainder.weight.shape
        self.sample = np.arange(count)
        each = self.sample[:, None]
        # Options by rising loss, and stages by the least loss of changing them.
        ranked = np.argsort(relaxation.loss, axis=2, kind="stable")
        loss = np.take_along_axis(relaxation.loss, ranked, axis=2)
        self.order = np.argsort(loss[:, :, min(1, loss.shape[2] - 1)], axis=1, kind="stable")
        self.ranked, self.loss = ranked[each, self.order], loss[each, self.order]
        cells = (self.order[:, :, None] * ranked.shape[2] + self.ranked).reshape(count, -1)
        relaxed = np.take_along_axis(relaxation.linear.reshape(count, forms, -1), cells[:, None], axis=2)
        table = np.concatenate([remainder.at(cells), relaxed], axis=1).transpose(1, 0, 2).reshape(-1, *loss.shape)
        origin = np.concatenate([remainder.start, relaxation.constant + relaxation.noise], axis=1).T
        self.sums = (origin + table[..., 0].sum(axis=2))[:, :, None]  # (sums, S, states)
        self.change = table - table[..., :1]  # (sums, S, n, M)
        self.exact = remainder.start.shape[1]
        self.spent = np.zeros((count, 1))
        self.dropped = np.full(count, np.inf)
        self.trail: list[tuple[Any, Any]] = []
        self._look_ahead()
        # A state that has made an excluded design's choices so far must not stand in for another.
        self.marks = remainder.column.reshape(count, -1)[each, cells].reshape(loss.shape)
        self.barred = np.array([design[remainder.stage[each, self.order]] for design in excluded])  # (E, S, n)
        self.follows = np.ones((len(excluded), count, 1), bool)

    def _look_ahead(self) -> None:
        """For each row (K, S, n), what the stages after each can do to it: how much, and at what loss a unit."""
        rows = self.change[self.exact + 1 :]
        rows = np.where(self.loss <= self.room[:, None, None], rows, 0.0)
        rate = np.where(np.isfinite(self.loss), self.loss, 0.0) / np.maximum(np.abs(rows), 1e-150)

        def later(combine: np.ufunc, each_stage: Floats, at_end: float) -> Floats:
            after = np.full(each_stage.shape, at_end)
            after[..., :-1] = combine.accumulate(each_stage[..., :0:-1], axis=-1)[..., ::-1]
            return after

        self.relief, self.burden = later(np.add, rows.max(axis=3), 0.0), later(np.add, rows.min(axis=3), 0.0)
        self.relief_rate = later(np.minimum, np.where(rows > 0, rate, 1e150).min(axis=3).clip(max=1e150), 1e150)
        using_rate = later(np.minimum, np.where(rows < 0, rate, 1e150).min(axis=3), 1e150)
        self.waste_rate = np.minimum(using_rate, self.relaxation.prices[:, 1:].T[:, :, None])
        self.next_loss = later(np.minimum, self.loss[:, :, min(1, self.loss.shape[2] - 1)], np.inf)

    def run(self, width: int, offer: Callable[[Ints], Floats], clock: Clock) -> Floats:
        """Offer each sample's best choice (S, n), and return the least loss (S,) among the designs not listed.

        `offer` answers with the exact value, or minus infinity for a design that is not allowed after all.
        """
        for step in range(self.loss.shape[1]):
            limit = np.minimum(self.room, self.dropped)[:, None]
            options = int((self.loss[:, step] <= limit).any(axis=0).sum())
            if options < 2:
                break  # no later stage can change either
            if clock.is_up:
                self.dropped = np.minimum(self.dropped, self.loss[:, step, 1])
                break
            self._extend(step, options, limit, width)
        values = self.remainder.values(self.steps, self.sums[: self.exact].T)
        meets = (values[:, :, 1:] >= -self.relaxation.noise[:, 1:]).all(axis=2)
        value = np.where(meets.T & np.isfinite(self.spent), values[:, :, 0].T, -np.inf)
        for _ in range(len(self.barred) + _REFUSALS):
            state = value.argmax(axis=1)
            refused = (offer(self._traced(state)) == -np.inf) & (value[self.sample, state] > -np.inf)
            if not refused.any():
                break
            value[self.sample[refused], state[refused]] = -np.inf
        return np.where(refused, 0.0, self.dropped)

    def _extend(self, step: int, options: int, limit: Floats, width: int) -> None:
        count, states = self.spent.shape
        each = self.sample[:, None]
        spent = (self.loss[:, step, :options, None] + self.spent[:, None]).reshape(count, -1)
        rows = slice(self.exact + 1, None)
        surplus = (self.change[rows, :, step, :options, None] + self.sums[rows, :, None]).reshape(-1, *spent.shape)
        least_loss = spent + self._still_to_lose(step, surplus) if len(surplus) else spent.copy()
        least_loss[least_loss > limit] = np.inf
        kept = self._least(least_loss, 2 * width)
        option, parent = np.divmod(kept, states)
        sums = _gathered(self.sums, parent) + _gathered(self.change[:, :, step], option)
        least_loss, spent = least_loss[each, kept], spent[each, kept]
        follows = self.follows
        if len(follows):
            follows = _gathered(follows, parent) & (self.marks[each, step, option] == self.barred[:, :, step, None])
        if kept.shape[1] >= COMPARES_FROM:
            may_lead = np.isfinite(least_loss) & ~follows.any(axis=0) if len(follows) else np.isfinite(least_loss)
            least_loss[self._dominated(step, sums, may_lead)] = np.inf
        if kept.shape[1] >= min(COMPARES_FROM, width):
            kept = self._least(least_loss, width)
            least_loss, spent, option, parent = (array[each, kept] for array in (least_loss, spent, option, parent))
            sums, follows = _gathered(sums, kept), _gathered(follows, kept) if len(follows) else follows
        self.sums, self.follows, self.spent = sums, follows, np.where(np.isfinite(least_loss), spent, np.inf)
        self.trail.append((parent.astype(np.int32), option.astype(np.int32)))

    def _least(self, least_loss: Floats, width: int) -> Ints:
        """The places of the states to keep. What overflows is recorded in `dropped`."""
        is_alive = np.isfinite(least_loss)
        size = max(1, int(is_alive.sum(axis=1).max()))
        if size <= width:
            return np.argsort(~is_alive, axis=1, kind="stable")[:, :size]
        kept = np.argpartition(least_loss, width, axis=1)
        self.dropped = np.minimum(self.dropped, least_loss[self.sample, kept[:, width]])
        return kept[:, :width]

    def _still_to_lose(self, step: int, surplus: Floats) -> Floats:
        """A surplus on a row is lost at the row's price unless later changes use it; a deficit must be made good."""
        at = (slice(None), slice(None), step, None)
        prices = self.relaxation.prices[:, 1:].T[:, :, None]
        is_short = surplus < 0
        evening = (surplus * np.where(is_short, -self.relief_rate[at], self.waste_rate[at])).max(axis=0)
        unusable = (prices * np.maximum(surplus + self.burden[at], 0)).sum(axis=0)
        staying = np.where(is_short.any(axis=0), np.inf, (prices * surplus).sum(axis=0))
        least = np.maximum(np.maximum(evening, unusable), np.minimum(staying, self.next_loss[:, step, None]))
        least[(surplus + self.relief[at] < 0).any(axis=0)] = np.inf
        return least

    def _dominated(self, step: int, sums: Floats, may_lead: Bools) -> Bools:
        """States that another equals or beats in every form, however the later stages complete them.

        Each is held against one rival: the best on the relaxed objective among those with more of a row to spare.
        With its log sums L in the box, the rival's availability is greater by Σ step × exp(L) × expm1(ΔL).
        """
        remainder, levels, each = self.remainder, self.remainder.levels, self.sample[:, None]
        merit = np.where(may_lead, sums[self.exact], -np.inf)
        priced = self.relaxation.prices[:, 1:] * np.abs(self.burden[:, :, 0] - self.relief[:, :, 0]).T
        row = self.exact + 1 + priced.argmax(axis=1) if priced.size else self.exact
        order = np.argsort(-sums[row, self.sample], axis=1, kind="stable")
        merit = merit[each, order]
        leads = np.ones(merit.shape, bool)
        leads[:, 1:] = merit[:, 1:] > np.maximum.accumulate(merit, axis=1)[:, :-1] + self.relaxation.noise[:, :1] / 10
        rival = np.empty_like(order)
        # Like stages that swap their choices give twins, which sort side by side: there the rival is the first twin.
        spare = sums[row, self.sample][each, order]
        noise = self.relaxation.noise[self.sample, row - self.exact][:, None]
        is_new = np.ones(merit.shape, bool)
        is_new[:, 1:] = (spare[:, :-1] - spare[:, 1:] > noise / 10) | ~may_lead[each, order][:, :-1]
        indices = np.arange(merit.shape[1])
        leader, twin = (np.maximum.accumulate(marks * indices, axis=1) for marks in (leads, is_new))
        rival[each, order] = order[each, np.where(is_new | (leader > twin), leader, twin)]
        ahead = _gathered(sums[: self.exact], rival) - sums[: self.exact]
        growth = np.expm1(np.minimum(ahead[:levels], 600))
        low, high = ((self.steps * np.exp(end)).T[:, :, None] * growth for end in (remainder.low, remainder.high))
        weight = remainder.weight.T[:, :, None]
        gained = np.minimum(low, high).sum(axis=0)
        if (weight < 0).any():
            gained = np.where(weight < 0, np.maximum(low, high).sum(axis=0), gained)
        slack = ROUNDING / 20 * (np.abs(sums[levels : self.exact]) + np.abs(weight * sums[levels - 1]))
        no_worse = ahead[levels:] + weight * gained >= -slack
        # A row that no completion can break for the rival does not count.
        to_spare = _gathered(sums[self.exact + 1 :], rival) + self.burden[:, :, step, None]
        no_worse[1:] |= (weight[1:] == 0) & (to_spare > 2 * self.relaxation.noise.T[1:, :, None])
        return no_worse.all(axis=0) & may_lead[each, rival] & (rival != np.arange(rival.shape[1]))

    def _traced(self, state: Ints) -> Ints:
        rank = np.zeros(self.order.shape, np.intp)
        for step in reversed(range(len(self.trail))):
            parent, option = self.trail[step]
            rank[:, step], state = option[self.sample, state], parent[self.sample, state]
        choice = np.empty_like(rank)
        choice[self.sample[:, None], self.order] = np.take_along_axis(self.ranked, rank[:, :, None], axis=2)[:, :, 0]
        return choice


def _gathered(array: Any, indices: Ints) -> Any:
    """From (parts, S, states), each sample's own `places` (S, kept)."""
    parts, count, states = array.shape
    return array.reshape(parts, count * states).take(indices + np.arange(0, count * states, states)[:, None], axis=1)
