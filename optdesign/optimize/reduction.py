"""The default method: eliminate options in NumPy, for all samples at once, until little or nothing is left."""

from __future__ import annotations

import functools
from collections.abc import Iterator

import numpy as np

from optdesign.core.arrays import Bools, Floats, Ints
from optdesign.core.clock import Clock
from optdesign.markov.capacity import unavailability
from optdesign.model.layout import row_min
from optdesign.optimize.beam import Beam
from optdesign.optimize.dominance import undominated_in_reduced, undominated_options
from optdesign.optimize.front import whole_front
from optdesign.optimize.problem import Incumbent, Problem
from optdesign.optimize.reduced_problem import ReducedProblem
from optdesign.optimize.relaxation import Relaxation, by_chords, by_tangents, chord_error, path_relinking, tightened

BEAM_WIDTHS = (48, 512, 4096, 32_768)
_BEAM_CELLS = 6_000_000  # samples × width × (options + sums) held at once
_TRAIL_CELLS = 15_000_000  # samples × width × blocks
_TIGHTENINGS = 30
_SMALL = 1000  # options, up to which a first beam search comes before any bound tightening
_FEW_OPTIONS, _FEW_STATES = 300, 50_000  # up to which a knapsack is solved by its Pareto front
_FEW_BITS = 12  # with at most 2^this designs left, beam search is quicker than more bound tightening


def reduce_problem(
    problem: Problem, best: Incumbent, clock: Clock, *, heuristic: bool = False
) -> Iterator[ReducedProblem]:
    """Improve `best`, and yield the reduced problems of samples left unproven. `heuristic` stops after one beam."""
    is_empty = problem.layout.count(problem.active).min(axis=1) == 0
    best.close(np.flatnonzero(is_empty))
    if not is_empty.all():
        reduction = _Reduction(problem, best, clock, BEAM_WIDTHS[:1] if heuristic else BEAM_WIDTHS)
        # An empty sample is closed already. It is given every option only so that it can be packed with the others.
        yield from reduction.run(problem.active | is_empty[:, None])


class _Reduction:
    def __init__(self, problem: Problem, best: Incumbent, clock: Clock, widths: tuple[int, ...]) -> None:
        self.problem, self.best, self.clock, self.widths = problem, best, clock, widths

    def run(self, active: Bools) -> Iterator[ReducedProblem]:
        if self.as_small_knapsack():
            return
        if self.problem.rows or self.problem.excluded:
            reduced = self.unproven(ReducedProblem.of(self.problem, active))
        else:
            reduced = self.by_dominance(active)
        if reduced is not None:
            yield from self.search(reduced, 0)

    def as_small_knapsack(self) -> bool:
        """With one capacity level and one linear limit, the optimum is the last point of a small Pareto front."""
        problem = self.problem
        if len(problem.rows) != 1 or problem.excluded or problem.log_survival.shape[:2] != (1, 1):
            return False
        (row,) = problem.rows
        is_knapsack = not row.weight.any() and problem.objective.linear is None
        if row.linear is None or not is_knapsack or problem.layout.options > _FEW_OPTIONS:
            return False
        last = whole_front(problem, -row.linear[0], float(row.constant[0]), _FEW_STATES, self.clock, last=1)
        if last is None or not len(last) or (value := problem.value(last))[0] == -np.inf:
            return False
        only = np.zeros(1, np.intp)
        self.best.offer(only, last, value)
        self.best.close(only)
        return True

    def by_dominance(self, active: Bools) -> ReducedProblem | None:
        reduced = self.unproven(ReducedProblem.of(self.problem, undominated_options(self.problem, active)))
        while reduced is not None:
            has_one_design = reduced.active.sum(axis=(1, 2)) == reduced.active.shape[1]
            if has_one_design.any():
                done = reduced.take(has_one_design)
                self.offer(done, np.zeros(done.block.shape, np.intp))
                self.best.close(done.samples)
                reduced = self.unproven(reduced)
                continue
            kept = undominated_in_reduced(reduced)
            if kept.sum() == reduced.active.sum():
                break
            reduced = reduced.keeping(kept)
        return reduced

    def search(self, whole: ReducedProblem, effort: int) -> Iterator[ReducedProblem]:
        """Fix options and tighten bounds, then search with a beam, which widens for the samples left unproven."""
        width = self.widths[effort]
        _, parts, blocks, options = whole.table.shape
        batch = max(1, min(_BEAM_CELLS // (width * (options + 2 * parts)), _TRAIL_CELLS // (width * blocks)))
        for start in range(0, len(whole.samples), batch):
            reduced: ReducedProblem | None = whole.take(slice(start, start + batch))
            while reduced is not None:
                # The chord relaxation's own design can be infeasible only in a row that involves availability.
                lacks_design = effort > 0 and not self.best.found[reduced.samples].all()
                if lacks_design or (effort == 0 and reduced.weight[:, 1:].any()):
                    self.primal_heuristic(reduced, width)
                rounds = 1 if effort == 0 and reduced.active.size < _SMALL else _TIGHTENINGS
                reduced, relaxation = self.fix_and_tighten(reduced, rounds)
                if reduced is None or self.clock.is_up:
                    break
                _, _, blocks, options = reduced.table.shape
                if width * blocks > 4 * _TRAIL_CELLS or width * options > 4 * _BEAM_CELLS:
                    yield reduced
                    break
                gap = relaxation.bound - self.cutoff(reduced)
                self.bound(reduced.samples, relaxation.bound - self.beam_search(reduced, relaxation, gap, width))
                # A much better incumbent allows more tightening, which does more than a wider beam would.
                improved = (relaxation.bound - self.cutoff(reduced) < 0.8 * gap)[~self.best.proven[reduced.samples]]
                reduced = self.unproven(reduced)
                if reduced is not None and (effort == 0 or improved.mean() < 0.5):
                    yield from (self.search(reduced, effort + 1) if effort + 1 < len(self.widths) else [reduced])
                    break

    def primal_heuristic(self, reduced: ReducedProblem, width: int) -> None:
        """Successive linearisation. Tangents lie below exp, so a design that meets a row on them truly meets it."""
        point = (reduced.low + 3 * reduced.high) / 4
        for _ in range(3 if reduced.weight.any() else 1):
            linearised = by_tangents(reduced, point)
            choice = path_relinking(reduced, linearised)
            self.offer(reduced, choice)
            point = reduced.sums(choice)[:, : reduced.levels]
        if not self.best.found[reduced.samples].all() or self.problem.excluded:
            self.beam_search(reduced, linearised, np.full(len(point), np.finfo(float).max), min(width, 512))

    def fix_and_tighten(self, reduced: ReducedProblem, rounds: int) -> tuple[ReducedProblem | None, Relaxation]:
        """Alternate reduced-cost fixing and bound tightening, for as long as the gap shrinks by enough."""
        last_gap = np.full(len(self.best.value), np.inf)
        for remaining in reversed(range(rounds)):
            relaxation = by_chords(reduced)
            self.offer(reduced, relaxation.feasible)
            gap = relaxation.bound - self.cutoff(reduced)
            kept = (relaxation.reduced_cost <= gap[:, None, None]) & relaxation.fits_each_row()
            self.best.close(reduced.samples[kept.sum(axis=2).min(axis=1) == 0])
            self.bound(reduced.samples, relaxation.bound)
            is_open = ~self.best.proven[reduced.samples]
            if not is_open.any():
                return None, relaxation
            if not is_open.all():
                reduced, relaxation = reduced.take(is_open), relaxation.take(is_open)
                kept, gap = kept[is_open], gap[is_open]
            is_shrinking = (gap < 0.8 * last_gap[reduced.samples]).mean() >= 0.25
            has_few_designs = np.log2(kept.sum(axis=2)).sum(axis=1).mean() < _FEW_BITS
            if not is_shrinking or has_few_designs or not remaining or self.clock.is_up:
                break
            last_gap[reduced.samples] = gap
            reduced = reduced.keeping(kept)
            is_loose = chord_error(reduced, relaxation) > 0.05 * gap
            if reduced.weight.any() and (is_loose | ~self.best.found[reduced.samples]).any():
                reduced = tightened(reduced, self.cutoff(reduced))
        return reduced, relaxation

    def beam_search(self, reduced: ReducedProblem, relaxation: Relaxation, gap: Floats, width: int) -> Floats:
        beam = Beam(reduced, relaxation, gap, self.problem.excluded)
        return beam.run(width, functools.partial(self.offer, reduced), self.clock)

    def cutoff(self, reduced: ReducedProblem) -> Floats:
        """The value to beat: the incumbent's, or else a lower bound on every design's."""
        start, weight = reduced.start[:, reduced.levels], reduced.weight[:, 0]
        greatest_loss = unavailability(np.maximum(weight, 0), reduced.low)
        lowest = start + row_min(reduced.linear[:, 0]).sum(axis=1) - greatest_loss
        return np.maximum(self.best.value[reduced.samples], lowest - 1e-9 * np.abs(lowest))

    def offer(self, reduced: ReducedProblem, choice: Ints) -> Floats:
        design = reduced.design(choice)
        value = self.problem.value(design, reduced.samples)
        self.best.offer(reduced.samples, design, value)
        return value

    def bound(self, samples: Ints, bound: Floats) -> None:
        best = self.best
        best.tighten(samples, bound)
        # In this method, a much smaller gap than the promised one takes little extra time.
        value = best.value[samples]
        enough = self.problem.tolerance(best.design[samples], value, samples, tighter=100)
        best.proven[samples] |= best.bound[samples] <= value + enough

    def unproven(self, reduced: ReducedProblem) -> ReducedProblem | None:
        is_open = ~self.best.proven[reduced.samples]
        if not is_open.any():
            return None
        return reduced if is_open.all() else reduced.take(is_open)
