"""A design's figures year by year, and what finance asks of them: cash flows, payback and IRR."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from optdesign.core.arrays import Floats, Ints
from optdesign.economics.cash_flows import Gain, cash_flows, internal_rate_of_return, payback
from optdesign.economics.periods import Period, period_weights
from optdesign.economics.profit import added_profit
from optdesign.model.evaluator import measures
from optdesign.model.series import Series
from optdesign.model.tables import Tables
from optdesign.model.tabulate import tabulate


def measures_over(plant: Series, design: Ints, periods: Sequence[Period]) -> dict[str, Floats]:
    """A design's nominal measures over other years than the plant's life. Its NPV has no meaning."""
    options, (own,) = plant.layout.used_by(design[None])
    return measures(tabulate(plant, options=options, periods=periods if plant.ages else None), own)


def finance(plant: Series, tables: Tables, design: Ints, found: Mapping[str, Floats]) -> dict[str, Any]:
    """The fields of a result, from the plant's nominal tables and the design's measures in them."""
    if tables.terms is None:
        return {}
    capital, (output, costs) = float(found["delta_tci"][0]), _changes(plant.periods, tables, design)
    untaxed = replace(tables.terms, tax_rate=0 * tables.terms.tax_rate)
    before, after = (added_profit(terms, output, costs, capital).tolist() for terms in (untaxed, tables.terms))
    gains = list(map(Gain, plant.periods, before, after))
    flows = tuple(cash_flows(tables.terms, capital, gains))
    return {"payback": payback(capital, gains), "irr": internal_rate_of_return(flows), "cash_flows": flows}


def _changes(periods: Sequence[Period], tables: Tables, design: Ints) -> tuple[Floats, Floats]:
    """From the base, in each period (Y,): of the availability, and of the operating costs a year."""
    assert tables.periods is not None
    of_term, operating = tables.periods
    gained = tables.steps.availability[0] * (np.expm1(tables.logs(design)) - np.expm1(tables.base_logs))[0]
    costs = (operating[:, design] - operating[:, tables.base]).sum(axis=1)
    if coupling := tables.coupling:
        costs += coupling.operating_by_period(design) - coupling.operating_by_period(tables.base)
    return np.bincount(of_term, gained) / period_weights(periods, 0.0), costs
