"""What a design's spare parts do: how often each is out of stock, how long repairs wait, and what one more returns."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from optdesign.core.arrays import Floats, Ints
from optdesign.core.distributions import nominal
from optdesign.core.result import number
from optdesign.core.values import NOMINAL, Values, Wait
from optdesign.economics import profit
from optdesign.equipment.parts import demand_names
from optdesign.markov.capacity import unavailability
from optdesign.model.breakdown import Breakdown, OneMore, PartResult, Waiting
from optdesign.model.evaluator import ratio
from optdesign.model.layout import picked
from optdesign.model.nest import member_levels
from optdesign.model.series import Series
from optdesign.model.tables import Tables
from optdesign.model.tabulate import option_tables
from optdesign.spares import shelf
from optdesign.spares.tables import WaitTables


class _Use(NamedTuple):
    """Each (P,), as means over the life."""

    out_of_stock: Floats
    load: Floats  # the demand during one lead time, allowing that a waiting unit cannot fail
    wait_share: Floats
    mean_wait: Floats  # hours


class PartsBreakdown(Breakdown):
    def __init__(self, plant: Series, tables: Tables, waits: WaitTables) -> None:
        super().__init__(plant, tables)
        self.waits, self.users = waits, waits.users
        self.parts = self.users.spare_parts(plant)
        self.lead_times = np.array([nominal(part.lead_time) for part in self.parts])

    def spare_parts(self, design: Ints, saved_by: Callable[[int, int], float] | None = None) -> tuple[PartResult, ...]:
        """Behind tanks, `saved_by` gives the output that is saved if a part's option stands for another stock."""
        use, stock = self._use(design), self.waits.stock[design[self.users.parts]]
        columns = (stock, use.out_of_stock, self._used(design, use), use.wait_share, use.mean_wait)
        return tuple(
            PartResult(part.name, held, out, used, share if used else None, wait if used else None, more)
            for part, held, out, used, share, wait, more in zip(
                self.parts, *(each.tolist() for each in columns), self._one_more(design, saved_by), strict=True
            )
        )

    def waiting(self, design: Ints) -> Waiting:
        assert self.tables.coupling is not None
        waited, unhindered = self.tables.logs_by_block(design)[0], picked(self.tables.log_survival, design)[0]
        steps, only = self.tables.steps.availability[0], np.zeros(1, np.intp)
        shares = np.zeros(self.layout.blocks)
        shares[self.users.starts] = self._share(steps, *(each.T[self.users.starts] for each in (waited, unhindered)))
        for nest in (nest for nest in self.tables.nests if nest.blocks.start in self.waits.nests):
            settled, choices = self.tables.coupling.inside(nest, design), self.layout.choices(design[None, nest.blocks])
            for node in nest.root.nodes():
                pairs = zip(*(each.members(node, choices, only) for each in (settled, nest)), strict=True)
                for position, logs in enumerate(pairs):
                    own = np.outer(self.period_weights, np.diff(member_levels(node.block, position), prepend=0.0))
                    shares[node.members[position]] = self._share(own.ravel(), *logs)[0]
        return Waiting(shares, self._values(self._use(design).mean_wait, self.lead_times))

    def _share(self, steps: Floats, waited: Floats, unhindered: Floats) -> Floats:
        """Of the loss of B blocks, from their logarithms (B, terms) with and without waits.

        While no unit waits, a block is distributed as if none ever did. That is about as often as the waits leave it
        at its most affected level.
        """
        change = (waited - unhindered).reshape(len(waited), len(self.period_weights), -1)
        none_waits = np.exp(change.min(axis=2)).repeat(change.shape[2], axis=1)
        lost, otherwise = unavailability(steps, waited), unavailability(steps * none_waits, unhindered)
        return np.asarray(np.clip((lost - otherwise) / np.maximum(lost, 1e-300), 0, 1))

    def _use(self, design: Ints) -> _Use:
        users, sharing, stock = self.users, self.users.sharing, self.waits.stock[design[self.users.parts]]
        demands, _ = sharing.totals(self.waits.vectors(users, design[None], np.zeros(1, np.intp)))
        by_member = [self.waits.load[0, self.waits.row_of[design[member]]].sum(axis=0) for member in users.members]
        load = sharing.uses @ np.stack(by_member, axis=1).reshape(len(self.period_weights), sharing.uses.shape[1], -1)
        empty, paired = (
            sharing.waits.log_weights(stock) + demands.integrated[0],
            shelf.pairing(demands.load[0], demands.regularity[0]),
        )

        def states(together: Ints) -> Floats:
            """(Y, P, 1 + M) a part on the shelf, and then each wait at an empty one."""
            on_shelf = shelf.odds_in_stock(stock, shelf.log_effective_load(demands.load[0], paired, together))[0]
            return shelf.normalised(np.concatenate([on_shelf[..., None], empty], axis=-1))

        # `stock` demands empty the shelf, and it takes a further one to wait there.
        out_of_stock = self.period_weights @ states(stock - 1)[..., 1:].sum(axis=-1)
        seen = np.tensordot(self.period_weights, states(stock + 1) * np.concatenate([load[..., :1], load], -1), 1)
        total = seen.sum(axis=1)
        waits = seen[:, 1:] / np.maximum(total, 1e-300)[:, None] * (self.lead_times > 0)[:, None]
        out_of_stock = np.where(stock == 0, 1.0, out_of_stock * (total > 0))
        return _Use(out_of_stock, total, waits.sum(axis=1), waits @ sharing.waits.shares * self.lead_times)

    def _used(self, design: Ints, use: _Use) -> Floats:
        """A year. A part that comes at once has no load, so its demand is tabulated over a lead time of a year."""
        year = self.plant.hours_per_year
        if self.lead_times.all():
            return use.load / self.lead_times * year
        options, (own,) = self.layout.used_by(design[None])
        values = self._values(use.mean_wait, np.where(self.lead_times > 0, self.lead_times, year))
        by_period = option_tables(self.plant, self.plant.periods, values, options)[0]
        lanes = self.users.sharing.vectors.lanes
        loads = [[table.resources[name][0, own] for name in demand_names(lanes)[:lanes]] for table in by_period]
        mean = np.tensordot(self.period_weights, loads, 1)
        at_once = self.users.sharing.uses @ np.ravel([mean[:, member].sum(axis=1) for member in self.users.members])
        return np.where(self.lead_times > 0, use.load / np.maximum(self.lead_times, 1e-300) * year, at_once)

    def _values(self, waits: Floats, lead_times: Floats) -> Values:
        values, lanes = Values(), self.users.lane_of.tolist()
        times = zip(self.parts, lanes, lead_times[:, None], waits[:, None], strict=True)
        values.waits = {part.name: Wait(lane, lead_time, wait) for part, lane, lead_time, wait in times}
        return values

    @functools.cached_property
    def _with_one_more(self) -> WaitTables:
        """In these, a part's option plus K stands for its level plus one."""
        return self.waits.with_stock(np.concatenate([self.waits.stock, self.waits.stock + 1]))

    def _one_more(self, design: Ints, saved_by: Callable[[int, int], float] | None) -> Iterator[OneMore]:
        count, stock = len(self.parts), self.waits.stock[design[self.users.parts]].tolist()
        designs = np.tile(design, (count + 1, 1))
        designs[np.arange(count), self.users.parts] += self.layout.options
        added = self._with_one_more.added(self.users, designs, np.zeros(count + 1, np.intp))
        logs = self.tables.logs(design)
        saves = (np.exp(logs) * np.expm1(added.logs[:-1] - added.logs[-1])) @ self.tables.steps.availability[0]
        if saved_by:
            saves = np.array([*map(saved_by, design[self.users.parts].tolist(), np.add(stock, 1).tolist())])
        costs = [
            part.costs([held, held + 1], self.plant.conditions, NOMINAL)
            for part, held in zip(self.parts, stock, strict=True)
        ]
        capital, holding = np.diff(costs).reshape(count, 2).T
        gain = surplus = np.full(count, np.nan)
        if (terms := self.tables.terms) is not None:
            gain = profit.added_profit(
                terms, saves, holding + added.operating[:-1, 0] - added.operating[-1, 0], capital
            )
            surplus = profit.surplus(terms, gain, capital)
        for index, (part, held) in enumerate(zip(self.parts, stock, strict=True)):
            delta_anp, iroi = (number(each[index]) for each in (gain, ratio(gain, capital)))
            clears = None if terms is None else bool(surplus[index] > 0)
            yield OneMore(held + 1 in part.stock, float(saves[index]), float(capital[index]), delta_anp, iroi, clears)
