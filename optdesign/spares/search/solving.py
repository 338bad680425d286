"""Solve a problem with spare parts through a plain series, in which each cluster is one block."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from optdesign.core.arrays import Ints
from optdesign.core.clock import Clock
from optdesign.core.parallel import slices
from optdesign.optimize.nested.flattening import Flattened, Group, designs_of_block, nest_group
from optdesign.optimize.nested.solving import Maximize, solve_series
from optdesign.optimize.problem import Incumbent, Problem
from optdesign.spares.search.one_sample import OneSample
from optdesign.spares.tables import WaitTables
from optdesign.spares.users import Users

FEW_CELLS = 300_000  # designs × members × the size of their vectors; listing so many is quicker than pruning
_CELLS = 4_000_000  # samples × designs × (terms + blocks), held at once


def solve_with_parts(
    problem: Problem,
    tables: WaitTables,
    index: Ints,
    best: Incumbent,
    clock: Clock,
    maximize: Maximize,
    *,
    heuristic: bool,
) -> Flattened | None:
    """`index` has the tables' sample for each of the problem's. Returns the last series solved."""
    count, listed, flat = len(problem.active), _every_design(problem, tables), None
    if listed is not None:
        cells = sum(len(each) * (each.shape[1] + problem.log_survival.shape[1]) for each in listed)
        for part in slices(count, max(1, _CELLS // max(1, cells))):
            samples = np.arange(count)[part]
            groups = list(_groups(own := problem.take(samples), tables, index[samples], listed))
            flat = Flattened.of_groups(own, problem.ever_active, groups)
            solve_series(flat, best, samples, maximize, heuristic)
        return flat
    for samples in np.arange(count)[:, None]:
        if clock.is_up:
            break
        search = OneSample(problem.take(samples), tables, int(index[samples[0]]), best.take(samples), clock, maximize)
        try:
            search.run(heuristic=heuristic)
        finally:
            best.put(samples, search.best)
        flat = search.last
    clock.lacks_proof |= not (heuristic or clock.is_up or best.proven.all())
    return flat


def _every_design(problem: Problem, tables: WaitTables) -> list[Ints] | None:
    """Of each cluster, and then of each nest outside them; None if they are many."""
    found, size = [], tables.vector_cells
    spans = [[*users.members, *(slice(at, at + 1) for at in users.parts.tolist())] for users in tables.users.clusters]
    for blocks in (*spans, *([nest.blocks] for nest in problem.nests if nest.blocks.start not in tables.nests)):
        designs, most = np.empty((1, 0), np.intp), FEW_CELLS / (size * len(blocks))
        for each in blocks:
            if (own := designs_of_block(problem, each, most / max(1, len(designs)))) is None:
                return None
            designs = np.hstack([designs.repeat(len(own), axis=0), np.tile(own, (len(designs), 1))])
        found.append(designs)
    return found


def _groups(problem: Problem, tables: WaitTables, index: Ints, listed: Sequence[Ints]) -> Iterator[Group]:
    clusters = tables.users.clusters
    yield from (_cluster_group(problem, tables, index, *each) for each in zip(clusters, listed, strict=False))
    others = (nest for nest in problem.nests if nest.blocks.start not in tables.nests)
    yield from (nest_group(problem, *each) for each in zip(others, listed[len(clusters) :], strict=True))


def _cluster_group(problem: Problem, tables: WaitTables, index: Ints, users: Users, designs: Ints) -> Group:
    whole = np.tile(problem.layout.base, (len(designs), 1))
    whole[:, users.decisions] = designs
    added = tables.added(users, np.tile(whole, (len(index), 1)), index.repeat(len(whole)))
    logs, costs = (each.reshape(len(index), len(whole), each.shape[1]).swapaxes(1, 2) for each in added)
    logs = logs + sum(problem.log_survival[:, :, each] for each in designs.T)
    nests = (nest for nest in problem.nests if nest.blocks.start in users.starts and len(whole))
    return Group(
        users.decisions, designs, sum((nest_group(problem, n, whole[:, n.blocks]).logs for n in nests), logs), costs
    )
