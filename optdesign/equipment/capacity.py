"""log P(capacity ≥ level) of every option, from its Markov chain."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from optdesign.core.arrays import Bools, Floats, Ints
from optdesign.core.parallel import slices
from optdesign.equipment.arrangements import Arrangement
from optdesign.equipment.catalogue import Catalogue, Columns, OptionGroup
from optdesign.equipment.failure_models import Rates
from optdesign.equipment.idle_spares import keeps_spares_young, with_young_spares
from optdesign.markov.capacity import NEVER, SAME_LEVEL
from optdesign.markov.chains import Chains, SteadyState, birth_death, general, independent
from optdesign.markov.unlike import ByLevel, unlike_sizes, working_capacity

_CELLS = 2_000_000  # samples × options × states or levels, held at once
_CACHED_CELLS = 40_000


class CapacityTables(NamedTuple):
    log_survival: Floats  # (S, J, K)
    repairs: Floats | None  # (..., S, K) repairs a year, weighted by grade
    stop_rate: Floats | None  # (S, J, K) as in OptionTable


def capacity_tables(
    columns: Columns,
    catalogue: Catalogue,
    levels: Sequence[float],
    rates: Rates,
    repair_weights: Floats | None = None,
    with_stops: bool = False,
) -> CapacityTables:
    """With `repair_weights` (..., S or 1, grades), also sums repairs: weights of 1 count them, costs price them."""
    samples = len(rates.failure)
    # An option has few distinct survival probabilities, which many levels share.
    distinct: list[Floats] = []
    stops: list[Floats] = []
    source = np.zeros((len(levels), catalogue.size), np.intp)
    filled = 0
    repairs = None if repair_weights is None else np.zeros((*repair_weights.shape[:-2], samples, catalogue.size))
    solver = _Solver(columns, catalogue, rates, repairs is not None, with_stops)

    def count_repairs(group: OptionGroup, in_repair: Floats | None) -> None:
        if repairs is not None and repair_weights is not None and in_repair is not None:
            repairs[..., group.option] = (in_repair * (rates.repair * repair_weights)[..., group.grades]).sum(axis=-1)

    for group, arrangement, state in solver.of_equal_sizes():
        may_fail = [arrangement.units - arrangement.needed_for(level) for level in levels]
        at_most_failed = list(itertools.accumulate(state.weights))
        beyond = list(itertools.accumulate(state.weights[: min(may_fail) : -1]))  # at least n, n - 1... have failed
        floor = NEVER * at_most_failed[-1]
        for failed in dict.fromkeys(may_fail):
            above = np.maximum(at_most_failed[failed], floor)
            logs = beyond[arrangement.units - failed - 1] / above
            distinct.append(np.negative(np.log1p(logs, out=logs), out=logs))
            if state.repair_flow is not None:  # as often as the stage falls below a level, one repair brings it back
                stops.append(state.repair_flow[failed + 1] / above)
            same = [level for level, allowed in enumerate(may_fail) if allowed == failed]
            source[np.array(same)[:, None], group.option] = filled + np.arange(len(group.stage))
            filled += len(group.stage)
        count_repairs(group, state.in_repair)
    for group, found in solver.of_unlike_sizes(np.array(levels)):
        distinct.append(found.log_survival.reshape(samples, -1))
        stops += [] if found.stop_rate is None else [found.stop_rate.reshape(samples, -1)]
        source[:, group.option] = filled + np.arange(distinct[-1].shape[1]).reshape(-1, len(levels)).T
        filled += distinct[-1].shape[1]
        count_repairs(group, found.in_repair)
    stop_rate = _gathered(stops, source) if with_stops else None
    if stop_rate is not None and (untimed := columns.availability.given & (rates.nominal_failure > 0)).any():
        stop_rate[(catalogue.summed(untimed[None].astype(float), np.zeros(len(untimed))) > 0) & (stop_rate > 0)] = (
            np.nan
        )
    return CapacityTables(_gathered(distinct, source), repairs, stop_rate)


def _gathered(parts: Sequence[Floats], source: Ints) -> Floats:
    """(S, J, K) the columns `source` (J, K) of the parts side by side, a few samples at a time to stay in the cache."""
    table, width = np.empty((len(parts[0]), *source.shape)), sum(part.shape[1] for part in parts)
    for some in slices(len(table), max(32, _CACHED_CELLS // width)):
        columns = np.concatenate([part[some] for part in parts], axis=1, out=np.empty((some.stop - some.start, width)))
        columns.take(source, axis=1, out=table[some], mode="wrap")  # the default mode would copy the result
    return table


class _Solver:
    """Sends each part of each group of options to the quickest method that is exact for it."""

    def __init__(self, columns: Columns, catalogue: Catalogue, rates: Rates, with_repairs: bool, with_flow: bool):
        self.columns, self.groups, self.rates = columns, catalogue.groups, rates
        self.with_repairs, self.with_flow = with_repairs, with_flow
        modes = {group.standby for group in catalogue.groups}
        self.idle = {mode: columns.idle_factor(mode) for mode in modes}
        self.start = {mode: columns.start_success(mode) for mode in modes}

    def of_equal_sizes(self) -> Iterator[tuple[OptionGroup, Arrangement, SteadyState]]:
        for group in self.groups:
            if (arrangement := group.arrangement) is None:
                continue
            if (of_spares := self.rates.of_spares) and group.standby:
                group = _in_running_order(group, self.rates.nominal_failure)
                is_young = keeps_spares_young(self._chains(group), self.columns.ageing[group.grades])
                for part in self._of_one_graph(group.where(is_young)) if is_young.any() else ():
                    yield (
                        part,
                        arrangement,
                        with_young_spares(
                            self._chains(part), part.grades, self.columns.ageing, of_spares, self.with_flow
                        ),
                    )
                if is_young.all():
                    continue
                group = group.where(~is_young)
            if group.grades.shape[1] == 1:
                simple = (arrangement.units == 1) | self._fail_singly(group)
                if simple.any():
                    part = group.where(simple)
                    yield part, arrangement, birth_death(self._chains(part), self.with_repairs, self.with_flow)
            else:
                group = _in_running_order(group, self.rates.nominal_failure)
                simple = self._are_independent(group)
                if simple.any():
                    part = group.where(simple)
                    yield part, arrangement, independent(self._chains(part), self.with_flow)
            if not simple.all():
                for part in self._of_one_graph(group.where(~simple)):
                    yield part, arrangement, general(self._chains(part), self.with_flow)

    def of_unlike_sizes(self, levels: Floats) -> Iterator[tuple[OptionGroup, ByLevel]]:
        unlike = (_in_running_order(g, self.rates.nominal_failure) for g in self.groups if g.arrangement is None)
        for group in (part for whole in unlike for part in self._of_one_graph(whole)):
            counts, simple = group.counts[0], self._are_independent(group)
            parts = [(group.where(simple), True)]
            if not simple.all():
                rest = group.where(~simple)
                covers = working_capacity(counts, self.columns.size[rest.grades]) >= 1 - SAME_LEVEL
                parts += [(rest.where(rows), False) for rows in _alike(np.packbits(covers, axis=1))]
            step = max(1, _CELLS // (len(self.rates.failure) * max(int((counts + 1).prod()), len(levels))))
            for part, is_independent in parts:
                for some in map(part.where, slices(len(part.stage), step)):
                    sizes = self.columns.size[some.grades]
                    yield some, unlike_sizes(self._chains(some), sizes, levels, is_independent, self.with_flow)

    def _fail_singly(self, group: OptionGroup) -> Bools:
        return (self.columns.common_cause[group.stage] == 0) & (self.start[group.standby][group.stage] == 1)

    def _are_independent(self, group: OptionGroup) -> Bools:
        never_wait = self.columns.crews[group.stage] >= group.counts[0].sum()
        return self._fail_singly(group) & (self.idle[group.standby][group.stage] == 1) & never_wait

    def _of_one_graph(self, group: OptionGroup) -> Iterator[OptionGroup]:
        crews = np.minimum(self.columns.crews[group.stage], group.counts.sum(axis=1))
        return map(group.where, _alike(np.column_stack([group.counts, crews])))

    def _chains(self, group: OptionGroup) -> Chains:
        units, waiting = int(group.counts[0].sum()), self.rates.waiting
        return Chains(
            units,
            units if group.arrangement is None else group.arrangement.running,
            group.counts,
            self.rates.failure[:, group.grades],
            self.rates.repair[:, group.grades],
            self.idle[group.standby][group.stage],
            self.start[group.standby][group.stage],
            self.columns.common_cause[group.stage],
            np.minimum(self.columns.crews[group.stage], units),
            waiting and waiting.of(group.grades, group.counts),
        )


def _in_running_order(group: OptionGroup, nominal_failure: Floats) -> OptionGroup:
    # Rounded, so that one rate spelt two ways is a tie, which goes as listed.
    mantissa, exponent = np.frexp(nominal_failure[group.grades])
    order = np.lexsort((group.grades, np.ldexp(mantissa.round(12), exponent)))
    grades, counts = (np.take_along_axis(array, order, axis=1) for array in (group.grades, group.counts))
    return replace(group, grades=grades, counts=counts)


def _alike(keys: NDArray[np.integer]) -> list[Ints]:
    """The indices of the rows, grouped by equal row."""
    _, kinds, sizes = np.unique(keys, axis=0, return_inverse=True, return_counts=True)
    return np.split(np.argsort(kinds.ravel(), kind="stable"), sizes.cumsum()[:-1])
