"""Answers as HTML, from the report's own parts. The templates escape all text."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

from optdesign.analysis.nominal.stage_options import StageOption
from optdesign.analysis.nominal.text import proof
from optdesign.analysis.report import design, diagram, recommendation
from optdesign.analysis.report.losses import by_cause, by_item
from optdesign.analysis.report.overview import Overview
from optdesign.analysis.report.parts import Check, Shown, designs_shown, sentence
from optdesign.analysis.report.templating import template
from optdesign.analysis.trade_offs.frontier import FrontierResult
from optdesign.analysis.trade_offs.frontier_plots import steps_drawn
from optdesign.model.evaluator import MEASURE_OF
from optdesign.view import plot_style, words

_PACKAGE = "optdesign.app"


def html(macro: str, *arguments: Any) -> str:
    return str(getattr(template("answer.html", _PACKAGE).module, macro)(*arguments))


def style_sheet() -> str:
    return template("page.css", _PACKAGE).render()


def cards(overview: Overview, is_narrow: bool = False) -> str:
    data = overview.data
    solution = data.solution
    results = [each for each in (solution, solution.profit_design) if each and each.design]
    weakest = next((each for each in results if each.status != "optimal"), results[0] if results else None)
    check = weakest and Check(weakest.status == "optimal", sentence(proof(weakest)), "")
    room = recommendation.MOST_CHANGES if is_narrow else recommendation.room_for_changes(data)
    return html("recommendation", recommendation.cards(data, room), check, design.no_cost_changes(solution))


def block_diagram(overview: Overview, shown: Shown) -> str:
    plant, designs = overview.data.plant, designs_shown(overview.data)
    drawn = next(each for each in diagram.diagrams(plant, designs) if each.design.role == shown.role)
    return html("block_diagram", drawn, diagram.is_abridged(plant))


def losses(overview: Overview) -> str:
    data, designs = overview.data, designs_shown(overview.data)
    return html("losses", designs, by_item(data.solution._outline(), designs))


def details(overview: Overview) -> str:
    data, designs = overview.data, designs_shown(overview.data)
    tables = {
        "Every change": design.every_change(data.solution._outline(), designs),
        "Limits": recommendation.constraints(data.solution),
        "Lost output by cause": by_cause(designs),
        "Steps of the ladder": design.ladder_steps(data.ladder) if data.ladder else None,
    }
    return html("titled_tables", {title: table for title, table in tables.items() if table})


def cost_of_pins(overview: Overview) -> Iterator[str]:
    currency = overview.data.plant.currency
    for objective, amount in overview.forgone():
        measure = MEASURE_OF.get(objective, objective)
        cost = (
            f"{words.difference(measure, amount, currency)}{' a year' * (measure == 'profit')}" if amount else "nothing"
        )
        yield f"For the {words.OBJECTIVE_NAMES[objective]}, the pins cost {cost}."
    if (free := overview.unpinned) and {free.status, overview.data.solution.status} - {"optimal", "infeasible"}:
        yield f"For the {words.OBJECTIVE_NAMES[free.objective]}, the pins' cost is not known without a proof."


def option_cells(option: StageOption) -> Sequence[str]:
    marks = ["today"] * option.is_today + ["chosen"] * option.is_chosen + [f"breaks {name}" for name in option.breaks]
    money = (option.added_tci, option.added_anp, option.profit)
    capital, gain, profit = ("-" if option.is_today else words.money(amount) for amount in money)
    availability = words.availability(option.availability)
    return option.label, ", ".join(marks), capital, gain, words.percent(option.marginal_iroi), profit, availability


def ladder_chart(result: FrontierResult) -> dict[str, Any]:
    """Options for ECharts. Each step is as wide as its capital and as high as its return."""
    steps, hurdle = steps_drawn(result), result.hurdle or 0.0
    returns = [step.marginal_iroi or 0.0 for step in steps]
    is_logarithmic = 0 < 12 * min(*returns, hurdle) < max(returns)
    series: list[dict[str, Any]] = []
    for is_taken, colour in ((True, plot_style.BLUE), (False, plot_style.GREY)):
        own = [step for step in steps if (step.step <= (result.stop_at or 0)) == is_taken]
        corners = [
            (capital, step.marginal_iroi)
            for step in own
            for capital in (result.ladder[step.step - 1].delta_tci, step.delta_tci)
        ]
        line = {"type": "line", "symbol": "none", "color": colour, "areaStyle": {"opacity": 0.2, "origin": "start"}}
        series.append(line | {"name": "steps to take" if is_taken else "steps to skip", "data": corners})
    dashed = {"type": "line", "symbol": "none", "color": plot_style.RED, "lineStyle": {"type": "dashed", "width": 1.5}}
    series.append(dashed | {"name": "hurdle", "data": [(0, hurdle), (steps[-1].delta_tci, hurdle)]})
    return {
        "animation": False,
        "grid": {"left": 8, "right": 20, "top": 34, "bottom": 44},
        "legend": {"top": 0, "right": 0, "icon": "rect", "itemHeight": 4, "itemWidth": 14, "selectedMode": False},
        "xAxis": {
            "name": "Added capital so far",
            "nameLocation": "middle",
            "nameGap": 26,
            "splitLine": {"show": False},
            "axisLabel": {":formatter": "v => v.toLocaleString('en', {notation: 'compact'})", "hideOverlap": True},
        },
        "yAxis": {
            "type": "log" if is_logarithmic else "value",
            "name": "Return",
            "axisLabel": {":formatter": "v => v.toLocaleString('en', {style: 'percent', maximumFractionDigits: 2})"},
        },
        "series": series,
    }
