"""Tanks for a model that can hold only a product over blocks: a fit around one design."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from optdesign.core.arrays import Floats, Ints
from optdesign.markov.capacity import unavailability
from optdesign.model.forms import Form
from optdesign.model.formulation import Formulation
from optdesign.model.tables import Tables
from optdesign.optimize.problem import Problem
from optdesign.optimize.search import Search

HOLDS_A_FIT = (
    "tanks do not factor into stages, so the model holds a fit: exact at the design that `solve` picks and at every "
    "single change from it, with the effects of several changes multiplied; check another solver's answer with "
    "`evaluate`"
)


def fitted_logs(tables: Tables, centre: Ints) -> Tables:
    """Nominal tables in which each option has the change that it makes to what the coupling adds at `centre`.

    Logarithms may be above zero. An inner option's change is measured under the outer options that it stands under.
    """
    assert tables.coupling is not None
    layout, every = tables.layout, np.arange(tables.layout.options)
    choices, option = np.tile(layout.choices(centre), (layout.options, 1)), every
    while (inside := option >= 0).any():
        choices[every[inside], layout.block_of[option[inside]]] = layout.choice_of[option[inside]]
        option = np.where(inside, layout.requires[option], -1)
    found, at_centre = (np.hstack(tables.coupling.at(each)) for each in (layout.design_of(choices), centre))
    changes = found - np.where(layout.requires[:, None] < 0, at_centre, found[layout.requires])
    changes[layout.span(0)] += at_centre
    return replace(
        tables,
        log_survival=changes.T[None, :-2],
        operating=tables.operating + changes[:, -2],
        discounted_operating=tables.discounted_operating + changes[:, -1],
        coupling=None,
    )


class _Fitted(Formulation):
    """Gains count from the true base, which is mostly several changes from the centre of the fit."""

    def __init__(self, exact: Formulation, centre: Ints) -> None:
        super().__init__(fitted_logs(exact.tables, centre))
        self.exact = exact
        if exact.tables.terms is not None:
            self.base_roi = exact.base_roi

    def added_costs(self, *, discounted: bool) -> Form | float:
        own, true = (each.operating_costs(each.base)[discounted] for each in (self.tables, self.exact.tables))
        return super().added_costs(discounted=discounted) + float(own[0] - true[0])

    def _added_profit(self, steps: Floats, added_costs: Form | float) -> Form:
        gain = super()._added_profit(steps, added_costs)
        own, true = (unavailability(gain.weight, each.base_logs) for each in (self.tables, self.exact.tables))
        return gain + (true - own)


def fitted_search(search: Search, centre: Ints) -> Search:
    forms = _Fitted(search.formulation, centre)
    return replace(search, formulation=forms, rows=forms.rows())


def fitted_problem(problem: Problem, logs: Floats) -> Problem:
    """The series with these logarithms (S, J, K). The solver wants none above zero, so the excess goes to the forms."""
    highest = problem.layout.max(logs)
    excess = np.minimum(highest.sum(axis=2), 10.0)

    def form(given: Form) -> Form:
        constant = given.constant + (given.weight * np.expm1(excess)).sum(axis=1)
        return Form(constant, given.weight * np.exp(excess), given.linear)

    objective, *rows = map(form, problem.forms)
    logs = logs - problem.layout.spread(highest)
    return replace(problem, log_survival=logs, objective=objective, rows=tuple(rows), coupling=None)
