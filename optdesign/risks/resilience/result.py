"""What `resilience` returns. Times are in hours from the start of the disruption."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from optdesign.core.result import NOT_IN_JSON, Plotted, strict
from optdesign.risks.resilience.fault_tree import Importance
from optdesign.risks.resilience.fram import CouplingResult


class Point(NamedTuple):
    time: float
    resilience: float
    normal: float
    degraded: float
    adapted: float
    restored: float


@dataclass(frozen=True, kw_only=True)
class Figures:
    """Summary figures of a curve. All are None without a curve, and a recovery time is None if it is not reached."""

    minimum: float | None = None
    minimum_time: float | None = None
    recovery_time_to_level: float | None = None
    recovery_time_of_loss: float | None = None
    final_value: float | None = None
    area_lost: float | None = None


@dataclass(frozen=True, kw_only=True)
class _Named:
    name: str


@dataclass(frozen=True, kw_only=True)
class VariantResult(Figures, _Named):
    top_probability: float | None = None
    resilience: tuple[float, ...] = field(default=(), repr=False)  # at the times of the result's `curve`


@dataclass(frozen=True, kw_only=True)
class _Held:
    attribute: str
    held: str  # low or high


@dataclass(frozen=True, kw_only=True)
class Sensitivity(Figures, _Held):
    """The figures with one attribute held low or high throughout."""


class Cause(NamedTuple):
    """A root node, in the state whose probability rises most under one span of evidence."""

    variant: str
    start: float
    end: float
    node: str
    state: str
    prior: float
    posterior: float


class Consequence(NamedTuple):
    name: str
    probability: float
    frequency: float | None  # a year


class BowtieResult(NamedTuple):
    top: str
    top_probability: float
    gates: Mapping[str, float]
    barriers: Mapping[str, float]  # the probability that each fails
    consequences: tuple[Consequence, ...]
    importance: tuple[Importance, ...]


class MeasureResult(NamedTuple):
    name: str
    stops: float  # per year of running
    hours_per_stop: float
    hours_lost: float  # a year, of full output
    availability: float
    delta_anp: float
    delta_tci: float
    iroi: float | None
    npv: float
    clears_hurdle: bool | None


class ScreeningResult(NamedTuple):
    threshold: float
    scale: float
    percentile: float
    samples: int
    seed: int


@dataclass(frozen=True, kw_only=True)
class ResilienceResult(Figures, _Named, Plotted):
    horizon: float | None = None
    recovery_level: float | None = None
    duration: float | None = None  # of the stress; None if it never ends
    attributes: Mapping[str, float] | None = None  # at the start, before any evidence
    sensitivity: tuple[Sensitivity, ...] = field(default=(), repr=False)
    variants: tuple[VariantResult, ...] = field(default=(), repr=False)
    causes: tuple[Cause, ...] = field(default=(), repr=False)
    bowtie: BowtieResult | None = field(default=None, repr=False)
    currency: str | None = None
    hurdle: float | None = None
    base: MeasureResult | None = field(default=None, repr=False)
    measures: tuple[MeasureResult, ...] = field(default=(), repr=False)
    stage: Mapping[str, Any] | None = field(default=None, repr=False)  # for a plant's `stages`
    screening: ScreeningResult | None = field(default=None, repr=False)
    couplings: tuple[CouplingResult, ...] = field(default=(), repr=False)
    warnings: tuple[str, ...] = ()
    curve: tuple[Point, ...] = field(default=(), repr=False)
    stage_text: str | None = field(default=None, repr=False, metadata=NOT_IN_JSON)  # `stage` as YAML

    def _rows(self) -> list[dict[str, Any]]:
        """The curve, with a column a variant; or else the basic events; or else the couplings."""
        if not self.curve:
            return strict(self.bowtie.importance if self.bowtie else self.couplings)
        return [
            point._asdict() | {f"variants.{each.name}": each.resilience[index] for each in self.variants}
            for index, point in enumerate(self.curve)
        ]
