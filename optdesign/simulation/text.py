"""`simulate` in the terminal. The sentences serve the page too."""

from __future__ import annotations

import itertools
from typing import TYPE_CHECKING

from optdesign.model.evaluator import MEASURE_OF
from optdesign.simulation.result import Contender, Item, Ranking, SimulateResult
from optdesign.view import words

if TYPE_CHECKING:  # importing rich draws from the global random state, which the library leaves alone
    from optdesign.view.terminal import Page

_MOST_LISTED = 8
_MOST_YEARS = 30


def span(years: float) -> str:
    return f"{years:g} year{'' if years == 1 else 's'}"


def item_label(item: Item, *, with_stage: bool = True) -> str:
    """`pumps, unit 2 (standard), seal`"""
    unit = None if item.unit is None else f"unit {item.unit} ({item.grade})"
    return ", ".join(filter(None, (item.stage if with_stage or unit is None else None, unit, item.mode)))


def headline(result: SimulateResult) -> str:
    spread = result.statistics["availability"]
    return (
        f"Availability over {span(result.years)}: {words.availability(spread.mean)} "
        f"(standard error {words.difference('availability', spread.standard_error)})"
    )


def against_chains(result: SimulateResult) -> str:
    """Why the two figures may differ."""
    start = (
        f"Each run is counted after a warm-up of {span(result.warm_up)}"
        if result.warm_up
        else "Each run starts with every unit working, so its first years need not match the long run"
    )
    planned = ", with no planned stops," if result.planned_loss_share else ""
    return (
        f"{start}. At constant mean rates{planned} the chains give {words.availability(result.long_run_availability)}."
    )


def ranking_verdict(ranking: Ranking) -> str:
    if len(ranking.designs) == 1:
        return "There is only one design, so no order to check."
    if ranking.verdict == "holds":
        return "The ranking holds: each design beats all those after it by more than chance explains."
    if ranking.best_verdict == "changes":
        better = min((d for d in ranking.designs if d.verdict == "better"), key=lambda d: d.simulated_rank)
        return f"The ranking changes: design {better.rank} beats the optimiser's first by more than chance explains."
    first = (
        "The first design holds its place"
        if ranking.best_verdict == "holds"
        else "No design is shown to beat the first"
    )
    if ranking.verdict == "changes":
        return f"{first}, but the order of the others changes."
    return f"{first}, but these runs cannot settle the whole order; more runs or years may."


def show_simulation(page: Page, result: SimulateResult) -> None:
    page.heading(result.name)
    page.say(f"{words.counted(result.runs, 'run')} of {span(result.years)} (seed {result.seed}).")
    page.say(f"Design: {result.changes}.")
    if not result.runs:
        return
    page.heading(headline(result))
    page.say(against_chains(result))
    _show_statistics(page, result)
    if result.target is not None:
        page.say(
            f"Odds of at least {words.availability(result.target)} over the whole run: "
            f"{words.probability(result.target_odds)}."
        )
    if result.planned_loss_share:
        page.say(f"Turnarounds and phases cause {words.probability(result.planned_loss_share)} of the lost output.")
    if len(result.by_year) > 1:
        _show_years(page, result)
    _show_criticality(page, result)
    if result.ranking is not None:
        _show_ranking(page, result.ranking)


def _show_statistics(page: Page, result: SimulateResult) -> None:
    titles = {"stops": "Stops by failure", "downtime": "Hours stopped", "failures": "Unit failures"}
    rows = []
    for name, spread in result.statistics.items():
        levels, gaps = (spread.mean, spread.p5, spread.p50, spread.p95), (spread.sd, spread.standard_error)
        if name in titles:
            rows.append((titles[name], *(words.figure(value, 3) for value in (*levels, *gaps))))
        else:
            figures = (*(words.measure(name, v) for v in levels), *(words.difference(name, v) for v in gaps))
            rows.append((words.MEASURE_NAMES[name], *figures))
    page.table(("In one run", "Mean", "P5", "P50", "P95", "SD", "Error of mean"), rows)


def _show_years(page: Page, result: SimulateResult) -> None:
    page.heading("By year, on average")
    shown = [True] * 5 + [result.by_year[0].anp is not None, result.target is not None]
    header = ("Year", "Output", "Error of mean", "Stops", "Hours stopped", "Net profit a year", "Odds of target")
    rows = (
        (
            str(year.year) + (" (part)" if year.year > result.years else ""),
            words.availability(year.availability),
            words.difference("availability", year.standard_error),
            words.figure(year.stops, 3),
            words.figure(year.downtime, 3),
            words.money(year.anp),
            words.probability(year.target_odds),
        )
        for year in result.by_year[:_MOST_YEARS]
    )
    table = [list(itertools.compress(row, shown)) for row in (header, *rows)]
    page.table(table[0], table[1:])
    if len(result.by_year) > _MOST_YEARS:
        page.say(f"... and {len(result.by_year) - _MOST_YEARS:,} more, which --json and --csv list.")


def _show_criticality(page: Page, result: SimulateResult) -> None:
    stages, units, modes = result.criticality
    page.heading("What stops the plant")
    for title, items, is_telling in (
        ("Stage", stages, len(stages) > 1 or len(modes) == 1),
        ("Unit", units, len(units) > len(stages)),
        ("Mode", modes, any(item.mode for item in modes)),
    ):
        if is_telling:
            page.table(
                (title, "Share of stops", "Share of loss", "Birnbaum", "Failures"),
                (
                    (
                        item_label(item, with_stage=len(stages) > 1),
                        words.probability(item.downing_index),
                        words.probability(item.loss_share),
                        words.figure(item.birnbaum, 3),
                        words.figure(item.failures, 3),
                    )
                    for item in items[:_MOST_LISTED]
                ),
            )
            if len(items) > _MOST_LISTED:
                page.say(f"  ... and {len(items) - _MOST_LISTED:,} more, which --json lists.")
    page.say(f"Birnbaum's importance is at {span(result.importance_at)}, with every unit running and no repair.")


def _differences(design: Contender, first: Contender) -> str:
    changed = (own for own, theirs in zip(design.design, first.design, strict=True) if own != theirs)
    return "; ".join(str(choice) for choice in changed)


def _show_ranking(page: Page, ranking: Ranking) -> None:
    measure = MEASURE_OF.get(ranking.objective, ranking.objective)
    page.heading(f"The optimiser's designs on the same random numbers: {words.in_sentence(measure)}")
    page.say(ranking_verdict(ranking))
    page.table(
        (
            "Rank",
            "Differs from the first in",
            "Against it",
            "By the chains",
            "Simulated",
            "Gives up",
            "Its error",
            "Output",
        ),
        (
            (
                str(design.rank),
                _differences(design, ranking.designs[0]),
                design.verdict or "",
                *(words.measure(measure, value) for value in (design.value, design.simulated)),
                *(
                    words.difference(measure, value) if design.verdict else ""
                    for value in (design.gives_up, design.gives_up_error)
                ),
                words.availability(design.availability),
            )
            for design in ranking.designs
        ),
        text_columns=3,
    )
