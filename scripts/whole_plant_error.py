"""Measure the tables against simulation on whole plants, and whether the warnings tell the errors apart.

Run it as `python -m scripts.whole_plant_error [WORD]`; a word picks families by name. docs/assumptions.md quotes the
table. It takes about five minutes. The plants are invented.
"""

from __future__ import annotations

import sys
from typing import Any

import numpy as np

import optdesign
from optdesign.plant.warnings import SIMULATE
from optdesign.storage import branching
from tests.whole_plants import whole_plant

FIRST_SEED = 1000  # the warnings were set on other plants, but for one rule that the docs name
FIRST_RUNS, MOST_RUNS = 600, 4000
RELATIVE_ERROR = 0.01  # the standard error that the number of runs aims at
TRUSTED = 0.025  # a gain whose standard error is larger is left out
FAMILIES: dict[str, tuple[int, dict[str, Any]]] = {
    "one tank": (40, {}),
    "no tank": (10, {"tanks": 0}),
    "two tanks": (10, {"tanks": 2}),
    "one tank, 2 to 9 items": (20, {"size": (2, 9)}),
    "one tank, stretched": (10, {"stretched": True}),
}


def errors(plant: Any, result: Any) -> tuple[Any, Any]:
    """Relative, of today's lost output, the design's, and the output and money gained; and their standard errors."""
    runs = FIRST_RUNS
    while True:
        both = [optdesign.simulate(plant, each, years=plant.economics.life, runs=runs) for each in (None, result)]
        today, design = (1 - each.sampled["availability"] for each in both)
        by_run = np.array([today, design, today - design, both[1].sampled["anp"] - both[0].sampled["anp"]])
        found = np.where(by_run.any(axis=1), by_run.mean(axis=1), np.nan)
        noise = by_run.std(axis=1) / np.sqrt(runs) / abs(found)
        if runs > FIRST_RUNS or (worst := np.nanmax(noise)) < 1.2 * RELATIVE_ERROR:
            lost = 1 - np.array([result.base.availability, result.availability])
            return np.array([*lost, lost[0] - lost[1], result.delta_anp]) / found - 1, noise
        runs = int(min(MOST_RUNS, runs * (worst / RELATIVE_ERROR) ** 2))


def measured(seed: int, keys: dict[str, Any]) -> list[float]:
    """Whether `solve` was silent, and then the errors."""
    plant = optdesign.load(whole_plant(seed, **keys))
    result = optdesign.solve(plant)
    is_silent = not any(SIMULATE in warning for warning in result.warnings)
    error, noise = errors(plant, result)
    print(seed, "silent" if is_silent else "warned", error.round(3), noise.round(3), file=sys.stderr, flush=True)
    return [is_silent, *np.where(noise <= TRUSTED, error, np.nan)]


def _worst(signed: Any) -> str:
    return f"{signed.flat[np.nanargmax(abs(signed))]:+.1%}" if np.isfinite(signed).any() else "-"


def main(word: str) -> None:
    print("| Plants | Silent | Lost output: median | worst | Output gained: worst | Money gained: worst ", end="")
    print("| Warned: over 5% | worst |\n" + "|---" * 8 + "|")
    for name, (count, keys) in FAMILIES.items():
        if word in name:
            rows = np.array([measured(seed, keys) for seed in range(FIRST_SEED, FIRST_SEED + count)])
            silent, warned = rows[rows[:, 0] == 1, 1:], rows[rows[:, 0] == 0, 1:]
            cells = [f"{len(silent)} of {count}", f"{np.nanmedian(abs(silent[:, :2])):.1%}"]
            cells += map(_worst, (silent[:, :2], silent[:, 2], silent[:, 3]))
            cells += [f"{(abs(warned) > 0.05).any(axis=1).sum()} of {len(warned)}", _worst(warned)]
            print(f"| {name} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    branching.MOST_WORK = 0  # a proof takes most of the time, and the design of the local search serves as well
    main("".join(sys.argv[1:]))
