"""Read what a user added to a model from `build_model`, as lines over the plants' options."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.repn import generate_standard_repn

from optdesign.analysis.nominal.pyomo_model import PlantModel
from optdesign.core.errors import InstanceError, Problem
from optdesign.optimize.program import Line, Variable

_OWN_CONSTRAINTS = ("one_option", "series", "limits", "add_on", "invested")
_SLACK = 1e-12


class ModelReader:
    """The stages of all the model's plants form one grid, plant after plant."""

    def __init__(self, model: Any) -> None:
        self.model = model
        self.blocks = [block for block in model.block_data_objects(active=True) if isinstance(block, PlantModel)]
        if not self.blocks:
            raise InstanceError("the model holds no plant; make one with optdesign.build_model")
        for _ in model.component_data_objects((pyo.SOSConstraint, pyo.LogicalConstraint), active=True):
            raise InstanceError("the model holds SOS or logical constraints; write them as linear constraints")
        for component in model.component_objects(active=True):
            if component.ctype.__name__ in ("Disjunct", "Disjunction", "Complementarity"):
                raise InstanceError(Problem("must be transformed into linear constraints first", component.name))
        stages = [(block, stage) for block in self.blocks for stage in block.plant.stages]
        self.first_stage = np.cumsum([0, *(len(block.plant.stages) for block in self.blocks)]).tolist()
        self.width = max(stage.menu.size for _, stage in stages)
        self.live = np.zeros((len(stages), self.width), bool)
        self._cells = {}
        for index, (block, stage) in enumerate(stages):
            options = [block.choose[stage.name, column] for column in range(stage.menu.size)]
            forced = [_range(option)[0] > 0.5 for option in options]
            for column, option in enumerate(options):
                self._cells[id(option)] = (index, column)
                self.live[index, column] = _range(option)[1] > 0.5 and sum(forced) == forced[column]
        self._plants = {id(block.unavailability): index for index, block in enumerate(self.blocks)}
        self._places: dict[int, int] = {}
        self.variables: list[Variable] = []

    def rows(self) -> Iterator[Line]:
        """The user's constraints, each side as a line that must be at least zero."""
        own = {id(block.component(name)) for block in self.blocks for name in _OWN_CONSTRAINTS}
        for constraint in self.model.component_data_objects(pyo.Constraint, active=True):
            if id(constraint.parent_component()) not in own:
                line = self.line(constraint.body, constraint.name)
                for side, limit in (
                    (line, constraint.lb),
                    (-line, None if constraint.ub is None else -constraint.ub),
                ):
                    if limit is not None:
                        slack = _SLACK * abs(limit) + 1e-14 * abs(side.constant)
                        yield replace(side, constant=side.constant - limit + slack)
        for index, block in enumerate(self.blocks):
            low, high = _range(block.unavailability)
            nothing = (np.zeros(0, np.intp), np.zeros((0, self.width)))
            yield from [Line(-low, *nothing, {index: -1.0})] * (low > 0)
            yield from [Line(high, *nothing, {index: 1.0})] * (high < 1)

    def user_objective(self) -> Any:
        """The objective that the user added or rewrote, if any. It replaces the plants' own."""
        untouched = {
            id(block.objective)
            for block in self.blocks
            if block.component("objective") is not None
            and block.objective.expr is block._own_objective[0]
            and block.objective.sense == block._own_objective[1]
        }
        active = list(self.model.component_data_objects(pyo.Objective, active=True))
        added = [objective for objective in active if id(objective) not in untouched]
        if len(added) > 1 or not (added or len(active) == len(self.blocks) == 1):
            raise InstanceError("the model needs one objective: add one, such as the sum of each plant's `profit`")
        return added[0] if added else None

    def line(self, expression: Any, name: str) -> Line:
        parts = generate_standard_repn(expression, quadratic=False)
        if not parts.is_linear():
            hint = "write it linearly (IROI >= q is delta_anp >= q * delta_tci), or use a MINLP solver of your own"
            raise InstanceError(Problem(f"is not linear; {hint}", name))
        if not all(map(math.isfinite, (parts.constant, *parts.linear_coefs))):
            raise InstanceError(Problem("holds a NaN or an infinite coefficient", name))
        cells: dict[int, dict[int, float]] = {}
        weights, variables = {}, {}
        for variable, coefficient in zip(parts.linear_vars, map(float, parts.linear_coefs), strict=True):
            if id(variable) in self._cells:
                stage, column = self._cells[id(variable)]
                cells.setdefault(stage, {})[column] = coefficient
            elif id(variable) in self._plants:
                weights[self._plants[id(variable)]] = -coefficient
            else:
                variables[self._place_of(variable)] = coefficient
        table = np.zeros((len(cells), self.width))
        for row, entries in zip(table, cells.values(), strict=True):
            row[list(entries)] = list(entries.values())
        return Line(float(parts.constant), np.array(list(cells), np.intp), table, weights, variables)

    def _place_of(self, variable: Any) -> int:
        if any(variable is block.component("investment") for block in self.blocks):
            raise InstanceError(
                Problem("serves the plant's own objective alone; use `delta_tci` or `tci`", variable.name)
            )
        if id(variable) not in self._places:
            self._places[id(variable)] = len(self.variables)
            self.variables.append(Variable(variable.name, *_range(variable), variable.is_integer()))
        return self._places[id(variable)]


def _range(variable: Any) -> tuple[float, float]:
    if variable.fixed:
        return variable.value, variable.value
    return -math.inf if variable.lb is None else variable.lb, math.inf if variable.ub is None else variable.ub
