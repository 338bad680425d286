"""The options of a stage: an arrangement, its grades and a standby mode."""

from __future__ import annotations

import functools
import itertools
import math
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple, SupportsFloat

import numpy as np

from optdesign.core.arrays import Ints
from optdesign.core.errors import suggest
from optdesign.equipment.arrangements import Arrangement, UnlikeSizes, read_arrangement

Counts = tuple[tuple[int, int], ...]
"""For each grade in use: its index in the stage, and the units of it."""


Intervals = tuple[tuple[float | None, ...], ...]
"""By grade, the overhaul intervals on offer: none where it has no `overhaul`. Empty where no grade has one."""


class Option(NamedTuple):
    """`StageKeys.units_of` gives its units one by one."""

    arrangement: Arrangement | UnlikeSizes
    counts: Counts
    standby: str | None  # None where no unit is spare
    overhaul_every: float | None = None  # running hours, for each unit whose grade has an `overhaul`


class Unit(NamedTuple):
    grade: int  # its index in the stage
    size: float  # a share of the stage's duty, times the size of the trains that the stage is in
    cost_scale: float  # multiplies the grade's costs and resources


class Shape(NamedTuple):
    """What options have in common that are computed together."""

    arrangement: Arrangement | None  # None where the units differ in size
    standby: str | None
    scale: float  # a unit's size over the size that its grade's figures are stated for
    grades: int


@dataclass(frozen=True)
class StageOptions:
    """A stage's options, without rates or costs. Stages with the same options share one object."""

    standby: tuple[str, ...]
    mixes: bool
    intervals: Intervals = field(default=(), kw_only=True)

    @property
    def size(self) -> int:
        """The number of options. Quick, even where it far exceeds the limit."""
        raise NotImplementedError

    @property
    def listed(self) -> tuple[Option, ...]:
        raise NotImplementedError

    @property
    def offered(self) -> Sequence[Sequence[Arrangement | UnlikeSizes]]:
        """By grade."""
        raise NotImplementedError

    @property
    def capacities(self) -> Collection[SupportsFloat]:
        raise NotImplementedError

    def scale(self, arrangement: Arrangement | UnlikeSizes) -> float:
        """As in `Shape`."""
        raise NotImplementedError

    def unit_size(self, option: Option, grade: int) -> float:
        raise NotImplementedError

    def find(self, names: Sequence[str], arrangement: object, grades: Sequence[str], standby: str | None) -> int:
        """The index of an option, its grades named as in `names`; ValueError says why it is not on offer."""
        raise NotImplementedError

    def modes(self, arrangement: Arrangement | UnlikeSizes) -> tuple[str | None, ...]:
        return self.standby if arrangement.has_spare else (None,)

    def intervals_of(self, counts: Counts) -> tuple[float | None, ...]:
        """Grades that mix offer the same intervals, or none."""
        offered = (self.intervals[grade] for grade, _ in counts) if self.intervals else ()
        return next(filter(None, offered), (None,))

    def variants(self, arrangement: Arrangement | UnlikeSizes, counts: Counts) -> Iterator[Option]:
        """The options that have these units."""
        intervals = self.intervals_of(counts)
        return (Option(arrangement, counts, mode, every) for mode in self.modes(arrangement) for every in intervals)

    def with_interval(self, option: int, hours: float | None) -> int:
        """The index of the same units under another overhaul interval; ValueError says why it is not on offer."""
        listed = self.listed[option]
        offered = self.intervals_of(listed.counts)
        for every in offered:
            if math.isclose(every or 0, hours or 0, rel_tol=1e-5):  # as closely as a label prints it
                return self._indices[listed._replace(overhaul_every=every)]
        wanted, *words = ("never" if every is None else f"{every:,.6g} h" for every in (hours, *offered))
        raise ValueError(f"the overhaul intervals on offer are: {', '.join(words)}; add {wanted} to `overhaul.every`")

    @functools.cached_property
    def has_spare(self) -> bool:
        return any(option.standby for option in self.listed)

    @functools.cached_property
    def by_shape(self) -> dict[Shape, tuple[Ints, Ints]]:
        """The options' indices (B,) and their `counts` (B, G, 2)."""
        indices: dict[Shape, list[int]] = {}
        for index, (arrangement, counts, standby, _) in enumerate(self.listed):
            equal = arrangement if isinstance(arrangement, Arrangement) else None
            indices.setdefault(Shape(equal, standby, self.scale(arrangement), len(counts)), []).append(index)
        return {
            shape: (np.array(listed), np.array([self.listed[index].counts for index in listed]))
            for shape, listed in indices.items()
        }

    @functools.cached_property
    def _indices(self) -> dict[Option, int]:
        return {option: index for index, option in enumerate(self.listed)}

    def index_of(self, arrangement: Arrangement | UnlikeSizes, units: Sequence[int], standby: str | None) -> int:
        if units[0] != units[-1] and not self.mixes:
            raise ValueError("the units differ in grade; set `mix_grades: true` on the stage")
        mode = (standby or self.standby[0]) if arrangement.has_spare else None
        if mode not in self.modes(arrangement):
            raise ValueError(f"the stage offers {', '.join(self.standby)} standby; add {mode} to `standby`")
        counts = tuple(Counter(units).items())
        return self._indices[Option(arrangement, counts, mode, self.intervals_of(counts)[0])]


def grade_indices(names: Sequence[str], grades: Sequence[str]) -> list[int]:
    for name in grades:
        if name not in names:
            raise ValueError(f"the stage has no grade {name!r}; {suggest(name, names)}")
    return [names.index(name) for name in grades]


@dataclass(frozen=True)
class ArrangedOptions(StageOptions):
    """Those of a stage that lists its `arrangements`."""

    arrangements: tuple[tuple[Arrangement, ...], ...]  # by grade

    @property
    def offered(self) -> tuple[tuple[Arrangement, ...], ...]:
        return self.arrangements

    def scale(self, arrangement: Arrangement | UnlikeSizes) -> float:
        assert isinstance(arrangement, Arrangement)
        return float(arrangement.size)

    def unit_size(self, option: Option, grade: int) -> float:
        return self.scale(option.arrangement)

    @functools.cached_property
    def grades_by_arrangement(self) -> dict[Arrangement, list[int]]:
        grades: dict[Arrangement, list[int]] = {}
        for grade, arrangements in enumerate(self.offered):
            for arrangement in arrangements:
                grades.setdefault(arrangement, []).append(grade)
        return grades

    @functools.cached_property
    def capacities(self) -> frozenset[Fraction]:
        return frozenset(capacity for arrangement in self.grades_by_arrangement for capacity in arrangement.capacities)

    @functools.cached_property
    def size(self) -> int:
        return sum(
            len(self.modes(arrangement)) * self._in_one_mode(arrangement.units, grades)
            for arrangement, grades in self.grades_by_arrangement.items()
        )

    def _in_one_mode(self, units: int, grades: list[int]) -> int:
        intervals = [len(self.intervals_of(((grade, units),))) for grade in grades]
        if not self.mixes:
            return sum(intervals)
        every, plain = (math.comb(units + kinds - 1, units) for kinds in (len(grades), intervals.count(1)))
        return plain + (every - plain) * max(intervals)

    @functools.cached_property
    def listed(self) -> tuple[Option, ...]:
        alike = (
            option
            for grade, arrangements in enumerate(self.offered)
            for arrangement in arrangements
            for option in self.variants(arrangement, ((grade, arrangement.units),))
        )
        return (*alike, *(self._mixed() if self.mixes else ()))

    def _mixed(self) -> Iterator[Option]:
        for arrangement, grades in self.grades_by_arrangement.items():
            for units in itertools.combinations_with_replacement(grades, arrangement.units):
                if units[0] != units[-1]:
                    yield from self.variants(arrangement, tuple(Counter(units).items()))

    def find(self, names: Sequence[str], arrangement: object, grades: Sequence[str], standby: str | None) -> int:
        units = sorted(grade_indices(names, grades))
        wanted = self.offered[units[0]][0] if arrangement is None else read_arrangement(arrangement)
        for grade in set(units):
            if wanted not in self.offered[grade]:
                on_offer = ", ".join(map(str, self.offered[grade]))
                raise ValueError(f"{names[grade]!r} comes as {on_offer}; add {wanted} to `arrangements`")
        if len(units) not in (1, wanted.units):
            raise ValueError(f"{wanted} has {wanted.units} units; name one grade, or one a unit")
        return self.index_of(wanted, units * (wanted.units // len(units)), standby)


def labels_of(arrangements: Sequence[Arrangement]) -> tuple[str, ...]:
    return tuple([each.label for each in arrangements])


@functools.lru_cache(maxsize=256)
def options_of(
    labels: tuple[tuple[str, ...], ...], standby: tuple[str, ...], mixes: bool, intervals: Intervals
) -> StageOptions:
    """`labels` are by grade. They are the cache's key, since equal arrangements may be written differently."""
    return ArrangedOptions(
        standby, mixes, tuple(tuple(map(read_arrangement, each)) for each in labels), intervals=intervals
    )
