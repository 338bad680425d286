"""The model and the tables behind an answer, for other tools."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from optdesign.core.clock import Clock
from optdesign.equipment.capacity import capacity_tables
from optdesign.equipment.catalogue import Catalogue
from optdesign.equipment.rates import grade_rates
from optdesign.markov.capacity import availability, unavailability
from optdesign.model.designs import choice_of
from optdesign.model.tabulate import tabulate
from optdesign.optimize.objectives import Search
from optdesign.optimize.problem import Best
from optdesign.optimize.program import Program
from optdesign.plant.schema import Plant


def option_rows(plant: Plant) -> list[dict[str, Any]]:
    """One row an option: its binary's name in the exported model, its costs, and P(capacity ≥ level)."""
    tables = tabulate(plant)
    rates = grade_rates(plant)
    counted = capacity_tables(
        plant.columns, Catalogue.of(plant.stages), plant.levels, rates, np.ones_like(rates.repair)
    )
    assert counted.repairs is not None
    columns = {
        "availability": availability(tables.steps, tables.log_survival)[0],
        "unavailability": unavailability(tables.steps, tables.log_survival)[0],
        "repairs_per_year": counted.repairs[0],
        "delta_tci": tables.capital[0],
        "operating_cost": tables.operating[0],
        **{f"resources.{name}": table[0] for name, table in tables.resources.items()},
        **{
            f"P(capacity>={float(level):.6g})": np.exp(logs)
            for level, logs in zip(plant.levels, tables.log_survival[0], strict=True)
        },
    }
    rows = []
    for index, stage in enumerate(plant.stages):
        for column, option in enumerate(stage.menu.options):
            choice = choice_of(stage, column)
            row = choice._asdict() | {"grades": ", ".join(choice.grades), "base": column == stage.base_option}
            row |= {"variable": f"choose({index}_{column})"} | {
                name: float(table[index, column]) for name, table in columns.items()
            }
            if any(stage.equipment[grade].availability is not None for grade, _ in option.counts):
                row["repairs_per_year"] = None  # needs times, which availability alone does not give
            rows.append(row)
    return rows


def refined_milp(plant: Plant, clock: Clock) -> tuple[Any, bool]:
    """The Pyomo MILP with breakpoints enough for its optimum to be the true one, and whether that is proven.

    For a ratio it is Dinkelbach's last step, whose optimum is zero.
    """
    from optdesign.optimize.refinement import exact, refine
    from optdesign.optimize.scaled_model import ScaledModel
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
    program, best = Program.of(problem), Best.none(1, len(plant.stages))
    if answer.found[0]:
        best.offer(np.zeros(1, np.intp), answer.design, problem.value(answer.design))
    visited = refine(program, best, clock, is_linear=True, prunes=False)
    with LOCK:
        scaled = ScaledModel(program, program.live, visited, is_linear=True)
        scaled.exclude(design for design in visited if exact(program, design)[0] == -np.inf)
        offset = 0.0 if goal.per is not None else float(np.asarray(goal.offset).item())
        scaled.set_objective(goal.sign, offset + goal.sign * scaled.constant, minimizes=goal.sign < 0)
        if scaled.is_infeasible:
            scaled.model.rows.add(scaled.model.choose[scaled.choices[0]] >= 2)
    return scaled.model, bool(answer.proven[0] and best.proven[0])
