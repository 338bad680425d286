"""Load a plant."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from optdesign.io.document import Document, Source, read_document
from optdesign.io.text import is_frame
from optdesign.plant.build import build_plant, changed
from optdesign.plant.schema import Plant


def load(source: Source | Plant, overrides: Mapping[str, Any] | None = None) -> Plant:
    """Read and check a plant from a file, a mapping or another plant.

    `stages` may be an equipment list: the name of a CSV file or workbook, or a pandas DataFrame.
    `overrides` sets values by path, as in `{"economics.hurdle": 0.2}`; None removes one.
    Bad input raises InstanceError, which lists every mistake.
    """
    if not isinstance(source, Plant):
        return plant_from(read_document(source), overrides)
    if overrides and _is_table(overrides.get("stages")):
        return plant_from(Document(source.to_dict()), overrides)
    return changed(source, overrides or {})


def _is_table(stages: object) -> bool:
    return isinstance(stages, str | os.PathLike | Mapping) or is_frame(stages)


def _expanded(document: Document, overrides: Mapping[str, Any] | None) -> tuple[Document, dict[str, Any]]:
    """The document with an equipment list read in, so that paths reach its values, and the overrides still due."""
    overrides = dict(overrides or {})
    if _is_table(overrides.get("stages")):
        document = replace(document, data=document.data | {"stages": overrides.pop("stages")})
    if _is_table(document.data.get("stages")):
        from optdesign.plant.lists.source import with_listed_stages

        document = with_listed_stages(document)
    return document, overrides


def plant_from(document: Document, overrides: Mapping[str, Any] | None = None) -> Plant:
    document.require_kind("plant")
    document, overrides = _expanded(document, overrides)
    document = document.with_overrides(overrides, Plant)
    data = document.data
    if document.path is not None and data.get("name") is None:
        data = data | {"name": document.path.stem}
    with document.placing_errors():
        return build_plant(data, notices=document.notices)
