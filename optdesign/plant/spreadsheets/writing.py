"""Write a plant as a workbook."""

from __future__ import annotations

from typing import Any

from openpyxl.styles import Alignment, Border, Font, Side

from optdesign.io.sheets import LEFT, LONGEST_TEXT, RIGHT, add_sheet, new_workbook, saved_bytes
from optdesign.io.tables.grid import Cell
from optdesign.plant.spreadsheets.reading import CONTINUED, DEMAND, PLANT, STAGES
from optdesign.plant.spreadsheets.sheet_rows import (
    demand_rows,
    guide_rows,
    outline_of,
    part_rows,
    plant_rows,
    stage_rows,
)
from optdesign.plant.spreadsheets.spare_parts import HEADERS, SPARE_PARTS

_REMARK_FONT = Font("Calibri", 11, italic=True, color="666666")
_BLOCK_FONT = Font("Calibri", 11, bold=True)
_RULE = Border(top=Side(style="thin", color="999999"))

_HINTS = (
    "Add any of these columns to the sheet 'stages'. A stage's key is needed in only one of its rows.",
    "A bare duration is in hours. Write a unit in the cell (3 d), or in the header: mttr [d].",
    "For a range, add the columns 'mttr min', 'mttr mode' and 'mttr max'. For a nested key: resources.area.",
)


def workbook_bytes(data: dict[str, Any]) -> bytes:
    book = new_workbook()
    pieces: list[list[Cell]] = []

    demand, parts = data.get(DEMAND), data.get(SPARE_PARTS)
    settings = plant_rows(data | {key: {"sheet": key} for key in (DEMAND, SPARE_PARTS) if data.get(key)})
    sheet = add_sheet(book, PLANT, ["key", "value", "meaning"], _split_long_texts(settings, pieces), as_text={0})
    for _, value, remark in sheet.iter_rows(min_row=2):
        value.alignment, remark.font = LEFT, _REMARK_FONT

    columns, rows = stage_rows(data["stages"])
    outline = [
        (depth, bool(kind)) for entry, _, kind, depth in outline_of(data["stages"]) for _ in entry.get("grades") or [{}]
    ]
    names = {index for index, slot in enumerate(columns.values()) if slot.expected.is_name}
    amounts = [
        index
        for index, slot in enumerate(columns.values())
        if slot.expected.quantity or any(isinstance(row[index], float) for row in rows)
    ]
    sheet = add_sheet(book, STAGES, [*columns, "notes"], _split_long_texts(rows, pieces), as_text=names)
    sheet.freeze_panes = "B2"
    above = None
    for cells in sheet.iter_rows():
        for index in amounts:
            cells[index].alignment = RIGHT
        for cell in cells if cells[0].value != above else ():
            cell.border = _RULE
        above = cells[0].value
    for (name,), (depth, is_block) in zip(sheet.iter_rows(min_row=2, max_col=1), outline, strict=True):
        if depth:
            name.alignment = Alignment(indent=depth)
        if is_block:
            name.font = _BLOCK_FONT
    sheet.column_dimensions["A"].width += 2 * max(depth for depth, _ in outline)

    if demand:
        add_sheet(book, DEMAND, ["rate", "share"], demand_rows(demand))
    if parts:
        add_sheet(
            book, SPARE_PARTS, ["part", *list(HEADERS)[1:]], _split_long_texts(part_rows(parts), pieces), as_text={0}
        )

    sheet = add_sheet(book, "guide", ["column", "key of the", "meaning"], guide_rows())
    for hint in (None, *_HINTS):
        sheet.append([hint])
    if pieces:
        add_sheet(book, CONTINUED, ["label", "text"], pieces)
    return saved_bytes(book)


def _split_long_texts(rows: list[list[Cell]], pieces: list[list[Cell]]) -> list[list[Cell]]:
    for row in rows:
        for index, cell in enumerate(row):
            if isinstance(cell, str) and len(cell) > LONGEST_TEXT:
                row[index] = label = f"[{CONTINUED} {len(pieces) + 1}]"
                # The bars keep a space at either end from being trimmed.
                pieces += ([label, f"|{cell[at : at + LONGEST_TEXT]}|"] for at in range(0, len(cell), LONGEST_TEXT))
    return rows
