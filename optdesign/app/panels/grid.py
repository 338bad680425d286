"""One sheet of the draft in a data grid."""

from __future__ import annotations

import asyncio
from collections.abc import Callable
from typing import Any

from nicegui import ui

from optdesign.app.draft import EQUIPMENT
from optdesign.app.opening import EquipmentFile
from optdesign.app.panels.columns import edit_columns, meaning_of
from optdesign.app.panels.widgets import Watched, box, button, dialog, named, reporting
from optdesign.app.pasting import AmbiguousNumber, cells_of, has_headers, pasted
from optdesign.app.sheet import Sheet
from optdesign.app.workspace import Workspace
from optdesign.core.errors import InstanceError

_NUMBERS = "number"  # the column of row numbers; the others are c0, c1, ...
_BLANK_ROWS = 50  # so that quick typing never reaches the last before a busy server has added more
_MARKS = {
    "cellClassRules": {":mistaken": "p => p.colDef.field in p.data.mistakes"},
    ":tooltipValueGetter": "p => p.data.mistakes[p.colDef.field]",
    ":equals": "() => false",  # so that a mark is redrawn even where the text stays
}


class Grid:
    def __init__(self, workspace: Workspace, name: str, hint: str) -> None:
        self.workspace, self.name, self._watched = workspace, name, Watched()
        self._columns, self._rows = self._column_options(), self._row_data()
        with box("pane sheet") as self.pane:
            with box("line"):
                button("Insert row", lambda: self._at_position(self._insert), "add")
                button("Delete rows", lambda: self._at_position(self._delete), "remove")
                named(button("", lambda: self._at_position(self._move, -1), "arrow_upward"), "Move the row up")
                named(button("", lambda: self._at_position(self._move, 1), "arrow_downward"), "Move the row down")
                button("Columns", lambda: edit_columns(workspace, name), "view_column")
            self.grid = ui.aggrid(self._options(), auto_size_columns=False)
            ui.label(hint).classes("note")
        self.grid.on("cellValueChanged", self._typed, ["rowIndex", "colId", "newValue"])
        self.grid.on("gridReady", self._catch_up, [])
        self.pane.on("cells-pasted", self._pasted, js_handler="event => emit(event.detail)")

    @property
    def sheet(self) -> Sheet:
        return self.workspace.draft.sheets[self.name]

    def _options(self) -> dict[str, Any]:
        return {
            "columnDefs": self._columns,
            "rowData": self._rows,
            ":getRowId": "p => String(p.data.number)",
            "defaultColDef": {"sortable": False, "suppressMovable": True, "cellDataType": False, **_MARKS},
            "rowSelection": {
                "mode": "multiRow",
                "checkboxes": False,
                "headerCheckbox": False,
                "enableClickSelection": True,
            },
            "rowHeight": 27,
            "headerHeight": 32,
            "animateRows": False,
            "tooltipShowDelay": 300,
            "stopEditingWhenCellsLoseFocus": True,
            "enterNavigatesVerticallyAfterEdit": True,
            # Outside a cell being edited, Tab leaves the grid.
            ":tabToNextCell": "p => p.editing && p.nextCellPosition ? p.nextCellPosition : false",
            ":tabToNextHeader": "() => false",
        }

    def _column_options(self) -> list[dict[str, Any]]:
        sheet = self.sheet
        wrong = {each.header for each in self.workspace.mistakes if each.sheet == self.name and not each.rows}
        columns: list[dict[str, Any]] = [
            {"field": _NUMBERS, "headerName": "", "width": 42, "pinned": "left", "cellClass": "row-number"}
        ]
        for at, header in enumerate(sheet.headers):
            letters = max(len(header), 5, *(min(len(row[at]), 22) for row in sheet.rows[:200]))
            columns.append(
                {
                    "field": f"c{at}",
                    "headerName": header,
                    "headerTooltip": meaning_of(self.name, header),
                    "headerClass": "mistaken" if header in wrong else "",
                    "editable": True,
                    "initialWidth": 22 + 7 * (letters if sheet.rows else 12),
                    "pinned": "left" if at == 0 else None,
                }
            )
        return columns

    def _row_data(self) -> list[dict[str, Any]]:
        sheet, marks = self.sheet, dict[int, dict[str, str]]()
        for mistake in (each for each in self.workspace.mistakes if each.sheet == self.name):
            for row in mistake.rows:
                marks.setdefault(row, {}).setdefault(self._field(mistake.header), mistake.message)
        fields = [f"c{at}" for at in range(len(sheet.headers))]
        return [
            dict(zip(fields, row, strict=True)) | {_NUMBERS: index + 1, "mistakes": marks.get(index, {})}
            for index, row in enumerate((*sheet.rows, *[sheet.blank_row] * _BLANK_ROWS))
        ]

    def _field(self, header: str | None) -> str:
        return f"c{self.sheet.headers.index(header)}" if header in self.sheet.headers else _NUMBERS

    def refresh(self) -> None:
        """Sends only what differs, so that the focus and a cell being typed in stay."""
        if not self._watched.changed(self.sheet, self.workspace.mistakes or None):
            return
        columns, rows = self._column_options(), self._row_data()
        old_columns, old_rows, self._columns, self._rows = self._columns, self._rows, columns, rows
        if [each["headerName"] for each in columns] != [each["headerName"] for each in old_columns]:
            self.grid.options = self.grid.options | self._options()
            return
        if [each.get("headerClass") for each in columns] != [each.get("headerClass") for each in old_columns]:
            self.grid.run_grid_method("setGridOption", "columnDefs", columns)
        changed = [row for row, old in zip(rows, old_rows, strict=False) if row != old]
        change = {"update": changed, "add": rows[len(old_rows) :], "remove": old_rows[len(rows) :]}
        if any(change.values()):
            self.grid.run_grid_method("applyTransaction", change)

    def _catch_up(self) -> None:
        """With edits that were made before the browser had built the grid."""
        self.grid.run_grid_method("setGridOption", "rowData", self._rows)

    def show(self, row: int, header: str | None) -> None:
        ui.run_javascript(f"showCell({self.grid.id}, {row}, '{self._field(header)}')")

    def _put(self, sheet: Sheet) -> None:
        self.workspace.edit(self.workspace.draft.with_sheet(sheet))

    def _typed(self, event: Any) -> None:
        row, field, text = event.args["rowIndex"], event.args["colId"], event.args.get("newValue") or ""
        self._put(self.sheet.with_cells(row, int(field[1:]), [[text]]))

    async def _pasted(self, event: Any) -> None:
        row, field, text = (event.args[key] for key in ("row", "column", "text"))
        with reporting():
            if text is None:
                raise InstanceError("that is too much to paste; save it as a file, and open that")
            block = await asyncio.to_thread(cells_of, text)
            if self.name == EQUIPMENT and has_headers(block):
                self.workspace.open(EquipmentFile("pasted.tsv", text.encode(errors="replace"), is_pasted=True))
            else:
                self._paste(row, 0 if field == _NUMBERS else int(field[1:]), block)

    def _paste(self, row: int, column: int, block: list[list[str]]) -> None:
        def answer(decimal: str) -> None:
            shown.close()
            with reporting():
                self._put(pasted(self.sheet, row, column, block, decimal))

        try:
            self._put(pasted(self.sheet, row, column, block))
        except AmbiguousNumber as doubt:
            with dialog(f"What does {doubt} mean?") as shown, box("line"):
                for mark, example in (
                    (".", "A comma marks thousands: 1,200.5"),
                    (",", "A comma marks decimals: 1.200,5"),
                ):
                    ui.button(example, on_click=lambda mark=mark: answer(mark)).props("unelevated")

    async def _at_position(self, action: Callable[..., int], *arguments: int) -> None:
        position = await ui.run_javascript(f"gridPosition({self.grid.id})", timeout=10)
        if position is None:
            ui.notify("Click a cell first.")
            return
        row = action(position, *arguments)
        self.grid.run_grid_method("deselectAll")
        self.show(row, self.sheet.headers[int(position["column"][1:])] if position["column"] != _NUMBERS else None)

    def _insert(self, position: dict[str, Any]) -> int:
        self._put(self.sheet.with_row_inserted(row := min(position["row"], len(self.sheet.rows))))
        return int(row)

    def _delete(self, position: dict[str, Any]) -> int:
        self._put(self.sheet.without_rows(set(position["rows"])))
        return int(min(len(self.sheet.rows), *position["rows"]))

    def _move(self, position: dict[str, Any], step: int) -> int:
        before, row = self.sheet, int(position["row"])
        self._put(moved := before.with_rows_swapped(row, row + step))
        return row if moved is before else row + step
