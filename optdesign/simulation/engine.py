"""Compile the event loop with Numba, and share the runs among workers."""

from __future__ import annotations

import contextlib
import copy
import functools
import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from optdesign.core.arrays import Floats
from optdesign.core.errors import InstanceError, Problem
from optdesign.core.parallel import Workers, slices
from optdesign.equipment import cumulative_hazard as hazards
from optdesign.simulation import (
    agenda,
    changeover,
    crews,
    diagram,
    events,
    layout,
    losses,
    overhauls,
    specs,
    stops,
    stores,
    tanks,
    trains,
    units,
)
from optdesign.simulation.layout import PERIOD_END, TOTALS, YEAR, SimulationState

EVENTS_A_RUN = 50_000_000
MOST_EVENTS = 10_000_000_000
_EVENTS_A_CHUNK = 1_000_000
_TRACE_ROWS = 2000
_RULES = (units, agenda, crews, changeover, diagram, trains, overhauls, stores, stops, losses, tanks, events)


class Tally(NamedTuple):
    """The totals of a batch of runs. Nothing is kept by both run and year, which bounds the memory."""

    runs: Any  # TOTALS, one a run. All the others are summed over the runs
    years: Any  # YEAR
    accounts: Any  # ACCOUNT
    hours_at_level: Any
    loss_by_cause: Any  # this and the rest are those of `Extras`, or else empty
    stop_counts: Any
    store_counts: Any
    tank_counts: Any


def run_all(states: list[SimulationState], estimated_events: list[float], keys: Any, workers: Workers) -> list[Tally]:
    """A tally for each design, all over the same runs. Ctrl-C keeps the finished chunks, of which there may be none."""
    chunks = [(states, keys[part]) for part in slices(len(keys), math.ceil(_EVENTS_A_CHUNK / sum(estimated_events)))]
    # Updated in a single assignment, so that Ctrl-C cannot leave a chunk half added.
    finished: tuple[int, list[Tally]] = (0, [])
    parts: list[list[Any]] = []
    with contextlib.suppress(KeyboardInterrupt), workers:
        for tallies in workers.map(_run_chunk, chunks, "Simulating"):
            parts.append([tally.runs for tally in tallies])
            finished = len(parts), list(map(_added, finished[1], tallies)) or tallies
    count, sums = finished
    by_design = zip(*parts[:count], strict=True)
    return [tally._replace(runs=np.concatenate(runs)) for tally, runs in zip(sums, by_design, strict=True)]


def check_size(estimated_events: list[float], runs: int) -> None:
    longest, total = max(estimated_events), sum(estimated_events)
    hint = "check the units of the shortest lives (a bare number is hours), or"
    if longest > EVENTS_A_RUN / 2:
        message = f"a run would have about {longest:.2g} events, past the limit of {EVENTS_A_RUN // 2:,}"
        raise InstanceError(Problem(f"{message}; {hint} simulate fewer years", "years"))
    if total * runs > MOST_EVENTS:
        message = f"would take about {total * runs:.2g} events, past the limit of {MOST_EVENTS:,}; {hint}"
        raise InstanceError(Problem(f"{message} take at most {int(MOST_EVENTS / total):,} runs", "runs", f"{runs:,}"))


def _run_chunk(states: list[SimulationState], keys: Any) -> list[Tally]:
    return [run(sim, keys) for sim in states]


def _added(total: Tally, more: Tally) -> Tally:
    sums = ((a.view(float) + b.view(float)).view(a.dtype) for a, b in zip(total[1:], more[1:], strict=True))
    return Tally(None, *sums)


def run(sim: SimulationState, keys: Any, most_events: int = EVENTS_A_RUN) -> Tally:
    """One run for each 64-bit key. A run's random numbers depend only on its key."""
    return _run_in_place(copy.deepcopy(sim), keys, most_events)


def trace_tanks(sim: SimulationState, key: Any) -> Floats:
    """(rows, 1 + tanks): the hours at which a level changes its slope in one run, and all the levels then."""
    sim = copy.deepcopy(sim)
    trace = np.zeros((_TRACE_ROWS, 1 + len(sim.extras.tanks)))
    _run_in_place(sim._replace(extras=sim.extras._replace(trace=trace)), [key], EVENTS_A_RUN)
    rows = sim.plant["traced"][0]
    return trace if rows == len(trace) else np.vstack([trace[:rows], [sim.plant["since"][0], *sim.extras.contents[-1]]])


def _run_in_place(sim: SimulationState, keys: Any, most_events: int) -> Tally:
    counts = [np.zeros(0)] * 4 if sim.extras is None else sim.extras[-4:]
    periods = np.count_nonzero(sim.calendar["kind"] == PERIOD_END)
    tally = Tally(np.zeros(len(keys), TOTALS), np.zeros(periods - 1, YEAR), sim.accounts, sim.hours_at_level, *counts)
    if not _compiled()(sim, np.array(keys, np.uint64), tally.runs, tally.years, most_events):
        raise InstanceError(
            f"a run is past the limit of {most_events:,} events; check the units of the shortest lives and repairs "
            "(a bare number is hours), or simulate fewer years"
        )
    return tally


@functools.cache
def _compiled() -> Callable[..., bool]:
    from optdesign.core.compiled.compiler import compiled

    def run_batch(sim: SimulationState, keys: Any, totals: Any, years: Any, most_events: int) -> bool:
        for index in range(len(keys)):
            if not events.simulate_run(sim, sim.extras, keys[index], totals[index], years, most_events):
                return False
        return True

    return compiled(run_batch, "the simulation", (hazards, specs, layout), inlined=_RULES)
