"""The option table of many blocks: like ones are computed together, then put back in the order of the file."""

from __future__ import annotations

import functools
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from optdesign.core.arrays import Floats, Ints
from optdesign.core.values import NOMINAL, Values
from optdesign.economics.periods import Period
from optdesign.markov.capacity import SAME_LEVEL, distinct_levels
from optdesign.model.block import Block, BlockGroup, Conditions, OptionTable


def with_impact(capacity: Floats, impact: float) -> Floats:
    return capacity if impact == 1 else 1 - impact * (1 - capacity)


def own_capacity_for(level: Floats, impact: float) -> Floats:
    """The inverse of `with_impact`. At zero or less, the level is reached with the block stopped."""
    return level if impact == 1 else 1 - (1 - level) / impact if impact else 0 * level


def series_levels(blocks: Sequence[Block]) -> Floats:
    """The capacities that some design of these blocks in series can have."""
    # Like blocks share one collection, and a Fraction is slow to convert.
    alike = {(id(own), block.impact): own for block in blocks for own in (block.capacities,)}
    each = [with_impact(np.array([0.0, *own], float), impact) for (_, impact), own in alike.items()]
    return distinct_levels(np.concatenate(each))


class Kinds:
    def __init__(self, blocks: Sequence[Block]) -> None:
        self.sizes = [block.option_count for block in blocks]
        alike = defaultdict(list)
        for index, block in enumerate(blocks):
            alike[type(block), block.ages, block.impact, block.in_series].append(index)
        self.groups: dict[BlockGroup, Ints] = {
            kind.group([blocks[index] for index in own]): np.array(own) for (kind, *_), own in alike.items()
        }
        """Each with its blocks' indices."""

    def tables(
        self, conditions: Conditions, periods: Sequence[Period], values: Values, options: Ints | None = None
    ) -> list[OptionTable]:
        """One for each period, of every option or of just `options`."""
        if len(self.groups) == 1:
            return _by_period(next(iter(self.groups)), conditions, periods, values, options)
        wanted, order = self._shared_out(options)
        parts = [_by_period(group, conditions, periods, values, own) for group, own in wanted.items()]
        return [OptionTable.joined(tables, order) for tables in zip(*parts, strict=True)]

    def nominal_capital(self, conditions: Conditions, options: Ints | None = None) -> Floats:
        """(1, K) as in `tables`."""
        wanted, order = self._shared_out(options)
        parts = [group.capital(conditions, NOMINAL, own) * group.blocks[0].in_series for group, own in wanted.items()]
        return np.concatenate(parts, axis=1).take(order, axis=1)

    @functools.cached_property
    def _options(self) -> dict[BlockGroup, Ints]:
        block_of = np.repeat(np.arange(len(self.sizes)), self.sizes)
        return {group: np.flatnonzero(np.isin(block_of, blocks)) for group, blocks in self.groups.items()}

    def _shared_out(self, options: Ints | None) -> tuple[dict[BlockGroup, Ints | None], Ints]:
        """Each group's options in its own numbers, and the order that puts their columns back."""
        wanted, numbers = {}, []
        for group, own in self._options.items():
            chosen = None if options is None else np.flatnonzero(np.isin(own, options))
            if chosen is None or len(chosen):
                wanted[group] = chosen
                numbers.append(own if chosen is None else own[chosen])
        return wanted, np.argsort(np.concatenate(numbers))


def _by_period(
    group: BlockGroup, conditions: Conditions, periods: Sequence[Period], values: Values, options: Ints | None
) -> list[OptionTable]:
    if not group.blocks[0].ages:
        return [_table(group, conditions, values, options)] * len(periods)
    return [_table(group, replace(conditions, period=period), values, options) for period in periods]


def _table(group: BlockGroup, conditions: Conditions, values: Values, options: Ints | None) -> OptionTable:
    """With `impact` and `in_series`, which mean the same for every kind of block."""
    first = group.blocks[0]
    if first.impact == 1:
        return group.table(conditions, values, options).times(first.in_series)
    needed = own_capacity_for(np.array(conditions.levels), first.impact)
    own_levels = (*needed[needed > SAME_LEVEL].tolist(), 1.0)  # never none
    table = group.table(replace(conditions, levels=own_levels), values, options)
    always = len(needed) - len(own_levels) + 1
    logs, stops = (
        np.pad(a[:, :-1], [(0, 0), (always, 0), (0, 0)]) for a in (table.log_survival, table.known_stop_rate)
    )
    return replace(table, log_survival=logs, stop_rate=stops).times(first.in_series)
