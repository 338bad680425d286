"""Numbers as spreadsheets show them around the world: `1.234,5 €`, `$1,200.50`, `12,5 d`."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import NamedTuple

from optdesign.core.units import CURRENCY, beside_currency, without_currency
from optdesign.io.tables.grid import Cell

_NUMERAL = re.compile(
    rf"(?P<sign>[-+]?) ?(?P<currency>{CURRENCY})? ?(?P<late_sign>-?)"
    r"(?P<digits>[.,]?[0-9]+(?:[.,][0-9]+|[ '’][0-9]{3}(?![0-9]))*\.?)(?P<exponent>[eE][-+]?[0-9]+)?"
    r" ?(?P<unit>(?:[^\W\d_]|[%°/$€£¥₹₩₽₺￥]|(?<= )1 ?/).*)?"
)
_FORMS = {
    mark: re.compile(
        rf"(?:[0-9]*|[1-9][0-9]{{0,2}}(?:[{group} '’][0-9]{{3}})+{lakhs})(?:[{mark}][0-9]*)?",
    )
    for mark, group, lakhs in ((".", ",", "|[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3}"), (",", ".", ""))
}
_ASCII = {ord("−"): "-", **{wide: chr(wide - 0xFEE0) for wide in range(0xFF01, 0xFF5F)}}  # and full-width forms
_BARE_POINT = re.compile(r"-?[0-9]+\.[0-9]+")
_THOUSANDS = re.compile("(?:['’]?000['’]?s?|1[,.]?000s?|thousands)(?: of)?(?= [^\\W\\d]|$)", re.IGNORECASE)


class Numeral(NamedTuple):
    readings: dict[str, str]  # by decimal mark: the plain number, if the digits are valid with that mark
    unit: str
    currency: str | None

    @property
    def is_ambiguous(self) -> bool:
        return len(set(self.readings.values())) > 1


def read_numeral(text: str) -> Numeral | None:
    if len(text) > 100:
        return None
    text = " ".join((text if text.isascii() else text.translate(_ASCII)).split())
    if text[:1] == "(" and text[-1] == ")":  # an accountant's minus
        text = "-" + text[1:-1]
    match = _NUMERAL.fullmatch(text)
    if match is None or (match["sign"] and match["late_sign"]):
        return None
    readings = {
        mark: match["sign"]
        + match["late_sign"]
        + re.sub(f"[^0-9{mark}]", "", match["digits"]).replace(",", ".")
        + (match["exponent"] or "")
        for mark, form in _FORMS.items()
        if form.fullmatch(match["digits"])
    }
    unit, currency = without_currency(match["unit"] or "")
    if match["currency"]:
        unit = beside_currency(unit, match["currency"])
    return Numeral(readings, unit, match["currency"] or currency) if readings else None


def header_unit(unit: str | None) -> str:
    """A header's unit as it would stand after a number: `k$` is `k`, and `USD` or `-` is nothing."""
    unit, currency = without_currency(unit or "")
    if currency:  # without the year of the prices
        unit = re.sub(r"\b(?:19|20)[0-9]{2}\b(?: prices)?", "", unit).strip(" ,;")
    unit = unit.removeprefix("in ")
    if match := _THOUSANDS.match(unit):
        return "thousand" + unit[match.end() :]
    unit = unit.removesuffix(" of")
    unit = re.sub(r"^(?:failures?|f) ?(?=/|per )", "", unit, flags=re.IGNORECASE)
    return {"-": "", "–": "", "in": "", "millions": "million", "percent": "%"}.get(unit.casefold(), unit)


def decimal_marks(cells: Iterable[Cell]) -> set[str]:
    """The decimal marks of the cells that can be read in only one way."""
    marks: set[str] = set()
    for cell in {cell for cell in cells if type(cell) is str and ("," in cell or "." in cell)}:
        numeral = None if "." in marks and _BARE_POINT.fullmatch(cell) else read_numeral(cell)
        if numeral and len(numeral.readings) == 1 and not numeral.unit.startswith(("x", "X")):
            marks.update(numeral.readings)
    return marks
