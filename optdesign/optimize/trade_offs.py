"""Trade-off curves found by solving many variants of one problem: the investment ladder, and large Pareto sets."""

from __future__ import annotations

import itertools
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from optdesign.core.arrays import Bools, Floats, Ints
from optdesign.core.clock import Clock
from optdesign.economics.profit import added_profit
from optdesign.model.evaluator import measures
from optdesign.model.forms import Form
from optdesign.model.tables import Tables
from optdesign.optimize.engine import maximize
from optdesign.optimize.front import new_highs, whole_front
from optdesign.optimize.nested.flattening import WIDTHS, flattened
from optdesign.optimize.problem import ROUNDING, Problem
from optdesign.optimize.search import Search

MOST_STATES = 15_000_000  # tried for a front in one pass: a few seconds
_HOPELESS = 20  # times the solves allowed: a Pareto set that looks so large is not completed
_CELLS = 1_000_000  # of the tables solved at once


class Rung(NamedTuple):
    capital: float
    gain: float
    design: Ints


def solve_repeated(
    problem: Problem, count: int, vary: Callable[[Problem, slice], Problem], clock: Clock
) -> list[Ints | None]:
    """Solve `count` variants of a problem of one sample. Raises TimeoutError if the search is cut short."""
    designs: list[Ints | None] = []
    step = max(1, _CELLS // problem.log_survival.size)
    for start in range(0, count, step):
        part = slice(start, min(count, start + step))
        best = maximize(vary(problem.take(np.zeros(part.stop - start, np.intp)), part), "auto", clock)
        if not best.proven.all() and (clock.is_up or not clock.lacks_proof):
            raise TimeoutError
        designs += [design if found else None for design, found in zip(best.design, best.found, strict=True)]
    return designs


def _solve_once(problem: Problem, clock: Clock) -> Ints | None:
    return solve_repeated(problem, 1, lambda same, _: same, clock)[0]


class Ladder:
    """The designs that are best at some hurdle: the upper convex hull of gain against capital.

    It covers the base and the feasible add-on designs, by Eisner and Severance's method.
    Between two known rungs, solve at the hurdle at which they tie: any better design is a rung between them.
    """

    def __init__(self, tables: Tables, clock: Clock) -> None:
        self.tables, self.clock = tables, clock
        self.search = Search.of(tables, "iroi", clock=clock)
        self.problem = self.search.problem(self.search.formulation.delta_anp)

    def rungs(self, most: int) -> tuple[list[Rung], bool]:
        """The feasible rungs by rising capital, and whether the ladder is complete."""
        terms = self.search.formulation.terms
        # Capital earns this much through depreciation alone, so a step that earns no more buys nothing.
        depreciation_only = min(float(added_profit(terms, 0.0, 0.0, 1.0)[0]), float(terms.hurdle[0]))
        cheapest = _solve_once(replace(self.problem, objective=-self.search.formulation.delta_tci), self.clock)
        if cheapest is None:
            return [], True
        rungs = _hull([*self._rungs([cheapest]), *self._best_at(np.array([float(terms.hurdle[0]), depreciation_only]))])
        settled: set[tuple[float, float]] = set()
        while pairs := [(a, b) for a, b in itertools.pairwise(rungs) if (a.capital, b.capital) not in settled]:
            if len(rungs) >= most:
                return rungs, False
            pairs = sorted(pairs, key=lambda pair: pair[0].gain - pair[1].gain)[: most - len(rungs)]
            settled |= {(a.capital, b.capital) for a, b in pairs}
            slopes = np.array([(b.gain - a.gain) / (b.capital - a.capital) for a, b in pairs])
            rungs = _hull([*rungs, *self._best_at(slopes)])
        return rungs, True

    def _best_at(self, hurdles: Floats) -> list[Rung]:
        def at_hurdle(problem: Problem, part: slice) -> Problem:
            capital = self.search.formulation.delta_tci.take(np.zeros(len(hurdles[part]), np.intp))
            return replace(problem, objective=problem.objective - capital * hurdles[part])

        designs = solve_repeated(self.problem, len(hurdles), at_hurdle, self.clock)
        return self._rungs([design for design in designs if design is not None])

    def _rungs(self, designs: list[Ints]) -> list[Rung]:
        if not designs:
            return []
        found = measures(self.tables, np.array(designs))
        return list(map(Rung, found["delta_tci"].tolist(), found["delta_anp"].tolist(), designs))


def _hull(rungs: list[Rung]) -> list[Rung]:
    """The upper convex hull. It keeps the first of rungs that coincide, and the outer two of collinear ones."""
    hull: list[Rung] = []
    noise = 1e-12 * max(abs(rung.gain) for rung in rungs)
    for rung in sorted(rungs, key=lambda rung: rung.capital):
        if hull and rung.capital <= hull[-1].capital * (1 + 1e-12):
            if rung.gain <= hull[-1].gain + noise:
                continue
            hull.pop()
        while len(hull) > 1:
            left, middle = hull[-2:]
            rise = (rung.gain - left.gain) * (middle.capital - left.capital) / (rung.capital - left.capital)
            if middle.gain > left.gain + rise + noise:
                break
            hull.pop()
        hull.append(rung)
    return hull


def efficient_points(spent: Floats, gained: Floats, resolution: float) -> Ints:
    """The indices of the non-dominated points, by rising spend. Spends within `resolution` are equal."""
    order = np.argsort(spent, kind="stable")
    order = order[new_highs(gained[order], ROUNDING * np.abs(gained[order]))]
    return order[np.diff(spent[order], append=np.inf) > resolution]


def front_in_one_pass(problem: Problem, spend: Form, ceiling: float, most_states: int, clock: Clock) -> Ints | None:
    """As `whole_front`, for problems with nests too."""
    if problem.coupling:
        return None
    if not problem.nests:
        assert spend.linear is not None
        return whole_front(problem, spend.linear[0], ceiling, most_states, clock)
    flat = flattened(replace(problem, rows=(-spend + ceiling,)), WIDTHS[1], clock=clock)
    if flat.problem is None or not flat.is_exact:
        return np.empty((0, problem.layout.blocks), np.intp) if flat.is_exact else None
    designs = front_in_one_pass(flat.problem, -flat.problem.rows[0], ceiling, most_states, clock)
    return None if designs is None else flat.designs(designs)


def front_by_solving(
    problem: Problem, spend: Form, points: int, most_solves: int, resolution: float, clock: Clock
) -> tuple[Ints, bool]:
    """Efficient designs by the ε-constraint method, and whether the set is complete.

    It starts from `points` evenly spaced ceilings on the spend. Then the ceiling just under each design found
    gives the next one down.
    """

    def best_within(ceilings: Floats) -> list[Ints]:
        def capped(variants: Problem, part: slice) -> Problem:
            row = -spend.take(np.zeros(len(ceilings[part]), np.intp)) + ceilings[part]
            return replace(variants, rows=(*variants.rows, row))

        return [design for design in solve_repeated(problem, len(ceilings), capped, clock) if design is not None]

    ends = [_solve_once(replace(problem, objective=-spend), clock), _solve_once(problem, clock)]
    if ends[0] is None or ends[1] is None:
        return np.empty((0, problem.layout.blocks), np.intp), True
    ceilings = np.linspace(spend.at(ends[0])[0], spend.at(ends[1])[0], points) + resolution / 2
    designs = np.array(best_within(np.unique(ceilings)))
    stepped_from: set[float] = set()
    while True:
        only = np.zeros(len(designs), np.intp)
        spent = spend.at(designs, None, only)
        gained = problem.objective.at(designs, problem.logs(designs, only), only)
        kept = efficient_points(spent, gained, resolution)
        designs, spent = designs[kept], spent[kept]
        is_new = np.array([value not in stepped_from for value in spent.tolist()])
        # A design is known to be efficient only once the ceiling just under it has been solved.
        is_too_large = len(stepped_from) >= most_solves or _likely_size(spent, is_new) > _HOPELESS * most_solves
        if not is_new.any() or (is_too_large and not is_new.all()):
            return designs[~is_new], not is_new.any()
        stepped_from |= set(spent[is_new].tolist())
        designs = np.array([*designs, *best_within(spent[is_new] - resolution)])


def _likely_size(spent: Floats, is_new: Bools) -> float:
    """Of the whole Pareto set, judged by how far each new point lies below the next, which it was found from."""
    steps = np.diff(spent)[is_new[:-1] & ~is_new[1:]]
    return float((spent[-1] - spent[0]) / np.median(steps)) if len(steps) >= 10 else 0.0
