"""Fill the templates from a dossier."""

from __future__ import annotations

import functools
from typing import Any

import jinja2

from optdesign._version import __version__
from optdesign.analysis import verdicts
from optdesign.analysis.report import assumptions, diagram, evidence, recommendation, uncertainty
from optdesign.analysis.report.charts import inline_chart
from optdesign.analysis.report.data import Dossier
from optdesign.analysis.report.parts import Shown, designs_shown, sentence
from optdesign.analysis.trade_offs.frontier_plots import draw_ladder
from optdesign.model.evaluator import MEASURE_OF
from optdesign.simulation import text as simulation
from optdesign.simulation.plots import draw_years
from optdesign.view import words
from optdesign.view.plot_parts import draw_spread, varying_measure


@functools.cache
def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("optdesign.analysis.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals.update(words=words, verdicts=verdicts, sentence=sentence)
    environment.filters["across"] = lambda share: f"{100 * share:.2f}%"
    return environment.get_template("report.html")


def render(dossier: Dossier) -> str:
    plant, solution, designs = dossier.plant, dossier.solution, designs_shown(dossier)
    return _template().render(
        dossier=dossier,
        plant=plant,
        solution=solution,
        version=__version__,
        designs=designs,
        cards=recommendation.cards(dossier),
        checks=list(recommendation.checks(dossier)),
        comparison=recommendation.comparison(dossier, [design[:2] for design in designs]),
        constraints=recommendation.constraints(solution),
        free_changes=evidence.free_changes(solution),
        diagrams=diagram.diagrams(designs),
        is_abridged=len(plant.stages) > diagram.MOST_STAGES,
        stage_losses=evidence.stage_losses(designs),
        section_losses=evidence.section_losses(dossier, designs),
        ladder=_ladder(dossier),
        next_best=evidence.next_best(solution),
        spread=_spread(dossier, designs),
        simulation=_simulation(dossier, designs),
        every_change=evidence.every_change(designs),
        settings=list(assumptions.settings(plant)),
        equipment=assumptions.equipment(plant),
    )


def _ladder(dossier: Dossier) -> dict[str, Any] | None:
    result = dossier.ladder
    if result is None or len(result.ladder) < 2:
        return None
    description = "The return on each step of capital, against the hurdle"
    return {
        "advice": evidence.ladder_advice(result),
        "chart": inline_chart("ladder", description, functools.partial(draw_ladder, result)),
        "steps": evidence.ladder_steps(result),
    }


def _subject(designs: list[Shown], role: str = "best") -> str:
    label = next((design.label for design in designs if design.role == role), "Today")
    return {"Today": "today's design", "Recommended": "the recommended design"}.get(label, f"the {label.lower()}")


def _spread(dossier: Dossier, designs: list[Shown]) -> dict[str, Any] | None:
    result, choice = dossier.spread, dossier.robust
    if result is None:
        return None
    chart = None
    if measure := varying_measure(result.sampled, "iroi", MEASURE_OF.get(result.objective, result.objective)):
        chart = inline_chart(
            "spread",
            f"The spread of {words.in_sentence(measure)} over the samples",
            lambda ax: draw_spread(ax, result.sampled[measure], measure, result.currency, result.hurdle),
        )
    return {
        "subject": _subject(designs),
        "chart": chart,
        "statistics": uncertainty.statistics(result),
        "win_shares": uncertainty.win_shares(dossier),
        "information": verdicts.information(choice) if choice and choice.evpi else "",
        "tornado": uncertainty.tornado(dossier),
    }


def _simulation(dossier: Dossier, designs: list[Shown]) -> dict[str, Any] | None:
    if not dossier.simulated:
        return None
    role = "base" if verdicts.keeps_base(dossier.solution) else "best"
    run = dossier.simulated[role]

    def draw(ax: Any) -> None:
        draw_years(run, ax).set_title("", loc="left")

    return {
        "intro": f"{words.counted(run.runs, 'run')} of {simulation.span(run.years)}, event by event, at mean inputs.",
        "subject": _subject(designs, role),
        "against_chains": simulation.against_chains(run),
        "planned": run.planned_loss_share,
        "figures": evidence.simulated_figures(dossier, designs),
        "chart": inline_chart("years", "Simulated output by year", draw) if len(run.by_year) > 1 else None,
        "stops": evidence.what_stops(run, role),
    }
