"""The stage as a block, and the base class of outside causes: blocks whose stops are not equipment failures."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any, ClassVar

from optdesign.core.errors import Location, Problem
from optdesign.core.values import Values
from optdesign.equipment import checks
from optdesign.equipment.arrangements import SINGLE
from optdesign.equipment.schema import StageKeys
from optdesign.equipment.tables import StageGroup
from optdesign.model.block import Conditions, Finding


class Stage(StageKeys):
    """One step of the series."""

    @classmethod
    def key_problems(cls, data: object, at: Location) -> Iterable[Problem]:
        return checks.key_problems(data, at, cls.key)

    def findings(self) -> Iterable[Finding]:
        return checks.stage_findings(self)

    def output_when_down(self, grade: int, conditions: Conditions) -> float:
        """The stage's own capacity with no unit working."""
        return 0.0

    @classmethod
    def group(cls, blocks: Sequence[Any]) -> StageGroup:
        return StageGroup(blocks)


class OutsideCause(Stage):
    """A cause of stops, such as a feed's pipeline. Each option, listed under `grades`, is one way to guard against it.

    An option is either up or down, so its chain and its costs are those of a single unit.
    """

    is_equipment: ClassVar[bool] = False
    option_key: ClassVar[str]
    """The key under which an option says what it changes."""
    cause: ClassVar[str]
    """In words, for reports."""
    unit_keys: ClassVar[tuple[str, ...]] = ("standby", "warm_factor", "crews", "switch_success", "mix_grades")
    """A stage's keys that mean nothing here."""

    def idle_keys(self, *, is_scaled: bool) -> list[str]:
        """Those that it states. Only the size of a train around it scales its costs."""
        keys = self.unit_keys if is_scaled else (*self.unit_keys, "cost_exponent")
        return [key for key in keys if key in self.model_fields_set and getattr(self, key) not in (None, False)]

    def stops(self, grade: Any, conditions: Conditions, values: Values) -> tuple[Any, Any]:
        raise NotImplementedError

    def findings(self) -> Iterable[Finding]:
        if self.max_units is not None or {each for its in self.options.offered for each in its} != {SINGLE}:
            key = "arrangements" if self.max_units is None else "max_units"
            yield (key,), "a supply or a disruption has no units to spare; state each option as a grade"
            return
        yield from super().findings()
