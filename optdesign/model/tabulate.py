"""From a plant to its tables."""

from __future__ import annotations

import operator
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from optdesign.core.arrays import Floats, Ints
from optdesign.core.values import NOMINAL, Values
from optdesign.economics.schema import economic_terms
from optdesign.markov.capacity import level_steps
from optdesign.model.block import OptionTable
from optdesign.model.series import Series
from optdesign.model.tables import RESOURCE, Tables

S = TypeVar("S", bound=Series)


def tabulate(plant: Series, values: Values = NOMINAL, options: Ints | None = None) -> Tables:
    """Of every option, or of just `options`, as `Layout.used_by` gives them."""
    layout = plant.layout if options is None else plant.layout.only(options)
    table = _option_table(plant, values, options)
    base_capital = table.capital.take(layout.base, axis=1)
    base = layout.spread(base_capital)
    added = table.capital - base
    # Equal costs reached by different sums must not make an add-on that costs a rounding error.
    capital = np.where(np.abs(added) > 1e-13 * base + 1e-100, added, 0.0)

    def by_sample(array: Floats) -> Floats:
        return np.broadcast_to(array, (values.samples, *array.shape[1:]))

    return Tables(
        layout=layout,
        steps=level_steps(plant.levels),
        log_survival=by_sample(table.log_survival),
        capital=by_sample(capital),
        operating=by_sample(table.operating),
        resources={name: by_sample(table.resources[name]) for name in (*plant.resource_names, *table.resources)},
        unit_hazard=None if table.unit_hazard is None else by_sample(table.unit_hazard),
        base_capital=by_sample(base_capital.sum(axis=1)),
        **_terms_and_limits(plant, values),
    )


def tabulate_each(plants: Iterable[S], options: Ints | None = None) -> Iterator[tuple[S, Tables]]:
    """At nominal values. A plant with the blocks and conditions of the one before it reuses those option tables."""
    last: tuple[S, Tables] | None = None
    for plant in plants:
        if last is not None and _same_option_tables(plant, last[0]):
            last = plant, replace(last[1], **_terms_and_limits(plant, NOMINAL))
        else:
            last = plant, tabulate(plant, options=options)
        yield last


def _same_option_tables(plant: Series, other: Series) -> bool:
    same_blocks = len(plant.stages) == len(other.stages) and all(map(operator.is_, plant.stages, other.stages))
    return same_blocks and plant.conditions == other.conditions


def _option_table(plant: Series, values: Values, options: Ints | None) -> OptionTable:
    if len(plant.groups) == 1:
        return next(iter(plant.groups)).table(plant.conditions, values, options)
    tables, numbers = [], []
    for group, blocks in plant.groups.items():
        own = np.flatnonzero(np.isin(plant.layout.block_of, blocks))
        wanted = None if options is None else np.flatnonzero(np.isin(own, options))
        tables.append(group.table(plant.conditions, values, wanted))
        numbers.append(own if wanted is None else own[wanted])
    return OptionTable.joined(tables, np.argsort(np.concatenate(numbers)))


def _terms_and_limits(plant: Series, values: Values) -> dict[str, Any]:
    terms = economic_terms(plant.economics, values) if plant.economics else None
    return {"terms": terms, "limits": constraint_limits(plant, values.samples)}


def constraint_limits(plant: Series, samples: int = 1) -> dict[str, Floats]:
    given = plant.constraints
    limits = {name: getattr(given, name) for name in type(given).model_fields if name != "resources"}
    limits |= {RESOURCE + name: limit for name, limit in given.resources.items()}
    return {name: np.full(samples, limit) for name, limit in limits.items() if limit is not None}
