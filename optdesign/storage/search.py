"""Choose tanks and spares together.

A few designs are all evaluated. Otherwise each combination of sizes gets a bound from the series solver, whose best
design starts a local search. Branch and bound then settles the combinations whose bound beats the best design.
"""

from __future__ import annotations

import itertools
import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from optdesign.core.arrays import Bools, Floats, Ints
from optdesign.core.clock import Clock
from optdesign.core.errors import InstanceError
from optdesign.core.parallel import slices
from optdesign.optimize.engine import maximize
from optdesign.optimize.nested.solving import Maximize
from optdesign.optimize.problem import Incumbent, Problem
from optdesign.storage import kernel
from optdesign.storage.branching import Branching
from optdesign.storage.line import Line
from optdesign.storage.local_search import improve, offer_best
from optdesign.storage.relaxation import Relaxation, plain_series

FEW_DESIGNS, _FEW_OF_DRAWS = 2000, 400  # times the seasons
MOST_SIZINGS = 256
_MOST_LISTED = 100_000
_STARTS, _ROUNDS, _ROUNDS_OF_DRAWS = 3, 8, 2
_SEASONS_OF_STARTS = 20  # a start costs in proportion to them
_CHANGES_AT_ONCE = 2_000_000  # samples × options × blocks
_ONLY = np.zeros(1, np.intp)


class _Start(NamedTuple):
    sizing: Ints
    designs: Ints  # (S, n)
    values: Floats  # (S,) exact
    bounds: Floats  # (S,) on all designs with this sizing


def solve_line(problem: Problem, best: Incumbent, clock: Clock, by_method: Maximize, *, heuristic: bool) -> None:
    if problem.variables:
        raise InstanceError("a plant with tanks cannot be solved with variables of your own; use only constraints")
    problem, line = _for_searching(problem)
    count, every_design = problem.layout.designs_of(problem.ever_active)
    few = _FEW_OF_DRAWS if line.is_drawn else FEW_DESIGNS
    if count * line.seasons <= few:
        _try_all(problem, best, np.concatenate([np.empty((0, problem.layout.blocks), np.intp), *every_design]), clock)
        return
    kernel.expect(len(problem.active) * problem.layout.options * line.seasons, clock)
    step = max(1, _CHANGES_AT_ONCE // (problem.layout.options * problem.layout.blocks)) if line.is_drawn else 1
    for part in slices(len(problem.active), step):
        samples = np.arange(len(problem.active))[part]
        own = best.take(samples)
        try:
            _Search(problem.take(samples), own, clock, by_method).run(is_proving=not (heuristic or line.is_drawn))
        finally:
            best.put(samples, own)
    clock.lacks_proof |= not (heuristic or clock.is_up or best.proven.all())


def feasible_designs(problem: Problem, clock: Clock) -> Ints | None:
    """All those (C, n) of one sample that meet the rows; None if there are too many to evaluate."""
    problem, line = _for_searching(problem)
    count, batches = problem.layout.designs_of(problem.active[0], 2000)
    if count * line.seasons > _MOST_LISTED:
        return None
    found = [np.empty((0, problem.layout.blocks), np.intp)]
    for designs in filter(len, batches):
        if clock.is_up:
            raise TimeoutError
        found.append(designs[problem.value(designs) > -np.inf] if problem.rows else designs)
    return np.concatenate(found)


def _for_searching(problem: Problem) -> tuple[Problem, Line]:
    """Without the work that adds nothing to the forms."""
    line = problem.coupling
    assert isinstance(line, Line)
    line = replace(line, with_demand_met=bool(problem.weights[..., line.seasons :].any()))
    objective, *rows = (
        replace(form, coupled=form.coupled._replace(coupling=line) if line.waits and form.coupled else None)
        for form in problem.forms
    )
    return replace(problem, coupling=line, objective=objective, rows=tuple(rows)), line


def sizings(line: Line, active: Bools) -> tuple[list[Ints], bool]:
    """The tanks' options (T,) in every combination, and True; or, of too many, those of equal rank in size."""
    layout = line.blocks.layout
    offered = [np.flatnonzero(active & (layout.block_of == tank)) for tank in line.tanks]
    offered = [options[line.size_of[options].argsort()] for options in offered]
    if math.prod(map(len, offered)) <= MOST_SIZINGS:
        return [np.array(each) for each in itertools.product(*offered)], True
    ranks = range(max(map(len, offered)))
    return [np.array([options[min(rank, len(options) - 1)] for options in offered]) for rank in ranks], False


def _try_all(problem: Problem, best: Incumbent, designs: Ints, clock: Clock) -> None:
    for part in slices(len(problem.active), 100):
        if clock.is_up:
            return
        samples = np.arange(len(problem.active))[part]
        offer_best(problem, best, np.tile(designs, (len(samples), 1)), samples.repeat(len(designs)))
        best.close(samples)


class _Search:
    """Of one sample, or of several draws without a proof."""

    def __init__(self, problem: Problem, best: Incumbent, clock: Clock, by_method: Maximize) -> None:
        assert isinstance(problem.coupling, Line)
        self.problem, self.line, self.best = problem, problem.coupling, best
        self.clock, self.by_method = clock, by_method
        self.samples, self.relaxation = np.arange(len(problem.active)), Relaxation(problem, problem.coupling)

    def run(self, *, is_proving: bool) -> None:
        problem, best = self.problem, self.best
        if not (problem.weights.any() or any(form.coupled for form in problem.forms)):  # the tanks change nothing
            found = self._solved(plain_series(problem, self.line, problem.ever_active), heuristic=not is_proving)
            self._offer(found.design, found)
            best.tighten(self.samples, found.bound)
            best.proven |= found.proven
            return
        if not all(len(group.designs) for group in self.relaxation.whole):
            best.close(self.samples)
            return
        offer_best(problem, best, np.tile(problem.layout.base, (len(self.samples), 1)), self.samples)
        every, is_complete = sizings(self.line, problem.ever_active)
        starts = [self._start(sizing) for sizing in every if not self.clock.is_up]
        if self.clock.is_up:
            return
        self._improve(starts)
        if is_complete:
            best.tighten(self.samples, np.max([start.bounds for start in starts], axis=0))
        else:
            best.tighten(self.samples, self._solved(self.relaxation.series(self.relaxation.whole), True).bound)
        if is_proving:
            self._prove(starts if is_complete else None)

    def _solved(self, series: Problem, heuristic: bool) -> Incumbent:
        return (
            maximize(series, "auto", self.clock, heuristic=True)
            if heuristic
            else self.by_method(series, heuristic=False)
        )

    def _offer(self, designs: Ints, found: Incumbent) -> tuple[Ints, Floats]:
        """The designs that a series' optima stand for, and their true values."""
        designs = np.where(found.found[:, None], designs, self.best.design)
        return designs, offer_best(self.problem, self.best, designs, self.samples)

    def _is_plain(self, sizing: Ints) -> bool:
        return not (self.line.waits or self.line.size_of[sizing].any())

    def _optimum(self, sizing: Ints, *, heuristic: bool) -> tuple[Incumbent, Ints, Floats]:
        """That of the series for a sizing, and what `_offer` returns for it."""
        if self._is_plain(sizing):
            layout = self.problem.layout
            allowed = ~np.isin(layout.block_of, self.line.tanks) | np.isin(np.arange(layout.options), sizing)
            found = self._solved(plain_series(self.problem, self.line, allowed), heuristic)
            return found, *self._offer(found.design, found)
        box = self.relaxation.sized(sizing)
        found = self._solved(self.relaxation.series(box), heuristic)
        return found, *self._offer(self.relaxation.designs(box, found.design), found)

    def _start(self, sizing: Ints) -> _Start:
        found, designs, values = self._optimum(sizing, heuristic=True)
        if self.line.waits:
            designs, values = self._stocked(designs)
        # A start that breaks a row is still worth mending, after those that break none.
        return _Start(sizing, designs, np.where(found.found, np.maximum(values, -1e300), -np.inf), found.bound)

    def _stocked(self, designs: Ints) -> tuple[Ints, Floats]:
        """The best of each design with every part at its first stock, at its second, and so on.

        The series knew of no waits, so its own choice of stock is only the cheapest.
        """
        layout, parts = self.problem.layout, np.concatenate([cluster.parts for cluster in self.line.clusters])
        ranks = np.minimum(np.arange(layout.counts[parts].max())[:, None], layout.counts[parts] - 1)
        tried = np.tile(designs, (len(ranks) + 1, 1, 1))
        tried[1:, :, parts] = (layout.first[parts] + ranks)[:, None]
        values = offer_best(self.problem, self.best, np.concatenate(tried), np.tile(self.samples, len(tried)))
        values = values.reshape(len(tried), -1)
        return tried[values.argmax(axis=0), self.samples], values.max(axis=0)

    def _improve(self, starts: list[_Start]) -> None:
        if not starts:
            return
        values, designs = np.array([each.values for each in starts]), np.array([each.designs for each in starts])
        if self.line.is_drawn:
            chosen = np.where(self.best.found[:, None], self.best.design, designs[values.argmax(axis=0), self.samples])
            improve(self.problem, self.best, chosen, self.samples, _ROUNDS_OF_DRAWS, self.clock)
            return
        bounds = np.array([each.bounds[0] for each in starts])
        ranked = [index for index in np.lexsort((-bounds, -values[:, 0])) if bounds[index] > self.best.value[0]]
        if ranked := ranked[: max(1, min(_STARTS, _SEASONS_OF_STARTS // self.line.seasons))]:
            chosen = np.unique([self.best.design[0], *designs[ranked, 0], *self.problem.excluded[-3:]], axis=0)
            improve(self.problem, self.best, chosen, np.zeros(len(chosen), np.intp), _ROUNDS, self.clock)

    def _prove(self, starts: list[_Start] | None) -> None:
        """With no starts, the branching chooses the sizes too."""
        best, boxes = self.best, []
        settled = unsettled = -np.inf  # the bound with no tank built, which the series solver proves by itself
        for start in sorted(starts or (), key=lambda start: -start.bounds[0]):
            if (bound := float(start.bounds[0])) <= best.value[0]:
                break
            found = self._optimum(start.sizing, heuristic=False)[0]
            bound = min(bound, float(found.bound[0]))
            if not self._is_plain(start.sizing):
                boxes.append((bound, self.relaxation.sized(start.sizing)))
            elif not found.proven[0]:
                unsettled = bound
            else:
                settled = bound
        branching = Branching(self.relaxation, best, self.clock)
        left = max(unsettled, branching.bound_on(boxes if starts else [(best.bound[0], self.relaxation.whole)]))
        best.tighten(_ONLY, max(left, settled))
        best.proven[0] = left <= best.value[0]
