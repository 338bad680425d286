"""Read the cells of a column as they would be written in a YAML file."""

from __future__ import annotations

import functools
import re
from collections.abc import Callable
from decimal import Decimal
from typing import Literal, NamedTuple

from optdesign.core import units
from optdesign.core.errors import shown
from optdesign.io.tables.footnotes import without_mark
from optdesign.io.tables.grid import Cell, Formatted, Percent, TimeOfDay, Unreadable, text_of
from optdesign.io.tables.numerals import Numeral, read_numeral

Value = float | str | None
DecimalPoint = Literal["certain", "likely", "unknown", "unlikely"]
"""How likely it is, from the kind of file alone, that the point in `1.200` is a decimal point."""

AMBIGUOUS = "is ambiguous"

_PLAIN = re.compile(r"-?(?:[0-9]++(?:\.(?![0-9]{3}\Z)[0-9]++)?|0\.[0-9]{3})")  # three decimals may be thousands
_THREE_DECIMALS = re.compile(r"-?[0-9]+\.[0-9]{3}")
_COLONS = re.compile(r"[0-9]+(?::[0-9]+)+")
_POWER_OF_TEN = re.compile(r"(?:([0-9]+(?:[.,][0-9]+)?) ?[x×*·] ?)?10 ?\^ ?([-+]?[0-9]{1,2})(?![0-9])(.*)")
_MARK_NAMES = {".": "point", ",": "comma"}
_LETTERS = {"m": 6, "b": 9}  # multiples only where a format's own scale confirms them


class DecimalEvidence(NamedTuple):
    """What the whole table says of its decimal mark."""

    point: DecimalPoint
    stated: str | None
    marks: Callable[[], set[str]]  # of the cells that can be read in only one way


def without_label(cell: Cell, value: Value) -> Value:
    """For a number that takes no unit, the text that its format adds is a label."""
    return float(cell) if isinstance(cell, Formatted) and cell.suffix != "%" else value


class ValueReader:
    """`unit` goes to each number that has none of its own. Raises ValueError for a cell that cannot be read."""

    def __init__(
        self,
        unit: str,
        currency: str | None,
        marks: Callable[[], set[str]],
        evidence: DecimalEvidence,
        note: Callable[[str], None],
    ) -> None:
        self.unit, self.currency = unit, currency
        self._marks, self._evidence, self._note = marks, evidence, note
        self._noted: set[str] = set()

    def text_value(self, text: str) -> Value:
        unit = self.unit
        if _PLAIN.fullmatch(text) or (_THREE_DECIMALS.fullmatch(text) and self._own_mark == "."):
            return f"{text} {unit}" if unit else float(text)
        if text[0].isalpha() and text[:3].islower() and not text.startswith(("kr", "zł")):
            return text
        if (bare := without_mark(text, is_number=True)) != text and (read_numeral(bare) or _COLONS.fullmatch(bare)):
            self._note_once("footnote", f"{shown(text)} is read as {bare}, without its footnote mark")
            return self.text_value(bare)
        if "10" in text and (power := _POWER_OF_TEN.fullmatch(units.with_carets(text))):
            if text in ("10¹", "10²", "10³"):
                raise ValueError(
                    f"may be 10 with a footnote mark, or {10 ** int(power[2])}; write the one that is meant"
                )
            text = f"{power[1] or 1}e{power[2]}{power[3]}"
        numeral = read_numeral(text)
        if numeral is None:
            return f"{text} {unit}" if unit and _COLONS.fullmatch(text) else text
        self._check_currency(numeral.currency)
        number = self._disambiguated(numeral, text) if numeral.is_ambiguous else next(iter(numeral.readings.values()))
        if not numeral.unit:
            return f"{number} {unit}" if unit else float(number)
        if not numeral.currency and text.removeprefix(number).strip() == numeral.unit:
            return text
        return f"{number}%" if numeral.unit == "%" else f"{number} {numeral.unit}"

    def typed_value(self, cell: Cell) -> Value:
        if cell is None:
            return None
        if type(cell) is float:
            return f"{cell!r}".removesuffix(".0") + f" {self.unit}" if self.unit else cell
        if isinstance(cell, Unreadable):
            raise ValueError(str(cell))
        if isinstance(cell, Percent):
            return f"{Decimal(repr(cell)).scaleb(2):f}%"
        if isinstance(cell, Formatted):
            return self._formatted_value(cell)
        if isinstance(cell, float):
            return _with_unit(cell, self.unit)
        if isinstance(cell, TimeOfDay) and self.unit and units.TIMES.get(self.unit.casefold()) != "d":
            return f"{cell} {self.unit}"  # under days, the stored number and the shown time agree
        return str(text_of(cell))

    def _formatted_value(self, cell: Formatted) -> Value:
        own, currency = _shown_unit(cell.prefix, cell.suffix)
        self._check_currency(currency)
        stored = float(cell)
        if not cell.thousands:
            return _with_unit(stored, own or self.unit)
        scaled = float(Decimal(repr(stored)).scaleb(-3 * cell.thousands))
        own_power, rest = units.leading_power(own)
        header_power = units.leading_power(self.unit)[0] or _LETTERS.get(self.unit.casefold(), 0)
        if own.casefold() in _LETTERS:
            own_power, rest = _LETTERS[own.casefold()], ""
        if own_power == 3 * cell.thousands:  # 42,000 shown as 42 k
            return _with_unit(stored, rest or ("" if header_power else self.unit))
        if own_power or (header_power and not own):  # the unit describes what is shown
            return _with_unit(scaled, own or self.unit)
        self._note_once(
            "scale",
            f"{text_of(stored)} is shown as {cell.text} by its number format, and is read as {text_of(stored)}; "
            "if the shown figure is meant, type that",
        )
        return _with_unit(stored, own or self.unit)

    def _check_currency(self, currency: str | None) -> None:
        if currency:
            currency = units.same_currency(currency)
            if self.currency and not units.may_be_same(currency, self.currency):
                raise ValueError(f"the column also holds {self.currency}; convert all money to one currency")
            self.currency = self.currency or currency

    def _note_once(self, kind: str, message: str) -> None:
        if kind not in self._noted:
            self._noted.add(kind)
            self._note(message)

    def _disambiguated(self, numeral: Numeral, text: str) -> str:
        """Read `1,200` or `1.200` by the rules in docs/spreadsheets.md. Evidence from other columns gives a warning."""
        table, readings = self._evidence, numeral.readings
        written = "." if "." in readings["."] else ","
        if table.point == "certain":
            mark = "." if written == "." else None
        elif self._own_mark or self._marks():
            mark = self._own_mark
        elif (written, table.point) == (".", "likely") and not numeral.currency and "," not in table.marks():
            mark = "."
        else:
            mark, reason = self._inferred_mark(numeral, written)
            if mark:
                self._note_once("mark", f"{shown(text)} is read as {float(readings[mark]):g}, as {reason}")
        if mark is None:
            small, large = sorted(readings.values(), key=lambda reading: abs(float(reading)))
            raise ValueError(
                f"{AMBIGUOUS}: the {_MARK_NAMES[written]} may mark thousands or decimals; "
                f"write {large} or {small.rstrip('0').rstrip('.') if small.endswith('0') else small + '0'}"
            )
        return readings[mark]

    def _inferred_mark(self, numeral: Numeral, written: str) -> tuple[str | None, str]:
        """Other columns count only if they agree with the delimiter, as they may hold item numbers such as 1.2."""
        marks = self._evidence.marks()
        usual = {"likely": ".", "unlikely": ","}.get(self._evidence.point)
        if len(marks) == 1 and usual in (None, *marks):
            return min(marks), f"other columns have a decimal {_MARK_NAMES[min(marks)]}"
        usual = usual or {"$": ".", "£": ".", "€": ","}.get(numeral.currency or "")
        if numeral.currency and not numeral.unit and not marks and usual not in (None, written):
            return usual, "money seldom has three decimals"
        return None, ""

    @functools.cached_property
    def _own_mark(self) -> str | None:
        return self._evidence.stated or (min(self._marks()) if len(self._marks()) == 1 else None)


def _with_unit(number: float, unit: str) -> Value:
    return f"{text_of(number)} {unit}" if unit else number


@functools.lru_cache(maxsize=256)
def _shown_unit(prefix: str, suffix: str) -> tuple[str, str | None]:
    """The unit and the currency in the text that a format puts round a number."""
    unit, currency = units.without_currency(suffix)
    before, leading = units.without_currency(prefix.strip("-( "))
    if leading and not currency:
        unit, currency = units.beside_currency(unit, leading) or before, leading
    unit = unit.strip("()-–,. ") if unit.count("(") != unit.count(")") or not re.search(r"[\w%]", unit) else unit
    return (unit if re.search(r"[\w%]", unit) else ""), currency
