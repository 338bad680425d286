"""The model and the tables behind an answer, for other tools."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from optdesign.core.clock import Clock
from optdesign.core.result import number
from optdesign.economics.periods import period_weights
from optdesign.equipment.tables import StageGroup
from optdesign.markov.capacity import availability, unavailability
from optdesign.model.designs import choice_of
from optdesign.model.tabulate import tabulate
from optdesign.optimize.problem import Incumbent
from optdesign.optimize.search import Search
from optdesign.plant.schema import Plant


def option_rows(plant: Plant) -> list[dict[str, Any]]:
    """One row an option: its binary's name in the exported model, its costs, and P(capacity ≥ level)."""
    tables, layout = tabulate(plant), plant.layout
    repairs = np.full(layout.options, np.nan)
    logs, weights = tables.log_survival[0], period_weights(plant.periods, 0.0)
    for group, blocks in plant.kinds.groups.items():
        if isinstance(group, StageGroup):
            periods = plant.periods if group.blocks[0].ages else [plant.conditions.period]
            yearly = [group.repairs_per_year(replace(plant.conditions, period=period)) for period in periods]
            mean = period_weights(periods, 0.0) @ yearly
            repairs[np.isin(layout.block_of, blocks)] = mean * group.blocks[0].in_series
    survival = np.tensordot(weights, np.exp(logs).reshape(len(weights), len(plant.levels), -1), 1)
    columns = {
        "availability": availability(tables.steps.availability, logs.T),
        "unavailability": unavailability(tables.steps.availability, logs.T),
        "repairs_per_year": repairs,
        "delta_tci": tables.capital[0],
        "operating_cost": tables.operating[0],
        **{f"resources.{name}": table[0] for name, table in tables.resources.items()},
        **{f"P(capacity>={level:.6g})": each for level, each in zip(plant.levels, survival, strict=True)},
    }
    rows = []
    for option, block in enumerate(layout.block_of.tolist()):
        choice = choice_of(plant, option)
        row = choice._asdict() | {"grades": ", ".join(choice.grades), "base": bool(option == layout.base[block])}
        row["variable"] = f"choose({block}_{option - layout.first[block]})"
        rows.append(row | {name: number(table[option]) for name, table in columns.items()})
    return rows


def refined_milp(plant: Plant, clock: Clock) -> tuple[Any, bool]:
    """The Pyomo MILP with enough breakpoints for its optimum to be the true one, and whether that is proven.

    For a ratio it is the last Dinkelbach subproblem, whose optimum is zero.
    """
    from optdesign.optimize.pyomo_model import ScaledModel
    from optdesign.optimize.refinement import exact, refine
    from optdesign.optimize.solver import LOCK

    search = Search.of(tabulate(plant), plant.objective, "auto", clock)
    goal = search.formulation.goal(plant.objective)
    answer = search.best(goal)
    problem = search.problem(goal.gain)
    if goal.per is not None and answer.found[0]:
        precision = 1e-7 * np.abs(answer.value) * goal.per.at(answer.design)
        problem = replace(problem, objective=goal.gain - goal.per * answer.value, precision=precision)
    if search.add_ons_only:
        problem = replace(problem, rows=(*problem.rows, search.not_the_base()))
    best = Incumbent.none(1, plant.layout)
    if answer.found[0]:
        best.offer(np.zeros(1, np.intp), answer.design, problem.value(answer.design))
    visited = refine(problem, best, clock, is_linear=True, probes=False)
    with LOCK:
        scaled = ScaledModel(problem, problem.active[0], visited, is_linear=True)
        scaled.exclude(design for design in visited if exact(problem, design)[0] == -np.inf)
        offset = 0.0 if goal.per is not None else float(np.asarray(goal.offset).item())
        scaled.set_objective(goal.sign, offset + goal.sign * scaled.constant, minimizes=goal.sign < 0)
        if scaled.is_infeasible:
            scaled.model.rows.add(scaled.binaries.first >= 2)
    return scaled.model, bool(answer.proven[0] and best.proven[0])
