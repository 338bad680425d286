"""Read CSV and other text delimited by commas, semicolons, tabs or bars."""

from __future__ import annotations

import collections
import csv
import io
import itertools
import re
import unicodedata
from collections.abc import Collection, Iterator

from optdesign.core.errors import InstanceError, Problem
from optdesign.io.tables.grid import COLUMNS, HEADER_WITHIN, Cell, Grid, check_size, find_header

_DELIMITERS = "\t;,|"  # on a tie the first wins: a comma may be a decimal mark
_DECLARED = re.compile(r'"?sep=([^\w\n"])"?[,;\t]*\n', re.IGNORECASE)
_ESCAPED = re.compile(r"""'([-=+@].*)|="([^"]*)\"""", re.DOTALL)  # text escaped so that Excel does not evaluate it


def read_delimited(text: str, file: str, expect: Collection[str]) -> Grid:
    if "\0" in text:
        raise InstanceError(Problem("is not a table in text; save it as CSV UTF-8 or .xlsx", file=file))
    if "```" in text:  # copied with its code fence
        text = re.sub(r"(?m)^```\w*$", "", text)
    if declared := _DECLARED.match(text):
        text, delimiter = text[declared.end() :], declared[1]
    else:
        delimiter = max(_DELIMITERS, key=lambda delimiter: _delimiter_score(text[:100_000], delimiter, expect))
    # A rough check before parsing, with a margin for empty rows and for delimiters inside quotes.
    check_size(file, rows=text.count("\n") // 5, cells=text.count(delimiter) * 4 // 5)
    text = unicodedata.normalize("NFC", text)  # macOS stores an accent separately from its letter
    if '" ' in text:
        text = re.sub(rf'(?<=[^"{re.escape(delimiter)}\n ]") +(?={re.escape(delimiter)}|\n|\Z)', "", text)
    grid = Grid([], [], file, delimiter=delimiter)
    number = cells = 0
    try:
        reader = csv.reader(_lines(text, delimiter, file), delimiter=delimiter, skipinitialspace=True, strict=True)
        for number, fields in enumerate(reader, 1):
            cells += len(fields)
            if len(fields) > COLUMNS or not number % 256:
                check_size(file, columns=len(fields))
                check_size(file, rows=len(grid.rows), cells=cells)
            row: list[Cell] = [field.strip() or None for field in fields]
            if any(row):
                grid.rows.append(row)
                grid.numbers.append(number)
    except csv.Error as error:
        message = 'a quote (") opens a cell and does not close at its end; close it, and double any quote inside'
        if "limit" in str(error):
            message = f"a cell is past the limit of {csv.field_size_limit():,} characters; is a quote left open?"
        raise InstanceError(Problem(message, file=file, place=f"row {number + 1}")) from None
    if '="' in text or re.search("'[-=+@]", text):
        grid.rows = [list(map(_unescaped, row)) for row in grid.rows]
    return grid


def _lines(text: str, delimiter: str, file: str) -> Iterator[str]:
    for line in io.StringIO(text, newline="\n"):
        if len(line) > 1_000_000:
            check_size(file, columns=line.count(delimiter))
        yield line


def _unescaped(cell: Cell) -> Cell:
    match = _ESCAPED.fullmatch(cell) if isinstance(cell, str) else None
    return (match[1] or match[2] or None) if match else cell


def _delimiter_score(start: str, delimiter: str, expect: Collection[str]) -> tuple[int, int]:
    """Score a delimiter: the expected headers that it finds, then the rows that are as long as the header."""
    records = csv.reader(io.StringIO(start), delimiter=delimiter, skipinitialspace=True)
    trimmed = ([field.strip() or None for field in fields] for fields in records)
    rows = list(itertools.islice(filter(any, trimmed), 2 * HEADER_WITHIN))
    index, matches = find_header(rows, expect)
    width = len(rows[index]) if rows else 0
    return matches, sum(len(row) == width for row in rows[index:]) if width > 1 else 0


def check_row_lengths(grid: Grid, header: int) -> None:
    """A delimiter inside a cell without quotes shifts the rest of its row into the wrong columns."""
    width = len(grid.rows[header])
    lengths = collections.Counter(map(len, grid.rows[header + 1 :]))
    if max(lengths, default=0) <= width:
        return
    problems = [
        Problem(
            f"has {len(row)} cells under {width} headers; put quotes round a cell that holds {grid.delimiter!r}",
            file=grid.file,
            place=f"row {number}",
        )
        for number, row in zip(grid.numbers[header + 1 :], grid.rows[header + 1 :], strict=True)
        if len(row) > width and (any(row[width:]) or len(lengths) > 1)
    ]
    if problems:
        raise InstanceError(problems)
