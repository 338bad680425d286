"""The option table of all a plant's stages, computed in one pass."""

from __future__ import annotations

import functools
from collections.abc import Iterator, Sequence

import numpy as np

from optdesign.core.arrays import Bools, Floats, Ints
from optdesign.core.errors import first_few
from optdesign.core.values import NOMINAL, Values
from optdesign.equipment.capacity import CapacityTables, capacity_tables
from optdesign.equipment.capital import capital_table
from optdesign.equipment.catalogue import Catalogue, Columns
from optdesign.equipment.failure_models import Rates, rates_of
from optdesign.equipment.grade import CostCorrelation
from optdesign.equipment.hazard_indices import hazard_defaults, unit_hazard
from optdesign.equipment.parts import demands_of, exposed_units, part_waits
from optdesign.equipment.records import conflict_warnings
from optdesign.equipment.schema import StageKeys
from optdesign.equipment.stops.tables import Case, StopTables
from optdesign.model.block import BlockGroup, Conditions, Interruptions, OptionTable, Placement
from optdesign.model.series import Series
from optdesign.model.tables import HAZARD

COUNTS_AS_FREE = "has no cost, so it counts as free; add `cost`"


class StageGroup(BlockGroup):
    def __init__(self, stages: Sequence[StageKeys]) -> None:
        super().__init__(stages)
        self.stages, self.columns = stages, Columns(stages)
        self._stops: list[tuple[tuple[object, ...], StopTables | None]] = []

    @functools.cached_property
    def catalogue(self) -> Catalogue:
        return Catalogue.of(self.stages)

    def table(self, conditions: Conditions, values: Values, options: Ints | None = None) -> OptionTable:
        catalogue = self.catalogue if options is None else self.catalogue.only(options)
        columns, rates = self.columns, rates_of(self.columns, conditions, values)
        exponent = columns.cost_exponent[columns.stage_of]
        copies, size, running = conditions.placement
        scale = copies * size**exponent
        repair_cost = values.table(columns.repair_cost)
        repair_weights = (repair_cost * running * size**exponent)[None] if repair_cost.any() else None
        if waits := part_waits(columns, values):
            demands = waits.demand_weights(conditions)
            costs = np.broadcast_to(0.0 if repair_weights is None else repair_weights, demands[:1].shape)
            repair_weights = np.concatenate([costs, demands])
        chains, stop_costs = self._chains(conditions, values, rates, options, catalogue, repair_weights)
        operating = catalogue.summed(values.table(columns.annual_cost) * scale, exponent) + stop_costs
        if chains.repairs is not None:
            operating = operating + chains.repairs[0] * catalogue.size_factor(columns.cost_exponent)
        resources = {
            name: catalogue.summed(scale * [[grade.resources.get(name, 0.0) for grade in columns.grades]], exponent)
            for name in columns.resource_names
        }
        if waits and chains.repairs is not None:
            resources |= demands_of(chains.repairs[1:], exposed_units(columns, catalogue), running)
        greatest_hazard = None
        if columns.hazards:
            resources[HAZARD], greatest_hazard = self._hazards(catalogue, conditions.placement, values)
        capital = capital_table(columns, catalogue, conditions, values)
        return OptionTable(chains.log_survival, capital, operating, resources, greatest_hazard, chains.stop_rate)

    def capital(self, conditions: Conditions, values: Values, options: Ints | None = None) -> Floats:
        catalogue = self.catalogue if options is None else self.catalogue.only(options)
        return capital_table(self.columns, catalogue, conditions, values)

    def _chains(
        self,
        conditions: Conditions,
        values: Values,
        rates: Rates,
        options: Ints | None,
        catalogue: Catalogue,
        weights: Floats | None,
    ) -> tuple[CapacityTables, Floats | float]:
        """With the costs of trips and overhauls."""
        with_stops = values.draws is None or conditions.needs_stop_rates
        if stops := self._stop_tables(conditions):
            case = Case(conditions, values, rates, options, self.is_stop(conditions, values))
            return stops.tables(case, catalogue, weights, with_stops)
        return capacity_tables(self.columns, catalogue, conditions.levels, rates, weights, with_stops), 0.0

    def _stop_tables(self, conditions: Conditions) -> StopTables | None:
        """None where no stage has stop rules. Defaults are matched by identity, as their draws are."""
        key = conditions.restart, conditions.trip_cost, conditions.life, conditions.hours_per_year
        for known, tables in self._stops:
            if known == key and known[0] is key[0] and known[1] is key[1]:
                return tables
        has_rules = np.array([stage.has_stop_rules(conditions) for stage in self.stages])
        self._stops.append((key, StopTables(self.columns, conditions, has_rules) if has_rules.any() else None))
        return self._stops[-1][1]

    def is_stop(self, conditions: Conditions, values: Values) -> Bools:
        """Whether a failed unit gives nothing (S or 1, grades)."""
        return np.ones((1, len(self.columns.grades)), bool)

    def interruptions(self, conditions: Conditions, values: Values, options: Ints) -> Interruptions:
        stops = self._stop_tables(conditions)
        if stops is None:
            return super().interruptions(conditions, values, options)
        found = Interruptions(np.zeros((4, len(conditions.levels), len(options))), *np.zeros((4, len(options))))
        rates = rates_of(self.columns, conditions, values)
        parts = list(stops.interruptions(Case(conditions, values, rates, options, self.is_stop(conditions, values))))
        if len(plain := np.flatnonzero(~stops.batches.is_ruled[options])):
            parts.append((plain, super().interruptions(conditions, values, options[plain])))
        for column, part in parts:
            for whole, own in zip(found, part, strict=True):
                whole[..., column] = own
        return found

    def _hazards(self, catalogue: Catalogue, placement: Placement, values: Values) -> tuple[Floats, Floats]:
        """The sum and the greatest of the hazard indices of each option's units, both (S, K)."""
        summed, greatest = np.zeros((2, values.samples, catalogue.size))
        for group in catalogue.groups:
            hazard = np.zeros((values.samples, len(self.columns.grades)))
            size = group.scale * placement.size
            for grade in self.columns.hazards.keys() & set(group.grades.ravel().tolist()):
                hazard[:, grade] = unit_hazard(self.columns.hazards[grade], size, values)
            summed[:, group.option] = (hazard[:, group.grades] * group.counts).sum(axis=2)
            greatest[:, group.option] = hazard[:, group.grades].max(axis=2)
        return summed * placement.copies, greatest

    def repairs_per_year(self, conditions: Conditions) -> Floats:
        """Of each option (K,). NaN where a grade states only its availability, which gives no time scale."""
        weights = np.where(self.columns.availability.given, np.nan, 1.0)[None]
        rates = rates_of(self.columns, conditions)
        repairs = self._chains(conditions, NOMINAL, rates, None, self.catalogue, weights)[0].repairs
        assert repairs is not None
        return repairs[0]

    def warnings(self, conditions: Conditions, needs_costs: bool) -> Iterator[str]:
        yield from first_few(self._slow_repairs(conditions), "grades")
        yield from first_few(conflict_warnings(self.columns.records, self.columns.path), "grades")
        yield from first_few(self._free_grades() if needs_costs else (), "grades")
        yield from first_few(
            (warning for stage in self.columns.outside_causes for warning in stage.warnings()), "grades"
        )
        yield from first_few(self._resized_heirs(), "grades")
        stated = (grade for grade in self.columns.hazards if self.columns.as_written(grade).hazard is not None)
        yield from hazard_defaults({self.columns.path(grade): self.columns.hazards[grade] for grade in stated})

    def _slow_repairs(self, conditions: Conditions) -> Iterator[str]:
        rates = rates_of(self.columns, conditions)
        for grade in np.flatnonzero((rates.failure[0] > rates.repair[0]) & self.columns.mttr.given).tolist():
            repair, running = (conditions.hours_per_year / rate[0, grade] for rate in (rates.repair, rates.failure))
            yield (
                f"{self.columns.path(grade)}: repair ({repair:.4g} h) is longer than running time ({running:.4g} h); "
                "check that they are not swapped, and their units (a bare number is hours)"
            )

    def _resized_heirs(self) -> Iterator[str]:
        for stage in (stage for stage in self.stages if stage.max_units):
            parents = {grade.name: grade for grade in stage.equipment}
            for heir in (grade for grade in stage.grades if grade.like and grade.size):
                parent, has_own_price = parents[str(heir.like)], {"cost", "cost_factor"} & heir.model_fields_set
                is_flat = parent.cost is not None and not isinstance(parent.cost, CostCorrelation)
                if is_flat and heir.size != (parent.size or 1.0) and not has_own_price:
                    path = f"stages.{stage.name}.grades.{heir.name}"
                    yield f"{path}: inherits the whole `cost` of a unit of another size; give it its own"

    def _free_grades(self) -> Iterator[str]:
        columns = self.columns
        for grade in np.flatnonzero(~(columns.cost.given | columns.annual_cost.given)).tolist():
            stage = self.stages[columns.stage_of[grade]]
            own = next(index for index, each in enumerate(stage.equipment) if each is columns.grades[grade])
            if stage.may_buy(own):  # today's equipment needs no price, unless more of it is on offer
                yield f"{columns.path(grade)}: {COUNTS_AS_FREE}"


def grade_rates(plant: Series, values: Values = NOMINAL) -> Rates:
    """Of the grades of all the plant's stages, in the order of the file."""
    groups = {group: blocks for group, blocks in plant.kinds.groups.items() if isinstance(group, StageGroup)}
    if not groups:
        return Rates(np.zeros((values.samples, 0)), np.zeros((values.samples, 0)), np.zeros(0))
    parts = [rates_of(group.columns, plant.conditions, values)[:3] for group in groups]
    block_of = np.concatenate([blocks[group.columns.stage_of] for group, blocks in groups.items()])
    order = np.argsort(block_of, kind="stable")
    failure, repair, nominal = (np.concatenate(arrays, axis=-1)[..., order] for arrays in zip(*parts, strict=True))
    return Rates(failure, repair, nominal)
