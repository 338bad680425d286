"""The measures of one design, at nominal values and over samples of what is uncertain."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from optdesign.analysis.uncertainty.cases import Draws
from optdesign.analysis.uncertainty.outcomes import Outcomes, outcomes, sections_of
from optdesign.core.arrays import Floats, Ints
from optdesign.core.fields import FrozenDict
from optdesign.core.parallel import Workers
from optdesign.core.result import NOT_IN_JSON, frozen, number
from optdesign.core.sampling import Statistics, statistics
from optdesign.model.design_result import Describer, DesignResult
from optdesign.model.designs import Design, read_design
from optdesign.model.evaluator import MEASURE_OF
from optdesign.model.tabulate import tabulate
from optdesign.plant.build import checked_plant
from optdesign.plant.schema import Plant
from optdesign.plant.warnings import cut_distributions, design_warnings, plant_warnings, weighed_warnings

_MOST_SWUNG = 200


class Section(NamedTuple):
    section: str
    availability: Statistics
    loss_share: float  # of the sections' summed mean unavailabilities
    lost_revenue: float | None  # per year: this section's share of the plant's lost revenue


class Effect(NamedTuple):
    """One input's effect on a measure."""

    path: str
    measure: str
    input_p5: float
    input_p95: float
    at_p5: float | None  # the measure with this input there and all others nominal
    at_p95: float | None
    swing: float | None
    rank_correlation: float  # over the samples


@dataclass(frozen=True, kw_only=True)
class EvaluateResult(DesignResult):
    """The measures are those at nominal values; their means over the samples are in `statistics`."""

    samples: int | None = None
    seed: int | None = None
    statistics: Mapping[str, Statistics] | None = None
    hurdle_odds: float | None = None
    constraint_odds: Mapping[str, float] | None = None
    sections: tuple[Section, ...] = field(default=(), repr=False)
    effects: tuple[Effect, ...] = field(default=(), repr=False)
    sampled: Mapping[str, Floats] = field(default_factory=FrozenDict, repr=False, compare=False, metadata=NOT_IN_JSON)


def evaluate(
    plant: Plant,
    design: Design | None = None,
    *,
    objective: str | None = None,
    samples: int | None = None,
    seed: int = 0,
    jobs: int = 1,
    scheduler: str | None = None,
) -> EvaluateResult:
    """The availability, costs and return of one design, by default the base.

    `design` is a result, its dict, or a list of the changed stages. With `samples`, the result also has the spread of
    each figure, and the inputs that cause it.
    """
    plant = checked_plant(plant, objective)
    options = read_design(plant, design)
    describer = Describer(plant, tabulate(plant))
    result = EvaluateResult(**describer.fields(options, plant.objective))
    of_design = (*weighed_warnings(plant, describer, result), *design_warnings(plant, result))
    result = replace(result, warnings=(*plant_warnings(plant, is_weighed=True), *of_design))
    if samples is None:
        return result
    draws = Draws.of(plant, samples, seed)
    with Workers(jobs, scheduler) as workers:
        (found,) = outcomes(draws, options[None], workers, by_section=True)
        effects = _effects(draws, options, found, workers)
    return replace(
        result,
        samples=len(draws),
        seed=seed,
        statistics=found.statistics(),
        hurdle_odds=found.hurdle_probability(),
        constraint_odds=found.constraint_probabilities(),
        sections=_sections(plant, found),
        effects=effects,
        sampled=sampled_measures(found),
        warnings=(*result.warnings, *cut_distributions(plant), *undefined_iroi(found)),
    )


def sampled_measures(found: Outcomes) -> FrozenDict[Floats]:
    return FrozenDict({name: frozen(found.measures[name]) for name in found.statistics()})


def undefined_iroi(found: Outcomes) -> tuple[str, ...]:
    share = np.isnan(found.measures["iroi"]).mean()
    if not 0 < share < 1:
        return ()
    return (f"in {share:.1%} of the samples the design costs no more than the base, and has no IROI",)


def _sections(plant: Plant, found: Outcomes) -> tuple[Section, ...]:
    unavailable = found.sections.mean(axis=0)
    shares = unavailable / (unavailable.sum() or 1.0)
    revenue = found.measures["lost_revenue"].mean()
    sections = (
        Section(name, statistics(1 - column), float(share), number(share * revenue))
        for name, column, share in zip(sections_of(plant), found.sections.T, shares, strict=True)
    )
    return tuple(sorted(sections, key=lambda section: -section.loss_share))


def _effects(draws: Draws, design: Ints, found: Outcomes, workers: Workers) -> tuple[Effect, ...]:
    """Each input's effect on the objective. If that is constant, as for the base, on the profit or availability."""
    plant = draws.plant
    names = (MEASURE_OF.get(plant.objective, plant.objective), "profit", "anp", "availability")
    measure = next((name for name in names if np.ptp(found.measures[name]) > 0), "availability")
    ranks = _ranks(found.measures[measure])
    correlations = np.array([_ranks(column) @ ranks for column in draws.values.T])
    chosen = np.sort(np.argsort(-np.abs(correlations), kind="stable")[:_MOST_SWUNG])
    paths, distributions = list(plant.uncertain), list(plant.uncertain.values())
    ends = np.array([distributions[index].quantile(np.array([0.05, 0.95])) for index in chosen])
    swung = np.tile([distribution.mean for distribution in distributions], (len(chosen), 2, 1))
    swung[np.arange(len(chosen)), :, chosen] = ends
    (at_ends,) = outcomes(Draws(plant, swung.reshape(-1, len(paths))), design[None], workers)
    effects = (
        Effect(
            paths[index],
            measure,
            p5,
            p95,
            number(low),
            number(high),
            number(abs(high - low)),
            float(correlations[index]),
        )
        for index, (p5, p95), (low, high) in zip(
            chosen, ends.tolist(), at_ends.measures[measure].reshape(-1, 2), strict=True
        )
    )
    return tuple(sorted(effects, key=lambda effect: -(np.inf if effect.swing is None else effect.swing)))


def _ranks(values: Floats) -> Floats:
    """Centred and of unit length, so that a dot product is Spearman's correlation."""
    _, index, ties = np.unique(values, return_inverse=True, return_counts=True)  # SciPy's takes a second to import
    mean_ranks = np.where(np.isnan(values).any(), np.nan, ties.cumsum() - (ties - 1) / 2)
    ranks = mean_ranks[index] - (len(values) + 1) / 2
    return ranks / (np.linalg.norm(ranks) or 1.0)
