"""What befalls an overhauled unit by each of some dates, so that any year's rates are ratios of differences.

Like units wear in step. One is likelier to fail just when another is down than it is on average, above all as the
other's overhaul falls due. So a ledger also sums the unit's failure rate over the repairs and overhauls of the others.
"""

from __future__ import annotations

import functools
import math
from typing import NamedTuple

import numpy as np

from optdesign.core.arrays import Floats
from optdesign.equipment.stops.cycles import Cycles, cycles, first_due
from optdesign.equipment.wear import Wear

_CACHED = 2**14
_STEPS_A_YEAR, _SPARE_STEPS = 24, 256


class Unit(NamedTuple):
    wear: Wear
    every: float  # running hours; infinite for never
    duration: float  # hours


class Ledger(NamedTuple):
    """Sums since today. For a spare, the first three go on for one repair more where they end a period."""

    running: Floats  # hours
    failures: Floats
    repairing: Floats  # hours
    in_service: Floats  # hours, in which overhauls fall due
    overhauls: Floats
    others_repairs: Floats
    rate_beside_repairs: Floats
    others_overhauls: Floats
    rate_beside_overhauls: Floats


class _Timeline(NamedTuple):
    cycles: Cycles
    elapsed: Floats  # (times,) hours since today, with repairs and overhauls


@functools.lru_cache(maxsize=256)
def _timeline(unit: Unit, dates: tuple[float, ...]) -> _Timeline:
    found = cycles(unit.wear, unit.every, dates[-1], min(max(_STEPS_A_YEAR * (len(dates) - 1), 256), 2048))
    stopped = np.array(unit.wear.repairs) @ found.failures + max(unit.duration, 1e-6) * found.overhauls
    return _Timeline(found, found.running + stopped)


@functools.lru_cache(maxsize=_CACHED)
def on_duty(unit: Unit, dates: tuple[float, ...]) -> Floats:
    """The ledger (2, entries, dates), for the start of a period and for its end, of a unit that runs when it can."""
    (running, by_mode, overhauls), elapsed = _timeline(unit, dates)
    failures, widths = by_mode.sum(axis=0), np.diff(running)
    rate = np.diff(failures) / np.maximum(widths, 1e-100)
    beside, is_due = rate.copy(), widths == 0
    if is_due.any():  # of units that are due together, half are still old while one is overhauled, and half are new
        due, window = running[:-1][is_due], _window(unit)
        new = (np.interp(due + window, running, failures) - failures[:-1][is_due]) / window
        beside[is_due] = (_if_left_running(unit, running, failures, due) + new) / 2
    ledger = Ledger(
        *(running, failures, np.array(unit.wear.repairs) @ by_mode, running, overhauls),
        *(failures, _sum(failures, rate), overhauls, _sum(overhauls, beside)),
    )
    return np.array([[np.interp(dates, elapsed, entry) for entry in ledger]] * 2)


@functools.lru_cache(maxsize=_CACHED)
def as_spare(unit: Unit, dates: tuple[float, ...], idle_factor: float, behind: tuple[Unit, ...]) -> Floats:
    """As `on_duty`, of a spare that runs while one of the units `behind` is down. Compare `wear.as_spare`."""
    lines = [_timeline(each, dates) for each in behind]
    hours = np.union1d(lines[0].elapsed[lines[0].elapsed < dates[-1]], dates)
    at = np.searchsorted(hours, dates)
    down = sum(hours - np.interp(hours, line.elapsed, line.cycles.running) for line in lines)
    own = _timeline(unit, dates)
    most = np.interp(hours, own.elapsed, own.cycles.running)
    aged = idle_factor * most + (1 - idle_factor) * np.minimum(down, hours)
    by_life = own.cycles.failures[:, -1]
    repair = (1 - idle_factor) * np.average(unit.wear.repairs, weights=by_life if by_life.any() else None)
    window = _window(behind[0])
    running, by_mode, overhauls = _while_young(unit, aged[-1] + max(repair, window))
    failures, repairing = by_mode.sum(axis=0), np.array(unit.wear.repairs) @ by_mode

    others = np.interp(hours, lines[0].elapsed, lines[0].cycles.overhauls)
    # The spare's mean age takes in the share of an overhaul that it has stood in for, so this is the rate at each end.
    middle = (aged[:-1] + aged[1:]) / 2
    start = np.maximum(middle - window / 2 * (1 - idle_factor), 0)
    beside = (np.interp(start + window, running, failures) - np.interp(start, running, failures)) / window
    if not first_due(unit.wear, unit.every):  # overdue, it waits for the others
        beside[hours[:-1] < window * len(behind)] = _first_rate(unit.wear, window)
    overhauled = np.interp(aged[at], running, overhauls) * (at > 0)
    rest = (
        np.array(dates) - unit.duration * overhauled,
        overhauled,
        *np.zeros((2, len(dates))),
        others[at],
        _sum(others, beside)[at],
    )
    return np.array(
        [
            Ledger(age, np.interp(age, running, failures), np.interp(age, running, repairing), *rest)
            for age in (aged[at], aged[at] + repair)
        ]
    )


def _while_young(unit: Unit, span: float) -> Cycles:
    """A spare that never falls due wears alike under every interval, so these share a span that is rounded up."""
    if first_due(unit.wear, unit.every) < span:
        return cycles(unit.wear, unit.every, span, _SPARE_STEPS)
    return _never_due(unit.wear, 4.0 ** math.ceil(math.log(span, 4)))


@functools.lru_cache(maxsize=256)
def _never_due(wear: Wear, span: float) -> Cycles:
    return cycles(wear, math.inf, span, _SPARE_STEPS)


def _window(unit: Unit) -> float:
    return max(unit.duration, 1.0)


def _sum(events: Floats, rate: Floats) -> Floats:
    return np.append(0.0, (np.diff(events) * rate).cumsum())


def _first_rate(wear: Wear, hours: float) -> float:
    return float(wear.expected_failures(np.linspace(0, hours, 9))[:, -1].sum()) / hours


def _if_left_running(unit: Unit, running: Floats, failures: Floats, due: Floats) -> Floats:
    """The failure rate through an overhaul's duration after each due time, carried on from the two steps before it."""
    step = running[-1] - running[-2] or running[-2] - running[-3]
    older, old = np.diff([np.interp(due - back * step, running, failures) for back in (2, 1, 0)], axis=0) / step
    rate = np.maximum(old + (old - older) * (step + _window(unit)) / (2 * step), 0)
    if due[0] < 2 * step:
        rate[0] = _first_rate(unit.wear, due[0] + _window(unit))
    return rate
