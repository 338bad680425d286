"""Turn the rows of an equipment list into stages, as a YAML file would give them."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

from optdesign.core.errors import Location, shown, suggest
from optdesign.core.quantities import scheduled_hours
from optdesign.equipment.grade import FAILURE_KEYS
from optdesign.io.tables import Column, Table
from optdesign.io.tables.grid import SUMMARY_ROW, text_of
from optdesign.plant.schema import KINDS
from optdesign.plant.spreadsheets import doubts
from optdesign.plant.spreadsheets.cell_map import CellMap, Given
from optdesign.plant.spreadsheets.cells import set_nested
from optdesign.plant.spreadsheets.headers import Mapped, give_account, match_columns, with_units
from optdesign.plant.spreadsheets.layout import equipment_rows, without_dittos
from optdesign.plant.spreadsheets.nesting import INNER_KEYS, PLAIN, Node, nested
from optdesign.plant.spreadsheets.restated import drop_restated
from optdesign.plant.spreadsheets.rows import UNREAD, Rows
from optdesign.plant.spreadsheets.slots import GRADE, OPTIONAL, SIZE, SOURCE, STAGE, Slot

UNNAMED_GRADE = "standard"
_LIKE = Slot("grade", ("like",))
_WITHOUT_GRADES = {key for key, kind in KINDS.items() if "grades" not in kind.model_fields}


def read_stages(
    table: Table,
    plant: Mapping[str, Any],
    mapped: Mapped,
    keep: Callable[[Table, list[bool]], Table] | None = None,
) -> CellMap:
    """The cell of each value. The stages are under `stages` in the map's data.

    `keep` filters the rows, given which of them continue the row above. The sheet of a plant's own workbook has
    none, and is read to the letter: a stage there may be named `Total`.
    """
    columns = match_columns(table, mapped, is_literal=keep is None)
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
    drop_restated(table, columns, reader.rows, scheduled_hours(plant))
    stages = reader.stages()
    doubts.note_cells(table, columns, reader.values)
    doubts.note_currencies(table, columns, plant.get("currency"))
    if keep is not None:
        doubts.note_twins(table, stages)
        doubts.note_remarks(table)
    return reader.cell_map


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


class _Reader(Rows):
    def stages(self) -> list[dict[str, Any]]:
        rows_by_stage = self._rows_by_stage()
        if not rows_by_stage:
            raise self.table.error("has no rows under its header; add one a grade")
        stages = self._entries(("stages",), nested(self.table, self.columns, self.rows, rows_by_stage))
        self.cell_map.data = {"stages": stages}
        if unused := [row for row, source in enumerate(self.sources) if source]:
            self.table.note("is not used, as the row has no grade", self.columns[SOURCE], unused)
        return stages

    def _entries(self, at: Location, nodes: list[Node]) -> list[dict[str, Any]]:
        return [
            (self._stage if node.kind == PLAIN else self._block)((*at, index), node) for index, node in enumerate(nodes)
        ]

    def _block(self, at: Location, node: Node) -> dict[str, Any]:
        """A branch that only wraps one row takes its size from that row, and leaves it the rest."""
        is_wrapper = node.inside[0].rows is node.rows
        has_catalogue = any(slot.keys == ("max_units",) for row in node.rows for slot in self.rows[row])
        of_wrapper = {OPTIONAL} if has_catalogue else {OPTIONAL, SIZE}
        own = [
            [each for each in self.rows[row].items() if not is_wrapper or each[0] in of_wrapper] for row in node.rows
        ]
        block = self._own_keys(at, node, own)
        for row in node.rows:
            for slot in of_wrapper if is_wrapper else ():
                self.rows[row].pop(slot, None)
            if self.grade_names[row] and not is_wrapper:
                self.cell_map.refuse(
                    row, self.columns[GRADE], "a block has no grades; they belong to the rows within it"
                )
        key = INNER_KEYS[node.kind]
        return block | {key: self._entries((*at, key), node.inside)}

    def _own_keys(self, at: Location, node: Node, own: list[list[Given]]) -> dict[str, Any]:
        """The keys of a stage or block itself, from whichever of its rows gives them. `own` is by row."""
        entry: dict[str, Any] = {"name": node.name}
        self._put(entry, at, node.rows[0], self.stage_column, own[0])
        if not any(own[1:]):
            return entry
        first = {slot: (value, node.rows[0]) for slot, (value, _) in own[0]}
        for row, given in zip(node.rows[1:], own[1:], strict=True):
            for slot, (value, column) in given:
                stated, other = first.setdefault(slot, (value, row))
                if other == row:
                    self._put(entry, at, row, None, [(slot, (value, column))])
                elif not _agree(value, stated):
                    earlier = f"{shown(text_of(column.stored[other]))} in row {self.table.row_number(other)}"
                    message = f"applies to the whole stage, which has {earlier}; make them agree, or leave one empty"
                    self.cell_map.refuse(row, column, message)
        return entry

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

    def _stage(self, at: Location, node: Node) -> dict[str, Any]:
        rows, names = node.rows, self.grade_names
        own: list[list[Given]] = []
        with_data: list[int] = []
        for row in rows:
            cells = self.rows[row].items()
            own.append([given for given in cells if given[0].owner != "grade"])
            if len(own[-1]) < len(cells):
                with_data.append(row)
            if row != rows[0] and (names[row] or len(own[-1]) < len(cells)):
                own[-1] = [given for given in own[-1] if given[0].owner != "either"]
        stage = self._own_keys(at, node, own)
        grade_rows = with_data
        if len(with_data) < len(rows) and _WITHOUT_GRADES.isdisjoint(stage):
            # A row with no grade data is only a heading for its stage.
            grade_rows = sorted({*with_data, *(row for row in rows if names[row])}) or rows[:1]
        grades: list[dict[str, Any]] = []
        for row in grade_rows:
            grade = {"name": names[row] or UNNAMED_GRADE}
            if names[row] is None and len(grade_rows) > 1:
                message = "its stage has several rows; name each in a column `grade`, or give each stage its own name"
                self.cell_map.refuse(row, self.grade_column, message)
            stated = [
                given
                for given in self.rows[row].items()
                if (owner := given[0].owner) == "grade" or (owner == "either" and self._is_own(given, row, rows))
            ]
            self._put(grade, (*at, "grades", len(grades)), row, self.grade_column, stated)
            source, self.sources[row] = self.sources[row], None
            grades.append(grade | {"source": source} if source else grade)
        if grades:
            stage["grades"] = grades
        return stage

    def _is_own(self, given: Given, row: int, rows: list[int]) -> bool:
        """Whether a row's arrangements must be stated on its grade. With `like`, it would inherit others."""
        slot, (value, _) = given
        of_stage = value if row == rows[0] else self.rows[rows[0]].get(slot, (None,))[0]
        if of_stage is None:
            message = "empty in the first row of a stage, so a later row's entry applies to its own grade only"
            self.table.note(message, self.columns[slot])
        if value != of_stage:
            return True
        inherits = row != rows[0] and _LIKE in self.rows[row]
        return inherits and any(self.rows[other].get(slot, (value,))[0] != value for other in rows)

    def _put(self, target: dict[str, Any], at: Location, row: int, name: Column | None, given: list[Given]) -> None:
        self.cell_map.add_entry(at, row, name, given)
        for slot, (value, column) in given:
            keys = slot.keys
            if value is None:
                continue
            if len(keys) == 1 and keys[0] not in target:
                target[keys[0]] = value
            elif not set_nested(target, keys, value):
                self.cell_map.refuse(row, column, f"another column of the row also gives `{keys[0]}`; keep one")


def _agree(one: Any, other: Any) -> bool:
    return one == other or UNREAD in (one, other) or str(one).casefold().split() == str(other).casefold().split()
