"""Read lives or repair times, some of which may be right-censored."""

from __future__ import annotations

import os
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from optdesign.core.arrays import Floats
from optdesign.core.errors import InstanceError, Problem, shown
from optdesign.core.quantities import DURATION
from optdesign.io.tables import Column, Table, is_frame, read_table

_MAX_ROWS = 100_000
_TIMES = ("time", "times", "hours", "life", "time to failure", "repair time", "duration")
_CENSORED = ("censored", "suspended", "censor")
_FAILED = ("failed", "event")
_YES = dict.fromkeys(("1", "1.0", "1,0", "true", "yes", "y", "x", "wahr", "vrai", "ja"), True)
_NO = dict.fromkeys(("0", "0.0", "0,0", "false", "no", "n", "falsch", "faux", "nein"), False)
_STATES = dict.fromkeys(("censored", "suspended", "suspension", "running", "s", "c"), True) | dict.fromkeys(
    ("failed", "failure", "f"), False
)


class Lives(NamedTuple):
    times: Floats  # hours
    censored: np.ndarray
    file: str
    warnings: tuple[str, ...]


def read_lives(source: Any, flags: Iterable[bool] | None, sheet: str | None, hours_per_year: float) -> Lives:
    """`source` is a file, a DataFrame, or a list of times with its censoring `flags`."""
    if isinstance(source, Iterable) and not isinstance(source, str | os.PathLike) and not is_frame(source):
        source = _frame(source, flags)
    elif flags is not None:
        raise InstanceError(Problem("applies to a list of times; in a table, use a column of that name", "censored"))
    table = read_table(source, expect=(*_TIMES, *_CENSORED, *_FAILED), sheet=sheet)
    column = table.find(*_TIMES) or table.require("time")
    if not 0 < len(table) <= _MAX_ROWS:
        fault = f"exceeds the limit of {_MAX_ROWS:,} rows" if len(table) else "has no rows; add one time per row"
        raise InstanceError(table.problem_in_rows((), None, fault))
    times = column.numbers(DURATION.within(0), hours_per_year)
    marks = table.find(*_CENSORED, *_FAILED)
    censored = np.zeros(len(table), bool) if marks is None else _censoring(table, marks)
    faults = dict.fromkeys(np.flatnonzero(np.isnan(times)).tolist(), "has no time; give one, or remove the row")
    zeros = np.flatnonzero((times < DURATION.low) & ~censored).tolist()
    faults |= dict.fromkeys(zeros, "must be above zero; remove a unit that never ran")
    if faults:
        raise InstanceError(column.problems(faults))
    if others := [shown(other.header) for other in table.columns if other not in (column, marks)]:
        meaning = "" if marks else "; with no column 'censored', every row counts as one failure"
        table.note(f"ignored the column {', '.join(others[:10])}{meaning}")
    return Lives(times, censored, table.file, table.notices)


def _frame(times: Iterable[Any], censored: Iterable[bool] | None) -> Any:
    import pandas as pd

    try:
        columns = {"time": list(times)} | ({} if censored is None else {"censored": list(censored)})
        return pd.DataFrame(times if isinstance(times, dict) else columns)
    except (TypeError, ValueError):
        raise InstanceError("give a list of times, and one censoring mark for each") from None


def _censoring(table: Table, column: Column) -> np.ndarray:
    is_inverse = table.find(*_CENSORED) is None
    known: dict[str | None, bool] = {word: is_yes != is_inverse for word, is_yes in (_YES | _NO).items()}
    known.update(_STATES.items())
    if not is_inverse:
        known[None] = False  # people often mark only the censored rows
    marks = [known.get(text and text.casefold()) for text in column.texts()]
    if None in marks:
        message = f"must be {1 - is_inverse} for a unit that had not failed yet, or {int(is_inverse)} for a failure"
        raise InstanceError(column.problems({row: message for row, mark in enumerate(marks) if mark is None}))
    return np.array(marks, dtype=bool)
