"""A design's figures year by year, and what finance asks of them: cash flows, payback and IRR."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from optdesign.core.arrays import Floats, Ints
from optdesign.economics.cash_flows import Gain, cash_flows, internal_rate_of_return, payback
from optdesign.economics.periods import Period
from optdesign.model.evaluator import measures
from optdesign.model.series import Series
from optdesign.model.tables import Tables
from optdesign.model.tabulate import tabulate


def measures_over(plant: Series, design: Ints, periods: Sequence[Period]) -> dict[str, Floats]:
    """A design's nominal measures over other years than the plant's life. Its NPV has no meaning."""
    options, (own,) = plant.layout.used_by(design[None])
    return measures(tabulate(plant, options=options, periods=periods if plant.ages else None), own)


def finance(plant: Series, tables: Tables, design: Ints) -> dict[str, Any]:
    """The fields of a result, from the plant's nominal tables."""
    if tables.terms is None:
        return {}
    if len(plant.periods) == 1:
        gains = [_gain(tables, design, plant.periods[0])]
    else:
        options, (own,) = plant.layout.used_by(design[None])
        gains = [_gain(tabulate(plant, options=options, periods=[period]), own, period) for period in plant.periods]
    capital = float(measures(tables, design)["delta_tci"][0])
    flows = tuple(cash_flows(tables.terms, capital, gains))
    return {"payback": payback(capital, gains), "irr": internal_rate_of_return(flows), "cash_flows": flows}


def _gain(tables: Tables, design: Ints, period: Period) -> Gain:
    assert tables.terms is not None
    untaxed = replace(tables, terms=replace(tables.terms, tax_rate=0 * tables.terms.tax_rate))
    return Gain(period, *(float(measures(each, design)["delta_anp"][0]) for each in (untaxed, tables)))
