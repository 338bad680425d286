"""Read spare parts from a table: one row a part."""

from __future__ import annotations

from typing import Any

from optdesign.io.tables import Column, Table
from optdesign.io.tables.grid import SUMMARY_ROW, words_of
from optdesign.plant.schema import Plant
from optdesign.plant.spreadsheets.cell_map import CellMap
from optdesign.plant.spreadsheets.cells import field_type_at, read_amounts, read_cell
from optdesign.plant.spreadsheets.rows import UNREAD, without_per

SPARE_PARTS = "spare_parts"
HEADERS = {
    "name": ("part", "spare part", "name", "part name"),
    "lead_time": ("lead time", "delivery time"),
    "stock": ("stock", "stock levels"),
    "cost": ("cost", "unit cost", "price"),
    "annual_cost": ("annual cost", "holding cost"),
    "existing": ("existing",),
}
EVERY_HEADER = [header for headers in HEADERS.values() for header in headers]


def read_spare_parts(table: Table) -> CellMap:
    """The entries are under `spare_parts` in the map's data."""
    names = _column(table, "name") or table.require("part")
    if sums := {row for row, name in enumerate(names.texts()) if name and SUMMARY_ROW.fullmatch(name)}:
        table.note("left out as a total", rows=sums)
        table = table.with_rows([row for row in range(len(table)) if row not in sums])
    cell_map = CellMap(table)
    cell_map.data[SPARE_PARTS] = entries = [dict[str, Any]() for _ in range(len(table))]
    for row in range(len(table)):
        cell_map.add((SPARE_PARTS, row), row, None)
    for key in HEADERS:
        column = _column(table, key) or (table.require("lead time") if key == "lead_time" else None)
        for row, value in enumerate(_values(table, column, key, cell_map) if column else ()):
            cell_map.add((SPARE_PARTS, row, key), row, column)
            if value is not None:
                entries[row][key] = value
    for column in table.left:
        if words_of(column.name) not in ("note", "notes"):
            table.note("is not used", column)
    return cell_map


def _column(table: Table, key: str) -> Column | None:
    quantity = field_type_at(Plant, (SPARE_PARTS, 0, key)).quantity
    return next(iter(table.matching(*HEADERS[key], quantity=quantity)), None)


def _values(table: Table, column: Column, key: str, cell_map: CellMap) -> list[Any]:
    expected, unit = field_type_at(Plant, (SPARE_PARTS, 0, key)), None
    if expected.quantity and expected.has_unit:
        unit = column.header_unit(expected.quantity) or column.title_unit(expected.quantity, *HEADERS[key])
    table.take(column, key, unit)
    values, errors = column.attempt_values(without_per(unit or "", key))
    read: list[Any] = []
    for row, cell in enumerate(column.stored):
        try:
            listed = read_amounts(cell, "") if expected.is_list else None
            value = listed or read_cell(cell, values[row], errors.get(row), expected)
            read.append({"unit": unit} | value if unit and isinstance(value, dict) else value)
        except ValueError as error:
            cell_map.refuse(row, column, str(error))
            read.append(UNREAD)
    return read
