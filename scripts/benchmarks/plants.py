"""Seeded plants for the benchmark. Their figures are invented."""

from __future__ import annotations

import random
from typing import Any

ARRANGEMENTS = ("1x100%", "2x100%", "3x100%", "2x50%", "3x50%", "4x33%")
OF_TRAINS = ("1x100%", "2x50%", "2x100%")
LANG_FACTOR = 4
SEEDS = (1, 2, 3)


def generated(
    stages: int, seed: int, objective: str = "profit", *, budget: bool = False, uncertain: bool = False
) -> dict[str, Any]:
    """Four grades in six arrangements a stage. Past 16 stages, rates and costs shrink to keep the plant's size."""
    rng = random.Random(f"{stages} {seed}")
    scale = min(1, 16 / stages)

    def time(mean: float) -> Any:
        return {"triangular": [0.4 * mean, 0.8 * mean, 1.8 * mean]} if uncertain else mean

    listed, equipment = [], 0.0
    for stage in range(stages):
        rate, repair, cost = scale * rng.uniform(0.2, 1.5), rng.uniform(30, 300), scale * rng.uniform(0.5e6, 6e6)
        equipment += cost
        grades = []
        for grade in range(4):
            grades.append({"name": f"grade {grade}", "mtbf": time(8760 / rate), "mttr": time(repair), "cost": cost})
            rate, repair = rate * rng.uniform(0.8, 0.9), repair * rng.uniform(0.8, 0.9)
            cost *= rng.uniform(1.15, 1.35)
        listed.append({"name": f"stage {stage}", "arrangements": list(ARRANGEMENTS), "grades": grades})
    economics = {"revenue": 400e6, "total_capital": 1000e6, "life": 20, "tax_rate": 0.3, "lang_factor": LANG_FACTOR}
    constraints = {"budget": 0.4 * equipment} if budget else {}
    return {"objective": objective, "economics": economics, "constraints": constraints, "stages": listed}


def with_resources(data: dict[str, Any], seed: int) -> dict[str, Any]:
    """Add plot area and weight, each limited to 90% of what the base would need on average, and double the budget."""
    rng = random.Random(seed)
    for stage in data["stages"]:
        for grade in stage["grades"]:
            grade["resources"] = {"area": rng.uniform(1, 9), "weight": rng.randint(1, 9)}
    limits = dict.fromkeys(("area", "weight"), 4.5 * len(data["stages"]))
    return data | {"constraints": {"budget": 2 * data["constraints"]["budget"], "resources": limits}}


def with_trains(
    blocks: int, inner: int, seed: int, objective: str = "profit", *, budget: bool = False
) -> dict[str, Any]:
    """The stages of `generated`, `inner` at a time in blocks of trains."""
    data = generated(blocks * inner, seed, objective, budget=budget)
    trains = [
        {"name": f"block {block}", "arrangements": list(OF_TRAINS), "train": data["stages"][block * inner :][:inner]}
        for block in range(blocks)
    ]
    return data | {"stages": trains}


def with_like_stages(data: dict[str, Any]) -> dict[str, Any]:
    """Every stage is a copy of the first, and the budget is still 40% of the equipment."""
    first, count = data["stages"][0], len(data["stages"])
    stages = [first | {"name": f"stage {index}"} for index in range(count)]
    return data | {"stages": stages, "constraints": {"budget": 0.4 * count * first["grades"][0]["cost"]}}


def with_rare_failures(data: dict[str, Any]) -> dict[str, Any]:
    """Units last 300 times as long, so a design with spares hardly ever stops."""
    for stage in data["stages"]:
        for grade in stage["grades"]:
            grade["mtbf"] *= 300
    return data
