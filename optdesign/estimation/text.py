"""The results of `estimate`, as terminal text."""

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

_MOST_ASSETS = 30
_MOST_TYPES = 12
_MOST_GRADES = 8


def footer(page: Page, assumptions: Iterable[str], grades: Sequence[GradeEntry]) -> None:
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
    footer(page, result.assumptions, [result.grade])


def show_merged(page: Page, result: MergedRate) -> None:
    _headline(page, result, "Merged rate")
    page.say(
        f"The old edition has {figure(result.old)} /yr, and the new {figure(result.new)} /yr with an sd of "
        f"{figure(result.sd)}. Vatn's rule gives the new edition the weight {figure(result.weight)}."
    )
    page.say(f'To update it with your records: --prior-mean "{result.mean:.5g} /yr" --prior-shape {result.shape:.4g}')
    footer(page, result.assumptions, [result.grade])


def _with_interval(fit: LifeFit, name: str) -> str:
    (low, high), value = fit.intervals[name], fit.parameters.get(name, fit.mean)
    if name == "mean" and not fit.is_mean_determined:
        return "not determined"
    if name == "shape" and low == high:
        return f"{value:g} (given)"
    lower, upper = (f"{end:.2e}" if end >= 1e9 else figure(end, 3) for end in (low, high))
    return f"{short_figure(value)} ({lower} to {upper if high < 1e15 else 'no limit'})"


def show_life(page: Page, result: LifeEstimate) -> None:
    best = result.fits[0]
    what, event = ("repair time", "repair") if result.repairs else ("life", "failure")
    if result.mean is None or result.mean_interval is None:
        page.heading(f"Best fit: {best.family}. The mean {what} is not determined")
    else:
        page.heading(f"Best fit: {best.family}, with a mean {what} of {figure(result.mean)} h")
        if len(result.fits) > 1:
            page.say(f"Allowing for doubt about the family, the mean lies from {span(result.mean_interval)} h.")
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
    footer(page, result.assumptions, [result.grade] if result.grade else [])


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
    footer(page, result.assumptions, [asset.grade for asset in graded])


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
    footer(page, result.assumptions, [result.grade])


def short_figure(value: float | None) -> str:
    return f"{value:.3e}" if value is not None and value >= 1e10 else figure(value)


def span(interval: tuple[float | None, float | None], open_end: str = "-") -> str:
    return " to ".join(open_end if value is None else short_figure(value) for value in interval)
