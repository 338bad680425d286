"""Print the table of docs/simulation.md: the year-by-year model against the simulation. It takes a few minutes."""

import numpy as np

import optdesign
from tests.ageing_plants import worn_stage

CASES = [
    ("1x100%", {}),
    ("2x100%", {"standby": "cold"}),
    ("2x100%", {"standby": "warm"}),
    ("2x100%", {"standby": "hot"}),
    ("3x50%", {"standby": "cold"}),
    ("2x100%", {"standby": "cold", "common_cause": 0.05}),
]


def errors(seed):
    """For each case: the relative errors in lost output and in the output gained, and the simulation's own."""
    for arrangement, keys in CASES:
        plant = optdesign.load(worn_stage(seed), {f"stages.s.{key}": value for key, value in keys.items()})
        design = [{"stage": "s", "arrangement": arrangement}]
        run = optdesign.simulate(plant, design, years=20, runs=10_000)
        found = run.statistics["availability"]
        lost = 1 - np.array([run.long_run_availability, found.mean])
        if not keys:
            alone = lost
        gained = alone - lost if keys else np.ones(2)
        yield lost[0] / lost[1] - 1, gained[0] / gained[1] - 1, found.standard_error / lost[1]


if __name__ == "__main__":
    for case, rows in zip(CASES, np.abs([list(errors(seed)) for seed in range(18)]).swapaxes(0, 1), strict=True):
        lost, gained, noise = 100 * rows.T
        print(*case, *(f"{value:.1f}%" for value in (np.median(lost), lost.max(), np.median(noise), gained.max())))
