"""Render the report's data as HTML, with its plots as inline SVG."""

from __future__ import annotations

import functools
import io
import re
import threading
import warnings
from collections.abc import Callable
from typing import Any
from xml.etree import ElementTree

import matplotlib
from markupsafe import Markup

from optdesign._version import __version__
from optdesign.analysis.report import (
    assumptions,
    design,
    diagram,
    losses,
    production,
    recommendation,
    spare_parts,
    tanks,
    variability,
    years,
)
from optdesign.analysis.report.parts import ReportData, Shown, designs_shown
from optdesign.analysis.report.templating import template
from optdesign.analysis.trade_offs.frontier_plots import draw_ladder
from optdesign.analysis.trade_offs.text import ladder_advice
from optdesign.analysis.uncertainty.text import value_of_information
from optdesign.model.evaluator import MEASURE_OF
from optdesign.plant.accuracy.weighing import rough_offers
from optdesign.simulation import text as simulation
from optdesign.view import plot_style as style
from optdesign.view import words
from optdesign.view.plot_parts import draw_spread, varying_measure

_MOST_DRAWN = 40  # stages; a diagram of so many fits a printed page
_SIZES = {"wide": (8.2, 2.7), "narrow": (3.9, 3.1)}  # inches
_SETTINGS = {"svg.fonttype": "none", "font.size": 9.5, "axes.labelcolor": style.INK}
_REFERENCE = re.compile(r"^(url\()?#([^)]+)")
_LOCK = threading.Lock()  # matplotlib's SVG options can only be set globally


def render(data: ReportData) -> str:
    plant, solution, designs = data.plant, data.solution, designs_shown(data)
    outline, room = solution._outline(), recommendation.room_for_changes(data)
    return template("report.html").render(
        outline=outline,
        data=data,
        plant=plant,
        solution=solution,
        version=__version__,
        designs=designs,
        cards=recommendation.cards(data, room),
        checks=list(recommendation.checks(data)),
        reference_in_brief=production.reference_in_brief(plant),
        reference=list(production.reference(plant)),
        production=production.figures(plant, designs),
        output_levels=production.output_levels(plant, designs),
        lost=[(each.label, losses.share(each.lost)) for each in designs],
        by_system=losses.by_system(outline, designs),
        by_item=losses.by_item(outline, designs),
        by_cause=losses.by_cause(designs),
        causes_by_item=losses.causes_by_item(outline, designs[0]),
        money=design.money(plant.currency, designs),
        constraints=recommendation.constraints(solution),
        no_cost_changes=design.no_cost_changes(solution),
        diagrams=diagram.diagrams(plant, designs, _MOST_DRAWN),
        is_abridged=diagram.is_abridged(plant, _MOST_DRAWN),
        stage_count=diagram.stage_count(plant),
        stock=spare_parts.stock_tables(designs),
        part_inputs=spare_parts.inputs(plant),
        tanks=_tanks(data),
        ladder=_ladder(data),
        has_rough_options=any(rough_offers(plant)),
        next_best=design.next_best(solution),
        uncertainty=_uncertainty(data, designs),
        simulation=_simulation(data, designs),
        every_change=design.every_change(outline, designs, room),
        settings=list(assumptions.settings(plant)),
        equipment=assumptions.equipment(plant, outline),
        sources=assumptions.sources(plant),
    )


def _tanks(data: ReportData) -> list[tuple[tanks.TankPart, Markup | None]]:
    description = "Lost output against the tank's size"
    return [
        (
            tanks.tank_part(data.plant, data.solution, tank),
            _inline_chart(f"tank-{index}", description, functools.partial(tanks.draw_sizes, tank))
            if len(tank.sizes) > 1
            else None,
        )
        for index, tank in enumerate(data.solution.tanks)
    ]


def _ladder(data: ReportData) -> dict[str, Any] | None:
    result = data.ladder
    if result is None or len(result.ladder) < 2:
        return None
    description = "The return on each step of capital, against the hurdle"
    return {
        "advice": ladder_advice(result),
        "chart": _inline_chart("ladder", description, functools.partial(draw_ladder, result)),
        "steps": design.ladder_steps(result),
    }


def _subject(designs: list[Shown], role: str = "best") -> str:
    label = next((each.label for each in designs if each.role == role), "Today")
    return {"Today": "today's design", "Recommended": "the recommended design"}.get(label, f"the {label.lower()}")


def _uncertainty(data: ReportData, designs: list[Shown]) -> dict[str, Any] | None:
    result, choice = data.sampled, data.robust
    if result is None:
        return None
    chart = None
    if measure := varying_measure(result.sampled, "iroi", MEASURE_OF.get(result.objective, result.objective)):
        mean = (result.statistics or {})[measure].mean or 0.0
        chart = _inline_chart(
            "spread",
            f"The distribution of {words.in_sentence(measure)} over the samples",
            lambda ax: draw_spread(ax, result.sampled[measure], mean, measure, result.currency, result.hurdle),
        )
    return {
        "subject": _subject(designs),
        "chart": chart,
        "statistics": variability.statistics(result),
        "win_shares": variability.win_shares(data),
        "information": value_of_information(choice) if choice and choice.evpi else "",
        "input_values": variability.input_values(data),
        "tornado": variability.tornado(data),
    }


def _simulation(data: ReportData, designs: list[Shown]) -> dict[str, Any] | None:
    if not data.simulated:
        return None
    role = data.recommended_role
    run, runs = data.simulated[role], years.simulated_designs(data, designs)
    draw = functools.partial(years.draw_years, runs)
    return {
        "span": simulation.span(run.years),
        "runs": run.runs,
        "subject": _subject(designs, role),
        "against_long_run": simulation.against_long_run(run),
        "planned": run.planned_loss_share,
        "spread": years.spread(runs),
        "figures": years.beside_the_model(data, runs),
        "chart": _inline_chart("years", "Simulated output by year", draw) if len(run.by_year) > 1 else None,
        "stops": years.stop_causes(run, role),
    }


def _inline_chart(name: str, description: str, draw: Callable[[Any], object]) -> Markup:
    """Drawn twice, so that its text is legible on a desktop and on a phone. `name` prefixes its ids: keep it unique."""
    versions = []
    with _LOCK, matplotlib.rc_context(), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the browser picks the font
        matplotlib.rcdefaults()  # a user's own style must not change the page
        matplotlib.rcParams.update(_SETTINGS)  # type: ignore[arg-type]
        for width, size in _SIZES.items():
            ax = style.new_axes(size=size)
            draw(ax)
            text = io.StringIO()
            ax.figure.savefig(text, format="svg")
            versions.append(_inlined(text.getvalue(), f"{name}-{width}", {"class": width, "aria-label": description}))
    return Markup("\n".join(versions))


def _inlined(document: str, prefix: str, attributes: dict[str, str]) -> str:
    """The SVG without namespaces, date, style sheet or random ids, so that the page is reproducible."""
    root = ElementTree.fromstring(document)
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
        element.attrib = {key.rpartition("}")[2]: value for key, value in element.attrib.items()}
    for parent in list(root.iter()):
        parent[:] = [child for child in parent if child.tag not in ("metadata", "style")]
    ids: dict[str, str] = {}

    def renamed(match: re.Match[str]) -> str:
        return f"{match[1] or ''}#{ids.setdefault(match[2], f'{prefix}-{len(ids)}')}"

    for element in root.iter():
        for key in ("href", "clip-path"):
            if key in element.attrib:
                element.set(key, _REFERENCE.sub(renamed, element.attrib[key]))
    for element in root.iter():
        if new := ids.get(element.attrib.pop("id", "")):
            element.set("id", new)
    root.attrib = {"viewBox": root.attrib["viewBox"], "role": "img", **attributes}
    return re.sub(r"\s+", " ", ElementTree.tostring(root, encoding="unicode"))
