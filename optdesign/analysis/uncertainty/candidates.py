"""The best of the designs scored so far, and a local search for better ones."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from optdesign.analysis.uncertainty.criteria import Scorer, meets_limits
from optdesign.analysis.uncertainty.outcomes import outcomes
from optdesign.core.arrays import Bools, Ints
from optdesign.model.evaluator import ratio, single_changes
from optdesign.model.forms import Form
from optdesign.model.tables import Tables
from optdesign.optimize.search import Search

_NEIGHBOURS, _NEIGHBOURS_WITH_TANKS = 400, 40
_ROUNDS = 20


class Rank(NamedTuple):
    """As in `Scores`: more is better, and later fields break ties."""

    score: float
    mean: float
    surplus: float


class Candidates:
    def __init__(self, scorer: Scorer, nominal: Tables, mean: Tables) -> None:
        self.scorer, self.rule, self.nominal, self.mean = scorer, scorer.rule, nominal, mean
        self.active = Search.of(nominal, self.rule.objective).active[0]
        self.seen: set[bytes] = set()
        self.tried = 0
        self.best: Ints | None = None
        self.rank = Rank(-np.inf, -np.inf, -np.inf)
        self.shortfall = np.nan  # the mean of each case's own optimum less the best design's value
        self.best_probabilities = dict.fromkeys(mean.limits, 0.0)  # that each constraint holds, of any design tried

    def allowed(self, designs: Ints) -> Bools:
        """Without a confidence, a design must meet the constraints at nominal values, as in `solve`."""
        allowed = np.asarray(self.active[designs].all(axis=1))
        if self.rule.objective == "iroi" or self.rule.criterion == "hurdle":
            allowed &= (designs != self.nominal.base).any(axis=1)
        return allowed & meets_limits(self.nominal, designs) if self.rule.confidence is None else allowed

    def offer(self, designs: Ints) -> bool:
        """Score those that are new and allowed, and say whether one is the best so far."""
        new = {key: design for design in designs.astype(np.intp) if (key := design.tobytes()) not in self.seen}
        self.seen |= new.keys()
        designs = np.array(list(new.values()))
        if not new or not len(designs := designs[self.allowed(designs)]):
            return False
        scores = self.scorer.scores(designs)
        self.tried += len(designs)
        highest = zip(self.best_probabilities.items(), scores.probability.max(axis=1).tolist(), strict=True)
        self.best_probabilities = {name: max(known, probability) for (name, known), probability in highest}
        if not len(usable := np.flatnonzero(scores.is_sure)):
            return False
        keys = np.array([scores.score, scores.mean, scores.surplus])
        top = usable[np.lexsort(-keys[::-1, usable])[0]]
        if (rank := Rank(*keys[:, top].tolist())) <= self.rank:
            return False
        self.best, self.rank, self.shortfall = designs[top], rank, float(scores.shortfall[top])
        return True

    def search_from(self, starts: Ints) -> None:
        """Move to the best design that differs by one change, until none is better."""
        centre, others = starts[0], [starts, self._with_margins(starts[0])]
        for _ in range(_ROUNDS):
            self.offer(np.concatenate([*others, self._neighbours(centre)]))
            if self.best is None or (self.best == centre).all():
                break
            centre, others = self.best, []

    def _neighbours(self, design: Ints) -> Ints:
        """If there are too many, those that do best on the mean tables."""
        options = np.flatnonzero(self.active)
        most = _NEIGHBOURS_WITH_TANKS if self.scorer.cases.plant.has_tanks else _NEIGHBOURS
        if len(options) > most:
            search = Search.of(self.mean, self.rule.objective)
            goal = search.formulation.goal(self.rule.objective)
            value = single_changes(self.mean, goal.gain, design)[0]
            if goal.per is not None:
                value = np.nan_to_num(ratio(value, single_changes(self.mean, goal.per, design)[0]), nan=-np.inf)
            rows = search.rows.values()
            breaks = sum((single_changes(self.mean, row, design)[0] < 0 for row in rows), 0 * self.active)
            options = options[np.lexsort((-value[self.active], breaks[self.active]))[:most]]
        return self.mean.layout.with_options(design, options)

    def _with_margins(self, design: Ints) -> Ints:
        """For chance constraints: optima of the mean tables, with limits moved by multiples of the slack's sd."""
        if self.rule.confidence is None or not self.mean.limits:
            return np.empty((0, len(design)), np.intp)
        (found,) = outcomes(self.scorer.cases, design[None], self.scorer.workers)
        margins = np.linspace(-1, 4, 41)
        search = Search.of(self.mean.take(np.zeros(len(margins), np.intp)), self.rule.objective)
        rows: dict[str, Form] = {name: row - margins * found.slack[name].std() for name, row in search.rows.items()}
        best = replace(search, rows=rows).best_for(self.rule.objective)
        if search.clock.interrupted:
            raise KeyboardInterrupt
        return best.design[best.found]
