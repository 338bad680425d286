"""Compare feedstock pathways by the feed, product and money that pipeline shutdowns cost them."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from optdesign.core import sampling
from optdesign.core.arrays import Floats
from optdesign.core.errors import InstanceError, Problem, shown
from optdesign.core.fields import FrozenDict
from optdesign.core.result import NOT_IN_JSON, Plotted, frozen
from optdesign.core.values import NOMINAL, Values
from optdesign.io.document import Source
from optdesign.risks.supply.load import SupplyCase, load_supply
from optdesign.risks.supply.outages import Shutdowns
from optdesign.risks.supply.schema import Feed, Pathway
from optdesign.risks.supply.systems import SystemStatistics

MEASURES = ("feed_disruption", "product_shortfall", "lost_feed_cost", "lost_sales")
MOST_SHUTDOWNS = 10_000_000
_SINGLE_YEAR_STREAM = 1
_BINS = 512


class Spread(NamedTuple):
    mean: float | None
    mode: float | None
    sd: float | None
    p5: float | None
    p50: float | None
    p95: float | None
    standard_error: float | None


class FeedRisk(NamedTuple):
    name: str
    miles: float
    storage_days: float
    shutdowns_per_year: float  # a mean, as are the next two
    days_shut_down: float  # a year, summed over the segments
    days_lost: float  # of the feed a year, after storage
    feed_disruption: Spread


class PathwayRisk(NamedTuple):
    name: str
    statistics: Mapping[str, Spread]  # of the long-run average year, by measure
    single_year: Mapping[str, Spread] | None
    loss_odds: float | None  # the probability that a single year loses any feed
    feeds: tuple[FeedRisk, ...]


@dataclass(frozen=True, kw_only=True)
class SupplyResult(Plotted):
    """Disruption and shortfall are fractions, and money is per year. Pathways are in the file's order."""

    name: str
    currency: str | None
    samples: int
    seed: int
    duration_basis: str | None
    pathways: tuple[PathwayRisk, ...]
    systems: tuple[SystemStatistics, ...] = field(repr=False)
    warnings: tuple[str, ...] = ()
    sampled: Mapping[str, Mapping[str, Floats]] = field(repr=False, compare=False, metadata=NOT_IN_JSON)
    """The samples behind `statistics`, by pathway and measure."""

    def _rows(self) -> list[dict[str, Any]]:
        return [
            {"pathway": pathway.name, "year": year, "measure": measure, **spread._asdict()}
            for pathway in self.pathways
            for year, spreads in (("average", pathway.statistics), ("single", pathway.single_year or {}))
            for measure, spread in spreads.items()
        ]


def supply(
    source: Source,
    *,
    overrides: Mapping[str, Any] | None = None,
    samples: int = 50_000,
    seed: int = 0,
    chance: bool = False,
) -> SupplyResult:
    """Compare feedstock pathways by the feed, product and money that pipeline shutdowns cost them in a year.

    `source` is a supply file's path or a mapping, in which a system's tables may be pandas DataFrames.
    `overrides` sets values by path. `chance` adds a single year, in which shutdowns come at random, beside the
    average year. Bad input raises InstanceError.
    """
    case = load_supply(source, overrides)
    if not isinstance(chance, bool | np.bool_):
        raise InstanceError(Problem("must be True or False", "chance", shown(chance)))
    pathways = case.file.pathways
    kept = sum(len(MEASURES) + 2 * len(feed.segments) for pathway in pathways for feed in pathway.feeds)
    samples = sampling.sample_count(samples, len(case.uncertain) + kept)
    sampling.generator(seed)  # validates the seed, even if nothing is sampled
    values = Values(case.uncertain, sampling.draw(case.uncertain, samples, seed)) if case.uncertain else NOMINAL
    routes = [
        [[case.shutdowns(segment, values) for segment in feed.segments] for feed in pathway.feeds]
        for pathway in pathways
    ]
    if chance:
        _check_shutdown_count([segment for of_pathway in routes for route in of_pathway for segment in route], samples)
    risks, sampled, warnings = [], {}, [*case.warnings(), *case.us_duration_warnings()]
    for index, (pathway, of_pathway) in enumerate(zip(pathways, routes, strict=True)):
        feeds = list(zip(pathway.feeds, of_pathway, strict=True))
        operating_days = case.file.shared(pathway, "operating_days")
        days = [np.minimum(_days_lost(feed, route, samples), operating_days) for feed, route in feeds]
        average = _measures(case, pathway, days, values)
        single = None
        if chance:
            rng = sampling.generator(seed, _SINGLE_YEAR_STREAM, index)
            one_year = [np.minimum(_days_lost(feed, route, samples, rng), operating_days) for feed, route in feeds]
            single = _measures(case, pathway, one_year, values)
        risks.append(
            PathwayRisk(
                pathway.name,
                _spreads(average),
                None if single is None else _spreads(single),
                None if single is None else float(np.mean(single["feed_disruption"] > 0)),
                tuple(_feed_risk(*feed, lost, operating_days) for feed, lost in zip(feeds, days, strict=True)),
            )
        )
        sampled[pathway.name] = FrozenDict({name: frozen(column) for name, column in average.items()})
        warnings += _large_loss_warnings(pathway.name, average["feed_disruption"])
    return SupplyResult(
        name=case.name,
        currency=case.file.currency,
        samples=samples,
        seed=int(seed),
        duration_basis=case.file.duration_basis,
        pathways=tuple(risks),
        systems=tuple(system.statistics for system in (*case.own_systems.values(), *case.us_systems.values())),
        warnings=tuple(warnings),
        sampled=FrozenDict(sampled),
    )


def _check_shutdown_count(segments: Sequence[Shutdowns], samples: int) -> None:
    each = sum(float(np.mean(segment.per_year * (1 + segment.hours / 8760))) for segment in segments)
    if each * samples > MOST_SHUTDOWNS:
        message = f"with {each:,.0f} shutdowns a year is past the limit of {MOST_SHUTDOWNS:,} simulated shutdowns"
        most = int(MOST_SHUTDOWNS / each)
        raise InstanceError(Problem(f"{message}; check the rates, or take at most {most:,}", "samples", f"{samples:,}"))


def _days_lost(feed: Feed, route: Sequence[Shutdowns], samples: int, rng: np.random.Generator | None = None) -> Floats:
    """Days of feed lost in the average year, or with `rng` in one random year. Each segment counts by its share."""
    hours = np.zeros(samples)
    for segment, shutdowns in zip(feed.segments, route, strict=True):
        if segment.share > 1e-12:
            lasts = feed.storage / segment.share  # storage has to replace only this segment's share
            starved = shutdowns.sampled_hours_starved(lasts, samples, rng) if rng else shutdowns.hours_starved(lasts)
            hours += segment.share * starved
    return hours / 24


def _measures(case: SupplyCase, pathway: Pathway, days: Sequence[Floats], values: Values) -> dict[str, Floats]:
    """Feeds may have different units, so the disruption weights each by the product that it yields."""
    capacity, price = (values(case.file.shared(pathway, key)) for key in ("capacity", "product_price"))
    made = [values(feed.daily_rate) * values(feed.yield_) for feed in pathway.feeds]
    bought = [values(feed.daily_rate) * values(feed.price) for feed in pathway.feeds]
    product, cost = (sum(lost * daily for lost, daily in zip(days, each, strict=True)) for each in (made, bought))
    disruption = np.minimum(product / (sum(made) * case.file.shared(pathway, "operating_days")), 1.0)
    shortfall = np.minimum(product / capacity, 1.0)
    return dict(
        zip(MEASURES, map(np.asarray, (disruption, shortfall, cost, shortfall * capacity * price)), strict=True)
    )


def _feed_risk(feed: Feed, route: Sequence[Shutdowns], days: Floats, operating_days: float) -> FeedRisk:
    return FeedRisk(
        feed.name,
        sum(segment.length for segment in feed.segments),
        feed.storage / 24,
        sum(float(np.mean(segment.per_year)) for segment in route),
        sum(float(np.mean(segment.hours_starved(0))) for segment in route) / 24,
        float(days.mean()),
        _spread(days / operating_days),
    )


def _large_loss_warnings(name: str, disruption: Floats) -> Iterator[str]:
    if disruption.mean() > 0.2:
        yield (
            f"pathways.{name}: loses {disruption.mean():.0%} of its feed; check the units. Shutdowns that overlap "
            "are counted twice, which overstates so large a loss, and a loss is capped at 100%"
        )


def _spreads(measures: Mapping[str, Floats]) -> Mapping[str, Spread]:
    return FrozenDict({name: _spread(column) for name, column in measures.items()})


def _spread(values: Floats) -> Spread:
    return Spread(mode=mode(values), **sampling.statistics(values)._asdict())


def mode(values: Floats) -> float:
    """A value that many samples share exactly, or else the peak of a Gaussian kernel density estimate."""
    distinct, counts = np.unique(values, return_counts=True)
    low, first, third, high = np.percentile(values, [0, 25, 75, 99])
    if counts.max() >= max(2, 0.05 * len(values)):
        return float(distinct[counts.argmax()])
    if third - first <= 1e-9 * third:
        return float(first)
    scaled = (values - low) / (third - first)
    # Silverman's bandwidth, but with the power -1/7, since estimating a mode needs more smoothing than a density.
    width = 0.7 * min(np.minimum(scaled, 1e6).std(), 1 / 1.349) * len(values) ** (-1 / 7)
    span = (min(high, third + 5 * (third - first)) - low) / (third - first)
    heights, edges = np.histogram(scaled, _BINS, (0, span))
    centres = (edges[:-1] + edges[1:]) / 2
    density = np.exp(-0.5 * ((centres[:, None] - centres) / width) ** 2) @ heights
    return float(low + (third - first) * centres[density.argmax()])
