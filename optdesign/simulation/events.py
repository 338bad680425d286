"""The discrete-event loop of one run. Compiled by `engine`; the records are defined in `layout`.

It shares no code with the Markov chains, so that each checks the other.
"""

from __future__ import annotations

import math
from typing import Any

from optdesign.simulation.diagram import capacity_given, capped, limiting_unit, set_capacity, start_diagram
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
from optdesign.simulation.specs import SAME_CAPACITY
from optdesign.simulation.trains import settle_trains, start_trains
from optdesign.simulation.units import (
    fail_by_wear,
    force_failure,
    is_ready,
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
            latest, first = first, first + 1
            if first == end and plant.end_group:
                first, end = settle_trains(sim, sim.groups, now)
            if first == end and plant.free and plant.waiting:
                first = send_crew(sim, latest, now)
                end = first + 1
        date = sim.calendar[next_date]
        is_planned = date.time <= sim.due[1]
        now = date.time if is_planned else sim.due[1]
        record_loss(sim, now)
        if not is_planned:
            first = sim.earliest[1]
            end, trigger = first + 1, handle_event(sim, sim.stages[first], now)
            alert_trains(plant, sim.stages[first], len(sim.nodes))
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
            alert_trains(plant, sim.stages[first], 0)
    return False


def alert_trains(plant: Any, stage: Any, spreads_below: int) -> None:
    """Have the trains around a stage react. A planned stop spreads to none: it is no common cause, and spares start."""
    plant.first_group, plant.end_group, plant.spreads_below = stage.first_group, stage.end_group, spreads_below


def start_run(sim: SimulationState, key: Any, now: float) -> None:
    plant = sim.plant[0]
    plant.free, plant.level, plant.since, plant.year, plant.counting = plant.crews, plant.full_level, now, -1, 0.0
    plant.waiting = plant.halts = 0
    start_diagram(sim)
    start_trains(plant, sim.groups, key)
    for node in range(len(sim.due)):
        sim.due[node], sim.earliest[node] = math.inf, node - len(sim.due) // 2
    for index in range(len(sim.stages)):
        stage = sim.stages[index]
        stage.failed = stage.crews_held = stage.waits = stage.paused = 0
        stage.pace = stage.last_pace = 1.0
    for index in range(len(sim.units)):
        start_unit(sim, sim.units[index], key, now)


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
    wanted = 0 if stage.paused else min(stage.failed, stage.crews)
    if not stage.shares_crews:
        stage.crews_held = wanted
    else:
        plant.free += max(stage.crews_held - wanted, 0)
        stage.crews_held = min(stage.crews_held, wanted)
        if stage.waits != (wanted > stage.crews_held):
            stage.waits, stage.waits_since = 1 - stage.waits, now
            plant.waiting += 2 * stage.waits - 1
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
    node = sim.nodes[stage.node]
    capacity = capacity_given(node, capped(covered))
    if capacity < node.capacity:
        stage.limiting_unit = trigger if stage.first_unit <= trigger < stage.end_unit else missing
    elif capacity < 1 and is_ready(sim.units[stage.limiting_unit]):
        stage.limiting_unit = missing
    set_capacity(sim, stage.node, capacity)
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
    """Send a free crew to a waiting stage, and return which."""
    plant, chosen = sim.plant[0], latest
    for index in range(len(sim.stages) if plant.waiting > sim.stages[latest].waits else 0):
        stage, best = sim.stages[index], sim.stages[chosen]
        if stage.waits and (not best.waits or is_more_urgent(sim, stage, best)):
            chosen = index
    stage = sim.stages[chosen]
    stage.crews_held, stage.waits_since = stage.crews_held + 1, now
    plant.free -= 1
    return chosen


def is_more_urgent(sim: SimulationState, stage: Any, other: Any) -> bool:
    """By the least capacity of its top-level block, then of the stage itself, then by the longest wait."""
    gap = sim.nodes[stage.top_node].capacity - sim.nodes[other.top_node].capacity
    if abs(gap) <= SAME_CAPACITY:
        gap = sim.nodes[stage.node].capacity - sim.nodes[other.node].capacity
    return gap < 0 if abs(gap) > SAME_CAPACITY else stage.waits_since < other.waits_since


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
    index = 0 if plant.halts else plant.level
    level = sim.levels[index]
    sim.hours_at_level[index] += hours * plant.counting
    plant.loss += hours * level.loss
    plant.unmet += hours * level.unmet
    plant.downtime += 0.0 if index else hours
    if index < plant.full_level:
        account = len(sim.accounts) - 1
        if not plant.halts:
            unit = limiting_unit(sim)
            account = unit.cause if unit.failed else account
        # What the design loses with nothing failed is charged to no unit.
        sim.accounts[account].loss += hours * (level.loss - sim.levels[plant.full_level].loss) * plant.counting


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
        totals.unmet += plant.unmet
        totals.downtime += plant.downtime
        totals.stops += plant.stops
        totals.failures += plant.failures
        totals.cost += plant.cost
    plant.loss = plant.unmet = plant.downtime = plant.stops = plant.failures = plant.cost = 0.0
    plant.year, plant.counting, plant.opened = plant.year + 1, 1.0, now
