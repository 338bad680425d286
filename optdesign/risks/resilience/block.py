"""A disruption as a block of a plant. Its options are protective measures."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, ClassVar

from pydantic import Field

from optdesign.core.distributions import nominal
from optdesign.core.errors import Location
from optdesign.core.fields import Listed, Model
from optdesign.core.values import Values
from optdesign.equipment.schema import Grade
from optdesign.equipment.stage import OutsideCause
from optdesign.model.block import Conditions, Finding
from optdesign.risks.resilience.chain import degraded_within, steps_down
from optdesign.risks.resilience.disruption import ATTRIBUTES, Disruption, Protection, never_recovers


class ProtectionOption(Grade):
    protection: Protection | None = Field(None, description="in a stage with `disruption`: what this measure changes")


class _DisruptionKey(Model):
    """A base of its own puts this key before `grades`. Draws follow that order, so a seed's result depends on it."""

    disruption: Disruption = Field(description="makes the stage a disruption, and its grades protective measures")


class DisruptionBlock(OutsideCause, _DisruptionKey):
    key: ClassVar[str] = "disruption"
    option_key: ClassVar[str] = "protection"
    cause: ClassVar[str] = "the disruption"

    grades: Listed[ProtectionOption] = Field(description="the protective measures")

    def stops(self, grade: ProtectionOption, conditions: Conditions, values: Values) -> tuple[Any, Any]:
        """A stop counts as the hours of full output that it loses.

        A disruption stops the unit at most once, and only while its stress lasts, so no time horizon is needed.
        """
        met = self.disruption.under(grade.protection)
        degrade, adapt, restore = (met.transitions.probability(name, values(getattr(met, name))) for name in ATTRIBUTES)
        frequency = values(met.frequency) * (grade.protection.frequency_factor if grade.protection else 1.0)
        stops = frequency * degraded_within(degrade, values(met.duration) / met.step)
        return stops, steps_down(adapt, restore) * met.step * values(met.output_lost)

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
