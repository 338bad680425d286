"""Pareto sets that are too large, or too constrained, to be found in one pass."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from optdesign.core.arrays import Floats, Ints
from optdesign.core.clock import Clock
from optdesign.model.forms import Form
from optdesign.optimize.front import new_highs
from optdesign.optimize.ladder import solve_repeated
from optdesign.optimize.problem import ROUNDING, Problem

MOST_STATES = 15_000_000  # tried for a front in one pass: a few seconds


def efficient_points(spent: Floats, gained: Floats, resolution: float) -> Ints:
    """The places of the points that no other beats, by rising spend. Spends within `resolution` are equal."""
    order = np.argsort(spent, kind="stable")
    order = order[new_highs(gained[order], ROUNDING * np.abs(gained[order]))]
    return order[np.diff(spent[order], append=np.inf) > resolution]


def front_by_solving(
    problem: Problem, spend: Form, points: int, most_solves: int, resolution: float, clock: Clock
) -> tuple[Ints, bool]:
    """Efficient designs as the best within a ceiling on the spend, and whether they are all there are.

    It starts from `points` even ceilings. Then the ceiling just under each design found gives the next one down.
    """

    def best_within(ceilings: Floats) -> list[Ints | None]:
        def capped(variants: Problem, part: slice) -> Problem:
            room = -spend.take(np.zeros(len(ceilings[part]), np.intp)) + ceilings[part]
            return replace(variants, rows=(*variants.rows, room))

        return solve_repeated(problem, len(ceilings), capped, clock)

    ends = [
        solve_repeated(goal, 1, lambda same, _: same, clock)[0]
        for goal in (replace(problem, objective=-spend), problem)
    ]
    if ends[0] is None or ends[1] is None:
        return np.empty((0, problem.live.shape[1]), np.intp), True
    ceilings = np.linspace(spend.at(ends[0])[0], spend.at(ends[1])[0], points) + resolution / 2
    designs = np.array([design for design in best_within(np.unique(ceilings)) if design is not None])
    stepped_from: set[float] = set()
    while True:
        only = np.zeros(len(designs), np.intp)
        spent = spend.at(designs, 0.0, only)
        kept = efficient_points(spent, problem.objective.at(designs, problem.lost(designs, only), only), resolution)
        designs, spent = designs[kept], spent[kept]
        is_new = np.array([value not in stepped_from for value in spent.tolist()])
        # Only a design that has been stepped from is known to have no cheaper equal.
        if not is_new.any() or (len(stepped_from) >= most_solves and not is_new.all()):
            return designs[~is_new], not is_new.any()
        stepped_from |= set(spent[is_new].tolist())
        designs = np.array(
            [*designs, *(design for design in best_within(spent[is_new] - resolution) if design is not None)]
        )
