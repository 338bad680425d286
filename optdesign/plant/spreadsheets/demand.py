"""Read a demand curve from a table: one row for each rate, or for each hour of the year."""

from __future__ import annotations

import contextlib
from typing import Any

import numpy as np

from optdesign.core.errors import InstanceError
from optdesign.core.quantities import DURATION, SHARE
from optdesign.io.tables import Column, Table
from optdesign.io.tables.grid import SUMMARY_ROW, words_of
from optdesign.plant.spreadsheets.cell_map import CellMap

RATES = ("rate", "demand", "load", "demand rate", "output", "throughput")
SHARES = ("share", "share of time", "time share", "fraction of time", "of time", "probability")
_LENGTHS = ("hours", "days", "weeks", "duration", "hours per year", "days per year")
_LABELS = ("hour", "day", "week", "month", "date", "time", "timestamp", "period", "season", "note", "notes")


def read_demand(table: Table, rate_header: str | None = None, share_header: str | None = None) -> CellMap:
    """The entries are under `demand` in the map's data."""
    sums = {
        row
        for column in table.columns
        for row, cell in enumerate(column.stored)
        if isinstance(cell, str) and cell[0].isalpha() and SUMMARY_ROW.fullmatch(cell)
    }
    if sums:
        table.note("left out as a total", rows=sums)
        table = table.with_rows([row for row in range(len(table)) if row not in sums])
    if not len(table):
        raise table.error("has no rows under its header; add one for each rate of demand")
    rate = table.require(rate_header) if rate_header else _first(table, RATES) or table.require("rate")
    share = table.require(share_header) if share_header else _first(table, SHARES)
    cell_map = CellMap(table)
    columns = {"rate": (table.take(rate, "rate"), _shares(rate, cell_map))}
    if share and not share.is_empty:
        columns["share"] = table.take(share, "share"), _shares(share, cell_map)
    elif length := next((column for column in table.matching(*_LENGTHS) if not _is_index(column)), None):
        hours = table.take(length, "the time at each rate").numbers(DURATION.within(0))
        if not hours.sum() > 0:
            raise table.error("needs a time in every row, and one above zero", length)
        columns["share"] = length, (hours / hours.sum()).tolist()
        table.note(str(table.account))
    for column in table.left:
        if words_of(column.name) not in _LABELS:
            equal = "" if "share" in columns else ", so every row counts for the same time"
            table.note(f"is not used{equal}", column)
    cell_map.data["demand"] = entries = [dict[str, Any]() for _ in range(len(table))]
    for key, (column, values) in columns.items():
        for row, value in enumerate(values):
            cell_map.add(("demand", row, key), row, column)
            if value is not None:
                entries[row][key] = value
    return cell_map


def _first(table: Table, names: tuple[str, ...]) -> Column | None:
    return next(iter(table.matching(*names, quantity=SHARE)), None)


def _shares(column: Column, cell_map: CellMap) -> list[Any]:
    values, errors = column.attempt_quantities(SHARE)
    for row, message in errors.items():
        cell_map.refuse(row, column, message)
    return values


def _is_index(column: Column) -> bool:
    """`Hours` may count 1, 2, 3 down the year."""
    with contextlib.suppress(InstanceError):
        steps = np.diff(column.numbers(DURATION.within(0)))
        return len(steps) > 2 and bool(steps[0] > 0 and np.allclose(steps, steps[0]))
    return False
