"""Re-solving every sample against SCIP's rate, and how that scales with samples and jobs."""

from __future__ import annotations

import statistics
from collections.abc import Iterator

import numpy as np
from joblib.externals.loky import get_reusable_executor

import optdesign
from optdesign.analysis.uncertainty.cases import Draws
from scripts.benchmarks import scip
from scripts.benchmarks.harness import Row, against, compared, megabytes, peak_megabytes, timed
from scripts.benchmarks.plants import SEEDS, generated
from scripts.benchmarks.solving import check_agreement

SCIP_SAMPLES = 15  # its time for all is its mean time on the first few, times their number


def _against_scip(samples: int, objective: str, budget: bool) -> Row:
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
    return against(work, ours, "SCIP at its rate", theirs)


def _in_two_jobs(objective: str) -> Row:
    """With a budget, which makes the work last over ten seconds. The time includes starting the worker."""
    plant = optdesign.load(generated(16, 1, objective, budget=True, uncertain=True))
    in_one, alone = timed(lambda: optdesign.robust(plant, samples=100_000))
    in_two, shared = timed(lambda: optdesign.robust(plant, samples=100_000, jobs=2))
    get_reusable_executor(reuse=True).shutdown()
    assert shared.to_dict() == alone.to_dict()
    return compared(f"100,000 re-solves in two jobs, {objective}, budget", in_two, "one job", in_one)


def rows() -> Iterator[Row]:
    plant = optdesign.load(generated(16, 1, uncertain=True))
    for samples, budget in ((10_000, False), (2000, True)):
        for objective in ("profit", "iroi"):
            yield _against_scip(samples, objective, budget)
    small = timed(lambda: optdesign.robust(plant, samples=10_000))[0]
    large = timed(lambda: optdesign.robust(plant, samples=100_000))[0]
    yield compared("100,000 re-solves, profit", large, "ten times 10,000", 10 * small)
    for objective in ("profit", "iroi"):
        yield _in_two_jobs(objective)
    for jobs, budget in ((1, False), (2, False), (2, True)):
        memory = peak_megabytes(
            "import optdesign; from scripts.benchmarks.plants import generated;"
            f"plant = optdesign.load(generated(16, 1, budget={budget}, uncertain=True));"
            f"optdesign.robust(plant, samples=100_000, jobs={jobs})"
        )
        work = f"Peak memory, 100,000 re-solves{', budget' * budget}{', two jobs together' * (jobs - 1)}"
        yield Row(work, megabytes(memory))
