"""`solve` and `evaluate` in words: the sentences that the terminal and the report share, then the terminal output."""

from __future__ import annotations

import decimal
from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING, Any

from optdesign.analysis.nominal import downtime
from optdesign.analysis.nominal.output_levels import output_rows
from optdesign.analysis.nominal.part_text import first_column, show_parts, what_changes
from optdesign.analysis.nominal.result import Improvement, SolveResult
from optdesign.analysis.nominal.tank_text import show_tanks
from optdesign.model.choice import NOT_BUILT, Choice
from optdesign.model.design_result import BaseResult, DesignResult, StageResult
from optdesign.model.outline import Outline
from optdesign.model.pins import PINNED
from optdesign.optimize.conflicts import Conflict
from optdesign.view import words

if TYPE_CHECKING:  # importing rich draws from the global random state, and the report imports this module
    from optdesign.view.terminal import Page

_MOST_LISTED = 5
_MOST_INSIDE = 3
_MOST_CHANGES = 500
_FEW_DECISIONS = 20  # in a larger plant, the tables of stops and tanks would push the decision off the screen
_STOPPED = {"time_limit": "at the time limit", "interrupted": "by Ctrl-C", "solver": "by the solver"}
IMPROVEMENT_HEADER = ("Stage", "Change to", "Added capital", "Gain a year")


def keeps_base(result: DesignResult) -> bool:
    """True if the best design is the base, or if the best add-on misses the hurdle and the base is feasible."""
    if not any(stage.changed for stage in result.design):
        return True
    is_best = getattr(result, "status", None) == "optimal"
    return result.objective == "iroi" and is_best and result.clears_hurdle is False and result.base.feasible


def headline(result: DesignResult) -> str:
    changed = sum(stage.changed for stage in result.design)
    if keeps_base(result):
        return "Keep the base design." + (" Even the best add-on misses the hurdle." if changed else "")
    return f"Change {what_changes(result.design)}."


def cost_and_gain(result: DesignResult, subject: str = "It") -> str:
    """What a changed design costs and gains, and whether it clears the hurdle."""
    capital, gain = result.delta_tci or 0.0, result.delta_anp
    cost = (
        f"{'costs' if capital > 0 else 'saves'} {words.money(abs(capital), result.currency)}"
        if capital
        else "costs no more capital"
    )
    if gain is None and not any(stage.delta_tci for stage in result.design):  # the file has no costs
        return f"{subject} gives an availability of {words.availability(result.availability)}."
    if gain is None:
        return f"{subject} {cost} and gives an availability of {words.availability(result.availability)}."
    verb = "gains" if gain >= 0 else "loses"
    sentence = f"{subject} {cost} and {verb} {words.money(abs(gain), result.currency)} a year"
    hurdle = f"the {words.percent(result.hurdle).replace('.0%', '%')} hurdle"
    if result.iroi is not None:
        verdict = "clears" if result.clears_hurdle else "misses"
        sentence += f": an IROI of {words.percent(result.iroi)}, which {verdict} {hurdle}."
    else:
        sentence += f", which at {hurdle} is {'better' if result.clears_hurdle else 'worse'} than the base."
    if result.clears_hurdle is False and not result.base.feasible:
        sentence += " The base design breaks a constraint, so it cannot be kept."
    return sentence


def returns(result: DesignResult) -> str:
    """The IRR and the payback, where capital is spent."""
    if result.iroi is None:
        return ""
    rate = "" if result.irr is None else f"IRR {words.percent(result.irr)}, "
    return rate + ("never pays back" if result.payback is None else f"pays back in {_years(result.payback)}")


def _years(years: float) -> str:
    return f"{words.figure(years, 2)} years"


def verdict(result: DesignResult, subject: str = "It") -> str:
    """`cost_and_gain`, and what the change is worth over the life."""
    if result.npv is None:
        return cost_and_gain(result, subject)
    more = f" ({returns(result)})" if returns(result) else ""
    return f"{cost_and_gain(result, subject)} Its NPV is {words.money(result.npv, result.currency)}{more}."


def proof(result: Any) -> str:
    """Of any result with a `status`, a `gap` and `stopped`."""
    if result.status == "optimal":
        return "proven optimal"
    gap = "no bound on the gap yet" if result.gap is None else f"gap {words.figure(100 * result.gap, 2)}%"
    return f"NOT proven: stopped {_STOPPED[result.stopped]}, {gap}" if result.stopped else f"NOT proven: {gap}"


def nearest_limit(conflict: Conflict) -> str:
    """The value has enough digits to be pasted back into the file as the limit."""
    condition = "" if conflict.others_hold else " even with no other constraint"
    if conflict.constraint == PINNED:
        return f"constraints.pinned: at least {conflict.nearest:.0f} of the pins must go{condition}"
    return (
        f"constraints.{conflict.constraint} is {conflict.limit:.12g}; "
        f"the nearest that can be reached{condition} is {reachable(conflict)}"
    )


def reachable(conflict: Conflict) -> str:
    """Rounded in the direction that keeps it feasible."""
    rounding = decimal.ROUND_FLOOR if conflict.constraint.startswith("min_") else decimal.ROUND_CEILING
    digits = 13 if conflict.constraint == "min_availability" and conflict.nearest > 0.9999 else 7
    rounded = decimal.Context(digits, rounding).create_decimal(f"{conflict.nearest:.14g}")
    return f"{rounded.normalize():f}"


def hazard_cap_cost(result: SolveResult) -> str:
    forgone = words.money(result.hazard_cap_cost, result.currency)
    return f"Meeting the hazard cap forgoes {forgone} a year of the gain above the hurdle."


def differences(design: Sequence[Choice], other: Sequence[Choice]) -> list[str]:
    """The choices of `design` that differ from those of `other`."""
    return [design[index].described for index in Outline(design).differing(design, other)]


def change_cells(stage: StageResult, today: StageResult) -> tuple[str, str, str]:
    """Today's option, the new one, and the added capital. A branch's capital includes the base options inside it."""
    if stage.changed:
        labels = today.label, stage.label
        if stage.choice._replace(overhaul_every=today.overhaul_every) == today.choice:  # the units need no naming
            labels = today.overhaul_label, stage.overhaul_label
        return *labels, words.money(stage.delta_tci)
    if stage.arrangement == "branches":
        return "", "", ""
    is_new = today.arrangement == NOT_BUILT != stage.arrangement
    return today.label, *((stage.label, "included") if is_new else ("as today", ""))


def service_measures(results: Sequence[DesignResult | BaseResult]) -> list[str]:
    """The measures of output that say more than the availability does."""
    differs = any(abs((each.demand_met or 0) - (each.availability or 0)) > 1e-12 for each in results)
    return ["demand_met"] * differs + ["stops_per_year"] * any(each.stops_per_year is not None for each in results)


def improvement_row(change: Improvement) -> tuple[str, ...]:
    label = change.label + ("" if change.feasible else " (breaks a constraint)")
    return change.stage, label, words.money(change.delta_tci), words.money(change.delta_anp)


def constraint_rows(result: DesignResult) -> Iterator[tuple[str, ...]]:
    for name, state in result.constraints.items():
        figures = (words.measure(name, state.limit), words.measure(name, state.value))
        yield name, *(("-", "-") if name == PINNED else figures), "yes" if state.holds else "NO"


def show_solution(page: Page, result: SolveResult, *, details: bool = False) -> None:
    is_brief = not details and len(result.design) > _FEW_DECISIONS and bool(result.tanks or result.downtime)
    page.heading(result.name)
    if not result.design:
        show_no_design(page, result)
    else:
        page.say(f"Objective: {words.OBJECTIVE_NAMES[result.objective]}; {proof(result)}.")
        page.heading(("Decision: " if result.status == "optimal" else "Best so far: ") + headline(result))
        show_changes(page, result)
        if result.hazard_cap_cost is not None:
            page.say(hazard_cap_cost(result))
        _show_figures(page, result, is_brief=is_brief)
    _show_no_cost(page, result)
    if (richest := result.profit_design) is not None:
        page.heading(f"For the {words.OBJECTIVE_NAMES['profit']} ({proof(richest)})")
        if richest.design == result.design:
            page.say("The same design.")
        else:
            page.say(headline(richest))
            show_changes(page, richest)
    _show_alternatives(page, result)
    if is_brief:
        page.heading(
            "--details adds the losses by stage and cause, the output levels, and each stock and tank size.", ""
        )


def show_no_design(page: Page, result: SolveResult) -> None:
    page.say(f"{result.status.capitalize()}: {result.message}.")
    for conflict in result.conflicts:
        page.say(nearest_limit(conflict))


def show_evaluation(page: Page, result: DesignResult) -> None:
    page.heading(result.name)
    changed = sum(stage.changed for stage in result.design)
    page.say(f"A design that changes {what_changes(result.design)}." if changed else "The base design.")
    show_changes(page, result)
    _show_figures(page, result)


def show_changes(page: Page, result: DesignResult, summary: Callable[[Any], str] = verdict) -> None:
    outline, design, today = result._outline(), result.design, result.base.design
    listed = outline.with_blocks(outline.differing(design, today))
    rows = [(outline.indented(index), *change_cells(design[index], today[index])) for index in listed]
    if rows:
        page.table(
            (first_column([design[at] for at in listed]), "Today", "Change to", "Added capital"),
            rows[:_MOST_CHANGES],
            text_columns=3,
        )
        if len(rows) > _MOST_CHANGES:
            page.say(f"... and {len(rows) - _MOST_CHANGES:,} more, which --json lists.")
        page.say(summary(result))


def _show_figures(page: Page, result: DesignResult, *, is_brief: bool = False) -> None:
    is_changed = any(stage.changed for stage in result.design)
    unit = f" ({result.currency})" if result.currency and result.anp is not None else ""
    page.heading(("Base against this design" if is_changed else "Figures") + unit)
    rows = [
        (
            words.MEASURE_NAMES[name],
            *(words.measure(name, getattr(source, name)) for source in (result.base, result)),
        )
        for name in ("availability", *service_measures((result.base, result)), "anp", "tci", "roi")
        if getattr(result, name) is not None
    ]
    if is_changed and result.npv is not None:
        rows.append(("NPV of the change", "", words.money(result.npv)))
    if result.irr is not None:
        rows.append(("IRR", "", words.percent(result.irr)))
    if result.iroi is not None:
        rows.append(("Payback", "", "never" if result.payback is None else _years(result.payback)))
    width = 3 if is_changed else 2
    page.table(("", "Base", "This design")[:width], (row[:width] for row in rows))
    if result.constraints:
        page.heading("Constraints")
        page.table(("Constraint", "Limit", "This design", "Holds"), constraint_rows(result))
    if is_brief:
        return
    if levels := output_rows([result.base.output_levels] * is_changed + [result.output_levels]):
        page.heading("Time at each output level")
        page.table(("Output", "Base", "This design") if is_changed else ("Output", "Share of the time"), levels)
    show_tanks(page, result.tanks, result.currency)
    _show_losses(page, result, f"Stages that {'still ' if is_changed else ''}lose most output")
    _show_causes(page, result, is_changed)
    show_parts(page, result.spare_parts, ", in this design" * is_changed)


def _show_causes(page: Page, result: DesignResult, is_changed: bool) -> None:
    if result.downtime is None:
        return
    page.heading("Lost output by cause")
    rows = downtime.cause_rows([result.base.downtime] * is_changed + [result.downtime])
    page.table(("", "Base", "This design") if is_changed else ("", "Base"), rows)
    outline = result._outline()
    header, by_stage = downtime.stage_rows(result.downtime, outline)
    if by_stage:
        page.heading("By stage" + (", in this design" if is_changed else ""))
        page.table(("Stage", *header), ((outline.indented(at), *cells) for at, cells in by_stage))
    page.say(downtime.NOTE)


def _show_losses(page: Page, result: DesignResult, heading: str) -> None:
    outline, design = result._outline(), result.design

    def loss(index: int) -> float:
        return design[index].loss_share

    worst = sorted(filter(loss, outline.inside[-1]), key=loss, reverse=True)[:_MOST_LISTED]
    listed = list(outline.ranked(loss, _MOST_INSIDE, worst))
    if listed:
        page.heading(heading)
        page.table(
            ("Stage", "Availability", "Share of the loss"),
            (
                (outline.indented(at), words.availability(design[at].availability), words.percent(loss(at), 0))
                for at in listed
            ),
        )
    if len(listed) > len(worst):
        page.say("An indented share is part of its block's, and its availability is within one train or branch.")


def with_cash_flows(show: Callable[[Page, Any], None]) -> Callable[[Page, Any], None]:
    def show_both(page: Page, result: DesignResult) -> None:
        show(page, result)
        if not result.cash_flows:
            page.heading("No cash flows: they need `economics` and a design that differs from the base.")
            return
        page.heading("Cash flows against the base" + (f" ({result.currency})" if result.currency else ""))
        decimals = 0 if abs(result.tci or 0) >= 1e5 else 4
        amounts = ("Capital", "Operating gain", "Depreciation", "Tax", "Cash flow", "Cumulative", "Present value")
        rows = [
            (f"{row.year:g}", *(f"{amount + 0:,.{decimals}f}" for amount in (*row[1:7], row.present_value)))
            for row in result.cash_flows
        ]
        page.table(("Year", *amounts), [*rows, ("NPV", *[""] * 6, f"{result.npv:,.{decimals}f}")])

    return show_both


def _show_no_cost(page: Page, result: SolveResult) -> None:
    changes = result.no_cost_improvements
    if changes:
        page.heading("Changes that cost no more capital and raise the profit, one stage at a time")
        page.table(IMPROVEMENT_HEADER, map(improvement_row, changes[:10]), text_columns=2)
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
            f"{other.rank}. {words.measure(result.objective, other.value)}, worse by {less}: "
            f"added capital {words.money(other.delta_tci)}{gain}{'' if other.proven else ' (rank not proven)'}"
        )
        page.say("   Differs from the best design in " + "; ".join(differences(other.design, result.design)))
