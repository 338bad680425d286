"""The event queue: a tournament tree with one slot a stage, then one a group of trains. Compiled by `engine`."""

from __future__ import annotations

import math

from optdesign.simulation.layout import SimulationState


def clear_agenda(sim: SimulationState) -> None:
    for node in range(len(sim.due)):
        sim.due[node], sim.earliest[node] = math.inf, node - len(sim.due) // 2


def schedule(sim: SimulationState, index: int, due: float) -> None:
    """Set the time of a slot's next event."""
    node = len(sim.due) // 2 + index
    sim.due[node] = due
    while node > 1:
        sibling_due, sibling = sim.due[node ^ 1], sim.earliest[node ^ 1]
        index = sibling if sibling_due < due else index
        due = min(due, sibling_due)
        node >>= 1
        sim.due[node], sim.earliest[node] = due, index
