"""Catalogue sizes: the options of a stage that takes any set of up to `max_units` units that covers its duty."""

from __future__ import annotations

import contextlib
import functools
import itertools
import math
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction

from optdesign.core import limits
from optdesign.equipment.arrangements import Arrangement, UnlikeSizes, read_arrangement
from optdesign.equipment.options import Counts, Option, StageOptions, grade_indices
from optdesign.markov.capacity import SAME_LEVEL
from optdesign.model.block import Placement

_FULL = 1 - SAME_LEVEL
_PART = re.compile(r" ?(\d{1,3}) ?[x×*] ?(\d{1,6}(?:\.\d{1,20})?) ?% ?", re.IGNORECASE | re.ASCII)


def percent(size: float) -> str:
    return f"{100 * size:.12g}%"


def written_sizes(label: object) -> tuple[float, ...]:
    """The size of each unit of `2x85% + 1x30%`, exactly as written and the largest first."""
    parts = [_PART.fullmatch(part) for part in " ".join(str(label).split()).split("+")[: limits.UNITS_A_STAGE]]
    if not all(parts):
        arrangement = read_arrangement(label)  # in other words, such as 1oo2
        return (float(arrangement.size),) * arrangement.units
    return tuple(sorted((float(part[2]) / 100 for part in parts if part for _ in range(int(part[1]))), reverse=True))


def units_needed(label: str, sizes: Sequence[float]) -> int:
    """How many units of a result's arrangement cover the duty, given their `sizes` in running order."""
    if "+" not in label:
        with contextlib.suppress(ValueError):  # a catalogue size can be past what `arrangements` takes
            return read_arrangement(label).running
    return 1 + sum(total < _FULL for total in itertools.accumulate(sizes))


def same_sizes(sizes: Sequence[float], others: Sequence[float]) -> bool:
    return len(sizes) == len(others) and all(abs(a - b) <= SAME_LEVEL for a, b in zip(sizes, others, strict=True))


def arrangement_test(wanted: str | None, exact: bool) -> Callable[[str], bool]:
    """Whether a label names that arrangement, or any if it is None. Catalogue sizes are `exact`: 33% is no third."""
    if wanted is None:
        return lambda label: True
    if exact:
        sizes = written_sizes(wanted)
        return lambda label: same_sizes(written_sizes(label), sizes)
    arrangement = read_arrangement(wanted)
    return lambda label: read_arrangement(label) == arrangement


_Installed = tuple[str, tuple[str, ...], Placement]  # an arrangement and its grades, in so many trains


@functools.lru_cache(maxsize=4096)
def dropped_grades(before: _Installed, after: _Installed, exact: bool) -> frozenset[str]:
    """Those with a unit `before` for which there is no place of the same grade and size `after`."""

    def units(label: str, grades: tuple[str, ...], placement: Placement) -> Counter[tuple[str, float]]:
        if not placement.copies:
            return Counter()
        sizes = written_sizes(label) if exact else [float(read_arrangement(label).size)] * len(grades)
        each = [(grade, round(size * placement.size, 10)) for grade, size in zip(grades, sizes, strict=True)]
        return Counter(each * placement.copies)

    return frozenset(grade for grade, _ in units(*before) - units(*after))


@functools.lru_cache(maxsize=4096)
def _arrangement(sizes: tuple[float, ...]) -> Arrangement | UnlikeSizes:
    label = " + ".join(f"{units}x{percent(size)}" for size, units in Counter(sizes).items())
    if sizes[0] == sizes[-1]:
        return Arrangement(len(sizes), Fraction(repr(sizes[0])), label)
    return UnlikeSizes(sizes, label)


@dataclass(frozen=True)
class SizedOptions(StageOptions):
    """An option lists its units from the largest down, as its label does."""

    sizes: tuple[float, ...]  # by grade
    most: int  # units

    def fewest(self, grade: int) -> int:
        return math.ceil(_FULL / self.sizes[grade])

    def is_offered(self, grade: int) -> bool:
        largest = max(self.sizes) if self.mixes else self.sizes[grade]
        return self.sizes[grade] + (self.most - 1) * largest >= _FULL

    @functools.cached_property
    def _largest_first(self) -> list[int]:
        return sorted(range(len(self.sizes)), key=lambda grade: -self.sizes[grade])

    @functools.cached_property
    def _unit_sets(self) -> list[Counts]:
        """Cut short just past the limit on options, since there may be astronomically many."""
        alike = (
            ((grade, units),) for grade in range(len(self.sizes)) for units in range(self.fewest(grade), self.most + 1)
        )
        mixed = (counts for counts in self._sets((), 0, 0.0, self.most) if len(counts) > 1) if self.mixes else ()
        return list(itertools.islice(itertools.chain(alike, mixed), limits.OPTIONS_A_STAGE + 1))

    @functools.cached_property
    def listed(self) -> tuple[Option, ...]:
        return tuple(option for counts in self._unit_sets for option in self._in_each_mode(counts))

    def _sets(self, chosen: Counts, start: int, total: float, room: int) -> Iterator[Counts]:
        """The sets that add up to `room` units, of the grades from `start` down, to those chosen."""
        for rank in range(start, len(self.sizes)):
            grade = self._largest_first[rank]
            if not room or total + room * self.sizes[grade] < _FULL:
                return
            for units in range(1, room + 1):
                counts, reached = (*chosen, (grade, units)), total + units * self.sizes[grade]
                if reached >= _FULL:
                    yield counts
                yield from self._sets(counts, rank + 1, reached, room - units)

    def _in_each_mode(self, counts: Counts) -> Iterator[Option]:
        return self.variants(_arrangement(self._sizes_of(counts)), counts)

    def _sizes_of(self, counts: Counts) -> tuple[float, ...]:
        return tuple(self.sizes[grade] for grade, units in counts for _ in range(units))

    @property
    def size(self) -> int:
        return len(self._unit_sets if len(self._unit_sets) > limits.OPTIONS_A_STAGE else self.listed)

    @functools.cached_property
    def offered(self) -> tuple[tuple[Arrangement | UnlikeSizes, ...], ...]:
        found: list[dict[Arrangement | UnlikeSizes, None]] = [{} for _ in self.sizes]
        for option in self.listed:
            for grade, _ in option.counts:
                found[grade][option.arrangement] = None
        return tuple(map(tuple, found))

    @functools.cached_property
    def capacities(self) -> frozenset[float]:
        sizes = {size for grade, size in enumerate(self.sizes) if self.is_offered(grade)}
        if not self.mixes:
            return frozenset(n * size for size in sizes for n in range(1, math.ceil(_FULL / size))) | {1.0}
        found, latest, largest = {1.0}, {0.0}, max(self.sizes)
        for room in range(self.most - 1, 0, -1):  # working units are part of an option only if the rest can cover
            totals = (round(total + size, 14) for total in latest for size in sizes)
            latest = {total for total in totals if total < _FULL <= total + room * largest} - found
            found |= latest
        return frozenset(found)

    def scale(self, arrangement: Arrangement | UnlikeSizes) -> float:
        return 1.0

    def unit_size(self, option: Option, grade: int) -> float:
        return self.sizes[grade]

    def find(self, names: Sequence[str], arrangement: object, grades: Sequence[str], standby: str | None) -> int:
        """`grades` names each unit, or with an arrangement, may name each grade once."""
        units = sorted(grade_indices(names, grades), key=lambda grade: (-self.sizes[grade], grade))
        if arrangement is not None:
            units = self._fitted(units, written_sizes(arrangement), names)
        sizes = [self.sizes[grade] for grade in units]
        if sum(sizes) < _FULL:
            raise ValueError(f"the units total {percent(sum(sizes))}, under 100%; name more or larger units")
        if len(units) > self.most:
            raise ValueError(f"has {len(units)} units, but `max_units` is {self.most}; raise it, or name fewer")
        return self.index_of(_arrangement(tuple(sizes)), units, standby)

    def _fitted(self, named: list[int], sizes: Sequence[float], names: Sequence[str]) -> list[int]:
        if same_sizes([self.sizes[grade] for grade in named], sizes):
            return named
        fitting = [self.grades_of_size(size, named) for size in sizes]
        if all(len(each) == 1 for each in fitting) and {each[0] for each in fitting} == set(named):
            return [each[0] for each in fitting]
        stated = ", ".join(f"{names[grade]!r} is {percent(self.sizes[grade])}" for grade in dict.fromkeys(named))
        raise ValueError(f"the arrangement does not match the grades ({stated}); name only `grades`, one a unit")

    def grades_of_size(self, size: float, among: Iterable[int]) -> list[int]:
        return [grade for grade in among if abs(self.sizes[grade] - size) <= SAME_LEVEL]

    def implied_grades(self, names: Sequence[str], arrangement: object, preferred: Sequence[str]) -> list[str]:
        """Of an arrangement given without grades: for each size, the one preferred grade or else the only one."""
        grades, own = [], set(grade_indices(names, preferred))
        for size in written_sizes(arrangement):
            fitting = self.grades_of_size(size, own) or self.grades_of_size(size, range(len(names)))
            if len(fitting) != 1:
                raise ValueError(f"{len(fitting) or 'no'} grades have a size of {percent(size)}; name the `grades`")
            grades.append(names[fitting[0]])
        return grades


sized_options = functools.lru_cache(maxsize=256)(SizedOptions)
