"""One budget over many plants, against the same plants as blocks of one Pyomo model."""

from __future__ import annotations

import functools
from collections.abc import Iterator, Sequence
from typing import Any

import pyomo.environ as pyo

import optdesign
from optdesign.plant.schema import Plant
from scripts.benchmarks.harness import Row, against, timed
from scripts.benchmarks.plants import generated

PLANTS, STAGES = 20, 100
BUDGET = 250e6  # with no limit, the plants would spend 3.4 billion
MODEL_TIME_LIMIT = 40


def nested_model(plants: Sequence[Plant], budget: float, time_limit: float | None = MODEL_TIME_LIMIT) -> Any:
    """Build and solve the model that a user would write."""
    model = pyo.ConcreteModel()
    blocks = [optdesign.build_model(plant, objective="npv") for plant in plants]
    for index, block in enumerate(blocks):
        model.add_component(f"plant_{index}", block)
    model.budget = pyo.Constraint(expr=sum(block.delta_tci for block in blocks) <= budget)
    model.total = pyo.Objective(expr=sum(block.npv for block in blocks), sense=pyo.maximize)
    return optdesign.solve(model, time_limit=time_limit)


def rows() -> Iterator[Row]:
    def plants() -> list[Plant]:
        return [optdesign.load(generated(STAGES, seed, "npv")) for seed in range(PLANTS)]

    took, ours = timed(functools.partial(optdesign.portfolio, plants(), BUDGET))
    took_model, theirs = timed(functools.partial(nested_model, plants(), BUDGET))
    assert ours.status == "optimal" and ours.budgets[-1].added_value > 0
    assert theirs.value is None or theirs.value <= ours.bound
    assert theirs.bound is None or ours.value <= theirs.bound * (1 + 1e-9)
    peer = "nested Pyomo model" + ("" if theirs.status == "optimal" else " (cut off)")
    yield against(f"Portfolio of {PLANTS} plants of {STAGES} stages", [took], peer, [took_model])
