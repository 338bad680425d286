"""The equivalent constant rates of many wearing units in one period, from histories that are worked out once."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from optdesign.core.arrays import Floats
from optdesign.core.quantities import DURATION, RATE
from optdesign.economics.periods import Period
from optdesign.equipment import wear
from optdesign.equipment.ageing import dates_of
from optdesign.equipment.catalogue import Columns
from optdesign.model.block import Conditions

Place = tuple[int, float, tuple[int, ...]]
"""A spare's grade, its idle factor and the grades of the units on duty."""


class Histories(NamedTuple):
    """Of B units, as at the start of a period and as at its end. Those with few modes are padded."""

    running: Floats  # (2, B, dates)
    failures: Floats  # (2, B, modes, dates)
    repairs: Floats  # (B, modes) mean hours
    is_mode: Floats  # (B, modes)

    @classmethod
    def of(cls, units: Sequence[wear.Wear], histories: Sequence[tuple[wear.History, wear.History]]) -> Histories:
        running = np.array([[each.running for each in both] for both in histories]).swapaxes(0, 1)
        modes = max(len(unit.lives) for unit in units)
        failures, (repairs, is_mode) = (
            np.zeros((2, len(units), modes, running.shape[2])),
            np.zeros((2, len(units), modes)),
        )
        for index, (unit, both) in enumerate(zip(units, histories, strict=True)):
            own = slice(len(unit.lives))
            failures[:, index, own], repairs[index, own], is_mode[index, own] = (
                [e.failures for e in both],
                unit.repairs,
                1,
            )
        return cls(running, failures, repairs, is_mode)


class Worn(NamedTuple):
    """Of B units in one period, with their grades' factors."""

    failure: Floats  # (B,) a running year
    repair: Floats  # (B,) a year
    shares: Floats  # (B, modes) of the repairs; arbitrary where no mode fails within the period
    ages: Floats  # (2, B) the running hours since today that the period spans


def worn_on_duty(columns: Columns, conditions: Conditions) -> Worn:
    """Of the grades in `columns.wear`."""
    dates = dates_of(conditions)[0]
    return _in_period(_on_duty(columns, dates, conditions.life, conditions.hours_per_year), conditions)


def worn_as_spares(
    columns: Columns, conditions: Conditions, places: tuple[Place, ...], down: tuple[float, ...]
) -> Worn:
    """`down` has each grade's unavailability, which serves for the units on duty that do not age."""
    return _in_period(_as_spares(columns, dates_of(conditions)[0], places, down), conditions)


def _in_period(histories: Histories, conditions: Conditions) -> Worn:
    (_, start, end), hours = dates_of(conditions), conditions.hours_per_year
    early, late = (wear.History(histories.running[at, :, None], histories.failures[at]) for at in (0, 1))
    rates = wear.rates_between(early, start, late, end)
    weights = np.where(rates.any(axis=1, keepdims=True), rates, histories.is_mode)
    shares = weights / weights.sum(axis=1, keepdims=True)
    repair = hours / np.maximum((shares * histories.repairs).sum(axis=1), DURATION.low)
    ages = np.array([early.running[:, 0, start], late.running[:, 0, end]])
    return Worn(np.minimum(rates.sum(axis=1) * hours, RATE.high), repair, shares, ages)


@functools.lru_cache(maxsize=32)
def _on_duty(columns: Columns, dates: tuple[float, ...], life: float, hours_per_year: float) -> Histories:
    units = [ageing.unit for ageing in columns.wear.values()]
    whole_life = Conditions((), hours_per_year, Period(0.0, life), life, 1.0, None)
    for grade, ageing in columns.wear.items():
        ageing.equivalent_rates(whole_life, f"{columns.path(grade)}.modes")  # refuses modes that never stop failing
    return Histories.of(units, [(history := wear.on_duty(unit, dates), history) for unit in units])


@functools.lru_cache(maxsize=256)
def _as_spares(
    columns: Columns, dates: tuple[float, ...], places: tuple[Place, ...], down: tuple[float, ...]
) -> Histories:
    units = [columns.wear[grade].unit for grade, _, _ in places]
    behind = (tuple(columns.wear[g].unit if columns.ageing[g] else down[g] for g in duty) for _, _, duty in places)
    idle = (idle_factor for _, idle_factor, _ in places)
    return Histories.of(
        units,
        [wear.as_spare(unit, dates, factor, duty) for unit, factor, duty in zip(units, idle, behind, strict=True)],
    )
