"""One column of a table, read as text, values or numbers, with its unit wherever the table states it."""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Iterable, Sequence
from typing import Protocol

import numpy as np

from optdesign.core import units
from optdesign.core.arrays import Floats
from optdesign.core.errors import InstanceError, Problem, shown
from optdesign.core.quantities import DURATION, HOURS_PER_YEAR, Quantity
from optdesign.io.tables.cell_values import DecimalEvidence, Value, ValueReader, without_label
from optdesign.io.tables.grid import Cell, Unreadable, split_header, text_of, words_of
from optdesign.io.tables.numerals import decimal_marks, header_unit
from optdesign.io.tables.vocabulary import hint_of_unit, is_unit_of, names_of, unit_in_titles, unit_in_words

_SAMPLE = 1_000  # cells
_QUALIFIERS = {"mean", "average", "avg", "est", "estimated", "approx", "typical", "each", "total", "calendar"}


class Surroundings(Protocol):
    """What a column needs of its table."""

    @property
    def columns(self) -> Sequence[Column]: ...
    @property
    def titles(self) -> Sequence[str]: ...
    @property
    def decimal_evidence(self) -> DecimalEvidence: ...
    def note(self, message: str, column: Column | None = None) -> None: ...
    def error(self, message: str, column: Column | None = None) -> InstanceError: ...
    def problem_in_rows(self, rows: Iterable[int], column: Column | None, message: str) -> Problem: ...
    def take(self, column: Column, meaning: str, unit: str | None = None) -> Column: ...
    def unit_column(self, column: Column, quantity: Quantity) -> Column | None: ...


class Column:
    def __init__(self, table: Surroundings, header: str, cells: Sequence[Cell]) -> None:
        self._table = table
        self.header = header
        self.name, self.unit = split_header(header)
        self.unit_used: str | None = None
        currency = units.without_currency(header)[1]
        self.currency = currency and units.same_currency(currency)  # the header's, or once read, the first cell's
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
        cells = [str(cell) for cell in itertools.islice(filter(None, self.stored), _SAMPLE)]
        known = {cell for cell in set(cells) if is_unit_of(header_unit(cell), quantity)}
        has_word = any(len(cell) > 1 or cell in "hHd%k$€£" for cell in known)
        return has_word and 2 * sum(cell in known for cell in cells) > len(cells)

    def stated_unit(self, quantity: Quantity, *names: str) -> str | None:
        """The unit in the header's brackets, or else among its words, or else in a title. None if none is stated.

        A title may call the column by one of `names`.
        """
        unit = self.header_unit(quantity)
        unit = unit or self.title_unit(quantity, *names) or unit
        if unit and (doubt := units.doubt_about(unit)):
            self._table.note(doubt, self)
        return unit

    def header_unit(self, quantity: Quantity) -> str | None:
        in_words = unit_in_words(self.name, quantity)[1] if quantity.kind else None
        if self.unit is None:
            return in_words
        unit = header_unit(self.unit)
        if not quantity.kind or (unit and is_unit_of(unit, quantity)):
            return unit
        if in_words:  # `Days down (total)`
            return in_words
        rest, inner = unit_in_words(self.unit, quantity)  # `MTTR (mean, days)`
        return inner if unit and set(words_of(rest).split()) <= _QUALIFIERS else unit

    def title_unit(self, quantity: Quantity, *names: str) -> str | None:
        try:
            stated = unit_in_titles(self._table.titles, (*names_of(self.header, quantity), *names), quantity)
        except ValueError as error:
            raise self._table.error(str(error), self) from None
        if not (stated and stated[0]):
            return None
        if units.without_currency(self.header)[1]:  # `Cost [USD]` under the title `Costs in k$`
            message = f"is read by its header alone, though a title says {shown(stated[1])}; write one unit in both"
            self._table.note(message, self)
            return None
        self._table.note(f"its unit is taken to be {stated[0]!r}, from {shown(stated[1])}", self)
        return stated[0]

    def texts(self) -> list[str | None]:
        return [cell if type(cell) is str else text_of(cell) for cell in self.cells]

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
        if not quantity.kind:  # a count shown as `3 pumps` is 3
            labelled, refused = self.attempt_values(unit)
            return list(map(without_label, self.stored, labelled)), refused
        beside = self._table.unit_column(self, quantity) if self in self._table.columns else None
        if beside is None or (unit and self._table.columns.index(beside) != self._table.columns.index(self) + 1):
            self.unit_used = unit or (quantity.unit if any(map(_is_bare, self.stored)) else None) or None
            if self.unit_used == "h" and not unit:
                self._doubt_hours()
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

    def _doubt_hours(self) -> None:
        """Bare numbers are hours. Name anything in the table which suggests that they are not."""
        texts = [self.header, *self._table.titles]
        hints = [f"{shown(text)} mentions {shown(word)}" for text in texts if (word := hint_of_unit(text))]
        after = self._table.columns[self._table.columns.index(self) + 1 :] if self in self._table.columns else ()
        if after and after[0].holds_units(DURATION):
            hints.append(f"{shown(after[0].header)} holds units")
        if hints:
            self._table.note(f"is read as hours, though {hints[0]}; write its unit in its header, as in [d]", self)

    def attempt_values(self, unit: str | None = None) -> tuple[list[Value], dict[int, str]]:
        """The values, and an error message for each row that is unreadable. `unit` overrides the header's."""
        unit = header_unit(self.unit) if unit is None else unit
        note = functools.partial(self._table.note, column=self)
        reader = ValueReader(unit, self.currency, lambda: self.decimal_marks, self._table.decimal_evidence, note)
        values: list[Value] = []
        errors: dict[int, str] = {}
        known: dict[str, Value] = {}
        for row, cell in enumerate(self.stored):
            try:
                if type(cell) is not str:
                    value = reader.typed_value(cell)
                elif (value := known.get(cell)) is None:
                    value = known[cell] = reader.text_value(cell)
                values.append(value)
            except ValueError as error:
                values.append(None)
                errors[row] = str(error)
        self.currency = reader.currency
        return values, errors

    @functools.cached_property
    def decimal_marks(self) -> set[str]:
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
