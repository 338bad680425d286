"""A disruption as a block of a plant. Its options are protective measures."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, ClassVar

import numpy as np
from pydantic import Field

from optdesign.core.arrays import Bools, Floats, Ints
from optdesign.core.distributions import Distribution, nominal
from optdesign.core.errors import Location
from optdesign.core.fields import Listed, Model
from optdesign.core.values import NOMINAL, Values
from optdesign.equipment.grade import Grade
from optdesign.equipment.stage import OutsideCause
from optdesign.equipment.tables import StageGroup
from optdesign.markov.capacity import SAME_LEVEL
from optdesign.model.block import ONCE, Conditions, Finding, OptionTable
from optdesign.risks.resilience.chain import degraded_within, steps_down
from optdesign.risks.resilience.disruption import ATTRIBUTES, Disruption, Protection, never_recovers

LEVELS_FOR_ANY_LOSS = (*(tenths / 10 for tenths in range(1, 10)), 1 - 1e-6)
"""Where `output_lost` varies by case. The last lets any loss count in full against a demand for full output."""


class ProtectionOption(Grade):
    protection: Protection | None = Field(None, description="in a stage with `disruption`: what this measure changes")


class _DisruptionKey(Model):
    """A base of its own puts this key before `grades`. Draws follow that order, so a seed's result depends on it."""

    disruption: Disruption = Field(description="makes the stage a disruption, and its grades protective measures")


class DisruptionBlock(OutsideCause, _DisruptionKey):
    key: ClassVar[str] = "disruption"
    option_key: ClassVar[str] = "protection"
    cause: ClassVar[str] = "the disruption"
    unit_keys: ClassVar[tuple[str, ...]] = (*OutsideCause.unit_keys, "common_cause")

    grades: Listed[ProtectionOption] = Field(description="the protective measures")

    @property
    def capacities(self) -> Any:
        lost = [self.disruption.under(grade.protection).output_lost for grade in self.equipment]
        drawn = LEVELS_FOR_ANY_LOSS if any(isinstance(share, Distribution) for share in lost) else ()
        return frozenset((1.0, *(1 - nominal(share) for share in lost), *drawn)) - {0.0}

    def degradations(self, grade: ProtectionOption, values: Values) -> tuple[Any, Any]:
        """How many there are in a year of running, and the mean hours until the unit is restored.

        A disruption degrades the unit at most once, and only while its stress lasts, so no time horizon is needed.
        """
        met = self.disruption.under(grade.protection)
        degrade, adapt, restore = (met.transitions.probability(name, values(getattr(met, name))) for name in ATTRIBUTES)
        frequency = values(met.frequency) * (grade.protection.frequency_factor if grade.protection else 1.0)
        count = frequency * degraded_within(degrade, values(met.duration) / met.step)
        return count, steps_down(adapt, restore) * met.step

    def output_kept(self, grade: Any, conditions: Conditions, values: Values) -> Any:
        """While degraded; nothing if that is below the plant's `min_rate`."""
        kept = 1 - values(self.disruption.under(grade.protection).output_lost)
        return np.where(kept >= self.least_output(conditions) - SAME_LEVEL, kept, 0.0)

    def least_output(self, conditions: Conditions) -> float:
        """`min_rate` as the block's own capacity. It does not bind one train of several."""
        return self.least_capacity(conditions) if conditions.placement == ONCE else 0.0

    def output_when_down(self, grade: int, conditions: Conditions) -> float:
        return float(self.output_kept(self.equipment[grade], conditions, NOMINAL))

    def measure(self, option: int) -> Any:
        return self.equipment[self.options.listed[option].counts[0][0]]

    def stops(self, grade: ProtectionOption, conditions: Conditions, values: Values) -> tuple[Any, Any]:
        """Per year at full output. A year of running also holds the degraded time, by its share of output."""
        count, hours = self.degradations(grade, values)
        degraded = count * grade.failure_factor * hours * grade.repair_factor / conditions.hours_per_year
        return count / np.maximum(1 - degraded * self.output_kept(grade, conditions, values), 1e-9), hours

    @classmethod
    def group(cls, blocks: Sequence[Any]) -> StageGroup:
        return _DisruptionGroup(blocks)

    def findings(self) -> Iterator[Finding]:
        yield from super().findings()
        found: dict[Location, str] = {}
        for index, grade in enumerate(self.equipment):
            own, met = grade.protection, self.disruption.under(grade.protection)
            for attribute in ATTRIBUTES:
                if message := never_recovers(met.transitions, attribute, nominal(getattr(met, attribute))):
                    is_own = own and (getattr(own, attribute) is not None or own.transitions)
                    found[("grades", index, "protection") if is_own else ("disruption", attribute)] = message
        yield from found.items()


class _DisruptionGroup(StageGroup):
    def is_stop(self, conditions: Conditions, values: Values) -> Bools:
        blocks: Sequence[Any] = self.stages
        kept = (block.output_kept(grade, conditions, values) for block in blocks for grade in block.equipment)
        return np.column_stack([np.broadcast_to(each, values.samples) for each in kept]) == 0

    def table(self, conditions: Conditions, values: Values, options: Ints | None = None) -> OptionTable:
        """The table of units that stop outright, spared the levels that a degraded unit still reaches."""
        table = super().table(conditions, values, options)
        every = [(block, option) for block in self.stages for option in range(block.option_count)]
        chosen = every if options is None else [every[option] for option in options]
        lost = np.stack([_share_lost(block, option, conditions, values) for block, option in chosen], axis=-1)
        with np.errstate(divide="ignore"):
            logs = np.where(lost == 1, table.log_survival, np.log1p(lost * np.expm1(table.log_survival)))
        stop_rate = None if table.stop_rate is None else table.stop_rate * lost
        return replace(table, log_survival=logs, stop_rate=stop_rate)


def _share_lost(block: Any, option: int, conditions: Conditions, values: Values) -> Floats:
    """Of each step between levels, while degraded (S, J). A drawn capacity can lie within a step, and keeps a part."""
    kept = np.broadcast_to(block.output_kept(block.measure(option), conditions, values), values.samples)[:, None]
    # Under `min_rate` there are no levels, so the first step starts where the plant's output is zero.
    floor = 1 - 1 / max(block.impact, 1e-300) if block.least_output(conditions) > SAME_LEVEL else 0.0
    levels = np.array(conditions.levels)
    above, steps = levels - kept, np.diff(levels, prepend=floor)
    share = np.where(above >= steps - SAME_LEVEL, 1.0, above / np.maximum(steps, SAME_LEVEL))
    return np.where(kept == 0, 1.0, np.where(above <= SAME_LEVEL, 0.0, share))
