"""Birnbaum importance: R_plant(item works) - R_plant(item has failed), exact on the reliability block diagram.

Every unit runs independently from its present age with no repair, and the plant works while it has any output. Each
part's distribution of capacity is composed from the inside out. The probability that the plant works, given each
capacity of a part, is then passed back from the outside in.
"""

from __future__ import annotations

import functools
import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from optdesign.equipment import lifetimes
from optdesign.simulation.specs import SAME_CAPACITY, BlockSpec, PathSpec, StageSpec, UnitSpec, distinct_paths

_FULL = 10**15  # capacities are whole numbers, so that a sum does not depend on its order
_ROUNDING = round(SAME_CAPACITY * _FULL)

ByCapacity = dict[int, float]
Combine = Callable[[int, int], int]


class Importance(NamedTuple):
    reliability: float
    birnbaum: float
    children: tuple[Importance, ...] = ()  # a stage's units, or a unit's modes


class _Part(NamedTuple):
    probabilities: ByCapacity  # impossible capacities are kept
    assess: Callable[[ByCapacity], None]  # takes the plant's reliability at each of those capacities


def importances(blocks: Sequence[BlockSpec], min_rate: float, hours: float) -> dict[int, Importance]:
    """Of one copy of each block, by decision."""
    diagram = _Diagram(min_rate, hours)
    parts = [diagram.block(block, is_top=True) for block in blocks]
    each = [min(1.0, sum(p for own, p in part.probabilities.items() if own >= diagram.least)) for part in parts]
    others = _product_of_others([own**block.copies for own, block in zip(each, blocks, strict=True)])
    for block, part, own, rest in zip(blocks, parts, each, others, strict=True):
        rest *= own ** (block.copies - 1)
        part.assess({capacity: rest * (capacity >= diagram.least) for capacity in part.probabilities})
    return diagram.found


class _Diagram:
    def __init__(self, min_rate: float, hours: float) -> None:
        self.least, self.hours = max(1, round(min_rate * _FULL) - _ROUNDING), hours
        self.found: dict[int, Importance] = {}

    def _size(self, size: float) -> int:
        """Without a turndown limit any output will do, and full sizes keep the number of capacities small."""
        return _FULL if self.least == 1 else round(size * _FULL)

    def block(self, block: BlockSpec, *, is_top: bool = False) -> _Part:
        if isinstance(block, StageSpec):
            inner = self._units(block)
        else:
            parts = {id(path): self._path(path) for path, _ in distinct_paths(block)}
            inner = _combined([parts[id(path)] for path in block.paths], _add, 0)

        def assess(given: ByCapacity) -> None:
            inner.assess(given)
            # A block works while it has some output, which at the top level must be enough for the plant to run.
            least = self.least if is_top else 0
            works = (p for own, p in inner.probabilities.items() if own and _after(block.impact, own) >= least)
            children = self.found[block.decision].children if isinstance(block, StageSpec) else ()
            self.found[block.decision] = Importance(
                min(1.0, sum(works)), given[max(given)] - given[min(given)], children
            )

        return _with_impact(_Part(inner.probabilities, assess), block.impact)

    def _path(self, path: PathSpec) -> _Part:
        in_series = [part for block in path.blocks for part in [self.block(block)] * (block.copies * path.copies)]
        size = self._size(path.size)
        return _mapped(_with_impact(_combined(in_series, min, _FULL), path.impact), lambda own: own * size // _FULL)

    def _units(self, stage: StageSpec) -> _Part:
        by_mode = [_survival(unit, self.hours) for unit in stage.units]
        units = [(self._size(unit.size), math.prod(own)) for unit, own in zip(stage.units, by_mode, strict=True)]

        def total(without: int | None = None) -> ByCapacity:
            each = ({0: 1 - alive, size: alive} for index, (size, alive) in enumerate(units) if index != without)
            return functools.reduce(functools.partial(_joined, combine=_add), each, {0: 1.0})

        def assess(given: ByCapacity) -> None:
            # Summed over the other units' states, which keeps a tiny importance accurate and equal ones equal.
            critical = {
                unit: sum(
                    p * (given[_add(rest, unit[0])] - given[rest]) for rest, p in total(units.index(unit)).items()
                )
                for unit in set(units)
            }
            children = []
            for unit, modes in zip(units, by_mode, strict=True):
                pairs = zip(modes, _product_of_others(modes), strict=True)
                of_modes = tuple(Importance(own, critical[unit] * rest) for own, rest in pairs)
                children.append(Importance(unit[1], critical[unit], of_modes))
            self.found[stage.decision] = Importance(math.nan, math.nan, tuple(children))

        return _Part(total(), assess)


def _add(one: int, other: int) -> int:
    return one + other if one + other < _FULL - _ROUNDING else _FULL


def _joined(one: ByCapacity, other: ByCapacity, combine: Combine) -> ByCapacity:
    joined: ByCapacity = defaultdict(float)
    for a, p in one.items():
        for b, q in other.items():
            joined[combine(a, b)] += p * q
    return joined


def _combined(parts: Sequence[_Part], combine: Combine, neutral: int) -> _Part:
    """Of independent parts. One that occurs several times is assessed once."""
    so_far = [{neutral: 1.0}]
    for part in parts:
        so_far.append(_joined(so_far[-1], part.probabilities, combine))

    def assess(given: ByCapacity) -> None:
        assessed = set()
        for part, before in zip(parts[::-1], so_far[-2::-1], strict=True):
            own = part.probabilities
            if id(part) not in assessed:
                assessed.add(id(part))
                part.assess({b: sum(p * given[combine(a, b)] for a, p in before.items()) for b in own})
            given = {a: sum(q * given[combine(a, b)] for b, q in own.items()) for a in before}

    return _Part(so_far[-1], assess)


def _mapped(part: _Part, change: Callable[[int], int]) -> _Part:
    probabilities = _joined(part.probabilities, {0: 1.0}, lambda own, _: change(own))
    return _Part(probabilities, lambda given: part.assess({own: given[change(own)] for own in part.probabilities}))


def _with_impact(part: _Part, impact: float) -> _Part:
    return part if impact == 1 else _mapped(part, functools.partial(_after, impact))


def _after(impact: float, capacity: int) -> int:
    return _FULL - round(impact * (_FULL - capacity))


def _survival(unit: UnitSpec, hours: float) -> list[float]:
    pace, factor = unit.scaling()
    gained = (
        lifetimes.hazard(mode.life, pace * (mode.age + hours)) - lifetimes.hazard(mode.life, pace * mode.age)
        for mode in unit.modes
    )
    return [math.exp(-factor * hazard) for hazard in gained]


def _product_of_others(factors: Sequence[float]) -> list[float]:
    """For each factor, the product of the others. It avoids division, as a factor may be zero."""
    if len(factors) == 1:
        return [1.0]
    before, after = np.cumprod([1.0, *factors[:-1]]), np.cumprod([1.0, *factors[:0:-1]])[::-1]
    return (before * after).tolist()
