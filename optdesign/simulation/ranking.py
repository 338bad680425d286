"""Whether the optimiser's order survives simulation. Designs share their random numbers, so runs compare in pairs."""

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
from optdesign.simulation.result import Contender, Ranking

FEWEST_TELLING_RUNS = 30
"""With fewer runs in which the output differs, a standard error may miss the rare stop that decides."""
_RISK = 0.05  # of any wrong verdict among all the pairs


def ranking(
    plant: Plant,
    designs: Sequence[Ints],
    values: Sequence[float | None],
    measures: Sequence[Mapping[str, Floats]],
    target: float | None,
) -> Ranking:
    """`values` are the optimiser's, best first, and `measures` each design's by run."""
    objective = plant.objective
    sign = -1.0 if objective == "capital" else 1.0
    simulated = [found[MEASURE_OF.get(objective, objective)] for found in measures]
    pairs = list(itertools.combinations(range(len(designs)), 2))
    margin = NormalDist().inv_cdf(1 - _RISK / 2 / max(1, len(pairs)))

    def verdict(higher: int, lower: int) -> str:
        if objective == "capital":  # no run changes what a design costs
            return "worse"
        lead = statistics(simulated[higher] - simulated[lower])
        telling = np.count_nonzero(np.abs(measures[higher]["availability"] - measures[lower]["availability"]) > 1e-13)
        if telling < FEWEST_TELLING_RUNS or abs(lead.mean or 0.0) <= margin * (lead.standard_error or 0.0):
            return "undecided"
        return "worse" if (lead.mean or 0.0) > 0 else "better"

    verdicts = {pair: verdict(*pair) for pair in pairs}
    means = [sign * float(runs.mean()) for runs in simulated]
    order = sorted(range(len(designs)), key=lambda index: math.inf if math.isnan(means[index]) else -means[index])
    label = Labels(plant)
    contenders = []
    for index, design in enumerate(designs):
        own, behind = statistics(simulated[index]), statistics(sign * (simulated[0] - simulated[index]))
        output = measures[index]["availability"]
        contenders.append(
            Contender(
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
    return Ranking(objective, _overall(list(verdicts.values())), _overall(of_first), tuple(contenders))


def broken_floors(plant: Plant, measures: Sequence[Mapping[str, Floats]]) -> Iterator[str]:
    """A design may keep its place and yet miss a constraint that it meets in the chains."""
    for name, floor in (("availability", plant.constraints.min_availability), ("roi", plant.constraints.min_roi)):
        found = [statistics(runs[name]) for runs in measures] if floor is not None else []
        ranks = [
            str(rank)
            for rank, spread in enumerate(found, 1)
            if spread.mean is not None and spread.mean + 2 * (spread.standard_error or 0.0) < (floor or 0.0)
        ]
        if ranks:
            yield f"constraints.min_{name}: missed in simulation by the design of rank {', '.join(ranks)}"


def _overall(verdicts: list[str]) -> str:
    return "changes" if "better" in verdicts else "undecided" if "undecided" in verdicts else "holds"
