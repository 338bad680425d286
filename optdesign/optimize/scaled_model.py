"""A program as a Pyomo model whose rows are all of size one, since solvers' tolerances are absolute.

For each level, `depth` runs from 0 at the best log sum to 1 at the worst, and `loss` is the output lost over
the same range: loss = (1 - exp(-width × depth)) / (1 - exp(-width)), a concave curve from (0, 0) to (1, 1).
The MINLP states that curve. The MILP holds `loss` above its chords and under its tangents.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr import LinearExpression, MonomialTermExpression

from optdesign.core.arrays import Bools, Floats, Ints
from optdesign.optimize.problem import ROUNDING
from optdesign.optimize.program import Line, Program, Series

_TINY = 2e-9  # HiGHS drops a smaller coefficient in silence; we drop it first, and loosen the row to match
_LOOSER = 1e-9  # so that presolve cannot cut off a design that meets a row exactly
_FIRST_PIECES = 4

Terms = list[tuple[float, Any]]


class _Level(NamedTuple):
    high: float
    width: float
    span: float  # of this level's part in 1 - A


class ScaledModel:
    def __init__(self, program: Program, live: Bools, visited: Sequence[Ints], *, is_linear: bool) -> None:
        """`visited` designs become breakpoints, so that the MILP is exact at each of them."""
        self.program, self.live = program, live
        self.model = model = pyo.ConcreteModel(name="optdesign")
        self.choices = [(int(stage), int(option)) for stage, option in zip(*np.nonzero(live), strict=True)]
        model.choose = pyo.Var(self.choices, domain=pyo.Binary)
        model.one_option = pyo.Constraint(
            range(len(live)),
            rule=lambda _, i: sum(model.choose[i, int(o)] for o in np.flatnonzero(live[i])) == 1,
        )
        model.own = pyo.Var(range(len(program.variables)))
        for variable, given in zip(model.own.values(), program.variables, strict=True):
            variable.domain = pyo.Integers if given.is_integer else pyo.Reals
            variable.bounds = (given.low, given.high)
        model.loss = pyo.Var(pyo.Any, dense=False, bounds=(0, 1))
        model.depth = pyo.Var(pyo.Any, dense=False, bounds=(0, 1))
        model.piece = pyo.VarList(bounds=(0, 1))
        model.filled = pyo.VarList(domain=pyo.Binary)
        model.curve, model.rows, model.cuts = pyo.ConstraintList(), pyo.ConstraintList(), pyo.ConstraintList()
        self.levels: list[dict[int, _Level]] = []
        self.least_lost: list[float] = []
        for index, plant in enumerate(program.plants):
            self._add_plant(index, plant, visited, is_linear)
        self.is_infeasible = False
        for row in program.rows:
            self._add_row(row)
        self.constant, self._objective = self._terms(program.objective)
        self.largest = max((abs(coefficient) for coefficient, _ in self._objective), default=0.0)

    def set_objective(self, scale: float, constant: float = 0.0, *, minimizes: bool = False) -> None:
        """The solver sees constant + (the objective - self.constant) / scale."""
        terms = [(coefficient / scale, variable) for coefficient, variable in self._objective]
        first, sense = self.model.choose[self.choices[0]], pyo.minimize if minimizes else pyo.maximize
        self.model.objective = pyo.Objective(expr=constant + _linear(terms or [(0.0, first)]), sense=sense)

    def exclude(self, designs: Iterable[Ints]) -> None:
        """Σ chosen binaries ≤ stages - 1"""
        stages = np.arange(len(self.live))
        has_choice = np.flatnonzero(self.live.sum(axis=1) > 1)
        for design in designs:
            if self.live[stages, design].all():
                self.is_infeasible |= not len(has_choice)
                if len(has_choice):
                    chosen = [(1.0, self.model.choose[int(i), int(design[i])]) for i in has_choice]
                    self.model.cuts.add(_linear(chosen) <= len(chosen) - 1)

    def design(self, values: Any) -> Ints:
        share = np.full(self.live.shape, -1.0)
        share[self.live] = [values.get(self.model.choose[choice], 0.0) for choice in self.choices]
        return share.argmax(axis=1)

    def _add_plant(self, index: int, plant: Series, visited: Sequence[Ints], is_linear: bool) -> None:
        weights = [line.weights.get(index, 0.0) for line in (self.program.objective, *self.program.rows)]
        from_below, from_above = max(weights) > 0, min(weights) < 0
        least, most = plant.extremes(self.live)
        # Depths below the best log sum, summed stage by stage: the difference of two sums would lose a narrow range.
        best, margin = most.sum(axis=1), ROUNDING * np.abs(least.sum(axis=1))
        tops = np.maximum(best - plant.high - margin, 0)
        widths = np.maximum(np.minimum((most - least).sum(axis=1), best - plant.low + margin) - tops, 0)
        high = best - tops
        self.least_lost.append(float(-np.expm1(high) @ plant.steps))
        self.levels.append({})
        for j in range(len(high)) if from_below or from_above else ():
            width = float(widths[j])
            span = float(plant.steps[j] * math.exp(high[j]) * -math.expm1(-width))
            if span <= 1e-15 * self.least_lost[-1] or span < 1e-280:
                continue  # below rounding
            self.levels[-1][j] = _Level(float(high[j]), width, span)
            depth, loss = self.model.depth[index, j], self.model.loss[index, j]
            table = (most[j, :, None] - plant.log_survival[j]) / width
            terms = [*self._cells(np.arange(plant.stages.start, plant.stages.stop), table), (-1.0, depth)]
            top = float(tops[j] / width)
            for sign in (1.0,) * from_above + (-1.0,) * from_below:
                self._at_least_zero(self.model.curve, -sign * top, [(sign * c, variable) for c, variable in terms])
            if not is_linear:
                self._add_curve(depth, loss, width, from_below, from_above)
                continue
            points = _breakpoints(width, ((high[j] - plant.log_sums(design)[j]) / width for design in visited))
            if from_below:
                self._add_chords(depth, loss, points, width)
            if from_above:
                self._add_tangents(depth, loss, points, width)

    def _add_curve(self, depth: Any, loss: Any, width: float, from_below: bool, from_above: bool) -> None:
        if width < 1e-3:  # exp would cancel; this series is within 1e-10
            curve = (depth - width / 2 * depth**2 + width**2 / 6 * depth**3) * (width / -math.expm1(-width))
        else:
            curve = (1 - pyo.exp(-width * depth)) / -math.expm1(-width)
        if from_below:
            self.model.curve.add(loss >= curve)
        if from_above:
            self.model.curve.add(loss <= curve)

    def _add_chords(self, depth: Any, loss: Any, points: Floats, width: float) -> None:
        """The incremental form: a piece may fill only once the one before it is full. HiGHS has no SOS2."""
        model = self.model
        pieces = [model.piece.add() for _ in points[1:]]
        for earlier, later in itertools.pairwise(pieces):
            filled = model.filled.add()
            model.curve.add(later <= filled)
            model.curve.add(filled <= earlier)
        rises = np.diff(np.expm1(-width * points) / math.expm1(-width))
        self._at_least_zero(model.curve, 0.0, [*zip(np.diff(points).tolist(), pieces, strict=True), (-1.0, depth)])
        self._at_least_zero(model.curve, 0.0, [*zip((-rises).tolist(), pieces, strict=True), (1.0, loss)])

    def _add_tangents(self, depth: Any, loss: Any, points: Floats, width: float) -> None:
        for point in points.tolist():
            slope = width * math.exp(-width * point) / -math.expm1(-width)
            height = math.expm1(-width * point) / math.expm1(-width)
            self._at_least_zero(self.model.curve, height - slope * point, [(slope, depth), (-1.0, loss)])

    def _cells(self, stages: Ints, table: Floats) -> Terms:
        rows, options = np.nonzero(self.live[stages] & (table != 0))
        cells = zip(stages[rows].tolist(), options.tolist(), strict=True)
        return list(zip(table[rows, options].tolist(), (self.model.choose[cell] for cell in cells), strict=True))

    def _terms(self, line: Line) -> tuple[float, Terms]:
        """Each stage's best entry moves into the constant, which leaves only differences."""
        top = np.where(self.live[line.stages], line.table, -np.inf).max(axis=1)
        constant, terms = (
            line.constant + float(top.sum()),
            self._cells(line.stages, line.table - top[:, None]),
        )
        for plant, weight in line.weights.items():
            constant -= weight * self.least_lost[plant]
            terms += [(-weight * level.span, self.model.loss[plant, j]) for j, level in self.levels[plant].items()]
        return constant, terms + [(factor, self.model.own[index]) for index, factor in line.variables.items()]

    def _add_row(self, row: Line) -> None:
        constant, terms = self._terms(row)
        noise = 1e-14 * (abs(row.constant) + abs(constant - row.constant))
        if not terms:
            self.is_infeasible |= constant + noise < 0
        elif row.variables or constant + sum(min(coefficient, 0) for coefficient, _ in terms) < 0:
            self._at_least_zero(self.model.rows, constant + noise, terms, _LOOSER)

    @staticmethod
    def _at_least_zero(family: Any, constant: float, terms: Terms, looser: float = 0.0) -> None:
        scale = max(abs(coefficient) for coefficient, _ in terms)
        kept = []
        for coefficient, variable in terms:
            if abs(coefficient) >= _TINY * scale or variable.bounds != (0, 1):
                kept.append((coefficient / scale, variable))
            else:
                constant += max(coefficient, 0.0)
        family.add(_linear(kept) >= -constant / scale - looser)


def _linear(terms: Terms) -> Any:
    return LinearExpression([MonomialTermExpression(term) for term in terms])


def _breakpoints(width: float, visited: Iterable[float]) -> Floats:
    """Even steps in lost output to start with, and the depth of each design visited."""
    shares = np.arange(1, _FIRST_PIECES) / _FIRST_PIECES
    points = [0.0, 1.0]
    for point in (*visited, *(-np.log1p(shares * math.expm1(-width)) / width if width > 1e-4 else ())):
        if 0 < point < 1 and min(abs(point - other) for other in points) > 1e-7:
            points.append(float(point))
    return np.sort(points)
