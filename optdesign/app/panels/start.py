"""The dialogs that open a plant, and that confirm the columns of a list."""

from __future__ import annotations

import asyncio
from typing import Any

from nicegui import ui

from optdesign.app import opening
from optdesign.app.guard import LARGEST_REQUEST
from optdesign.app.panels.columns import equipment_columns
from optdesign.app.panels.widgets import box, button, dialog, error_label, heading, named, reporting
from optdesign.app.workspace import Workspace
from optdesign.core import limits

_LEFT_OUT = ""
_DECIMALS = {"": "work it out", ".": "point: 1,200.5", ",": "comma: 1.200,5"}


def choose_start(workspace: Workspace) -> None:
    async def start(make: Any, *arguments: Any) -> None:
        with reporting(error):
            opened = await asyncio.to_thread(make, *arguments)
            shown.close()
            workspace.open(opened)

    async def uploaded(event: Any) -> None:
        files = {file.name: await file.read() for file in event.files}
        upload.reset()
        await start(opening.from_uploads, files)

    def rejected() -> None:
        error.set_text(f"A file is past the limit of {limits.FILE_BYTES // 1_000_000} MB.")

    with dialog("Open a plant") as shown:
        upload = ui.upload(
            label="Drop here an equipment list (CSV, Excel), a plant's workbook, or a YAML file with its tables",
            multiple=True,
            auto_upload=True,
            max_file_size=limits.FILE_BYTES,
            max_total_size=LARGEST_REQUEST - 1_000_000,
            on_multi_upload=uploaded,
            on_rejected=rejected,
        ).props("flat bordered color=grey-2 text-color=grey-9")
        with box("line"):
            choose = ui.button("Choose files", icon="upload").props("autofocus unelevated")
            choose.on(
                "click", js_handler=f"() => getHtmlElement({upload.id}).querySelector('input[type=file]').click()"
            )
            button("Start with an empty plant", lambda: start(opening.empty_draft), "note_add")
        error = error_label()
        heading("Or an example", "h3")
        with box("examples"):
            for name, description in opening.plant_examples().items():
                with (
                    ui.item(on_click=lambda name=name: start(opening.from_example, name)).props("dense"),
                    ui.item_section(),
                ):
                    ui.item_label(name).classes("text-weight-bold text-primary")
                    ui.item_label(description).props("caption lines=2")


def confirm_columns(workspace: Workspace, listed: opening.EquipmentFile) -> ui.dialog:
    async def read() -> None:
        keys = {header: (field.value or None) for header, field in fields.items()}
        units = {header: field.value.strip() for header, field in unit_fields.items()}
        with reporting(error):
            currency = workspace.draft.settings.get("currency", "") if keeps.value else ""
            draft = await asyncio.to_thread(listed.draft, keys, units, decimal.value or None, currency)
            if keeps.value:
                workspace.unconfirmed = None
                workspace.edit(opening.with_equipment_of(workspace.draft, draft))
            else:
                workspace.open(draft)
            shown.close()

    def closed() -> None:
        if workspace.unconfirmed is listed:
            workspace.unconfirmed = None

    choices = {_LEFT_OUT: "leave it out"} | {key: key for key in equipment_columns()}
    with dialog(f"The columns of {listed.name}") as shown:
        ui.label(
            "Say what each column holds. A list needs stage, mttr, and mtbf or failure_rate. "
            "Give a unit, such as d, yr or k$, where the list has none: a bare time is in hours."
        ).classes("note")
        fields, unit_fields = {}, {}
        with box("mapping"):
            for title in ("Your header", "Its first cells", "Read as", "Unit"):
                heading(title, "h3")
            for column in listed.columns:
                ui.label(column.header)
                ui.label(column.first_cells[:80]).classes("note")
                own = choices | ({column.key: column.key} if column.key else {})
                field = ui.select(own, value=column.key or _LEFT_OUT, new_value_mode="add", key_generator=str)
                fields[column.header] = named(field, f"Read {column.header} as").props("dense outlined options-dense")
                unit_fields[column.header] = named(ui.input(), f"Unit of {column.header}").props("dense outlined")
        error = error_label()
        with box("line"):
            ui.button("Read the list", on_click=read).props("unelevated")
            decimal = ui.select(_DECIMALS, value="", label="Decimal mark").props("dense outlined").classes("grow")
            keeps = ui.checkbox("Keep the open plant's economics, limits, spare parts and pins", value=listed.is_pasted)
            keeps.set_visibility(workspace.is_started)
    return shown.on("hide", closed)
