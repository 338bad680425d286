"""Read the cells of an equipment list as the values of keys, row by row."""

from __future__ import annotations

import re
import unicodedata
from typing import Any

from optdesign.core import limits, units
from optdesign.core.distributions import BOUNDED
from optdesign.core.errors import suggest
from optdesign.io.tables import Column, Table
from optdesign.io.tables.footnotes import without_mark
from optdesign.io.tables.grid import Cell, Unreadable, text_of
from optdesign.io.tables.numerals import header_unit
from optdesign.plant.spreadsheets.cell_map import CellMap
from optdesign.plant.spreadsheets.cells import read_amounts, read_cell, whole_if_it_is
from optdesign.plant.spreadsheets.slots import GRADE, KIND, SOURCE, STAGE, WITHIN, Slot

ROWS = 100_000

UNREAD = "?"  # keeps the key present, so that one bad cell gives one message
_POINTS = ("min", "mode", "max")
_PER = {
    "annual_cost": r"(?:/ ?|per )(?:yr|year|y|a|annum)|p\.a\.",
    "repair_cost": "(?:/ ?|per )(?:repair|failure)",
    "cost": "(?:/ ?|per )unit|each",
}


class Rows:
    """For each row, the value of each key that it gives, and the column that gives it."""

    def __init__(self, table: Table, columns: dict[Slot, Column], *, is_literal: bool) -> None:
        self.table, self.columns, self.is_literal = table, columns, is_literal
        self.cell_map = CellMap(table)
        self.stage_column, self.grade_column = columns[STAGE], columns.get(GRADE) or columns[STAGE]
        self.stage_names = _names(columns[STAGE], is_literal)
        for count, limit, noun in (
            (len(table), ROWS, "rows"),
            (len(set(self.stage_names) - {None}), limits.STAGES, "stages"),
        ):
            if count > limit:
                raise table.error(f"is past the limit of {limit:,} {noun} in a list")
        self.grade_names = _names(columns[GRADE], is_literal) if GRADE in columns else [None] * len(table)
        self.rows: list[dict[Slot, tuple[Any, Column]]] = [{} for _ in range(len(table))]
        # Kept out of `rows`, so that a source alone never makes a row a grade.
        self.sources = [_source(cell) for cell in columns[SOURCE].stored] if SOURCE in columns else [None] * len(table)
        self.values = {slot: self._values(slot) for slot in columns if slot not in (STAGE, GRADE, SOURCE)}
        for whole in dict.fromkeys(slot.whole for slot in self.values):
            parts = {slot.part: (column, self.values[slot]) for slot, column in columns.items() if slot.whole == whole}
            if parts.keys() == {None}:
                column, values = parts[None]
                for stated, value in zip(self.rows, values, strict=True):
                    if value is not None:
                        stated[whole] = value, column
                continue
            for row, stated in enumerate(self.rows):
                given = {
                    part: (values[row], column) for part, (column, values) in parts.items() if values[row] is not None
                }
                if given:
                    stated[whole] = given[None] if given.keys() == {None} else self._range(row, given)

    def _values(self, slot: Slot) -> list[Any]:
        column, expected = self.columns[slot], slot.expected
        if slot in (WITHIN, KIND):
            names = _names(column, self.is_literal)
            return [
                " ".join(name.split()) if name and (self.is_literal or name not in "-–—") else None for name in names
            ]
        if slot.part == "distribution":
            return list(column.texts())
        if slot.part == "unit":
            return self._units(slot)
        is_label = expected.quantity is None or slot.keys[0] == "resources" or slot.keys == ("cost", "size")
        unit = "" if is_label else slot.unit or ""  # a label's unit is the user's own, and is not converted
        values, errors = column.attempt_values(without_per(unit, slot.keys[-1]))
        if slot.keys[-1] in _PER and str in set(map(type, values)):
            tidied = {value: without_per(value, slot.keys[-1]) for value in set(values) if isinstance(value, str)}
            values = [tidied[value] if isinstance(value, str) else value for value in values]
        read: list[Any] = []
        known: dict[str, Any] = {}
        is_amount = expected.has_unit and not expected.is_list
        for row, (cell, value) in enumerate(zip(column.stored, values, strict=True)):
            # The usual cell: a number, with its unit or without.
            if is_amount and value is not None and (type(cell) is float or str(cell)[0].isdigit()):
                read.append(value if isinstance(value, str) else whole_if_it_is(value))
                continue
            if type(cell) is str and cell in known:
                read.append(known[cell])
                continue
            try:
                listed = read_amounts(cell, unit) if expected.is_list and expected.has_unit else None
                read.append(listed or read_cell(cell, value, errors.get(row), expected))
                if type(cell) is str:
                    known[cell] = read[-1]
            except ValueError as error:
                self.cell_map.refuse(row, column, str(error))
                read.append(UNREAD)
        return read

    def _units(self, slot: Slot) -> list[str | None]:
        column = self.columns[slot]
        texts = column.texts()
        for row, text in enumerate(texts if slot.expected.is_money else ()):
            if currency := units.without_currency(text or "")[1]:
                column.currency = column.currency or units.same_currency(currency)
                if not units.may_be_same(currency, column.currency):
                    message = f"the column also holds {column.currency}; convert all money to one currency"
                    self.cell_map.refuse(row, column, message)
        return [without_per(header_unit(text), slot.keys[-1]) or None for text in texts]

    def _range(self, row: int, given: dict[str | None, tuple[Any, Column]]) -> tuple[Any, Column]:
        """One value from the `min`, `mode`, `max`, `distribution` and `unit` columns of a key."""
        values = {part: value for part, (value, _) in given.items()}
        column = next(given[part][1] for part in (None, "mode", *given) if part in given)
        unit, family = values.pop("unit", None), values.pop("distribution", "").casefold()
        if UNREAD in values.values():
            return UNREAD, next(column for value, column in given.values() if value == UNREAD)
        if None in values and values.setdefault("mode", values[None]) != values[None]:
            return self._refused(row, column, "differs from the `mode` beside it; keep one of the two")
        if values.keys() <= {None, "mode"}:
            value = values.get("mode")
            if unit and isinstance(value, dict):
                return {"unit": unit} | value, column
            return f"{value!r} {unit}" if unit and isinstance(value, int | float) else value, column
        if not {"min", "max"} <= values.keys():
            return self._refused(row, column, "a range needs both its `min` and its `max`; for minutes, write [min]")
        if None in values and "mode" not in given:
            self.table.note("taken as the most likely value between its min and max", column)
        fitting = ("triangular", "pert") if "mode" in values else ("uniform",)
        if family and family not in fitting:
            needs = "takes no `mode`" if family == "uniform" else "needs a `mode`"
            message = needs if family in BOUNDED else f"is not a distribution for a range; {suggest(family, BOUNDED)}"
            return self._refused(row, given["distribution"][1], message)
        points = [values[part] for part in _POINTS if part in values]
        return {family or fitting[0]: points} | ({"unit": unit} if unit else {}), column

    def _refused(self, row: int, column: Column, message: str) -> tuple[str, Column]:
        self.cell_map.refuse(row, column, message)
        return UNREAD, column


def _names(column: Column, is_literal: bool) -> list[str | None]:
    texts = column.texts()
    if is_literal:
        return texts
    tidied = {text: text and unicodedata.normalize("NFC", without_mark(text)) for text in set(texts)}
    return list(map(tidied.__getitem__, texts))


def _source(cell: Cell) -> str | None:
    """Text, whatever the cell holds. A formula's error cites nothing."""
    if isinstance(cell, Unreadable):
        return None
    read = read_cell(cell, None, None, SOURCE.expected)
    return read if read is None or isinstance(read, str) else text_of(cell)


def without_per(unit: str, key: str) -> str:
    """`$/yr` for an annual cost says nothing more than `$`."""
    per = _PER.get(key)
    if per is None or not ("/" in unit or unit.endswith(("each", "a.")) or "per " in unit.casefold()):
        return unit
    return re.sub(rf" ?(?:{per})$", "", unit, flags=re.IGNORECASE)
