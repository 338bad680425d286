"""From tables and an objective's name to the best design of each sample."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from optdesign.core.arrays import Bools, Floats, Ints
from optdesign.core.clock import Clock
from optdesign.core.errors import InstanceError
from optdesign.core.errors import Problem as Mistake
from optdesign.model.evaluator import ratio
from optdesign.model.forms import Form
from optdesign.model.formulation import Formulation, Goal
from optdesign.model.tables import Tables, picked
from optdesign.optimize.engine import least_sum, maximize, maximize_ratio
from optdesign.optimize.problem import Best, Problem
from optdesign.optimize.program import Side
from optdesign.optimize.remainder import least


@dataclass(frozen=True)
class Search:
    """The designs to choose among, and how to look."""

    formulation: Formulation
    rows: Mapping[str, Form]
    add_ons_only: bool
    method: str = "auto"
    clock: Clock = field(default_factory=Clock)
    excluded: tuple[Ints, ...] = ()
    side: Side | None = None

    @classmethod
    def of(cls, tables: Tables, objective: str, method: str = "auto", clock: Clock | None = None) -> Search:
        formulation = Formulation(tables)
        return cls(formulation, formulation.rows(), objective == "iroi", method, clock or Clock())

    @property
    def tables(self) -> Tables:
        return self.formulation.tables

    @property
    def live(self) -> Bools:
        return self.formulation.add_ons if self.add_ons_only else self.tables.allowed

    def without(self, constraints: Collection[str]) -> Search:
        return replace(self, rows={name: row for name, row in self.rows.items() if name not in constraints})

    def problem(self, objective: Form) -> Problem:
        rows = tuple(self.rows.values())
        return Problem(
            self.tables.steps, self.tables.log_survival, self.live, objective, rows, self.excluded, self.side
        )

    def least_investment(self) -> Floats:
        """What the cheapest add-on costs; 1 where there is none, which no design then reaches."""
        capital = self.tables.capital
        cheapest = least(np.where(self.live & (capital > 0), capital, np.inf)).min(axis=1)
        return np.where(np.isfinite(cheapest), cheapest, 1.0)

    def not_the_base(self) -> Form:
        return self.formulation.delta_tci - self.least_investment() * (1 - 1e-9)

    def best_for(self, objective: str) -> Best:
        """Values and bounds are those of `formulation.goal(objective)`."""
        best = self.best(self.formulation.goal(objective))
        if objective == "capital" and self.side is None:
            _prefer_reliable(self.problem(-self.formulation.delta_tci), self.tables, best)
        return best

    def best(self, goal: Goal) -> Best:
        problem = self.problem(goal.gain)
        is_iroi = goal.per is self.formulation.delta_tci
        if self.add_ons_only and not is_iroi:
            problem = replace(problem, rows=(*problem.rows, self.not_the_base()))
        if goal.per is None:
            return maximize(problem, self.method, self.clock)
        least_per = self.least_investment() if is_iroi else least_sum(goal.per, problem)
        if (least_per <= 0).any():
            message = "some design would have no capital at all, so it has no ROI; it must cover the base's equipment"
            raise InstanceError(Mistake(message, "economics.total_capital"))
        guesses = self._guesses(goal) if self.method == "auto" else ()
        return maximize_ratio(problem, goal.per, least_per, self.method, self.clock, guesses)

    def _guesses(self, goal: Goal) -> Iterator[Ints]:
        """The base, and the one change to it with the best ratio."""
        tables = self.tables
        design = np.tile(tables.base, (tables.samples, 1))
        yield design.copy()
        assert goal.per is not None
        score = ratio(single_changes(tables, goal.gain), single_changes(tables, goal.per))
        allowed = self.live & ~np.isnan(score)
        for row in self.rows.values():
            allowed &= single_changes(tables, row) >= 0
        stage, option = np.divmod(
            np.where(allowed, score, -np.inf).reshape(len(design), -1).argmax(axis=1), score.shape[2]
        )
        design[np.arange(len(design)), stage] = option
        yield design


def single_changes(tables: Tables, form: Form, design: Ints | None = None) -> Floats:
    """A form's value (S, n, M) with one stage of a design (n,), by default the base, changed to each option."""
    design = tables.base if design is None else design
    value = form.constant[:, None, None] + np.zeros(tables.allowed.shape)
    if form.linear is not None:
        own = picked(form.linear, design)
        value += form.linear + (own.sum(axis=1, keepdims=True) - own)[..., None]
    if form.weight.any():
        own = picked(tables.log_survival, design)
        others = np.minimum(own.sum(axis=2, keepdims=True) - own, 0)
        gained = np.einsum("j,sjnm->snm", tables.steps, np.expm1(tables.log_survival + others[..., None]))
        value += form.weight[:, None, None] * gained
    return value


def _prefer_reliable(problem: Problem, tables: Tables, best: Best) -> None:
    """Among designs of equal capital, take options that are more reliable and no worse in anything."""
    design = best.design
    better = problem.live & (tables.capital == picked(tables.capital, design)[..., None])
    for table in (tables.operating, *tables.resources.values()):
        better &= table <= picked(table, design)[..., None]
    gain = tables.log_survival - picked(tables.log_survival, design)[..., None]
    score = np.where(better & (gain >= 0).all(axis=1), gain.sum(axis=1), 0.0)
    polished = np.where(score.max(axis=2) > 0, score.argmax(axis=2), design)
    takes = best.found & (problem.value(polished) >= best.value)
    design[takes] = polished[takes]
