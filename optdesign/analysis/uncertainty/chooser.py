"""Choose the one design that does best over all cases, by the cheapest method that proves it."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from optdesign.analysis.uncertainty.candidates import Candidates
from optdesign.analysis.uncertainty.cases import Cases, Draws, batch_size, batches_of, chunks_of
from optdesign.analysis.uncertainty.criteria import Rule, Scorer, merit
from optdesign.analysis.uncertainty.moments import Anchor, Pooled
from optdesign.analysis.uncertainty.optima import best_returns, optima
from optdesign.analysis.uncertainty.proof.exact import ExactSearch
from optdesign.analysis.uncertainty.proof.foresight import foresight_bound, may_be_free
from optdesign.analysis.uncertainty.proof.mean import MeanSearch
from optdesign.analysis.uncertainty.survey import Survey, is_separable, tally_winners
from optdesign.core.arrays import Floats, Ints
from optdesign.model.formulation import Formulation
from optdesign.model.tables import Tables
from optdesign.optimize.search import Search

EXHAUSTIVE_CELLS = 60_000_000  # designs × cases × periods
EXHAUSTIVE_DESIGNS = 100_000
_TANK_CELLS = 150  # a design with tanks takes as long to evaluate as so many without
MOST_YEARS_SEARCHED = 1000  # of all the samples of a plant with tanks
_WINNERS, _WINNERS_WITH_TANKS = 100, 30
_NEAR = 4  # changes from the anchor, within which its error bound is likely to be tight enough
_ROUNDS = (8, 40, 300)  # of the mean search: about the first anchor, about the second, and term by term


def _cells(designs: int, cases: Cases) -> int:
    return designs * len(cases) * len(cases.plant.periods) * (_TANK_CELLS if cases.plant.has_tanks else 1)


def needs_a_mean_year(cases: Draws, nominal: Tables, rule: Rule) -> bool:
    """Whether a search in every year of every sample would take minutes, and still prove nothing."""
    plant = cases.plant
    if not (plant.has_tanks and plant.ages) or rule.confidence is not None:
        return False
    count = plant.layout.designs_of(Search.of(nominal, rule.objective).active[0])[0]
    return _cells(count, cases) > EXHAUSTIVE_CELLS and len(cases) * len(plant.periods) > MOST_YEARS_SEARCHED


class Chooser:
    """After `choose`, or after Ctrl-C during it, `candidates` holds the best design, and `bound` limits any other's."""

    def __init__(self, survey: Survey, rule: Rule) -> None:
        self.survey, self.rule = survey, rule
        self.is_proven, self.bound = False, {"regret": 0.0, "hurdle": 1.0}.get(rule.criterion, np.inf)
        self.best_mean = np.inf  # an upper bound on the mean score
        self.has_true_optima = True  # from which to measure a regret
        self.candidates = self._candidates(rule, survey.nominal, self._optimum())

    def _candidates(self, rule: Rule, nominal: Tables, optimum: Floats) -> Candidates:
        survey, terms = self.survey, self.survey.mean.terms
        scorer = Scorer(survey.cases, optimum, rule, survey.workers, float(terms.hurdle[0]) if terms else np.nan)
        return Candidates(scorer, nominal, survey.mean)

    def _optimum(self) -> Floats:
        survey, rule = self.survey, self.rule
        own = survey.own(rule.objective)
        values, proven = merit(rule.objective, own.measures), own.proven
        if (rule.objective, rule.criterion) == ("iroi", "regret"):
            size, add_ons = batch_size(survey.cases.plant), Search.of(survey.nominal, "iroi").active[0]
            work = [(chunk, size, add_ons, survey.mean) for chunk in chunks_of(survey.cases, size)]
            parts = zip(*survey.workers.map(best_returns, work, "Solving for regrets"), strict=True)
            values, proven = map(np.concatenate, parts)
        self.has_true_optima = rule.criterion != "regret" or bool(proven.all())
        return values

    def choose(self) -> None:
        survey, candidates = self.survey, self.candidates
        count, every_design = survey.nominal.layout.designs_of(candidates.active)
        cells = _cells(count, survey.cases)
        is_few = count <= EXHAUSTIVE_DESIGNS and cells <= EXHAUSTIVE_CELLS
        if not (is_few and cells <= EXHAUSTIVE_CELLS // 100) and self._by_the_mean():
            is_best = True
        elif is_few:
            candidates.offer(np.concatenate([np.empty((0, survey.nominal.layout.blocks), np.intp), *every_design]))
            is_best = True
        else:
            is_best = self._by_search()
        is_best &= not survey.is_rough
        self.is_proven = is_best and self.has_true_optima
        self.bound = candidates.rank.score if is_best else max(self.bound, candidates.rank.score)

    def _by_the_mean(self) -> bool:
        """Find the best mean with no chance constraints. That may settle the choice, and else it bounds the score."""
        survey, rule, own = self.survey, self.rule, self.candidates
        if rule.objective not in survey.anchors or (rule.objective == "iroi" and may_be_free(survey.mean, own.active)):
            return False
        nominal, plain = survey.nominal, own
        if rule.confidence is not None:
            nominal = replace(nominal, limits={name: nominal.limits[name] for name in survey.same_rows})
        start = survey.nominal_optimum(rule.objective) if rule.confidence is None else optima(nominal, rule.objective)
        if not start.found[0]:
            return bool(start.proven[0])
        if rule.criterion != "mean" or rule.confidence is not None:
            plain = self._candidates(Rule(rule.objective), nominal, own.scorer.optimum)
        others = self._best_mean(plain, start.design[0].astype(np.intp))
        if plain.best is None:
            return False
        self.best_mean = max(others, plain.rank.score)
        own.offer(plain.best[None])
        if rule.criterion in ("mean", "cvar"):
            self.bound = self.best_mean
        is_the_same = own.best is not None and bool((own.best == plain.best).all())
        is_enough = rule.criterion == "mean" or own.rank.score >= self.bound
        return others <= plain.rank.score and is_the_same and is_enough

    def _best_mean(self, plain: Candidates, start: Ints) -> float:
        """Offer the designs that may have the best mean, and return a bound on all others."""
        survey, objective, layout = self.survey, self.rule.objective, self.survey.nominal.layout
        anchor, bound = survey.anchors[objective], np.inf
        per, least_per = None, 1.0
        if objective == "iroi":
            least = replace(Search.of(survey.mean, "profit"), allowed=plain.active).least_investment()
            per, least_per = Formulation(survey.mean).delta_tci, float(least[0])
        elif (per := anchor.nominal_tci) is not None:
            least_per = float(per.constant[0] + layout.least_total(survey.nominal.capital, plain.active)[0])
        for attempt, rounds in enumerate(_ROUNDS):
            anchor = anchor._replace(design=start) if attempt else anchor
            if (pooled := self._pooled(attempt, anchor)) is None:
                continue
            search = MeanSearch(pooled, plain.nominal, plain.active, per, least_per)
            starts = [start, anchor.design]
            start = search.estimate(max(starts, key=search.least_score))
            if search.least_score(start) == -np.inf or (not attempt and (start != anchor.design).sum() > _NEAR):
                continue
            designs, others = search.shortlist([start], rounds)
            plain.offer(np.array(designs))
            start, bound = start if plain.best is None else plain.best, min(bound, others)
            if bound <= plain.rank.score:
                break
        return bound

    def _pooled(self, attempt: int, anchor: Anchor) -> Pooled | None:
        survey, cases = self.survey, self.survey.cases
        if attempt == 0:
            return Pooled.of(survey.moments[anchor.objective], cases.plant.layout, anchor.design)
        if attempt == 1:  # scenarios tend to move many inputs together, which leaves the pooled error large
            is_skipped = survey.fits_in_memory and not cases.is_random
            return None if is_skipped else Pooled.of(survey.moments_about(anchor), cases.plant.layout, anchor.design)
        if not survey.fits_in_memory:
            return None
        return Pooled.term_by_term(Tables.stack(list(batches_of(cases, batch_size(cases.plant)))), anchor)

    def _by_search(self) -> bool:
        """A local search, then branch and bound where the plant allows it, and else a bound."""
        survey, rule, candidates = self.survey, self.rule, self.candidates
        at_nominal = survey.nominal_optimum(rule.objective)
        if rule.confidence is None and at_nominal.proven[0] and not at_nominal.found[0]:
            return True
        seeds = [
            each.design[each.found] for each in (optima(survey.mean, rule.objective, candidates.active), at_nominal)
        ]
        most = _WINNERS_WITH_TANKS if survey.cases.plant.has_tanks else _WINNERS
        winners = tally_winners(survey.own(rule.objective))[0][:most]
        known = [] if candidates.best is None else [candidates.best[None]]
        candidates.search_from(np.concatenate([*known, *seeds, winners, survey.nominal.base[None]]).astype(np.intp))
        search = None
        if is_separable(survey.nominal) and survey.fits_in_memory:
            search = ExactSearch(survey, candidates, self.best_mean)
            if search.prove():
                return True
        if candidates.best is None or survey.is_rough:
            return False
        bound = foresight_bound(survey, rule, candidates.active, candidates.scorer.optimum, self.best_mean)
        self.bound = min(self.bound, bound)
        if search:
            self.bound = search.tightened(self.bound)
        score = candidates.rank.score
        return bool(np.isfinite(score) and self.bound <= score + 1e-12 * abs(score))
