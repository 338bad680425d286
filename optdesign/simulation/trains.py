"""Standby, crews and common causes among like trains, each of which gives all or nothing. Compiled by `engine`.

Nothing here uses a train's mean rates: a train stops when its own units stop it. Where a plant has no such
trains, `groups` is None. Numba sees that in an argument's type, and compiles none of this.
"""

from __future__ import annotations

from typing import Any

from optdesign.simulation.layout import FAILED_START, NONE, SHOCK, SimulationState
from optdesign.simulation.specs import SAME_CAPACITY
from optdesign.simulation.units import force_failure, is_ready, splitmix64, uniform


def start_trains(plant: Any, groups: Any, key: Any) -> None:
    if groups is not None:
        plant.first_group, plant.end_group, plant.stopped_train = 0, len(groups), NONE
        for index in range(len(groups)):
            groups[index].stream = splitmix64(splitmix64(key) + groups[index].label)


def settle_trains(sim: SimulationState, groups: Any, now: float) -> tuple[int, int]:
    """Take one step of the trains' reaction to an event. Returns the range of stages affected, which may be empty."""
    if groups is None:
        return 0, 0
    plant = sim.plant[0]
    if plant.stopped_train != NONE:
        stopped, plant.stopped_train = sim.nodes[plant.stopped_train], NONE
        # The stops that this one causes spread no further among these trains, but may stop a train around them.
        plant.spreads_below = stopped.parent
        block = sim.nodes[stopped.parent]
        if spread_stop(sim, block, stopped, now):
            return block.first_stage, block.end_stage
    first, end = len(sim.stages), 0
    for index in range(plant.first_group, plant.end_group):
        block = sim.nodes[groups[index].node]
        if assign_duties(sim, groups[index], block) | assign_crews(sim, groups[index], block):
            first, end = min(first, block.first_stage), max(end, block.end_stage)
    plant.first_group = plant.end_group = 0
    for index in range(first, end):
        inherit_from_trains(sim, sim.stages[index])
    return min(first, end), end


def spread_stop(sim: SimulationState, block: Any, stopped: Any, now: float) -> bool:
    """A common cause stops every other train. Otherwise spares are called until one starts. True if any stopped."""
    group = sim.groups[block.group]
    is_common = uniform(group) * (group.exposure * (1 - group.common_cause) + group.common_cause) < group.common_cause
    needs_spare, has_spread = stopped.runs == 1, False
    for index in range(block.first_child, block.end_child):
        train = sim.nodes[index]
        if train.capacity and (is_common or (needs_spare and not train.runs)):
            if not is_common and uniform(group) < group.start_success:
                needs_spare = False
            else:
                stop_like(sim, train, stopped, SHOCK if is_common else FAILED_START, now)
                has_spread = True
    return has_spread


def stop_like(sim: SimulationState, train: Any, stopped: Any, cause: int, now: float) -> None:
    """Fail the units of `train` in the stages that hold the other train down."""
    for index in range(stopped.first_stage, stopped.end_stage):
        node = sim.nodes[sim.stages[index].node]
        while not node.capacity and node.parent != stopped.parent:
            node = sim.nodes[node.parent]
        if not node.capacity:
            stage = sim.stages[index - stopped.first_stage + train.first_stage]
            for number in range(stage.first_unit, stage.end_unit):
                if is_ready(sim.units[number]):
                    force_failure(sim, sim.units[number], cause, now)


def assign_duties(sim: SimulationState, group: Any, block: Any) -> bool:
    """The first trains that can run do, until the duty is covered. True if the pace of any train changes."""
    covered = group.exposure = 0.0
    for index in range(block.first_child, block.end_child):
        train = sim.nodes[index]
        train.runs = train.capacity > 0 and covered < 1 - SAME_CAPACITY
        covered += train.size * train.capacity
        group.exposure += 1.0 if train.runs else group.idle_factor * train.capacity
    # In the beta-factor model, trains with an exposure of E stop alone at (1 - beta) E times a train's rate, and
    # together at beta times it. This factor gives their sum, and `spread_stop` divides it between the two.
    stop_factor = 1 - group.common_cause + group.common_cause / max(group.exposure, 1.0)
    has_changed = False
    for index in range(block.first_child, block.end_child):
        train = sim.nodes[index]
        pace = group.idle_factor if train.capacity and not train.runs else 1.0
        last_pace = stop_factor if train.capacity else 1.0
        has_changed |= pace != train.pace or last_pace != train.last_pace
        train.pace, train.last_pace = pace, last_pace
    return has_changed


def assign_crews(sim: SimulationState, group: Any, block: Any) -> bool:
    """A crew stays with a stopped train until it can run. True if repairs pause or resume in any train."""
    if group.crews >= block.end_child - block.first_child:
        return False
    free, has_changed = group.crews, False
    for index in range(block.first_child, block.end_child):
        free -= sim.nodes[index].has_crew and needs_crew(sim, sim.nodes[index])
    for index in range(block.first_child, block.end_child):
        train = sim.nodes[index]
        is_wanted = needs_crew(sim, train)
        takes_one = is_wanted and not train.has_crew and free > 0
        free -= takes_one
        train.has_crew = is_wanted and (takes_one or train.has_crew == 1)
        paused = int(is_wanted and not train.has_crew)
        has_changed |= paused != train.paused
        train.paused = paused
    return has_changed


def needs_crew(sim: SimulationState, train: Any) -> int:
    index = train.end_stage if train.capacity else train.first_stage
    while index < train.end_stage and not has_work(sim.stages[index]):
        index += 1
    return int(index < train.end_stage)


def has_work(stage: Any) -> bool:
    return (stage.failed - stage.awaiting_parts) * stage.needs_crew > 0


def inherit_from_trains(sim: SimulationState, stage: Any) -> None:
    stage.pace, stage.last_pace, stage.paused = 1.0, 1.0, 0
    index = stage.node
    while index != NONE:
        node = sim.nodes[index]
        stage.pace *= node.pace
        stage.last_pace *= node.last_pace
        stage.paused |= node.paused & stage.needs_crew
        index = node.parent
