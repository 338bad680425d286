"""What a stage's units ask of the spare parts, and how long their repairs wait."""

from __future__ import annotations

import functools

import numpy as np

from optdesign.core.arrays import Floats
from optdesign.core.values import Values
from optdesign.equipment.ageing import Ageing, mode_shares
from optdesign.equipment.catalogue import Columns
from optdesign.equipment.durations import TimeDistribution
from optdesign.equipment.renewal import renewal_function
from optdesign.model.block import Conditions

_STEPS = 128


def demand_names(lanes: int) -> list[str]:
    """Each lane's load, then each one's regularity. They add up as resources do, and no user's name starts so."""
    return [f" {kind} {lane}" for kind in ("load", "regularity") for lane in range(lanes)]


def mean_waits(columns: Columns, values: Values) -> Floats:
    """(S, grades) hours, over all of a grade's failures."""
    waits = np.zeros((values.samples, len(columns.grades)))
    for grade, parts in columns.parts.items():
        waits[:, grade] = sum(share * values.waits[name].hours for name, share in parts.items())
    return waits


def demand_weights(columns: Columns, conditions: Conditions, values: Values, failure: Floats, repair: Floats) -> Floats:
    """(names, S, grades) that turn failures a year into the figures of `demand_names`.

    The load is the demand for a part during its lead time. Its square is the mean number of pairs of demands there, if
    they come at random. The regularity is how many fewer there are, since a unit that wears seldom fails just
    after a repair.
    """
    lanes, year = 1 + max(wait.lane for wait in values.waits.values()), conditions.hours_per_year
    weights = np.zeros((2, lanes, values.samples, len(columns.grades)))
    for grade, parts in columns.parts.items():
        for name, share in parts.items():
            lane, lead_time, _ = values.waits[name]
            weights[0, lane, :, grade] = load = share * lead_time / year
            if columns.ageing[grade]:
                fewer = _fewer_after_repair(columns.wear[grade], conditions, lead_time, failure[:, grade] / year) * year
                weights[1, lane, :, grade] = load**2 * fewer / (1 + failure[:, grade] / repair[:, grade])
    return weights.reshape(-1, *weights.shape[2:]) * conditions.placement.running


def _fewer_after_repair(ageing: Ageing, conditions: Conditions, lead_time: Floats, rate: Floats) -> Floats:
    """By how much the failure rate within a lead time after a repair falls short of the mean `rate`, both per hour."""
    lives, factor = ageing.unit.lives, ageing.failure_factor
    if ageing.renewal == "minimal":
        return 0 * rate
    if ageing.renewal == "unit":
        return rate - factor * _rate_from_new(lives, lead_time * factor)
    shares = mode_shares(ageing.rates(conditions)).tolist()
    each = (
        share * (share * rate - factor * _rate_from_new((life,), lead_time * factor))
        for life, share in zip(lives, shares, strict=True)
    )
    return sum(each, 0 * rate)


def _rate_from_new(lives: tuple[TimeDistribution, ...], hours: Floats) -> Floats:
    """The mean over the first `hours`, with each moment weighted by the time that is left, as a wait would be."""
    rates, spans = np.zeros(len(hours)), np.frexp(hours)[1]
    for span in set(spans.tolist()):
        rates[spans == span] = np.interp(hours[spans == span], *_rates_from_new(lives, 2.0**span))
    return rates


@functools.lru_cache(maxsize=4096)
def _rates_from_new(lives: tuple[TimeDistribution, ...], span: float) -> tuple[Floats, Floats]:
    failures = renewal_function(lives, [0.0] * len(lives), span, _STEPS).sum(axis=0)
    hours = np.arange(1, _STEPS + 1) * span / _STEPS
    return hours, (failures[1:] + failures[:-1]).cumsum() * hours[0] / hours**2
