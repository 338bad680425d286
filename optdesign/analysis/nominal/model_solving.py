"""Solve a model from `build_model`, with all that a user added. The model itself is left as it is."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pyomo.environ as pyo

from optdesign.analysis.nominal.model_reading import ModelReader
from optdesign.analysis.nominal.pyomo_model import PlantModel
from optdesign.analysis.nominal.result import SolveResult
from optdesign.analysis.nominal.solve import answer, relative_gap, statuses
from optdesign.core.clock import Clock, why_stopped
from optdesign.core.errors import InstanceError
from optdesign.core.fields import FrozenDict
from optdesign.core.result import Result, number
from optdesign.model.design_result import Describer, DesignResult
from optdesign.model.forms import Form
from optdesign.model.tabulate import tabulate
from optdesign.optimize.objectives import Search
from optdesign.optimize.problem import GAP, Best
from optdesign.optimize.program import Line, Program, Series, Side
from optdesign.optimize.refinement import exact, refine
from optdesign.optimize.solver import LOCK
from optdesign.plant.warnings import plant_warnings

_MOST_PRICED_ROWS = 8  # past this, the multipliers cost more than the solver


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
        line = None if goal is None else reader.line(goal.expr, goal.name)
    if method == "enumerate" and (line is not None or reader.variables):
        raise InstanceError("enumeration takes no objective or variables of your own; use the method auto")
    searches = [_search(block, reader, index, method, clock) for index, block in enumerate(reader.blocks)]
    if line is None:
        return answer(reader.blocks[0].plant, _with_rows(searches[0], rows, reader), top)
    if top > 1:
        raise InstanceError("`top` needs the plant's own objective")
    sign = 1.0 if goal.sense == pyo.maximize else -1.0
    return _solve_whole(reader, searches, line if sign > 0 else -line, rows, sign)


def _search(block: PlantModel, reader: ModelReader, index: int, method: str, clock: Clock) -> Search:
    tables = tabulate(block.plant)
    live = reader.live[reader.first_stage[index] : reader.first_stage[index + 1], : tables.allowed.shape[2]]
    kept = block.component("limits")
    limits = {
        name: limit for name, limit in tables.limits.items() if kept is not None and name in kept and kept[name].active
    }
    return Search.of(
        replace(tables, allowed=tables.allowed & live, limits=limits), block.plant.objective, method, clock
    )


def _with_rows(search: Search, rows: tuple[Line, ...], reader: ModelReader) -> Search:
    if reader.variables or (len(rows) > _MOST_PRICED_ROWS and search.method != "enumerate"):
        return replace(search, side=Side(rows, tuple(reader.variables)))
    forms = {}
    for index, row in enumerate(rows):
        linear = np.zeros((1, *reader.live.shape))
        linear[0, row.stages] = row.table
        forms[f"model.{index}"] = Form(np.array([row.constant]), np.array([row.weights.get(0, 0.0)]), linear)
    return replace(search, rows={**search.rows, **forms})


def _solve_whole(
    reader: ModelReader, searches: list[Search], objective: Line, rows: tuple[Line, ...], sign: float
) -> ModelResult:
    plants, live = [], reader.live.copy()
    for index, search in enumerate(searches):
        tables, stages = search.tables, slice(*reader.first_stage[index : index + 2])
        width = tables.allowed.shape[2]
        live[stages, :width] &= tables.allowed[0]
        plants.append(
            Series(stages, tables.steps, np.pad(tables.log_survival[0], [(0, 0), (0, 0), (0, reader.width - width)]))
        )
        rows += tuple(Line.of(row, reader.width, stages.start, index) for row in search.rows.values())
    program = Program(tuple(plants), live, objective, rows, tuple(reader.variables))
    best, clock = Best.none(1, len(live)), searches[0].clock
    try:
        refine(program, best, clock, is_linear=searches[0].method != "minlp")
    except KeyboardInterrupt:
        clock.interrupted = True
    result = ModelResult(statuses(best.found, best.proven)[0], stopped=None if best.proven[0] else why_stopped(clock))
    if not best.found[0]:
        return result
    if best.proven[0] and best.bound[0] - best.value[0] > GAP * abs(best.value[0]):
        best.bound[0] = best.value[0]  # the proof ended on rounding
    design = best.design[0]
    described = {
        block.getname(fully_qualified=True) if block.parent_block() else block.plant.name: DesignResult(
            **Describer(block.plant, search.tables).fields(design[series.stages], block.plant.objective),
            warnings=plant_warnings(block.plant),
        )
        for block, search, series in zip(reader.blocks, searches, plants, strict=True)
    }
    names = (variable.name for variable in reader.variables)
    return replace(
        result,
        value=number(sign * best.value[0]),
        bound=number(sign * best.bound[0]),
        gap=relative_gap(best),
        plants=FrozenDict(described),
        variables=FrozenDict(zip(names, exact(program, design)[1], strict=True)),
    )
