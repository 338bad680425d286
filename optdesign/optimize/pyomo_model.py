"""The Pyomo model: the binaries, which `build_model` also uses, and the scaled model that the solvers get.

Solvers' tolerances are absolute, so every row of `ScaledModel` is scaled to one. For each level, `depth` runs from 0 at
the best log sum to 1 at the worst, and `loss` is the output lost over the same range:
loss = (1 - exp(-width × depth)) / (1 - exp(-width)), a concave curve from (0, 0) to (1, 1).
The MINLP states that curve. The MILP relaxes it: `loss` lies above the chords and below the tangents.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr import LinearExpression, MonomialTermExpression

from optdesign.core.arrays import Bools, Floats, Ints
from optdesign.model.forms import Form
from optdesign.model.layout import Layout, total
from optdesign.optimize.presolve import log_ranges, nonzero
from optdesign.optimize.problem import ROUNDING, Problem

_TINY = 2e-9  # HiGHS drops a smaller coefficient silently, so it is dropped here and the row relaxed to match
_LOOSER = 1e-9  # so that presolve cannot cut off a design that meets a row exactly
_FIRST_PIECES = 4

Terms = list[tuple[float, Any]]
Box = tuple[Floats, Floats]
"""Known bounds (J,) on the log sums of any design that may be optimal."""


class Binaries:
    """Adds `choose[block, index]` for each active option (K,) to a model, and `one_option` for each block."""

    def __init__(self, model: Any, layout: Layout, active: Bools, block_names: Sequence[Any]) -> None:
        self.layout, self.active = layout, active
        options = np.flatnonzero(active)
        blocks = layout.block_of[options]
        within = (options - layout.first[blocks]).tolist()
        keys = [(block_names[block], index) for block, index in zip(blocks.tolist(), within, strict=True)]
        model.choose = pyo.Var(keys, domain=pyo.Binary)
        self.of_option = dict(zip(options.tolist(), model.choose.values(), strict=True))
        self.first = model.choose[keys[0]]
        by_block = dict(zip(block_names, np.split(options, layout.count(active).cumsum()[:-1]), strict=True))
        model.one_option = pyo.Constraint(block_names, rule=lambda _, name: self.sum_of(by_block[name]) == 1)

    def sum_of(self, options: Ints) -> Any:
        return linear_sum([(1, self.of_option[option]) for option in options.tolist()])

    def terms(self, coefficients: Floats) -> Terms:
        return [(factor, self.of_option[option]) for option, factor in nonzero(np.where(self.active, coefficients, 0))]

    def design(self, values: Any) -> Ints:
        """From a solver's values by variable."""
        share = np.full(len(self.active), -1.0)
        share[self.active] = [values.get(variable, 0.0) for variable in self.of_option.values()]
        return self.layout.argmax(share)


class ScaledModel:
    def __init__(
        self, problem: Problem, active: Bools, visited: Sequence[Ints], *, is_linear: bool, box: Box | None = None
    ) -> None:
        """For one sample. `visited` designs become breakpoints, so that the MILP is exact at each of them."""
        self.problem, self.active = problem, active
        self.model = model = pyo.ConcreteModel(name="optdesign")
        self.binaries = Binaries(model, problem.layout, active, range(problem.layout.blocks))
        model.own = pyo.Var(range(len(problem.variables)))
        for variable, given in zip(model.own.values(), problem.variables, strict=True):
            variable.domain = pyo.Integers if given.is_integer else pyo.Reals
            variable.bounds = (given.low, given.high)
        model.loss = pyo.Var(pyo.Any, dense=False, bounds=(0, 1))
        model.depth = pyo.Var(pyo.Any, dense=False, bounds=(0, 1))
        model.piece = pyo.VarList(bounds=(0, 1))
        model.filled = pyo.VarList(domain=pyo.Binary)
        model.curve, model.rows, model.cuts = pyo.ConstraintList(), pyo.ConstraintList(), pyo.ConstraintList()
        self.spans: dict[int, float] = {}  # by term: the range of its survival probability
        self._add_levels(visited, is_linear, box or (np.array(-np.inf), np.array(0.0)))
        self.is_infeasible = False
        for row in problem.rows:
            self._add_row(row)
        self.constant, self._objective = self._terms(problem.objective)
        self.largest = max((abs(coefficient) for coefficient, _ in self._objective), default=0.0)

    def set_objective(self, scale: float, constant: float = 0.0, *, minimizes: bool = False) -> None:
        """The solver sees constant + (the objective - self.constant) / scale."""
        terms = [(coefficient / scale, variable) for coefficient, variable in self._objective]
        first, sense = self.binaries.first, pyo.minimize if minimizes else pyo.maximize
        self.model.objective = pyo.Objective(expr=constant + linear_sum(terms or [(0.0, first)]), sense=sense)

    def exclude(self, designs: Iterable[Ints]) -> None:
        """A no-good cut for each: Σ its binaries ≤ their number - 1."""
        has_choice = self.problem.layout.count(self.active) > 1
        for design in designs:
            if not self.active[design].all():
                continue
            if has_choice.any():
                self.model.cuts.add(self.binaries.sum_of(design[has_choice]) <= int(has_choice.sum()) - 1)
            else:
                self.is_infeasible = True

    def _add_levels(self, visited: Sequence[Ints], is_linear: bool, box: Box) -> None:
        problem = self.problem
        least, most = log_ranges(problem, self.active)
        # Depths below the best log sum, summed block by block: the difference of two sums would lose a narrow range.
        best, margin = most.sum(axis=1), ROUNDING * np.abs(least.sum(axis=1))
        tops = np.maximum(best - box[1] - margin, 0)
        widths = np.maximum(np.minimum((most - least).sum(axis=1), best - box[0] + margin) - tops, 0)
        high, depths = best - tops, problem.layout.spread(most) - problem.log_survival[0]
        visited_sums = [total(problem.log_survival, design)[0] for design in visited]
        weights, self.least_shortfall = problem.weights[0], -np.expm1(high)
        spans, sizes = np.exp(high) * -np.expm1(-widths), np.abs(weights)
        above_rounding = (sizes * spans > 1e-15 * (sizes @ self.least_shortfall)[:, None]).any(axis=0)
        for j in np.flatnonzero(above_rounding & (spans >= 1e-280)).tolist():
            from_below, from_above = bool(weights[:, j].max() > 0), bool(weights[:, j].min() < 0)
            width, self.spans[j] = float(widths[j]), float(spans[j])
            depth, loss = self.model.depth[j], self.model.loss[j]
            terms, top = [*self.binaries.terms(depths[j] / width), (-1.0, depth)], float(tops[j] / width)
            for sign in (1.0,) * from_above + (-1.0,) * from_below:
                self._at_least_zero(self.model.curve, -sign * top, [(sign * c, variable) for c, variable in terms])
            if not is_linear:
                self._add_curve(depth, loss, width, from_below, from_above)
                continue
            points = _breakpoints(width, ((high[j] - sums[j]) / width for sums in visited_sums))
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
        """The incremental formulation: a piece may fill only once the one before it is full. HiGHS has no SOS2."""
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

    def _terms(self, form: Form) -> tuple[float, Terms]:
        """Each block's greatest coefficient moves into the constant, which leaves only differences."""
        constant, terms, layout = float(form.constant[0]), [], self.problem.layout
        if form.linear is not None:
            top = layout.max(form.linear[0], self.active)
            constant, terms = constant + float(top.sum()), self.binaries.terms(form.linear[0] - layout.spread(top))
        constant -= float((form.weight[0] * self.least_shortfall).sum())
        terms += [
            (-weight * self.spans[j], self.model.loss[j]) for j, weight in nonzero(form.weight) if j in self.spans
        ]
        return constant, terms + [(factor, self.model.own[index]) for index, factor in nonzero(form.variables)]

    def _add_row(self, row: Form) -> None:
        constant, terms = self._terms(row)
        noise = 1e-14 * float(abs(row.constant[0]) + abs(constant - row.constant[0]))
        if not terms:
            self.is_infeasible |= constant + noise < 0
        elif row.variables is not None or constant + sum(min(coefficient, 0) for coefficient, _ in terms) < 0:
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
        family.add(linear_sum(kept) >= -constant / scale - looser)


def linear_sum(terms: Terms) -> Any:
    return LinearExpression([MonomialTermExpression(term) for term in terms])


def _breakpoints(width: float, visited: Iterable[float]) -> Floats:
    """Even steps in `loss` to start with, and the depth of each design visited."""
    shares = np.arange(1, _FIRST_PIECES) / _FIRST_PIECES
    points = [0.0, 1.0]
    for point in (*visited, *(-np.log1p(shares * math.expm1(-width)) / width if width > 1e-4 else ())):
        if 0 < point < 1 and min(abs(point - other) for other in points) > 1e-7:
            points.append(float(point))
    return np.sort(points)
