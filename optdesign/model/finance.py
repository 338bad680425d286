"""A design's figures year by year, and what finance asks of them: cash flows, payback and IRR."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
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


def finance(plant: Series, tables: Tables, design: Ints, found: Mapping[str, Floats]) -> dict[str, Any]:
    """The fields of a result, from the plant's nominal tables and the design's measures in them."""
    if tables.terms is None:
        return {}
    if len(plant.periods) == 1:
        gains = [Gain(plant.periods[0], _gain(_untaxed(tables), design), float(found["delta_anp"][0]))]
    else:
        options, (own,) = plant.layout.used_by(design[None])
        yearly = ((period, tabulate(plant, options=options, periods=[period])) for period in plant.periods)
        gains = [Gain(period, _gain(_untaxed(each), own), _gain(each, own)) for period, each in yearly]
    capital = float(found["delta_tci"][0])
    flows = tuple(cash_flows(tables.terms, capital, gains))
    return {"payback": payback(capital, gains), "irr": internal_rate_of_return(flows), "cash_flows": flows}


def _untaxed(tables: Tables) -> Tables:
    assert tables.terms is not None
    return replace(tables, terms=replace(tables.terms, tax_rate=0 * tables.terms.tax_rate))


def _gain(tables: Tables, design: Ints) -> float:
    return float(measures(tables, design)["delta_anp"][0])
