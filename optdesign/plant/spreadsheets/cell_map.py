"""Find the cell that a problem in a plant came from."""

from __future__ import annotations

import contextlib
import functools
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from optdesign.core.errors import InstanceError, Location, Problem, shown
from optdesign.core.paths import locate, name_of, path_of, value_at
from optdesign.io.tables import Column, Table
from optdesign.plant.schema import Plant
from optdesign.plant.spreadsheets.slots import Slot

Given = tuple[Slot, tuple[Any, Column]]
"""A key that a row gives, with its value and its column."""

_MOST_STAGES_NAMED = 100


class CellMap:
    """The cell that each value came from. Called as a Locator, it gives problems their rows and columns."""

    def __init__(self, table: Table) -> None:
        self.table = table
        self.data: dict[str, Any] = {}  # as read, before any override
        self._cells: dict[Location, tuple[int, Column | None]] = {}
        self._entries: list[tuple[Location, int, Column | None, Sequence[Given]]] = []
        self._errors: dict[Column, dict[int, str]] = {}

    def add(self, location: Location, row: int, column: Column | None) -> None:
        self._cells[location] = row, column

    def add_entry(self, at: Location, row: int, name: Column | None, given: Sequence[Given]) -> None:
        """The keys that one row gives of a stage or grade. `name` is None for a row after the entry's first."""
        self._entries.append((at, row, name, given))

    @functools.cached_property
    def _by_location(self) -> dict[Location, tuple[int, Column | None]]:
        """Made only once there is a problem, as a long list has many cells."""
        cells = dict(self._cells)
        for at, row, name, given in self._entries:
            if name is not None:
                cells[at], cells[*at, "name"] = (row, None), (row, name)
            cells |= {(*at, *slot.keys): (row, column) for slot, (value, column) in given if value is not None}
        return cells

    def refuse(self, row: int, column: Column, message: str) -> None:
        self._errors.setdefault(column, {}).setdefault(row, message)

    @property
    def problems(self) -> tuple[Problem, ...]:
        """Those found in reading the cells."""
        return tuple(problem for column, errors in self._errors.items() for problem in column.problems(errors))

    def __call__(self, problems: Sequence[Problem]) -> list[Problem]:
        others = []
        shared: dict[tuple[str, Column | None], dict[int, Problem]] = {}
        for problem in problems:
            location = () if problem.file else self._as_read(problem)
            above = (location[:length] for length in range(len(location), 0, -1))
            cell = next((self._by_location[start] for start in above if start in self._by_location), None)
            if cell is None:
                others.append(problem)
                continue
            row, column = cell
            if column is None or row not in self._errors.get(column, ()):
                shared.setdefault((problem.message, column), {}).setdefault(row, replace(problem, location=location))
        # Columns with the same mistake in the same rows also share one message.
        groups: dict[tuple[str, tuple[int, ...], bool], list[Column | None]] = {}
        for (message, column), rows in shared.items():
            groups.setdefault((message, tuple(rows), column is None), []).append(column)
        combined = (self._combined(shared[message, columns[0]], columns) for (message, _, _), columns in groups.items())
        return [*others, *combined]

    def _as_read(self, problem: Problem) -> Location:
        """A problem's location before overrides, found by name: removing an item shifts the later indices."""
        location = problem.location or ()
        if location and problem.path and path_of(self.data, location) != problem.path:
            for cut in range(3):
                with contextlib.suppress(InstanceError):
                    return locate(self.data, problem.path.rsplit(".", cut)[0], Plant)
        return location

    def _block_at(self, location: Location) -> str | None:
        """The name of the innermost stage or block."""
        depth = 0
        while location[depth : depth + 1] in (("stages",), ("train",), ("branches",)) and location[depth + 1 :]:
            depth += 2
        return name_of(value_at(self.data, location[:depth])) if depth else None

    def _combined(self, by_row: dict[int, Problem], columns: list[Column | None]) -> Problem:
        first = next(iter(by_row.values()))
        problem = self.table.problem_in_rows(by_row, columns[0], first.message)
        if len(columns) > 1:
            also = "".join(f" and {shown(column.header)}" for column in columns[1:] if column)
            problem = replace(problem, place="columns '".join(str(problem.place).rsplit("column '", 1)) + also)
        if len(by_row) == 1:
            return replace(problem, path=first.path, found=problem.found or first.found)
        names = list({self._block_at(each.location or ()): None for each in by_row.values()})
        listed = ", ".join(map(str, names[:_MOST_STAGES_NAMED])) + ", ..." * (len(names) > _MOST_STAGES_NAMED)
        return replace(problem, message=f"{first.message} (in {listed})") if all(names) else problem
