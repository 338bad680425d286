"""What the cells of an .ods workbook show, where that says more than their values."""

from __future__ import annotations

import io
import re
import zipfile
from xml.parsers import expat

from optdesign.core.units import clock_hours
from optdesign.io.tables.footnotes import raised
from optdesign.io.tables.grid import ROWS, Cell, Formatted, Percent, check_size
from optdesign.io.tables.number_formats import elapsed
from optdesign.io.tables.numerals import read_numeral
from optdesign.io.tables.sheet import NO_VALUE, Marks, check_unpacked, holds_error

_CELLS = ("table:table-cell", "table:covered-table-cell")
_SHOWN = re.compile(r"(\D*)(\d(?:[\d.,'’\s-]*\d)?(?:E[-+]?\d+)?)(\D*|\s*(?:/|per ).*[a-z])")


def ods_marks(content: bytes, file: str) -> dict[str, Marks]:
    with zipfile.ZipFile(io.BytesIO(content)) as packed:
        check_unpacked(sum(part.file_size for part in packed.infolist()), file)
        xml = packed.read("content.xml")

    def refuse(*_: object) -> None:
        raise ValueError("entities can expand without bound, and no workbook has any")

    reader, parser = _Reader(file), expat.ParserCreate()
    parser.buffer_text = True
    parser.StartDoctypeDeclHandler = refuse
    parser.StartElementHandler, parser.EndElementHandler = reader.start, reader.end
    parser.CharacterDataHandler = reader.add_text
    parser.Parse(xml, True)
    return reader.sheets


class _Reader:
    def __init__(self, file: str) -> None:
        self.file = file
        self.sheets: dict[str, Marks] = {}
        self.marks = Marks()
        self.raised_styles: set[str] = set()
        self.style = ""
        self.row = self.column = self.rows = 1
        self.cell: dict[str, str] = {}
        self.text = ""
        self.in_text = self.in_comment = self.is_raised = self.has_raised = False
        self.marked = 0

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag in _CELLS:
            self.cell, self.text, self.has_raised = attributes, "", False
        elif tag == "text:p":
            self.in_text = not self.in_comment
        elif tag == "table:table-row":
            self.column, self.rows = 1, int(attributes.get("table:number-rows-repeated", 1))
            if attributes.get("table:visibility", "visible") != "visible":
                self.marks.hidden.add(self.row)
        elif tag == "text:span":
            self.is_raised = attributes.get("text:style-name") in self.raised_styles
        elif tag == "text:s":
            self.add_text(" ")
        elif tag == "office:annotation":
            self.in_comment = True
        elif tag == "table:table":
            self.marks, self.row = self.sheets.setdefault(attributes.get("table:name", ""), Marks()), 1
        elif tag == "style:style":
            self.style = attributes.get("style:name", "")
        elif re.match("super|[1-9]", attributes.get("style:text-position", "")):
            self.raised_styles.add(self.style)

    def add_text(self, text: str) -> None:
        if self.in_text and len(self.text) < 10_000:
            self.text += raised(text) if self.is_raised else text
            self.has_raised |= self.is_raised

    def end(self, tag: str) -> None:
        if tag in _CELLS:
            self._end_cell(int(self.cell.get("table:number-columns-repeated", 1)))
        elif tag == "table:table-row":
            self.row += self.rows
        elif tag == "text:p":
            self.add_text("\n")
            self.in_text = False
        elif tag == "text:span":
            self.is_raised = False
        elif tag == "office:annotation":
            self.in_comment = False

    def _end_cell(self, columns: int) -> None:
        first, self.column = self.column, self.column + columns
        if not (self.text.strip() or "office:value-type" in self.cell or "table:formula" in self.cell):
            return
        self.marks.reach(self.row + self.rows - 1, self.column - 1)
        if (spanned := int(self.cell.get("table:number-rows-spanned", 1))) > 1:
            self.marks.merged.append((first, self.row, self.row + min(spanned, ROWS) - 1))
        if (cell := self._marked_cell(self.text.strip())) is not None:
            self.marked += self.rows * columns
            check_size(self.file, cells=self.marked)
            for row in range(self.row, self.row + self.rows):
                self.marks.cells.update({(row, column): cell for column in range(first, self.column)})

    def _marked_cell(self, text: str) -> Cell:
        kind, has_formula = self.cell.get("office:value-type"), "table:formula" in self.cell
        if self.cell.get("calcext:value-type") == "error" or (has_formula and text.startswith(("#", "Err:"))):
            return holds_error(text)
        if has_formula and kind is None and not self.text:
            return NO_VALUE
        if kind == "time" and (hours := clock_hours(self.cell.get("office:time-value", ""))) and hours >= 24:
            return elapsed(hours / 24)
        if kind == "percentage":
            return Percent(self.cell["office:value"])
        if kind in ("float", "currency"):
            return _as_shown(float(self.cell["office:value"]), text)
        return text if self.has_raised else None


def _as_shown(number: float, text: str) -> Cell:
    match = _SHOWN.fullmatch(text[:100])
    if match is None:
        return None
    prefix, digits, suffix = match.groups()
    numeral = read_numeral(digits)
    readings = [float(reading) for reading in numeral.readings.values()] if numeral else []
    scales = (count for count in range(4) for shown in readings if abs(abs(number) / 1000**count - shown) <= 0.5)
    thousands = next(scales, 0)
    if not (thousands or re.search(r"[^-−\s()]", prefix + suffix) or re.match(r"0\d|\d+-", digits)):
        return None
    return Formatted(number, digits, prefix, suffix, thousands)
