"""A problem with nests as a plain series, in which a nest is one block whose options are designs of all inside it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from optdesign.core.arrays import Bools, Floats, Ints
from optdesign.core.clock import Clock
from optdesign.model.forms import Form
from optdesign.model.layout import Layout
from optdesign.model.nest import Nest
from optdesign.optimize.nested.combinations import Combiner, index_among
from optdesign.optimize.nested.parts import DualBound, Tree
from optdesign.optimize.problem import Problem

WIDTHS = (128, 8192, 65_536)  # designs kept of one series or set of branches


class Group(NamedTuple):
    """Blocks that become one, whose options are C designs of them."""

    blocks: slice | Ints
    designs: Ints  # (C, its blocks)
    logs: Floats  # (S, J, C)
    operating: Floats | None = None  # (S, 2, C) what a coupling adds


@dataclass(frozen=True)
class Flattened:
    nested: Problem
    problem: Problem | None  # None if no design is left. Its blocks are the plain ones, then the groups
    plain: Ints  # the option that each of its first options stands for
    groups: Sequence[Group]
    is_exact: bool = True  # whether it holds an optimum of the nested problem
    bound: float = np.inf  # on the objective, even if not

    @classmethod
    def of(cls, nested: Problem, is_kept: Bools, combinations: Sequence[Ints]) -> Flattened:
        """`is_kept` (K,) says which options of the plain blocks stay, and `combinations` which designs of each nest."""
        groups = [nest_group(nested, *each) for each in zip(nested.nests, combinations, strict=True)]
        return cls.of_groups(nested, is_kept, groups)

    @classmethod
    def of_groups(cls, nested: Problem, is_kept: Bools, groups: Sequence[Group]) -> Flattened:
        layout, is_plain = nested.layout, _plain_blocks(nested.layout, groups)
        plain = np.flatnonzero(is_kept & layout.spread(is_plain))
        counts = np.array([*layout.count(is_kept)[is_plain], *(len(group.designs) for group in groups)])
        if not counts.all():
            return cls(nested, None, plain, groups)

        def joined(table: Floats) -> Floats:
            return np.concatenate([table[:, plain], *(table[:, g.designs].sum(axis=2) for g in groups)], axis=1)

        def form(given: Form) -> Form:
            linear = None if given.linear is None else joined(given.linear)
            if given.coupled and linear is not None:
                for group, end in zip(groups, counts.cumsum()[-len(groups) :], strict=True):
                    if group.operating is not None:
                        linear[:, end - len(group.designs) : end] += (given.coupled.weight[:, None] @ group.operating)[
                            :, 0
                        ]
            return replace(given, linear=linear, coupled=None)

        flat, excluded = Layout(counts), np.array(nested.excluded, np.intp).reshape(-1, layout.blocks)
        of_plain = np.full(layout.options, -1)
        of_plain[plain] = np.arange(len(plain))
        within = [index_among(excluded[:, group.blocks], group.designs) for group in groups if len(excluded)]
        found = np.column_stack([of_plain[excluded[:, is_plain]], *within])
        offsets = np.where(np.arange(flat.blocks) < is_plain.sum(), 0, flat.first)
        problem = replace(
            nested,
            layout=flat,
            log_survival=np.concatenate([nested.log_survival[:, :, plain], *(g.logs for g in groups)], axis=2),
            active=joined((~nested.active).astype(float)) == 0,
            objective=form(nested.objective),
            rows=tuple(map(form, nested.rows)),
            excluded=tuple(design + offsets for design in found if (design >= 0).all()),
            nests=(),
            coupling=None,
        )
        return cls(nested, problem, plain, groups)

    def designs(self, flat: Ints) -> Ints:
        """The nested problem's designs (C, n) that those of the series stand for."""
        assert self.problem is not None
        designs, is_plain = (
            np.empty((len(flat), self.nested.layout.blocks), np.intp),
            _plain_blocks(self.nested.layout, self.groups),
        )
        count = int(is_plain.sum())
        designs[:, is_plain] = self.plain[flat[:, :count]]
        for block, group in enumerate(self.groups, count):
            designs[:, group.blocks] = group.designs[flat[:, block] - self.problem.layout.first[block]]
        return designs


def nest_group(problem: Problem, nest: Nest, designs: Ints) -> Group:
    logs = nest.logs_of_each(problem.layout.choices(designs), len(problem.active))
    return Group(nest.blocks, designs, logs.transpose(1, 2, 0))


def _plain_blocks(layout: Layout, groups: Sequence[Group]) -> Bools:
    is_plain = np.ones(layout.blocks, bool)
    for group in groups:
        is_plain[group.blocks] = False
    return is_plain


def designs_of_block(problem: Problem, blocks: slice, most: float) -> Ints | None:
    """(C, its decisions) of a top-level block; None if it may have more than `most`."""
    own, first = problem.layout.of_blocks(blocks), problem.layout.first[blocks.start]
    count, batches = own.designs_of(np.asarray(problem.active[:, first : first + own.options].any(axis=0)))
    return None if count > most else first + np.concatenate([np.empty((0, own.blocks), np.intp), *batches])


def every_combination(problem: Problem, most: int) -> list[Ints] | None:
    """Of each nest, for `Flattened.of`; None if some nest has more than `most`."""
    combinations = []
    for nest in problem.nests:
        if (designs := designs_of_block(problem, nest.blocks, most)) is None:
            return None
        combinations.append(designs)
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
