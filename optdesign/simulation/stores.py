"""Stores of spare parts, each reordered one for one. Compiled by `engine`; the records are defined in `layout`.

Lead times are fixed and repairs are served in order. So with a stock of S, a repair gets the part that was ordered S
repairs earlier, and knows at once when. A store is a ring in `arrivals` of the times at which its next S parts are in.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from optdesign.simulation.layout import SimulationState
from optdesign.simulation.units import to_uniform

_PART_STREAM = np.uint64(0xD1B54A32D192ED03)


def start_stores(extras: Any, now: float) -> None:
    for index in range(len(extras.stores)):
        extras.stores[index].oldest, extras.stores[index].since = 0, now
    for index in range(len(extras.arrivals)):
        extras.arrivals[index] = now


def close_stores(extras: Any, now: float) -> None:
    for index in range(len(extras.stores)):
        record_stock_out(extras, index, now)


def record_stock_out(extras: Any, index: int, now: float) -> None:
    """Since the last part was taken, the shelf has been empty until the next one came in. The warm-up ends at 0."""
    store = extras.stores[index]
    until = min(extras.arrivals[store.first_arrival + store.oldest], now) if store.stock else now
    extras.store_counts[index].hours_out += max(until - max(store.since, 0.0), 0.0)
    store.since = now


def order_part(sim: SimulationState, extras: Any, unit: Any, stream: Any, now: float) -> None:
    """A unit has failed. The draw is tied to that failure's `stream`, which it leaves as it is."""
    left = to_uniform(stream ^ _PART_STREAM)
    for index in range(unit.first_need, unit.end_need):
        left -= extras.needs[index].share
        if left < 0:
            unit.part_due = take_part(extras, extras.needs[index].store, sim.plant[0].counting, now)
            unit.awaits_part = unit.part_due > now
            sim.stages[unit.stage].awaiting_parts += unit.awaits_part
            return


def take_part(extras: Any, index: int, counting: float, now: float) -> float:
    """Returns the time at which the repair has its part."""
    store, counts = extras.stores[index], extras.store_counts[index]
    record_stock_out(extras, index, now)
    due = now + store.lead_time
    if store.stock:
        slot = store.first_arrival + store.oldest
        due, extras.arrivals[slot] = max(extras.arrivals[slot], now), due
        store.oldest = store.oldest + 1 if store.oldest + 1 < store.stock else 0
    counts.taken += counting
    counts.waits += counting * (due > now)
    counts.hours_waited += counting * (due - now)
    return due
