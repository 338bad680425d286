"""The one evaluator: the figures of given designs, computed exactly from the tables and never by a solver."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from optdesign.core.arrays import Floats, Ints
from optdesign.core.parallel import slices
from optdesign.economics import profit
from optdesign.markov.capacity import availability, weighted
from optdesign.model.forms import Form
from optdesign.model.layout import picked
from optdesign.model.tables import Tables

MEASURES = ("availability", "anp", "tci", "roi", "delta_anp", "delta_tci", "iroi", "npv", "demand_met")
MEASURE_OF = {"capital": "delta_tci"}  # any other objective is a measure of the same name
_CELLS = 1_000_000  # designs × samples × levels, held at once


def measures(tables: Tables, design: Ints) -> dict[str, Floats]:
    """Each (S,), for one design (n,) or one per sample (S, n). NaN stands where a measure has no meaning.

    Tables of one sample take any number of designs.
    """
    capital = picked(tables.capital, design)
    delta_tci = capital.sum(axis=-1)
    # A saving that cancels a spend must not leave a rounding error to divide by.
    delta_tci = np.where(np.abs(delta_tci) > 1e-13 * np.abs(capital).sum(axis=-1), delta_tci, 0.0)
    logs, steps = tables.logs(design), tables.steps
    lost, lost_in_base = 0.0 - np.expm1(logs), 0.0 - np.expm1(tables.base_logs)
    available = availability(steps.availability, logs)
    found = {
        "availability": available,
        "unavailability": weighted(steps.availability, lost),
        "demand_met": np.maximum(1 - weighted(steps.demand_met, lost), 0.0),
        "delta_tci": delta_tci,
    }
    terms = tables.terms
    if terms is None:
        return dict.fromkeys((*MEASURES, "profit"), np.full(available.shape, np.nan)) | found

    def gain(steps: Floats, added_cost: Floats) -> Floats:
        output = weighted(steps, lost_in_base) - weighted(steps, lost)
        return profit.added_profit(terms, output, added_cost, delta_tci)

    (operating, discounted), in_base = tables.operating_costs(design), tables.operating_costs(tables.base)
    delta_anp = gain(steps.availability, operating - in_base[0])
    tci = terms.total_capital + delta_tci
    anp = profit.annual_net_profit(terms, available, operating, tci)
    return found | {
        "anp": anp,
        "tci": tci,
        "roi": ratio(anp, tci),
        "delta_anp": delta_anp,
        "iroi": ratio(delta_anp, delta_tci),
        "npv": profit.net_present_value(terms, gain(steps.discounted, discounted - in_base[1]), delta_tci),
        "profit": profit.surplus(terms, delta_anp, delta_tci),
    }


def ratio(gain: Floats, capital: Floats) -> Floats:
    """A return, which has no meaning unless capital is spent."""
    return gain / np.where(capital > 0, capital, np.nan)


def single_changes(tables: Tables, form: Form, design: Ints | None = None) -> Floats:
    """A form's value (S, K) with each option in turn put into a design (n,), by default the base.

    It is NaN for an option that stands under another outer option than the design's.
    """
    design, spread = tables.base if design is None else design, tables.layout.spread
    value = form.constant[:, None] + np.zeros(tables.capital.shape)
    if form.linear is not None:
        own = picked(form.linear, design)
        value += form.linear + spread(own.sum(axis=1, keepdims=True) - own)
    if form.weight.any():
        own = tables.logs_by_block(design)
        logs = spread(np.minimum(own.sum(axis=2, keepdims=True) - own, 0))
        logs += tables.log_survival
        value += (form.weight[:, None] @ np.expm1(logs, out=logs))[:, 0]
    layout = tables.layout
    for blocks in [slice(0, layout.blocks)] if tables.coupling else (nest.blocks for nest in tables.nests):
        own = np.flatnonzero((blocks.start <= layout.block_of) & (layout.block_of < blocks.stop))
        designs = layout.with_options(design, own)
        fits = (designs == own[:, None]).any(axis=1)
        value[:, own] = np.nan
        for part, value_of in form_values(tables, designs[fits]):
            value[:, own[fits][part]] = value_of(form).T
    return value


def form_values(tables: Tables, designs: Ints) -> Iterator[tuple[slice, Callable[[Form], Floats]]]:
    """Many designs (C, n) in every sample: for each slice of them, a function from a form to its values (C', S)."""
    samples, levels, options = tables.log_survival.shape
    logs = np.ascontiguousarray(tables.log_survival.T).reshape(options, -1)
    for part in slices(len(designs), max(1, _CELLS // (samples * levels))):
        chosen = _indicators(designs[part], options, samples)
        sums = (chosen @ logs).reshape(-1, levels, samples)
        for nest in tables.nests:
            sums += nest.logs_of_each(tables.layout.choices(designs[part, nest.blocks]), samples).swapaxes(1, 2)
        costs = np.zeros((1, 1, 2))
        if tables.coupling:
            coupled = tables.coupling.of_each(designs[part].repeat(samples, 0), np.tile(np.arange(samples), len(sums)))
            sums += coupled.logs.reshape(-1, samples, levels).swapaxes(1, 2)
            costs = coupled.operating.reshape(-1, samples, 2)
        np.expm1(sums, out=sums)

        def value(form: Form, chosen: Any = chosen, shortfall: Floats = sums, costs: Floats = costs) -> Floats:
            linear: Any = 0.0 if form.linear is None else chosen @ np.ascontiguousarray(form.linear.T)
            linear = linear + (costs * form.coupled.weight).sum(axis=2) if form.coupled else linear
            gained = np.einsum("js,cjs->cs", form.weight.T.copy(), shortfall) if form.weight.any() else 0.0
            return np.broadcast_to(form.constant + gained + linear, shortfall[:, 0].shape)

        yield part, value


def _indicators(designs: Ints, options: int, samples: int) -> Any:
    """A matrix (C, K) with ones at each design's options."""
    if len(designs) * options * samples < _CELLS:  # not worth importing SciPy for
        dense = np.zeros((len(designs), options))
        np.put_along_axis(dense, designs, 1.0, axis=1)
        return dense
    from scipy import sparse

    starts = np.arange(0, designs.size + 1, designs.shape[1])
    return sparse.csr_array((np.ones(designs.size), designs.ravel(), starts), (len(designs), options))
