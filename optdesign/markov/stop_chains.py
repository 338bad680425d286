"""The steady state of M stages of one shape, with change-overs, restarts and overhauls of fixed length.

- A change-over ends at the rate that gives it its true mean length, given that a repair or a failure can cut it short.
- An overhaul starts with every unit up. The other units' chain is followed through its duration, and where that
  ends is where the stage's own chain goes on: a Markov regenerative process.
- A restart changes no unit's state. It takes the time that the stage spends unstopped within `restart` of each return.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from optdesign.core.arrays import Bools, Floats
from optdesign.markov.capacity import NEVER, SAME_LEVEL
from optdesign.markov.chains import Chains, stationary
from optdesign.markov.stop_states import Graph, StopStates
from optdesign.markov.transient import occupancy

CAUSES = ("repair", "changeover", "restart", "overhaul")


class StopRates(NamedTuple):
    """Of B options in S samples, which make the M cases. Arrays broadcast. Rates and times share one unit of time."""

    chains: Chains  # with a pool for a grade
    failure_beside_repair: Floats  # (S, B, G) while another unit is failed, which is likelier when both are worn
    failure_beside_overhaul: Sequence[Floats]  # likewise, for each pool whose unit may be in overhaul
    overhaul: Floats  # (S, B, G) per unit, and per unit of time that it is not down
    duration: Floats  # (S, B, G) of an overhaul
    changeover: Floats  # (S, B) above zero
    restart: Floats  # (S, B)
    speed_in_overhaul: Floats | None = None  # (S, B, G) scales the repair rates during one, though not what it leaves

    def by_case(self, array: Floats) -> Floats:
        """(M,) from (S, B)."""
        return np.broadcast_to(array, self.chains.failure.shape[:2]).ravel()

    def by_pool(self, array: Floats) -> Floats:
        """(G, M) from (S, B, G)."""
        return np.broadcast_to(array, self.chains.failure.shape).reshape(-1, array.shape[-1]).T


class Stops(NamedTuple):
    log_survival: Floats  # (J, M)
    stop_rate: Floats  # (J, M) falls below the level, per unit of time at or above it
    below: Floats  # (causes, J, M) the probability of being under the level
    repairs: Floats  # (G, M) per unit of time, as are the next two
    overhauls: Floats  # (G, M)
    trips: Floats  # (M,) unplanned stops


class _Phase(NamedTuple):
    """The time with no overhaul, or with one in a certain pool."""

    graph: Graph
    rates: Floats  # (transitions, M)
    matrix: Floats  # (states, states, M)
    share: Floats  # (states, M) of all time
    absent: float  # the size of the unit in overhaul


def solve_stops(states: StopStates, rates: StopRates, levels: Floats, least: float) -> Stops:
    """A stage is stopped while its capacity is nothing, or under `least`."""
    phases, overhauls, endings = _steady_state(states, rates)
    least = max(least - SAME_LEVEL, SAME_LEVEL)
    pools, cases = overhauls.shape
    above, falls, below = *np.zeros((2, len(levels), cases)), np.zeros((len(CAUSES), len(levels), cases))
    repairs, trips, needed = np.zeros((pools, cases)), np.zeros(cases), levels[:, None] - SAME_LEVEL
    for phase in phases:
        graph, flows = phase.graph, phase.share[phase.graph.source] * phase.rates
        is_up, reaches = graph.capacity >= least, graph.capacity >= needed
        trips += (is_up[graph.source] & ~is_up[graph.target]) @ flows
        first = graph.failures.shape[1]
        repairs += (graph.failed[graph.target[:first]] - graph.failed[graph.source[:first]]).T @ flows[:first]

        returns = np.einsum("im,ijm->jm", phase.share[~is_up], phase.matrix[~is_up])
        for overhaul, ending in zip(states.overhauls, endings, strict=True) if phase is phases[0] else ():
            was_stopped = overhaul.graph.capacity < least
            np.add.at(returns, overhaul.then[was_stopped], ending[was_stopped])
        restarting = _restarting(phase, is_up, returns, rates.by_case(rates.restart))
        yielding = phase.share - restarting
        above += reaches @ yielding
        falls += (reaches[:, graph.source] & ~reaches[:, graph.target]) @ (yielding[graph.source] * phase.rates)
        for overhaul in states.overhauls if phase is phases[0] else ():
            starts = overhauls[overhaul.pool] * yielding[0] / np.maximum(phase.share[0], NEVER)
            falls += (overhaul.graph.capacity[0] < needed) * starts

        could_reach, with_the_absent = graph.working >= needed, graph.working + phase.absent >= needed
        below[0] += ~with_the_absent @ yielding
        below[1] += (could_reach & ~reaches) @ yielding
        below[2] += restarting.sum(axis=0)
        below[3] += (with_the_absent & ~could_reach) @ yielding
    above = np.maximum(above, NEVER)
    return Stops(-np.log1p(below.sum(axis=0) / above), falls / above, below, repairs, overhauls, trips)


def _restarting(phase: _Phase, is_up: Bools, returns: Floats, restart: Floats) -> Floats:
    """The share of all time (states, M) that is spent in each state within a restart."""
    share = np.zeros_like(phase.share)
    if is_up.any() and restart.any():
        from_up = phase.matrix[is_up]
        share[is_up] = occupancy(returns[is_up], from_up[:, is_up], from_up.sum(axis=1), restart)[0]
    return np.minimum(share, phase.share)


def _steady_state(states: StopStates, rates: StopRates) -> tuple[list[_Phase], Floats, list[Floats]]:
    """With the overhauls (G, M) per unit of time, and for each pool's, how often they end in each state."""
    graph = states.graph
    transitions = _transition_rates(graph, rates, rates.chains.failure, rates.failure_beside_repair)
    matrix = _matrix(graph, transitions)
    share = stationary(matrix.copy())
    if not states.overhauls:
        return [_Phase(graph, transitions, matrix, share, 0.0)], 0 * rates.by_pool(rates.overhaul), []
    counts, duration = np.array(states.pools.counts), rates.by_pool(rates.duration)
    up = (1 - graph.failed / counts).T @ share * rates.by_pool(rates.overhaul)
    overhauls = counts[:, None] * up / (1 + up * duration)

    phases, endings, into = [], [], np.zeros_like(share)
    for pool, others, then in states.overhauls:
        failure = rates.failure_beside_overhaul[pool]
        own = _transition_rates(others, rates, failure, failure)
        within, start = _matrix(others, own), np.zeros((len(others.states), share.shape[1]))
        start[0] = overhauls[pool]
        time, ending = occupancy(start, within, within.sum(axis=1), duration[pool])
        np.add.at(into, then, ending)
        if rates.speed_in_overhaul is not None:
            chains = replace(rates.chains, repair=rates.chains.repair * rates.speed_in_overhaul)
            own = _transition_rates(others, rates._replace(chains=chains), failure, failure)
            within = _matrix(others, own)
            time, ending = occupancy(start, within, within.sum(axis=1), duration[pool])
        phases.append(_Phase(others, own, within, time, states.pools.sizes[pool]))
        endings.append(ending)
    # The time to repair what overhauls leave failed is that of a chain which leaves its first state as they end.
    recovering = matrix.copy()
    recovering[0, 1:] = into[1:]
    aftermath = stationary(recovering) if into[1:].any() else np.eye(len(share), 1) + 0 * share
    aftermath = aftermath / np.maximum(aftermath[0], 1e-100)
    aftermath[0] = 0
    taken = aftermath.sum(axis=0) + sum(phase.share.sum(axis=0) for phase in phases)
    fit = 1 / np.maximum(taken / (1 - 1e-9), 1)  # overhauls that outrun the time wait for each other
    main = _Phase(graph, transitions, matrix, fit * aftermath + (1 - fit * taken) * share, 0.0)
    phases = [phase._replace(share=fit * phase.share) for phase in phases]
    return [main, *phases], fit * overhauls, [fit * ending for ending in endings]


def _transition_rates(graph: Graph, rates: StopRates, all_up: Floats, some_failed: Floats) -> Floats:
    """(transitions, M), from the failure rates (S, B, G) with no unit failed and with some."""
    pool, cause, ways, started, missed = graph.failures
    chains, all_up, some_failed = rates.chains, rates.by_pool(all_up), rates.by_pool(some_failed)
    idle, start, common, changeover = map(
        rates.by_case, (chains.idle_factor, chains.start_success, chains.common_cause, rates.changeover)
    )
    failure = np.where(graph.source[: len(pool), None] == 0, all_up[pool], some_failed[pool])
    failures = ways[:, None] * failure * np.array([1 - common, idle * (1 - common), common])[cause]
    if missed.any():
        failures *= start ** started[:, None] * (1 - start) ** missed[:, None]
    repaired = graph.source[len(pool) : len(pool) + len(graph.repairs)]
    returning = chains.returning_by_grade(graph.failed)[repaired, graph.repairs]
    others = np.concatenate([failures, returning * rates.by_pool(chains.repair)[graph.repairs]])
    # With other endings at rate q, a wait of c lasts (1 - exp(-qc)) / q on average.
    cut = np.clip(graph.cuts_short @ others * changeover, 1e-100, 500)
    return np.concatenate([others, graph.changing[:, None] * cut / np.expm1(cut) / changeover])


def _matrix(graph: Graph, transitions: Floats) -> Floats:
    matrix = np.zeros((len(graph.states), len(graph.states), transitions.shape[1]))
    for source, target, rate in zip(graph.source.tolist(), graph.target.tolist(), transitions, strict=True):
        matrix[source, target] += rate
    return matrix
