"""Read an equipment list or a plant's workbook into a document."""

from __future__ import annotations

import contextlib
import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, TypeVar

from pydantic import Field

from optdesign.core.errors import InstanceError, Problem
from optdesign.core.fields import FrozenDict, Name, Named
from optdesign.core.quantities import HOURS_PER_YEAR
from optdesign.core.validation import attempt, mistake, plain, refuse_later_format
from optdesign.io.document import Document
from optdesign.io.tables import Table, is_frame
from optdesign.io.tables.cell_values import AMBIGUOUS
from optdesign.io.tables.grid import folded
from optdesign.io.tables.reading import table_of
from optdesign.io.tables.reference import TableFile
from optdesign.io.tables.row_filter import filtered
from optdesign.io.tables.workbook import open_workbook
from optdesign.io.text import is_missing, is_workbook
from optdesign.plant.schema import Plant
from optdesign.plant.spreadsheets.cell_map import CellMap
from optdesign.plant.spreadsheets.cells import field_type_at, read_cell, set_nested
from optdesign.plant.spreadsheets.demand import RATES, SHARES, read_demand
from optdesign.plant.spreadsheets.extras import unreadable_extras
from optdesign.plant.spreadsheets.headers import known_headers
from optdesign.plant.spreadsheets.rows import UNREAD
from optdesign.plant.spreadsheets.spare_parts import EVERY_HEADER, SPARE_PARTS, read_spare_parts
from optdesign.plant.spreadsheets.stages import read_stages

PLANT, STAGES, DEMAND, CONTINUED = "plant", "stages", "demand", "continued"
"""The sheets' names. A text too long for a cell is replaced by a label, and stored in pieces on the last sheet."""

_Settings = TypeVar("_Settings", bound=TableFile)
_EXAMPLES = {STAGES: "equipment.csv", DEMAND: "load.csv", SPARE_PARTS: "parts.csv"}
_LABEL = re.compile(rf"\[{CONTINUED} \d+\]")


class EquipmentList(TableFile):
    """A table with one row a grade."""

    columns: Named[Name | None] = Field(FrozenDict(), description="`{key: your header}`; null leaves a column out")


class DemandTable(TableFile):
    """A table with one row for each rate of demand."""

    rate: Name | None = Field(None, description="your header for the rates")
    share: Name | None = Field(None, description="your header for the shares of time")


def with_listed_demand(document: Document) -> Document:
    """The document, with the reference under `demand` replaced by the table's entries."""
    try:
        settings, source = _settings(document, DEMAND, DemandTable)
        table = settings.read(source, [*RATES, *SHARES, *filter(None, (settings.rate, settings.share))])
        return _with_cells(document, read_demand(table, settings.rate, settings.share))
    except InstanceError as error:
        raise document.located_error(error) from None


def with_listed_parts(document: Document) -> Document:
    """The same for `spare_parts`."""
    try:
        settings, source = _settings(document, SPARE_PARTS, TableFile)
        return _with_cells(document, read_spare_parts(settings.read(source, EVERY_HEADER)))
    except InstanceError as error:
        raise document.located_error(error) from None


def built_from_list(document: Document, build: Callable[[Document], Plant]) -> Plant:
    """The plant whose `stages` names a table. An extra column that cannot be read is left out, with a warning."""
    try:
        return build(with_listed_stages(document, {}))
    except InstanceError as error:
        with contextlib.suppress(InstanceError):  # the first error is the one to mend
            settings, source = _settings(document, STAGES, EquipmentList)
            if any(problem.place for problem in error.problems):
                table = settings.read_whole(source, known_headers(settings.columns))
                if left := unreadable_extras(table, settings.columns, error.problems):
                    return build(with_listed_stages(document, left))
        raise


def with_listed_stages(document: Document, left: Mapping[str, str]) -> Document:
    """The document with the table's stages. `left` has the keys whose columns are left out, and the reasons."""
    try:
        refuse_later_format(document.data)
        settings, source = _settings(document, STAGES, EquipmentList)
        table = settings.read_whole(source, known_headers(settings.columns))
        settings = settings.model_copy(update={"columns": {**settings.columns, **dict.fromkeys(left)}})
        document = _with_stages_of(table, replace(document, notices=(*document.notices, *left.values())), settings)
    except InstanceError as error:
        raise document.located_error(error) from None
    return replace(document, problems=tuple(map(_with_decimal_hint, document.problems)))


def _with_decimal_hint(problem: Problem) -> Problem:
    if not problem.message.startswith(AMBIGUOUS):
        return problem
    hint = 'or state the decimal mark for all cells: `stages: {file: ..., decimal: "."}`'
    return replace(problem, message=f"{problem.message}, {hint}")


def _with_stages_of(table: Table, document: Document, settings: EquipmentList | None) -> Document:
    if settings is None:
        return _with_cells(document, read_stages(table, document.data, {}))

    def keep(rows: Table, follows: list[bool]) -> Table:
        return filtered(rows, settings.where, settings.exclude, follows)

    return _with_cells(document, read_stages(table, document.data, settings.columns, keep))


def _with_cells(document: Document, cell_map: CellMap) -> Document:
    return replace(
        document,
        data=document.data | plain(cell_map.data),
        locators=(cell_map, *document.locators),
        problems=(*document.problems, *cell_map.problems),
        notices=(*document.notices, *cell_map.table.notices),
        readings=(*document.readings, cell_map.table.reading),
    )


def _settings(document: Document, key: str, model: type[_Settings]) -> tuple[_Settings, Any]:
    given = document.data[key]
    is_long_form = isinstance(given, Mapping)
    written = dict(given) if is_long_form else {"file": given}
    if is_long_form and not written.keys() & (model.model_fields.keys() - {"rate", "share"}):
        message = f"must be a list, each entry starting with `- `, or else name a table: `{key}: {_EXAMPLES[key]}`"
        raise InstanceError(Problem(message, location=(key,)))
    frame = written["file"] if is_frame(written.get("file")) else None
    data = plain({key: written if frame is None else written | {"file": ""}})
    problems: list[Problem] = []
    settings = attempt(model, data[key], (key,), data, HOURS_PER_YEAR, problems)
    if settings is None:
        raise InstanceError(problems)
    if frame is not None:
        return settings, frame
    path = settings.path_from(document.path)
    if is_missing(path):
        problem = mistake(data, (key, "file"), f"there is no file {path}; the name is relative to the plant's file")
        raise InstanceError(problem if is_long_form else replace(problem, path=key))
    return settings, path


def read_spreadsheet(document: Document) -> Document:
    """A workbook with a sheet `plant` is a whole plant. Any other spreadsheet is an equipment list alone."""
    content, path = document.spreadsheet, document.path
    assert content is not None and path is not None
    book = open_workbook(content, str(path)) if is_workbook(content) else None
    if book is None or PLANT not in map(folded, book.sheets):
        return replace(document, data={"stages": path.name}, spreadsheet=None)
    pieces: dict[Any, list[str]] = {}
    for label, *texts in book.grid(CONTINUED).rows if CONTINUED in map(folded, book.sheets) else ():
        pieces.setdefault(label, []).extend(str(text)[1:-1] for text in texts[:1])

    def table(sheet: str, expect: list[str]) -> Table:
        grid = book.grid(sheet)
        for row in grid.rows if pieces else ():
            for index, cell in enumerate(row):
                if isinstance(cell, str) and _LABEL.fullmatch(cell) and cell in pieces:
                    row[index] = "".join(pieces.pop(cell))
        return table_of(grid, expect, (), "certain")

    settings = table(PLANT, ["key", "value"])
    cell_map = _read_settings(settings)
    document = Document(cell_map.data, path, (cell_map, *document.locators), cell_map.problems, settings.notices)
    try:
        refuse_later_format(document.data)
        for key, read, headers in (
            (DEMAND, read_demand, [*RATES, *SHARES]),
            (SPARE_PARTS, read_spare_parts, EVERY_HEADER),
        ):
            given = document.data.get(key)
            if isinstance(given, dict) and given.keys() == {"sheet"}:
                document = _with_cells(document, read(table(str(given["sheet"]), headers)))
            elif folded(key) in map(folded, book.sheets):
                hint = f"to use it, give the key `{key}` the value {{sheet: {key}}}"
                document = replace(
                    document, notices=(*document.notices, f"{path}: the sheet {key!r} is not read; {hint}")
                )
        if "stages" in document.data:
            return document
        return _with_stages_of(table(STAGES, known_headers({})), document, None)
    except InstanceError as error:
        raise document.located_error(error) from None


def keys_of(path: str) -> tuple[str, ...]:
    """`Economics.Tax rate` as the schema spells it. Names, such as those of products, keep their own spelling."""
    keys: tuple[str, ...] = ()
    for word in path.split("."):
        known = {folded(key): key for key in field_type_at(Plant, keys).keys}
        keys += (known.get(folded(word), word.strip()),)
    return keys


def document_of(settings: Table, stages: Table, parts: Table, demand: Table) -> Document:
    """From the sheets of a plant's workbook, held in memory. An empty sheet of parts or of demand states none."""
    document = _with_cells(Document({}), _read_settings(settings))
    try:
        for read, table in ((read_demand, demand), (read_spare_parts, parts)):
            document = _with_cells(document, read(table)) if len(table) else document
        return _with_stages_of(stages, document, None)
    except InstanceError as error:
        raise document.located_error(error) from None


def _read_settings(table: Table) -> CellMap:
    cell_map = CellMap(table)
    key_column, value_column = table.require("key"), table.require("value")
    values, errors = value_column.attempt_values()
    for row, path in enumerate(key_column.texts()):
        cell = value_column.stored[row]
        if cell is None:
            continue
        if path is None or path.count(".") > 20:
            cell_map.refuse(row, key_column, "needs a key for the value beside it, such as economics.hurdle")
            continue
        keys = keys_of(path)
        try:
            value = read_cell(cell, values[row], errors.get(row), field_type_at(Plant, keys))
        except ValueError as error:
            cell_map.refuse(row, value_column, str(error))
            value = UNREAD
        if value is None:
            continue
        if set_nested(cell_map.data, keys, value):
            cell_map.add(keys, row, value_column)
        else:
            cell_map.refuse(row, key_column, "an earlier row already gives this key; keep one")
    return cell_map
