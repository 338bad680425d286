"""Put cells that were copied from a spreadsheet into a sheet."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Sequence

from optdesign.app.sheet import Sheet
from optdesign.core.errors import InstanceError
from optdesign.io.tables.numerals import decimal_marks, read_numeral
from optdesign.plant.spreadsheets.headers import known_headers
from optdesign.plant.spreadsheets.slots import slot_of

_DIGITS = re.compile("[.,]?[0-9][0-9., '’]*")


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


class AmbiguousNumber(ValueError):
    """Its argument is a pasted cell, such as 60,000, whose decimal mark the other cells do not settle."""


def pasted(sheet: Sheet, row: int, column: int, block: Sequence[Sequence[str]], decimal: str | None = None) -> Sheet:
    """The sheet with the block's first cell at this position. `decimal` is the mark of the ambiguous numbers."""
    if (extra := column + max(map(len, block), default=0) - len(sheet.headers)) > 0:
        raise InstanceError(
            f"the copied cells run {extra} past the last column; add columns first, or copy the headers too"
        )
    columns = [list(cells) for cells in zip(*block, strict=True)]
    amounts = [
        cells
        for header, cells in zip(sheet.headers[column:], columns, strict=False)
        if not (slot := slot_of(header)) or slot.expected.quantity
    ]
    marks = decimal_marks(cell for cells in amounts for cell in cells)
    for cells in amounts:
        own = {decimal} if decimal else decimal_marks(cells) or marks
        cells[:] = [_with_decimal_point(cell, own) for cell in cells]
    return sheet.with_cells(row, column, list(zip(*columns, strict=True)))


def _with_decimal_point(cell: str, marks: set[str]) -> str:
    """In the grid `1.200` is 1.2, but among numbers with decimal commas it is 1200. Units and currencies stay."""
    numeral = read_numeral(cell) if "," in cell or "." in cell else None
    if numeral is None or numeral.unit.startswith(("x", "X")) or not ("," in cell or "," in marks):
        return cell
    possible = marks if numeral.is_ambiguous else {next(iter(numeral.readings))}
    if len(possible) != 1:
        raise AmbiguousNumber(cell)
    grouping = "." if "," in possible else ","
    return _DIGITS.sub(lambda digits: digits[0].replace(grouping, "").replace(",", "."), cell, count=1)
