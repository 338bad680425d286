"""Choose the design that does best over all cases: by enumeration if there are few, else by local search."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from optdesign.analysis.uncertainty.cases import Cases, batch_size, chunks_of
from optdesign.analysis.uncertainty.criteria import Rule, Scorer, meets_limits, merit
from optdesign.analysis.uncertainty.optima import Optima, best_returns, optima
from optdesign.analysis.uncertainty.outcomes import outcomes
from optdesign.core.arrays import Bools, Floats, Ints
from optdesign.core.parallel import Workers
from optdesign.model.evaluator import ratio, single_changes
from optdesign.model.forms import Form
from optdesign.model.tables import Tables
from optdesign.optimize.search import Search

EXHAUSTIVE_CELLS = 60_000_000  # designs × cases × periods
EXHAUSTIVE_DESIGNS = 100_000
_WINNERS = 100
_NEIGHBOURS = 400
_ROUNDS = 20


class Chosen(NamedTuple):
    design: Ints | None
    score: float
    proven: bool
    tried: int
    shortfall: float  # the mean of each case's own optimum less the design's value
    best_probabilities: dict[str, float]  # by constraint: the highest probability of holding among the designs tried


def tally_winners(own: Optima) -> tuple[Ints, Ints]:
    """The distinct winning designs and their wins, most wins first."""
    designs = np.ascontiguousarray(own.design[own.found])
    rows = designs.view(np.dtype((np.void, designs.itemsize * designs.shape[1]))).ravel()
    _, first, counts = np.unique(rows, return_index=True, return_counts=True)
    order = np.lexsort((first, -counts))
    return designs[first[order]].astype(np.intp), counts[order]


@dataclass
class Chooser:
    cases: Cases
    own: Optima
    nominal: Tables
    mean: Tables
    rule: Rule
    workers: Workers

    def choose(self) -> Chosen:
        self.seen: set[bytes] = set()
        self.best_key: tuple[float, ...] = ()
        self.chosen = Chosen(None, np.nan, False, 0, np.nan, dict.fromkeys(self.mean.limits, 0.0))
        self.active = Search.of(self.nominal, self.rule.objective).active[0]
        optimum, is_proven = self._benchmark()
        hurdle = float(self.mean.terms.hurdle[0]) if self.mean.terms else np.nan
        self.scorer = Scorer(self.cases, optimum, self.rule, self.workers, hurdle)
        count, every_design = self.nominal.layout.designs_of(self.active)
        if count <= min(EXHAUSTIVE_DESIGNS, EXHAUSTIVE_CELLS // (len(self.cases) * len(self.cases.plant.periods))):
            self._try(np.concatenate(list(every_design)))
            return self.chosen._replace(proven=bool(is_proven.all()) or self.rule.criterion != "regret")
        winners, wins = tally_winners(self.own)
        starts = [optima(tables, self.rule.objective, self.active) for tables in (self.mean, self.nominal)]
        seeds = [start.design[start.found].astype(np.intp) for start in starts]
        centre = np.concatenate([*seeds, winners[:1], self.nominal.base[None]])[0]
        tried = [*seeds, self.nominal.base[None], winners[:_WINNERS], self._with_margins(centre)]
        for _ in range(_ROUNDS):
            self._try(np.concatenate([*tried, self._neighbours(centre)]))
            if self.chosen.design is None or (self.chosen.design == centre).all():
                break
            centre, tried = self.chosen.design, []
        return self.chosen._replace(proven=self._wins_every_case(winners, wins))

    def _benchmark(self) -> tuple[Floats, Bools]:
        """What a regret is measured from in each case, and whether that is proven."""
        if (self.rule.objective, self.rule.criterion) != ("iroi", "regret"):
            return merit(self.rule.objective, self.own.measures), self.own.proven
        size = batch_size(self.cases.plant)
        work = [(chunk, size, self.active, self.mean) for chunk in chunks_of(self.cases, size)]
        values, proven = zip(*self.workers.map(best_returns, work, "Solving for regrets"), strict=True)
        return np.concatenate(values), np.concatenate(proven)

    def _wins_every_case(self, winners: Ints, wins: Ints) -> bool:
        """Winning every case is a proof only if no other design can score more in a case where it is infeasible."""
        wins_all = wins[:1].sum() == len(self.cases) and bool((winners[0] == self.chosen.design).all())
        is_plain = not self.mean.limits and self.rule.objective != "iroi" and self.rule.criterion != "hurdle"
        return bool(wins_all and is_plain and self.own.proven.all())

    def _allowed(self, designs: Ints) -> Bools:
        """Without a confidence, a design must meet the constraints at nominal values, as in `solve`."""
        allowed = np.asarray(self.active[designs].all(axis=1))
        if self.rule.objective == "iroi" or self.rule.criterion == "hurdle":
            allowed &= (designs != self.nominal.base).any(axis=1)
        return allowed & meets_limits(self.nominal, designs) if self.rule.confidence is None else allowed

    def _try(self, designs: Ints) -> None:
        new = {key: design for design in designs if (key := design.tobytes()) not in self.seen}
        self.seen |= new.keys()
        designs = np.array(list(new.values()))
        if not new or not len(designs := designs[self._allowed(designs)]):
            return
        scores = self.scorer.scores(designs)
        usable = np.flatnonzero(scores.is_sure)
        chosen = self.chosen
        highest = zip(chosen.best_probabilities.items(), scores.probability.max(axis=1).tolist(), strict=True)
        self.chosen = chosen._replace(
            tried=chosen.tried + len(designs),
            best_probabilities={name: max(known, probability) for (name, known), probability in highest},
        )
        if len(usable):
            keys = np.array([scores.score, scores.mean, scores.surplus])
            top = usable[np.lexsort(-keys[::-1, usable])[0]]
            if (key := tuple(keys[:, top].tolist())) > self.best_key:
                self.best_key, shortfall = key, float(scores.shortfall[top])
                self.chosen = self.chosen._replace(design=designs[top], score=key[0], shortfall=shortfall)

    def _neighbours(self, design: Ints) -> Ints:
        """Designs that differ by one change. If there are too many, those that do best on the mean tables."""
        search = Search.of(self.mean, self.rule.objective)
        goal = search.formulation.goal(self.rule.objective)
        value = single_changes(self.mean, goal.gain, design)[0]
        if goal.per is not None:
            value = np.nan_to_num(ratio(value, single_changes(self.mean, goal.per, design)[0]), nan=-np.inf)
        breaks = sum((single_changes(self.mean, row, design)[0] < 0 for row in search.rows.values()), 0 * self.active)
        options = np.flatnonzero(self.active)[np.lexsort((-value[self.active], breaks[self.active]))[:_NEIGHBOURS]]
        return self.mean.layout.with_options(design, options)

    def _with_margins(self, design: Ints) -> Ints:
        """For chance constraints: optima of the mean tables, with limits moved by multiples of the slack's sd."""
        if self.rule.confidence is None or not self.mean.limits:
            return np.empty((0, len(design)), np.intp)
        (found,) = outcomes(self.cases, design[None], self.workers)
        margins = np.linspace(-1, 4, 41)
        search = Search.of(self.mean.take(np.zeros(len(margins), np.intp)), self.rule.objective)
        rows: dict[str, Form] = {name: row - margins * found.slack[name].std() for name, row in search.rows.items()}
        best = replace(search, rows=rows).best_for(self.rule.objective)
        if search.clock.interrupted:
            raise KeyboardInterrupt
        return best.design[best.found]
