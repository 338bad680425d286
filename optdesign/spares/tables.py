"""The figures of the blocks that use spare parts, tabulated at each wait."""

from __future__ import annotations

import functools
import operator
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from optdesign.core.arrays import Floats, Ints
from optdesign.core.parallel import slices
from optdesign.core.values import Values, Wait
from optdesign.economics.periods import Period
from optdesign.equipment.parts import demand_names
from optdesign.model.block import OptionTable
from optdesign.model.coupling import Coupled
from optdesign.model.layout import Layout, kinds_of_rows
from optdesign.model.nest import Nest, as_terms
from optdesign.model.nested_tables import NestedTables
from optdesign.model.series import Series
from optdesign.model.tabulate import weights_of
from optdesign.spares.lag import as_survival, lagged
from optdesign.spares.users import Users

_CELLS = 500_000  # designs × members × the size of their vectors, held at once
_BY_SAMPLE = ("figures", "load", "regularity", "period_weights", "stop_rate", "lead_time")
_OF_NESTS = ("log_survival", "stop_rate")


@dataclass(frozen=True)
class WaitTables:
    """In E cases, as `Vectors.cases` numbers them. R counts the members' options."""

    users: Users
    layout: Layout
    row_of: Ints  # (K,)
    stock: Ints  # (K,) of the parts' options
    figures: Floats  # (S, R, Y, H, E)
    load: Floats  # (S, R, Y, lanes, M)
    regularity: Floats  # (S, R, Y, lanes)
    period_weights: Floats  # (S, 2, Y) in a mean, and in a present value
    nests: Mapping[int, Nest]  # by decision, with E cases in place of each sample
    stop_rate: Floats | None  # (S, R, Y, H - 1, E) of nominal tables, and where there are tanks
    lead_time: Floats  # (S, P) years

    @functools.cached_property
    def _of_options(self) -> Floats:
        return self._vectors_of(self.figures, self.load, self.regularity)

    @property
    def vector_cells(self) -> int:
        return int(self._of_options[0, 0].size)

    def _vectors_of(self, *figures: Floats) -> Floats:
        return self.users.sharing.vectors.of(self.users.sharing.waits, *figures)

    def vectors(self, users: Users, designs: Ints, samples: Ints) -> Floats:
        """(B, members, Y, size) of whole designs (B, n)."""
        vectors = self._of_options[samples[:, None], self.row_of[designs[:, users.starts]]]
        for position, member in enumerate(users.members if self.nests else ()):
            if member.start in self.nests:
                vectors[:, position] = self.vectors_of(member, designs[:, member], samples)
        return vectors

    def vectors_of(self, member: slice, designs: Ints, samples: Ints) -> Floats:
        """(B, Y, size) of one member's designs (B, its decisions)."""
        rows = self.row_of[designs]
        if (nest := self.nests.get(member.start)) is None:
            return self._of_options[samples, rows[:, 0]]
        distinct, index = kinds_of_rows(np.column_stack([samples, designs]))
        designs, samples, rows = designs[distinct], samples[distinct], rows[distinct]
        figures, load, regularity = (sum(t[samples, each] for each in rows.T) for t in self._by_option)
        assert isinstance(figures, np.ndarray)
        count, periods, _, cases = figures.shape
        each_case = (samples[:, None] * cases + np.arange(cases)).ravel()
        logs = nest.logs(self.layout.choices(designs).repeat(cases, axis=0), each_case)
        figures[:, :, :-1] = np.moveaxis(logs.reshape(count, cases, periods, -1), 1, -1)
        return self._vectors_of(figures, np.asarray(load), np.asarray(regularity))[index]

    def without_stock(self, member: int, designs: Ints, samples: Ints) -> Floats:
        """A member's logarithms (B, terms) in the last case, in which every wait is the lead time."""
        if (nest := self.nests.get(member)) is None:
            return as_terms(self.figures[samples, self.row_of[designs[:, member]], :, :-1, -1])
        return nest.logs(self.layout.choices(designs[:, nest.blocks]), (samples + 1) * self.figures.shape[-1] - 1)

    def added(self, users: Users, designs: Ints, samples: Ints) -> Coupled:
        """By the parts of some users, to whole designs (B, n), each in its sample (B,)."""
        step = max(1, _CELLS // (len(users.members) * self.vector_cells))
        if len(designs) > step and len(users.clusters) > 1:
            each = (self._added_once(cluster, designs, samples) for cluster in users.clusters)
            return functools.reduce(lambda a, b: Coupled(a.logs + b.logs, a.operating + b.operating), each)
        figures = np.empty((len(designs), *self.figures.shape[2:4]))
        for part in slices(len(designs), step):
            vectors, stock = self.vectors(users, designs[part], samples[part]), self.stock[designs[part, users.parts]]
            figures[part] = users.sharing.added(users.sharing.shelves(vectors, stock))
        return Coupled(as_terms(figures[..., :-1]), (self.period_weights[samples] @ figures[..., -1:])[..., 0])

    def _added_once(self, cluster: Users, designs: Ints, samples: Ints) -> Coupled:
        """Many designs are mostly alike within any one cluster."""
        distinct, index = kinds_of_rows(np.column_stack([samples, designs[:, cluster.decisions]]))
        return Coupled(*(each[index] for each in self.added(cluster, designs[distinct], samples[distinct])))

    def greatest_cost(self, sample: int) -> float:
        """Waiting adds or saves no more in any period."""
        return float(
            np.abs(self.figures[sample, :, :, -1]).max(axis=(1, 2)).sum() * 4 * self.users.sharing.vectors.lanes
        )

    def cost_range(self, samples: Ints) -> Floats:
        """As `SharedParts.cost_range`. A lane adds a mean over its waits, and cross terms a share of the rest."""
        vectors, costs = self.users.sharing.vectors, self.figures[samples, :, :, -1]
        change = costs - costs[..., :1]
        by_lane = change[..., vectors.cases]
        together = change[..., -1] - by_lane[..., -1].sum(axis=-1)
        ends = [e.reduce(by_lane, axis=-1, initial=0).sum(axis=-1) + e(together, 0) for e in (np.minimum, np.maximum)]
        by_row = self.period_weights[samples] @ np.swapaxes(ends, 2, 3)
        is_member = np.isin(self.layout.block_of, self.users.decisions[: -len(self.users.parts)])
        return np.asarray(by_row[..., self.row_of] * is_member)

    def with_stock(self, stock: Ints) -> WaitTables:
        tables = replace(self, stock=stock)
        vars(tables)["_of_options"] = self._of_options
        return tables

    @property
    def _by_option(self) -> tuple[Floats, Floats, Floats]:
        return self.figures, self.load, self.regularity

    @staticmethod
    def joined(parts: Sequence[WaitTables], samples: Sequence[Ints]) -> WaitTables:
        """The given samples of each."""
        cases = parts[0].figures.shape[-1]

        def join(of: Callable[[WaitTables], Floats]) -> Floats:
            return np.concatenate([of(part)[own] for part, own in zip(parts, samples, strict=True)])

        def nest(decision: int) -> Nest:
            def by_case(name: str, key: int) -> Floats:
                def of(part: WaitTables) -> Floats:
                    own = part.nests[decision]
                    table = np.broadcast_to(getattr(own, name)[key], own.log_survival[key].shape)
                    return table.reshape(-1, cases, *table.shape[1:])

                return np.concatenate(join(of))

            first = parts[0].nests[decision]
            tables: Any = {name: {key: by_case(name, key) for key in first.log_survival} for name in _OF_NESTS}
            return replace(first, **tables)

        names = [name for name in _BY_SAMPLE if all(getattr(part, name) is not None for part in parts)]
        arrays: dict[str, Any] = {"stop_rate": None} | {name: join(operator.attrgetter(name)) for name in names}
        return replace(parts[0], **arrays, nests={at: nest(at) for at in parts[0].nests})


def member_tables(
    plant: Series, periods: Sequence[Period], values: Values, options: Ints
) -> tuple[list[OptionTable], tuple[Nest, ...]]:
    """As `option_tables`, of just the members' options, since a wait changes no other's."""
    if not plant.layout.tiers:
        return plant.kinds.tables(plant.conditions, periods, values, options), ()
    nested = NestedTables(plant, periods, values, options)
    return nested.unattributed(), nested.nests


def tabulate_waits(
    plant: Series, users: Users, layout: Layout, periods: Sequence[Period], values: Values, options: Ints | None
) -> WaitTables:
    vectors = users.sharing.vectors
    rows = users.options_in(layout)
    in_every_case = _in_every_case(plant, users, values)
    by_period, nests = member_tables(plant, periods, in_every_case, rows if options is None else options[rows])
    row_of, stock = np.zeros((2, layout.options), np.intp)
    row_of[rows] = np.arange(len(rows))
    choices = plant.layout.choice_of if options is None else plant.layout.choice_of[options]
    for part, levels in zip(users.parts.tolist(), (each.stock for each in users.spare_parts(plant)), strict=True):
        stock[layout.span(part)] = np.take(levels, choices[layout.span(part)])

    def arranged(of: Callable[[Any], Sequence[Floats]]) -> Floats:
        """From some rows (S × E or 1, R) in each period to (S, R, Y, rows, E)."""
        shape = (values.samples * vectors.case_count, len(rows))
        table = np.array([[np.broadcast_to(each, shape) for each in of(table)] for table in by_period])
        return np.ascontiguousarray(
            table.reshape(*table.shape[:2], values.samples, -1, len(rows)).transpose(2, 4, 0, 1, 3)
        )

    demands = arranged(lambda table: [table.resources[name] for name in demand_names(vectors.lanes)])
    has_stops = values.draws is None or plant.conditions.needs_stop_rates
    lead_times = [np.broadcast_to(values(part.lead_time), values.samples) for part in users.spare_parts(plant)]
    settled = WaitTables(
        users,
        layout,
        row_of,
        stock,
        figures=arranged(lambda table: [*table.log_survival.swapaxes(0, 1), table.operating]),
        load=demands[..., np.arange(vectors.lanes)[:, None], vectors.cases * (users.sharing.waits.shares > 0)],
        regularity=demands[..., vectors.lanes :, 0],
        period_weights=np.broadcast_to(weights_of(plant, periods), (values.samples, 2, len(periods))),
        nests={nest.blocks.start: nest for nest in nests},
        stop_rate=arranged(lambda table: table.known_stop_rate.swapaxes(0, 1)) if has_stops else None,
        lead_time=np.column_stack(lead_times) / plant.hours_per_year,
    )
    return _from_today(settled, rows, periods) if plant.ages else settled


def _from_today(tables: WaitTables, rows: Ints, periods: Sequence[Period]) -> WaitTables:
    users, cases = tables.users, tables.figures.shape[-1]
    by_member = tables.lead_time[:, users.sharing.part_of] * (users.sharing.part_of >= 0)
    by_row = by_member[:, users.starts.searchsorted(tables.layout.block_of[rows], "right") - 1]

    def inside(nest: Nest, name: str, valid: Callable[[Floats], Floats]) -> dict[int, Floats]:
        lead_times, found = by_member[:, users.starts == nest.blocks.start], dict(getattr(nest, name))
        for key, table in found.items():
            if len(table) == len(lead_times) * cases:  # else no wait changes it
                by_case = table.reshape(len(lead_times), cases, len(periods), -1, table.shape[-1]).swapaxes(1, 4)
                found[key] = (
                    valid(lagged(by_case, lead_times, users.sharing, periods)).swapaxes(1, 4).reshape(table.shape)
                )
        return found

    def as_rate(rates: Floats) -> Floats:
        return np.maximum(rates, 0.0)

    figures, rates = lagged(tables.figures, by_row, users.sharing, periods), tables.stop_rate
    figures[..., :-1, :] = as_survival(figures[..., :-1, :])
    nests = {
        at: replace(
            nest, log_survival=inside(nest, "log_survival", as_survival), stop_rate=inside(nest, "stop_rate", as_rate)
        )
        for at, nest in tables.nests.items()
    }
    rates = None if rates is None else as_rate(lagged(rates, by_row, users.sharing, periods))
    return replace(tables, figures=figures, stop_rate=rates, nests=nests)


def _in_every_case(plant: Series, users: Users, values: Values) -> Values:
    vectors = users.sharing.vectors
    shares = np.zeros((vectors.lanes, vectors.case_count))
    shares[:, -1] = 1
    shares[np.arange(vectors.lanes)[:, None], vectors.cases] = users.sharing.waits.shares
    repeated, waits = values.repeated(vectors.case_count), {}
    for part, lane in zip(users.spare_parts(plant), users.lane_of.tolist(), strict=True):
        lead_time = np.broadcast_to(repeated(part.lead_time), repeated.samples)
        is_last = np.arange(vectors.case_count) == vectors.cases[lane, 0]
        share, last = np.tile([shares[lane], is_last], values.samples)
        waits[part.name] = Wait(lane, lead_time, lead_time * share, last)
    repeated.waits = waits
    return repeated
