"""The couplings of a FRAM model, and the rule that screens them."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Annotated

from pydantic import AfterValidator, Field, PlainValidator

from optdesign.core import quantities
from optdesign.core.distributions import Uncertain, nominal
from optdesign.core.fields import Model, Name, Number, Positive, Reads, choice
from optdesign.risks.resilience.network import read_row

Scores = tuple[float, ...]
"""The probabilities of the scores 1 to 4."""

# Zinetullina (2020), Tables 4.1 to 4.3.
TIMING = {
    "on time": (0.70, 0.15, 0.10, 0.05),
    "too early": (0.15, 0.70, 0.10, 0.05),
    "too late": (0.15, 0.05, 0.70, 0.10),
    "not at all": (0.10, 0.05, 0.15, 0.70),
}
PRECISION = {
    "precise": (0.70, 0.20, 0.05, 0.05),
    "acceptable": (0.05, 0.70, 0.20, 0.05),
    "imprecise": (0.05, 0.20, 0.70, 0.05),
    "wrong": (0.10, 0.10, 0.10, 0.70),
}
ASPECTS = ("input", "precondition", "resource", "control", "time")


def _scores(named: Mapping[str, Scores]) -> PlainValidator:
    def read(raw: object) -> Scores:
        return tuple(read_row(raw, 4)) if isinstance(raw, list) else named[choice(*named)(raw)]

    return PlainValidator(read)


def _not_negative(factor: Uncertain) -> Uncertain:
    quantities.NUMBER.checked(nominal(factor))
    return factor


Timing = Annotated[Scores, _scores(TIMING)]
Precision = Annotated[Scores, _scores(PRECISION)]
# The domain reaches below zero because a negative draw counts as zero; it is not drawn again.
Amplification = Annotated[
    Uncertain, Reads(quantities.NUMBER.within(-1e12, 1e12), uncertain=True), AfterValidator(_not_negative)
]


class Coupling(Model):
    name: Name
    upstream: Name | None = None
    downstream: Name | None = None
    aspect: Annotated[str, PlainValidator(choice(*ASPECTS))] | None = None
    timing: Timing | None = Field(None, description="of the upstream output; by default the screening's")
    precision: Precision | None = Field(None, description="as `timing`")
    timing_factor: Amplification = 1.0
    precision_factor: Amplification = 1.0


class Screening(Model):
    """A coupling is critical if this percentile of its scaled variability is above the threshold."""

    threshold: Number
    scale: Positive = 1.0
    percentile: Annotated[float, Reads(quantities.SHARE.within(0.001, 0.999))] = 0.05
    timing: Timing | None = None
    precision: Precision | None = None
