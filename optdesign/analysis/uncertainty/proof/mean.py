"""The best mean of a plain series of any length, by the solver that `solve` uses.

It maximises the pooled form plus its greatest error. Each design that might beat the best so far is set aside to be
scored exactly, and is excluded from the next solve. Once none is left, the best of those set aside is optimal.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from optdesign.analysis.uncertainty.moments import Pooled
from optdesign.core.arrays import Bools, Floats, Ints
from optdesign.core.clock import Clock
from optdesign.model.forms import Form
from optdesign.model.formulation import Formulation
from optdesign.model.tables import Tables
from optdesign.optimize.engine import maximize
from optdesign.optimize.problem import Incumbent, Problem

_KNOT_RATIO = 4.0  # a chord of x² between such knots is at most 25/16 of it
_MOST_CHORDS = 12


class Shortlist(NamedTuple):
    designs: list[Ints]  # the most promising first
    bound: float  # on the mean of any other design; minus infinity if none can beat these


class MeanSearch:
    """The score is gain / `per`, or the gain alone. Constraints are those of the `nominal` tables."""

    def __init__(self, pooled: Pooled, nominal: Tables, active: Bools, per: Form | None, least_per: float) -> None:
        self.pooled, self.per, self.least_per = pooled, per, least_per
        rows, logs, gain = list(Formulation(nominal).rows().values()), pooled.log_survival, pooled.gain
        if any(row.weight.any() for row in rows):
            own, more = logs.shape[1], nominal.log_survival.shape[1]
            logs = np.concatenate([logs, nominal.log_survival], axis=1)
            gain = replace(gain, weight=np.pad(gain.weight, [(0, 0), (0, more)]))
            rows = [replace(r, weight=np.pad(r.weight + np.zeros(more), [(0, 0), (own, 0)])) for r in rows]
        else:
            rows = [replace(row, weight=np.zeros((1, 1))) for row in rows]
        self.problem = Problem(nominal.layout, logs, active[None], gain, tuple(rows))

    def least_score(self, design: Ints) -> float:
        """What the design's score is sure to reach; minus infinity if it is infeasible, or has no ratio."""
        gain = self.problem.value(design[None])[0] - self.pooled.below[design].sum() ** 2
        per = 1.0 if self.per is None else self.per.at(design)[0]
        return float(gain / per) if per > 0 else -np.inf

    def estimate(self, start: Ints) -> Ints:
        """A design that is best, or nearly, if the error is left out."""
        while (score := self.least_score(start)) > -np.inf:
            found = self._beating(score, self.problem, self._tolerance(score)).design[0]
            if self.least_score(found) <= score:
                break
            start = found
            if self.per is None:
                break
        return start

    def shortlist(self, starts: Sequence[Ints], rounds: int) -> Shortlist:
        """One of `starts` must be feasible."""
        listed = {design.tobytes(): design for design in starts}
        score = max(map(self.least_score, starts))
        excluded: list[Ints] = []
        low, high = self._chords(self._tolerance(score))
        bound = np.inf
        for _ in range(rounds):
            problem, tolerance = _repeated(self.problem, len(low)), self._tolerance(score)
            error = Form.sum_of((low + high)[:, None] * self.pooled.above) - low * high
            problem = replace(problem, objective=problem.objective + error, excluded=tuple(excluded))
            best = self._beating(score, problem, tolerance)
            is_open = (best.value > tolerance) | ~best.proven
            bound = score + best.bound.max() / self.least_per if is_open.any() else -np.inf
            if not len(found := np.unique(best.design[best.value > tolerance], axis=0)):
                break
            excluded += list(found)
            listed |= {design.tobytes(): design for design in found}
            score, low, high = max(score, *map(self.least_score, found)), low[is_open], high[is_open]
        return Shortlist(sorted(listed.values(), key=self.least_score, reverse=True), bound)

    def _tolerance(self, score: float) -> float:
        gain = self.problem.objective
        return float(1e-8 * abs(score) * self.least_per + 1e-13 * abs(gain.constant[0]))

    def _chords(self, tolerance: float) -> tuple[Floats, Floats]:
        """The error is the square of a sum, so it lies under the highest of its chords. Each makes one problem."""
        active, above = self.problem.active[0], self.pooled.above
        knots = [float(self.problem.layout.max(above, active).sum())]
        least = max(tolerance**0.5, above[active & (above > 0)].min(initial=np.inf))
        while knots[-1] > least and len(knots) < _MOST_CHORDS:
            knots.append(knots[-1] / _KNOT_RATIO)
        return np.array([*knots[1:], 0.0]), np.array(knots)

    def _beating(self, score: float, problem: Problem, tolerance: float) -> Incumbent:
        """By how much the gain can pass what `score` needs. A value of just `tolerance` stands for no design."""
        count, clock = len(problem.active), Clock()
        needed = score if self.per is None else self.per.take(np.zeros(count, np.intp)) * score
        problem = replace(problem, objective=problem.objective - needed, precision=np.full(count, tolerance))
        cutoff = Incumbent.none(count, problem.layout)
        cutoff.value[:] = tolerance
        best = maximize(problem, "auto", clock, cutoff)
        if clock.interrupted:
            raise KeyboardInterrupt
        return best


def _repeated(problem: Problem, count: int) -> Problem:
    return problem.take(np.zeros(count, np.intp))
