"""Sparing choices as engineers write them: `2x100%`, `3x50%`."""

from __future__ import annotations

import functools
import math
import re
from dataclasses import dataclass, field
from fractions import Fraction

from optdesign.core import limits
from optdesign.equipment.arrangement_words import as_units_and_size
from optdesign.markov.capacity import SAME_LEVEL

_WRITTEN = re.compile(r"(\d{1,9}) ?[x×*] ?(\d{1,4}(?:\.\d{1,12})?) ?%", re.IGNORECASE | re.ASCII)


@dataclass(frozen=True)
class Arrangement:
    """`units` of equal `size`, as a share of the stage's full duty. Equality ignores how it was written."""

    units: int
    size: Fraction
    label: str = field(compare=False)

    def __str__(self) -> str:
        return self.label

    def __hash__(self) -> int:
        return hash((self.units, self.size.numerator, self.size.denominator))

    @functools.cached_property
    def running(self) -> int:
        return self.needed_for(1.0)

    @property
    def has_spare(self) -> bool:
        return self.units > self.running

    @functools.cached_property
    def capacities(self) -> tuple[Fraction, ...]:
        return (*(working * self.size for working in range(1, self.running)), Fraction(1))

    def needed_for(self, capacity: float) -> int:
        return max(1, math.ceil((capacity - SAME_LEVEL) / float(self.size)))


@dataclass(frozen=True)
class UnlikeSizes:
    """Catalogue units of more than one size: `2x85% + 1x30%`."""

    sizes: tuple[float, ...]  # one a unit, the largest first
    label: str = field(compare=False)

    def __str__(self) -> str:
        return self.label

    @property
    def units(self) -> int:
        return len(self.sizes)

    @property
    def has_spare(self) -> bool:
        """Whether the duty can be covered without some unit."""
        return sum(self.sizes[:-1]) >= 1 - SAME_LEVEL


def read_arrangement(raw: object) -> Arrangement:
    if isinstance(raw, Arrangement):
        return raw
    if not isinstance(raw, str):
        raise ValueError("must be an arrangement: units x size, such as 2x100% or 3x50%")
    return _parsed(" ".join(raw.split()))


@functools.lru_cache(maxsize=4096)
def _parsed(text: str) -> Arrangement:
    match = _WRITTEN.fullmatch(as_units_and_size(text))
    if match is None:
        raise ValueError("must be an arrangement: units x size, such as 2x100% or 3x50%")
    units, percent = int(match.group(1)), Fraction(match.group(2))
    if units > limits.UNITS_A_STAGE:
        raise ValueError(f"is past the limit of {limits.UNITS_A_STAGE} units a stage")
    if units == 0 or percent == 0:
        raise ValueError("needs at least one unit, of a size above zero")
    size = _snapped(percent)
    if units * size < 1:
        raise ValueError(
            f"totals {float(units * size):.0%}, under 100%; "
            f"write {math.ceil(1 / size)}x{match.group(2)}% or choose larger units"
        )
    return Arrangement(units, size, f"{units}x{match.group(2)}%")


def _snapped(percent: Fraction) -> Fraction:
    """33% means a third: a size under half a point from 100/k is exactly 1/k."""
    below = max(1, math.floor(100 / percent))
    nearest = min(Fraction(100, below), Fraction(100, below + 1), key=lambda size: abs(size - percent))
    return (nearest if abs(nearest - percent) < Fraction(1, 2) else percent) / 100


SINGLE = read_arrangement("1x100%")
