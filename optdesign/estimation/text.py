"""The results of `estimate` and `replace`, as terminal text."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from optdesign.io.yaml import inline
from optdesign.view.terminal import Page
from optdesign.view.words import counted, figure, money

if TYPE_CHECKING:
    from optdesign.estimation.compressor import CompressorSize
    from optdesign.estimation.grades import GradeEntry
    from optdesign.estimation.life_study import LifeEstimate, LifeFit
    from optdesign.estimation.log_study import AssetRate, LogEstimate
    from optdesign.estimation.rates import MergedRate, RateDistribution, RateEstimate
    from optdesign.estimation.replacement import Interval, ReplacementResult

_MOST_ASSETS = 30
_MOST_TYPES = 12
_MOST_GRADES = 8
_TRENDS = {
    "deteriorating": "failures are coming faster",
    "improving": "failures are coming more slowly",
    "none": "a constant failure rate cannot be ruled out",
}


def _footer(page: Page, assumptions: Iterable[str], grades: Sequence[GradeEntry]) -> None:
    page.heading("Assumed")
    for assumption in assumptions:
        page.say(assumption)
    if grades:
        page.heading("Paste under a stage's grades")
    if any("failure_rate" in grade for grade in grades):
        page.say("# The mean failure rate is the gamma's shape divided by its rate.")
    for grade in grades:
        missing = ["mtbf"] * (not grade.keys() & {"mtbf", "failure_rate"}) + ["mttr"] * ("mttr" not in grade)
        # Printed directly, because the page would wrap a long line and break the YAML.
        print(f"- {inline(grade)}" + (f"  # add {' and '.join(missing)}" if missing else ""))


def _headline(page: Page, gamma: RateDistribution, what: str) -> None:
    page.heading(f"{what}: {figure(gamma.mean)} /yr, with 90% between {figure(gamma.p5)} and {figure(gamma.p95)}")


def show_rate(page: Page, result: RateEstimate) -> None:
    _headline(page, result, "Failure rate")
    if result.exposure:
        seen = f"{counted(result.failures, 'failure')} in {figure(result.exposure)} years of running"
        page.say(f"The records alone: {seen}, or {figure(result.failures / result.exposure)} /yr.")
    page.table(
        ("", "Mean /yr", "P5", "P95", "Gamma shape", "Gamma rate, yr"),
        (
            (name, *map(figure, (gamma.mean, gamma.p5, gamma.p95, gamma.shape, gamma.rate)))
            for name, gamma in (("Prior", result.prior), ("Posterior", result))
            if gamma
        ),
    )
    _footer(page, result.assumptions, [result.grade])


def show_merged(page: Page, result: MergedRate) -> None:
    _headline(page, result, "Merged rate")
    page.say(
        f"The old edition has {figure(result.old)} /yr, and the new {figure(result.new)} /yr with an sd of "
        f"{figure(result.sd)}. Vatn's rule gives the new edition the weight {figure(result.weight)}."
    )
    page.say(f'To update it with your records: --prior-mean "{result.mean:.5g} /yr" --prior-shape {result.shape:.4g}')
    _footer(page, result.assumptions, [result.grade])


def _with_interval(fit: LifeFit, name: str) -> str:
    low, high = fit.intervals[name]
    upper = figure(high, 3) if high < 1e15 else "no limit"
    return f"{figure(fit.parameters.get(name, fit.mean))} ({figure(low, 3)} to {upper})"


def show_life(page: Page, result: LifeEstimate) -> None:
    best = result.fits[0]
    what, event = ("repair time", "repair") if result.repairs else ("life", "failure")
    page.heading(f"Best fit: {best.family}, with a mean {what} of {figure(best.mean)} h")
    page.say(
        f"From {counted(result.failures, event)} and {counted(result.censored, 'censored time')}. "
        "Times are in hours, with 90% intervals. A lower AIC is better; a gap under 2 means little."
    )
    rows = []
    for fit in result.fits:
        first, *rest = [f"{name} {_with_interval(fit, name)}" for name in fit.parameters if name != "mean"] or [""]
        rows.append((fit.family, _with_interval(fit, "mean"), first, f"{fit.aic:,.2f}"))
        rows += [("", "", parameter, "") for parameter in rest]
    page.table(("Family", "Mean", "Parameters", "AIC"), rows, text_columns=3)
    _footer(page, result.assumptions, [result.grade] if result.grade else [])


def _asset_row(asset: AssetRate) -> tuple[str, ...]:
    rates = (figure(value, 3) for value in (asset.exposure, asset.mean, asset.p5, asset.p95, asset.mttr))
    return (asset.asset, f"{asset.failures:,}", *rates, asset.trend or "-")


def show_log(page: Page, result: LogEstimate) -> None:
    pooled, assets = result.pooled, result.assets
    page.heading(
        f"{counted(pooled.failures, 'failure')} of {counted(len(assets), 'asset')}, from {pooled.start} to {pooled.end}"
    )
    shown = assets if len(assets) <= _MOST_ASSETS else sorted(assets, key=lambda asset: -asset.mean)[:_MOST_ASSETS]
    page.table(
        ("Asset", "Failures", "Years run", "Rate /yr", "P5", "P95", "MTTR, h", "Trend"),
        map(_asset_row, (*shown, pooled) if len(assets) > 1 else shown),
    )
    if len(shown) < len(assets):
        page.say(f"These are the {_MOST_ASSETS} with the highest rates; --csv and --json have all.")
    if len({(asset.start, asset.end) for asset in shown}) > 1:
        page.heading("Periods observed")
        page.table(("Asset", "From", "To"), ((asset.asset, asset.start, asset.end) for asset in shown), text_columns=3)
    if result.types:
        page.heading("Types of order")
        types = sorted(result.types, key=lambda each: -each.orders)
        page.table(
            ("Type", "Counts as a failure", "Orders"),
            ((it.type or "(empty)", "yes" if it.is_failure else "no", f"{it.orders:,}") for it in types[:_MOST_TYPES]),
            text_columns=2,
        )
        if len(types) > _MOST_TYPES:
            page.say(f"... and {len(types) - _MOST_TYPES:,} more; --json has all.")
    graded = list(assets) if len(assets) <= _MOST_GRADES else []
    if not graded or (len(graded) > 1 and not result.rates_differ):
        graded.append(pooled)
    _footer(page, result.assumptions, [asset.grade for asset in graded])


def show_compressor(page: Page, result: CompressorSize) -> None:
    page.heading(f"Shaft power {figure(result.power)} kW, cost {money(result.cost)}")
    celsius = result.discharge_temperature - 273.15
    costs = {result.base_index: result.base_cost, result.cost_index: result.cost}
    page.table(
        ("Quantity", "Value"),
        (
            ("Flow", f"{figure(result.flow)} kmol/h"),
            ("Polytropic exponent", figure(result.polytropic_exponent, 5)),
            ("Discharge temperature", f"{result.discharge_temperature:,.1f} K ({celsius:,.1f} C)"),
            ("Polytropic work", f"{figure(result.work, 5)} kJ/kmol"),
            ("Shaft work", f"{figure(result.shaft_work, 5)} kJ/kmol"),
            *((f"Cost at index {index:g}", money(cost)) for index, cost in costs.items()),
        ),
        text_columns=2,
    )
    _footer(page, result.assumptions, [result.grade])


def _figure(value: float | None) -> str:
    return f"{value:.3e}" if value is not None and value >= 1e10 else figure(value)


def _range(interval: Interval, open_end: str = "-") -> str:
    return " to ".join(open_end if value is None else _figure(value) for value in interval)


def _decision(result: ReplacementResult) -> str:
    if result.replace_at is None:
        return "By this fit, replacing never pays: the cost per hour keeps falling"
    age = f"{_figure(result.replace_at)} h"
    verb = "Replace" if result.trend.verdict == "deteriorating" else "Wear is not proven. If it is real, replace"
    if result.replace_at <= result.end:
        return f"{verb} now: the cheapest age was {age}"
    return f"{verb} at {age}, {_figure(result.replace_at - result.end)} h after the end of observation"


def show_replacement(page: Page, result: ReplacementResult) -> None:
    interval = f"{result.confidence * 100:g}% interval"
    page.heading(f"Crow-AMSAA fit to {counted(result.failures, 'failure')} in {_figure(result.end)} h")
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
            (str(ahead.number), _figure(ahead.time), _range(ahead.interval), money(ahead.cost_rate))[:columns]
            for ahead in result.next_failures
        ),
    )
    if result.replace_at_interval is None:
        page.say("Give --purchase-cost and --failure-cost to find the cheapest replacement age.")
        return
    page.heading(_decision(result))
    if result.replace_at_interval[0] is not None:
        page.say(f"The {interval} of the cheapest age, in hours: {_range(result.replace_at_interval, 'never')}.")
    now = next(point.cost_rate for point in result.cost_curve if point.time == result.end)
    least = "" if result.cost_rate is None else f"{money(result.cost_rate)} at the cheapest age, "
    page.say(f"Cost per hour of life: {least}{money(now)} if replaced at {_figure(result.end)} h.")
