"""The hazard index of one unit of a grade."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from optdesign.core.arrays import Floats
from optdesign.core.distributions import Distribution
from optdesign.core.fields import Model
from optdesign.core.values import NOMINAL, Values
from optdesign.equipment.hazard import ComputedHazard
from optdesign.equipment.hazard_indices import LEFT_OUT, SECOND_HAND, fedi, fei
from optdesign.plant.schema import Plant


def numbers_of(given: Any, values: Values) -> Any:
    """A model as nested dicts, with each distribution's mean or draws in its place."""
    if isinstance(given, Model | dict):
        return {key: numbers_of(item, values) for key, item in dict(given).items()}
    return values(given) if isinstance(given, Distribution) else given


def unit_hazard(hazard: Any, size: float, values: Values) -> float | Floats:
    """A number, or one a sample. `size` is the unit's share of the full duty; only the FEDI depends on it."""
    if not isinstance(hazard, ComputedHazard):
        return values(hazard)
    if hazard.fedi is not None:
        return fedi(numbers_of(hazard.fedi, values), size).value
    return fei(numbers_of(hazard.fei, values)).value


def hazard_defaults(plant: Plant) -> Iterator[str]:
    """Warnings of the grades whose FEDI rests on values that the user did not give."""
    return default_warnings(
        (f"stages.{stage.name}.grades.{grade.name}", fedi(numbers_of(grade.hazard.fedi, NOMINAL)).sources)
        for stage in plant.stages
        for grade in stage.grades
        if isinstance(grade.hazard, ComputedHazard) and grade.hazard.fedi
    )


def default_warnings(units: Iterable[tuple[str, Mapping[str, str]]]) -> Iterator[str]:
    """`units` holds each name with the sources of its FEDI's factors."""
    used = [(name, key, source) for name, sources in units for key, source in sources.items()]
    for source, wording in (
        (SECOND_HAND, "second-hand defaults, not checked against the FEDI's source, stand for"),
        (LEFT_OUT, "the FEDI is understated if any of these penalties applies, since each is left at 1:"),
    ):
        if pairs := [(name, key) for name, key, its in used if its == source]:
            names, keys = (list(dict.fromkeys(column)) for column in zip(*pairs, strict=True))
            yield f"{wording} {', '.join(keys)} (in {some_of(names)})"


def some_of(names: Sequence[str]) -> str:
    return ", ".join(names[:5]) + (f" and {len(names) - 5:,} more" if len(names) > 5 else "")
