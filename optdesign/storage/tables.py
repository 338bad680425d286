"""From the tables of a plant without its tanks to those with them."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from optdesign.core.arrays import Floats, Ints
from optdesign.core.errors import InstanceError, Problem
from optdesign.core.values import Values
from optdesign.economics.periods import Period, period_weights
from optdesign.model.coupling import SharedParts
from optdesign.model.demand import MET_WITHIN
from optdesign.model.series import Series
from optdesign.model.tables import Steps, Tables
from optdesign.storage.breakdown import LineBreakdown
from optdesign.storage.line import BlockTables, Line
from optdesign.storage.schema import Tank
from optdesign.storage.search import solve_line


def with_tanks(
    plant: Series, tables: Tables, periods: Sequence[Period], values: Values, options: Ints | None
) -> Tables:
    """The options' own logarithms become zero, so that all of a design's come from the coupling."""
    tanks = {index: block for index, block in enumerate(plant.decisions) if isinstance(block, Tank)}
    size_of = np.zeros(plant.layout.options)
    for index, block in tanks.items():
        size_of[plant.layout.span(index)] = block.tank.sizes
    (rates, shares), samples = plant.demand_curve, tables.samples
    rates, shares = rates[rates > MET_WITHIN], shares[rates > MET_WITHIN]
    assert tables.coupling is None or isinstance(tables.coupling, SharedParts)
    line = Line(
        _timed(plant, tables),
        np.array(plant.levels),
        rates,
        plant.hours_per_year,
        np.array(list(tanks)),
        size_of if options is None else size_of[options],
        np.column_stack([np.broadcast_to(values(block.tank.catch_up), samples) for block in tanks.values()]),
        np.arange(samples),
        values.draws is not None,
        solve_line,
        functools.partial(LineBreakdown, tables),
        tables.coupling,
    )

    def steps(discount_rate: float, served: Floats, met: Floats) -> Floats:
        weights = period_weights(periods, discount_rate)
        terms = np.concatenate([np.outer(weights, served).ravel(), np.outer(weights, met).ravel()])
        return np.broadcast_to(terms, (samples, len(terms)))

    served, nothing = rates * shares / plant.demand_curve.mean, 0 * rates
    discount_rate = plant.economics.discount_rate if plant.economics else 0.0
    return replace(
        tables,
        steps=Steps(steps(0.0, served, nothing), steps(discount_rate, served, nothing), steps(0.0, nothing, shares)),
        log_survival=np.broadcast_to(0.0, (samples, 2 * line.seasons, tables.layout.options)),
        nests=(),
        stop_rate=None,
        periods=tables.periods and tables.periods._replace(of_term=np.tile(np.arange(line.seasons) // len(rates), 2)),
        coupling=line,
    )


def _timed(plant: Series, tables: Tables) -> BlockTables:
    """With stop rates for every sample. Without a time scale, nothing says how much of an outage a tank covers."""
    assert tables.stop_rate is not None
    untimed = tables.layout.block_of[np.isnan(tables.stop_rate).any(axis=(0, 1))].tolist()
    for nest in tables.nests:
        for node in (node for node in nest.root.nodes() if node.decision in nest.stop_rate):
            columns = np.flatnonzero(np.isnan(nest.stop_rate[node.decision]).any(axis=(0, 1)))
            untimed += node.members[node.columns.searchsorted(columns, "right") - 1].tolist()
    if untimed:
        message = "a plant with a tank needs to know how long outages last; give `mtbf` and `mttr` for `availability`"
        raise InstanceError([Problem(message, f"stages.{plant.decisions[at].name}") for at in sorted(set(untimed))])
    nests = tuple(
        replace(nest, stop_rate={key: np.broadcast_to(nest.stop_rate[key], logs.shape) for key, logs in own.items()})
        for nest in tables.nests
        for own in (nest.log_survival,)
    )
    rates = np.broadcast_to(tables.stop_rate, tables.log_survival.shape)
    return BlockTables(tables.layout, tables.log_survival, rates, nests)
