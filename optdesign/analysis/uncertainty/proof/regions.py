"""A region is the set of designs that some options allow. Here are its sums, and linear bounds on a form within it.

Tables in this file have one row for each of the region's A options.
"""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from optdesign.core.arrays import Bools, Floats, Ints
from optdesign.core.intervals import Interval
from optdesign.model.forms import Form
from optdesign.model.layout import Layout
from optdesign.model.nest import Nest, Node, as_terms
from optdesign.model.tables import Tables


class Region:
    """A group is the options of one block under one option of the block around it."""

    def __init__(self, layout: Layout, active: Bools) -> None:
        if layout.tiers:
            active = np.isfinite(layout.least_with_inside(np.zeros(layout.options), active))
            active &= ~layout.handed_down(~active)
        self.layout, self.active, self.options = layout, active, np.flatnonzero(active)
        self.is_empty = not layout.count(active).all()
        _, self.starts, self.group = np.unique(
            self.options - layout.choice_of[self.options], return_index=True, return_inverse=True
        )
        self.spans = [slice(*ends) for ends in itertools.pairwise([*self.starts.tolist(), len(self.options)])]
        outer = layout.requires[self.options[self.starts]]
        self.outer = np.where(outer < 0, -1, np.searchsorted(self.options, outer))  # by group: its outer option's row
        self.block = layout.block_of[self.options[self.starts]]
        self.inner_groups: list[int] = np.flatnonzero(outer >= 0).tolist()

    def keeping(self, is_kept: Bools) -> Region:
        active = np.zeros(self.layout.options, bool)
        active[self.options[is_kept]] = True
        return Region(self.layout, active)

    def best(self, table: Floats) -> tuple[Floats, Floats]:
        """The greatest total of any design, and each option's reduced cost: a design falls short by their sum."""
        table = table.copy() if self.inner_groups else table
        for group in reversed(self.inner_groups):
            table[self.outer[group]] += table[self.spans[group]].max(axis=0)
        if table[0].size < 100:
            top = np.maximum.reduceat(table, self.starts)
        else:
            top = np.array([table[span].max(axis=0) for span in self.spans])
        return top[self.outer < 0].sum(axis=0), top[self.group] - table

    def forced(self, reduced_cost: Floats) -> Floats:
        """What choosing each option costs, with the options around it."""
        forced = reduced_cost.copy() if self.inner_groups else reduced_cost
        for group in self.inner_groups:
            forced[self.spans[group]] += forced[self.outer[group]]
        return forced

    def leaders(self, score: Floats) -> Ints:
        """The row of each group's best option."""
        return np.lexsort((self.best(score)[1], self.group))[self.starts]

    def design(self, leaders: Ints) -> Ints:
        """The rows of the design that takes the leader wherever it has a choice."""
        is_taken = self.outer < 0
        for group in self.inner_groups:
            around = self.group[self.outer[group]]
            is_taken[group] = is_taken[around] and leaders[around] == self.outer[group]
        return leaders[is_taken]


class Linear(NamedTuple):
    """In each case, a form is at most `constant` plus the rows of a design's options. It is exact at the leaders.

    Where a block has none inside it, a row less its leader's also bounds the gain from swapping the two.
    """

    constant: Floats  # (S,)
    table: Floats  # (A, S)

    @classmethod
    def joined(cls, parts: Sequence[Linear]) -> Linear:
        return parts[0] if len(parts) == 1 else cls(*(np.concatenate(each, -1) for each in zip(*parts, strict=True)))


class _Member(NamedTuple):
    """One group. Logarithms are (S, J), and `ends` stacks their least, the leader's and their greatest."""

    rows: slice
    ends: Floats
    change: Floats | None  # (options, S, J) in survival from the leader; None if there is no choice
    node: Node | None
    inside: Sequence[tuple[int, _Series]]  # by choice


class _Series(NamedTuple):
    members: list[_Member]
    partial: list[Floats]  # of blocks in parallel: the ends of those before each one
    ends: Floats


class Linearisation:
    """By the mean value theorem: a change in a block's survival is worth some amount within a known interval."""

    def __init__(self, tables: Tables, region: Region, leaders: Ints) -> None:
        self.tables, self.region, self.leaders = tables, region, leaders
        self.groups = {pair: g for g, pair in enumerate(zip(region.block.tolist(), region.outer.tolist(), strict=True))}
        nests = {nest.blocks.start: nest for nest in tables.nests}
        members = []
        for group in np.flatnonzero(region.outer < 0).tolist():
            if nest := nests.get(int(region.block[group])):
                members.append(self._composite(group, nest, nest.root))
            else:
                members.append(self._plain(group, tables.log_survival, region.options[region.spans[group]]))
        self.top = _in_series(members)

    def _plain(self, group: int, table: Floats, columns: Ints) -> _Member:
        rows, logs = self.region.spans[group], table.T[columns].swapaxes(1, 2)
        if len(logs) == 1:
            return _Member(rows, logs, None, None, ())
        leader = self.leaders[group] - rows.start
        change = np.expm1(logs)
        change -= change[leader].copy()
        return _Member(rows, np.stack([logs.min(axis=0), logs[leader], logs.max(axis=0)]), change, None, ())

    def _composite(self, group: int, nest: Nest, node: Node) -> _Member:
        region, rows = self.region, self.region.spans[group]
        choices = region.layout.choice_of[region.options[rows]].tolist()
        inside = [(choice, self._inside(nest, node, row)) for row, choice in enumerate(choices, rows.start)]
        each = np.array([node.output(choice, series.ends) for choice, series in inside])
        own = each[self.leaders[group] - rows.start, 1]
        ends = np.stack([each[:, 0].min(axis=0), own, each[:, 2].max(axis=0)])
        return _Member(rows, ends, np.expm1(each[:, 1]) - np.expm1(own), node, inside)

    def _inside(self, nest: Nest, node: Node, outer: int) -> _Series:
        region, members = self.region, []
        for position, block in enumerate((node.members + nest.offset).tolist()):
            group = self.groups[block, outer]
            if position in node.inner:
                members.append(self._composite(group, nest, node.inner[position]))
            else:
                columns = node.columns[position] + region.layout.choice_of[region.options[region.spans[group]]]
                members.append(self._plain(group, nest.log_survival[node.decision], columns))
        if not node.block.additions:
            return _in_series(members)
        partial = [np.zeros((3, self.tables.samples, 0))]
        for addition, member in zip(node.block.additions, members, strict=True):
            partial.append(as_terms(addition.logs(node.by_period(partial[-1]), node.by_period(member.ends))))
        return _Series(members, partial[:-1], partial[-1])

    def of(self, form: Form) -> Linear:
        linear = linear_part(form, self.region)
        weight = np.broadcast_to(form.weight, self.top.ends.shape[1:])
        self._add(linear.table, self.top, None, Interval(weight, weight))
        return Linear(linear.constant + (weight * np.expm1(self.top.ends[1])).sum(axis=1), linear.table)

    def _add(self, table: Floats, series: _Series, node: Node | None, values: Interval) -> None:
        """`values` bound the marginal values of the whole series' survival probabilities."""
        in_parallel = _values_in_parallel(series, node, values) if node and series.partial else None
        for position, member in enumerate(series.members):
            if member.change is None:
                continue
            others = None if in_parallel else np.exp(np.minimum(series.ends[::2] - member.ends[::2], 0))
            own = in_parallel[position] if in_parallel else values.times(Interval(*others))  # type: ignore[misc]
            table[member.rows] += np.maximum(member.change * own.low, member.change * own.high).sum(axis=2)
            for choice, inside in member.inside:
                assert member.node is not None
                inner = member.node.marginal_values(choice, own, Interval(*inside.ends[::2]))
                self._add(table, inside, member.node, inner)


def linear_part(form: Form, region: Region) -> Linear:
    if form.linear is None:
        return Linear(form.constant, np.zeros((len(region.options), len(form.constant))))
    return Linear(form.constant, form.linear.T[region.options])


def _in_series(members: list[_Member]) -> _Series:
    ends = np.zeros((3, *members[0].ends.shape[:0:-1])).swapaxes(1, 2)
    for member in members:
        ends += member.ends
    return _Series(members, [], ends)


def _values_in_parallel(series: _Series, node: Node, values: Interval) -> list[Interval]:
    own, of_sum = [], Interval(*map(node.by_period, values))
    for addition, before, member in reversed(
        list(zip(node.block.additions, series.partial, series.members, strict=True))
    ):
        earlier, added = (Interval(*node.by_period(ends[::2])) for ends in (before, member.ends))
        own.append(Interval(*map(as_terms, addition.marginal_values(of_sum, earlier, of_first=False))))
        of_sum = addition.marginal_values(of_sum, added, of_first=True)
    return own[::-1]
