"""A design's lost output by cause, with its trips and overhauls."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from optdesign.core.arrays import Floats, Ints
from optdesign.core.values import NOMINAL, Values
from optdesign.economics.periods import period_weights
from optdesign.markov.capacity import SAME_LEVEL
from optdesign.model.block import BlockGroup, Conditions, Placement
from optdesign.model.breakdown import Breakdown, StageResult
from optdesign.model.composite import Composite
from optdesign.model.kinds import Kinds, own_capacity_for
from optdesign.model.nest import Nest

CAUSES = ("repair", "waiting_for_parts", "changeover", "restart", "overhaul", "undersized")
_EVENTS = ("trips_per_year", "trip_cost", "overhauls_per_year", "overhaul_cost")
_TABULATED = [0, 2, 3, 4]  # the causes of `Interruptions.below`


@dataclass(frozen=True)
class _Causes:
    """Lost output as a share of demand, and costs a year. All are means over the life."""

    repair: float
    waiting_for_parts: float
    changeover: float
    restart: float
    overhaul: float
    undersized: float  # lost even with nothing down, by branches that total under 100%
    trips_per_year: float | None  # unplanned stops of stages; None where a stage has no time scale
    trip_cost: float
    overhauls_per_year: float
    overhaul_cost: float

    @property
    def lost(self) -> float:
        return sum(getattr(self, cause) for cause in CAUSES)


@dataclass(frozen=True)
class _Named:
    stage: str


@dataclass(frozen=True)
class StageDowntime(_Causes, _Named):
    """One stage's part of the plant's loss. A block's figures include those of the stages inside it."""


@dataclass(frozen=True)
class Downtime(_Causes):
    """The causes sum to 1 - availability."""

    stages: tuple[StageDowntime, ...]  # one for each entry of the design but the spare parts


class _Place(NamedTuple):
    """Of some blocks in one series."""

    group: BlockGroup
    decisions: Ints
    conditions: Conditions
    steps: Floats  # (periods, levels) the weight of each of the conditions' levels


class DowntimeSplit:
    """From nominal tables. Each option's figures are worked out once."""

    def __init__(self, breakdown: Breakdown) -> None:
        self.breakdown = breakdown
        self.plant, self.tables, self.layout = breakdown.plant, breakdown.tables, breakdown.layout
        self._known: dict[int, Floats] = {}

    def of(self, design: Ints, stages: Sequence[StageResult]) -> Downtime | None:
        """None for a plant with no stop rules and no spare parts, whose whole loss is repair."""
        waiting = self.breakdown.waiting(design)
        if waiting is None and not self.plant.with_stop_rules:
            return None
        figures = self._by_decision(design, NOMINAL, self._known)
        if waiting:
            waited = [weights[:, None] * self._by_decision(design, values, {}) for weights, values in waiting.cases]
            figures = _with_waits(figures, np.maximum(np.sum(waited, axis=0), 0), waiting.shares)
        causes = figures[:, : len(CAUSES)]
        lost = self.breakdown.lost_output(design)
        causes *= lost * np.array([stage.loss_share for stage in stages])[:, None]
        for nest in self.tables.nests:
            root, own = nest.blocks.start, causes[nest.blocks.start].sum()
            causes[nest.blocks] *= 1 - self._undersized_share(nest, design)
            for node in reversed(list(nest.root.nodes())):
                figures[node.decision] = figures[node.members].sum(axis=0)
            causes[root, -1] = rest if (rest := own - causes[root].sum()) > 1e-9 * own else 0.0
        rows = (StageDowntime(stage.stage, **_named(row)) for stage, row in zip(stages, figures, strict=True))
        return Downtime(
            **_named(figures[self.layout.parent < 0].sum(axis=0)), stages=tuple(rows)[: self.plant.stage_count]
        )

    def _undersized_share(self, nest: Nest, design: Ints) -> float:
        choices, first = self.layout.choices(design[None, nest.blocks]), np.zeros(1, np.intp)
        never_down = Nest.combined([nest], lambda logs: 0 * logs[0])
        floor, whole = (
            -np.expm1(each.logs(choices, first)[0]) @ self.tables.steps.availability[0] for each in (never_down, nest)
        )
        return float(floor / whole) if floor > 1e-12 else 0.0

    def _by_decision(self, design: Ints, values: Values, known: dict[int, Floats]) -> Floats:
        """The shares of its own loss by cause, then its events (n, causes + events)."""
        choices, options = self.layout.choices(design), design.tolist()
        steps = self.tables.steps.availability.reshape(-1, len(self.plant.levels))
        top = np.flatnonzero(self.layout.parent < 0)
        for place in self._places(self.plant.top_kinds, top, self.plant.conditions, steps, choices):
            is_new = np.array([options[decision] not in known for decision in place.decisions])
            counts = self.layout.counts[place.decisions]
            wanted = (counts.cumsum() - counts + choices[place.decisions])[is_new]
            found = self._figures(place, wanted, values) if is_new.any() else ()
            known.update(zip(design[place.decisions[is_new]].tolist(), found, strict=True))
        return np.array([known.get(option, np.eye(len(CAUSES) + len(_EVENTS))[0]) for option in options])

    def _places(
        self, kinds: Kinds, members: Ints, conditions: Conditions, steps: Floats, choices: Ints
    ) -> Iterator[_Place]:
        for group, own in kinds.groups.items():
            first = group.blocks[0]
            if not first.inner:
                needed = own_capacity_for(np.array(conditions.levels), first.impact)
                matters = needed > SAME_LEVEL
                levels, weights = (*needed[matters].tolist(), 1.0), np.pad(steps[:, matters], [(0, 0), (0, 1)])
                yield _Place(group, members[own], replace(conditions, levels=levels), weights)
            for block, decision in zip(group.blocks, members[own].tolist(), strict=True) if first.inner else ():
                assert isinstance(block, Composite)
                copies, size, running = block.placement(int(choices[decision]), conditions.placement)
                placement, rising = (
                    Placement(copies * block.in_series, size, running * block.in_series),
                    block.inner_levels,
                )
                inside = replace(block.handed_down(conditions), levels=tuple(rising.tolist()), placement=placement)
                weights = np.outer(steps.sum(axis=1), np.diff(rising, prepend=0.0))
                inner = np.flatnonzero(self.layout.parent == decision)
                yield from self._places(block.kinds, inner, inside, weights, choices) if copies else ()

    def _figures(self, place: _Place, options: Ints, values: Values) -> Floats:
        first, conditions = place.group.blocks[0], place.conditions
        periods = self.plant.periods if first.ages else [conditions.period]
        steps = place.steps if first.ages else place.steps.sum(axis=0, keepdims=True)
        figures = np.zeros((len(options), len(CAUSES) + len(_EVENTS)))
        for period, weight, step in zip(periods, period_weights(periods, 0.0), steps, strict=True):
            found = place.group.interruptions(replace(conditions, period=period), values, options)
            figures[:, _TABULATED] += (step @ found.below).T
            figures[:, len(CAUSES) :] += weight * first.in_series * np.transpose(found[1:])
        causes = figures[:, : len(CAUSES)]
        causes[:, 0] += ~causes.any(axis=1)
        causes /= causes.sum(axis=1, keepdims=True)
        return figures


def _with_waits(unhindered: Floats, waited: Floats, shares: Floats) -> Floats:
    """The events are those under the waits. What the waits add to the loss is theirs, but for the further restarts."""
    causes, trips = unhindered[:, : len(CAUSES)] * (1 - shares)[:, None], len(CAUSES)
    more_trips = np.fmax(waited[:, trips] / np.maximum(unhindered[:, trips], 1e-100) - 1, 0)
    restarts = np.minimum(causes[:, CAUSES.index("restart")] * more_trips, shares)
    causes[:, CAUSES.index("restart")] += restarts
    causes[:, CAUSES.index("waiting_for_parts")] = shares - restarts
    return np.hstack([causes, waited[:, trips:]])


def _named(row: Floats) -> dict[str, Any]:
    return {
        key: None if math.isnan(value) else value for key, value in zip(CAUSES + _EVENTS, row.tolist(), strict=True)
    }
