"""The cases that a study runs over: random draws of a plant's distributions, or a user's own settings."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeVar, cast

import numpy as np

from optdesign.core.arrays import Floats
from optdesign.core.errors import InstanceError
from optdesign.core.parallel import slices
from optdesign.core.paths import locate, reader_at
from optdesign.core.quantities import RETURN
from optdesign.core.sampling import draw, sample_count
from optdesign.core.values import Values
from optdesign.economics.schema import economic_terms
from optdesign.equipment.catalogue import Catalogue
from optdesign.model.tables import HAZARD, Tables, resource_of
from optdesign.model.tabulate import constraint_limits, tabulate
from optdesign.plant.build import changed
from optdesign.plant.schema import Plant

_BATCH_CELLS = 600_000  # of the tables worked on at once: few enough to stay in the processor's cache
_BATCHES_A_CHUNK = 6


@dataclass(frozen=True)
class Draws:
    plant: Plant
    values: Floats  # (S, inputs)

    is_random = True

    @classmethod
    def of(cls, plant: Plant, samples: object, seed: int, stream: int = 0) -> Draws:
        if not plant.uncertain:
            raise InstanceError(
                "nothing in this plant is uncertain, so every sample would be the same. Give a value as a "
                "distribution, as in `mttr: {triangular: [24, 48, 200], unit: h}` (min, mode, max)"
            )
        count = sample_count(samples, max(len(plant.uncertain), len(plant.stages)))
        return cls(plant, draw(plant.uncertain, count, seed, stream))

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, part: slice) -> Draws:
        return Draws(self.plant, self.values[part])

    def tables(self, catalogue: Catalogue) -> Tables:
        return tabulate(self.plant, catalogue, Values(self.plant.uncertain, np.ascontiguousarray(self.values)))

    def inputs(self) -> Iterator[dict[str, Any]]:
        return (dict(zip(self.plant.uncertain, row.tolist(), strict=True)) for row in self.values)


@dataclass(frozen=True)
class Settings:
    """Each case sets some paths; all else is nominal."""

    plant: Plant
    overrides: Sequence[Mapping[str, Any]]
    constraints: tuple[str, ...] = ()  # that some case has; `tables` gives them to all, if only as limits out of reach

    is_random = False

    def __len__(self) -> int:
        return len(self.overrides)

    def __getitem__(self, part: slice) -> Settings:
        return replace(self, overrides=self.overrides[part])

    def each(self, catalogue: Catalogue | None = None) -> Iterator[tuple[Plant, Tables]]:
        """Where only prices and limits change, the chains are solved once."""
        last: tuple[Plant, Tables] | None = None
        for overrides in self.overrides:
            plant = changed(self.plant, overrides)
            if last is not None and _same_equipment(plant, last[0]):
                terms = economic_terms(plant.economics) if plant.economics else None
                yield plant, replace(last[1], terms=terms, limits=constraint_limits(plant))
            else:
                last = plant, tabulate(plant, catalogue)
                yield last

    def tables(self, catalogue: Catalogue) -> Tables:
        return Tables.stack([_with_all(self.constraints, tables) for _, tables in self.each(catalogue)])

    def inputs(self) -> Iterator[dict[str, Any]]:
        unset = {path: None for case in self.overrides for path in case}  # so that the paths come first in every row
        return (
            unset | {path: in_base_units(self.plant, path, value) for path, value in case.items()}
            for case in self.overrides
        )


Cases = Draws | Settings
C = TypeVar("C", bound=Cases)


def _with_all(constraints: Sequence[str], tables: Tables) -> Tables:
    def never_binding(name: str) -> Floats:
        if name in ("min_availability", "min_roi"):
            return np.array([0.0 if name == "min_availability" else -RETURN.high])
        table = (
            tables.capital if name in ("budget", "min_investment") else tables.resources[resource_of(name) or HAZARD]
        )
        return (-2 if name == "min_investment" else 2) * np.abs(table).max(axis=2).sum(axis=1)

    limits = {name: tables.limits[name] if name in tables.limits else never_binding(name) for name in constraints}
    return replace(tables, limits=limits or tables.limits)


def _same_equipment(plant: Plant, other: Plant) -> bool:
    def rules(of: Plant) -> tuple[Any, ...]:
        return of.min_rate, of.economics and (of.economics.lang_factor, of.economics.availability_cost)

    same_stages = len(plant.stages) == len(other.stages) and all(map(lambda a, b: a is b, plant.stages, other.stages))
    return same_stages and rules(plant) == rules(other)


def in_base_units(plant: Plant, path: str, value: Any) -> Any:
    """`5%` as 0.05. What is not a quantity stays as it is, or becomes text."""
    reader = reader_at(Plant, locate(plant._source, path, Plant))
    if reader is None or value is None or isinstance(value, Mapping):
        return value if value is None or isinstance(value, str | int | float) else str(value)
    return reader.quantity.unchecked(value, plant.hours_per_year)


def batch_size(plant: Plant, columns: int | None = None) -> int:
    width = columns or max(stage.menu.size for stage in plant.stages)
    return max(1, min(2000, _BATCH_CELLS // (len(plant.stages) * width * len(plant.levels))))


def chunks_of(cases: C, size: int) -> list[C]:
    """Pieces for workers, each a few batches of `size`."""
    return [
        cast(C, cases[part])
        for part in slices(len(cases), size * _BATCHES_A_CHUNK if cases.is_random else min(size, 100))
    ]


def batches_of(cases: Cases, size: int, catalogue: Catalogue) -> Iterator[Tables]:
    return (cases[part].tables(catalogue) for part in slices(len(cases), size))
