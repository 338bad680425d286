"""The peer: the log-sum MINLP, given straight to SCIP through PySCIPOpt, from finished tables."""

from __future__ import annotations

import time
from typing import Any, NamedTuple

import numpy as np
from pyscipopt import Model, exp, quicksum

from optdesign.core.arrays import Ints
from optdesign.model.evaluator import measures, ratio
from optdesign.model.forms import Form
from optdesign.model.tables import Tables
from optdesign.optimize.objectives import Search, single_changes
from optdesign.optimize.solver import safe_ipopt_file

GAP = 1e-6
TIME_LIMIT = 60.0  # a solve cut off here counts as this long, which understates our lead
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
    fits = search.live & (spent <= tables.limits.get("budget", np.inf))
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
    tables, live = search.tables, search.live[0]
    model = Model()
    model.hideOutput()
    cells = list(zip(*(axis.tolist() for axis in np.nonzero(live)), strict=True))
    chosen = {cell: model.addVar(vtype="B") for cell in cells}

    def summed(table: Any) -> Any:
        rows = table.tolist()
        return quicksum(rows[stage][option] * variable for (stage, option), variable in chosen.items())

    for stage, options in enumerate(live):
        model.addCons(quicksum(chosen[stage, option] for option in np.flatnonzero(options).tolist()) == 1)
    reached = []
    for logs in tables.log_survival[0]:
        total = model.addVar(
            lb=np.where(live, logs, 0).min(axis=1).sum(), ub=np.where(live, logs, -np.inf).max(axis=1).sum()
        )
        reached.append(model.addVar(lb=0, ub=1))
        model.addCons(total == summed(logs))
        model.addCons(reached[-1] <= exp(total))
    lost = 1 - quicksum(step * odds for step, odds in zip(tables.steps.tolist(), reached, strict=True))

    def expression(form: Form) -> Any:
        return (
            float(form.constant[0])
            - float(form.weight[0]) * lost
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
    share = np.zeros(live.shape)
    share[live] = [model.getVal(variable) for variable in chosen.values()]
    return share.argmax(axis=1), model.getStatus() in ("optimal", "gaplimit")
