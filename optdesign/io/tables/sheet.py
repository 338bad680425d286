"""The cells of one sheet as they are read, and what the sheet shows that a CSV file could not."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field

from optdesign.core.errors import InstanceError, Problem, shown, suggest
from optdesign.io.tables.grid import CELLS, Cell, Grid, Unreadable, check_size, folded

UNPACKED_BYTES = 80_000_000

NO_VALUE = Unreadable(
    "is a formula with no stored value; open the workbook in Excel or LibreOffice, recalculate it and save it, "
    "or type the value"
)


def holds_error(error: str) -> Unreadable:
    return Unreadable(f"holds the error {error[:20]}; correct the formula, or type the value")


def sheet_named(sheet: str, sheets: Iterable[str], file: str) -> str:
    names = sorted((name for name in sheets if folded(name) == folded(sheet)), key=sheet.__ne__)
    if not names:
        raise InstanceError(Problem(f"has no sheet {shown(sheet)}; {suggest(sheet, sheets)}", file=file))
    return names[0]


def check_unpacked(size: int, file: str) -> None:
    if size > UNPACKED_BYTES:
        message = f"unpacks to more than the limit of {UNPACKED_BYTES // 1_000_000} MB; keep only the data"
        raise InstanceError(Problem(message, file=file))


class Sheet:
    """Rows and columns count from 1."""

    def __init__(self, file: str, cells_left: int = CELLS) -> None:
        self.file, self.cells_left = file, cells_left
        self.rows: dict[int, list[Cell]] = {}
        self.merged: list[tuple[int, int, int]] = []  # column, top row, bottom row
        self.hidden: set[int] = set()
        self.struck: set[int] = set()
        self.doubts: list[str] = []

    def put(self, number: int, column: int, cell: Cell) -> None:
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

    def grid(self, name: str) -> Grid:
        self._fill_merged()
        numbers = sorted(self.rows)
        doubts = list(self.doubts)
        for rows, state in ((self.hidden, "hidden"), (self.struck, "struck through")):
            if found := sorted(rows & self.rows.keys()):
                named = f"row {found[0]}" + (f" and {len(found) - 1:,} more" if len(found) > 1 else "")
                doubts.append(f"cells that are {state} are read like any other ({named}); delete what does not count")
        notices = [str(Problem(doubt, file=self.file, place=f"sheet {shown(name)}")) for doubt in doubts]
        return Grid([self.rows[number] for number in numbers], numbers, self.file, name, notices=notices)

    def _fill_merged(self) -> None:
        """Copy the value of a vertically merged cell to each row that it spans."""
        last_row = max(self.rows, default=0)
        for column, top, bottom in self.merged:
            bottom = min(bottom, last_row)
            self.cells_left -= max(0, bottom - top)
            check_size(self.file, cells=CELLS - self.cells_left)
            for cell in self.rows.get(top, [])[column - 1 : column]:
                for number in filter(self.rows.__contains__, range(top + 1, bottom + 1)):
                    self.put(number, column, cell)


@dataclass
class Marks:
    """What a sheet holds besides its plain values. Rows and columns count from 1."""

    cells: dict[tuple[int, int], Cell] = field(default_factory=dict)  # errors, and numbers with a telling format
    merged: list[tuple[int, int, int]] = field(default_factory=list)
    hidden: set[int] = field(default_factory=set)
    doubts: list[str] = field(default_factory=list)
    height: int = 0
    width: int = 0

    def reach(self, row: int, column: int) -> None:
        self.height, self.width = max(self.height, row), max(self.width, column)
