"""The recommendation, the block diagram, the losses and the ladder, which follow each edit."""

from __future__ import annotations

from typing import Any

from nicegui import ui

from optdesign.analysis.report.overview import Overview
from optdesign.analysis.report.parts import Shown, designs_shown
from optdesign.analysis.trade_offs.text import ladder_advice
from optdesign.app import rendering
from optdesign.app.panels.options import show_options
from optdesign.app.panels.widgets import Watched, box, heading, named, parts, toggle_class
from optdesign.app.workspace import Workspace


class AnswerPanel:
    def __init__(self, workspace: Workspace) -> None:
        self.workspace, self._watched, self._watched_solution, self._watched_pins = (
            workspace,
            Watched(),
            Watched(),
            Watched(),
        )
        self._role = "best"  # of the design that the user wants drawn
        with box("pane stack") as self.pane:
            self.pins = box("line")
            self.nothing = ui.label("Enter or paste the equipment on the left, and the answer appears here.").classes(
                "note"
            )
            with box("stack") as self.body:
                self.pin_cost = ui.label().classes("text-weight-bold")
                self.cards, self.warnings = parts().props("role=region aria-label=Recommendation"), parts()
                with box("line"):
                    heading("The design").classes("grow")
                    self.design = named(ui.toggle({"base": "Today"}), "The design to draw")
                    self.design.props("dense unelevated padding='2px 10px' color=grey-2 text-color=grey-9")
                    self.design.on("update:model-value", self._choose_design, [])
                    self.stage = ui.select([], label="Options of", with_input=True, on_change=self._choose_stage)
                    self.stage.props("dense outlined options-dense")
                self.diagram = parts()
                self.diagram.on(
                    "click", lambda event: self._open(event.args), js_handler="event => emit(decisionAt(event) ?? '')"
                )
                with box("pair"):
                    with box():
                        heading("Where output is lost")
                        self.losses = parts()
                    with box() as self.ladder:
                        heading("The investment ladder")
                        self.advice = ui.label("Working it out…")
                        self.chart = ui.echart({}, renderer="svg").classes("ladder")
                        self.ladder_warnings = parts()
                self.details = parts().classes("below-the-fold")

    def refresh(self) -> None:
        workspace, answer = self.workspace, self.workspace.answer
        self.nothing.set_visibility(answer is None and workspace.draft.is_empty)
        self.body.set_visibility(answer is not None)
        toggle_class(self.body, "outdated", workspace.current is None)
        if self._watched_pins.changed(workspace.draft.pins):
            self._show_pins()
        if answer is None or not self._watched.changed(answer):
            return
        overview = answer.overview
        if self._watched_solution.changed(overview.data.solution):
            self._show_solution(overview)
        toggle_class(self.ladder, "outdated", overview.lacks_ladder)
        self.warnings.set_content(rendering.html("warnings", overview.data.main_warnings))
        self.details.set_content(rendering.details(overview))
        if not overview.lacks_ladder:
            self._show_ladder(overview)

    def _show_pins(self) -> None:
        workspace = self.workspace
        with self.pins.clear():
            for stage in (str(pin["stage"]) for pin in workspace.draft.pins):
                unpin = ui.button(
                    f"Pinned: {stage}",
                    on_click=lambda stage=stage: workspace.edit(workspace.draft.with_pin(stage, None)),
                )
                named(unpin, f"Unpin {stage}").props(
                    "outline dense rounded icon=push_pin icon-right=close padding='1px 10px'"
                )
        self.pins.set_visibility(bool(workspace.draft.pins))

    def _show_solution(self, overview: Overview) -> None:
        cost = " ".join(rendering.cost_of_pins(overview))
        self.pin_cost.set_text(cost)
        self.pin_cost.set_visibility(bool(cost))
        self.cards.set_content(rendering.cards(overview))
        self.losses.set_content(rendering.losses(overview))
        if (names := [block.name for block in overview.data.plant.decisions]) != self.stage.options:
            self.stage.set_options(names)
        self._draw(overview)

    def _shown(self, overview: Overview) -> Shown:
        designs = designs_shown(overview.data)
        return next((each for each in designs if each.role == self._role), designs[min(1, len(designs) - 1)])

    def _draw(self, overview: Overview) -> None:
        shown, labels = self._shown(overview), {each.role: each.label for each in designs_shown(overview.data)}
        if (labels, shown.role) != (self.design.options, self.design.value):
            self.design.set_options(labels, value=shown.role)
        self.diagram.set_content(rendering.block_diagram(overview, shown))

    def _show_ladder(self, overview: Overview) -> None:
        result = overview.data.ladder
        self.ladder.set_visibility(bool(result and len(result.ladder) > 1))
        if result and len(result.ladder) > 1:
            self.advice.set_text(ladder_advice(result))
            self.ladder_warnings.set_content(rendering.html("warnings", overview.data.own_warnings(result)))
            self.chart.options.update(rendering.ladder_chart(result))

    def _choose_design(self) -> None:
        self._role = self.design.value
        if self.workspace.answer:
            self._draw(self.workspace.answer.overview)

    async def _choose_stage(self, event: Any) -> None:
        if name := event.value:
            self.stage.set_value(None)
            await self._open(name)

    async def _open(self, name: str) -> None:
        if name and (answer := self.workspace.current):
            await show_options(self.workspace, answer.overview, self._shown(answer.overview), name)
        elif name:
            ui.notify("The answer is not up to date yet.")
