"""Lost output by cause, as rows of text for the terminal and the report."""

from __future__ import annotations

from collections.abc import Sequence

from optdesign.model.downtime import CAUSES, Downtime, StageDowntime
from optdesign.model.outline import Outline
from optdesign.view import words

NOTE = "Lost output is a share of demand. Trips are the unplanned stops of stages. All are means over the life."
_NAMES = {
    "repair": "Repair",
    "waiting_for_parts": "Waiting for parts",
    "changeover": "Change-over",
    "restart": "Restart",
    "overhaul": "Overhaul",
    "undersized": "Undersized",
    "trips_per_year": "Trips a year",
    "trip_cost": "Cost of trips a year",
    "overhauls_per_year": "Overhauls a year",
    "overhaul_cost": "Cost of overhauls a year",
}
_MOST_STAGES, _MOST_INSIDE = 8, 3


def cause_rows(designs: Sequence[Downtime | None]) -> list[tuple[str, ...]]:
    """A row for each cause or event that some design has, and a column a design."""
    return [(_NAMES[key], *(_cell(each, key) for each in designs)) for key in _present(designs, tuple(_NAMES))]


def stage_rows(downtime: Downtime, outline: Outline) -> tuple[list[str], list[tuple[int, list[str]]]]:
    """The headers of the figures, and those of the entries that lose most, by index. No rows for a single stage."""
    stages, keys = downtime.stages, _present([downtime], (*CAUSES, "trips_per_year"))

    def loss(index: int) -> float:
        return stages[index].lost

    worst = sorted(filter(loss, outline.inside[-1]), key=loss, reverse=True)[:_MOST_STAGES]
    rows = [(at, [_cell(stages[at], key) for key in keys]) for at in outline.ranked(loss, _MOST_INSIDE, worst)]
    return [_NAMES[key] for key in keys], rows if len(rows) > 1 else []


def _present(designs: Sequence[Downtime | None], keys: Sequence[str]) -> list[str]:
    return [key for key in keys if any(getattr(each, key, 0) for each in designs)]


def _cell(figures: Downtime | StageDowntime | None, key: str) -> str:
    value = getattr(figures, key, None)
    if key in CAUSES:
        return f"{words.figure(100 * value, 3)}%" if value else "0"
    return words.money(value) if key.endswith("cost") else words.figure(value, 3)
