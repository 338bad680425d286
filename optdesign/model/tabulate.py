"""From a plant to its tables."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from optdesign.core.arrays import Floats, Ints
from optdesign.core.values import NOMINAL, Values
from optdesign.economics.periods import Period, period_weights
from optdesign.economics.schema import economic_terms
from optdesign.model.block import OptionTable
from optdesign.model.designs import broken_pins
from optdesign.model.layout import Layout
from optdesign.model.nest import Nest
from optdesign.model.nested_tables import NestedTables, beyond
from optdesign.model.pins import PINNED
from optdesign.model.series import Series
from optdesign.model.tables import RESOURCE, Periods, Steps, Tables


def tabulate(
    plant: Series,
    values: Values = NOMINAL,
    options: Ints | None = None,
    periods: Sequence[Period] | None = None,
    *,
    coupled: bool = True,
    by_period: Sequence[OptionTable] = (),
) -> Tables:
    """Of every option, or of just `options`, as `Layout.used_by` gives them; over the plant's life, or `periods`.

    Unless `coupled`, spare parts and tanks have their costs but no effect. A plant with no trains or branches may
    bring its option tables, `by_period`.
    """
    layout = plant.layout if options is None else plant.layout.only(options)
    periods = periods or plant.periods
    by_period, nests = (by_period, ()) if by_period else option_tables(plant, periods, values, options)
    table = by_period[0]
    capital, base_capital = beyond_the_base(layout, table.capital)

    def by_sample(array: Floats) -> Floats:
        return np.broadcast_to(array, (values.samples, *array.shape[1:]))

    operating, discounted = (by_sample(_mean_operating(by_period, each)) for each in weights_of(plant, periods))
    logs = [by_sample(each.log_survival) for each in by_period]
    pins = broken_pins(plant)
    has_stops = values.draws is None or plant.has_tanks
    tables = Tables(
        layout=layout,
        log_survival=logs[0] if len(logs) == 1 else np.concatenate(logs, axis=1),
        capital=by_sample(capital),
        operating=operating,
        discounted_operating=discounted,
        resources={name: by_sample(table.resources[name]) for name in (*plant.resource_names, *table.resources)},
        unit_hazard=None if table.unit_hazard is None else by_sample(table.unit_hazard),
        base_capital=by_sample(base_capital),
        broken_pins=None if pins is None else by_sample(pins[None] if options is None else pins[None, options]),
        nests=nests,
        coupling=plant.coupling(layout, periods, values, options) if coupled else None,
        stop_rate=np.concatenate([by_sample(t.known_stop_rate) for t in by_period], 1) if has_stops else None,
        periods=_periods(by_period, len(plant.levels)) if values.draws is None else None,
        steps=_steps(plant, periods, values.samples),
        **terms_and_limits(plant, values),
    )
    return plant.with_tanks(tables, periods, values, options) if coupled else tables


def option_tables(
    plant: Series, periods: Sequence[Period], values: Values, options: Ints | None
) -> tuple[list[OptionTable], tuple[Nest, ...]]:
    """One for each period, and the nests."""
    if not plant.layout.tiers:
        return plant.kinds.tables(plant.conditions, periods, values, options), ()
    nested = NestedTables(plant, periods, values)
    return nested.by_period(), nested.nests


def beyond_the_base(layout: Layout, capital: Floats) -> tuple[Floats, Floats]:
    """Each option's capital beyond its block's base (S, K), and the base design's (S,)."""
    base = capital.take(layout.base, axis=1)
    return beyond(capital, layout.spread(base)), base.sum(axis=1)


def weights_of(plant: Series, periods: Sequence[Period]) -> tuple[Floats, Floats]:
    """Each period's weight in a mean, and in a present value."""
    return period_weights(periods, 0.0), period_weights(
        periods, plant.economics.discount_rate if plant.economics else 0
    )


def _mean_operating(by_period: Sequence[OptionTable], weights: Floats) -> Floats:
    first = by_period[0].operating  # by differences, so that a cost that never changes stays exact
    return sum((w * (table.operating - first) for w, table in zip(weights[1:], by_period[1:], strict=True)), first)


def _periods(by_period: Sequence[OptionTable], levels: int) -> Periods:
    return Periods(np.arange(len(by_period)).repeat(levels), np.array([table.operating[0] for table in by_period]))


def _steps(plant: Series, periods: Sequence[Period], samples: int) -> Steps:
    levels, demand, (mean, discounted) = np.array(plant.levels), plant.demand_curve, weights_of(plant, periods)
    served = demand.steps(levels)
    pairs = ((mean, served), (discounted, served), (mean, demand.first_met(levels)))
    return Steps(*(np.broadcast_to(np.outer(*pair).ravel(), (samples, len(mean) * len(levels))) for pair in pairs))


def terms_and_limits(plant: Series, values: Values = NOMINAL) -> dict[str, Any]:
    terms = economic_terms(plant.economics, values, plant.demand_curve.mean) if plant.economics else None
    return {"terms": terms, "limits": constraint_limits(plant, values.samples)}


def constraint_limits(plant: Series, samples: int = 1) -> dict[str, Floats]:
    given = plant.constraints
    limits = {name: getattr(given, name) for name in type(given).model_fields if name != "resources"}
    limits[PINNED] = 0.0 if given.pinned else None
    limits |= {RESOURCE + name: limit for name, limit in given.resources.items()}
    return {name: np.full(samples, limit) for name, limit in limits.items() if limit is not None}
