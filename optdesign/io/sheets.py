"""Write Excel workbooks in one style, with numbers to the last digit and no text run as a formula."""

from __future__ import annotations

import io
import re
from collections.abc import Collection, Sequence
from decimal import Decimal
from typing import Any

import openpyxl
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter

from optdesign.core.errors import InstanceError
from optdesign.io.output import why_not_written
from optdesign.io.tables.grid import Cell, Percent, text_of

LONGEST_TEXT = 4_000  # an Excel cell holds 32,767 characters, and an escaped one takes seven
LEFT, RIGHT = Alignment(horizontal="left"), Alignment(horizontal="right", indent=1)

_NEEDS_ESCAPE = re.compile("_(?=x[0-9a-fA-F]{4}_)|[\x00-\x08\x0b-\x1f\ufffe\uffff]")
_HEADER_FONT, _HEADER_FILL = Font("Calibri", 11, bold=True, color="FFFFFF"), PatternFill("solid", fgColor="1F4E79")


def new_workbook() -> Any:
    book = openpyxl.Workbook()
    book.remove(book.active)
    book.properties.creator = "optdesign"
    return book


def saved_bytes(book: Any) -> bytes:
    content = io.BytesIO()
    try:
        book.save(content)
    except OSError as error:  # openpyxl builds each sheet in a temporary file
        raise InstanceError(f"the workbook's temporary file {why_not_written(error)}") from None
    return content.getvalue()


def add_sheet(
    book: Any, title: str, header: Sequence[str], rows: Sequence[Sequence[Cell]], as_text: Collection[int] = ()
) -> Any:
    """The columns in `as_text` are formatted so that a name typed as 1.10 stays 1.10."""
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
