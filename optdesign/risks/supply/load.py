"""Load and check a supply file, with the tables of records that it names."""

from __future__ import annotations

import copy
import functools
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from optdesign.core.distributions import Distribution, nominal
from optdesign.core.errors import InstanceError, Location, Problem, suggest
from optdesign.core.fields import distributions_in
from optdesign.core.paths import value_at
from optdesign.core.validation import mistake, validate
from optdesign.core.values import NOMINAL, Values
from optdesign.io.document import Checked, Document, Source, read_document
from optdesign.io.text import is_frame, is_missing
from optdesign.risks.supply.block import refill_doubt, shutdowns_of
from optdesign.risks.supply.outages import Shutdowns
from optdesign.risks.supply.pipelines import MOST_SEGMENTS, NEEDS_BASIS, PER_INCIDENT, US_SYSTEMS, segment_findings
from optdesign.risks.supply.schema import TABLE_KEYS, FeedSegment, OwnSystem, SupplyFile, key_problems
from optdesign.risks.supply.systems import System, mean_and_least_days, own_system, us_system

_MOST_WARNINGS = 20
MOST_SYSTEMS = 50
Frames = Mapping[tuple[str, str], Any]
"""Tables given as DataFrames, by system name and key."""


@dataclass(frozen=True)
class SupplyCase:
    """A checked supply file with its pipeline systems."""

    name: str
    file: SupplyFile
    own_systems: Mapping[str, System]
    us_systems: Mapping[str, System]  # only those that a segment uses
    notices: tuple[str, ...] = ()

    @functools.cached_property
    def uncertain(self) -> dict[str, Distribution]:
        """Every distribution, by path. Names may contain dots, so a path can repeat; it is then numbered."""
        found: dict[str, Distribution] = {}
        for path, distribution in distributions_in(self.file):
            path = path.replace(".yield_", ".yield")
            found[f"{path} ({len(found)})" if path in found else path] = distribution
        return found

    def shutdowns(self, segment: FeedSegment, values: Values) -> Shutdowns:
        shutdowns = shutdowns_of(segment, self.file.duration_basis, values)
        own = self.own_systems.get(segment.system or "")
        return shutdowns._replace(scatter=own.scatter) if own and own.scatter and segment.scatter is None else shutdowns

    def warnings(self) -> tuple[str, ...]:
        of_systems = (warning for system in self.own_systems.values() for warning in system.warnings)
        listed = [*self.notices, *of_systems, *self._feed_warnings(), *self._truncation_warnings()]
        if len(listed) > _MOST_WARNINGS:
            listed[_MOST_WARNINGS:] = [f"... and {len(listed) - _MOST_WARNINGS:,} more"]
        return tuple(listed)

    def us_duration_warnings(self) -> Iterator[str]:
        as_incidents = {
            segment.us_duration: None
            for pathway in self.file.pathways
            for feed in pathway.feeds
            for segment in feed.segments
            if segment.us_duration and (segment.duration_basis or self.file.duration_basis) == PER_INCIDENT
        }
        days = {name: mean_and_least_days(name) for name in as_incidents}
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

    def _feed_warnings(self) -> Iterator[str]:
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
                            "spread; merge similar ones into one"
                        )
                if doubt := refill_doubt([self.shutdowns(each, NOMINAL) for each in feed.segments], feed.storage):
                    yield f"{path}.storage: {doubt}"

    def _truncation_warnings(self) -> Iterator[str]:
        outside = {each: each.share_outside_domain() for each in set(self.uncertain.values())}
        for path, distribution in self.uncertain.items():
            if outside[distribution] > 0.005:
                yield f"{path}: {outside[distribution]:.1%} of this distribution is not allowed, and is left out"


def load_supply(source: Source, overrides: Mapping[str, Any] | None = None) -> SupplyCase:
    frames: dict[tuple[str, str], Any] = {}
    if isinstance(source, Mapping) and isinstance(source.get("systems"), list | tuple):
        source = {**source, "systems": [_without_frames(system, frames) for system in source["systems"]]}
    return _case(read_document(source), overrides, frames)


def check(document: Document, overrides: Mapping[str, Any]) -> Checked:
    case = _case(document, overrides, {})
    feeds = [feed for pathway in case.file.pathways for feed in pathway.feeds]
    counts = {
        "pathways": len(case.file.pathways),
        "feeds": len(feeds),
        "segments": sum(len(feed.segments) for feed in feeds),
        "distributions": len(case.uncertain),
    }
    readings = tuple(reading for system in case.own_systems.values() for reading in system.readings)
    return Checked("supply", case.name, counts, case.warnings(), readings)


def _without_frames(system: Any, frames: dict[tuple[str, str], Any]) -> Any:
    if not isinstance(system, Mapping):
        return system
    found = {key: system[key] for key in TABLE_KEYS if is_frame(system.get(key))}
    frames |= {(" ".join(str(system.get("name")).split()), key): frame for key, frame in found.items()}
    return {**system, **dict.fromkeys(found, "DataFrame")}


def _case(document: Document, overrides: Mapping[str, Any] | None, frames: Frames) -> SupplyCase:
    document.require_kind("supply")
    document = document.with_overrides(overrides, SupplyFile).with_doubts(SupplyFile)
    data = document.data
    with document.locating_errors():
        file = validate(SupplyFile, data, more=key_problems(data))
        _check_size(file)
        systems: dict[str, System] = {}
        problems: list[Problem] = []
        for index, system in enumerate(file.systems):
            try:
                systems[system.name] = _read_system(system, ("systems", index), data, document.path, frames)
            except InstanceError as error:
                problems += error.problems
        if problems:
            raise InstanceError(problems)
        file = _with_own_figures(file, data, systems)
        if problems := [mistake(data, at, message, quote=False) for at, message in _findings(file, systems)]:
            raise InstanceError(problems)
    replaced = {name.casefold() for name, system in systems.items() if system.rate and system.duration}
    named = dict.fromkeys((segment.system or "").casefold() for _, segment in _segments(file))
    used = {name: us_system(name) for name in named if name in US_SYSTEMS and name not in replaced}
    name = file.name or (document.path.stem if document.path else "supply")
    return SupplyCase(name, file, systems, used, document.notices)


def _segments(file: SupplyFile) -> Iterator[tuple[Location, FeedSegment]]:
    for first, pathway in enumerate(file.pathways):
        for second, feed in enumerate(pathway.feeds):
            for third, segment in enumerate(feed.segments):
                yield ("pathways", first, "feeds", second, "segments", third), segment


def _check_size(file: SupplyFile) -> None:
    sizes = ((sum(1 for _ in _segments(file)), MOST_SEGMENTS, "segments"), (len(file.systems), MOST_SYSTEMS, "systems"))
    for count, limit, noun in sizes:
        if count > limit:
            raise InstanceError(f"{count:,} {noun} are past the limit of {limit:,}; split the file")


def _read_system(system: OwnSystem, at: Location, data: object, file: Path | None, frames: Frames) -> System:
    from optdesign.risks.supply.records import Records

    records = {}
    for key in TABLE_KEYS:
        if (settings := getattr(system, key)) is None:
            continue
        source = frames.get((system.name, key)) if settings.file == "DataFrame" else None
        if source is None:
            source = settings.path_from(file)
            if is_missing(source):
                message = f"there is no file {source}; the name is relative to the supply file"
                raise InstanceError(mistake(data, (*at, key), message, quote=False))
        records[key] = Records(source, settings, key, system.name)
    counts, volumes, durations = map(records.get, TABLE_KEYS)
    tables = [counts.incidents()] if counts else []
    if volumes := volumes or (counts if counts and counts.has("transported") else None):
        tables.append(volumes.volumes())
    bands = durations.bands() if durations and durations.has("lower") else ()
    shutdowns = durations.durations() if durations and not bands else None
    files = ", ".join(dict.fromkeys(Path(each.table.file).name for each in records.values()))
    try:
        read = own_system(system.name, files, tables, bands, shutdowns)
    except ValueError as error:
        raise InstanceError(mistake(data, (*at, "durations"), str(error), quote=False)) from None
    for each in records.values():
        each.note_left()
    notices = dict.fromkeys(notice for each in records.values() for notice in each.table.notices)
    return read._replace(
        warnings=(*notices, *read.warnings), readings=tuple(each.table.reading for each in records.values())
    )


def _with_own_figures(file: SupplyFile, data: object, systems: Mapping[str, System]) -> SupplyFile:
    """Fill in what a segment omits from its system's records, which take precedence over US figures of that name."""
    names = {name.casefold(): name for name in (*US_SYSTEMS, *systems)}
    filled = {}
    for at, segment in _segments(file):
        name = segment.system
        if name and name not in systems:
            name = names.get(name.casefold(), name)
        update: dict[str, Any] = {"system": name}
        if system := systems.get(name or ""):
            if system.rate is not None and value_at(data, (*at, "rate")) is None:
                update["rate"] = copy.copy(system.rate)  # a copy is sampled independently
            if system.duration is not None and value_at(data, (*at, "duration")) is None:
                update |= {"duration": copy.copy(system.duration), "duration_basis": PER_INCIDENT}
            if system.scatter is not None and value_at(data, (*at, "scatter")) is None:
                update["scatter"] = None
        filled[id(segment)] = segment.model_copy(update=update)

    def with_segments(feed: Any) -> Any:
        return feed.model_copy(update={"segments": tuple(filled[id(segment)] for segment in feed.segments)})

    pathways = (each.model_copy(update={"feeds": tuple(map(with_segments, each.feeds))}) for each in file.pathways)
    return file.model_copy(update={"pathways": tuple(pathways)})


def _findings(file: SupplyFile, systems: Mapping[str, System]) -> Iterator[tuple[Location, str]]:
    known = [*systems, *US_SYSTEMS]
    unknown = {at: segment.system for at, segment in _segments(file) if segment.system not in (None, *known)}
    for at, name in unknown.items():
        yield (*at, "system"), f"there is no system {name!r}; {suggest(name, known)}"
    if file.duration_basis is None and any(each.duration and not each.duration_basis for _, each in _segments(file)):
        yield ("duration_basis",), NEEDS_BASIS
    for first, pathway in enumerate(file.pathways):
        for second, feed in enumerate(pathway.feeds):
            at = ("pathways", first, "feeds", second, "segments")
            for inner, message in segment_findings(feed.segments, file.duration_basis):
                if (*at, inner[0]) not in unknown:
                    yield (*at, *inner), message
