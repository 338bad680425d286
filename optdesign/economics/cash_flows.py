"""A change's cash flows year by year, laid out for finance to check. Their present values sum to the NPV."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from optdesign.core.arrays import Bools, Floats
from optdesign.economics.periods import Period
from optdesign.economics.profit import Terms, annuity, depreciation


class CashFlow(NamedTuple):
    """Each is the difference from the base, at the end of `year`."""

    year: float
    capital: float  # spent in year 0; what was not depreciated comes back at the end of life
    operating_gain: float  # before tax and depreciation
    depreciation: float  # no cash: it only lowers the tax
    tax: float
    cash_flow: float  # capital + operating_gain - tax
    cumulative: float
    discount_factor: float
    present_value: float


class Gain(NamedTuple):
    """What a change gains a year within a period."""

    period: Period
    before_tax: float
    after_tax: float


def cash_flows(terms: Terms, delta_tci: float, gains: Sequence[Gain]) -> Iterator[CashFlow]:
    """For terms of one sample. The periods of `gains` cover the life, and begin at whole years."""
    life, rate = float(terms.life[0]), float(terms.discount_rate[0])
    written_off, cumulative = float(depreciation(terms, delta_tci)[0]), -delta_tci
    yield CashFlow(0, -delta_tci, 0.0, 0.0, 0.0, -delta_tci, cumulative, 1.0, -delta_tci)
    for whole in range(1, math.ceil(life) + 1):
        year, share = min(whole, life), 1.0
        _, before_tax, delta_anp = next(gain for gain in reversed(gains) if gain.period.start < whole)
        if year < whole:  # a last part-year counts as the annuity formula counts it
            part = year - (whole - 1)
            share = float(annuity(terms.discount_rate, part + 0 * terms.life)[0]) * (1 + rate) ** part
        capital = delta_tci * (1 - float(terms.depreciable_share[0])) if year == life else 0.0
        flow, factor = capital + share * delta_anp, (1 + rate) ** -year
        cumulative += flow
        parts = (share * before_tax, share * written_off, share * (before_tax - delta_anp))
        yield CashFlow(year, capital, *parts, flow, cumulative, factor, flow * factor)


def payback(delta_tci: float, gains: Sequence[Gain]) -> float | None:
    """Years until the gains, undiscounted, have repaid the capital for good; None if none is spent or they never do."""
    owed, repaid_at = delta_tci, None
    for (start, end), _, gain in gains if delta_tci > 0 else ():
        left = owed - gain * (end - start)
        if left > 0:
            repaid_at = None
        elif owed > 0:
            repaid_at = start + owed / gain
        owed = left
    return repaid_at


def internal_rate_of_return(flows: Sequence[CashFlow]) -> float | None:
    """The rate at which the flows' present values sum to zero. None unless capital is spent and just one rate does."""
    years, amounts = np.array([(row.year, row.cash_flow) for row in flows if row.cash_flow] or [(1, 0)]).T
    if years[0] > 0 or amounts[0] > 0:
        return None

    sizes, signs = np.log(np.abs(amounts)), np.sign(amounts)

    def is_gainful(growth: Floats) -> Bools:
        """`growth` is ln(1 + rate). Each sum is scaled by its largest term, so that none overflows."""
        logs = sizes - growth[:, None] * years
        return np.exp(logs - logs.max(axis=1, keepdims=True)) @ signs > 0

    # By Descartes' rule, flows that change sign once have one such rate. Others need a fine search for a second.
    is_conventional = np.count_nonzero(np.diff(signs)) <= 1
    growth = np.sinh(np.linspace(-4.4, 4.4, 2 if is_conventional else 2000))
    gainful = is_gainful(growth)
    if np.count_nonzero(np.diff(gainful)) != 1 or gainful[-1]:
        return None
    last, steps = np.flatnonzero(gainful)[-1], np.arange(1.0, 32)
    low, width = growth[last], growth[last + 1] - growth[last]
    for _ in range(12):
        width /= 32
        low += width * (steps * is_gainful(low + width * steps)).max()
    return float(np.expm1(low))
