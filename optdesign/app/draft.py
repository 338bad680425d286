"""The plant as it stands in the page: text that may hold mistakes. It is read as a plant's workbook is."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from optdesign.app.sheet import Sheet, typed
from optdesign.core.errors import InstanceError, Problem, first_few
from optdesign.io.tables import Table
from optdesign.io.text import reading_only
from optdesign.io.yaml import thousands_doubt
from optdesign.model.pins import PINNED
from optdesign.plant.load import plant_from
from optdesign.plant.schema import Plant
from optdesign.plant.spreadsheets.reading import document_of
from optdesign.plant.spreadsheets.sheet_rows import demand_rows, part_rows, plant_rows, stage_rows
from optdesign.plant.spreadsheets.slots import slot_of
from optdesign.plant.spreadsheets.spare_parts import HEADERS

EQUIPMENT, PARTS, DEMAND, SETTINGS = "Equipment", "Spare parts", "Demand", "Economics and limits"
_ALWAYS_SHOWN = ("stage", "grade", "arrangements")


class Mistake(NamedTuple):
    """A problem, and where the page shows it."""

    text: str  # with its place
    message: str  # without
    sheet: str | None = None  # or SETTINGS
    rows: tuple[int, ...] = ()
    header: str | None = None  # or a setting's key


@dataclass(frozen=True)
class Draft:
    settings: Mapping[str, str]  # by path, such as economics.hurdle
    sheets: Mapping[str, Sheet]
    pins: tuple[Mapping[str, Any], ...] = ()
    notices: tuple[str, ...] = ()  # of how its file was read
    unread: tuple[str, ...] = ()  # why some cells of its list stand as `?`

    @classmethod
    def of(cls, data: Mapping[str, Any], notices: tuple[str, ...] = ()) -> Draft:
        """From a plant's mapping, with its tables written out."""
        limits = dict(data.get("constraints") or {})
        pins = tuple(limits.pop(PINNED, None) or ())
        rest = {key: value for key, value in data.items() if key not in ("demand", "spare_parts", "constraints")}
        listed = plant_rows(rest | ({"constraints": limits} if limits else {}))
        columns, rows = stage_rows(data["stages"])
        sheets = (
            Sheet.of(EQUIPMENT, columns, rows).without_empty_columns(_ALWAYS_SHOWN),
            Sheet.of(PARTS, ("part", *list(HEADERS)[1:]), part_rows(data.get("spare_parts") or [])),
            Sheet.of(DEMAND, ("rate", "share"), demand_rows(data.get("demand") or [])),
        )
        settings = {str(row[0]): typed(row[1]) for row in listed if row and row[1] is not None}
        return cls(settings, {sheet.name: sheet for sheet in sheets}, pins, notices)

    def with_sheet(self, sheet: Sheet) -> Draft:
        return replace(self, sheets={**self.sheets, sheet.name: sheet})

    def with_settings(self, settings: Mapping[str, str]) -> Draft:
        return replace(self, settings={**self.settings, **settings})

    def with_pin(self, stage: str, pin: Mapping[str, Any] | None) -> Draft:
        others = tuple(each for each in self.pins if str(each["stage"]) != stage)
        return replace(self, pins=(*others, pin) if pin else others)

    @property
    def is_empty(self) -> bool:
        return not any(map(any, self.sheets[EQUIPMENT].rows))

    def plant(self) -> Plant:
        """Raises InstanceError, which `mistakes` places. No cell can name a file."""
        stated = {key: text.strip() for key, text in self.settings.items() if text.strip()}
        numbers = [number for number, key in enumerate(self.settings, 1) if key in stated]
        settings = Table([("key", list(stated)), ("value", list(stated.values()))], numbers, SETTINGS, point="certain")
        with reading_only({}):
            document = document_of(settings, *(self.sheets[name].table() for name in (EQUIPMENT, PARTS, DEMAND)))
            notices = (*self.notices, *document.notices, *first_few(self._doubts(), "cells"))
            return plant_from(
                replace(document, notices=notices), {f"constraints.{PINNED}": self.pins} if self.pins else {}
            )

    def _doubts(self) -> Iterator[str]:
        """`500.000` may be meant as thousands."""
        for key, text in self.settings.items():
            if key.startswith(("economics.", "constraints.")) and (doubt := thousands_doubt(text)):
                yield f"{key}: {doubt}"
        for sheet in self.sheets.values():
            for at, header in enumerate(sheet.headers):
                slot = slot_of(header) if sheet.name == EQUIPMENT else None
                for number, row in enumerate(sheet.rows if not slot or slot.expected.has_unit else (), 1):
                    if "." in row[at] and (doubt := thousands_doubt(row[at])):
                        yield f"{sheet.name}: row {number}, column {header!r}: {doubt}"

    def mistakes(self, error: InstanceError) -> list[Mistake]:
        is_marked = any("?" in row for row in self.sheets[EQUIPMENT].rows)
        reasons = (Mistake(f"Shown as ? in the grid: {text}", text) for text in self.unread if is_marked)
        return [*map(self._placed, error.problems), *reasons]

    def _placed(self, problem: Problem) -> Mistake:
        rows = tuple(number - 1 for number in problem.rows)
        if problem.file in self.sheets:
            text = str(replace(problem, path=None if problem.column else problem.path))
            return Mistake(text, problem.message, problem.file, rows, problem.column)
        key = problem.path
        if problem.file == SETTINGS and rows:
            key = max(key or "", list(self.settings)[rows[0]], key=len)
        return Mistake(str(Problem(problem.message, key, problem.found)), problem.message, SETTINGS, (), key)
