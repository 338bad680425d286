"""One solve against SCIP."""

from __future__ import annotations

import csv
from collections.abc import Iterator, Sequence

import optdesign
from optdesign.model.tabulate import tabulate
from optdesign.plant.schema import Plant
from scripts.benchmarks import scip
from scripts.benchmarks.harness import ROOT, Row, against, timed_on_fresh
from scripts.benchmarks.plants import SEEDS, generated, with_resources


def check_agreement(ours: float, theirs: scip.Solved) -> None:
    """SCIP's tolerances may leave it a little short; it must never be ahead."""
    size = abs(ours)
    if theirs.value > ours + 1e-6 * size or (theirs.finished and theirs.value < ours - 1e-4 * size):
        raise AssertionError(f"the optima differ: ours {ours!r}, SCIP's {theirs.value!r}")


def _against_scip(work: str, plants: Sequence[Plant], target: float | None) -> tuple[Row, list[float]]:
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
    return against(work, ours, peer, [solved.seconds for solved in theirs], target), values


def rows() -> Iterator[Row]:
    for budget, target in ((False, 20), (True, 5)):
        for objective in ("profit", "iroi"):
            plants = [optdesign.load(generated(500, seed, objective, budget=budget)) for seed in SEEDS]
            yield _against_scip(f"500 stages, {objective}{', budget' * budget}", plants, target)[0]
    plants = [optdesign.load(with_resources(generated(100, seed, budget=True), seed)) for seed in SEEDS]
    yield _against_scip("100 stages, profit, three limits that all bind", plants, None)[0]
    yield _fyffe()


def _fyffe() -> Row:
    cases = list(csv.DictReader((ROOT / "tests/data/fyffe_optima.csv").read_text().splitlines()))
    plant = optdesign.load(ROOT / "instances/fyffe.yaml")
    plants = [optdesign.load(plant, {"constraints.resources.weight": case["weight_limit"]}) for case in cases]
    row, values = _against_scip("Fyffe's 33 cases, each", plants, 1)
    assert all(abs(value - float(case["reliability"])) <= 1e-7 for value, case in zip(values, cases, strict=True))
    return row
