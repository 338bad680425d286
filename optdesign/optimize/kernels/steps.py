"""The steps of a beam search: which block each one decides, the moves it offers, and what later steps can still do.

The *root* takes each block's option of least reduced cost. A *move* swaps one of those for another, or keeps it.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from optdesign.core.arrays import Floats, Ints
from optdesign.optimize.kernels.reduced_problem import Reduced
from optdesign.optimize.kernels.relaxation import Relaxed
from optdesign.optimize.kernels.sorting import sort_by

_STEEP = 1e150  # stands for an infinite rate


class Steps(NamedTuple):
    """Step t has the moves from edge[t] up to edge[t + 1], by rising reduced cost. The first keeps the root's option.

    The last five arrays describe the steps from t on. Their forms are the relaxed ones, and only the rows are set.
    """

    root: Ints  # (n,) a choice
    edge: Ints  # (n + 1,)
    block: Ints  # (K,) each move's open block
    column: Ints  # (K,) and its option there
    cost: Floats  # (K,) its reduced cost
    change: Floats  # (K, F) what it adds to the relaxed forms
    ranked: Ints  # (K,) each block's kept columns, by rising reduced cost
    size: Ints  # (n,) how many those are
    order: Ints  # (n,) the blocks, by the cost of their cheapest swap
    cheapest: Floats  # (n,) that cost
    spare: Ints  # (K,) for sorting
    next_cost: Floats  # (n + 1,) of the cheapest swap
    most_gained: Floats  # (n + 1, F) slack
    most_used: Floats  # (n + 1, F) zero or negative
    gaining_rate: Floats  # (n + 1, F) the least reduced cost for a unit of slack
    surplus_rate: Floats  # (n + 1, F) the least that a unit of slack costs, whether it is used or left over

    @classmethod
    def empty(cls, blocks: int, options: int, forms: int) -> Steps:
        def indices(*sizes: int) -> list[Ints]:
            return [np.empty(size, np.intp) for size in sizes]

        moves = *indices(blocks, blocks + 1, options, options), np.empty(options), np.empty((options, forms))
        ranking = *indices(options, blocks, blocks), np.empty(blocks), *indices(options)
        return cls._make((*moves, *ranking, np.empty(blocks + 1), *np.empty((4, blocks + 1, forms))))


def plan_steps(reduced: Reduced, relaxed: Relaxed, steps: Steps, gap: float, is_symmetric: bool) -> tuple[int, float]:
    """Lay out the moves to the `kept` options, and return the number of steps and the root's reduced cost.

    Identical blocks can trade options, unless some designs are excluded. So let their reduced costs rise from one
    to the next: then the i-th from the end can have at most 1/i of the gap.
    """
    blocks, root_cost = _rank(reduced, relaxed.reduced_cost, steps)
    count = twins = moves = 0
    steps.edge[0] = 0
    for place in range(blocks):
        block = steps.order[place]
        twins = twins - 1 if twins > 1 else _count_twins(reduced, steps, place, blocks) if is_symmetric else 1
        if steps.cheapest[block] * twins > gap:
            continue
        for column in steps.ranked[reduced.edge[block] : reduced.edge[block] + steps.size[block]]:
            if relaxed.reduced_cost[column] * twins <= gap:
                steps.block[moves], steps.column[moves], steps.cost[moves] = block, column, relaxed.reduced_cost[column]
                for form in range(len(reduced.weight)):
                    linear = relaxed.linear[1 + form]
                    steps.change[moves, form] = linear[column] - linear[steps.root[block]]
                moves += 1
        count += 1
        steps.edge[count] = moves
    _look_ahead(steps, count, relaxed.multipliers)
    return count, root_cost


def _rank(reduced: Reduced, reduced_cost: Floats, steps: Steps) -> tuple[int, float]:
    """Sort each block's options, and the blocks that have a swap. Returns the number of those, and the root's cost.

    That is not zero where the Lagrangian's own option is not `kept`. Reduced costs are measured from the root's after.
    """
    blocks, root_cost = 0, 0.0
    for block in range(reduced.open_blocks[0]):
        begin = end = reduced.edge[block]
        for column in range(begin, reduced.edge[block + 1]):
            if reduced.kept[column]:
                steps.ranked[end] = column
                end += 1
        sort_by(reduced_cost, steps.ranked[begin:end], steps.spare)
        steps.root[block], steps.size[block] = steps.ranked[begin], end - begin
        least = reduced_cost[steps.root[block]]
        root_cost += least
        for column in steps.ranked[begin:end]:
            reduced_cost[column] -= least
        if end - begin > 1:
            steps.order[blocks], steps.cheapest[block] = block, reduced_cost[steps.ranked[begin + 1]]
            blocks += 1
    sort_by(steps.cheapest, steps.order[:blocks], steps.spare)
    return blocks, root_cost


def _count_twins(reduced: Reduced, steps: Steps, place: int, blocks: int) -> int:
    """How many blocks in a row, from `place` on in the order, have just the same options."""
    block = steps.order[place]
    for later in range(place + 1, blocks):
        other = steps.order[later]
        if steps.size[other] != steps.size[block]:
            return later - place
        for rank in range(steps.size[block]):
            own, theirs = steps.ranked[reduced.edge[block] + rank], steps.ranked[reduced.edge[other] + rank]
            for part in range(len(reduced.table)):
                if reduced.table[part, own] != reduced.table[part, theirs]:
                    return later - place
    return blocks - place


def _look_ahead(steps: Steps, count: int, multipliers: Floats) -> None:
    steps.next_cost[count] = math.inf
    for step in range(count - 1, -1, -1):
        steps.next_cost[step] = min(steps.next_cost[step + 1], steps.cost[steps.edge[step] + 1])
    for row in range(1, len(multipliers)):
        gained, used, gaining_rate, surplus_rate = 0.0, 0.0, _STEEP, multipliers[row]
        for step in range(count, -1, -1):
            most = least = 0.0
            for move in range(steps.edge[step], steps.edge[min(step + 1, count)]):
                change = steps.change[move, row]
                most, least = max(most, change), min(least, change)
                if change > 0:
                    gaining_rate = min(gaining_rate, steps.cost[move] / change)
                elif change < 0:
                    surplus_rate = min(surplus_rate, steps.cost[move] / -change)
            gained, used = gained + most, used + least
            steps.most_gained[step, row], steps.most_used[step, row] = gained, used
            steps.gaining_rate[step, row], steps.surplus_rate[step, row] = gaining_rate, surplus_rate


def cost_to_go(steps: Steps, step: int, forms: Floats, change: Floats, multipliers: Floats) -> float:
    """A lower bound on the cost of one or more swaps from `step` on, and of the slack that they leave.

    The relaxed forms so far are `forms` + `change` (F,). A violation must be removed, and slack must be used or else
    cost its multiplier.
    """
    balancing, unavoidable = 0.0, steps.next_cost[step]
    for row in range(1, len(multipliers)):
        slack = forms[row] + change[row]
        if slack + steps.most_gained[step, row] < 0:
            return math.inf
        balancing = max(balancing, max(slack * steps.surplus_rate[step, row], -slack * steps.gaining_rate[step, row]))
        unavoidable += multipliers[row] * max(slack + steps.most_used[step, row], 0.0)
    return max(balancing, unavoidable)
