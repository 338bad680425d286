"""Read a pipeline system's tables: incidents and volumes by year, and the durations of shutdowns."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from optdesign.core.arrays import Bools, Floats
from optdesign.core.errors import InstanceError, shown, suggest
from optdesign.core.quantities import NUMBER, Quantity
from optdesign.core.synonyms import SYNONYMS
from optdesign.io.tables import Column
from optdesign.io.tables.cell_values import without_label
from optdesign.io.tables.grid import SUMMARY_ROW, folded
from optdesign.io.tables.reference import TableFile
from optdesign.risks.supply.pipelines import CALENDAR_TIME, LENGTH, SHUTDOWN_TIME
from optdesign.risks.supply.scatter import Band, bands_of
from optdesign.risks.supply.systems import COUNTS, VOLUMES, Columns

LEAST_SHUTDOWNS = 5
MOST_ROWS = {"years": 1_000, "bands": 200}

# The other spellings are those of the published tables.
_HEADERS = {
    "year": ("year",),
    "length": ("length", "miles", "km"),
    "shutdowns": ("shutdowns",),
    "releases": ("releases", "n_any_release"),
    "significant": ("significant", "n_significant"),
    "significant_shutdowns": ("significant_shutdowns", "n_significant_shutdown"),
    "transported": ("transported",),
    "released": ("released", "released_any"),
    "released_significant": ("released_significant",),
    "released_significant_shutdowns": ("released_significant_shutdowns", "released_significant_shutdown"),
    "duration": ("duration", "days", "hours"),
    "ongoing": ("ongoing", "censored"),
    "lower": ("lower_days",),
    "upper": ("upper_days",),
    "count": ("count",),
}
_OTHER_NAMES = {
    "length": ("pipeline length", "mileage", "in service"),
    "duration": ("shutdown duration", "downtime", "down", "outage", "outage duration", "shut down", "shutdown"),
}
_KINDS: dict[str, Quantity] = {"length": LENGTH, "duration": SHUTDOWN_TIME}
_LABELS = (*SYNONYMS["note"], "date", "id", "name", "description", "source", "system", "shutdown")
_EXPECTED = {
    "incidents": ("year", "length", *COUNTS),
    "volumes": ("year", "transported", *VOLUMES),
    "durations": ("duration", "ongoing", "lower", "upper", "count"),
}
_UNIT_HEADERS = {"miles": "miles", "km": "km", "days": "d", "hours": "h", "lower days": "d", "upper days": "d"}
_PARTS = (("significant", "releases"), ("significant_shutdowns", "significant"), ("significant_shutdowns", "shutdowns"))
_MARKS = dict.fromkeys(("yes", "y", "true", "1", "x"), True) | dict.fromkeys(("no", "n", "false", "0", ""), False)
_MULTIPLE = re.compile(r"(1[0,]*|1e\d|thousand|million|billion)\b ?(.*)")
_WORDS = {"thousand": 1e3, "million": 1e6, "billion": 1e9}
_WHOLE = NUMBER.within(0, 1e9)


class Records:
    """The rows of one table that belong to one system."""

    def __init__(self, source: Any, settings: TableFile, kind: str, system: str) -> None:
        self.table = settings.read(source, [header for key in _EXPECTED[kind] for header in _HEADERS[key]])
        sums = {
            row
            for column in self.table.columns
            for row, cell in enumerate(column.stored)
            if isinstance(cell, str) and SUMMARY_ROW.fullmatch(cell)
        }
        if sums:
            self.table.note(
                f"left out as a sum of other rows: row {self.table.row_number(min(sums))}"
                + " and more" * (len(sums) > 1)
            )
        self.rows = [row for row in range(len(self.table)) if row not in sums]
        if not self.rows:
            self.refuse((), None, "has no rows under its header")
        column = self.table.find("system")
        if column:
            self.table.take(column, "system")
        texts = column.texts() if column else [None] * len(self.table)
        names = {row: folded(texts[row] or "") for row in self.rows}
        if len(set(names.values())) > 1:
            if "" in names.values():
                self.refuse([row for row in self.rows if not names[row]], column, "is empty; name the row's system")
            self.rows = [row for row in self.rows if names[row] == folded(system)]
            if not self.rows:
                self.refuse((), column, f"has no rows of the system {shown(system)}; {suggest(system, names.values())}")

    def refuse(self, rows: Sequence[int], column: Column | None, message: str) -> None:
        raise InstanceError(self.table.problem_in_rows(rows, column, message))

    def _refuse_where(self, wrong: Bools, key: str, message: str) -> None:
        if wrong.any():
            self.refuse([self.rows[index] for index in np.flatnonzero(wrong)], self._column(key), message)

    def _find(self, key: str) -> Column | None:
        """By its own name, or else with a unit among its words, as in `Days down` and `Length km`."""
        names = (*_HEADERS[key], *_OTHER_NAMES.get(key, ()))
        return self.table.find(*_HEADERS[key]) or next(
            iter(self.table.matching(*names, quantity=_KINDS.get(key))), None
        )

    def has(self, key: str) -> bool:
        return self._find(key) is not None

    def _column(self, key: str) -> Column:
        return self.table.take(self._find(key) or self.table.require(*_HEADERS[key]), key)

    def note_left(self) -> None:
        """Call it once every column that is needed has been read."""
        if left := [column for column in self.table.left if folded(column.name) not in _LABELS]:
            self.table.note(
                f"{self.table.account}. Every row counts once; if {shown(left[0].header)} or another of these "
                "says that some should not, filter the rows with `where` or `exclude`"
            )

    def _numbers(self, key: str, quantity: Quantity, *, may_be_empty: bool = False) -> Floats:
        column = self._column(key)
        if not quantity.unit:
            values, errors = column.attempt_values("")
            values = list(map(without_label, column.stored, values))
        elif column.unit is None and folded(column.name) in _UNIT_HEADERS:
            column.unit_used = _UNIT_HEADERS[folded(column.name)]
            values, errors = column.attempt_values(column.unit_used)
        else:
            values, errors = column.attempt_quantities(quantity)
        numbers = np.full(len(self.rows), np.nan)
        for index, row in enumerate(self.rows):
            try:
                if values[row] is not None:
                    numbers[index] = quantity.read(values[row])
                elif not may_be_empty:
                    errors.setdefault(row, "is empty; fill it in, or remove the row")
            except ValueError as error:
                is_bare = "needs its unit" in str(error)
                example = "km" if quantity.unit == LENGTH.unit else "d"
                errors[row] = (
                    f"needs a unit; write the header as '{column.name} [{example}]'" if is_bare else str(error)
                )
        if errors := {row: errors[row] for row in self.rows if row in errors}:
            raise InstanceError(column.problems(errors))
        return numbers

    def _whole_numbers(self, key: str) -> Floats:
        numbers = self._numbers(key, _WHOLE)
        self._refuse_where(numbers % 1 != 0, key, "must be a whole number")
        return numbers

    def _limit(self, noun: str) -> None:
        if len(self.rows) > MOST_ROWS[noun]:
            self.refuse((), None, f"is past the limit of {MOST_ROWS[noun]:,} {noun}")

    def _years(self) -> Floats:
        self._limit("years")
        years = self._whole_numbers("year")
        self._refuse_where((years[:, None] == years).sum(axis=1) > 1, "year", "is repeated; give each year one row")
        return years

    def _present(self, keys: Sequence[str]) -> list[str]:
        """The `keys` that have a column. At least one must."""
        present = [key for key in keys if self.has(key)]
        if not present:
            self._column(keys[0])
        return present

    def incidents(self) -> Columns:
        columns = {"year": self._years(), "miles": self._numbers("length", LENGTH.within(1e-3))}
        columns |= {key: self._whole_numbers(key) for key in self._present(COUNTS)}
        for part, whole in _PARTS:
            if part in columns and whole in columns:
                self._refuse_where(columns[part] > columns[whole], part, f"is more than `{whole}`, which includes it")
        return columns

    def volumes(self) -> Columns:
        years = self._years()
        transported, units = self._volume("transported", "transported_unit", NUMBER.within(1e-12))
        columns = {"year": years, "transported": transported}
        for key in self._present(VOLUMES):
            columns[key], own_units = self._volume(key, "released_unit", NUMBER)
            if len(labels := units | own_units) > 1:
                named = " and ".join(shown(label) if label else "no unit" for label in sorted(labels))
                message = f"the volumes have {named}; give all one unit, or a multiple of it such as [1000 bbl]"
                self.refuse((), self._column(key), message)
            self._refuse_where(columns[key] > transported, key, "is more than was transported; check the units")
        return columns

    def _volume(self, key: str, unit_header: str, quantity: Quantity) -> tuple[Floats, set[str]]:
        """The volumes with any multiplier applied, as in `1000 bbl`, and the units that remain."""
        unit_column = self.table.find(unit_header)
        if unit_column:
            self.table.take(unit_column, unit_header)
        self._column(key).unit_used = None if unit_column else self._column(key).unit
        written = unit_column.texts() if unit_column else [self._column(key).unit] * len(self.table)
        multiples, labels = zip(*(_multiple_and_unit(written[row]) for row in self.rows), strict=True)
        return self._numbers(key, quantity) * multiples, set(labels)

    def bands(self) -> tuple[Band, ...]:
        self._limit("bands")
        lower = self._numbers("lower", CALENDAR_TIME) / 24
        upper = np.nan_to_num(self._numbers("upper", SHUTDOWN_TIME, may_be_empty=True) / 24, nan=np.inf)
        counts = self._whole_numbers("count")
        self._refuse_where((upper <= lower) | (np.isinf(upper) & (lower == 0)), "upper", "must be above `lower_days`")
        overlaps = ((lower[:, None] < upper) & (lower < upper[:, None])).sum(axis=1) > 1
        self._refuse_where(overlaps, "lower", "these bands overlap; start each where the one before ends")
        self._need_enough(int(counts.sum()))
        order = np.argsort(lower)
        ends = [end if end < np.inf else None for end in upper[order].tolist()]
        return bands_of(lower[order].tolist(), ends, counts[order].astype(int).tolist())

    def durations(self) -> tuple[Floats, Bools]:
        """Each shutdown's days, and whether it is right-censored."""
        days = self._numbers("duration", SHUTDOWN_TIME) / 24
        if self.has("count"):
            self.refuse((), self._column("count"), "goes with `lower_days` and `upper_days`; or list each shutdown")
        if len(days) > LEAST_SHUTDOWNS and np.isclose(days[-1], days[:-1].sum(), rtol=1e-4):
            self.refuse(self.rows[-1:], self._column("duration"), "is the sum of the rows above; remove the total")
        ongoing = np.zeros(len(days), bool)
        if self.has("ongoing"):
            texts = self._column("ongoing").texts()
            marks: Mapping[int, str] = {row: (texts[row] or "").casefold() for row in self.rows}
            self._refuse_where(np.array([mark not in _MARKS for mark in marks.values()]), "ongoing", "write yes or no")
            ongoing = np.array([_MARKS[mark] for mark in marks.values()])
        self._need_enough(int((~ongoing).sum()))
        return days, ongoing

    def _need_enough(self, ended: int) -> None:
        if ended < LEAST_SHUTDOWNS:
            message = f"has {ended} ended shutdowns, and a fit needs {LEAST_SHUTDOWNS}; state `duration` yourself"
            self.refuse((), None, message)


def _multiple_and_unit(written: str | None) -> tuple[float, str]:
    unit = " ".join((written or "").casefold().split())
    match = _MULTIPLE.fullmatch(unit[:100])
    if match is None:
        return 1.0, unit
    return _WORDS.get(match[1]) or float(match[1].replace(",", "")), match[2]
