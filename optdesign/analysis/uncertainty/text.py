"""`evaluate --samples` and `robust` in the terminal."""

from __future__ import annotations

from collections.abc import Mapping

from optdesign.analysis import verdicts
from optdesign.analysis.nominal.text import show_changes, show_evaluation
from optdesign.analysis.uncertainty.evaluate import EvaluateResult
from optdesign.analysis.uncertainty.result import RobustResult
from optdesign.core.sampling import Statistics
from optdesign.view import words
from optdesign.view.terminal import Page

_MOST_LISTED = 8


def show_sampled(page: Page, result: EvaluateResult) -> None:
    show_evaluation(page, result)
    if result.statistics is None:
        return
    page.heading(f"Over {result.samples:,} samples (seed {result.seed})")
    _show_statistics(page, result, result.statistics)
    page.heading("Where output is lost, on average")
    has_money = result.anp is not None
    page.table(
        ("Section", "Availability", "Share of the loss", "Lost revenue a year")[: 3 + has_money],
        (
            (
                part.section,
                words.availability(part.availability.mean),
                words.percent(part.loss_share, 0),
                words.money(part.lost_revenue),
            )[: 3 + has_money]
            for part in result.sections[:_MOST_LISTED]
        ),
    )
    measure = result.effects[0].measure
    page.heading(f"Inputs by their effect on: {words.MEASURE_NAMES[measure]}")
    page.table(
        ("Input, the others nominal", "At its P5", "At its P95", "Rank correlation"),
        (
            (
                effect.path,
                words.measure(measure, effect.at_p5),
                words.measure(measure, effect.at_p95),
                f"{effect.rank_correlation:+.2f}",
            )
            for effect in result.effects[:_MOST_LISTED]
        ),
    )


def _show_statistics(page: Page, result: EvaluateResult | RobustResult, statistics: Mapping[str, Statistics]) -> None:
    rows = []
    for name, spread in statistics.items():
        if spread.sd and name != "profit":
            figures = (getattr(result, name), spread.mean, spread.p5, spread.p50, spread.p95)
            rows.append(
                (
                    words.MEASURE_NAMES[name],
                    *(words.measure(name, figure) for figure in figures),
                    *(words.difference(name, figure) for figure in (spread.sd, spread.standard_error)),
                )
            )
    if rows:
        page.table(("", "At mean inputs", "Mean", "P5", "P50", "P95", "SD", "Error of mean"), rows)
    if result.hurdle_odds is not None:
        page.say(f"Odds of clearing the hurdle: {words.probability(result.hurdle_odds)}.")
    for name, odds in (result.constraint_odds or {}).items():
        page.say(f"Odds that {name} holds: {words.probability(odds)}.")


def show_robust(page: Page, result: RobustResult) -> None:
    cases = words.counted(result.samples, "scenario" if result.seed is None else "sample")
    page.heading(result.name)
    page.say(f"Objective: {words.OBJECTIVE_NAMES[result.objective]}, {verdicts.criterion(result)}, over {cases}.")
    if result.design:
        page.heading(f"Decision: {verdicts.robust_headline(result)}")
        show_changes(page, result, verdicts.robust_worth)
        page.say(verdicts.robust_proof(result))
        page.heading(f"This design over the {cases}")
        _show_statistics(page, result, result.statistics)
        page.heading("Checked on fresh samples" if result.seed is not None else "Compared on the scenarios")
        for comparison in result.comparisons:
            page.say(verdicts.comparison(comparison, result.currency))
        if result.evpi is not None:
            page.say(verdicts.information(result))
    else:
        page.heading(f"No recommendation: {result.message}.")
    _show_winners(page, result, cases)


def _show_winners(page: Page, result: RobustResult, cases: str) -> None:
    if result.infeasible_samples:
        page.say(f"In {result.infeasible_samples:,} of the {cases} no design meets the constraints.")
    if not result.winners:
        return
    page.heading(f"Each one's own best design: {words.counted(result.distinct_winners, 'different design')}")
    if result.winners[0].share >= 0.02:
        page.table(
            ("Wins", "Changes from the base"),
            ((words.probability(won.share), won.changes) for won in result.winners[:5]),
            text_columns=2,
        )
    by_stage: dict[str, list[str]] = {}
    for option in result.option_wins:
        by_stage.setdefault(option.stage, []).append(f"{option.label} ({words.probability(option.share)})")
    contested = [(stage, *options[:2]) for stage, options in by_stage.items() if len(options) > 1]
    if contested:
        page.heading("Stages whose best option varies")
        page.table(("Stage", "Wins most", "Next"), contested[:30], text_columns=3)
        if len(contested) > 30:
            page.say(f"... and {len(contested) - 30:,} more, which --json lists.")
