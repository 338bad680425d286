"""Turn the rows of an equipment list into stages, as a YAML file would give them."""

from __future__ import annotations

import contextlib
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from optdesign.core import limits
from optdesign.core.distributions import BOUNDED
from optdesign.core.errors import InstanceError, Location, Problem, shown, suggest
from optdesign.core.paths import locate, name_of, path_of, value_at
from optdesign.equipment.schema import FAILURE_KEYS
from optdesign.io.tables import Column, Table
from optdesign.io.tables.grid import SUMMARY_ROW, text_of
from optdesign.plant.schema import KINDS, Plant
from optdesign.plant.spreadsheets.cells import read_cell, set_nested
from optdesign.plant.spreadsheets.headers import GRADE, STAGE, Slot, match_columns

ROWS = 100_000
UNNAMED_GRADE = "standard"

UNREAD = "?"  # keeps the key present, so that one bad cell gives one message
_POINTS = ("min", "mode", "max")
_PER = {"annual_cost": "yr|year|y|a|annum", "repair_cost": "repair|failure", "cost": "unit"}
_MOST_STAGES_NAMED = 100


class CellMap:
    """The cell that each value came from. Called as a Locator, it gives problems their rows and columns."""

    def __init__(self, table: Table) -> None:
        self.table = table
        self.data: dict[str, Any] = {}  # as read, before any override
        self._cells: dict[Location, tuple[int, Column | None]] = {}
        self._errors: dict[Column, dict[int, str]] = {}

    def add(self, location: Location, row: int, column: Column | None) -> None:
        self._cells[location] = row, column

    def refuse(self, row: int, column: Column, message: str) -> None:
        self._errors.setdefault(column, {}).setdefault(row, message)

    @property
    def problems(self) -> tuple[Problem, ...]:
        """Those found in reading the cells."""
        return tuple(problem for column, errors in self._errors.items() for problem in column.problems(errors))

    def __call__(self, problems: Sequence[Problem]) -> list[Problem]:
        others = []
        shared: dict[tuple[str, Column | None], dict[int, Problem]] = {}
        for problem in problems:
            location = () if problem.file else self._as_read(problem)
            above = (location[:length] for length in range(len(location), 0, -1))
            cell = next((self._cells[start] for start in above if start in self._cells), None)
            if cell is None:
                others.append(problem)
                continue
            row, column = cell
            if column is None or row not in self._errors.get(column, ()):
                shared.setdefault((problem.message, column), {}).setdefault(row, replace(problem, location=location))
        # Columns with the same mistake in the same rows also share one message.
        groups: dict[tuple[str, tuple[int, ...], bool], list[Column | None]] = {}
        for (message, column), rows in shared.items():
            groups.setdefault((message, tuple(rows), column is None), []).append(column)
        combined = (self._combined(shared[message, columns[0]], columns) for (message, _, _), columns in groups.items())
        return [*others, *combined]

    def _as_read(self, problem: Problem) -> Location:
        """A problem's location before overrides, found by name: removing an item shifts the later indices."""
        location = problem.location or ()
        if location and problem.path and path_of(self.data, location) != problem.path:
            for cut in range(3):
                with contextlib.suppress(InstanceError):
                    return locate(self.data, problem.path.rsplit(".", cut)[0], Plant)
        return location

    def _combined(self, by_row: dict[int, Problem], columns: list[Column | None]) -> Problem:
        first = next(iter(by_row.values()))
        problem = self.table.problem_in_rows(by_row, columns[0], first.message)
        if len(columns) > 1:
            also = "".join(f" and {shown(column.header)}" for column in columns[1:] if column)
            problem = replace(problem, place="columns '".join(str(problem.place).rsplit("column '", 1)) + also)
        if len(by_row) == 1:
            return replace(problem, path=first.path, found=problem.found or first.found)
        names = list({name_of(value_at(self.data, (each.location or ())[:2])): None for each in by_row.values()})
        listed = ", ".join(map(str, names[:_MOST_STAGES_NAMED])) + ", ..." * (len(names) > _MOST_STAGES_NAMED)
        return replace(problem, message=f"{first.message} (in {listed})") if all(names) else problem


def read_stages(table: Table, mapped: Mapping[str, str | None]) -> tuple[list[dict[str, Any]], CellMap]:
    """The stages, and the cell of each of their values."""
    reader = _Reader(table, match_columns(table, mapped))
    return reader.stages(), reader.cell_map


class _Reader:
    def __init__(self, table: Table, columns: dict[Slot, Column]) -> None:
        self.table, self.columns = table, columns
        self.cell_map = CellMap(table)
        self._check_columns()
        self.stage_names = columns[STAGE].texts()
        for count, limit, noun in (
            (len(table), ROWS, "rows"),
            (len(set(self.stage_names) - {None}), limits.STAGES, "stages"),
        ):
            if count > limit:
                raise table.error(f"is past the limit of {limit:,} {noun} in a list")
        self.grade_names = columns[GRADE].texts() if GRADE in columns else [None] * len(table)
        self.rows: list[dict[Slot, tuple[Any, Column]]] = [{} for _ in range(len(table))]
        for whole in dict.fromkeys(slot.whole for slot in columns if slot not in (STAGE, GRADE)):
            parts = {slot.part: (column, self._values(slot)) for slot, column in columns.items() if slot.whole == whole}
            for row, stated in enumerate(self.rows):
                given = {
                    part: (values[row], column) for part, (column, values) in parts.items() if values[row] is not None
                }
                if given:
                    stated[whole] = given[None] if given.keys() == {None} else self._range(row, given)

    def _check_columns(self) -> None:
        keys = {slot.keys[0] for slot in self.columns}
        needs_mttr = [FAILURE_KEYS.get(key, False) for key in keys if key in FAILURE_KEYS or key in KINDS]
        if STAGE not in self.columns:
            lacking, key = "'stage'", "stage"
        elif not needs_mttr:
            lacking, key = "'mtbf', 'failure_rate' or 'availability'", "mtbf"
        elif not keys & {"mttr", "mttres"} and all(needs_mttr):
            lacking, key = "'mttr'", "mttr"
        else:
            return
        nearest = suggest(key, [column.header for column in self.table.columns])
        hint = f"Rename it, or map it in the plant's file: `stages: {{file: ..., columns: {{{key}: HEADER}}}}`"
        message = f"has no column {lacking}; {nearest}{'' if nearest[-1] in '?.' else '.'} {hint}"
        raise self.table.error(message)

    def _values(self, slot: Slot) -> list[Any]:
        column, expected = self.columns[slot], slot.expected
        if slot.part in ("unit", "distribution"):
            return list(column.texts())
        is_label = expected.quantity is None or slot.keys[0] == "resources" or slot.keys == ("cost", "size")
        unit = "" if is_label else slot.unit or ""  # a label's unit is the user's own, and is not converted
        if slot.keys[-1] in _PER:  # `$/yr` in the header of an annual cost is redundant
            unit = re.sub(rf" ?(?:/ ?|per )(?:{_PER[slot.keys[-1]]})$", "", unit, flags=re.IGNORECASE)
        values, errors = column.attempt_values(unit)
        read = []
        for row, cell in enumerate(column.stored):
            try:
                read.append(read_cell(cell, values[row], errors.get(row), expected))
            except ValueError as error:
                self.cell_map.refuse(row, column, str(error))
                read.append(UNREAD)
        return read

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
            if own and SUMMARY_ROW.fullmatch(own):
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


def _agree(one: Any, other: Any) -> bool:
    return one == other or UNREAD in (one, other) or str(one).casefold().split() == str(other).casefold().split()
