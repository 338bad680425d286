"""Open, undo, save, and what a user takes away."""

from __future__ import annotations

import asyncio
from collections.abc import Callable
from pathlib import Path
from typing import Any

from nicegui import ui

from optdesign.app import studies
from optdesign.app.panels.start import choose_start
from optdesign.app.panels.widgets import box, button, dialog, heading, reporting
from optdesign.app.workspace import Workspace
from optdesign.core.errors import InstanceError
from optdesign.plant.save import plant_bytes
from optdesign.plant.schema import Plant


class Toolbar:
    def __init__(self, workspace: Workspace, show_runs: Callable[[], object]) -> None:
        self.workspace, self.show_runs = workspace, show_runs
        with box("line bar", "header"):
            heading("optdesign", "h1")
            self.name = ui.label().classes("grow ellipsis")
            self.undo = button("Undo", workspace.undo, "undo")
            self.redo = button("Redo", workspace.redo, "redo")
            opener = button("Open", lambda: choose_start(workspace), "folder_open")
            self.save = button("Save", self._save, "save")
            with button("Take away", icon="download") as taker, ui.menu():
                ui.menu_item("The plant as YAML", lambda: self._download(".yaml"))
                ui.menu_item("The plant as a workbook", lambda: self._download(".xlsx"))
                ui.menu_item("The report", self._report)
                ui.menu_item("The command", self._command)
        for each in (self.undo, self.redo, opener, self.save, taker):
            each.props("color=white")
        ui.keyboard(self._pressed, ignore=["input", "textarea"])

    def refresh(self) -> None:
        workspace, file = self.workspace, self.workspace.file
        remarks = ([file.path.name] if file else []) + ["edited"] * workspace.has_unsaved_edits
        self.name.set_text(workspace.draft.settings.get("name", "") + (f" ({', '.join(remarks)})" if remarks else ""))
        self.undo.set_enabled(bool(workspace.past))
        self.redo.set_enabled(bool(workspace.future))
        self.save.set_visibility(file is not None)

    def _pressed(self, event: Any) -> None:
        if event.action.keydown and (event.modifiers.ctrl or event.modifiers.meta):
            key = event.key.name.lower()
            if key == "y" or (key == "z" and event.modifiers.shift):
                self.workspace.redo()
            elif key == "z":
                self.workspace.undo()

    async def _checked(self) -> Plant:
        """As it stands now, which the answer may not have reached yet."""
        try:
            return await asyncio.to_thread(self.workspace.draft.plant)
        except InstanceError:
            raise InstanceError("The plant has mistakes. Mend or undo them first.") from None

    async def _save(self) -> None:
        draft, origin = self.workspace.draft, self.workspace.origin
        with reporting():
            if file := origin.file:
                copy = await asyncio.to_thread(file.save, await self._checked())
                self.workspace.mark_stored(draft, origin)
                kept = f" The old file, with any comments and formulas, is kept as {copy.name}." if copy else ""
                ui.notify(f"Saved {file.path.name}.{kept}", type="positive")

    async def _download(self, ending: str) -> None:
        draft, origin = self.workspace.draft, self.workspace.origin
        with reporting():
            plant = await self._checked()
            name = studies.file_stem(plant.name) + ending
            ui.download.content(await asyncio.to_thread(plant_bytes, plant, Path(name)), name)
            if origin.file is None:
                self.workspace.mark_stored(draft, origin)

    def _report(self) -> None:
        with reporting():
            self.workspace.start(studies.Report())
            self.show_runs()

    async def _command(self) -> None:
        with reporting():
            name = studies.file_stem((await self._checked()).name) + ".yaml"
            with dialog("The same result from the command line"):
                ui.label("Download the plant, which holds every edit and pin. Then, in its folder:")
                ui.label(f"{studies.command('solve', name)}\n{studies.command('frontier', name)}").classes("command")
                with box("line"):
                    ui.button(f"Download {name}", icon="download", on_click=lambda: self._download(".yaml"))
