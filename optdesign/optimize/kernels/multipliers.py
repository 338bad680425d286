"""Lagrange multipliers for the rows of a multiple-choice knapsack problem.

This is column generation: the revised simplex method on the Dantzig-Wolfe master, whose columns are whole designs, so
the basis is only rows + 1 wide. Any non-negative multipliers give a valid bound; inexact ones only loosen it.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from optdesign.core.arrays import Floats, Ints
from optdesign.optimize.kernels.reduced_problem import best_column

_PENALTY = 1e6  # big M on the artificial first column, as a multiple of the objective's range
_ARTIFICIAL, _SURPLUS = -1, -2


class Knapsack(NamedTuple):
    """Form f of a choice is constant[f] + Σ linear[f]. The first of R forms is maximised; the others are rows."""

    linear: Floats  # (R, K)
    constant: Floats  # (R,)
    least: Floats  # (R,) each form's least value over all choices
    most: Floats  # (R,)
    edge: Ints  # (blocks + 1,)


class Master(NamedTuple):
    """Its row 0 is Σ share = 1. Row r is Σ share × form r - surplus r = 0, scaled to a range of about 1."""

    inverse: Floats  # (R, R) of the basis
    basic: Ints  # (R, n) each basic variable's choice, or else its kind in the first place
    shares: Floats  # (R,) the basic variables' values
    gains: Floats  # (R,) their scaled objective coefficients
    scale: Floats  # (R,)
    duals: Floats  # (R,)
    entering: Floats  # (R,) the next column
    direction: Floats  # (R,) the same in terms of the basis
    trial: Floats  # (R,) the multipliers being priced
    multipliers: Floats  # (R,) those that gave the best bound; the objective's is 1
    score: Floats  # (K,) each option's Lagrangian value
    choice: Ints  # (n,) the last one generated
    feasible: Ints  # (n,) the best one generated that meets the rows, or else the last

    @classmethod
    def empty(cls, blocks: int, options: int, forms: int) -> Master:
        basis = np.empty((forms, forms)), np.empty((forms, blocks), np.intp)
        return cls._make((*basis, *np.empty((8, forms)), np.empty(options), *np.empty((2, blocks), np.intp)))


def reset_basis(knapsack: Knapsack, master: Master) -> None:
    for row in range(len(knapsack.constant)):
        for other in range(len(knapsack.constant)):
            master.inverse[row, other] = 0.0
        master.inverse[row, row] = -1.0 if row else 1.0
        master.basic[row, 0] = _SURPLUS if row else _ARTIFICIAL
        master.shares[row] = 1e-13 * (row + 1) if row else 1.0  # perturbed, to prevent cycling
        scale = knapsack.most[row] - knapsack.least[row] + abs(knapsack.most[row])
        master.scale[row] = scale if scale > 1e-290 else 1.0


def dual_bound(knapsack: Knapsack, master: Master, tolerance: float) -> float:
    """A bound on the objective, within `tolerance` of the best. The basis may be one left by another objective."""
    forms, blocks = len(knapsack.constant), len(knapsack.edge) - 1
    _price_basis(knapsack, master)
    scale, top = master.scale[0], knapsack.most[0]
    best_bound, best_gain = math.inf, -math.inf
    for _ in range(25 * forms - 13):
        surplus = _update_duals(master, forms)
        if surplus:  # its multiplier would be negative
            for row in range(forms):
                master.entering[row] = -1.0 if row == surplus else 0.0
            master.choice[0], gain = _SURPLUS, 0.0
        else:
            bound, gain, is_feasible = _generate(knapsack, master)
            if bound < best_bound:
                best_bound = bound
                for row in range(forms):
                    master.multipliers[row] = master.trial[row]
            if best_gain == -math.inf or (is_feasible and gain > best_gain):
                best_gain = gain if is_feasible else best_gain
                for block in range(blocks):
                    master.feasible[block] = master.choice[block]
            if forms == 1 or best_bound - top <= master.duals[0] * scale + tolerance or best_bound < top - 2 * scale:
                break
        if not _pivot(master, forms, blocks, gain):
            break
    return best_bound


def lagrangian(knapsack: Knapsack, multipliers: Floats, score: Floats, choice: Ints) -> None:
    """Set each option's `score`, and the `choice` with the highest."""
    linear, edge = knapsack.linear, knapsack.edge
    for column in range(edge[-1]):
        score[column] = linear[0, column]
    for row in range(1, len(linear)):
        multiplier = multipliers[row]
        if multiplier > 0:
            for column in range(edge[-1]):
                score[column] += multiplier * linear[row, column]
    for block in range(len(edge) - 1):
        choice[block] = best_column(score, edge[block], edge[block + 1])


def linear_value(knapsack: Knapsack, form: int, choice: Ints) -> float:
    value = knapsack.constant[form]
    for block in range(len(knapsack.edge) - 1):
        value += knapsack.linear[form, choice[block]]
    return value


def _price_basis(knapsack: Knapsack, master: Master) -> None:
    spread = knapsack.most[0] - knapsack.least[0]
    master.scale[0] = spread if spread > 1e-290 else 1.0
    for row in range(len(knapsack.constant)):
        kind = master.basic[row, 0]
        if kind >= 0:
            master.gains[row] = (linear_value(knapsack, 0, master.basic[row]) - knapsack.most[0]) / master.scale[0]
        else:
            master.gains[row] = -_PENALTY if kind == _ARTIFICIAL else 0.0


def _update_duals(master: Master, forms: int) -> int:
    """Also sets the `trial` multipliers. Returns a row whose surplus should enter the basis, or else 0."""
    surplus, largest = 0, 1e-12
    for row in range(forms):
        dual = 0.0
        for basic in range(forms):
            dual += master.gains[basic] * master.inverse[basic, row]
        master.duals[row] = dual
        master.trial[row] = (-dual if dual < 0 else 0.0) * master.scale[0] / master.scale[row] if row else 1.0
        if row and dual > largest:
            surplus, largest = row, dual
    return surplus


def _generate(knapsack: Knapsack, master: Master) -> tuple[float, float, bool]:
    """The best column at the trial multipliers: their bound, its scaled gain, and whether it meets the rows."""
    lagrangian(knapsack, master.trial, master.score, master.choice)
    bound = value = linear_value(knapsack, 0, master.choice)
    is_feasible, master.entering[0] = True, 1.0
    for row in range(1, len(knapsack.constant)):
        slack = linear_value(knapsack, row, master.choice)
        bound += master.trial[row] * slack
        master.entering[row] = slack / master.scale[row]
        is_feasible = is_feasible and slack >= 0
    return bound, (value - knapsack.most[0]) / master.scale[0], is_feasible


def _pivot(master: Master, forms: int, blocks: int, gain: float) -> bool:
    """Bring the entering column into the basis. False if no variable can leave."""
    inverse, direction, shares = master.inverse, master.direction, master.shares
    leaving, step = -1, math.inf
    for row in range(forms):
        direction[row] = 0.0
        for other in range(forms):
            direction[row] += inverse[row, other] * master.entering[other]
        if direction[row] > 1e-11 and shares[row] / direction[row] < step:
            leaving, step = row, shares[row] / direction[row]
    if leaving < 0:
        return False
    for other in range(forms):
        inverse[leaving, other] /= direction[leaving]
    for row in range(forms):
        if row != leaving:
            shares[row] -= direction[row] * step
            for other in range(forms):
                inverse[row, other] -= direction[row] * inverse[leaving, other]
    shares[leaving], master.gains[leaving] = step, gain
    for block in range(blocks):
        master.basic[leaving, block] = master.choice[block]
    return True
