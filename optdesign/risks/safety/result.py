"""The result of `safety`."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from optdesign.core.arrays import Floats
from optdesign.core.fields import FrozenDict
from optdesign.core.result import NOT_IN_JSON, Plotted
from optdesign.core.sampling import Statistics
from optdesign.risks.safety.components import ComponentResult
from optdesign.risks.safety.schema import BASE
from optdesign.risks.safety.weighing import WeighedDesign

INDEX_NAMES = {"fei": "F&EI", "fedi": "FEDI", "pri": "PRI", "psi": "PSI"}
PROCESS_INDICES = ("fei", "fedi", "pri")
SCOPE = "This is screening, not a hazard study: the indices rank units, streams and designs, and show none to be safe."


@dataclass(frozen=True, kw_only=True)
class Index:
    """`value` is at nominal inputs. The fields from `statistics` on are None without samples."""

    value: float
    hazard_class: str | None = None
    rank: int | None = None  # 1 is the highest; streams rank within their phase
    driver: str | None = None  # the dominant factor; for the process's F&EI and FEDI, the highest unit
    factors: Mapping[str, float] = field(default_factory=FrozenDict)
    sources: Mapping[str, str] = field(default_factory=FrozenDict)
    statistics: Statistics | None = None
    extremes: tuple[float, float] | None = None
    class_odds: Mapping[str, float] | None = None
    above_nominal_odds: float | None = None
    below_base_odds: float | None = None  # P(a variant's process index < the base's), on paired samples
    sampled: Floats | None = field(default=None, repr=False, compare=False, metadata=NOT_IN_JSON)


class UnitResult(NamedTuple):
    name: str
    note: str | None
    fei: Index | None
    fedi: Index | None


class StreamResult(NamedTuple):
    name: str
    note: str | None
    phase: str
    psi: Index
    lfl: float | None  # None where it holds no fuel
    ufl: float | None
    combustibility: float
    heating_value: float  # kJ/kg
    statistics: Mapping[str, Statistics] | None  # of the limits


@dataclass(frozen=True, kw_only=True)
class Screened:
    """One variant of the process. Its F&EI and FEDI are those of its highest unit."""

    name: str
    fei: Index | None
    fedi: Index | None
    pri: Index | None
    units: tuple[UnitResult, ...] = field(repr=False)
    streams: tuple[StreamResult, ...] = field(repr=False)
    limit_correction: str | None
    components: tuple[ComponentResult, ...] = field(repr=False)

    def _indices(self) -> Iterator[tuple[str, str, str | None, Index]]:
        """Every index, as (kind of item, index key, item name, index)."""
        for kind, items, keys in (
            ("process", [self], PROCESS_INDICES),
            ("unit", self.units, ("fei", "fedi")),
            ("stream", self.streams, ("psi",)),
        ):
            found = ((key, item, getattr(item, key)) for key in keys for item in items)
            yield from ((kind, key, None if item is self else item.name, index) for key, item, index in found if index)


@dataclass(frozen=True, kw_only=True)
class SafetyResult(Screened, Plotted):
    """The indices of the base process, and of its variants."""

    scope: str = SCOPE
    samples: int | None = None
    seed: int | None = None
    variants: tuple[Screened, ...] = field(default=(), repr=False)
    weighted_return: tuple[WeighedDesign, ...] = field(default=(), repr=False)
    warnings: tuple[str, ...] = ()

    def _cases(self) -> dict[str, Screened]:
        return {BASE: self} | {variant.name: variant for variant in self.variants}

    def _rows(self) -> list[dict[str, Any]]:
        """One row for each index of each item of each variant, then one for each design with a weighted return."""
        rows = []
        for variant, case in self._cases().items():
            streams = {stream.name: stream for stream in case.streams}
            for kind, key, name, index in case._indices():
                row: dict[str, Any] = {"variant": variant, "kind": kind, "name": name, "index": key}
                row |= {each: getattr(index, each) for each in ("value", "hazard_class", "rank", "driver")}
                if kind == "stream":
                    row |= {each: getattr(streams[str(name)], each) for each in ("phase", "lfl", "ufl")}
                if index.statistics:
                    row |= index.statistics._asdict() | {"above_nominal_odds": index.above_nominal_odds}
                rows.append(row)
        return rows + [
            {"kind": "design", "name": each.name, "index": "weighted_return", "value": each.weighted_return}
            | {"rank": each.rank, "iroi": each.iroi}
            for each in self.weighted_return
        ]
