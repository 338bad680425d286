"""Re-solving every sample against SCIP's rate, and how that scales with samples and jobs."""

from __future__ import annotations

import statistics
from collections.abc import Iterator

import numpy as np
from joblib.externals.loky import get_reusable_executor

import optdesign
from optdesign.analysis.uncertainty.cases import Draws
from scripts.benchmarks import scip
from scripts.benchmarks.harness import Row, against, peak_megabytes, seconds, timed, times
from scripts.benchmarks.plants import SEEDS, generated
from scripts.benchmarks.solving import check_agreement

SCIP_SAMPLES = 15  # its time for all is its mean time on the first few, times their number


def _against_scip(samples: int, objective: str, budget: bool, target: float) -> Row:
    ours, theirs = [], []
    for seed in SEEDS:
        plant = optdesign.load(generated(16, seed, objective, budget=budget, uncertain=True))
        took, result = timed(lambda plant=plant: optdesign.robust(plant, samples=samples))  # type: ignore[misc]
        solved = result.to_frame()
        assert (solved["status"] == "optimal").all()
        tables = Draws.of(plant, samples, 0)[:SCIP_SAMPLES].tables()
        peer = [scip.solve(tables.take(np.array([sample])), objective) for sample in range(SCIP_SAMPLES)]
        for value, answer in zip(solved["value"], peer, strict=False):
            check_agreement(value, answer)
        ours.append(took)
        theirs.append(samples * statistics.mean(answer.seconds for answer in peer))
    work = f"{samples:,} re-solves of 16 stages and the robust choice, {objective}{', budget' * budget}"
    return against(work, ours, "SCIP at its rate", theirs, target)


def rows() -> Iterator[Row]:
    plant = optdesign.load(generated(16, 1, uncertain=True))
    optdesign.robust(plant, samples=10)  # imports SciPy
    for samples, budget, target in ((10_000, False, 150), (500, True, 20)):
        for objective in ("profit", "iroi"):
            yield _against_scip(samples, objective, budget, target)

    def in_new_workers() -> None:
        optdesign.robust(plant, samples=100_000, jobs=2)
        get_reusable_executor(reuse=True).shutdown()  # so that each repeat pays for starting them

    small = timed(lambda: optdesign.robust(plant, samples=10_000), repeats=3)[0]
    large = timed(lambda: optdesign.robust(plant, samples=100_000), repeats=3)[0]
    memory = peak_megabytes(
        "import optdesign; from scripts.benchmarks.plants import generated;"
        "optdesign.robust(optdesign.load(generated(16, 1, uncertain=True)), samples=100_000)"
    )
    yield Row(
        "100,000 re-solves, profit",
        f"{seconds(large)}, {memory:.0f} MB",
        f"10,000 {seconds(small)}",
        f"{times(large / small)} the time",
        "15x at most, 1 GB",
        large <= 15 * small and memory < 1000,
    )
    yield against("100,000 re-solves in two jobs", [timed(in_new_workers, repeats=3)[0]], "one job", [large], 1.6)
