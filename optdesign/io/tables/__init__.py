"""The one reader of users' tables: CSV, Excel workbooks and pandas frames."""

from optdesign.io.tables.reading import read_table
from optdesign.io.tables.table import Column, Table
from optdesign.io.text import is_frame

__all__ = ["Column", "Table", "is_frame", "read_table"]
