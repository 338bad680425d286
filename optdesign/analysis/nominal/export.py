"""The model and the tables behind an answer, for other tools."""

from __future__ import annotations

import itertools
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from optdesign.core.arrays import Floats
from optdesign.core.clock import Clock
from optdesign.core.errors import InstanceError
from optdesign.core.result import number
from optdesign.economics.periods import period_weights
from optdesign.equipment.tables import StageGroup
from optdesign.markov.capacity import availability, unavailability
from optdesign.model.designs import choice_of
from optdesign.model.tables import Tables
from optdesign.model.tabulate import tabulate
from optdesign.optimize.coupled import searched
from optdesign.optimize.engine import maximize
from optdesign.optimize.nested.flattening import Flattened, flattened
from optdesign.optimize.problem import Incumbent, Problem
from optdesign.optimize.search import Search
from optdesign.plant.schema import Plant
from optdesign.storage.fit import fitted_problem, fitted_search


def option_rows(plant: Plant) -> list[dict[str, Any]]:
    """One row an option: its binary's name in the exported model, its costs, and P(capacity ≥ level).

    The figures are the option's own, whatever tanks follow it.
    """
    tables, layout = tabulate(plant, coupled=False), plant.layout
    repairs = np.full(layout.options, np.nan)
    logs, weights = tables.log_survival[0], period_weights(plant.periods, 0.0)
    for group, blocks in plant.kinds.groups.items():
        if isinstance(group, StageGroup):
            periods = plant.periods if group.blocks[0].ages else [plant.conditions.period]
            yearly = [group.repairs_per_year(replace(plant.conditions, period=period)) for period in periods]
            mean = period_weights(periods, 0.0) @ yearly
            own, counts = np.flatnonzero(np.isin(layout.block_of, blocks)), layout.counts[blocks]
            first = np.repeat(counts.cumsum() - counts, layout.sizes[blocks])
            repairs[own] = mean[first + layout.choice_of[own]] * group.blocks[0].in_series  # in one train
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
    if tables.nests:  # their survival depends on the whole design inside; an inner stage has its own availability
        is_nested = layout.spread(np.array([bool(block.inner) for block in plant.decisions]) | (layout.parent >= 0))
        for name in (name for name in columns if name.startswith(("P(", "avail", "unavail"))):
            columns[name][is_nested] = np.nan
        _fill_inner_stages(tables, weights, columns["availability"], columns["unavailability"])
        repairs[layout.is_absent] = 0
    rows: list[dict[str, Any]] = []
    for option, block in enumerate(layout.block_of.tolist()):
        choice = choice_of(plant, option)
        row = choice._asdict() | {"grades": ", ".join(choice.grades), "base": bool(option == layout.base[block])}
        row["under"] = None if (outer := layout.requires[option]) < 0 else rows[outer]["variable"]
        row["variable"] = f"choose({block}_{option - layout.first[block]})"
        if not tables.nests:
            del row["within"], row["under"]
        rows.append(row | {name: number(table[option]) for name, table in columns.items()})
    unused = {key for key in ("stock", "size", "overhaul_every") if all(row[key] is None for row in rows)}
    return [{key: value for key, value in row.items() if key not in unused} for row in rows]


def _fill_inner_stages(tables: Tables, period_weights: Floats, available: Floats, unavailable: Floats) -> None:
    layout = tables.layout
    for nest in tables.nests:
        for node in (node for node in nest.root.nodes() if not node.block.additions):
            steps = np.outer(period_weights, np.diff(node.block.inner_levels, prepend=0.0)).ravel()
            for position in set(range(len(node.members))) - node.inner.keys():
                options = layout.span(node.members[position])
                logs = nest.log_survival[node.decision][0].T[node.columns[position] + layout.choice_of[options]]
                available[options], unavailable[options] = availability(steps, logs), unavailability(steps, logs)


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
    if plant.has_tanks:
        search = _fitted(search, answer)
        goal = search.formulation.goal(plant.objective)
    problem = search.problem(goal.gain)
    if goal.per is not None and answer.found[0]:
        precision = 1e-7 * np.abs(answer.value) * goal.per.at(answer.design)
        problem = replace(problem, objective=goal.gain - goal.per * answer.value, precision=precision)
    if plant.has_tanks:
        problem = fitted_problem(problem, problem.log_survival)
    if search.add_ons_only:
        problem = replace(problem, rows=(*problem.rows, search.not_the_base()))
    flat = _listed(problem, clock)
    if flat is not None:
        if flat.problem is None or not flat.is_exact:
            reason = "no design meets the constraints" if flat.is_exact else "they leave too many designs to list"
            raise InstanceError(
                f"the MILP lists the designs of blocks that hang together, but {reason}; use build_model"
            )
        problem = flat.problem
    best = Incumbent.none(1, problem.layout)
    if answer.found[0] and flat is None:
        best.offer(np.zeros(1, np.intp), answer.design, problem.value(answer.design))
    visited = refine(problem, best, clock, is_linear=True, probes=False)
    with LOCK:
        scaled = ScaledModel(problem, problem.active[0], visited, is_linear=True)
        scaled.exclude(design for design in visited if exact(problem, design)[0] == -np.inf)
        offset = 0.0 if goal.per is not None else float(np.asarray(goal.offset).item())
        scaled.set_objective(goal.sign, offset + goal.sign * scaled.constant, minimizes=goal.sign < 0)
        if scaled.is_infeasible:
            scaled.model.rows.add(scaled.binaries.first >= 2)
        if flat is not None:
            _name_inner_options(scaled, flat)
    return scaled.model, bool((answer.proven[0] or plant.has_tanks) and best.proven[0])


def _fitted(search: Search, answer: Incumbent) -> Search:
    if search.clock.is_up:
        raise InstanceError("the MILP holds a fit of the tanks around the best design; allow more time to find it")
    return fitted_search(search, answer.design[0])


def _listed(problem: Problem, clock: Clock) -> Flattened | None:
    """As a series that holds an optimum; None if it is one already."""
    if not problem.coupling:
        return flattened(problem) if problem.nests else None
    best = Incumbent.none(1, problem.layout)
    last = searched(problem.coupling).solve(
        problem, best, clock, partial(maximize, method="auto", clock=clock), heuristic=False
    )
    return replace(last or Flattened(problem, None, np.zeros(0, np.intp), ()), is_exact=bool(best.proven[0]))


def _name_inner_options(scaled: Any, flat: Flattened) -> None:
    """The series' binaries become `listed`, so that `choose` names the plant's own options, as the table does."""
    import pyomo.environ as pyo

    model, layout, listed = scaled.model, flat.nested.layout, scaled.model.choose
    model.del_component(listed)
    model.listed = listed
    holders: dict[int, list[int]] = {option: [] for option in range(layout.options)}
    for index, options in enumerate(itertools.chain(flat.plain[:, None], *(group.designs for group in flat.groups))):
        for option in options.tolist():
            holders[option].append(index)
    keys = [(block, option - int(layout.first[block])) for option, block in enumerate(layout.block_of.tolist())]
    model.choose, model.meaning = pyo.Var(keys, bounds=(0, 1)), pyo.ConstraintList()
    for variable, numbers in zip(model.choose.values(), holders.values(), strict=True):
        model.meaning.add(variable == scaled.binaries.sum_of(np.array(numbers, np.intp)))
