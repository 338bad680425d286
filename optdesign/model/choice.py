"""One decision of a design, in the names that users read and write."""

from __future__ import annotations

from dataclasses import dataclass, fields, replace
from typing import Any, Self


@dataclass(frozen=True)
class Choice:
    """The option that one block takes. A result adds figures to it by subclassing.

    Give a new field a default and make it keyword-only, so that the positions of the others stay.
    """

    stage: str
    arrangement: str
    grades: tuple[str, ...]  # one a unit
    standby: str | None

    @classmethod
    def of(cls, choice: Choice, **figures: Any) -> Self:
        """A subclass's entry for `choice`. It bypasses the frozen `__init__`, which is slow for thousands of stages."""
        entry = object.__new__(cls)
        object.__setattr__(entry, "__dict__", choice.__dict__ | figures)
        return entry

    @property
    def choice(self) -> Choice:
        """The decision without a subclass's figures, for comparing entries."""
        return Choice(**{key: getattr(self, key) for key in CHOICE_KEYS})

    @property
    def label(self) -> str:
        """`2x100% premium, cold standby`"""
        names = dict.fromkeys(self.grades)
        grades = " + ".join(f"{name} ({self.grades.count(name)})" if len(names) > 1 else name for name in names)
        return f"{self.arrangement} {grades}" + (f", {self.standby} standby" if self.standby else "")

    def __str__(self) -> str:
        return f"{self.stage}: {self.label}"

    # An entry also reads as a named tuple, as every other row of a result does.

    def _asdict(self) -> dict[str, Any]:
        return {key: getattr(self, key) for key in self.__dataclass_fields__}

    def _replace(self, **changes: Any) -> Self:
        return replace(self, **changes)

    def __len__(self) -> int:
        return len(self.__match_args__)

    def __getitem__(self, index: Any) -> Any:
        return tuple(getattr(self, key) for key in self.__match_args__)[index]

    def __eq__(self, other: object) -> bool:
        return vars(self) == vars(other) if isinstance(other, Choice) else self[:] == other


CHOICE_KEYS = tuple(field.name for field in fields(Choice))
