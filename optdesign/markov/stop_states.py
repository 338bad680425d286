"""The states and transitions of a stage whose spares take time to change over, and whose units are overhauled.

Units come in G pools of like ones, in order of priority. A state counts each pool's failed units, and its spares in
change-over. While a unit is overhauled, the stage is the same kind of chain with one unit fewer.
"""

from __future__ import annotations

import functools
import itertools
import operator
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from optdesign.core.arrays import Floats, Ints
from optdesign.markov.capacity import SAME_LEVEL
from optdesign.markov.chains import COMMON, IDLE, RUNNING, added, running_units, start_outcomes

ByPool = tuple[int, ...]
State = tuple[ByPool, ByPool]  # failed, and in change-over


class Pools(NamedTuple):
    counts: ByPool
    sizes: tuple[float, ...]  # of a unit, as a share of the duty
    grades: ByPool  # a common cause takes all the pools of one grade
    has_common_cause: bool
    starts_may_fail: bool
    has_changeover: bool


class Graph(NamedTuple):
    """Transitions are numbered: the failures, then the repairs, then the ends of change-overs."""

    states: list[State]  # with the fewest failed first, so that each has a transition to an earlier one
    failed: Ints  # (states, G)
    working: Floats  # (states,) the total size of the units that are not down
    capacity: Floats  # (states,) that of the running units, less those in change-over
    source: Ints  # (transitions,)
    target: Ints
    failures: Ints  # rows: pool, cause, units that can fail so, spares that start, spares that do not
    repairs: Ints  # the pool of each
    changing: Ints  # for each end of a change-over, the spares that it can befall
    cuts_short: Floats  # (ends of change-overs, failures and repairs) the share of those spares whose wait it ends


class Overhaul(NamedTuple):
    """Of one unit of a pool."""

    pool: int
    graph: Graph  # of the other units
    then: Ints  # for each of its states, the whole stage's once the unit is back


class StopStates(NamedTuple):
    pools: Pools
    graph: Graph  # with no unit in overhaul
    overhauls: tuple[Overhaul, ...]


@functools.lru_cache(maxsize=4096)
def stop_states(pools: Pools, overhauled: tuple[int, ...]) -> StopStates:
    whole = _Rules(pools)
    others = {pool: _Rules(pools._replace(counts=added(pools.counts, pool, -1))) for pool in overhauled}
    graphs = {pool: rules.graph(()) for pool, rules in others.items()}
    ends = {
        pool: [whole.on_return(pool, others[pool].giving(state), state) for state in graph.states]
        for pool, graph in graphs.items()
    }
    graph = whole.graph(itertools.chain(*ends.values()))
    index = {state: number for number, state in enumerate(graph.states)}
    overhauls = (Overhaul(pool, graphs[pool], np.array([index[end] for end in ends[pool]])) for pool in overhauled)
    return StopStates(pools, graph, tuple(overhauls))


def _less(units: ByPool, others: ByPool) -> ByPool:
    return tuple(map(operator.sub, units, others))


def _plus(units: ByPool, others: ByPool) -> ByPool:
    return tuple(map(operator.add, units, others))


class _Failure(NamedTuple):
    target: State
    kind: tuple[int, int, int, int, int]  # as in `Graph.failures`
    changeovers_ended: int


class _Rules:
    def __init__(self, pools: Pools) -> None:
        self.pools, self.nothing = pools, (0,) * len(pools.counts)
        self.every = list(itertools.product(*(range(count + 1) for count in pools.counts)))
        self.covering = {units for units in self.every if self.size_of(units) >= 1 - SAME_LEVEL}

    def size_of(self, units: ByPool) -> float:
        return sum(map(operator.mul, units, self.pools.sizes))

    def running(self, failed: ByPool) -> ByPool:
        return running_units(_less(self.pools.counts, failed), self.covering)

    def giving(self, state: State) -> ByPool:
        return _less(self.running(state[0]), state[1])

    def on_return(self, pool: int, giving: ByPool, state: State) -> State:
        """A unit of `pool` is back, as `state` already counts it. It may relieve a spare that is in change-over."""
        failed, changing = state
        lacking = _less(self.running(failed), added(giving, pool, 1))
        return failed, tuple(max(0, min(pair)) for pair in zip(lacking, changing, strict=True))

    def repairs(self, state: State) -> Iterator[tuple[State, int]]:
        failed, changing = state
        for pool, units in enumerate(failed):
            if units:
                yield self.on_return(pool, self.giving(state), (added(failed, pool, -1), changing)), pool

    def failures(self, state: State) -> Iterator[_Failure]:
        (failed, changing), nothing, grades = state, self.nothing, self.pools.grades
        working, running = _less(self.pools.counts, failed), self.running(failed)
        for pool, units in enumerate(running):
            one = added(nothing, pool, 1)
            if idle := working[pool] - units:
                yield _Failure((_plus(failed, one), changing), (pool, IDLE, idle, 0, 0), 0)
            for ways, in_changeover in ((units - changing[pool], nothing), (changing[pool], one)):
                yield from self._with_starts(state, one, one, in_changeover, (pool, RUNNING, ways)) if ways else ()
            same = tuple(int(grade == grades[pool]) for grade in grades)
            if self.pools.has_common_cause and units and not any(map(operator.mul, same[:pool], running)):
                taken = (tuple(map(operator.mul, same, each)) for each in (working, running, changing))
                yield from self._with_starts(state, next(taken), next(taken), next(taken), (pool, COMMON, 1))

    def _with_starts(
        self, state: State, failing: ByPool, of_running: ByPool, of_changing: ByPool, kind: tuple[int, int, int]
    ) -> Iterator[_Failure]:
        (pool, cause, ways), failed = kind, _plus(state[0], failing)
        left, changing = _less(self.running(state[0]), of_running), _less(state[1], of_changing)
        outcomes = {(self.nothing, self.running(failed)): 1}
        if self.pools.starts_may_fail:
            outcomes = start_outcomes(left, _less(_less(self.pools.counts, failed), left), self.covering)
        for (missed, running), orders in outcomes.items():
            started = _less(running, left)
            target = _plus(failed, missed), _plus(changing, started) if self.pools.has_changeover else changing
            yield _Failure(target, (pool, cause, ways * orders, sum(started), sum(missed)), sum(of_changing))

    def _ends_of_changeovers(self, state: State) -> Iterator[tuple[State, int]]:
        return (((state[0], added(state[1], pool, -1)), spares) for pool, spares in enumerate(state[1]) if spares)

    def _reachable(self, seeds: Iterable[State]) -> list[State]:
        found = {*seeds, *((failed, self.nothing) for failed in self.every)}
        latest = found if self.pools.has_changeover else set()
        while latest:
            kinds = (self.failures, self.repairs, self._ends_of_changeovers)
            latest = {step[0] for state in latest for steps in kinds for step in steps(state)} - found
            found = found | latest
        return sorted(found, key=lambda state: (sum(state[0]), sum(state[1]), state))

    def graph(self, seeds: Iterable[State]) -> Graph:
        states = self._reachable(seeds)
        index = {state: number for number, state in enumerate(states)}
        failures = [(state, *step) for state in states for step in self.failures(state)]
        repairs = [(state, *step) for state in states for step in self.repairs(state)]
        ends = [(state, *step) for state in states for step in self._ends_of_changeovers(state)]
        steps: list[Any] = [*failures, *repairs, *ends]
        pairs = [(index[step[0]], index[step[1]]) for step in steps]
        source, target = np.array(pairs, np.intp).reshape(-1, 2).T
        waiting = np.array([sum(changing) for _, changing in states])
        split, other = len(failures), len(failures) + len(repairs)
        relieved = waiting[source[split:other]] - waiting[target[split:other]]
        ended = np.append([step[3] for step in failures], relieved) / np.maximum(waiting[source[:other]], 1)
        return Graph(
            states,
            np.array([failed for failed, _ in states]),
            np.array([self.size_of(_less(self.pools.counts, failed)) for failed, _ in states], float),
            np.array([self.size_of(self.giving(state)) for state in states], float),
            source,
            target,
            np.array([step[2] for step in failures], np.intp).reshape(-1, 5).T,
            np.array([step[2] for step in repairs], np.intp),
            np.array([step[2] for step in ends], np.intp),
            (source[other:, None] == source[:other]) * ended,
        )
