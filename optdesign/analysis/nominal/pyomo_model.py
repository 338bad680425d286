"""A plant as a Pyomo model, for a user to add to. It is the exact MINLP, so any global solver can take it too."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
import pyomo.environ as pyo

from optdesign.core.errors import InstanceError, Problem, one_of
from optdesign.economics import profit
from optdesign.equipment.arrangements import read_arrangement
from optdesign.equipment.stage import STANDBY_MODES
from optdesign.model.designs import choice_of
from optdesign.model.evaluator import MEASURE_OF
from optdesign.model.forms import Form
from optdesign.model.tabulate import tabulate
from optdesign.optimize.objectives import Search
from optdesign.optimize.solver import LOCK
from optdesign.plant.build import checked_plant
from optdesign.plant.schema import Plant


class PlantModel(pyo.ConcreteModel):
    """`choose[stage, option]` is 1 for the option that a stage takes. `uses` and `units` speak in names."""

    plant: Plant

    def uses(
        self,
        stage: str,
        *,
        grade: str | None = None,
        arrangement: str | None = None,
        standby: str | None = None,
    ) -> Any:
        """An expression that is 1 if the stage's option has all that is named, and else 0."""
        return self._sum(stage, grade, arrangement, standby, by_unit=False)

    def units(self, stage: str, *, grade: str | None = None) -> Any:
        """An expression for the number of units in a stage, or of those of one grade."""
        return self._sum(stage, grade, None, None, by_unit=True)

    def chosen_design(self) -> list[dict[str, Any]]:
        """The design that another solver left in the variables, in the form that `evaluate` takes."""
        design = []
        for stage in self.plant.stages:
            values = [self.choose[stage.name, column].value or 0.0 for column in range(stage.menu.size)]
            if max(values) < 0.5:
                raise InstanceError(Problem("the model holds no design; solve it and load the solution", stage.name))
            design.append(choice_of(stage, values.index(max(values)))._asdict())
        return design

    def _sum(self, name: str, grade: str | None, arrangement: str | None, standby: str | None, by_unit: bool) -> Any:
        one_of(name, self._stages, "stage")
        stage = self._stages[name]
        if grade is not None:
            one_of(grade, (known.name for known in stage.grades), f"stages.{name}.grades")
        if standby is not None:
            one_of(standby, STANDBY_MODES, "standby")
        try:
            size = None if arrangement is None else read_arrangement(arrangement)
        except ValueError as error:
            raise InstanceError(Problem(str(error), "arrangement", repr(arrangement))) from None
        terms = []
        for column, option in enumerate(stage.menu.options):
            count = sum(grade in (None, unit) for unit in stage.grade_names(option))
            if count and size in (None, option.arrangement) and standby in (None, option.standby):
                terms.append((count if by_unit else 1) * self.choose[name, column])
        if not terms:
            offered = ", ".join(map(str, stage.menu.grades_by_arrangement))
            message = f"no option is so named; the stage offers {offered}, with {', '.join(stage.standby)} standby"
            raise InstanceError(Problem(message, f"stages.{name}"))
        return pyo.quicksum(terms)


def build_model(plant: Plant, *, objective: str | None = None) -> PlantModel:
    """The plant as a Pyomo model. Add linear constraints to it, or make it a block of yours, and pass it to `solve`."""
    plant = checked_plant(plant, objective)
    search = Search.of(tabulate(plant), plant.objective)
    with LOCK:
        model = PlantModel(name=plant.name)
        model.plant, model._stages = plant, {stage.name: stage for stage in plant.stages}
        _add_choices(model, search)
        _add_measures(model, search)
        model.limits = pyo.Constraint(list(search.rows), rule=lambda _, name: _at_least_zero(model, search.rows[name]))
        _add_objective(model, search)
    return model


def _cells(model: PlantModel) -> Iterator[tuple[int, int, Any]]:
    for index, stage in enumerate(model.plant.stages):
        yield from ((index, column, model.choose[stage.name, column]) for column in range(stage.menu.size))


def _expression(model: PlantModel, form: Form) -> Any:
    expression = (
        float(form.constant[0]) - float(form.weight[0]) * model.unavailability
        if form.weight[0]
        else float(form.constant[0])
    )
    if form.linear is None:
        return expression
    table = form.linear[0].tolist()
    return expression + pyo.quicksum(table[i][o] * chosen for i, o, chosen in _cells(model) if table[i][o])


def _at_least_zero(model: PlantModel, form: Form) -> Any:
    return (0, _expression(model, form) + 0 * model.unavailability, None)


def _add_choices(model: PlantModel, search: Search) -> None:
    """A = Σ_j step_j × exp(Σ log P × choose)"""
    tables, stages = search.tables, model._stages
    keys = [(name, column) for name, stage in stages.items() for column in range(stage.menu.size)]
    model.choose = pyo.Var(keys, domain=pyo.Binary)
    for index, column, chosen in _cells(model):
        if not tables.allowed[0, index, column]:
            chosen.fix(0)
    model.one_option = pyo.Constraint(list(stages), rule=lambda _, name: model.uses(name) == 1)
    model.unavailability = pyo.Var(bounds=(0, 1))
    sums = (_expression(model, Form.sum_of(tables.log_survival[:, level])) for level in range(len(tables.steps)))
    output = sum(step * pyo.exp(logs) for step, logs in zip(tables.steps.tolist(), sums, strict=True))
    model.series = pyo.Constraint(expr=model.unavailability == 1 - output)


def _add_measures(model: PlantModel, search: Search) -> None:
    forms, tables = search.formulation, search.tables
    model.availability = pyo.Expression(expr=1 - model.unavailability)
    model.resource = pyo.Expression(
        list(tables.resources), rule=lambda _, name: _expression(model, forms.resource(name))
    )
    named = {"delta_tci": forms.delta_tci}
    if tables.terms is not None:
        anp = profit.annual_net_profit(tables.terms, -forms.lost + 1, Form.sum_of(tables.operating), forms.tci)
        named |= {"tci": forms.tci, "anp": anp, "delta_anp": forms.delta_anp}
        named |= {name: forms.goal(name).gain for name in ("profit", "npv")}
    for name, form in named.items():
        model.add_component(name, pyo.Expression(expr=_expression(model, form)))


def _add_objective(model: PlantModel, search: Search) -> None:
    objective = model.plant.objective
    if objective == "iroi":
        barred = Form.sum_of(np.where(search.live, 0.0, -1.0))
        rows = (barred, search.not_the_base())
        model.add_on = pyo.Constraint([0, 1], rule=lambda _, index: _at_least_zero(model, rows[index]))
    if objective in ("iroi", "roi"):
        capital, gain = (model.delta_tci, model.delta_anp) if objective == "iroi" else (model.tci, model.anp)
        unit = float((search.least_investment() if objective == "iroi" else search.formulation.terms.total_capital)[0])
        # Near one in size, since SCIP misjudges a ratio of millions; and kept off the base's zero.
        model.investment = pyo.Var(bounds=(1 - 1e-9 if objective == "iroi" else 1e-6, None))
        model.invested = pyo.Constraint(expr=model.investment == capital / unit)
        goal = gain / unit / model.investment
    else:
        goal = model.component(MEASURE_OF.get(objective, objective))
    model.objective = pyo.Objective(expr=goal, sense=pyo.minimize if objective == "capital" else pyo.maximize)
    model._own_objective = (model.objective.expr, model.objective.sense)
