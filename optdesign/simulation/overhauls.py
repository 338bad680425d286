"""Overhaul each unit after so much running time. Compiled by `engine`; the records are defined in `layout`.

A unit's clock counts `hours_left` down at `clock_speed`, which gives `overhaul_due`. A unit that is due stays so.
"""

from __future__ import annotations

import math
from typing import Any

from optdesign.equipment.cumulative_hazard import hazard_at, time_at
from optdesign.simulation.layout import NONE, SimulationState
from optdesign.simulation.units import draw_life, is_ready, schedule_failure


def set_clock(unit: Any, hours_left: float, now: float) -> None:
    """The clock stands until `run_clock` sets its speed."""
    unit.hours_left, unit.clock_speed, unit.clock_since = hours_left, 0.0, now
    unit.overhaul_due = math.inf if hours_left > 0 else now


def reset_clock(unit: Any, now: float) -> None:
    set_clock(unit, unit.overhaul_every, now)


def run_clock(unit: Any, speed: float, now: float) -> None:
    if speed != unit.clock_speed and unit.overhaul_due > now:
        set_clock(unit, unit.hours_left - unit.clock_speed * (now - unit.clock_since), now)
        unit.clock_speed = speed
        if speed > 0:
            unit.overhaul_due = now + max(unit.hours_left, 0.0) / speed


def next_overhaul(sim: SimulationState, stage: Any) -> int:
    """The unit that is due first, or NONE while any unit of the stage is down."""
    first = stage.first_unit
    for index in range(stage.first_unit, stage.end_unit):
        if not is_ready(sim.units[index]):
            return NONE
        if sim.units[index].overhaul_due < sim.units[first].overhaul_due:
            first = index
    return first


def begin_overhaul(sim: SimulationState, extras: Any, unit: Any, now: float) -> None:
    """The unit is renewed now, since nothing ages until it is back."""
    plant, counts = sim.plant[0], extras.stop_counts[sim.stages[unit.stage].decision]
    plant.cost += unit.overhaul_cost
    counts.overhauls += plant.counting
    counts.overhaul_cost += unit.overhaul_cost * plant.counting
    unit.out, unit.overhaul_ends = unit.out + 1, now + unit.overhaul_duration
    unit.wear = unit.progress + unit.speed * (now - unit.since)
    for index in range(unit.first_mode, unit.end_mode):
        renew_keeping_draw(unit, sim.modes[index])
    schedule_failure(sim, unit, now)
    reset_clock(unit, now)


def renew_keeping_draw(unit: Any, mode: Any) -> None:
    """The hazard that a surviving mode has yet to reach is exponential again, so it serves as the next draw.

    Designs that differ in their intervals then fail at the same cumulative hazards: common random numbers.
    """
    family, scale, spread, shift = mode.life_family, mode.life_scale, mode.life_spread, mode.life_shift
    left = mode.hazard - max(hazard_at(family, scale, spread, shift, unit.wear - mode.renewed_at), mode.hazard_new)
    mode.renewed_at, mode.hazard = unit.wear, mode.hazard_new
    if left > 0:
        mode.hazard += left
        mode.due = unit.wear + time_at(family, scale, spread, shift, mode.hazard)
    else:  # it was about to fail at this very time
        draw_life(unit, mode)
