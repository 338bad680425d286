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
from optdesign.io.tables import Column, Table, read_table
from optdesign.io.tables.grid import Cell, text_of

YES = frozenset(("1", "1.0", "1,0", "true", "yes", "y", "x", "wahr", "vrai", "ja", "oui", "si", "sim"))
NO = frozenset(("0", "0.0", "0,0", "false", "no", "n", "falsch", "faux", "nein", "non"))

_PLACEHOLDERS = (
    *("-", "--", "---", "–", "—", "*", "?", "n/a", "n.a.", "#n/a", "null", "(null)", "<null>", "nan", "NaN", "NaT"),
    *("tbd", "\\N", "00.00.0000", "00/00/0000", "0000-00-00", "0000-00-00 00:00:00", "00000000"),
)
_NOTHING = frozenset(spelling for text in _PLACEHOLDERS for spelling in (text, text.upper(), text.title()))
_BLANKS = re.compile(r"[\s\x00-\x1f\x7f-\x9f\ud800-\udfff]+")
_CAMEL = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})")
_SAMPLE = 200
_DOUBTFUL = {
    "a unit": "unit units uom",
    "a count": "count quantity qty frequency freq occurrences failures repeats weight",
    "a site": "site plant facility station platform",
    "a status": "status state cancelled canceled deleted censored suspended",
    "a time or an age": "downtime duration age hours hrs days minutes meter entry installed commissioned",
}


def open_table(source: Any, expect: Collection[str], sheet: str | None) -> Table:
    """Read a table, and empty the cells that only say that they hold nothing, such as `-` and `NULL`."""
    table = read_table(source, expect=expect, sheet=sheet)
    for column in table.columns:
        if not _NOTHING.isdisjoint(column.stored):
            replace_cells(column, (None if cell in _NOTHING else cell for cell in column.stored))
    return table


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
        if kind and column not in settled and (kind != "a site" or len(sample_of(column)) > 1):
            doubts.append(f"{shown(column.header)} ({kind}?)")
    if doubts:
        table.note(f"left {', '.join(doubts[:10])}, which could change the answer; {hint}")
