"""A checked supply file with its systems, and what in it is more likely a slip than meant."""

from __future__ import annotations

import functools
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from optdesign.core.distributions import Distribution, nominal
from optdesign.core.fields import distributions_in
from optdesign.core.values import NOMINAL, Values
from optdesign.risks.supply.block import refill_doubt, shutdowns_of
from optdesign.risks.supply.outages import Shutdowns
from optdesign.risks.supply.pipelines import PER_INCIDENT
from optdesign.risks.supply.schema import FeedSegment, SupplyFile
from optdesign.risks.supply.systems import System, days_beside_bands

_MOST_WARNINGS = 20


@dataclass(frozen=True)
class SupplyCase:
    name: str
    file: SupplyFile
    own_systems: Mapping[str, System]
    us_systems: Mapping[str, System]  # those that a segment takes a figure from
    notices: tuple[str, ...] = ()

    @functools.cached_property
    def uncertain(self) -> dict[str, Distribution]:
        """Every distribution, by path. Names may hold dots, so one that repeats a path is numbered."""
        found: dict[str, Distribution] = {}
        for path, distribution in distributions_in(self.file):
            path = path.replace(".yield_", ".yield")
            found[f"{path} ({len(found)})" if path in found else path] = distribution
        return found

    def shutdowns(self, segment: FeedSegment, values: Values) -> Shutdowns:
        shutdowns = shutdowns_of(segment, self.file.duration_basis, values)
        own = self.own_systems.get(segment.system or "")
        return shutdowns._replace(scatter=own.scatter) if own and own.scatter and segment.scatter is None else shutdowns

    def plant_warnings(self) -> tuple[str, ...]:
        of_systems = (warning for system in self.own_systems.values() for warning in system.warnings)
        listed = [*self.notices, *of_systems, *self._of_feeds(), *self._cut_distributions()]
        if len(listed) > _MOST_WARNINGS:
            listed[_MOST_WARNINGS:] = [f"... and {len(listed) - _MOST_WARNINGS:,} more"]
        return tuple(listed)

    def doubts_of_us_figures(self) -> Iterator[str]:
        as_incidents = {
            segment.us_duration: None
            for pathway in self.file.pathways
            for feed in pathway.feeds
            for segment in feed.segments
            if segment.us_duration and (segment.duration_basis or self.file.duration_basis) == PER_INCIDENT
        }
        days = {name: days_beside_bands(name) for name in as_incidents}
        short = [
            f"{name} {used:.2g} days, against at least {least:.2g}"
            for name, (used, least) in days.items()
            if used < least
        ]
        if short:
            yield (
                f"read per incident, the US durations are shorter than their source's own counts of shutdowns allow "
                f"({'; '.join(short)}), so those losses are too low; compare `duration_basis: 1000 mile-years`"
            )

    def _of_feeds(self) -> Iterator[str]:
        for pathway in self.file.pathways:
            days, capacity = (nominal(self.file.shared(pathway, key)) for key in ("operating_days", "capacity"))
            made = [nominal(feed.daily_rate) * nominal(feed.yield_) * days / capacity for feed in pathway.feeds]
            if sum(made) < 0.5:
                yield (
                    f"pathways.{pathway.name}: daily_rate x yield x operating_days makes only {sum(made):.2%} of the "
                    "capacity; unless other feeds make the rest, check the units of the three"
                )
            for feed, share in zip(pathway.feeds, made, strict=True):
                path = f"pathways.{pathway.name}.feeds.{feed.name}"
                if share > 1.05:
                    yield (
                        f"{path}: daily_rate x yield x operating_days makes {share:.3g} times the capacity, so the "
                        "shortfall is overstated; check the units of the three"
                    )
                for system, count in Counter(segment.system for segment in feed.segments).items():
                    if system and count > 2:
                        yield (
                            f"{path}: its {count} segments of {system} are sampled independently, which narrows the "
                            "spread; join those that are alike into one"
                        )
                if doubt := refill_doubt([self.shutdowns(each, NOMINAL) for each in feed.segments], feed.storage):
                    yield f"{path}.storage: {doubt}"

    def _cut_distributions(self) -> Iterator[str]:
        outside = {each: each.share_outside_domain() for each in set(self.uncertain.values())}
        for path, distribution in self.uncertain.items():
            if outside[distribution] > 0.005:
                yield f"{path}: {outside[distribution]:.1%} of this distribution is not allowed, and is left out"
