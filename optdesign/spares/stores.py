"""The coupling that spare parts bring: what waiting for them adds to the figures of any design."""

from __future__ import annotations

import functools
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from optdesign.core.arrays import Floats, Ints
from optdesign.core.clock import Clock
from optdesign.model.coupling import Cluster, ClusterOutages, Coupled, SharedParts
from optdesign.model.nest import Nest
from optdesign.optimize.coupled import SearchedCoupling
from optdesign.optimize.nested.flattening import Flattened
from optdesign.optimize.nested.solving import Maximize
from optdesign.optimize.problem import Incumbent, Problem
from optdesign.spares.breakdown import PartsBreakdown
from optdesign.spares.members import Members
from optdesign.spares.search.solving import solve_with_parts
from optdesign.spares.tables import WaitTables

_REMEMBERED = 8  # designs; a result asks for the same few again and again


@dataclass(frozen=True, eq=False)
class Stores(SharedParts, SearchedCoupling):
    tables: WaitTables
    index: Ints  # of each of its samples in the tables, so that taking some copies nothing
    _known: dict[bytes, Coupled] = field(default_factory=dict, init=False)

    @classmethod
    def of(cls, tables: WaitTables) -> Stores:
        return cls(tables, np.arange(len(tables.figures)))

    @property
    def samples(self) -> int:
        return len(self.index)

    def of_each(self, designs: Ints, samples: Ints) -> Coupled:
        if len(designs) > 1 and designs.strides[0]:
            return self.tables.added(self.tables.users, designs, self.index[samples])
        if (key := designs[:1].tobytes() + samples.tobytes()) not in self._known:
            if len(self._known) >= _REMEMBERED:
                self._known.clear()
            self._known[key] = self.tables.added(self.tables.users, designs, self.index[samples])
        return self._known[key]

    def members(self, design: Ints) -> Members:
        """Of one design in every sample."""
        return Members(self.tables, np.broadcast_to(design, (self.samples, len(design))), self.index)

    def logs_by_block(self, design: Ints) -> Floats:
        return self._by_block(self.members(design).logs)

    def stop_rate_by_block(self, design: Ints) -> Floats:
        return self._by_block(self.members(design).stop_rate)[0]

    def operating_by_period(self, design: Ints) -> Floats:
        users, vectors = self.tables.users, self.tables.vectors(self.tables.users, design[None], self.index[:1])
        return users.sharing.added(users.sharing.shelves(vectors, self.tables.stock[design[None, users.parts]]))[
            0, :, -1
        ]

    def _by_block(self, by_member: Floats) -> Floats:
        whole = np.zeros((len(by_member), by_member.shape[2], self.tables.layout.blocks))
        whole[:, :, self.tables.users.starts] = by_member.swapaxes(1, 2)
        return whole

    def breakdown(self, plant: Any, tables: Any) -> PartsBreakdown:
        return PartsBreakdown(plant, tables, self.tables)

    def inside(self, nest: Nest, design: Ints) -> Nest:
        return self.members(design).inside(nest) if nest.blocks.start in self.tables.nests else nest

    @functools.cached_property
    def clusters(self) -> list[Cluster]:
        return [Cluster(users.starts, users.parts, users.decisions) for users in self.tables.users.clusters]

    @functools.cached_property
    def alone(self) -> list[Cluster]:
        return [Cluster(users.starts, users.parts, users.decisions) for users in self.tables.users.alone]

    def waiting(self, cluster: Cluster, designs: Ints, samples: Ints, logs: Floats, rates: Floats) -> ClusterOutages:
        every = (*self.tables.users.clusters, *self.tables.users.alone)
        users = next(each for each in every if np.array_equal(each.starts, cluster.members))
        return Members(self.tables, designs, self.index[samples], users).waiting(logs, rates)

    def without_stock(self, member: int, designs: Ints, samples: Ints) -> Floats:
        return self.tables.without_stock(member, designs, self.index[samples])

    def cost_range(self, samples: Ints) -> Floats:
        return self.tables.cost_range(self.index[samples])

    def with_stock(self, option: int, stock: int) -> Stores:
        levels = self.tables.stock.copy()
        levels[option] = stock
        return Stores(self.tables.with_stock(levels), self.index)

    def take(self, samples: Ints) -> Stores:
        return Stores(self.tables, self.index[samples])

    def stacked(self, others: Sequence[Any]) -> Stores:
        every = (self, *others)
        return Stores.of(WaitTables.joined([each.tables for each in every], [each.index for each in every]))

    def mean(self, weights: Sequence[int] | None) -> Stores:
        """The sample with the median load."""
        order = np.argsort(self.tables.load[self.index, ..., 0].sum(axis=(1, 2, 3)))
        return Stores.of(WaitTables.joined([self.tables], [self.index[order[[len(order) // 2]]]]))

    @property
    def structure(self) -> Hashable:
        tables = self.tables
        arrays = (tables.users.decisions, tables.users.sharing.part_of, tables.stock)
        return tables.figures.shape[1:], *(array.tobytes() for array in arrays)

    def solve(
        self, problem: Problem, best: Incumbent, clock: Clock, maximize: Maximize, *, heuristic: bool
    ) -> Flattened | None:
        return solve_with_parts(problem, self.tables, self.index, best, clock, maximize, heuristic=heuristic)
