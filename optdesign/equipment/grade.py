"""The keys of a grade: equipment on offer."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated, Any

from pydantic import AliasChoices, Field, PlainValidator, ValidationInfo, WithJsonSchema, WrapValidator

from optdesign.core import quantities
from optdesign.core.distributions import PARAMETERS
from optdesign.core.fields import (
    Choices,
    FrozenDict,
    Model,
    Name,
    Named,
    Number,
    Positive,
    Reads,
    Share,
    Text,
    UncertainAmount,
    UncertainAvailability,
    UncertainDuration,
    UncertainRate,
    read_once,
)
from optdesign.equipment.ageing import Age, Ageing, Modes, Renewal
from optdesign.equipment.arrangements import Arrangement, read_arrangement
from optdesign.equipment.hazard import Hazard
from optdesign.equipment.overhaul import Overhaul
from optdesign.equipment.records import Records

FAILURE_KEYS = {"mtbf": True, "failure_rate": True, "records": True, "availability": False, "modes": False}
"""The ways to state how a grade fails, one to a grade, and whether each needs `mttr` beside it."""

WrittenArrangement = Annotated[Arrangement, PlainValidator(read_arrangement), WithJsonSchema({"type": "string"})]
Arrangements = Annotated[Choices[WrittenArrangement], read_once()]
Exponent = Annotated[float, Reads(quantities.NUMBER.within(0, 5))]
Factor = Annotated[float, Reads(quantities.NUMBER.within(0, 1e6))]
Size = Annotated[float, Reads(quantities.SHARE.within(1e-4, 100))]


class CostCorrelation(Model):
    """A unit of size s costs factor × (a + b × (size × s)^n)."""

    a: UncertainAmount = Field(0.0, description="the fixed part")
    b: UncertainAmount = Field(description="the part that grows with size")
    n: Exponent = Field(description="the exponent")
    size: Positive = Field(description="of a 100% unit, in the correlation's own unit")
    factor: Annotated[Any, Reads(quantities.NUMBER, uncertain=True)] = Field(1.0, description="escalation, material")


_AMOUNT = Reads(quantities.MONEY, uncertain=True)


def _read_cost(raw: object, as_correlation: Any, info: ValidationInfo) -> object:
    if isinstance(raw, (str, float, int)):
        return quantities.MONEY.read(raw)
    is_correlation = isinstance(raw, Mapping) and any(key in CostCorrelation.model_fields for key in raw)
    if is_correlation and not any(key in PARAMETERS for key in raw):  # type: ignore[attr-defined]
        return as_correlation(raw)
    return _AMOUNT.read(raw, info)


Cost = Annotated[CostCorrelation, WrapValidator(_read_cost, json_schema_input_type=UncertainAmount | CostCorrelation)]
"""Validates to a CostCorrelation, a number or a distribution."""


class KeysOfOtherKinds(Model):
    """A stage or grade answers None for the keys that only another kind of block has."""

    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any:
            return None if name in ("supply", "disruption", "protection") else super().__getattr__(name)


class Grade(KeysOfOtherKinds):
    """Equipment on offer. Times are in hours and rates per year."""

    name: Name
    mtbf: UncertainDuration | None = Field(None, description="mean running time to failure")
    failure_rate: UncertainRate | None = Field(None, description="in place of `mtbf`; always with its unit")
    mttr: UncertainDuration | None = Field(
        None,
        validation_alias=AliasChoices("mttr", "mttres"),
        description="mean time to repair or to restore (alias `mttres`)",
    )
    availability: UncertainAvailability | None = Field(
        None, description="of one unit, in place of the times, where only that is known"
    )
    cost: Cost | None = Field(
        None, description="of one 100% or catalogue unit, or a correlation `{a, b, n, size, factor}`"
    )
    annual_cost: UncertainAmount | None = Field(None, description="per unit and year")
    repair_cost: UncertainAmount | None = Field(None, description="per repair")
    parts: Named[Share] | None = Field(None, description="`{spare part: share}` of the failures that take each part")
    upgrade_cost: UncertainAmount | None = Field(
        None, description="converts an owned 100% unit to this grade, where that is cheaper than buying one"
    )
    resources: Named[Number] = Field(FrozenDict(), description="`{name: amount}` per unit: plot area, weight")
    like: Name | None = Field(None, description="the grade of this stage to inherit from; they share random draws")
    failure_factor: Factor = Field(1.0, description="scales the inherited failure rate")
    repair_factor: Annotated[float, Reads(quantities.NUMBER.within(1e-6, 1e6))] = Field(
        1.0, description="scales the inherited repair time"
    )
    cost_factor: Factor = Field(1.0, description="scales the inherited `cost`")
    arrangements: Arrangements | None = Field(None, description="replaces the stage's list")
    size: Size | None = Field(
        None, description="with `max_units`: of this catalogue unit, as a share of the duty; by default 100%"
    )
    records: Records | None = Field(
        None, description="a prior and the plant's own failures, in place of `failure_rate`"
    )
    modes: Modes | None = Field(None, description="failure modes that age, in place of the rate and `mttr`")
    age: Age | None = Field(None, description="running time so far")
    renewal: Renewal | None = Field(None, description="what a repair renews")
    overhaul: Overhaul | None = Field(
        None, description="`{every, duration, cost}`: a planned stop that leaves it as new"
    )
    hazard: Hazard | None = Field(None, description="a unit's hazard index, or what it is computed from")
    source: Text | None = Field(
        None, description="where its figures come from, for the report; inherited along with the failure rate"
    )

    @property
    def ageing(self) -> Ageing:
        modes = self.modes or ()
        ages = tuple((self.age or 0.0) if mode.age is None else mode.age for mode in modes)
        return Ageing(modes, ages, self.renewal or "mode", self.failure_factor, self.repair_factor)

    def inheriting(self, parent: Grade) -> Grade:
        """This grade with missing values taken from `parent`, and the factors applied."""
        own = {key: getattr(self, key) for key in self.model_fields_set if getattr(self, key) is not None}
        stated = next((key for key in FAILURE_KEYS if key in own), None)
        inherits = {
            "failure_factor": stated is None,
            "repair_factor": "mttr" not in own and (stated is None or FAILURE_KEYS[stated]),
            "cost_factor": "cost" not in own,
        }
        for factor, inherited in inherits.items():
            own[factor] = getattr(self, factor) * (getattr(parent, factor) if inherited else 1.0)
        if stated is not None:
            own = dict.fromkeys((*FAILURE_KEYS, "source")) | ({} if FAILURE_KEYS[stated] else {"mttr": None}) | own
        own["resources"] = FrozenDict({**parent.resources, **self.resources})
        return parent.model_copy(update=own)
