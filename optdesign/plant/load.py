"""Load a plant, or the design in a stored result."""

from __future__ import annotations

import contextlib
import gc
import os
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from optdesign.core.errors import InstanceError
from optdesign.core.validation import plain
from optdesign.io.document import Document, Source, read_document
from optdesign.io.text import is_frame
from optdesign.model.designs import read_design
from optdesign.plant.build import build_plant, changed
from optdesign.plant.doubts import value_doubts, with_usual_keys
from optdesign.plant.schema import Plant


def load(source: Source | Plant, overrides: Mapping[str, Any] | None = None) -> Plant:
    """Read and check a plant from a file, a mapping or another plant.

    `stages`, `demand` and `spare_parts` may each be a table: the name of a CSV file or workbook, or a pandas DataFrame.
    `overrides` sets values by path, as in `{"economics.hurdle": 0.2}`; None removes one.
    Bad input raises InstanceError, which lists every mistake.
    """
    if not isinstance(source, Plant):
        return plant_from(_document(source), overrides)
    given = overrides or {}
    if _is_table(given.get("stages")) or _is_demand_table(given.get("demand")) or _is_table(given.get("spare_parts")):
        return plant_from(Document(source.to_dict()), overrides)
    return changed(source, overrides or {})


def _document(source: Source) -> Document:
    if isinstance(source, Mapping):
        given = {key: source.get(key) for key in ("stages", "demand", "spare_parts")}
        frames = {
            key: each
            for key, each in given.items()
            if is_frame(each.get("file") if isinstance(each, Mapping) else each)
        }
        if frames:  # `plain` would turn them into text
            return Document(plain({**source, **dict.fromkeys(frames)}) | frames)
    return read_document(source)


def _is_table(stages: object) -> bool:
    return isinstance(stages, str | os.PathLike | Mapping) or is_frame(stages)


def _is_demand_table(demand: object) -> bool:
    """`demand: 80%` is a mistake of another kind, which the schema reports."""
    return _is_table(demand) and not (isinstance(demand, str) and demand.endswith("%"))


@contextlib.contextmanager
def _without_collecting() -> Iterator[None]:
    """A long list makes many objects and little garbage, so searching it for cycles again and again is wasted."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


@_without_collecting()
def plant_from(document: Document, overrides: Mapping[str, Any] | None = None) -> Plant:
    """Tables are read first, so that `overrides` can change their values."""
    document.require_kind("plant")
    overrides = dict(overrides or {})
    is_listed = document.spreadsheet is not None or _is_table(overrides.get("stages", document.data.get("stages")))
    if not is_listed:
        document = with_usual_keys(document)
    if document.spreadsheet is not None:
        from optdesign.plant.spreadsheets.reading import read_spreadsheet

        document = read_spreadsheet(document)
    if _is_table(overrides.get("stages")):
        document = replace(document, data=document.data | {"stages": overrides.pop("stages")})
    if _is_table(document.data.get("stages")):
        from optdesign.plant.spreadsheets.reading import built_from_list

        return built_from_list(document, lambda listed: _built(listed, dict(overrides), is_listed=True))
    return _built(document, overrides, is_listed=is_listed)


def _built(document: Document, overrides: dict[str, Any], *, is_listed: bool) -> Plant:
    if _is_demand_table(overrides.get("demand")):
        document = replace(document, data=document.data | {"demand": overrides.pop("demand")})
    if _is_demand_table(document.data.get("demand")):
        from optdesign.plant.spreadsheets.reading import with_listed_demand

        document = with_listed_demand(document)
    if _is_table(overrides.get("spare_parts")):
        document = replace(document, data=document.data | {"spare_parts": overrides.pop("spare_parts")})
    if _is_table(document.data.get("spare_parts")):
        from optdesign.plant.spreadsheets.reading import with_listed_parts

        document = with_listed_parts(document)
    document = document.with_overrides(overrides, Plant).with_doubts(Plant)
    data = document.data
    if document.path is not None and data.get("name") is None:
        data = data | {"name": document.path.stem}
    with document.locating_errors():
        plant = build_plant(data, notices=(*document.notices, *value_doubts(data, with_stages=not is_listed)))
    plant._readings = document.readings
    return plant


def stored_design(plant: Plant, path: Path | None) -> dict[str, Any] | None:
    """The file's content, once its design is known to fit the plant."""
    if path is None:
        return None
    document = read_document(path)
    with document.locating_errors():
        if document.spreadsheet is not None:
            raise InstanceError("is a spreadsheet; give the JSON that `optdesign solve --json` prints")
        read_design(plant, document.data)
    return document.data
