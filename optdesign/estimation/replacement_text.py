"""The results of `replace`, as terminal text."""

from __future__ import annotations

from optdesign.estimation.part_replacement import PartReplacement
from optdesign.estimation.replacement import ReplacementResult
from optdesign.estimation.text import footer, short_figure, span
from optdesign.view.terminal import Page
from optdesign.view.words import counted, figure, money

_MOST_MACHINES = 30
_TRENDS = {
    "deteriorating": "failures are coming faster",
    "improving": "failures are coming more slowly",
    "none": "a constant failure rate cannot be ruled out",
}


def _decision(result: ReplacementResult) -> str:
    if result.replace_at is None:
        return "By this fit, replacing never pays: the cost per hour keeps falling"
    age = f"{short_figure(result.replace_at)} h"
    verb = "Replace" if result.trend.verdict == "deteriorating" else "Wear is not proven. If it is real, replace"
    if len(result.machines) > 1:
        due = sum(machine.end >= result.replace_at for machine in result.machines)
        return f"{verb} each machine at {age}; {due:,} of the {len(result.machines):,} have reached that age"
    if result.replace_at <= result.end:
        return f"{verb} now: the cheapest age was {age}"
    return f"{verb} at {age}, {short_figure(result.replace_at - result.end)} h after the end of observation"


def show_replacement(page: Page, result: ReplacementResult | PartReplacement) -> None:
    if isinstance(result, PartReplacement):
        _show_part(page, result)
    else:
        _show_history(page, result)


def _show_part(page: Page, result: PartReplacement) -> None:
    interval = f"{result.confidence * 100:g}% interval"
    if result.account is None:
        page.heading(f"A Weibull life of shape {result.beta:g} and scale {short_figure(result.scale)} h")
    else:
        seen = f"{counted(result.failures, 'failure')} and {counted(result.censored, 'survivor')}"
        page.heading(f"Weibull fit to the lives of separate parts: {seen}")
        page.table(
            ("", "Fit", interval),
            (
                ("Shape, beta (above 1: wear)", short_figure(result.beta), span(result.beta_interval)),
                ("Scale, h", short_figure(result.scale), span(result.scale_interval, "no limit")),
            ),
        )
    page.say(
        f"The mean life is {'not determined' if result.mean_life is None else f'{short_figure(result.mean_life)} h'}."
    )
    if result.purchase_cost is None:
        page.say("Give --purchase-cost and --failure-cost to find the cheapest replacement age.")
    elif result.replace_at is None:
        page.heading("Run each part to failure: replacing it earlier never pays")
    else:
        verb = "Replace" if (result.beta_interval[0] or 0) > 1 else "Wear is not proven. If it is real, replace"
        page.heading(f"{verb} each part at {short_figure(result.replace_at)} h, or when it fails")
        if result.account and result.replace_at_interval:
            page.say(f"The {interval} of the cheapest age, in hours: {span(result.replace_at_interval, 'never')}.")
        least, unplanned = map(short_figure, (result.cost_rate, result.run_to_failure_cost_rate))
        page.say(
            f"Cost per hour: {least}, against {unplanned} if run to failure. "
            f"{result.failed_before or 0:.1%} of the parts fail before that age."
        )
    footer(page, result.assumptions, ())


def _show_machines(page: Page, result: ReplacementResult) -> None:
    page.heading(f"Crow-AMSAA fit to {counted(result.failures, 'failure')} of {len(result.machines):,} like machines")
    oldest = sorted(result.machines, key=lambda machine: -machine.end)
    page.table(
        ("Machine", "Hours", "Failures", "By the fit"),
        (
            (it.name, short_figure(it.end), f"{it.failures:,}", figure(it.expected_failures, 3))
            for it in oldest[:_MOST_MACHINES]
        ),
    )
    more = f"These are the {_MOST_MACHINES} oldest; --json has all. " * (len(oldest) > _MOST_MACHINES)
    page.say(f"{more}What follows is for one machine, and 'now' is at the age of the oldest.")


def _show_history(page: Page, result: ReplacementResult) -> None:
    _show_fit(page, result)
    age = "Each row is of one machine's history, repaired and run on. For lives of separate parts, give --kind lives."
    footer(page, (f"Columns: {result.account}.", *[age] * (len(result.machines) == 1)), ())


def _show_fit(page: Page, result: ReplacementResult) -> None:
    interval = f"{result.confidence * 100:g}% interval"
    is_pooled = len(result.machines) > 1
    if is_pooled:
        _show_machines(page, result)
    else:
        page.heading(f"Crow-AMSAA fit to {counted(result.failures, 'failure')} in {short_figure(result.end)} h")
    if result.termination == "failure" and not is_pooled:
        page.say(
            "Observation ends at the last failure. If the machine has run on since, give its hours with --end: "
            "that changes the answer."
        )
    elif result.grouped and not is_pooled:
        page.say(f"The failures are counted in {len(result.history):,} periods; observation ends with the last.")
    page.table(
        ("", "Fit", interval),
        (
            ("Beta (above 1: wear)", short_figure(result.beta), span(result.beta_interval)),
            ("Lambda, for hours", short_figure(result.lam), span(result.lam_interval)),
            ("Hours between failures now", short_figure(result.mtbf), span(result.mtbf_interval)),
        ),
    )
    page.say(f"Trend test: {_TRENDS[result.trend.verdict]} (p = {result.trend.p_value:.2g}).")
    page.heading("The next failures")
    columns = 3 + (result.purchase_cost is not None)
    page.table(
        ("Failure", "Expected at (h)", interval, "Cost per hour if replaced then")[:columns],
        (
            (str(ahead.number), short_figure(ahead.time), span(ahead.interval), money(ahead.cost_rate))[:columns]
            for ahead in result.next_failures
        ),
    )
    if result.replace_at_interval is None:
        page.say("Give --purchase-cost and --failure-cost to find the cheapest replacement age.")
        return
    page.heading(_decision(result))
    if result.replace_at_interval[0] is not None:
        page.say(f"The {interval} of the cheapest age, in hours: {span(result.replace_at_interval, 'never')}.")
    now = next(point.cost_rate for point in result.cost_curve if point.time == result.end)
    least = "" if result.cost_rate is None else f"{money(result.cost_rate)} at the cheapest age, "
    page.say(f"Cost per hour of life: {least}{money(now)} if replaced at {short_figure(result.end)} h.")
