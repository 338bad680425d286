"""How a YAML file refers to a table: the file's name and the settings for reading it."""

from __future__ import annotations

from collections.abc import Collection
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from optdesign.core.fields import FrozenDict, Model, Name, Named, OneOrMany
from optdesign.io.tables.reading import read_table
from optdesign.io.tables.row_filter import filtered
from optdesign.io.tables.table import Table


def _as_text(raw: object) -> object:
    return str(raw).lower() if isinstance(raw, bool) else raw


Conditions = Named[OneOrMany[Annotated[Name | None, BeforeValidator(_as_text)]]]


class TableFile(Model):
    """A table's file, and the settings that cannot always be detected."""

    file: str = Field(description="a .csv, .xlsx, .xls or .ods file, relative to this file")
    sheet: Name | None = Field(None, description="by default the one with the most known headers")
    decimal: Literal[".", ","] | None = Field(None, description="the decimal mark, where `1,200` is ambiguous")
    encoding: Name | None = Field(None, description="of a CSV file that is not Unicode, such as cp1250")
    where: Conditions = Field(FrozenDict(), description="`{header: value or list}`: keep only the rows that match all")
    exclude: Conditions = Field(
        FrozenDict(), description="`{header: value or list}`: leave out the rows that match any"
    )

    def path_from(self, referring_file: Path | None) -> Path:
        """The table's path. It is relative to the file that names it, or else to the working folder."""
        folder = referring_file.parent if referring_file else Path()
        return folder / self.file.replace("\\", "/")  # so that a name written on Windows works anywhere

    def read(self, source: Any, expect: Collection[str]) -> Table:
        """Read `source`, the table's path or a DataFrame given in its place, with these settings."""
        return filtered(self.read_whole(source, expect), self.where, self.exclude)

    def read_whole(self, source: Any, expect: Collection[str]) -> Table:
        return read_table(source, expect=expect, sheet=self.sheet, encoding=self.encoding, decimal=self.decimal)
