"""Read lives or repair times: exact, censored or between inspections, with counts and late entry."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from optdesign.core.arrays import Floats
from optdesign.core.errors import InstanceError, Problem, shown
from optdesign.core.quantities import DURATION, HOURS_PER_YEAR, NUMBER
from optdesign.estimation.life_data import LifeData
from optdesign.estimation.readers.cells import flags_of, note_rows, open_table, refuse, replace_cells, sample_of
from optdesign.estimation.readers.outcomes import CENSORED, FAILED, STATUS, Outcomes, read_outcomes
from optdesign.io.tables import Column, Table, is_frame
from optdesign.io.tables.account import Account
from optdesign.io.tables.dates import looks_like_date
from optdesign.io.tables.vocabulary import SYNONYMS

_MAX_ROWS = 100_000
LIFE_NAMES = (
    *("life", "lives", "lifetime", "life time", "service life", "run life", "time to failure", "to failure", "ttf"),
    *(
        "time to f or s",
        "state end time",
        "age at removal",
        "at removal",
        "time on wing",
        "time in service",
        "in service",
        "lebensdauer",
        "standzeit",
    ),
)
RUNNING_TIMES = (
    *(
        "time",
        "times",
        "hours",
        "age",
        "failure time",
        "failure times",
        "age at failure",
        "at failure",
        "running hours",
    ),
    *("operating hours", "run hours", "running time", "operating time", "run time", "runtime", "running", "operating"),
    *("run", "time to event", "betriebsstunden", "laufzeit"),
)
_REPAIR_TIMES = ("repair time", "duration", "time to repair", "to repair", "ttr", "downtime", "down time", "down")
_LAST_RESORT = ("exit", "exit age", "age at exit", "days", "weeks", "months", "years", "t", "x")
LOWER = (
    *("from", "lower", "lower bound", "left", "last inspected", "last inspection", "previous inspection", "last good"),
    *("last ok", "last seen ok", "last seen working", "interval start", "time from", "age from", "from age", "xl"),
)
_UPPER = (
    *("to", "upper", "upper bound", "right", "found failed", "first failed", "first bad", "failed by", "interval end"),
    *("time to", "age to", "to age", "xr", "end", "end time", "end age", "stop", "inspection", "found"),
)
_START = ("start", "start time")
ENTRY = (
    *("entry", "entry age", "entry time", "age at entry", "at entry", "entered", "late entry", "left truncation"),
    *("truncation", "truncation time", "truncated", "left truncated", "tl", "age at start", "start age", "initial age"),
    *("observed from", "age at start of observation", "age when records began", "age at first observation"),
)
QUANTITY = (*SYNONYMS["quantity"], "frequency", "freq", "number in state", "number of items", "number of parts")
_FAILURE_COUNTS = ("failures", "number failed", "no failed", "number of failures", "no of failures", "failed")
SURVIVOR_COUNTS = ("suspensions", "survivors", "number suspended", "number censored", "number surviving", *CENSORED)
EXPECTED = (
    *LIFE_NAMES,
    *RUNNING_TIMES,
    *_REPAIR_TIMES,
    *LOWER,
    *_UPPER,
    *ENTRY,
    *CENSORED,
    *FAILED,
    *STATUS,
    "quantity",
)
_LETTERED = re.compile(r"([\d.,]+) ?\(?([SsFf])\)?")
_MARKED = re.compile(r"([<>])=? ?(.+)|(.*\d.*?) ?\+")


class Lives(NamedTuple):
    data: LifeData  # hours
    file: str
    account: Account
    warnings: tuple[str, ...]


def read_lives(
    source: Any, flags: Iterable[bool] | None, sheet: str | None, hours_per_year: float, *, repairs: bool = False
) -> Lives:
    """`source` is a file, a DataFrame, or a list of times with its censoring `flags`."""
    if isinstance(source, Iterable) and not isinstance(source, str | os.PathLike) and not is_frame(source):
        source = _frame(source, flags)
    elif flags is not None:
        raise InstanceError(Problem("applies to a list of times; in a table, use a column of that name", "censored"))
    return lives_in(open_table(source, EXPECTED, sheet), hours_per_year, repairs=repairs)


def _frame(times: Iterable[Any], censored: Iterable[bool] | None) -> Any:
    import pandas as pd

    try:
        columns = {"time": list(times)} | ({} if censored is None else {"censored": list(censored)})
        return pd.DataFrame(times if isinstance(times, dict) else columns)
    except (TypeError, ValueError):
        raise InstanceError("give a list of times, and one censoring mark for each") from None


def lives_in(table: Table, hours_per_year: float, *, repairs: bool = False) -> Lives:
    column = _time_column(table, repairs)
    if not 0 < len(table) <= _MAX_ROWS:
        raise table.error(
            f"exceeds the limit of {_MAX_ROWS:,} rows" if len(table) else "has no rows; add one time per row"
        )
    table.take(column, "the repair time" if repairs else "the age")
    _spell_out_suspensions(table, column)
    is_over, is_under = _strip_marks(column)
    times = ages_like(table, column, None, hours_per_year)
    if len(times) > 3 and np.isclose(times[-1], times[:-1].sum(), rtol=1e-6):
        table.note("is the sum of the rows above; if it is their total, remove it", column, [len(times) - 1])
    by_outcome = _counts_by_outcome(table)
    outcomes = None if by_outcome else read_outcomes(table, repairs=repairs)
    if outcomes:
        table.take(outcomes.column, outcomes.meaning)
        is_over, is_under = is_over | outcomes.survived, is_under | outcomes.earlier
    lower_column, entry_column = _earlier_ages(table, outcomes)
    lower = np.where(is_under, 0.0, times)
    if lower_column:
        table.take(lower_column, "the age at the last inspection passed")
        inspected = ages_like(table, lower_column, column, hours_per_year)
        refuse(table, np.flatnonzero(inspected > times), lower_column, f"is later than {shown(column.header)}")
        if outcomes:
            refuse(table, np.flatnonzero(np.isnan(times) & ~is_over), column, "is empty for a failure; give its age")
        is_over |= np.isnan(times)
        lower = np.where(is_over, np.fmax(inspected, times), np.where(np.isnan(inspected), 0.0, inspected))
        lower[np.isnan(inspected) & np.isnan(times)] = np.nan
        if (np.isnan(inspected) & ~is_over).any():
            table.note(
                "where it is empty, the unit failed at some time before; for an exact age, repeat it", lower_column
            )
    refuse(table, np.flatnonzero(np.isnan(lower)), column, "has no time; give one, or remove the row")
    upper = np.where(is_over, np.inf, times)
    entry = np.zeros(len(table))
    if entry_column:
        table.take(entry_column, "the age when observation began")
        entry = np.nan_to_num(ages_like(table, entry_column, column, hours_per_year))
        is_late = np.where(is_over, entry > lower, entry >= upper) & (entry > 0)
        refuse(table, np.flatnonzero(is_late), entry_column, f"must be less than {shown(column.header)}: both are ages")
        lower = np.maximum(lower, entry)
    counts = by_outcome[0] if by_outcome else _quantities(table)
    zeros = np.flatnonzero((upper < DURATION.low) & (counts > 0))
    refuse(table, zeros, column, "must be above zero; remove a unit that never ran")
    data = LifeData(lower, upper, entry, counts)
    if by_outcome:
        survivors = LifeData(np.fmax(lower, times), np.full(len(table), np.inf), entry, by_outcome[1])
        data = LifeData(*map(np.append, data, survivors))
    if not data.counts.any():
        raise table.error("counts no units; check the counts")
    if others := [shown(other.header) for other in table.left]:
        meaning = "" if outcomes or data.survivors else "; with no column 'censored', every unit counts as failed"
        table.note(f"ignored the column {', '.join(others[:10])}{meaning}")
    return Lives(LifeData(*(each[data.counts > 0] for each in data)), table.file, table.account, table.notices)


def matching_times(table: Table, *names: str) -> list[Column]:
    """The columns of these names, but for those that only say yes or no, as `running` may."""
    found = table.matching(*names, quantity=DURATION)
    return [column for column in found if column not in table.matching(*CENSORED) or flags_of(column) is None]


def _time_column(table: Table, repairs: bool) -> Column:
    lives = (*RUNNING_TIMES[:3], *LIFE_NAMES, *RUNNING_TIMES[3:])
    names = ("time", *_REPAIR_TIMES, *lives) if repairs else (*lives, *_REPAIR_TIMES[:2])
    upper = (
        table.matching(*_UPPER, quantity=DURATION) if table.matching(*LOWER, *_START, *ENTRY, quantity=DURATION) else []
    )
    table.find("time")  # refuses two of that name
    found = [*matching_times(table, *names), *upper, *table.matching(*_LAST_RESORT)]
    ages = [column for column in found if not _holds_dates(column)]
    if not ages and any(map(_holds_dates, table.columns)):
        raise table.error("has dates but no column 'time'; add one with each unit's running time since it was new")
    return ages[0] if ages else table.require("time")


def _holds_dates(column: Column) -> bool:
    return any(map(looks_like_date, sample_of(column)))


def suspension_marks(column: Column) -> dict[object, re.Match[str]]:
    """The cells such as `1400 S` and `900 F`. Beside cells with other units, or with none bare, `s` is seconds."""
    texts = {cell for cell in set(column.stored) if type(cell) is str and not cell[-1].isdigit()}
    found: dict[object, re.Match[str]] = {text: match for text in texts if (match := _LETTERED.fullmatch(text))}
    is_seconds = {cell for cell, match in found.items() if match[2] in "sS"} >= set(column.stored) - {None}
    return {} if is_seconds or len(found) < len(texts) else found


def _spell_out_suspensions(table: Table, column: Column) -> None:
    if marks := suspension_marks(column):
        table.note("S after a time marks a survivor, and F a failure; for seconds, write `sec`", column)
        spelt = {cell: match[1] + "+" * (match[2] in "sS") for cell, match in marks.items()}
        replace_cells(column, (spelt.get(cell, cell) for cell in column.stored))
    elif any(type(cell) is str and cell.endswith("*") for cell in set(column.stored)):
        table.note("a star is not read as marking a survivor; if it does, write + in its place", column)


def _strip_marks(column: Column) -> tuple[Any, Any]:
    """Which times are written as `8000+` or `>8000`, and which as `<400`. The marks are removed."""
    found: dict[object, re.Match[str]] = {
        cell: match for cell in set(column.stored) if type(cell) is str and (match := _MARKED.fullmatch(cell))
    }
    signs = np.array([str(found[cell][1] or ">") if cell in found else "" for cell in column.stored])
    if found:
        replace_cells(column, (found[cell][2] or found[cell][3] if cell in found else cell for cell in column.stored))
    return np.isin(signs, [">"]), np.isin(signs, ["<"])


def ages_like(table: Table, column: Column, like: Column | None, hours_per_year: float = HOURS_PER_YEAR) -> Floats:
    """Hours, NaN where empty. Bare numbers under a header with no unit take the unit of `like`."""
    if any(str(cell).casefold() in ("inf", "∞") for cell in set(column.stored)):
        replace_cells(column, (None if str(cell).casefold() in ("inf", "∞") else cell for cell in column.stored))
    if like and not table.unit_column(like, DURATION):
        unit, own = like.stated_unit(DURATION), column.stated_unit(DURATION)
        if unit and not own:
            column.unit = unit
        elif own and not unit and like.unit_used and DURATION.read(f"1 {own}") != 1:
            raise table.error(f"has a unit, but {shown(like.header)} has none; write it in both headers", column)
    elif like and (beside := table.unit_column(like, DURATION)) and not column.stated_unit(DURATION):
        pairs = zip(column.attempt_values("")[0], beside.texts(), column.stored, strict=True)
        replace_cells(column, (f"{it:.12e} {unit}" if type(it) is float and unit else cell for it, unit, cell in pairs))
    return column.numbers(DURATION.within(0), hours_per_year)


def _earlier_ages(table: Table, outcomes: Outcomes | None) -> tuple[Column | None, Column | None]:
    """The columns of the last inspection passed, and of the age at entry."""

    def first(names: tuple[str, ...]) -> Column | None:
        found = table.matching(*names, quantity=DURATION)
        return next((it for it in found if it in table.left and not _holds_dates(it) and not is_serial(it)), None)

    lower, entry, start = first(LOWER), first(ENTRY), first(_START)
    # `start, stop, event` is survival analysis's layout for late entry; `start, end` alone is that for inspections.
    if start and outcomes and not entry:
        table.note("is read as the age when observation began; for the last inspection passed, name it `from`", start)
        return lower, start
    is_interval = start and not lower and not matching_times(table, *LIFE_NAMES, *RUNNING_TIMES, *_REPAIR_TIMES)
    return start if is_interval else lower, entry


def is_serial(column: Column) -> bool:
    """Whether the column only numbers the rows."""
    numbers = [str(row) for row in range(1, len(column.stored) + 1)]
    return len(numbers) > 3 and column.texts() == numbers


def _whole_numbers(table: Table, column: Column, meaning: str) -> Floats:
    counts = table.take(column, meaning).numbers(NUMBER.within(0, 1e9))
    refuse(table, np.flatnonzero(counts % 1 > 0), column, "must be a whole number of units")
    return counts


def _holds_numbers(column: Column) -> bool:
    return all(str(cell)[0].isdigit() and not isinstance(cell, bool) for cell in sample_of(column))


def _quantities(table: Table) -> Floats:
    for column in table.matching(*QUANTITY, "units"):
        if column in table.left and _holds_numbers(column) and not _holds_dates(column) and not is_serial(column):
            if column in table.matching("number", "n", "units", "installed"):
                table.note("is read as a count of like units; if it names them, call it `id`", column)
            counts = _whole_numbers(table, column, "the number of units")
            refuse(table, np.flatnonzero(np.isnan(counts)), column, "is empty; give the number of units")
            return counts
    return np.ones(len(table))


def _counts_by_outcome(table: Table) -> tuple[Floats, Floats] | None:
    """The failures and the survivors of each row, in a table with a column that counts each."""
    failed, survived = (
        next((it for it in table.matching(*names) if it in table.left and _holds_numbers(it)), None)
        for names in (_FAILURE_COUNTS, SURVIVOR_COUNTS)
    )
    are_flags = all(column is None or flags_of(column) is not None for column in (failed, survived))
    if failed is None or (are_flags and table.matching(*QUANTITY)):
        return None
    if survived is None and failed in table.matching("failed"):
        return None
    failures = np.nan_to_num(_whole_numbers(table, failed, "the number that failed"))
    if survived is None:
        table.note(
            "counts only failures; if other units had not failed yet, count them in a column `survivors`", failed
        )
        return failures, np.zeros(len(table))
    survivors = np.nan_to_num(_whole_numbers(table, survived, "the number last seen working"))
    if are_flags:
        note_rows(table, failures + survivors == 0, "is neither a failure nor a survivor, so it is left out", failed)
    return failures, survivors
