"""Stock, overhauls, grades and spare units chosen together, beside simulating the stock levels of one part."""

from __future__ import annotations

import functools
import random
import statistics
from collections.abc import Iterator
from typing import Any

import optdesign
from scripts.benchmarks.harness import Row, compared, timed
from tests.spared_plants import between

STAGES, USERS, STOCKS = 100, 5, [0, 1, 2, 3]
RELATIVE_ERROR, PILOT_RUNS = 0.02, 2000
GRADES = [(1, 1), (1.5, 1.3), (2.2, 1.8)]  # life and cost, against the first


def stage(rng: random.Random, index: int, grades: int, arrangements: list[str], wears: bool) -> dict[str, Any]:
    life, repair, cost = between(rng, 3e4, 2e5), between(rng, 8, 120), between(rng, 1e5, 3e6)
    shape, parts, offered = rng.uniform(1.5, 3), {f"part {index // USERS}": rng.uniform(0.05, 0.4)}, []
    for number, (longer, dearer) in enumerate(GRADES[:grades]):
        mode = {"name": "wear", "time_to_failure": {"weibull": {"shape": shape, "scale": life * longer}}}
        worn = {
            "modes": [mode | {"time_to_repair": {"exponential": {"mean": repair}}}],
            "overhaul": {"every": ["never", "2 yr", "4 yr"], "duration": repair / 3, "cost": 0.03 * cost},
        }
        grade = {"name": f"grade {number}", "cost": cost * dearer, "repair_cost": 0.1 * cost, "parts": parts}
        offered.append(grade | (worn if wears else {"mtbf": life * longer, "mttr": repair}))
    return {"name": f"stage {index}", "arrangements": arrangements, "standby": "cold", "grades": offered}


def plant(seed: str, grades: int, arrangements: list[str], wears: bool, stages: int = STAGES) -> Any:
    """Every grade has modes of its own, and no two seeds share any, so that no cache of wear helps."""
    rng = random.Random(seed)
    parts = [
        {"name": f"part {index}", "lead_time": between(rng, 700, 6500), "stock": STOCKS, "cost": between(rng, 2e4, 1e6)}
        for index in range(stages // USERS)
    ]
    economics = {"revenue": 2e8, "total_capital": 1e9, "life": 10, "tax_rate": 0.25, "hurdle": 0.15, "lang_factor": 3}
    listed = [stage(rng, index, grades, arrangements, wears) for index in range(stages)]
    return optdesign.load({"objective": "profit", "economics": economics, "spare_parts": parts, "stages": listed})


def simulating_one_part(loaded: Any, result: Any) -> float:
    """Seconds for the lost output at each stock level to reach a standard error of 2%, scaled from a pilot run."""
    others, total = [entry.choice._asdict() for entry in result.design if entry.stage != "part 0"], 0.0
    for stock in STOCKS:
        run = functools.partial(optdesign.simulate, loaded, [*others, {"stage": "part 0", "stock": stock}], years=10)
        setting_up, (pilot, found) = (
            timed(functools.partial(run, runs=2))[0],
            timed(functools.partial(run, runs=PILOT_RUNS)),
        )
        available = found.statistics["availability"]
        total += (
            setting_up + (pilot - setting_up) * (available.standard_error / (1 - available.mean) / RELATIVE_ERROR) ** 2
        )
    return total


def rows() -> Iterator[Row]:
    pair, four = ["1x100%", "2x100%"], ["1x100%", "2x100%", "2x50%", "3x50%"]
    optdesign.simulate(small := plant("warm-up", 2, pair, True, USERS), runs=2), optdesign.solve(small)
    for grades, arrangements, wears in ((1, pair, True), (3, four, True), (3, four, False)):
        plants = [plant(f"{seed} {grades} {wears}", grades, arrangements, wears) for seed in range(3)]
        took, results = zip(*(timed(functools.partial(optdesign.solve, each)) for each in plants), strict=True)
        assert all(result.status == "optimal" for result in results)
        kind = "with wear and 3 intervals" if wears else "at constant rates"
        work = f"{STAGES} stages of {plants[0].stages[0].option_count} options {kind}, {STAGES // USERS} shared parts"
        yield compared(
            work, statistics.median(took), "simulating one part's 4 stocks", simulating_one_part(plants[0], results[0])
        )
