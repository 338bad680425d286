"""How two cases differ, in their inputs and in their designs."""

from __future__ import annotations

import itertools
from collections.abc import Iterator

from optdesign.analysis.report.parts import Table, table
from optdesign.app.draft import Draft
from optdesign.app.sheet import Sheet
from optdesign.app.workspace import Answer
from optdesign.io.yaml import inline

KEPT, NOW = "Kept case", "Now"
_MOST_ROWS = 30


def differences(kept: Answer, now: Answer) -> dict[str, Table]:
    """By title."""
    before, after = _inputs(kept.draft), _inputs(now.draft)
    orders = [[block.name for block in each.overview.data.plant.decisions] for each in (kept, now)]
    if orders[0] != orders[1] and set(orders[0]) == set(orders[1]):  # a tank's place matters
        before["order of the stages"], after["order of the stages"] = map(", ".join, orders)
    found = {"Inputs that differ": _differing("Input", before, after)}
    titles = {"best": "Where the best designs differ", "profit": "Where the designs for the most profit differ"}
    for role, title in titles.items():
        found[title] = _differing("Stage", _options(kept, role), _options(now, role))
    return {title: each for title, each in found.items() if each}


def _differing(noun: str, kept: dict[str, str], now: dict[str, str]) -> Table | None:
    rows = [
        (key, kept.get(key) or "none", now.get(key) or "none") for key in kept | now if kept.get(key) != now.get(key)
    ]
    note = f"The first {_MOST_ROWS} of {len(rows):,}." if len(rows) > _MOST_ROWS else ""
    return table((noun, KEPT, NOW), rows[:_MOST_ROWS], 3, note) if kept and now else None


def _options(answer: Answer, role: str) -> dict[str, str]:
    solution = answer.overview.data.solution
    result = solution if role == "best" else solution.profit_design
    return {stage.stage: stage.label for stage in result.design} if result else {}


def _inputs(draft: Draft) -> dict[str, str]:
    pins = ((f"pin on {pin['stage']}", inline({k: v for k, v in pin.items() if k != "stage"})) for pin in draft.pins)
    cells = itertools.chain(draft.settings.items(), *map(_cells, draft.sheets.values()), pins)
    return {name: text for name, text in cells if text}


def _cells(sheet: Sheet) -> Iterator[tuple[str, str]]:
    """Named by their row's stage and grade, so that an inserted row does not shift the rest."""
    named, stage = [at for at, header in enumerate(sheet.headers) if header in ("stage", "grade", "part")], ""
    for number, row in enumerate(sheet.rows, 1):
        stage = row[named[0]] or stage if named else f"{sheet.name}, row {number}"
        name = ", ".join(filter(None, (stage, *(row[at] for at in named[1:]))))
        yield from ((f"{name}: {header}", row[at]) for at, header in enumerate(sheet.headers) if at not in named)
