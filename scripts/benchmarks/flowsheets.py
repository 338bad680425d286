"""Trains against SCIP on the direct MINLP, and a fleet's capacity distribution against RePyability's."""

from __future__ import annotations

import math
import random
import statistics
import time
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

import optdesign
from scripts.benchmarks import scip
from scripts.benchmarks.harness import Row, against, compared, seconds, timed, timed_on_fresh
from scripts.benchmarks.plants import SEEDS, with_trains

SPARE_TRAINS = ("2x100%", "3x50%", "4x33%")
SCIP_SECONDS = 10  # a solve cut off here counts as this long


def _seconds_to_prove(data: dict[str, Any]) -> tuple[float, float]:
    took, result = timed_on_fresh(optdesign.solve, optdesign.load(data), repeats=1)
    assert result.status == "optimal"
    return took, result.value


def _with_spare_trains_only(data: dict[str, Any]) -> dict[str, Any]:
    """The hard case: what a stage is worth depends on how good its train is, and output is worth much."""
    stages = [block | {"arrangements": list(SPARE_TRAINS)} for block in data["stages"]]
    return data | {"stages": stages, "economics": data["economics"] | {"revenue": 30 * data["economics"]["revenue"]}}


def _by_scip(data: dict[str, Any]) -> scip.Solved:
    """The model of `build_model`, with money in millions. Building it does not count."""
    import pyomo.environ as pyo
    from pyomo.contrib.solver.solvers.scip.scip_direct import ScipDirect

    from optdesign.optimize.solver import safe_ipopt_file

    model = optdesign.build_model(optdesign.load(data))
    model.objective.expr = model.profit / scip.MILLION
    for limit in model.limits.values():
        limit.set_value(limit.body / scip.MILLION >= 0)
    with safe_ipopt_file() as file:
        start, options = time.perf_counter(), {"nlpi/ipopt/optfile": file, "display/verblevel": 0}
        found = ScipDirect().solve(
            model,
            rel_gap=scip.GAP,
            time_limit=SCIP_SECONDS,
            solver_options=options,
            raise_exception_on_nonoptimal_result=False,
        )
        took = time.perf_counter() - start
    finished = found.termination_condition.name == "convergenceCriteriaSatisfied"
    return scip.Solved(took, pyo.value(model.profit), finished)


def _against_scip(blocks: int, inner: int, budget: bool) -> Row:
    cases = [with_trains(blocks, inner, seed, budget=budget) for seed in SEEDS]
    ours, theirs = list(map(_seconds_to_prove, cases)), list(map(_by_scip, cases))
    for (_, value), peer in zip(ours, theirs, strict=True):
        assert not peer.finished or math.isclose(value, peer.value, rel_tol=1e-3), (value, peer)
    cut_off = sum(not peer.finished for peer in theirs)
    work = f"{blocks} blocks of trains with {inner} stages each{', budget' * budget}"
    name = "SCIP" + f" ({cut_off} cut off)" * bool(cut_off)
    return against(work, [took for took, _ in ours], name, [peer.seconds for peer in theirs])


def _full_size(budget: bool) -> Iterator[Row]:
    def median(blocks: int, change: Any = dict) -> float:
        return statistics.median(
            _seconds_to_prove(change(with_trains(blocks, 12, seed, budget=budget)))[0] for seed in SEEDS
        )

    four, forty, hard = median(4), median(40), median(4, _with_spare_trains_only)
    work = f"blocks of trains with 12 stages each{', budget' * budget}"
    yield Row(f"4 {work}", seconds(four))
    yield Row(f"4 {work}; spare trains only, 30 times the revenue", seconds(hard))
    yield compared(f"40 {work}", forty, "ten times 4 blocks", 10 * four)


def _fleet(seed: int) -> tuple[float, float]:
    """32 generators of whole megawatts against an hourly load."""
    from repyability import NonRepairableRBD
    from surpyval import FixedEventProbability

    rng = random.Random(seed)
    units = {f"g{index}": (rng.randint(12, 250), rng.uniform(0.88, 0.99)) for index in range(32)}
    peak = int(0.85 * sum(size for size, _ in units.values()))
    load = [peak * rng.uniform(0.35, 1) for _ in range(8760)]
    branches = [
        {
            "name": name,
            "size": size / peak,
            "stages": [{"name": f"{name} set", "grades": [{"name": "-", "availability": up}]}],
        }
        for name, (size, up) in units.items()
    ]
    data = {"objective": "availability", "demand": [{"rate": hour / peak} for hour in load]}
    data["stages"] = [{"name": "fleet", "branches": branches}]

    def peer() -> Any:
        edges = [edge for name in units for edge in (("in", name), (name, "out"))]
        models = {name: FixedEventProbability.from_params(1 - up) for name, (_, up) in units.items()}
        capacity = NonRepairableRBD(edges, models, capacity={name: size for name, (size, _) in units.items()})
        found = capacity.capacity_distribution()
        return found, np.mean([found.meets(hour) for hour in load])

    took, result = timed(lambda: optdesign.evaluate(optdesign.load(data)), repeats=3)
    peer_took, (capacity, met) = timed(peer)
    assert math.isclose(1 - result.demand_met, 1 - met, rel_tol=1e-6)
    steady = optdesign.evaluate(optdesign.load(data | {"demand": None})).output_levels
    theirs = dict(zip(np.ravel(capacity.levels).tolist(), np.ravel(capacity.probabilities).tolist(), strict=True))
    assert all(
        map(
            partial(math.isclose, rel_tol=1e-9),
            *zip(*((each.share, theirs[round(each.rate * peak)]) for each in steady[1:]), strict=True),
        )
    )
    return took, peer_took


def rows() -> Iterator[Row]:
    for budget in (False, True):
        yield from _full_size(budget)
        yield _against_scip(2, 3, budget)
    ours, theirs = zip(*map(_fleet, SEEDS), strict=True)
    yield against("Load and evaluate 32 generators against 8,760 hourly loads", ours, "RePyability", theirs)
