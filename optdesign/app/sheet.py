"""A grid of text, as the user typed it. Each change gives a new one, so that undo need only keep the old."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal

from optdesign.io.tables import Table
from optdesign.io.tables.grid import Cell, Percent, check_size, text_of


def typed(cell: Cell) -> str:
    """What a user would type for it."""
    return f"{Decimal(repr(cell)).scaleb(2).normalize():f}%" if isinstance(cell, Percent) else text_of(cell) or ""


@dataclass(frozen=True)
class Sheet:
    """Rows and columns count from 0. A position past the last row is empty, and writing there adds rows."""

    name: str
    headers: tuple[str, ...]
    rows: tuple[tuple[str, ...], ...] = ()

    @classmethod
    def of(cls, name: str, headers: Iterable[str], rows: Iterable[Sequence[Cell]]) -> Sheet:
        return cls(name, tuple(headers), tuple(tuple(map(typed, row)) for row in rows))

    @property
    def blank_row(self) -> tuple[str, ...]:
        return ("",) * len(self.headers)

    def table(self) -> Table:
        """Without empty rows. A point is a decimal point, as in a plant's workbook."""
        kept = [index for index, row in enumerate(self.rows) if any(row)]
        columns = ((header, [self.rows[row][at] or None for row in kept]) for at, header in enumerate(self.headers))
        return Table(columns, [row + 1 for row in kept], self.name, point="certain")

    def with_cells(self, row: int, column: int, block: Sequence[Sequence[str]]) -> Sheet:
        check_size(self.name, row + len(block), len(self.headers))
        rows = [*self.rows, *[self.blank_row] * (row + len(block) - len(self.rows))]
        for index, cells in enumerate(block, row):
            rows[index] = (*rows[index][:column], *map(str.strip, cells), *rows[index][column + len(cells) :])
        while rows and not any(rows[-1]):
            rows.pop()
        return replace(self, rows=tuple(rows))

    def with_row_inserted(self, row: int) -> Sheet:
        return replace(self, rows=(*self.rows[:row], self.blank_row, *self.rows[row:]))

    def without_rows(self, rows: Collection[int]) -> Sheet:
        return replace(self, rows=tuple(row for index, row in enumerate(self.rows) if index not in rows))

    def with_rows_swapped(self, row: int, other: int) -> Sheet:
        if min(row, other) < 0 or max(row, other) >= len(self.rows):
            return self
        rows = list(self.rows)
        rows[row], rows[other] = rows[other], rows[row]
        return replace(self, rows=tuple(rows))

    def with_column(self, header: str) -> Sheet:
        return Sheet(self.name, (*self.headers, header), tuple((*row, "") for row in self.rows))

    def with_header(self, column: int, header: str) -> Sheet:
        return replace(self, headers=(*self.headers[:column], header, *self.headers[column + 1 :]))

    def without_empty_columns(self, but: Collection[str]) -> Sheet:
        """A sheet with no rows keeps them all."""
        sheet = self
        for column, header in reversed(list(enumerate(self.headers if self.rows else ()))):
            if header not in but and not any(row[column] for row in self.rows):
                sheet = sheet.without_column(column)
        return sheet

    def without_column(self, column: int) -> Sheet:
        headers, *rows = ((*row[:column], *row[column + 1 :]) for row in (self.headers, *self.rows))
        return Sheet(self.name, headers, tuple(rows))
