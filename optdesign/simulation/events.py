"""The discrete-event loop of one run. Compiled by `engine`; the records are defined in `layout`.

It shares no code with the Markov chains, so that each checks the other.
"""

from __future__ import annotations

import math
from typing import Any

from optdesign.simulation.layout import (
    FAILED_START,
    HALT,
    OVERHAUL,
    PERIOD_END,
    SHOCK,
    UNIT_BACK,
    UNIT_OUT,
    SimulationState,
)
from optdesign.simulation.units import (
    fail_by_wear,
    force_failure,
    overhaul,
    record_hours_failed,
    schedule_failure,
    set_speed,
    start_unit,
    time_to_shock,
    uniform,
)


def simulate_run(sim: SimulationState, key: Any, totals: Any, years: Any, most_events: int) -> bool:
    """Simulate one run and add it to `totals`, `years` and the accounts. Returns False if it exceeds `most_events`."""
    plant = sim.plant[0]
    now, next_date, trigger = plant.start, 0, 0
    start_run(sim, key, now)
    first, end = 0, len(sim.stages)  # the range of stages that the last event affected
    for _ in range(most_events):
        while first < end:
            update_stage(sim, first, trigger, now)
            first += 1
            if first == end and plant.free and plant.waiting:
                first = send_crew(sim, first - 1, now)
                end = first + 1
        date = sim.calendar[next_date]
        is_planned = date.time <= sim.due[1]
        now = date.time if is_planned else sim.due[1]
        record_loss(sim, now)
        if not is_planned:
            first = sim.earliest[1]
            end, trigger = first + 1, handle_event(sim, sim.stages[first], now)
            continue
        next_date += 1
        if date.kind == PERIOD_END:
            close_period(plant, totals, years, now)
            if next_date == len(sim.calendar):
                for index in range(len(sim.units)):
                    if sim.units[index].failed:
                        record_hours_failed(sim, sim.units[index], now)
                return True
        else:
            first, end = handle_planned(sim, date, now)
            trigger = date.target
    return False


def start_run(sim: SimulationState, key: Any, now: float) -> None:
    plant = sim.plant[0]
    plant.free, plant.level, plant.since, plant.year, plant.counting = plant.crews, plant.top, now, -1, 0.0
    plant.waiting = plant.halts = 0
    for level in range(plant.top + 1):
        sim.at_level[level] = len(sim.stages) if level == plant.top else 0
    for node in range(len(sim.due)):
        sim.due[node], sim.earliest[node] = math.inf, node - len(sim.due) // 2
    for index in range(len(sim.stages)):
        stage = sim.stages[index]
        stage.failed = stage.crews_held = stage.waits = 0
        stage.level = plant.top
    for index in range(len(sim.units)):
        start_unit(sim, sim.units[index], key, now)


def handle_event(sim: SimulationState, stage: Any, now: float) -> int:
    """Apply the stage's next event: a common-cause shock, the end of a repair, or a failure. Returns its unit."""
    index = stage.next_unit
    unit = sim.units[index]
    starts_needed = 0
    if stage.next_is_shock:
        unit.shock_due = now + time_to_shock(unit)
        for other in range(unit.end_of_grade - 1, stage.next_unit - 1, -1):
            if sim.units[other].runs:
                starts_needed, index = starts_needed + 1, other
        for other in range(stage.next_unit, unit.end_of_grade if starts_needed else 0):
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
        starts_needed = unit.runs
        fail_by_wear(sim, unit, now)
    for other in range(stage.first_unit, stage.end_unit if stage.start_success < 1 else 0):
        spare = sim.units[other]
        if starts_needed and is_ready(spare) and not spare.runs:
            if uniform(spare) < stage.start_success:
                starts_needed -= 1
            else:
                force_failure(sim, spare, FAILED_START, now)
    return index


def is_ready(unit: Any) -> bool:
    return unit.failed + unit.out == 0


def handle_planned(sim: SimulationState, date: Any, now: float) -> tuple[int, int]:
    """Apply an overhaul, or the start or end of a phase or turnaround. Returns the range of stages affected."""
    if date.kind == OVERHAUL:
        stage = sim.stages[date.target]
        for index in range(stage.first_unit, stage.end_unit):
            overhaul(sim, sim.units[index], now)
        return date.target, date.target + 1
    if date.kind in (UNIT_OUT, UNIT_BACK):
        unit = sim.units[date.target]
        unit.out += 1 if date.kind == UNIT_OUT else -1
        return unit.stage, unit.stage + 1
    sim.plant[0].halts += 1 if date.kind == HALT else -1
    return 0, len(sim.stages)


def update_stage(sim: SimulationState, index: int, trigger: int, now: float) -> None:
    """After an event, decide which units run and which are repaired, then the stage's capacity and next event."""
    plant, stage = sim.plant[0], sim.stages[index]
    wanted = min(stage.failed, stage.crews)
    if not stage.shares_crews:
        stage.crews_held = wanted
    elif stage.waits != (wanted > stage.crews_held):
        stage.waits, stage.waits_since = 1 - stage.waits, now
        plant.waiting += 2 * stage.waits - 1
    is_queued = stage.crews_held < stage.failed
    if is_queued:
        queue_repairs(sim, stage, now)
    working, missing, due = 0, 0, math.inf
    for number in range(stage.first_unit, stage.end_unit):
        unit = sim.units[number]
        if is_ready(unit):
            unit.runs = working < stage.running and not plant.halts
            speed = unit.pace if unit.runs else 0.0 if plant.halts else unit.pace * stage.idle_factor
            working += 1
        else:
            unit.runs, missing = 0, number
            speed = 0.0 if not unit.failed else unit.speed if is_queued else 1.0
        set_speed(unit, speed, now)
        if min(unit.due, unit.shock_due) < due:
            due = min(unit.due, unit.shock_due)
            stage.next_unit, stage.next_is_shock = number, unit.shock_due < unit.due
    level = sim.levels[stage.first_level + min(working, stage.running)]
    if level < stage.level:
        stage.limiting_unit = trigger
    elif level < plant.top and is_ready(sim.units[stage.limiting_unit]):
        stage.limiting_unit = missing
    if level != stage.level:
        change_level(sim, index, level)
    schedule(sim, index, due)


def queue_repairs(sim: SimulationState, stage: Any, now: float) -> None:
    """Preemptive-resume priority: a more reliable grade takes the crew. Within a grade, a repair is not interrupted."""
    left, first = stage.crews_held, stage.first_unit
    while first < stage.end_unit:
        end = sim.units[first].end_of_grade
        for number in range(first, end):
            unit = sim.units[number]
            if unit.failed and unit.speed > 0:
                set_speed(unit, 1.0 if left > 0 else 0.0, now)
                left -= 1
        for number in range(first, end):
            unit = sim.units[number]
            if unit.failed and unit.speed == 0 and left > 0:
                set_speed(unit, 1.0, now)
                left -= 1
        first = end


def send_crew(sim: SimulationState, latest: int, now: float) -> int:
    """Send a free crew to the waiting stage with the least capacity; ties go to the longest wait."""
    plant, chosen = sim.plant[0], latest
    for index in range(len(sim.stages) if plant.waiting > sim.stages[latest].waits else 0):
        stage, best = sim.stages[index], sim.stages[chosen]
        is_ahead = stage.level < best.level or (stage.level == best.level and stage.waits_since < best.waits_since)
        if stage.waits and (is_ahead or not best.waits):
            chosen = index
    stage = sim.stages[chosen]
    stage.crews_held, stage.waits_since = stage.crews_held + 1, now
    plant.free -= 1
    return chosen


def change_level(sim: SimulationState, index: int, level: int) -> None:
    plant, stage = sim.plant[0], sim.stages[index]
    sim.at_level[stage.level] -= 1
    sim.at_level[level] += 1
    stage.level = level
    if level < plant.level:
        plant.level, plant.bottleneck = level, index
        limiting_unit = sim.units[stage.limiting_unit]
        if level == 0 and limiting_unit.failed and not plant.halts:
            plant.stops += 1
            sim.accounts[limiting_unit.cause].stops += plant.counting
    elif plant.bottleneck == index:
        while not sim.at_level[plant.level]:
            plant.level += 1
        # Search cyclically from here, so that a stage's position in the list does not bias its share of the loss.
        while plant.level < plant.top and sim.stages[plant.bottleneck].level != plant.level:
            plant.bottleneck = plant.bottleneck + 1 if plant.bottleneck + 1 < len(sim.stages) else 0


def schedule(sim: SimulationState, index: int, due: float) -> None:
    """Set the time of a stage's next event in the event queue, a tournament tree."""
    node = len(sim.due) // 2 + index
    sim.due[node] = due
    while node > 1:
        sibling_due, sibling = sim.due[node ^ 1], sim.earliest[node ^ 1]
        index = sibling if sibling_due < due else index
        due = min(due, sibling_due)
        node >>= 1
        sim.due[node], sim.earliest[node] = due, index


def record_loss(sim: SimulationState, now: float) -> None:
    plant = sim.plant[0]
    hours, plant.since = now - plant.since, now
    level = 0 if plant.halts else plant.level
    if level < plant.top:
        loss = hours * (1 - sim.outputs[level])
        plant.loss += loss
        plant.downtime += 0.0 if level else hours
        account = len(sim.accounts) - 1
        if not plant.halts:
            limiting_unit = sim.units[sim.stages[plant.bottleneck].limiting_unit]
            account = limiting_unit.cause if limiting_unit.failed else account
        sim.accounts[account].loss += loss * plant.counting


def close_period(plant: Any, totals: Any, years: Any, now: float) -> None:
    """The first period is the warm-up, whose totals are discarded. The others are years."""
    if plant.counting:
        year = years[plant.year]
        share = plant.loss / (now - plant.opened)
        year.loss += share
        year.loss_squared += share * share
        year.on_target += 1 - share >= plant.target
        year.downtime += plant.downtime
        year.stops += plant.stops
        year.cost += plant.cost
        totals.loss += plant.loss
        totals.downtime += plant.downtime
        totals.stops += plant.stops
        totals.failures += plant.failures
        totals.cost += plant.cost
    plant.loss = plant.downtime = plant.stops = plant.failures = plant.cost = 0.0
    plant.year, plant.counting, plant.opened = plant.year + 1, 1.0, now
