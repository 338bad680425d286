"""Read users' tables from CSV files, Excel workbooks and DataFrames. Start with `reading`, then `table`."""

from optdesign.io.tables.column import Column
from optdesign.io.tables.reading import read_table
from optdesign.io.tables.table import Table
from optdesign.io.text import is_frame

__all__ = ["Column", "Table", "is_frame", "read_table"]
