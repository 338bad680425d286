"""The options still open in a problem of one sample, as a tree, with bounds on what each can be worth.

Bounds on survival pass outward, and bounds on marginal values inward. Each option that they rule out tightens them.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from optdesign.core.arrays import Bools, Floats, Ints
from optdesign.core.intervals import Interval
from optdesign.model.forms import Form
from optdesign.model.nest import Nest, Node, as_terms
from optdesign.optimize.nested.dominance import Candidates, undominated, within_gap
from optdesign.optimize.problem import ROUNDING, Problem

_MOST_ROUNDS = 30


@dataclass(frozen=True)
class DualBound:
    """No design has a higher Lagrangian than the incumbent's objective plus `gap`."""

    lagrangian: Form
    gap: float


@dataclass
class Tree:
    problem: Problem
    dual: DualBound | None
    linear: Floats = field(init=False)  # (K, F) the objective, the rows, and last any Lagrangian
    is_excluded: Bools = field(init=False)  # (K,) stands in some excluded design

    def __post_init__(self) -> None:
        problem, layout = self.problem, self.problem.layout
        self.forms = (*problem.forms, *([self.dual.lagrangian] if self.dual else []))
        self.linear = np.column_stack(
            [np.zeros(layout.options) if f.linear is None else f.linear[0] for f in self.forms]
        )
        self.is_excluded = np.isin(np.arange(layout.options), problem.excluded)
        self.weights = np.array([np.broadcast_to(form.weight[0], problem.log_survival.shape[1]) for form in self.forms])
        self.top = Part(self, None, None, -1)

    @property
    def gap(self) -> float | None:
        """The most by which a swap can raise the last form at an optimum, if that is known."""
        if self.dual:
            return self.dual.gap
        return None if self.problem.rows or self.problem.excluded else 0.0

    def kept(self, candidates: Candidates, alive: Bools) -> Bools:
        alive = within_gap(candidates, alive, self.dual.gap) if self.dual else alive
        return undominated(candidates, alive, len(self.problem.forms))

    def prune(self) -> bool:
        """Until no more options go. False if none is left of some block."""
        is_row = np.isin(np.arange(len(self.forms)), np.arange(1, len(self.problem.forms)))
        for _ in range(_MOST_ROUNDS):
            if not self.top.measure():
                return False
            if not self.top.prune(Interval(self.weights, self.weights), np.where(is_row, self.best_case(), np.inf)):
                return True
        return self.top.measure()

    def best_case(self) -> Floats:
        """(F,) an upper bound on each form; infinite with a user's variables."""
        worst, best = (self.weights * np.expm1(end) for end in self.top.range)
        parts = np.vstack([[form.constant[0] for form in self.forms], np.maximum(worst, best).T, self.top.best_of_each])
        has_variables = [form.variables is not None for form in self.forms]
        return np.where(has_variables, np.inf, parts.sum(axis=0) + ROUNDING * np.abs(parts).sum(axis=0))


class Part:
    """The m blocks directly inside a composite block, under one of its options; or else the plant's top level."""

    range: Interval  # (J,) of the logarithms of all its blocks together
    ranges: list[Interval]  # of each block's
    best: Floats  # (m, M, F) each option's linear parts, with the greatest that the blocks inside it can add
    best_of_each: Floats  # (m, F)
    values: Interval  # (F, J) of the survival probabilities of all its blocks together
    slack: Floats  # (F,) of the rows, with every block at its best

    def __init__(self, tree: Tree, nest: Nest | None, node: Node | None, outer: int) -> None:
        self.tree, self.node, problem, layout = tree, node, tree.problem, tree.problem.layout
        self.blocks: Ints = node.members + nest.offset if nest and node else np.flatnonzero(layout.parent < 0)
        counts = layout.counts[self.blocks, None]
        choices = np.minimum(np.arange(counts.max()), counts - 1)
        first = layout.first_under(self.blocks, outer) if node else layout.first[self.blocks]
        self.options: Ints = first[:, None] + choices
        self.active: Bools = problem.active[0, self.options] & (np.arange(counts.max()) < counts)
        self.additions = node.block.additions if node else ()
        if not (nest and node):
            self.logs = problem.log_survival[0].T[self.options]  # (m, M, J)
            nodes = {int(np.searchsorted(self.blocks, each.blocks.start)): (each, each.root) for each in problem.nests}
        else:
            if not self.additions:
                self.logs = nest.log_survival[node.decision][0].T[node.columns[:, None] + choices]
            nodes = {position: (nest, inner) for position, inner in node.inner.items()}
        self.nodes = {position: inner for position, (_, inner) in nodes.items()}
        self.parts = {
            (position, choice): Part(tree, *placed, int(self.options[position, choice]))
            for position, placed in nodes.items()
            for choice in np.flatnonzero(self.active[position]).tolist()
        }

    def parts_of(self, position: int) -> Iterator[tuple[int, Part]]:
        return ((choice, self.parts[position, choice]) for choice in np.flatnonzero(self.active[position]).tolist())

    def bits(self) -> Floats:
        """(m,) log2 of the designs left of each block, with all that is inside it."""
        bits = np.log2(self.active.sum(axis=1))
        for position in self.nodes:
            bits[position] = np.logaddexp2.reduce([part.bits().sum() for _, part in self.parts_of(position)])
        return bits

    def measure(self) -> bool:
        """Bound the logarithms and the linear parts, from the inside out. False if some block has no option left."""
        best = self.tree.linear[self.options]
        for cell, part in self.parts.items():
            self.active[cell] = self.active[cell] and part.measure()
            best[cell] += part.best_of_each.sum(axis=0) if self.active[cell] else 0.0
        if not self.active.any(axis=1).all():
            return False
        is_active = self.active[..., None]
        self.best, self.best_of_each = best, np.where(is_active, best, -np.inf).max(axis=1)
        outputs = {
            position: np.array([node.output(choice, np.array(part.range)) for choice, part in self.parts_of(position)])
            for position, node in self.nodes.items()
        }
        nested = {
            position: Interval(ends[:, 0].min(axis=0), ends[:, 1].max(axis=0)) for position, ends in outputs.items()
        }
        if self.additions:
            self.ranges = list(nested.values())
            self.partial_ranges = [np.zeros((2, 0))]
            for position, own in enumerate(self.ranges):
                self.partial_ranges.append(self.joined(position, self.partial_ranges[-1], np.array(own)))
            self.range = Interval(*self.partial_ranges[-1])
            return True
        self.ends = np.array([np.where(is_active, self.logs, 0).min(1), np.where(is_active, self.logs, -np.inf).max(1)])
        for position, own in nested.items():
            self.ends[:, position] = own
        self.range = Interval(*self.ends.sum(axis=1))
        return True

    def joined(self, position: int, before: Floats, own: Floats) -> Floats:
        """The logarithms of the blocks up to `position` from those of the blocks before it, and its own."""
        if self.node is None or not self.additions:
            return before + own
        return as_terms(self.additions[position].logs(self.node.by_period(before), self.node.by_period(own)))

    def prune(self, values: Interval, slack: Floats) -> bool:
        """Drop options from the outside in, and say whether any went."""
        self.values, self.slack, before = values, slack, self.active.sum()
        shortfall = self.best_of_each[:, None] - self.best
        if self.additions:
            self._value_in_parallel()
        else:
            self._value_in_series()
        self.active &= (shortfall <= slack).all(axis=2)
        if not self.additions and self.active.any(axis=1).all():
            self._drop_dominated()
        has_changed = bool(self.active.sum() < before)
        for position, node in self.nodes.items():
            for choice, part in self.parts_of(position):
                inner = node.marginal_values(choice, self.value_of(position), part.range)
                has_changed |= part.prune(inner, slack - shortfall[position, choice])
        return has_changed

    def _value_in_series(self) -> None:
        others = np.exp(np.minimum(np.array(self.range)[:, None] - self.ends, 0))
        self.own_values = self.values.times(Interval(*others[:, :, None]))

    def _value_in_parallel(self) -> None:
        assert self.node is not None
        by_period, own, partial = self.node.by_period, [], [self.values]
        for position, addition in reversed(list(enumerate(self.additions))):
            of_sum = Interval(*map(by_period, partial[-1]))
            before, added = (
                Interval(*map(by_period, e)) for e in (self.partial_ranges[position], self.ranges[position])
            )
            own.append(Interval(*map(as_terms, addition.marginal_values(of_sum, before, of_first=False))))
            partial.append(Interval(*map(as_terms, addition.marginal_values(of_sum, added, of_first=True))))
        self.own_values, self.partial_values = _by_position(own[::-1]), _by_position(partial[-2::-1])

    def value_of(self, position: int) -> Interval:
        """(F, J) of one block's survival probabilities."""
        return self.own_values[position]

    def value_of_span(self, first: int, last: int) -> Interval:
        """(F, J) of those of some blocks together. In parallel, a span starts at the first block."""
        if self.additions:
            return self.partial_values[last]
        others = np.array(self.range) - self.ends[:, first : last + 1].sum(axis=1)
        return self.values.times(Interval(*np.exp(np.minimum(others, 0))))

    def _drop_dominated(self) -> None:
        is_open = self.active.sum(axis=1) > 1
        is_open[list(self.nodes)] = False
        if not (rows := np.flatnonzero(is_open)).size:
            return
        columns = np.argsort(~self.active[rows], axis=1, kind="stable")[:, : self.active[rows].sum(axis=1).max()]
        cells, values = (rows[:, None], columns), Interval(*(end[rows].swapaxes(1, 2) for end in self.own_values))
        may_dominate = ~self.tree.is_excluded[self.options[cells]]
        candidates = Candidates(np.expm1(self.logs[cells]), self.best[cells], values, may_dominate)
        self.active[cells] = self.tree.kept(candidates, self.active[cells])


def _by_position(intervals: list[Interval]) -> Any:
    """As one Interval whose ends are indexed by position, although branches differ in their levels."""
    return Interval(*zip(*intervals, strict=True))  # type: ignore[arg-type]
