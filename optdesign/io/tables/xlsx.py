"""Read the sheets of an Excel workbook directly from its XML.

openpyxl shows stored values, formulas and merged cells only in separate passes, each several times slower than
this one, and sets no limit on what it unpacks.
"""

from __future__ import annotations

import contextlib
import datetime
import functools
import io
import posixpath
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from xml.parsers import expat

from optdesign.core.errors import InstanceError, Problem, shown, suggest
from optdesign.core.quantities import DURATION, MONEY, RATE, SHARE
from optdesign.core.units import without_currency
from optdesign.io.tables.grid import CELLS, Cell, Grid, Measured, Percent, Unreadable, check_size, folded, text_of

UNPACKED_BYTES = 80_000_000

_NO_VALUE = Unreadable(
    "is a formula with no stored value; open the workbook in Excel or LibreOffice and save it, or type the value"
)
_DAMAGED_FILE_ERRORS = (
    *(zipfile.BadZipFile, zlib.error, expat.ExpatError, EOFError, OSError, RuntimeError),
    *(LookupError, ValueError, OverflowError),
)
_Attributes = dict[str, str]
_Converter = Callable[[float], Cell]


class Workbook:
    def __init__(self, content: bytes, file: str) -> None:
        self.file = file
        self._cells_left = CELLS
        self._bytes_left = 2 * UNPACKED_BYTES
        with self._reading():
            self._zip = zipfile.ZipFile(io.BytesIO(content))
            if sum(part.file_size for part in self._zip.infolist()) > UNPACKED_BYTES:
                message = f"unpacks to more than the limit of {UNPACKED_BYTES // 1_000_000} MB; keep only the data"
                raise InstanceError(Problem(message, file=file))
            main = next(part for kind, part in self._links("").values() if kind == "officeDocument")
            links = self._links(main)
            self._parts = dict(links.values())
            elements = self._elements(main)
            sheets = [
                (sheet, links[next(value for key, value in sheet.items() if key.endswith(":id"))])
                for _, tag, sheet in elements
                if tag == "sheet"
            ]
            self._sheets = {sheet["name"]: part for sheet, (kind, part) in sheets if kind == "worksheet"}
            self.hidden = {sheet["name"] for sheet, _ in sheets if sheet.get("state", "visible") != "visible"}
        self._is_1904 = any(attributes.get("date1904") in ("1", "true") for _, _, attributes in elements)

    @property
    def sheets(self) -> list[str]:
        return list(self._sheets)

    def grid(self, sheet: str) -> Grid:
        names = sorted((name for name in self._sheets if folded(name) == folded(sheet)), key=sheet.__ne__)
        if not names:
            raise InstanceError(Problem(f"has no sheet {shown(sheet)}; {suggest(sheet, self._sheets)}", file=self.file))
        with self._reading():
            reader = _SheetReader(self.file, self._strings, self._converters, self._cells_left)
            self._parse(self._sheets[names[0]], reader.start, reader.end, reader.text.append)
            reader.fill_merged()
        self._cells_left = reader.cells_left
        numbers = sorted(reader.rows)
        return Grid([reader.rows[number] for number in numbers], numbers, self.file, names[0])

    @contextlib.contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except InstanceError:
            raise
        except (*_DAMAGED_FILE_ERRORS, StopIteration):
            message = "is damaged, or not an Excel workbook; open it and save it as .xlsx"
            raise InstanceError(Problem(message, file=self.file)) from None

    def _parse(
        self,
        part: str,
        start: Callable[[str, _Attributes], None],
        end: Callable[[str], None],
        text: Callable[[str], None] | None = None,
    ) -> None:
        size = self._zip.getinfo(part).file_size
        self._bytes_left -= size
        if self._bytes_left < 0:
            raise ValueError("many sheets share one part")
        with self._zip.open(part) as stream:
            xml = stream.read(size)  # never more than the size that was checked
        tags = xml.count(b"<")
        cells = sum(map(xml.count, (b"<c ", b"<c>", b"<c/")))
        check_size(self.file, rows=xml.count(b"</row>"), cells=max(tags // 6, cells))
        if tags - xml.count(b"</") * 2 - xml.count(b"/>") > 1000:
            raise ValueError("tags that never close")

        def refuse(*_: object) -> None:
            raise ValueError("entities can expand without bound, and no workbook has any")

        parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartDoctypeDeclHandler = refuse
        parser.StartElementHandler, parser.EndElementHandler, parser.CharacterDataHandler = start, end, text
        parser.Parse(xml, True)

    def _elements(self, part: str) -> list[tuple[str, str, _Attributes]]:
        """The parent's tag, the tag and the attributes of each element of a small part."""
        elements: list[tuple[str, str, _Attributes]] = []
        open_tags = [""]

        def start(tag: str, attributes: _Attributes) -> None:
            open_tags.append(tag.rpartition(":")[2])
            if open_tags[-1] in ("Relationship", "sheet", "workbookPr", "numFmt", "xf"):
                elements.append((open_tags[-2], open_tags[-1], attributes))
            if len(elements) > 200_000:
                raise ValueError("more styles than Excel allows")

        self._parse(part, start, lambda _: open_tags.__delitem__(-1))
        return elements

    def _links(self, part: str) -> dict[str, tuple[str, str]]:
        """The kind and name of each part that `part` refers to, by id."""
        folder, name = posixpath.split(part)
        return {
            link["Id"]: (
                link["Type"].rpartition("/")[2],
                posixpath.normpath(posixpath.join(folder, link["Target"])).lstrip("/"),
            )
            for _, _, link in self._elements(posixpath.join(folder, "_rels", f"{name}.rels"))
        }

    @functools.cached_property
    def _strings(self) -> list[str | None]:
        reader = _SheetReader(self.file, [], {}, CELLS)
        if "sharedStrings" in self._parts:
            self._parse(self._parts["sharedStrings"], reader.start, reader.end, reader.text.append)
        return reader.strings

    @functools.cached_property
    def _converters(self) -> dict[str, _Converter]:
        """A converter for each cell style whose number format changes the meaning: percent, date or unit."""
        elements = self._elements(self._parts["styles"]) if "styles" in self._parts else []
        codes = _BUILT_IN | {
            int(own["numFmtId"]): own["formatCode"] for parent, _, own in elements if parent == "numFmts"
        }
        styles = [int(style.get("numFmtId", 0)) for parent, _, style in elements if parent == "cellXfs"]
        converters = {number: _converter(codes.get(number, ""), self._is_1904) for number in set(styles)}
        return {str(index): convert for index, number in enumerate(styles) if (convert := converters[number])}


_BUILT_IN = {
    **dict.fromkeys((9, 10), "0%"),
    **dict.fromkeys((*range(14, 18), 22, *range(27, 32), 36, *range(50, 59)), "yyyy-mm-dd"),
    **dict.fromkeys((*range(18, 22), *range(32, 36), 45, 47), "h:mm"),
    46: "[h]:mm",
}


def _converter(code: str, is_1904: bool) -> _Converter | None:
    code = code[:255].split(";")[0]
    literal = "".join(quoted or escaped for quoted, escaped in re.findall(r'"([^"]*)"|\\(.)', code)).strip()
    code = re.sub(r'"[^"]*"|[\\_*].|\[(?![hms]+\])[^\]]*\]|general', "", code.lower())
    if "%" in code:
        return Percent
    if re.search(r"\[[hms]", code):
        return lambda days: Measured(f"{days * 24:.15g} h")
    if re.search("[ymdhs]", code) and not re.search("[#?]|(?<![.0])0", code):
        return functools.partial(_date_time, is_1904=is_1904)
    unit = without_currency(literal)[0]
    is_scaled = re.search("[0#],+(?![0#,])", code)  # it shows thousands of what is stored
    for quantity in (DURATION, RATE, MONEY, SHARE) if unit and not is_scaled else ():
        with contextlib.suppress(ValueError):
            quantity.unchecked(1, unit=unit)
            return lambda number: Measured(f"{text_of(number)} {unit}")
    return None


def _date_time(days: float, is_1904: bool) -> Cell:
    if not 0 <= days < 2_900_000:
        return Unreadable("is formatted as a date, but is not one; format it as a number")
    start = datetime.datetime(1904, 1, 1) if is_1904 else datetime.datetime(1899, 12, 30 if days >= 60 else 31)
    moment = start + datetime.timedelta(milliseconds=round(days * 86_400_000))
    return moment if days >= 1 else moment.time().isoformat()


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


class _SheetReader:
    """Handles the XML events of a sheet, or of the shared-string table."""

    def __init__(self, file: str, strings: list[str | None], converters: dict[str, _Converter], cells: int) -> None:
        self.file, self.strings, self.converters, self.cells_left = file, strings, converters, cells
        self.rows: dict[int, list[Cell]] = {}
        self.merged: list[str] = []
        self.text: list[str] = []
        self.row = self.column = 0
        self.cell: _Attributes = {}
        self.value: str | None = None
        self.has_formula = self.is_phonetic = False

    def start(self, tag: str, attributes: _Attributes) -> None:
        if ":" in tag:
            tag = tag.rpartition(":")[2]
        if tag == "c":
            self.cell, self.value, self.has_formula = attributes, None, False
        elif tag == "v" or tag == "t":
            self.text.clear()
        elif tag == "row":
            self.row, self.column = int(attributes.get("r") or self.row + 1), 0
        elif tag == "f":
            self.has_formula = True
        elif tag == "rPh":
            self.is_phonetic = True
        elif tag == "mergeCell":
            self.merged.append(attributes["ref"])

    def end(self, tag: str) -> None:
        if ":" in tag:
            tag = tag.rpartition(":")[2]
        if tag == "v":
            self.value = "".join(self.text)
        elif tag == "c":
            address = self.cell.get("r")
            self.column = _column_number(address.rstrip("0123456789")) if address else self.column + 1
            if (cell := self._read()) is not None:
                self._put(self.row, self.column, cell)
        elif tag == "t" and not self.is_phonetic:
            self.value = (self.value or "") + "".join(self.text)
        elif tag == "si":
            self.strings.append(_unescaped(self.value or ""))
            self.value = None
        elif tag == "rPh":
            self.is_phonetic = False

    def _read(self) -> Cell:
        kind, value = self.cell.get("t", "n"), self.value
        if not value:
            return _NO_VALUE if self.has_formula and (kind != "str" or value is None) else None
        if kind == "n":
            convert = self.converters.get(self.cell.get("s", "0"))
            return convert(float(value)) if convert else float(value)
        if kind == "s":
            return self.strings[int(value)]
        if kind == "b":
            return value in ("1", "true")
        if kind == "e":
            return Unreadable(f"holds the error {value[:20]}; correct the formula, or type the value")
        return _unescaped(value)

    def _put(self, number: int, column: int, cell: Cell) -> None:
        row = self.rows.setdefault(number, [])
        missing = column - len(row)
        self.cells_left -= max(missing, 1)
        if missing > 1 or self.cells_left < 0:
            check_size(self.file, columns=column, cells=CELLS - self.cells_left)
        if missing == 1:
            row.append(cell)
        else:
            row += [None] * missing
            row[column - 1] = cell

    def fill_merged(self) -> None:
        """Copy the value of a vertically merged cell to each row that it spans."""
        last_row = max(self.rows, default=0)
        for span in self.merged:
            match = re.fullmatch(r"([A-Z]+)(\d+):[A-Z]+(\d+)", span)
            if match is None:
                continue
            column, top, bottom = _column_number(match[1]), int(match[2]), min(int(match[3]), last_row)
            self.cells_left -= max(0, bottom - top)
            check_size(self.file, cells=CELLS - self.cells_left)
            for cell in self.rows.get(top, [])[column - 1 : column]:
                for number in filter(self.rows.__contains__, range(top + 1, bottom + 1)):
                    self._put(number, column, cell)
