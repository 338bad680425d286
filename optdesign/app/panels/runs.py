"""Start a long study, watch it, cancel it, and read its result."""

from __future__ import annotations

import base64
from collections.abc import Callable

from nicegui import ui

from optdesign.app import rendering, studies
from optdesign.app.panels.settings import label_of
from optdesign.app.panels.sliders import prices_of
from optdesign.app.panels.widgets import Watched, box, button, error_label, heading, parts, reporting, toggle_class
from optdesign.app.workspace import Workspace
from optdesign.core.distributions import nominal, scaled
from optdesign.core.errors import InstanceError
from optdesign.plant.schema import Plant
from optdesign.view import words

_CRITERIA = {
    "mean": "best on average",
    "cvar": "best in the worst 10%",
    "regret": "least regret",
    "hurdle": "likeliest to clear the hurdle",
}
_FIELD = "dense outlined options-dense"


def _count(field: ui.number) -> int:
    if field.value is None or field.value != int(field.value):
        raise InstanceError(f"{field.label} must be a whole number")
    return int(field.value)


class RunsPanel:
    def __init__(self, workspace: Workspace) -> None:
        self.workspace, self._watched, self._watched_plant = workspace, Watched(), Watched()
        self._watched_origin = Watched()
        with box("pane stack") as self.pane:
            with box("studies"):
                self.starters = [self._robust(), self._sweep(), self._simulation()]
            with box("line") as self.running:
                self.step = ui.label().props("role=status")
                self.progress = (
                    ui.linear_progress(show_value=False).classes("grow").props("instant-feedback aria-label=Progress")
                )
                button("Cancel", workspace.cancel, "stop")
            self.title, self.remark = heading(), ui.label().classes("text-weight-bold")
            self.error = error_label()
            with box("stack") as self.body:
                self.download = ui.button(
                    "Download the report", icon="download", on_click=self._download_report
                ).classes("self-start")
                self.result = parts()
                ui.label("With the plant downloaded as YAML, this gives the same result:").classes("note")
                self.commands = ui.label().classes("command")

    def _starter(self, title: str, make: Callable[[], studies.Study]) -> ui.button:
        def start() -> None:
            with reporting():
                self.workspace.start(make())

        return ui.button(title, on_click=start).props("unelevated")

    def _robust(self) -> ui.button:
        heading("Robust choice", "h3")
        with box("line"):
            criterion = ui.select(_CRITERIA, value="mean", label="The design that is").props(_FIELD).classes("grow")
            samples = ui.number("Samples", value=1000).props(_FIELD).classes("short")
        return self._starter("Run robust", lambda: studies.Robust(_count(samples), criterion.value))

    def _sweep(self) -> ui.button:
        heading("Sweep", "h3")
        with box("line"):
            self.path = ui.select({}, label="Input or path", with_input=True, new_value_mode="add", key_generator=str)
            self.path.props(_FIELD).classes("grow")
            values = ui.input("From:to:points, or a list").props(_FIELD).classes("grow")
            self.path.on_value_change(lambda event: values.set_value(self._usual_values(event.value)))
            self.objective = (
                ui.select(words.OBJECTIVE_NAMES, value="profit", label="For the").props(_FIELD).classes("grow")
            )
        return self._starter(
            "Run sweep", lambda: studies.Sweep(self.path.value or "", values.value, self.objective.value)
        )

    def _usual_values(self, path: str) -> str:
        """Nothing where the page cannot tell: 5%:30% left over from the hurdle would be read as a price."""
        prices = prices_of(answer.overview.data.plant) if (answer := self.workspace.answer) else {}
        if path in prices:
            return ":".join(str(scaled(nominal(prices[path]), factor)) for factor in (0.75, 1.25)) + ":5"
        return "5%:30%:6" if path == "economics.hurdle" else ""

    def _simulation(self) -> ui.button:
        heading("Simulation", "h3")
        with box("line"):
            self.design = ui.select({"": "today's"}, value="", label="Design").props(_FIELD).classes("grow")
            years = ui.input("Years", value="10").props(_FIELD).classes("short")
            runs = ui.number("Runs", value=1000).props(_FIELD).classes("short")
        return self._starter(
            "Run simulation", lambda: studies.Simulation(self.design.value or None, years.value, _count(runs))
        )

    def refresh(self) -> None:
        workspace, job = self.workspace, self.workspace.job
        is_running = bool(job and job.is_running)
        for starter in self.starters:
            starter.set_enabled(workspace.current is not None and not is_running)
        if (answer := workspace.current) and self.pane.visible and self._watched_plant.changed(answer.draft):
            if self._watched_origin.changed(answer.origin):
                self.path.set_value(None)
            self._offer(answer.overview.data.plant)
        self.running.set_visibility(is_running)
        self.body.set_visibility(bool(job and job.outcome))
        if job is None:
            return
        is_outdated = job.outcome is not None and job.draft != workspace.draft
        toggle_class(self.body, "outdated", is_outdated)
        self.title.set_text("" if is_running else job.study.title)
        remark = "Cancelled." if job.is_cancelled else "Stale: the plant has changed since this run." * is_outdated
        self.remark.set_text("" if is_running else remark)
        self.error.set_text(job.error or "")
        self.step.set_text(f"{job.study.title}: {job.step}")
        self.progress.props(f":indeterminate={'false' if job.share_done else 'true'}").set_value(job.share_done or 0)
        if self._watched.changed(job.outcome) and job.outcome:
            plot = job.outcome.plot and base64.b64encode(job.outcome.plot).decode()
            self.result.set_content(rendering.html("outcome", job.outcome, plot))
            self.download.set_visibility(job.outcome.report is not None)
            self.commands.set_text("\n".join(job.study.commands(f"{job.file_stem}.yaml")))

    def _offer(self, plant: Plant) -> None:
        """The choices that suit this plant."""
        keys = ["economics.hurdle", *prices_of(plant)] if plant.economics else []
        paths = {key: label_of(key) for key in (*keys, "constraints.budget", "constraints.min_availability")}
        paths |= {path: path for path in (*list(plant.uncertain)[:200], self.path.value) if path and path not in paths}
        self.path.set_options(paths, value=self.path.value or next(iter(paths)))
        own = [plant.objective, *["profit"] * (plant.objective == "iroi")]
        designs = {"": "today's"} | {name: f"for the {words.OBJECTIVE_NAMES[name]}" for name in own}
        if designs != self.design.options:
            self.design.set_options(designs, value=own[0])
            self.objective.set_value(own[-1])

    def _download_report(self) -> None:
        if (job := self.workspace.job) and job.outcome and job.outcome.report:
            ui.download.content(job.outcome.report, f"{job.file_stem}-report.html")
