"""Read a log of work orders or stops, as SAP PM, Maximo, a SCADA system or a spreadsheet exports it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from optdesign.core.arrays import Bools, Floats, Ints
from optdesign.core.errors import shown, suggest
from optdesign.core.quantities import DURATION
from optdesign.estimation.readers import assets, log_amounts, order_words
from optdesign.estimation.readers.cells import doubt_columns_left, encode, note_rows, open_table, replace_cells
from optdesign.estimation.readers.headers import header_words
from optdesign.estimation.readers.log_times import Period, read_period, to_the_millisecond, today
from optdesign.io.tables import Column, Table
from optdesign.io.tables.account import Account
from optdesign.io.tables.dates import looks_like_date
from optdesign.io.tables.grid import SUMMARY_ROW

_MAX_ASSETS = 20_000
_EXPECTED = (
    *(*assets.NAMES, *order_words.TYPE_NAMES, "date", "failure date", "malfunction start", "malfunct. start", "start"),
    *("start date", "timestamp", "timestamp start", "downtime", "down time", "breakdown duration", "duration"),
    *("assetnum", "worktype", "actstart", "reportdate", "functional loc.", "status", "end"),
)
_FLAGS = "--asset-column, --date-column, --end-column, --downtime-column or --meter-column"


class Choices(NamedTuple):
    """What the user said of the table."""

    named: Mapping[str, Sequence[str]]  # the headers for each role, and under `ignore` those to leave
    failure_types: Sequence[str]
    sheet: str | None
    date_order: str | None


class WorkOrders(NamedTuple):
    """Each array has one entry per order that is used, unsorted."""

    assets: Ints  # indices into `asset_names`
    asset_names: tuple[str, ...]
    starts: Floats  # hours: 24 × the date's ordinal, plus the time of day
    has_clocks: bool
    types: Ints  # indices into `type_names`
    type_names: tuple[str, ...] | None  # None without such a column
    verdicts: list[bool | None]  # whether each type is a failure; None if not known
    is_failure: Bools
    is_flagged: bool  # a column says which orders are failures, whatever their type
    downtimes: Floats  # hours, NaN where not stated
    is_unfinished: Bools  # its downtime is not final
    meters: Floats | None
    counts: Floats | None
    columns: Mapping[str, str]
    date_order: str | None
    account: Account
    warnings: tuple[str, ...]


def read_work_orders(source: Any, choices: Choices) -> WorkOrders:
    given = [str(name) for names in choices.named.values() for name in names]
    table = open_table(source, (*given, *_EXPECTED), choices.sheet)
    named = _named_columns(table, choices.named)
    one = {role: columns[0] for role, columns in named.items() if columns}
    if not len(table):
        raise table.error("has no rows; add one work order per row")
    statuses = order_words.read_statuses(table)
    kind = one.get("type") or order_words.type_column(table, choices.failure_types) or statuses.states
    types, type_names = encode(table, table.take(kind, "the type")) if kind else (np.zeros(len(table), int), None)
    verdicts = order_words.classify_types(type_names, choices.failure_types)
    # Beside a failure type, `Running` is the state after the repair.
    is_running = statuses.no_stop | (statuses.running & ~np.array(verdicts, dtype=bool)[types])
    for index in order_words.running_types(type_names or ()):
        is_running |= types == index
        verdicts[index] = bool(choices.failure_types and verdicts[index])
    if choices.failure_types and kind is statuses.states:
        is_running &= ~np.array(verdicts, dtype=bool)[types]
    is_used = _rows_to_read(table, statuses)
    period = read_period(table, one.get("date"), one.get("end"), choices.date_order, is_used)
    is_used &= ~_is_future(table, period, is_used)
    meter = one.get("meter") or log_amounts.meter_column(table)
    meters = table.take(meter, "the hour meter").numbers(DURATION.within(0)) if meter else None
    is_failure, is_flagged = _failures(table, np.array([v is not False for v in verdicts])[types], choices)
    counts = log_amounts.read_counts(table, is_used)
    hours, downtime_header = log_amounts.read_downtimes(table, one.get("downtime"), period, is_used & ~is_running)
    found = _assets(table, named["asset"], is_used, period)
    if statuses.states and downtime_header is None and is_running.any():
        hours, downtime_header = _until_next_state(found.codes, period.starts, is_used), statuses.states.header
        table.note("each state is taken to last until the asset's next row", statuses.states)
    is_failure &= is_used & ~is_running
    note_rows(table, is_used & is_running, "the asset ran, or it is a task of another order: no failure, no downtime")
    note_rows(table, is_failure & statuses.no_fault, "no fault was found, so it is no failure; any downtime counts")
    is_failure &= ~statuses.no_fault
    is_open = statuses.open & (True if period.lengths is None else np.isnan(period.lengths))
    note_rows(table, is_open & is_used & ~is_failure & (hours > 0), "planned work still open, so no downtime yet")
    hours = np.where(is_running | (is_open & ~is_failure), np.nan, hours)
    is_unfinished = _unfinished(table, is_open & is_failure, is_failure & ~np.isnan(hours))
    _note_doubts(table, period, downtime_header, found, is_failure)
    order_words.note_contrary_words(table, is_failure, None if choices.failure_types else kind)
    headers = {"asset": found.headers, "date": period.columns["date"], "type": kind and kind.header}
    headers |= {"downtime": downtime_header, **period.columns, "meter": meter and meter.header}
    return WorkOrders(
        found.codes[is_used],
        found.names,
        period.starts[is_used],
        period.has_clocks,
        types[is_used],
        type_names,
        verdicts,
        is_failure[is_used],
        is_flagged,
        hours[is_used],
        is_unfinished[is_used],
        None if meters is None else meters[is_used],
        None if counts is None else counts[is_used],
        {role: header for role, header in headers.items() if isinstance(header, str) and header},
        period.date_order,
        table.account,
        table.notices,
    )


def _named_columns(table: Table, named: Mapping[str, Sequence[str]]) -> dict[str, list[Column]]:
    found: dict[str, list[Column]] = {role: [] for role in named}
    for role, names in named.items():
        for name in map(str, names):
            column = table.find(name)
            if column is None:
                hint = suggest(name, [each.header for each in table.columns])
                raise table.error(f"--{role}-column: there is no column {shown(name)}; {hint}")
            if any(column in columns for columns in found.values()):
                message = f"the column {shown(name)} already serves another purpose; name a different one"
                raise table.error(f"--{role}-column: {message}")
            found[role].append(table.take(column, "a column to ignore" if role == "ignore" else f"the {role}"))
    return found


def _rows_to_read(table: Table, statuses: order_words.Statuses) -> Bools:
    """All but cancelled orders and a closing total. Their cells are emptied, so nothing in them can be refused."""
    is_total = np.zeros(len(table), bool)
    last = [column.stored[-1] for column in table.columns if column.stored[-1] is not None]
    words = [cell for cell in last if isinstance(cell, str) and not cell[0].isdigit()]
    is_labelled = any(map(SUMMARY_ROW.fullmatch, words))
    is_total[-1] = (
        len(table) > 1 and (is_labelled or not words) and not any(looks_like_date(c, numbers=True) for c in last)
    )
    note_rows(table, is_total, "left out as a total")
    note_rows(table, statuses.cancelled, "left out as cancelled")
    is_used = ~(is_total | statuses.cancelled)
    if not is_used.any():
        raise table.error("has only cancelled orders")
    if not is_used.all():
        kept = is_used.tolist()
        for column in table.columns:
            replace_cells(column, (cell if keep else None for cell, keep in zip(column.stored, kept, strict=True)))
    return is_used


def _is_future(table: Table, period: Period, is_used: Bools) -> Bools:
    is_future = is_used & (period.starts >= today())
    if 2 * is_future.sum() > is_used.sum():
        table.note("most dates lie in the future, and are used as they stand; check the year")
        return np.zeros(len(table), bool)
    note_rows(table, is_future, "left out, being dated in the future")
    return is_future


def _failures(table: Table, by_type: Bools, choices: Choices) -> tuple[Bools, bool]:
    flag = order_words.read_failure_flags(table)
    if flag is None:
        return by_type, False
    column, marked = flag
    if choices.failure_types:
        note_rows(table, by_type & ~marked, "counts by --failure-type, though this column says no failure", column)
        return by_type, False
    table.take(column, "a failure or not")
    note_rows(table, by_type & ~marked, "is no failure by this column; to go by type, give --failure-type", column)
    is_inverse = bool({"planned", "scheduled", "preventive"}.intersection(header_words(column.name)))
    return marked & by_type if is_inverse else marked, True


def _assets(table: Table, named: list[Column], is_used: Bools, period: Period) -> assets.Assets:
    columns = named or assets.asset_columns(table)
    default = Path(table.file).stem
    if not columns:
        table.note("no column names the asset, so all rows are taken as one machine's; if not, give --asset-column")
    found = assets.read_assets(table, columns, is_used, default, are_named=bool(named), starts=period.starts)
    if len(found.names) > _MAX_ASSETS:
        message = f"{len(found.names):,} assets exceed the limit of {_MAX_ASSETS:,}; is this the right column?"
        raise table.error(message, columns[0])
    return found


def _until_next_state(codes: Ints, starts: Floats, is_used: Bools) -> Floats:
    rows = np.flatnonzero(is_used)
    rows = rows[np.lexsort((starts[rows], codes[rows]))]
    hours = np.full(len(starts), np.nan)
    hours[rows[:-1]] = np.where(np.diff(codes[rows]) == 0, to_the_millisecond(np.diff(starts[rows])), np.nan)
    return hours


def _unfinished(table: Table, is_open: Bools, is_timed: Bools) -> Bools:
    """The open failure orders, unless no other states a downtime: some sites never close an order."""
    if is_timed.any() and not (is_timed & ~is_open).any():
        note_rows(table, is_open, "still open, so the downtime may not be final and mttr may be too short")
        return np.zeros(len(table), bool)
    note_rows(table, is_open, "still open, so it counts as a failure but not in mttr")
    return is_open


def _is_report_date(column: Column) -> bool:
    is_report = {"reported", "notification"}.intersection(header_words(column.name))
    return bool(is_report) and any(map(looks_like_date, column.stored[:20]))


def _note_doubts(table: Table, period: Period, downtime: str | None, found: assets.Assets, is_failure: Bools) -> None:
    dates = [column for column in table.left if any(map(looks_like_date, column.stored[:20]))]
    ends = [
        it
        for it in dates
        if {"end", "finish", "closed", "completed", "completion", "repair"} & set(header_words(it.name))
    ]
    if downtime is None and ends:
        table.note("is not taken as the end of the stop; if it is that, give it as --end-column", ends[0])
    for column in table.left:
        if "time" in header_words(column.name) and column not in dates and not (downtime and period.has_clocks):
            table.note("was left; if it is how long the stop lasted, give it as --downtime-column", column)
    is_work = downtime == period.end_header and "actual" in header_words(period.columns["date"])
    if is_work and (reports := [it for it in table.columns if _is_report_date(it)]):
        message = "mttr runs from the start of work; if the asset was down from this date, give it as --date-column"
        table.note(message, reports[0])
    for column in table.left:
        first, *rest = header_words(column.name) or ("",)
        if first in ("order", "notification", "wo") and set(rest) <= {"number", "id"}:
            rows = [row for row in np.flatnonzero(is_failure).tolist() if column.stored[row] is not None]
            orders = list(zip((column.stored[row] for row in rows), found.codes[rows].tolist(), strict=True))
            if len(set(zip(orders, (period.starts[rows] // 24).tolist(), strict=True))) > len(set(orders)):
                table.note("an order has rows on several days, which may each count as a failure; keep one", column)
    hint = f"name such a column with {_FLAGS}, or silence this with --ignore-column"
    doubt_columns_left(table, hint, (*found.considered, *dates))
