"""Spend one capital budget over many plants, for the highest total value."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from optdesign.analysis.portfolio.allocation import Allocation, allocate, find_multipliers, least_known_spend
from optdesign.analysis.portfolio.fronts import Front
from optdesign.analysis.portfolio.result import BudgetPoint, InfeasiblePlant, PortfolioResult
from optdesign.core.arguments import quantity
from optdesign.core.clock import Clock, clock_for, why_stopped
from optdesign.core.errors import InstanceError, Problem, one_of, shown
from optdesign.core.fields import FrozenDict
from optdesign.core.quantities import SIGNED_MONEY
from optdesign.core.result import number
from optdesign.core.units import same_currency, without_currency
from optdesign.model.design_result import Describer, DesignResult
from optdesign.model.tabulate import tabulate
from optdesign.optimize.conflicts import NONE_FOUND, why_infeasible
from optdesign.optimize.problem import statuses
from optdesign.optimize.search import Search
from optdesign.plant.build import checked_plant
from optdesign.plant.schema import Plant
from optdesign.plant.warnings import design_warnings, plant_warnings

OBJECTIVES = ("npv", "profit")
BUDGET_CHANGES = (-0.5, -0.25, -0.1, 0.1, 0.25, 0.5, 1.0)
OTHER_BUDGETS_GAP = 1e-3  # in a large portfolio, where proving them all would take many times as long as the answer
_FEW_OPTIONS = 1000


def portfolio(
    plants: Iterable[Plant] | Mapping[str, Plant],
    budget: float | str,
    *,
    objective: str = "npv",
    time_limit: float | None = None,
) -> PortfolioResult:
    """A design for each plant, with the highest total `npv` or `profit` whose added capital fits one budget.

    Each plant's own constraints hold as well. `plants` is a list, or a mapping from the names to show.
    `time_limit` is in seconds; past it, or on Ctrl-C, the result holds the best allocation so far and its gap.
    """
    one_of(objective, OBJECTIVES, "objective")
    amount, clock = quantity("budget", budget, SIGNED_MONEY), clock_for(time_limit)
    named = _named(plants, objective)
    currency = _currency(named, budget)
    result = PortfolioResult(
        status="unknown", objective=objective, currency=currency, budget=amount, warnings=(*_warnings(named, currency),)
    )
    fronts = {
        name: Front(Search.of(tabulate(plant), objective, clock=clock), objective) for name, plant in named.items()
    }
    each = list(fronts.values())
    try:
        for front in each:
            front.solve_at(np.zeros(1))
        if infeasible := [name for name, front in fronts.items() if front.is_infeasible]:
            reasons = tuple(InfeasiblePlant(name, *why_infeasible(fronts[name].search)) for name in infeasible)
            message = f"whatever the budget, no design meets the constraints of {', '.join(infeasible)}"
            return replace(result, status="infeasible", message=message, infeasible_plants=reasons)
        for front in each:
            front.find_cheapest(heuristic=True)
        if all(front.points for front in each) and least_known_spend(each) <= amount:
            find_multipliers(each, np.array([amount]))
    except KeyboardInterrupt:
        clock.interrupted = True
    best = allocate(each, amount, clock) if all(front.points for front in each) else Allocation((), np.inf, False)
    if best.points:
        return _with_other_budgets(_with_designs(result, named, each, best), each, clock)
    if best.proven:
        return _short_of_budget(result, fronts)
    return replace(result, stopped=why_stopped(clock), message=NONE_FOUND)


def _named(plants: Iterable[Plant] | Mapping[str, Plant], objective: str) -> dict[str, Plant]:
    """Plants of one name are numbered."""
    if isinstance(plants, Plant | str) or not isinstance(plants, Iterable):
        raise InstanceError(
            Problem("must be a list of plants, or a mapping of names to plants", "plants", shown(plants))
        )
    named: dict[str, Plant] = {}
    for given, plant in plants.items() if isinstance(plants, Mapping) else ((None, plant) for plant in plants):
        plant = checked_plant(plant)
        name = first = plant.name if given is None else str(given)
        if plant.economics is None:
            raise InstanceError(Problem("has no `economics`, so it cannot compete for a budget; add it", first))
        copies = 1
        while name in named:
            copies += 1
            name = f"{first} ({copies})"
        named[name] = checked_plant(plant, objective)
    if not named:
        raise InstanceError(Problem("is empty; give at least one plant", "plants"))
    return named


def _currency(plants: Mapping[str, Plant], budget: float | str) -> str | None:
    stated = {same_currency(plant.currency): (plant.currency, name) for name, plant in plants.items() if plant.currency}
    if len(stated) > 1:
        listed = ", ".join(f"{name} is in {currency}" for currency, name in stated.values())
        raise InstanceError(Problem(f"{listed}; one budget needs one currency, so convert the figures", "currency"))
    currency = next((currency for currency, _ in stated.values()), None)
    written = without_currency(budget)[1] if isinstance(budget, str) else None
    if currency and written and same_currency(written) not in stated:
        is_some_dollar = written == "$" and currency.upper().endswith(("D", "$"))
        if not is_some_dollar:
            raise InstanceError(Problem(f"is in {written}, and the plants in {currency}", "budget", shown(budget)))
    return currency


def _warnings(plants: Mapping[str, Plant], currency: str | None) -> Iterator[str]:
    seen: dict[str, Plant] = {}
    for name, plant in plants.items():
        if currency and not plant.currency:
            yield f"{name}: states no `currency`, and is taken to be in {currency}"
        if plant.name in seen and plant.to_dict() == seen[plant.name].to_dict():
            yield f"{name}: is the same as an earlier plant, and counts as a further one"
        seen.setdefault(plant.name, plant)
        yield from (f"{name}: {warning}" for warning in plant_warnings(plant))


def _status(found: Allocation) -> str:
    return statuses(np.array([bool(found.points)]), np.array([found.proven]))[0]


def _with_designs(
    result: PortfolioResult, plants: Mapping[str, Plant], fronts: Sequence[Front], best: Allocation
) -> PortfolioResult:
    designs = {
        name: DesignResult(
            **Describer(plant, front.search.tables).fields(point.design, result.objective),
            warnings=plant_warnings(plant),
        )
        for (name, plant), front, point in zip(plants.items(), fronts, best.points, strict=True)
    }
    warnings = [*result.warnings, *(() if best.proven else fronts[0].clock.warnings)]
    for name, design in designs.items():
        own = design_warnings(plants[name], design)
        designs[name] = replace(design, warnings=(*design.warnings, *own))
        warnings += (f"{name}: {warning}" for warning in own)
    value, delta_tci, delta_anp, npv = (
        sum(getattr(design, name) for design in designs.values()) for name in ("value", "delta_tci", "delta_anp", "npv")
    )
    excess = max(best.bound - best.value, 0.0)
    gap = number(excess / abs(value)) if value else 0.0 if best.proven else None
    totals: dict[str, Any] = {"value": value, "delta_tci": delta_tci, "delta_anp": delta_anp, "npv": npv}
    stopped = None if best.proven else why_stopped(fronts[0].clock)
    proof: dict[str, Any] = {"status": _status(best), "bound": number(value + excess), "gap": gap, "stopped": stopped}
    return replace(result, plants=FrozenDict(designs), warnings=tuple(warnings), **totals, **proof)


def _short_of_budget(result: PortfolioResult, fronts: Mapping[str, Front]) -> PortfolioResult:
    least = least_known_spend(list(fronts.values()))
    needs = {name: least_known_spend([front]) for name, front in fronts.items()}
    forced = ", ".join(f"{name} needs {spend:,.2f}" for name, spend in needs.items() if spend > 0)
    why = f"the plants' own constraints cost more than the budget ({forced})"
    message = why if forced else "the plants cannot free that much capital"
    return replace(result, status="infeasible", least_budget=least, message=message)


def _with_other_budgets(result: PortfolioResult, fronts: Sequence[Front], clock: Clock) -> PortfolioResult:
    """These come after the answer, so that a time limit cuts them short first."""
    if result.stopped:
        return result
    unlimited = sum(front.efficient()[-1].spend for front in fronts)
    step = abs(result.budget) or abs(unlimited)
    budgets = [budget for change in BUDGET_CHANGES if (budget := result.budget + change * step) < unlimited and step]
    is_small = sum(front.problem.layout.options for front in fronts) <= _FEW_OPTIONS
    enough = 0.0 if is_small else OTHER_BUDGETS_GAP
    points = [BudgetPoint(result.budget, result.status, result.delta_tci, result.value, result.bound, 0.0)]
    try:
        if reachable := [budget for budget in budgets if budget >= least_known_spend(fronts)]:
            find_multipliers(fronts, np.array(reachable), OTHER_BUDGETS_GAP / 10)
        for limit in (*budgets, None):
            found = allocate(fronts, unlimited, clock) if limit is None else allocate(fronts, limit, clock, enough)
            if clock.is_up:
                break
            points.append(_budget_point(limit, found, result))
    except KeyboardInterrupt:
        clock.interrupted = True
    points.sort(key=lambda point: np.inf if point.budget is None else point.budget)
    return replace(
        result, budgets=tuple(points), stopped=None if len(points) > len(budgets) + 1 else why_stopped(clock)
    )


def _budget_point(budget: float | None, found: Allocation, result: PortfolioResult) -> BudgetPoint:
    if not found.points:
        return BudgetPoint(budget, _status(found))
    assert result.value is not None
    if found.value < result.value and budget is not None and budget >= (result.delta_tci or 0.0):
        return BudgetPoint(
            budget, _status(found), result.delta_tci, result.value, number(max(found.bound, result.value)), 0.0
        )
    spend = sum(point.spend for point in found.points)
    added = 0.0 if abs(found.value - result.value) <= 1e-9 * abs(result.value) else found.value - result.value
    return BudgetPoint(budget, _status(found), spend, found.value, number(found.bound), added)
