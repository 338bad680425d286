"""Simulate a design's life, event by event: what the chains average away, and what they cannot hold."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from optdesign.analysis.nominal.solve import solve
from optdesign.core import limits
from optdesign.core.arguments import quantity, whole_number
from optdesign.core.arrays import Floats, Ints
from optdesign.core.errors import InstanceError, Problem
from optdesign.core.fields import FrozenDict
from optdesign.core.parallel import Workers, slices
from optdesign.core.quantities import DURATION, SHARE, YEARS
from optdesign.core.result import frozen
from optdesign.core.sampling import generator, statistics
from optdesign.economics import profit
from optdesign.equipment.ageing import not_honoured
from optdesign.model.designs import Design, Labels, base_design, choices_of, read_design
from optdesign.model.evaluator import measures, ratio
from optdesign.model.tables import Tables
from optdesign.model.tabulate import tabulate
from optdesign.plant.build import checked_plant
from optdesign.plant.schema import Plant
from optdesign.plant.warnings import plant_warnings
from optdesign.simulation import engine
from optdesign.simulation.criticality import criticality
from optdesign.simulation.engine import Tally
from optdesign.simulation.layout import lay_out
from optdesign.simulation.life_model import Life, lives_of, untimed_grades, year_ends
from optdesign.simulation.ranking import FEWEST_TELLING_RUNS, broken_floors, ranking
from optdesign.simulation.result import SimulateResult, Year

DEFAULT_YEARS = 10.0
DEFAULT_RUNS = 1000
MOST_COMPARED = 20
MOST_EVENTS = 10_000_000_000
_EVENTS_A_CHUNK = 1_000_000
_STREAM = 7
_REPORTED = ("availability", "stops", "downtime", "failures", "anp")
_LIKELY_YEARS = 50  # a date of fewer hours was more likely meant in years


def simulate(
    plant: Plant,
    design: Design | None = None,
    *,
    years: float | str = DEFAULT_YEARS,
    runs: int = DEFAULT_RUNS,
    target: float | str | None = None,
    top: int | None = None,
    objective: str | None = None,
    warm_up: float | str = 0,
    importance_at: float | str = 1,
    assumed_mttr: float | str | None = None,
    seed: int = 0,
    jobs: int = 1,
    scheduler: str | None = None,
) -> SimulateResult:
    """Live a design, by default the base, through `years`, `runs` times over, at nominal values.

    `target` is an availability to give the odds of; by default `constraints.min_availability`. `top` simulates
    the optimiser's best designs in place of `design`, and says whether their order holds. Each run starts with
    every unit working, `warm_up` years before it is counted. `importance_at` is the time, in years, of Birnbaum's
    importance. `assumed_mttr` is the repair time of grades that state only their availability.
    On Ctrl-C the result holds the runs that have finished.
    """
    plant = checked_plant(plant, objective)
    year = plant.hours_per_year
    years = quantity("years", years, YEARS, year)
    warm_up = quantity("warm_up", warm_up, YEARS.within(0), year)
    importance_at = quantity("importance_at", importance_at, YEARS, year)
    runs = whole_number("runs", runs, 2, limits.SAMPLES)
    target = plant.constraints.min_availability if target is None else quantity("target", target, SHARE)
    mttr = None if assumed_mttr is None else quantity("assumed_mttr", assumed_mttr, DURATION, year)
    keys = generator(seed, _STREAM).integers(2**64, size=runs, dtype=np.uint64)
    workers = Workers(jobs, scheduler)
    choice = _Choice([read_design(plant, design)]) if top is None else _best_designs(plant, design, top)
    lives = lives_of(plant, choice.designs, years, mttr)
    tables = tabulate(plant)
    result = SimulateResult(
        name=plant.name,
        currency=plant.currency,
        years=years,
        warm_up=warm_up,
        runs=0,
        seed=int(seed),
        design=choices_of(plant, choice.designs[0]),
        changes=Labels(plant)(choice.designs[0]),
        long_run_availability=float(measures(tables, choice.designs[0])["availability"][0]),
        target=target,
        importance_at=importance_at,
        status=choice.status,
        stopped=choice.stopped,
        warnings=(*choice.warnings, *_warnings(plant, choice.designs, lives, years, mttr)),
    )
    tallies = [] if choice.stopped == "interrupted" else _run_all(plant, result, lives, keys, workers)
    done = len(tallies[0].runs) if tallies else 0
    if done < runs:
        warning = f"stopped with {done:,} of {runs:,} runs finished"
        result = replace(result, stopped="interrupted", warnings=(*result.warnings, warning))
    if not done:
        return result
    by_run = [_measures(plant, tables, *each, years) for each in zip(choice.designs, lives, tallies, strict=True)]
    result = _described(plant, tables, result, lives[0], tallies[0], by_run[0])
    if not choice.values:
        return result
    if tables.terms is not None:
        base = next(
            (found for found, its in zip(by_run, choice.designs, strict=True) if (its == tables.base).all()), None
        )
        by_run = [found | _gains(tables, found, base) for found in by_run] if base else by_run
    ranked = len(choice.values)
    return replace(
        result,
        ranking=ranking(plant, choice.designs[:ranked], choice.values, by_run[:ranked], target),
        warnings=(*result.warnings, *broken_floors(plant, by_run[:ranked])),
    )


@dataclass(frozen=True)
class _Choice:
    designs: list[Ints]  # those ranked, then the base if their gains need it
    values: list[float | None] = field(default_factory=list)
    status: str | None = None
    stopped: str | None = None
    warnings: tuple[str, ...] = ()


def _best_designs(plant: Plant, design: Design | None, top: int) -> _Choice:
    if design is not None:
        raise InstanceError(Problem("simulates the optimiser's designs, not a given one; remove `design`", "top"))
    solved = solve(plant, top=whole_number("top", top, 1, MOST_COMPARED))
    base = base_design(plant)
    if not solved.design:
        warning = f"{solved.message}, so there is nothing to rank; this is the base design"
        return _Choice([base], [], solved.status, solved.stopped, (warning,))
    found = (solved, *solved.alternatives)
    designs = [read_design(plant, each.design) for each in found]
    if plant.objective in ("iroi", "profit", "npv") and not any((each == base).all() for each in designs):
        designs.append(base)
    warnings = (f"the optimiser found only {len(found)} of the {top} designs asked for",) if len(found) < top else ()
    return _Choice(designs, [each.value for each in found], solved.status, solved.stopped, warnings)


def _run_all(plant: Plant, result: SimulateResult, lives: list[Life], keys: Any, workers: Workers) -> list[Tally]:
    """A tally for each design, all of the same runs; none if Ctrl-C comes before the first ends."""
    year = plant.hours_per_year
    work = [life.work((result.warm_up + result.years) * year) for life in lives]
    _refuse_too_long(work, len(keys))
    worlds = [
        lay_out(life.groups, life.dates, plant.crews, result.warm_up * year, result.target or 0.0) for life in lives
    ]
    chunks = [(worlds, keys[part]) for part in slices(len(keys), math.ceil(_EVENTS_A_CHUNK / sum(work)))]
    # One name holds all that is finished, so that Ctrl-C cannot leave a chunk half added.
    finished: tuple[int, list[Tally]] = (0, [])
    parts: list[list[Any]] = []
    try:
        with workers:
            for tallies in workers.map(_run_chunk, chunks, "Simulating"):
                parts.append([tally.runs for tally in tallies])
                finished = len(parts), list(map(_added, finished[1], tallies)) or tallies
    except KeyboardInterrupt:
        pass
    count, sums = finished
    return [
        tally._replace(runs=np.concatenate([part[index] for part in parts[:count]])) for index, tally in enumerate(sums)
    ]


def _run_chunk(worlds: list[Any], keys: Any) -> list[Tally]:
    return [engine.run(world, keys) for world in worlds]


def _added(total: Tally, more: Tally) -> Tally:
    years, accounts = ((a.view(float) + b.view(float)).view(a.dtype) for a, b in zip(total[1:], more[1:], strict=True))
    return Tally(None, years, accounts)


def _refuse_too_long(work: list[float], runs: int) -> None:
    hint = "check the units of the shortest lives (a bare number is hours), or"
    if max(work) > engine.EVENTS_A_RUN / 2:
        message = f"a run would have about {max(work):.2g} events, past the limit of {engine.EVENTS_A_RUN // 2:,}"
        raise InstanceError(Problem(f"{message}; {hint} simulate fewer years", "years"))
    if sum(work) * runs > MOST_EVENTS:
        message = f"would take about {sum(work) * runs:.2g} events, past the limit of {MOST_EVENTS:,}"
        raise InstanceError(
            Problem(f"{message}; {hint} take at most {int(MOST_EVENTS / sum(work)):,} runs", "runs", f"{runs:,}")
        )


def _measures(plant: Plant, tables: Tables, design: Ints, life: Life, tally: Tally, years: float) -> dict[str, Floats]:
    """Each by run."""
    runs = tally.runs
    found = {name: runs[name] for name in ("stops", "downtime", "failures")}
    found["availability"] = np.maximum(1 - runs["lost"] / (years * plant.hours_per_year), 0.0)
    found["operating"] = life.annual_cost + runs["cost"] / years
    found["delta_tci"] = np.full(len(runs), measures(tables, design)["delta_tci"][0])
    if tables.terms is not None:
        tci = tables.terms.total_capital + found["delta_tci"]
        found["anp"] = profit.annual_net_profit(tables.terms, found["availability"], found["operating"], tci)
        found["roi"] = ratio(found["anp"], tci)
    return found


def _gains(tables: Any, found: dict[str, Floats], base: dict[str, Floats]) -> dict[str, Floats]:
    terms, capital = tables.terms, found["delta_tci"]
    output, operating = (found[name] - base[name] for name in ("availability", "operating"))
    gain = profit.added_profit(terms, output, operating, capital)
    return {
        "iroi": ratio(gain, capital),
        "profit": profit.surplus(terms, gain, capital),
        "npv": profit.net_present_value(terms, gain, capital),
    }


def _described(
    plant: Plant, tables: Tables, result: SimulateResult, life: Life, tally: Tally, by_run: dict[str, Floats]
) -> SimulateResult:
    runs, lost = len(tally.runs), tally.accounts["lost"]
    reported = [name for name in _REPORTED if name in by_run]
    return replace(
        result,
        runs=runs,
        statistics=FrozenDict({name: statistics(by_run[name]) for name in reported}),
        target_odds=None if result.target is None else float((by_run["availability"] >= result.target).mean()),
        planned_loss_share=float(lost[-1] / lost.sum()) if lost.any() else None,
        by_year=tuple(_years(tables, result, life, tally, float(by_run["delta_tci"][0]))),
        criticality=criticality(life.groups, tally.accounts, runs, result.importance_at * plant.hours_per_year),
        warnings=(*result.warnings, *_too_few(tally)),
        sampled=FrozenDict({name: frozen(by_run[name]) for name in reported}),
    )


def _years(tables: Tables, result: SimulateResult, life: Life, tally: Tally, delta_tci: float) -> Iterator[Year]:
    runs, terms = len(tally.runs), tables.terms
    lengths = np.diff([0, *year_ends(result.years)]).tolist()
    for number, (length, sums) in enumerate(zip(lengths, tally.years.tolist(), strict=True), 1):
        lost, lost_squared, downtime, stops, cost, on_target = (value / runs for value in sums)
        sd = math.sqrt(max(lost_squared - lost**2, 0.0) * runs / max(1, runs - 1))
        anp = None
        if terms is not None:
            operating, tci = life.annual_cost + cost / length, terms.total_capital + delta_tci
            anp = float(profit.annual_net_profit(terms, 1 - lost, operating, tci)[0])
        odds = None if result.target is None else on_target
        yield Year(number, max(1 - lost, 0.0), sd, sd / math.sqrt(runs), stops, downtime, anp, odds)


def _too_few(tally: Tally) -> Iterator[str]:
    lost = tally.runs["lost"]
    # Planned work costs every run alike, and so tells nothing of the rest.
    telling = int(np.count_nonzero(np.abs(lost - np.median(lost)) > 1e-9 * lost.max()))
    if telling < FEWEST_TELLING_RUNS:
        yield (
            f"chance changed the output in {telling:,} of the {len(lost):,} runs, too few to trust the standard "
            "errors or the downing indices; take more runs or years"
            if len(lost) >= 2 * FEWEST_TELLING_RUNS
            else f"{len(lost):,} runs are too few to trust the standard errors or the percentiles; take more"
        )


def _warnings(plant: Plant, designs: list[Ints], lives: list[Life], years: float, mttr: float | None) -> Iterator[str]:
    honoured_here = not_honoured(plant)
    yield from (warning for warning in plant_warnings(plant) if warning not in honoured_here)
    if mttr is not None:
        if any(untimed_grades(plant, list(enumerate(design.tolist()))) for design in designs):
            yield (
                f"grades that state only `availability` are assumed to take {mttr:,.6g} h to repair; "
                "the stops and every spread rest on that"
            )
        else:
            yield "assumed_mttr has no effect: every simulated grade has its own times"
    for path in dict.fromkeys(path for life in lives for path in life.absent):
        yield f"{path}: has no effect on {'a' if len(lives) > 1 else 'this'} design, which lacks that unit"
    for key in ("phases", "turnarounds"):
        for number, period in enumerate(getattr(plant, key) or ()):
            start = period.every if period.start is None else period.start
            path = f"{key}.{period.name or number}"
            if start >= years * plant.hours_per_year:
                yield f"{path}: does not begin within the {years:g} years simulated"
            elif 0 < start < _LIKELY_YEARS:
                yield f"{path}: begins after {start:g} h; a bare number is hours, so write `{start:g} yr` for years"
