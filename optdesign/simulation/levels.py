"""The capacities that a design can have, and the output of each against the demand."""

from __future__ import annotations

import functools
from collections import Counter
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from optdesign.core.arrays import Floats
from optdesign.core.errors import InstanceError, Problem
from optdesign.core.parallel import slices
from optdesign.model.breakdown import OutputLevel
from optdesign.model.demand import MET_WITHIN, Demand
from optdesign.simulation.layout import LEVEL
from optdesign.simulation.specs import (
    SAME_CAPACITY,
    BlockSpec,
    PathSpec,
    StageSpec,
    TankSpec,
    distinct_paths,
    sections_of,
)

MOST_LEVELS = 200_000
_CELLS = 2_000_000  # held at once


def levels_of(blocks: tuple[BlockSpec, ...], tanks: Sequence[TankSpec], min_rate: float, demand: Demand) -> Any:
    """LEVEL records. Demand is independent of failures, so a level counts at its mean over the rates of demand."""
    own = (_of_path(section) for section in sections_of(blocks, tanks))
    *before, last = (np.union1d(0.0, each[each >= min_rate - SAME_CAPACITY]) for each in own)
    # With tanks, a level is a rate of output: that of a section, or of a season's demand.
    boosted = [np.minimum(each * (1 + tank.catch_up), 1.0) for each, tank in zip(before, tanks, strict=True)]
    capacities = _distinct(np.concatenate([*boosted, last, demand.rates])) if tanks else last
    levels = np.zeros(len(capacities), LEVEL)
    levels["capacity"] = capacities
    for part in slices(len(levels), max(1, _CELLS // len(demand.rates))):
        shortfall = np.maximum(demand.rates - capacities[part, None], 0.0)
        levels["loss"][part] = shortfall @ demand.shares / demand.mean
        levels["unmet"][part] = (shortfall > MET_WITHIN) @ demand.shares
    return levels


def output_levels(capacities: Floats, hours: Floats, demand: Demand) -> tuple[OutputLevel, ...]:
    """The share of time at each value of min(capacity, demand) that occurred, highest first."""
    time = hours / hours.sum()
    # Output is a capacity while demand is above it, and a rate of demand while capacity is at least that.
    demand_above = np.append(demand.shares[::-1].cumsum()[::-1], 0.0)[
        np.searchsorted(demand.rates, capacities, "right")
    ]
    capacity_reaches = np.append(time[::-1].cumsum()[::-1], 0.0)[np.searchsorted(capacities, demand.rates)]
    outputs = np.concatenate([capacities, demand.rates])
    distinct = _distinct(outputs)
    shares = np.concatenate([time * demand_above, demand.shares * capacity_reaches])
    summed = np.bincount(np.searchsorted(distinct, outputs, "right") - 1, shares)
    return tuple(OutputLevel(*pair) for pair in zip(distinct.tolist(), summed.tolist(), strict=True) if pair[1])[::-1]


def _of_path(path: PathSpec) -> Floats:
    of_blocks = [_of_block(block) for block in path.blocks] or [np.ones(1)]
    return _with_impact(_distinct(np.concatenate(of_blocks)), path.impact)


def _of_block(block: BlockSpec) -> Floats:
    if isinstance(block, StageSpec):
        return _with_impact(_of_units(block.name, tuple(unit.size for unit in block.units)), block.impact)
    each = {id(path): path.size * _of_path(path) for path, _ in distinct_paths(block)}
    return _with_impact(_sums(block.name, (each[id(path)] for path in block.paths)), block.impact)


def _of_units(name: str, sizes: Sequence[float]) -> Floats:
    by_size = [_multiples(size, count) for size, count in Counter(sizes).items()]
    return by_size[0] if len(by_size) == 1 else _sums(name, by_size)


@functools.lru_cache(maxsize=256)
def _multiples(size: float, count: int) -> Floats:
    exact = Fraction(size).limit_denominator(10**13)  # so that 3 × 30% is 90%
    multiples = np.array([float(working * exact) for working in range(count + 1)])
    return np.unique(np.where(multiples < 1 - SAME_CAPACITY, multiples, 1.0))


def _sums(name: str, parts: Iterable[Floats]) -> Floats:
    sums = np.zeros(1)
    for part in parts:
        before, sums = sums, np.zeros(0)
        for some in slices(len(part), max(1, _CELLS // len(before))):
            added = np.add.outer(part[some], before).ravel()
            sums = _distinct(np.append(sums, np.where(added < 1 - SAME_CAPACITY, added, 1.0)))
            if len(sums) > MOST_LEVELS:
                message = f"has more capacity levels than the {MOST_LEVELS:,} that can be simulated; round the sizes"
                raise InstanceError(Problem(f"the block {name!r} {message}", "stages"))
    return sums


def _with_impact(capacities: Floats, impact: float) -> Floats:
    return capacities if impact == 1 else 1 - impact * (1 - capacities)


def _distinct(values: Floats) -> Floats:
    """Rising. Of values that differ by rounding alone, the least stays."""
    rising = np.sort(values)
    return rising[np.append(True, np.diff(rising) > SAME_CAPACITY)]
