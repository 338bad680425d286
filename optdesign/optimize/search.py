"""From tables and an objective's name to the best design of each sample."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from optdesign.core.arrays import Bools, Floats, Ints
from optdesign.core.clock import Clock
from optdesign.core.errors import InstanceError
from optdesign.core.errors import Problem as Mistake
from optdesign.model.evaluator import ratio, single_changes
from optdesign.model.forms import Form
from optdesign.model.formulation import Formulation, Goal
from optdesign.model.layout import distinct_rows, picked
from optdesign.model.nest import with_inner_survival
from optdesign.model.tables import Tables
from optdesign.optimize.engine import maximize, maximize_ratio
from optdesign.optimize.problem import Incumbent, Problem, Variable


@dataclass(frozen=True)
class Search:
    """The designs to choose among, and the method to use."""

    formulation: Formulation
    rows: Mapping[str, Form]
    add_ons_only: bool
    method: str = "auto"
    clock: Clock = field(default_factory=Clock)
    excluded: tuple[Ints, ...] = ()
    allowed: Bools | None = None  # (K,) where a user's Pyomo model rules options out
    variables: tuple[Variable, ...] = ()  # of that model

    @classmethod
    def of(cls, tables: Tables, objective: str, method: str = "auto", clock: Clock | None = None) -> Search:
        formulation = Formulation(tables)
        return cls(formulation, formulation.rows(), objective == "iroi", method, clock or Clock())

    @property
    def tables(self) -> Tables:
        return self.formulation.tables

    @property
    def active(self) -> Bools:
        """(S, K) the options that may be chosen."""
        return np.broadcast_to(self._active, self.tables.capital.shape).copy()

    @property
    def _active(self) -> Bools:
        """(S or 1, K)"""
        layout = self.tables.layout
        offered = ~(layout.is_absent & layout.is_change)[None]
        active = distinct_rows(self.formulation.add_ons) if self.add_ons_only else offered
        return active if self.allowed is None else active & self.allowed

    def without(self, constraints: Collection[str]) -> Search:
        return replace(self, rows={name: row for name, row in self.rows.items() if name not in constraints})

    def problem(self, objective: Form) -> Problem:
        tables, rows = self.tables, tuple(self.rows.values())
        plant = (tables.layout, tables.log_survival)
        return Problem(
            *plant,
            self.active,
            objective,
            rows,
            self.excluded,
            variables=self.variables,
            nests=tables.nests,
            coupling=tables.coupling,
        )

    def least_investment(self) -> Floats:
        """The capital of the cheapest add-on. With no add-on it is 1, a floor that no design can meet."""
        capital = self.tables.layout.least_with_inside(distinct_rows(self.tables.capital), self._active)
        is_first_change = self.formulation.is_under_base & self.tables.layout.is_change
        cheapest = np.where(is_first_change & (capital > 0), capital, np.inf).min(axis=1)
        return np.where(np.isfinite(cheapest), cheapest, 1.0) + np.zeros(self.tables.samples)

    def best_for(self, objective: str) -> Incumbent:
        """Values and bounds are those of `formulation.goal(objective)`."""
        best = self.best(self.formulation.goal(objective))
        if objective == "capital" and not self.variables:
            _prefer_reliable(self.problem(-self.formulation.delta_tci), self.tables, best)
        return best

    def next_best(self, objective: str, best: Incumbent, count: int) -> Iterator[Incumbent]:
        """Up to `count` designs after `best`, for one sample. Each is the optimum with those above it excluded."""
        search = self
        for _ in range(count):
            search = replace(search, excluded=(*search.excluded, best.design[0]))
            if self.clock.is_up or not (best := search.best_for(objective)).found[0]:
                return
            yield best

    def best(self, goal: Goal) -> Incumbent:
        problem = self.problem(goal.gain)
        is_iroi = goal.per is self.formulation.delta_tci
        if self.add_ons_only and not is_iroi:
            problem = replace(problem, rows=(*problem.rows, self.not_the_base()))
        if goal.per is None:
            return maximize(problem, self.method, self.clock)
        assert goal.per.linear is not None
        if is_iroi:
            least = self.least_investment()
        else:
            least = goal.per.constant + problem.layout.least_total(goal.per.linear, problem.active)
        if (least <= 0).any():
            message = "some design would have no capital at all, so it has no ROI; it must cover the base's equipment"
            raise InstanceError(Mistake(message, "economics.total_capital"))
        starts = self._starting_designs(goal) if self.method == "auto" else ()
        return maximize_ratio(problem, goal.per, least, self.method, self.clock, starts)

    def not_the_base(self) -> Form:
        """Among add-on designs, the row that only the base breaks."""
        return self.formulation.delta_tci.at_least(self.least_investment())

    def feasible_changes(self) -> Bools:
        """(S, K) whether the base, with one option put in, meets the rows. Rows with a user's variables are skipped."""
        is_feasible = np.ones(self.tables.capital.shape, bool)
        for row in self.rows.values():
            if row.variables is None:
                is_feasible &= single_changes(self.tables, row) >= 0
        return is_feasible

    def _starting_designs(self, goal: Goal) -> Iterator[Ints]:
        """The base, and the one change to it with the best ratio, which is only estimated for many samples."""
        tables = self.tables
        yield np.tile(tables.base, (tables.samples, 1))
        assert goal.per is not None
        is_many = tables.samples > 1 and not (tables.nests or tables.coupling)
        changes = _tangent_changes if is_many else single_changes
        score = ratio(changes(tables, goal.gain), changes(tables, goal.per))
        option = np.where(self.active & ~np.isnan(score) & self.feasible_changes(), score, -np.inf).argmax(axis=1)
        yield tables.layout.with_options(tables.base, option)


def _tangent_changes(tables: Tables, form: Form) -> Floats:
    """`single_changes` of a plain series, to first order about the base, which needs no exponentials."""
    table = np.zeros((1, tables.layout.options)) if form.linear is None else distinct_rows(form.linear)
    if form.weight.any():
        table = table + ((form.weight * np.exp(tables.base_logs))[:, None] @ tables.log_survival)[:, 0]
    at_base = form.at(tables.base, tables.base_logs)[:, None]
    return table - tables.layout.spread(picked(table, tables.base) - (at_base if at_base.any() else 0.0))


def _prefer_reliable(problem: Problem, tables: Tables, best: Incumbent) -> None:
    """Among designs of equal capital, take options that are more reliable and no worse in anything else."""
    design, layout = best.design, tables.layout

    def chosen(table: Floats) -> Floats:
        return layout.spread(picked(table, design))

    no_worse = problem.active & (tables.capital == chosen(tables.capital))
    no_worse &= layout.requires == chosen(np.broadcast_to(layout.requires, no_worse.shape))
    for table in (tables.operating, *tables.resources.values()):
        no_worse &= table <= chosen(table)
    logs = with_inner_survival(tables.log_survival, tables.nests, layout)
    gain = logs - chosen(logs)
    score = np.where(no_worse & (gain >= 0).all(axis=1), gain.sum(axis=1), 0.0)
    improved = np.where(layout.max(score) > 0, layout.argmax(score), design)
    is_taken = best.found & (problem.value(improved) >= best.value)
    design[is_taken] = improved[is_taken]
