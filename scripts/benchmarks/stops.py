"""The tables of 100 stages that wear, each with three overhaul intervals, beside the same with no stop rules."""

from __future__ import annotations

import functools
import statistics
from collections.abc import Iterator
from typing import Any

import numpy as np

import optdesign
from optdesign.model.tabulate import tabulate
from scripts.benchmarks.harness import Row, compared, timed
from tests.stop_plants import worn

STAGES = 100


def plant(seed: int, grades: int, has_rules: bool, stages: int = STAGES) -> Any:
    """Every grade has modes of its own, and no two seeds share any, so that no cache of wear helps."""
    rng, listed = np.random.default_rng([seed, grades, has_rules]), []
    for index in range(stages):
        offered = [worn(rng, f"grade {number}") for number in range(grades)]
        for grade in offered:
            every = grade["overhaul"]["every"]
            grade["overhaul"] = grade["overhaul"] | {"every": ["never", every, 2 * every]} if has_rules else None
        rules = {"changeover": 2, "restart": 24, "trip_cost": 1e4} if has_rules else {}
        listed.append({"name": f"s{index}", "arrangements": ["1x100%", "2x100%"], "grades": offered, **rules})
    return optdesign.load({"objective": "availability", "stages": listed})


def rows() -> Iterator[Row]:
    tabulate(plant(9, 1, True, stages=2))  # imports are not timed
    for grades in (1, 2):
        ours, plain = (
            statistics.median(
                timed(functools.partial(tabulate, plant(seed, grades, has_rules)))[0] for seed in range(3)
            )
            for has_rules in (True, False)
        )
        work = f"Tables of {STAGES} stages that wear: {grades * STAGES} grades, 3 intervals each, 10 years"
        yield compared(work, ours, "with no stop rules", plain)
