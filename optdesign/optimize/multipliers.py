"""Lagrange multipliers for the rows of a multiple-choice knapsack problem, for all samples at once.

This is column generation: the revised simplex method on the Dantzig-Wolfe master, whose columns are whole designs, so
the basis is only rows + 1 wide. Any non-negative multipliers give a valid bound; inexact ones only loosen it.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from optdesign.core.arrays import Floats, Ints
from optdesign.model.layout import row_max, row_min

_PENALTY = 1e6  # big M on the artificial first column, as a multiple of the objective's range


class DualSolution(NamedTuple):
    multipliers: Floats  # (S, F): 1 for the objective, then one a row
    bound: Floats  # (S,) an upper bound on the objective of any design that meets the rows
    feasible: Ints  # (S, n) the best generated design that meets the rows, or else the last one generated


def lagrange_multipliers(linear: Floats, constant: Floats, tolerance: float = 1e-7) -> DualSolution:
    """Form f of a design is constant[f] + Σ linear[f]: (S, F) and (S, F, n, M). The first is the objective."""
    count, forms, blocks, width = linear.shape
    top = row_max(linear)
    scale = (top - row_min(linear)).sum(axis=2) + np.abs(constant + top.sum(axis=2)) * (np.arange(forms) > 0)
    scale = np.where(scale > 1e-290, scale, 1.0)
    origin = np.zeros((count, forms))
    origin[:, 0] = constant[:, 0] + top[:, 0].sum(axis=1)
    flat = np.ascontiguousarray(linear).reshape(count, forms, -1)
    cells = np.arange(count * forms).reshape(count, forms, 1) * (blocks * width) + np.arange(blocks) * width
    sample = np.arange(count)

    # Row 0 of the master is the convexity constraint, Σ share = 1; row k is Σ share × row_k - surplus_k = 0.
    inverse = np.tile(np.diag([1.0] + [-1.0] * (forms - 1)), (count, 1, 1))
    basis_values = np.zeros((count, forms))
    basis_values[:, 0] = -_PENALTY
    shares = np.full((count, forms), 1e-13) * np.arange(1, forms + 1)  # perturbed, to prevent cycling
    shares[:, 0] = 1
    best_multipliers, best_bound = np.zeros((count, forms)), np.full(count, np.inf)
    feasible, feasible_gain = np.zeros((count, blocks), np.intp), np.full(count, -np.inf)
    done = np.zeros(count, bool)
    for _ in range(12 + 25 * (forms - 1)):
        duals = (basis_values[:, None] @ inverse)[:, 0]
        scaled_multipliers = np.maximum(-duals, 0)
        scaled_multipliers[:, 0] = 1
        multipliers = scaled_multipliers * scale[:, :1] / scale
        choice = (multipliers[:, None] @ flat).reshape(count, blocks, width).argmax(axis=2)
        column = (flat.reshape(-1)[cells + choice[:, None]].sum(axis=2) + constant - origin) / scale
        bound = (scaled_multipliers * column).sum(axis=1)
        tighter = bound < best_bound
        best_multipliers[tighter], best_bound[tighter] = multipliers[tighter], bound[tighter]
        gain = column[:, 0].copy()
        meets = (column[:, 1:] >= 0).all(axis=1)
        better = np.where(meets, gain > feasible_gain, feasible_gain == -np.inf)
        feasible[better] = choice[better]
        feasible_gain = np.where(better & meets, gain, feasible_gain)
        done |= (best_bound - duals[:, 0] <= tolerance) | (best_bound < -2)
        if forms == 1 or done.all():
            break
        column[:, 0] = 1
        duals[:, 0] = 0
        surplus = duals.argmax(axis=1)
        surplus_enters = duals[sample, surplus] > 1e-12  # a surplus variable enters if its multiplier is negative
        column[surplus_enters], gain[surplus_enters] = -np.eye(forms)[surplus[surplus_enters]], 0.0
        direction = (inverse @ column[:, :, None])[:, :, 0]
        falls = direction > 1e-11
        leaving = np.where(falls, shares / np.where(falls, direction, 1), np.inf).argmin(axis=1)
        done |= ~falls.any(axis=1)
        moving = np.flatnonzero(~done)
        _pivot(inverse, shares, moving, leaving[moving], direction[moving])
        basis_values[moving, leaving[moving]] = gain[moving]
    return DualSolution(best_multipliers, best_bound * scale[:, 0] + origin[:, 0], feasible)


def _pivot(inverse: Floats, shares: Floats, samples: Ints, leaving: Ints, direction: Floats) -> None:
    pivot = direction[np.arange(len(samples)), leaving]
    row, share = inverse[samples, leaving] / pivot[:, None], shares[samples, leaving] / pivot
    inverse[samples] -= direction[:, :, None] * row[:, None]
    shares[samples] -= direction * share[:, None]
    inverse[samples, leaving], shares[samples, leaving] = row, share
