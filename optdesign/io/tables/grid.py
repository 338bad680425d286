"""A table's raw cells, and the search for its header row."""

from __future__ import annotations

import datetime
import functools
import re
import unicodedata
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field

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


class TimeOfDay(str):
    """A stored fraction of a day, as `08:30:00`."""


class Formatted(float):
    """A stored number that its sheet shows with other text, with leading zeros, or in thousands or millions."""

    __slots__ = ("prefix", "suffix", "text", "thousands")
    prefix: str
    suffix: str
    text: str
    thousands: int  # how many times it is divided by 1,000 to be shown

    def __new__(
        cls, number: float, digits: str = "", prefix: str = "", suffix: str = "", thousands: int = 0
    ) -> Formatted:
        self = super().__new__(cls, number)
        self.text, self.prefix, self.suffix = f"{prefix}{digits}{suffix}".strip(), prefix.strip(), suffix.strip()
        self.thousands = thousands
        return self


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
    notices: list[str] = field(default_factory=list)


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
        return cell.text if isinstance(cell, Formatted) else repr(float(cell)).removesuffix(".0")
    return cell.isoformat(" ").removesuffix(" 00:00:00")


_NARROW = str.maketrans("（）［］【】", "()[][]")
_WITH_UNIT = re.compile(r"(.*?[^\s(\[]) ?(?:\[([^\[\]]*)\]|\(([^()]*)\))")


def split_header(header: str) -> tuple[str, str | None]:
    """The name, and the unit in brackets after it."""
    match = _WITH_UNIT.fullmatch(" ".join(header.translate(_NARROW).split())) if len(header) < 1000 else None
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


@functools.lru_cache(maxsize=16)
def _spelled(names: tuple[str, ...]) -> frozenset[str]:
    return frozenset(map(words_of, names))


@functools.lru_cache(maxsize=4096)
def _known_name(text: str, wanted: frozenset[str]) -> str | None:
    return next((name for name in (words_of(text), words_of(split_header(text)[0])) if name in wanted), None)


def find_header(rows: Sequence[Sequence[Cell]], expect: Collection[str]) -> tuple[int, int]:
    """The index of the header row, below any title rows, and how many of the expected names it holds."""
    rows = rows[:HEADER_WITHIN]
    wanted = _spelled(tuple(expect))
    filled = [len(row) - row.count(None) for row in rows]
    widest = max(filled, default=0)

    def score(index: int) -> tuple[int, bool, int]:
        texts = {cell for cell in rows[index] if isinstance(cell, str)}
        names = {_known_name(text, wanted) for text in texts if len(text) < 100} if wanted else set()
        has_words = any(text[0].isalpha() for text in texts)
        return len(wanted & names), has_words and 2 * filled[index] > widest, -index

    matches, _, index = max(map(score, range(len(rows))), default=(0, False, 0))
    return -index, matches
