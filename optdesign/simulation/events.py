"""The discrete-event loop of one run. Compiled by `engine`; the records are defined in `layout`.

It shares no code with the Markov chains, so that each checks the other. Where a design has no stops, spare
parts or tanks, `extras` is None. Numba sees that in an argument's type, and compiles none of their rules.
"""

from __future__ import annotations

import math
from typing import Any

from optdesign.simulation.agenda import clear_agenda, schedule
from optdesign.simulation.crews import claim_crews, queue_repairs, send_crew
from optdesign.simulation.diagram import capacity_given, capped, end_changeover, set_capacity, start_diagram
from optdesign.simulation.layout import (
    FAILED_START,
    HALT,
    NONE,
    PERIOD_END,
    RENEW,
    SHOCK,
    UNIT_BACK,
    UNIT_OUT,
    SimulationState,
)
from optdesign.simulation.losses import close_period, record_loss
from optdesign.simulation.overhauls import reset_clock
from optdesign.simulation.specs import SAME_CAPACITY
from optdesign.simulation.stops import after_changeover, after_restart, apply_timers, next_timer, start_stops
from optdesign.simulation.stores import close_stores, start_stores
from optdesign.simulation.tanks import record_flows, start_tanks
from optdesign.simulation.trains import settle_trains, start_trains
from optdesign.simulation.units import (
    fail_by_wear,
    force_failure,
    is_ready,
    record_hours_failed,
    renew_unit,
    schedule_failure,
    set_speed,
    start_unit,
    time_to_shock,
    uniform,
)


def simulate_run(sim: SimulationState, extras: Any, key: Any, totals: Any, years: Any, most_events: int) -> bool:
    """Simulate one run and add it to `totals`, `years` and the accounts. Returns False if it exceeds `most_events`."""
    plant = sim.plant[0]
    now, next_date, trigger = plant.start, 0, 0
    start_run(sim, extras, key, now)
    if sim.calendar[0].kind == PERIOD_END and sim.calendar[0].time <= now:  # no warm-up: an overdue overhaul counts
        close_period(plant, totals, years, now)
        next_date = 1
    first, end = 0, len(sim.stages)  # the range of stages that the last event affected
    for _ in range(most_events):
        while first < end:
            update_stage(sim, extras, first, trigger, now)
            latest, first = first, first + 1
            if first == end and plant.end_group:
                first, end = settle_trains(sim, sim.groups, now)
            if first == end and plant.free and plant.waiting:
                first = send_crew(sim, latest, now)
                end = first + 1
        date = sim.calendar[next_date]
        is_planned = date.time <= sim.due[1]
        now = date.time if is_planned else sim.due[1]
        if extras is not None and len(extras.tanks):
            record_flows(sim, extras, now)
        else:
            record_loss(sim, extras, now)
        plant.is_failure = 0
        if not is_planned:
            first = sim.earliest[1]
            if extras is not None and (first >= len(sim.stages) or sim.stages[first].next_is_timer):
                # `update_stage` applies whatever has come due.
                first = first if first < len(sim.stages) else end_changeover(sim, extras, first - len(sim.stages), now)
                end, trigger = first + 1, NONE
                alert_trains(plant, sim.stages[first], 0)
                continue
            end, trigger = first + 1, handle_event(sim, sim.stages[first], now)
            alert_trains(plant, sim.stages[first], len(sim.nodes))
            continue
        next_date += 1
        if date.kind == PERIOD_END:
            close_period(plant, totals, years, now)
            if next_date == len(sim.calendar):
                end_run(sim, extras, now)
                return True
        else:
            first, end = handle_planned(sim, date, now)
            trigger = date.target
            alert_trains(plant, sim.stages[first], 0)
    return False


def alert_trains(plant: Any, stage: Any, spreads_below: int) -> None:
    """Have the trains around a stage react. A planned stop spreads to none: it is no common cause, and spares start."""
    plant.first_group, plant.end_group, plant.spreads_below = stage.first_group, stage.end_group, spreads_below


def start_run(sim: SimulationState, extras: Any, key: Any, now: float) -> None:
    plant = sim.plant[0]
    plant.free, plant.level, plant.since, plant.year, plant.counting = plant.crews, plant.full_level, now, -1, 0.0
    plant.waiting = plant.halts = 0
    start_diagram(sim)
    start_trains(plant, sim.groups, key)
    clear_agenda(sim)
    for index in range(len(sim.stages)):
        stage = sim.stages[index]
        stage.failed = stage.crews_held = stage.waits = stage.paused = 0
        stage.pace = stage.last_pace = stage.capacity = 1.0
    for index in range(len(sim.units)):
        start_unit(sim, sim.units[index], key, now)
    if extras is not None:
        start_stops(sim, now)
        start_stores(extras, now)
        start_tanks(extras)


def end_run(sim: SimulationState, extras: Any, now: float) -> None:
    for index in range(len(sim.units)):
        if sim.units[index].failed:
            record_hours_failed(sim, sim.units[index], now)
    if extras is not None:
        close_stores(extras, now)


def handle_event(sim: SimulationState, stage: Any, now: float) -> int:
    """Apply the stage's next event: a common-cause shock, the end of a repair, or a failure. Returns its unit."""
    index = stage.next_unit
    unit = sim.units[index]
    needs_spare = False
    if stage.next_is_shock:
        unit.shock_due = now + time_to_shock(unit)
        for other in range(unit.end_of_grade - 1, stage.next_unit - 1, -1):
            if sim.units[other].runs:
                needs_spare, index = True, other
        if stage.pace * stage.last_pace < 1 and uniform(unit) >= stage.pace * stage.last_pace:
            needs_spare = False  # shocks are thinned in a train that is slowed
        for other in range(stage.next_unit, unit.end_of_grade if needs_spare else 0):
            if is_ready(sim.units[other]):
                force_failure(sim, sim.units[other], SHOCK, now)
    elif unit.failed:
        record_hours_failed(sim, unit, now)
        unit.failed = 0
        schedule_failure(sim, unit, now)
        stage.failed -= 1
        stage.crews_held -= 1
        sim.plant[0].free += stage.shares_crews
    else:
        needs_spare = unit.runs == 1
        fail_by_wear(sim, unit, now)
    covered = 0.0
    for other in range(stage.first_unit, stage.end_unit if needs_spare and stage.start_success < 1 else 0):
        spare = sim.units[other]
        if is_ready(spare) and covered < 1 - SAME_CAPACITY:
            if spare.runs or uniform(spare) < stage.start_success:
                covered += spare.size
            else:
                force_failure(sim, spare, FAILED_START, now)
    return index


def handle_planned(sim: SimulationState, date: Any, now: float) -> tuple[int, int]:
    """Apply a renewal, or the start or end of a phase or turnaround. Returns the range of stages affected."""
    if date.kind == RENEW:
        stage = sim.stages[date.target]
        for index in range(stage.first_unit, stage.end_unit):
            renew_unit(sim, sim.units[index], now)
            reset_clock(sim.units[index], now)
        return date.target, date.target + 1
    if date.kind in (UNIT_OUT, UNIT_BACK):
        unit = sim.units[date.target]
        unit.out += 1 if date.kind == UNIT_OUT else -1
        return unit.stage, unit.stage + 1
    sim.plant[0].halts += 1 if date.kind == HALT else -1
    return 0, len(sim.stages)


def update_stage(sim: SimulationState, extras: Any, index: int, trigger: int, now: float) -> None:
    """After an event, decide which units run and which are repaired, then the stage's capacity and next event."""
    plant, stage = sim.plant[0], sim.stages[index]
    if extras is not None:
        trigger = apply_timers(sim, extras, stage, trigger, now)
    claim_crews(plant, stage, now)
    is_queued = stage.crews_held < stage.failed
    if is_queued:
        queue_repairs(sim, stage, now)
    pace = stage.pace * stage.last_pace if stage.failed + 1 == stage.end_unit - stage.first_unit else stage.pace
    covered, missing, due = 0.0, 0, math.inf
    for number in range(stage.first_unit, stage.end_unit):
        unit = sim.units[number]
        if is_ready(unit):
            unit.runs = covered < 1 - SAME_CAPACITY and not plant.halts
            speed = unit.pace * (pace if unit.runs else 0.0 if plant.halts else pace * stage.idle_factor)
            covered += unit.size
        else:
            unit.runs, missing = 0, number
            speed = 0.0 if not unit.failed else unit.speed if is_queued else 1.0
        set_speed(unit, speed, now)
        if min(unit.due, unit.shock_due) < due:
            due = min(unit.due, unit.shock_due)
            stage.next_unit, stage.next_is_shock = number, unit.shock_due < unit.due
    if extras is not None:
        covered = after_changeover(sim, stage, covered, now)
    capacity = capacity_given(sim.nodes[stage.node], capped(covered))
    if capacity < stage.capacity:
        stage.limiting_unit = trigger if stage.first_unit <= trigger < stage.end_unit else missing
    elif capacity < 1 and is_ready(sim.units[stage.limiting_unit]):
        stage.limiting_unit = missing
    stage.capacity = capacity
    if extras is not None:
        capacity = after_restart(sim, extras, stage, covered, now)
        timer = next_timer(sim, stage, now)
        stage.next_is_timer, due = timer < due, min(timer, due)
    set_capacity(sim, extras, stage.node, capacity, now)
    schedule(sim, index, due)
