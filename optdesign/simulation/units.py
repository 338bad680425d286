"""The ageing, failure and repair of one unit. Compiled by `engine`; the records are defined in `layout`.

A unit's `progress` advances towards its `goal` at a `speed` that its stage sets. While it works, progress is wear
and the goal is its next failure. Once it has failed, progress is hours of repair and the goal is the repair time.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from optdesign.equipment.cumulative_hazard import time_at
from optdesign.simulation.layout import MINIMAL, RENEW_UNIT, SimulationState

_STEP = np.uint64(0x9E3779B97F4A7C15)


def splitmix64(bits: Any) -> Any:
    """The output function of SplitMix64 (Steele, Lea and Flood 2014). A stream's state is one number."""
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


def to_uniform(bits: Any) -> float:
    """Strictly between 0 and 1."""
    return (np.int64(splitmix64(bits) >> np.uint64(12)) + 0.5) * 2.0**-52


def uniform(owner: Any) -> float:
    owner.stream += _STEP
    return to_uniform(owner.stream)


def time_to_shock(unit: Any) -> float:
    unit.shock_stream += _STEP
    return -math.log(to_uniform(unit.shock_stream)) / unit.shock_rate


def start_unit(sim: SimulationState, unit: Any, key: Any, now: float) -> None:
    unit.stream = splitmix64(key + unit.label * _STEP)
    unit.shock_stream = splitmix64(key + (unit.label + np.uint64(1)) * _STEP)
    unit.shock_due = now + time_to_shock(unit) if unit.shock_rate > 0 else math.inf
    unit.failed = unit.out = 0
    unit.wear = 0.0
    for index in range(unit.first_mode, unit.end_mode):
        mode = sim.modes[index]
        mode.stream = splitmix64(key + mode.label * _STEP)
        mode.renewed_at, mode.hazard = -mode.age, mode.hazard_now
        draw_life(unit, mode)
    schedule_failure(sim, unit, now)


def draw_life(unit: Any, mode: Any) -> None:
    """Inverse transform sampling on the cumulative hazard, which conditions on the age already reached."""
    mode.hazard -= math.log(uniform(mode)) / unit.hazard_factor
    mode.due = mode.renewed_at + time_at(
        mode.life_family, mode.life_scale, mode.life_spread, mode.life_shift, mode.hazard
    )


def renew(sim: SimulationState, unit: Any, first: int, end: int) -> None:
    for index in range(first, end):
        mode = sim.modes[index]
        mode.renewed_at, mode.hazard = unit.wear, mode.hazard_new
        draw_life(unit, mode)


def set_goal(unit: Any, progress: float, goal: float, now: float) -> None:
    """The unit makes no progress until its stage sets its speed."""
    unit.progress, unit.goal, unit.since = progress, goal, now
    unit.speed, unit.due = 0.0, math.inf


def schedule_failure(sim: SimulationState, unit: Any, now: float) -> None:
    first = unit.first_mode
    for index in range(first + 1, unit.end_mode):
        if sim.modes[index].due < sim.modes[first].due:
            first = index
    unit.next_mode = first
    set_goal(unit, unit.wear, sim.modes[first].due, now)


def set_speed(unit: Any, speed: float, now: float) -> None:
    if speed != unit.speed:
        unit.progress += unit.speed * (now - unit.since)
        unit.since, unit.speed = now, speed
        unit.due = now + max(unit.goal - unit.progress, 0.0) / speed if speed > 0 else math.inf


def fail_by_wear(sim: SimulationState, unit: Any, now: float) -> None:
    """The unit's next mode fails. New lifetimes are drawn now, since nothing ages during the repair."""
    index = unit.next_mode
    mode = sim.modes[index]
    unit.wear = unit.goal
    mark_failed(sim, unit, mode, uniform(mode), index - unit.first_mode, now)
    if unit.renewal == MINIMAL:
        draw_life(unit, mode)
    else:
        is_whole = unit.renewal == RENEW_UNIT
        renew(sim, unit, unit.first_mode if is_whole else index, unit.end_mode if is_whole else index + 1)


def force_failure(sim: SimulationState, unit: Any, cause: int, now: float) -> None:
    """A common-cause failure or failed start. It takes the repair time of a randomly drawn mode, and renews nothing."""
    unit.wear = unit.progress + unit.speed * (now - unit.since)
    index, left = unit.first_mode, uniform(unit)
    while index < unit.end_mode - 1 and left > sim.modes[index].share:
        left -= sim.modes[index].share
        index += 1
    mark_failed(sim, unit, sim.modes[index], uniform(unit), unit.end_mode - unit.first_mode + cause, now)


def mark_failed(sim: SimulationState, unit: Any, mode: Any, draw: float, cause: int, now: float) -> None:
    hazard = mode.repair_hazard - math.log(draw)
    hours = time_at(mode.repair_family, mode.repair_scale, mode.repair_spread, mode.repair_shift, hazard)
    set_goal(unit, 0.0, hours * unit.repair_factor, now)
    unit.failed, unit.cause, unit.failed_at = 1, unit.account + cause, now
    sim.stages[unit.stage].failed += 1
    plant = sim.plant[0]
    plant.failures += 1
    plant.is_failure = 1
    plant.cost += unit.repair_cost
    sim.accounts[unit.cause].failures += plant.counting


def record_hours_failed(sim: SimulationState, unit: Any, now: float) -> None:
    sim.accounts[unit.cause].hours_failed += max(now - max(unit.failed_at, 0.0), 0.0)


def renew_unit(sim: SimulationState, unit: Any, now: float) -> None:
    """Renew every mode. A repair in progress continues."""
    if not unit.failed:
        unit.wear = unit.progress + unit.speed * (now - unit.since)
    renew(sim, unit, unit.first_mode, unit.end_mode)
    if not unit.failed:
        schedule_failure(sim, unit, now)


def is_ready(unit: Any) -> bool:
    return unit.failed + unit.out == 0
