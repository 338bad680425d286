"""Run the studies that a report shows."""

from __future__ import annotations

import contextlib
import functools
import hashlib
import json
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeVar

import numpy as np

from optdesign.analysis.nominal.result import SolveResult
from optdesign.analysis.nominal.solve import solve
from optdesign.analysis.trade_offs.frontier import FrontierResult, with_ladder
from optdesign.analysis.uncertainty.cases import Draws, Settings
from optdesign.analysis.uncertainty.evaluate import EvaluateResult, evaluate
from optdesign.analysis.uncertainty.outcomes import outcomes, sections_of
from optdesign.analysis.uncertainty.result import RobustResult
from optdesign.analysis.uncertainty.robust import DEFAULT_SAMPLES, robust
from optdesign.core import limits
from optdesign.core.arguments import quantity, whole_number
from optdesign.core.clock import Clock, clock_for, why_stopped
from optdesign.core.errors import InstanceError
from optdesign.core.parallel import PROGRESS, Workers
from optdesign.core.quantities import YEARS
from optdesign.core.sampling import generator
from optdesign.equipment.ageing import not_honoured
from optdesign.model.designs import read_design
from optdesign.model.tabulate import tabulate
from optdesign.plant.schema import Plant
from optdesign.simulation.result import SimulateResult

RANKED = 6
T = TypeVar("T")


class Nominal(NamedTuple):
    """Of one design, what its result does not hold."""

    measures: Mapping[str, float]
    section_losses: Mapping[str, float]  # unavailability


@dataclass(frozen=True, kw_only=True)
class Dossier:
    """A study is None where it does not apply, or where `left_out` says why."""

    plant: Plant
    input_hash: str
    seed: int
    solution: SolveResult
    nominal: Mapping[str, Nominal]  # base, and best and profit where there are such designs
    ladder: FrontierResult | None
    simulated: Mapping[str, SimulateResult]  # base, and best where it differs
    spread: EvaluateResult | None
    robust: RobustResult | None
    left_out: tuple[str, ...]
    stopped: str | None

    @property
    def warnings(self) -> tuple[str, ...]:
        results = (self.solution, self.ladder, *self.simulated.values(), self.spread, self.robust)
        found = (warning for result in results if result for warning in result.warnings)
        answered = not_honoured(self.plant) if self.simulated else ()  # each ends by advising a simulation
        found = (
            f"{warning.rpartition('; ')[0]}; the page's simulation checks this" if warning in answered else warning
            for warning in found
        )
        return tuple(dict.fromkeys((*found, *self.left_out)))


def input_hash(plant: Plant) -> str:
    """Of the plant as loaded. Keys keep their order, since it decides which input gets which draws."""
    return hashlib.sha256(json.dumps(plant.to_dict(), separators=(",", ":"), default=str).encode()).hexdigest()


def gather(
    plant: Plant,
    *,
    samples: int | None = None,
    years: float | str | None = None,
    runs: int | None = None,
    seed: int = 0,
    jobs: int = 1,
    scheduler: str | None = None,
    time_limit: float | None = None,
) -> Dossier:
    """Past the time limit, or on Ctrl-C, the studies still to come are left out."""
    samples, horizon = _samples(plant, samples), _horizon(plant, years, runs)
    generator(seed), Workers(jobs)  # a bad one is refused even where nothing is sampled
    shared: dict[str, Any] = {"seed": seed, "jobs": jobs, "scheduler": scheduler}
    queue = _Queue(clock_for(time_limit))
    solution = solve(plant, time_limit=time_limit, top=RANKED)
    queue.stopped = solution.stopped
    queue.clock.interrupted = solution.stopped == "interrupted"
    ladder = spread = choice = None
    simulated = {}
    if plant.economics and solution.design:
        ladder = queue.run("the investment ladder", lambda: _ladder(plant, queue.clock))
    if horizon is not None:
        simulated = _simulated(plant, solution, queue, horizon, shared)
    if samples and solution.design:
        spread = queue.run("the spread", lambda: evaluate(plant, solution, samples=samples, **shared))
        choice = queue.run("the robust choice", lambda: robust(plant, samples=samples, **shared))
    return Dossier(
        plant=plant,
        input_hash=input_hash(plant),
        seed=seed,
        solution=solution,
        nominal=_nominal(plant, solution),
        ladder=ladder,
        simulated=simulated,
        spread=spread,
        robust=choice,
        left_out=tuple(queue.left_out),
        stopped=queue.stopped,
    )


def _samples(plant: Plant, samples: int | None) -> int:
    if samples is None:
        width = max(len(plant.uncertain), len(plant.stages))
        return min(DEFAULT_SAMPLES, limits.DRAWS // width) if plant.uncertain else 0
    if whole_number("samples", samples, 0, limits.SAMPLES):
        Draws.of(plant, min(samples, 2), 0)  # refuses before the work what sampling would refuse after it
    return samples


def _horizon(plant: Plant, years: float | str | None, runs: int | None) -> dict[str, Any] | None:
    """What was asked of a simulation, which may be nothing; None for no simulation."""
    asked: dict[str, Any] = {}
    if years is not None:
        asked["years"] = quantity("years", years, YEARS, plant.hours_per_year)
    if runs is not None:
        if not whole_number("runs", runs, 0, limits.SAMPLES):
            return None
        asked["runs"] = whole_number("runs", runs, 2, limits.SAMPLES)
    return asked if asked or not_honoured(plant) else None


class _Queue:
    """Runs one study after another on one clock. A study that is cut short is left out whole."""

    def __init__(self, clock: Clock) -> None:
        self.clock = clock
        self.stopped: str | None = None
        self.left_out: list[str] = []

    def run(self, name: str, study: Callable[[], T]) -> T | None:
        try:
            if not self.clock.is_up:
                with self._watching_the_clock():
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
        cause = {"interrupted": "by Ctrl-C", "time_limit": "at the time limit"}.get(self.stopped, "by the solver")
        self.left_out.append(f"{name} is left out: the work was stopped {cause}")
        return None

    @contextlib.contextmanager
    def _watching_the_clock(self) -> Iterator[None]:
        """Sampling takes no time limit of its own, but reports after each chunk."""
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


def _ladder(plant: Plant, clock: Clock) -> FrontierResult:
    """Without the Pareto set, which the page does not show and which takes far longer."""
    assert plant.economics is not None
    empty = FrontierResult(
        status="optimal",
        name=plant.name,
        currency=plant.currency,
        hurdle=plant.economics.hurdle,
        measure="availability",
    )
    return with_ladder(empty, plant, tabulate(plant), clock)


def _simulated(
    plant: Plant, solution: SolveResult, queue: _Queue, horizon: Mapping[str, Any], shared: Mapping[str, Any]
) -> dict[str, SimulateResult]:
    from optdesign.simulation.study import simulate

    designs = {"base": None} | ({"best": solution} if any(stage.changed for stage in solution.design) else {})
    found = {}
    try:
        for role, design in designs.items():
            result = queue.run("the simulation", functools.partial(simulate, plant, design, **horizon, **shared))
            if result is None:
                return {}
            found[role] = result
    except InstanceError as error:
        if horizon or error.problems[0].path == "scheduler":
            raise
        queue.left_out.append(f"the simulation is left out, since `optdesign simulate` says: {error.problems[0]}")
        return {}
    return found


def _nominal(plant: Plant, solution: SolveResult) -> dict[str, Nominal]:
    results: dict[str, Any] = {"base": solution.base, "best": solution, "profit": solution.profit_design}
    designs = {role: read_design(plant, result) for role, result in results.items() if result and result.design}
    found = outcomes(Settings(plant, [{}]), np.array(list(designs.values())), Workers(), by_section=True)
    return {
        role: Nominal(
            {name: float(values[0]) for name, values in each.measures.items()},
            dict(zip(sections_of(plant), each.sections[0].tolist(), strict=True)),
        )
        for role, each in zip(designs, found, strict=True)
    }
