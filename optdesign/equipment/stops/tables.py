"""The survival probabilities, stops and costs of the options of stages that have stop rules."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from optdesign.core.arrays import Bools, Floats, Ints
from optdesign.core.parallel import slices
from optdesign.core.quantities import DURATION, RATE
from optdesign.core.values import Column, Values
from optdesign.equipment.ageing import dates_of
from optdesign.equipment.capacity import CapacityTables, capacity_tables
from optdesign.equipment.catalogue import Catalogue, Columns
from optdesign.equipment.failure_models import Rates, rates_of
from optdesign.equipment.parts import PartWaits, Spares, part_waits
from optdesign.equipment.stops import ledgers
from optdesign.equipment.stops.batches import Batch, Batches, Shape
from optdesign.markov.chains import Chains
from optdesign.markov.stop_chains import StopRates, Stops, solve_stops
from optdesign.markov.stop_states import stop_states
from optdesign.model.block import Conditions, Interruptions

_CELLS = 1_000_000  # samples × options × the cells of one chain, held at once
_INSTANT = 1e-12  # years


class Case(NamedTuple):
    """What a table is asked for."""

    conditions: Conditions
    values: Values
    rates: Rates
    options: Ints | None
    is_stop: Bools  # (S or 1, grades) whether a failure leaves no output, as all but some disruptions do


class _Solved(NamedTuple):
    """Some options, at their columns among those asked for. Costs are a year, of all copies of the stage."""

    column: Ints  # (B,)
    batch: Batch
    stops: Stops  # each array's last axis split into (S, B)
    trip_costs: Floats  # (S, B)
    overhaul_costs: Floats


class _Worn(NamedTuple):
    """By role, in one period, per year."""

    failure: Floats
    beside_repair: Floats
    beside_overhaul: Floats
    repair: Floats  # NaN where it never fails
    overhaul: Floats


class StopTables:
    """Of the stages of one StageGroup, under one plant's defaults."""

    def __init__(self, columns: Columns, conditions: Conditions, has_rules: Bools) -> None:
        self.columns, stages, overhauls = columns, columns.stages, [grade.overhaul for grade in columns.grades]
        self.batches = Batches(columns, has_rules, rates_of(columns, conditions.whole_life), conditions)
        self.repair_hours = conditions.hours_per_year / self.batches.rates.repair[0]
        self.changeover = Column.of([stage.changeover for stage in stages])
        self.restart = Column.of([stage.restart_under(conditions) for stage in stages])
        self.trip_cost = Column.of([stage.trip_cost_under(conditions) for stage in stages])
        self.duration = Column.of([overhaul and overhaul.duration for overhaul in overhauls])
        self.cost = Column.of([overhaul and overhaul.cost for overhaul in overhauls])
        self._ledgers: dict[tuple[float, ...], Floats] = {}

    def tables(
        self, case: Case, catalogue: Catalogue, weights: Floats | None, with_stops: bool
    ) -> tuple[CapacityTables, Floats]:
        """As `capacity_tables`, of the options in `catalogue`; and the costs (S, K) of their trips and overhauls."""
        levels, samples = case.conditions.levels, case.values.samples
        logs, stop_rate = np.zeros((2, samples, len(levels), catalogue.size))
        repairs = np.zeros((*(() if weights is None else weights.shape[:-2]), samples, catalogue.size))
        costs, is_plain = np.zeros((samples, catalogue.size)), np.ones(catalogue.size, bool)
        for column, batch, stops, trip_costs, overhaul_costs in self._solve(case):
            logs[..., column], stop_rate[..., column] = (
                stops.log_survival.swapaxes(0, 1),
                stops.stop_rate.swapaxes(0, 1),
            )
            costs[:, column], is_plain[column] = trip_costs + overhaul_costs, False
            if weights is not None:
                repairs[..., column] = (np.moveaxis(stops.repairs, 0, -1) * weights[..., batch.grades]).sum(axis=-1)
        if len(column := np.flatnonzero(is_plain)):
            plain = capacity_tables(self.columns, catalogue.only(column), levels, case.rates, weights, with_stops)
            for whole, part in zip((logs, repairs, stop_rate), plain, strict=True):
                whole[..., column] = 0.0 if part is None else part
        return CapacityTables(logs, None if weights is None else repairs, stop_rate if with_stops else None), costs

    def interruptions(self, case: Case) -> Iterator[tuple[Ints, Interruptions]]:
        """Of the options that have stop rules, with their columns."""
        running = case.conditions.placement.running
        for column, _, stops, trip_costs, overhaul_costs in self._solve(case):
            trips, overhauls = running * stops.trips[0], running * stops.overhauls[:, 0].sum(axis=0)
            yield column, Interruptions(stops.below[:, :, 0], trips, trip_costs[0], overhauls, overhaul_costs[0])

    def _solve(self, case: Case) -> Iterator[_Solved]:
        conditions, values, rates, options, is_stop = case
        column = np.arange(len(self.batches.is_ruled))
        if options is not None:
            column[:] = -1
            column[options] = np.arange(len(options))
        worn, levels, samples = self._worn(conditions), np.array(conditions.levels), values.samples
        changeover, restart, trip_cost, duration, cost = map(
            values.table, (self.changeover, self.restart, self.trip_cost, self.duration, self.cost)
        )
        hours, (_, size, running) = conditions.hours_per_year, conditions.placement
        least = self.columns.stages[0].least_capacity(conditions)  # a group has one `impact`
        waits = np.zeros((1, len(self.columns.grades)))
        if for_parts := part_waits(self.columns, values):
            waits, worn = for_parts.mean / hours, self._worn_by_waits(worn, conditions, for_parts)
        for shape, whole in self.batches.by_shape.items():
            wanted = whole.where(column[whole.option] >= 0)
            states = stop_states(shape.pools, shape.overhauled)
            cells = max(len(states.graph.states) ** 2, len(states.graph.source), 4 * len(levels))
            for batch in map(wanted.where, slices(len(wanted.option), max(1, _CELLS // (samples * cells)))):
                counted, cases = is_stop[:, batch.grades[:, 0]], (samples, len(batch.option))
                times = (
                    changeover[:, batch.stage] + _INSTANT,
                    restart[:, batch.stage] * counted,
                    duration[:, batch.grades],
                )
                own = self._rates(shape, batch, rates, worn, waits, *(time / hours for time in times))
                if for_parts:
                    own = _beside_waits(own, shape, batch, for_parts, hours)
                flat = solve_stops(states, own, levels, least)
                stops = Stops(*(array.reshape(*array.shape[:-1], *cases) for array in flat))
                stops = stops._replace(trips=stops.trips * counted)
                overhauling = (stops.overhauls * np.moveaxis(cost[:, batch.grades], 2, 0)).sum(axis=0)
                overhauling *= running * (batch.scale * size) ** self.columns.cost_exponent[batch.stage]
                tripping = running * stops.trips * trip_cost[:, batch.stage]
                yield _Solved(column[batch.option], batch, stops, tripping, overhauling)

    def _rates(
        self,
        shape: Shape,
        batch: Batch,
        rates: Rates,
        worn: _Worn,
        waits: Floats,
        changeover: Floats,
        restart: Floats,
        duration: Floats,
    ) -> StopRates:
        failure, repair = (np.take(table, batch.grades, axis=1) for table in (rates.failure, rates.repair))
        if rates.of_spares and (is_young := batch.young_spare >= 0).any():
            spares = list(self.batches.young_spares)
            places = tuple(spares[index] for index in batch.young_spare[is_young].tolist())
            failure[:, is_young], repair[:, is_young] = rates.of_spares(places)
        role, is_spare, counts = batch.role, np.array(shape.is_spare), np.array(shape.pools.counts)
        wears = (role >= 0) & self.columns.ageing[batch.grades]
        failure = np.where(wears, worn.failure[..., role], failure)
        repair = np.where(
            wears & ~np.isnan(worn.repair[role]), 1 / (1 / worn.repair[role] + waits[:, batch.grades]), repair
        )
        in_step = wears & ~is_spare & (counts[~is_spare].sum() > 1)
        beside_duty = np.where(in_step | (wears & is_spare), worn.beside_overhaul[role], failure)
        beside_repair, all_up = np.where(in_step, worn.beside_repair[role], failure), failure
        if in_step.any():  # what fails beside the others does not fail with all up, so that the total holds
            down = failure / repair, worn.overhaul[role] * duration
            repairs, overhauls = ((each * counts * ~is_spare).sum(axis=2, keepdims=True) - each for each in down)
            surplus = (beside_repair - failure) * repairs + (beside_duty - failure) * overhauls
            all_up = np.where(in_step, np.maximum(failure - surplus, failure / 4), failure)
        common_cause, options = self.columns.common_cause[batch.stage], len(batch.option)
        chains = Chains(
            int(counts.sum()),
            int(counts[~is_spare].sum()),
            np.tile(counts, (options, 1)),
            *(all_up, repair, batch.idle_factor, batch.start_success, common_cause, np.full(options, shape.crews)),
            rates.waiting and rates.waiting.of(batch.grades, counts),
        )
        return StopRates(
            chains,
            beside_repair,
            [failure if spare else beside_duty for spare in shape.is_spare],
            worn.overhaul[role],
            duration,
            changeover,
            restart,
        )

    def _worn_by_waits(self, worn: _Worn, conditions: Conditions, waits: PartWaits) -> _Worn:
        """With a failure rate (S, roles), since a spare runs for as long as the unit that it stands in for waits."""
        if not (spares := self.batches.spare_roles):
            return worn
        role, (grade, idle, duty, duty_role, units) = list(spares), map(np.array, zip(*spares.values(), strict=True))
        (dates, start, end), fields = dates_of(conditions), ledgers.Ledger._fields
        ages, failures = (self._ledgers[dates][[0, 1], fields.index(name), [start, end]] for name in fields[:2])
        calls = failures[:, duty_role] * units
        added = waits.wear_of_spares(Spares(grade, idle, duty, ages[:, role], calls), conditions, self.repair_hours)
        failure = np.tile(worn.failure, (len(added), 1))
        failure[:, role] = np.maximum(failure[:, role] + added, 0)
        return worn._replace(failure=failure)

    def _worn(self, conditions: Conditions) -> _Worn:
        """With a last entry of nothing, for the pools that have no role."""
        dates, start, end = dates_of(conditions)
        if dates not in self._ledgers:
            found = [
                ledgers.as_spare(unit, dates, idle, behind) if behind else ledgers.on_duty(unit, dates)
                for unit, idle, behind in self.batches.roles
            ]
            self._ledgers[dates] = np.stack([*found, np.zeros((2, len(ledgers.Ledger._fields), len(dates)))], axis=-1)
        early, late = self._ledgers[dates]
        ledger, hours = ledgers.Ledger(*np.maximum(late[:, end] - early[:, start], 0)), conditions.hours_per_year

        def rate(total: Floats, weight: Floats, otherwise: ArrayLike) -> Floats:
            return np.where(weight > 1e-12, np.minimum(hours * total / np.maximum(weight, 1e-12), RATE.high), otherwise)

        failure = rate(ledger.failures, ledger.running, 0.0)
        return _Worn(
            failure,
            rate(ledger.rate_beside_repairs, ledger.others_repairs, failure),
            rate(ledger.rate_beside_overhauls, ledger.others_overhauls, failure),
            rate(ledger.failures, np.where(ledger.failures > 1e-12, ledger.repairing + DURATION.low**2, 0), np.nan),
            rate(ledger.overhauls, ledger.in_service, RATE.high * (ledger.overhauls > 0)),
        )


def _beside_waits(rates: StopRates, shape: Shape, batch: Batch, waits: PartWaits, hours: float) -> StopRates:
    """Beside a fixed time, it matters that some repairs are short and others wait, and not only their mean."""
    grades, out_of_service = batch.grades, hours / rates.chains.repair
    repair = np.maximum(out_of_service - waits.mean[:, grades], 1e-12 * out_of_service)
    if shape.pools.has_changeover:
        by_pool = waits.changeover(grades, repair, hours * rates.changeover[..., None]) / hours
        failures = rates.chains.counts * rates.chains.failure + 1e-100
        rates = rates._replace(changeover=(by_pool * failures).sum(axis=2) / failures.sum(axis=2))
    if rates.chains.units > 1 and rates.overhaul.any():
        duration = hours * rates.duration.max(axis=2, keepdims=True)
        rates = rates._replace(speed_in_overhaul=waits.speed_in_overhaul(grades, repair, duration))
    return rates
