"""The pieces that the page is made of. Their text is raw: the templates escape it."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from optdesign.analysis import verdicts
from optdesign.analysis.report.data import Dossier
from optdesign.model.design_result import StageResult


class Row(NamedTuple):
    cells: Sequence[str]
    look: str = ""  # marked, faint or first


class Table(NamedTuple):
    header: Sequence[str]
    rows: Sequence[Row]
    text_columns: int = 1  # the rest are figures
    note: str = ""


def table(
    header: Sequence[str], rows: Iterable[Sequence[str] | Row], text_columns: int = 1, note: str = ""
) -> Table | None:
    """None where there is no row. A column with nothing in it is dropped, as money is without economics."""
    listed = [row if isinstance(row, Row) else Row(row) for row in rows]
    if not listed:
        return None
    kept = [index for index in range(len(header)) if any(row.cells[index] not in ("", "-") for row in listed)]
    return Table(
        [header[index] for index in kept],
        [row._replace(cells=[row.cells[index] for index in kept]) for row in listed],
        sum(index < text_columns for index in kept),
        note,
    )


class Bar(NamedTuple):
    role: str  # its colour
    length: float  # from 0 to 1
    text: str


class Bars(NamedTuple):
    rows: Sequence[tuple[str, Sequence[Bar]]]
    note: str = ""


class Shown(NamedTuple):
    """A design that the page follows from part to part, under one name and colour."""

    role: str  # base, best or profit
    label: str
    stages: Sequence[StageResult]


def designs_shown(dossier: Dossier) -> list[Shown]:
    solution, richest = dossier.solution, dossier.solution.profit_design
    shown = [Shown("base", "Today", solution.base.design)]
    if any(stage.changed for stage in solution.design):
        label = "Recommended" if solution.status == "optimal" else "Best so far"
        shown.append(Shown("best", "Best add-on" if verdicts.keeps_base(solution) else label, solution.design))
    if richest and richest.design != solution.design and any(stage.changed for stage in richest.design):
        shown.append(Shown("profit", "Most profit", richest.design))
    return shown


def sentence(text: str) -> str:
    return f"{text[:1].upper()}{text[1:]}{'' if text.endswith('.') else '.'}"


def in_currency(title: str, currency: str | None) -> str:
    return f"{title} ({currency})" if currency else title
