"""A table with named columns, each of which can be read as text, values or numbers."""

from __future__ import annotations

import functools
from collections.abc import Iterable, Sequence

from optdesign.core.errors import InstanceError, Problem, shown, suggest
from optdesign.core.quantities import Quantity
from optdesign.io.tables.account import Account, Taken
from optdesign.io.tables.cell_values import DecimalEvidence, DecimalPoint
from optdesign.io.tables.column import Column
from optdesign.io.tables.grid import Cell, Unreadable, folded, text_of, words_of
from optdesign.io.tables.vocabulary import SYNONYMS, names_of

_MOST_ROWS_NAMED = 100


class Table:
    """Rows count from 0 under the header; `row_number` gives the number that the user sees."""

    def __init__(
        self,
        columns: Iterable[tuple[str, Sequence[Cell]]],
        row_numbers: Sequence[int],
        file: str,
        sheet: str | None = None,
        *,
        notices: Iterable[str] = (),
        point: DecimalPoint = "likely",
        decimal: str | None = None,
        titles: Iterable[str] = (),
    ) -> None:
        self.columns = tuple(Column(self, header, cells) for header, cells in columns)
        self.file, self.sheet = file, sheet
        self.titles = tuple(titles)  # the text above the header and in footnotes, which may state units
        self._taken: dict[Column, Taken] = {}
        self._row_numbers = row_numbers
        self._notices = dict.fromkeys(notices)
        self.decimal_evidence = DecimalEvidence(point, decimal, lambda: self._marks)

    def __len__(self) -> int:
        return len(self._row_numbers)

    @property
    def notices(self) -> tuple[str, ...]:
        """Warnings about how the table was read. Collect them last, as reading a column can add one."""
        return tuple(self._notices)

    def note(self, message: str, column: Column | None = None, rows: Iterable[int] = ()) -> None:
        self._notices[str(self.problem_in_rows(rows, column, message))] = None

    def with_rows(self, rows: Sequence[int], titles: Iterable[str] = ()) -> Table:
        """A table of these rows alone, with the notices so far and any further titles."""
        table = Table(
            [(column.header, [column.stored[row] for row in rows]) for column in self.columns],
            [self._row_numbers[row] for row in rows],
            self.file,
            self.sheet,
            notices=self._notices,
            titles=(*self.titles, *titles),
        )
        table.decimal_evidence = self.decimal_evidence
        pairs = zip(self.columns, table.columns, strict=True)
        table._taken = {new: self._taken[old] for old, new in pairs if old in self._taken}
        return table

    def find(self, *names: str) -> Column | None:
        """The column for the first of `names` that the table has. Two columns of that name are an error."""
        for name in map(folded, names):
            found = [column for column in self.columns if folded(column.header) == name]
            if not found or found[0].unit is None:
                found = [column for column in self.columns if folded(column.name) == name]
            if len(found) > 1:
                message = f"the columns {shown(found[0].header)} and {shown(found[1].header)} have one name; keep one"
                raise self.error(message)
            if found:
                return found[0]
        return None

    def matching(self, *names: str, quantity: Quantity | None = None) -> list[Column]:
        """Every column with one of `names`, in their order, whatever its punctuation.

        With `quantity`, a unit among the header's words is set aside, so `down` finds `Days down`.
        """
        wanted = dict.fromkeys(map(words_of, names))
        found = (column for name in wanted for column in self.columns if name in names_of(column.header, quantity))
        return list(dict.fromkeys(found))

    def take(self, column: Column, meaning: str, unit: str | None = None) -> Column:
        """Record what a column is read as. `Column.numbers` adds the unit that it used."""
        self._taken[column] = Taken(column.header, meaning, unit)
        return column

    @property
    def left(self) -> list[Column]:
        """The columns that hold something and were not taken."""
        return [column for column in self.untaken if not column.is_empty]

    @property
    def untaken(self) -> list[Column]:
        return [column for column in self.columns if column not in self._taken]

    @property
    def account(self) -> Account:
        """Collect it last, like `notices`."""
        taken = ((column, self._taken[column]) for column in self.columns if column in self._taken)
        return Account(
            tuple(entry._replace(unit=entry.unit or column.unit_used) for column, entry in taken),
            tuple(column.header for column in self.left),
        )

    @property
    def reading(self) -> str:
        """The account as one line that names the table."""
        return str(self.problem_in_rows((), None, str(self.account)))

    def unit_column(self, column: Column, quantity: Quantity) -> Column | None:
        """The column that gives `column` its unit, row by row: `Duration unit`, or a `Unit` that holds such units."""
        own, at = names_of(column.header, quantity), self.columns.index(column)
        named = self.matching(*(f"{name} {word}" for name in own for word in SYNONYMS["unit"]))
        named += self.matching(*(f"{word} of {name}" for name in own for word in ("unit", "units")))
        if named:
            return named[0]
        # `Unit` may as well name a part of the site, so its cells decide. It belongs to the figures on its left.
        for other in sorted(self.columns, key=lambda other: (self.columns.index(other) - at) % len(self.columns)):
            name = words_of(other.name).rstrip(" 0123456789")  # pandas calls a second one `Unit.1`
            if other is not column and (name in SYNONYMS["unit"] or name.endswith((" unit", " uom"))):
                is_next = self.columns.index(other) == at + 1
                if (is_next or (name in SYNONYMS["unit"] and other not in self._taken)) and other.holds_units(quantity):
                    return other
        return None

    def require(self, *names: str) -> Column:
        column = self.find(*names)
        if column is None:
            nearest = suggest(names[0], [column.name for column in self.columns])
            message = f"has no column {' or '.join(map(repr, names))}; {nearest}"
            raise self.error(message)
        return column

    def row_number(self, row: int) -> int:
        return self._row_numbers[row]

    def error(self, message: str, column: Column | None = None) -> InstanceError:
        """An error about the whole table, or a whole column."""
        return InstanceError(self.problem_in_rows((), column, message))

    def error_in_rows(self, rows: Iterable[int], message: str, column: Column | None = None) -> InstanceError:
        return InstanceError(self.problem_in_rows(rows, column, message))

    def problem(self, row: int, column: Column | None, message: str) -> Problem:
        return self.problem_in_rows((row,), column, message)

    def problem_in_rows(self, rows: Iterable[int], column: Column | None, message: str) -> Problem:
        """One message for a mistake that several rows share."""
        rows = sorted(set(rows))
        where = [f"sheet {shown(self.sheet)}"] if self.sheet else []
        if rows:
            where.append(f"{'row' if len(rows) == 1 else 'rows'} {_spans(map(self.row_number, rows))}")
        found = None
        if column is not None:
            where.append(f"column {shown(column.header)}")
            cells = dict.fromkeys(column.stored[row] for row in rows)
            quoted = [_quoted(cell) for cell in cells if cell is not None and not isinstance(cell, Unreadable)]
            found = ", ".join(quoted[:3] + ["..."] * (len(quoted) > 3)) or None
        numbers, header = tuple(map(self.row_number, rows)), None if column is None else column.header
        return Problem(message, None, found, self.file, place=", ".join(where) or None, rows=numbers, column=header)

    @functools.cached_property
    def _marks(self) -> set[str]:
        return {mark for column in self.columns for mark in column.decimal_marks}


def _quoted(cell: Cell) -> str:
    return shown(cell) if isinstance(cell, str) else str(text_of(cell))


def _spans(numbers: Iterable[int]) -> str:
    spans: list[list[int]] = []
    for number in numbers:
        if spans and spans[-1][-1] == number - 1:
            spans[-1].append(number)
        else:
            spans.append([number])
    named = [f"{span[0]}-{span[-1]}" if len(span) > 1 else str(span[0]) for span in spans[:_MOST_ROWS_NAMED]]
    rest = sum(map(len, spans[_MOST_ROWS_NAMED:]))
    return ", ".join(named) + (f" and {rest:,} more" if rest else "")
