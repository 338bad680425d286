"""Test whether simulation confirms the optimiser's ranking: paired z-tests on common random numbers."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from statistics import NormalDist

import numpy as np

from optdesign.core.arrays import Floats, Ints
from optdesign.core.sampling import statistics
from optdesign.model.designs import Labels, choices_of
from optdesign.model.evaluator import MEASURE_OF
from optdesign.plant.schema import Plant
from optdesign.simulation.result import RankedDesign, Ranking

FEWEST_VARYING_RUNS = 30
"""If the output differs in fewer runs than this, a standard error may miss a rare but decisive stop."""
_FAMILY_WISE_ERROR = 0.05  # shared among the pairs by the Bonferroni correction


def ranking(
    plant: Plant,
    designs: Sequence[Ints],
    values: Sequence[float | None],
    measures: Sequence[Mapping[str, Floats]],
    target: float | None,
) -> Ranking:
    """`values` are the optimiser's objective values, best first. `measures` holds each design's measures by run."""
    objective = plant.objective
    sign = -1.0 if objective == "capital" else 1.0
    simulated = [found[MEASURE_OF.get(objective, objective)] for found in measures]
    pairs = list(itertools.combinations(range(len(designs)), 2))
    critical_value = NormalDist().inv_cdf(1 - _FAMILY_WISE_ERROR / 2 / max(1, len(pairs)))

    def verdict(higher: int, lower: int) -> str:
        if objective == "capital":  # capital is not random
            return "worse"
        gap = statistics(simulated[higher] - simulated[lower])
        varying = np.count_nonzero(np.abs(measures[higher]["availability"] - measures[lower]["availability"]) > 1e-13)
        if varying < FEWEST_VARYING_RUNS or abs(gap.mean or 0.0) <= critical_value * (gap.standard_error or 0.0):
            return "undecided"
        return "worse" if (gap.mean or 0.0) > 0 else "better"

    verdicts = {pair: verdict(*pair) for pair in pairs}
    means = [sign * float(runs.mean()) for runs in simulated]
    order = sorted(range(len(designs)), key=lambda index: math.inf if math.isnan(means[index]) else -means[index])
    label = Labels(plant)
    ranked = []
    for index, design in enumerate(designs):
        own, behind = statistics(simulated[index]), statistics(sign * (simulated[0] - simulated[index]))
        output = measures[index]["availability"]
        ranked.append(
            RankedDesign(
                index + 1,
                order.index(index) + 1,
                label(design),
                values[index],
                own.mean,
                own.standard_error,
                behind.mean,
                behind.standard_error,
                verdicts.get((0, index)),
                float(output.mean()),
                None if target is None else float((output >= target).mean()),
                choices_of(plant, design),
            )
        )
    of_first = [found for (higher, _), found in verdicts.items() if higher == 0]
    return Ranking(objective, _overall(list(verdicts.values())), _overall(of_first), tuple(ranked))


def violated_constraints(plant: Plant, measures: Sequence[Mapping[str, Floats]]) -> Iterator[str]:
    """A design may keep its rank, yet in simulation miss a constraint that it meets in the Markov model."""
    for name in ("availability", "demand_met", "roi"):
        limit = getattr(plant.constraints, f"min_{name}")
        found = [statistics(runs[name]) for runs in measures] if limit is not None else []
        ranks = [
            str(rank)
            for rank, spread in enumerate(found, 1)
            if spread.mean is not None and spread.mean + 2 * (spread.standard_error or 0.0) < (limit or 0.0)
        ]
        if ranks:
            yield f"constraints.min_{name}: missed in simulation by the design of rank {', '.join(ranks)}"


def _overall(verdicts: list[str]) -> str:
    return "changes" if "better" in verdicts else "undecided" if "undecided" in verdicts else "holds"
