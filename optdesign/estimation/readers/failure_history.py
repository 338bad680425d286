"""Read one machine's failure history: a time for each failure, or counts by period."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import Any, NamedTuple, NoReturn

import numpy as np

from optdesign.core.arrays import Floats
from optdesign.core.errors import InstanceError, Problem
from optdesign.core.quantities import DURATION, NUMBER
from optdesign.io.tables import Column, Table, read_table

_TIME = ("time", "end time", "hours")
_COUNT = ("failures", "count")
_CUMULATIVE = "cumulative failures"
_DATE = re.compile(r"\d{4}-\d\d-\d\d|\d\d?[./-]\d\d?[./-]\d\d")
_MACHINE = ("machine", "unit", "tag", "equipment")


class History(NamedTuple):
    times: Floats  # of each failure, or with `counts` the end of each period
    counts: Floats | None
    end: float | None  # None if observation ends at the last failure
    warnings: tuple[str, ...]


def read_history(source: Any, end: float | None) -> History:
    """`source` is a file, a DataFrame or a list of times; `end` is the hour at which observation ended."""
    table = _table(source)
    column = table.require(*_TIME)
    _refuse_several_machines(table)
    times = _times(table, column)
    counts = _counts(table)
    if counts is not None and (counts == 1).all():
        table.note("every row has one failure, so each time is read as that of a failure, not as a period's end")
        counts = None
    steps = np.diff(times)
    if counts is None:
        hint = "give the cumulative hours at each failure, in order, not the hours between failures"
        _refuse(table, np.flatnonzero(steps < 0) + 1, column, f"is earlier than the row before; {hint}")
    else:
        hint = "give the cumulative hours at the end of each period, in order"
        _refuse(table, np.flatnonzero(steps <= 0) + 1, column, f"is no later than the row before; {hint}")
    failures = len(times) if counts is None else int(counts.sum())
    if failures < 2:
        _refuse_table(table, f"has {'one failure' if failures else 'no failures'}; a trend needs at least two")
    if end is not None and end < times[-1] * (1 - 1e-12):
        last = "failure" if counts is None else "period's end"
        message = f"is before the last {last}, at {times[-1]:,.10g} h; give the machine's hours today, or leave it out"
        raise InstanceError(Problem(message, "end", f"{end:,.10g} h"))
    last_hour = max(end or 0.0, float(times[-1]))
    if counts is None:
        if last_hour <= times[0] * (1 + 1e-9):
            _refuse_table(table, "has all its failures at the very end, which shows no trend; check the times")
        return History(times, None, end and last_hour, table.notices)
    if last_hour > times[-1] * (1 + 1e-12):
        times, counts = np.append(times, last_hour), np.append(counts, 0.0)
    if failures in (counts[0], counts[-1]):
        which = "first" if counts[0] else "last"
        _refuse_table(
            table, f"has all its failures in the {which} period, so beta cannot be estimated; split that period"
        )
    return History(times, counts, last_hour, table.notices)


def _table(source: Any) -> Table:
    if isinstance(source, list | tuple | np.ndarray) or type(source).__name__ == "Series":
        import pandas as pd

        source = pd.DataFrame({"time": pd.Series(list(source), dtype=object)})
    return read_table(source, expect=(*_TIME, *_COUNT, _CUMULATIVE))


def _times(table: Table, column: Column) -> Floats:
    dates = [row for row, cell in enumerate(column.stored) if cell and _DATE.match(str(cell))]
    _refuse(table, dates, column, "is a date; give the machine's cumulative running hours")
    times = column.numbers(DURATION)
    _refuse(table, np.flatnonzero(np.isnan(times)), column, "is empty; give the cumulative hours, or remove the row")
    return times


def _counts(table: Table) -> Floats | None:
    by_period, cumulative = table.find(*_COUNT), table.find(_CUMULATIVE)
    column = by_period or cumulative
    if column is None:
        for other in table.columns:
            if other.name.casefold().startswith(("n_fail", "number of fail", "no. of fail", "failure count")):
                table.note("is ignored, and each row read as one failure; for counts, name it `failures`", other)
        return None
    counts = column.numbers(NUMBER.within(0, 1e9))
    _refuse(table, np.flatnonzero(counts != counts.round()), column, "must be a whole number of failures, 0 for none")
    if by_period is None:
        counts = np.diff(counts, prepend=0.0)
        _refuse(table, np.flatnonzero(counts < 0), column, "is less than the row before; a running total cannot fall")
    elif cumulative is not None:
        wrong = np.flatnonzero(cumulative.numbers(NUMBER) != counts.cumsum())
        _refuse(
            table,
            wrong[:1],
            cumulative,
            f"is not the running total of {column.header!r}; keep the column that is right",
        )
    elif len(counts) > 3 and (counts == np.arange(1, len(counts) + 1)).all():
        message = "runs 1, 2, 3 ...; if it only numbers the failures, remove it, or else add `cumulative_failures`"
        raise InstanceError(table.problem_in_rows((), column, message))
    elif len(counts) > 2 and (np.diff(counts) > 0).all():
        table.note(
            "is read as each period's own count; if it is a running total, name it `cumulative_failures`", column
        )
    return counts


def _refuse_several_machines(table: Table) -> None:
    column = table.find(*_MACHINE)
    names = [] if column is None else column.texts()
    others = [row for row, name in enumerate(names) if name not in (None, names[0])]
    _refuse(table, others[:1], column, "is a second machine; give each machine its own file")


def _refuse(table: Table, rows: Iterable[int], column: Column | None, message: str) -> None:
    if listed := [int(row) for row in rows]:
        raise InstanceError(table.problem_in_rows(listed, column, message))


def _refuse_table(table: Table, message: str) -> NoReturn:
    raise InstanceError(table.problem_in_rows((), None, message))
