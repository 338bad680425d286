"""Measure the error of counting a whole train as one unit, against simulation. docs/simulation.md quotes the table.

Run it as `python -m scripts.train_standby_error`. It takes a few minutes. The plants are invented.
"""

from __future__ import annotations

import itertools
import math
import random
from typing import Any

import numpy as np

import optdesign

PLANTS_A_ROW = 12
RELATIVE_ERROR = 0.02  # the standard error of the simulated loss that the number of runs aims at
MOST_FAILURES = 2_000_000  # simulated for one plant
SPARES = {"none": 0.0, "some": 0.5, "all": 1.0}
KEYS: dict[str, dict[str, Any]] = {
    "standby alone": {},
    "`switch_success: 95%`": {"switch_success": 0.95},
    "`common_cause: 10%`": {"common_cause": 0.1},
    "`crews: 1`": {"crews": 1},
}


def generated(number: int, spares: str, keys: dict[str, Any]) -> dict[str, Any]:
    """One block of trains, each of which alone would be down for about 4% to 12% of the time."""
    rng = random.Random(f"{number} {spares}")
    count = max(1 + number % 6, 2 if spares == "some" else 1)
    down, weights = 0.04 * 3 ** rng.random(), [rng.uniform(0.2, 1) for _ in range(count)]
    stages = []
    for index, weight in enumerate(weights):
        own, mttr = down * weight / sum(weights), 8 * 30 ** rng.random()
        is_spared = index < count * SPARES[spares] - 0.5
        grade = {"name": "unit", "mttr": mttr, "mtbf": mttr / (math.sqrt(2 * own) if is_spared else own)}
        stages.append({"name": f"stage {index}", "arrangements": f"{1 + is_spared}x100%", "grades": [grade]})
    standby = {"standby": "warm", "warm_factor": 0.25} if number // 6 % 2 else {"standby": "cold"}
    block = {"name": "trains", "arrangements": "3x50%" if (number + number // 6) % 2 else "2x100%", "train": stages}
    return {"objective": "availability", "stages": [block | standby | keys]}


def error_of(data: dict[str, Any]) -> tuple[float, float]:
    """The relative error of the tables' lost output, and the relative standard error of the simulated loss."""
    plant, runs = optdesign.load(data), 40
    for seed in (0, 1):  # the first only settles the number of runs
        result = optdesign.simulate(plant, years=10, runs=runs, warm_up=0.25, seed=seed)
        found: Any = result.statistics["availability"]
        loss = 1 - found.mean
        wanted = runs * (found.standard_error / loss / RELATIVE_ERROR) ** 2
        runs = max(200, math.ceil(min(wanted, MOST_FAILURES / result.sampled["failures"].mean())))
    return (1 - result.long_run_availability) / loss - 1, found.standard_error / loss


def main() -> None:
    print("| Keys of the trains | Stages with a spare | Median | Least | Greatest |\n|---|---|---|---|---|")
    noise = 0.0
    for (name, keys), spares in itertools.product(KEYS.items(), SPARES):
        errors, standard_errors = np.array([error_of(generated(n, spares, keys)) for n in range(PLANTS_A_ROW)]).T
        noise = max(noise, standard_errors.max())
        figures = " | ".join(f"{error:+.0%}" for error in np.quantile(errors, [0.5, 0, 1]))
        print(f"| {name} | {spares} | {figures} |", flush=True)
    print(f"The largest standard error of a simulated loss is {noise:.1%} of it.")


if __name__ == "__main__":
    main()
