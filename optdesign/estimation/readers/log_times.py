"""When each order of a log began and ended. A date and its time of day may stand in separate columns."""

from __future__ import annotations

import datetime
import itertools
from typing import NamedTuple

import numpy as np

from optdesign.core.arrays import Bools, Floats
from optdesign.core.errors import InstanceError, shown
from optdesign.core.units import TIMES
from optdesign.estimation.readers.cells import note_rows, refuse, sample_of
from optdesign.estimation.readers.headers import header_words
from optdesign.io.tables import Column, Table
from optdesign.io.tables.clocks import clock_of, read_clocks, utc_offsets
from optdesign.io.tables.dates import looks_like_date, read_dates

# What a date is the date of, best first.
OUTAGE, PLAIN, WORK, PAPERWORK, PLAN, OTHER = range(6)
_SUBJECTS = {
    OTHER: "changed modified updated status installed install installation commissioned warranty export "
    "entered last next",
    PLAN: "basic scheduled planned target required due estimated expected",
    OUTAGE: "malfunction failure failed fault breakdown outage down downtime trip tripped stopped up restored restart "
    "restarted return returned back offline online repaired fixed",
    WORK: "actual work repair job",
    PAPERWORK: "reported report notification created creation raised opened closed close completed completion",
}
_ENDS = frozenset(
    (
        *("end", "finish", "to", "until", "up", "restored", "restart", "restarted", "return", "returned", "back"),
        *("online", "repaired", "closed", "close", "completed", "completion", "cleared", "resolved", "reset", "off"),
        "fixed",
    )
)
_LENGTHS = frozenset(("duration", "downtime", "uptime", "elapsed", "total", "lost", "labour", "labor", "ttr", "mttr"))
_DAY = 24.0


class Stamp(NamedTuple):
    """A column of dates or of times of day."""

    column: Column
    subject: int
    is_end: bool


class Period(NamedTuple):
    starts: Floats  # hours: 24 × the date's ordinal, plus the time of day. NaN in rows that are not used
    lengths: Floats | None  # hours to the end, NaN where there is none
    has_clocks: bool
    columns: dict[str, str]
    date_order: str | None
    end_header: str


def to_the_millisecond(hours: Floats) -> Floats:
    """Removes the rounding error of a difference between two moments."""
    return (hours * 3600).round(3) / 3600


def today() -> float:
    """The hour by which today has ended, in any time zone."""
    return _DAY * (datetime.date.today().toordinal() + 2)


def _stamp(column: Column) -> Stamp:
    words = set(header_words(column.name))
    subject = next((subject for subject, known in _SUBJECTS.items() if words.intersection(known.split())), PLAIN)
    return Stamp(column, subject, bool(words & _ENDS))


def _holds_dates(column: Column) -> bool:
    words, cells = set(header_words(column.name)), sample_of(column)[:20]
    is_called_date = "date" in words or bool(words & {"start", "end", "finish"} and not words & {*TIMES, "meter"})
    is_called_date |= "time" in words and all(len(str(cell)) >= 10 for cell in cells)  # Unix times
    if cells and 2 * sum(looks_like_date(cell, numbers=is_called_date) for cell in cells) >= len(cells):
        return True
    return "date" in words and not _holds_clocks(column)


def _holds_clocks(column: Column) -> bool:
    words, cells = set(header_words(column.name)), sample_of(column)
    is_span = (words & _LENGTHS and not words & {"start", "end"}) or (column.unit or "").casefold().startswith(
        ("d", "m")
    )
    if not cells or is_span or words & {"hours", "hrs", "h", "minutes", "min", "days"}:
        return False
    # Bare numbers, such as 0830 or 0.354, are times of day only under a header that cannot mean a length of time.
    is_certain = "time" in words and (bool(words & {"start", "end", "finish", "notification"}) or len(words) == 1)
    return 10 * sum(clock_of(cell, numbers=is_certain) is not None for cell in cells) > 7 * len(cells)


def _with_stop_placed(stamps: list[Stamp]) -> list[Stamp]:
    """`Stop` is the end beside a `Start` before it, but the beginning beside a restart."""
    for index, stamp in enumerate(stamps):
        if "stop" in header_words(stamp.column.name):
            starts = [at for at, other in enumerate(stamps) if "start" in header_words(other.column.name)]
            if starts and starts[0] < index:
                stamps[index] = stamp._replace(is_end=True)
            elif starts:
                stamps[starts[0]] = stamps[starts[0]]._replace(is_end=True)
    return _with_pairs_placed(stamps)


def _with_pairs_placed(stamps: list[Stamp]) -> list[Stamp]:
    """An alarm goes on and then off, a machine off and then on. So of such a pair, the later column is the end."""
    for (first, one), (second, other) in itertools.combinations(enumerate(stamps), 2):
        if set(header_words(one.column.name)) ^ set(header_words(other.column.name)) in ({"on", "off"}, {"in", "out"}):
            stamps[first], stamps[second] = one._replace(is_end=False), other._replace(is_end=True)
    return stamps


def _preference(stamp: Stamp) -> tuple[int, bool, bool]:
    words = header_words(stamp.column.name)
    is_vague = stamp.subject == PLAIN and not (stamp.is_end or {"start", "from", "stop"}.intersection(words))
    return stamp.subject, is_vague, (words != ("date",) and "created" in words) or (is_vague and words != ("date",))


def _first(table: Table, stamps: list[Stamp], role: str) -> Stamp | None:
    ranked = sorted(stamps, key=_preference)
    tied = [shown(stamp.column.header) for stamp in ranked if _preference(stamp) == _preference(ranked[0])]
    if len(tied) > 1 and role == "date":
        raise table.error(f"the date could be {' or '.join(tied[:6])}; name it with --date-column")
    return ranked[0] if ranked else None


def _clock_for(table: Table, date: Stamp, clocks: list[Stamp]) -> Column | None:
    free = [it for it in clocks if it.is_end == date.is_end and it.column in table.left]
    beside = [it for it in free if table.columns.index(it.column) == table.columns.index(date.column) + 1]
    alike = [it for it in free if it.subject == date.subject]
    loose = [it for it in free if PLAIN in (it.subject, date.subject) and it.subject <= WORK]
    found = [it for it in beside if it in alike] or alike or [it for it in beside if it in loose] or loose
    return found[0].column if found else None


def _moments(table: Table, date: Column, clock: Column | None, order: str | None) -> tuple[Floats, str | None]:
    moments, order = read_dates(table, date, order, allow_empty=True)
    if clock is None:
        return moments, order
    hours = read_clocks(table, clock)
    return np.where(np.isnan(hours), moments, moments // _DAY * _DAY + hours), order


def _common_order(table: Table, columns: list[Column]) -> str | None:
    """The order of day and month, from the first column that shows it."""
    for column in columns if len(columns) > 1 else ():
        try:
            if order := read_dates(table, column, allow_empty=True)[1]:
                return order
            if column is columns[0] and len(columns) == 2:
                return None
        except InstanceError:
            continue
    return None


def read_period(
    table: Table, start_named: Column | None, end_named: Column | None, order: str | None, is_used: Bools
) -> Period:
    """`start_named` and `end_named` are the columns that the user chose, if any."""
    named = [column for column in (start_named, end_named) if column]
    free = [column for column in table.columns if column in table.left or column in named]
    dates = _with_stop_placed([_stamp(column) for column in free if column is start_named or _holds_dates(column)])
    dated = [stamp.column for stamp in dates]
    clocks = _with_stop_placed([_stamp(column) for column in free if column not in dated and _holds_clocks(column)])
    if not any(stamp.is_end for stamp in clocks):  # with no time up beside it, `Down time` is how long
        clocks = [it for it in clocks if header_words(it.column.name) not in (("down", "time"), ("repair", "time"))]
    starts = [stamp for stamp in dates if not stamp.is_end and stamp.column is not end_named]
    start = _stamp(start_named)._replace(is_end=False) if start_named else _first(table, starts or dates, "date")
    if start is None:
        raise table.error("has no column of dates; name it with --date-column")
    ends = [stamp for stamp in dates if stamp.is_end and stamp.column is not start.column]
    end = _end_for(table, start, ends) if end_named is None else _stamp(end_named)._replace(is_end=True)
    end_clock = end.column if end and end.column not in dated else None
    end = None if end_clock else end
    others = sorted((it for it in starts if it.column is not start.column and it.subject < OTHER), key=_preference)
    order = order or _common_order(table, [stamp.column for stamp in (start, end, *others) if stamp])

    columns = {"date": table.take(start.column, "the start").header}
    if clock := _clock_for(table, start, clocks):
        columns["time"] = table.take(clock, "its time of day").header
    begins, used_order = _moments(table, start.column, clock, order)
    order, stated_begins = order or used_order, begins
    for other in () if start_named else others:
        if (is_undated := is_used & np.isnan(begins)).any():
            instead, _ = _moments(table, other.column, _clock_for(table, other, clocks), order)
            if (is_undated := is_undated & ~np.isnan(instead)).any():
                table.take(other.column, f"the start, where {shown(start.column.header)} is empty")
                note_rows(table, is_undated, f"is empty, so {shown(other.column.header)} is used", start.column)
                begins = np.where(is_undated, instead, begins)
    refuse(table, np.flatnonzero(is_used & np.isnan(begins)), start.column, "has no date; give one, or remove the row")
    has_clocks = bool(2 * np.count_nonzero(begins[is_used] % _DAY) > np.count_nonzero(is_used))

    if end is None and end_clock is None and (clock or has_clocks):
        end_clock = _clock_for(table, start._replace(is_end=True), [it for it in clocks if it.subject <= WORK])
    lengths, closing = None, end.column if end else end_clock
    if end:
        end_clock = _clock_for(table, end, clocks)
        lengths = _moments(table, end.column, end_clock, order)[0] - stated_begins
        lengths -= np.nan_to_num(utc_offsets(end.column) - utc_offsets(start.column))
        lengths = _checked(table, end.column, lengths, stated_begins, is_used)
    elif end_clock:
        lengths = read_clocks(table, end_clock) - stated_begins % _DAY
        note_rows(
            table, is_used & (lengths < -1e-6), "is before the start, so it is taken to be the next day", end_clock
        )
        lengths = to_the_millisecond(lengths) % _DAY
    if closing:
        columns["end"] = table.take(closing, "the end").header
    if end and end_clock:
        columns["end time"] = table.take(end_clock, "its time of day").header
    if closing and set(header_words(start.column.name)) & {"run", "running", "uptime"}:
        table.note("is read as the start of a stop; if the rows are periods of running, list the stops", start.column)
    if clock and not closing and set(header_words(clock.name)) & {"down", "outage", "breakdown"}:
        table.note("is read as a time of day; if it is how long the stop lasted, give it as --downtime-column", clock)
    return Period(begins, lengths, has_clocks, columns, order, closing.header if closing else "")


def _end_for(table: Table, start: Stamp, ends: list[Stamp]) -> Stamp | None:
    """The end of the stop or of the work. A planned date, or the day that an order was closed, is neither."""
    began = "start" in header_words(start.column.name) and start.subject <= WORK
    usable = [
        it
        for it in ends
        if it.subject <= WORK or (it.subject == PAPERWORK and began and "clos" not in it.column.name.casefold())
    ]
    usable = [it for it in usable if start.subject < PLAN and not it.column.is_empty]
    return _first(table, [it for it in usable if it.subject == start.subject] or usable, "end")


def _checked(table: Table, column: Column, lengths: Floats, starts: Floats, is_used: Bools) -> Floats:
    lengths = to_the_millisecond(lengths)
    is_reversed = is_used & (lengths < 0)
    note_rows(table, is_reversed, "is before the start, or on its day with no time, so it gives no downtime", column)
    is_open = is_used & (starts < today()) & (starts + lengths > today() + 365 * _DAY)
    note_rows(
        table, is_open, "lies far in the future, as for a stop that has not ended, so it gives no downtime", column
    )
    lengths = np.where(is_open, np.nan, lengths)
    stated = is_used & (lengths >= 0)
    if stated.any() and not ((starts + lengths)[stated].round(4) % _DAY).any():
        table.note("has no times of day, so a downtime from it is off by up to a day", column)
    return np.where(is_reversed, np.nan, lengths)
