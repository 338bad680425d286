"""The resilience file's top level."""

from __future__ import annotations

import math
from typing import Annotated, Any, ClassVar

from pydantic import Field

from optdesign.core import quantities
from optdesign.core.fields import FORMAT, Duration, Format, FrozenDict, Model, Money, Name, Named, Reads, Share
from optdesign.core.quantities import SCHEDULED_HOURS
from optdesign.economics.schema import Economics
from optdesign.risks.resilience.bowtie import Bowtie
from optdesign.risks.resilience.couplings import Coupling, Screening
from optdesign.risks.resilience.disruption import Transitions
from optdesign.risks.resilience.failures import OR_BARE, OneForm, State, Time, Wear
from optdesign.risks.resilience.network import Network

BASE = "as it is"
"""The name of the unit with no variant or measure applied."""

CHANGEABLE = ("attributes", "transitions", "degradation", "bowtie", "network", "evidence", "wear", "disruption")
"""What a variant or a measure may set."""


class Learning(OneForm):
    """The probability that it is high, or the node and state that say so."""

    _FORMS: ClassVar[tuple[tuple[str, ...], ...]] = (("node",), ("node", "state"))

    node: Name | None = None
    state: State | None = None


class Attribute(Learning):
    _FORMS: ClassVar[tuple[tuple[str, ...], ...]] = (*Learning._FORMS, ("with_learning", "without_learning"))

    with_learning: Share | None = None
    without_learning: Share | None = None


class Attributes(Model):
    """One that is left out is the network's node of that name."""

    absorption: Annotated[Attribute, OR_BARE] | None = None
    adaptation: Annotated[Attribute, OR_BARE] | None = None
    restoration: Annotated[Attribute, OR_BARE] | None = None
    learning: Annotated[Learning, OR_BARE] | None = None


class Evidence(Model):
    """A node is seen in a state at each step that begins at or after `start` and before `end`."""

    node: Name
    state: State
    start: Time = 0.0
    end: Time | None = None


class Exposure(Model):
    """How often the unit is disrupted, and for how long."""

    frequency: Annotated[float, Reads(quantities.RATE)]
    duration: Duration
    trigger: Name | None = Field(None, description="the event or gate without which an occasion does not disrupt")
    output_lost: Share = 1.0


class UnitEconomics(Economics):
    """A plant's `economics`, in which the value of an hour may stand for its products and feeds."""

    hour_value: Money | None = Field(None, description="the margin of one hour at full output")
    total_capital: Annotated[Any, Reads(quantities.MONEY.within(1e-18), uncertain=True)] = 1.0  # no gain depends on it


class Variant(Model):
    name: Name
    set: Named[Any] = Field(description="`{path: value}`, as `--set` takes them")


class Measure(Variant):
    cost: Money | None = None
    annual_cost: Money | None = None


class Unit(Model):
    format: Format = FORMAT
    name: Name = "unit"
    currency: Name | None = None
    hours_per_year: Annotated[float, Reads(SCHEDULED_HOURS)] = quantities.HOURS_PER_YEAR
    step: Duration = 1.0
    horizon: Duration | None = Field(None, description="by default 100 steps")
    recovery_level: Annotated[float, Reads(quantities.SHARE.within(0.01))] = 0.9
    attributes: Attributes | None = None
    transitions: Transitions = Field(default_factory=lambda: Transitions.model_validate({}))
    degradation: Share = Field(0.001, description="restored to normal, and so exposed again: probability a step")
    bowtie: Bowtie | None = None
    network: Network | None = None
    evidence: tuple[Evidence, ...] = ()
    wear: Named[Wear] = FrozenDict()
    disruption: Exposure | None = None
    economics: UnitEconomics | None = None
    variants: tuple[Variant, ...] = ()
    measures: tuple[Measure, ...] = ()
    couplings: tuple[Coupling, ...] = ()
    screening: Screening | None = None

    @property
    def steps(self) -> int:
        return 100 if self.horizon is None else round(self.horizon / self.step)

    @property
    def has_curve(self) -> bool:
        return self.attributes is not None or self.network is not None

    def steps_of(self, evidence: Evidence) -> range:
        start, end = (
            min(self.steps, math.ceil(time / self.step - 1e-9)) if time is not None else self.steps
            for time in (evidence.start, evidence.end)
        )
        return range(start, end)
