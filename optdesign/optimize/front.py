"""Every design that no other beats on both counts, less of a linear spend and more of the objective, in one pass.

Stage by stage, a partial design is dropped if one that spends no more gains at least as much whatever the
later stages choose. With one capacity level that is Nemhauser and Ullmann's algorithm.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from optdesign.core.arrays import Floats, Ints
from optdesign.core.clock import Clock
from optdesign.optimize.problem import ROUNDING, Problem

_MOST_CELLS = 20_000_000  # held at once


def whole_front(
    problem: Problem, spend: Floats, ceiling: float, most_states: int, clock: Clock, last: int | None = None
) -> Ints | None:
    """The designs (P, n) by rising `spend` (n, M) up to `ceiling`, or the `last` few; None if there are too many.

    They include every efficient one. The problem has one sample, and its rows are ignored.
    """
    live, logs, gain = problem.live[0], problem.log_survival[0], problem.objective
    cheapest = np.where(live, spend, np.inf).min(axis=1)
    if not np.isfinite(cheapest).all():
        return np.empty((0, len(live)), np.intp)
    # What each stage may have spent so far, and the range of each level's worth to it.
    room = ceiling - _after(cheapest)
    ends = (np.where(live, logs, 0.0).min(axis=2), np.where(live, logs, -np.inf).max(axis=2))
    worth = gain.weight[0] * problem.steps[:, None]
    low, high = (worth * np.exp(_after(end)) for end in ends)
    alone = [worth * np.exp(end.sum(axis=1, keepdims=True) - end) for end in ends]
    table = np.concatenate([spend[None], logs, *([] if gain.linear is None else [gain.linear])])

    sums = np.zeros((len(table), 1))
    trail, tried = [], 0
    for stage, offered in enumerate(live):
        columns = offered.nonzero()[0]
        before = sums.shape[1]
        if before > 100:  # worth first dropping the options that another beats within the stage
            columns = columns[spend[stage, columns].argsort(kind="stable")]
            columns = columns[_may_lead(table[1:, stage, columns], *(end[:, stage] for end in alone))]
        tried += before * len(columns)
        # The states seldom get fewer, so what is left will cost at least half as much a stage.
        ahead = before * len(columns) * (len(live) - stage - 1) / 2
        if tried + ahead > most_states or sums.size * len(columns) > _MOST_CELLS or clock.is_up:
            return None
        sums = (table[:, stage, columns, None] + sums[:, None]).reshape(len(table), -1)
        order = sums[0].argsort(kind="stable")
        order = order[: sums[0].searchsorted(room[stage], "right", order)]
        kept = order[_may_lead(sums[1:].take(order, axis=1), low[:, stage], high[:, stage])]
        trail.append((kept.astype(np.int32), before, columns))
        sums = sums.take(kept, axis=1)
    state = np.arange(sums.shape[1])[-(last or 0) :]
    designs = np.empty((len(live), len(state)), np.int16)
    for stage in reversed(range(len(live))):
        kept, before, columns = trail[stage]
        option, state = np.divmod(kept[state], before)
        designs[stage] = columns[option]
    return designs.T  # type: ignore[return-value]


def _after(each_stage: Floats) -> Floats:
    later = np.zeros_like(each_stage)
    later[..., :-1] = each_stage[..., :0:-1].cumsum(axis=-1)[..., ::-1]
    return later


def new_highs(score: Floats, noise: Floats) -> Any:
    """Where the score beats all before it by more than their noise."""
    leads = np.ones(len(score), bool)
    leads[1:] = score[1:] > np.maximum.accumulate(score + noise)[:-1]
    return leads


def _may_lead(sums: Floats, low: Floats, high: Floats) -> Any:
    """Of states by rising spend, those that beat the best before them for some worths (J,) from low to high."""
    if len(sums) == 1:
        score = sums[0] if high[0] > 0 else np.sign(low[0]) * sums[0]
        return new_highs(score, ROUNDING * np.abs(score))
    odds = np.expm1(sums[: len(low)])
    score = (low + high) / 2 @ odds
    noise = ROUNDING * np.abs(score)
    if len(sums) > len(low):
        score, noise = score + sums[-1], noise + ROUNDING * np.abs(sums[-1])
    leads = new_highs(score, noise)
    leader = np.maximum.accumulate(leads * np.arange(len(score)))
    edge = score - score[leader] + np.abs(high - low) / 2 @ np.abs(odds - odds[:, leader])
    return leads | (edge > 2 * noise)
