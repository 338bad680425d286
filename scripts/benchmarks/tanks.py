"""Plants with tanks: the choice, one evaluation against a simulation, and the robust choice."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterator
from typing import Any

import numpy as np

import optdesign
from optdesign.model.tabulate import tabulate
from optdesign.storage.line import Line
from scripts.benchmarks.harness import Row, against, seconds, timed, timed_on_fresh
from tests import coupled_plants, tank_plants

SEEDS = range(3)
SIZES = (0, 8, 24, 72, 168)
ARRANGEMENTS = ("1x100%", "2x100%", "2x50%", "3x50%", "3x33.3333333333%", "4x33.3333333333%")
ACCURACY = 0.02  # the simulation's standard error, as a share of the lost output
_DESIGNS = 200


def _choice(objective: str, budget: float | None) -> Row:
    keys: dict[str, Any] = {"objective": objective, "constraints": {"budget": budget}}
    plants = [optdesign.load(tank_plants.choices(seed, (10, 10, 10), ARRANGEMENTS, 4, SIZES, **keys)) for seed in SEEDS]
    took, results = zip(*(timed_on_fresh(optdesign.solve, plant, 1) for plant in plants), strict=True)
    gaps = ", ".join("proven" if each.status == "optimal" else f"gap {each.gap:.1%}" for each in results)
    work = f"30 stages of 24 options, two tanks of five sizes, {objective}{', budget' * bool(budget)}"
    return Row(work, f"{seconds(float(np.median(took)))}, at most {seconds(max(took))} ({gaps})")


def _gas_plants(linked: bool) -> Row:
    plants = [optdesign.load(coupled_plants.gas_plant(seed, "iroi", linked=linked)) for seed in range(6)]
    took, results = zip(*(timed_on_fresh(optdesign.solve, plant, 1) for plant in plants), strict=True)
    proven = sum(each.status == each.profit_design.status == "optimal" for each in results)
    work = f"A gas plant with trains, a tank, wear and three {'linked' if linked else 'shared'} parts, iroi and profit"
    return Row(work, f"{seconds(float(np.median(took)))}, at most {seconds(max(took))} ({proven} of 6 proven)")


def _simulation_seconds(plant: Any) -> float:
    """Of a simulation just long enough for the accuracy, with the length taken from a longer one."""
    run = functools.partial(optdesign.simulate, plant, warm_up=5, runs=20)
    found = run(years=500).statistics["availability"]
    noise = float(found.standard_error or 0) / (1 - float(found.mean or 0))
    return timed(functools.partial(run, years=min(1000, math.ceil(500 * (noise / ACCURACY) ** 2))), 3)[0]


def _evaluations(tanks: int) -> Iterator[Row]:
    plants = [optdesign.load(tank_plants.line(seed, tanks)) for seed in range(9)]
    theirs = list(map(_simulation_seconds, plants))

    def in_a_search(plant: Any) -> float:
        line, designs = tabulate(plant).coupling, np.tile(plant.layout.base, (_DESIGNS, 1))
        assert isinstance(line, Line)
        return timed(lambda: line.flow(designs, np.zeros(_DESIGNS, np.intp)).loss, 3)[0] / _DESIGNS

    name, peer = f"{tanks} tank{'s' * (tanks > 1)}", "simulation to 2%"
    yield against(f"One design's lost output in a search, {name}", list(map(in_a_search, plants)), peer, theirs)
    alone = [timed_on_fresh(optdesign.evaluate, plant)[0] for plant in plants]
    yield against(f"A whole `evaluate`, {name}", alone, peer, theirs)


def _robust() -> Row:
    plant = optdesign.load(tank_plants.uncertain(tank_plants.choices(1, (8, 8), ARRANGEMENTS[:4], 2, SIZES)))
    took, result = timed(functools.partial(optdesign.robust, plant, samples=1000))
    return Row("`robust`, 1,000 samples of 16 stages of 8 options and one tank", f"{seconds(took)} ({result.status})")


def rows() -> Iterator[Row]:
    _simulation_seconds(optdesign.load(tank_plants.line(0, 1)))  # compiling is not timed
    for tanks in (1, 2):
        yield from _evaluations(tanks)
    yield from (_choice("profit", None), _choice("profit", 2e7), _choice("iroi", None))
    yield from map(_gas_plants, (False, True))
    yield _robust()
