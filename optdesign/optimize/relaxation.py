"""Lagrangian relaxation of a reduced problem: each exp(L_j) is replaced by a line, and the rows are dualised."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from optdesign.core.arrays import Bools, Floats, Ints
from optdesign.model.layout import row_max
from optdesign.optimize.multipliers import lagrange_multipliers
from optdesign.optimize.problem import ROUNDING
from optdesign.optimize.reduced_problem import ReducedProblem


@dataclass(frozen=True)
class Relaxation:
    """A feasible design's objective is at most `bound` less the sum of its options' reduced costs."""

    linear: Floats  # (S, F, n, M) the linearised forms' coefficients
    constant: Floats  # (S, F)
    noise: Floats  # (S, F) a bound on each form's rounding error
    multipliers: Floats  # (S, F)
    reduced_cost: Floats  # (S, n, M) infinite where not active
    bound: Floats  # (S,)
    feasible: Ints  # (S, n) a choice to try as the incumbent

    def take(self, chosen: Bools | Ints | slice) -> Relaxation:
        return Relaxation(*(array[chosen] for array in vars(self).values()))

    def fits_each_row(self) -> Bools:
        """(S, n, M) false where an option breaks some row even with every other block at its best for that row."""
        rows = self.linear[:, 1:]
        top = row_max(rows)
        slack = self.constant[:, 1:] + top.sum(axis=2) + self.noise[:, 1:]
        return (top[..., None] - rows <= slack[:, :, None, None]).all(axis=1)


class _Linear(NamedTuple):
    linear: Floats
    constant: Floats
    noise: Floats


def by_chords(reduced: ReducedProblem) -> Relaxation:
    return _dualised(reduced, _chords(reduced))


def by_tangents(reduced: ReducedProblem, point: Floats) -> Relaxation:
    """Exact at the log sums `point` (S, J) and close nearby. It guides the search but bounds nothing."""
    slope = np.exp(point)
    level = np.expm1(point) - slope * point
    return _dualised(reduced, _linear(reduced, slope, level, level))


def _chords(reduced: ReducedProblem) -> _Linear:
    """Overestimate each form in the box: by the chord of exp, or its parallel tangent if the weight is negative."""
    low, high = reduced.low, reduced.high
    width = np.maximum(high - low, 1e-150)
    shrink = -np.expm1(-width) / width  # the chord's slope over the slope at `high`
    slope = np.exp(high) * shrink
    touch = high + np.log(shrink)
    above, below = np.expm1(high) - slope * high, np.expm1(touch) - slope * touch
    return _linear(reduced, slope, above, below)


def _linear(reduced: ReducedProblem, slope: Floats, above: Floats, below: Floats) -> _Linear:
    """Each term's P - 1 lies between below + slope × L and above + slope × L, all (S, J)."""
    weight, levels = reduced.weight, reduced.levels
    gained = (weight * slope[:, None]) @ reduced.logs.reshape(len(slope), levels, -1)
    linear = reduced.linear + gained.reshape(reduced.linear.shape)
    fixed = (slope * reduced.start[:, :levels])[:, None]
    intercept = fixed + np.where(weight > 0, above[:, None], below[:, None])
    constant = reduced.start[:, levels:] + (weight * intercept).sum(axis=2)
    sizes = np.abs(reduced.start[:, levels:]) + row_max(np.abs(linear)).sum(axis=2)
    noise = ROUNDING * (sizes + np.abs(weight).sum(axis=2) * np.minimum(-reduced.low.min(axis=1, keepdims=True), 1))
    return _Linear(linear, constant, noise)


def _dualised(reduced: ReducedProblem, forms: _Linear) -> Relaxation:
    linear, constant, noise = forms
    multipliers, _, feasible = lagrange_multipliers(linear, constant)
    score = np.einsum("sf,sfnm->snm", multipliers, linear)
    top = row_max(score)
    reduced_cost = np.where(reduced.active, top[..., None] - score, np.inf)
    bound = (multipliers * (constant + 2 * noise)).sum(axis=1) + top.sum(axis=1)
    return Relaxation(linear, constant, noise, multipliers, reduced_cost, bound, feasible)


def path_relinking(reduced: ReducedProblem, relaxation: Relaxation) -> Ints:
    """The best design on a path from the relaxation's feasible one to the Lagrangian solution at lower multipliers.

    Each step changes one block. A Lagrangian solution gives identical blocks one option; the optimum often mixes two.
    """
    _, blocks, width = reduced.active.shape
    start = relaxation.feasible
    objective = relaxation.linear[:, 0]
    end = (relaxation.reduced_cost - 1e-4 * (objective - row_max(objective)[..., None])).argmin(axis=2)
    cells = np.arange(blocks) * width
    moves = (reduced.at(cells + end) - reduced.at(cells + start)).transpose(2, 0, 1)
    sums = reduced.sums(start) + np.concatenate([np.zeros((1, *moves.shape[1:])), moves.cumsum(axis=0)])
    values = reduced.values(sums)
    moved = np.where((values[:, :, 1:] >= 0).all(axis=2), values[:, :, 0], -np.inf).argmax(axis=0)
    return np.where(np.arange(blocks) < moved[:, None], end, start)


def chord_error(reduced: ReducedProblem, relaxation: Relaxation) -> Floats:
    """An estimate (S,) of how much the chords can loosen the bound."""
    sag = np.exp(reduced.high) * np.minimum((reduced.high - reduced.low) ** 2 / 8, 1)
    return np.einsum("sj,sf,sfj->s", sag, relaxation.multipliers, np.abs(reduced.weight))


def tightened(reduced: ReducedProblem, cutoff: Floats) -> ReducedProblem:
    """Optimisation-based bound tightening: shrink the box to the feasible designs that may beat `cutoff`."""
    count, levels, blocks, width = reduced.logs.shape
    relaxation = _chords(reduced)
    forms = relaxation.linear.shape[1]
    start = reduced.start[:, :levels]
    linear = np.empty((count, 2 * levels, 1 + forms, blocks, width))
    linear[:, :, 0] = np.concatenate([reduced.logs, -reduced.logs], axis=1)
    linear[:, :, 1:] = relaxation.linear[:, None]
    constant = np.empty((count, 2 * levels, 1 + forms))
    constant[:, :, 0] = np.concatenate([start, -start], axis=1)
    constant[:, :, 1:] = (relaxation.constant + 2 * relaxation.noise)[:, None]
    constant[:, :, 1] -= cutoff[:, None]
    bound = lagrange_multipliers(
        linear.reshape(-1, 1 + forms, blocks, width), constant.reshape(-1, 1 + forms), 1e-4
    ).bound
    margin = np.tile(ROUNDING * 100 * np.abs(reduced.low), 2)
    ends = np.minimum(np.concatenate([reduced.high, -reduced.low], axis=1), bound.reshape(count, -1) + margin)
    high = np.maximum(ends[:, :levels], reduced.low)
    return replace(reduced, high=high, low=np.minimum(-ends[:, levels:], high))
