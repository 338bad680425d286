"""The weighted return: IROI × (1 + Σ weight × (base − design) / (base − target))."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from optdesign.core.errors import InstanceError, Location, Problem, one_of, suggest
from optdesign.core.fields import FrozenDict
from optdesign.core.result import Result
from optdesign.risks.safety.schema import BASE, ListedDesign, Weighing

Figures = Mapping[str, float]


class PlantDesign(NamedTuple):
    """What the weighted return needs to know of an evaluated plant design."""

    iroi: float | None
    indicators: Figures
    violated: Sequence[str]  # the names of the constraints that it breaks


class Progress(NamedTuple):
    value: float
    base: float
    target: float
    weight: float
    progress: float  # 0 at the base, 1 at the target


class WeighedDesign(NamedTuple):
    name: str
    rank: int | None
    iroi: float | None  # None where the design costs no more than the base
    factor: float
    weighted_return: float | None
    indicators: Mapping[str, Progress]


@dataclass(frozen=True)
class WeightedReturnResult(Result):
    designs: tuple[WeighedDesign, ...]  # as listed
    warnings: tuple[str, ...] = ()

    def _rows(self) -> list[dict[str, Any]]:
        return [
            {key: value for key, value in design._asdict().items() if key != "indicators"}
            | {f"indicators.{name}": each.value for name, each in design.indicators.items()}
            for design in self.designs
        ]


def ranks(values: Sequence[float]) -> list[int]:
    """1 for the highest. Ties share a rank."""
    negated = -np.array([float(f"{value:.12g}") for value in values])
    return (np.searchsorted(np.sort(negated), negated) + 1).tolist()


def weigh(
    weighing: Weighing,
    base_design: PlantDesign | None,
    design_of: Callable[[str], PlantDesign | None],
    variants: Mapping[str, Figures],
    at: Location,
) -> WeightedReturnResult:
    """`design_of` evaluates the plant design of the named entry, if it has one. `variants` holds process indices."""
    problems = [
        Problem("needs at least one entry", location=(*at, key))
        for key in ("indicators", "designs")
        if not getattr(weighing, key)
    ]
    known = {**variants.get(BASE, {}), **(base_design.indicators if base_design else {})}
    bases = {name: known.get(name) if each.base is None else each.base for name, each in weighing.indicators.items()}
    for name, base in bases.items():
        if base is None:
            others = f", or name one whose base is known: {suggest(name, known)}" if known else ""
            problems.append(Problem(f"has no base value; add `base`{others}", location=(*at, "indicators", name)))
        elif abs(base - weighing.indicators[name].target) <= 1e-12 * abs(base):
            message = f"its target equals its base, {base:g}, so progress has no scale; move the target"
            problems.append(Problem(message, location=(*at, "indicators", name)))
    if problems:
        raise InstanceError(problems)

    found, warnings = [], list[str]()
    for name, listed in weighing.designs.items():
        try:
            result = design_of(name)
            found.append(_weighed(name, listed, result, weighing, bases, variants))
            warnings += _warnings(found[-1], result)
        except InstanceError as error:
            details = (f"{each.path}: {each.message}" if each.path else each.message for each in error.problems)
            problems += (Problem(detail, location=(*at, "designs", name)) for detail in details)
    if problems:
        raise InstanceError(problems)
    scored = {each.name: each.weighted_return for each in found if each.weighted_return is not None}
    rank = dict(zip(scored, ranks(list(scored.values())), strict=True))
    return WeightedReturnResult(tuple(each._replace(rank=rank.get(each.name)) for each in found), tuple(warnings))


def _weighed(
    name: str,
    listed: ListedDesign,
    result: PlantDesign | None,
    weighing: Weighing,
    bases: Mapping[str, Any],
    variants: Mapping[str, Figures],
) -> WeighedDesign:
    if listed.iroi is None and result is None:
        raise InstanceError("needs `iroi`, or a `design` of the plant")
    if listed.variant is not None:
        one_of(listed.variant, variants, "variant")
    for key in listed.indicators:
        one_of(key, weighing.indicators, f"indicators.{key}")
    values = {**variants.get(listed.variant or "", {}), **(result.indicators if result else {}), **listed.indicators}
    if missing := [key for key in weighing.indicators if key not in values]:
        raise InstanceError(f"has no value of {', '.join(missing)}; add each under `indicators`")
    indicators = {
        key: Progress(
            values[key], bases[key], each.target, each.weight, (bases[key] - values[key]) / (bases[key] - each.target)
        )
        for key, each in weighing.indicators.items()
    }
    factor = 1 + sum(each.weight * each.progress for each in indicators.values())
    iroi = result.iroi if result and listed.iroi is None else listed.iroi
    # With a negative IROI, a better indicator would lower the score.
    weighted = iroi * factor if iroi is not None and iroi >= 0 else None
    return WeighedDesign(name, None, iroi, factor, weighted, FrozenDict(indicators))


def _warnings(design: WeighedDesign, result: PlantDesign | None) -> Iterator[str]:
    if design.iroi is None:
        yield f"designs.{design.name}: costs no more than the base, so it has no IROI to weigh"
    elif design.iroi < 0:
        yield f"designs.{design.name}: its IROI is negative, so better indicators would score worse; it is not weighed"
    if result and result.violated:
        yield f"designs.{design.name}: breaks the plant's {', '.join(result.violated)}"
