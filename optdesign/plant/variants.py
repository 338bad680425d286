"""Tabulate many variants of a plant, as a sweep or a table of scenarios gives them. What they share is done once."""

from __future__ import annotations

import functools
import itertools
import operator
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from optdesign.core.arrays import Floats, Ints
from optdesign.core.values import NOMINAL
from optdesign.model.block import Block, OptionTable
from optdesign.model.kinds import Kinds
from optdesign.model.tables import Tables
from optdesign.model.tabulate import beyond_the_base, tabulate, terms_and_limits
from optdesign.plant.schema import Plant

_AT_ONCE = 100  # plants


def tabulate_each(
    plants: Iterable[Plant], options: Ints | None = None, last: tuple[Plant, Tables] | None = None
) -> Iterator[tuple[Plant, Tables]]:
    """At nominal values. A plant that differs from the one before it only in prices and limits reuses its tables.

    `last` stands before the first.
    """
    plants = iter(plants)
    while some := list(itertools.islice(plants, _AT_ONCE)):
        pools = _pools_of(some, options)
        for plant in some:
            pool = pools.get(id(plant))
            tables = last and _repriced(plant, *last, pool)
            last = plant, tables or tabulate(plant, options=options, by_period=pool.tables_of(plant) if pool else ())
            yield last


def _repriced(plant: Plant, other: Plant, tables: Tables, pool: _Pool | None) -> Tables | None:
    """From the `tables` of the `other` plant, if they serve."""
    blocks, others = plant.top_level, other.top_level
    if len(blocks) != len(others) or not all(map(operator.is_, blocks, others)):
        return None
    if plant.constraints.pinned != other.constraints.pinned:
        return None
    if plant.demand != other.demand or (plant.ages and _discount_rate(plant) != _discount_rate(other)):
        return None
    if plant.conditions == other.conditions:
        return replace(tables, **terms_and_limits(plant))
    if pool is None or tables.coupling or plant.conditions.without_prices != other.conditions.without_prices:
        return None
    capital, base_capital = beyond_the_base(tables.layout, pool.capital_of(plant))
    return replace(tables, capital=capital, base_capital=base_capital, **terms_and_limits(plant))


def _discount_rate(plant: Plant) -> float:
    return plant.economics.discount_rate if plant.economics else 0.0


def _pools_of(plants: Sequence[Plant], options: Ints | None) -> dict[int, _Pool]:
    """By the plant's id. Blocks inside others have conditions of their own, so such plants join none."""
    alike: dict[Hashable, list[Plant]] = defaultdict(list)
    for plant in (plant for plant in plants if not plant.layout.tiers):
        alike[plant.conditions.without_prices, plant.periods, plant.resource_names, plant.has_hazard].append(plant)
    known: dict[tuple[int, ...], Kinds] = {}

    def kinds_of(blocks: Sequence[Block]) -> Kinds:
        if (key := tuple(map(id, blocks))) not in known:
            known[key] = Kinds(blocks)
        return known[key]

    pools = {key: _Pool(members, options, kinds_of) for key, members in alike.items()}
    return {id(plant): pools[key] for key, members in alike.items() for plant in members}


class _Pool:
    """The distinct blocks of plants whose conditions differ at most in prices, tabulated in one pass."""

    def __init__(
        self, plants: Sequence[Plant], options: Ints | None, kinds_of: Callable[[Sequence[Block]], Kinds]
    ) -> None:
        blocks = {id(block): block for plant in plants for block in plant.decisions}
        self.first, self.kinds = plants[0], kinds_of(list(blocks.values()))
        self.starts = dict(zip(blocks, itertools.accumulate(self.kinds.sizes, initial=0), strict=False))
        self.options, self.wanted = options, None
        if options is not None:
            self.wanted = np.unique(np.concatenate([self._columns_of(plant) for plant in plants]))

    def _columns_of(self, plant: Plant) -> Ints:
        sizes = plant.layout.sizes
        shifts = np.array([self.starts[id(block)] for block in plant.decisions]) - (sizes.cumsum() - sizes)
        columns = np.arange(plant.layout.options) + shifts.repeat(sizes)
        columns = columns if self.options is None else columns[self.options]
        return columns if self.wanted is None else self.wanted.searchsorted(columns)

    @functools.cached_property
    def by_period(self) -> list[OptionTable]:
        return self.kinds.tables(self.first.conditions, self.first.periods, NOMINAL, self.wanted)

    def capital_of(self, plant: Plant) -> Floats:
        conditions = replace(plant.conditions, period=plant.periods[0]) if plant.ages else plant.conditions
        return self.kinds.nominal_capital(conditions, self.wanted).take(self._columns_of(plant), axis=1)

    def tables_of(self, plant: Plant) -> list[OptionTable]:
        """One for each period."""
        columns = self._columns_of(plant)
        tables = [table.take(columns) for table in self.by_period]
        if plant.conditions == self.first.conditions:
            return tables
        capital = self.capital_of(plant)
        return [replace(table, capital=capital) for table in tables]
