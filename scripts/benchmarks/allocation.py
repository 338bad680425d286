"""Against RePyability, on what both can do: one to three hot units of one of four grades a stage, within a budget."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import optdesign
from scripts.benchmarks.harness import Row, against, timed, timed_on_fresh
from scripts.benchmarks.plants import SEEDS, generated


def _case(stages: int, seed: int) -> tuple[Any, Callable[..., Any], Callable[..., Any]]:
    """Our plant, and the peer's two calls."""
    from repyability import ComponentOption, NonRepairableRBD
    from surpyval import FixedEventProbability

    data = generated(stages, seed, "availability", budget=True)
    del data["economics"]
    options = {}
    for stage in data["stages"]:
        stage |= {"arrangements": ["1x100%", "2x100%", "3x100%"], "standby": "hot"}
        options[stage["name"]] = [
            ComponentOption(grade["name"], grade["mtbf"] / (grade["mtbf"] + grade["mttr"]), grade["cost"])
            for grade in stage["grades"]
        ]
    names = list(options)
    diagram = NonRepairableRBD(
        list(zip(["in", *names], [*names, "out"], strict=True)),
        dict.fromkeys(names, FixedEventProbability.from_params(0.1)),
    )
    limits = {
        "budget": data["constraints"]["budget"] + sum(kinds[0].cost for kinds in options.values()),
        "max_units": 3,
    }
    calls = (
        partial(call, options, mixing=False, **limits)
        for call in (diagram.allocate_redundancy, diagram.redundancy_front)
    )
    return optdesign.load(data), next(calls), next(calls)


def _compared(work: str, own: Callable[[Any], list[float]], cases: list[tuple[Any, Callable[[], Any]]]) -> Row:
    ours, theirs = [], []
    for plant, peer in cases:
        (took, values), (peer_took, found) = (
            timed_on_fresh(own, plant),
            timed(peer, repeats=1 if len(plant.stages) > 50 else 3),
        )
        expected = [design.reliability for design in (found if isinstance(found, list) else [found])]
        if len(values) != len(expected) or not all(map(partial(math.isclose, rel_tol=1e-9), values, expected)):
            raise AssertionError(f"{work}: the results differ ({len(values)} and {len(expected)} designs)")
        ours.append(took)
        theirs.append(peer_took)
    return against(work, ours, "RePyability", theirs)


def _allocation(plant: Any) -> list[float]:
    return [optdesign.solve(plant).value]


def _front(plant: Any) -> list[float]:
    return [point.availability for point in optdesign.frontier(plant).pareto]


def rows() -> Iterator[Row]:
    for stages in (14, 30, 100):
        cases = [_case(stages, seed) for seed in SEEDS]
        yield _compared(f"Allocation, {stages} stages", _allocation, [(plant, best) for plant, best, _ in cases])
        yield _compared(f"Pareto front, {stages} stages", _front, [(plant, whole) for plant, _, whole in cases])
