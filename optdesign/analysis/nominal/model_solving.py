"""Solve a model from `build_model`, with all that a user added. The model itself is left as it is."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pyomo.environ as pyo
from scipy.linalg import block_diag

from optdesign.analysis.nominal.model_reading import ModelReader
from optdesign.analysis.nominal.pyomo_model import PlantModel
from optdesign.analysis.nominal.result import SolveResult, solution
from optdesign.core.clock import Clock, why_stopped
from optdesign.core.errors import InstanceError
from optdesign.core.fields import FrozenDict
from optdesign.core.result import Result, number
from optdesign.model.design_result import Describer, DesignResult
from optdesign.model.forms import Form
from optdesign.model.nest import Nest
from optdesign.model.tables import Tables
from optdesign.optimize.engine import maximize
from optdesign.optimize.problem import Problem
from optdesign.optimize.refinement import exact
from optdesign.optimize.search import Search
from optdesign.optimize.solver import LOCK
from optdesign.plant.warnings import design_warnings, plant_warnings

_MOST_DUALISED_ROWS = 8  # past this, finding the Lagrange multipliers takes longer than the MILP


@dataclass(frozen=True)
class ModelResult(Result):
    """The answer to a model with an objective of your own. `plants` and `variables` go by their Pyomo names."""

    status: str
    value: float | None = None
    bound: float | None = None
    gap: float | None = None
    stopped: str | None = None
    plants: Mapping[str, DesignResult] = field(default_factory=FrozenDict)
    variables: Mapping[str, float] = field(default_factory=FrozenDict)

    def _rows(self) -> list[dict[str, Any]]:
        return [{"plant": name} | row for name, plant in self.plants.items() for row in plant._rows()]


def solve_model(model: Any, objective: str | None, method: str, clock: Clock, top: int) -> SolveResult | ModelResult:
    if objective is not None:
        raise InstanceError("a model has its objective already; pass `objective` to build_model instead")
    with LOCK:
        reader = ModelReader(model)
        goal = reader.user_objective()
        rows = tuple(reader.rows())
        sign = 1.0 if goal is None or goal.sense == pyo.maximize else -1.0
        own = None if goal is None else reader.form(goal.expr, goal.name, sign)
    needs_solver = own is not None or bool(reader.variables)
    if needs_solver and any(block.plant.has_tanks for block in reader.blocks):
        raise InstanceError(
            "a plant with a `tank` takes constraints of your own, but no objective or variables; use `portfolio` to "
            "share a budget, or give the model, which holds a fit of the tanks, to another solver"
        )
    if method == "enumerate" and needs_solver:
        raise InstanceError("enumeration takes no objective or variables of your own; use the method auto")
    if method == "auto" and (needs_solver or len(rows) > _MOST_DUALISED_ROWS):
        method = "milp"
    searches = [_search(*each, method, clock) for each in zip(reader.blocks, reader.tables, strict=True)]
    if own is None:
        named = {**searches[0].rows, **{f"model.{index}": row for index, row in enumerate(rows)}}
        search = replace(searches[0], rows=named, allowed=reader.allowed, variables=tuple(reader.variables))
        return solution(reader.blocks[0].plant, search, top)
    if top > 1:
        raise InstanceError("`top` needs the plant's own objective")
    return _solve_whole(reader, searches, _whole_problem(reader, searches, own, rows), sign)


def _search(block: PlantModel, tables: Tables, method: str, clock: Clock) -> Search:
    """Without the file's constraints that the user deactivated."""
    kept = block.component("limits")
    limits = {
        name: limit for name, limit in tables.limits.items() if kept is not None and name in kept and kept[name].active
    }
    return Search.of(replace(tables, limits=limits), block.plant.objective, method, clock)


def _whole_problem(reader: ModelReader, searches: list[Search], objective: Form, rows: tuple[Form, ...]) -> Problem:
    """The plants' tables as one block-diagonal table, with each plant's own constraints."""
    logs = block_diag(*(search.tables.log_survival[0] for search in searches))
    before, blocks = np.zeros(2, np.intp), 0
    nests: list[Nest] = []
    for search in searches:
        own = search.tables.log_survival.shape[1:]
        terms, options = (np.array([(0, 0), pad]) for pad in np.column_stack([before, logs.shape - before - own]))
        for row in search.rows.values():
            weight = np.pad(np.broadcast_to(row.weight, (1, own[0])), terms)
            rows += (replace(row, weight=weight, linear=None if row.linear is None else np.pad(row.linear, options)),)
        shifted = np.pad(np.arange(own[0]), terms[1], constant_values=-1)
        nests += (
            replace(nest.with_terms(shifted), blocks=slice(nest.blocks.start + blocks, nest.blocks.stop + blocks))
            for nest in search.tables.nests
        )
        before, blocks = before + own, blocks + search.tables.layout.blocks
    whole = Problem(reader.layout, logs[None], reader.allowed[None], objective, rows)
    return replace(whole, variables=tuple(reader.variables), nests=tuple(nests), coupling=searches[0].tables.coupling)


def _solve_whole(reader: ModelReader, searches: list[Search], problem: Problem, sign: float) -> ModelResult:
    clock = searches[0].clock
    best = maximize(problem, searches[0].method, clock)
    result = ModelResult(best.status, stopped=None if best.proven[0] else why_stopped(clock))
    if not best.found[0]:
        return result
    ends = np.cumsum([search.tables.layout.blocks for search in searches])
    plants = {}
    for block, search, within in zip(
        reader.blocks, searches, np.split(best.design[0] - reader.layout.first, ends), strict=False
    ):
        plant = block.plant
        fields = Describer(plant, search.tables).fields(plant.layout.first + within, plant.objective)
        name = block.getname(fully_qualified=True) if block.parent_block() else plant.name
        own = DesignResult(**fields)
        plants[name] = replace(own, warnings=(*plant_warnings(plant), *design_warnings(plant, own)))
    names = (variable.name for variable in reader.variables)
    return replace(
        result,
        value=number(sign * best.value[0]),
        bound=number(sign * best.bound[0]),
        gap=best.gap,
        plants=FrozenDict(plants),
        variables=FrozenDict(zip(names, exact(problem, best.design[0])[1], strict=True)),
    )
