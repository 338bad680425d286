"""Measure the error of the tables against simulation where repairs wait for parts. docs/spare-parts.md quotes it.

Run it as `python -m scripts.spare_parts_error [FAMILY ...]`. It takes a few minutes. The plants are invented.
"""

from __future__ import annotations

import itertools
import math
import random
import sys
from collections.abc import Callable
from typing import Any

import numpy as np

import optdesign

PLANTS_A_FAMILY = 30
LEAST_LOSS = 1e-4  # a smaller one takes too many runs to measure
RELATIVE_ERROR = 0.008  # the standard error of the simulated loss that the number of runs aims at
MOST_FAILURES = 4_000_000  # simulated for one plant
MTBF = 8760.0
ARRANGEMENTS = ("1x100%", "1x100%", "2x100%", "2x50%", "3x50%")

Plant = dict[str, Any]


def between(rng: random.Random, low: float, high: float) -> float:
    return low * (high / low) ** rng.random()


def part(rng: random.Random, name: str, lead_times: tuple[float, float] = (0.05, 1.0)) -> Plant:
    return {"name": name, "lead_time": MTBF * between(rng, *lead_times), "stock": rng.choice([0, 1, 1, 2, 3])}


def stage(rng: random.Random, name: str, parts: list[str], **keys: Any) -> Plant:
    shares = {each: between(rng, 0.1, 1) / len(parts) for each in parts}
    grade = {"name": "unit", "mtbf": MTBF * between(rng, 0.7, 3), "mttr": between(rng, 8, 160), "parts": shares}
    own = {"arrangements": rng.choice(ARRANGEMENTS), "standby": rng.choice(["cold", "hot"])}
    return {"name": name, "grades": [grade]} | own | rng.choice([{}, {}, {"crews": 1}]) | keys


def own_part(rng: random.Random) -> Plant:
    return {"spare_parts": [part(rng, "a")], "stages": [stage(rng, "stage", ["a"])]}


def pair_at_one_shelf(rng: random.Random) -> Plant:
    return {"spare_parts": [part(rng, "a", (0.5, 1.5))], "stages": [stage(rng, "pair", ["a"], arrangements="2x100%")]}


def pair_with_one_in_stock(rng: random.Random) -> Plant:
    pair = stage(rng, "pair", ["a"], arrangements="2x100%")
    pair["grades"][0] |= {"mtbf": MTBF, "mttr": between(rng, 100, 300), "parts": {"a": rng.uniform(0.3, 1)}}
    return {"spare_parts": [part(rng, "a", (0.02, 0.2)) | {"stock": 1}], "stages": [pair]}


def shared_part(rng: random.Random) -> Plant:
    stages = [stage(rng, f"stage {index}", ["a"]) for index in range(rng.randint(2, 5))]
    return {"spare_parts": [part(rng, "a")], "stages": stages}


def several_parts(rng: random.Random) -> Plant:
    names = list("abcd"[: rng.randint(2, 4)])
    stages = [
        stage(rng, f"stage {index}", rng.sample(names, rng.randint(2, len(names))))
        for index in range(rng.randint(1, 4))
    ]
    return {"spare_parts": [part(rng, name) for name in names], "stages": stages}


def mixed_grades(rng: random.Random) -> Plant:
    both = stage(rng, "pair", ["a"], arrangements="2x100%", mix_grades=True, base={"grades": ["unit", "other"]})
    both["grades"] += [stage(rng, "", [rng.choice("ab")])["grades"][0] | {"name": "other"}]
    return {"spare_parts": [part(rng, "a"), part(rng, "b")], "stages": [both]}


def trains(rng: random.Random, standby: str = "hot") -> Plant:
    inner = [stage(rng, f"stage {index}", [rng.choice("ab")], arrangements="1x100%") for index in range(2)]
    block = {"name": "trains", "arrangements": rng.choice(["2x100%", "2x50%", "3x50%"]), "standby": standby}
    return {"spare_parts": [part(rng, "a"), part(rng, "b")], "stages": [block | {"train": inner}]}


def worn(rng: random.Random, plant: Plant, overhauled: bool = False) -> Plant:
    for grade in (grade for each in plant["stages"] for grade in each["grades"]):
        life = {"weibull": {"shape": rng.uniform(1.5, 3), "scale": grade.pop("mtbf")}}
        grade["modes"] = [
            {"name": "wear", "time_to_failure": life, "time_to_repair": {"exponential": {"mean": grade.pop("mttr")}}}
        ]
        if overhauled:
            grade["overhaul"] = {
                "every": life["weibull"]["scale"] * rng.uniform(0.4, 1),
                "duration": between(rng, 8, 100),
            }
    return plant


def with_tank(rng: random.Random) -> Plant:
    stages = [stage(rng, f"stage {index}", [rng.choice("ab")]) for index in range(rng.randint(1, 4))]
    tank = {"name": "tank", "tank": {"sizes": [between(rng, 8, 168)], "catch_up": rng.uniform(0, 0.25)}}
    stages.insert(rng.randint(1, len(stages)), tank)
    return {"spare_parts": [part(rng, name, (0.01, 1.0)) for name in "ab"], "stages": stages}


def with_keys(plant: Plant, **keys: Any) -> Plant:
    return plant | {"stages": [each | keys for each in plant["stages"]]}


FAMILIES: dict[str, Callable[[random.Random], Plant]] = {
    "one stage, its own part": own_part,
    "a pair, lead time 0.2 to 2 MTBF": pair_at_one_shelf,
    "a pair, one in stock, lead time near the repair time": pair_with_one_in_stock,
    "2 to 5 stages share a part": shared_part,
    "2 to 4 parts a grade, shared": several_parts,
    "a pair of mixed grades": mixed_grades,
    "hot trains": trains,
    "cold trains": lambda rng: trains(rng, "cold"),
    "change-over and restart, shared": lambda rng: with_keys(shared_part(rng), changeover=2, restart=24),
    "a tank": with_tank,
    "wear, no spare unit, own part": lambda rng: worn(rng, with_keys(own_part(rng), arrangements="1x100%")),
    "wear and overhauls, the same": lambda rng: worn(rng, with_keys(own_part(rng), arrangements="1x100%"), True),
    "wear, shared": lambda rng: worn(rng, shared_part(rng)),
    "wear, a pair": lambda rng: worn(rng, with_keys(own_part(rng), arrangements="2x100%")),
    "common cause 5%, a pair": lambda rng: with_keys(own_part(rng), arrangements="2x100%", common_cause=0.05),
    "failed starts 5%, a pair": lambda rng: with_keys(
        own_part(rng), arrangements="2x100%", standby="cold", switch_success=0.95
    ),
}


def error_of(plant: Any) -> tuple[float, float, float]:
    """The relative error of the tables' lost output, the simulated loss, and its relative standard error."""
    runs = 100
    span: Any = {"years": 10} if plant.ages else {"years": 100, "warm_up": 5}
    for seed in (0, 1):  # the first only settles the number of runs
        result = optdesign.simulate(plant, runs=runs, seed=seed, **span)
        found: Any = result.statistics["availability"]
        loss = max(1 - found.mean, 1e-12)
        wanted = runs * (found.standard_error / loss / RELATIVE_ERROR) ** 2
        runs = max(100, math.ceil(min(wanted, MOST_FAILURES / result.sampled["failures"].mean(), 40_000)))
    return (1 - result.long_run_availability) / loss - 1, loss, found.standard_error / loss


def errors_in(name: str) -> Any:
    """(plants, 3) of the first plants of a family that lose enough to measure."""
    plants = (FAMILIES[name](random.Random(f"{name} {number}")) for number in itertools.count())
    loaded = (optdesign.load(data | {"objective": "availability"}) for data in plants)
    measurable = (plant for plant in loaded if 1 - optdesign.solve(plant).base.availability >= LEAST_LOSS)
    measured = (found for found in map(error_of, measurable) if found[1] >= LEAST_LOSS / 2)
    return np.array(list(itertools.islice(measured, PLANTS_A_FAMILY)))


def main(chosen: list[str]) -> None:
    print("| Plants | Median size | Least | Greatest | Of 30, within 5% | Largest standard error |")
    print("|---" * 6 + "|")
    for name in FAMILIES:
        if not chosen or any(word in name for word in chosen):
            errors, _, noise = errors_in(name).T
            figures = f"{np.median(np.abs(errors)):.1%} | {errors.min():+.1%} | {errors.max():+.1%}"
            print(f"| {name} | {figures} | {(np.abs(errors) <= 0.05).sum()} | {noise.max():.1%} |", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
