"""Read what a user added to a model from `build_model`, as forms over the plants' options."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.repn import generate_standard_repn
from scipy.linalg import block_diag

from optdesign.analysis.nominal.pyomo_model import PlantModel
from optdesign.analysis.nominal.pyomo_parts import cost_unit
from optdesign.core.arrays import Floats
from optdesign.core.errors import InstanceError, Problem
from optdesign.model.coupling import CoupledCost
from optdesign.model.forms import Form
from optdesign.model.layout import Layout
from optdesign.model.tabulate import tabulate
from optdesign.optimize.problem import Variable
from optdesign.spares.stores import Stores

_OWN_CONSTRAINTS = (
    "one_option",
    "inside",
    "definitions",
    "waiting_definitions",
    "terms",
    "series",
    "limits",
    "add_on",
    "invested",
)
_SLACK = 1e-12


class ModelReader:
    """The options of all the model's plants are numbered together, plant after plant, and so are their terms."""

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
        for block in (block for block in self.blocks if block.plant.part_users and len(self.blocks) > 1):
            message = (
                "`solve` takes a plant with spare parts only as a model's sole plant; use `portfolio` to share a "
                "budget, or give the model to a MINLP solver of your own"
            )
            raise InstanceError(Problem(message, f"{block.name}.spare_parts"))
        self.tables = [tabulate(block.plant) for block in self.blocks]
        self.layout = Layout.joined([block.plant.layout for block in self.blocks])
        binaries = [binary for block in self.blocks for binary in block.choose.values()]
        low, high = np.array([_range(binary) for binary in binaries]).T
        is_forced = low > 0.5
        self.allowed = (high > 0.5) & (self.layout.spread(self.layout.count(is_forced)) == is_forced)
        self._options = {id(binary): option for option, binary in enumerate(binaries)}
        self._losses = [each for block in self.blocks for each in (block.unavailability, *block.shortfall.values())]
        parts = [np.vstack([block._steps, np.eye(len(block.shortfall))]) for block in self.blocks]
        self._weights = dict(zip(map(id, self._losses), -block_diag(*parts)[:, None], strict=True))
        self._costs: dict[int, Floats] = {}  # the weights of `Coupled.operating` that each `waiting_cost` stands for
        if isinstance(stores := self.tables[0].coupling, Stores):
            weights = np.eye(2)[:, None] / cost_unit(stores.tables)
            self._costs = dict(zip(map(id, self.blocks[0].waiting_cost.values()), weights, strict=True))
        self._variables: dict[int, int] = {}
        self.variables: list[Variable] = []

    def rows(self) -> Iterator[Form]:
        """The user's constraints, each side as a form that must be at least zero."""
        own = {id(block.component(name)) for block in self.blocks for name in _OWN_CONSTRAINTS}
        for constraint in self.model.component_data_objects(pyo.Constraint, active=True):
            if id(constraint.parent_component()) not in own:
                for sign, limit in ((1.0, constraint.lb), (-1.0, constraint.ub)):
                    if limit is not None:
                        side = self.form(constraint.body, constraint.name, sign)
                        yield side - sign * limit + (_SLACK * abs(limit) + 1e-14 * abs(side.constant))
        for variable in self._losses:
            (low, high), loss = _range(variable), Form(np.zeros(1), self._weights[id(variable)])
            yield from [loss - low] * (low > 0) + [-loss + high] * (high < 1)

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

    def form(self, expression: Any, name: str, sign: float) -> Form:
        parts = generate_standard_repn(expression, quadratic=False)
        if not parts.is_linear():
            hint = "write it linearly (IROI >= q is delta_anp >= q * delta_tci), or use a MINLP solver of your own"
            raise InstanceError(Problem(f"is not linear; {hint}", name))
        if not all(map(math.isfinite, (parts.constant, *parts.linear_coefs))):
            raise InstanceError(Problem("holds a NaN or an infinite coefficient", name))
        options, variables, weight, costs = {}, {}, np.zeros((1, 1)), np.zeros((1, 2))
        for variable, coefficient in zip(parts.linear_vars, map(float, parts.linear_coefs), strict=True):
            if id(variable) in self._options:
                options[self._options[id(variable)]] = sign * coefficient
            elif id(variable) in self._weights:
                weight = weight + sign * coefficient * self._weights[id(variable)]
            elif id(variable) in self._costs:
                costs += sign * coefficient * self._costs[id(variable)]
            else:
                variables[self._index_of(variable)] = sign * coefficient
        coupling = self.tables[0].coupling if costs.any() else None
        return Form(
            np.array([sign * float(parts.constant)]),
            weight,
            _dense(options, self.layout.options) if options or coupling else None,
            _dense(variables, len(self.variables)) if variables else None,
            CoupledCost(coupling, costs) if coupling else None,
        )

    def _index_of(self, variable: Any) -> int:
        if any(variable is block.component("investment") for block in self.blocks):
            raise InstanceError(
                Problem("serves the plant's own objective alone; use `delta_tci` or `tci`", variable.name)
            )
        if any(variable.parent_component() is block.component("waiting") for block in self.blocks):
            raise InstanceError(Problem("serves the spare parts' own formulas alone; use `units`", variable.name))
        if id(variable) not in self._variables:
            self._variables[id(variable)] = len(self.variables)
            self.variables.append(Variable(variable.name, *_range(variable), variable.is_integer()))
        return self._variables[id(variable)]


def _dense(coefficients: Mapping[int, float], size: int) -> Floats:
    row = np.zeros((1, size))
    row[0, list(coefficients)] = list(coefficients.values())
    return row


def _range(variable: Any) -> tuple[float, float]:
    if variable.fixed:
        return variable.value, variable.value
    return -math.inf if variable.lb is None else variable.lb, math.inf if variable.ub is None else variable.ub
