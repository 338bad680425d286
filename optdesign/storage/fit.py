"""Tanks for a model that can hold only a product over blocks: a fit around one design."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from optdesign.core import errors
from optdesign.core.arrays import Floats, Ints
from optdesign.model.forms import Form
from optdesign.model.tables import Tables
from optdesign.optimize.problem import Problem

HOLDS_A_FIT = (
    "tanks do not factor into stages, so the model holds a fit: exact at the design that `solve` picks and at every "
    "single change from it, with the effects of several changes multiplied; check another solver's answer with "
    "`evaluate`"
)


def fitted_logs(tables: Tables, centre: Ints) -> Tables:
    """Nominal tables in which each option's logarithms are the change that it makes to those of `centre`.

    They may be above zero. An inner option's change is measured under the outer options that it stands under.
    """
    if getattr(tables.coupling, "waits", None):
        message = "no model holds both these and a `tank`; use `solve` on the plant itself, or remove one of the two"
        raise errors.InstanceError(errors.Problem(message, "spare_parts"))
    layout, every = tables.layout, np.arange(tables.layout.options)
    choices, option = np.tile(layout.choices(centre), (layout.options, 1)), every
    while (inside := option >= 0).any():
        choices[every[inside], layout.block_of[option[inside]]] = layout.choice_of[option[inside]]
        option = np.where(inside, layout.requires[option], -1)
    logs, at_centre = tables.logs(layout.design_of(choices)), tables.logs(centre)
    changes = logs - np.where(layout.requires[:, None] < 0, at_centre, logs[layout.requires])
    changes[layout.span(0)] += at_centre
    return replace(tables, log_survival=changes.T[None], coupling=None)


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
