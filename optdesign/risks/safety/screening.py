"""Screen a process and its variants: rank, classify and sample every index."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, field, replace
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np

from optdesign.core.arrays import Floats
from optdesign.core.distributions import Distribution
from optdesign.core.errors import InstanceError, Problem
from optdesign.core.fields import FrozenDict, distributions_in
from optdesign.core.result import NOT_IN_JSON, Plotted, frozen, number
from optdesign.core.sampling import Statistics, draw, sample_count, statistics
from optdesign.core.values import NOMINAL, Values
from optdesign.equipment.hazard_indices import (
    CLASSES,
    Computed,
    class_indices,
    default_warnings,
    hazard_class,
    numbers_of,
    some_of,
)
from optdesign.risks.safety.components import ComponentResult, components_of
from optdesign.risks.safety.flowsheet import Flowsheet
from optdesign.risks.safety.indices import Indices, indices_of
from optdesign.risks.safety.schema import BASE, Process
from optdesign.risks.safety.weighing import WeighedDesign, ranks

INDEX_NAMES = {"fei": "F&EI", "fedi": "FEDI", "pri": "PRI", "psi": "PSI"}
PROCESS_INDICES = ("fei", "fedi", "pri")
SCOPE = "This is screening, not a hazard study: the indices rank units, streams and designs, and show none to be safe."

_ROUNDING = 1e-12
_ARRAYS_PER_ITEM = 10  # arrays held for each unit or stream
_UNUSED = Distribution("uniform", (0.0, 0.0))
_USUAL_PENALTY_PRODUCT = 8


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


@dataclass(frozen=True)
class Case:
    """The base process or a variant."""

    name: str
    process: Process
    locating_errors: Callable[[], AbstractContextManager[None]]
    flowsheet: Flowsheet | None = None

    @property
    def uncertain(self) -> dict[str, Distribution]:
        parts = ("components", "units", "streams", *(["inputs"] if self.flowsheet else []))
        return dict(distributions_in({part: getattr(self.process, part) for part in parts}))


def screen(cases: Sequence[Case], notices: Sequence[str], samples: int | None, seed: int) -> SafetyResult:
    """The first case is the base."""
    paths = list({path: None for case in cases for path in case.uncertain})
    if samples is not None:
        items = sum(len(case.process.units) + len(case.process.streams) for case in cases)
        outputs = max(len(case.flowsheet.locations) if case.flowsheet else 0 for case in cases)
        samples = sample_count(samples, len(paths) + outputs + _ARRAYS_PER_ITEM * items)
        if not paths:
            message = "nothing in this file is uncertain, so every sample would be the same. Give a value as a "
            example = "distribution, as in `pressure: {triangular: [70, 83, 90], unit: bar}` (min, mode, max)"
            raise InstanceError(Problem(message + example, "samples"))
    base, *variants = (_screened(case, paths, samples, seed) for case in cases)
    return SafetyResult(
        **vars(base),
        samples=samples,
        seed=None if samples is None else seed,
        variants=tuple(_compared(variant, base) for variant in variants),
        warnings=(*notices, *dict.fromkeys(_warnings(cases, [base, *variants], samples is not None))),
    )


def _screened(case: Case, paths: Sequence[str], samples: int | None, seed: int) -> Screened:
    process, values = case.process, None
    if samples is not None:
        # Common random numbers: a path has the same column in every variant.
        own = case.uncertain
        uncertain = {path: own.get(path, _UNUSED) for path in paths}
        values = Values(uncertain, draw(uncertain, samples, seed))
    with case.locating_errors():
        components = components_of(process)
        nominal, drawn = indices_of(process, components), None
        if values is not None:
            computed = case.flowsheet.sampled(process, values) if case.flowsheet else None
            drawn = indices_of(process, components, values, computed)

    def described(key: str, name: str, among: Callable[[Indices], Mapping[str, Computed]]) -> Index:
        return _index(key, among(nominal)[name], drawn and among(drawn)[name].value, samples)

    fei = _ranked({name: described("fei", name, attrgetter("fei")) for name in nominal.fei})
    fedi = _ranked({name: described("fedi", name, attrgetter("fedi")) for name in nominal.fedi})
    psi: dict[str, Index] = {}
    for phase in ("gas", "liquid"):
        alike = [stream.name for stream in process.streams if stream.phase == phase]
        psi |= _ranked({name: described("psi", name, attrgetter("psi")) for name in alike})
    whole = {key: described(key, key, attrgetter("of_process")) for key in nominal.of_process}
    return Screened(
        name=case.name,
        **{key: whole.get(key) for key in PROCESS_INDICES},
        units=tuple(
            UnitResult(each.name, each.note, fei.get(each.name), fedi.get(each.name)) for each in process.units
        ),
        streams=tuple(
            _stream(stream, psi[name], drawn and drawn.streams[name], samples)
            for name, stream in nominal.streams.items()
        ),
        limit_correction=process.limit_correction,
        components=tuple(
            ComponentResult(**numbers_of(each._asdict(), NOMINAL))._replace(sources=each.sources)
            for each in components.values()
        ),
    )


def _stream(nominal: Mapping[str, Any], psi: Index, drawn: Any, samples: Any) -> StreamResult:
    return StreamResult(
        nominal["name"],
        nominal["note"],
        nominal["phase"],
        psi,
        number(nominal["lfl"]),
        number(nominal["ufl"]),
        float(nominal["combustibility"]),
        float(nominal["heating_value"]),
        drawn and FrozenDict({key: statistics(np.broadcast_to(drawn[key], samples)) for key in ("lfl", "ufl")}),
    )


def _index(key: str, nominal: Computed, drawn: Any, samples: int | None) -> Index:
    value, weights = float(nominal.value), nominal.weights
    index = Index(
        value=value,
        hazard_class=hazard_class(key, value) if key in CLASSES else None,
        driver=max(weights, key=weights.__getitem__) if weights and value else None,
        factors=FrozenDict({name: float(factor) for name, factor in nominal.factors.items()}),
        sources=FrozenDict(nominal.sources),
    )
    if samples is None:
        return index
    drawn = frozen(np.broadcast_to(drawn, samples))
    probabilities = None
    if key in CLASSES:
        counts = np.bincount(class_indices(key, drawn), minlength=len(CLASSES[key]))
        probabilities = FrozenDict(zip(CLASSES[key], (counts / samples).tolist(), strict=True))
    return replace(
        index,
        statistics=statistics(drawn),
        extremes=(float(drawn.min()), float(drawn.max())),
        class_odds=probabilities,
        above_nominal_odds=float((drawn > value * (1 + _ROUNDING)).mean()),
        sampled=drawn,
    )


def _ranked(indices: Mapping[str, Index]) -> dict[str, Index]:
    ranked = ranks([index.value for index in indices.values()])
    return {name: replace(index, rank=rank) for (name, index), rank in zip(indices.items(), ranked, strict=True)}


def _compared(variant: Screened, base: Screened) -> Screened:
    for key in PROCESS_INDICES:
        own, of_base = getattr(variant, key), getattr(base, key)
        if own and of_base and own.sampled is not None:
            probability = float((own.sampled < of_base.sampled * (1 - _ROUNDING)).mean())
            variant = replace(variant, **{key: replace(own, below_base_odds=probability)})
    return variant


def _warnings(cases: Sequence[Case], found: Sequence[Screened], is_sampled: bool) -> Iterator[str]:
    units = [unit for each in found for unit in each.units]
    yield from default_warnings((unit.name, unit.fedi.sources) for unit in units if unit.fedi)
    for unit in units:
        if unit.fei and (product := unit.fei.value / unit.fei.factors["material_factor"]) > _USUAL_PENALTY_PRODUCT:
            yield (
                f"units.{unit.name}: the two penalty factors multiply to {product:.3g}, and no cap is applied; "
                "see whether your edition of Dow's guide caps the product"
            )
    for case in cases:
        for phase in ("gas", "liquid"):
            if len(alike := [stream for stream in case.process.streams if stream.phase == phase]) == 1:
                yield f"streams.{alike[0].name}: is the only {phase}, so its PSI compares it with itself alone"
        named = {name for stream in case.process.streams for name in stream.mole_fractions}
        named |= {unit.fedi.material for unit in case.process.units if unit.fedi and unit.fedi.material}
        looked_up = [name for name in named if name not in case.process.components]
        if looked_up and (idle := [name for name in case.process.components if name not in named]):
            unlisted = some_of(sorted(looked_up))
            yield f"components: nothing uses {some_of(idle)}, while {unlisted} has no entry; check the spelling"
        if case.process.inputs and not case.flowsheet:
            yield "inputs: are not used; they feed a flowsheet function, which only Python can pass"
        shares = {path: each.share_outside_domain() for path, each in case.uncertain.items()} if is_sampled else {}
        if cut := [path for path, share in shares.items() if share > 0.005]:
            yield f"draws stay inside the values allowed, so their mean is not the nominal value for {some_of(cut)}"
