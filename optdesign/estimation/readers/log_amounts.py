"""The numbers in a log: each order's downtime, its hour meter's reading, and how many failures it stands for."""

from __future__ import annotations

import numpy as np

from optdesign.core.arrays import Bools, Floats
from optdesign.core.errors import shown
from optdesign.core.quantities import DURATION, NUMBER
from optdesign.core.units import TIMES
from optdesign.estimation.readers.cells import flags_of, note_rows, refuse, sample_of
from optdesign.estimation.readers.headers import header_words
from optdesign.estimation.readers.log_times import Period
from optdesign.io.tables import Column, Table
from optdesign.io.tables.dates import looks_like_date

# Best first. Only the first kind says outright that the asset was out of service.
_DOWNTIME_WORDS = (
    {"downtime", "down", "outage", "breakdown", "malfunction", "offline", "stoppage", "unavailable", "unavailability"},
    {"duration", "elapsed", "lost", "stopped", "stop"},
    {"repair", "ttr", "mttr", "restore", "restoration"},
)
_NOT_DOWNTIME = frozenset(
    (
        *("cost", "costs", "start", "end", "date", "reason", "code", "type", "planned", "estimated", "scheduled"),
        *("target", "labour", "labor", "man", "unit", "uom", "flag", "indicator", "id", "number", "count"),
        *("production", "loss", "mwh", "kwh", "tonnes", "category", "cause", "since", "between"),
    )
)
_MEASURES = frozenset(("time", "duration", "downtime", "ttr", "mttr", "elapsed", *TIMES))
_METERS = (
    *("running", "run", "operating", "engine", "machine", "meter", "hourmeter", "meter reading", "counter reading"),
    *("counter", "smu", "smr", "hmr", "hobbs", "runtime", "runhours", "betriebsstunden", "horometro", "service meter"),
)
_COUNTS = ("failures", "count", "occurrences", "stops", "trips", "breakdowns", "events", "frequency")
_MOST_FAILURES = 2_000_000
_OTHER_UNITS = {"seconds": 3600, "minutes": 60, "days": 1 / 24}


def _holds_amounts(column: Column) -> bool:
    cells = sample_of(column)[:40]
    is_amount = [type(cell) is float or str(cell).lstrip("-P(.T")[:1].isdigit() for cell in cells]
    return 2 * sum(is_amount) >= len(cells) and not any(map(looks_like_date, cells))


def _downtime_rank(table: Table, column: Column) -> int | None:
    words = set(header_words(column.name))
    rank = next((rank for rank, known in enumerate(_DOWNTIME_WORDS) if words & known), None)
    if rank is None or words & _NOT_DOWNTIME or not _holds_amounts(column):
        return None
    has_unit = bool(column.stated_unit(DURATION) or table.unit_column(column, DURATION))
    if not has_unit and not words & _MEASURES and not words & {"down", "outage"}:
        return None
    if flags_of(column) is not None and not has_unit and not words & {"duration", "time"}:
        table.note("holds only yes and no, so it is no duration; if it is, put its unit in its header", column)
        return None
    return rank


def read_downtimes(table: Table, named: Column | None, period: Period, is_used: Bools) -> tuple[Floats, str | None]:
    """Hours, NaN where not known, and the header that they come from."""
    ranks = {named: 0} if named else {it: rank for it in table.left if (rank := _downtime_rank(table, it)) is not None}
    best = [column for column, rank in ranks.items() if rank == min(ranks.values())]
    usual = [column for column in table.matching("downtime", "down time", "breakdown duration") if column in best]
    if len(usual) == 1 and not any(set(header_words(column.name)) & TIMES.keys() for column in best):
        best = usual
    spans = period.lengths
    if not best:
        return (np.full(len(table), np.nan), None) if spans is None else (spans, period.end_header)
    column, hours = best[0], _one_reading(table, best)
    if spans is None:
        if column.header.casefold() == "auszt":
            table.note(
                "SAP's own table keeps this in seconds; if so, write [s] in the header and drop the unit", column
            )
        return hours, column.header
    compared = is_used & (spans > 0) & ~np.isnan(hours)
    differs = compared & (abs(hours - spans) > 0.05 * spans + (0.1 if period.has_clocks else 24))
    is_mostly_wrong = 2 * differs.sum() > compared.sum()
    reason = (
        _reason_to_doubt(column, hours[compared] / spans[compared], ranks[column], period) if is_mostly_wrong else None
    )
    if reason and not named:
        table.note(f"{reason}, so the downtime is from start to end; to use it, give it as --downtime-column", column)
        table.take(column, "a check on the start and end")
        return spans, period.end_header
    note_rows(table, differs, "differs from the time between start and end, and is used instead of it", column)
    return np.where(np.isnan(hours), spans, hours), column.header


def _one_reading(table: Table, columns: list[Column]) -> Floats:
    """Two columns may give one downtime in two units, or its hours and its minutes."""
    readings = [table.take(column, "the downtime").numbers(DURATION.within(0)) for column in columns[:2]]
    if len(columns) == 1 or (len(columns) == 2 and np.allclose(readings[0], readings[1], 0.02, 0.06, equal_nan=True)):
        return readings[0]
    if len(columns) == 2 and not (readings[0] % 1 > 0).any() and not (readings[1] >= 1).any():
        return np.where(np.isnan(readings).all(axis=0), np.nan, np.nansum(readings, axis=0))
    headers = " or ".join(shown(column.header) for column in columns[:6])
    raise table.error(f"the downtime could be {headers}; name it with --downtime-column")


def _reason_to_doubt(column: Column, ratios: Floats, rank: int, period: Period) -> str | None:
    if not ratios.any():
        return "is always zero"
    for unit, factor in _OTHER_UNITS.items():
        if abs(np.median(ratios) / factor - 1) < 0.1:
            return f"seems to be in {unit}"
    return "differs from the times stated, and may be an estimate" if rank and period.has_clocks else None


def meter_column(table: Table) -> Column | None:
    for column in table.left:
        words = header_words(column.name)
        name = " ".join(word for word in words if word not in {*TIMES, "time", "total", "cumulative", "at", "failure"})
        if name not in _METERS:
            continue
        is_time = set(words) & {*TIMES, "time"} or column.stated_unit(DURATION) or name not in _METERS[:5]
        if is_time and _holds_amounts(column) and flags_of(column) is None:
            return column
    return None


def read_counts(table: Table, is_used: Bools) -> Floats | None:
    """How many failures each row stands for, if a column says so and it is not always one."""
    for column in table.left:
        words = [word for word in header_words(column.header) if word not in ("number", "of", "n", "total")]
        is_count = len(words) == 1 and words[0] in _COUNTS
        is_count |= len(words) == 2 and words[1] == "count" and (f"{words[0]}s" in _COUNTS or words[0] == "fault")
        if is_count and _holds_amounts(column):
            counts = column.numbers(NUMBER.within(0))
            if len(counts) > 3 and (np.diff(counts) == 1).all():  # it numbers the rows
                continue
            table.take(column, "the number of failures")
            refuse(table, np.flatnonzero(is_used & (counts != counts.round())), column, "must be a whole number")
            if np.nansum(counts) > _MOST_FAILURES:
                raise table.error(f"counts over {_MOST_FAILURES:,} failures; is this the right column?", column)
            return None if (counts[is_used] == 1).all() else np.nan_to_num(counts)
    return None
