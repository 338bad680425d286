"""The peer: the log-sum MINLP, given straight to SCIP through PySCIPOpt, from finished tables."""

from __future__ import annotations

import time
from typing import Any, NamedTuple

import numpy as np
from pyscipopt import Model, exp, quicksum

from optdesign.core.arrays import Ints
from optdesign.model.evaluator import measures, ratio, single_changes
from optdesign.model.forms import Form
from optdesign.model.tables import Tables
from optdesign.optimize.search import Search
from optdesign.optimize.solver import safe_ipopt_file

GAP = 1e-6
TIME_LIMIT = 30.0  # a solve cut off here counts as this long, which understates our lead
MILLION = 1e6


class Solved(NamedTuple):
    seconds: float
    value: float
    finished: bool


def solve(tables: Tables, objective: str) -> Solved:
    """Building the model counts; making the tables and the coefficients does not."""
    search = Search.of(tables, objective)
    goal = search.formulation.goal(objective)
    unit = 1.0 if objective == "availability" else MILLION
    if goal.per is None:
        start = time.perf_counter()
        design, finished = _maximize(search, (goal.gain + goal.offset) * (1 / unit), 0.0)
        return Solved(time.perf_counter() - start, _value(tables, design, objective), finished)
    # Dinkelbach's method, from the best single change as ours is. It serves SCIP far better than the ratio itself.
    gain, spent = single_changes(tables, goal.gain), single_changes(tables, goal.per)
    fits = search.active & (spent <= tables.limits.get("budget", np.inf))
    best, cheapest = float(np.nanmax(np.where(fits, ratio(gain, spent), np.nan))), search.least_investment()[0]
    start = time.perf_counter()
    while True:
        design, finished = _maximize(search, (goal.gain - goal.per * best) * (1 / unit), GAP * best * cheapest / unit)
        found = _value(tables, design, objective)
        if not (finished and found > best * (1 + GAP)):
            return Solved(time.perf_counter() - start, best, finished)
        best = found


def _value(tables: Tables, design: Ints | None, objective: str) -> float:
    return -np.inf if design is None else float(measures(tables, design)[objective][0])


def _maximize(search: Search, objective: Form, absolute_gap: float) -> tuple[Ints | None, bool]:
    tables, layout, active = search.tables, search.tables.layout, search.active[0]
    model = Model()
    model.hideOutput()
    chosen = {option: model.addVar(vtype="B") for option in np.flatnonzero(active).tolist()}

    def summed(table: Any) -> Any:
        entries = table.tolist()
        return quicksum(entries[option] * variable for option, variable in chosen.items())

    for first, size in zip(layout.first.tolist(), layout.sizes.tolist(), strict=True):
        model.addCons(quicksum(chosen[option] for option in range(first, first + size) if option in chosen) == 1)
    survival = []
    for logs in tables.log_survival[0]:
        total = model.addVar(lb=layout.min(logs, active).sum(), ub=layout.max(logs, active).sum())
        survival.append(model.addVar(lb=0, ub=1))
        model.addCons(total == summed(logs))
        model.addCons(survival[-1] <= exp(total))

    def expression(form: Form) -> Any:
        return (
            float(form.constant[0])
            - quicksum(
                weight * (1 - each) for weight, each in zip(form.weight[0].tolist(), survival, strict=False) if weight
            )
            + (0 if form.linear is None else summed(form.linear[0]))
        )

    for name, row in search.rows.items():
        model.addCons(expression(row * (1 / MILLION if name == "budget" else 1.0)) >= 0)
    model.setObjective(expression(objective), "maximize")
    with safe_ipopt_file() as options:
        limits = {"limits/gap": GAP, "limits/absgap": absolute_gap, "limits/time": TIME_LIMIT}
        model.setParams(limits | {"nlpi/ipopt/optfile": options, "lp/threads": 1})
        model.optimize()
    if not model.getNSols():
        return None, False
    share = np.zeros(layout.options)
    share[active] = [model.getVal(variable) for variable in chosen.values()]
    return layout.argmax(share), model.getStatus() in ("optimal", "gaplimit")
