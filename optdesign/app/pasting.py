"""Put cells that were copied from a spreadsheet into a sheet."""

from __future__ import annotations

import csv
import io
from collections.abc import Sequence

from optdesign.app.sheet import Sheet, typed
from optdesign.core.errors import InstanceError
from optdesign.io.tables import Table
from optdesign.io.tables.numerals import decimal_marks, read_numeral
from optdesign.plant.spreadsheets.headers import known_headers
from optdesign.plant.spreadsheets.slots import slot_of


def cells_of(text: str) -> list[list[str]]:
    """Spreadsheets copy with tabs, and quote a cell that holds a tab or a line end."""
    try:
        rows = list(csv.reader(io.StringIO(text, newline=""), delimiter="\t"))
    except csv.Error as error:
        raise InstanceError(f"the copied cells cannot be read: {error}") from None
    width = max(map(len, rows), default=0) or 1
    return [[" ".join(cell.split()) for cell in row] + [""] * (width - len(row)) for row in rows]


def has_headers(block: Sequence[Sequence[str]]) -> bool:
    """Whether the cells are a whole equipment list, whose headers say where each column goes."""
    known = {header.casefold() for header in known_headers({})}
    named = sum(cell.casefold() in known or slot_of(cell) is not None for cell in block[0] if cell) if block else 0
    return len(block) > 1 and named > 1


def pasted(sheet: Sheet, row: int, column: int, block: Sequence[Sequence[str]]) -> Sheet:
    """The sheet with the block's first cell at this position."""
    if (extra := column + max(map(len, block), default=0) - len(sheet.headers)) > 0:
        raise InstanceError(
            f"the copied cells run {extra} past the last column; add columns first, or copy the headers too"
        )
    return sheet.with_cells(row, column, _with_decimal_points(block, sheet.headers[column:]))


def _with_decimal_points(block: Sequence[Sequence[str]], headers: Sequence[str]) -> Sequence[Sequence[str]]:
    """In the grid `1.200` is 1.2, but among numbers with decimal commas it is 1,200."""
    columns = [list(cells) for cells in zip(*block, strict=True)]
    amounts = [
        cells
        for header, cells in zip(headers, columns, strict=False)
        if not (slot := slot_of(header)) or slot.expected.quantity
    ]
    marks = decimal_marks(cell for cells in amounts for cell in cells)
    if "," not in marks:
        return block
    for cells in amounts:
        numerals = [cell if ("." in cell or "," in cell) and read_numeral(cell) else None for cell in cells]
        table = Table(
            [("", numerals)], range(1, len(cells) + 1), "", decimal="," if len(marks) == 1 else None, point="unknown"
        )
        values, errors = table.columns[0].attempt_values()
        for row, message in errors.items():
            raise InstanceError(f"nothing was pasted: {cells[row]!r} {message}")
        cells[:] = [cell if value is None else typed(value) for cell, value in zip(cells, values, strict=True)]
    return list(zip(*columns, strict=True))
