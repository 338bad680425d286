"""A reader's account of a table: what it took each column for, in which unit, and which columns it left."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

from optdesign.core.errors import shown

_MOST_NAMED = 30


class Taken(NamedTuple):
    header: str
    meaning: str
    unit: str | None = None


@dataclass(frozen=True)
class Account:
    taken: tuple[Taken, ...]
    left: tuple[str, ...]

    def __str__(self) -> str:
        taken = [
            f"{shown(header)} as {meaning}" + (f" [{unit}]" if unit else "") for header, meaning, unit in self.taken
        ]
        parts = [
            f"{verb} {_listed(names)}" for verb, names in (("read", taken), ("left", [*map(shown, self.left)])) if names
        ]
        return "; ".join(parts)

    def to_dict(self) -> dict[str, Any]:
        return {"taken": [taken._asdict() for taken in self.taken], "left": list(self.left)}


def _listed(names: list[str]) -> str:
    return ", ".join(names[:_MOST_NAMED]) + (
        f" and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
    )
