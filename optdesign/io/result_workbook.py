"""Write any result as a workbook: a summary, the main table, and a sheet for each further list."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

from openpyxl.utils import get_column_letter

from optdesign.core.errors import InstanceError, Problem
from optdesign.core.result import Result, strict
from optdesign.io.output import header_of, write_bytes
from optdesign.io.sheets import LEFT, LONGEST_TEXT, add_sheet, new_workbook, saved_bytes

MOST_CELLS = 2_000_000
_MOST_COLUMNS, _MOST_ROWS = 16_384, 1_048_575  # Excel's
_LONGEST_INLINE_LIST = 12
_SHARES = re.compile(
    r"(^|[._])(availability|i?roi|hurdle|share|odds|gap|tail|confidence)$|(^|\.)(repair|waiting_for_parts|changeover|restart|overhaul|undersized)$"
)
_STATISTICS = ("mean", "sd", "p5", "p50", "p95", "standard_error")

Rows = list[dict[str, Any]]
Describe = Callable[[Mapping[str, Any]], str | None]
"""The text for a record that must fit in one cell, or None to list its keys and values."""


def write_result_workbook(path: Path, result: Result, describe: Describe) -> None:
    """Keys and headers are those of the result's JSON."""
    contents = _Contents(describe)
    contents.add("", result.to_dict())
    summary = contents.summary
    main = [contents.flat(row) for row in strict(result._rows())]
    tables = {"table": main} | {name: rows for name, rows in contents.lists.items() if not _is_within(rows, main)}
    _check_size(path, tables)

    book = new_workbook()
    sheet = add_sheet(book, "summary", ["key", "value"], [[key, _cell(value)] for key, value in summary.items()])
    for key, (_, cell) in zip(summary, sheet.iter_rows(min_row=2), strict=True):
        cell.alignment = LEFT
        _format(cell, key, summary[key], summary)
    for name, rows in tables.items():
        if rows:
            _add_table(book, name, rows, summary)
    write_bytes(path, saved_bytes(book))


class _Contents:
    """A result's JSON, split into single values under dotted keys and lists of rows."""

    def __init__(self, describe: Describe) -> None:
        self.describe = describe
        self.summary: dict[str, Any] = {}
        self.lists: dict[str, Rows] = {}

    def add(self, key: str, value: Any) -> None:
        if isinstance(value, Mapping) and _have_same_keys(list(value.values())):
            self.lists[key] = [{"name": name} | self.flat(record) for name, record in value.items()]
        elif isinstance(value, Mapping):
            for name, item in value.items():
                self.add(f"{key}.{name}" if key else name, item)
        elif isinstance(value, list) and value and all(isinstance(item, Mapping) for item in value):
            self.lists[key] = [self.flat(record) for record in value]
        elif isinstance(value, list) and (len(value) > _LONGEST_INLINE_LIST or (value and key.endswith("warnings"))):
            self.lists[key] = [self.flat({key: item}) for item in value]
        elif value is not None and value != []:
            self.summary[key] = self._joined(value)

    def flat(self, record: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
        row: dict[str, Any] = {}
        for name, value in record.items():
            key = prefix + name
            row |= self.flat(value, f"{key}.") if isinstance(value, Mapping) else {key: self._joined(value)}
        return row

    def _joined(self, value: Any) -> Any:
        """A list or a record inside a row, as the text of one cell."""
        if isinstance(value, Mapping):
            return self.describe(value) or ", ".join(f"{key} {self._joined(item)}" for key, item in value.items())
        if isinstance(value, list):
            separator = "; " if any(isinstance(item, Mapping | list) for item in value) else ", "
            return separator.join(str(self._joined(item)) for item in value)
        return value


def _have_same_keys(records: list[Any]) -> bool:
    return bool(records) and all(isinstance(each, Mapping) and each.keys() == records[0].keys() for each in records)


def _is_within(rows: Rows, main: Rows) -> bool:
    """Whether the main table already shows all of `rows`."""
    return len(rows) == len(main) and all(row.items() <= other.items() for row, other in zip(rows, main, strict=True))


def _check_size(path: Path, tables: Mapping[str, Rows]) -> None:
    shapes = [(len(rows), len(header_of(rows))) for rows in tables.values()]
    cells = sum(map(math.prod, shapes))
    if cells > MOST_CELLS or any(rows > _MOST_ROWS or columns > _MOST_COLUMNS for rows, columns in shapes):
        message = f"{cells:,} cells are too many for a workbook (the limit is {MOST_CELLS:,}); write CSV or JSON"
        raise InstanceError(Problem(message, file=str(path)))


def _add_table(book: Any, name: str, rows: Rows, summary: Mapping[str, Any]) -> None:
    header = header_of(rows)
    title = next(title for title in _titles(name) if title.lower() not in map(str.lower, book.sheetnames))
    sheet = add_sheet(
        book, title, [_cell(key) for key in header], [[_cell(row.get(key)) for key in header] for row in rows]
    )
    sheet.auto_filter.ref = f"A1:{get_column_letter(len(header))}{len(rows) + 1}"
    widths = dict.fromkeys(header, 0)
    for row, cells in zip(rows, sheet.iter_rows(min_row=2), strict=False):
        for key, cell in zip(header, cells, strict=True):
            is_named_by_row = key in (*_STATISTICS, "limit", "value") and "name" in row
            _format(cell, str(row["name"]) if is_named_by_row else key, row.get(key), summary)
            widths[key] = max(widths[key], len(cell.value) if cell.data_type == "s" else 13)
    for index, key in enumerate(header, 1):
        sheet.column_dimensions[get_column_letter(index)].width = min(60, 3 + max(widths[key], len(key) + 2))


def _titles(name: str) -> Iterator[str]:
    """Names that Excel allows for a sheet."""
    title = re.sub(r"[\[\]:*?/\\'\x00-\x1f]", " ", name)
    yield title[-31:]
    yield from (f"{title[-25:]} {count}" for count in range(2, 100_000))


def _cell(value: Any) -> Any:
    if isinstance(value, str) and len(value) > LONGEST_TEXT:
        return f"{value[:LONGEST_TEXT]}... (shortened; the JSON has the full text)"
    if isinstance(value, int) and not isinstance(value, bool):
        return float(value) if abs(value) < 1e15 else str(value)  # Excel would round a long seed
    return value


def _format(cell: Any, key: str, value: Any, summary: Mapping[str, Any]) -> None:
    """Set the cell's number format. The stored number keeps all its digits."""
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
