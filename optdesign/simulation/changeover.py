"""The change-over of spare units and spare trains. Compiled by `engine`; the records are defined in `layout`.

A unit or a train gives output from its `online_at`. That is infinite while it is idle, and minus infinity while it is
down, since what comes back gives output at once.
"""

from __future__ import annotations

import math
from typing import Any

from optdesign.simulation.layout import SimulationState
from optdesign.simulation.specs import SAME_CAPACITY


def call_spares(members: Any, first: int, end: int, delay: float, now: float) -> tuple[float, float]:
    """Call units or trains in running order. Returns the capacity on line, and when the next change-over ends."""
    called = returned = 0.0
    for index in range(first, end):
        member = members[index]
        if not member.can_run:
            member.online_at = -math.inf
        elif called < 1 - SAME_CAPACITY:
            called += member.size
            member.online_at = now + delay if member.online_at == math.inf else max(member.online_at, now)
        else:
            returned += member.size if member.online_at == -math.inf else 0.0
            member.online_at = math.inf
    online, due = 0.0, math.inf
    for index in range(end - 1, first - 1, -1):
        member = members[index]
        if now < member.online_at < math.inf and returned > member.size - SAME_CAPACITY:
            # One that is later in the order has come back and can cover. A handover between the two loses nothing.
            returned, member.online_at = returned - member.size, now
        if member.online_at > now:
            due = min(due, member.online_at)
        elif member.can_run:
            online += member.size
    return online, due


def call_trains(sim: SimulationState, block: Any, now: float) -> tuple[float, float]:
    group = sim.groups[block.group]
    for index in range(block.first_child, block.end_child):
        sim.nodes[index].can_run = sim.nodes[index].capacity > 0
    delay = group.changeover * sim.plant[0].is_failure
    online, due = call_spares(sim.nodes, block.first_child, block.end_child, delay, now)
    group.is_changing_over = due < math.inf
    return online, due
