"""The keys of a disruption, and of the measures that protect against it."""

from __future__ import annotations

from typing import Annotated, Any

from pydantic import Field

from optdesign.core import quantities
from optdesign.core.fields import Duration, Model, Reads, Share, UncertainDuration, UncertainRate, UncertainShare

ATTRIBUTES = ("absorption", "adaptation", "restoration")
LEAST_RECOVERY = 1e-12  # a step; below it the unit counts as never recovering


class Transitions(Model):
    """Probabilities a step. The defaults are for one hour, from Zinetullina (2020), Table 3.6."""

    absorption_high: Share = Field(0.05, description="normal to degraded, while absorption is high")
    absorption_low: Share = Field(0.95, description="the same, while it is low")
    adaptation_high: Share = Field(0.15, description="degraded to adapted, while adaptation is high")
    adaptation_low: Share = Field(0.0, description="the same, while it is low")
    restoration_high: Share = Field(0.25, description="adapted to restored, while restoration is high")
    restoration_low: Share = Field(0.0, description="the same, while it is low")

    def probability(self, attribute: str, high: Any) -> Any:
        """Of the transition that `attribute` governs. Each step, the attribute is high with probability `high`."""
        return getattr(self, f"{attribute}_high") * high + getattr(self, f"{attribute}_low") * (1 - high)


class Protection(Model):
    """What a measure changes. What it leaves unsaid stays as in the stage's `disruption`."""

    frequency_factor: Annotated[float, Reads(quantities.NUMBER)] = Field(1.0, description="scales the frequency")
    duration: UncertainDuration | None = Field(None, description="replaces the disruption's")
    absorption: UncertainShare | None = Field(None, description="replaces the disruption's")
    adaptation: UncertainShare | None = Field(None, description="replaces the disruption's")
    restoration: UncertainShare | None = Field(None, description="replaces the disruption's")
    output_lost: UncertainShare | None = Field(None, description="replaces the disruption's")
    transitions: Transitions | None = Field(None, description="each key given replaces the disruption's")


class Disruption(Model):
    """An outside stress that may degrade a unit, and how well the unit meets it."""

    frequency: UncertainRate = Field(description="disruptions per year of running; always with its unit")
    duration: UncertainDuration = Field(description="how long the stress lasts; the unit may ride it out")
    absorption: UncertainShare = Field(description="the probability that absorption is high")
    adaptation: UncertainShare = Field(description="the probability that adaptation is high")
    restoration: UncertainShare = Field(description="the probability that restoration is high")
    output_lost: UncertainShare = Field(1.0, description="the share of output lost until the unit is restored")
    step: Duration = Field(1.0, description="the time that `transitions` are stated for")
    transitions: Transitions = Field(
        default_factory=lambda: Transitions.model_validate({}), description="the chain's probabilities a step"
    )

    def under(self, protection: Protection | None) -> Disruption:
        """With a measure's values in the place of its own. `frequency_factor` is left to the caller."""
        if protection is None:
            return self
        stated = ((key, getattr(protection, key)) for key in ("duration", "output_lost", *ATTRIBUTES))
        changes = {key: value for key, value in stated if value is not None}
        if (own := protection.transitions) is not None:
            changes["transitions"] = self.transitions.model_copy(
                update={key: getattr(own, key) for key in own.model_fields_set}
            )
        return self.model_copy(update=changes)


def never_recovers(transitions: Transitions, attribute: str, high: float) -> str | None:
    """The message for an attribute that leaves the unit down for ever."""
    if attribute == "absorption" or transitions.probability(attribute, high) >= LEAST_RECOVERY:
        return None
    return (
        f"with {attribute} at {high:g} the unit never recovers, so a stop has no length or cost; "
        f"raise it, or `transitions.{attribute}_{'high' if high else 'low'}`"
    )
