"""The cases that a study runs over: random draws of a plant's distributions, or a user's own settings."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeVar, cast

import numpy as np

from optdesign.core import limits
from optdesign.core.arrays import Floats, Ints
from optdesign.core.errors import InstanceError, Problem, shown
from optdesign.core.parallel import slices
from optdesign.core.paths import locate, reader_at
from optdesign.core.quantities import RETURN
from optdesign.core.sampling import Sample, sample_count
from optdesign.core.validation import plain
from optdesign.core.values import Values
from optdesign.model.tables import HAZARD, Tables, resource_of
from optdesign.model.tabulate import constraint_limits, tabulate, tabulate_each
from optdesign.plant.build import changed
from optdesign.plant.schema import Plant

_BATCH_CELLS = 600_000  # of the tables worked on at once: few enough to stay in the processor's cache
_BATCHES_A_CHUNK = 6


@dataclass(frozen=True)
class Draws:
    plant: Plant
    sample: Sample | Floats  # (S, inputs)

    is_random = True

    @classmethod
    def of(cls, plant: Plant, samples: object, seed: int, stream: int = 0) -> Draws:
        if not plant.uncertain:
            raise InstanceError(
                "nothing in this plant is uncertain, so every sample would be the same. Give a value as a "
                "distribution, as in `mttr: {triangular: [24, 48, 200], unit: h}` (min, mode, max)"
            )
        count = sample_count(samples, max(len(plant.uncertain), plant.layout.blocks))
        return cls(plant, Sample.of(plant.uncertain, count, seed, stream))

    @property
    def values(self) -> Floats:
        return np.asarray(self.sample)

    def __len__(self) -> int:
        return len(self.sample)

    def __getitem__(self, part: slice) -> Draws:
        return Draws(self.plant, self.sample[part])

    def tables(self, options: Ints | None = None) -> Tables:
        return tabulate(self.plant, Values(self.plant.uncertain, np.ascontiguousarray(self.values)), options)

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

    is_random = False

    def __len__(self) -> int:
        return len(self.overrides)

    def __getitem__(self, part: slice) -> Settings:
        return replace(self, overrides=self.overrides[part])

    def each(self, options: Ints | None = None) -> Iterator[tuple[Plant, Tables]]:
        return tabulate_each((changed(self.plant, overrides) for overrides in self.overrides), options)

    def batches(self, options: Ints | None = None) -> Iterator[Tables]:
        """One, unless the cases differ in how trains and branches combine."""
        each = (_with_all(self.constraints, tables) for _, tables in self.each(options))
        return (Tables.stack(list(alike)) for _, alike in itertools.groupby(each, lambda tables: tables.structure))

    def inputs(self) -> Iterator[dict[str, Any]]:
        unset = {path: None for case in self.overrides for path in case}  # so that the paths come first in every row
        return (
            unset | {path: in_base_units(self.plant, path, value) for path, value in case.items()}
            for case in self.overrides
        )


@dataclass(frozen=True)
class Held:
    """Cases that are slow to tabulate, kept as their tables. These always have every option."""

    plant: Plant
    tables: Tables

    is_random = False

    def __len__(self) -> int:
        return self.tables.samples

    def __getitem__(self, part: slice) -> Held:
        samples = np.arange(len(self))[part]
        return self if len(samples) == len(self) else Held(self.plant, self.tables.take(samples))

    def batches(self, options: Ints | None = None) -> Iterator[Tables]:
        yield self.tables


Cases = Draws | Settings | Held
C = TypeVar("C", bound=Cases)


def _with_all(constraints: Sequence[str], tables: Tables) -> Tables:
    def never_binding(name: str) -> Floats:
        if name in ("min_availability", "min_demand_met", "min_roi"):
            return np.array([-RETURN.high if name == "min_roi" else 0.0])
        table = (
            tables.capital if name in ("budget", "min_investment") else tables.resources[resource_of(name) or HAZARD]
        )
        return (-2 if name == "min_investment" else 2) * tables.layout.max(np.abs(table)).sum(axis=1)

    limits = {name: tables.limits[name] if name in tables.limits else never_binding(name) for name in constraints}
    return replace(tables, limits=limits or tables.limits)


def in_base_units(plant: Plant, path: str, value: Any) -> Any:
    """`5%` as 0.05. What is not a quantity stays as it is, or becomes text."""
    reader = reader_at(Plant, locate(plant._source, path, Plant))
    if reader is None or value is None or isinstance(value, Mapping):
        return value if value is None or isinstance(value, str | int | float) else str(value)
    return reader.quantity.unchecked(value, plant.hours_per_year)


def batch_size(plant: Plant, options: Ints | None = None, least_width: int = 1) -> int:
    """Samples at a time, allowing for a search in which every block is as wide as the widest."""
    width = max(least_width, int((plant.layout if options is None else plant.layout.only(options)).sizes.max()))
    return max(1, min(2000, _BATCH_CELLS // (plant.layout.blocks * width * len(plant.levels) * len(plant.periods))))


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
    return (tables for part in slices(len(cases), size) for tables in cases[part].batches(options))


def read_scenarios(plant: Plant, scenarios: Any) -> Settings:
    """A user's own cases, from a DataFrame or a list of mappings. A problem's location is (row, path)."""
    if hasattr(scenarios, "to_dict"):
        scenarios = scenarios.astype(object).where(scenarios.notna(), None).to_dict("records")
    if not isinstance(scenarios, Sequence) or not scenarios or not all(isinstance(row, Mapping) for row in scenarios):
        hint = "must be a DataFrame with paths as columns, or a list of {path: value}, with at least one case"
        raise InstanceError(Problem(hint, "scenarios", shown(scenarios)))
    if len(scenarios) > limits.CASES:
        raise InstanceError(Problem(f"{len(scenarios):,} are past the limit of {limits.CASES:,}", "scenarios"))
    rows = [{path: value for path, value in plain(row).items() if value is not None} for row in scenarios]
    problems: list[Problem] = []
    for path in {path: None for row in scenarios for path in row}:
        try:
            locate(plant._source, path, Plant)
        except InstanceError as error:
            problems += error.problems
    constraints: dict[str, Any] = {}
    for index, row in enumerate(rows if not problems else ()):
        try:
            constraints |= constraint_limits(_case(plant, row))
        except InstanceError as error:
            problems += (
                replace(p, place=f"scenario {index + 1}", location=(index, p.path or "")) for p in error.problems
            )
        if len(problems) > 100:
            break
    if problems:
        raise InstanceError(problems)
    return Settings(plant, rows, tuple(constraints))


def _case(plant: Plant, row: Mapping[str, Any]) -> Plant:
    case = changed(plant, row)
    if shape_of(case) != shape_of(plant):
        raise InstanceError(
            "changes the objective, the options on offer or the base; designs can be compared only where these "
            "stay as in the file. Put them there, or use `sweep`"
        )
    return case


def shape_of(plant: Plant) -> tuple[Any, ...]:
    """Plants of one shape, with the same constraints, can be solved as samples of one another."""
    stages = tuple(stage.shape for stage in plant.decisions)
    others = (plant.layout.parent.tobytes(), plant.resource_names, plant.has_hazard, plant.economics is None)
    return plant.objective, stages, others
