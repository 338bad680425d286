"""Open a workbook of any kind."""

from __future__ import annotations

from optdesign.io.tables.other_workbooks import OtherWorkbook
from optdesign.io.tables.xlsx import Workbook

AnyWorkbook = Workbook | OtherWorkbook


def open_workbook(content: bytes, file: str) -> AnyWorkbook:
    """The content decides, not the file's ending."""
    is_ods = b"mimetypeapplication/vnd.oasis" in content[:200] or (
        b"META-INF/manifest.xml" in content[-5000:] and b"content.xml" in content[-5000:]
    )
    return OtherWorkbook(content, file) if is_ods or not content.startswith(b"PK") else Workbook(content, file)
