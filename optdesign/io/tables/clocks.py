"""Read times of day, as hours after midnight."""

from __future__ import annotations

import datetime
import math
import re

import numpy as np

from optdesign.core.arrays import Floats
from optdesign.core.errors import InstanceError
from optdesign.io.tables import Column, Table
from optdesign.io.tables.grid import Cell, Measured, text_of

_CLOCK = re.compile(
    r"(\d\d?):(\d\d)(?::(\d\d)(?:[.,]\d+)?)?\s?(?:([ap])\.?m\.?)?\s?(?:z|utc|gmt|[ecmp][sd]t|ces?t|bst)?\s?"
    r"(?:[-+]\d\d(?::?\d\d)?)?"
)


def hours_of_day(text: str) -> float | None:
    """The time of day in hours. It is taken as the plant's local time, so any time zone is ignored."""
    clock = _CLOCK.fullmatch(text.casefold())
    if clock is None:
        return None
    hour, minute, second = int(clock[1]), int(clock[2]), int(clock[3] or 0)
    if minute > 59 or second > 60 or hour > (12 if clock[4] else 23 if minute or second else 24):
        return None
    hour = hour % 12 + 12 * (clock[4] == "p") if clock[4] else hour
    return hour + minute / 60 + second / 3600


def clock_of(cell: Cell, *, numbers: bool = False) -> float | None:
    """A time of day in hours. With `numbers`, also from 0830, 083000 or a spreadsheet's fraction of a day."""
    if isinstance(cell, datetime.datetime):
        return cell.hour + cell.minute / 60 + cell.second / 3600 if cell.year <= 1904 else None
    text = text_of(cell) or ""
    if isinstance(cell, Measured) and text.endswith(" h"):
        return hours if 0 <= (hours := float(text[:-2])) <= 24 else None
    if numbers and re.fullmatch(r"0[.,]\d{3,}|0\.\d+" if type(cell) is float else r"0[.,]\d{3,}", text):
        return 24 * float(text.replace(",", "."))
    if numbers and (match := re.fullmatch(r"(\d\d?)[.h]?(\d\d)\.?(\d\d)?", text)):
        text = ":".join(filter(None, match.groups()))
    return hours_of_day(re.sub(r"^(\d\d?) ?(?=[AaPp])", r"\1:00", text))


def read_clocks(table: Table, column: Column) -> Floats:
    """Each row's time of day in hours, NaN where empty."""
    known = {cell: math.nan if cell is None else clock_of(cell, numbers=True) for cell in set(column.cells)}
    if rows := [row for row, cell in enumerate(column.cells) if known[cell] is None]:
        raise InstanceError(table.problem_in_rows(rows, column, "is not a time of day that can be read; write 14:30"))
    return np.array([known[cell] for cell in column.cells], dtype=float)


def utc_offsets(column: Column) -> Floats:
    """The hours by which each stated time is ahead of UTC, NaN if it does not say. They change with summer time."""
    found = (
        re.search(r":\d\d(?:\.\d+)? ?([-+])(\d\d):?(\d\d)$", cell) if type(cell) is str else None
        for cell in column.stored
    )
    return np.array([float(f"{it[1]}1") * (int(it[2]) + int(it[3]) / 60) if it else math.nan for it in found])
