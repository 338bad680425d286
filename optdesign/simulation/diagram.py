"""Carry a stage's capacity up the block diagram to the plant's. Compiled by `engine`; the records are in `layout`."""

from __future__ import annotations

from typing import Any

from optdesign.simulation.agenda import schedule
from optdesign.simulation.changeover import call_trains
from optdesign.simulation.layout import NONE, SimulationState
from optdesign.simulation.specs import SAME_CAPACITY


def start_diagram(sim: SimulationState) -> None:
    for index in range(len(sim.nodes)):
        node = sim.nodes[index]
        node.capacity, node.inner, node.limiting = node.full, node.inner_full, node.first_child
        node.short = node.has_crew = node.paused = 0
        node.pace = node.last_pace = 1.0


def capacity_given(node: Any, inner: float) -> float:
    capacity = inner if node.impact == 1 else 1 - node.impact * (1 - inner)
    return capacity if capacity >= node.min_rate - SAME_CAPACITY else 0.0


def capped(capacity: float) -> float:
    return capacity if capacity < 1 - SAME_CAPACITY else 1.0


def is_short(node: Any) -> bool:
    return node.capacity < node.full - SAME_CAPACITY


def set_capacity(sim: SimulationState, extras: Any, index: int, capacity: float, now: float) -> None:
    """Change a node's capacity, and so those of the nodes above it."""
    plant, node = sim.plant[0], sim.nodes[index]
    while capacity != node.capacity:
        was_short, fell = is_short(node), capacity < node.capacity
        node.capacity = capacity
        if node.parent == NONE:
            if extras is None or not len(extras.tanks):
                set_plant_level(sim, capacity)
            return
        parent = sim.nodes[node.parent]
        parent.short += int(is_short(node)) - int(was_short)
        if parent.is_parallel:
            add_paths(sim, parent, index, fell)
            if extras is not None and parent.group != NONE and sim.groups[parent.group].changeover:
                hold_for_changeover(sim, parent, now)
            if fell and parent.group != NONE and node.parent < plant.spreads_below:
                plant.stopped_train = index
        elif capacity < parent.inner - SAME_CAPACITY:
            parent.inner, parent.limiting = capacity, index
        elif not parent.short:
            parent.inner = parent.inner_full
        elif parent.limiting == index:
            find_bottleneck(sim, parent)
        index, node = node.parent, parent
        capacity = capacity_given(node, node.inner)


def add_paths(sim: SimulationState, block: Any, changed: int, fell: bool) -> None:
    """The loss is charged to the path that last lowered the sum, for as long as that path is short."""
    total, any_short = 0.0, changed
    for index in range(block.first_child, block.end_child):
        path = sim.nodes[index]
        total += path.size * path.capacity
        any_short = index if is_short(path) else any_short
    total = capped(total)
    if fell and total < block.inner - SAME_CAPACITY:
        block.limiting = changed
    elif not is_short(sim.nodes[block.limiting]):
        block.limiting = any_short
    block.inner = total


def hold_for_changeover(sim: SimulationState, block: Any, now: float) -> None:
    online, due = call_trains(sim, block, now)
    block.inner = capped(online)
    schedule(sim, len(sim.stages) + block.group, due)


def end_changeover(sim: SimulationState, extras: Any, group: int, now: float) -> int:
    """A spare train comes on line. Returns a stage of its block, through which the trains around it are alerted."""
    index = sim.groups[group].node
    block = sim.nodes[index]
    hold_for_changeover(sim, block, now)
    set_capacity(sim, extras, index, capacity_given(block, block.inner), now)
    return block.first_stage


def find_bottleneck(sim: SimulationState, series: Any) -> None:
    """Search cyclically from the last one, so that a block's position in the list does not bias its share of loss."""
    index, unseen = series.limiting, series.short
    series.inner = series.inner_full
    while unseen:
        child = sim.nodes[index]
        if is_short(child):
            unseen -= 1
            if child.capacity < series.inner - SAME_CAPACITY:
                series.inner, series.limiting = child.capacity, index
                unseen = unseen if child.capacity else 0
        index = index + 1 if index + 1 < series.end_child else series.first_child


def level_of(sim: SimulationState, capacity: float) -> int:
    low, high = 0, len(sim.levels)
    while high - low > 1:
        middle = (low + high) >> 1
        is_reached = sim.levels[middle].capacity <= capacity + SAME_CAPACITY / 2
        low, high = (middle, high) if is_reached else (low, middle)
    return low


def set_plant_level(sim: SimulationState, capacity: float) -> None:
    plant, level = sim.plant[0], level_of(sim, capacity)
    if level == 0 < plant.level and not plant.halts:
        unit = limiting_unit(sim)
        if unit.failed:
            plant.stops += 1
            sim.accounts[unit.cause].stops += plant.counting
    plant.level = level


def limiting_unit(sim: SimulationState) -> Any:
    """The unit to which the plant's present loss is charged."""
    node = sim.nodes[sim.nodes[0].limiting]
    while node.end_child:
        node = sim.nodes[node.limiting]
    return sim.units[sim.stages[node.first_stage].limiting_unit]
