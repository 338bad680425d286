"""Read a plant from its workbook: settings on the sheet `plant`, the equipment list on `stages`."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any

from optdesign.core.errors import InstanceError
from optdesign.core.validation import refuse_later_format
from optdesign.io.document import Document, file_placer, list_alone
from optdesign.io.tables import Table
from optdesign.io.tables.grid import folded
from optdesign.io.tables.reading import table_of
from optdesign.io.tables.xlsx import Workbook
from optdesign.plant.lists.cells import kind_at, put, read_cell
from optdesign.plant.lists.headers import slots_by_header
from optdesign.plant.lists.places import Places
from optdesign.plant.lists.source import with_stages_of
from optdesign.plant.schema import Plant

PLANT, STAGES, CONTINUED = "plant", "stages", "continued"
"""The sheets. A text too long for a cell stands in pieces on the last, under a label that takes its place."""

_LABEL = re.compile(rf"\[{CONTINUED} \d+\]")


def read_workbook(content: bytes, path: Path) -> Document:
    book = Workbook(content, str(path))
    sheets = set(map(folded, book.sheets))
    if PLANT not in sheets:
        return list_alone(path)
    pieces: dict[Any, list[str]] = {}
    for label, *texts in book.grid(CONTINUED).rows if CONTINUED in sheets else ():
        pieces.setdefault(label, []).extend(str(text)[1:-1] for text in texts[:1])

    def table(sheet: str, expect: list[str]) -> Table:
        grid = book.grid(sheet)
        for row in grid.rows if pieces else ():
            for index, cell in enumerate(row):
                if isinstance(cell, str) and _LABEL.fullmatch(cell) and cell in pieces:
                    row[index] = "".join(pieces.pop(cell))
        return table_of(grid, expect, (), "certain")

    settings = table(PLANT, ["key", "value"])
    indices = _read_settings(settings)
    document = Document(indices.data, path, (indices, file_placer(path)), indices.problems, settings.notices)
    try:
        refuse_later_format(document.data)
        if "stages" in document.data:
            return document
        return with_stages_of(table(STAGES, list(slots_by_header())), document, {})
    except InstanceError as error:
        raise document.placed_error(error) from None


def keys_of(path: str) -> tuple[str, ...]:
    """`Economics.Tax rate` as the schema spells it. Names, as of products, keep their own spelling."""
    keys: tuple[str, ...] = ()
    for word in path.split("."):
        known = {folded(key): key for key in kind_at(Plant, keys).keys}
        keys += (known.get(folded(word), word.strip()),)
    return keys


def _read_settings(table: Table) -> Places:
    indices = Places(table)
    key_column, value_column = table.require("key"), table.require("value")
    values, faults = value_column.attempt_values()
    for row, path in enumerate(key_column.texts()):
        cell = value_column.stored[row]
        if cell is None:
            continue
        if path is None or path.count(".") > 20:
            indices.refuse(row, key_column, "needs a key for the value beside it, such as economics.hurdle")
            continue
        keys = keys_of(path)
        try:
            value = read_cell(cell, values[row], faults.get(row), kind_at(Plant, keys))
        except ValueError as error:
            indices.refuse(row, value_column, str(error))
            value = "?"
        if value is None:
            continue
        if put(indices.data, keys, value):
            indices.add(keys, row, value_column)
        else:
            indices.refuse(row, key_column, "an earlier row already gives this key; keep one")
    return indices
