"""One solve against SCIP."""

from __future__ import annotations

import csv
from collections.abc import Iterator, Sequence
from typing import Any

import optdesign
from optdesign.model.tabulate import tabulate
from optdesign.plant.schema import Plant
from scripts.benchmarks import scip
from scripts.benchmarks.harness import ROOT, Row, against, timed_on_fresh
from scripts.benchmarks.plants import SEEDS, generated, with_like_stages, with_resources

FLOOR = {"min_availability": 0.93}


def check_agreement(ours: float, theirs: scip.Solved) -> None:
    """SCIP's tolerances may leave it a little short; it must never be ahead."""
    size = abs(ours)
    if theirs.value > ours + 1e-6 * size or (theirs.finished and theirs.value < ours - 1e-4 * size):
        raise AssertionError(f"the optima differ: ours {ours!r}, SCIP's {theirs.value!r}")


def _against_scip(work: str, plants: Sequence[Plant]) -> tuple[Row, list[float]]:
    ours, theirs, values = [], [], []
    for plant in plants:
        took, result = timed_on_fresh(optdesign.solve, plant)
        theirs.append(scip.solve(tabulate(plant), plant.objective))
        assert result.status == "optimal"
        check_agreement(result.value, theirs[-1])
        ours.append(took)
        values.append(result.value)
    cut_off = sum(not solved.finished for solved in theirs)
    peer = f"SCIP ({cut_off} of {len(plants)} cut off)" if cut_off else "SCIP"
    return against(work, ours, peer, [solved.seconds for solved in theirs]), values


def rows() -> Iterator[Row]:
    for budget in (False, True):
        for objective in ("profit", "iroi"):
            plants = [optdesign.load(generated(500, seed, objective, budget=budget)) for seed in SEEDS]
            yield _against_scip(f"500 stages, {objective}{', budget' * budget}", plants)[0]
    plants = [optdesign.load(with_resources(generated(100, seed, budget=True), seed)) for seed in SEEDS]
    yield _against_scip("100 stages, profit, three limits that all bind", plants)[0]
    yield _like_stages("profit, budget", {})
    yield _like_stages("capital, a floor on availability", {"objective": "capital", "constraints": FLOOR})
    yield _fyffe()


def _like_stages(case: str, keys: dict[str, Any]) -> Row:
    def seconds_to_prove(data: dict[str, Any]) -> float:
        took, result = timed_on_fresh(optdesign.solve, optdesign.load(data | keys))
        assert result.status == "optimal"
        return took

    unlike = [generated(500, seed, budget=True) for seed in SEEDS]
    like = [seconds_to_prove(with_like_stages(data)) for data in unlike]
    return against(f"500 identical stages, {case}", like, "500 unlike ones", list(map(seconds_to_prove, unlike)))


def _fyffe() -> Row:
    cases = list(csv.DictReader((ROOT / "tests/data/fyffe_optima.csv").read_text().splitlines()))
    plant = optdesign.load(ROOT / "instances/fyffe.yaml")
    plants = [optdesign.load(plant, {"constraints.resources.weight": case["weight_limit"]}) for case in cases]
    row, values = _against_scip("Fyffe's 33 cases, each", plants)
    assert all(abs(value - float(case["reliability"])) <= 1e-7 for value, case in zip(values, cases, strict=True))
    return row
