"""A stage's timers: deliveries, overhauls, change-over and restart. Compiled by `engine`; see `layout`."""

from __future__ import annotations

import math
from typing import Any

from optdesign.simulation.changeover import call_spares, call_trains
from optdesign.simulation.diagram import capacity_given
from optdesign.simulation.layout import (
    CHANGEOVER,
    NONE,
    OVERHAUL,
    OVERHAULED,
    PARTS,
    PLANNED_WORK,
    REPAIR,
    RESTART,
    SimulationState,
)
from optdesign.simulation.overhauls import begin_overhaul, next_overhaul, reset_clock, run_clock, set_clock
from optdesign.simulation.stores import order_part
from optdesign.simulation.units import is_ready


def start_stops(sim: SimulationState, now: float) -> None:
    sim.plant[0].is_failure = 0
    for index in range(len(sim.stages)):
        stage = sim.stages[index]
        stage.awaiting_parts = stage.is_stopped = 0
        stage.restart_ends, stage.changeover_ends = now, math.inf
    for index in range(len(sim.units)):
        unit = sim.units[index]
        unit.awaits_part = unit.was_failed = 0
        unit.online_at = unit.overhaul_ends = math.inf
        set_clock(unit, unit.overhaul_every - unit.age, now)
    for index in range(len(sim.nodes)):
        sim.nodes[index].online_at = math.inf
    for index in range(len(sim.groups)):
        call_trains(sim, sim.nodes[sim.groups[index].node], now)


def apply_timers(sim: SimulationState, extras: Any, stage: Any, trigger: int, now: float) -> int:
    """Follow up new failures, deliver parts, and end or begin overhauls. Returns the unit behind any fall."""
    for index in range(stage.first_unit, stage.end_unit):
        unit = sim.units[index]
        if unit.failed > unit.was_failed:
            mode = unit.first_mode + unit.cause - unit.account
            is_wear = mode < unit.end_mode
            order_part(sim, extras, unit, sim.modes[mode].stream if is_wear else unit.stream, now)
            if is_wear and unit.repair_renews:
                reset_clock(unit, now)
        unit.was_failed = unit.failed
        if unit.awaits_part and unit.part_due <= now:
            unit.awaits_part, stage.awaiting_parts = 0, stage.awaiting_parts - 1
        if unit.overhaul_ends <= now:
            unit.out, unit.overhaul_ends = unit.out - 1, math.inf
    if next_overhaul(sim, stage) != NONE:
        for index in range(stage.first_unit, stage.end_unit):
            if sim.units[index].overhaul_due <= now:
                begin_overhaul(sim, extras, sim.units[index], now)
                return index
    return trigger


def after_changeover(sim: SimulationState, stage: Any, covered: float, now: float) -> float:
    """The capacity of the units that are on line."""
    if not stage.changeover:
        return covered
    for index in range(stage.first_unit, stage.end_unit):
        sim.units[index].can_run = is_ready(sim.units[index])
    delay = stage.changeover if has_just_failed(sim, stage) else 0.0
    online, stage.changeover_ends = call_spares(sim.units, stage.first_unit, stage.end_unit, delay, now)
    return online


def has_just_failed(sim: SimulationState, stage: Any) -> bool:
    return sim.plant[0].is_failure * stage.failed > 0


def after_restart(sim: SimulationState, extras: Any, stage: Any, online: float, now: float) -> float:
    """Count a trip, or begin a restart. Returns the capacity that the stage yields."""
    is_stopped = stage.capacity == 0 or (online == 0 and not stage.keeps_output)
    if is_stopped and not stage.is_stopped and has_just_failed(sim, stage):
        plant, counts = sim.plant[0], extras.stop_counts[stage.decision]
        plant.cost += stage.trip_cost
        counts.trips += plant.counting
        counts.trip_cost += stage.trip_cost * plant.counting
    if is_stopped or stage.is_stopped:
        stage.restart_ends = now if is_stopped else now + stage.restart
    stage.is_stopped = is_stopped
    if stage.restart_ends > now:
        stage.cause = RESTART  # and the account stays that of the stop
        return capacity_given(sim.nodes[stage.node], 0.0)
    name_cause(sim, stage)
    return stage.capacity


def name_cause(sim: SimulationState, stage: Any) -> None:
    """Why the stage is short, if it is, and the account that bears the loss."""
    unit = sim.units[stage.limiting_unit]
    stage.is_unplanned = unit.failed
    if unit.failed:
        stage.account, stage.cause = unit.cause, PARTS if stage.awaiting_parts else REPAIR
    elif unit.overhaul_ends < math.inf:
        stage.account, stage.cause = unit.account + unit.end_mode - unit.first_mode + OVERHAULED, OVERHAUL
    else:
        stage.account, stage.cause = len(sim.accounts) - 1, PLANNED_WORK
    if stage.changeover_ends < math.inf:
        stage.cause = CHANGEOVER


def next_timer(sim: SimulationState, stage: Any, now: float) -> float:
    """Set the speeds of the overhaul clocks, and return the time of the stage's next timer."""
    due = min(stage.changeover_ends, stage.restart_ends if stage.restart_ends > now else math.inf)
    pace = 0.0 if sim.plant[0].halts else stage.pace
    for index in range(stage.first_unit, stage.end_unit):
        unit = sim.units[index]
        if unit.overhaul_every < math.inf:
            run_clock(unit, pace if unit.runs else pace * stage.idle_factor * is_ready(unit), now)
        due = min(due, unit.overhaul_ends, unit.part_due if unit.awaits_part else math.inf)
    first = next_overhaul(sim, stage)
    return due if first == NONE else min(due, sim.units[first].overhaul_due)
