"""Solve a problem with nests through plain series."""

from __future__ import annotations

from dataclasses import replace
from typing import Protocol

import numpy as np

from optdesign.core.arrays import Floats, Ints
from optdesign.core.clock import Clock
from optdesign.core.parallel import slices
from optdesign.model.forms import Form
from optdesign.optimize.nested import flattening
from optdesign.optimize.nested.flattening import Flattened, every_combination, flattened
from optdesign.optimize.nested.parts import DualBound
from optdesign.optimize.presolve import log_ranges
from optdesign.optimize.problem import ROUNDING, Incumbent, Problem
from optdesign.optimize.reduction import multipliers_at

FEW_DESIGNS = 4096  # of a nest; listing them all is quicker than pruning them sample by sample
_CELLS = 4_000_000  # samples × designs × (terms + blocks), held at once
_ONLY = np.zeros(1, np.intp)


class Maximize(Protocol):
    def __call__(self, problem: Problem, *, heuristic: bool) -> Incumbent: ...


def solve_nested(problem: Problem, best: Incumbent, clock: Clock, maximize: Maximize, *, heuristic: bool) -> None:
    count = len(problem.active)
    combinations = every_combination(problem, FEW_DESIGNS if count > 1 else FEW_DESIGNS // 16)
    if combinations is not None:
        cells = sum(len(each) * (each.shape[1] + problem.log_survival.shape[1]) for each in combinations)
        for part in slices(count, max(1, _CELLS // max(1, cells))):
            samples = np.arange(count)[part]
            flat = Flattened.of(problem.take(samples), problem.ever_active, combinations)
            solve_series(flat, best, samples, maximize, heuristic)
        return
    for samples in np.arange(count)[:, None]:
        if clock.is_up:
            return
        own = best.take(samples)
        try:
            _solve_sample(problem.take(samples), own, clock, maximize, heuristic)
        finally:
            best.put(samples, own)


def solve_series(flat: Flattened, best: Incumbent, samples: Ints, maximize: Maximize, heuristic: bool) -> None:
    found = None if flat.problem is None else maximize(flat.problem, heuristic=heuristic or not flat.is_exact)
    if found is not None:
        best.offer(samples, flat.designs(found.design), found.value)
    best.tighten(samples, flat.bound)
    if flat.is_exact:
        best.tighten(samples, -np.inf if found is None else found.bound)
        best.proven[samples] = True if found is None else found.proven


def _solve_sample(problem: Problem, best: Incumbent, clock: Clock, maximize: Maximize, heuristic: bool) -> None:
    """Where dominance leaves too many designs, a few give an incumbent, and its duality gap rules out the rest."""
    dual = None
    has_rows = bool(problem.rows or problem.excluded)
    for width in flattening.WIDTHS[0 if has_rows or heuristic else 1 :]:
        flat = flattened(problem, width, dual, clock)
        solve_series(flat, best, _ONLY, maximize, heuristic)
        if flat.is_exact or heuristic or clock.is_up:
            return
        if has_rows and not problem.variables:
            dual = _dual_bound(problem, multipliers_of(flat, best), best, maximize)
            if best.bound[0] <= best.value[0] + problem.tolerance(best.design, best.value, _ONLY)[0]:
                best.proven[0] = True
                return


def multipliers_of(flat: Flattened, best: Incumbent) -> Floats:
    """Of the series, made linear at the incumbent. Any that are not negative give a valid bound."""
    if flat.problem is None or not flat.problem.rows:
        return np.eye(len(flat.nested.forms))[0]
    low, high = (end.sum(axis=1) for end in log_ranges(flat.problem, flat.problem.active[0]))
    point = flat.nested.logs(best.design) if best.found[0] else (low + 3 * high)[None] / 4
    return multipliers_at(flat.problem, point)[0]


def _dual_bound(problem: Problem, multipliers: Floats, best: Incumbent, maximize: Maximize) -> DualBound | None:
    terms = [form * float(multiplier) for form, multiplier in zip(problem.forms, multipliers, strict=True)]
    lagrangian = sum(terms[1:], terms[0])
    relaxed = maximize(replace(problem, objective=lagrangian, rows=(), excluded=()), heuristic=False)
    if relaxed.found[0]:
        best.offer(_ONLY, relaxed.design, problem.value(relaxed.design))
    if relaxed.bound[0] == np.inf:
        return None
    bound = relaxed.bound[0] + ROUNDING * sum(magnitude(problem, term) for term in terms)
    cutoff = best.value[0] if best.found[0] else -magnitude(problem, problem.objective)
    best.tighten(_ONLY, bound if bound >= cutoff else -np.inf)
    return DualBound(lagrangian, max(0.0, float(bound - cutoff)))


def magnitude(problem: Problem, form: Form) -> float:
    """No design's value is further from zero."""
    linear = 0.0 if form.linear is None else problem.layout.max(np.abs(form.linear[0])).sum()
    return float(abs(form.constant[0]) + np.abs(form.weight).sum() + linear)
