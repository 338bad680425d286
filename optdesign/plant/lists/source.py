"""`stages` as a reference to a table: a file's name, a frame, or either with its settings."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from pydantic import Field

from optdesign.core.errors import InstanceError, Problem
from optdesign.core.fields import FrozenDict, Name, Named
from optdesign.core.quantities import HOURS_PER_YEAR
from optdesign.core.validation import attempt, mistake, plain, refuse_later_format
from optdesign.io.document import Document
from optdesign.io.tables import Table, is_frame
from optdesign.io.tables.reference import TableFile
from optdesign.io.tables.table import AMBIGUOUS
from optdesign.plant.lists.headers import slots_by_header
from optdesign.plant.lists.rows import read_stages


class EquipmentList(TableFile):
    """A table with one row a grade."""

    columns: Named[Name | None] = Field(FrozenDict(), description="`{key: your header}`; null leaves a column out")


def with_listed_stages(document: Document) -> Document:
    """The document with the table's stages in the place of the reference to it."""
    try:
        refuse_later_format(document.data)
        settings, source = _settings(document)
        expect = [*slots_by_header(), *filter(None, settings.columns.values())]
        table = settings.read(source, expect)
        document = with_stages_of(table, document, settings.columns)
    except InstanceError as error:
        raise document.placed_error(error) from None
    return replace(document, problems=tuple(map(_with_decimal_hint, document.problems)))


def _with_decimal_hint(problem: Problem) -> Problem:
    if not problem.message.startswith(AMBIGUOUS):
        return problem
    hint = 'or state the decimal mark for all cells: `stages: {file: ..., decimal: "."}`'
    return replace(problem, message=f"{problem.message}, {hint}")


def with_stages_of(table: Table, document: Document, mapped: Mapping[str, str | None]) -> Document:
    stages, indices = read_stages(table, mapped)
    return replace(
        document,
        data=plain(document.data | {"stages": stages}),
        placers=(indices, *document.placers),
        problems=(*document.problems, *indices.problems),
        notices=(*document.notices, *table.notices),
    )


def _settings(document: Document) -> tuple[EquipmentList, Any]:
    given = document.data["stages"]
    is_long_form = isinstance(given, Mapping)
    written = dict(given) if is_long_form else {"file": given}
    if is_long_form and not written.keys() & EquipmentList.model_fields.keys():
        message = "must be a list, each entry starting with `- `, or else name a table: `stages: equipment.csv`"
        raise InstanceError(Problem(message, location=("stages",)))
    frame = written["file"] if is_frame(written.get("file")) else None
    data = plain({"stages": written if frame is None else written | {"file": ""}})
    problems: list[Problem] = []
    settings = attempt(EquipmentList, data["stages"], ("stages",), data, HOURS_PER_YEAR, problems)
    if settings is None:
        raise InstanceError(problems)
    if frame is not None:
        return settings, frame
    path = settings.path_from(document.path)
    if not os.path.exists(path):  # noqa: PTH110 - Path.exists raises on a name that is too long
        problem = mistake(
            data, ("stages", "file"), f"there is no file {path}; the name is relative to the plant's file"
        )
        raise InstanceError(problem if is_long_form else replace(problem, path="stages"))
    return settings, path
