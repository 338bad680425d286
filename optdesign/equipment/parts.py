"""What a stage's units ask of the spare parts, and what waiting for them does to those units."""

from __future__ import annotations

import functools
from typing import NamedTuple

import numpy as np

from optdesign.core.arrays import Floats, Ints
from optdesign.core.values import Values
from optdesign.equipment.ageing import dates_of
from optdesign.equipment.catalogue import Catalogue, Columns
from optdesign.equipment.durations import TimeDistribution
from optdesign.equipment.renewal import renewal_function
from optdesign.equipment.worn_rates import worn_on_duty
from optdesign.markov.chains import Waiting
from optdesign.model.block import Conditions

_STEPS, _LIFE_STEPS = 64, 512
# A failure early in a wait loses more of it. At Weibull shapes of 2 to 4, that is as the mean rate over this share.
_WEIGHTY_SHARE = 0.7
_SPANS = np.geomspace(1e-4, 1e6, 2000)


class Spares(NamedTuple):
    """B spares that wear, in one period."""

    grade: Ints
    idle_factor: Floats
    duty: Ints  # the grade of the units that each stands behind
    ages: Floats  # (2, B) the running hours since today that the period spans, if no repair waits
    calls: Floats  # (2, B) the failures of those units by the period's start and end


def part_waits(columns: Columns, values: Values) -> PartWaits | None:
    return _part_waits(columns, values) if values.waits and columns.parts else None


@functools.lru_cache(maxsize=1)  # each period asks for the same
def _part_waits(columns: Columns, values: Values) -> PartWaits:
    return PartWaits(columns, values)


class PartWaits:
    """Of the grades of some stages, in each of S samples. Times are hours."""

    def __init__(self, columns: Columns, values: Values) -> None:
        self.columns, lanes = columns, 1 + max(wait.lane for wait in values.waits.values())
        share, lead_time, wait, is_last = np.zeros((4, lanes, values.samples, len(columns.grades)))
        for grade, parts in columns.parts.items():
            for name, own in parts.items():
                at = values.waits[name].lane, slice(None), grade
                share[at], (_, lead_time[at], wait[at], is_last[at]) = own, values.waits[name]
        self.share, self.wait = share, wait
        self.lead_time, self.load, self.both_take_last = lead_time, share * lead_time, share**2 * is_last
        self.mean: Floats = (share * wait).sum(axis=0)  # (S, grades) over all of a grade's failures
        self.under_way = (share * wait**2).sum(axis=0) / np.maximum(self.mean, 1e-100)  # a wait seen at random

    def waiting(self, repair: Floats) -> Waiting:
        """From the mean times (S, grades) of the repairs themselves, which count as exponential."""
        repairs = np.minimum(self.lead_time / repair, 100)
        blocked = (self.both_take_last * (1 - (1 + repairs) * np.exp(-repairs))).sum(axis=0)
        wait, waits = self.under_way, self.mean / np.maximum(self.under_way, 1e-100)
        first_back = repair / 2 + waits**2 * wait + waits * (1 - waits) * repair * -np.expm1(-wait / repair)
        return Waiting(self.mean / (self.mean + repair), blocked, 2 * first_back / (self.mean + repair) - 1)

    def changeover(self, grades: Ints, repair: Floats, hours: Floats) -> Floats:
        """The change-over (S, B, G) that loses as much as `hours` do, if wait and repair count as one exponential time.

        A short repair ends a change-over early, however long the repairs that wait make the mean.
        """
        share, wait, mean = self.share[..., grades], self.wait[..., grades], self.mean[:, grades] + repair

        def lost(wait: Floats | float) -> Floats:
            return np.minimum(wait, hours) - repair * np.expm1(-np.maximum(hours - wait, 0) / repair)

        whole = lost(0.0) + (share * (lost(wait) - lost(0.0))).sum(axis=0)
        return np.where(mean > repair, -mean * np.log1p(-np.minimum(whole / mean, 1 - 1e-12)), hours)

    def speed_in_overhaul(self, grades: Ints, repair: Floats, hours: Floats) -> Floats:
        """The factor (S, B, G) on the rate of return that keeps units down for the right share of an overhaul."""
        share, wait, mean = self.share[..., grades], self.wait[..., grades], self.mean[:, grades] + repair
        hours = np.maximum(hours, 1e-9)

        def down(wait: Floats) -> Floats:
            rest = np.maximum(1 - wait / hours, 0)
            return 1 - rest**2 * (1 - _share_down(rest * hours / repair))

        at_once = _share_down(hours / repair)
        whole = at_once + (share * (down(wait) - at_once)).sum(axis=0)
        right, assumed = (np.interp(-each, -_share_down(_SPANS), _SPANS) for each in (whole, _share_down(hours / mean)))
        return np.asarray(right / assumed)

    def demand_weights(self, conditions: Conditions) -> Floats:
        """(3 × lanes, S, grades) that turn failures a year into the sums which `demands_of` takes."""
        weights = np.zeros((3, *self.load.shape))
        weights[0] = self.load / conditions.hours_per_year
        if (ageing := self.columns.ageing).any():
            by_mode = worn_on_duty(self.columns, conditions).shares
            is_renewed, from_new = self._after_repair
            renewed = np.einsum("gm,gmk->gk", by_mode, is_renewed) * by_mode
            weights[1][..., ageing] = weights[0][..., ageing] * renewed.sum(axis=1)
            weights[2][..., ageing] = (weights[0] * self.load)[..., ageing] * (from_new * by_mode).sum(axis=-1)
        return weights.reshape(-1, *weights.shape[2:])

    @functools.cached_property
    def _after_repair(self) -> tuple[Floats, Floats]:
        """By wearing grade and mode repaired: which modes are then new, and their rate (lanes, S, grades, modes)."""
        units = [ageing.unit for ageing in self.columns.wear.values()]
        modes, lead_times = max(len(unit.lives) for unit in units), self.lead_time[..., self.columns.ageing]
        is_renewed, rates = np.zeros((len(units), modes, modes)), np.zeros((*lead_times.shape, modes))
        for index, unit in enumerate(units):
            if unit.renewal == "minimal" or not lead_times[..., index].any():
                continue
            is_whole, hours = unit.renewal == "unit", lead_times[..., index] * unit.failure_factor
            is_renewed[index] = 1 if is_whole else np.eye(modes)
            for mode, life in enumerate(unit.lives):
                rates[..., index, mode] = unit.failure_factor * _rate_from_new(
                    unit.lives if is_whole else (life,), hours
                )
        return is_renewed, rates

    def wear_of_spares(self, spares: Spares, conditions: Conditions, repair_hours: Floats) -> Floats:
        """(S, B) added to their yearly failure rates, by running through earlier waits and through this one."""
        dates, *ends = dates_of(conditions)
        curves, step = _failures_by_age(self.columns, dates[-1]), dates[-1] / _LIFE_STEPS
        elapsed, runs = np.take(dates, ends)[:, None, None], 1 - spares.idle_factor
        waited = spares.calls[:, None] * self.mean[:, spares.duty]
        ages = spares.ages[:, None] + runs * waited * elapsed / np.maximum(elapsed + waited, 1e-100)

        def failures_by(age: Floats) -> Floats:
            before = np.minimum(age / step, _LIFE_STEPS - 1).astype(np.intp)
            low, high = curves[spares.grade, before], curves[spares.grade, before + 1]
            return np.asarray(low + (high - low) * (age / step - before))

        def rate(start: Floats, end: Floats) -> Floats:
            return (failures_by(end) - failures_by(start)) / np.maximum(end - start, 1e-9)

        in_a_wait = rate(ages[0], ages[1] + runs * _WEIGHTY_SHARE * self.under_way[:, spares.duty])
        waiting = self.mean[:, spares.duty] / (self.mean + repair_hours)[:, spares.duty]
        in_a_repair = rate(ages[0], ages[1])
        return (in_a_repair - rate(*spares.ages) + waiting * (in_a_wait - in_a_repair)) * conditions.hours_per_year


def _share_down(span: Floats) -> Floats:
    """Of the rest of a span, on average, for a unit that fails within it. The span is in mean repair times."""
    span = np.maximum(span, _SPANS[0])
    return np.asarray(2 * (span + np.expm1(-span)) / span**2)


def demand_names(lanes: int) -> list[str]:
    """Each lane's load, then each one's regularity. They add up as resources do, and no user's name starts so."""
    return [f" {kind} {lane}" for kind in ("load", "regularity") for lane in range(lanes)]


def demands_of(sums: Floats, exposed: Floats, copies: float) -> dict[str, Floats]:
    """By `demand_names`, each (S, K).

    The load is the demand for a part during its lead time. If demands come at random, its square is the mean number of
    pairs of them there. The regularity is how many fewer there are, as a worn unit is renewed by a repair.
    """
    load, renewed, from_new = np.split(sums, 3)
    figures = copies * np.concatenate([load, load * renewed / exposed - from_new])
    return dict(zip(demand_names(len(load)), figures, strict=True))


def exposed_units(columns: Columns, catalogue: Catalogue) -> Floats:
    """(K,) how many units of each option can fail, while none has."""
    exposed = np.ones(catalogue.size)
    for group in catalogue.groups:
        units = group.counts.sum(axis=1)
        running = group.arrangement.running if group.arrangement else units
        exposed[group.option] = running + (units - running) * columns.idle_factor(group.standby)[group.stage]
    return exposed


@functools.lru_cache(maxsize=8)
def _failures_by_age(columns: Columns, span: float) -> Floats:
    """(grades, steps + 1) expected of a unit that runs from today."""
    curves, running = np.zeros((len(columns.grades), _LIFE_STEPS + 1)), np.linspace(0, span, _LIFE_STEPS + 1)
    for grade, ageing in columns.wear.items():
        curves[grade] = ageing.unit.expected_failures(running).sum(axis=0)
    return curves


def _rate_from_new(lives: tuple[TimeDistribution, ...], hours: Floats) -> Floats:
    """The mean over the first `hours`, with each moment weighted by the time that is left, as a wait would be."""
    rates, spans = np.zeros(hours.shape), np.frexp(hours)[1]
    for span in set(spans[hours > 0].tolist()):
        rates[spans == span] = np.interp(hours[spans == span], *_rates_from_new(lives, 2.0**span))
    return rates


@functools.lru_cache(maxsize=4096)
def _rates_from_new(lives: tuple[TimeDistribution, ...], span: float) -> tuple[Floats, Floats]:
    failures = renewal_function(lives, [0.0] * len(lives), span, _STEPS).sum(axis=0)
    hours = np.arange(1, _STEPS + 1) * span / _STEPS
    return hours, (failures[1:] + failures[:-1]).cumsum() * hours[0] / hours**2
