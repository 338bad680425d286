"""The rules of a plant's life, event by event. Compiled by `engine`; records are `layout`'s.

They share no code with the Markov chains, so that each checks the other.
"""

from __future__ import annotations

import math
from typing import Any

from optdesign.simulation.layout import FAILED_START, HALT, OVERHAUL, PERIOD_END, SHOCK, UNIT_BACK, UNIT_OUT, World
from optdesign.simulation.units import (
    aim_at_failure,
    book_hours_failed,
    knock_out,
    overhaul,
    set_speed,
    start_unit,
    time_to_shock,
    uniform,
    wear_out,
)


def live(world: World, key: Any, totals: Any, years: Any, most_events: int) -> bool:
    """One run, added to `totals`, `years` and the accounts. False if it passes `most_events`."""
    state = world.state[0]
    now, page, trigger = state.start, 0, 0
    start_run(world, key, now)
    first, end = 0, len(world.stages)  # the stages that the last event touched
    for _ in range(most_events):
        while first < end:
            settle(world, first, trigger, now)
            first += 1
            if first == end and state.free and state.waiting:
                first = send_crew(world, first - 1, now)
                end = first + 1
        date = world.calendar[page]
        is_planned = date.time <= world.due[1]
        now = date.time if is_planned else world.due[1]
        book_loss(world, now)
        if not is_planned:
            first = world.earliest[1]
            end, trigger = first + 1, happen(world, world.stages[first], now)
            continue
        page += 1
        if date.kind == PERIOD_END:
            close_period(state, totals, years, now)
            if page == len(world.calendar):
                for index in range(len(world.units)):
                    if world.units[index].failed:
                        book_hours_failed(world, world.units[index], now)
                return True
        else:
            first, end = keep_date(world, date, now)
            trigger = date.target
    return False


def start_run(world: World, key: Any, now: float) -> None:
    state = world.state[0]
    state.free, state.level, state.since, state.year, state.counts = state.crews, state.top, now, -1, 0.0
    state.waiting = state.halts = 0
    for level in range(state.top + 1):
        world.at_level[level] = len(world.stages) if level == state.top else 0
    for node in range(len(world.due)):
        world.due[node], world.earliest[node] = math.inf, node - len(world.due) // 2
    for index in range(len(world.stages)):
        stage = world.stages[index]
        stage.failed = stage.held = stage.waits = 0
        stage.level = state.top
    for index in range(len(world.units)):
        start_unit(world, world.units[index], key, now)


def happen(world: World, stage: Any, now: float) -> int:
    """The stage's next event. Gives the unit at which it began."""
    index = stage.next_unit
    unit = world.units[index]
    vacancies = 0
    if stage.next_is_shock:
        unit.shock_due = now + time_to_shock(unit)
        for other in range(unit.end_of_grade - 1, stage.next_unit - 1, -1):
            if world.units[other].runs:
                vacancies, index = vacancies + 1, other
        for other in range(stage.next_unit, unit.end_of_grade if vacancies else 0):
            if is_ready(world.units[other]):
                knock_out(world, world.units[other], SHOCK, now)
    elif unit.failed:
        book_hours_failed(world, unit, now)
        unit.failed = 0
        aim_at_failure(world, unit, now)
        stage.failed -= 1
        stage.held -= 1
        world.state[0].free += stage.shares_crews
    else:
        vacancies = unit.runs
        wear_out(world, unit, now)
    for other in range(stage.first_unit, stage.end_unit if stage.start_success < 1 else 0):
        spare = world.units[other]
        if vacancies and is_ready(spare) and not spare.runs:
            if uniform(spare) < stage.start_success:
                vacancies -= 1
            else:
                knock_out(world, spare, FAILED_START, now)
    return index


def is_ready(unit: Any) -> bool:
    return unit.failed + unit.out == 0


def keep_date(world: World, date: Any, now: float) -> tuple[int, int]:
    """Gives the range of stages that it touches."""
    if date.kind == OVERHAUL:
        stage = world.stages[date.target]
        for index in range(stage.first_unit, stage.end_unit):
            overhaul(world, world.units[index], now)
        return date.target, date.target + 1
    if date.kind in (UNIT_OUT, UNIT_BACK):
        unit = world.units[date.target]
        unit.out += 1 if date.kind == UNIT_OUT else -1
        return unit.stage, unit.stage + 1
    world.state[0].halts += 1 if date.kind == HALT else -1
    return 0, len(world.stages)


def settle(world: World, index: int, trigger: int, now: float) -> None:
    """After a change: who is repaired, who runs, what the stage yields, and what it does next."""
    state, stage = world.state[0], world.stages[index]
    wanted = min(stage.failed, stage.crews)
    if not stage.shares_crews:
        stage.held = wanted
    elif stage.waits != (wanted > stage.held):
        stage.waits, stage.waits_since = 1 - stage.waits, now
        state.waiting += 2 * stage.waits - 1
    is_queued = stage.held < stage.failed
    if is_queued:
        queue_repairs(world, stage, now)
    working, missing, due = 0, 0, math.inf
    for number in range(stage.first_unit, stage.end_unit):
        unit = world.units[number]
        if is_ready(unit):
            unit.runs = working < stage.running and not state.halts
            speed = unit.pace if unit.runs else 0.0 if state.halts else unit.pace * stage.idle_factor
            working += 1
        else:
            unit.runs, missing = 0, number
            speed = 0.0 if not unit.failed else unit.speed if is_queued else 1.0
        set_speed(unit, speed, now)
        if min(unit.due, unit.shock_due) < due:
            due = min(unit.due, unit.shock_due)
            stage.next_unit, stage.next_is_shock = number, unit.shock_due < unit.due
    level = world.levels[stage.first_level + min(working, stage.running)]
    if level < stage.level:
        stage.culprit = trigger
    elif level < state.top and is_ready(world.units[stage.culprit]):
        stage.culprit = missing
    if level != stage.level:
        change_level(world, index, level)
    schedule(world, index, due)


def queue_repairs(world: World, stage: Any, now: float) -> None:
    """A better grade takes a crew from a worse one. Within a grade, a repair that has begun is finished first."""
    left, first = stage.held, stage.first_unit
    while first < stage.end_unit:
        end = world.units[first].end_of_grade
        for number in range(first, end):
            unit = world.units[number]
            if unit.failed and unit.speed > 0:
                set_speed(unit, 1.0 if left > 0 else 0.0, now)
                left -= 1
        for number in range(first, end):
            unit = world.units[number]
            if unit.failed and unit.speed == 0 and left > 0:
                set_speed(unit, 1.0, now)
                left -= 1
        first = end


def send_crew(world: World, latest: int, now: float) -> int:
    """A free crew goes to the waiting stage with the least capacity, and of those to the longest waiting."""
    state, chosen = world.state[0], latest
    for index in range(len(world.stages) if state.waiting > world.stages[latest].waits else 0):
        stage, best = world.stages[index], world.stages[chosen]
        is_ahead = stage.level < best.level or (stage.level == best.level and stage.waits_since < best.waits_since)
        if stage.waits and (is_ahead or not best.waits):
            chosen = index
    stage = world.stages[chosen]
    stage.held, stage.waits_since = stage.held + 1, now
    state.free -= 1
    return chosen


def change_level(world: World, index: int, level: int) -> None:
    state, stage = world.state[0], world.stages[index]
    world.at_level[stage.level] -= 1
    world.at_level[level] += 1
    stage.level = level
    if level < state.level:
        state.level, state.blamed = level, index
        culprit = world.units[stage.culprit]
        if level == 0 and culprit.failed and not state.halts:
            state.stops += 1
            world.accounts[culprit.cause].stops += state.counts
    elif state.blamed == index:
        while not world.at_level[state.level]:
            state.level += 1
        # Round the series from here, so that no stage is blamed more for its place in the list.
        while state.level < state.top and world.stages[state.blamed].level != state.level:
            state.blamed = state.blamed + 1 if state.blamed + 1 < len(world.stages) else 0


def schedule(world: World, index: int, due: float) -> None:
    node = len(world.due) // 2 + index
    world.due[node] = due
    while node > 1:
        rival, theirs = world.due[node ^ 1], world.earliest[node ^ 1]
        index = theirs if rival < due else index
        due = min(due, rival)
        node >>= 1
        world.due[node], world.earliest[node] = due, index


def book_loss(world: World, now: float) -> None:
    state = world.state[0]
    hours, state.since = now - state.since, now
    level = 0 if state.halts else state.level
    if level < state.top:
        lost = hours * (1 - world.outputs[level])
        state.lost += lost
        state.downtime += 0.0 if level else hours
        account = len(world.accounts) - 1
        if not state.halts:
            culprit = world.units[world.stages[state.blamed].culprit]
            account = culprit.cause if culprit.failed else account
        world.accounts[account].lost += lost * state.counts


def close_period(state: Any, totals: Any, years: Any, now: float) -> None:
    """The first period is the warm-up, which counts for nothing. The others are years."""
    if state.counts:
        year = years[state.year]
        share = state.lost / (now - state.opened)
        year.lost += share
        year.lost_squared += share * share
        year.on_target += 1 - share >= state.target
        year.downtime += state.downtime
        year.stops += state.stops
        year.cost += state.cost
        totals.lost += state.lost
        totals.downtime += state.downtime
        totals.stops += state.stops
        totals.failures += state.failures
        totals.cost += state.cost
    state.lost = state.downtime = state.stops = state.failures = state.cost = 0.0
    state.year, state.counts, state.opened = state.year + 1, 1.0, now
