"""Read the sheets of an Excel workbook directly from its XML.

openpyxl shows stored values, formulas and merged cells only in separate passes, each several times slower than
this one, and sets no limit on what it unpacks.
"""

from __future__ import annotations

import contextlib
import functools
import io
import posixpath
import urllib.parse
import zipfile
import zlib
from collections.abc import Callable, Iterator
from xml.parsers import expat

from optdesign.core.errors import InstanceError, Problem
from optdesign.io.tables.grid import CELLS, Grid, check_size
from optdesign.io.tables.number_formats import BUILT_IN, Converter, converter
from optdesign.io.tables.sheet import UNPACKED_BYTES, Sheet, check_unpacked, sheet_named
from optdesign.io.tables.xlsx_cells import Attributes, CellReader, is_on

_DAMAGED_FILE_ERRORS = (
    *(zipfile.BadZipFile, zlib.error, expat.ExpatError, EOFError, OSError, RuntimeError),
    *(LookupError, ValueError, OverflowError),
)
_KEPT_TAGS = frozenset({"Relationship", "sheet", "workbookPr", "calcPr", "numFmt", "xf", "font", "strike"})


class Workbook:
    def __init__(self, content: bytes, file: str) -> None:
        self.file = file
        self._cells_left = CELLS
        self._bytes_left = 2 * UNPACKED_BYTES
        with self._reading():
            self._zip = zipfile.ZipFile(io.BytesIO(content))
            check_unpacked(sum(part.file_size for part in self._zip.infolist()), file)
            self._stored = {_part_name(part.filename): part for part in self._zip.infolist()}
            main = dict(self._links("").values()).get("officeDocument", "xl/workbook.xml")
            if main.endswith(".bin"):
                raise InstanceError(Problem("is a binary workbook (.xlsb); save it as .xlsx", file=file))
            links = self._links(main)
            usual = {"sharedStrings": "xl/sharedstrings.xml", "styles": "xl/styles.xml"}
            self._parts = {kind: part for kind, part in (*usual.items(), *links.values()) if part in self._stored}
            elements = self._elements(main)
            sheets = [
                (sheet, links[link])
                for _, tag, sheet in elements
                if tag == "sheet" and (link := next(value for key, value in sheet.items() if key.endswith(":id")))
            ]
            self._sheets = {sheet["name"]: part for sheet, (kind, part) in sheets if kind == "worksheet"}
            self.hidden = {sheet["name"] for sheet, _ in sheets if sheet.get("state", "visible") != "visible"}
        self._is_1904 = any(is_on(attributes, "date1904", "0") for _, _, attributes in elements)
        self._calculation = next((attributes for _, tag, attributes in elements if tag == "calcPr"), {})

    @property
    def sheets(self) -> list[str]:
        return list(self._sheets)

    def grid(self, sheet: str) -> Grid:
        name = sheet_named(sheet, self._sheets, self.file)
        cells = Sheet(self.file, self._cells_left)
        with self._reading():
            reader = CellReader(cells, self._strings, *self._styles)
            self._parse(self._sheets[name], reader.start, reader.end, reader.text.append)
        reader.judge_formulas(self._calculation)
        grid = cells.grid(name)
        self._cells_left = cells.cells_left
        return grid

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
        start: Callable[[str, Attributes], None],
        end: Callable[[str], None],
        text: Callable[[str], None] | None = None,
    ) -> None:
        size = self._stored[part].file_size
        self._bytes_left -= size
        if self._bytes_left < 0:
            raise ValueError("many sheets share one part")
        with self._zip.open(self._stored[part]) as stream:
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

    def _elements(self, part: str) -> list[tuple[str, str, Attributes]]:
        """The parent's tag, the tag and the attributes of each element of a small part."""
        elements: list[tuple[str, str, Attributes]] = []
        open_tags = [""]

        def start(tag: str, attributes: Attributes) -> None:
            open_tags.append(tag.rpartition(":")[2])
            if open_tags[-1] in _KEPT_TAGS:
                elements.append((open_tags[-2], open_tags[-1], attributes))
            if len(elements) > 200_000:
                raise ValueError("more styles than Excel allows")

        self._parse(part, start, lambda _: open_tags.__delitem__(-1))
        return elements

    def _links(self, part: str) -> dict[str, tuple[str, str]]:
        """The kind and name of each part that `part` refers to, by id."""
        folder, name = posixpath.split(part)
        listed = posixpath.join(folder, "_rels", f"{name}.rels")
        return {
            link["Id"]: (
                link["Type"].rpartition("/")[2],
                _part_name(posixpath.join(folder, link["Target"].replace("\\", "/"))),
            )
            for _, _, link in (self._elements(listed) if listed in self._stored else ())
        }

    @functools.cached_property
    def _strings(self) -> list[str | None]:
        reader = CellReader(Sheet(self.file), [], {})
        if "sharedStrings" in self._parts:
            self._parse(self._parts["sharedStrings"], reader.start, reader.end, reader.text.append)
        return reader.strings

    @functools.cached_property
    def _styles(self) -> tuple[dict[str, Converter], set[str]]:
        """A converter for each cell style whose number format adds to the meaning, and the styles struck through."""
        elements = self._elements(self._parts["styles"]) if "styles" in self._parts else []
        codes = BUILT_IN | {
            int(own["numFmtId"]): own["formatCode"] for parent, _, own in elements if parent == "numFmts"
        }
        is_struck: list[bool] = []  # by font
        for parent, tag, own in elements:
            if parent == "fonts":
                is_struck.append(False)
            elif parent == "cellXfs":
                break
            elif tag == "strike" and is_struck:
                is_struck[-1] = is_on(own)
        styles = [style for parent, _, style in elements if parent == "cellXfs"]
        numbers = [int(style.get("numFmtId", 0)) for style in styles]
        converters = {number: converter(codes.get(number, ""), self._is_1904) for number in set(numbers)}
        fonts = {str(font) for font, struck in enumerate(is_struck) if struck}
        return (
            {str(index): convert for index, number in enumerate(numbers) if (convert := converters[number])},
            {str(index) for index, style in enumerate(styles) if style.get("fontId") in fonts},
        )


def _part_name(name: str) -> str:
    """Excel matches the names of parts in any letter case, and with either slash."""
    return posixpath.normpath(urllib.parse.unquote(name).replace("\\", "/")).lstrip("/").lower()
