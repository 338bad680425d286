"""Solve a program: solve its relaxation, evaluate that design exactly, refine there, until bound and value meet.

Each design evaluated is also cut off. So the search ends even where a solver's tolerance lets a design
through that breaks a row by a hair, or overstates its value.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from optdesign.core.arrays import Ints
from optdesign.core.clock import Clock
from optdesign.core.errors import InstanceError
from optdesign.optimize import solver
from optdesign.optimize.problem import GAP, ROUNDING, Best
from optdesign.optimize.program import Line, Program, Series
from optdesign.optimize.scaled_model import ScaledModel

_ONLY = np.zeros(1, np.intp)
_LARGEST_COEFFICIENT = 1e6  # of the scaled objective


def refine(program: Program, best: Best, clock: Clock, *, is_linear: bool, prunes: bool = True) -> list[Ints]:
    """Improve `best`, of one sample, to a proof or until the clock is up. Returns the designs visited."""
    visited = [best.design[0].copy()] if best.found[0] else []
    live = program.live
    while not clock.is_up:
        before = float(best.value[0])
        live = program.without_hopeless(live, before) if prunes else live
        answer, resolution = solver.Answer(None, -math.inf, True), 0.0
        if live.any(axis=1).all():
            with solver.LOCK:
                scaled = ScaledModel(program, live, visited, is_linear=is_linear)
                scaled.exclude([*program.excluded, *visited])
                if not scaled.is_infeasible:
                    answer, resolution = _solve(scaled, best, clock, is_linear)
        if answer.values is not None:
            visited.append(scaled.design(answer.values))
            best.offer(_ONLY, visited[-1][None], np.array([exact(program, visited[-1])[0]]))
        best.limit(_ONLY, answer.bound)
        # The solver's resolution is the last word only once the model has been scaled for this very design.
        enough = max(_tolerance(program, best), 3 * resolution if best.value[0] == before else 0.0)
        if best.bound[0] <= best.value[0] + enough:
            best.proven[0] = True
            break
        if not answer.finished or answer.values is None:
            break
    return visited


def _tolerance(program: Program, best: Best) -> float:
    if not best.found[0]:
        return 0.0
    value = abs(float(best.value[0]))
    wanted = GAP * value if program.precision is None else program.precision
    return max(wanted, ROUNDING * abs(program.objective.constant))


def _solve(scaled: ScaledModel, best: Best, clock: Clock, is_linear: bool) -> tuple[solver.Answer, float]:
    """The answer, its bound in the objective's own units, and how finely the solver could see."""
    tolerance, largest = _tolerance(scaled.program, best), scaled.largest
    if best.found[0]:
        scale = min(max(tolerance / (10 * solver.RESOLUTION), largest / _LARGEST_COEFFICIENT), largest) or 1.0
        gap = float(best.bound[0] - best.value[0])
        gaps = {
            "absolute_gap": max(tolerance / 2, gap / 1000 if gap < math.inf else 0.0) / scale,
            "relative_gap": 0.0,
        }
    else:
        scale, gaps = largest / 100 or 1.0, {"absolute_gap": 0.0, "relative_gap": 1e-4}
    scaled.set_objective(scale)
    answer = solver.run(scaled.model, is_linear=is_linear, clock=clock, **gaps)
    resolution = solver.RESOLUTION * scale if largest else 0.0
    return answer._replace(bound=scaled.constant + answer.bound * scale + resolution), resolution


def exact(program: Program, design: Ints) -> tuple[float, list[float]]:
    """A design's value, or minus infinity, and the best values of the user's variables beside it."""
    lost = program.lost(design)
    if any(row.at(design, lost) < 0 for row in program.rows if not row.variables):
        return -math.inf, []
    value = program.objective.at(design, lost)
    if not program.variables:
        return value, []

    def settled(line: Line) -> Line:
        return Line(line.at(design, lost), np.zeros(0, np.intp), np.zeros((0, 1)), {}, line.variables)

    nothing = Series(slice(0, 1), np.ones(1), np.zeros((1, 1, 1)))
    rows = tuple(settled(row) for row in program.rows if row.variables)
    rest = replace(program, plants=(nothing,), objective=settled(program.objective), rows=rows)
    with solver.LOCK:
        scaled = ScaledModel(rest, np.ones((1, 1), bool), (), is_linear=True)
        scaled.set_objective(scaled.largest / 100 or 1.0)
        answer = solver.run(scaled.model, is_linear=True, absolute_gap=0.0, relative_gap=1e-9, clock=Clock())
    if answer.bound == math.inf:
        raise InstanceError("the model is unbounded or infeasible in your own variables; give them bounds")
    if answer.values is None:
        return -math.inf, []
    values = [
        float(answer.values.get(variable, min(max(0.0, given.low), given.high)))
        for variable, given in zip(scaled.model.own.values(), program.variables, strict=True)
    ]
    values = [
        round(number) if given.is_integer else number for number, given in zip(values, program.variables, strict=True)
    ]
    return value + sum(factor * values[index] for index, factor in program.objective.variables.items()), values
