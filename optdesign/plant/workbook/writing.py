"""Write a plant's workbook."""

from __future__ import annotations

import io
import re
from collections.abc import Collection, Sequence
from decimal import Decimal
from typing import Any

import openpyxl
from openpyxl.styles import Alignment, Border, Font, PatternFill, Side
from openpyxl.utils import get_column_letter

from optdesign.io.tables.grid import Cell, Percent, text_of
from optdesign.plant.workbook.layout import guide_rows, plant_rows, stage_rows
from optdesign.plant.workbook.reading import CONTINUED, PLANT, STAGES

_LONGEST_CELL = 4_000  # Excel holds 32,767 characters, and an escape takes seven
_NEEDS_ESCAPE = re.compile("_(?=x[0-9a-fA-F]{4}_)|[\x00-\x08\x0b-\x1f\ufffe\uffff]")
_HEADER_FONT, _HEADER_FILL = Font("Calibri", 11, bold=True, color="FFFFFF"), PatternFill("solid", fgColor="1F4E79")
_REMARK_FONT = Font("Calibri", 11, italic=True, color="666666")
_LEFT, _RIGHT = Alignment(horizontal="left"), Alignment(horizontal="right", indent=1)
_RULE = Border(top=Side(style="thin", color="999999"))

_HINTS = (
    "Add any of these columns to the sheet 'stages'. A stage's key needs to stand in only one of its rows.",
    "A bare duration is in hours. Write a unit in the cell (3 d), or in the header: mttr [d].",
    "For a range, add the columns 'mttr min', 'mttr mode' and 'mttr max'. For a nested key: resources.area.",
)


def workbook_bytes(data: dict[str, Any]) -> bytes:
    book = openpyxl.Workbook()
    book.remove(book.active)
    book.properties.creator = "optdesign"
    pieces: list[list[Cell]] = []

    settings = plant_rows(data)
    sheet = add_sheet(book, PLANT, ["key", "value", "meaning"], _shortened(settings, pieces), as_text={0})
    for _, value, remark in sheet.iter_rows(min_row=2):
        value.alignment, remark.font = _LEFT, _REMARK_FONT

    columns, rows = stage_rows(data["stages"])
    names = {index for index, slot in enumerate(columns.values()) if slot.kind.is_name}
    amounts = [
        index
        for index, slot in enumerate(columns.values())
        if slot.kind.quantity or any(isinstance(row[index], float) for row in rows)
    ]
    sheet = add_sheet(book, STAGES, [*columns, "notes"], _shortened(rows, pieces), as_text=names)
    sheet.freeze_panes = "B2"
    above = None
    for cells in sheet.iter_rows():
        for index in amounts:
            cells[index].alignment = _RIGHT
        for cell in cells if cells[0].value != above else ():
            cell.border = _RULE
        above = cells[0].value

    sheet = add_sheet(book, "guide", ["column", "key of the", "meaning"], guide_rows())
    for hint in (None, *_HINTS):
        sheet.append([hint])
    if pieces:
        add_sheet(book, CONTINUED, ["label", "text"], pieces)
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def _shortened(rows: list[list[Cell]], pieces: list[list[Cell]]) -> list[list[Cell]]:
    for row in rows:
        for index, cell in enumerate(row):
            if isinstance(cell, str) and len(cell) > _LONGEST_CELL:
                row[index] = label = f"[{CONTINUED} {len(pieces) + 1}]"
                # The bars keep a space at either end from being trimmed.
                pieces += ([label, f"|{cell[at : at + _LONGEST_CELL]}|"] for at in range(0, len(cell), _LONGEST_CELL))
    return rows


def add_sheet(
    book: Any, title: str, header: Sequence[str], rows: Sequence[Sequence[Cell]], as_text: Collection[int] = ()
) -> Any:
    """Columns `as_text` are formatted so that a name typed as 1.10 stays 1.10."""
    sheet = book.create_sheet(title)
    sheet.freeze_panes = "A2"
    widths = [0] * len(header)
    for number, row in enumerate([header, *rows], 1):
        for index, value in enumerate(row):
            if value is None:
                continue
            cell = sheet.cell(number, index + 1)
            _fill(cell, value)
            widths[index] = max(widths[index], len(text_of(value) or ""))
            if number == 1:
                cell.font, cell.fill = _HEADER_FONT, _HEADER_FILL
            elif index in as_text and isinstance(value, str):
                cell.number_format = "@"
    for index, width in enumerate(widths):
        column = sheet.column_dimensions[get_column_letter(index + 1)]
        column.width = min(max(width + 4, 10), 90 if header[index] == "meaning" else 45)
        if index in as_text:
            column.number_format = "@"
    sheet.page_setup.orientation = "landscape"
    sheet.sheet_properties.pageSetUpPr = openpyxl.worksheet.properties.PageSetupProperties(fitToPage=True)
    sheet.page_setup.fitToHeight = 0
    return sheet


def _fill(cell: Any, value: Cell) -> None:
    if isinstance(value, str):
        cell.value = _NEEDS_ESCAPE.sub(lambda match: f"_x{ord(match[0]):04X}_", value)
        cell.data_type = "s"  # never a formula or an error code
        if value.startswith(("=", "+", "-", "@", "'")):
            cell.quotePrefix = True
    elif isinstance(value, float):
        cell.value = text_of(value)  # openpyxl would round a float to 16 digits, and some need 17
        cell.data_type = "n"
        if isinstance(value, Percent):
            decimals = -int(Decimal(repr(value)).scaleb(2).normalize().as_tuple().exponent)
            cell.number_format = f"0.{'0' * max(decimals, 1)}%"
        elif value.is_integer() and 10_000 <= abs(value) < 1e15:
            cell.number_format = "#,##0"
    else:
        cell.value = value
