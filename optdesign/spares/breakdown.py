"""What a design's spare parts do: how often each is out of stock, how long repairs wait, and what one more returns."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from optdesign.core.arrays import Floats, Ints
from optdesign.core.distributions import nominal
from optdesign.core.result import number
from optdesign.core.values import NOMINAL, Values, Wait
from optdesign.economics import profit
from optdesign.equipment.parts import demand_names
from optdesign.markov.capacity import unavailability
from optdesign.model.breakdown import Breakdown, OneMore, PartResult, Waiting
from optdesign.model.designs import choice_of
from optdesign.model.evaluator import ratio
from optdesign.model.layout import picked
from optdesign.model.nest import member_levels
from optdesign.model.series import Series
from optdesign.model.tables import Tables
from optdesign.spares import shelf
from optdesign.spares.tables import WaitTables, member_tables

_FIRST = np.zeros(1, np.intp)  # the only sample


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
        self._latest: tuple[bytes, Any] = b"", None  # a result asks for one design's use several times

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
        steps = self.tables.steps.availability[0]
        shares = np.zeros(self.layout.blocks)
        shares[self.users.starts] = self._share(steps, *(each.T[self.users.starts] for each in (waited, unhindered)))
        for nest in (nest for nest in self.tables.nests if nest.blocks.start in self.waits.nests):
            settled, choices = self.tables.coupling.inside(nest, design), self.layout.choices(design[None, nest.blocks])
            for node in nest.root.nodes():
                pairs = zip(*(each.members(node, choices, _FIRST) for each in (settled, nest)), strict=True)
                for position, logs in enumerate(pairs):
                    own = np.outer(self.period_weights, np.diff(member_levels(node.block, position), prepend=0.0))
                    shares[node.members[position]] = self._share(own.ravel(), *logs)[0]
        return Waiting(shares, self._cases(design))

    def _cases(self, design: Ints) -> list[tuple[Floats, Values]]:
        """The mean wait gives the trips of one unit or two. More fail together chiefly in the long waits.

        For those, each lane's wait in turn is none or a long one, with the mean and variance of its distribution.
        """
        users, sharing, mean_wait = self.users, self.users.sharing, self._use(design).mean_wait
        part_of, at_mean = np.full((self.layout.blocks, sharing.vectors.lanes), -1), np.ones(self.layout.blocks)
        for member, parts in zip(users.members, sharing.part_of, strict=True):
            for decision in range(member.start, member.stop):
                if len(choice_of(self.plant, design[decision]).grades) > 2:
                    part_of[decision] = parts
        stock, vectors = self.waits.stock[design[users.parts]], self.waits.vectors(users, design[None], _FIRST)
        probability = np.tensordot(self.period_weights, sharing.shelves(vectors, stock[None]).probability[0], 1)
        first, second = (np.maximum(probability @ sharing.waits.shares**power, 1e-100) for power in (1, 2))
        long_wait, is_long, cases = second / first * self.lead_times, first**2 / second, []
        for lane, parts in enumerate(part_of.T):
            if (varies := (parts >= 0) & (stock[parts] > 0)).any():
                at_mean -= varies
                for weight, wait in ((1 - is_long, 0.0), (is_long, long_wait)):
                    waits = np.where((users.lane_of == lane) & (stock > 0), wait, mean_wait)
                    cases.append((varies * weight[parts], self._values(waits, self.lead_times)))
        return [(at_mean, self._values(mean_wait, self.lead_times)), *cases]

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
        """A unit that waits for one part asks for no other, which takes a share off each load."""
        if (key := design.tobytes()) != self._latest[0]:
            use = self._use_under(design, np.ones(len(self.parts)))
            for _ in range(2 if self.users.sharing.vectors.lanes > 1 else 0):
                beside_others, alone = self._loads(design, use.mean_wait, self.lead_times)
                use = self._use_under(design, np.where(alone > 0, beside_others / np.maximum(alone, 1e-300), 1.0))
            self._latest = key, use
        return self._latest[1]

    def _use_under(self, design: Ints, left: Floats) -> _Use:
        """With the share (P,) of each load that the waits for other parts leave."""
        users, sharing, stock = self.users, self.users.sharing, self.waits.stock[design[self.users.parts]]
        demands, _ = sharing.totals(self.waits.vectors(users, design[None], _FIRST))
        by_member = [self.waits.load[0, self.waits.row_of[design[member]]].sum(axis=0) for member in users.members]
        load = sharing.uses @ np.stack(by_member, axis=1).reshape(len(self.period_weights), sharing.uses.shape[1], -1)
        load, at_once = load * left[:, None], demands.load[0] * left
        empty = sharing.waits.log_weights(stock) + demands.integrated[0] * left[:, None]
        paired = shelf.pairing(demands.load[0], demands.regularity[0])

        def states(together: Ints) -> Floats:
            """(Y, P, 1 + M) a part on the shelf, and then each wait at an empty one."""
            on_shelf = shelf.odds_in_stock(stock, shelf.log_effective_load(at_once, paired, together))[0]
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
        at_once = self._loads(design, use.mean_wait, np.where(self.lead_times > 0, self.lead_times, year))[0]
        return np.where(self.lead_times > 0, use.load / np.maximum(self.lead_times, 1e-300) * year, at_once)

    def _loads(self, design: Ints, waits: Floats, lead_times: Floats) -> tuple[Floats, Floats]:
        """Of each part (P,): under all the waits, and under its own alone."""
        sharing, lane_of, lanes = self.users.sharing, self.users.lane_of, self.users.sharing.vectors.lanes
        options = np.intersect1d(self.layout.used_by(design[None])[0], self.users.options_in(self.layout))
        own = options.searchsorted(design).clip(max=len(options) - 1)  # only the members' are read
        counts = np.column_stack([lane_of[:, None] == np.arange(lanes), np.ones(len(waits))])
        by_period = member_tables(self.plant, self.plant.periods, self._values(waits, lead_times, counts), options)[0]
        loads = [[table.resources[name][:, own] for name in demand_names(lanes)[:lanes]] for table in by_period]
        mean = np.tensordot(self.period_weights, loads, 1)
        by_case = sharing.uses @ np.concatenate([mean[..., member].sum(axis=-1) for member in self.users.members])
        return by_case[:, -1], by_case[np.arange(len(waits)), lane_of]

    def _values(self, waits: Floats, lead_times: Floats, counts: Floats | None = None) -> Values:
        """`counts` (P, cases) is 1 where a part's wait applies."""
        cases = np.ones((len(waits), 1)) if counts is None else counts
        values, lanes = Values().repeated(cases.shape[1]), self.users.lane_of.tolist()
        times = zip(self.parts, lanes, lead_times[:, None] + 0 * cases, waits[:, None] * cases, strict=True)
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
