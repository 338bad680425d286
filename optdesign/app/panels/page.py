"""The whole page: inputs on the left, and results on the right."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from importlib import resources
from typing import Any

from nicegui import ui

from optdesign.app import rendering
from optdesign.app.draft import DEMAND, EQUIPMENT, PARTS, SETTINGS, Mistake
from optdesign.app.panels.answer import AnswerPanel
from optdesign.app.panels.compare import ComparePanel
from optdesign.app.panels.grid import Grid
from optdesign.app.panels.runs import RunsPanel
from optdesign.app.panels.settings import SettingsForm
from optdesign.app.panels.sliders import Sliders
from optdesign.app.panels.start import choose_start, confirm_columns
from optdesign.app.panels.toolbar import Toolbar
from optdesign.app.panels.widgets import Watched, box, button, toggle_class
from optdesign.app.workspace import Workspace
from optdesign.core.errors import internal_error
from optdesign.view import plot_style

_HINTS = {
    EQUIPMENT: "One row a grade, in the order of the flow. A stage's first grade and arrangement are today's. "
    "A bare time is in hours. Paste from Excel at any cell.",
    PARTS: "One row a part. List the stock levels to choose from as 0, 1, 2. Then, under Equipment, add its column.",
    DEMAND: "The share of time at each rate of demand. With no rows, all output is wanted.",
}
_RUNS = "Studies"
_MOST_MISTAKES = 20


class _Tabs:
    """Hidden panes stay built, so that a grid keeps its place."""

    def __init__(self, panels: Mapping[str, Callable[[], Any]], on_change: Callable[[], None]) -> None:
        with ui.tabs().props("dense align=left narrow-indicator") as self.tabs:
            for title in panels:
                ui.tab(title)
        self.panels = {title: make() for title, make in panels.items()}
        self.tabs.set_value(next(iter(panels)))
        self.tabs.on_value_change(on_change)

    def refresh(self) -> None:
        for title, panel in self.panels.items():
            panel.pane.set_visibility(title == self.tabs.value)
            panel.refresh()


class Page:
    def __init__(self, workspace: Workspace) -> None:
        self.workspace, self._watched_mistakes, self._watched_list = workspace, Watched(), Watched()
        self.client = ui.context.client
        ui.on_exception(lambda error: ui.notify(internal_error(error), type="negative", multi_line=True))
        ui.colors(primary=plot_style.BLUE)
        ui.add_css(rendering.style_sheet())
        ui.add_head_html(f"<script>{(resources.files('optdesign.app') / 'static/page.js').read_text('utf-8')}</script>")
        self.toolbar = Toolbar(workspace, lambda: self.results.tabs.set_value(_RUNS))
        with ui.splitter(value=45, limits=(20, 80)).classes("halves") as halves:
            with halves.before:
                self.sliders = Sliders(workspace)
                grids = {name: lambda name=name: Grid(workspace, name, _HINTS[name]) for name in _HINTS}
                self.inputs = _Tabs({**grids, SETTINGS: lambda: SettingsForm(workspace)}, self.refresh)
            with halves.after:
                self.banner = box("stale-banner").props("role=alert")
                panels = {"Answer": AnswerPanel, "Compare": ComparePanel, _RUNS: RunsPanel}
                self.results = _Tabs(
                    {title: lambda kind=kind: kind(workspace) for title, kind in panels.items()}, self.refresh
                )
                self.working = ui.label("Solving…").classes("working").props("role=status")
        self.refresh()
        workspace.listeners.append(self.refresh)
        self.client.on_delete(lambda: workspace.listeners.remove(self.refresh))
        if not (workspace.is_started or workspace.unconfirmed):
            choose_start(workspace)

    def refresh(self) -> None:
        workspace = self.workspace
        with self.client:
            for panel in (self.results, self.toolbar, self.sliders, self.inputs):
                panel.refresh()
            is_solving = workspace.is_started and workspace.current is None and not workspace.mistakes
            toggle_class(self.working, "on", is_solving)
            if self._watched_mistakes.changed(workspace.mistakes or None):
                self._show_mistakes()
            if self._watched_list.changed(workspace.unconfirmed) and workspace.unconfirmed:
                confirm_columns(workspace, workspace.unconfirmed)

    def _show_mistakes(self) -> None:
        workspace = self.workspace
        mistakes = [] if workspace.draft.is_empty and not workspace.answer else workspace.mistakes
        self.banner.set_visibility(bool(mistakes))
        with self.banner.clear():
            state = (
                "The answer below is stale: it is the last good one." if workspace.answer else "There is no answer yet."
            )
            ui.label(f"{state} Mend {'these' if mistakes[1:] else 'this'}, or undo:").classes("text-weight-bold")
            for mistake in mistakes[:_MOST_MISTAKES]:
                button(mistake.text, lambda mistake=mistake: self._go_to(mistake)).props("align=left color=negative")
            if mistakes[_MOST_MISTAKES:]:
                ui.label(f"and {len(mistakes) - _MOST_MISTAKES:,} more")

    def _go_to(self, mistake: Mistake) -> None:
        if mistake.sheet is not None:
            self.inputs.tabs.set_value(mistake.sheet)
            place = () if mistake.sheet == SETTINGS else (min(mistake.rows, default=0),)
            self.inputs.panels[mistake.sheet].show(*place, mistake.header)
