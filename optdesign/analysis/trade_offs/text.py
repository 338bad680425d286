"""`sweep` and `frontier` in the terminal."""

from __future__ import annotations

from typing import TYPE_CHECKING

from optdesign.analysis.trade_offs.frontier import FrontierResult, Step
from optdesign.analysis.trade_offs.sweep import SweepResult
from optdesign.model.outline import Outline
from optdesign.view import words

if TYPE_CHECKING:  # importing rich draws from the global random state, and the report imports this module
    from optdesign.view.terminal import Page

_MOST_ROWS = 60
_MOST_POINTS = 15
_MOST_CHANGES = 4


def show_sweep(page: Page, result: SweepResult) -> None:
    page.heading(result.name)
    page.say(f"Objective: {words.OBJECTIVE_NAMES[result.objective]}, at {words.counted(len(result.points), 'point')}.")
    if result.stopped:
        page.say("Stopped early: only the points below are finished.")
    shown = result.points[:_MOST_ROWS]
    changes = [*(point["design"] for point in shown), *(side for even in result.break_evens for side in even[2:])]
    numbers = {design: f"#{index}" for index, design in enumerate(dict.fromkeys(filter(None, changes)), 1)}
    has_money = any(point["delta_anp"] is not None for point in shown)
    names = ("availability", "delta_tci", "delta_anp", "iroi")[: 4 if has_money else 2]
    verdict = {True: "clears", False: "misses", None: ""}
    page.heading("Best design at each point")
    page.table(
        (*result.axes, "Design", *(words.MEASURE_NAMES[name] for name in names), *["Hurdle"] * has_money),
        (
            (
                *(words.setting(point[path], result.units[path]) for path in result.axes),
                numbers.get(point["design"], "") + ("" if point["status"] == "optimal" else f" {point['status']}"),
                *(words.measure(name, point[name]) for name in names),
                *[verdict[point["clears_hurdle"]]] * has_money,
            )
            for point in shown
        ),
        text_columns=len(result.axes) + 1,
    )
    if len(result.points) > len(shown):
        page.say(f"... and {len(result.points) - len(shown):,} more, which --csv writes.")
    if evens := sorted((*result.break_evens, *result.hurdle_break_evens), key=lambda even: even.value):
        page.heading("Break-even values")
        page.table(
            (evens[0].path, "Below", "Above"),
            (
                (
                    words.setting(even.value, result.units[even.path], 6),
                    *(numbers.get(side, side or "infeasible") for side in even[2:]),
                )
                for even in evens
            ),
            text_columns=3,
        )
    if numbers:
        page.heading("Designs, as changes from the base")
        for design, number in numbers.items():
            page.say(f"{number} {design}")


def show_frontier(page: Page, result: FrontierResult) -> None:
    page.heading(result.name)
    if result.status == "infeasible":
        page.say("Infeasible: no design meets the constraints; `optdesign solve` says which.")
    if result.stopped:
        page.say("Stopped early: the results below are proven, but incomplete.")
    if result.stop_at is not None:
        _show_ladder(page, result, result.stop_at)
    if result.pareto:
        _show_front(page, result)


def ladder_advice(result: FrontierResult) -> str:
    last, hurdle = result.ladder[result.stop_at or 0], f"The hurdle is {words.percent(result.hurdle)}"
    if not last.step:
        return f"{hurdle}, and no step clears it."
    capital, gain = (words.money(value, result.currency) for value in (last.delta_tci, last.delta_anp))
    return f"{hurdle}. Stop after step {last.step}, having invested {capital} to gain {gain} a year."


def _show_ladder(page: Page, result: FrontierResult, stop_at: int) -> None:
    page.say(ladder_advice(result) + ("" if stop_at else " Keep the base design."))
    page.heading("Investment ladder" + ("" if result.ladder_complete else " (abridged: a step may combine several)"))
    steps = result.ladder[: stop_at + 4]
    added = ("Added capital", "Added gain", "Marginal IROI")
    page.table(
        ("Step", "Change", *added, "Availability", "Capital so far", "Gain a year"),
        (
            (
                f"{step.step}{' stop' if step.step == stop_at else ''}",
                _step_changes(step, result.ladder[max(0, step.step - 1)]),
                words.money(step.added_tci),
                words.money(step.added_anp),
                words.percent(step.marginal_iroi),
                words.availability(step.availability),
                words.money(step.delta_tci),
                words.money(step.delta_anp),
            )
            for step in steps
        ),
        text_columns=2,
    )
    if len(result.ladder) > len(steps):
        page.say(f"... and {words.counted(len(result.ladder) - len(steps), 'more step')} under the hurdle.")


def _step_changes(step: Step, before: Step) -> str:
    outline = Outline(step.design)
    changed = outline.differing(step.design, before.design)
    if not changed or len(changed) > _MOST_CHANGES:
        return f"{len(changed)} stages" if changed else step.changes
    return "\n".join(
        outline.indented(index) + (f": {step.design[index].label}" if index in changed else "")
        for index in outline.with_blocks(changed)
    )


def _show_front(page: Page, result: FrontierResult) -> None:
    count = len(result.pareto)
    whole = (
        f"all {words.counted(count, 'design')}"
        if result.pareto_complete
        else f"{count:,} points of a larger set, {'not all proven' if result.status == 'feasible' else 'each exact'}"
    )
    page.heading(f"Pareto set of {result.measure} against {result.resource or 'capital'}: {whole}")
    indices = sorted({round(step * (count - 1) / (_MOST_POINTS - 1)) for step in range(_MOST_POINTS)})
    names = ("delta_tci", "availability", "delta_anp", "profit")[: 2 if result.hurdle is None else 4]
    page.table(
        (*([result.resource] if result.resource else []), *(words.MEASURE_NAMES[name] for name in names)),
        (
            (
                *([words.figure(point.resource)] if result.resource else []),
                *(words.measure(name, getattr(point, name)) for name in names),
            )
            for point in (result.pareto[index] for index in indices)
        ),
        text_columns=0,
    )
    page.say(
        f"{f'{len(indices)} are shown. ' if len(indices) < count else ''}--csv and --json give each with its design."
    )
