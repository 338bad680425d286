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
from optdesign.core.parallel import slices
from optdesign.model.coupling import Coupled, Coupling
from optdesign.model.layout import Layout
from optdesign.model.nest import Nest
from optdesign.storage.flow import Flow, logs_of

_CELLS = 100_000  # lines × blocks × levels at once, which keeps the arrays in the processor's cache
_MOST_REMEMBERED = 2_000_000  # designs × blocks


@dataclass(frozen=True)
class BlockTables:
    """The plant without its tanks. The terms are each capacity level in each period."""

    layout: Layout
    log_survival: Floats  # (S, terms, K)
    stop_rate: Floats  # (S, terms, K) a year
    nests: tuple[Nest, ...]

    def of(self, designs: Ints, samples: Ints) -> tuple[Floats, Floats]:
        """Each top-level block's logarithms and stop rates (B, blocks, terms), for designs (B, n) in samples (B,)."""
        top = np.flatnonzero(self.layout.parent < 0)
        logs, rates = (table[samples[:, None], :, designs[:, top]] for table in (self.log_survival, self.stop_rate))
        for nest in self.nests:
            place = int(top.searchsorted(nest.blocks.start))
            distinct, index = np.unique(self.layout.choices(designs[:, nest.blocks]), axis=0, return_inverse=True)
            for number, choices in enumerate(distinct):
                rows = np.flatnonzero(index.ravel() == number)
                logs[rows, place], rates[rows, place] = nest.stops(choices, samples=samples[rows])
        return logs, rates


@dataclass(frozen=True)
class Line(Coupling):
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
    waits: Any = None  # the coupling of any spare parts, with the samples of `blocks`
    with_demand_met: bool = True  # without, those terms are left at zero, which saves time
    known: dict[bool, dict[bytes, Floats]] = field(default_factory=dict, repr=False)  # by row and design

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
    def owners(self) -> Ints:
        """The decision of each block of the flow. One that can wait for parts stands there twice."""
        top = np.flatnonzero(self.blocks.layout.parent < 0)
        return np.sort(np.append(top, self.waits.waiting_blocks)) if self.waits else top

    @property
    def places(self) -> Ints:
        """Each tank's index among those."""
        return self.owners.searchsorted(self.tanks)

    def by_decision(self, by_block: Floats) -> Floats:
        """Sums the last axis, from the blocks of the flow."""
        return np.asarray(by_block @ (self.owners[:, None] == np.arange(self.blocks.layout.blocks)))

    def _outages(self, designs: Ints, rows: Ints) -> tuple[Floats, Floats]:
        logs, rates = self.blocks.of(designs, rows)
        if not self.waits:
            return logs, rates
        source = np.flatnonzero(self.blocks.layout.parent < 0).searchsorted(self.owners)
        logs, rates, first = logs[:, source], rates[:, source], self.owners.searchsorted(self.waits.waiting_blocks)
        both = first[:, None] + [0, 1]
        logs[:, both], rates[:, both] = self.waits.outages(designs, rows, logs[:, first], rates[:, first])
        return logs, rates

    def flow(self, designs: Ints, rows: Ints, sizes: Floats | None = None) -> Flow:
        """Its lines run over the designs, then the periods, then the seasons. `sizes` (B, T) replace the designs'."""
        count, seasons = len(designs), len(self.demands)

        def by_line(table: Floats) -> Floats:
            by_period = table.reshape(count, -1, self.periods, len(self.levels)).swapaxes(1, 2)
            return by_period.repeat(seasons, axis=1).reshape(count * self.seasons, -1, len(self.levels))

        logs, rates = map(by_line, self._outages(designs, rows))
        sizes = self.size_of[designs[:, self.tanks]] if sizes is None else sizes
        sizes, catch_up = (each.repeat(self.seasons, axis=0) for each in (sizes, self.catch_up[rows]))
        demand = np.tile(self.demands, count * self.periods)
        rates = rates / self.hours_per_year
        return Flow(logs, rates, self.levels, self.places, sizes, catch_up, demand, self.with_demand_met)

    def _flows(self, designs: Ints, rows: Ints) -> Iterator[tuple[slice, Flow]]:
        cells = self.seasons * len(self.levels) * self.blocks.layout.blocks
        for part in slices(len(designs), max(1, _CELLS // cells)):
            yield part, self.flow(designs[part], rows[part])

    def _logs(self, designs: Ints, rows: Ints) -> Floats:
        logs = np.zeros((len(designs), 2 * self.seasons))
        for part, flow in self._flows(designs, rows):
            logs[part, : self.seasons] = logs_of(flow.loss).reshape(-1, self.seasons)
            if self.with_demand_met:
                logs[part, self.seasons :] = logs_of(np.maximum(flow.unmet, flow.loss)).reshape(-1, self.seasons)
        return logs

    def of_each(self, designs: Ints, samples: Ints) -> Coupled:
        rows, known = self.rows[samples], self.known.setdefault(self.with_demand_met, {})
        if len(known) * designs.shape[1] > _MOST_REMEMBERED:
            known.clear()
        packed = np.ascontiguousarray(np.column_stack([rows, designs]), np.int32)
        keys: list[Any] = packed.view(np.dtype((np.void, 4 * packed.shape[1]))).ravel().tolist()
        if new := {key: index for index, key in enumerate(keys) if key not in known}:
            unknown = np.array(list(new.values()))
            known.update(zip(new, self._logs(designs[unknown], rows[unknown]), strict=True))
        logs = np.array([known[key] for key in keys]).reshape(len(keys), 2 * self.seasons)
        return Coupled(logs, self.waits.of_each(designs, rows).operating if self.waits else np.zeros((len(keys), 2)))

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

    def inside(self, nest: Nest, design: Ints) -> Nest:
        return nest

    def breakdown(self, plant: Any, tables: Any) -> Any:
        return self.breakdown_of(plant, tables, self)

    def solve(self, problem: Any, best: Any, clock: Any, maximize: Any, *, heuristic: bool) -> None:
        self.search(problem, best, clock, maximize, heuristic=heuristic)

    def take(self, samples: Ints) -> Self:
        return replace(self, rows=self.rows[samples])

    def stacked(self, others: Sequence[Any]) -> Self:
        lines = [self, *others]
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
