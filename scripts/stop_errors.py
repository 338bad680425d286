"""Print the table of docs/stops.md: the tables' lost output against the simulation's. It takes some minutes.

Run it from the repository's root, as `python -m scripts.stop_errors [PLANTS [WORD]]`. A word picks families by name.
"""

import sys

import numpy as np

import optdesign
from tests.stop_plants import FAMILIES, stop_plant

PRECISION, FIRST_RUNS, MOST_RUNS = 0.007, 300, 200_000


def error(family: str, seed: int) -> tuple[float, float]:
    """The relative error in lost output over ten years, and the simulation's own standard error."""
    plant, runs = optdesign.load(stop_plant(family, seed)), FIRST_RUNS
    for attempt in range(2):  # the first only finds how many runs it takes
        found = optdesign.simulate(plant, years=10, runs=runs, seed=attempt).statistics["availability"]
        lost = max(1 - (found.mean or 0), 1e-12)
        noise = (found.standard_error or 0) / lost
        runs = int(np.clip(runs * ((noise or 1) / PRECISION) ** 2, FIRST_RUNS, MOST_RUNS))
    return (1 - optdesign.evaluate(plant).base.availability) / lost - 1, noise


if __name__ == "__main__":
    plants, word = int(sys.argv[1]) if sys.argv[1:] else 20, "".join(sys.argv[2:])
    for family in (name for name in FAMILIES if word in name):
        errors, noise = 100 * np.transpose([error(family, seed) for seed in range(plants)])
        spread = f"{np.median(abs(errors)):.1f}% | {errors.min():+.1f}% to {errors.max():+.1f}%"
        print(f"| {family} | {spread} | {(abs(errors) <= 5).sum()} | {np.median(noise):.1f}% |", flush=True)
