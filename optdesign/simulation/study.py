"""`simulate`: discrete-event Monte Carlo simulation of a design, with statistics by run and by year."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from optdesign.core import limits
from optdesign.core.arguments import quantity, whole_number
from optdesign.core.arrays import Floats, Ints
from optdesign.core.clock import why_stopped
from optdesign.core.errors import InstanceError, Problem
from optdesign.core.fields import FrozenDict
from optdesign.core.parallel import Workers
from optdesign.core.quantities import DURATION, SHARE, YEARS
from optdesign.core.result import frozen, number
from optdesign.core.sampling import generator, statistics
from optdesign.economics import profit
from optdesign.economics.periods import Period, period_weights, years_of
from optdesign.model.designs import Design, Labels, choices_of, read_design
from optdesign.model.evaluator import MEASURE_OF, measures, ratio
from optdesign.model.finance import measures_over
from optdesign.model.tables import Tables
from optdesign.model.tabulate import tabulate
from optdesign.optimize.conflicts import NONE_FOUND, why_infeasible
from optdesign.optimize.search import Search
from optdesign.plant.build import checked_plant
from optdesign.plant.ownership import any_priced_as_new
from optdesign.plant.schema import Plant
from optdesign.plant.warnings import assumed_standby, not_honoured, plant_warnings
from optdesign.simulation import engine
from optdesign.simulation.criticality import criticality
from optdesign.simulation.engine import Tally
from optdesign.simulation.layout import SimulationState
from optdesign.simulation.levels import levels_of, output_levels
from optdesign.simulation.life_model import LifeModel, lives_of
from optdesign.simulation.planned import year_ends
from optdesign.simulation.ranking import FEWEST_VARYING_RUNS, ranking, violated_constraints
from optdesign.simulation.result import SimulateResult, Year
from optdesign.simulation.state import build_state

DEFAULT_YEARS = 10.0
DEFAULT_RUNS = 1000
MOST_COMPARED = 20
_STREAM = 7
_REPORTED = ("availability", "demand_met", "stops", "downtime", "failures", "anp")
_LIKELY_YEARS = 50  # a start time of fewer hours was probably meant in years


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
    """Simulate a design, by default the base, for `runs` runs of `years` each, at nominal values.

    The result gives the probability of reaching the availability `target`, by default `constraints.min_availability`.
    `top` simulates the optimiser's best designs in place of `design`, and tests whether their order holds. Each run
    starts with every unit working, `warm_up` years before counting begins. `importance_at` is the time, in years, at
    which Birnbaum importance is computed. `assumed_mttr` is the repair time of grades that state only their
    availability. On Ctrl-C the result holds the runs that have finished.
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
    if design is not None and top is not None:
        raise InstanceError(Problem("simulates the optimiser's designs, not a given one; remove `design`", "top"))
    tables = tabulate(plant)
    choice = _Choice([read_design(plant, design)]) if top is None else _best_designs(tables, plant.objective, top)
    lives = lives_of(plant, choice.designs, years, mttr)
    first, periods = choice.designs[0], years_of(years, warm_up)
    is_tabulated = not plant.ages or periods == plant.periods
    markov = measures(tables, first) if is_tabulated else measures_over(plant, first, periods)
    result = SimulateResult(
        name=plant.name,
        currency=plant.currency,
        years=years,
        warm_up=warm_up,
        runs=0,
        seed=int(seed),
        design=choices_of(plant, first),
        changes=Labels(plant)(first),
        long_run_availability=float(markov["availability"][0]),
        target=target,
        demand_met_target=plant.constraints.min_demand_met,
        importance_at=importance_at,
        status=choice.status,
        stopped=choice.stopped,
        warnings=(*choice.warnings, *_warnings(plant, choice.designs, lives, years, mttr)),
    )
    tallies = []
    if choice.stopped != "interrupted":
        events = [life.event_count((warm_up + years) * year) for life in lives]
        engine.check_size(events, runs)
        states = [_state(plant, life, warm_up * year, target or 0.0) for life in lives]
        tallies = engine.run_all(states, events, keys, workers)
    done = len(tallies[0].runs) if tallies else 0
    if done < runs:
        warning = f"stopped with {done:,} of {runs:,} runs finished"
        result = replace(result, stopped="interrupted", warnings=(*result.warnings, warning))
    if not done:
        return result
    by_run = [_measures(plant, tables, *each, years) for each in zip(choice.designs, lives, tallies, strict=True)]
    result = _with_statistics(plant, tables, result, lives[0], states[0], tallies[0], by_run[0])
    if not choice.values:
        return result
    if tables.terms is not None:
        base = next(
            (found for found, each in zip(by_run, choice.designs, strict=True) if (each == tables.base).all()), None
        )
        by_run = [found | _gains(tables, found, base) for found in by_run] if base else by_run
    ranked = len(choice.values)
    return replace(
        result,
        ranking=ranking(plant, choice.designs[:ranked], choice.values, by_run[:ranked], target),
        warnings=(*result.warnings, *violated_constraints(plant, by_run[:ranked])),
    )


@dataclass(frozen=True)
class _Choice:
    designs: list[Ints]  # those ranked, then the base if their gains need it
    values: list[float | None] = field(default_factory=list)
    status: str | None = None
    stopped: str | None = None
    warnings: tuple[str, ...] = ()


def _best_designs(tables: Tables, objective: str, top: int) -> _Choice:
    top = whole_number("top", top, 1, MOST_COMPARED)
    search = Search.of(tables, objective)
    best = search.best_for(objective)
    found = [best, *search.next_best(objective, best, top - 1)] if best.found[0] else []
    stopped = why_stopped(search.clock) if search.clock.is_up or not best.proven[0] else None
    if not found:
        reason = why_infeasible(search)[0] if best.proven[0] else NONE_FOUND
        warning = f"{reason}, so there is nothing to rank; this is the base design"
        return _Choice([tables.base], [], best.status, stopped, (warning,))
    designs = [each.design[0] for each in found]
    values = [number(measures(tables, design)[MEASURE_OF.get(objective, objective)]) for design in designs]
    if objective in ("iroi", "profit", "npv") and not any((each == tables.base).all() for each in designs):
        designs.append(tables.base)
    warnings = (f"the optimiser found only {len(found)} of the {top} designs asked for",) if len(found) < top else ()
    return _Choice(designs, values, best.status, stopped, warnings)


def _state(plant: Plant, life: LifeModel, warm_up: float, target: float) -> SimulationState:
    levels = levels_of(life.blocks, plant.min_rate, plant.demand_curve)
    return build_state(
        life.blocks, life.planned, levels, min_rate=plant.min_rate, crews=plant.crews, warm_up=warm_up, target=target
    )


def _measures(
    plant: Plant, tables: Tables, design: Ints, life: LifeModel, tally: Tally, years: float
) -> dict[str, Floats]:
    """Each measure, with one value for each run."""
    runs = tally.runs
    found = {name: runs[name] for name in ("stops", "downtime", "failures")}
    for name, shortfall in (("availability", "loss"), ("demand_met", "unmet")):
        found[name] = np.maximum(1 - runs[shortfall] / (years * plant.hours_per_year), 0.0)
    found["operating"] = life.annual_cost + runs["cost"] / years
    found["delta_tci"] = np.full(len(runs), measures(tables, design)["delta_tci"][0])
    if tables.terms is not None:
        tci = tables.terms.total_capital + found["delta_tci"]
        found["anp"] = profit.annual_net_profit(tables.terms, found["availability"], found["operating"], tci)
        found["roi"] = ratio(found["anp"], tci)
        found["timing"] = _timing(tables.terms, tally, years) if plant.ages else np.zeros(1)
    return found


def _timing(terms: profit.Terms, tally: Tally, years: float) -> Floats:
    """What discounting each year's mean profit by itself adds to the level yearly profit of an NPV."""
    periods = [Period(*ends) for ends in itertools.pairwise([0, *year_ends(years)])]
    shift = period_weights(periods, float(terms.discount_rate[0])) - period_weights(periods, 0.0)
    loss, cost = tally.years["loss"], tally.years["cost"] / np.diff(periods)[:, 0]
    return profit.added_profit(terms, -shift @ loss, shift @ cost, 0.0) / len(tally.runs)


def _gains(tables: Any, found: dict[str, Floats], base: dict[str, Floats]) -> dict[str, Floats]:
    """The measures that compare a design with the base, paired run by run."""
    terms, capital = tables.terms, found["delta_tci"]
    output, operating = (found[name] - base[name] for name in ("availability", "operating"))
    gain = profit.added_profit(terms, output, operating, capital)
    return {
        "iroi": ratio(gain, capital),
        "profit": profit.surplus(terms, gain, capital),
        "npv": profit.net_present_value(terms, gain + found["timing"] - base["timing"], capital),
    }


def _with_statistics(
    plant: Plant,
    tables: Tables,
    result: SimulateResult,
    life: LifeModel,
    state: SimulationState,
    tally: Tally,
    by_run: dict[str, Floats],
) -> SimulateResult:
    runs, loss = len(tally.runs), tally.accounts["loss"]
    undersized = state.levels["loss"][state.plant["full_level"][0]] * result.years * plant.hours_per_year
    all_loss, floor = loss.sum() + undersized * runs, result.demand_met_target
    importance_at = result.importance_at * plant.hours_per_year
    reported = [name for name in _REPORTED if name in by_run]
    return replace(
        result,
        runs=runs,
        statistics=FrozenDict({name: statistics(by_run[name]) for name in reported}),
        target_odds=None if result.target is None else float((by_run["availability"] >= result.target).mean()),
        demand_met_odds=None if floor is None else float((by_run["demand_met"] >= floor).mean()),
        output_levels=output_levels(state.levels["capacity"], tally.hours_at_level, plant.demand_curve),
        planned_loss_share=float(loss[-1] / all_loss) if all_loss else None,
        undersized_loss_share=float(undersized * runs / all_loss) if all_loss else None,
        by_year=tuple(_years(tables, result, life, tally, float(by_run["delta_tci"][0]))),
        criticality=criticality(life.blocks, tally.accounts, runs, float(undersized), plant.min_rate, importance_at),
        warnings=(*result.warnings, *_sample_size_warnings(tally)),
        sampled=FrozenDict({name: frozen(by_run[name]) for name in reported}),
    )


def _years(tables: Tables, result: SimulateResult, life: LifeModel, tally: Tally, delta_tci: float) -> Iterator[Year]:
    runs, terms = len(tally.runs), tables.terms
    lengths = np.diff([0, *year_ends(result.years)]).tolist()
    for year, (length, sums) in enumerate(zip(lengths, tally.years.tolist(), strict=True), 1):
        loss, loss_squared, downtime, stops, cost, on_target = (value / runs for value in sums)
        sd = math.sqrt(max(loss_squared - loss**2, 0.0) * runs / max(1, runs - 1))
        anp = None
        if terms is not None:
            operating, tci = life.annual_cost + cost / length, terms.total_capital + delta_tci
            anp = float(profit.annual_net_profit(terms, 1 - loss, operating, tci)[0])
        probability = None if result.target is None else on_target
        yield Year(year, max(1 - loss, 0.0), sd, sd / math.sqrt(runs), stops, downtime, anp, probability)


def _sample_size_warnings(tally: Tally) -> Iterator[str]:
    loss = tally.runs["loss"]
    # Planned work costs the same in every run, so count the runs that differ from the median.
    varied = int(np.count_nonzero(np.abs(loss - np.median(loss)) > 1e-9 * loss.max()))
    if varied < FEWEST_VARYING_RUNS:
        yield (
            f"random failures changed the output in {varied:,} of the {len(loss):,} runs, too few to trust the "
            "standard errors or the downing indices; take more runs or years"
            if len(loss) >= 2 * FEWEST_VARYING_RUNS
            else f"{len(loss):,} runs are too few to trust the standard errors or the percentiles; take more"
        )


def _warnings(
    plant: Plant, designs: list[Ints], lives: list[LifeModel], years: float, mttr: float | None
) -> Iterator[str]:
    simulated_here = not_honoured(plant)
    yield from (warning for warning in plant_warnings(plant) if warning not in simulated_here)
    if plant.ages and len(designs) > 1 and years != plant.conditions.life:
        yield (
            f"the optimiser ranks over {plant.conditions.life:g} years of wear, and the simulation over {years:g}; "
            f"to compare like with like, give --years {plant.conditions.life:g}"
        )
    if mttr is not None:
        if any(life.untimed for life in lives):
            yield (
                f"grades that state only `availability` are assumed to take {mttr:,.6g} h to repair; "
                "the number of stops and every spread depend on that assumption"
            )
        else:
            yield "assumed_mttr has no effect: every simulated grade has its own times"
    yield from assumed_standby(plant, *(choices_of(plant, design) for design in designs))
    if plant.economics or len(designs) > 1:  # else no figure depends on capital
        yield from any_priced_as_new(plant, np.array(designs))
    for path in dict.fromkeys(path for life in lives for path in life.absent):
        yield f"{path}: has no effect on {'a' if len(lives) > 1 else 'this'} design, which lacks that unit"
    for key in ("phases", "turnarounds"):
        for index, period in enumerate(getattr(plant, key) or ()):
            start = period.every if period.start is None else period.start
            path = f"{key}.{period.name or index}"
            if start >= years * plant.hours_per_year:
                yield f"{path}: does not begin within the {years:g} years simulated"
            elif 0 < start < _LIKELY_YEARS:
                yield f"{path}: begins after {start:g} h; a bare number is hours, so write `{start:g} yr` for years"
