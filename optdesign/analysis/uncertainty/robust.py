"""Re-solve every sample, and recommend the one design that does best over them all."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from optdesign.analysis.uncertainty.candidates import Chooser, Chosen, tally_winners
from optdesign.analysis.uncertainty.cases import Cases, Draws, batch_size, chunks_of, read_scenarios
from optdesign.analysis.uncertainty.criteria import CRITERIA, Rule, unmerit
from optdesign.analysis.uncertainty.evaluate import sampled_measures, undefined_iroi
from optdesign.analysis.uncertainty.optima import Optima, optima, solve_cases
from optdesign.analysis.uncertainty.outcomes import Outcomes, outcomes
from optdesign.analysis.uncertainty.result import Comparison, OptionWins, RobustResult, Winner
from optdesign.analysis.uncertainty.returns import return_contributions, tail_contributions
from optdesign.core.arguments import quantity
from optdesign.core.arrays import Floats, Ints
from optdesign.core.errors import InstanceError, Problem, one_of
from optdesign.core.parallel import Workers
from optdesign.core.quantities import SHARE
from optdesign.core.result import number
from optdesign.economics.profit import annuity
from optdesign.model.choice import Choice
from optdesign.model.design_result import Describer
from optdesign.model.designs import Labels, choice_of, choices_of
from optdesign.model.evaluator import MEASURE_OF
from optdesign.model.tables import Tables
from optdesign.model.tabulate import tabulate
from optdesign.optimize.problem import statuses
from optdesign.optimize.search import Search
from optdesign.plant.build import checked_plant
from optdesign.plant.schema import Plant
from optdesign.plant.warnings import cut_distributions, design_warnings, plant_warnings

DEFAULT_SAMPLES = 1000
_WINNERS_LISTED = 50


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
    cases: Cases
    if scenarios is None:
        cases = Draws.of(plant, DEFAULT_SAMPLES if samples is None else samples, seed)
    else:
        cases = read_scenarios(plant, scenarios)
    study = _Study(plant, cases, rule, seed, workers)
    try:
        with workers:
            study.solve_each()
            return study.recommendation()
    except KeyboardInterrupt:
        done = study.summary("unknown", None)
        return replace(done, stopped="interrupted", message=f"stopped with {done.samples:,} of {len(cases):,} solved")


def _rule(plant: Plant, criterion: str, tail: float | str, confidence: float | str | None) -> Rule:
    one_of(criterion, CRITERIA, "criterion")
    if criterion == "hurdle" and plant.economics is None:
        raise InstanceError(Problem("hurdle needs `economics`; add it, or choose another", "criterion"))
    share = SHARE.within(1e-6)
    wanted = None if confidence is None else quantity("confidence", confidence, share)
    return Rule(plant.objective, criterion, quantity("tail", tail, share), wanted)


class _Study:
    def __init__(self, plant: Plant, cases: Cases, rule: Rule, seed: int, workers: Workers) -> None:
        self.plant, self.cases, self.rule, self.seed, self.workers = plant, cases, rule, seed, workers
        self.nominal = tabulate(plant)
        self.label = Labels(plant)
        # Information is valued in money a year, so a ratio or an availability cannot measure it.
        in_money = plant.economics is None or plant.objective in ("profit", "npv")
        self.objectives = (plant.objective,) if in_money else (plant.objective, "profit")
        self.solved: list[list[Optima]] = []

    def solve_each(self) -> None:
        size = batch_size(self.plant)
        add_ons = Search.of(self.nominal, self.plant.objective).active[0]  # judged once, at nominal costs
        chunks = [(chunk, size, self.objectives, add_ons) for chunk in chunks_of(self.cases, size)]
        done = 0
        for solved, mean in self.workers.map(solve_cases, chunks, "Solving"):
            count = len(solved[0].found)
            self.mean: Tables = Tables.mean_of([self.mean, mean], [done, count]) if done else mean
            self.solved.append(solved)
            done += count

    def own(self, index: int = 0) -> Optima:
        return Optima.joined([solved[index] for solved in self.solved])

    def choose(self, own: Optima, rule: Rule) -> Chosen:
        return Chooser(self.cases, own, self.nominal, self.mean, rule, self.workers).choose()

    def recommendation(self) -> RobustResult:
        rule = self.rule
        chosen = self.choose(self.own(), rule)
        status = statuses(np.array([chosen.design is not None]), np.array([chosen.proven]))[0]
        result = replace(self.summary(status, chosen.design), designs_tried=chosen.tried)
        at_nominal = optima(self.nominal, rule.objective)
        if chosen.design is None:
            is_hopeless = status == "infeasible" or (rule.confidence is None and not at_nominal.found[0])
            return replace(result, status="infeasible" if is_hopeless else "unknown", message=_why_none(rule, chosen))
        (found,) = outcomes(self.cases, chosen.design[None], self.workers)
        rivals = {"nominal": at_nominal.design[0].astype(np.intp)} if at_nominal.found[0] else {}
        score = {"regret": -chosen.score, "hurdle": chosen.score}.get(
            rule.criterion, unmerit(rule.objective, chosen.score)
        )
        return replace(
            result,
            score=number(score),
            statistics=found.statistics(self.cases.is_random),
            hurdle_odds=found.hurdle_probability(),
            constraint_odds=found.constraint_probabilities(),
            nominal_design=choices_of(self.plant, rivals["nominal"]) if rivals else (),
            comparisons=tuple(self.comparisons(chosen.design, rivals | {"base": self.nominal.base})),
            evpi=self.value_of_information(chosen),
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
            seed=self.seed if self.cases.is_random else None,
            warnings=(*plant_warnings(plant), *(cut_distributions(plant) if self.cases.is_random else ())),
        )
        result = replace(result, warnings=(*result.warnings, *design_warnings(plant, result)))
        if not self.solved:
            return result
        own = self.own()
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
            stopped=None if own.proven.all() else "solver",
            _solved=(self.cases, own),
        )

    def comparisons(self, design: Ints, rivals: dict[str, Ints]) -> Iterator[Comparison]:
        """On fresh draws. Scenarios are not a random sample, so there the figures are exact for the cases given."""
        is_random = self.cases.is_random
        cases = Draws.of(self.plant, len(self.cases), self.seed, stream=1) if is_random else self.cases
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

    def value_of_information(self, chosen: Chosen) -> float | None:
        """EVPI per year: the mean gain of each sample's own optimum over the best single design.

        It is negative if that design gains more by breaking the constraints of some samples, as no optimum may.
        """
        terms, objective = self.mean.terms, self.objectives[-1]
        if terms is None:
            return None
        if (self.rule.objective, self.rule.criterion) != (objective, "mean"):
            chosen = self.choose(self.own(-1), replace(self.rule, objective=objective, criterion="mean"))
        rounding = 1e-13 * (np.abs(terms.margin) + terms.total_capital * (1 + terms.hurdle))
        shortfall = np.where(abs(chosen.shortfall) <= rounding, 0.0, chosen.shortfall)
        return number(shortfall / (annuity(terms.discount_rate, terms.life) if objective == "npv" else 1.0))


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


def _why_none(rule: Rule, chosen: Chosen) -> str:
    if not chosen.tried:
        return "no design meets the constraints at nominal values, or none is on offer; `optdesign solve` says which"
    best = ", ".join(f"{name} in {probability:.1%}" for name, probability in chosen.best_probabilities.items())
    tried = "" if chosen.proven else " of those tried"
    return f"no design{tried} meets each constraint in {rule.confidence or 0:.1%} of the samples; at best, {best}"
