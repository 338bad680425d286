"""The investment ladder and the Pareto set of a large plant, beside a single solve by SCIP."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import optdesign
from optdesign.model.tabulate import tabulate
from scripts.benchmarks import scip
from scripts.benchmarks.harness import Row, against, timed_on_fresh
from scripts.benchmarks.plants import SEEDS, generated, with_rare_failures

STAGES = 200


def _seconds(data: dict[str, Any]) -> float:
    took, result = timed_on_fresh(optdesign.frontier, optdesign.load(data), repeats=1)
    assert result.status == "optimal" and len(result.pareto) >= 50
    return took


def rows() -> Iterator[Row]:
    with_budget = (optdesign.load(generated(STAGES, seed, budget=True)) for seed in SEEDS)
    theirs = [scip.solve(tabulate(plant), "profit").seconds for plant in with_budget]
    peer, work = "SCIP, one budget", f"`frontier` of {STAGES} stages"
    yield against(work, [_seconds(generated(STAGES, seed)) for seed in SEEDS], peer, theirs)
    rare = [_seconds(with_rare_failures(generated(STAGES, seed))) for seed in SEEDS]
    yield against(f"{work} whose units seldom fail", rare, peer, theirs)
