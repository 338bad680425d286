"""A problem with nests as a plain series, in which a nest is one block whose options are designs of all inside it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from optdesign.core.arrays import Bools, Floats, Ints
from optdesign.core.clock import Clock
from optdesign.model.forms import Form
from optdesign.model.layout import Layout
from optdesign.optimize.nested.combinations import Combiner, index_among
from optdesign.optimize.nested.parts import DualBound, Tree
from optdesign.optimize.problem import Problem

WIDTHS = (128, 8192, 65_536)  # designs kept of one series or set of branches


@dataclass(frozen=True)
class Flattened:
    nested: Problem
    problem: Problem | None  # None if no design is left. Its blocks are the plain ones, then the nests
    plain: Ints  # the option that each of its first options stands for
    combinations: Sequence[Ints]  # by nest: (C, its blocks) the options that each of its options stands for
    is_exact: bool = True  # whether it holds an optimum of the nested problem
    bound: float = np.inf  # on the objective, even if not

    @classmethod
    def of(cls, nested: Problem, is_kept: Bools, combinations: Sequence[Ints]) -> Flattened:
        """`is_kept` (K,) says which options of the plain blocks stay."""
        layout, samples = nested.layout, len(nested.active)
        is_plain = _plain_blocks(nested)
        plain = np.flatnonzero(is_kept & layout.spread(is_plain))
        counts = np.array([*layout.count(is_kept)[is_plain], *map(len, combinations)])
        if not counts.all():
            return cls(nested, None, plain, combinations)

        def joined(table: Floats) -> Floats:
            return np.concatenate([table[:, plain], *(table[:, each].sum(axis=2) for each in combinations)], axis=1)

        def form(given: Form) -> Form:
            return given if given.linear is None else replace(given, linear=joined(given.linear))

        logs = [
            nest.logs_of_each(layout.choices(each), samples).transpose(1, 2, 0)
            for nest, each in zip(nested.nests, combinations, strict=True)
        ]
        flat, excluded = Layout(counts), np.array(nested.excluded, np.intp).reshape(-1, layout.blocks)
        of_plain = np.full(layout.options, -1)
        of_plain[plain] = np.arange(len(plain))
        within = [
            index_among(excluded[:, n.blocks], each)
            for n, each in zip(nested.nests, combinations, strict=True)
            if len(excluded)
        ]
        found = np.column_stack([of_plain[excluded[:, is_plain]], *within])
        offsets = np.where(np.arange(flat.blocks) < is_plain.sum(), 0, flat.first)
        problem = replace(
            nested,
            layout=flat,
            log_survival=np.concatenate([nested.log_survival[:, :, plain], *logs], axis=2),
            active=joined((~nested.active).astype(float)) == 0,
            objective=form(nested.objective),
            rows=tuple(map(form, nested.rows)),
            excluded=tuple(design + offsets for design in found if (design >= 0).all()),
            nests=(),
        )
        return cls(nested, problem, plain, combinations)

    def designs(self, flat: Ints) -> Ints:
        """The nested problem's designs (C, n) that those of the series stand for."""
        assert self.problem is not None
        designs, is_plain = np.empty((len(flat), self.nested.layout.blocks), np.intp), _plain_blocks(self.nested)
        count = int(is_plain.sum())
        designs[:, is_plain] = self.plain[flat[:, :count]]
        for block, (nest, each) in enumerate(zip(self.nested.nests, self.combinations, strict=True), count):
            designs[:, nest.blocks] = each[flat[:, block] - self.problem.layout.first[block]]
        return designs


def _plain_blocks(problem: Problem) -> Bools:
    is_plain = np.ones(problem.layout.blocks, bool)
    for nest in problem.nests:
        is_plain[nest.blocks] = False
    return is_plain


def every_combination(problem: Problem, most: int) -> list[Ints] | None:
    """Of each nest, for `Flattened.of`; None if some nest has more than `most`."""
    layout, active, combinations = problem.layout, problem.ever_active, []
    for nest in problem.nests:
        own, first = layout.of_blocks(nest.blocks), layout.first[nest.blocks.start]
        count, batches = own.designs_of(active[first : first + own.options])
        if count > most:
            return None
        combinations.append(first + np.concatenate([np.empty((0, own.blocks), np.intp), *batches]))
    return combinations


def flattened(
    problem: Problem, width: int = WIDTHS[-1], dual: DualBound | None = None, clock: Clock | None = None
) -> Flattened:
    """For one sample. If exact, every design left out is dominated, infeasible, or ruled out by `dual`."""
    tree, is_kept = Tree(problem, dual), np.zeros(problem.layout.options, bool)
    if not tree.prune():
        return Flattened(problem, None, np.zeros(0, np.intp), ())
    combiner = Combiner(tree, width, clock or Clock())
    combinations = [combiner.of_block(tree.top, position).options for position in tree.top.nodes]
    is_kept[tree.top.options[tree.top.active]] = True
    return replace(Flattened.of(problem, is_kept, combinations), is_exact=combiner.is_exact, bound=tree.best_case()[0])
