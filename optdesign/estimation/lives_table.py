"""A table of lives or repair times, some of them cut short."""

from __future__ import annotations

from typing import Any

import numpy as np

from optdesign.core.errors import InstanceError, shown
from optdesign.core.quantities import DURATION
from optdesign.estimation.lives import Lives
from optdesign.io.tables import Column, Table, read_table

MOST_ROWS = 100_000
_TIMES = ("time", "times", "hours", "life", "time to failure", "repair time", "duration")
_CENSORED = ("censored", "suspended", "censor")
_FAILED = ("failed", "event")
_YES = dict.fromkeys(("1", "1.0", "1,0", "true", "yes", "y", "x", "wahr", "vrai", "ja"), True)
_NO = dict.fromkeys(("0", "0.0", "0,0", "false", "no", "n", "falsch", "faux", "nein"), False)
_STATES = dict.fromkeys(("censored", "suspended", "suspension", "running", "s", "c"), True) | dict.fromkeys(
    ("failed", "failure", "f"), False
)


def read_lives(source: Any, sheet: str | None, hours_per_year: float) -> Lives:
    table = read_table(source, expect=(*_TIMES, *_CENSORED, *_FAILED), sheet=sheet)
    column = table.find(*_TIMES) or table.require("time")
    if not 0 < len(table) <= MOST_ROWS:
        fault = f"is past the limit of {MOST_ROWS:,} rows" if len(table) else "has no rows; add one time a row"
        raise InstanceError(table.problem_in_rows((), None, fault))
    times = column.numbers(DURATION.within(0), hours_per_year)
    marks = table.find(*_CENSORED, *_FAILED)
    censored = np.zeros(len(table), bool) if marks is None else _censoring(table, marks)
    faults = dict.fromkeys(np.flatnonzero(np.isnan(times)).tolist(), "has no time; give one, or remove the row")
    at_once = np.flatnonzero((times < DURATION.low) & ~censored).tolist()
    faults |= dict.fromkeys(at_once, "must be above zero; remove a unit that never ran")
    if faults:
        raise InstanceError(column.problems(faults))
    if others := [shown(other.header) for other in table.columns if other not in (column, marks)]:
        meaning = "" if marks else "; with no column 'censored', every row counts as one failure"
        table.note(f"ignored the column {', '.join(others[:10])}{meaning}")
    return Lives(times, censored, table.file, table.notices)


def _censoring(table: Table, column: Column) -> np.ndarray:
    is_inverse = table.find(*_CENSORED) is None
    known: dict[str | None, bool] = {word: said != is_inverse for word, said in (_YES | _NO).items()}
    known.update(_STATES.items())
    if not is_inverse:
        known[None] = False  # people often mark only the censored rows
    marks = [known.get(text and text.casefold()) for text in column.texts()]
    if None in marks:
        message = f"must be {1 - is_inverse} for a unit that had not failed yet, or {int(is_inverse)} for a failure"
        raise InstanceError(column.problems({row: message for row, mark in enumerate(marks) if mark is None}))
    return np.array(marks, dtype=bool)
