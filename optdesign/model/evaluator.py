"""The figures of a design, computed exactly from the tables. Nothing here comes from a solver."""

from __future__ import annotations

import numpy as np

from optdesign.core.arrays import Floats, Ints
from optdesign.economics import profit
from optdesign.markov.capacity import availability, unavailability
from optdesign.model.tables import Tables, picked, total

MEASURES = ("availability", "anp", "tci", "roi", "delta_anp", "delta_tci", "iroi", "npv")
MEASURE_OF = {"capital": "delta_tci"}  # any other objective is a measure of the same name


def measures(tables: Tables, design: Ints) -> dict[str, Floats]:
    """Each (S,), for a design (n,) or one a sample (S, n). NaN stands where a measure has no meaning."""
    capital = picked(tables.capital, design)
    delta_tci = capital.sum(axis=-1)
    # A saving that cancels a spend must not leave a rounding error to divide by.
    delta_tci = np.where(np.abs(delta_tci) > 1e-13 * np.abs(capital).sum(axis=-1), delta_tci, 0.0)
    return from_totals(tables, total(tables.log_survival, design), delta_tci, total(tables.operating, design))


def from_totals(tables: Tables, log_survival: Floats, delta_tci: Floats, operating: Floats) -> dict[str, Floats]:
    """The measures from a design's sums: (..., S, J), (..., S) and (..., S)."""
    lost = unavailability(tables.steps, log_survival, axis=-1)
    share = availability(tables.steps, log_survival, axis=-1)
    found = {"availability": share, "unavailability": lost, "delta_tci": delta_tci}
    terms = tables.terms
    if terms is None:
        return dict.fromkeys((*MEASURES, "profit"), np.full(lost.shape, np.nan)) | found
    gained = unavailability(tables.steps, total(tables.log_survival, tables.base)) - lost
    delta_anp = profit.added_profit(terms, gained, operating - total(tables.operating, tables.base), delta_tci)
    tci = terms.total_capital + delta_tci
    anp = profit.annual_net_profit(terms, share, operating, tci)
    return found | {
        "anp": anp,
        "tci": tci,
        "roi": ratio(anp, tci),
        "delta_anp": delta_anp,
        "iroi": ratio(delta_anp, delta_tci),
        "npv": profit.net_present_value(terms, delta_anp, delta_tci),
        "profit": profit.surplus(terms, delta_anp, delta_tci),
    }


def ratio(gain: Floats, capital: Floats) -> Floats:
    """A return, which has no meaning unless capital is spent."""
    return gain / np.where(capital > 0, capital, np.nan)
