"""Study a plant and write its report."""

from __future__ import annotations

import os
from dataclasses import replace
from pathlib import Path

from optdesign.analysis.nominal.result import SolveResult
from optdesign.core.errors import InstanceError, Problem, shown
from optdesign.io.output import check_target, write_bytes
from optdesign.plant.build import checked_plant
from optdesign.plant.schema import Plant


def write_report(
    plant: Plant,
    path: str | os.PathLike[str],
    *,
    objective: str | None = None,
    samples: int | None = None,
    years: float | str | None = None,
    runs: int | None = None,
    seed: int = 0,
    jobs: int = 1,
    scheduler: str | None = None,
    time_limit: float | None = None,
) -> SolveResult:
    """Write one self-contained HTML page, and return the solution that it presents, with the page's warnings.

    A plant with distributions is sampled, by default 1,000 times. The design is simulated if `years` or `runs` is
    given, or if the plant has keys that only simulation honours. `samples=0` and `runs=0` leave those parts out.
    Past `time_limit` seconds, or on Ctrl-C, the page holds what is finished and names the rest.
    """
    from optdesign.analysis.report.data import gather
    from optdesign.analysis.report.page import render

    plant = checked_plant(plant, objective)
    if not isinstance(path, str | os.PathLike):
        raise InstanceError(Problem("must name a file, such as report.html", "path", shown(path)))
    check_target(Path(path), (".html", ".htm"))
    dossier = gather(
        plant, samples=samples, years=years, runs=runs, seed=seed, jobs=jobs, scheduler=scheduler, time_limit=time_limit
    )
    write_bytes(Path(path), render(dossier).encode(errors="replace"))
    return replace(dossier.solution, warnings=dossier.warnings, stopped=dossier.stopped)
