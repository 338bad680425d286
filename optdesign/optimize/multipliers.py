"""Prices for the rows of a multiple-choice knapsack, for all samples at once.

This is the simplex method on the Dantzig-Wolfe master, whose columns are whole designs: the basis is only
rows + 1 wide. Any prices that are not negative give a valid bound, so inexact ones cost time, never truth.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from optdesign.core.arrays import Floats, Ints
from optdesign.optimize.remainder import least, most

_PENALTY = 1e6  # on the artificial first column, in ranges of the objective


class Priced(NamedTuple):
    prices: Floats  # (S, F): 1 for the objective, then one a row
    bound: Floats  # (S,) on the objective of any design that meets the rows
    feasible: Ints  # (S, n) the best design met on the way that meets the rows; else the last one met


def price_rows(linear: Floats, constant: Floats, tolerance: float = 1e-7) -> Priced:
    """Form f of a design is constant[f] + Σ linear[f]: (S, F) and (S, F, n, M). The first is the objective."""
    count, forms, stages, width = linear.shape
    top = most(linear)
    scale = (top - least(linear)).sum(axis=2) + np.abs(constant + top.sum(axis=2)) * (np.arange(forms) > 0)
    scale = np.where(scale > 1e-290, scale, 1.0)
    origin = np.zeros((count, forms))
    origin[:, 0] = constant[:, 0] + top[:, 0].sum(axis=1)
    flat = np.ascontiguousarray(linear).reshape(count, forms, -1)
    cells = np.arange(count * forms).reshape(count, forms, 1) * (stages * width) + np.arange(stages) * width
    sample = np.arange(count)

    # Row 0 of the master makes the designs' shares sum to one; row k is Σ share × row_k - surplus_k = 0.
    inverse = np.tile(np.diag([1.0] + [-1.0] * (forms - 1)), (count, 1, 1))
    gains = np.zeros((count, forms))
    gains[:, 0] = -_PENALTY
    shares = np.full((count, forms), 1e-13) * np.arange(1, forms + 1)  # off zero, against cycling
    shares[:, 0] = 1
    best_prices, best_bound = np.zeros((count, forms)), np.full(count, np.inf)
    feasible, feasible_gain = np.zeros((count, stages), np.intp), np.full(count, -np.inf)
    done = np.zeros(count, bool)
    for _ in range(12 + 25 * (forms - 1)):
        duals = (gains[:, None] @ inverse)[:, 0]
        unit_prices = np.maximum(-duals, 0)
        unit_prices[:, 0] = 1
        prices = unit_prices * scale[:, :1] / scale
        choice = (prices[:, None] @ flat).reshape(count, stages, width).argmax(axis=2)
        column = (flat.reshape(-1)[cells + choice[:, None]].sum(axis=2) + constant - origin) / scale
        bound = (unit_prices * column).sum(axis=1)
        tighter = bound < best_bound
        best_prices[tighter], best_bound[tighter] = prices[tighter], bound[tighter]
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
        frees = duals[sample, surplus] > 1e-12  # a negative price: that row's surplus enters instead
        column[frees], gain[frees] = -np.eye(forms)[surplus[frees]], 0.0
        direction = (inverse @ column[:, :, None])[:, :, 0]
        falls = direction > 1e-11
        leaving = np.where(falls, shares / np.where(falls, direction, 1), np.inf).argmin(axis=1)
        done |= ~falls.any(axis=1)
        moving = np.flatnonzero(~done)
        _pivot(inverse, shares, moving, leaving[moving], direction[moving])
        gains[moving, leaving[moving]] = gain[moving]
    return Priced(best_prices, best_bound * scale[:, 0] + origin[:, 0], feasible)


def _pivot(inverse: Floats, shares: Floats, samples: Ints, leaving: Ints, direction: Floats) -> None:
    pivot = direction[np.arange(len(samples)), leaving]
    row, share = inverse[samples, leaving] / pivot[:, None], shares[samples, leaving] / pivot
    inverse[samples] -= direction[:, :, None] * row[:, None]
    shares[samples] -= direction * share[:, None]
    inverse[samples, leaving], shares[samples, leaving] = row, share
