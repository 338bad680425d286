"""How time and memory grow with the plant, and the time of the whole process."""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import optdesign
from scripts.benchmarks.harness import ROOT, Row, compared, megabytes, peak_megabytes, timed, timed_on_fresh
from scripts.benchmarks.plants import generated

_SOLVE = "import optdesign as o; from scripts.benchmarks.plants import generated; o.solve(o.load(generated({})))"


def rows() -> Iterator[Row]:
    for objective, budget in (("profit", False), ("iroi", True)):
        plants = (optdesign.load(generated(stages, 1, objective, budget=budget)) for stages in (5000, 500))
        large, small = (timed_on_fresh(optdesign.solve, plant)[0] for plant in plants)
        yield compared(f"5,000 stages, {objective}{', budget' * budget}", large, "ten times 500 stages", 10 * small)
    for stages, case in ((100, "100, 1"), (5000, "5000, 1, budget=True")):
        work = f"Peak memory, {stages:,} stages, profit{', budget' * ('budget' in case)}"
        yield Row(work, megabytes(peak_megabytes(_SOLVE.format(case))))
    yield from _whole_processes()


def _seconds_to_run(*command: str, repeats: int, **settings: str) -> float:
    def run() -> None:
        subprocess.run(command, cwd=ROOT, env=os.environ | settings, capture_output=True, check=True)

    return timed(run, repeats)[0]


def _whole_processes() -> Iterator[Row]:
    program = str(Path(sys.executable).with_name("optdesign"))
    ours = _seconds_to_run(program, "solve", "instances/ethylene.yaml", repeats=5)
    theirs = _seconds_to_run(sys.executable, "-c", "import pyomo.environ, pandas", repeats=5)
    yield compared("`optdesign solve` of ethylene, whole process", ours, "importing Pyomo and pandas", theirs)
    with tempfile.TemporaryDirectory() as cache:
        command = sys.executable, "-c", _SOLVE.format("500, 1, budget=True")
        first, later = (_seconds_to_run(*command, repeats=repeats, NUMBA_CACHE_DIR=cache) for repeats in (1, 3))
    yield compared("500 stages, budget, whole process, the first after an install", first, "a later one", later)
