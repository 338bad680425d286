"""`portfolio` in the terminal."""

from __future__ import annotations

from typing import TYPE_CHECKING

from optdesign.analysis.nominal.text import nearest_limit, proof, reachable
from optdesign.analysis.portfolio.result import BudgetPoint, PortfolioResult
from optdesign.optimize.conflicts import Conflict
from optdesign.view import words

if TYPE_CHECKING:
    from optdesign.view.terminal import Page

_MOST_CHANGES = 60


def value_name(result: PortfolioResult) -> str:
    return "Total NPV" if result.objective == "npv" else "Gain above the hurdle, a year"


def headline(result: PortfolioResult) -> str:
    changed = sum(any(stage.changed for stage in plant.design) for plant in result.plants.values())
    if not changed:
        return "Keep every base design."
    capital, value = result.delta_tci or 0.0, words.money(result.value, result.currency)
    spend = f"Spend {words.money(capital)} of" if capital >= 0 else f"Free {words.money(-capital)}, with a budget of"
    worth = f"an NPV of {value}" if result.objective == "npv" else f"a gain of {value} a year above the hurdle"
    return (
        f"Change {words.counted(changed, 'plant')}. {spend} {words.money(result.budget, result.currency)}, for {worth}."
    )


def show_portfolio(page: Page, result: PortfolioResult) -> None:
    if not result.plants:
        _show_no_allocation(page, result)
        return
    page.heading(f"Portfolio of {words.counted(len(result.plants), 'plant')}")
    page.say(f"Objective: {words.OBJECTIVE_NAMES[result.objective]} in total; {proof(result)}.")
    page.heading(("Decision: " if result.status == "optimal" else "Best so far: ") + headline(result))
    _show_plants(page, result)
    _show_changes(page, result)
    _show_budgets(page, result)


def _show_no_allocation(page: Page, result: PortfolioResult) -> None:
    page.say(f"{result.status.capitalize()}: {result.message}.")
    if result.least_budget is not None:
        least = reachable(Conflict("budget", result.budget, result.least_budget, True))
        page.say(f"The least budget that will do is {least}.")
    for plant in result.infeasible_plants:
        page.heading(f"{plant.plant}: {plant.message}")
        for conflict in plant.conflicts:
            page.say(nearest_limit(conflict))


def _show_plants(page: Page, result: PortfolioResult) -> None:
    rows = [
        (
            name,
            f"{sum(stage.changed for stage in plant.design):,}",
            *map(words.money, (plant.delta_tci, plant.delta_anp, plant.npv)),
            words.percent(plant.iroi),
            f"{words.availability(plant.base.availability)} to {words.availability(plant.availability)}",
        )
        for name, plant in result.plants.items()
    ]
    total = ("Total", "", *map(words.money, (result.delta_tci, result.delta_anp, result.npv)), "", "")
    header = ("Plant", "Changes", "Added capital", "Gain a year", "NPV", "IROI", "Availability")
    page.table(header, [*rows, total])
    for name, plant in result.plants.items():
        if (plant.value or 0.0) < 0:
            why = (
                "its base design breaks a constraint" if not plant.base.feasible else "it frees capital for the budget"
            )
            page.say(f"{name} is changed at a loss: {why}.")
        elif plant.clears_hurdle is False and plant.iroi is not None:
            page.say(f"{name} has a positive NPV, but misses its hurdle of {words.percent(plant.hurdle)}.")


def _show_changes(page: Page, result: PortfolioResult) -> None:
    rows = [
        (name, stage.stage, today.label, stage.label, words.money(stage.delta_tci))
        for name, plant in result.plants.items()
        for stage, today in zip(plant.design, plant.base.design, strict=True)
        if stage.changed
    ]
    if rows:
        page.heading("Changes")
        page.table(("Plant", "Stage", "Today", "Change to", "Added capital"), rows[:_MOST_CHANGES], text_columns=4)
    if len(rows) > _MOST_CHANGES:
        page.say(f"... and {len(rows) - _MOST_CHANGES:,} more, which --json and --xlsx list.")


def _show_budgets(page: Page, result: PortfolioResult) -> None:
    if not result.budgets:
        return

    def row(point: BudgetPoint) -> tuple[str, ...]:
        budget = "no limit" if point.budget is None else words.money(point.budget)
        if point.value is None:
            return budget, "-", point.status, "-"
        added = ("+" if (point.added_value or 0.0) > 0 else "") + words.money(point.added_value)
        difference = "as given" if point.budget == result.budget else added
        return budget, words.money(point.delta_tci), words.money(point.value), difference

    page.heading("What another budget would be worth")
    page.table(("Budget", "Spent", value_name(result), "Difference"), map(row, result.budgets), text_columns=0)
    if unproven := [point for point in result.budgets if point.status == "feasible"]:
        gaps = [None if point.bound is None else point.bound - (point.value or 0.0) for point in unproven]
        known = [gap for gap in gaps if gap is not None]
        by = f", by at most {words.money(max(known), result.currency)}" if len(known) == len(gaps) else ""
        page.say(f"Each value can be reached. The best for another budget may be higher{by}.")
    if result.stopped:
        page.say("The search was stopped before it had tried every other budget.")
    elif not result.budgets[-1].added_value:
        page.say("More budget would add nothing.")
