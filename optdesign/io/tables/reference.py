"""How a YAML file refers to a table: the file's name and the settings for reading it."""

from __future__ import annotations

from collections.abc import Collection
from pathlib import Path
from typing import Any, Literal

from pydantic import Field

from optdesign.core.fields import Model, Name
from optdesign.io.tables.reading import read_table
from optdesign.io.tables.table import Table


class TableFile(Model):
    """A table's file, and the settings that cannot always be detected."""

    file: str = Field(description="a .csv or .xlsx file, relative to this file")
    sheet: Name | None = Field(None, description="by default the one with the most known headers")
    decimal: Literal[".", ","] | None = Field(None, description="the decimal mark, where `1,200` is ambiguous")
    encoding: Name | None = Field(None, description="of a CSV file that is not Unicode, such as cp1250")

    def path_from(self, referring_file: Path | None) -> Path:
        """The table's path. It is relative to the file that names it, or else to the working folder."""
        folder = referring_file.parent if referring_file else Path()
        return folder / self.file.replace("\\", "/")  # so that a name written on Windows works anywhere

    def read(self, source: Any, expect: Collection[str]) -> Table:
        """Read `source`, the table's path or a DataFrame given in its place, with these settings."""
        return read_table(source, expect=expect, sheet=self.sheet, encoding=self.encoding, decimal=self.decimal)
