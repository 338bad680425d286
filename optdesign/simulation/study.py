"""`simulate`: discrete-event Monte Carlo simulation of a design, with statistics by run and by year."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from optdesign.core import limits
from optdesign.core.arguments import quantity, whole_number
from optdesign.core.arrays import Floats, Ints
from optdesign.core.clock import why_stopped
from optdesign.core.distributions import nominal
from optdesign.core.errors import InstanceError, Problem
from optdesign.core.fields import FrozenDict
from optdesign.core.parallel import Workers
from optdesign.core.quantities import DURATION, SHARE, YEARS
from optdesign.core.result import frozen, number
from optdesign.core.sampling import generator, statistics
from optdesign.economics import profit
from optdesign.economics.periods import Period, period_weights, years_of
from optdesign.model.demand import Demand
from optdesign.model.designs import Design, Labels, choices_of, read_design
from optdesign.model.evaluator import MEASURE_OF, measures, ratio
from optdesign.model.finance import measures_over
from optdesign.model.tables import Tables
from optdesign.model.tabulate import tabulate
from optdesign.optimize.conflicts import NONE_FOUND, why_infeasible
from optdesign.optimize.search import Search
from optdesign.plant.build import checked_plant
from optdesign.plant.schema import Plant
from optdesign.simulation import engine, summaries
from optdesign.simulation.criticality import criticality
from optdesign.simulation.engine import Tally
from optdesign.simulation.layout import SimulationState
from optdesign.simulation.levels import output_levels
from optdesign.simulation.life_model import LifeModel, lives_of
from optdesign.simulation.planned import year_ends
from optdesign.simulation.ranking import ranking, violated_constraints
from optdesign.simulation.result import SimulateResult, Year
from optdesign.simulation.state import build_state
from optdesign.simulation.warnings import input_warnings, sample_size_warnings, start_warnings
from optdesign.storage.schema import Tank

DEFAULT_YEARS = 10.0
DEFAULT_RUNS = 1000
MOST_COMPARED = 20
_STREAM = 7
_TANK_SETTLING_YEARS = 10.0
_LONGEST_WARM_UP = 100.0  # years
_REPORTED = ("availability", "demand_met", "stops", "downtime", "failures", "anp")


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
    starts with every unit working and every store and tank full, `warm_up` years before counting begins.
    `importance_at` is the time, in years, at which Birnbaum importance is computed. `assumed_mttr` is the repair time
    of grades that state only their availability. On Ctrl-C the result holds the runs that have finished.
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
    tables, refusal = _tables(plant) if top is None else (tabulate(plant), ())
    choice = _Choice([read_design(plant, design)]) if top is None else _best_designs(tables, plant.objective, top)
    lives = lives_of(plant, choice.designs, years, mttr)
    first = choice.designs[0]
    markov = math.nan if refusal else _markov_availability(plant, tables, first, years_of(years, warm_up))
    result = SimulateResult(
        name=plant.name,
        currency=plant.currency,
        years=years,
        warm_up=warm_up,
        runs=0,
        seed=int(seed),
        design=choices_of(plant, first),
        changes=Labels(plant)(first),
        long_run_availability=markov,
        target=target,
        demand_met_target=plant.constraints.min_demand_met,
        importance_at=importance_at,
        status=choice.status,
        stopped=choice.stopped,
        warnings=(*refusal, *choice.warnings, *input_warnings(plant, choice.designs, lives, years, mttr)),
    )
    tallies = []
    if choice.stopped != "interrupted":
        events = [life.event_count((warm_up + years) * year, len(plant.demand_curve.rates)) for life in lives]
        engine.check_size(events, runs)
        states = [build_state(plant, life, warm_up * year, target or 0.0) for life in lives]
        tallies = engine.run_all(states, events, keys, workers)
    done = len(tallies[0].runs) if tallies else 0
    if done < runs:
        warning = f"stopped with {done:,} of {runs:,} runs finished"
        result = replace(result, stopped="interrupted", warnings=(*result.warnings, warning))
    if not done:
        return result
    by_run = [_measures(plant, tables, *each, years) for each in zip(choice.designs, lives, tallies, strict=True)]
    result = _with_statistics(plant, tables, result, lives[0], states[0], tallies[0], by_run[0])
    result = replace(result, warnings=(*result.warnings, *start_warnings(result, lives[0], tallies[0], plant)))
    if lives[0].tanks:
        trace = engine.trace_tanks(states[0], keys[0])
        result = replace(result, tank_levels=frozen(np.column_stack([trace[:, 0] / year, trace[:, 1:]])))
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


def _tables(plant: Plant) -> tuple[Tables, tuple[str, ...]]:
    """Where the Markov model refuses a plant's spare parts or tanks, gives a warning, and tables of costs alone."""
    try:
        return tabulate(plant), ()
    except InstanceError as error:
        reason = str(error.problems[0]).rpartition("; ")[0] or error.problems[0]  # without the advice
        return tabulate(plant, coupled=False), (f"the Markov model gives no figure to compare with: {reason}",)


def _markov_availability(plant: Plant, tables: Tables, design: Ints, periods: Sequence[Period]) -> float:
    is_tabulated = not plant.ages or periods == plant.periods
    found = measures(tables, design) if is_tabulated else measures_over(plant, design, periods)
    return float(found["availability"][0])


def settling_years(plant: Plant) -> float:
    """A warm-up after which it usually no longer shows that stores and tanks start full."""
    lead_time = max((nominal(part.lead_time) for part in plant.spare_parts), default=0.0)
    for_tanks = _TANK_SETTLING_YEARS if any(isinstance(block, Tank) for block in plant.stages) else 0.0
    return min(max(math.ceil(2 * lead_time / plant.hours_per_year), for_tanks), _LONGEST_WARM_UP)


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
    if undersized and life.tanks:  # they make up for some of it
        undersized = max(tally.runs["loss"].mean() - loss.sum() / runs, 0.0)
    demand = Demand.of(None) if life.tanks else plant.demand_curve  # each season's levels allow for its demand
    all_loss, floor = loss.sum() + undersized * runs, result.demand_met_target
    importance_at = result.importance_at * plant.hours_per_year
    reported = [name for name in _REPORTED if name in by_run]
    return replace(
        result,
        runs=runs,
        statistics=FrozenDict({name: statistics(by_run[name]) for name in reported}),
        target_odds=None if result.target is None else float((by_run["availability"] >= result.target).mean()),
        demand_met_odds=None if floor is None else float((by_run["demand_met"] >= floor).mean()),
        output_levels=output_levels(state.levels["capacity"], tally.hours_at_level, demand),
        planned_loss_share=float(loss[-1] / all_loss) if all_loss else None,
        undersized_loss_share=float(undersized * runs / all_loss) if all_loss else None,
        loss_by_cause=summaries.loss_by_cause(tally, float(undersized), result.years),
        stage_stops=tuple(summaries.stage_stops(life, tally, result.years)),
        spare_parts=tuple(summaries.part_use(life, tally, result.years, plant.hours_per_year)),
        tanks=tuple(summaries.tank_use(life, tally, result.years, plant.hours_per_year)),
        by_year=tuple(_years(tables, result, life, tally, float(by_run["delta_tci"][0]))),
        criticality=criticality(life.blocks, tally.accounts, runs, float(undersized), plant.min_rate, importance_at),
        warnings=(*result.warnings, *sample_size_warnings(tally)),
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
