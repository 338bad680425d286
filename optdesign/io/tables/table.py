"""A table with named columns, each of which can be read as text, values or numbers."""

from __future__ import annotations

import functools
import math
import re
from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import Literal

import numpy as np

from optdesign.core import units
from optdesign.core.arrays import Floats
from optdesign.core.errors import InstanceError, Problem, shown, suggest
from optdesign.core.quantities import HOURS_PER_YEAR, Quantity
from optdesign.io.tables.account import Account, Taken
from optdesign.io.tables.grid import Cell, Percent, Unreadable, folded, split_header, text_of, words_of
from optdesign.io.tables.numerals import Numeral, decimal_marks, header_unit, read_numeral
from optdesign.io.tables.vocabulary import SYNONYMS, is_unit_of, names_of, unit_in_titles, unit_in_words

Value = float | str | None
DecimalPoint = Literal["certain", "likely", "unknown", "unlikely"]
"""How likely it is, from the kind of file alone, that the point in `1.200` is a decimal point."""

AMBIGUOUS = "is ambiguous"

_PLAIN = re.compile(r"-?(?:[0-9]+|0\.[0-9]+|[0-9]+\.(?:[0-9]{1,2}|[0-9]{4,}))")
_THREE_DECIMALS = re.compile(r"-?[0-9]+\.[0-9]{3}")
_COLONS = re.compile(r"[0-9]+(?::[0-9]+)+")
_MOST_ROWS_NAMED = 100
_MARK_NAMES = {".": "point", ",": "comma"}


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
        return [column for column in self.columns if column not in self._taken and not column.is_empty]

    @property
    def account(self) -> Account:
        """Collect it last, like `notices`."""
        taken = ((column, self._taken[column]) for column in self.columns if column in self._taken)
        return Account(
            tuple(entry._replace(unit=entry.unit or column.unit_used) for column, entry in taken),
            tuple(column.header for column in self.left),
        )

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
        self.unit_used: str | None = None
        self._is_noted = False
        self.stored = cells  # like `cells`, but an unreadable one raises no error

    def __repr__(self) -> str:
        return f"<Column {self.header!r}>"

    @functools.cached_property
    def cells(self) -> Sequence[Cell]:
        self._refuse({row: str(cell) for row, cell in enumerate(self.stored) if type(cell) is Unreadable})
        return self.stored

    @property
    def is_empty(self) -> bool:
        return all(cell is None for cell in self.stored)

    def holds_units(self, quantity: Quantity) -> bool:
        """Whether most of its cells are units of this kind. Single letters alone may be names: units A and D."""
        cells = [str(cell) for cell in self.stored if cell is not None]
        known = {cell for cell in set(cells) if is_unit_of(header_unit(cell), quantity)}
        has_word = any(len(cell) > 1 or cell in "hHd%k$€£" for cell in known)
        return has_word and 2 * sum(cell in known for cell in cells) > len(cells)

    def stated_unit(self, quantity: Quantity, *names: str) -> str | None:
        """The unit in the header's brackets, or else among its words, or else in a title. None if none is stated.

        A title may call the column by one of `names`.
        """
        in_words = unit_in_words(self.name, quantity)[1] if quantity.kind else None
        unit = in_words if self.unit is None else header_unit(self.unit)
        if unit and in_words and not is_unit_of(unit, quantity):  # `Days down (total)`
            unit = in_words
        if not unit and self._table.titles and quantity.kind:
            try:
                stated = unit_in_titles(self._table.titles, (*names_of(self.header, quantity), *names), quantity)
            except ValueError as error:
                raise self._table.error(str(error), self) from None
            if stated and stated[0] and unit is not None:  # `Cost [USD]` under the title `Costs in k$`
                message = f"its header and {shown(stated[1])} differ on its unit; write the whole unit in the header"
                raise self._table.error(message, self)
            if stated and stated[0]:
                unit = stated[0]
                self._table.note(f"its unit is taken to be {unit!r}, from {shown(stated[1])}", self)
        if unit and (doubt := units.doubt_about(unit)):
            self._table.note(doubt, self)
        return unit

    def texts(self) -> list[str | None]:
        return list(map(text_of, self.cells))

    def values(self) -> list[Value]:
        """Each cell as it would be written in a YAML file."""
        values, errors = self.attempt_values()
        self._refuse(errors)
        return values

    def numbers(self, quantity: Quantity, hours_per_year: float = HOURS_PER_YEAR) -> Floats:
        """In base units, NaN where empty. A cell's own unit comes first, then a unit column, then `stated_unit`."""
        values, errors = self.attempt_quantities(quantity)
        known: dict[Value, float] = {None: math.nan}
        for row, value in enumerate(values):
            if value not in known:
                try:
                    known[value] = quantity.read(value, hours_per_year)
                except ValueError as error:
                    errors[row] = str(error)
        self._refuse(errors)
        return np.array([known[value] for value in values], dtype=float)

    def attempt_quantities(self, quantity: Quantity) -> tuple[list[Value], dict[int, str]]:
        """As `attempt_values`, with the unit of each row wherever the table states it."""
        unit = self.stated_unit(quantity) or ""
        beside = self._table.unit_column(self, quantity) if quantity.kind and self in self._table.columns else None
        if beside is None or (unit and self._table.columns.index(beside) != self._table.columns.index(self) + 1):
            self.unit_used = unit or (quantity.unit if any(map(_is_bare, self.stored)) else None) or None
            return self.attempt_values(unit)
        self._table.take(beside, f"the unit of {shown(self.header)}")
        self.unit_used = f"as in {shown(beside.header)}"
        by_row = [text and header_unit(text) for text in beside.texts()]
        read = {own: self.attempt_values(unit if own is None else own) for own in list(dict.fromkeys(by_row))[:50]}
        values: list[Value] = []
        errors: dict[int, str] = {}
        for row, own in enumerate(by_row):
            values.append(read[own][0][row] if own in read else None)
            if own not in read:
                errors[row] = f"has no known unit in {shown(beside.header)}"
            elif row in read[own][1]:
                errors[row] = read[own][1][row]
            elif own is None and not unit and len(read) > 1 and isinstance(values[row], float) and values[row]:
                errors[row] = f"has no unit in {shown(beside.header)}, where other rows have one; fill it in"
        return values, errors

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
            return f"{text} {unit}" if unit and _COLONS.fullmatch(text) else text
        if numeral.currency:
            currency = units.same_currency(numeral.currency)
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


def _is_bare(cell: Cell) -> bool:
    return isinstance(cell, float) or (isinstance(cell, str) and cell[-1:].isdigit())


def _typed_value(cell: Cell, unit: str) -> Value:
    if isinstance(cell, Unreadable):
        raise ValueError(str(cell))
    if isinstance(cell, Percent):
        return f"{Decimal(repr(cell)).scaleb(2):f}%"
    if isinstance(cell, float):
        return f"{text_of(cell)} {unit}" if unit else cell
    return None if cell is None else str(text_of(cell))
