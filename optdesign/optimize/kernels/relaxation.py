"""Lagrangian relaxation of a reduced problem: each exp(L_j) is replaced by a line, and the rows are dualised."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from optdesign.core.arrays import Bools, Floats, Ints
from optdesign.optimize.kernels.multipliers import Knapsack, Master, dual_bound, lagrangian, linear_value, reset_basis
from optdesign.optimize.kernels.reduced_problem import ROUNDING, Reduced, best_column, columns_of, shrink_box, sum_range

_WARM_STARTS = 32  # log sums bounded from one basis, before it is reset to shed its rounding errors


class Relaxed(NamedTuple):
    """The F forms, made linear. They follow a spare first place, where bound tightening puts a log sum."""

    linear: Floats  # (1 + F, K)
    constant: Floats  # (1 + F,) raised by twice the noise, so that rounding never cuts off a design
    least: Floats  # (1 + F,) as in a Knapsack
    most: Floats  # (1 + F,)
    noise: Floats  # (F,) a bound on each form's rounding error
    multipliers: Floats  # (F,)
    reduced_cost: Floats  # (K,)
    point: Floats  # (J,) log sums at which to take tangents

    @classmethod
    def empty(cls, options: int, terms: int, forms: int) -> Relaxed:
        by_form = (*np.empty((3, 1 + forms)), *np.empty((2, forms)))
        return cls._make((np.empty((1 + forms, options)), *by_form, np.empty(options), np.empty(terms)))


def knapsack_of(reduced: Reduced, relaxed: Relaxed, first: int) -> Knapsack:
    """From the place `first` on: 1 to maximise the objective, 0 for a log sum."""
    edge = reduced.edge[: reduced.open_blocks[0] + 1]
    return Knapsack(relaxed.linear[first:], relaxed.constant[first:], relaxed.least[first:], relaxed.most[first:], edge)


def linearise(reduced: Reduced, relaxed: Relaxed, low: Floats, high: Floats) -> None:
    """Overestimate each form between the log sums `low` and `high` (J,). Where these are equal, it gives tangents."""
    table, linear, terms, columns = reduced.table, relaxed.linear, len(low), columns_of(reduced)
    for form in range(len(reduced.weight)):
        relaxed.constant[1 + form] = reduced.start[terms + form]
        relaxed.noise[form] = abs(reduced.start[terms + form])
        for column in range(columns):
            linear[1 + form, column] = table[terms + form, column]
    for term in range(terms):
        slope, above, below = _chord(low[term], high[term])
        for form in range(len(reduced.weight)):
            weight = reduced.weight[form, term]
            if weight != 0:
                relaxed.constant[1 + form] += weight * (slope * reduced.start[term] + (above if weight > 0 else below))
                relaxed.noise[form] += abs(weight) * min(-reduced.low[term], 1.0)
                for column in range(columns):
                    linear[1 + form, column] += weight * slope * table[term, column]
    for form in range(len(reduced.weight)):
        least, most, size = sum_range(linear[1 + form], reduced.edge, reduced.open_blocks[0])
        relaxed.noise[form] = ROUNDING * (relaxed.noise[form] + size)
        relaxed.constant[1 + form] += 2 * relaxed.noise[form]
        relaxed.least[1 + form] = relaxed.constant[1 + form] + least
        relaxed.most[1 + form] = relaxed.constant[1 + form] + most


def _chord(low: float, high: float) -> tuple[float, float, float]:
    """From `low` to `high`, exp(L) - 1 lies between the chord, above + slope × L, and a tangent, below + slope × L."""
    width = max(high - low, 1e-150)
    shrink = -math.expm1(-width) / width  # the chord's slope over the slope at `high`
    slope, touch = math.exp(high) * shrink, high + math.log(shrink)
    return slope, math.expm1(high) - slope * high, math.expm1(touch) - slope * touch


def dualise(reduced: Reduced, relaxed: Relaxed, master: Master) -> float:
    """Set the multipliers and reduced costs. A feasible design is worth at most the result less its reduced costs."""
    knapsack = knapsack_of(reduced, relaxed, 1)
    reset_basis(knapsack, master)
    dual_bound(knapsack, master, 1e-7 * (knapsack.most[0] - knapsack.least[0]))
    lagrangian(knapsack, master.multipliers, master.score, master.choice)
    bound = 0.0
    for form in range(len(reduced.weight)):
        relaxed.multipliers[form] = master.multipliers[form]
        bound += master.multipliers[form] * knapsack.constant[form]
    for block in range(reduced.open_blocks[0]):
        top = master.score[master.choice[block]]
        bound += top
        for column in range(reduced.edge[block], reduced.edge[block + 1]):
            relaxed.reduced_cost[column] = top - master.score[column]
    return bound


def use_slack(reduced: Reduced, relaxed: Relaxed, choice: Ints, slack: Floats) -> None:
    """Improve a choice by swaps that cost next to nothing in the Lagrangian, for as long as the rows allow.

    A Lagrangian solution gives identical blocks one option, where the optimum often mixes two.
    """
    knapsack, forms = knapsack_of(reduced, relaxed, 1), len(reduced.weight)
    linear = knapsack.linear
    for row in range(1, forms):
        slack[row] = linear_value(knapsack, row, choice)
    for block in range(reduced.open_blocks[0]):
        for column in range(reduced.edge[block], reduced.edge[block + 1]):
            fits = relaxed.reduced_cost[column] < 1e-2 * (linear[0, column] - linear[0, choice[block]])
            for row in range(1, forms):
                fits = fits and slack[row] + linear[row, column] - linear[row, choice[block]] >= 0
            if fits:
                for row in range(1, forms):
                    slack[row] += linear[row, column] - linear[row, choice[block]]
                choice[block] = column


def mark_promising(reduced: Reduced, relaxed: Relaxed, gap: float) -> float:
    """Reduced-cost fixing, which sets `kept`. Returns the binary logarithm of the number of designs left.

    An option also goes if it breaks some row even with every other block at its best for that row.
    """
    edge, kept, bits = reduced.edge, reduced.kept, 0.0
    for block in range(reduced.open_blocks[0]):
        for column in range(edge[block], edge[block + 1]):
            kept[column] = relaxed.reduced_cost[column] <= gap
        for place in range(2, len(relaxed.linear)):
            row = relaxed.linear[place]
            floor = row[best_column(row, edge[block], edge[block + 1])] - relaxed.most[place]
            for column in range(edge[block], edge[block + 1]):
                kept[column] &= row[column] >= floor
        count = 0
        for column in range(edge[block], edge[block + 1]):
            count += kept[column]
        bits += math.log2(count) if count else -math.inf
    return bits


def chord_error(reduced: Reduced, relaxed: Relaxed) -> float:
    """An estimate of how much the chords can loosen the bound."""
    error = 0.0
    for term in range(len(reduced.low)):
        width = reduced.high[term] - reduced.low[term]
        sag = reduced.most_survival[term] * min(width * width / 8, 1.0)
        for form in range(len(reduced.weight)):
            error += sag * relaxed.multipliers[form] * abs(reduced.weight[form, term])
    return error


def tighten_box(reduced: Reduced, relaxed: Relaxed, master: Master, cutoff: float, stop: Bools) -> None:
    """Optimisation-based bound tightening: shrink the box to the feasible designs that may beat `cutoff`."""
    linearise(reduced, relaxed, reduced.low, reduced.high)
    knapsack = knapsack_of(reduced, relaxed, 0)
    knapsack.constant[1] -= cutoff
    knapsack.least[1] -= cutoff
    knapsack.most[1] -= cutoff
    for sign in (-1.0, 1.0):
        for term in range(len(reduced.low)):
            _aim_at(knapsack, reduced.table[term], reduced.start[term], sign)
            if term % _WARM_STARTS == 0:  # log sums move together, so one's basis is a good start for the next
                if stop[0]:
                    return
                reset_basis(knapsack, master)
            bound = dual_bound(knapsack, master, 0.02 * (reduced.high[term] - reduced.low[term]))
            bound += 10 * ROUNDING * max(abs(knapsack.least[0]), abs(knapsack.most[0]))
            if sign < 0:
                shrink_box(reduced, term, -bound, math.inf)
            else:
                shrink_box(reduced, term, -math.inf, max(bound, reduced.low[term]))


def _aim_at(knapsack: Knapsack, logs: Floats, start: float, sign: float) -> None:
    """Make the objective `sign` times a log sum."""
    for column in range(knapsack.edge[-1]):
        knapsack.linear[0, column] = sign * logs[column]
    least, most, _ = sum_range(knapsack.linear[0], knapsack.edge, len(knapsack.edge) - 1)
    knapsack.constant[0], knapsack.least[0], knapsack.most[0] = sign * start, sign * start + least, sign * start + most
