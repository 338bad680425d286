"""Prove the best design under any criterion, by showing that none meets the conditions for beating it."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from optdesign.analysis.uncertainty.candidates import Candidates
from optdesign.analysis.uncertainty.cases import batch_size, batches_of
from optdesign.analysis.uncertainty.proof.branching import Effort, exhaust
from optdesign.analysis.uncertainty.proof.conditions import Condition, Conditions
from optdesign.analysis.uncertainty.proof.foresight import may_be_free
from optdesign.analysis.uncertainty.proof.regions import Region
from optdesign.analysis.uncertainty.survey import Survey
from optdesign.core.arrays import Floats, Ints
from optdesign.core.parallel import PROGRESS
from optdesign.model.formulation import Formulation
from optdesign.model.tables import Tables

EFFORT = 6e9  # cells
_BISECTIONS = 8
_GAP = 1e-8

_Wanted = Callable[[], Sequence[Condition] | None]
"""What a better design must meet, given the best so far; None if there can be none."""


class ExactSearch:
    def __init__(self, survey: Survey, candidates: Candidates, best_mean: float) -> None:
        self.candidates, self.rule, mean = candidates, candidates.rule, survey.mean
        batches = batches_of(survey.cases, batch_size(survey.cases.plant))
        runs = [_by_option(Tables.stack(list(alike))) for _, alike in itertools.groupby(batches, lambda t: t.structure)]
        self.conditions = Conditions(runs, survey.nominal, mean, self.rule, candidates.scorer.optimum, best_mean)
        self.constraints = self.conditions.constraints(survey.same_rows)
        self.whole = Region(mean.layout, candidates.active)
        self.may_be_free = self.rule.objective == "iroi" and may_be_free(mean, candidates.active)
        self.paid = [self.conditions.single(self.conditions.mean_capital)] * self.may_be_free
        goal = Formulation(mean).goal(self.rule.objective)
        size = 1.0 if goal.per is None else abs(goal.per.constant[0]) + np.abs(mean.capital).max()
        self.rounding = 1e-13 * abs(goal.gain.constant[0]) / (size or 1.0) + 1e-300
        report = PROGRESS.get() or (lambda *_: None)
        self.effort = Effort(EFFORT, lambda left: report("Proving", min(100, int(100 - 100 * left / EFFORT)), 100))

    def prove(self) -> bool:
        """Improve the candidates until the best is proven, or none is shown to be feasible."""
        steps: list[_Wanted] = [self._any, self._free, self._better]
        if not all(map(self._exhaust, steps)):
            return False
        if self.rule.criterion != "mean":  # the score is proven whether or not its ties are all found
            for step in (functools.partial(self._free, among_ties=True), self._tied):
                self._exhaust(step)
        return True

    def tightened(self, bound: float) -> float:
        """A lower bound on the score, by bisection: a short search may show that no design reaches a given one."""
        low = self.candidates.rank.score
        if self.may_be_free or not np.isfinite(bound - low):
            return bound
        for _ in range(_BISECTIONS):
            middle, effort = (low + bound) / 2, Effort(EFFORT / 30)
            conditions = [*self.conditions.score_of(middle, self._about), *self.constraints]

            def offer(designs: Ints) -> None:
                self.candidates.offer(designs)

            is_done = exhaust(self.whole, conditions, self._guide, offer, effort, restarts=False)
            low, bound = (low, middle) if is_done and self.candidates.rank.score < middle else (middle, bound)
        if self.rule.criterion == "hurdle":
            bound = np.floor(bound * self.conditions.samples + 1e-6) / self.conditions.samples
        return max(bound, self.candidates.rank.score)

    def _exhaust(self, wanted: _Wanted) -> bool:
        def conditions() -> Sequence[Condition] | None:
            return None if (own := wanted()) is None else [*own, *self.constraints]

        def offer(designs: Ints) -> Sequence[Condition] | None:
            if not self.candidates.offer(designs):
                return None
            return conditions() or [self.conditions.impossible]

        if (first := conditions()) is None:
            return True
        is_ratio = self.rule.objective in ("iroi", "roi")
        return exhaust(self.whole, first, self._guide, offer, self.effort, restarts=is_ratio)

    @property
    def _about(self) -> Ints:
        return self.whole.layout.base if self.candidates.best is None else self.candidates.best

    @property
    def _guide(self) -> Floats:
        return np.isin(np.arange(self.whole.layout.options), self._about).astype(float)

    def _above(self, value: float) -> float:
        return value + _GAP * abs(value) + self.rounding

    def _any(self) -> list[Condition] | None:
        return [] if self.candidates.best is None else None

    def _free(self, *, among_ties: bool = False) -> list[Condition] | None:
        """A design that costs nothing on average and clears the hurdle has a better mean than any other."""
        conditions, rank = self.conditions, self.candidates.rank
        if not self.may_be_free or self.candidates.best is None or among_ties != (self.rule.criterion == "hurdle"):
            return None
        surplus = conditions.mean_surplus(self._above(rank.surplus) if rank.mean == np.inf else 0.0)
        ties = conditions.score_of(rank.score, self._about) if among_ties else []
        return [surplus, *ties, conditions.single(-conditions.mean_capital)]

    def _better(self) -> list[Condition] | None:
        conditions, rank = self.conditions, self.candidates.rank
        if self.candidates.best is None:
            return None
        if self.rule.criterion == "hurdle":
            return None if rank.score == 1 else conditions.score_of(rank.score + 1 / conditions.samples, self._about)
        if rank.mean == np.inf:
            return None
        if rank.score == -np.inf:
            return [conditions.single(conditions.mean_capital)._replace(is_exact=False)]
        return [*conditions.score_of(self._above(rank.score), self._about), *self.paid]

    def _tied(self) -> list[Condition] | None:
        rank = self.candidates.rank
        if not np.isfinite(rank.score + rank.mean):
            return None
        mean = self.conditions.mean_of(self._above(rank.mean), self._about)
        return [mean, *self.conditions.score_of(-self._above(-rank.score), self._about), *self.paid]


def _by_option(tables: Tables) -> Tables:
    """The search takes a few options in every case, so each option's figures are stored together."""
    nests = tuple(nest.combined([nest], lambda arrays: np.asfortranarray(arrays[0])) for nest in tables.nests)
    return replace(tables, log_survival=np.asfortranarray(tables.log_survival), nests=nests)
