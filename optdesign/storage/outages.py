"""A section as a tank sees it: running at one speed, or stopped for a time drawn from a few exponentials.

This is kernel code: plain loops on arrays, which Numba compiles.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from optdesign.core.arrays import Floats

MODES = 4  # exponentials
LONGEST_HOURS = 1e9  # stands for a state that never ends
_SAME_MODE = 1e-5  # of a duration


class Outages(NamedTuple):
    speed: float  # while it runs, as a share of full output
    odds: Floats  # (modes,) the time stopped in each mode, per hour of running
    hours: Floats  # (modes,) mean durations, rising


def never_stopping(speed: float) -> Outages:
    return Outages(speed, np.zeros(0), np.zeros(0))


def total(values: Floats) -> float:
    summed = 0.0
    for value in values:
        summed += value
    return summed


def running_share(outages: Outages) -> float:
    return 1 / (1 + total(outages.odds))


def in_series(first: Outages, second: Outages) -> Outages:
    """Of two independent ones. The speeds multiply. Durations stretch, so that the long-run variance is exact."""
    odds, other_odds = total(first.odds), total(second.odds)
    if odds == 0 or other_odds == 0:
        either = second if odds == 0 else first
        return Outages(first.speed * second.speed, either.odds, either.hours)
    count = len(first.odds) + len(second.odds)
    factor, weights = np.zeros((count, count)), np.zeros(count)
    variances, spread = np.zeros(2), 0.0
    for mode in range(count):
        side = 0 if mode < len(first.odds) else 1
        own, index = (first, mode) if side == 0 else (second, mode - len(first.odds))
        weights[mode] = own.odds[index] * (1 + (other_odds if side == 0 else odds) / 2)
        factor[mode, mode] = 1 / math.sqrt(own.hours[index])
        variances[side] += own.odds[index] * own.hours[index] / (1 + (odds if side == 0 else other_odds))
        spread += weights[mode] * own.hours[index]
    overlap = odds * other_odds / (odds / variances[0] + other_odds / variances[1])
    stretch = (variances[0] + variances[1] + overlap) * (1 + odds) * (1 + other_odds) / spread
    return few_modes(first.speed * second.speed, factor, weights, total(weights), stretch, 0.0)


def few_modes(speed: float, factor: Floats, weights: Floats, odds: float, stretch: float, shift: float) -> Outages:
    """Gauss quadrature, by Lanczos' method, on the durations of a reversible chain's excursions.

    `factor` is the Cholesky factor of its symmetrised rates plus `shift`, and `weights` are those of its states. The
    shift keeps a few waits of months from drawing all the modes away from the short stops that a tank can cover.
    """
    count, mass = len(weights), total(weights)
    basis, matrix = np.zeros((MODES + 1, count)), np.zeros((MODES, MODES))
    for state in range(count):
        basis[0, state] = math.sqrt(weights[state] / mass)
    modes = 0
    while modes < min(MODES, count):
        _solve(factor, basis[modes], basis[modes + 1])
        modes += 1
        for earlier in range(modes - 1, -1, -1):
            overlap = _dot(basis[modes], basis[earlier])
            if earlier == modes - 1:
                matrix[earlier, earlier] = overlap
            for state in range(count):
                basis[modes, state] -= overlap * basis[earlier, state]
        norm = math.sqrt(_dot(basis[modes], basis[modes]))
        if modes == min(MODES, count) or norm <= _SAME_MODE * matrix[modes - 1, modes - 1]:
            break
        matrix[modes, modes - 1] = matrix[modes - 1, modes] = norm
        for state in range(count):
            basis[modes, state] /= norm
    first = _diagonalise(matrix, modes)
    shares, hours = np.zeros(modes), np.zeros(modes)
    for mode in range(modes):
        rank = 0
        for other in range(modes):
            if matrix[other, other] < matrix[mode, mode] or (
                matrix[other, other] == matrix[mode, mode] and other < mode
            ):
                rank += 1
        shares[rank], hours[rank] = (
            odds * max(first[mode] * first[mode], 1e-30),
            stretch / max(1 / max(matrix[mode, mode], 1e-9) - shift, 1 / LONGEST_HOURS),
        )
    for mode in range(1, modes):  # the flow through a tank needs distinct rates
        hours[mode] = max(hours[mode], hours[mode - 1] * (1 + 1e-7))
    return Outages(speed, shares, hours)


def _dot(first: Floats, second: Floats) -> float:
    product = 0.0
    for index in range(len(first)):
        product += first[index] * second[index]
    return product


def _solve(factor: Floats, given: Floats, found: Floats) -> None:
    for row in range(len(given)):
        rest = given[row]
        for column in range(row):
            rest -= factor[row, column] * found[column]
        found[row] = rest / factor[row, row]
    for row in range(len(given) - 1, -1, -1):
        found[row] /= factor[row, row]
        for column in range(row):
            found[column] -= factor[row, column] * found[row]


def _diagonalise(matrix: Floats, count: int) -> Floats:
    """Jacobi's method, in place. Returns the first component of each eigenvector."""
    first = np.zeros(count)
    first[0] = 1.0
    for _ in range(30):
        is_diagonal = True
        for low in range(count):
            for high in range(low + 1, count):
                off = matrix[low, high]
                if off * off <= 1e-26 * abs(matrix[low, low] * matrix[high, high]):
                    continue
                is_diagonal = False
                ratio = (matrix[high, high] - matrix[low, low]) / (2 * off)
                tangent = math.copysign(1.0, ratio) / (abs(ratio) + math.sqrt(ratio * ratio + 1))
                cos = 1 / math.sqrt(tangent * tangent + 1)
                sin = tangent * cos
                for other in range(count):
                    if other != low and other != high:
                        left, right = matrix[other, low], matrix[other, high]
                        matrix[other, low] = matrix[low, other] = cos * left - sin * right
                        matrix[other, high] = matrix[high, other] = sin * left + cos * right
                matrix[low, low] -= tangent * off
                matrix[high, high] += tangent * off
                matrix[low, high] = matrix[high, low] = 0.0
                first[low], first[high] = cos * first[low] - sin * first[high], sin * first[low] + cos * first[high]
        if is_diagonal:
            break
    return first
