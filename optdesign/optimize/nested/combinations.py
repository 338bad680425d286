"""The designs of a nest that may be part of an optimum, by dynamic programming from the inside out."""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from optdesign.core.arrays import Bools, Floats, Ints
from optdesign.core.clock import Clock
from optdesign.core.intervals import Interval
from optdesign.optimize.nested.clusters import Piece, Rival, promising
from optdesign.optimize.nested.dominance import Candidates, leaders
from optdesign.optimize.nested.parts import Part, Tree

PIECE_BITS = 13  # a series with more than 2^this designs left is cut into pieces with about so many
_CELLS = 30_000_000  # pairs × terms, or nodes × pieces, held at once
_LATE_WIDTH = 8  # once time is up: enough to finish with a design


class Combinations(NamedTuple):
    """C designs of some blocks that follow one another."""

    options: Ints  # (C, blocks)
    logs: Floats  # (C, J)
    linear: Floats  # (C, F)

    def take(self, kept: Ints | Bools) -> Combinations:
        return Combinations(self.options[kept], self.logs[kept], self.linear[kept])


class Combiner:
    """Keeps at most `width` designs at each step. `is_exact` turns false once that drops one which might be needed."""

    def __init__(self, tree: Tree, width: int, clock: Clock) -> None:
        self.tree, self._width, self.clock, self.is_exact = tree, width, clock, True
        self.excluded = np.array(tree.problem.excluded, np.intp).reshape(-1, tree.problem.layout.blocks)

    @property
    def width(self) -> int:
        return min(self._width, _LATE_WIDTH) if self.clock.is_up else self._width

    def of_block(self, part: Part, position: int) -> Combinations:
        """Of one block of a part, with all that is inside it."""
        if position not in part.nodes:
            cells = position, part.active[position]
            return Combinations(part.options[cells][:, None], part.logs[cells], part.best[cells])
        node, values, each = part.nodes[position], part.value_of(position), []
        gap = self.tree.gap
        rival = None if gap is None else Rival(values[-1], gap)
        for choice, inner in sorted(part.parts_of(position), key=lambda pair: pair[1].active.sum()):
            option, output = part.options[position, choice], functools.partial(node.output, choice)
            if rival and not inner.additions and inner.bits().sum() > PIECE_BITS:
                inside = self._by_pieces(inner, output, rival, self.tree.linear[option, -1])
            else:
                inside = self._of_span(inner, range(len(inner.blocks)))
            options, linear = np.insert(inside.options, 0, option, axis=1), inside.linear + self.tree.linear[option]
            each.append(Combinations(options, output(inside.logs), linear))
            if rival:
                rival.offer(each[-1].logs, linear[:, -1])
        whole = Combinations(*map(np.concatenate, zip(*each, strict=True)))
        return self._pruned(whole, values, part.best_of_each[position] - part.slack, len(each))

    def _by_pieces(self, part: Part, output: Callable[[Floats], Floats], rival: Rival, outer: float) -> Combinations:
        """`outer` is the linear part of the option around them."""
        bits = part.bits().cumsum()
        count = math.ceil(bits[-1] / PIECE_BITS)
        edges = np.unique([0, *np.searchsorted(bits, bits[-1] * np.arange(1, count) / count, "right"), len(bits)])
        pieces = [self._of_span(part, range(*ends)) for ends in itertools.pairwise(edges.tolist())]
        chosen = np.zeros((len(pieces), 0), np.intp)
        if all(len(piece.logs) for piece in pieces):
            bounded = [Piece(piece.logs, piece.linear[:, -1] + outer / len(pieces)) for piece in pieces]
            chosen, is_whole = promising(bounded, output, rival, lambda: min(16 * self.width, _CELLS // len(pieces)))
            self.is_exact &= is_whole
        return functools.reduce(functools.partial(_joined, part, 0), map(Combinations.take, pieces, chosen))

    def _of_span(self, part: Part, span: range) -> Combinations:
        terms = 0 if part.additions else len(part.range.low)
        so_far = Combinations(np.zeros((1, 0), np.intp), np.zeros((1, terms)), np.zeros((1, len(part.slack))))
        for position, best in zip(span, part.best_of_each[span].cumsum(axis=0), strict=True):
            own = self.of_block(part, position)
            cells = part.additions[position].index.size * part.node.periods if part.additions and part.node else terms
            most = max(1, min(64 * self.width, _CELLS // cells) // max(1, len(so_far.logs)))
            own = self._thinned(own, part.value_of(position), most)
            before, added = np.indices((len(so_far.logs), len(own.logs))).reshape(2, -1)
            so_far = _joined(part, position, so_far.take(before), own.take(added))
            if len(own.logs) > 1 and position > span.start:
                so_far = self._pruned(so_far, part.value_of_span(span.start, position), best - part.slack)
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


def _joined(part: Part, position: int, first: Combinations, second: Combinations) -> Combinations:
    logs = part.joined(position, first.logs, second.logs)
    return Combinations(np.hstack([first.options, second.options]), logs, first.linear + second.linear)


def index_among(rows: Ints, among: Ints) -> Ints:
    """Of each row, its index in `among`, or -1."""
    indices = {row.tobytes(): index for index, row in enumerate(np.ascontiguousarray(among, np.intp))}
    return np.array([indices.get(row.tobytes(), -1) for row in np.ascontiguousarray(rows, np.intp)], np.intp)
