"""What the proofs of the robust choice cost, and scenarios beside samples."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import optdesign
from optdesign.analysis.uncertainty.cases import Draws
from scripts.benchmarks.harness import Row, compared, seconds, timed, warm_up
from scripts.benchmarks.plants import SEEDS, generated

SAMPLES = 1000
SURE = {"constraints.min_availability": 0.97}


def _proven(work: str, plants: list[Any], **arguments: Any) -> Row:
    runs = [timed(lambda plant=plant: optdesign.robust(plant, samples=SAMPLES, **arguments)) for plant in plants]  # type: ignore[misc]
    proven = sum(result.status == "optimal" for _, result in runs)
    mean = sum(took for took, _ in runs) / len(runs)
    return Row(f"robust choice, {SAMPLES:,} samples, {work}", f"{seconds(mean)}, {proven} of {len(runs)} proven")


def _plants(stages: int, objective: str, overrides: Any = None, *, budget: bool = False) -> list[Any]:
    each = (generated(stages, seed, objective, budget=budget, uncertain=True) for seed in SEEDS)
    return [optdesign.load(data, overrides) for data in each]


def _scenarios(work: str, plant: Any, rows: list[dict[str, Any]]) -> Row:
    took = timed(lambda: optdesign.robust(plant, scenarios=rows), repeats=3)[0]
    sampled = timed(lambda: optdesign.robust(plant, samples=SAMPLES), repeats=3)[0]
    return compared(f"{SAMPLES:,} samples of 16 stages", sampled, f"as many scenarios {work}", took)


def rows() -> Iterator[Row]:
    warm_up()
    for criterion in ("cvar", "regret", "hurdle"):
        yield _proven(f"16 stages, budget, {criterion}", _plants(16, "profit", budget=True), criterion=criterion)
    yield _proven("16 stages, least capital at 95% confidence", _plants(16, "capital", SURE), confidence=0.95)
    yield _proven("100 stages, budget, mean", _plants(100, "profit", budget=True))
    plant = _plants(16, "profit")[0]
    drawn = list(Draws.of(plant, SAMPLES, 0).inputs())
    yield _scenarios("of all 128 inputs", plant, drawn)
    factors = [{"economics.lang_factor": 3 + 2 * index / SAMPLES} for index in range(SAMPLES)]
    yield _scenarios("of the Lang factor", plant, factors)
    exponents = [{"stages.stage 3.cost_exponent": 0.5 + 0.3 * index / SAMPLES} for index in range(SAMPLES)]
    yield _scenarios("of one stage's cost exponent", plant, exponents)
