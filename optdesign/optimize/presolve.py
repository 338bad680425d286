"""Probing before a solver runs, for a problem of one sample.

Its purpose is numerical: one absurdly costly option would set the scale of its row and swamp the other coefficients.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from optdesign.core.arrays import Bools, Floats
from optdesign.model.forms import Form
from optdesign.model.layout import over_later_blocks
from optdesign.optimize.problem import ROUNDING, Problem

_PASSES = 10

_Extreme = tuple[Floats, Floats]
"""P - 1 of each term (J,) with every block at one extreme, and how it changes (J, K) with each option forced."""


def probed(problem: Problem, active: Bools, cutoff: float) -> Bools:
    """Drop each option (K,) that breaks a row, or falls short of `cutoff`, even with all other blocks at their best."""
    floors = [(row, 0.0) for row in problem.rows] + [(problem.objective, cutoff)] * (cutoff > -np.inf)
    for _ in range(_PASSES):
        if not problem.layout.count(active).all():
            break
        extremes = [_extreme(problem, logs) for logs in log_ranges(problem, active)]
        kept = active.copy()
        for form, floor in floors:
            kept &= _can_satisfy(problem, form, floor, active, extremes)
        if (kept == active).all():
            break
        active = kept
    return active


def log_ranges(problem: Problem, active: Bools) -> tuple[Floats, Floats]:
    """Each block's least and greatest log survival probabilities (J, n)."""
    return problem.layout.min(problem.log_survival[0], active), problem.layout.max(problem.log_survival[0], active)


def _extreme(problem: Problem, logs: Floats) -> _Extreme:
    # Summed from both sides: a subtraction would lose a tiny sum beside a large term.
    others = over_later_blocks(logs[:, ::-1])[:, ::-1] + over_later_blocks(logs)
    forced = problem.layout.spread(others) + problem.log_survival[0]
    overall = np.expm1(logs.sum(axis=1))
    return overall, np.expm1(forced) - overall[:, None]


def _can_satisfy(problem: Problem, form: Form, floor: float, active: Bools, extremes: list[_Extreme]) -> Bools:
    linear = np.zeros(len(active)) if form.linear is None else form.linear[0]
    top = problem.layout.max(linear, active)
    terms, change = [form.constant[0], -floor, top.sum()], linear - problem.layout.spread(top)
    weight = np.broadcast_to(form.weight[0], len(extremes[0][0]))
    for part, (overall, forced) in zip((np.minimum(weight, 0), np.maximum(weight, 0)), extremes, strict=True):
        terms.append(part @ overall)
        change += part @ forced
    for index, coefficient in nonzero(form.variables):
        variable = problem.variables[index]
        terms.append(coefficient * (variable.high if coefficient > 0 else variable.low))
    noise = 10 * ROUNDING * (np.abs(terms).sum() + np.abs(top).sum())
    return sum(terms) + change >= -noise


def nonzero(coefficients: Floats | None) -> Sequence[tuple[int, float]]:
    """The index and value of each coefficient of one sample that is not zero."""
    flat = np.zeros(0) if coefficients is None else coefficients.ravel()
    indices = np.flatnonzero(flat)
    return list(zip(indices.tolist(), flat[indices].tolist(), strict=True))
