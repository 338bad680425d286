"""What each further step of capital buys: the investment ladder, and the Pareto set."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from optdesign.core.arguments import whole_number
from optdesign.core.arrays import Floats, Ints
from optdesign.core.clock import Clock, clock_for, why_stopped
from optdesign.core.errors import first_few, one_of
from optdesign.core.parallel import slices
from optdesign.core.result import NOT_IN_JSON, Plotted, frozen, number, strict
from optdesign.model.choice import Choice
from optdesign.model.designs import Labels, choice_of, choices_of
from optdesign.model.evaluator import measures
from optdesign.model.layout import total
from optdesign.model.tables import Tables, resource_of
from optdesign.model.tabulate import tabulate
from optdesign.optimize.search import Search
from optdesign.optimize.trade_offs import MOST_STATES, Ladder, efficient_points, front_by_solving, front_in_one_pass
from optdesign.plant.build import checked_plant
from optdesign.plant.ownership import any_priced_as_new, bought_worn
from optdesign.plant.schema import Plant
from optdesign.plant.warnings import assumed_standby, plant_warnings
from optdesign.storage.search import FEW_DESIGNS, feasible_designs
from optdesign.view import words

DEFAULT_POINTS = 50  # for a Pareto set too large to give in full
MOST_POINTS = 10_000
_MOST_LISTED = 10_000_000  # points × stages of a whole set
_CELLS = 100_000  # designs × stages evaluated at once
_EFFORT_WITH_TANKS = 0.5  # for all the points together
_POINTS_WITH_TANKS = 16
_SOLVING_CELLS = 1_200_000  # solves × options spent on completing a Pareto set or a ladder


class Step(NamedTuple):
    step: int  # the base is 0
    changes: str  # from the step before
    delta_tci: float
    delta_anp: float
    availability: float
    iroi: float | None
    npv: float
    added_tci: float
    added_anp: float
    marginal_iroi: float | None
    clears_hurdle: bool | None
    design: tuple[Choice, ...]


class ParetoPoint(NamedTuple):
    delta_tci: float
    availability: float
    delta_anp: float | None
    iroi: float | None
    profit: float | None
    resource: float | None  # the design's total of the resource traded
    changes: str  # from the base


@dataclass(frozen=True, kw_only=True)
class FrontierResult(Plotted):
    status: str  # optimal: every step and point is proven; infeasible; unknown
    name: str
    currency: str | None
    hurdle: float | None
    ladder: tuple[Step, ...] = field(default=(), repr=False)
    ladder_complete: bool = False
    stop_at: int | None = None  # the last step worth taking
    resource: str | None = None  # traded in place of capital
    measure: str  # traded against it: availability or profit
    pareto_complete: bool = False
    stopped: str | None = None
    warnings: tuple[str, ...] = ()
    _front: tuple[Plant, Ints, Floats] | None = field(default=None, repr=False, compare=False, metadata=NOT_IN_JSON)

    @functools.cached_property
    def pareto(self) -> tuple[ParetoPoint, ...]:
        """By rising spend. Built on first use, since the set may hold many thousands of points."""
        if self._front is None:
            return ()
        plant, designs, figures = self._front
        return tuple(
            ParetoPoint._make((*row, label))
            for row, label in zip(strict(figures), map(Labels(plant), designs), strict=True)
        )

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {"pareto": [point._asdict() for point in self.pareto]}

    def _rows(self) -> list[dict[str, Any]]:
        """The ladder's steps, then the Pareto set."""
        steps = [{"set": "ladder"} | {k: v for k, v in step._asdict().items() if k != "design"} for step in self.ladder]
        return steps + [{"set": "pareto"} | point._asdict() for point in self.pareto]


def frontier(
    plant: Plant, *, points: int | None = None, resource: str | None = None, time_limit: float | None = None
) -> FrontierResult:
    """The investment ladder, and the Pareto set of availability against capital, within the constraints.

    The set is complete unless it is very large or `points` limits its size. With `resource`, it trades profit
    against that resource's total instead (availability, where the plant has no economics).
    """
    plant = checked_plant(plant)
    points = None if points is None else whole_number("points", points, 2, MOST_POINTS)
    clock, tables = clock_for(time_limit), tabulate(plant)
    if resource is not None:
        one_of(resource, tables.resources, "resource")
    result = FrontierResult(
        status="optimal",
        name=plant.name,
        currency=plant.currency,
        hurdle=plant.economics.hurdle if plant.economics else None,
        resource=resource,
        measure="profit" if resource and plant.economics else "availability",
        warnings=(*plant_warnings(plant), *assumed_standby(plant)),
    )
    try:
        result = _with_ladder(result, plant, tables, clock) if plant.economics else result
        result = replace(result, warnings=(*result.warnings, *_ladder_warnings(result, plant)))
        return _marked(_with_front(result, plant, tables, points, clock), clock)
    except (TimeoutError, KeyboardInterrupt) as stop:
        clock.interrupted |= isinstance(stop, KeyboardInterrupt)
        return replace(result, status="unknown", stopped=why_stopped(clock))


def _marked(result: FrontierResult, clock: Clock) -> FrontierResult:
    """Where tanks left some point without a proof."""
    if not clock.lacks_proof:
        return result
    status = "unknown" if result.status == "infeasible" else "feasible"
    warnings = tuple(dict.fromkeys((*result.warnings, *clock.warnings)))
    return replace(result, status=status, ladder_complete=False, pareto_complete=False, warnings=warnings)


def _is_slow(plant: Plant) -> bool:
    """Whether each point takes a search among tanks."""
    return plant.has_tanks and plant.layout.designs_of(np.ones(plant.layout.options, bool))[0] > FEW_DESIGNS


def investment_ladder(plant: Plant, tables: Tables, clock: Clock, most_steps: int = MOST_POINTS) -> FrontierResult:
    """`frontier` without the Pareto set, which takes far longer. Raises TimeoutError if the clock stops it."""
    assert plant.economics is not None
    empty = FrontierResult(
        status="optimal",
        name=plant.name,
        currency=plant.currency,
        hurdle=plant.economics.hurdle,
        measure="availability",
    )
    return _with_ladder(empty, plant, tables, clock, most_steps)


def _with_ladder(
    result: FrontierResult, plant: Plant, tables: Tables, clock: Clock, most_steps: int = MOST_POINTS
) -> FrontierResult:
    clock.effort = _EFFORT_WITH_TANKS
    most = _POINTS_WITH_TANKS if _is_slow(plant) else max(DEFAULT_POINTS, _SOLVING_CELLS // tables.layout.options)
    rungs, is_complete = Ladder(tables, clock).rungs(min(most, most_steps))
    if not rungs:
        return _marked(replace(result, ladder_complete=True), clock)
    is_forced = rungs[0].capital > 0  # the base breaks a constraint, so the first step is not a choice
    steps = tuple(_steps(plant, tables, [*([tables.base] * is_forced), *(rung.design for rung in rungs)]))
    stop_at = max(int(is_forced), *(step.step * bool(step.clears_hurdle) for step in steps))
    warnings = result.warnings + any_priced_as_new(plant, np.array([rung.design for rung in rungs]))
    if is_forced:
        warnings += ("the base design breaks a constraint, so step 1 is the least that must be spent",)
    whole = Search.of(tables, "profit", clock=clock).best_for("profit")
    more = float(whole.value[0] - measures(tables, rungs[stop_at - is_forced].design)["profit"][0])
    if more > 1e-9 * abs(whole.value[0]) + 1e-13 * tables.base_capital[0]:
        gain = words.money(more)
        warnings += (
            f"the ladder only adds capital; with changes that cost no more, `profit` gains {gain} a year more",
        )
    return _marked(
        replace(result, ladder=steps, ladder_complete=is_complete, stop_at=stop_at, warnings=warnings), clock
    )


def _ladder_warnings(result: FrontierResult, plant: Plant) -> Iterator[str]:
    """The hurdle is on a mean year's gain, so it sees neither a short life nor gains that come late."""
    if not result.ladder:
        return
    yield from bought_worn(plant, *(step.design for step in result.ladder))
    taken = itertools.pairwise(result.ladder[: (result.stop_at or 0) + 1])
    poor = (
        f"step {step.step} clears the hurdle, but lowers the NPV by {words.money(last.npv - step.npv, plant.currency)}"
        for last, step in taken
        if step.clears_hurdle and step.npv < last.npv
    )
    yield from first_few(poor, "steps")


def _steps(plant: Plant, tables: Tables, designs: list[Ints]) -> Iterator[Step]:
    label, before, capital, gain = Labels(plant), tables.base, 0.0, 0.0
    assert plant.economics is not None
    figures, choices = _figures(tables, np.array(designs), tables.capital), list(choices_of(plant, before))
    for index, design in enumerate(designs):
        found = {name: float(values[index]) for name, values in figures.items()}
        for block in np.flatnonzero(design != before).tolist():
            choices[block] = choice_of(plant, design[block])
        added_tci, added_anp = found["delta_tci"] - capital, found["delta_anp"] - gain
        marginal = added_anp / added_tci if index else None
        yield Step(
            index,
            label(design, before),
            found["delta_tci"],
            found["delta_anp"],
            found["availability"],
            number(found["iroi"]),
            found["npv"],
            added_tci,
            added_anp,
            marginal,
            None if marginal is None else marginal >= plant.economics.hurdle,
            tuple(choices),
        )
        before, capital, gain = design, found["delta_tci"], found["delta_anp"]


def _with_front(
    result: FrontierResult, plant: Plant, tables: Tables, points: int | None, clock: Clock
) -> FrontierResult:
    search = Search.of(tables, result.measure, clock=clock)
    forms = search.formulation
    spend = forms.resource(result.resource) if result.resource else forms.delta_tci
    problem = search.problem(forms.goal(result.measure).gain)
    assert spend.linear is not None
    resolution = 1e-12 * float(tables.layout.max(np.abs(spend.linear)).sum()) or 1.0
    # A limit on either axis only cuts an end off the set; any other changes which designs are efficient.
    cap = (
        next((name for name in search.rows if resource_of(name) == result.resource), None)
        if result.resource
        else "budget"
    )
    floor = {"min_availability"} if result.measure == "availability" else set()
    designs, is_complete = None, True
    if plant.has_tanks:
        clock.effort = 0.0 if clock.lacks_proof else min(clock.effort, _EFFORT_WITH_TANKS)
        designs = feasible_designs(problem, clock)
        points = points or (_POINTS_WITH_TANKS if designs is None else None)
    elif set(search.rows) <= {cap, *floor}:
        ceiling = float(search.rows[cap].constant[0]) if cap and cap in search.rows else np.inf
        designs = front_in_one_pass(problem, spend, ceiling, MOST_STATES // (10 if points else 1), clock)
    if designs is None:
        most_solves = 0 if points else _SOLVING_CELLS // tables.layout.options
        designs, is_complete = front_by_solving(
            problem, spend, points or DEFAULT_POINTS, most_solves, resolution, clock
        )

    found = _figures(tables, designs, spend.linear)
    gained = found["profit"] if result.measure == "profit" else -found["unavailability"]
    kept = efficient_points(found["resource"], gained, resolution)
    if "min_availability" in search.rows:
        kept = kept[found["unavailability"][kept] <= search.rows["min_availability"].constant[0]]
    if not is_complete or len(kept) * plant.layout.blocks > _MOST_LISTED:
        points = points or DEFAULT_POINTS
    if points and len(kept) > points:
        kept, is_complete = kept[_spread(found["resource"][kept], points)], False
    found["resource"] = found["resource"] if result.resource else np.full(len(designs), np.nan)
    figures = np.column_stack([found[name][kept] for name in ParetoPoint._fields[:-1]])
    front = (plant, frozen(designs[kept]), frozen(figures))
    warnings = tuple(dict.fromkeys(result.warnings + any_priced_as_new(plant, front[1])))
    status = "optimal" if len(kept) else "infeasible"
    return replace(result, status=status, pareto_complete=is_complete, warnings=warnings, _front=front)


def _figures(tables: Tables, designs: Ints, spend: Floats) -> dict[str, Floats]:
    """The measures of many designs (P, n) in tables of one sample, with `resource` for the spend."""
    batches = (
        designs[part].astype(np.intp, order="C") for part in slices(len(designs) or 1, _CELLS // designs.shape[1])
    )
    found = [measures(tables, batch) | {"resource": total(spend, batch)} for batch in batches]
    return {name: np.concatenate([part[name] for part in found]) for name in found[0]}


def _spread(spent: Floats, count: int) -> Ints:
    """`count` distinct indices, both ends included, spaced as evenly in the spend as the points allow."""
    wanted = np.searchsorted(spent, np.linspace(spent[0], spent[-1], count))
    offset = np.minimum(np.maximum.accumulate(wanted - np.arange(count)), len(spent) - count)
    return offset + np.arange(count)
