"""One decision's options, what each would earn, and a pin for each."""

from __future__ import annotations

import asyncio

from nicegui import ui

from optdesign.analysis.nominal.stage_options import StageOption, pin_of
from optdesign.analysis.report.overview import Overview
from optdesign.analysis.report.parts import Shown
from optdesign.app import rendering
from optdesign.app.panels.widgets import box, button, dialog, named
from optdesign.app.workspace import Workspace

_HEADER = ("Option", "", "Added capital", "Gain a year", "Return", "Above the hurdle", "Plant availability")
_MOST_LISTED = 40


async def show_options(workspace: Workspace, overview: Overview, design: Shown, name: str) -> None:
    plant = overview.data.plant
    index = next((index for index, block in enumerate(plant.decisions) if block.name == name), None)
    if index is None:
        return
    draft = workspace.draft
    options = await asyncio.to_thread(overview.options, design, index)
    if draft is not workspace.draft:
        return
    ranked = sorted(options, key=lambda each: -(each.availability if each.profit is None else each.profit))
    listed = [each for rank, each in enumerate(ranked) if rank < _MOST_LISTED or each.is_today or each.is_chosen]

    def pin(option: StageOption) -> None:
        shown.close()
        workspace.edit(workspace.draft.with_pin(name, pin_of(plant.decisions[index], option.choice)))

    def close_if_stale() -> None:
        if draft is not workspace.draft:  # by Ctrl+Z, or in another tab
            workspace.listeners.remove(close_if_stale)
            if not shown.is_deleted:
                shown.close()

    with dialog(f"Options of {name}") as shown:
        workspace.listeners.append(close_if_stale)
        if not options:
            ui.label(f"It stands in a branch that the design “{design.label}” does not build.")
            return
        ui.label(
            f"Each is set against today's option, with the rest as in the design “{design.label}”. "
            "Pin one, and the rest are chosen anew around it."
            + f" The best {_MOST_LISTED} of {len(options):,} are listed."
            * (len(options) > _MOST_LISTED)
        ).classes("note")
        with box("options"):
            for at, title in enumerate((*_HEADER, "")):
                ui.label(title).classes("note" + " n" * (at > 1))
            for option in listed:
                for at, cell in enumerate(rendering.option_cells(option)):
                    ui.label(cell).classes("n " * (at > 1) + "marked" * option.is_chosen)
                with box("marked" * option.is_chosen):
                    named(button("Pin", lambda option=option: pin(option), "push_pin"), f"Pin {option.label}")
