"""Which repairs go on where crews are short, in a stage and in the plant. Compiled by `engine`."""

from __future__ import annotations

from typing import Any

from optdesign.simulation.layout import SimulationState
from optdesign.simulation.specs import SAME_CAPACITY
from optdesign.simulation.units import set_speed


def claim_crews(plant: Any, stage: Any, now: float) -> None:
    """A stage has its own crews at once, and waits for the plant's. A unit that waits for a part needs none."""
    wanted = 0 if stage.paused else min(stage.failed - stage.awaiting_parts, stage.crews)
    if not stage.shares_crews:
        stage.crews_held = wanted
    else:
        plant.free += max(stage.crews_held - wanted, 0)
        stage.crews_held = min(stage.crews_held, wanted)
        if stage.waits != (wanted > stage.crews_held):
            stage.waits, stage.waits_since = 1 - stage.waits, now
            plant.waiting += 2 * stage.waits - 1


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
            if unit.failed and unit.speed == 0 and left > 0 and not unit.awaits_part:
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
