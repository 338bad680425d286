"""Read a file or DataFrame into a Table: choose the sheet, find the header and split the columns."""

from __future__ import annotations

import datetime
import itertools
import numbers
import os
import re
from collections.abc import Collection, Iterable
from pathlib import Path
from typing import Any

from optdesign.core.errors import InstanceError, Problem, shown
from optdesign.core.quantities import DURATION, MONEY, RATE, SHARE
from optdesign.core.units import without_currency
from optdesign.io.tables.cell_values import DecimalPoint
from optdesign.io.tables.delimited import check_row_lengths, read_delimited
from optdesign.io.tables.footnotes import without_mark
from optdesign.io.tables.grid import Cell, Grid, Measured, Unreadable, check_size, find_header, split_header, text_of
from optdesign.io.tables.numerals import header_unit
from optdesign.io.tables.table import Table
from optdesign.io.tables.vocabulary import is_unit_of
from optdesign.io.tables.workbook import AnyWorkbook, open_workbook
from optdesign.io.text import decoded, is_frame, is_workbook, read_bytes

_DECIMAL_POINT: dict[str | None, DecimalPoint] = {",": "likely", ";": "unlikely"}
_SECOND_ROW = re.compile(
    r"\[.*\]|\(.*\)|min|mode|max|[–-]|[dmy]{2,4}(?:[-./][dmy]{2,4}){2}(?: hh:mm(?::ss)?)?|", re.IGNORECASE
)


def read_table(
    source: Any,
    *,
    expect: Collection[str] = (),
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> Table:
    """Read a CSV file, a sheet of a workbook or a pandas DataFrame.

    `expect` holds headers that the caller looks for; they identify the sheet, the delimiter and the header row.
    `encoding` and `decimal` are needed only where the file is ambiguous.
    """
    if is_frame(source):
        return _frame_table(source, decimal)
    if not isinstance(source, str | os.PathLike):
        raise InstanceError(Problem("must be a table: a file's path or a pandas DataFrame", found=shown(source)))
    path = Path(source)
    content = read_bytes(path)
    notices: list[str] = []
    if is_workbook(content):
        book = open_workbook(content, str(path))
        grid = book.grid(sheet) if sheet is not None else _likeliest_sheet(book, expect, notices)
    elif sheet is not None:
        raise InstanceError(Problem("is not a workbook, so it has no sheets; remove `sheet`", file=str(path)))
    else:
        grid = read_delimited(decoded(content, path, notices, encoding), str(path), expect)
    return table_of(grid, expect, notices, _DECIMAL_POINT.get(grid.delimiter, "unknown"), decimal)


def _likeliest_sheet(book: AnyWorkbook, expect: Collection[str], notices: list[str]) -> Grid:
    grids, unread = [], {}
    for name in book.sheets:
        try:
            grids += [grid] if name not in book.hidden and (grid := book.grid(name)).rows else []
        except InstanceError as error:  # such as a sheet of notes that is past a limit
            unread[name] = error
    grids = grids or [Grid([], [], book.file)]
    matches = [find_header(grid.rows, expect)[1] for grid in grids]
    for name, failure in unread.items():
        if max(matches) < 2:
            raise failure
        notices.append(f"{book.file}: the sheet {shown(name)} was passed over, as it cannot be read")
    best = grids[matches.index(max(matches))]
    rivals = [
        shown(grid.sheet)
        for grid, count in zip(grids, matches, strict=True)
        if grid is not best and 2 * count >= max(matches)
    ]
    if rivals:
        notices.append(f"{book.file}: read the sheet {shown(best.sheet)}, and not {', '.join(rivals[:10])}")
    return best


def table_of(
    grid: Grid, expect: Collection[str], notices: Iterable[str], point: DecimalPoint, decimal: str | None = None
) -> Table:
    if not grid.rows:
        place = f"sheet {shown(grid.sheet)}" if grid.sheet else None
        raise InstanceError(Problem("is empty; it needs a row of headers, then the data", file=grid.file, place=place))
    top, _ = find_header(grid.rows, expect)
    header = grid.rows[top]
    if grid.delimiter:
        check_row_lengths(grid, top)
    # Printed lists repeat the header on each page.
    kept = [index for index in range(top + 1, len(grid.rows)) if grid.rows[index] != header]
    check_size(grid.file, len(kept), max(map(len, grid.rows[top:])))
    for cell in header:
        if isinstance(cell, Unreadable):
            place = f"sheet {shown(grid.sheet)}, row {grid.numbers[top]}"
            raise InstanceError(Problem(f"a header {cell}", file=grid.file, place=place))
    names = [without_mark(" ".join((text_of(cell) or "").split())) for cell in header]
    if kept and (completed := _with_second_row(names, grid.rows[kept[0]])):
        names = completed
        del kept[0]
    above = grid.rows[:top]
    if above and len(above[-1]) > 1 and (completed := _with_second_row(names, above[-1])):
        names = completed
        del above[-1]
    columns = [
        (column[0], column[1:]) for column in itertools.zip_longest(names, *(grid.rows[index] for index in kept))
    ]
    table = Table(
        [(str(name), cells) for name, cells in columns if name],
        [grid.numbers[index] for index in kept],
        grid.file,
        grid.sheet,
        notices=[*notices, *grid.notices],
        point=point,
        decimal=decimal,
        titles=[" ".join(filter(None, map(text_of, row))) for row in above],
    )
    unnamed = [str(n) for n, (name, cells) in enumerate(columns, 1) if not name and cells.count(None) < len(cells)]
    if unnamed:
        table.note(f"ignored, having no header: column {', '.join(unnamed[:20])}")
    return table


def _is_unit(text: str) -> bool:
    if len(text) >= 40:
        return False
    if _SECOND_ROW.fullmatch(without_currency(text)[0]):
        return True
    is_word = len(text) > 1 or text in "hdkHDK%"
    return is_word and any(is_unit_of(header_unit(text), kind) for kind in (DURATION, RATE, MONEY, SHARE))


def _with_second_row(names: list[str], row: list[Cell]) -> list[str] | None:
    """The headers completed by the row under or over them, if that holds only units, or `min`, `mode` and `max`."""
    pairs = itertools.zip_longest(names, (text_of(cell) or "" for cell in row), fillvalue="")
    texts = ["" if " ".join(text.split()) == name else text for name, text in pairs]  # a header merged downwards
    is_one_name = bool(texts[0]) and not any(texts[1:])
    if is_one_name or not all(map(_is_unit, texts)):
        return None
    has_range = "max" in map(str.casefold, texts)
    headers, above = [], ""
    for name, text in itertools.zip_longest(names, texts, fillvalue=""):
        above = name or above
        own, unit = split_header(name)[1], header_unit(text.strip("[]()"))
        if has_range and text.casefold() in ("min", "mode", "max"):
            base, shared = split_header(above)
            headers.append(f"{base} {text}" + (f" [{shared}]" if shared else ""))
        elif own and unit and header_unit(own) != unit:
            return None
        else:
            headers.append(f"{name} [{unit}]" if name and unit and not own else name)
    return headers


def _frame_table(frame: Any, decimal: str | None) -> Table:
    check_size("DataFrame", *frame.shape)
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    columns = [
        (
            str(name).strip(),
            [None if gap else _frame_cell(value) for value, gap in zip(cells, cells.isna(), strict=True)],
        )
        for name, cells in frame.items()
    ]
    kept = [row for row in range(len(frame)) if any(cells[row] is not None for _, cells in columns)]
    # Rows count from 0, as `iloc` does.
    return Table([(name, [cells[row] for row in kept]) for name, cells in columns], kept, "DataFrame", decimal=decimal)


def _frame_cell(value: Any) -> Cell:
    if isinstance(value, datetime.timedelta):
        return Measured(f"{value.total_seconds() / 3600!r} h")
    if isinstance(value, bool | datetime.datetime):
        return value
    if isinstance(value, int) and abs(value) > 2**53:
        return str(value)  # a tag or serial number keeps its digits
    if isinstance(value, numbers.Real):
        return float(value)
    return str(value).strip() or None
