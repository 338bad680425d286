"""Handle the XML events of an .xlsx sheet, or of the table of shared strings."""

from __future__ import annotations

import functools
import re
from collections.abc import Collection, Mapping

from optdesign.io.tables.footnotes import raised
from optdesign.io.tables.grid import Cell, Unreadable
from optdesign.io.tables.number_formats import Converter
from optdesign.io.tables.sheet import NO_VALUE, Sheet, holds_error

Attributes = dict[str, str]

_RECALCULATE = "recalculate the workbook (Ctrl+Alt+F9 in Excel, Ctrl+Shift+F9 in LibreOffice) and save it"
_NEVER_CALCULATED = Unreadable(f"is a formula that was never calculated, and holds 0 in its place; {_RECALCULATE}")
_PARTLY_STRUCK = Unreadable("is partly struck through; delete the part that no longer counts")


def is_on(attributes: Attributes, key: str = "val", default: str = "1") -> bool:
    return attributes.get(key, default) in ("1", "true")


@functools.lru_cache(maxsize=4096)
def _column_number(letters: str) -> int:
    if not (letters.isalpha() and len(letters) <= 3):
        raise ValueError("not a column")
    return functools.reduce(lambda number, letter: number * 26 + ord(letter) - 64, letters.upper(), 0)


def _unescaped(text: str) -> str | None:
    if len(text) > 250_000:
        raise ValueError("longer than any cell")
    if "_x" in text:
        text = re.sub("_x((?![dD][89a-fA-F])[0-9a-fA-F]{4})_", lambda match: chr(int(match[1], 16)), text)
    return text.strip() or None


class CellReader:
    def __init__(
        self, sheet: Sheet, strings: list[str | None], converters: Mapping[str, Converter], struck: Collection[str] = ()
    ) -> None:
        self.sheet, self.strings, self.converters, self.struck_styles = sheet, strings, converters, struck
        self.text: list[str] = []
        self.row = self.column = 0
        self.cell: Attributes = {}
        self.value: str | None = None
        self.runs: list[tuple[str, bool]] = []  # of a string: each text, and whether it is struck through
        self.zero_formulas: list[tuple[int, int]] = []
        self.has_formula = self.has_calculated = self.is_numbered = False
        self.is_phonetic = self.is_raised = self.is_struck = False

    def start(self, tag: str, attributes: Attributes) -> None:
        if ":" in tag:
            tag = tag.rpartition(":")[2]
        if tag == "c":
            self.cell, self.value, self.has_formula = attributes, None, False
        elif tag == "v" or tag == "t":
            self.text.clear()
        elif tag == "row":
            self.is_numbered = "r" in attributes
            self.row, self.column = int(attributes.get("r") or self.row + 1), 0
            if "hidden" in attributes and is_on(attributes, "hidden"):
                self.sheet.hidden.add(self.row)
        elif tag == "f":
            self.has_formula = True
        elif tag == "rPh":
            self.is_phonetic = True
        elif tag == "vertAlign":
            self.is_raised = attributes.get("val") == "superscript"
        elif tag == "strike":
            self.is_struck = is_on(attributes)
        elif tag == "mergeCell" and (span := re.fullmatch(r"([A-Z]+)(\d+):[A-Z]+(\d+)", attributes["ref"])):
            self.sheet.merged.append((_column_number(span[1]), int(span[2]), int(span[3])))

    def end(self, tag: str) -> None:
        if ":" in tag:
            tag = tag.rpartition(":")[2]
        if tag == "v":
            self.value = "".join(self.text)
        elif tag == "c":
            self._end_cell()
        elif tag == "t" and not self.is_phonetic:
            text = "".join(self.text)
            self.runs.append((raised(text) if self.is_raised else text, self.is_struck))
            self.is_raised = self.is_struck = False
        elif tag == "si":
            self.strings.append(self._string())
        elif tag == "rPh":
            self.is_phonetic = False

    def _string(self) -> str | None:
        runs, self.runs = self.runs, []
        if len(runs) == 1:
            return _unescaped(runs[0][0])
        # Read whole, an old 72 and a new 48 would be 7248.
        if len({is_struck for text, is_struck in runs if text.strip()}) > 1:
            return _PARTLY_STRUCK
        return _unescaped("".join(text for text, _ in runs))

    def _end_cell(self) -> None:
        if address := self.cell.get("r"):
            letters = address.rstrip("0123456789")
            self.column = _column_number(letters)
            if not self.is_numbered and letters != address:
                self.row = max(self.row, int(address[len(letters) :]))
        else:
            self.column += 1
        cell = self._string() if self.runs else self._read()
        if cell is None:
            return
        self.sheet.put(self.row, self.column, cell)
        if self.struck_styles and self.cell.get("s") in self.struck_styles:
            self.sheet.struck.add(self.row)
        if self.has_formula and self.value:
            if self.value in ("0", "0.0"):
                self.zero_formulas.append((self.row, self.column))
            else:
                self.has_calculated = True

    def _read(self) -> Cell:
        kind, value = self.cell.get("t", "n"), self.value
        if not value:
            return NO_VALUE if self.has_formula and (kind != "str" or value is None) else None
        if kind == "n":
            convert = self.converters.get(self.cell.get("s", "0"))
            return convert(float(value)) if convert else float(value)
        if kind == "s":
            return self.strings[int(value)]
        if kind == "b":
            return value in ("1", "true")
        return holds_error(value) if kind == "e" else _unescaped(value)

    def judge_formulas(self, calculation: Attributes) -> None:
        """A program that cannot calculate stores 0 for each formula, and asks Excel to calculate on opening."""
        is_asked = is_on(calculation, "fullCalcOnLoad", "0")
        if is_asked and not self.has_calculated:
            for row, column in self.zero_formulas:
                self.sheet.rows[row][column - 1] = _NEVER_CALCULATED
        elif self.zero_formulas and (is_asked or not self.has_calculated):
            row, column = self.zero_formulas[0]
            self.sheet.doubts.append(
                f"the formula in row {row}, column {column} holds 0, as one that was never calculated does; "
                f"if that is wrong, {_RECALCULATE}"
            )
        elif self.has_calculated and calculation.get("calcMode") == "manual" and not is_on(calculation, "calcOnSave"):
            self.sheet.doubts.append(f"calculation is set to manual, so formulas may be out of date; {_RECALCULATE}")
