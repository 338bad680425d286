"""What a spreadsheet's number format adds to the stored number: a percent sign, date, unit, currency or scale."""

from __future__ import annotations

import datetime
import functools
import operator
import re
from collections.abc import Callable

from optdesign.io.tables.grid import Cell, Formatted, Measured, Percent, TimeOfDay, Unreadable

Converter = Callable[[float], Cell]

BUILT_IN = {
    **dict.fromkeys((9, 10), "0%"),
    **dict.fromkeys((*range(14, 18), 22, *range(27, 32), 36, *range(50, 59)), "yyyy-mm-dd"),
    **dict.fromkeys((*range(18, 22), *range(32, 36), 45, 47), "h:mm"),
    46: "[h]:mm",
}

_TOKEN = re.compile(r'"([^"]*)"|\\(.)|\[\$([^\]-]*)[^\]]*\]|(\[[hms]+\]|general)|\[[^\]]*\]|[_*].|(.)', re.I | re.S)
_SECTION = re.compile(r'(?:"[^"]*"|\\.|[^;])+')
_CONDITION = re.compile(r"\[(<=|>=|<>|<|>|=) ?(-?\d+(?:\.\d+)?(?:e\+?\d{1,2})?)\]", re.IGNORECASE)
_TESTS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge, "=": operator.eq, "<>": operator.ne}
_LONGEST_ELAPSED = 10_000  # days; a later serial number is a date, whatever part of it is shown


def converter(code: str, is_1904: bool) -> Converter | None:
    """None where the format leaves the number's meaning alone."""
    sections = _SECTION.findall(code[:255]) or [""]
    cases = []
    for section in sections:
        condition = _CONDITION.search(section)
        if condition is None:
            break
        cases.append((_TESTS[condition[1]], float(condition[2]), _of_section(section, is_1904) or float))
    otherwise = _of_section(sections[len(cases)], is_1904) if len(cases) < len(sections) else None
    if not cases:
        return otherwise
    return lambda number: next((each for test, at, each in cases if test(number, at)), otherwise or float)(number)


def _of_section(section: str, is_1904: bool) -> Converter | None:
    tokens = []  # each text, and whether it is a code rather than a literal
    for quoted, escaped, currency, word, letter in _TOKEN.findall(section):
        is_code = bool(word) or (letter.isascii() and letter not in "$ -()+")
        tokens.append((quoted or escaped or currency or word or letter, is_code))
    code = "".join(text for text, is_code in tokens if is_code).lower().replace("general", "#")
    if "%" in code:
        return Percent
    if re.search(r"\[[hms]", code):
        return elapsed
    if re.search("[ymdhs]", code) and not re.search("[#?]|(?<![.0])0", code):
        if re.fullmatch("d{1,2}[:.]?h+(:?m+)?(:?s+)?", code):
            return lambda days: elapsed(days) if 0 <= days < _LONGEST_ELAPSED else date_time(days, is_1904)
        return functools.partial(date_time, is_1904=is_1904, shows_day=bool(re.search("[yd]|mmm", code)))
    is_digit = [is_code and (text in "0#?.," or text.lower() == "general") for text, is_code in tokens]
    if not any(is_digit) or re.search(r"e[-+]?[0#]|\?/", code):
        return _with_literals(tokens, is_digit) if any(is_digit) and "/" not in code else None
    first, last = is_digit.index(True), len(tokens) - is_digit[::-1].index(True)
    prefix, digits, suffix = (
        "".join(text for text, _ in part) for part in (tokens[:first], tokens[first:last], tokens[last:])
    )
    scale = re.search(r"[0#](,+)(?![0#,])", digits)
    if not (scale or re.search(r"[\w$€£¥₹₩₽₺%]", prefix + suffix) or re.match("00+(?![.,0])", digits)):
        return None
    thousands = len(scale[1]) if scale else 0
    return lambda number: Formatted(number, _shown(number / 1000**thousands, digits), prefix, suffix, thousands)


def _with_literals(tokens: list[tuple[str, bool]], is_digit: list[bool]) -> Converter | None:
    """Scientific notation, where only the text after the exponent matters."""
    suffix = "".join(text for text, _ in tokens[len(tokens) - is_digit[::-1].index(True) :])
    return (lambda number: Formatted(number, f"{number:g}", "", suffix, 0)) if suffix.strip() else None


def _shown(number: float, digits: str) -> str:
    """A whole number keeps the format's leading zeros and dashes, which matter in a tag."""
    if not (number.is_integer() and 0 <= number < 1e15 and re.fullmatch("[0#][^.,]*", digits)):
        return f"{number:.15g}"
    figures, shown = list(str(int(number))), ""
    for place in reversed(digits):
        shown = (place if place not in "0#" else figures.pop() if figures else place.strip("#")) + shown
    return "".join(figures) + shown


def elapsed(days: float) -> Cell:
    return Measured(f"{days * 24:.15g} h")


def date_time(days: float, is_1904: bool, shows_day: bool = True) -> Cell:
    if not 0 <= days < 2_900_000:
        return Unreadable("is formatted as a date, but is not one; format it as a number")
    if not shows_day and 1 <= days < _LONGEST_ELAPSED:  # `h:mm` shows 36 hours as 12:00
        return elapsed(days)
    start = datetime.datetime(1904, 1, 1) if is_1904 else datetime.datetime(1899, 12, 30 if days >= 60 else 31)
    moment = start + datetime.timedelta(milliseconds=round(days * 86_400_000))
    return moment if days >= 1 else TimeOfDay(moment.time().isoformat())
