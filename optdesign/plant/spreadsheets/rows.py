"""Turn the rows of an equipment list into stages, as a YAML file would give them."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from typing import Any

from optdesign.core import limits, units
from optdesign.core.distributions import BOUNDED
from optdesign.core.errors import Location, shown, suggest
from optdesign.core.quantities import scheduled_hours
from optdesign.equipment.schema import FAILURE_KEYS
from optdesign.io.tables import Column, Table
from optdesign.io.tables.footnotes import without_mark
from optdesign.io.tables.grid import SUMMARY_ROW, text_of
from optdesign.io.tables.numerals import header_unit
from optdesign.plant.schema import KINDS
from optdesign.plant.spreadsheets import doubts
from optdesign.plant.spreadsheets.cell_map import CellMap
from optdesign.plant.spreadsheets.cells import read_cell, set_nested
from optdesign.plant.spreadsheets.headers import Mapped, give_account, match_columns, with_units
from optdesign.plant.spreadsheets.layout import equipment_rows, without_dittos
from optdesign.plant.spreadsheets.restated import drop_restated
from optdesign.plant.spreadsheets.slots import GRADE, STAGE, Slot

ROWS = 100_000
UNNAMED_GRADE = "standard"

UNREAD = "?"  # keeps the key present, so that one bad cell gives one message
_POINTS = ("min", "mode", "max")
_PER = {
    "annual_cost": r"(?:/ ?|per )(?:yr|year|y|a|annum)|p\.a\.",
    "repair_cost": "(?:/ ?|per )(?:repair|failure)",
    "cost": "(?:/ ?|per )unit|each",
}


def read_stages(
    table: Table,
    plant: Mapping[str, Any],
    mapped: Mapped,
    keep: Callable[[Table, list[bool]], Table] | None = None,
) -> tuple[list[dict[str, Any]], CellMap]:
    """The stages, and the cell of each of their values.

    `keep` filters the rows, given which of them continue the row above. The sheet of a plant's own workbook has
    none, and is read to the letter: a stage there may be named `Total`.
    """
    columns = match_columns(table, mapped)
    _check_columns(table, columns)
    if keep is not None:
        places = {slot: table.columns.index(column) for slot, column in columns.items()}
        table = equipment_rows(table, columns)
        without_dittos(table, {slot: table.columns[place] for slot, place in places.items()})
        table = keep(table, [cell is None for cell in table.columns[places[STAGE]].stored])
        columns = {slot: table.columns[place] for slot, place in places.items()}
    columns = with_units(table, columns, mapped)
    give_account(table, columns, mapped)
    reader = _Reader(table, columns, is_literal=keep is None)
    drop_restated(table, reader.rows, scheduled_hours(plant))
    stages = reader.stages()
    doubts.note_cells(table, columns, reader.values)
    doubts.note_currencies(table, columns, plant.get("currency"))
    if keep is not None:
        doubts.note_twins(table, stages)
    return stages, reader.cell_map


def _check_columns(table: Table, columns: dict[Slot, Column]) -> None:
    keys = {slot.keys[0] for slot in columns}
    needs_mttr = [FAILURE_KEYS.get(key, False) for key in keys if key in FAILURE_KEYS or key in KINDS]
    if STAGE not in columns:
        lacking, key = "'stage'", "stage"
    elif not needs_mttr:
        lacking, key = "'mtbf', 'failure_rate' or 'availability'", "mtbf"
    elif not keys & {"mttr", "mttres"} and all(needs_mttr):
        lacking, key = "'mttr'", "mttr"
    else:
        return
    nearest = suggest(key, [column.header for column in table.columns])
    hint = f"Rename it, or map it in the plant's file: `stages: {{file: ..., columns: {{{key}: HEADER}}}}`"
    message = f"has no column {lacking}; {nearest}{'' if nearest[-1] in '?.' else '.'} {hint}"
    raise table.error(message)


class _Reader:
    def __init__(self, table: Table, columns: dict[Slot, Column], *, is_literal: bool) -> None:
        self.table, self.columns, self.is_literal = table, columns, is_literal
        self.cell_map = CellMap(table)
        self.stage_names = _names(columns[STAGE], is_literal)
        for count, limit, noun in (
            (len(table), ROWS, "rows"),
            (len(set(self.stage_names) - {None}), limits.STAGES, "stages"),
        ):
            if count > limit:
                raise table.error(f"is past the limit of {limit:,} {noun} in a list")
        self.grade_names = _names(columns[GRADE], is_literal) if GRADE in columns else [None] * len(table)
        self.rows: list[dict[Slot, tuple[Any, Column]]] = [{} for _ in range(len(table))]
        self.values = {slot: self._values(slot) for slot in columns if slot not in (STAGE, GRADE)}
        for whole in dict.fromkeys(slot.whole for slot in columns if slot not in (STAGE, GRADE)):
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
        if slot.part == "distribution":
            return list(column.texts())
        if slot.part == "unit":
            return self._units(slot)
        is_label = expected.quantity is None or slot.keys[0] == "resources" or slot.keys == ("cost", "size")
        unit = "" if is_label else slot.unit or ""  # a label's unit is the user's own, and is not converted
        values, errors = column.attempt_values(_without_per(unit, slot))
        if slot.keys[-1] in _PER:
            tidied = {value: _without_per(value, slot) for value in set(values) if isinstance(value, str)}
            values = [tidied[value] if isinstance(value, str) else value for value in values]
        read = []
        for row, cell in enumerate(column.stored):
            try:
                read.append(read_cell(cell, values[row], errors.get(row), expected))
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
        return [_without_per(header_unit(text), slot) or None for text in texts]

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

    def stages(self) -> list[dict[str, Any]]:
        rows_by_stage = self._rows_by_stage()
        if not rows_by_stage:
            raise self.table.error("has no rows under its header; add one a grade")
        stages = [self._stage(("stages", index), *item) for index, item in enumerate(rows_by_stage.items())]
        self.cell_map.data = {"stages": stages}
        return stages

    def _rows_by_stage(self) -> dict[str, list[int]]:
        """An empty stage cell continues the stage above, as a merged cell does once it is saved as CSV."""
        rows: dict[str, list[int]] = {}
        spellings: dict[str, str] = {}
        name = None
        for row, own in enumerate(self.stage_names):
            if own is None and not (self.rows[row] or self.grade_names[row]):
                continue
            name = " ".join(own.split()) if own else name
            if name is None:
                self.cell_map.refuse(row, self.columns[STAGE], "is empty; name the row's stage")
                continue
            if (first := spellings.setdefault(name.casefold(), name)) != name:
                self.table.note(f"{shown(first)} and {shown(name)} are read as two stages")
            if own and self.is_literal and SUMMARY_ROW.fullmatch(own):
                self.table.note(f"{shown(own)} is read as a stage; remove its row if it only adds up the others")
            rows.setdefault(name, []).append(row)
        return rows

    def _stage(self, at: Location, name: str, rows: list[int]) -> dict[str, Any]:
        stage: dict[str, Any] = {"name": name}
        self.cell_map.add(at, rows[0], None)
        self.cell_map.add((*at, "name"), rows[0], self.columns[STAGE])
        first: dict[Slot, tuple[Any, int]] = {}
        grades: list[dict[str, Any]] = []
        # A row with no grade data is only a heading for its stage.
        grade_rows = [
            row for row in rows if self.grade_names[row] or any(slot.owner == "grade" for slot in self.rows[row])
        ] or rows[:1]
        for row in rows:
            for slot, (value, column) in self.rows[row].items():
                if slot.owner == "grade" or (slot.owner == "either" and row != rows[0] and row in grade_rows):
                    continue
                if slot not in first:
                    first[slot] = value, row
                    self._put(stage, at, slot, row)
                elif not _agree(value, first[slot][0]):
                    other = first[slot][1]
                    earlier = f"{shown(text_of(column.stored[other]))} in row {self.table.row_number(other)}"
                    message = f"applies to the whole stage, which has {earlier}; make them agree, or leave one empty"
                    self.cell_map.refuse(row, column, message)
        if any(key in stage and "grades" not in kind.model_fields for key, kind in KINDS.items()):
            grade_rows = [row for row in grade_rows if any(slot.owner == "grade" for slot in self.rows[row])]
        for row in grade_rows:
            here = (*at, "grades", len(grades))
            grade = {"name": self.grade_names[row] or UNNAMED_GRADE}
            self.cell_map.add(here, row, None)
            self.cell_map.add((*here, "name"), row, self.columns.get(GRADE, self.columns[STAGE]))
            if self.grade_names[row] is None and len(grade_rows) > 1:
                message = "its stage has several rows; name each in a column `grade`, or give each stage its own name"
                self.cell_map.refuse(row, self.columns.get(GRADE, self.columns[STAGE]), message)
            for slot, (value, _) in self.rows[row].items():
                if slot.owner == "grade" or (slot.owner == "either" and self._is_own(slot, value, row, rows)):
                    self._put(grade, here, slot, row)
            grades.append(grade)
        return stage | {"grades": grades} if grades else stage

    def _is_own(self, slot: Slot, value: Any, row: int, rows: list[int]) -> bool:
        """Whether a row's arrangements must be stated on its grade. With `like`, it would inherit others."""
        of_stage = self.rows[rows[0]].get(slot, (None,))[0]
        if of_stage is None:
            message = "empty in the first row of a stage, so a later row's entry applies to its own grade only"
            self.table.note(message, self.columns[slot])
        if value != of_stage:
            return True
        inherits = row != rows[0] and Slot("grade", ("like",)) in self.rows[row]
        return inherits and any(self.rows[other].get(slot, (value,))[0] != value for other in rows)

    def _put(self, target: dict[str, Any], at: Location, slot: Slot, row: int) -> None:
        value, column = self.rows[row][slot]
        if value is not None:
            self.cell_map.add((*at, *slot.keys), row, column)
            if not set_nested(target, slot.keys, value):
                self.cell_map.refuse(row, column, f"another column of the row also gives `{slot.keys[0]}`; keep one")


def _names(column: Column, is_literal: bool) -> list[str | None]:
    return column.texts() if is_literal else [text and without_mark(text) for text in column.texts()]


def _without_per(unit: str, slot: Slot) -> str:
    """`$/yr` for an annual cost says nothing more than `$`."""
    per = _PER.get(slot.keys[-1])
    if per is None or not ("/" in unit or unit.endswith(("each", "a.")) or "per " in unit.casefold()):
        return unit
    return re.sub(rf" ?(?:{per})$", "", unit, flags=re.IGNORECASE)


def _agree(one: Any, other: Any) -> bool:
    return one == other or UNREAD in (one, other) or str(one).casefold().split() == str(other).casefold().split()
