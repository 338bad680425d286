"""A unit's expected failures and overhauls by running time, when it is overhauled at an interval. Times are hours.

Where a repair renews the whole unit this is age replacement (Barlow and Proschan 1965, ch. 4): failures form a renewal
process whose hazard starts over at each multiple of the interval. Otherwise every cycle after the first is alike.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from optdesign.core.arrays import Floats
from optdesign.equipment.renewal import first_failure, renewals_from
from optdesign.equipment.wear import Wear

_STEPS_A_CYCLE, _MOST_STEPS = 64, 2048
_MOST_CYCLES = 1000  # past these, the first cycle counts for nothing and the long-run rates serve


class Cycles(NamedTuple):
    """From today. A time at which a unit that is new or as old as today falls due is listed twice, with a jump."""

    running: Floats  # (times,)
    failures: Floats  # (modes, times)
    overhauls: Floats  # (times,)


def is_renewed_by_repair(wear: Wear) -> bool:
    return wear.renewal == "unit" or (wear.renewal == "mode" and len(wear.lives) == 1)


def first_due(wear: Wear, every: float) -> float:
    return max(every - max(wear.ages), 0.0)


def cycles(wear: Wear, every: float, span: float, steps: int) -> Cycles:
    """Over at least `span` running hours, in at least so many steps."""
    first = first_due(wear, every)
    if first >= span:
        running = np.linspace(0, span, steps + 1)
        return Cycles(running, wear.expected_failures(running), np.zeros(steps + 1))
    if span > _MOST_CYCLES * every:
        failures, overhauls = long_run_rates(wear, every)
        return Cycles(np.array([0, span]), np.outer(failures, [0, span]), np.array([0, span * overhauls]))
    step = max(min(span / steps, every / _STEPS_A_CYCLE), span / _MOST_STEPS)
    each = math.ceil(every / step)
    before = math.ceil(first / every * each)
    after = math.ceil((span - first) * each / every)
    after += -(before + after) % 64  # a length that the FFT likes
    running = np.maximum(first + every / each * np.arange(-before, after + 1), 0)
    running[0] = 0
    of_policy = _age_replacement if is_renewed_by_repair(wear) else _periodic
    failures, between, jumps = of_policy(wear, running, before, each)
    due = before + each * np.arange(len(jumps))
    twice = np.sort(np.append(np.arange(len(running)), due))
    jumped = np.zeros(len(twice))
    jumped[due + np.arange(len(due)) + 1] = jumps
    return Cycles(running[twice], failures[:, twice], between[twice] + jumped.cumsum())


def long_run_rates(wear: Wear, every: float) -> tuple[Floats, float]:
    """Each mode's failures, and the overhauls, per running hour."""
    cycle = np.linspace(0, every, _STEPS_A_CYCLE + 1)
    if not is_renewed_by_repair(wear):
        return _as_new(wear).expected_failures(cycle)[:, -1] / every, 1 / every
    failing, surviving = _until_failure(_as_new(wear), cycle)
    return failing.sum(axis=1) / surviving.sum(), max(1 - failing.sum(), 0) / surviving.sum()


def _as_new(wear: Wear) -> Wear:
    return wear._replace(ages=(0.0,) * len(wear.ages))


def _until_failure(wear: Wear, running: Floats) -> tuple[Floats, Floats]:
    """In each step: the probability of the first failure, by mode, and the expected hours run before it."""
    if len(running) < 2 or not (factor := wear.failure_factor):
        return np.zeros((len(wear.lives), len(running) - 1)), np.diff(running)
    failing, surviving = first_failure(wear.lives, [age * factor for age in wear.ages], running * factor)
    return failing, surviving / factor


def _periodic(wear: Wear, running: Floats, before: int, each: int) -> tuple[Floats, Floats, Floats]:
    """The failures, the overhauls off the due times, and those at each. `before` steps precede the first."""
    after, step = len(running) - 1 - before, running[-1] - running[-2]
    new = _as_new(wear).expected_failures(step * np.arange(max(min(each, after), 2) + 1))
    aged = new[:, : before + 1]
    if any(wear.ages) or before > after:
        even = np.linspace(0, max(running[before], step), max(before, 2) + 1)
        aged = np.array([np.interp(running[: before + 1], even, mode) for mode in wear.expected_failures(even)])
    later = aged[:, -1:] + np.diff(new)[:, np.arange(after) % each].cumsum(axis=1)
    return np.hstack([aged, later]), np.zeros(len(running)), np.ones(after // each + 1)


def _age_replacement(wear: Wear, running: Floats, before: int, each: int) -> tuple[Floats, Floats, Floats]:
    """As `_periodic`. A unit that fails is next due an interval later, off the due times."""
    steps, step = len(running) - 1, running[-1] - running[-2]
    cycle = _until_failure(_as_new(wear), step * np.arange(min(each, steps) + 1))
    aged = _until_failure(wear, running[: before + 1]) if any(wear.ages) else tuple(a[..., :before] for a in cycle)
    lasts, lasts_at_first = (max(1 - failing.sum(), 0) for failing, _ in (cycle, aged))
    done, within = np.divmod(np.arange(steps), each)
    new = [array[..., within] * lasts**done for array in cycle]
    first, waiting = (
        np.concatenate([own, lasts_at_first * later[..., : steps - before]], axis=-1)
        for own, later in zip(aged, new, strict=True)
    )
    waiting[0] += step - running[1]  # the first step begins before today
    failures = renewals_from((first, waiting / step), (new[0], new[1] / step))
    total, between = failures.sum(axis=0), np.zeros(steps + 1)
    for start in range(each, steps + 1, each):
        earlier = slice(start - each, min(start, steps + 1 - each))
        between[start : start + each] = lasts * (between[earlier] + total[earlier])
    return failures, between, lasts_at_first * lasts ** np.arange((steps - before) // each + 1.0)
