"""Paragraphs and tables for a terminal. No string is read as markup."""

from __future__ import annotations

import shutil
import sys
from collections.abc import Iterable, Sequence

from rich import box
from rich.console import Console
from rich.padding import Padding
from rich.table import Table
from rich.text import Text

_RULE = box.Box("    \n    \n -  \n    \n    \n    \n    \n    \n", ascii=True)
_LINE = 100


class Page:
    def __init__(self) -> None:
        # In piped output, each row of a table stays on one line.
        width = shutil.get_terminal_size().columns if sys.stdout.isatty() else 4000
        self._console = Console(width=width, markup=False, highlight=False, emoji=False)
        self._is_empty = True

    def heading(self, text: str, style: str = "bold") -> None:
        if not self._is_empty:
            self._console.line()
        self.say(text, style)

    def say(self, text: str, style: str = "") -> None:
        for line in Text(text, style).wrap(self._console, min(_LINE, self._console.width)):
            line.rstrip()
            self._console.print(line)
        self._is_empty = False

    def table(self, header: Sequence[str], rows: Iterable[Sequence[str]], text_columns: int = 1) -> None:
        """The first `text_columns` columns are aligned left, and the numbers after them right."""
        table = Table(box=_RULE, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0), header_style="")
        for index, title in enumerate(header):
            table.add_column(Text(title), justify="left" if index < text_columns else "right", overflow="fold")
        for row in rows:
            table.add_row(*map(Text, row))
        self._console.print(Padding(table, (0, 0, 0, 2), expand=False))
        self._is_empty = False
