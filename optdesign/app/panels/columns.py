"""Add, rename and remove the columns of a sheet."""

from __future__ import annotations

from nicegui import ui

from optdesign.app.draft import DEMAND, EQUIPMENT, PARTS
from optdesign.app.panels.widgets import box, button, dialog, heading, named
from optdesign.app.sheet import Sheet
from optdesign.app.workspace import Workspace
from optdesign.plant.spreadsheets.sheet_rows import guide_rows, meaning
from optdesign.plant.spreadsheets.slots import slot_of

_SETS = {
    "Trains": (("within", "kind"), "Give the block a row with kind train, and name it under within in its stages."),
    "A tank": (
        ("tank.sizes", "tank.catch_up", "tank.cost", "tank.fill_cost"),
        "Give it a row between the stages that it parts. List its sizes as 0, 12 h, 2 d.",
    ),
    "Stops": (("standby", "changeover", "restart", "trip_cost"), "How spares wait, and what a stop costs."),
    "Overhauls": (
        ("modes", "overhaul.every", "overhaul.duration", "overhaul.cost"),
        "List the intervals as never, 2 yr, 4 yr. The example compressor shows modes.",
    ),
    "Ranges": (("mttr min", "mttr max", "mtbf min", "mtbf max"), "The figure itself is then the most likely value."),
}


def meaning_of(sheet: str, header: str) -> str:
    if sheet != EQUIPMENT:
        return meaning(({PARTS: "spare_parts", DEMAND: "demand"}[sheet], 0, header))
    slot = slot_of(header)
    return (equipment_columns().get(slot.whole.header) or meaning(slot.location)) if slot else "not known, so not used"


def equipment_columns() -> dict[str, str]:
    """The meaning of each."""
    return {str(header): str(text) for header, _, text in guide_rows()}


def edit_columns(workspace: Workspace, name: str) -> None:
    def sheet() -> Sheet:
        return workspace.draft.sheets[name]

    def put(changed: Sheet, gesture: str | None = None) -> None:
        workspace.edit(workspace.draft.with_sheet(changed), gesture)
        if gesture is None:
            present.refresh()

    def add(*headers: str | None) -> None:
        changed = sheet()
        for header in filter(None, headers):
            changed = changed if header in changed.headers else changed.with_column(header)
        put(changed)

    @ui.refreshable
    def present() -> None:
        for at, header in enumerate(sheet().headers):
            field = ui.input(
                value=header, on_change=lambda e, at=at: put(sheet().with_header(at, e.value), f"{name}{at}")
            )
            with named(field, f"Header of column {at + 1}").props("dense outlined debounce=400").add_slot("append"):
                remove = button("", lambda at=at: put(sheet().without_column(at)), "delete_outline")
                named(remove, f"Remove {header}").set_enabled(len(sheet().headers) > 1)

    with dialog(f"Columns of {name.lower()}") as shown:
        ui.label(
            "A header may hold a unit, as in mttr [d] or cost [k$]. It applies to the cells that have none."
        ).classes("note")
        with box("fields"):
            present()
        heading("Add", "h3")
        sets = dict(_SETS) if name == EQUIPMENT else {}
        for row in workspace.draft.sheets[PARTS].rows[:20] if name == EQUIPMENT else ():
            if row[0]:
                sets[f"Use of {row[0]}"] = (f"parts.{row[0]}",), "The share of a grade's failures that take this part."
        for title, (headers, hint) in sets.items():
            with box("line"):
                button(title, lambda headers=headers: add(*headers), "add")
                ui.label(hint).classes("note grow")
        choices = {key: f"{key}: {text}" for key, text in equipment_columns().items()} if name == EQUIPMENT else {}
        other = ui.select(choices, label="Any other column", new_value_mode="add", key_generator=str, with_input=True)
        other.on_value_change(lambda event: add(event.value)).props("dense outlined options-dense")
        with box("line"):
            ui.button("Done", on_click=shown.close)
