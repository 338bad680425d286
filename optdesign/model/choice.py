"""One decision of a design, in the names that users read and write."""

from __future__ import annotations

import collections
from collections.abc import Sequence
from dataclasses import KW_ONLY
from typing import Any, ClassVar, Self, dataclass_transform

BUILT, NOT_BUILT = "built", "not built"
"""The arrangements of a branch. What stands in an unbuilt one is not built either."""
TANK = "tank"
"""The arrangement of a tank, whatever its size."""


def hours_or_days(hours: float) -> str:
    """`12 h`, `3 d`"""
    return f"{hours / 24:.6g} d" if hours and hours % 24 == 0 else f"{hours:.6g} h"


class Hours(float):
    """A duration that remembers how its file wrote it. Hours do not tell: a year has the plant's scheduled hours."""

    written: str

    @classmethod
    def of(cls, hours: float, written: str) -> Hours:
        value = cls(hours)
        value.written = written
        return value


def as_written(hours: float) -> str:
    """`5 yr`, or else `43,800 h`"""
    return hours.written if isinstance(hours, Hours) else f"{hours:,.6g} h"


@dataclass_transform(frozen_default=True)
class Entry(tuple[Any, ...]):
    """A named tuple that can be subclassed with more fields.

    Fields with a default are attributes outside the tuple, so that adding one breaks no program that unpacks it.
    """

    _fields: ClassVar[tuple[str, ...]] = ()
    _keys: ClassVar[tuple[str, ...]] = ()  # with the attributes

    def __init_subclass__(cls) -> None:
        own = [name for name in vars(cls).get("__annotations__", ()) if name != "_"]
        cls._fields += tuple(name for name in own if name not in vars(cls))
        cls._keys += tuple(own)
        plain: Any = collections.namedtuple(cls.__name__, cls._fields)  # type: ignore[misc]
        for name in (*cls._fields, "__match_args__", "__repr__"):
            setattr(cls, name, vars(plain)[name])

    def __new__(cls, *values: Any, **named: Any) -> Self:
        if named and len(values) < len(cls._fields):
            values += tuple(map(named.pop, cls._fields[len(values) :]))
        entry = tuple.__new__(cls, values)
        for key, value in named.items():
            if value != getattr(cls, key):
                vars(entry)[key] = value
        return entry

    def __getnewargs__(self) -> tuple[Any, ...]:
        return tuple(self)

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError(f"cannot set {name!r}: a result is immutable")

    def __eq__(self, other: object) -> bool:
        return tuple.__eq__(self, other) is True and (not isinstance(other, Entry) or vars(self) == vars(other))

    def __ne__(self, other: object) -> bool:
        return not self == other

    __hash__ = tuple.__hash__

    @classmethod
    def _make(cls, values: Any) -> Self:
        return tuple.__new__(cls, values)

    def _asdict(self) -> dict[str, Any]:
        return {key: getattr(self, key) for key in self._keys}

    def _replace(self, **changes: Any) -> Self:
        return type(self)(**self._asdict() | changes)


class Choice(Entry):
    """The option that one block takes."""

    # A result adds figures by subclassing. Give a new field a default.
    stage: str
    arrangement: str
    grades: tuple[str, ...]  # one a unit
    standby: str | None
    _: KW_ONLY
    within: str | None = None  # the block that it stands in
    stock: int | None = None  # of a spare part
    size: float | None = None  # of a tank, in hours of full output
    overhaul_every: float | None = None  # running hours

    @classmethod
    def of(cls, choice: Choice, *figures: Any, **named: Any) -> Self:
        """A subclass's entry for `choice`."""
        return cls.__new__(cls, *choice, *figures, **vars(choice), **named)

    @classmethod
    def of_each(cls, choices: Sequence[Choice], *columns: Sequence[Any]) -> tuple[Self, ...]:
        """The same for a whole design, with one column for each figure."""
        rows = zip(choices, zip(*columns, strict=True), strict=True)
        entries = tuple([tuple.__new__(cls, choice + figures) for choice, figures in rows])
        for entry, attributes in zip(entries, map(vars, choices), strict=True):
            if attributes:
                vars(entry).update(attributes)
        return entries

    @property
    def choice(self) -> Choice:
        """The decision without a subclass's figures, for comparing entries."""
        return Choice(**{key: getattr(self, key) for key in CHOICE_KEYS})

    @property
    def label(self) -> str:
        """`2x100% premium, cold standby`, or `2x50% trains`"""
        if self.size is not None:
            return f"{hours_or_days(self.size)} tank" if self.size else "no tank"
        if not self.grades:
            trains = " train" if self.arrangement.startswith("1x") else " trains"
            noun = trains if self.arrangement.endswith("%") else ""
            return self.arrangement + noun + (f", {self.standby} standby" if self.standby else "")
        names = dict.fromkeys(self.grades)
        if " + " in self.arrangement:  # catalogue units of several sizes
            grades = "(" + " + ".join(f"{self.grades.count(name)} {name}" for name in names) + ")"
        else:
            grades = " + ".join(f"{name} ({self.grades.count(name)})" if len(names) > 1 else name for name in names)
        standby = f", {self.standby} standby" if self.standby else ""
        overhaul = f", {self.overhaul_label}" if self.overhaul_every else ""
        return f"{self.arrangement} {grades}{standby}{overhaul}"

    @property
    def overhaul_label(self) -> str:
        return f"overhaul every {as_written(self.overhaul_every)}" if self.overhaul_every else "no overhaul"

    @property
    def described(self) -> str:
        return f"{self.stage}: {self.label}"


CHOICE_KEYS = Choice._keys
