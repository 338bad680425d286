"""Load a supply file, with the records that it names."""

from __future__ import annotations

import copy
import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from optdesign.analysis.check import Checked
from optdesign.core.errors import InstanceError, Location, Problem, suggest
from optdesign.core.paths import value_at
from optdesign.core.validation import mistake, validate
from optdesign.io.document import Document, Source, read_document
from optdesign.io.text import is_frame
from optdesign.risks.supply.case import SupplyCase
from optdesign.risks.supply.pipelines import MOST_SEGMENTS, NEEDS_BASIS, PER_INCIDENT, US_SYSTEMS, segment_findings
from optdesign.risks.supply.schema import TABLE_KEYS, FeedSegment, OwnSystem, SupplyFile, key_problems
from optdesign.risks.supply.systems import System, own_system, us_system

MOST_SYSTEMS = 50
Frames = Mapping[tuple[str, str], Any]
"""DataFrames, by their system's name and their key."""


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
    return Checked("supply", case.name, counts, case.plant_warnings())


def _without_frames(system: Any, frames: dict[tuple[str, str], Any]) -> Any:
    if not isinstance(system, Mapping):
        return system
    found = {key: system[key] for key in TABLE_KEYS if is_frame(system.get(key))}
    frames |= {(" ".join(str(system.get("name")).split()), key): frame for key, frame in found.items()}
    return {**system, **dict.fromkeys(found, "DataFrame")}


def _case(document: Document, overrides: Mapping[str, Any] | None, frames: Frames) -> SupplyCase:
    document.require_kind("supply")
    document = document.with_overrides(overrides, SupplyFile)
    data = document.data
    with document.placing_errors():
        file = validate(SupplyFile, data, more=key_problems(data))
        _check_size(file)
        folder = document.path.parent if document.path else Path()
        systems: dict[str, System] = {}
        problems: list[Problem] = []
        for index, system in enumerate(file.systems):
            try:
                systems[system.name] = _read_system(system, ("systems", index), data, folder, frames)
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


def _read_system(system: OwnSystem, at: Location, data: object, folder: Path, frames: Frames) -> System:
    from optdesign.risks.supply.records import Records

    records = {}
    for key in TABLE_KEYS:
        if (settings := getattr(system, key)) is None:
            continue
        source = frames.get((system.name, key)) if settings.file == "DataFrame" else None
        if source is None:
            source = folder / settings.file.replace("\\", "/")  # as written on Windows, read anywhere
            if not os.path.exists(source):  # noqa: PTH110 - Path.exists raises on a name that is too long
                message = f"there is no file {source}; the name is relative to the supply file"
                raise InstanceError(mistake(data, (*at, key), message, quote=False))
        records[key] = Records(source, settings, key, system.name)
    counts, volumes, durations = map(records.get, TABLE_KEYS)
    tables = [counts.incidents()] if counts else []
    if volumes := volumes or (counts if counts and counts.has("transported") else None):
        tables.append(volumes.volumes())
    bands = durations.bands() if durations and durations.has("lower") else ()
    shutdowns = durations.lengths() if durations and not bands else None
    files = ", ".join(dict.fromkeys(Path(each.table.file).name for each in records.values()))
    try:
        read = own_system(system.name, files, tables, bands, shutdowns)
    except ValueError as error:
        raise InstanceError(mistake(data, (*at, "durations"), str(error), quote=False)) from None
    notices = dict.fromkeys(notice for each in records.values() for notice in each.table.notices)
    return read._replace(warnings=(*notices, *read.warnings))


def _with_own_figures(file: SupplyFile, data: object, systems: Mapping[str, System]) -> SupplyFile:
    """What a segment leaves unsaid comes from its system's records, and only then from US figures of that name."""
    names = {name.casefold(): name for name in (*US_SYSTEMS, *systems)}
    filled = {}
    for at, segment in _segments(file):
        name = (
            segment.system
            if segment.system in systems
            else names.get((segment.system or "").casefold(), segment.system)
        )
        update: dict[str, Any] = {"system": name}
        if system := systems.get(name or ""):
            if system.rate is not None and value_at(data, (*at, "rate")) is None:
                update["rate"] = copy.copy(system.rate)  # draws go by identity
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
