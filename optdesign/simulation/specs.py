"""One design as the simulation sees it: a tree of blocks, down to units and their modes. Times are in hours."""

from __future__ import annotations

import itertools
import math
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from optdesign.equipment.durations import TimeDistribution

SAME_CAPACITY = 1e-10  # capacities closer than this differ by rounding alone


class ModeSpec(NamedTuple):
    name: str | None  # None for a grade that has one constant rate
    life: TimeDistribution
    repair: TimeDistribution
    age: float = 0.0
    share: float = 1.0  # of the unit's repairs


class OverhaulSpec(NamedTuple):
    every: float = math.inf  # running hours
    duration: float = 0.0
    cost: float = 0.0


class UnitSpec(NamedTuple):
    number: int  # from 1, as the design lists it
    grade: str
    modes: tuple[ModeSpec, ...]
    rate: float  # mean failures per running hour, including the failure factor
    repair_time: float  # mean, including the repair factor
    renewal: str = "mode"
    failure_factor: float = 1.0
    repair_factor: float = 1.0
    repair_cost: float = 0.0
    size: float = 1.0  # as a share of its stage's duty
    parts: tuple[tuple[int, float], ...] = ()  # a store's index, and the share of the failures that draw on it
    overhaul: OverhaulSpec = OverhaulSpec()

    @property
    def repair_renews(self) -> bool:
        """Whether a repair leaves the whole unit as new."""
        is_whole = self.renewal == "unit" or (self.renewal == "mode" and len(self.modes) == 1)
        return is_whole and self.modes[0].name is not None

    def scaling(self, share: float = 1.0) -> tuple[float, float]:
        """The factors on time and on hazard that scale the mean rate by the failure factor and `share`."""
        factor = self.failure_factor * share
        return (1.0, factor) if self.renewal == "minimal" and factor else (factor, 1.0)


class Standby(NamedTuple):
    """How the units of a stage, or the trains of a block, depend on each other."""

    idle_factor: float
    start_success: float
    common_cause: float
    crews: int
    changeover: float = 0.0


class StageSpec(NamedTuple):
    name: str
    decision: int  # its index in the design
    impact: float
    copies: int  # in series
    units: tuple[UnitSpec, ...]  # in order of priority to run; units of one grade are adjacent
    standby: Standby
    needs_crew: bool
    annual_cost: float  # of one copy
    untimed: tuple[str, ...]  # the paths of its grades that state only their availability
    restart: float = 0.0
    trip_cost: float = 0.0
    keeps_output: bool = False  # while it is down, as some disruptions do

    @property
    def has_timers(self) -> bool:
        """Whether it needs the rules of `stops`."""
        for_units = any(unit.parts or unit.overhaul.every < math.inf for unit in self.units)
        return bool(self.restart or self.trip_cost or self.standby.changeover or for_units)


class PathSpec(NamedTuple):
    """A train or a branch: blocks in series. The plant itself is one too."""

    blocks: tuple[BlockSpec, ...]
    size: float = 1.0
    impact: float = 1.0
    copies: int = 1  # in series


class ParallelSpec(NamedTuple):
    """Trains or built branches, whose capacities add up."""

    name: str
    decision: int
    impact: float
    copies: int
    paths: tuple[PathSpec, ...]
    standby: Standby | None = None  # None where the paths are independent


BlockSpec = StageSpec | ParallelSpec


class StoreSpec(NamedTuple):
    name: str
    stock: int
    lead_time: float


class TankSpec(NamedTuple):
    name: str
    size: float  # hours of full output, above zero
    catch_up: float
    position: int  # the number of top-level blocks before it


def sections_of(blocks: tuple[BlockSpec, ...], tanks: Sequence[TankSpec]) -> list[PathSpec]:
    """The blocks between tanks. A section with none, as after a tank that stands last, has full capacity."""
    cuts = (0, *(tank.position for tank in tanks), len(blocks))
    return [PathSpec(blocks[first:end]) for first, end in itertools.pairwise(cuts)]


def stages_in(blocks: Sequence[BlockSpec], copies: int = 1) -> Iterator[tuple[StageSpec, int]]:
    """Each stage once, in the order of the file, with the number of its copies in all."""
    for block in blocks:
        if isinstance(block, StageSpec):
            yield block, copies * block.copies
        else:
            for path, count in distinct_paths(block):
                yield from stages_in(path.blocks, copies * block.copies * count * path.copies)


def distinct_paths(block: ParallelSpec) -> list[tuple[PathSpec, int]]:
    """Like trains are one object. Gives each path with the number of times that it occurs."""
    counts = Counter(map(id, block.paths))
    return [(path, counts[key]) for key, path in {id(path): path for path in block.paths}.items()]


def stage_copies(blocks: Sequence[BlockSpec]) -> Iterator[StageSpec]:
    """Each stage once for each copy, in the order of the engine's records: one whole train or copy after another."""
    for block in blocks:
        for _ in range(block.copies):
            if isinstance(block, StageSpec):
                yield block
            else:
                for path in block.paths:
                    yield from stage_copies(path.blocks * path.copies)


class PlannedEvent(NamedTuple):
    time: float
    kind: int
    target: int = 0
