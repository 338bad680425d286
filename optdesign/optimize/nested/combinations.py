"""The designs of a nest that may be part of an optimum, by dynamic programming from the inside out."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from optdesign.core.arrays import Bools, Floats, Ints
from optdesign.markov.sums import Interval
from optdesign.optimize.nested.dominance import Candidates, leaders
from optdesign.optimize.nested.parts import Part, Tree

_CELLS = 30_000_000  # pairs × terms, held at once


class Combinations(NamedTuple):
    """C designs of some blocks that follow one another."""

    options: Ints  # (C, blocks)
    logs: Floats  # (C, J)
    linear: Floats  # (C, F)

    def take(self, kept: Ints | Bools) -> Combinations:
        return Combinations(self.options[kept], self.logs[kept], self.linear[kept])


class Combiner:
    """Keeps at most `width` designs at each step. `is_exact` turns false once that drops one which might be needed."""

    def __init__(self, tree: Tree, width: int) -> None:
        self.tree, self.width, self.is_exact = tree, width, True
        self.excluded = np.array(tree.problem.excluded, np.intp).reshape(-1, tree.problem.layout.blocks)

    def of_block(self, part: Part, position: int) -> Combinations:
        """Of one block of a part, with all that is inside it."""
        if position not in part.nodes:
            cells = position, part.active[position]
            return Combinations(part.options[cells][:, None], part.logs[cells], part.best[cells])
        each = []
        for choice, inner in part.parts_of(position):
            option, inside = part.options[position, choice], self._of_part(inner)
            options = np.insert(inside.options, 0, option, axis=1)
            logs = part.nodes[position].output(choice, inside.logs)
            each.append(Combinations(options, logs, inside.linear + self.tree.linear[option]))
        whole = Combinations(*map(np.concatenate, zip(*each, strict=True)))
        return self._pruned(whole, part.value_of(position), part.best_of_each[position] - part.slack, len(each))

    def _of_part(self, part: Part) -> Combinations:
        terms = 0 if part.additions else len(part.range.low)
        so_far = Combinations(np.zeros((1, 0), np.intp), np.zeros((1, terms)), np.zeros((1, len(part.slack))))
        for position, best in enumerate(part.best_of_each.cumsum(axis=0)):
            own = self.of_block(part, position)
            cells = part.additions[position].index.size * part.node.periods if part.additions and part.node else terms
            most = max(1, min(64 * self.width, _CELLS // cells) // max(1, len(so_far.logs)))
            own = self._thinned(own, part.value_of(position), most)
            before, added = np.divmod(np.arange(len(so_far.logs) * len(own.logs)), max(1, len(own.logs)))
            so_far = Combinations(
                np.hstack([so_far.options[before], own.options[added]]),
                part.joined(position, so_far.logs[before], own.logs[added]),
                so_far.linear[before] + own.linear[added],
            )
            if len(own.logs) > 1 and position:
                so_far = self._pruned(so_far, part.value_up_to(position), best - part.slack)
        return so_far

    def _candidates(self, designs: Combinations, values: Interval) -> Candidates:
        may_dominate = np.ones(len(designs.logs), bool)
        if len(self.excluded):
            suspects = np.flatnonzero(self.tree.is_excluded[designs.options].all(axis=1))
            excluded = self.excluded[:, self.tree.problem.layout.block_of[designs.options[0]]]
            may_dominate[suspects] = index_among(designs.options[suspects], excluded) < 0
        values = Interval(values.low.T[None], values.high.T[None])
        return Candidates(np.expm1(designs.logs)[None], designs.linear[None], values, may_dominate[None])

    def _pruned(self, designs: Combinations, values: Interval, floor: Floats, widths: int = 1) -> Combinations:
        """`floor` (F,) is the least linear part with which each row can still hold."""
        designs = designs.take(np.flatnonzero((designs.linear >= floor).all(axis=1)))
        before = np.inf
        while 1 < (count := len(designs.logs)) < 0.7 * before:
            kept = self.tree.kept(self._candidates(designs, values), np.ones((1, count), bool))
            designs, before = designs.take(kept[0]), count
        return self._thinned(designs, values, widths * self.width)

    def _thinned(self, designs: Combinations, values: Interval, count: int) -> Combinations:
        if len(designs.logs) <= count:
            return designs
        self.is_exact = False
        scores = self._candidates(designs, values).scores()[0]
        if self.tree.dual or scores.shape[1] == 1:
            return designs.take(np.argpartition(-scores[:, -1], count)[:count])
        # With no multipliers yet, keep an even spread along each row's trade-off against the objective.
        kept: list[Sequence[int]] = []
        for row in scores.T[1:]:
            front = np.unique(leaders(row[None], scores[None, :, 0]))
            spread = np.linspace(0, len(front) - 1, max(1, count // (scores.shape[1] - 1))).astype(int)
            kept.append(front[np.argsort(-row[front])][spread])
        return designs.take(np.unique(np.concatenate(kept)))


def index_among(rows: Ints, among: Ints) -> Ints:
    """Of each row, its index in `among`, or -1."""
    indices = {row.tobytes(): index for index, row in enumerate(np.ascontiguousarray(among, np.intp))}
    return np.array([indices.get(row.tobytes(), -1) for row in np.ascontiguousarray(rows, np.intp)], np.intp)
