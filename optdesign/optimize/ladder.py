"""The designs that are best at some hurdle: the upper convex hull of gain against capital."""

from __future__ import annotations

import itertools
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from optdesign.core.arrays import Floats, Ints
from optdesign.core.clock import Clock
from optdesign.economics.profit import added_profit
from optdesign.model.evaluator import measures
from optdesign.model.tables import Tables
from optdesign.optimize.engine import maximize
from optdesign.optimize.objectives import Search
from optdesign.optimize.problem import Problem

_CELLS = 1_000_000  # of the tables solved at once


class Rung(NamedTuple):
    capital: float
    gain: float
    design: Ints


def solve_repeated(
    problem: Problem, count: int, vary: Callable[[Problem, slice], Problem], clock: Clock
) -> list[Ints | None]:
    """Solve `count` variants of a problem of one sample. Raises TimeoutError rather than give an unproven design."""
    designs: list[Ints | None] = []
    step = max(1, _CELLS // problem.log_survival.size)
    for start in range(0, count, step):
        part = slice(start, min(count, start + step))
        best = maximize(vary(problem.take(np.zeros(part.stop - start, np.intp)), part), "auto", clock)
        if not best.proven.all():
            raise TimeoutError
        designs += [design if found else None for design, found in zip(best.design, best.found, strict=True)]
    return designs


class Ladder:
    """Over the base and the add-on designs that meet the constraints, by Eisner and Severance's method.

    Between two known rungs, solve at the hurdle at which they tie: any better design is a rung between them.
    """

    def __init__(self, tables: Tables, clock: Clock) -> None:
        self.tables, self.clock = tables, clock
        self.search = Search.of(tables, "iroi", clock=clock)
        self.problem = self.search.problem(self.search.formulation.delta_anp)

    def rungs(self, most: int) -> tuple[list[Rung], bool]:
        """Those that meet the constraints, by rising capital, and whether they are all there are."""
        terms = self.search.formulation.terms
        # Capital earns this much through depreciation alone, so a step that earns no more buys nothing.
        idle = min(float(added_profit(terms, 0.0, 0.0, 1.0)[0]), float(terms.hurdle[0]))
        (cheapest,) = solve_repeated(
            replace(self.problem, objective=-self.search.formulation.delta_tci), 1, lambda same, _: same, self.clock
        )
        if cheapest is None:
            return [], True
        rungs = _hull([self._rung(cheapest), *self._best_at(np.array([float(terms.hurdle[0]), idle]))])
        settled: set[tuple[float, float]] = set()
        while pairs := [(a, b) for a, b in itertools.pairwise(rungs) if (a.capital, b.capital) not in settled]:
            if len(rungs) >= most:
                return rungs, False
            pairs = sorted(pairs, key=lambda pair: pair[0].gain - pair[1].gain)[: most - len(rungs)]
            settled |= {(a.capital, b.capital) for a, b in pairs}
            rungs = _hull(
                [*rungs, *self._best_at(np.array([(b.gain - a.gain) / (b.capital - a.capital) for a, b in pairs]))]
            )
        return rungs, True

    def _best_at(self, hurdles: Floats) -> list[Rung]:
        def at_hurdle(problem: Problem, part: slice) -> Problem:
            capital = self.search.formulation.delta_tci.take(np.zeros(len(hurdles[part]), np.intp))
            return replace(problem, objective=problem.objective - capital * hurdles[part])

        return [
            self._rung(design)
            for design in solve_repeated(self.problem, len(hurdles), at_hurdle, self.clock)
            if design is not None
        ]

    def _rung(self, design: Ints) -> Rung:
        found = measures(self.tables, design)
        return Rung(float(found["delta_tci"][0]), float(found["delta_anp"][0]), design)


def _hull(rungs: list[Rung]) -> list[Rung]:
    """Of rungs that coincide or lie in line but for rounding, the earliest listed or the outer ones stay."""
    hull: list[Rung] = []
    noise = 1e-12 * max(abs(rung.gain) for rung in rungs)
    for rung in sorted(rungs, key=lambda rung: rung.capital):
        if hull and rung.capital <= hull[-1].capital * (1 + 1e-12):
            if rung.gain <= hull[-1].gain + noise:
                continue
            hull.pop()
        while len(hull) > 1:
            left, middle = hull[-2:]
            on_line = left.gain + (rung.gain - left.gain) * (middle.capital - left.capital) / (
                rung.capital - left.capital
            )
            if middle.gain > on_line + noise:
                break
            hull.pop()
        hull.append(rung)
    return hull
