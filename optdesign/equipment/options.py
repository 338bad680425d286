"""The options of a stage: an arrangement, its grades and a standby mode."""

from __future__ import annotations

import functools
import itertools
import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from optdesign.core.arrays import Ints
from optdesign.core.errors import suggest
from optdesign.equipment.arrangements import Arrangement, read_arrangement


class Option(NamedTuple):
    arrangement: Arrangement
    counts: tuple[tuple[int, int], ...]  # (index of the grade in its stage, units of it)
    standby: str | None  # None where no unit is spare


@dataclass(frozen=True)
class StageOptions:
    """A stage's options, without rates or costs. Stages with the same options share one object."""

    offered: tuple[tuple[Arrangement, ...], ...]  # by grade
    standby: tuple[str, ...]
    mixes: bool

    def modes(self, arrangement: Arrangement) -> tuple[str | None, ...]:
        return self.standby if arrangement.has_spare else (None,)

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
        """The number of options, counted without enumerating them, since it may far exceed the limit."""
        return sum(
            len(self.modes(arrangement))
            * (math.comb(arrangement.units + len(grades) - 1, arrangement.units) if self.mixes else len(grades))
            for arrangement, grades in self.grades_by_arrangement.items()
        )

    @functools.cached_property
    def listed(self) -> tuple[Option, ...]:
        alike = (
            Option(arrangement, ((grade, arrangement.units),), mode)
            for grade, arrangements in enumerate(self.offered)
            for arrangement in arrangements
            for mode in self.modes(arrangement)
        )
        return (*alike, *(self._mixed() if self.mixes else ()))

    def _mixed(self) -> Iterator[Option]:
        for arrangement, grades in self.grades_by_arrangement.items():
            for units in itertools.combinations_with_replacement(grades, arrangement.units):
                if units[0] != units[-1]:
                    counts = tuple(Counter(units).items())
                    yield from (Option(arrangement, counts, mode) for mode in self.modes(arrangement))

    @functools.cached_property
    def by_shape(self) -> dict[tuple[Arrangement, str | None, int], tuple[Ints, Ints]]:
        """By arrangement, mode and number G of grades: the options' indices (B,) and their `counts` (B, G, 2)."""
        indices: dict[tuple[Arrangement, str | None, int], list[int]] = {}
        for index, option in enumerate(self.listed):
            indices.setdefault((option.arrangement, option.standby, len(option.counts)), []).append(index)
        return {
            shape: (np.array(listed), np.array([self.listed[index].counts for index in listed]))
            for shape, listed in indices.items()
        }

    @functools.cached_property
    def _indices(self) -> dict[Option, int]:
        return {option: index for index, option in enumerate(self.listed)}

    def find(
        self,
        names: Sequence[str],
        arrangement: Arrangement | None,
        grades: Sequence[str],
        standby: str | None,
    ) -> int:
        """The index of an option, its grades named as in `names`; ValueError says why it is not on offer."""
        for name in grades:
            if name not in names:
                raise ValueError(f"the stage has no grade {name!r}; {suggest(name, names)}")
        units = sorted(names.index(name) for name in grades)
        arrangement = arrangement or self.offered[units[0]][0]
        for grade in set(units):
            if arrangement not in self.offered[grade]:
                on_offer = ", ".join(map(str, self.offered[grade]))
                raise ValueError(f"{names[grade]!r} comes as {on_offer}; add {arrangement} to `arrangements`")
        if len(units) not in (1, arrangement.units):
            raise ValueError(f"{arrangement} has {arrangement.units} units; name one grade, or one a unit")
        if units[0] != units[-1] and not self.mixes:
            raise ValueError("the units differ in grade; set `mix_grades: true` on the stage")
        mode = (standby or self.standby[0]) if arrangement.has_spare else None
        if mode not in self.modes(arrangement):
            raise ValueError(f"the stage offers {', '.join(self.standby)} standby; add {mode} to `standby`")
        counts = tuple(Counter(units * (arrangement.units // len(units))).items())
        return self._indices[Option(arrangement, counts, mode)]


def options_of(offered: tuple[tuple[Arrangement, ...], ...], standby: tuple[str, ...], mixes: bool) -> StageOptions:
    return _shared(tuple(tuple(each.label for each in arrangements) for arrangements in offered), standby, mixes)


@functools.lru_cache(maxsize=256)
def _shared(labels: tuple[tuple[str, ...], ...], standby: tuple[str, ...], mixes: bool) -> StageOptions:
    """Keyed by label, since equal arrangements may be written differently."""
    return StageOptions(tuple(tuple(map(read_arrangement, each)) for each in labels), standby, mixes)
