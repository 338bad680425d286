"""The number formats and error cells of an .xls workbook, from its records (Microsoft's [MS-CFB] and [MS-XLS])."""

from __future__ import annotations

import struct
from collections.abc import Iterator

from optdesign.io.tables.number_formats import BUILT_IN, Converter, converter
from optdesign.io.tables.sheet import Marks, holds_error

_FORMULA, _EOF, _DATE_1904, _PASSWORD, _FONT, _SHEET, _MANY_RK, _STYLE = 0x6, 0xA, 0x22, 0x2F, 0x31, 0x85, 0xBD, 0xE0
_SHARED_TEXT, _NUMBER, _TEXT, _BOOL_OR_ERROR, _ROW, _RK, _FORMAT = 0xFD, 0x203, 0x204, 0x205, 0x208, 0x27E, 0x41E
_ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!", 42: "#N/A"}
_NO_SECTOR = 0xFFFFFFFA  # and above
_RAISED = "the workbook has raised text, which is read as ordinary text; check for footnote marks, or save it as .xlsx"


def xls_marks(content: bytes, file: str) -> dict[str, Marks]:
    stream = _workbook_stream(content)
    if stream[4:6] != b"\x00\x06":
        raise ValueError("older than Excel 97")
    codes, styles, starts, is_1904, has_raised = dict(BUILT_IN), [], {}, False, False
    for kind, data in _records(stream, 0):
        if kind == _FORMAT:
            number, length = struct.unpack_from("<HH", data)
            codes[number] = _text(data[4:], length)
        elif kind == _STYLE:
            styles.append(struct.unpack_from("<H", data, 2)[0])
        elif kind == _SHEET:
            starts[_text(data[7:], data[6])] = struct.unpack_from("<I", data)[0]
        elif kind == _PASSWORD:
            raise ValueError("encrypted")
        is_1904 |= kind == _DATE_1904 and data[0] == 1
        has_raised |= kind == _FONT and data[8] == 1
    if len(set(starts.values())) < len(starts):
        raise ValueError("many sheets share one part")
    by_number = {number: converter(codes.get(number, ""), is_1904) for number in set(styles)}
    converters = {index: convert for index, number in enumerate(styles) if (convert := by_number[number])}
    sheets = {name: _sheet(stream, start, converters) for name, start in starts.items()}
    for marks in sheets.values() if has_raised else ():
        marks.doubts.append(_RAISED)
    return sheets


def _sheet(stream: bytes, start: int, converters: dict[int, Converter]) -> Marks:
    marks = Marks()
    for kind, data in _records(stream, start):
        if kind == _ROW and data[12] & 0x20:
            marks.hidden.add(struct.unpack_from("<H", data)[0] + 1)
        if kind not in (_FORMULA, _MANY_RK, _SHARED_TEXT, _NUMBER, _TEXT, _BOOL_OR_ERROR, _RK):
            continue
        row, column, style = struct.unpack_from("<HHH", data)
        row, column, numbers = row + 1, column + 1, []
        if kind == _NUMBER or (kind == _FORMULA and data[12:14] != b"\xff\xff"):
            numbers = [(style, struct.unpack_from("<d", data, 6)[0])]
        elif kind in (_RK, _MANY_RK):
            pairs = struct.iter_unpack("<Hi", data[4:10] if kind == _RK else data[4:-2])
            numbers = [(style, _rk_number(packed)) for style, packed in pairs]
        elif (kind == _FORMULA and data[6] == 2) or (kind == _BOOL_OR_ERROR and data[7]):
            marks.cells[row, column] = holds_error(_ERRORS.get(data[8 if kind == _FORMULA else 6], "#N/A"))
        marks.reach(row, column + max(len(numbers) - 1, 0))
        for at, (style, number) in enumerate(numbers, column):
            if style in converters:
                marks.cells[row, at] = converters[style](number)
    return marks


def _rk_number(packed: int) -> float:
    number = float(packed >> 2) if packed & 2 else struct.unpack("<d", struct.pack("<ii", 0, packed & ~3))[0]
    return number / 100 if packed & 1 else number


def _text(data: bytes, length: int) -> str:
    return data[1 : 1 + 2 * length].decode("utf-16-le") if data[0] & 1 else data[1 : 1 + length].decode("latin-1")


def _records(stream: bytes, at: int) -> Iterator[tuple[int, bytes]]:
    while at + 4 <= len(stream):
        kind, length = struct.unpack_from("<HH", stream, at)
        if kind == _EOF:
            return
        yield kind, stream[at + 4 : at + 4 + length]
        at += 4 + length


def _workbook_stream(content: bytes) -> bytes:
    """An .xls file is a small file system, in which the workbook is one file, stored as a chain of sectors."""
    size = {9: 512, 12: 4096}[content[30]]
    directory_at, _, small_below, small_table_at, _, more_at = struct.unpack_from("<6I", content, 48)

    def numbers(data: bytes) -> list[int]:
        return [number for (number,) in struct.iter_unpack("<I", data)]

    def chain(data: bytes, table: list[int], at: int, size: int) -> bytes:
        pieces: list[bytes] = []
        while at < _NO_SECTOR:
            if len(pieces) * size > len(data):
                raise ValueError("a chain that loops")
            pieces.append(data[at * size : (at + 1) * size])
            at = table[at]
        return b"".join(pieces)

    body, sectors = content[size:], numbers(content[76:512])
    while more_at < _NO_SECTOR and len(sectors) * size <= len(body):
        *more, more_at = numbers(body[more_at * size : (more_at + 1) * size])
        sectors += more
    table = numbers(b"".join(body[at * size : (at + 1) * size] for at in sectors if at < _NO_SECTOR))
    entries = list(struct.iter_unpack("<64s52xII4x", chain(body, table, directory_at, size)))
    named = [entry for entry in entries if entry[0].lower().startswith("workbook\0".encode("utf-16-le"))]
    _, start, length = named[0]
    if length >= small_below:
        return chain(body, table, start, size)[:length]
    small_table = numbers(chain(body, table, small_table_at, size))
    return chain(chain(body, table, entries[0][1], size), small_table, start, 64)[:length]
