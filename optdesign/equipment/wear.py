"""A unit's expected failures from today on, for one that runs and for a spare that mostly waits. Times are hours."""

from __future__ import annotations

import functools
from typing import NamedTuple

import numpy as np

from optdesign.core.arrays import Floats
from optdesign.equipment import lifetimes
from optdesign.equipment.durations import TimeDistribution
from optdesign.equipment.renewal import renewal_function

# Tables are made year by year over all grades, so a cache must hold every grade of a large plant.
_CACHED = 2**16
_STEPS_A_SPAN = 64  # at least, between two neighbouring dates


class Wear(NamedTuple):
    """One entry a mode. The failure factor multiplies the intensity under minimal repair, and else speeds up ageing."""

    lives: tuple[TimeDistribution, ...]
    ages: tuple[float, ...]
    repairs: tuple[float, ...]  # means, with the repair factor
    renewal: str
    failure_factor: float

    def expected_failures(self, running: Floats) -> Floats:
        """Each mode's (modes, times) by each of the evenly spaced `running` hours, which start at zero."""
        lives, factor = self.lives, self.failure_factor
        if self.renewal == "minimal":
            total = np.array(
                [lifetimes.hazards_at(life, age + running) for life, age in zip(lives, self.ages, strict=True)]
            )
            return factor * np.minimum(total - total[:, :1], 1e100)
        ages, span, steps = [age * factor for age in self.ages], running[-1] * factor, len(running) - 1
        if self.renewal == "unit":
            return renewal_function(lives, ages, span, steps)
        return np.array(
            [
                running * factor / life.scale
                if lifetimes.is_memoryless(life)
                else renewal_function([life], [age], span, steps)[0]
                for life, age in zip(lives, ages, strict=True)
            ]
        )


Duty = tuple[Wear | float, ...]
"""The units that run while none has failed. One that does not age is given by its unavailability."""


class History(NamedTuple):
    """At each of some dates."""

    running: Floats  # (dates,) hours run since today
    failures: Floats  # (modes, dates) expected since today


def rates_between(early: History, start: int, late: History, end: int) -> Floats:
    """Each mode's failures per running hour, between two dates given by their indices."""
    hours = np.maximum(late.running[..., end] - early.running[..., start], 1e-12 * late.running[..., end] + 1e-100)
    return np.maximum(late.failures[..., end] - early.failures[..., start], 0) / hours


@functools.lru_cache(maxsize=_CACHED)
def on_duty(wear: Wear, dates: tuple[float, ...]) -> History:
    """Of a unit that runs, and so ages, whenever it is not under repair."""
    running = _grid(dates[-1], len(dates))
    failures = wear.expected_failures(running)
    elapsed = running + np.array(wear.repairs) @ failures
    return History(np.interp(dates, elapsed, running), np.array([np.interp(dates, elapsed, n) for n in failures]))


@functools.lru_cache(maxsize=_CACHED)
def as_spare(wear: Wear, dates: tuple[float, ...], idle_factor: float, behind: Duty) -> tuple[History, History]:
    """Of a spare that stands in while a unit on duty is under repair: at each date, and one repair later.

    The second matters to a spare that is seldom called. It must last through a whole repair, however little it has
    run on average.
    """
    duty, hours = on_duty(wear, dates), np.array(dates)
    down = (hours - on_duty(unit, dates).running if isinstance(unit, Wear) else hours * unit for unit in behind)
    called = np.minimum(sum(down), duty.running)
    aged = idle_factor * duty.running + (1 - idle_factor) * called
    failures = duty.failures[:, -1]
    repair = np.average(wear.repairs, weights=failures if failures.any() else None)
    later = aged + (1 - idle_factor) * repair
    running = _grid(later[-1], len(dates))
    curves = wear.expected_failures(running)
    early, late = (History(at, np.array([np.interp(at, running, n) for n in curves])) for at in (aged, later))
    return early, late


def _grid(span: float, dates: int) -> Floats:
    return np.linspace(0, span, 2 ** max(10, (_STEPS_A_SPAN * (dates - 1) - 1).bit_length()) + 1)
