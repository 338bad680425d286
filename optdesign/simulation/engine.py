"""Compile the rules with Numba, and run them. The one file that knows Numba."""

from __future__ import annotations

import functools
import hashlib
import inspect
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from optdesign.core.errors import InstanceError
from optdesign.equipment import cumulative_hazard as hazards
from optdesign.simulation import events, layout, units
from optdesign.simulation.layout import PERIOD_END, TOTALS, YEAR, World

EVENTS_A_RUN = 50_000_000


class Tally(NamedTuple):
    """What some runs gave. Nothing is kept by run and year at once, so memory does not grow with their product."""

    runs: Any  # TOTALS, one a run
    years: Any  # YEAR, summed over the runs
    accounts: Any  # ACCOUNT, summed over the runs


def run(world: World, keys: Any, most_events: int = EVENTS_A_RUN) -> Tally:
    """One run for each 64-bit key, which alone decides its random numbers."""
    world = World(*(array.copy() for array in world))
    periods = np.count_nonzero(world.calendar["kind"] == PERIOD_END)
    tally = Tally(np.zeros(len(keys), TOTALS), np.zeros(periods - 1, YEAR), world.accounts)
    if not _compiled()(world, np.array(keys, np.uint64), tally.runs, tally.years, most_events):
        raise InstanceError(
            f"a run is past the limit of {most_events:,} events; check the units of the shortest lives and repairs "
            "(a bare number is hours), or simulate fewer years"
        )
    return tally


@functools.cache
def _compiled() -> Callable[..., bool]:
    import numba
    from numba.extending import register_jitable

    # Nothing is allocated, so reference counts would only cost time; and no divisor is ever zero.
    options: dict[str, Any] = {"_nrt": False, "error_model": "numpy"}
    for module in (hazards, units, events):
        for _, function in inspect.getmembers(module, inspect.isfunction):
            if function.__module__ == module.__name__:
                register_jitable(forceinline=module is not hazards, **options)(function)
    sources = "".join(map(inspect.getsource, (hazards, layout, units, events)))
    version = int(hashlib.sha256(sources.encode()).hexdigest()[:15], 16)

    def run_all(world: World, keys: Any, totals: Any, years: Any, most_events: int) -> bool:
        _ = version  # Numba's cache watches only this file, and the values that a function closes over
        for index in range(len(keys)):  # noqa: SIM110 (Numba compiles no generator)
            if not events.live(world, keys[index], totals[index], years, most_events):
                return False
        return True

    try:
        return numba.njit(cache=True, nogil=True, **options)(run_all)
    except RuntimeError:  # there is no folder to keep the machine code in
        return numba.njit(nogil=True, **options)(run_all)
