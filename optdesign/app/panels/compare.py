"""Two cases side by side."""

from __future__ import annotations

from nicegui import ui

from optdesign.app import cases, rendering
from optdesign.app.panels.widgets import Watched, box, button, heading, parts, toggle_class
from optdesign.app.workspace import Workspace


class ComparePanel:
    def __init__(self, workspace: Workspace) -> None:
        self.workspace, self._watched = workspace, Watched()
        with box("pane stack") as self.pane:
            with box("line"):
                self.keep = ui.button("Keep this case", icon="bookmark_add", on_click=workspace.keep)
                self.swap = button("Edit the kept case instead", workspace.swap, "swap_horiz")
                self.hint = ui.label("Then change something, and see both here.").classes("note")
            with box("stack") as self.body:
                with box("pair"):
                    self.sides = []
                    for title in (cases.KEPT, cases.NOW):
                        with box("one-card-wide"):
                            heading(title)
                            self.sides.append(parts())
                self.differences = parts()

    def refresh(self) -> None:
        workspace = self.workspace
        kept, now = workspace.kept, workspace.answer
        self.keep.set_enabled(workspace.current is not None)
        self.swap.set_visibility(bool(kept))
        self.swap.set_enabled(workspace.current is not None)
        self.hint.set_visibility(not kept)
        self.body.set_visibility(bool(kept and now))
        toggle_class(self.body, "outdated", workspace.current is None)
        if kept and now and self.pane.visible and self._watched.changed(kept, now.draft):
            self.differences.set_content(rendering.html("titled_tables", cases.differences(kept, now)))
            for side, overview in zip(self.sides, (kept.overview, now.overview), strict=True):
                side.set_content(
                    rendering.cards(overview, is_narrow=True)
                    + rendering.html("warnings", overview.data.solution.warnings)
                )
