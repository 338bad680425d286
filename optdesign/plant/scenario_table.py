"""Read a table of scenarios: one a row, with paths as headers."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from optdesign.core.errors import InstanceError, Problem
from optdesign.core.paths import locate, path_of
from optdesign.io.tables import Column, Table, read_table
from optdesign.io.tables.grid import SUMMARY_ROW
from optdesign.plant.schema import Plant

_WEIGHTS = ("weight", "prob", "likelihood")
_LABELS = ("scenario", "name", "case", "note", "notes")


class ScenarioTable:
    def __init__(self, path: Path, plant: Plant) -> None:
        self.path = path
        self.table: Table = read_table(path)
        self.columns: dict[str, Column] = {}
        self.labels: list[Column] = []
        for column in self.table.columns:
            self._classify(column, plant)
        if not self.columns or not len(self.table):
            message = "needs paths as headers, such as economics.hurdle, and one row for each scenario"
            raise InstanceError(Problem(message, file=str(path)))

    def _classify(self, column: Column, plant: Plant) -> None:
        """A header with a dot is meant as a path, so a wrong one is kept, to be refused later with a hint."""
        # A path may itself hold brackets, which would otherwise be read as the header's unit.
        path = column.header if "." in (column.unit or "") else column.name
        if path.casefold() in _LABELS:
            self.labels.append(column)
            return
        try:
            path = path_of(plant._source, locate(plant._source, path, Plant, any_case=True))
        except InstanceError:
            if "." not in path:
                is_weight = path.casefold().startswith(_WEIGHTS)
                hint = "; scenarios are equally likely, so repeat a row to give it more weight" * is_weight
                self.table.note(f"is not a path, so it is ignored{hint}", column)
                self.labels.append(column)
                return
        if self.columns.setdefault(path, column) is not column:
            raise self.table.error("names a path a second time; keep one column", column)

    def rows(self) -> list[dict[str, Any]]:
        values = zip(*(column.values() for column in self.columns.values()), strict=True)
        rows = [dict(zip(self.columns, row, strict=True)) for row in values]
        for index, row in enumerate(rows):
            for column in self.labels:
                label = str(column.stored[index])
                if SUMMARY_ROW.fullmatch(label):
                    self.table.note(f"{label!r} counts as a scenario; remove its row if it only adds up the others")
            if all(value is None for value in row.values()):
                self.table.note(
                    f"row {self.table.row_number(index)} sets nothing, so it counts as the file's own values"
                )
        return rows

    @contextlib.contextmanager
    def locating_errors(self) -> Iterator[None]:
        try:
            yield
        except InstanceError as error:
            raise InstanceError(map(self._located, error.problems)) from None

    def _located(self, problem: Problem) -> Problem:
        if problem.location and isinstance(row := problem.location[0], int):
            return self.table.problem(row, self.columns.get(problem.path or ""), problem.message)
        return replace(problem, file=str(self.path), place="header") if problem.path in self.columns else problem
