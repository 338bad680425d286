"""The cases that a study runs over: random draws of a plant's distributions, or a user's own settings."""

from __future__ import annotations

import copy
import itertools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeVar, cast

import numpy as np

from optdesign.core.arrays import Floats, Ints
from optdesign.core.errors import InstanceError
from optdesign.core.parallel import slices
from optdesign.core.paths import locate, reader_at
from optdesign.core.quantities import RETURN
from optdesign.core.sampling import Sample, sample_count
from optdesign.core.values import Values
from optdesign.model.formulation import Formulation
from optdesign.model.pins import PINNED
from optdesign.model.tables import HAZARD, Tables, resource_of
from optdesign.model.tabulate import tabulate
from optdesign.plant.build import changed
from optdesign.plant.schema import Plant
from optdesign.plant.variants import tabulate_each

_BATCH_CELLS = 2_000_000  # of the tables worked on at once: enough to hide a batch's few milliseconds of overhead
_BATCH_SAMPLES = 5000
_BATCHES_A_CHUNK = 2


@dataclass(frozen=True)
class Draws:
    plant: Plant
    sample: Sample | Floats  # (S, inputs)

    is_random = True

    @classmethod
    def of(cls, plant: Plant, samples: object, seed: int, *, fresh: bool = False) -> Draws:
        """`fresh` draws are independent of the seed's others, and serve one pass."""
        if not plant.uncertain:
            raise InstanceError(
                "nothing in this plant is uncertain, so every sample would be the same. Give a value as a "
                "distribution, as in `mttr: {triangular: [24, 48, 200], unit: h}` (min, mode, max)"
            )
        count = sample_count(samples, max(len(plant.uncertain), plant.layout.blocks))
        return cls(plant, Sample.of(plant.uncertain, count, seed, int(fresh), keeps=not fresh))

    @property
    def values(self) -> Floats:
        return np.asarray(self.sample)

    def __len__(self) -> int:
        return len(self.sample)

    def __getitem__(self, part: slice) -> Draws:
        return Draws(self.plant, self.sample[part])

    def tables(self, options: Ints | None = None) -> Tables:
        return tabulate(self.plant, Values(self.plant.uncertain, self.values), options)

    def batches(self, options: Ints | None = None) -> Iterator[Tables]:
        yield self.tables(options)

    def inputs(self) -> Iterator[dict[str, Any]]:
        return (dict(zip(self.plant.uncertain, row.tolist(), strict=True)) for row in self.values)


@dataclass(frozen=True)
class Settings:
    """Each case sets some paths; all else is nominal."""

    plant: Plant
    overrides: Sequence[Mapping[str, Any]]
    constraints: tuple[str, ...] = ()  # those that any case has; a case without one gets a limit that cannot bind
    built: Sequence[Plant] = ()  # the cases' plants, where they were kept
    nominal: Tables | None = None  # the plant's own, for cases that change only its prices and limits

    is_random = False

    def __len__(self) -> int:
        return len(self.overrides)

    def __getitem__(self, part: slice) -> Settings:
        return replace(self, overrides=self.overrides[part], built=self.built[part])

    def each(self, options: Ints | None = None) -> Iterator[tuple[Plant, Tables]]:
        # Copies, so that what a plant caches on the way is freed again.
        plants = map(copy.copy, self.built) if self.built else (changed(self.plant, each) for each in self.overrides)
        return tabulate_each(plants, options, (self.plant, self.nominal) if self.nominal and options is None else None)

    def batches(self, options: Ints | None = None) -> Iterator[Tables]:
        """One, unless the cases differ in how trains and branches combine."""
        each = (_with_all(self.constraints, tables) for _, tables in self.each(options))
        return (Tables.stack(list(alike)) for _, alike in itertools.groupby(each, lambda tables: tables.structure))

    def inputs(self) -> Iterator[dict[str, Any]]:
        return _in_base_units(self.plant, self.overrides)


@dataclass(frozen=True)
class Figures:
    """Settings that change only plain figures, as draws of a `template` plant in which those are uncertain."""

    plant: Plant
    template: Plant
    values: Floats  # (S, the template's inputs)
    terms: Mapping[str, Floats]  # each (S,), by its name in `Terms`
    limits: Mapping[str, Floats]
    overrides: Sequence[Mapping[str, Any]] = ()  # a slice leaves these out, since a worker does not need them

    is_random = False

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, part: slice) -> Figures:
        terms, limits = ({name: column[part] for name, column in each.items()} for each in (self.terms, self.limits))
        return Figures(self.plant, self.template, self.values[part], terms, limits)

    def batches(self, options: Ints | None = None) -> Iterator[Tables]:
        tables = Draws(self.template, self.values).tables(options)
        terms = tables.terms and replace(tables.terms, **self.terms)
        yield replace(tables, terms=terms, limits={**tables.limits, **self.limits})

    def inputs(self) -> Iterator[dict[str, Any]]:
        return _in_base_units(self.plant, self.overrides)


@dataclass(frozen=True)
class Held:
    """Cases that are slow to tabulate, kept as their tables. These always have every option."""

    plant: Plant
    tables: Tables

    is_random = False

    def __len__(self) -> int:
        return self.tables.samples

    def __getitem__(self, part: slice) -> Held:
        samples = range(len(self))[part]
        return self if samples == range(len(self)) else Held(self.plant, self.tables.take(np.array(samples, np.intp)))

    def batches(self, options: Ints | None = None) -> Iterator[Tables]:
        yield self.tables


Given = Draws | Settings | Figures
Cases = Given | Held
C = TypeVar("C", bound=Cases)


def _with_all(constraints: Sequence[str], tables: Tables) -> Tables:
    def never_binding(name: str) -> Floats:
        if name in ("min_availability", "min_demand_met", "min_roi"):
            return np.array([-RETURN.high if name == "min_roi" else 0.0])
        if name == PINNED:
            return np.zeros(1)
        table = (
            tables.capital if name in ("budget", "min_investment") else tables.resources[resource_of(name) or HAZARD]
        )
        return (-2 if name == "min_investment" else 2) * tables.layout.max(np.abs(table)).sum(axis=1)

    limits = {name: tables.limits[name] if name in tables.limits else never_binding(name) for name in constraints}
    pins = Formulation(tables).broken_pins.linear if PINNED in limits else None
    return replace(tables, limits=limits or tables.limits, broken_pins=pins)


def in_base_units(plant: Plant, path: str, value: Any) -> Any:
    """`5%` as 0.05. What is not a quantity stays as it is, or becomes text."""
    return next(_in_base_units(plant, [{path: value}]))[path]


def _in_base_units(plant: Plant, cases: Sequence[Mapping[str, Any]]) -> Iterator[dict[str, Any]]:
    unset = {path: None for case in cases for path in case}  # so that the paths come first in every row
    readers = {path: reader_at(Plant, locate(plant._source, path, Plant)) for path in unset}

    def converted(path: str, value: Any) -> Any:
        if (reader := readers[path]) is None or value is None or isinstance(value, Mapping):
            return value if value is None or isinstance(value, str | int | float) else str(value)
        return reader.quantity.unchecked(value, plant.hours_per_year)

    return (unset | {path: converted(path, value) for path, value in case.items()} for case in cases)


def batch_size(plant: Plant, options: Ints | None = None, least_width: int = 1) -> int:
    """Samples at a time, allowing for a search in which every block is as wide as the widest."""
    layout = plant.layout if options is None else plant.layout.only(options)
    width = max(least_width, int(layout.sizes.max()))
    at_waits = len(plant.part_users.options_in(layout)) * tables_per_case(plant) if plant.part_users else 0
    cells = (layout.blocks * width + at_waits) * len(plant.levels) * len(plant.periods)
    return max(1, min(_BATCH_SAMPLES, _BATCH_CELLS // cells))


def tables_per_case(plant: Plant) -> int:
    """Spare parts add one for each wait."""
    return 1 + plant.part_users.sharing.vectors.case_count if plant.part_users else 1


def options_for(cases: Cases, designs: Ints) -> tuple[Ints, Ints]:
    """The options to tabulate for `designs` (C, n), and those designs numbered within them."""
    layout = cases.plant.layout
    return (np.arange(layout.options), designs) if isinstance(cases, Held) else layout.used_by(designs)


def chunks_of(cases: C, size: int, batches: int = _BATCHES_A_CHUNK) -> list[C]:
    """The workers' chunks, each a few batches of `size` cases."""
    return [
        cast(C, cases[part])
        for part in slices(len(cases), min(size, 100) if isinstance(cases, Settings) else size * batches)
    ]


def batches_of(cases: Cases, size: int, options: Ints | None = None) -> Iterator[Tables]:
    # Once glibc has freed a block this large, it keeps the memory of one batch for the next.
    np.empty(2 * _BATCH_CELLS)
    return (tables for part in slices(len(cases), size) for tables in cases[part].batches(options))


def shape_of(plant: Plant) -> tuple[Any, ...]:
    """Plants of one shape, with the same constraints, can be solved as samples of one another."""
    stages = tuple(stage.shape for stage in plant.decisions)
    others = (plant.layout.parent.tobytes(), plant.resource_names, plant.has_hazard, plant.economics is None)
    return plant.objective, stages, others
