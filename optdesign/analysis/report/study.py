"""`write_report`: run the studies that the report shows, within one time limit, and write the page."""

from __future__ import annotations

import contextlib
import functools
import hashlib
import json
import os
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

from optdesign.analysis.nominal.result import SolveResult
from optdesign.analysis.nominal.solve import solve
from optdesign.analysis.report.parts import ReportData
from optdesign.analysis.trade_offs.frontier import investment_ladder
from optdesign.analysis.uncertainty.cases import Draws, Settings
from optdesign.analysis.uncertainty.evaluate import evaluate
from optdesign.analysis.uncertainty.outcomes import keeping_outcomes, outcomes
from optdesign.analysis.uncertainty.robust import DEFAULT_SAMPLES, robust
from optdesign.core import limits
from optdesign.core.arguments import quantity, whole_number
from optdesign.core.clock import Clock, clock_for, why_stopped
from optdesign.core.errors import InstanceError, Problem, shown
from optdesign.core.parallel import PROGRESS, Workers
from optdesign.core.quantities import YEARS
from optdesign.core.sampling import generator
from optdesign.io.output import check_target, write_bytes
from optdesign.model.design_result import Describer
from optdesign.model.designs import read_design
from optdesign.model.tabulate import tabulate
from optdesign.plant.accuracy.weighing import rough_offers
from optdesign.plant.build import checked_plant
from optdesign.plant.schema import Plant
from optdesign.plant.warnings import not_honoured, weighed_warnings
from optdesign.simulation.result import SimulateResult
from optdesign.simulation.study import settling_years, simulate

RANKED = 6
T = TypeVar("T")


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
    given, or if the plant has keys that only the simulation models. `samples=0` and `runs=0` leave those parts out.
    Past `time_limit` seconds, or on Ctrl-C, the page shows the finished studies and names those left out.
    """
    from optdesign.analysis.report.page import render

    plant = checked_plant(plant, objective)
    if not isinstance(path, str | os.PathLike):
        raise InstanceError(Problem("must name a file, such as report.html", "path", shown(path)))
    check_target(Path(path), (".html", ".htm"))
    samples, horizon = _samples(plant, samples), _horizon(plant, years, runs)
    generator(seed), Workers(jobs)  # validates both, even if nothing is sampled
    data = _run_studies(plant, samples, horizon, time_limit, {"seed": seed, "jobs": jobs, "scheduler": scheduler})
    write_bytes(Path(path), render(data).encode(errors="replace"))
    return replace(data.solution, warnings=data.warnings, stopped=data.stopped)


def _run_studies(
    plant: Plant, samples: int, horizon: Mapping[str, Any] | None, time_limit: float | None, shared: Mapping[str, Any]
) -> ReportData:
    queue = _Queue(clock_for(time_limit))
    solution = _weighed(plant, solve(plant, time_limit=time_limit, top=RANKED))
    queue.stopped = solution.stopped
    queue.clock.interrupted = solution.stopped == "interrupted"
    ladder = sampled = choice = None
    if plant.economics and solution.design:
        ladder = queue.run("the investment ladder", lambda: investment_ladder(plant, tabulate(plant), queue.clock))
    simulated = {} if horizon is None else _simulated(plant, solution, queue, horizon, shared)
    if samples and solution.design:
        with keeping_outcomes():
            sampled = queue.run(
                "the uncertainty analysis", lambda: evaluate(plant, solution, samples=samples, **shared)
            )
            choice = queue.run("the robust choice", lambda: robust(plant, samples=samples, **shared))
    return ReportData(
        plant=plant,
        input_hash=input_hash(plant),
        seed=shared["seed"],
        solution=solution,
        nominal=_nominal_measures(plant, solution) if sampled else {},
        ladder=ladder,
        simulated=simulated,
        sampled=sampled,
        robust=choice,
        left_out=tuple(queue.left_out),
        stopped=queue.stopped,
    )


def _weighed(plant: Plant, solution: SolveResult) -> SolveResult:
    """A ranking warns of any rough option on offer. The first page warns only of what can move its own figures."""
    offers = tuple(rough_offers(plant))
    if not offers or solution.stopped:
        return solution
    own = weighed_warnings(plant, Describer(plant, tabulate(plant)), solution, solution.profit_design)
    return replace(solution, warnings=(*(each for each in solution.warnings if not each.startswith(offers)), *own))


def input_hash(plant: Plant) -> str:
    """The SHA-256 of the plant as loaded. Keys are not sorted: their order decides which input gets which draws."""
    return hashlib.sha256(json.dumps(plant.to_dict(), separators=(",", ":"), default=str).encode()).hexdigest()


def _samples(plant: Plant, samples: int | None) -> int:
    if samples is None:
        width = max(len(plant.uncertain), plant.layout.blocks)
        return min(DEFAULT_SAMPLES, limits.DRAWS // width) if plant.uncertain else 0
    if whole_number("samples", samples, 0, limits.SAMPLES):
        Draws.of(plant, min(samples, 2), 0)  # raises now the errors that sampling would raise after the solve
    return samples


def _horizon(plant: Plant, years: float | str | None, runs: int | None) -> dict[str, Any] | None:
    """The `years` and `runs` that the user gave, which may be neither. None means no simulation."""
    asked: dict[str, Any] = {}
    if years is not None:
        asked["years"] = quantity("years", years, YEARS, plant.hours_per_year)
    if runs is not None:
        if not whole_number("runs", runs, 0, limits.SAMPLES):
            return None
        asked["runs"] = whole_number("runs", runs, 2, limits.SAMPLES)
    return asked if asked or not_honoured(plant) or plant.has_tanks or plant.ages else None


class _Queue:
    """Runs studies in turn under one time limit. A study that is cut short is left out entirely."""

    def __init__(self, clock: Clock) -> None:
        self.clock = clock
        self.stopped: str | None = None
        self.left_out: list[str] = []

    def run(self, name: str, study: Callable[[], T]) -> T | None:
        try:
            if not self.clock.is_up:
                with self._time_limited():
                    result = study()
                stopped = getattr(result, "stopped", None)
                if stopped != "interrupted":
                    self.stopped = self.stopped or stopped
                    return result
                self.clock.interrupted = True
        except TimeoutError:
            pass
        except KeyboardInterrupt:
            self.clock.interrupted = True
        self.stopped = why_stopped(self.clock)
        cause = {"interrupted": "by Ctrl-C", "time_limit": "at the time limit"}.get(self.stopped or "", "by the solver")
        self.left_out.append(f"{name} is left out: the work was stopped {cause}")
        return None

    @contextlib.contextmanager
    def _time_limited(self) -> Iterator[None]:
        """Sampling has no time limit of its own, so check the clock each time that it reports progress."""
        outer = PROGRESS.get()

        def report(label: str, done: int, total: int) -> None:
            if outer:
                outer(label, done, total)
            if done < total and self.clock.is_up:
                raise TimeoutError

        token = PROGRESS.set(report)
        try:
            yield
        finally:
            PROGRESS.reset(token)


def _simulated(
    plant: Plant, solution: SolveResult, queue: _Queue, horizon: Mapping[str, Any], shared: Mapping[str, Any]
) -> dict[str, SimulateResult]:
    designs: dict[str, Any] = {"base": None}
    if any(stage.changed for stage in solution.design):
        designs["best"] = solution
    elif solution.alternatives:  # keeping the base is right only if its nearest rival gains too little
        designs["runner_up"] = solution.alternatives[0].design
    # Wear is counted from today's ages over the life, as in the model; a warm-up would age the equipment.
    defaults = {"years": plant.conditions.life} if plant.ages else {"warm_up": settling_years(plant)}
    defaults["target"] = plant.constraints.min_availability or solution.base.availability
    found = {}
    try:
        for role, design in designs.items():
            study = functools.partial(simulate, plant, design, **{**defaults, **horizon}, **shared)
            result = queue.run("the simulation", study)
            if result is None:
                return {}
            found[role] = result
    except InstanceError as error:
        if found and "runner_up" in designs:
            queue.left_out.append(f"the next-best design is not simulated: {error.problems[0]}")
            return found
        if horizon or error.problems[0].path == "scheduler":
            raise
        queue.left_out.append(f"the simulation is left out, since `optdesign simulate` says: {error.problems[0]}")
        return {}
    return found


def _nominal_measures(plant: Plant, solution: SolveResult) -> dict[str, float]:
    (found,) = outcomes(Settings(plant, [{}]), read_design(plant, solution)[None], Workers())
    return {name: float(values[0]) for name, values in found.measures.items()}
