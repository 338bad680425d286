"""From an instance to the optimiser's tables."""

from __future__ import annotations

import numpy as np

from optdesign.core.arrays import Floats
from optdesign.core.values import NOMINAL, Values
from optdesign.economics.schema import economic_terms
from optdesign.equipment.capacity import Rates, capacity_tables
from optdesign.equipment.catalogue import Catalogue
from optdesign.equipment.columns import Columns
from optdesign.equipment.costs import CostCurves, availability_premium
from optdesign.equipment.rates import grade_rates
from optdesign.markov.capacity import level_steps
from optdesign.model.tables import HAZARD, RESOURCE, Tables, picked
from optdesign.plant.schema import Plant


def tabulate(plant: Plant, catalogue: Catalogue | None = None, values: Values = NOMINAL) -> Tables:
    catalogue = catalogue or Catalogue.of(plant.stages)
    columns = plant.columns
    exponent = columns.cost_exponent[columns.stage_of]
    grid = _Grid(catalogue, exponent)
    rates = grade_rates(plant, values)
    repair_cost = values.table(columns.repair_cost)
    chains = capacity_tables(columns, catalogue, plant.levels, rates, repair_cost if repair_cost.any() else None)
    operating = grid.summed(values.table(columns.annual_cost))
    if chains.repairs is not None:
        operating = operating + chains.repairs * grid.size_factor(columns.cost_exponent)

    curves = _cost_curves(plant, exponent, values, rates)
    equipment = grid.summed(curves.fixed, 0 * exponent) + grid.summed(curves.scaling, curves.exponent)
    equipment *= plant.economics.lang_factor if plant.economics else 1.0
    base = picked(equipment, catalogue.base)[..., None]
    # Equal costs reached by different sums must not make an add-on that costs a rounding error.
    capital = np.where(np.abs(equipment - base) > 1e-13 * base + 1e-100, equipment - base, 0.0)
    resources = {
        name: grid.summed(np.array([[grade.resources.get(name, 0.0) for grade in columns.grades]]))
        for name in plant.resource_names
    }

    shape = (values.samples, *catalogue.offered.shape)
    unit_hazard = None
    if columns.hazards:
        resources[HAZARD], unit_hazard = _hazards(catalogue, columns, values)
    return Tables(
        steps=level_steps(plant.levels),
        log_survival=chains.log_survival,
        capital=np.broadcast_to(capital, shape),
        operating=np.broadcast_to(operating, shape),
        resources={name: np.broadcast_to(table, shape) for name, table in resources.items()},
        unit_hazard=unit_hazard,
        allowed=np.broadcast_to(catalogue.offered, shape),
        base=catalogue.base,
        base_capital=np.broadcast_to(base.sum(axis=(1, 2)), shape[:1]),
        terms=economic_terms(plant.economics, values) if plant.economics else None,
        limits=constraint_limits(plant, values.samples),
    )


class _Grid:
    """Sums over each option's units."""

    def __init__(self, catalogue: Catalogue, exponent: Floats) -> None:
        self.catalogue, self.exponent = catalogue, exponent

    def summed(self, amount: Floats, exponent: Floats | None = None) -> Floats:
        """Σ amount × size^exponent: from (S, grades) to (S, n, M)."""
        exponent = self.exponent if exponent is None else exponent
        table = np.zeros((len(amount), *self.catalogue.offered.shape))
        for group in self.catalogue.groups if amount.any() else ():
            units = group.counts * float(group.arrangement.size) ** exponent[group.grades]
            table[:, group.stage, group.column] = (amount[:, group.grades] * units).sum(axis=2)
        return table

    def size_factor(self, exponent_by_stage: Floats) -> Floats:
        table = np.ones(self.catalogue.offered.shape)
        for group in self.catalogue.groups:
            table[group.stage, group.column] = float(group.arrangement.size) ** exponent_by_stage[group.stage]
        return table


def _hazards(catalogue: Catalogue, columns: Columns, values: Values) -> tuple[Floats, Floats]:
    """The sum and the greatest of each option's units' indices, both (S, n, M)."""
    from optdesign.equipment.grade_hazard import unit_hazard

    summed, greatest = np.zeros((2, values.samples, *catalogue.offered.shape))
    for group in catalogue.groups:
        index = np.zeros((values.samples, len(columns.grades)))
        for place in columns.hazards.keys() & set(group.grades.ravel().tolist()):
            index[:, place] = unit_hazard(columns.hazards[place], float(group.arrangement.size), values)
        summed[:, group.stage, group.column] = (index[:, group.grades] * group.counts).sum(axis=2)
        greatest[:, group.stage, group.column] = index[:, group.grades].max(axis=2)
    return summed, greatest


def _cost_curves(plant: Plant, exponent: Floats, values: Values, rates: Rates) -> CostCurves:
    columns = plant.columns
    scaling, exponent = values.table(columns.cost), exponent.copy()
    if columns.correlations:
        scaling = np.broadcast_to(scaling, (values.samples, len(exponent))).copy()
    fixed = np.zeros_like(scaling)
    for index, cost in columns.correlations.items():
        fixed[:, index] = values(cost.factor) * values(cost.a)
        scaling[:, index] = values(cost.factor) * values(cost.b) * cost.size**cost.n
        exponent[index] = cost.n
    factor = columns.cost_factor
    if plant.economics and plant.economics.availability_cost:
        typical = rates if values.draws is None else grade_rates(plant)
        unit_availability = typical.repair[0] / (typical.repair[0] + typical.failure[0])
        factor = factor * availability_premium(unit_availability, plant.economics.availability_cost)
    return CostCurves(fixed * factor, scaling * factor, exponent)


def constraint_limits(plant: Plant, samples: int = 1) -> dict[str, Floats]:
    given = plant.constraints
    limits = {name: getattr(given, name) for name in type(given).model_fields if name != "resources"}
    limits |= {RESOURCE + name: limit for name, limit in given.resources.items()}
    return {name: np.full(samples, limit) for name, limit in limits.items() if limit is not None}
