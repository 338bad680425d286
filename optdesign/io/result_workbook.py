"""Write any result as a workbook: a summary, the main table, and a sheet for each further list."""

from __future__ import annotations

import io
import math
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import openpyxl
from openpyxl.styles import Alignment
from openpyxl.utils import get_column_letter

from optdesign.core.errors import InstanceError, Problem
from optdesign.core.result import Result, strict
from optdesign.io.output import write_bytes
from optdesign.model.choice import CHOICE_KEYS, Choice
from optdesign.plant.workbook.writing import add_sheet

MOST_CELLS = 2_000_000
_MOST_COLUMNS, _MOST_ROWS = 16_384, 1_048_575  # Excel's
_LONGEST_TEXT = 4_000
_LONGEST_INLINE_LIST = 12
_SHARES = re.compile(r"(^|[._])(availability|i?roi|hurdle|share|odds|gap|tail|confidence)$")
_STATISTICS = ("mean", "sd", "p5", "p50", "p95", "standard_error")
_LEFT = Alignment(horizontal="left")

Rows = list[dict[str, Any]]


def write_result_workbook(path: Path, result: Result) -> None:
    """Keys and headers are those of the result's JSON."""
    summary: dict[str, Any] = {}
    lists: dict[str, Rows] = {}
    _sort_out(result.to_dict(), "", summary, lists)
    main = [_flat(row) for row in strict(result._rows())]
    tables = {"table": main} | {name: rows for name, rows in lists.items() if not _is_within(rows, main)}
    _check_size(path, tables)

    book = openpyxl.Workbook()
    book.remove(book.active)
    book.properties.creator = "optdesign"
    sheet = add_sheet(book, "summary", ["key", "value"], [[key, _cell(value)] for key, value in summary.items()])
    for key, (_, cell) in zip(summary, sheet.iter_rows(min_row=2), strict=True):
        cell.alignment = _LEFT
        _format(cell, key, summary[key], summary)
    for name, rows in tables.items():
        if rows:
            _add_table(book, name, rows, summary)
    content = io.BytesIO()
    book.save(content)
    write_bytes(path, content.getvalue())


def _sort_out(value: Any, key: str, summary: dict[str, Any], lists: dict[str, Rows]) -> None:
    """Single values go to the summary, under dotted keys, and what has rows goes to `lists`."""
    if isinstance(value, Mapping) and _are_alike(list(value.values())):
        lists[key] = [{"name": name} | _flat(record) for name, record in value.items()]
    elif isinstance(value, Mapping):
        for name, item in value.items():
            _sort_out(item, f"{key}.{name}" if key else name, summary, lists)
    elif isinstance(value, list) and value and all(isinstance(item, Mapping) for item in value):
        lists[key] = [_flat(record) for record in value]
    elif isinstance(value, list) and (len(value) > _LONGEST_INLINE_LIST or (value and key.endswith("warnings"))):
        lists[key] = [_flat({key: item}) for item in value]
    elif value is not None and value != []:
        summary[key] = _joined(value)


def _are_alike(records: list[Any]) -> bool:
    return bool(records) and all(isinstance(each, Mapping) and each.keys() == records[0].keys() for each in records)


def _flat(record: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for key, value in record.items():
        flat |= _flat(value, f"{prefix}{key}.") if isinstance(value, Mapping) else {prefix + key: _joined(value)}
    return flat


def _joined(value: Any) -> Any:
    """A list or a record inside a row, as the text of one cell."""
    if isinstance(value, Mapping) and value.keys() >= set(CHOICE_KEYS):
        return str(Choice(**{key: value[key] for key in CHOICE_KEYS}))
    if isinstance(value, Mapping):
        return ", ".join(f"{key} {_joined(item)}" for key, item in value.items())
    if isinstance(value, list):
        between = "; " if any(isinstance(item, Mapping | list) for item in value) else ", "
        return between.join(str(_joined(item)) for item in value)
    return value


def _is_within(rows: Rows, main: Rows) -> bool:
    """The main table already shows all of it."""
    return len(rows) == len(main) and all(row.items() <= other.items() for row, other in zip(rows, main, strict=True))


def _header(rows: Rows) -> list[str]:
    return list({key: None for row in rows for key in row})


def _check_size(path: Path, tables: Mapping[str, Rows]) -> None:
    shapes = [(len(rows), len(_header(rows))) for rows in tables.values()]
    cells = sum(map(math.prod, shapes))
    if cells > MOST_CELLS or any(rows > _MOST_ROWS or columns > _MOST_COLUMNS for rows, columns in shapes):
        message = f"{cells:,} cells are too many for a workbook (the limit is {MOST_CELLS:,}); write CSV or JSON"
        raise InstanceError(Problem(message, file=str(path)))


def _add_table(book: Any, name: str, rows: Rows, summary: Mapping[str, Any]) -> None:
    header = _header(rows)
    title = next(title for title in _titles(name) if title.lower() not in map(str.lower, book.sheetnames))
    sheet = add_sheet(
        book, title, [_cell(key) for key in header], [[_cell(row.get(key)) for key in header] for row in rows]
    )
    sheet.auto_filter.ref = f"A1:{get_column_letter(len(header))}{len(rows) + 1}"
    widths = dict.fromkeys(header, 0)
    for row, cells in zip(rows, sheet.iter_rows(min_row=2), strict=False):
        for key, cell in zip(header, cells, strict=True):
            is_of_row = key in (*_STATISTICS, "limit", "value") and "name" in row
            _format(cell, str(row["name"]) if is_of_row else key, row.get(key), summary)
            widths[key] = max(widths[key], len(cell.value) if cell.data_type == "s" else 13)
    for index, key in enumerate(header, 1):
        sheet.column_dimensions[get_column_letter(index)].width = min(60, 3 + max(widths[key], len(key) + 2))


def _titles(name: str) -> Iterator[str]:
    """Names that Excel allows for a sheet."""
    title = re.sub(r"[\[\]:*?/\\'\x00-\x1f]", " ", name)
    yield title[-31:]
    yield from (f"{title[-25:]} {count}" for count in range(2, 100_000))


def _cell(value: Any) -> Any:
    if isinstance(value, str) and len(value) > _LONGEST_TEXT:
        return f"{value[:_LONGEST_TEXT]}... (cut short; the JSON has it whole)"
    if isinstance(value, int) and not isinstance(value, bool):
        return float(value) if abs(value) < 1e15 else str(value)  # Excel would round a long seed
    return value


def _format(cell: Any, key: str, value: Any, summary: Mapping[str, Any]) -> None:
    """Changes how a number shows, never the number."""
    if not isinstance(value, float):
        return
    if key in ("value", "bound"):
        key = summary.get("objective", key)
    if _SHARES.search(key):
        nearest = min(abs(value), abs(1 - value))
        decimals = 2 if nearest < 1e-13 else max(2, -1 - math.floor(math.log10(nearest)))
        cell.number_format = f"0.{'0' * decimals}%"
    elif abs(value) >= 1_000:
        cell.number_format = "#,##0"
