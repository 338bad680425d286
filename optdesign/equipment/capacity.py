"""log P(capacity ≥ level) of every option, from its Markov chain."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from optdesign.core.arrays import Floats, Ints
from optdesign.equipment.catalogue import Catalogue, Columns, OptionGroup
from optdesign.equipment.failure_models import Rates
from optdesign.markov.capacity import NEVER
from optdesign.markov.chains import Chains, SteadyState, birth_death, general, independent


class CapacityTables(NamedTuple):
    log_survival: Floats  # (S, J, K)
    repairs: Floats | None  # (S, K) repairs a year, weighted by grade
    stop_rate: Floats | None  # (S, J, K) as in OptionTable


def capacity_tables(
    columns: Columns,
    catalogue: Catalogue,
    levels: Sequence[float],
    rates: Rates,
    repair_weights: Floats | None = None,
    with_stops: bool = False,
) -> CapacityTables:
    """With `repair_weights` (S or 1, grades), also sums repairs: weights of 1 give their number, costs their cost."""
    samples = len(rates.failure)
    # An option has few distinct survival probabilities, which many levels share.
    distinct: list[Floats] = []
    stops: list[Floats] = []
    source = np.zeros((len(levels), catalogue.size), np.intp)
    filled = 0
    repairs = None if repair_weights is None else np.zeros((samples, catalogue.size))
    for group, state in _steady_states(columns, catalogue, rates, repairs is not None, with_stops):
        may_fail = [group.arrangement.units - group.arrangement.needed_for(level) for level in levels]
        at_most_failed = list(itertools.accumulate(state.weights))
        at_least_failed = list(itertools.accumulate(state.weights[::-1]))[::-1]
        for failed in dict.fromkeys(may_fail):
            above = np.maximum(at_most_failed[failed], NEVER * at_most_failed[-1])
            distinct.append(-np.log1p(at_least_failed[failed + 1] / above))
            if state.repair_flow is not None:  # as often as the stage falls below a level, one repair brings it back
                stops.append(state.repair_flow[failed + 1] / above)
            same = [level for level, allowed in enumerate(may_fail) if allowed == failed]
            source[np.array(same)[:, None], group.option] = filled + np.arange(len(group.stage))
            filled += len(group.stage)
        if repairs is not None and repair_weights is not None and state.in_repair is not None:
            weighted = state.in_repair * (rates.repair * repair_weights)[:, group.grades]
            repairs[:, group.option] = weighted.sum(axis=2)
    stop_rate = np.take(np.concatenate(stops, axis=1), source, axis=1) if with_stops else None
    if stop_rate is not None and (untimed := columns.availability.given & (rates.nominal_failure > 0)).any():
        stop_rate[(catalogue.summed(untimed[None].astype(float), np.zeros(len(untimed))) > 0) & (stop_rate > 0)] = (
            np.nan
        )
    return CapacityTables(np.take(np.concatenate(distinct, axis=1), source, axis=1), repairs, stop_rate)


def _steady_states(
    columns: Columns, catalogue: Catalogue, rates: Rates, with_repairs: bool, with_flow: bool
) -> Iterator[tuple[OptionGroup, SteadyState]]:
    modes = {group.standby for group in catalogue.groups}
    idle = {mode: columns.idle_factor(mode) for mode in modes}
    start = {mode: columns.start_success(mode) for mode in modes}
    common, crews = columns.common_cause, columns.crews

    def chains(group: OptionGroup) -> Chains:
        return Chains(
            group.arrangement.units,
            group.arrangement.running,
            group.counts,
            np.take(rates.failure, group.grades, axis=1),
            np.take(rates.repair, group.grades, axis=1),
            idle[group.standby][group.stage],
            start[group.standby][group.stage],
            common[group.stage],
            np.minimum(crews[group.stage], group.arrangement.units),
        )

    for group in catalogue.groups:
        units, rows = group.arrangement.units, group.stage
        simple = (units == 1) | ((common[rows] == 0) & (start[group.standby][rows] == 1))
        if group.grades.shape[1] == 1:
            if simple.any():
                part = group.where(simple)
                yield part, birth_death(chains(part), with_repairs, with_flow)
        else:
            group = _in_running_order(group, rates.nominal_failure)
            simple &= (idle[group.standby][rows] == 1) & (crews[rows] >= units)
            if simple.any():
                part = group.where(simple)
                yield part, independent(chains(part), with_flow)
        if not simple.all():
            rest = group.where(~simple)
            for alike in _alike(np.column_stack([rest.counts, np.minimum(crews[rest.stage], units)])):
                part = rest.where(alike)
                yield part, general(chains(part), with_flow)


def _in_running_order(group: OptionGroup, nominal_failure: Floats) -> OptionGroup:
    # Rounded, so that one rate spelt two ways is a tie, which goes as listed.
    mantissa, exponent = np.frexp(nominal_failure[group.grades])
    order = np.argsort(np.ldexp(mantissa.round(12), exponent), axis=1, kind="stable")
    grades, counts = (np.take_along_axis(array, order, axis=1) for array in (group.grades, group.counts))
    return OptionGroup(group.arrangement, group.standby, group.stage, group.option, grades, counts)


def _alike(keys: Ints) -> list[Ints]:
    """The indices of the rows, grouped by equal row."""
    _, kinds, sizes = np.unique(keys, axis=0, return_inverse=True, return_counts=True)
    return np.split(np.argsort(kinds.ravel(), kind="stable"), sizes.cumsum()[:-1])
