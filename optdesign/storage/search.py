"""Choose tanks and spares together.

A few designs are all evaluated. Otherwise each combination of sizes gets a bound from the series solver, whose best
design starts a local search. The best design is proven once all those whose bound beats it have been evaluated.
"""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from optdesign.core.arrays import Floats, Ints
from optdesign.core.clock import Clock
from optdesign.core.errors import InstanceError
from optdesign.core.parallel import slices
from optdesign.optimize.engine import maximize
from optdesign.optimize.nested.solving import Maximize
from optdesign.optimize.problem import Incumbent, Problem
from optdesign.storage.line import Line
from optdesign.storage.listing import designs_reaching
from optdesign.storage.local_search import improve, offer_best
from optdesign.storage.relaxation import Relaxation, Relaxed, sizings

FEW_DESIGNS, _FEW_OF_DRAWS = 2000, 400  # times the seasons
MOST_EVALUATED = 20_000  # likewise, for a proof
_MOST_LISTED = 100_000
_STARTS, _ROUNDS, _ROUNDS_OF_DRAWS = 3, 8, 2
_CHANGES_AT_ONCE = 2_000_000  # samples × options × blocks
_ONLY = np.zeros(1, np.intp)


class _Start(NamedTuple):
    sizing: Ints
    designs: Ints  # (S, n)
    values: Floats  # (S,) exact
    bounds: Floats  # (S,) on all designs with this sizing that beat the incumbent


def solve_line(problem: Problem, best: Incumbent, clock: Clock, by_method: Maximize, *, heuristic: bool) -> None:
    if problem.variables:
        raise InstanceError("a plant with tanks cannot be solved with variables of your own; use only constraints")
    problem, line = _for_searching(problem)
    count, every_design = problem.layout.designs_of(problem.ever_active)
    few = _FEW_OF_DRAWS if line.is_drawn else MOST_EVALUATED if line.waits else FEW_DESIGNS  # waits leave no bound
    if count * line.seasons <= few:
        _try_all(problem, best, np.concatenate([np.empty((0, problem.layout.blocks), np.intp), *every_design]), clock)
        return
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
    return _with_line(problem, line), line


def _with_line(problem: Problem, line: Line) -> Problem:
    """Only waits for parts add to the operating costs."""
    waits = line.waits and line.waits.take(line.rows)
    objective, *rows = (
        replace(form, coupled=form.coupled._replace(coupling=waits) if waits and form.coupled else None)
        for form in problem.forms
    )
    return replace(problem, coupling=line, objective=objective, rows=tuple(rows))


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
        self.evaluated = 0

    def run(self, *, is_proving: bool) -> None:
        problem, best = self.problem, self.best
        if not (
            problem.weights.any() or any(form.coupled for form in problem.forms)
        ):  # the tanks change nothing that is asked for
            self._bound(self.relaxation.of(None, best.value), heuristic=not is_proving, is_exact=True)
            return
        offer_best(problem, best, np.tile(problem.layout.base, (len(self.samples), 1)), self.samples)
        if self.line.waits:
            self._with_waits()
            return
        every, is_complete = sizings(self.line, problem.ever_active)
        starts = [self._start(sizing) for sizing in every if not self.clock.is_up]
        if self.clock.is_up:
            return
        self._improve(starts)
        if not is_complete:
            self._bound(self.relaxation.of(None, best.value), heuristic=not is_proving, is_exact=False)
        elif is_proving:
            self._prove(starts)
        else:
            best.tighten(self.samples, np.max([start.bounds for start in starts], axis=0, initial=-np.inf))

    def _with_waits(self) -> None:
        """Spare parts leave no bound. The search starts from the best design if no repair waited, with each stock."""
        problem, best, layout = self.problem, self.best, self.problem.layout
        unhindered = Incumbent.none(len(self.samples), layout)
        line = replace(self.line, waits=None, known={})
        _Search(_with_line(problem, line), unhindered, self.clock, self.by_method).run(is_proving=False)
        stocks, starts = self.line.waits.stock_options, Incumbent.none(len(self.samples), layout)
        starts.design[:] = unhindered.design
        for rank in range(max(map(len, stocks.values()))):
            designs = unhindered.design.copy()
            designs[:, list(stocks)] = [own[min(rank, len(own) - 1)] for own in stocks.values()]
            offer_best(problem, starts, designs, self.samples)
        best.offer(self.samples, starts.design, starts.value)
        improve(
            problem, best, starts.design, self.samples, 2 * (_ROUNDS_OF_DRAWS if line.is_drawn else _ROUNDS), self.clock
        )

    def _bound(self, relaxed: Relaxed, *, heuristic: bool, is_exact: bool) -> None:
        found = self._solved(relaxed, heuristic)[0]
        self.best.tighten(self.samples, found.bound)
        self.best.proven |= found.proven & (is_exact | ~found.found)

    def _solved(self, relaxed: Relaxed, heuristic: bool) -> tuple[Incumbent, Ints, Floats]:
        """The relaxation's optimum, the design that it stands for, and that design's true value."""
        if heuristic:
            found = maximize(relaxed.problem, "auto", self.clock, heuristic=True)
        else:
            found = self.by_method(relaxed.problem, heuristic=False)
        designs = np.where(found.found[:, None], relaxed.designs(found.design), self.best.design)
        return found, designs, offer_best(self.problem, self.best, designs, self.samples)

    def _start(self, sizing: Ints) -> _Start:
        found, designs, values = self._solved(self.relaxation.of(sizing, self.best.value), heuristic=True)
        # A start that breaks a row is still worth mending, after those that break none.
        return _Start(sizing, designs, np.where(found.found, np.maximum(values, -1e300), -np.inf), found.bound)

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
        if ranked:
            chosen = np.unique(
                [self.best.design[0], *designs[ranked[:_STARTS], 0], *self.problem.excluded[-3:]], axis=0
            )
            improve(self.problem, self.best, chosen, np.zeros(len(chosen), np.intp), _ROUNDS, self.clock)

    @property
    def cutoff(self) -> float:
        """What a design must beat to matter."""
        best = self.best
        if not best.found[0]:
            return -np.inf
        return float((best.value + self.problem.tolerance(best.design, best.value, _ONLY))[0])

    def _prove(self, starts: list[_Start]) -> None:
        bound, is_proven = -np.inf, True
        for start in sorted(starts, key=lambda start: -start.bounds[0]):
            own = float(start.bounds[0])
            if own > self.cutoff and (is_proven or own > bound) and not self.clock.is_up:
                relaxed = self.relaxation.of(start.sizing, self.best.value)
                found = self._solved(relaxed, heuristic=False)[0]
                own = min(own, float(found.bound[0]))
                is_series = not self.line.size_of[start.sizing].any()
                if is_series and found.proven[0] and found.value[0] <= self.cutoff:
                    own = min(own, self.cutoff)
                elif own > self.cutoff and is_proven and self._tried_all(relaxed, found.design[0]):
                    own = -np.inf
            bound, is_proven = max(bound, own), is_proven and own <= self.cutoff
        self.best.tighten(_ONLY, bound)
        self.best.proven[0] = is_proven

    def _tried_all(self, relaxed: Relaxed, reference: Ints) -> bool:
        """Evaluate the designs whose bound beats the incumbent, if they are not too many."""
        series = relaxed.problem
        if series.nests:
            return False
        designs = designs_reaching(series, self.cutoff, reference, _MOST_LISTED)
        if designs is None:
            return False
        bounds = np.zeros(len(designs))
        for part in slices(len(designs), max(1, 2_000_000 // series.log_survival[0].size)):
            bounds[part] = series.value(designs[part])
        order = np.argsort(-bounds, kind="stable")
        for part in slices(len(order), 256):
            rivals = order[part][bounds[order[part]] > self.cutoff]
            if not len(rivals):
                break
            left = np.count_nonzero(bounds[order[part.start :]] > self.cutoff)
            is_hopeless = part.start > 0 and self.evaluated + left * self.line.seasons > 2 * MOST_EVALUATED
            if self.evaluated > MOST_EVALUATED or is_hopeless or self.clock.is_up:
                return False
            self.evaluated += len(rivals) * self.line.seasons
            offer_best(self.problem, self.best, relaxed.designs(designs[rivals]), np.zeros(len(rivals), np.intp))
        return True
