"""The coupling that spare parts bring: what waiting for them adds to the figures of any design."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from optdesign.core.arrays import Floats, Ints
from optdesign.model.coupling import Coupled, Coupling
from optdesign.model.nest import Nest, as_terms
from optdesign.spares import shelf
from optdesign.spares.effects import Shelves, mixed
from optdesign.spares.search.solving import solve_with_parts
from optdesign.spares.tables import WaitTables

_REMEMBERED = 8  # designs; a result asks for the same few again and again


@dataclass(frozen=True, eq=False)
class Stores(Coupling):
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

    def shelves(self, design: Ints) -> tuple[Shelves, Floats]:
        """Of one design in every sample, and its members' vectors (S, Y, n, size)."""
        tables, designs = self.tables, np.broadcast_to(design, (self.samples, len(design)))
        vectors = tables.vectors(tables.users, designs, self.index)
        return tables.users.sharing.shelves(vectors, tables.stock[designs[:, tables.users.parts]]), vectors.swapaxes(
            1, 2
        )

    def logs_by_block(self, design: Ints) -> Floats:
        sharing, (shelves, vectors) = self.tables.users.sharing, self.shelves(design)
        change = sharing.vectors.unpacked(sharing.vectors.split(vectors)[0]).change
        added = mixed(shelves.probability[:, :, sharing.part_of], change).sum(axis=3) + self._crossed(shelves)
        return self._by_block(added[..., :-1])

    def stop_rate_by_block(self, design: Ints) -> Floats:
        """A rate counts while the plant is up, so each wait weighs by its probability given that."""
        tables, (shelves, _) = self.tables, self.shelves(design)
        sharing, rows = tables.users.sharing, tables.row_of[design]
        assert tables.stop_rate is not None
        rates = tables.stop_rate[rows[tables.users.starts]]
        for position, member in enumerate(tables.users.members):
            for case in range(rates.shape[-1]) if member.start in tables.nests else ():
                own = tables.nest_in(member.start, case).stops(tables.layout.choices(design[member]))[1]
                rates[position, ..., case] = own.reshape(rates.shape[1:3])
        load = np.array([tables.load[0, rows[member]].sum(axis=0) for member in tables.users.members])
        change, cross = sharing.vectors.changes(rates.swapaxes(0, 1)[None], load.swapaxes(0, 1)[None, ..., 0])
        given_up = shelf.normalised(
            np.log(shelves.probability + 1e-300)[..., None, :] + shelves.demands.change[..., :-1, :]
        )
        added = (given_up[:, :, sharing.part_of] * change).sum(axis=(3, 5))
        return self._by_block(added + self._crossed(shelves._replace(cross=cross[:, :, *sharing.links[:2]])))[0]

    def _crossed(self, shelves: Shelves) -> Floats:
        """(S, Y, members, figures)"""
        sharing = self.tables.users.sharing
        is_own = sharing.links[0] == np.arange(len(sharing.part_of))[:, None]
        return is_own @ (shelves.cross * sharing.both_waits(shelves)[..., None])

    def _by_block(self, by_member: Floats) -> Floats:
        """From (S, Y, members, levels) to (S, J, n)."""
        terms = as_terms(by_member.swapaxes(1, 2)).swapaxes(1, 2)
        whole = np.zeros((*terms.shape[:2], self.tables.layout.blocks))
        whole[:, :, self.tables.users.starts] = terms
        return whole

    def inside(self, nest: Nest, design: Ints) -> Nest:
        if nest.blocks.start not in self.tables.nests:
            return nest
        users, probability = self.tables.users, self.shelves(design)[0].probability[0]
        own = probability[:, users.sharing.part_of[np.searchsorted(users.starts, nest.blocks.start)]]
        mean_waits, vectors = own @ users.sharing.waits.shares, users.sharing.vectors

        def settled(logs: Floats) -> Floats:
            """From (E, terms, options)."""
            logs = np.moveaxis(logs.reshape(len(logs), len(own), -1), 0, -1)
            weights = np.abs(logs[..., vectors.cases[:, -1]] - logs[..., :1]).sum(axis=1)
            change, cross = vectors.changes(logs, weights)
            both = mean_waits[:, vectors.pairs].prod(axis=2)
            return (
                logs[..., 0]
                + shelf.log_mixture(own[:, :, None], change).sum(axis=1)
                + (both[..., None] * cross).sum(axis=1)
            )

        waited = self.tables.nests[nest.blocks.start].log_survival
        return replace(
            nest, log_survival={key: settled(each).reshape(1, *each.shape[1:]) for key, each in waited.items()}
        )

    def with_stock(self, option: int, stock: int) -> Stores:
        """As if an option of a part stood for another level."""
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

    def solve(self, problem: Any, best: Any, clock: Any, maximize: Any, *, heuristic: bool) -> Any:
        return solve_with_parts(problem, self.tables, self.index, best, clock, maximize, heuristic=heuristic)
