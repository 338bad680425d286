"""Improve designs with tanks. It proves nothing.

Each round measures every single change exactly. The series solver then finds the best combination of changes as if
their effects multiplied, and that is measured too.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from optdesign.core.arrays import Bools, Floats, Ints
from optdesign.core.clock import Clock
from optdesign.model.forms import Form
from optdesign.model.layout import Layout, picked
from optdesign.optimize.engine import maximize
from optdesign.optimize.problem import Incumbent, Problem
from optdesign.storage.fit import fitted_problem


def offer_best(problem: Problem, best: Incumbent, designs: Ints, samples: Ints) -> Floats:
    """Evaluate designs (B, n) in samples (B,), which may repeat, and return their values."""
    values = problem.value(designs, samples) if len(designs) else np.zeros(0)
    order = np.lexsort((-values, samples))
    top = order[np.diff(samples[order], prepend=-1) > 0]
    best.offer(samples[top], designs[top], values[top])
    return values


def improve(problem: Problem, best: Incumbent, designs: Ints, samples: Ints, rounds: int, clock: Clock) -> None:
    """From starting designs (R, n), each in its own sample. A start need not meet the rows."""
    for _ in range(rounds):
        if clock.is_up or not len(samples):
            return
        own = problem.take(samples)
        every = np.arange(len(samples))
        found, before = Incumbent.none(len(samples), problem.layout), own.value(designs, every)
        changes = _Changes(own, designs)
        offer_best(own, found, changes.designs[changes.is_allowed], np.nonzero(changes.is_allowed)[0])
        fitted = maximize(changes.series(), "auto", clock, heuristic=True)
        steps = changes.steps_to(fitted.design, fitted.found)
        offer_best(own, found, steps.reshape(-1, designs.shape[1]), every.repeat(steps.shape[1]))
        offer_best(problem, best, found.design[found.found], samples[found.found])
        following = np.where(found.found[:, None], found.design, steps[:, -1])
        goes_on = (following != designs).any(axis=1) & ((found.value > before) | ~found.found)
        left = np.unique(np.column_stack([samples, following])[goes_on], axis=0)
        samples, designs = left[:, 0], left[:, 1:]


class _Changes:
    """Each choice of each decision, put into each of R designs. Those within a top-level block are its options."""

    def __init__(self, problem: Problem, centres: Ints) -> None:
        self.problem, self.centres, layout = problem, centres, problem.layout
        decision = np.repeat(np.arange(layout.blocks), layout.counts)
        self.top_of = (layout.parent < 0).cumsum() - 1
        self.layout = Layout(np.bincount(self.top_of[decision]))
        choices = layout.choices(centres)[:, None].repeat(len(decision), axis=1)
        choices[:, np.arange(len(decision)), decision] = Layout(layout.counts).choice_of
        self.designs = layout.design_of(choices)  # (R, changes, n)
        self.is_allowed = self._picked(problem.active).all(axis=2)
        self.is_same = (self.designs == centres[:, None]).all(axis=2)

    def _picked(self, table: Floats | Bools) -> Any:
        return table[np.arange(len(table))[:, None, None], self.designs]

    def series(self) -> Problem:
        problem, layout, every = self.problem, self.layout, np.arange(len(self.centres))
        at_centre = problem.logs(self.centres, every)
        logs = np.zeros((*self.is_allowed.shape, at_centre.shape[1]))
        rows = np.nonzero(self.is_allowed)[0]
        logs[self.is_allowed] = problem.logs(self.designs[self.is_allowed], rows) - at_centre[rows]
        logs[:, layout.span(0)] += at_centre[:, None]

        def form(given: Form) -> Form:
            if given.linear is None:
                return given
            now = picked(given.linear, self.centres, every).sum(axis=1)
            return Form(given.constant + now, given.weight, self._picked(given.linear).sum(axis=2) - now[:, None])

        objective, *limits = map(form, problem.forms)
        logs, active = logs.swapaxes(1, 2), self.is_allowed | self.is_same
        return fitted_problem(Problem(layout, logs, active, objective, tuple(limits)), logs)

    def steps_to(self, picks: Ints, is_found: Bools) -> Ints:
        """(R, steps, n) with a half of the picked changes, with the other half, and with all."""
        every, blocks = np.arange(len(picks))[:, None], np.arange(self.centres.shape[1])
        target = np.where(is_found[:, None], self.designs[every, picks[:, self.top_of], blocks], self.centres)
        differs = ~self.is_same[every, picks]
        is_first = (differs.cumsum(axis=1) % 2 == 1)[:, self.top_of]
        halves = np.where(is_first, target, self.centres), np.where(is_first, self.centres, target)
        return np.stack([*halves, target], axis=1)
