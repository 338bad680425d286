"""Adaptive refinement: solve the Pyomo relaxation, evaluate its design exactly, add a breakpoint there, and repeat.

Each design evaluated also gets a no-good cut. So the loop ends even where a solver's tolerance accepts a design that
just breaks a row, or overstates its value.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from optdesign.core.arrays import Ints
from optdesign.core.clock import Clock
from optdesign.core.errors import InstanceError
from optdesign.model.forms import Form
from optdesign.model.layout import Layout
from optdesign.optimize import solver
from optdesign.optimize.presolve import nonzero, probed
from optdesign.optimize.problem import ROUNDING, Incumbent, Problem
from optdesign.optimize.pyomo_model import Box, ScaledModel

_ONLY = np.zeros(1, np.intp)
_LARGEST_COEFFICIENT = 1e6  # of the scaled objective


def refine(
    problem: Problem, best: Incumbent, clock: Clock, *, is_linear: bool, probes: bool = True, box: Box | None = None
) -> list[Ints]:
    """Improve `best`, of one sample, until it is proven or the clock is up. Returns the designs visited."""
    visited = [best.design[0].copy()] if best.found[0] else []
    active = problem.active[0]
    while not clock.is_up:
        before = float(best.value[0])
        active = probed(problem, active, before) if probes else active
        answer, resolution = solver.Answer(None, -math.inf, True), 0.0
        if problem.layout.count(active).all():
            with solver.LOCK:
                scaled = ScaledModel(problem, active, visited, is_linear=is_linear, box=box)
                scaled.exclude([*problem.excluded, *visited])
                if not scaled.is_infeasible:
                    answer, resolution = _solve(scaled, best, clock, is_linear)
        if answer.values is not None:
            visited.append(scaled.binaries.design(answer.values))
            best.offer(_ONLY, visited[-1][None], np.array([exact(problem, visited[-1])[0]]))
        best.tighten(_ONLY, answer.bound)
        # The solver's resolution may end the search only once the model has been scaled for this incumbent.
        enough = max(_tolerance(problem, best), 3 * resolution if best.value[0] == before else 0.0)
        if best.bound[0] <= best.value[0] + enough:
            best.proven[0] = True
            break
        if not answer.finished or answer.values is None:
            break
    return visited


def _tolerance(problem: Problem, best: Incumbent) -> float:
    if not best.found[0]:
        return 0.0
    return float(max(problem.wanted_gap(best.value, _ONLY)[0], ROUNDING * abs(problem.objective.constant[0])))


def _solve(scaled: ScaledModel, best: Incumbent, clock: Clock, is_linear: bool) -> tuple[solver.Answer, float]:
    """The answer, with its bound in the objective's own units, and the solver's resolution in those units."""
    tolerance, largest = _tolerance(scaled.problem, best), scaled.largest
    if best.found[0]:
        scale = min(max(tolerance / (10 * solver.RESOLUTION), largest / _LARGEST_COEFFICIENT), largest) or 1.0
        gap = float(best.bound[0] - best.value[0])
        absolute, relative = max(tolerance / 2, gap / 1000 if gap < math.inf else 0.0) / scale, 0.0
    else:
        scale, absolute, relative = largest / 100 or 1.0, 0.0, 1e-4
    scaled.set_objective(scale)
    answer = solver.run(scaled.model, is_linear=is_linear, clock=clock, absolute_gap=absolute, relative_gap=relative)
    resolution = solver.RESOLUTION * scale if largest else 0.0
    return answer._replace(bound=scaled.constant + answer.bound * scale + resolution), resolution


def exact(problem: Problem, design: Ints) -> tuple[float, list[float]]:
    """A design's value, or minus infinity, with the best values of the user's variables for that design."""
    value = float(problem.value(design[None])[0])
    if value == -math.inf or not problem.variables:
        return value, []
    logs = problem.logs(design)

    def in_variables(form: Form) -> Form:
        return Form(form.at(design, logs), np.zeros((1, 1)), None, form.variables)

    rows = tuple(in_variables(row) for row in problem.rows if row.variables is not None)
    no_choice = Problem(Layout([1]), np.zeros((1, 1, 1)), np.ones((1, 1), bool), problem.objective)
    rest = replace(no_choice, objective=in_variables(problem.objective), rows=rows, variables=problem.variables)
    with solver.LOCK:
        scaled = ScaledModel(rest, rest.active[0], (), is_linear=True)
        scaled.set_objective(scaled.largest / 100 or 1.0)
        answer = solver.run(scaled.model, is_linear=True, absolute_gap=0.0, relative_gap=1e-9, clock=Clock())
    if answer.bound == math.inf:
        raise InstanceError("the model is unbounded or infeasible in your own variables; give them bounds")
    if answer.values is None:
        return -math.inf, []
    values: list[float] = []
    for variable, given in zip(scaled.model.own.values(), problem.variables, strict=True):
        number = float(answer.values.get(variable, min(max(0.0, given.low), given.high)))
        values.append(round(number) if given.is_integer else number)
    return value + sum(factor * values[index] for index, factor in nonzero(problem.objective.variables)), values
