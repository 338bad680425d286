"""What the readers of records share: empty cells, yes and no, names, and doubts about the columns left."""

from __future__ import annotations

import functools
import itertools
import re
import unicodedata
from collections.abc import Collection, Iterable
from typing import Any

import numpy as np

from optdesign.core.arrays import Bools, Ints
from optdesign.core.errors import InstanceError, shown
from optdesign.core.quantities import DURATION
from optdesign.io.tables import Column, Table, read_table
from optdesign.io.tables.dates import looks_like_date
from optdesign.io.tables.footnotes import FOOTNOTE
from optdesign.io.tables.grid import SUMMARY_ROW, Cell, text_of
from optdesign.io.tables.vocabulary import is_unit_of, unit_in_words

YES = frozenset(("1", "1.0", "1,0", "true", "yes", "y", "x", "wahr", "vrai", "ja", "oui", "si", "sim"))
NO = frozenset(("0", "0.0", "0,0", "false", "no", "n", "falsch", "faux", "nein", "non"))

_PLACEHOLDERS = (
    *("-", "--", "---", "–", "—", "*", "?", "n/a", "n.a.", "#n/a", "null", "(null)", "<null>", "nan", "NaN", "NaT"),
    *("tbd", "\\N", "00.00.0000", "00/00/0000", "0000-00-00", "0000-00-00 00:00:00", "00000000"),
)
_NOTHING = frozenset(spelling for text in _PLACEHOLDERS for spelling in (text, text.upper(), text.title()))
_BLANKS = re.compile(r"[\s\x00-\x1f\x7f-\x9f\ud800-\udfff]+")
_CAMEL = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})")
_TOTAL = re.compile(rf"{SUMMARY_ROW.pattern}|.+ (?:sub-?)?total|(?:sub-?)?total for .+|summe|gesamt", re.IGNORECASE)
_SAMPLE = 200
_DOUBTFUL = {
    "a unit": "unit units uom",
    "a count": "count quantity qty frequency freq occurrences failures repeats weight anzahl alarms",
    "a site": "site plant facility station platform",
    "a status": "status state cancelled canceled deleted censored suspended duplicate exclude excluded valid",
    "a part of another order": "parent",
    "a partial outage": "derate derated derating severity",
    "a time or an age": "downtime duration age hours hrs days minutes mins meter entry installed commissioned uptime "
    "odometer reading tsn tso eoh",
}


def open_table(source: Any, expect: Collection[str], sheet: str | None) -> Table:
    """Read a table, and empty the cells that only say that they hold nothing, such as `-` and `NULL`."""
    table = read_table(source, expect=expect, sheet=sheet)
    for column in table.columns:
        if not _NOTHING.isdisjoint(column.stored):
            replace_cells(column, (None if cell in _NOTHING else cell for cell in column.stored))
    return _without_summaries(table)


def _without_summaries(table: Table) -> Table:
    """The table without rows labelled as totals, and without its closing notes, which may state a unit."""
    if len(table) < 2 or not table.columns:
        return table

    def cells(row: int) -> list[Cell]:
        return [column.stored[row] for column in table.columns if column.stored[row] is not None]

    first = table.columns[0].stored
    labels = {cell for cell in set(first) if type(cell) is str and _TOTAL.fullmatch(cell)}
    totals = [row for row, cell in enumerate(first) if cell in labels] if labels else []
    totals = [row for row in totals if not any(looks_like_date(cell, numbers=True) for cell in cells(row))]
    notes = list(itertools.takewhile(lambda row: _is_note(cells(row)), range(len(table) - 1, 0, -1)))
    for rows, kind in ((totals, "a total"), (notes, "a footnote")):
        if rows:
            table.note(f"left out as {kind}", rows=rows)
    kept = sorted(set(range(len(table))) - {*totals, *notes}) if totals or notes else None
    return table if kept is None else table.with_rows(kept, (str(cells(row)[0]) for row in notes))


def _is_note(cells: list[Cell]) -> bool:
    text = cells[0] if len(cells) == 1 else None
    if type(text) is not str or len(text.split()) < 3:
        return False
    return bool(FOOTNOTE.match(text) or (text[0].isalpha() and unit_in_words(text, DURATION)[1]))


def replace_cells(column: Column, cells: Iterable[Cell]) -> None:
    column.stored = list(cells)
    vars(column).pop("cells", None)  # the cached copy


@functools.lru_cache(maxsize=4096)
def plain_words(text: str) -> str:
    """Lower-case words without accents or punctuation: `BscStartDate` is `bsc start date`."""
    letters = (letter for letter in unicodedata.normalize("NFKD", text) if not unicodedata.combining(letter))
    return " ".join(re.findall(r"[^\W\d_]+|\d+", _CAMEL.sub(" ", "".join(letters)).casefold()))


def sample_of(column: Column) -> list[Cell]:
    """Some of its distinct cells, enough to tell what kind of value it holds."""
    step = max(1, len(column.stored) // (10 * _SAMPLE))
    spread = (cell for cell in dict.fromkeys(column.stored[::step]) if cell is not None)
    found: list[Cell] = list(itertools.islice(spread, _SAMPLE))
    if not found:
        found.extend(cell for cell in dict.fromkeys(column.stored) if cell is not None)
    return found[:_SAMPLE]


def flags_of(column: Column) -> Bools | None:
    """Which rows say yes, if the column holds only yes, no and empty cells."""
    words: dict[Cell, str] = {}
    for cell in itertools.chain(sample_of(column), column.stored):
        if cell is not None and cell not in words:
            words[cell] = str(text_of(cell)).casefold()
            if words[cell] not in YES and words[cell] not in NO:
                return None
    return np.array([words.get(cell) in YES for cell in column.stored], dtype=bool)


def encode(table: Table, column: Column, *, is_noted: bool = True) -> tuple[Ints, tuple[str, ...]]:
    """Each row's index into the sorted names, and those names. Case and spacing are ignored; an empty cell is ''."""
    texts = column.texts()
    spelt = {text: _BLANKS.sub(" ", text or "").strip() for text in dict.fromkeys(texts)}
    names: dict[str, str] = {}
    for name in spelt.values():
        names.setdefault(name.casefold(), name)
    other = next((name for name in spelt.values() if names[name.casefold()] != name), None)
    if other and is_noted:
        message = f"names that differ only in case are merged, such as {shown(names[other.casefold()])} and "
        table.note(message + shown(other), column)
    indices = {key: index for index, key in enumerate(sorted(names))}
    codes = {text: indices[name.casefold()] for text, name in spelt.items()}
    return np.array([codes[text] for text in texts], dtype=int), tuple(names[key] for key in indices)


def refuse(table: Table, rows: Iterable[Any], column: Column | None, message: str) -> None:
    """Raise an error about these rows, if there are any."""
    if listed := [int(row) for row in rows]:
        raise InstanceError(table.problem_in_rows(listed, column, message))


def note_rows(table: Table, rows: Bools, message: str, column: Column | None = None) -> None:
    """Warn about the marked rows, if there are any."""
    if count := int(np.count_nonzero(rows)):
        first = table.row_number(int(rows.argmax()))
        table.note(f"row {first}{f' and {count - 1:,} more' * (count > 1)}: {message}", column)


def doubt_columns_left(table: Table, hint: str, settled: Collection[Column] = ()) -> None:
    """Name each column that was left, unless `settled`, if its header suggests that it bears on the answer."""
    doubts = []
    for column in table.left:
        words = set(plain_words(column.header).split())
        kind = next((kind for kind, known in _DOUBTFUL.items() if words.intersection(known.split())), None)
        if kind is None and column not in settled:
            kind = _kind_by_cells(column, words)
        if kind == "a time or an age" and words & {"reason", "cause", "code", "category"}:
            continue  # `Downtime reason`
        if kind and column not in settled and (kind != "a site" or len(sample_of(column)) > 1):
            doubts.append(f"{shown(column.header)} ({kind}?)")
    if doubts:
        table.note(f"left {', '.join(doubts[:10])}, which could change the answer; {hint}")


def _kind_by_cells(column: Column, words: set[str]) -> str | None:
    if words & {"value", "running", "run", "active"} and flags_of(column) is not None:
        return "a status"
    if "times" in words and words & {"no", "number"}:
        return "a count"
    if words & {"capacity", "production", "output", "load"} and "%" in column.header:
        return "a partial outage"
    unit = column.header_unit(DURATION)
    return "a time or an age" if unit and is_unit_of(unit, DURATION) and len(words) > 1 else None
