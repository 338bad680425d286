"""`solve` and `evaluate` in the terminal: the decision first, then the figures behind it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from optdesign.analysis import verdicts
from optdesign.analysis.nominal.result import SolveResult
from optdesign.model.design_result import DesignResult
from optdesign.view import words
from optdesign.view.terminal import Page

_MOST_LISTED = 5
_MOST_CHANGES = 500


def show_solution(page: Page, result: SolveResult) -> None:
    page.heading(result.name)
    if not result.design:
        show_no_design(page, result)
    else:
        page.say(f"Objective: {words.OBJECTIVE_NAMES[result.objective]}; {verdicts.proof(result)}.")
        page.heading(("Decision: " if result.status == "optimal" else "Best so far: ") + verdicts.headline(result))
        show_changes(page, result)
        if result.hazard_cap_cost is not None:
            forgone = words.money(result.hazard_cap_cost, result.currency)
            page.say(f"The cap on hazard forgoes {forgone} a year of the gain above the hurdle.")
        show_figures(page, result)
    _show_no_cost(page, result)
    if (richest := result.profit_design) is not None:
        page.heading(f"For the {words.OBJECTIVE_NAMES['profit']} ({verdicts.proof(richest)})")
        if richest.design == result.design:
            page.say("The same design.")
        else:
            page.say(verdicts.headline(richest))
            show_changes(page, richest)
    _show_alternatives(page, result)


def show_no_design(page: Page, result: SolveResult) -> None:
    page.say(f"{result.status.capitalize()}: {result.message}.")
    for conflict in result.conflicts:
        page.say(verdicts.nearest(conflict))


def show_evaluation(page: Page, result: DesignResult) -> None:
    page.heading(result.name)
    changed = sum(stage.changed for stage in result.design)
    page.say(f"A design that changes {words.counted(changed, 'stage')}." if changed else "The base design.")
    show_changes(page, result)
    show_figures(page, result)


def show_changes(page: Page, result: DesignResult, worth: Callable[[Any], str] = verdicts.worth) -> None:
    rows = [
        (stage.stage, today.label, stage.label, words.money(stage.delta_tci))
        for stage, today in zip(result.design, result.base.design, strict=True)
        if stage.changed
    ]
    if rows:
        page.table(("Stage", "Today", "Change to", "Added capital"), rows[:_MOST_CHANGES], text_columns=3)
        if len(rows) > _MOST_CHANGES:
            page.say(f"... and {len(rows) - _MOST_CHANGES:,} more, which --json lists.")
        page.say(worth(result))


def show_figures(page: Page, result: DesignResult) -> None:
    is_changed = any(stage.changed for stage in result.design)
    unit = f" ({result.currency})" if result.currency and result.anp is not None else ""
    page.heading(("Base against this design" if is_changed else "Figures") + unit)
    rows = [
        (
            words.MEASURE_NAMES[name],
            *(words.measure(name, getattr(source, name)) for source in (result.base, result)),
        )
        for name in ("availability", "anp", "tci", "roi")
        if getattr(result, name) is not None
    ]
    if is_changed and result.npv is not None:
        rows.append(("NPV of the change", "", words.money(result.npv)))
    if result.payback is not None:
        rows.append(("Payback", "", f"{words.figure(result.payback, 2)} years"))
    width = 3 if is_changed else 2
    page.table(("", "Base", "This design")[:width], (row[:width] for row in rows))
    if result.constraints:
        page.heading("Constraints")
        page.table(
            ("Constraint", "Limit", "This design", "Holds"),
            (
                (
                    name,
                    words.measure(name, state.limit),
                    words.measure(name, state.value),
                    "yes" if state.holds else "NO",
                )
                for name, state in result.constraints.items()
            ),
        )
    worst = sorted((stage for stage in result.design if stage.loss_share), key=lambda stage: -stage.loss_share)
    if worst:
        page.heading(f"Stages that {'still ' if is_changed else ''}lose most output")
        page.table(
            ("Stage", "Availability", "Share of the loss"),
            (
                (stage.stage, words.availability(stage.availability), words.percent(stage.loss_share, 0))
                for stage in worst[:_MOST_LISTED]
            ),
        )


def with_cash_flows(show: Callable[[Page, Any], None]) -> Callable[[Page, Any], None]:
    def show_both(page: Page, result: DesignResult) -> None:
        show(page, result)
        if not result.cash_flows:
            page.heading("No cash flows: they need economics, and a design that is not the base.")
            return
        page.heading("Cash flows against the base" + (f" ({result.currency})" if result.currency else ""))
        decimals = 0 if abs(result.tci or 0) >= 1e5 else 4
        header = (
            "Year",
            "Capital",
            "Operating gain",
            "Depreciation",
            "Tax",
            "Cash flow",
            "Cumulative",
            "Present value",
        )
        rows = [
            (f"{row.year:g}", *(f"{sum_ + 0:,.{decimals}f}" for sum_ in (*row[1:7], row.present_value)))
            for row in result.cash_flows
        ]
        page.table(header, [*rows, ("NPV", *[""] * 6, f"{result.npv:,.{decimals}f}")])

    return show_both


def _show_no_cost(page: Page, result: SolveResult) -> None:
    changes = result.no_cost_improvements
    if changes:
        page.heading("Changes that cost no more capital and raise the profit, each taken alone")
        page.table(
            ("Stage", "Change to", "Added capital", "Gain a year"),
            (
                (
                    change.stage,
                    verdicts.improvement(change),
                    words.money(change.delta_tci),
                    words.money(change.delta_anp),
                )
                for change in changes[:10]
            ),
            text_columns=2,
        )
        if len(changes) > 10:
            page.say(f"... and {len(changes) - 10:,} more, which --json lists.")


def _show_alternatives(page: Page, result: SolveResult) -> None:
    if not result.alternatives:
        return
    page.heading("Next-best designs")
    for other in result.alternatives:
        less = words.difference(result.objective, other.gives_up)
        gain = "" if other.delta_anp is None else f", gain {words.money(other.delta_anp)} a year"
        page.say(
            f"{other.rank}. {words.measure(result.objective, other.value)}, giving up {less}: "
            f"added capital {words.money(other.delta_tci)}{gain}{'' if other.proven else ' (rank not proven)'}"
        )
        page.say(f"   {differences(other.design, result.design)}")


def differences(design: Sequence[Any], other: Sequence[Any]) -> str:
    """What `design` has where `other` has something else."""
    changes = [str(own) for own, theirs in zip(design, other, strict=True) if own.choice != theirs.choice]
    return "As the best design, but " + "; ".join(changes)
