"""The result of `supply`, for a terminal."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

from optdesign.risks.supply.study import Spread, SupplyResult
from optdesign.risks.supply.systems import SystemStatistics
from optdesign.view import words
from optdesign.view.terminal import Page

_NAMES = {
    "feed_disruption": "Feed disruption",
    "product_shortfall": "Product shortfall",
    "lost_feed_cost": "Lost feed cost",
    "lost_sales": "Lost sales",
}
_KINDS = {
    "shutdowns": "Shutdowns",
    "releases": "Releases",
    "significant": "Significant",
    "significant_shutdowns": "Significant, shut down",
    "released": "Releases",
    "released_significant": "Significant",
    "released_significant_shutdowns": "Significant, shut down",
}


def show_supply(page: Page, result: SupplyResult, *, statistics: bool = False) -> None:
    page.heading(result.name)
    basis = f" Durations are per {result.duration_basis}." if result.duration_basis else ""
    page.say(f"{result.samples:,} samples (seed {result.seed}).{basis}")
    if len(result.pathways) > 1:
        ranked = sorted(result.pathways, key=lambda pathway: pathway.statistics["lost_sales"].mean or 0.0)
        least, most = (
            f"{each.name}, {words.money(each.statistics['lost_sales'].mean, result.currency)}"
            for each in (ranked[0], ranked[-1])
        )
        page.say(f"Mean sales lost a year, least: {least}; most: {most}.")
    unit = f" ({result.currency})" if result.currency else ""
    page.heading(f"The average year, with rates and durations uncertain{unit}")
    _show_spreads(page, {pathway.name: pathway.statistics for pathway in result.pathways})
    if single := {pathway.name: pathway.single_year for pathway in result.pathways if pathway.single_year}:
        page.heading(f"A single year, in which shutdowns also occur at random{unit}")
        _show_spreads(page, single)
        losses = "; ".join(f"{pathway.name} {words.probability(pathway.loss_odds)}" for pathway in result.pathways)
        page.say(f"Probability of losing any feed in a year: {losses}.")
    page.heading("Feeds, in the average year")
    page.table(
        ("Pathway", "Feed", "Miles", "Shutdowns", "Days shut down", "Days stored", "Days lost"),
        (
            (
                pathway.name,
                feed.name,
                *(words.figure(value, 3) for value in (feed.miles, feed.shutdowns_per_year, feed.days_shut_down)),
                f"{feed.storage_days:.4g}",
                words.figure(feed.days_lost, 3),
            )
            for pathway in result.pathways
            for feed in pathway.feeds
        ),
        text_columns=2,
    )
    if any(feed.storage_days for pathway in result.pathways for feed in pathway.feeds):
        page.say("Storage is assumed to be full when a shutdown starts.")
    for system in result.systems:
        if system.records_mean_days is not None:
            fit = system.duration_fits[0]
            page.say(
                f"Mean shutdown in {system.name}: {words.figure(fit.mean, 3)} days by the {fit.family} fit; "
                f"the records' plain mean is {words.figure(system.records_mean_days, 3)}."
            )
    for system in result.systems if statistics else ():
        _show_system(page, system)
    if result.systems and not statistics:
        sources = "; ".join(dict.fromkeys(system.source for system in result.systems))
        page.say(f"Pipeline figures: {sources}. --statistics shows them.")


def _show_spreads(page: Page, by_pathway: Mapping[str, Mapping[str, Spread]]) -> None:
    def rows() -> Iterator[tuple[str, ...]]:
        for name, spreads in by_pathway.items():
            for index, (measure, spread) in enumerate(spreads.items()):
                style = words.money if measure.startswith("lost") else _share
                figures = map(style, (spread.mean, spread.mode, spread.p5, spread.p95))
                yield ("" if index else name, _NAMES[measure], *figures)

    page.table(("Pathway", "", "Mean", "Mode", "P5", "P95"), rows(), text_columns=2)


def _share(value: float | None) -> str:
    return "-" if value is None else f"{words.figure(100 * value, 3)}%"


def _as_written(value: Any) -> str:
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{key}: {_as_written(item)}" for key, item in value.items()) + "}"
    return f"{value:.5g}" if isinstance(value, float) else str(value)


def _show_system(page: Page, system: SystemStatistics) -> None:
    page.heading(f"System {system.name}: {system.source}")
    for key in ("rate", "duration"):
        if getattr(system, key):
            page.say(f"Fitted {key}: {_as_written(getattr(system, key))}")
    if overall := system.overall:
        for key, title in (
            ("rates", "Incidents per 1000 mile-years"),
            ("release_fractions", "Share of volume released"),
        ):
            if kinds := list(getattr(overall, key)):
                page.heading(title)
                style = "{:.3e}".format if key == "release_fractions" else words.figure
                page.table(
                    ("Year", *(_KINDS[kind] for kind in kinds)),
                    (
                        ("All" if each.year is None else str(each.year), *(style(figures[kind]) for kind in kinds))
                        for each in (*system.years, overall)
                        if (figures := getattr(each, key))
                    ),
                )
        if overall.significant_share is not None:
            page.say(f"Releases that were significant: {words.percent(overall.significant_share)}.")
        if overall.shutdown_share is not None:
            page.say(f"Significant releases that shut the line down: {words.percent(overall.shutdown_share)}.")
    if system.duration_bands:
        page.heading("Shutdowns by duration")
        page.table(
            ("Days", "Shutdowns", "Share"),
            (
                (f"{lower:g} to {upper:g}" if upper else f"{lower:g} or more", f"{count:,}", words.percent(share))
                for lower, upper, count, share in system.duration_bands
            ),
        )
    if system.duration_fits:
        page.heading("Fits to single shutdowns, in days; the first is used")
        page.table(
            ("Family", "Mean", "SD", "AIC"),
            (
                (fit.family, words.figure(fit.mean), words.figure(fit.sd), f"{fit.aic:.1f}")
                for fit in system.duration_fits
            ),
        )
