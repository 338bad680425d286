"""The profit formula. It only adds and scales, so it serves numbers, arrays, linear forms and Pyomo alike."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from optdesign.core.arrays import Floats


@dataclass(frozen=True)
class Terms:
    """A plant's economics as numbers, each (S,). Sums are per year with all demand served."""

    revenue: Floats
    margin: Floats
    fixed_cost: Floats
    total_capital: Floats
    depreciable_share: Floats  # of TCI: fixed_capital_share × (1 - salvage_share)
    life: Floats
    tax_rate: Floats
    hurdle: Floats
    discount_rate: Floats


def depreciation(terms: Terms, capital: Any) -> Any:
    """D = TCI × fixed_capital_share × (1 - salvage_share) / life"""
    return capital * (terms.depreciable_share / terms.life)


def annual_net_profit(terms: Terms, availability: Any, operating_cost: Any, capital: Any) -> Any:
    """ANP = (A × margin - fixed_cost - annual and repair costs - D) × (1 - tax_rate) + D"""
    written_off = depreciation(terms, capital)
    taxable = availability * terms.margin - terms.fixed_cost - operating_cost - written_off
    return taxable * (1 - terms.tax_rate) + written_off


def added_profit(terms: Terms, added_availability: Any, added_operating_cost: Any, added_capital: Any) -> Any:
    """ΔANP from the differences themselves, so that a small gain is not lost beside a large profit."""
    unchanged = replace(terms, fixed_cost=0 * terms.fixed_cost)
    return annual_net_profit(unchanged, added_availability, added_operating_cost, added_capital)


def surplus(terms: Terms, delta_anp: Any, delta_tci: Any) -> Any:
    """ΔANP - hurdle × ΔTCI: what the `profit` objective maximises."""
    return delta_anp - delta_tci * terms.hurdle


def annuity(rate: Floats, years: Floats) -> Floats:
    """The present value of 1 at the end of each year: (1 - (1 + r)^-n) / r"""
    discounted = rate > 1e-15
    return np.where(discounted, -np.expm1(-years * np.log1p(rate)) / np.where(discounted, rate, 1.0), years)


def net_present_value(terms: Terms, delta_anp: Any, delta_tci: Any) -> Any:
    """NPV = ΔANP × annuity - ΔTCI + what of ΔTCI is not depreciated, discounted from the end of life"""
    recovered = (1 - terms.depreciable_share) * (1 + terms.discount_rate) ** -terms.life
    return delta_anp * annuity(terms.discount_rate, terms.life) - delta_tci * (1 - recovered)
