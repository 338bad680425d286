"""A table with named columns, each of which can be read as text, values or numbers."""

from __future__ import annotations

import functools
import math
import re
from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import Literal

import numpy as np

from optdesign.core.arrays import Floats
from optdesign.core.errors import InstanceError, Problem, shown, suggest
from optdesign.core.quantities import HOURS_PER_YEAR, Quantity
from optdesign.io.tables.grid import Cell, Percent, Unreadable, folded, split_header, text_of
from optdesign.io.tables.numerals import Numeral, decimal_marks, header_unit, read_numeral

Value = float | str | None
DecimalPoint = Literal["certain", "likely", "unknown", "unlikely"]
"""How likely it is, from the kind of file alone, that the point in `1.200` is a decimal point."""

AMBIGUOUS = "is ambiguous"

_PLAIN = re.compile(r"-?(?:[0-9]+|0\.[0-9]+|[0-9]+\.(?:[0-9]{1,2}|[0-9]{4,}))")
_THREE_DECIMALS = re.compile(r"-?[0-9]+\.[0-9]{3}")
_MOST_ROWS_NAMED = 100
_MARK_NAMES = {".": "point", ",": "comma"}
_SAME_CURRENCY = {"€": "EUR", "£": "GBP", "US$": "$", "USD": "$"}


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
    ) -> None:
        self.columns = tuple(Column(self, header, cells) for header, cells in columns)
        self.file, self.sheet = file, sheet
        self._row_numbers = row_numbers
        self._notices = dict.fromkeys(notices)
        self._point, self._decimal = point, decimal

    def __len__(self) -> int:
        return len(self._row_numbers)

    @property
    def notices(self) -> tuple[str, ...]:
        """Warnings about how the table was read. Collect them last, as reading a column can add one."""
        return tuple(self._notices)

    def note(self, message: str, column: Column | None = None) -> None:
        self._notices[str(self.problem_in_rows((), column, message))] = None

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
        return Problem(message, found=found, file=self.file, place=", ".join(where) or None)

    @functools.cached_property
    def _marks(self) -> set[str]:
        return {mark for column in self.columns for mark in column._marks}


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


class Column:
    def __init__(self, table: Table, header: str, cells: Sequence[Cell]) -> None:
        self._table = table
        self.header = header
        self.name, self.unit = split_header(header)
        self._is_noted = False
        self.stored = cells  # like `cells`, but an unreadable one raises no error

    def __repr__(self) -> str:
        return f"<Column {self.header!r}>"

    @functools.cached_property
    def cells(self) -> Sequence[Cell]:
        self._refuse({row: str(cell) for row, cell in enumerate(self.stored) if type(cell) is Unreadable})
        return self.stored

    def texts(self) -> list[str | None]:
        return list(map(text_of, self.cells))

    def values(self) -> list[Value]:
        """Each cell as it would be written in a YAML file."""
        values, errors = self.attempt_values()
        self._refuse(errors)
        return values

    def numbers(self, quantity: Quantity, hours_per_year: float = HOURS_PER_YEAR) -> Floats:
        """In base units, NaN where empty."""
        values, errors = self.attempt_values()
        known: dict[Value, float] = {None: math.nan}
        for row, value in enumerate(values):
            if value not in known:
                try:
                    known[value] = quantity.read(value, hours_per_year)
                except ValueError as error:
                    errors[row] = str(error)
        self._refuse(errors)
        return np.array([known[value] for value in values], dtype=float)

    def attempt_values(self, unit: str | None = None) -> tuple[list[Value], dict[int, str]]:
        """The values, and an error message for each row that is unreadable. `unit` overrides the header's."""
        unit = header_unit(self.unit) if unit is None else unit
        values: list[Value] = []
        errors: dict[int, str] = {}
        currencies: list[str] = []
        read_text = functools.cache(lambda text: self._text_value(text, unit, currencies))
        for row, cell in enumerate(self.stored):
            try:
                values.append(read_text(cell) if type(cell) is str else _typed_value(cell, unit))
            except ValueError as error:
                values.append(None)
                errors[row] = str(error)
        return values, errors

    def _text_value(self, text: str, unit: str, currencies: list[str]) -> Value:
        if _PLAIN.fullmatch(text) or (_THREE_DECIMALS.fullmatch(text) and self._own_mark == "."):
            return f"{text} {unit}" if unit else float(text)
        numeral = read_numeral(text)
        if numeral is None:
            return text
        if numeral.currency:
            currency = _SAME_CURRENCY.get(numeral.currency, numeral.currency)
            currencies[:] = currencies or [currency]
            if currency != currencies[0]:
                raise ValueError(f"the column also holds {currencies[0]}; convert all money to one currency")
        number = self._disambiguated(numeral, text) if numeral.is_ambiguous else next(iter(numeral.readings.values()))
        if not numeral.unit:
            return f"{number} {unit}" if unit else float(number)
        if not numeral.currency and text.removeprefix(number).strip() == numeral.unit:
            return text
        return f"{number}%" if numeral.unit == "%" else f"{number} {numeral.unit}"

    def _disambiguated(self, numeral: Numeral, text: str) -> str:
        """Read `1,200` or `1.200` by the rules in docs/spreadsheets.md. Evidence from other columns gives a warning."""
        table, readings = self._table, numeral.readings
        written = "." if "." in readings["."] else ","
        if table._point == "certain":
            mark = "." if written == "." else None
        elif self._own_mark or self._marks:
            mark = self._own_mark
        elif (written, table._point) == (".", "likely") and not numeral.currency and "," not in table._marks:
            mark = "."
        else:
            mark, reason = self._inferred_mark(numeral, written)
            if mark and not self._is_noted:
                self._is_noted = True
                table.note(f"{shown(text)} is read as {float(readings[mark]):g}, as {reason}", self)
        if mark is None:
            small, large = sorted(readings.values(), key=lambda reading: abs(float(reading)))
            raise ValueError(
                f"{AMBIGUOUS}: the {_MARK_NAMES[written]} may mark thousands or decimals; "
                f"write {large} or {small.rstrip('0').rstrip('.') if small.endswith('0') else small + '0'}"
            )
        return readings[mark]

    def _inferred_mark(self, numeral: Numeral, written: str) -> tuple[str | None, str]:
        """Other columns count only if they agree with the delimiter, as they may hold item numbers such as 1.2."""
        marks = self._table._marks
        usual = {"likely": ".", "unlikely": ","}.get(self._table._point)
        if len(marks) == 1 and usual in (None, *marks):
            return min(marks), f"other columns have a decimal {_MARK_NAMES[min(marks)]}"
        usual = usual or {"$": ".", "£": ".", "€": ","}.get(numeral.currency or "")
        if numeral.currency and not numeral.unit and not marks and usual not in (None, written):
            return usual, "money seldom has three decimals"
        return None, ""

    @functools.cached_property
    def _own_mark(self) -> str | None:
        return self._table._decimal or (min(self._marks) if len(self._marks) == 1 else None)

    @functools.cached_property
    def _marks(self) -> set[str]:
        return decimal_marks(self.stored)

    def problems(self, errors: dict[int, str]) -> list[Problem]:
        """One problem for each distinct message, naming its rows."""
        rows: dict[str, list[int]] = {}
        for row in sorted(errors):
            rows.setdefault(errors[row], []).append(row)
        return [self._table.problem_in_rows(rows[message], self, message) for message in rows]

    def _refuse(self, errors: dict[int, str]) -> None:
        if errors:
            raise InstanceError(self.problems(errors))


def _typed_value(cell: Cell, unit: str) -> Value:
    if isinstance(cell, Unreadable):
        raise ValueError(str(cell))
    if isinstance(cell, Percent):
        return f"{Decimal(repr(cell)).scaleb(2):f}%"
    if isinstance(cell, float):
        return f"{text_of(cell)} {unit}" if unit else cell
    return None if cell is None else str(text_of(cell))
