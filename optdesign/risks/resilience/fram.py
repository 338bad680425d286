"""Screen the couplings of a FRAM (functional resonance analysis method) model by their variability."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Annotated, NamedTuple

import numpy as np
from pydantic import AfterValidator, Field, PlainValidator

from optdesign.core import quantities
from optdesign.core.arrays import Floats
from optdesign.core.distributions import Distribution, Uncertain, nominal
from optdesign.core.fields import Model, Name, Number, Positive, Reads, choice
from optdesign.core.sampling import draw, sample_count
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
_UNIFORM = Distribution("uniform", (0.0, 1.0))


def _scores(named: Mapping[str, Scores]) -> PlainValidator:
    def read(raw: object) -> Scores:
        return tuple(read_row(raw, 4)) if isinstance(raw, list) else named[choice(*named)(raw)]

    return PlainValidator(read)


def _not_negative(factor: Uncertain) -> Uncertain:
    quantities.NUMBER.checked(nominal(factor))
    return factor


Timing = Annotated[Scores, _scores(TIMING)]
Precision = Annotated[Scores, _scores(PRECISION)]
# The domain includes negative values because a negative draw is clipped to zero, not redrawn.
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


class CouplingResult(NamedTuple):
    name: str
    upstream: str | None
    downstream: str | None
    aspect: str | None
    variability: float  # at the screening's percentile
    variability_low: float  # 95% confidence bounds, from sampling alone
    variability_high: float
    mean: float
    threshold_odds: float  # the share of draws above the threshold
    critical: bool


def _scores_at(probabilities: Sequence[float], uniform: Floats) -> Floats:
    """Sample the scores 1 to 4 by inverse transform."""
    return 1 + np.searchsorted(np.cumsum(probabilities)[:-1], uniform, side="right").astype(float)


def _percentile_with_interval(values: Floats, share: float) -> list[float]:
    """The percentile, and the order statistics that enclose its true value with 95% confidence."""
    half_width = 1.96 * math.sqrt(share * (1 - share) / len(values)) + 1 / len(values)
    shares = np.clip([share, share - half_width, share + half_width], 0, 1)
    return np.quantile(values, shares, method="inverted_cdf").tolist()


def screened(couplings: Sequence[Coupling], rule: Screening, samples: int, seed: int) -> tuple[CouplingResult, ...]:
    """Sample each coupling's variability, VT × VP × alphaT × alphaP. The most variable comes first."""
    sample_count(samples, 4 * len(couplings))
    rows = []
    for stream, coupling in enumerate(couplings):
        inputs = {"timing": _UNIFORM, "precision": _UNIFORM}
        for key in ("timing_factor", "precision_factor"):
            factor = getattr(coupling, key)
            inputs[key] = factor if isinstance(factor, Distribution) else Distribution("uniform", (factor, factor))
        draws = draw(inputs, samples, seed, stream).T
        timing = _scores_at(coupling.timing or rule.timing or (), draws[0])
        precision = _scores_at(coupling.precision or rule.precision or (), draws[1])
        values = rule.scale * (timing * precision * np.maximum(draws[2], 0) * np.maximum(draws[3], 0))
        value, low, high = _percentile_with_interval(values, rule.percentile)
        names = (coupling.name, coupling.upstream, coupling.downstream, coupling.aspect)
        above = float((values > rule.threshold).mean())
        rows.append(CouplingResult(*names, value, low, high, float(values.mean()), above, value > rule.threshold))
    return tuple(sorted(rows, key=lambda row: (-row.variability, -row.mean)))


def borderline_warnings(rows: Sequence[CouplingResult], threshold: float) -> tuple[str, ...]:
    names = [row.name for row in rows if row.variability_low <= threshold < row.variability_high]
    if not names:
        return ()
    listed = ", ".join(names[:10]) + (", ..." if len(names) > 10 else "")
    return (f"couplings: sampling error could put {listed} on either side of the threshold; take more samples",)
