"""What happens to one unit: it wears, fails and is repaired. Compiled by `engine`; records are `layout`'s.

A unit works towards a `goal` at a `speed`: wear towards its next failure, or hours of repair towards its return.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from optdesign.equipment.cumulative_hazard import time_at
from optdesign.simulation.layout import MINIMAL, RENEW_UNIT, World

_STEP = np.uint64(0x9E3779B97F4A7C15)


def scrambled(bits: Any) -> Any:
    """The output function of SplitMix64 (Steele, Lea and Flood 2014). A stream's state is one number."""
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


def share_of(bits: Any) -> float:
    """Strictly between 0 and 1."""
    return (np.int64(scrambled(bits) >> np.uint64(12)) + 0.5) * 2.0**-52


def uniform(owner: Any) -> float:
    owner.stream += _STEP
    return share_of(owner.stream)


def time_to_shock(unit: Any) -> float:
    unit.shock_stream += _STEP
    return -math.log(share_of(unit.shock_stream)) / unit.shock_rate


def start_unit(world: World, unit: Any, key: Any, now: float) -> None:
    unit.stream = scrambled(key + unit.label * _STEP)
    unit.shock_stream = scrambled(key + (unit.label + np.uint64(1)) * _STEP)
    unit.shock_due = now + time_to_shock(unit) if unit.shock_rate > 0 else math.inf
    unit.failed = unit.out = 0
    unit.wear = 0.0
    for index in range(unit.first_mode, unit.end_mode):
        mode = world.modes[index]
        mode.stream = scrambled(key + mode.label * _STEP)
        mode.born, mode.hazard = -mode.age, mode.hazard_now
        draw_life(unit, mode)
    aim_at_failure(world, unit, now)


def draw_life(unit: Any, mode: Any) -> None:
    mode.hazard -= math.log(uniform(mode)) / unit.hazard_factor
    mode.due = mode.born + time_at(mode.life_family, mode.life_scale, mode.life_spread, mode.life_shift, mode.hazard)


def renew(world: World, unit: Any, first: int, end: int) -> None:
    for index in range(first, end):
        mode = world.modes[index]
        mode.born, mode.hazard = unit.wear, mode.hazard_new
        draw_life(unit, mode)


def aim(unit: Any, progress: float, goal: float, now: float) -> None:
    """The unit stands still until its stage gives it a speed."""
    unit.progress, unit.goal, unit.since = progress, goal, now
    unit.speed, unit.due = 0.0, math.inf


def aim_at_failure(world: World, unit: Any, now: float) -> None:
    first = unit.first_mode
    for index in range(first + 1, unit.end_mode):
        if world.modes[index].due < world.modes[first].due:
            first = index
    unit.next_mode = first
    aim(unit, unit.wear, world.modes[first].due, now)


def set_speed(unit: Any, speed: float, now: float) -> None:
    if speed != unit.speed:
        unit.progress += unit.speed * (now - unit.since)
        unit.since, unit.speed = now, speed
        unit.due = now + max(unit.goal - unit.progress, 0.0) / speed if speed > 0 else math.inf


def wear_out(world: World, unit: Any, now: float) -> None:
    """The unit's next mode fails. What the repair renews is drawn now, since nothing ages until it ends."""
    index = unit.next_mode
    mode = world.modes[index]
    unit.wear = unit.goal
    take_down(world, unit, mode, uniform(mode), index - unit.first_mode, now)
    if unit.renewal == MINIMAL:
        draw_life(unit, mode)
    else:
        is_whole = unit.renewal == RENEW_UNIT
        renew(world, unit, unit.first_mode if is_whole else index, unit.end_mode if is_whole else index + 1)


def knock_out(world: World, unit: Any, cause: int, now: float) -> None:
    """A failure that wear did not cause. It takes as long as a typical repair, and renews nothing."""
    unit.wear = unit.progress + unit.speed * (now - unit.since)
    index, left = unit.first_mode, uniform(unit)
    while index < unit.end_mode - 1 and left > world.modes[index].share:
        left -= world.modes[index].share
        index += 1
    take_down(world, unit, world.modes[index], uniform(unit), unit.end_mode - unit.first_mode + cause, now)


def take_down(world: World, unit: Any, mode: Any, luck: float, cause: int, now: float) -> None:
    hazard = mode.repair_hazard - math.log(luck)
    hours = time_at(mode.repair_family, mode.repair_scale, mode.repair_spread, mode.repair_shift, hazard)
    aim(unit, 0.0, hours * unit.repair_factor, now)
    unit.failed, unit.cause, unit.failed_at = 1, unit.account + cause, now
    world.stages[unit.stage].failed += 1
    state = world.state[0]
    state.failures += 1
    state.cost += unit.repair_cost
    world.accounts[unit.cause].failures += state.counts


def book_hours_failed(world: World, unit: Any, now: float) -> None:
    world.accounts[unit.cause].hours_failed += max(now - max(unit.failed_at, 0.0), 0.0)


def overhaul(world: World, unit: Any, now: float) -> None:
    """Every mode is new. A repair that is under way goes on."""
    if not unit.failed:
        unit.wear = unit.progress + unit.speed * (now - unit.since)
    renew(world, unit, unit.first_mode, unit.end_mode)
    if not unit.failed:
        aim_at_failure(world, unit, now)
