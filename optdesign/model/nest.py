"""The survival probabilities of a top-level composite block, worked out from the inside for given designs.

Arrays have one column a term: each capacity level in each period. B counts pairs of a design and a sample.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from optdesign.core.arrays import Floats, Ints
from optdesign.core.intervals import Interval
from optdesign.markov.capacity import NEVER, SAME_LEVEL
from optdesign.markov.sums import probabilities, survival_logs, with_ends
from optdesign.model.composite import Composite
from optdesign.model.kinds import own_capacity_for, series_levels
from optdesign.model.layout import Layout


@dataclass(frozen=True)
class Node:
    """A composite block in its place."""

    decision: int
    block: Composite
    periods: int
    exits: tuple[Ints, ...]  # by option: for each term outside, its own term, each period framed by always and never
    members: Ints  # the decisions directly inside
    columns: Ints  # the first of each member's, in the table of its members' options
    inner: Mapping[int, Node]  # by position among the members

    @classmethod
    def of(cls, block: Composite, decision: int, layout: Layout, outer_levels: Floats, periods: int) -> Node:
        needed, exits = own_capacity_for(outer_levels, block.impact), []
        for option in range(block.option_count):
            levels = block.rule(option).levels
            own = np.where(needed > SAME_LEVEL, np.searchsorted(levels, needed - SAME_LEVEL) + 1, 0)
            own = own if len(levels) else np.ones_like(own)  # what is not built gives nothing, whatever its impact
            exits.append((np.arange(periods)[:, None] * (len(levels) + 2) + own).ravel())
        members = np.flatnonzero(layout.parent == decision)
        inner = {
            position: cls.of(each, int(members[position]), layout, member_levels(block, position), periods)
            for position, each in enumerate(block.inner)
            if isinstance(each, Composite)
        }
        counts = layout.counts[members]
        return cls(decision, block, periods, tuple(exits), members, counts.cumsum() - counts, inner)

    @property
    def structure(self) -> Hashable:
        """All that `output` depends on."""
        keys = tuple(value for key, value in self.block if key != self.block.inner_key)
        return keys, self.periods, self.block.inner_levels.tobytes(), tuple(each.tobytes() for each in self.exits)

    def by_period(self, terms: Floats) -> Floats:
        return terms.reshape(*terms.shape[:-1], self.periods, terms.shape[-1] // self.periods)

    def output(self, option: int, inner: Floats) -> Floats:
        """The logarithms of the terms outside from those inside."""
        own = with_ends(self.block.rule(option).logs(self.by_period(inner)), 0.0, math.log(NEVER))
        return self.block.in_series * as_terms(own).take(self.exits[option], axis=-1)

    def marginal_values(self, option: int, outer: Interval, inner: Interval) -> Interval:
        """Bounds (F, terms) on the value of the survival probabilities inside, whose logarithms lie within `inner`."""
        rule, copies = self.block.rule(option), self.block.in_series
        if copies > 1:
            outer = outer.times(Interval(*(copies * np.exp(self.output(option, e) * (1 - 1 / copies)) for e in inner)))
        own = np.zeros((self.periods * (len(rule.levels) + 2), len(outer.low), 2))
        np.add.at(own, self.exits[option], np.transpose(outer))
        of_own = Interval(*self.by_period(own.T)[..., 1:-1])
        return Interval(*map(as_terms, rule.marginal_values(of_own, Interval(*map(self.by_period, inner)))))

    def nodes(self) -> Iterator[Node]:
        yield self
        for node in self.inner.values():
            yield from node.nodes()


def member_levels(block: Composite, position: int) -> Floats:
    """The levels at which a block's survival is given to the block around it."""
    return series_levels([block.inner[position]]) if block.additions else block.inner_levels


def as_terms(by_period: Floats) -> Floats:
    return by_period.reshape(*by_period.shape[:-2], by_period.shape[-2] * by_period.shape[-1])


@dataclass(frozen=True)
class Nest:
    root: Node
    blocks: slice  # its decisions, which follow one another
    log_survival: Mapping[int, Floats]  # by the decision of each series: (S, terms, its members' options)
    stop_rate: Mapping[int, Floats]  # likewise, of one sample

    @property
    def offset(self) -> int:
        """Added to a node's decisions, where several plants are numbered together."""
        return self.blocks.start - self.root.decision

    def take(self, samples: Ints) -> Nest:
        return Nest.combined([self], lambda arrays: arrays[0][samples])

    @staticmethod
    def combined(parts: Sequence[Nest], join: Callable[[list[Floats]], Floats]) -> Nest:
        tables = {key: join([part.log_survival[key] for part in parts]) for key in parts[0].log_survival}
        return replace(parts[0], log_survival=tables)

    def with_terms(self, terms: Ints) -> Nest:
        """Giving these of its terms. At a term of -1 it never fails."""
        exits = tuple(np.where(terms < 0, 0, each[terms]) for each in self.root.exits)
        return replace(self, root=replace(self.root, exits=exits))

    def logs(self, choices: Ints, samples: Ints, node: Node | None = None) -> Floats:
        """(B, terms), from the choices (B, its decisions) and the samples (B,)."""
        node = node or self.root
        inside, own = self._inside(node, choices, samples), choices[:, node.decision - self.root.decision]
        if (own == own[:1]).all():
            return node.output(int(own[0]) if len(own) else 0, inside)
        logs = np.empty((len(own), len(node.exits[0])))
        for option in np.unique(own).tolist():
            logs[own == option] = node.output(option, inside[own == option])
        return logs

    def _inside(self, node: Node, choices: Ints, samples: Ints) -> Floats:
        members = self.members(node, choices, samples)
        if not node.block.additions:
            return sum(members, np.zeros(1))
        shares = np.ones((len(choices), node.periods, 1))
        for addition, logs in zip(node.block.additions, members, strict=True):
            shares = addition.shares(shares, probabilities(node.by_period(logs)))
        return as_terms(survival_logs(shares))

    def members(self, node: Node, choices: Ints, samples: Ints) -> Iterator[Floats]:
        """The logarithms of each block directly inside a node."""
        columns = node.columns + choices[:, node.members - self.root.decision]
        for position, column in enumerate(columns.T):
            if position in node.inner:
                yield self.logs(choices, samples, node.inner[position])
            else:
                yield self.log_survival[node.decision][samples, :, column]

    def logs_of_each(self, choices: Ints, samples: int) -> Floats:
        """(C, S, terms) of each of C designs in every sample."""
        distinct, index = np.unique(choices, axis=0, return_inverse=True)
        logs = self.logs(np.repeat(distinct, samples, axis=0), np.tile(np.arange(samples), len(distinct)))
        return logs.reshape(len(distinct), samples, logs.shape[-1])[index.ravel()]

    def stops(self, choices: Ints, samples: Ints, node: Node | None = None) -> tuple[Floats, Floats]:
        """The logarithms and the stop rates (B, terms), from the choices (B, its decisions) and the samples (B,)."""
        node, members = node or self.root, []
        for position, column in enumerate((node.columns + choices[:, node.members - self.root.decision]).T):
            if position in node.inner:
                own = self.stops(choices, samples, node.inner[position])
            else:
                logs, rate = self.log_survival[node.decision], self.stop_rate[node.decision]
                own = logs[samples, :, column], rate[samples * (len(rate) > 1), :, column]
            members.append((node.by_period(own[0]), node.by_period(own[1])))
        if node.block.additions:
            logs = rate = np.zeros((len(samples), node.periods, 0))
            for addition, member in zip(node.block.additions, members, strict=True):
                logs, rate = addition.logs(logs, member[0]), addition.stop_rate((logs, rate), member)
        else:
            logs, rate = np.sum(members, axis=0)
        options, outer = choices[:, node.decision - self.root.decision], np.empty((2, len(logs), len(node.exits[0])))
        for option in set(options.tolist()):
            rows = options == option
            falls = as_terms(with_ends(node.block.rule(option).stop_rate(logs[rows], rate[rows]), 0.0, 0.0))
            outer[0, rows] = node.output(option, as_terms(logs[rows]))
            outer[1, rows] = node.block.in_series * falls[:, node.exits[option]]
        return outer[0], outer[1]


def nested_logs(nests: Sequence[Nest], layout: Layout, design: Ints, samples: Ints) -> Iterator[Floats]:
    """Each nest's, for one design (n,) or one for each of `samples`. A single sample takes any number of designs."""
    if not nests:
        return
    choices = np.atleast_2d(layout.choices(design))
    count = len(choices) if len(samples) == 1 else len(samples)
    for nest in nests:
        own = choices[:, nest.blocks]
        yield nest.logs(np.broadcast_to(own, (count, own.shape[1])), np.broadcast_to(samples, count))


def with_inner_survival(log_survival: Floats, nests: Sequence[Nest], layout: Layout) -> Floats:
    """The table (S, J, K), with further rows in which each inner stage has its own terms."""
    nodes = [(node, nest) for nest in nests for node in nest.root.nodes() if not node.block.additions]
    series = [(node, nest.log_survival[node.decision]) for node, nest in nodes]
    inner = np.zeros((len(log_survival), max((table.shape[1] for _, table in series), default=0), layout.options))
    for node, table in series:
        for member, column in zip(node.members, node.columns, strict=True):
            options = layout.span(member)
            inner[:, : table.shape[1], options] = table[:, :, column + layout.choice_of[options]]
    return np.concatenate([log_survival, inner], axis=1) if nests else log_survival
