"""A plant with tanks as a coupling: the figures of a whole design, for the tables and for the search.

The terms of its tables are no capacity levels. For each period and season there is one for the share of demand that
is served, and after all those one for the share of time that demand is met.
"""

from __future__ import annotations

import functools
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from optdesign.core.arrays import Floats, Ints
from optdesign.core.clock import Clock
from optdesign.core.parallel import slices
from optdesign.model.coupling import Cluster, ClusterOutages, Coupled, SharedParts
from optdesign.model.layout import Layout, kinds_of_rows
from optdesign.model.nest import Nest
from optdesign.optimize.coupled import SearchedCoupling
from optdesign.optimize.nested.solving import Maximize
from optdesign.optimize.problem import Incumbent, Problem
from optdesign.storage.floor import Blocks, Floor, Waited, logs_of
from optdesign.storage.flow import Flow

_CELLS = 100_000  # lines × blocks × levels at once, which keeps the arrays in the processor's cache
_MOST_REMEMBERED = 4_000_000  # numbers, of each kind
_ALONE = 0.98  # of a block's outages with stores of its own; with shared ones, it may bear a little less of the whole
_WAITING_AT_ONCE = 10_000  # designs × members × terms


@dataclass(frozen=True)
class BlockTables:
    """The plant without its tanks. The terms are each capacity level in each period."""

    layout: Layout
    log_survival: Floats  # (S, terms, K)
    stop_rate: Floats  # (S, terms, K) a year
    nests: tuple[Nest, ...]

    def of(self, designs: Ints, samples: Ints, top: Ints) -> tuple[Floats, Floats]:
        """The logarithms and stop rates (B, m, terms) of m top-level blocks, for designs (B, n) in samples (B,)."""
        logs, rates = (table[samples[:, None], :, designs[:, top]] for table in (self.log_survival, self.stop_rate))
        for nest in self.nests:
            for place in np.flatnonzero(top == nest.blocks.start):
                distinct, index = kinds_of_rows(np.column_stack([samples, designs[:, nest.blocks]]))
                own = nest.stops(self.layout.choices(designs[distinct, nest.blocks]), samples[distinct])
                logs[:, place], rates[:, place] = own[0][index], own[1][index]
        return logs, rates


@dataclass(frozen=True)
class Line(SearchedCoupling):
    blocks: BlockTables
    levels: Floats  # (J,)
    demands: Floats  # (D,) of the seasons, each above zero
    hours_per_year: float
    tanks: Ints  # (T,) their indices among the decisions
    size_of: Floats  # (K,) of a tank's option, and zero for any other
    catch_up: Floats  # (S, T)
    rows: Ints  # the row of those tables that each of its own samples is
    is_drawn: bool  # then there are many samples, and each gets a shorter search
    search: Callable[..., None]
    breakdown_of: Callable[..., Any]
    waits: SharedParts | None = None  # with the samples of `blocks`
    with_demand_met: bool = True  # without, those terms are left at zero, which saves time
    known: dict[Hashable, dict[bytes, Floats]] = field(default_factory=dict, repr=False)  # by kind, row and design

    @property
    def samples(self) -> int:
        return len(self.rows)

    @property
    def periods(self) -> int:
        return self.blocks.log_survival.shape[1] // len(self.levels)

    @property
    def seasons(self) -> int:
        """Those of all the periods."""
        return self.periods * len(self.demands)

    @functools.cached_property
    def top(self) -> Ints:
        return np.flatnonzero(self.blocks.layout.parent < 0)

    @property
    def clusters(self) -> Sequence[Cluster]:
        return self.waits.clusters if self.waits else ()

    @property
    def alone(self) -> Sequence[Cluster]:
        return self.waits.alone if self.waits else ()

    @functools.cached_property
    def owners(self) -> Ints:
        """The decision of each block of the flow. One that can wait for parts stands there twice."""
        return np.sort(np.concatenate([self.top, *(cluster.members for cluster in self.clusters)]))

    @property
    def places(self) -> Ints:
        """Each tank's index among those."""
        return self.owners.searchsorted(self.tanks)

    def by_decision(self, by_block: Floats) -> Floats:
        """Sums the last axis, from the blocks of the flow."""
        return np.asarray(by_block @ (self.owners[:, None] == np.arange(self.blocks.layout.blocks)))

    def _remembered(self, kind: Hashable, keys: Ints, find: Callable[[Ints], Floats]) -> Floats:
        """A row of figures for each row of `keys`. `find` gets the indices of those not met before."""
        known, packed = self.known.setdefault(kind, {}), np.ascontiguousarray(keys, np.int32)
        if known and len(known) * (keys.shape[1] + len(next(iter(known.values())))) > _MOST_REMEMBERED:
            known.clear()
        names: list[Any] = packed.view(np.dtype((np.void, 4 * packed.shape[1]))).ravel().tolist()
        if new := {name: index for index, name in enumerate(names) if name not in known}:
            known.update(zip(new, find(np.array(list(new.values()))), strict=True))
        return np.array([known[name] for name in names])

    def waiting(self, cluster: Cluster, designs: Ints, rows: Ints) -> ClusterOutages:
        """Of at least one design (B, n). Many designs are mostly alike within any one cluster."""
        waits, (members, _, decisions) = self.waits, cluster
        assert waits is not None

        def of_some(new: Ints) -> Floats:
            found = waits.waiting(cluster, designs[new], rows[new], *self.blocks.of(designs[new], rows[new], members))
            return np.hstack([each.reshape(len(new), -1) for each in found])

        def find(new: Ints) -> Floats:
            step = max(1, _WAITING_AT_ONCE // (len(members) * self.blocks.log_survival.shape[1]))
            return np.concatenate([of_some(new[part]) for part in slices(len(new), step)])

        found = self._remembered(members.tobytes(), np.column_stack([rows, designs[:, decisions]]), find)
        logs, rates = found[:, :-2].reshape(len(rows), 2, len(members), 2, -1).swapaxes(0, 1)
        return ClusterOutages(logs, rates, found[:, -2:])

    def by_line(self, table: Floats) -> Floats:
        """From (B, ..., terms) to (..., lines, J). The lines run over B, then the periods, then the seasons."""
        by_period = np.moveaxis(table, 0, -2).reshape(*table.shape[1:-1], -1, len(self.levels))
        return by_period.repeat(len(self.demands), axis=-2)

    def hourly(self, logs: Floats, rates: Floats) -> tuple[Floats, Floats]:
        return self.by_line(logs), self.by_line(rates) / self.hours_per_year

    def waited(self, cluster: Cluster, designs: Ints, rows: Ints) -> Waited:
        logs, rates = (each.swapaxes(0, 1) for each in self.hourly(*self.waiting(cluster, designs, rows)[:2]))
        return Waited(self.top.searchsorted(cluster.members), logs, rates)

    def waited_alone(self, member: Cluster, designs: Ints, rows: Ints) -> Waited:
        places, logs, rates = self.waited(member, designs, rows)
        return Waited(places, _ALONE * logs, _ALONE * rates)

    def drawing(self, designs: Ints, rows: Ints, top: Ints, logs: Floats, waited: Sequence[Waited] = ()) -> Floats:
        """`Blocks.drawing` of some top-level blocks, from their `logs`. Where no waits are given, they are longest."""
        drawing = logs.copy()
        for member in (each for cluster in self.clusters for each in cluster.members.tolist() if each > self.tanks[0]):
            if self.waits and member in top:
                drawing[top.searchsorted(member)] = self.by_line(self.waits.without_stock(member, designs, rows))
        for places, own, _ in waited:
            at = top.searchsorted(self.top[places])
            drawing[at] = np.maximum(drawing[at], own.sum(axis=0))
        return drawing

    def flow(self, designs: Ints, rows: Ints, sizes: Floats | None = None) -> Flow:
        """Its lines are as in `by_line`. `sizes` (B, T) replace the designs'."""
        unhindered, source = self.hourly(*self.blocks.of(designs, rows, self.top)), self.top.searchsorted(self.owners)
        shared = Waited.joined([self.waited(each, designs, rows) for each in self.clusters])
        alone = Waited.joined([self.waited_alone(each, designs, rows) for each in self.alone])
        logs, rates = (each[source] for each in unhindered)
        for places, *own in shared:
            both = source.searchsorted(places) + np.arange(2)[:, None]
            logs[both], rates[both] = own
        sizes = self.size_of[designs[:, self.tanks]] if sizes is None else sizes
        sizes, catch_up = (each.repeat(self.seasons, axis=0) for each in (sizes, self.catch_up[rows]))
        demand, stretch = np.tile(self.demands, len(designs) * self.periods), self.tanks.searchsorted(self.top)
        sums = functools.partial(np.tensordot, stretch == np.arange(len(self.tanks) + 1)[:, None], axes=1)
        drawing = self.drawing(designs, rows, self.top, unhindered[0], shared)
        floor = Floor(
            Blocks(*unhindered, drawing, stretch, (*shared, *alone)), sums, self.levels, demand, catch_up, sizes, sizes
        )
        logs, rates = logs.swapaxes(0, 1), rates.swapaxes(0, 1)
        return Flow(logs, rates, self.levels, self.places, sizes, catch_up, demand, floor, self.with_demand_met)

    def _flows(self, designs: Ints, rows: Ints) -> Iterator[tuple[slice, Flow]]:
        cells = self.seasons * len(self.levels) * self.blocks.layout.blocks
        for part in slices(len(designs), max(1, _CELLS // cells)):
            yield part, self.flow(designs[part], rows[part])

    def _figures(self, designs: Ints, rows: Ints) -> Floats:
        """The logarithms, and then the two operating costs."""
        found, seasons = np.zeros((len(designs), 2 * self.seasons + 2)), self.seasons
        for part, flow in self._flows(designs, rows):
            found[part, :seasons] = logs_of(flow.loss).reshape(-1, seasons)
            if self.with_demand_met:
                found[part, seasons:-2] = logs_of(np.maximum(flow.unmet, flow.loss)).reshape(-1, seasons)
            for cluster in self.clusters:
                found[part, -2:] += self.waiting(cluster, designs[part], rows[part]).operating
        return found

    def of_each(self, designs: Ints, samples: Ints) -> Coupled:
        rows = self.rows[samples]
        found = self._remembered(
            self.with_demand_met, np.column_stack([rows, designs]), lambda new: self._figures(designs[new], rows[new])
        ).reshape(len(rows), 2 * self.seasons + 2)
        return Coupled(found[:, :-2], found[:, -2:])

    def logs_by_block(self, design: Ints) -> Floats:
        """Of what each block would lose alone, behind its tanks. The terms of demand met are left at zero."""
        layout = self.blocks.layout
        logs = np.zeros((self.samples, 2 * self.seasons, layout.blocks))
        for part, flow in self._flows(np.tile(design, (self.samples, 1)), self.rows):
            own = logs_of(self.by_decision(flow.spread.losses))
            logs[part, : self.seasons] = own.reshape(-1, self.seasons, own.shape[1])
        return logs

    def stop_rate_by_block(self, design: Ints) -> Floats:
        raise NotImplementedError("stops behind tanks are no sum over blocks; the breakdown gives them")

    def operating_by_period(self, design: Ints) -> Floats:
        return self.waits.operating_by_period(design) if self.waits else np.zeros(self.periods)

    def inside(self, nest: Nest, design: Ints) -> Nest:
        return nest

    def breakdown(self, plant: Any, tables: Any) -> Any:
        return self.breakdown_of(plant, tables, self)

    def solve(self, problem: Problem, best: Incumbent, clock: Clock, maximize: Maximize, *, heuristic: bool) -> None:
        self.search(problem, best, clock, maximize, heuristic=heuristic)

    def take(self, samples: Ints) -> Self:
        return replace(self, rows=self.rows[samples])

    def stacked(self, others: Sequence[Any]) -> Self:
        lines = [self, *others]
        if all(line.known is self.known for line in others):  # as in a sweep of prices, which then evaluates each once
            return replace(self, rows=np.concatenate([line.rows for line in lines]))
        waits = [line.waits.take(line.rows) for line in lines if line.waits]
        joined = self._joined(lambda get: np.concatenate([get(line)[line.rows] for line in lines]))
        return replace(joined, waits=waits[0].stacked(waits[1:]) if waits else None)

    def mean(self, weights: Sequence[int] | None) -> Self:
        mean = self._joined(lambda get: np.average(get(self)[self.rows], axis=0, weights=weights, keepdims=True))
        return replace(mean, is_drawn=False, waits=self.waits and self.waits.take(self.rows).mean(weights))

    def _joined(self, join: Callable[[Callable[[Line], Floats]], Floats]) -> Self:
        """`join` makes a new table from a function that gets the same table of any line."""

        def of_nest(index: int, name: str) -> dict[int, Floats]:
            def table(key: int) -> Floats:
                return join(lambda line: getattr(line.blocks.nests[index], name)[key])

            return {key: table(key) for key in self.blocks.nests[index].log_survival}

        nests = tuple(
            replace(nest, log_survival=of_nest(index, "log_survival"), stop_rate=of_nest(index, "stop_rate"))
            for index, nest in enumerate(self.blocks.nests)
        )
        logs, rates = join(lambda line: line.blocks.log_survival), join(lambda line: line.blocks.stop_rate)
        blocks, catch_up = BlockTables(self.blocks.layout, logs, rates, nests), join(lambda line: line.catch_up)
        return replace(self, blocks=blocks, catch_up=catch_up, rows=np.arange(len(logs)), known={})

    @property
    def structure(self) -> Hashable:
        nodes = tuple(node.structure for nest in self.blocks.nests for node in nest.root.nodes())
        arrays = self.levels, self.demands, self.tanks, self.size_of
        return (
            nodes,
            self.waits and self.waits.structure,
            self.periods,
            self.hours_per_year,
            *(array.tobytes() for array in arrays),
        )
