"""Open a workbook of any kind. Each reader is imported only when it is needed."""

from __future__ import annotations

from collections.abc import Collection
from typing import Protocol

from optdesign.io.tables.grid import Grid


class AnyWorkbook(Protocol):
    file: str

    @property
    def sheets(self) -> list[str]: ...
    @property
    def hidden(self) -> Collection[str]: ...
    def grid(self, sheet: str) -> Grid: ...


def open_workbook(content: bytes, file: str) -> AnyWorkbook:
    """The content decides, not the file's ending."""
    index = content[-5000:]
    is_ods = b"mimetypeapplication/vnd.oasis" in content[:200] or (b"manifest.xml" in index and b"content.xml" in index)
    if is_ods or not content.startswith(b"PK"):
        from optdesign.io.tables.other_workbooks import OtherWorkbook

        return OtherWorkbook(content, file)
    from optdesign.io.tables.xlsx import Workbook

    return Workbook(content, file)
