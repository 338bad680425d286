"""The error that all bad input raises, and helpers for its messages."""

from __future__ import annotations

import difflib
import importlib
import reprlib
from collections.abc import Iterable
from dataclasses import dataclass, field
from types import ModuleType

Location = tuple[str | int, ...]
"""Keys and list positions from the top of a document down to one value."""

_MOST_SHOWN = 100


@dataclass(frozen=True)
class Problem:
    """One mistake: what is wrong and how to correct it, with as much of its position as is known."""

    message: str
    path: str | None = None
    found: str | None = None
    file: str | None = None
    line: int | None = None
    place: str | None = None  # in a table: the sheet, row and column
    location: Location | None = None
    rows: tuple[int, ...] = field(default=(), repr=False, compare=False)  # of `place`, as the user counts them
    column: str | None = field(default=None, repr=False, compare=False)  # the header in `place`

    def __str__(self) -> str:
        file = f"{self.file}:{self.line}" if self.file and self.line else self.file
        where = [part for part in (file, self.place, self.path) if part]
        found = f"found {self.found}: " if self.found is not None else ""
        return ": ".join([*where, found + self.message])


class InstanceError(ValueError):
    """A ValueError for bad input. `problems` holds every mistake found.

    Each has a `message` and, where they are known, its `file`, `line`, `place` in a table, `path` and what was `found`.
    """

    def __init__(self, problems: str | Problem | Iterable[Problem]) -> None:
        if isinstance(problems, str):
            problems = Problem(problems)
        self.problems = (problems,) if isinstance(problems, Problem) else tuple(problems)
        super().__init__(self.problems)

    def __str__(self) -> str:
        lines = [str(problem) for problem in self.problems[:_MOST_SHOWN]]
        if len(self.problems) > _MOST_SHOWN:
            lines.append(f"... and {len(self.problems) - _MOST_SHOWN:,} more")
        return "\n".join(lines)


_brief = reprlib.Repr()
_brief.maxstring = _brief.maxother = 60
_brief.maxlevel = 2


def shown(value: object) -> str:
    """A user's value, short enough to quote in a message."""
    if value is None:
        return "nothing"
    if isinstance(value, int) and value.bit_length() > 1024:
        return "a number of over 300 digits"
    return _brief.repr(value)


def suggest(word: object, known: Iterable[str]) -> str:
    """A hint that names the closest known word, or else lists the choices."""
    names = {name.casefold(): name for name in known}
    near = difflib.get_close_matches(str(word)[:200].casefold(), list(names)[:2000], n=1, cutoff=0.6)
    if near:
        return f"did you mean {names[near[0]]!r}?"
    if not names:
        return "there are none to choose from"
    listed = ", ".join(list(names.values())[:20])
    return f"choose from {listed}{', ...' if len(names) > 20 else ''}"


def first_few(messages: Iterable[str], plural: str) -> list[str]:
    """Up to four messages of one kind, the last of which may count the rest."""
    listed = list(messages)
    return listed if len(listed) <= 4 else [*listed[:3], f"... and {len(listed) - 3:,} more {plural} like these"]


def one_of(value: object, known: Iterable[str], path: str) -> None:
    """Refuse an argument that is not among its choices."""
    known = list(known)
    if value not in known:
        raise InstanceError(Problem(f"not known; {suggest(value, known)}", path, shown(value)))


def internal_error(error: BaseException) -> str:
    return f"internal error: {type(error).__name__}: {error}. This is a fault in optdesign; please report it"


def import_extra(module: str, extra: str, purpose: str) -> ModuleType:
    """Import an optional dependency, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise InstanceError(
            f"{purpose} needs the extra '{extra}'. In the folder that holds optdesign's source, run: "
            f'python -m pip install ".[{extra}]"'
        ) from error
