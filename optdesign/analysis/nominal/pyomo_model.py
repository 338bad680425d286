"""A plant as a Pyomo model, for a user to add to. It is the exact MINLP, so any global solver can take it too."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import pyomo.environ as pyo

from optdesign.analysis.nominal.pyomo_nests import NestBuilder
from optdesign.analysis.nominal.pyomo_parts import PartsBuilder
from optdesign.core.errors import InstanceError, Problem, one_of
from optdesign.economics import profit
from optdesign.equipment.arrangements import read_arrangement
from optdesign.equipment.schema import STANDBY_MODES
from optdesign.equipment.sizes import arrangement_test
from optdesign.model.choice import BUILT, NOT_BUILT
from optdesign.model.designs import choice_of, choices_of
from optdesign.model.evaluator import MEASURE_OF
from optdesign.model.forms import Form
from optdesign.model.tabulate import tabulate
from optdesign.optimize.presolve import nonzero
from optdesign.optimize.pyomo_model import Binaries, linear_sum
from optdesign.optimize.search import Search
from optdesign.optimize.solver import LOCK
from optdesign.plant.build import checked_plant
from optdesign.plant.schema import Plant
from optdesign.spares.schema import SparePart
from optdesign.spares.stores import Stores
from optdesign.storage.fit import HOLDS_A_FIT, fitted_search
from optdesign.storage.schema import Tank

_WORDS = (BUILT, NOT_BUILT, "branches")  # arrangements that count no units


class PlantModel(pyo.ConcreteModel):
    """The Pyomo model that `build_model` returns. `choose[stage, option]` is 1 for the option that a stage takes."""

    plant: Plant

    def uses(
        self,
        stage: str,
        *,
        grade: str | None = None,
        arrangement: str | None = None,
        standby: str | None = None,
        size: float | str | None = None,
        stock: int | None = None,
    ) -> Any:
        """An expression that is 1 if the stage's option matches all the arguments given, and else 0.

        A tank takes `size`, and a spare part `stock`.
        """
        if by_stock := self._by_stock(stage, grade or arrangement or standby or size):
            if isinstance(stock, bool) or stock not in list(by_stock):
                message = f"name a `stock` on offer: {', '.join(map(str, by_stock))}"
                raise InstanceError(Problem(message, f"spare_parts.{stage}"))
            return pyo.quicksum([by_stock[stock]])
        if stock is not None:
            raise InstanceError(Problem("is no spare part, and has no `stock`", f"stages.{stage}"))
        if isinstance(block := self.plant.decisions[self._stages[stage]], Tank) or size is not None:
            try:
                if not isinstance(block, Tank) or size is None:
                    raise ValueError("a tank, and nothing else, is named by its `size`")
                named = {"size": size, "grades": grade, "arrangement": arrangement, "standby": standby}
                return pyo.quicksum([self.choose[stage, block.find(named)]])
            except ValueError as error:
                raise InstanceError(Problem(str(error), f"stages.{stage}")) from None
        return self._sum(stage, grade, arrangement, standby, by_unit=False)

    def units(self, stage: str, *, grade: str | None = None) -> Any:
        """An expression for the number of a stage's units, or of those of one `grade`, in one train.

        For a block of trains it is the number of trains, and for a spare part its stock.
        """
        if by_stock := self._by_stock(stage, grade):
            return pyo.quicksum(stock * binary for stock, binary in by_stock.items())
        return self._sum(stage, grade, None, None, by_unit=True)

    def chosen_design(self) -> list[dict[str, Any]]:
        """The design that another solver left in the variables, in the form that `evaluate` takes."""
        layout = self.plant.layout
        values = np.array([binary.value or 0.0 for binary in self.choose.values()])
        for block in np.flatnonzero(layout.max(values) < 0.5)[:1]:
            message = "the model holds no design; solve it and load the solution"
            raise InstanceError(Problem(message, self.plant.decisions[block].name))
        return [choice._asdict() for choice in choices_of(self.plant, layout.argmax(values))]

    def _by_stock(self, name: str, stage_key: object) -> dict[Any, Any]:
        """The binary of each level of a spare part. It is empty for any other decision."""
        one_of(name, self._stages, "stage")
        if not isinstance(part := self.plant.decisions[self._stages[name]], SparePart):
            return {}
        if stage_key is not None:
            raise InstanceError(Problem("has a `stock`, but no grade, arrangement or standby", f"spare_parts.{name}"))
        return {stock: self.choose[name, option] for option, stock in enumerate(part.stock)}

    def _sum(self, name: str, grade: str | None, arrangement: str | None, standby: str | None, by_unit: bool) -> Any:
        one_of(name, self._stages, "stage")
        if isinstance(self.plant.decisions[self._stages[name]], Tank):
            raise InstanceError(Problem("is a tank, and has no units; name its `size` in `uses`", f"stages.{name}"))
        options = self.plant.layout.span(self._stages[name])
        choices = [choice_of(self.plant, option) for option in range(options.start, options.stop)]
        if grade is not None:
            one_of(grade, dict.fromkeys(unit for choice in choices for unit in choice.grades), f"stages.{name}.grades")
        if standby is not None:
            one_of(standby, STANDBY_MODES, "standby")
        terms = []
        try:
            is_exact = getattr(self.plant.decisions[self._stages[name]], "max_units", None) is not None
            is_same = (lambda _: False) if arrangement in _WORDS else arrangement_test(arrangement, exact=is_exact)
        except ValueError as error:
            raise InstanceError(Problem(str(error), "arrangement", repr(arrangement))) from None
        for option, choice in enumerate(choices):
            count = sum(grade in (None, unit) for unit in choice.grades)
            if not choice.grades and grade is None:  # trains, or a branch
                is_word = choice.arrangement in _WORDS
                count = not by_unit or (
                    choice.arrangement != NOT_BUILT if is_word else read_arrangement(choice.arrangement).units
                )
            is_named = arrangement in (None, choice.arrangement) or (
                choice.arrangement not in _WORDS and is_same(choice.arrangement)
            )
            if count and is_named and standby in (None, choice.standby):
                terms.append((count if by_unit else 1) * self.choose[name, option])
        if not terms:
            labels = list(dict.fromkeys(choice.arrangement for choice in choices))
            offered = ", ".join(labels[:20]) + (f" and {len(labels) - 20:,} more" if len(labels) > 20 else "")
            modes = ", ".join(dict.fromkeys(choice.standby for choice in choices if choice.standby)) or "no"
            message = f"no option is so named; the stage offers {offered}, with {modes} standby"
            raise InstanceError(Problem(message, f"stages.{name}"))
        return pyo.quicksum(terms)


def build_model(plant: Plant, *, objective: str | None = None) -> PlantModel:
    """The plant as a Pyomo model. Add linear constraints to it, or make it a block of yours, and pass it to `solve`.

    The effect of tanks is only a fit in the model, as its `doc` says. `solve` replaces that fit with the tank model.
    """
    plant = checked_plant(plant, objective)
    search = Search.of(tabulate(plant), plant.objective)
    if plant.has_tanks:
        search = fitted_search(search, search.best_for(plant.objective).design[0])
    with LOCK:
        model = PlantModel(name=plant.name, doc=HOLDS_A_FIT if plant.has_tanks else None)
        model.plant, model._stages = plant, {block.name: index for index, block in enumerate(plant.decisions)}
        model._steps = search.tables.steps.availability
        builder = _Builder(model, search)
        builder.add_series()
        builder.add_measures()
        builder.add_rows("limits", search.rows)
        if plant.objective == "iroi":
            not_add_ons = Form.sum_of(np.where(search.active, 0.0, -1.0))
            builder.add_rows("add_on", {0: not_add_ons, 1: search.not_the_base()})
        _add_objective(model, search)
    return model


class _Builder:
    def __init__(self, model: PlantModel, search: Search) -> None:
        self.model, self.forms, self.tables = model, search.formulation, search.tables
        layout = search.tables.layout
        self.binaries = Binaries(model, layout, np.ones(layout.options, bool), list(model._stages))
        bounds = (None if model.plant.has_tanks else 0, 1)  # a fit may pass full output
        model.unavailability = pyo.Var(bounds=bounds)
        model.shortfall = pyo.Var(range(self.tables.log_survival.shape[1]), bounds=bounds)
        stores = self.tables.coupling
        self.parts = PartsBuilder(model, self.binaries, stores.tables) if isinstance(stores, Stores) else None

    def expression(self, form: Form) -> Any:
        terms = [] if form.linear is None else self.binaries.terms(form.linear[0])
        if form.coupled and self.parts:
            costs = nonzero(form.coupled.weight * self.parts.unit)
            terms += [(weight, self.model.waiting_cost[index]) for index, weight in costs]
        terms += [(-weight, self.model.shortfall[term]) for term, weight in nonzero(form.weight)]
        return float(form.constant[0]) + (linear_sum(terms) if terms else 0)

    def add_rows(self, name: str, rows: Mapping[Any, Form]) -> None:
        def at_least_zero(model: Any, key: Any) -> Any:
            return (0, self.expression(rows[key]) + 0 * model.unavailability, None)

        self.model.add_component(name, pyo.Constraint(list(rows), rule=at_least_zero))

    def add_series(self) -> None:
        """Each term's shortfall, P(capacity < level), is 1 - exp(Σ log P × choose)."""
        model, logs = self.model, self.tables.log_survival[0]
        survival = np.array([pyo.exp(self.expression(Form.sum_of(each[None]))) for each in logs], object)
        if self.tables.layout.tiers:
            nested = NestBuilder(model, self.binaries)
            survival = np.prod([survival, *(nested.survival(nest, nest.root) for nest in self.tables.nests)], axis=0)
        if self.parts:
            survival = survival * self.parts.factors()
        model.terms = pyo.Constraint(range(len(logs)), rule=lambda _, j: model.shortfall[j] == 1 - survival[j])
        model.series = pyo.Constraint(expr=model.unavailability == self.expression(self.forms.unavailability))

    def add_measures(self) -> None:
        model, forms, tables = self.model, self.forms, self.tables
        model.availability = pyo.Expression(expr=1 - model.unavailability)
        model.demand_met = pyo.Expression(expr=1 - self.expression(forms.shortfall(tables.steps.demand_met)))
        model.resource = pyo.Expression(
            list(tables.resources), rule=lambda _, key: self.expression(forms.resource(key))
        )
        named = {"delta_tci": forms.delta_tci}
        if tables.terms is not None:
            in_base = Form.sum_of(0 * tables.operating) + tables.operating_costs(tables.base)[0]
            availability, operating = -forms.unavailability + 1, in_base + forms.added_costs(discounted=False)
            anp = profit.annual_net_profit(tables.terms, availability, operating, forms.tci)
            named |= {"tci": forms.tci, "anp": anp, "delta_anp": forms.delta_anp}
            named |= {name: forms.goal(name).gain for name in ("profit", "npv")}
        for name, form in named.items():
            model.add_component(name, pyo.Expression(expr=self.expression(form)))


def _add_objective(model: PlantModel, search: Search) -> None:
    objective = model.plant.objective
    if objective in ("iroi", "roi"):
        capital, gain = (model.delta_tci, model.delta_anp) if objective == "iroi" else (model.tci, model.anp)
        unit = float((search.least_investment() if objective == "iroi" else search.formulation.terms.total_capital)[0])
        # Scaled to about one, since SCIP misjudges a ratio of millions, and bounded away from the base's zero.
        model.investment = pyo.Var(bounds=(1 - 1e-9 if objective == "iroi" else 1e-6, None))
        model.invested = pyo.Constraint(expr=model.investment == capital / unit)
        goal = gain / unit / model.investment
    else:
        goal = model.component(MEASURE_OF.get(objective, objective))
    model.objective = pyo.Objective(expr=goal, sense=pyo.minimize if objective == "capital" else pyo.maximize)
    model._own_objective = (model.objective.expr, model.objective.sense)
