"""The steady state of B chains of one shape, over S samples. A state counts each grade's failed units."""

from __future__ import annotations

import functools
import itertools
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from optdesign.core.arrays import Bools, Floats, Ints

_MATRIX_CELLS = 4_000_000  # of the generators held at once


class Waiting(NamedTuple):
    """How waits for spare parts change the return of failed units. Each is (S, grades) or (S, B)."""

    share: Floats  # of the time out of service, in which a unit holds no crew
    blocked: Floats  # the probability that a failed unit has taken the last part, and a second must outwait its repair
    together: Floats  # how much longer than by exponential times two units that fail at once both stay out, as a share

    def of(self, grades: Ints, counts: Ints) -> Waiting:
        """From grades to the options (B, G) that hold them."""
        share, together = ((each[:, grades] * counts).sum(axis=2) / counts.sum(axis=-1) for each in self[::2])
        return Waiting(share, self.blocked[:, grades].min(axis=2), together)


@dataclass(frozen=True)
class Chains:
    """Grades are in order of priority for running, starting and repair."""

    units: int
    running: int
    counts: Ints  # (B, G)
    failure: Floats  # (S, B, G) rates
    repair: Floats  # (S, B, G)
    idle_factor: Floats  # (B,)
    start_success: Floats  # (B,)
    common_cause: Floats  # (B,)
    crews: Ints  # (B,)
    waiting: Waiting | None = None  # `repair` is then the rate of the wait and the repair together

    def returning(self) -> list[Any]:
        """By failed units: the rate at which they return to service, over that of a single one. Each (B,) or (S, B)."""
        rates = self._through_workshop()
        if self.waiting is None:
            return rates
        at_once = self.common_cause + (1 - self.common_cause) * (1 - self.start_success)
        longer = self.waiting.together * at_once / (at_once + (self.failure / self.repair)[..., 0] + 1e-300)
        for failed, rate in enumerate(rates[2:], 2):
            time = np.maximum(1 / rate + longer / failed, 0.01 / rate)
            rates[failed] = 1 / (time + self.waiting.blocked * np.maximum(1 - time, 0))
        return rates

    def _through_workshop(self) -> list[Any]:
        """The wait and the workshop together, as one flow-equivalent server of a product-form network."""
        in_repair = [np.minimum(failed, self.crews) for failed in range(self.units + 1)]
        if self.waiting is None or (self.crews >= self.units).all():
            return in_repair
        waits, repairs = [np.ones_like(self.waiting.share)], [np.ones_like(self.waiting.share)]
        for failed in range(1, self.units + 1):
            waits.append(waits[-1] * self.waiting.share / failed)
            repairs.append(repairs[-1] * (1 - self.waiting.share) / in_repair[failed])
        totals = [sum(map(np.multiply, waits, repairs[failed::-1])) for failed in range(self.units + 1)]
        return [in_repair[0], *itertools.starmap(np.divide, itertools.pairwise(totals))]

    def returning_by_grade(self, failed: Ints) -> Floats:
        """As `returning` (states, G, S × B or 1), from each state's failed units (states, G). All B share crews."""
        in_repair = np.clip(self.crews[0] - (failed.cumsum(axis=1) - failed), 0, failed).astype(float)[..., None]
        if self.waiting is None:
            return in_repair
        workshop, returning = (
            np.array([np.broadcast_to(rate, self.waiting.share.shape).ravel() for rate in rates])[
                failed.sum(axis=1), None
            ]
            for rates in (self._through_workshop(), self.returning())
        )
        queued, beyond_crews = failed[..., None] - in_repair, workshop - in_repair.sum(axis=1, keepdims=True)
        by_grade = in_repair + queued * beyond_crews / np.maximum(queued.sum(axis=1, keepdims=True), 1)
        return np.asarray(by_grade * returning / np.maximum(workshop, 1e-300))


class SteadyState(NamedTuple):
    weights: list[Floats]  # units + 1 arrays (S, B), proportional to the probability of that many failed units
    in_repair: Floats | None  # (S, B, G) the mean number of units under repair, if asked for
    repair_flow: list[Floats] | None  # as `weights`, each times the rate of repairs there; if asked for


def birth_death(chains: Chains, with_repairs: bool, with_flow: bool) -> SteadyState:
    """One grade, failing one unit at a time: the product form."""
    load = chains.failure[..., 0] / chains.repair[..., 0]
    weights, returning = [np.ones_like(load)], chains.returning()
    for failed in range(chains.units):
        working = chains.units - failed
        exposed = min(working, chains.running) + max(working - chains.running, 0) * chains.idle_factor
        weights.append((weights[-1] * load if failed else load) * (exposed / returning[failed + 1]))
        if failed % 6 == 5:  # a longer product could overflow
            largest = np.maximum.reduce(weights)
            weights = [weight / largest for weight in weights]
    if not (with_repairs or with_flow):
        return SteadyState(weights, None, None)
    busy = list(map(np.multiply, weights, returning))
    return SteadyState(
        weights,
        (np.sum(busy, axis=0) / np.sum(weights, axis=0))[..., None] if with_repairs else None,
        [each * chains.repair[..., 0] for each in busy] if with_flow else None,
    )


def independent(chains: Chains, with_flow: bool) -> SteadyState:
    """Units that each fail and are repaired as if alone: a sum of Bernoulli variables."""
    total = chains.failure + chains.repair
    down, up = chains.failure / total, chains.repair / total
    weights = np.zeros((chains.units + 1, *total.shape[:2]))
    weights[0] = 1
    flow = np.zeros_like(weights) if with_flow else None
    ends = chains.counts.cumsum(axis=1)
    options = np.arange(len(ends))
    for unit in range(chains.units):
        grade = (ends <= unit).sum(axis=1)
        failing = weights[: unit + 1] * down[:, options, grade]
        if flow is not None:
            with_this_down = flow[: unit + 1] * down[:, options, grade] + failing * chains.repair[:, options, grade]
            flow[: unit + 1] *= up[:, options, grade]
            flow[1 : unit + 2] += with_this_down
        weights[: unit + 1] *= up[:, options, grade]
        weights[1 : unit + 2] += failing
    return SteadyState(list(weights), down * chains.counts, None if flow is None else list(flow))


def general(chains: Chains, with_flow: bool) -> SteadyState:
    """Any chain of equal units, by state reduction. All B must share their counts and crews."""
    samples, options, grades = chains.failure.shape
    failed = np.indices(tuple(chains.counts[0] + 1)).sum(axis=0).ravel()
    busy, probability = state_probabilities(chains, chains.units - failed >= chains.running)
    by_failed = failed == np.arange(chains.units + 1)[:, None]
    weights = (by_failed @ probability).reshape(-1, samples, options)
    in_repair = (probability[:, None] * busy).sum(axis=0).T.reshape(samples, options, grades)
    if not with_flow:
        return SteadyState(list(weights), in_repair, None)
    flow = by_failed @ (probability * (busy * chains.repair.reshape(-1, grades).T).sum(axis=1))
    return SteadyState(list(weights), in_repair, list(flow.reshape(weights.shape)))


def state_probabilities(chains: Chains, covers: Bools) -> tuple[Floats, Floats]:
    """Each state's `returning_by_grade`, and its probability (states, S × B).

    `covers` (states,) says whether the working units cover the duty. All B must share it, their counts and crews.
    """
    counts = tuple(chains.counts[0].tolist())
    graph = _graph(counts, covers.tobytes(), bool((chains.start_success < 1).any()))
    samples, options, grades = chains.failure.shape
    failure, repair = chains.failure.reshape(-1, grades).T, chains.repair.reshape(-1, grades).T
    rules = np.tile([chains.idle_factor, chains.start_success, chains.common_cause], samples)
    step = max(1, _MATRIX_CELLS // len(covers) ** 2)
    parts = [slice(start, start + step) for start in range(0, samples * options, step)]
    busy = chains.returning_by_grade(graph.failed)
    returns = (busy[..., part if busy.shape[2] > 1 else slice(None)] * repair[:, part] for part in parts)
    solved = [stationary(_generator(graph, failure[:, p], r, rules[:, p])) for p, r in zip(parts, returns, strict=True)]
    return busy, np.concatenate(solved, axis=1)


def stationary(rates: Floats) -> Floats:
    """Grassmann-Taksar-Heyman reduction of (states, states, B) transition rates, which it overwrites.

    It never subtracts, so even a probability of 1e-300 is accurate. Each state needs a transition to an earlier one.
    """
    states = len(rates)
    for state in range(states - 1, 0, -1):
        first = int(rates[state, :state].any(axis=1).argmax())  # the matrix is banded below the diagonal
        exits = rates[state, first:state]
        rates[:state, state] /= exits.sum(axis=0)
        rates[:state, first:state] += rates[:state, state, None] * exits
    probability = np.zeros(rates.shape[1:])
    probability[0] = 1
    for state in range(1, states):
        probability[state] = (probability[:state] * rates[:state, state]).sum(axis=0)
        probability[: state + 1] /= 1 + probability[state]
    return probability


RUNNING, IDLE, COMMON = range(3)


class _Graph(NamedTuple):
    failed: Ints  # (states, G)
    failures: Ints  # rows: from, to, grade, cause, spares that start, spares that do not
    ways: Floats  # the multiplicity of each failure transition
    repairs: Ints  # rows: from, to, grade


def _generator(graph: _Graph, failure: Floats, returns: Floats, rules: Floats) -> Floats:
    idle, start, common = rules
    rates = np.zeros((len(graph.failed), len(graph.failed), len(idle)))
    source, target, grade, cause, started, missed = graph.failures
    by_cause = np.array([1 - common, idle * (1 - common), common])
    start_probability = start ** started[:, None] * (1 - start) ** missed[:, None]
    np.add.at(rates, (source, target), graph.ways[:, None] * failure[grade] * by_cause[cause] * start_probability)
    source, target, grade = graph.repairs
    rates[source, target] = returns[source, grade]
    return rates


@functools.lru_cache(maxsize=4096)
def _graph(counts: tuple[int, ...], covers: bytes, starts_may_fail: bool) -> _Graph:
    states = list(itertools.product(*(range(count + 1) for count in counts)))
    strides = [int(np.prod([count + 1 for count in counts[grade + 1 :]])) for grade in range(len(counts))]
    failures, multiples, repairs = [], [], []
    each_working = list(itertools.product(*(range(count, -1, -1) for count in counts)))
    covering = set(itertools.compress(each_working, covers))
    for source, working in enumerate(each_working):
        for grade, cause, ways, failing, started, missed in _failures(working, covering, starts_may_fail):
            target = source + sum(units * stride for units, stride in zip(failing, strides, strict=True))
            failures.append((source, target, grade, cause, started, missed))
            multiples.append(float(ways))
        repairs += [(source, source - strides[g], g) for g, failed in enumerate(states[source]) if failed]
    return _Graph(
        np.array(states),
        np.array(failures).T,
        np.array(multiples),
        np.array(repairs).T,
    )


_ByGrade = tuple[int, ...]


def added(units: _ByGrade, grade: int, more: int) -> _ByGrade:
    return (*units[:grade], units[grade] + more, *units[grade + 1 :])


def running_units(working: _ByGrade, covering: set[_ByGrade]) -> _ByGrade:
    """Working units run, in order, until they cover the duty."""
    if working not in covering:
        return working
    running = (0,) * len(working)
    for grade, count in enumerate(working):
        while running[grade] < count and running not in covering:
            running = added(running, grade, 1)
    return running


def _failures(
    working: _ByGrade, covering: set[_ByGrade], starts_may_fail: bool
) -> Iterator[tuple[int, int, int, _ByGrade, int, int]]:
    """A state's failure transitions: grade, cause, multiplicity, units failing by grade, starts, failed starts."""
    active = running_units(working, covering)
    idle = tuple(count - busy for count, busy in zip(working, active, strict=True))
    nothing = (0,) * len(working)
    for grade, busy in enumerate(active):
        if idle[grade]:
            yield grade, IDLE, idle[grade], added(nothing, grade, 1), 0, 0
        if not busy:
            continue
        for cause, ways, failing, vacancies, spares in (
            (RUNNING, busy, 1, 1, idle),
            (COMMON, 1, working[grade], busy, added(idle, grade, -idle[grade])),
        ):
            left = added(active, grade, -vacancies)
            outcomes = start_outcomes(left, spares, covering) if starts_may_fail else {(nothing, left): 1}
            for (missed, running), orders in outcomes.items():
                yield grade, cause, ways * orders, added(missed, grade, failing), sum(running) - sum(left), sum(missed)


def start_outcomes(left: _ByGrade, spares: _ByGrade, covering: set[_ByGrade]) -> Counter[tuple[_ByGrade, _ByGrade]]:
    """Try spares until they and those `left` running cover the duty. Counts the ways to (failed starts, running)."""
    outcomes = Counter({((0,) * len(spares), left): 1})
    for grade, count in enumerate(spares):
        for _ in range(count):
            after: Counter[tuple[_ByGrade, _ByGrade]] = Counter()
            for (missed, running), orders in outcomes.items():
                if running in covering:
                    after[missed, running] += orders
                else:
                    after[missed, added(running, grade, 1)] += orders
                    after[added(missed, grade, 1), running] += orders
            outcomes = after
    return outcomes
