"""Interval dominance, for problems with no constraints: drop options that another beats whatever else is chosen.

The objective is linear in one block's survival probabilities P_j. The marginal value of P_j is
weight_j × Π(the other blocks' P_j), which lies in a known interval. If an option is no better than the
block's best option anywhere in those intervals, swapping the two never hurts, so some optimum does without it.
"""

from __future__ import annotations

import numpy as np

from optdesign.core.arrays import Bools, Floats
from optdesign.model.layout import row_max, row_min
from optdesign.optimize.problem import Problem
from optdesign.optimize.reduced_problem import ReducedProblem


def undominated_options(problem: Problem, active: Bools) -> Bools:
    """(S, K). Inactive options may widen the intervals, which is safe."""
    layout, logs, linear = problem.layout, problem.log_survival, problem.objective.linear
    level_value = problem.objective.weight
    middle, radius = _marginal_values(level_value, 0.0, layout.min(logs), layout.max(logs))
    kept = []
    for grid in layout.grids:
        blocks = grid.blocks if len(layout.grids) > 1 else slice(None)
        own_linear, own_active = None if linear is None else grid.of(linear), grid.of(active) & grid.is_real
        kept.append(_undominated(grid.of(logs), middle[..., blocks], radius[..., blocks], own_linear, own_active))
    return layout.from_grids(kept)


def undominated_in_reduced(reduced: ReducedProblem) -> Bools:
    """(S, n, M)"""
    logs, fixed = reduced.logs, reduced.start[:, : reduced.levels]
    middle, radius = _marginal_values(reduced.weight[:, 0], fixed, row_min(logs), row_max(logs))
    return _undominated(logs, middle, radius, reduced.linear[:, 0], reduced.active)


def _marginal_values(level_value: Floats, fixed: Floats | float, *extremes: Floats) -> tuple[Floats, Floats]:
    """Each interval's middle and radius (S, J, n), from each block's least and greatest logarithms (S, J, n)."""
    low, high = (level_value[:, :, None] * np.exp((fixed + logs.sum(axis=2))[:, :, None] - logs) for logs in extremes)
    return (low + high) / 2, np.abs(high - low) / 2


def _undominated(logs: Floats, middle: Floats, radius: Floats, linear: Floats | None, active: Bools) -> Bools:
    """`logs` is (S, J, n, M); `linear` and `active` are (S, n, M)."""
    survival = np.expm1(logs)  # P - 1 keeps more digits, and only differences are used
    score = np.einsum("sjn,sjnm->snm", middle, survival)
    if linear is not None:
        score += linear
    score[~active] = -np.inf
    best = score.argmax(axis=2)
    sample, block = np.arange(len(active))[:, None], np.arange(active.shape[1])
    survival -= survival[sample, :, block, best].transpose(0, 2, 1)[..., None]
    score -= score[sample, block, best][..., None]
    score += np.einsum("sjn,sjnm->snm", radius, np.abs(survival, out=survival))
    kept = score > 0
    kept[sample, block, best] = True
    return kept
