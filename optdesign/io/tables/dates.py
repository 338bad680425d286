"""Read a column of dates. The order of day and month is deduced from the whole column or given, never guessed.

Common date parsers read each cell on its own, and so read 01/02 and 13/02 in different orders.
"""

from __future__ import annotations

import calendar
import datetime
import math
import re
import unicodedata
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from optdesign.core.arrays import Floats
from optdesign.core.errors import InstanceError, Problem, shown
from optdesign.io.tables import Column, Table
from optdesign.io.tables.clocks import hours_of_day
from optdesign.io.tables.grid import Cell, text_of

ORDERS = ("dmy", "mdy", "ymd")
_YEARS = range(1950, 2100)
_SERIALS = (20_000, 73_000)  # 1954 to 2099, as Excel counts days
_EXCEL_ZERO = datetime.date(1899, 12, 30).toordinal()

# English, German, French, Spanish, Portuguese, Italian and Dutch, without accents.
_MONTH_NAMES = (
    "january januar janvier enero janeiro gennaio januari",
    "february februar fevrier febrero fevereiro febbraio februari",
    "march marz maerz mrz mars marzo marco maart mrt",
    "april avril abril aprile",
    "may mai mayo maio maggio mei",
    "june juni juin junio junho giugno",
    "july juli juillet julio julho luglio",
    "august aout agosto augustus",
    "september septembre septiembre setembro settembre",
    "october oktober octobre octubre outubro ottobre",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dezembro dicembre",
)
_MONTHS = {
    name[:length]: month
    for month, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for length in (3, 4, len(name))
    if name[:length] != "jui"
}
_FILLERS = {"st", "nd", "rd", "th", "er", "of", "de", "at", "t", "年", "月", "日", "년", "월", "일"} | {
    day[:length]
    for day in ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
    for length in (3, 4, 5, len(day))
}
_CLOCK_START = re.compile(r"(?<![0-9])[0-9][0-9]?:")
# Db2 and Oracle, under Maximo, part a time with points; SAP's timestamps have no marks at all.
_DOTTED_CLOCK = re.compile(r"(.{8,}?)[- ](\d\d?)\.(\d\d)\.(\d\d)((?:[.,]\d+)?(?: ?[AaPp][Mm])?)")
_PACKED = re.compile(r"((?:19|20)\d{6})T?(\d\d)(\d\d)(\d\d)(Z?)")
_UNIX = re.compile(r"([12]\d{9})(?:\d{3})?")  # seconds or milliseconds since 1970
_WORD = re.compile(r"[0-9]+|[^\W\d_]+")
_UNREADABLE = "is not a date that can be read; write it as 2024-03-15"


class _Unordered(NamedTuple):
    """Three numbers whose order the cell does not show."""

    parts: tuple[str, ...]

    def read(self, order: str) -> float | None:
        named = dict(zip(order, self.parts, strict=True))
        try:
            return _midnight(named["y"], named["m"], named["d"])
        except ValueError:
            return None


def _midnight(year: str | int, month: str | int, day: str | int) -> float:
    """The start of a day, in hours since the year 1."""
    if len(str(year)) not in (2, 4):
        raise ValueError(_UNREADABLE)
    whole = int(year) if len(str(year)) == 4 else int(year) + (2000 if int(year) < 69 else 1900)
    if whole not in _YEARS:
        raise ValueError(f"is outside the years {_YEARS[0]} to {_YEARS[-1]}; put the real date, or remove the row")
    if not (1 <= int(month) <= 12 and 1 <= int(day) <= calendar.monthrange(whole, int(month))[1]):
        raise ValueError("is not a day of the calendar; correct it")
    return 24.0 * datetime.date(whole, int(month), int(day)).toordinal()


def _serial(cell: Cell) -> float | None:
    is_number = isinstance(cell, float) or (isinstance(cell, str) and re.fullmatch(r"[0-9]{5}(?:[.,][0-9]+)?", cell))
    days = float(str(cell).replace(",", ".")) if is_number else 0.0
    return days if _SERIALS[0] <= days <= _SERIALS[1] else None


def _parse(cell: Cell, order: str | None) -> float | _Unordered:
    if cell is None:
        raise ValueError("has no date; give one, or remove the row")
    if isinstance(cell, datetime.datetime):
        return _midnight(f"{cell.year:04}", cell.month, cell.day)
    if days := _serial(cell):
        return 24 * (_EXCEL_ZERO + days)
    return _parse_text(text_of(cell) or "", order)


def _parse_text(text: str, order: str | None) -> float | _Unordered:
    if len(text) > 80:
        raise ValueError(_UNREADABLE)
    if not text.isascii():
        plain = (letter for letter in unicodedata.normalize("NFKD", text) if not unicodedata.combining(letter))
        text = unicodedata.normalize("NFC", "".join(plain))
    words = [word for word in _WORD.findall(text.casefold()) if word not in _FILLERS]
    numbers = [word for word in words if word.isascii() and word.isdigit()]
    if len(words) == len(numbers) == 1 and len(words[0]) == 8 and int(words[0][:4]) in _YEARS:
        return _midnight(words[0][:4], words[0][4:6], words[0][6:])
    if len(words) != 3 or any(len(number) > 4 for number in numbers) or ":" in text:
        raise ValueError(_UNREADABLE)
    if len(numbers) == 3:
        return _midnight(words[0], words[1], words[2]) if len(words[0]) == 4 else _Unordered(tuple(words))
    month = next((_MONTHS[word] for word in words if word in _MONTHS), None)
    if month is None or len(numbers) != 2:
        raise ValueError(_UNREADABLE)
    is_year_first = len(numbers[0]) == 4 or (order == "ymd" and len(numbers[0]) == len(numbers[1]) == 2)
    year, day = numbers if is_year_first else numbers[::-1]
    return _midnight(year, month, day)


def _day_and_clock(cell: Cell) -> tuple[Cell, str]:
    """Split a cell into date and time of day. Each part has few distinct values, so is parsed few times."""
    if isinstance(cell, datetime.datetime):
        return datetime.datetime(cell.year, cell.month, cell.day), f"{cell.hour}:{cell.minute:02}:{cell.second:02}"
    if isinstance(cell, str) and (clock := _CLOCK_START.search(cell)):
        return cell[: clock.start()], cell[clock.start() :]
    text = text_of(cell) or ""
    if len(text) >= 10 and (match := _DOTTED_CLOCK.fullmatch(text) or _PACKED.fullmatch(text)):
        return match[1], f"{match[2]}:{match[3]}:{match[4]}{match[5]}"
    if len(text) >= 10 and (match := _UNIX.fullmatch(text)):
        return _day_and_clock(datetime.datetime(1970, 1, 1) + datetime.timedelta(seconds=int(match[1])))
    return cell, "0:00"


def looks_like_date(cell: Cell, *, numbers: bool = False) -> bool:
    """With `numbers`, a plain number may be one too: 20240315, or Excel's or Unix's count."""
    text = text_of(cell)
    if text is None or (not numbers and re.fullmatch(r"[\d,]*\.?\d*|[\d.]*,\d*|\d{1,3}(?:[. ]\d{3})+", text)):
        return False
    try:
        parsed = _parse(_day_and_clock(cell)[0], None)
    except ValueError:
        return False
    return not isinstance(parsed, _Unordered) or any(map(parsed.read, ORDERS))


def read_day(value: object, order: str | None, name: str) -> float:
    """The start of the day that an argument gives, in hours."""
    try:
        parsed = _parse(_day_and_clock(str(value).strip())[0], order)
        if isinstance(parsed, _Unordered):
            readings = {parsed.read(each) for each in ([order] if order else ORDERS)} - {None}
            if len(readings) != 1:
                raise ValueError("could be read in two ways; write it as 2024-03-15" if readings else _UNREADABLE)
            parsed = readings.pop() or 0.0
    except ValueError as error:
        raise InstanceError(Problem(str(error), name, shown(value))) from None
    return parsed // 24 * 24


def read_dates(
    table: Table, column: Column, order: str | None = None, *, allow_empty: bool = False
) -> tuple[Floats, str | None]:
    """Each row's date and time in hours, and the order of day, month and year, if any cell needed one.

    With `allow_empty`, an empty cell gives NaN.
    """
    split = {cell: _day_and_clock(cell) for cell in set(column.cells)}
    parts = [split[cell] for cell in column.cells]
    hours_of = {clock: hours_of_day(clock) for clock in {clock for _, clock in parts}}
    hours = np.array([hours_of[clock] for _, clock in parts], dtype=float)
    if len(rows := np.flatnonzero(np.isnan(hours)).tolist()):
        raise InstanceError(table.problem_in_rows(rows, column, "has no time of day that can be read; write 14:30"))
    days, order = _read_days(table, column, [day for day, _ in parts], order, allow_empty)
    return days + hours, order


def _read_days(
    table: Table, column: Column, cells: Sequence[Cell], order: str | None, allow_empty: bool
) -> tuple[Floats, str | None]:
    times: dict[Cell, float] = {}
    unordered: dict[Cell, _Unordered] = {}
    errors: dict[Cell, str] = {}
    for cell in dict.fromkeys(cells):
        if cell is None and allow_empty:
            continue
        try:
            parsed = _parse(cell, order)
        except ValueError as error:
            errors[cell] = str(error)
        else:
            if isinstance(parsed, _Unordered):
                unordered[cell] = parsed
            else:
                times[cell] = parsed
    readings = {each: {cell: parts.read(each) for cell, parts in unordered.items()} for each in ORDERS}
    for cell in unordered:
        if all(readings[each][cell] is None for each in {"dmy", "mdy", order or "dmy"}):
            hint = ", or give --date-order ymd" if readings["ymd"][cell] else ""
            errors[cell] = f"is not a day of the calendar from {_YEARS[0]} to {_YEARS[-1]}; correct it{hint}"
    if unordered and not errors:
        order = order or _deduced_order(table, column, cells, readings)
        _note_swaps(table, column, times, unordered)
        for cell, moment in readings[order].items():
            if moment is None:
                errors[cell] = f"is not a date in the order {order}; correct it, or change --date-order"
            else:
                times[cell] = moment
    if errors:
        raise InstanceError(column.problems({row: errors[cell] for row, cell in enumerate(cells) if cell in errors}))
    if any(map(_serial, times)):
        table.note("plain numbers are read as Excel's count of days", column)
    return np.array([times.get(cell, math.nan) for cell in cells]), order if unordered else None


def _deduced_order(
    table: Table, column: Column, cells: Sequence[Cell], readings: Mapping[str, Mapping[Cell, float | None]]
) -> str:
    def refuse(examples: list[Cell], message: str) -> InstanceError:
        return InstanceError(table.problem_in_rows(map(cells.index, examples), column, message))

    spans = {
        order: np.ptp(np.array(list(reading.values())))
        for order, reading in readings.items()
        if None not in reading.values()
    }
    year_last = [order for order in spans if order != "ymd"]
    if not year_last:
        against = [next(cell for cell, moment in readings[order].items() if moment is None) for order in ORDERS[:2]]
        raise refuse(against, "some dates have the day first and some the month; write them all one way")
    differing = [cell for cell, moment in readings["dmy"].items() if moment != readings["mdy"][cell]]
    if len(year_last) == 2 and differing:
        message = "day and month could be either way round; say which with --date-order dmy or --date-order mdy"
        raise refuse(differing[:1], message)
    # Days misread as years would spread the dates over three decades.
    if "ymd" in spans and spans["ymd"] < 2 * spans[year_last[0]]:
        message = f"the year could be first or last; say which with --date-order ymd or --date-order {year_last[0]}"
        raise refuse(list(readings["ymd"])[:1], message)
    return year_last[0]


def _note_swaps(
    table: Table, column: Column, times: Mapping[Cell, float], unordered: Mapping[Cell, _Unordered]
) -> None:
    """A spreadsheet set to the other order swaps day and month where it can, leaving the rest as text."""
    settled = [datetime.date.fromordinal(int(moment // 24)).day for moment in times.values()]
    were_left = all(max(int(each.parts[0]), int(each.parts[1])) > 12 for each in unordered.values())
    if len(settled) > 2 and max(settled) <= 12 and were_left:
        table.note(
            "the dates up to the 12th of a month are stored in another way than the rest, so a spreadsheet may "
            "have swapped their day and month; check a few against the source",
            column,
        )
