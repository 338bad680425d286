"""The default method: rule options out in NumPy, for all samples at once, until little or nothing is left."""

from __future__ import annotations

import functools
from collections.abc import Iterator

import numpy as np

from optdesign.core.arrays import Bools, Floats, Ints
from optdesign.core.clock import Clock
from optdesign.markov.capacity import unavailability
from optdesign.optimize.beam import Beam
from optdesign.optimize.dominance import undominated
from optdesign.optimize.front import whole_front
from optdesign.optimize.problem import Best, Problem
from optdesign.optimize.relaxation import Relaxation, by_chords, by_tangents, chord_error, narrowed, part_way
from optdesign.optimize.remainder import Remainder, least

BEAM_WIDTHS = (48, 512, 4096, 32_768)
_BEAM_CELLS = 6_000_000  # samples × width × (options + sums) held at once
_TRAIL_CELLS = 15_000_000  # samples × width × stages
_NARROWINGS = 30
_SMALL = 1000  # options, up to which a first beam is tried before any narrowing
_FEW_OPTIONS, _FEW_STATES = 300, 50_000  # up to which a knapsack's front is listed whole
_FEW_BITS = 12  # with no more designs left than this, listing them is quicker than narrowing


def reduce_problem(problem: Problem, best: Best, clock: Clock, *, quickly: bool = False) -> Iterator[Remainder]:
    """Prove what can be proven, or just what can be `quickly`, and yield the remainders of the other samples."""
    empty = np.flatnonzero(_lacks_options(problem.live))
    best.limit(empty, -np.inf)
    best.proven[empty] = True
    if len(empty) < len(problem.live):
        yield from _Reduction(problem, best, clock, BEAM_WIDTHS[:1] if quickly else BEAM_WIDTHS).run()


def _lacks_options(live: Bools) -> Bools:
    return live.sum(axis=2).min(axis=1) == 0


class _Reduction:
    def __init__(self, problem: Problem, best: Best, clock: Clock, widths: tuple[int, ...]) -> None:
        self.problem, self.best, self.clock, self.widths = problem, best, clock, widths
        self.steps = problem.steps

    def run(self) -> Iterator[Remainder]:
        problem = self.problem
        if self.as_small_knapsack():
            return
        live = problem.live | ~problem.live.any(axis=2, keepdims=True)  # such samples are proven already
        if problem.rows or problem.excluded:
            remainder = self.still_open(Remainder.of(problem, live))
        else:
            remainder = self.by_dominance(live)
        if remainder is not None:
            yield from self.search(remainder, 0)

    def as_small_knapsack(self) -> bool:
        """Availability at one level under one limit is the last design of a front that is quick to list whole."""
        problem = self.problem
        if len(problem.rows) != 1 or problem.excluded or problem.log_survival.shape[:2] != (1, 1):
            return False
        (row,) = problem.rows
        if (
            row.linear is None
            or row.weight[0]
            or problem.objective.linear is not None
            or problem.live.size > _FEW_OPTIONS
        ):
            return False
        last = whole_front(problem, -row.linear[0], float(row.constant[0]), _FEW_STATES, self.clock, last=1)
        if last is None or not len(last) or (value := problem.value(last))[0] == -np.inf:
            return False
        only = np.zeros(1, np.intp)
        self.best.offer(only, last, value)
        self.close(only)
        return True

    def by_dominance(self, live: Bools) -> Remainder | None:
        problem, objective = self.problem, self.problem.objective
        worth = objective.weight[:, None] * self.steps
        kept = undominated(problem.log_survival, np.zeros_like(worth), worth, objective.linear, live)
        remainder = self.still_open(Remainder.of(problem, kept))
        while remainder is not None:
            alone = remainder.live.sum(axis=(1, 2)) == remainder.live.shape[1]
            if alone.any():
                done = remainder.take(alone)
                self.offer(done, np.zeros(done.stage.shape, np.intp))
                self.close(done.samples)
                remainder = self.still_open(remainder)
                continue
            start = remainder.start[:, : remainder.levels]
            kept = undominated(remainder.logs, start, worth[remainder.samples], remainder.linear[:, 0], remainder.live)
            if kept.sum() == remainder.live.sum():
                break
            remainder = remainder.keeping(kept)
        return remainder

    def search(self, whole: Remainder, effort: int) -> Iterator[Remainder]:
        """Narrow, then list with a beam that widens for the samples that it does not settle."""
        width = self.widths[effort]
        _, parts, stages, options = whole.table.shape
        step = max(1, min(_BEAM_CELLS // (width * (options + 2 * parts)), _TRAIL_CELLS // (width * stages)))
        for start in range(0, len(whole.samples), step):
            remainder: Remainder | None = whole.take(slice(start, start + step))
            while remainder is not None:
                # Only a row about availability can turn down the design that the chords suggest.
                lacks_design = effort > 0 and not self.best.found[remainder.samples].all()
                if lacks_design or (effort == 0 and remainder.weight[:, 1:].any()):
                    self.guess(remainder, width)
                remainder, relaxation = self.narrow(
                    remainder, 1 if effort == 0 and remainder.live.size < _SMALL else _NARROWINGS
                )
                if remainder is None or self.clock.is_up:
                    break
                _, _, stages, options = remainder.table.shape
                if width * stages > 4 * _TRAIL_CELLS or width * options > 4 * _BEAM_CELLS:
                    yield remainder
                    break
                room = relaxation.bound - self.floor(remainder)
                self.list_best(remainder, relaxation, room, width)
                # A much better design narrows the box again, which is worth more than a wider beam.
                gained = (relaxation.bound - self.floor(remainder) < 0.8 * room)[~self.best.proven[remainder.samples]]
                remainder = self.still_open(remainder)
                if remainder is not None and (effort == 0 or gained.mean() < 0.5):
                    yield from (self.search(remainder, effort + 1) if effort + 1 < len(self.widths) else [remainder])
                    break

    def guess(self, remainder: Remainder, width: int) -> None:
        """Find a good design by tangents, which lie under exp: what meets a row on them truly meets it."""
        point = (remainder.low + 3 * remainder.high) / 4
        for _ in range(3 if remainder.weight.any() else 1):
            guide = by_tangents(remainder, self.steps, point)
            choice = part_way(remainder, guide, self.steps)
            self.offer(remainder, choice)
            point = remainder.sums(choice)[:, : remainder.levels]
        if not self.best.found[remainder.samples].all() or self.problem.excluded:
            room = np.full(len(point), np.finfo(float).max)
            self.listed(remainder, guide, room, min(width, 512))

    def narrow(self, remainder: Remainder, turns: int) -> tuple[Remainder | None, Relaxation]:
        """Drop the options that lose more than the gap and shrink the box, in turn, while that pays."""
        last_room = np.full(len(self.best.value), np.inf)
        for turn in range(turns):
            relaxation = by_chords(remainder, self.steps)
            self.offer(remainder, relaxation.feasible)
            room = relaxation.bound - self.floor(remainder)
            row_loss, row_room = relaxation.row_room()
            kept = (relaxation.loss <= room[:, None, None]) & (row_loss <= row_room[:, :, None, None]).all(axis=1)
            hopeless = _lacks_options(kept)
            self.close(remainder.samples[hopeless])
            self.bound(remainder.samples, relaxation.bound)
            is_open = ~self.best.proven[remainder.samples]
            if not is_open.any():
                return None, relaxation
            if not is_open.all():
                remainder, relaxation = remainder.take(is_open), relaxation.take(is_open)
                kept, room = kept[is_open], room[is_open]
            paying = (room < 0.8 * last_room[remainder.samples]).mean() >= 0.25
            few = np.log2(kept.sum(axis=2)).sum(axis=1).mean() < _FEW_BITS
            if not paying or few or turn == turns - 1 or self.clock.is_up:
                break
            last_room[remainder.samples] = room
            remainder = remainder.keeping(kept)
            is_loose = chord_error(remainder, relaxation, self.steps) > 0.05 * room
            if remainder.weight.any() and (is_loose | ~self.best.found[remainder.samples]).any():
                remainder = narrowed(remainder, self.floor(remainder), self.steps)
        return remainder, relaxation

    def list_best(self, remainder: Remainder, relaxation: Relaxation, room: Floats, width: int) -> None:
        self.bound(remainder.samples, relaxation.bound - self.listed(remainder, relaxation, room, width))

    def listed(self, remainder: Remainder, relaxation: Relaxation, room: Floats, width: int) -> Floats:
        beam = Beam(remainder, relaxation, self.steps, room, self.problem.excluded)
        return beam.run(width, functools.partial(self.offer, remainder), self.clock)

    def floor(self, remainder: Remainder) -> Floats:
        """The value to beat: the best so far, or else one below any design's."""
        start, weight = remainder.start[:, remainder.levels], remainder.weight[:, 0]
        most_lost = unavailability(self.steps, remainder.low)
        lowest = start + least(remainder.linear[:, 0]).sum(axis=1) - np.maximum(weight, 0) * most_lost
        return np.maximum(self.best.value[remainder.samples], lowest - 1e-9 * np.abs(lowest))

    def offer(self, remainder: Remainder, choice: Ints) -> Floats:
        design = remainder.design(choice)
        value = self.problem.value(design, remainder.samples)
        self.best.offer(remainder.samples, design, value)
        return value

    def bound(self, samples: Ints, bound: Floats) -> None:
        best = self.best
        best.limit(samples, bound)
        # The exact search costs little more for a gap far below the one promised.
        value = best.value[samples]
        enough = self.problem.tolerance(best.design[samples], value, samples, tighter=100)
        best.proven[samples] |= best.bound[samples] <= value + enough

    def close(self, samples: Ints) -> None:
        self.best.limit(samples, -np.inf)
        self.best.proven[samples] = True

    def still_open(self, remainder: Remainder) -> Remainder | None:
        is_open = ~self.best.proven[remainder.samples]
        if not is_open.any():
            return None
        return remainder if is_open.all() else remainder.take(is_open)
