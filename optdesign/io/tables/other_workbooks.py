"""Read .xls and .ods workbooks. Calamine gives their values; `xls_marks` and `ods_marks` add what it drops."""

from __future__ import annotations

import contextlib
import datetime
import io
import struct
import zipfile
import zlib
from collections.abc import Iterator
from typing import Any
from xml.parsers import expat

from optdesign.core.errors import InstanceError, Problem
from optdesign.io.tables.grid import Cell, Grid, TimeOfDay, check_size
from optdesign.io.tables.number_formats import elapsed
from optdesign.io.tables.ods_marks import ods_marks
from optdesign.io.tables.sheet import Sheet, sheet_named
from optdesign.io.tables.xls_marks import xls_marks

_DAMAGED = (zipfile.BadZipFile, zlib.error, expat.ExpatError, struct.error, EOFError, OSError, RuntimeError)


class OtherWorkbook:
    def __init__(self, content: bytes, file: str) -> None:
        import python_calamine

        self.file = file
        with self._reading():
            # This pass comes first, as calamine sets aside memory for every cell up to the last one.
            self._marks = (ods_marks if content.startswith(b"PK") else xls_marks)(content, file)
            check_size(file, cells=sum(marks.height * marks.width for marks in self._marks.values()) // 4)
            self._book = python_calamine.CalamineWorkbook.from_filelike(io.BytesIO(content))
        sheets = [sheet for sheet in self._book.sheets_metadata if sheet.typ == python_calamine.SheetTypeEnum.WorkSheet]
        self.sheets = [sheet.name for sheet in sheets]
        self.hidden = {sheet.name for sheet in sheets if sheet.visible != python_calamine.SheetVisibleEnum.Visible}

    def grid(self, sheet: str) -> Grid:
        name = sheet_named(sheet, self.sheets, self.file)
        cells = Sheet(self.file)
        with self._reading():
            marks, stored = self._marks[name], self._book.get_sheet_by_name(name)
            check_size(self.file, marks.height, marks.width)
            for number, row in enumerate(stored.to_python(skip_empty_area=False), 1):
                for column, value in enumerate(row, 1):
                    if value != "" and (cell := _cell(value)) is not None:
                        cells.put(number, column, cell)
            for (number, column), cell in marks.cells.items():
                cells.put(number, column, cell)
            spans = stored.merged_cell_ranges or ()
        cells.merged = [*marks.merged, *((first[1] + 1, first[0] + 1, last[0] + 1) for first, last in spans)]
        cells.hidden, cells.doubts = marks.hidden, marks.doubts
        return cells.grid(name)

    @contextlib.contextmanager
    def _reading(self) -> Iterator[None]:
        import python_calamine

        try:
            yield
        except InstanceError:
            raise
        except BaseException as error:  # a panic in calamine's Rust is no Exception
            known = (*_DAMAGED, LookupError, ValueError, OverflowError, python_calamine.CalamineError)
            if not isinstance(error, known) and type(error).__name__ != "PanicException":
                raise
            message = "is damaged, has a password or is not a workbook; open it and save it as .xlsx without one"
            raise InstanceError(Problem(message, file=self.file)) from None


def _cell(value: Any) -> Cell:
    if isinstance(value, bool | datetime.datetime):
        return value
    if isinstance(value, int | float):
        return float(value)
    if isinstance(value, datetime.date):
        return datetime.datetime(value.year, value.month, value.day)
    if isinstance(value, datetime.time):
        return TimeOfDay(value.isoformat())
    if isinstance(value, datetime.timedelta):
        return elapsed(value / datetime.timedelta(days=1))
    return str(value).strip() or None
