"""The Pareto front of a linear spend against the objective, by dynamic programming over the blocks.

A partial design is dropped if one that spends no more gains at least as much, whatever the later blocks choose.
With one capacity level this is Nemhauser and Ullmann's algorithm.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from optdesign.core.arrays import Floats, Ints
from optdesign.core.clock import Clock
from optdesign.model.layout import over_later_blocks
from optdesign.optimize.presolve import log_ranges
from optdesign.optimize.problem import ROUNDING, Problem

_MOST_CELLS = 20_000_000  # held at once


def whole_front(problem: Problem, spend: Floats, ceiling: float, most_states: int, clock: Clock) -> Ints | None:
    """The designs (P, n) by rising `spend` (K,) up to `ceiling`; None if there are too many.

    They include every Pareto-optimal one. The problem has one sample, and its rows are ignored.
    """
    layout, active, logs, gain = problem.layout, problem.active[0], problem.log_survival[0], problem.objective
    cheapest = layout.min(spend, active)
    if not np.isfinite(cheapest).all():
        return np.empty((0, layout.blocks), np.intp)
    most_spent = ceiling - over_later_blocks(cheapest)
    # The range of each level's marginal value: to a partial design, and to one block's options.
    ends, level_value = log_ranges(problem, active), gain.weight[0][:, None]
    low, high = (level_value * np.exp(over_later_blocks(end)) for end in ends)
    alone = [level_value * np.exp(end.sum(axis=1, keepdims=True) - end) for end in ends]
    table = np.concatenate([spend[None], logs, *([] if gain.linear is None else [gain.linear])])

    sums = np.zeros((len(table), 1))
    trail, tried = [], 0
    edges, listed = [0, *layout.count(active).cumsum().tolist()], np.flatnonzero(active)
    for block in range(layout.blocks):
        options, before = listed[edges[block] : edges[block + 1]], sums.shape[1]
        if before > 100:  # then it pays to drop the block's own dominated options first
            options = options[spend[options].argsort(kind="stable")]
            options = options[_undominated(table[1:, options], *(end[:, block] for end in alone))]
        tried += before * len(options)
        # The states seldom get fewer, so each later block will cost at least half as much as this one.
        ahead = before * len(options) * (layout.blocks - block - 1) / 2
        if tried + ahead > most_states or sums.size * len(options) > _MOST_CELLS or clock.is_up:
            return None
        sums = (table[:, options, None] + sums[:, None]).reshape(len(table), -1)
        order = sums[0].argsort(kind="stable")
        order = order[: sums[0].searchsorted(most_spent[block], "right", order)]
        kept = order[_undominated(sums[1:].take(order, axis=1), low[:, block], high[:, block])]
        trail.append((kept.astype(np.int32), before, options))
        sums = sums.take(kept, axis=1)
    state = np.arange(sums.shape[1])
    designs = np.empty((layout.blocks, len(state)), layout.compact_type)
    for block in reversed(range(layout.blocks)):
        kept, before, options = trail[block]
        rank, state = np.divmod(kept[state], before)
        designs[block] = options[rank]
    return designs.T


def new_highs(score: Floats, noise: Floats) -> Any:
    """Where the score beats all before it by more than their noise."""
    leads = np.ones(len(score), bool)
    leads[1:] = score[1:] > np.maximum.accumulate(score + noise)[:-1]
    return leads


def _undominated(sums: Floats, low: Floats, high: Floats) -> Any:
    """States are sorted by spend. Keep each that beats the best cheaper one for some marginal values in the range."""
    if len(sums) == 1:
        score = sums[0] if high[0] > 0 else np.sign(low[0]) * sums[0]
        return new_highs(score, ROUNDING * np.abs(score))
    survival = np.expm1(sums[: len(low)])
    score = (low + high) / 2 @ survival
    noise = ROUNDING * np.abs(score)
    if len(sums) > len(low):
        score, noise = score + sums[-1], noise + ROUNDING * np.abs(sums[-1])
    leads = new_highs(score, noise)
    leader = np.maximum.accumulate(leads * np.arange(len(score)))
    greatest_lead = score - score[leader] + np.abs(high - low) / 2 @ np.abs(survival - survival[:, leader])
    return leads | (greatest_lead > 2 * noise)
