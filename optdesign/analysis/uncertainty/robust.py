"""Re-solve every sample, and recommend the one design that does best over them all."""

from __future__ import annotations

import contextlib
import functools
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from optdesign.analysis.uncertainty.cases import Cases, Draws, Given
from optdesign.analysis.uncertainty.chooser import Chooser, needs_a_mean_year
from optdesign.analysis.uncertainty.criteria import CRITERIA, Rule, Scorer, merit, unmerit
from optdesign.analysis.uncertainty.evaluate import sampled_measures, undefined_iroi
from optdesign.analysis.uncertainty.information import is_exact, value_of_perfect_information, values_of_inputs
from optdesign.analysis.uncertainty.optima import Optima
from optdesign.analysis.uncertainty.outcomes import Outcomes, outcomes
from optdesign.analysis.uncertainty.result import Comparison, OptionWins, RobustResult, Winner
from optdesign.analysis.uncertainty.returns import return_contributions, tail_contributions
from optdesign.analysis.uncertainty.scenarios import read_scenarios
from optdesign.analysis.uncertainty.survey import Survey, tally_winners
from optdesign.core.arguments import quantity
from optdesign.core.arrays import Floats, Ints
from optdesign.core.errors import InstanceError, Problem, one_of
from optdesign.core.parallel import Workers
from optdesign.core.quantities import SHARE
from optdesign.core.result import number
from optdesign.model.choice import Choice
from optdesign.model.design_result import Describer
from optdesign.model.designs import Labels, choice_of, choices_of
from optdesign.model.evaluator import MEASURE_OF
from optdesign.model.tables import Tables
from optdesign.model.tabulate import tabulate
from optdesign.plant.build import checked_plant
from optdesign.plant.schema import Plant
from optdesign.plant.warnings import cut_distributions, design_warnings, plant_warnings

DEFAULT_SAMPLES = 1000
_WINNERS_LISTED = 50
_UNPROVEN_WINNERS = (
    "tanks do not factor into stages, so each sample's best design comes from a local search and is not proven; "
    "the wins, regrets and values of information rest on those designs"
)
_MEAN_YEAR = (
    "to save time with tanks, the designs are compared in a year of mean wear, and so are each sample's best design, "
    "the regrets and the values of information; the chosen design's other figures count every year"
)


def robust(
    plant: Plant,
    *,
    samples: int | None = None,
    scenarios: Any = None,
    objective: str | None = None,
    criterion: str = "mean",
    tail: float | str = 0.1,
    confidence: float | str | None = None,
    seed: int = 0,
    jobs: int = 1,
    scheduler: str | None = None,
) -> RobustResult:
    """The design that holds up best over `samples` draws (1,000 by default), or over your own `scenarios`.

    `criterion` is mean, cvar (the mean of the worst `tail`), regret (the least worst-case regret) or hurdle (the
    best probability of clearing it). With `confidence`, each constraint must hold in that share of the samples.
    `scenarios` is a DataFrame with paths as columns, or a list of `{path: value}`.
    """
    plant = checked_plant(plant, objective)
    rule = _rule(plant, criterion, tail, confidence)
    if scenarios is not None and samples is not None:
        raise InstanceError("give samples or scenarios, not both")
    workers = Workers(jobs, scheduler)
    study = _Study(plant, rule, seed, workers, is_random=scenarios is None)
    try:
        if scenarios is None:
            cases: Given = Draws.of(plant, DEFAULT_SAMPLES if samples is None else samples, seed)
        else:
            cases = read_scenarios(plant, scenarios)
        with workers:
            return study.run(cases)
    except KeyboardInterrupt:
        return study.interrupted()


def _rule(plant: Plant, criterion: str, tail: float | str, confidence: float | str | None) -> Rule:
    one_of(criterion, CRITERIA, "criterion")
    if criterion == "hurdle" and plant.economics is None:
        raise InstanceError(Problem("hurdle needs `economics`; add it, or choose another", "criterion"))
    share = SHARE.within(1e-6)
    wanted = None if confidence is None else quantity("confidence", confidence, share)
    return Rule(plant.objective, criterion, quantity("tail", tail, share), wanted)


class _Study:
    """Each step leaves what it found in an attribute, so that Ctrl-C loses only the step under way."""

    def __init__(self, plant: Plant, rule: Rule, seed: int, workers: Workers, *, is_random: bool) -> None:
        self.plant, self.rule, self.seed, self.workers, self.is_random = plant, rule, seed, workers, is_random
        self.label = Labels(plant)
        # Information is valued in money a year, so a ratio or an availability cannot measure it.
        in_money = plant.economics is None or plant.objective in ("profit", "npv")
        self.objectives = (plant.objective,) if in_money else (plant.objective, "profit")
        self.survey: Survey | None = None
        self.chooser: Chooser | None = None
        self.result: RobustResult | None = None

    @functools.cached_property
    def nominal(self) -> Tables:
        return tabulate(self.plant)

    def run(self, cases: Given) -> RobustResult:
        self.cases = cases
        if isinstance(cases, Draws) and needs_a_mean_year(cases, self.nominal, self.rule):
            cases = replace(cases, plant=self.plant.in_a_mean_year())
        self.survey = survey = Survey(cases, self.nominal, self.objectives, self.workers)
        survey.run()
        self.chooser = chooser = Chooser(survey, self.rule)
        chooser.choose()
        if (design := chooser.candidates.best) is None:
            result = self.summary("infeasible" if chooser.is_proven else "unknown", None)
            return replace(result, designs_tried=chooser.candidates.tried, message=_why_none(chooser))
        self.result = self.recommendation(chooser, design, self.workers)
        at_nominal = survey.nominal_optimum(self.rule.objective)
        rivals = {"nominal": at_nominal.design[0].astype(np.intp)} if at_nominal.found[0] else {}
        self.result = replace(
            self.result,
            nominal_design=choices_of(self.plant, rivals["nominal"]) if rivals else (),
            comparisons=tuple(self.comparisons(survey.cases, design, rivals | {"base": self.nominal.base})),
        )
        if self.plant.economics is None:
            return self.result
        if (self.rule.objective, self.rule.criterion) != (self.objectives[-1], "mean"):
            chooser = Chooser(survey, replace(self.rule, objective=self.objectives[-1], criterion="mean"))
            chooser.choose()
        evpi = value_of_perfect_information(chooser)
        self.result = replace(self.result, evpi=evpi, evpi_exact=None if evpi is None else is_exact(chooser))
        return replace(self.result, input_values=values_of_inputs(chooser))

    def interrupted(self) -> RobustResult:
        if self.result is None and self.chooser and (design := self.chooser.candidates.best) is not None:
            with contextlib.suppress(KeyboardInterrupt):
                self.result = self.recommendation(self.chooser, design, Workers())
        if self.result is not None:
            return replace(self.result, stopped="interrupted")
        done = self.summary("unknown", None)
        message = (
            f"stopped with {done.samples:,} of {len(self.cases):,} solved" if self.survey else "stopped at the start"
        )
        return replace(done, stopped="interrupted", message=message)

    def recommendation(self, chooser: Chooser, design: Ints, workers: Workers) -> RobustResult:
        rule, score = self.rule, chooser.candidates.rank.score
        cases = self.cases if chooser.survey.is_rough else chooser.survey.cases
        (found,) = outcomes(cases, design[None], workers)
        if chooser.survey.is_rough and rule.criterion != "regret":  # a regret is against the optima of the mean year
            score = _score(found, replace(chooser.candidates.scorer, cases=cases, workers=workers), design)
        result = self.summary("optimal" if chooser.is_proven else "feasible", design)
        bound = max(chooser.bound, score)
        gap = 0.0 if bound == score else number((bound - score) / abs(score)) if score else None
        return replace(
            result,
            designs_tried=chooser.candidates.tried,
            score=_shown(rule, score),
            bound=_shown(rule, bound),
            gap=gap if chooser.has_true_optima else None,  # or else the regret itself may be greater
            statistics=found.statistics(self.is_random),
            hurdle_odds=found.hurdle_probability(),
            constraint_odds=found.constraint_probabilities(),
            sampled=sampled_measures(found),
            warnings=(*result.warnings, *undefined_iroi(found)),
        )

    def summary(self, status: str, design: Ints | None) -> RobustResult:
        """What the samples solved so far say."""
        plant, rule = self.plant, self.rule
        result = RobustResult(
            **Describer(plant, self.nominal).fields(design, rule.objective),
            status=status,
            criterion=rule.criterion,
            tail=rule.tail if rule.criterion == "cvar" else None,
            confidence=rule.confidence,
            samples=0,
            seed=self.seed if self.is_random else None,
            warnings=(*plant_warnings(plant), *(cut_distributions(plant) if self.is_random else ())),
        )
        result = replace(result, warnings=(*result.warnings, *design_warnings(plant, result)))
        if not (self.survey and self.survey.parts):
            return result
        own = self.survey.own(rule.objective)
        count = len(own.found)
        winners, wins = tally_winners(own)
        listed = zip(winners[:_WINNERS_LISTED], wins.tolist(), strict=False)
        return replace(
            result,
            samples=count,
            infeasible_samples=int((own.proven & ~own.found).sum()),
            win_share=None if design is None else float(wins[(winners == design).all(axis=1)].sum() / count),
            distinct_winners=len(winners),
            winners=tuple(
                Winner(self.label(won), times, times / count, choices_of(plant, won)) for won, times in listed
            ),
            option_wins=tuple(_option_wins(plant, own)),
            stopped=None if own.proven.all() or plant.has_tanks else "solver",
            warnings=result.warnings
            + (_UNPROVEN_WINNERS,) * (plant.has_tanks and not own.proven.all())
            + (_MEAN_YEAR,) * self.survey.is_rough,
            _solved=(self.cases, own),
        )

    def comparisons(self, cases: Cases, design: Ints, rivals: dict[str, Ints]) -> Iterator[Comparison]:
        """On fresh draws. Scenarios are not a random sample, so there the figures are exact for the cases given."""
        is_random = self.is_random
        cases = Draws.of(self.plant, len(cases), self.seed, fresh=True) if is_random else cases
        ours, *others = outcomes(cases, np.array([design, *rivals.values()]), self.workers)
        for (name, rival), theirs in zip(rivals.items(), others, strict=True):
            rule = self.rule
            if rule.criterion == "regret" or (rule.criterion == "hurdle" and theirs.hurdle_probability() is None):
                rule = replace(
                    rule, criterion="mean"
                )  # a worst case has no standard error, and the base no probability
            mine, other = _contributions(ours, rule), _contributions(theirs, rule)
            if np.isnan(mine + other).any():  # the base has no IROI
                rule = replace(rule, objective="profit")
                mine, other = _contributions(ours, rule), _contributions(theirs, rule)
            difference = (mine - other).mean()
            error = float((mine - other).std(ddof=1)) / len(mine) ** 0.5 if is_random else None
            is_apart = bool(abs(difference) > 2 * (error or 0.0) + 1e-12 * np.abs(mine).max())
            measure = "profit" if rule.criterion == "hurdle" else MEASURE_OF.get(rule.objective, rule.objective)
            is_same = bool((rival == design).all())
            figures = (number(mine.mean()), number(other.mean()), number(difference))
            yield Comparison(name, self.label(rival), is_same, measure, rule.criterion, *figures, error, is_apart)


def _score(found: Outcomes, scorer: Scorer, design: Ints) -> float:
    """From a design's outcomes where they tell it, which saves a second pass over the cases."""
    rule = scorer.rule
    if rule.criterion == "hurdle":
        return float(_contributions(found, rule).mean())
    if rule.objective == "iroi":
        score = float(_contributions(found, rule).mean())
        return score if np.isfinite(score) else float(scorer.scores(design[None]).score[0])
    merits = merit(rule.objective, found.measures)
    return float((tail_contributions(merits, rule.tail) if rule.criterion == "cvar" else merits).mean())


def _shown(rule: Rule, score: float) -> float | None:
    return number({"regret": -score, "hurdle": score}.get(rule.criterion, unmerit(rule.objective, score)))


def _contributions(found: Outcomes, rule: Rule) -> Floats:
    """Per-sample values whose mean is the criterion, for a paired comparison of two designs."""
    if rule.criterion == "hurdle":
        return (found.measures["profit"] >= 0).astype(float)
    if rule.objective == "iroi":
        return return_contributions(found.measures, rule.tail if rule.criterion == "cvar" else 1.0)
    values = found.measures[MEASURE_OF.get(rule.objective, rule.objective)]
    if rule.criterion == "mean":
        return values
    sign = -1 if rule.objective == "capital" else 1
    return sign * tail_contributions(sign * values, rule.tail)


def _option_wins(plant: Plant, own: Optima) -> Iterator[OptionWins]:
    wins = np.bincount(own.design[own.found].ravel(), minlength=plant.layout.options)
    by_block: dict[int, Counter[Choice]] = {}
    for option in np.flatnonzero(wins).tolist():  # an inner block has one option for a choice under each outer one
        by_block.setdefault(plant.layout.block_of[option], Counter())[choice_of(plant, option)] += wins[option]
    for counts in by_block.values():
        for choice, count in counts.most_common():
            yield OptionWins.of(choice, share=float(count / len(own.found)))


def _why_none(chooser: Chooser) -> str:
    candidates, confidence = chooser.candidates, chooser.rule.confidence
    tried = "" if chooser.is_proven else " of those tried"
    if confidence is None or not candidates.best_probabilities:
        reasons = f"no design{tried} meets the constraints at nominal values, or none is on offer"
        return f"{reasons}; `optdesign solve` says which"
    message = f"no design{tried} meets each constraint in {confidence:.1%} of the samples"
    best = ", ".join(f"{name} in {probability:.1%}" for name, probability in candidates.best_probabilities.items())
    return f"{message}; the best tried meet {best}" if candidates.tried else message
