"""Read the table of `replace`: the lives of separate parts, or the histories of one or more like machines."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from optdesign.core.arrays import Bools, Floats, Ints
from optdesign.core.errors import InstanceError, Problem, shown
from optdesign.core.quantities import DURATION, HOURS_PER_YEAR, NUMBER
from optdesign.estimation.crow_amsaa import History
from optdesign.estimation.readers import lives
from optdesign.estimation.readers.assets import asset_columns, read_assets
from optdesign.estimation.readers.cells import doubt_columns_left, open_table, refuse
from optdesign.estimation.readers.outcomes import CENSORED, FAILED, STATUS, Outcomes, read_outcomes
from optdesign.io.tables import Column, Table
from optdesign.io.tables.account import Account
from optdesign.io.tables.dates import looks_like_date
from optdesign.io.tables.vocabulary import SYNONYMS

KINDS = ("auto", "history", "lives")

_CUMULATIVE_TIME = (
    *("time", "end time", "hours", "cumulative", "cumulative time", "cumulative running", "cumulative operating"),
    *("hour meter", "meter", "meter reading", "smu", *lives.RUNNING_TIMES, "days", "months", "years"),
)
_GAPS = ("time between failures", "between failures", "tbf", "since last failure", "time since last failure")
_COUNT = ("failures", "count", "number of failures", "no of failures", "failure count", "n failures")
_CUMULATIVE = "cumulative failures"
_END = ("end", "end of observation", "observed to", "current", "current age", "today", "now", "age now", "total")
_SERIALS = ("serial", "serial no", "serial number", "part id", "specimen", "sample")
_MAX_MACHINES = 2_000


class Histories(NamedTuple):
    machines: tuple[History, ...]
    account: Account
    warnings: tuple[str, ...]


def read_failures(source: Any, sheet: str | None, kind: str, end: float | None) -> Histories | lives.Lives:
    """`source` is a file, a DataFrame or a list of times; `end` is the hour at which observation ended."""
    if isinstance(source, list | tuple | np.ndarray) or type(source).__name__ == "Series":
        import pandas as pd

        source = pd.DataFrame({"time": pd.Series(list(source), dtype=object)})
    table = open_table(source, (*_CUMULATIVE_TIME, *_GAPS, *_COUNT, _CUMULATIVE, *lives.EXPECTED), sheet)
    if kind == "lives" or (kind == "auto" and _has_headers_of_lives(table)):
        return lives.lives_in(table, HOURS_PER_YEAR)
    table.find("time")  # refuses two of that name
    found = lives.matching_times(table, *_CUMULATIVE_TIME, *_GAPS, *lives.LIFE_NAMES)
    column = next((it for it in found if not any(map(looks_like_date, it.stored[:50]))), None)
    if column is None and not found and kind == "auto" and read_outcomes(table):
        return lives.lives_in(table, HOURS_PER_YEAR)
    column = column or (found[0] if found else table.require("time"))
    if kind == "auto" and any(str(cell).endswith("+") or str(cell)[0] in "<>" for cell in column.stored):
        return lives.lives_in(table, HOURS_PER_YEAR)
    if kind == "auto" and lives.suspension_marks(column):
        return lives.lives_in(table, HOURS_PER_YEAR)
    is_gaps = column in table.matching(*_GAPS, quantity=DURATION)
    times = _times(table, table.take(column, "the time between failures" if is_gaps else "the machine's age"))
    outcomes = read_outcomes(table)
    if kind == "auto" and not is_gaps and _has_rows_of_lives(table, times, outcomes):
        return lives.lives_in(table, HOURS_PER_YEAR)
    assets = read_assets(table, asset_columns(table), np.ones(len(table), bool), "machine")
    if len(assets.names) > _MAX_MACHINES:
        raise table.error(f"has over {_MAX_MACHINES:,} machines; if each row is one part's life, give --kind lives")
    rows_of = [np.flatnonzero(assets.codes == code) for code in range(len(assets.names))]
    if is_gaps:
        for rows in rows_of:
            times[rows] = times[rows].cumsum()
    is_end = np.zeros(len(table), bool)
    if outcomes:
        is_end = outcomes.survived
        table.take(outcomes.column, "a failure, or the end of observation")
    ends = next((it for it in table.matching(*_END, quantity=DURATION) if it in table.left), None)
    if ends and (ends.is_empty or any(map(looks_like_date, ends.stored[:50]))):
        ends = None
    stated_ends = lives.ages_like(table, table.take(ends, "the machine's age today"), column) if ends else None
    rows_read = _Rows(table, column, times, _counts(table, rows_of), is_end, stated_ends)
    machines = tuple(_history(rows_read, name, rows, end) for name, rows in zip(assets.names, rows_of, strict=True))
    _check_trend_is_defined(table, machines)
    doubt_columns_left(table, "docs/replacement.md gives the headers that are read", assets.considered)
    unread = [it for it in table.left if it not in assets.considered and it not in table.matching(*SYNONYMS["note"])]
    if unread:
        whose = "" if len(machines) > 1 else ", all of one machine"
        what = "a failure" if rows_read.counts is None else "a period"
        marked = "" if is_end.any() else f"; each row counts as {what}{whose}"
        table.note(f"ignored the column {', '.join(shown(it.header) for it in unread[:10])}{marked}")
    return Histories(machines, table.account, table.notices)


def _has_headers_of_lives(table: Table) -> bool:
    if table.matching(*lives.LOWER, *lives.ENTRY, quantity=DURATION) and not table.matching(*_COUNT[:1], _CUMULATIVE):
        return not table.matching("entry") or not lives.is_serial(table.matching("entry")[0])
    if table.matching(*_COUNT[:1]) and table.matching(*lives.SURVIVOR_COUNTS):
        return True
    return bool(lives.matching_times(table, *lives.LIFE_NAMES)) and not lives.matching_times(table, *_CUMULATIVE_TIME)


def _has_rows_of_lives(table: Table, times: Floats, outcomes: Outcomes | None) -> bool:
    """Whether the rows cannot be machines' histories, or are far likelier to be lives."""
    named = asset_columns(table)[:1] or table.matching(*_SERIALS)[:1]
    names = named[0].texts() if named else [None] * len(table)
    has_sites = bool(table.matching("site", "plant"))
    if named and len(set(names)) == len(names) > 1:
        return True
    if outcomes is None:
        return False
    if not outcomes.survived.any():
        return not named and outcomes.column in table.matching(*CENSORED)
    if outcomes.says_end:
        return False
    rows_of: dict[object, list[int]] = {}
    sites = table.matching("site", "plant")[0].texts() if has_sites else names
    for row, key in enumerate(zip(names, sites, strict=True)):
        if times[row] or not outcomes.survived[row]:
            rows_of.setdefault(key, []).append(row)
    if any((np.diff(times[rows]) < 0).any() for rows in rows_of.values()):
        return True
    if any(outcomes.survived[rows[:-1]].any() for rows in rows_of.values()):
        if named or outcomes.column not in table.matching(*CENSORED, *FAILED, *STATUS):
            table.note(
                "the rows are read as lives of separate parts; if the hours are cumulative, keep only the failures"
            )
        return True
    if not named:
        table.note(
            "the rows are read as lives of separate parts; if they are one machine's history, give --kind history"
        )
    return not named


def _times(table: Table, column: Column) -> Floats:
    dates = [row for row, cell in enumerate(column.stored) if looks_like_date(cell)]
    refuse(table, dates, column, "is a date; give the machine's cumulative running hours")
    times = column.numbers(DURATION.within(0))
    refuse(table, np.flatnonzero(np.isnan(times)), column, "is empty; give the cumulative hours, or remove the row")
    return times


def _counts(table: Table, rows_of: list[Ints]) -> Floats | None:
    by_period, cumulative = next(iter(table.matching(*_COUNT)), None), table.find(_CUMULATIVE)
    column = by_period or cumulative
    if column is None:
        return None
    counts = table.take(column, "the failures in the period" if by_period else "the failures so far").numbers(
        NUMBER.within(0, 1e9)
    )
    refuse(table, np.flatnonzero(counts != counts.round()), column, "must be a whole number of failures, 0 for none")
    totals = table.take(cumulative, "the failures so far").numbers(NUMBER) if cumulative else None
    for rows in rows_of:
        if by_period is None:
            counts[rows] = np.diff(counts[rows], prepend=0.0)
            refuse(table, rows[counts[rows] < 0], column, "is less than the row before; a running total cannot fall")
        elif totals is not None:
            message = f"is not the running total of {column.header!r}; keep the column that is right"
            refuse(table, rows[totals[rows] != counts[rows].cumsum()][:1], cumulative, message)
        elif len(rows) > 3 and (counts[rows] == np.arange(1, len(rows) + 1)).all():
            message = "runs 1, 2, 3 ...; if it only numbers the failures, remove it, or else add `cumulative_failures`"
            raise table.error(message, column)
    if totals is None and len(counts) > 2 * len(rows_of) and all((np.diff(counts[rows]) > 0).all() for rows in rows_of):
        table.note(
            "is read as each period's own count; if it is a running total, name it `cumulative_failures`", column
        )
    if (counts == 1).all():
        table.note("every row has one failure, so each time is read as that of a failure, not as a period's end")
        return None
    return counts


class _Rows(NamedTuple):
    table: Table
    column: Column
    times: Floats
    counts: Floats | None
    is_end: Bools
    ends: Floats | None  # from a column of their own


def _history(read: _Rows, name: str, rows: Ints, end: float | None) -> History:
    table, column = read.table, read.column
    rows = rows[~(read.is_end[rows] & (read.times[rows] == 0))]  # a row for the start of observation
    times, is_end = read.times[rows], read.is_end[rows]
    if not len(rows):
        raise table.error("has no failures; a trend needs at least two" if not len(table) else f"{name} never ran")
    refuse(table, rows[times < DURATION.low], column, "must be above zero")
    refuse(table, rows[:-1][is_end[:-1]], column, "ends the observation, yet rows follow; for parts, give --kind lives")
    if read.counts is None:
        hint = (
            "give the cumulative hours at each failure, in order. For hours between failures, name the column `tbf`; "
            "for lives of separate parts, give --kind lives"
        )
        refuse(table, rows[1:][np.diff(times) < 0], column, f"is earlier than the row before; {hint}")
    else:
        hint = "give the cumulative hours at the end of each period, in order"
        refuse(table, rows[1:][np.diff(times) <= 0], column, f"is no later than the row before; {hint}")
    stated = set() if read.ends is None else set(read.ends[rows][~np.isnan(read.ends[rows])].tolist())
    if len(stated) > 1 or min(stated, default=np.inf) < times[-1] * (1 - 1e-12):
        raise table.error(f"{shown(name)} must have one age today, no less than at its last failure")
    own = stated.pop() if stated else float(times[-1]) if is_end[-1] else None
    if own is not None and end is not None and not np.isclose(own, end):
        table.note("--end applies only to a machine whose end of observation the table does not give")
    end = end if own is None else own
    if end is not None and end < times[-1] * (1 - 1e-12):
        last = "failure" if read.counts is None else "period's end"
        message = f"is before the last {last}, at {times[-1]:,.10g} h; give the machine's hours today, or leave it out"
        raise InstanceError(Problem(message, "end", f"{end:,.10g} h"))
    last_hour = max(end or 0.0, float(times[-1]))
    if read.counts is None:
        return History(name, times[~is_end], None, end and last_hour)
    counts = read.counts[rows]
    if last_hour > times[-1] * (1 + 1e-12):
        times, counts = np.append(times, last_hour), np.append(counts, 0.0)
    return History(name, times, counts, last_hour)


def _check_trend_is_defined(table: Table, machines: tuple[History, ...]) -> None:
    failures = sum(machine.failures for machine in machines)
    if failures < 2:
        raise table.error(f"has {'one failure' if failures else 'no failures'}; a trend needs at least two")
    oldest = max(machine.last for machine in machines)
    if machines[0].counts is None:
        if all((machine.times * (1 + 1e-9) >= oldest).all() for machine in machines):
            raise table.error("has all its failures at the very end, which shows no trend; check the times")
        return
    for which, index in (("first", 0), ("last", -1)):
        if failures == sum(machine.counts[index] for machine in machines if machine.counts is not None):
            raise table.error(
                f"has all its failures in the {which} period, so beta cannot be estimated; split that period"
            )
