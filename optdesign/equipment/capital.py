"""The capital of each option: the price of its units, and what it changes that the base's are already owned."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from optdesign.core.arrays import Bools, Floats, Ints
from optdesign.core.values import Values
from optdesign.equipment.catalogue import Catalogue, Columns, OptionGroup
from optdesign.equipment.failure_models import rates_of
from optdesign.markov.capacity import SAME_LEVEL
from optdesign.model.block import Conditions


class Prices(NamedTuple):
    """A unit costs fixed + scaling × scale^exponent. Only a correlation has a fixed part."""

    fixed: Floats  # (S, grades)
    scaling: Floats  # (S, grades)
    exponent: Floats  # (grades,)

    @classmethod
    def of(cls, columns: Columns, conditions: Conditions, values: Values) -> Prices:
        scaling, exponent = values.table(columns.cost), columns.cost_exponent[columns.stage_of]
        if columns.correlations:
            scaling = np.broadcast_to(scaling, (values.samples, len(exponent))).copy()
        fixed = np.zeros_like(scaling)
        for grade, cost in columns.correlations.items():
            fixed[:, grade] = values(cost.factor) * values(cost.a)
            scaling[:, grade] = values(cost.factor) * values(cost.b) * (cost.size * columns.size[grade]) ** cost.n
            exponent[grade] = cost.n
        factor = columns.cost_factor
        if conditions.availability_cost:  # exp(a/A0 - 1) prices reliability where no quote does (Al-Douri 2021, ch. 2)
            rates = rates_of(columns, conditions)
            unit_availability = rates.repair[0] / (rates.repair[0] + rates.failure[0])
            factor = factor * np.exp(unit_availability / conditions.availability_cost - 1)
        return cls(fixed * factor, scaling * factor, exponent)

    def each(self, grades: Ints, scale: Floats | float) -> Floats:
        return self.fixed[:, grades] + self.scaling[:, grades] * scale ** self.exponent[grades]


class _Units(NamedTuple):
    """The units of B options in all copies of their stage, by grade."""

    grades: Ints  # (B, G)
    counts: Ints  # (B, G)
    scale: Floats  # (B, 1) as in OptionGroup, times the size of the trains


def capital_table(columns: Columns, catalogue: Catalogue, conditions: Conditions, values: Values) -> Floats:
    """(S, K). The base option in its base placement has the installed price of its units, owned or not."""
    prices, (copies, size, _) = Prices.of(columns, conditions, values), conditions.placement
    fixed, scaling = prices.fixed * copies, prices.scaling * (copies * size**prices.exponent)
    as_new = catalogue.summed(fixed, 0 * prices.exponent) + catalogue.summed(scaling, prices.exponent)
    capital = as_new * conditions.lang_factor
    is_existing = columns.is_existing(conditions.existing)
    if not (needs_base := is_existing | columns.tie_in_cost.given).any():
        return capital
    revamp = _Revamp(columns, conditions, values, prices, is_existing)
    capital = np.broadcast_to(capital, (revamp.samples, catalogue.size)).copy()
    for group in catalogue.groups:
        part = group.where(needs_base[group.stage])
        capital[:, part.option] += revamp.beyond_a_new_design(part)
    return capital


class _Revamp:
    def __init__(self, columns: Columns, conditions: Conditions, values: Values, prices: Prices, is_existing: Bools):
        self.columns, self.conditions, self.prices, self.is_existing = columns, conditions, prices, is_existing
        self.tie_in, self.upgrade = values.table(columns.tie_in_cost), values.table(columns.upgrade_cost)
        self.samples = max(len(self.tie_in), len(self.upgrade), len(prices.scaling))

    def beyond_a_new_design(self, group: OptionGroup) -> Floats:
        """(S, B). A new design is credited a dropped unit's installed price; an existing plant, only its resale."""
        columns, conditions, rows = self.columns, self.conditions, group.stage
        now, before, (grades, counts, scale) = conditions.placement, conditions.base_placement, columns.base_units
        wanted = _Units(group.grades, group.counts * now.copies, np.full((len(rows), 1), group.scale * now.size))
        owned = _Units(grades[rows], counts[rows] * before.copies, scale[rows, None] * before.size)
        wanted_size, owned_size = (columns.size[units.grades] * units.scale for units in (wanted, owned))
        fits = np.abs(wanted_size[:, :, None] - owned_size[:, None]) <= SAME_LEVEL  # (B, G, H)
        is_same = fits & (wanted.grades[:, :, None] == owned.grades[:, None])
        kept = is_same * np.minimum(wanted.counts[:, :, None], owned.counts[:, None])
        lacking, dropped = wanted.counts - kept.sum(axis=2), owned.counts - kept.sum(axis=1)
        added = np.zeros((self.samples, len(rows)))
        added += self.tie_in[:, rows] * conditions.outer_in_series * (lacking.any(axis=1) | dropped.any(axis=1))

        dropped *= self.is_existing[rows, None]
        owned_price = self.prices.each(owned.grades, owned.scale)
        added += (conditions.lang_factor - conditions.resale_share) * (owned_price * dropped).sum(axis=2)

        fits &= (columns.upgrade_cost.given[wanted.grades] & (lacking > 0))[:, :, None] & (dropped > 0)[:, None]
        if (some := fits.any(axis=(1, 2))).any():
            grades, scale = wanted.grades[some], wanted.scale[some]
            upgrade = self.upgrade[:, grades] * scale ** columns.cost_exponent[rows[some], None]
            avoided = conditions.lang_factor * (self.prices.each(grades, scale) - upgrade)
            saving = avoided[..., None] - conditions.resale_share * owned_price[:, some, None]
            added[:, some] -= _best_conversions(saving * fits[some], lacking[some], dropped[some])
        return added


def _best_conversions(saving: Floats, places: Ints, units: Ints) -> Floats:
    """The most (S, B) that converting `units` (B, H) for `places` (B, G) saves, at `saving` (S, B, G, H) a unit.

    Within one size, a saving is a term of the place less a term of the unit, so the best pair first is optimal.
    """
    samples, options, grades, owned = saving.shape
    saving, each = saving.reshape(-1, grades, owned), np.arange(samples * options)
    places, units = np.tile(places, (samples, 1)), np.tile(units, (samples, 1))
    saved = np.zeros(len(each))
    for _ in range(grades + owned - 1):  # each round uses up the places of a grade, or the units of one
        left = (saving * (places > 0)[:, :, None] * (units > 0)[:, None]).reshape(len(each), -1)
        best = left.argmax(axis=1)
        place, unit = np.divmod(best, owned)
        converted = np.minimum(places[each, place], units[each, unit]) * (left[each, best] > 0)
        if not converted.any():
            break
        saved += converted * left[each, best]
        places[each, place] -= converted
        units[each, unit] -= converted
    return saved.reshape(samples, options)
