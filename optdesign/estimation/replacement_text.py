"""`replace` in the terminal."""

from __future__ import annotations

from optdesign.estimation.replacement_study import Interval, ReplacementResult
from optdesign.view import words
from optdesign.view.terminal import Page

_TRENDS = {
    "deteriorating": "failures are coming faster",
    "improving": "failures are coming more slowly",
    "none": "a constant failure rate cannot be ruled out",
}


def _figure(value: float | None) -> str:
    return f"{value:.3e}" if value is not None and value >= 1e10 else words.figure(value)


def _range(interval: Interval, open_end: str = "-") -> str:
    return " to ".join(open_end if value is None else _figure(value) for value in interval)


def decision(result: ReplacementResult) -> str:
    if result.replace_at is None:
        return "By this fit, replacing never pays: the cost per hour keeps falling"
    age = f"{_figure(result.replace_at)} h"
    verb = "Replace" if result.trend.verdict == "deteriorating" else "Wear is not proven. If it is real, replace"
    if result.replace_at <= result.end:
        return f"{verb} now: the cheapest age was {age}"
    return f"{verb} at {age}, {_figure(result.replace_at - result.end)} h after the end of observation"


def show_replacement(page: Page, result: ReplacementResult) -> None:
    interval = f"{result.confidence * 100:g}% interval"
    page.heading(f"Crow-AMSAA fit to {words.counted(result.failures, 'failure')} in {_figure(result.end)} h")
    if result.termination == "failure":
        page.say(
            "Observation ends at the last failure. If the machine has run on since, give its hours with --end: "
            "that changes the answer."
        )
    elif result.grouped:
        page.say(f"The failures are counted in {len(result.history):,} periods; observation ends with the last.")
    page.table(
        ("", "Fit", interval),
        (
            ("Beta (above 1: wear)", _figure(result.beta), _range(result.beta_interval)),
            ("Lambda, for hours", _figure(result.lam), _range(result.lam_interval)),
            ("Hours between failures now", _figure(result.mtbf), _range(result.mtbf_interval)),
        ),
    )
    page.say(f"Trend test: {_TRENDS[result.trend.verdict]} (p = {result.trend.p_value:.2g}).")
    page.heading("The next failures")
    columns = 3 + (result.purchase_cost is not None)
    page.table(
        ("Failure", "Expected at (h)", interval, "Cost per hour if replaced then")[:columns],
        (
            (str(ahead.number), _figure(ahead.time), _range(ahead.interval), words.money(ahead.cost_rate))[:columns]
            for ahead in result.next_failures
        ),
    )
    if result.replace_at_interval is None:
        page.say("Give --purchase-cost and --failure-cost to find the cheapest age to replace at.")
        return
    page.heading(decision(result))
    if result.replace_at_interval[0] is not None:
        page.say(f"The {interval} of the cheapest age, in hours: {_range(result.replace_at_interval, 'never')}.")
    now = next(point.cost_rate for point in result.cost_curve if point.time == result.end)
    least = "" if result.cost_rate is None else f"{words.money(result.cost_rate)} at the cheapest age, "
    page.say(f"Cost per hour of life: {least}{words.money(now)} if replaced at {_figure(result.end)} h.")
