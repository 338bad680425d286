"""Numbers as engineers write them, read into base units: hours, per year, fractions, currency units.

Every reader raises ValueError with a message that says how to correct the value.
"""

from __future__ import annotations

import math
import numbers
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from optdesign.core import units
from optdesign.core.units import hours_in

HOURS_PER_YEAR = 8760.0

_DIGITS = r"(?:\d{1,3}(?:,\d{3}){2,}|\d{1,3},\d{3}(?=\.)|\d+(?:_\d+)*)"
_NUMBER = re.compile(rf"[-+]?(?:{_DIGITS}(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?", re.ASCII)
_LONGEST_TEXT = 100
_SIMPLE = re.compile(r"([0-9]{1,20}+(?:\.[0-9]{1,20}+)?+) ?+(%|[a-z]{0,10}+)")  # most values; read the short way
_LEADING_CURRENCY = re.compile(rf"([-+]?) ?({units.CURRENCY}) ?(?=[-+.\d])")


def split(raw: object) -> tuple[float, str]:
    """The number at the start of a value, and the text after it."""
    if isinstance(raw, str):
        text = " ".join(raw.replace("−", "-").split())
        match = _NUMBER.match(text) if len(text) <= _LONGEST_TEXT else None
        if match is None:
            raise ValueError("must be a finite number")
        rest = text[match.end() :].strip()
        if re.match(r",\d", rest):
            raise ValueError("the comma is ambiguous; write a decimal point and no thousands separator")
        number = float(match.group().replace(",", ""))
    elif isinstance(raw, (float, int, numbers.Real)) and not isinstance(raw, bool):
        try:
            number, rest = float(raw), ""
        except OverflowError:
            number, rest = math.inf, ""
    else:
        raise ValueError("must be a number")
    if not math.isfinite(number):
        raise ValueError("must be a finite number")
    return number, rest


def _plain(number: float, unit: str, hours_per_year: float) -> float:
    if unit:
        raise ValueError(f"must be a plain number, without {unit!r}")
    return number


def _duration(number: float, unit: str, hours_per_year: float) -> float:
    if ":" in unit and units.is_clock_format(unit):
        if number:  # a spreadsheet that lost its format would give days
            raise ValueError(f"is a plain number where {unit} is expected; add its unit, or write it with colons")
        return 0.0
    return number * hours_in(unit or "h", hours_per_year)


def _years(number: float, unit: str, hours_per_year: float) -> float:
    return number * (hours_in(unit or "yr", hours_per_year) / hours_per_year)


def _rate(number: float, unit: str, hours_per_year: float) -> float:
    if not unit:
        raise ValueError(f"a rate needs its unit: write '{number:g} /yr', '{number:g} /1e6 h' or '{number:g} FIT'")
    if unit.casefold() == "fit":
        return number * 1e-9 * hours_per_year
    power, count, span = units.rate_parts(unit)
    return (_shifted(number, power) if power else number) * (hours_per_year / hours_in(span, hours_per_year)) / count


def _shifted(number: float, places: int) -> float:
    """Move the decimal point in the text, since 99.99 / 100 is not the float nearest to 0.9999."""
    digits, _, exponent = repr(number).partition("e")
    return float(f"{digits}e{int(exponent or 0) + places}")


def _share(number: float, unit: str, hours_per_year: float) -> float:
    if unit == "%":
        return _shifted(number, -2)
    if unit:
        raise ValueError("must be a share, such as 0.3 or 30%")
    if abs(number) > 1:
        raise ValueError(f"a share is a fraction or a percentage: write {number / 100:g} or {number:g}%")
    return number


def _money(number: float, unit: str, hours_per_year: float) -> float:
    if not unit:
        return number
    power = units.money_power(unit)
    if power is None:
        raise ValueError(f"M can mean thousand or million: write '{number:g} thousand' or '{number:g} million'")
    if number % 1 == 0 and abs(number) < 2**53 and 0 <= power <= 22:  # both are exact, so the product is rounded once
        return number * 10**power
    return _shifted(number, power)


@dataclass(frozen=True)
class Quantity:
    """A kind of value: how its unit is read, and the range that it must lie in."""

    convert: Callable[[float, str, float], float]
    unit: str = ""  # the base unit, as it is written after a number
    low: float = 0.0
    high: float = 1e18  # far above any real value, far below an overflow

    @property
    def kind(self) -> str:
        """The base unit, or else share, money or nothing."""
        return self.unit or ("share" if self.convert is _share else "money" if self.convert is _money else "")

    def within(self, low: float, high: float | None = None) -> Quantity:
        return replace(self, low=low, high=self.high if high is None else high)

    def unchecked(self, raw: object, hours_per_year: float = HOURS_PER_YEAR, unit: str = "") -> float:
        """The value in base units, with no check of its range. `unit` applies if `raw` has none."""
        if type(raw) is float and math.isfinite(raw):
            number, own_unit = raw, ""
        elif not isinstance(raw, str):
            number, own_unit = split(raw)
        elif simple := _SIMPLE.fullmatch(raw):
            number, own_unit = float(simple[1]), simple[2]
        else:
            number, own_unit = self._split_text(raw, unit)
        value = self.convert(number, own_unit or unit, hours_per_year)
        if not abs(value) <= 1e18:
            raise ValueError("is too large; check the number and its unit")
        return value

    def _split_text(self, text: str, unit: str) -> tuple[float, str]:
        """As `split`, with the forms that only one kind of value has: `$30 million`, `72:00`, `2 d 4 h`."""
        if self.convert is _money and (match := _LEADING_CURRENCY.match(text)):
            number, rest = split(match[1] + text[match.end() :])
            return number, units.beside_currency(rest, match[2])
        is_time = self.unit in ("h", "yr") and len(text) <= _LONGEST_TEXT
        if is_time and (hours := units.clock_hours(" ".join(text.split()), unit)) is not None:
            return hours, "h"
        return split(text)

    def read(self, raw: object, hours_per_year: float = HOURS_PER_YEAR, unit: str = "") -> float:
        value = self.unchecked(raw, hours_per_year, unit)
        return value if self.low <= value <= self.high else self.checked(value)

    def checked(self, value: float) -> float:
        if value < 0 <= self.low:
            raise ValueError("must not be negative; check the sign")
        if value == 0 < self.low:
            raise ValueError("must be above zero")
        if value < self.low:
            raise ValueError(f"must be at least {self.text(self.low)}")
        if value > self.high:
            raise ValueError(f"must be at most {self.text(self.high)}")
        return value

    def text(self, value: float) -> str:
        if self.convert is _share:
            return f"{value * 100:.10g}%"
        return f"{value:.10g} {self.unit}".strip()

    def written(self, value: float) -> float | str:
        """A value in base units, in a form that `read` accepts."""
        value = float(value)
        if self.convert is _rate:
            return f"{value!r} /yr"
        if self.convert is _share and abs(value) > 1:
            return f"{_shifted(value, 2)!r}%"
        return value


NUMBER = Quantity(_plain)
POSITIVE = NUMBER.within(1e-12, 1e12)
DURATION = Quantity(_duration, "h", 1e-9, 1e15)
YEARS = Quantity(_years, "yr", 1e-3, 1000)
RATE = Quantity(_rate, "/yr", 0, 1e12)
SHARE = Quantity(_share, high=1.0)
AVAILABILITY = SHARE.within(1e-9)
RETURN = Quantity(_share, high=1e6)  # a rate of return may pass 100%
MONEY = Quantity(_money)
SIGNED_MONEY = MONEY.within(-1e18)
SCHEDULED_HOURS = DURATION.within(1, 8784)


def scheduled_hours(data: Mapping[str, Any]) -> float:
    try:
        return SCHEDULED_HOURS.read(data.get("hours_per_year"))
    except ValueError:
        return HOURS_PER_YEAR  # absent, or reported with the other mistakes
