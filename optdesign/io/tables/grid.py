"""A table's raw cells, and the search for its header row."""

from __future__ import annotations

import datetime
import re
import unicodedata
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from optdesign.core.errors import InstanceError, Problem

ROWS = 250_000
COLUMNS = 1_000
CELLS = 2_500_000
HEADER_WITHIN = 50  # rows that are not empty

SUMMARY_ROW = re.compile(r"((grand|sub)[ -]?)?(totals?|sum|average|mean):?", re.IGNORECASE)
"""The label of a row that holds a total or mean of the others."""


class Percent(float):
    """A fraction that its sheet shows as a percentage."""


class Measured(str):
    """A stored number with the unit that its format shows. Its point is a decimal point."""


class Unreadable(str):
    """A cell with no readable value. The text is the reason."""


Cell = str | float | bool | datetime.datetime | None


@dataclass
class Grid:
    rows: list[list[Cell]]  # trimmed, None where empty; no row is wholly empty
    numbers: list[int]  # each row's number in the spreadsheet
    file: str
    sheet: str | None = None
    delimiter: str | None = None


def check_size(file: str, rows: int = 0, columns: int = 0, cells: int = 0) -> None:
    sizes = ((rows, ROWS, "rows"), (columns, COLUMNS, "columns"), (max(cells, rows * columns), CELLS, "cells"))
    for count, limit, noun in sizes:
        if count > limit:
            message = f"is past the limit of {limit:,} {noun}; copy the part that is needed to a new file"
            raise InstanceError(Problem(message, file=file))


def text_of(cell: Cell) -> str | None:
    if cell is None or isinstance(cell, str):
        return cell
    if isinstance(cell, bool):
        return str(cell).lower()
    if isinstance(cell, float):
        return repr(float(cell)).removesuffix(".0")
    return cell.isoformat(" ").removesuffix(" 00:00:00")


_WITH_UNIT = re.compile(r"(.*?[^\s(\[]) ?(?:\[([^\[\]]*)\]|\(([^()]*)\))")


def split_header(header: str) -> tuple[str, str | None]:
    """The name, and the unit in brackets after it."""
    match = _WITH_UNIT.fullmatch(" ".join(header.split())) if len(header) < 1000 else None
    if match is None:
        return header, None
    return match[1], (match[2] or match[3] or "").strip() or None


def folded(name: str) -> str:
    """A name for comparison, ignoring case, extra spaces and underscores."""
    return " ".join(unicodedata.normalize("NFC", name).replace("_", " ").casefold().split())


def words_of(name: str) -> str:
    """A name for looser comparison, which also ignores punctuation: `Tag-No.` and `TagNo` are `tag no`."""
    name = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", unicodedata.normalize("NFC", name))
    return " ".join(re.findall(r"[^\W_]+", name.casefold()))


def find_header(rows: Sequence[Sequence[Cell]], expect: Collection[str]) -> tuple[int, int]:
    """The index of the header row, below any title rows, and how many of the expected names it holds."""
    rows = rows[:HEADER_WITHIN]
    wanted = {folded(name) for name in expect}
    filled = [len(row) - row.count(None) for row in rows]
    widest = max(filled, default=0)

    def score(index: int) -> tuple[int, bool, int]:
        texts = {cell for cell in rows[index] if isinstance(cell, str)}
        names = {folded(name) for text in texts for name in (text, split_header(text)[0])} if wanted else set()
        has_words = any(text[0].isalpha() for text in texts)
        return len(wanted & names), has_words and 2 * filled[index] > widest, -index

    matches, _, index = max(map(score, range(len(rows))), default=(0, False, 0))
    return -index, matches
