"""A series problem that bounds, from above, the designs in a box of a problem with tanks.

A *box* is a list of groups, and holds the designs that take one option of each. At first a group is a top-level block,
with all that is inside it, and no repair waits. Once its stocks are chosen, it may wait as if it had the stores to
itself. In the end a whole cluster that shares parts becomes one group, with its true waits.
`Floor` then bounds the box by a product over its groups, the more tightly the less is left to choose.
"""

from __future__ import annotations

import functools
import itertools
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from optdesign.core.arrays import Bools, Floats, Ints
from optdesign.model.coupling import Cluster
from optdesign.model.demand import MET_WITHIN
from optdesign.model.forms import Form
from optdesign.model.layout import Layout
from optdesign.optimize.nested.flattening import designs_of_block
from optdesign.optimize.problem import Problem
from optdesign.storage.floor import Blocks, Floor, Waited
from optdesign.storage.line import Line

MOST_NESTED, _MOST_NESTED_OF_DRAWS = 400_000, 10_000  # designs of a block of trains or branches × seasons, to list them


class Group(NamedTuple):
    """C options, each a design of m top-level blocks. The lines run over the samples and their seasons."""

    members: Ints  # (m,) their decisions
    designs: Ints  # (C, n), with -1 for the decisions of other groups
    active: Bools  # (C, S)
    linear: Floats  # (C, F, S) at most, in each form
    outages: Floats  # (C, m, 3, L, J) the `logs`, `rates` and `drawing` of `Blocks`
    waited: Floats | None = None  # (C, m, 2, 2, L, J) the `logs` and `rates` of `Waited`

    def only(self, kept: Bools | Ints) -> Group:
        return Group(self.members, *(each if each is None else each[kept] for each in self[1:]))  # type: ignore[arg-type]


Box = Sequence[Group]


class Relaxation:
    def __init__(self, problem: Problem, line: Line) -> None:
        self.problem, self.line, self.layout = problem, line, problem.layout
        self.cost_range = line.waits.cost_range(line.rows) if line.waits else None
        self.unlisted: list[int] = []  # blocks with too many designs inside, which then count as never failing
        self.whole = list(self._top_level_groups())

    def _top_level_groups(self) -> Iterator[Group]:
        line, layout = self.line, self.layout
        most = (_MOST_NESTED_OF_DRAWS if line.is_drawn else MOST_NESTED) / line.seasons

        def placed(own: Ints, first: int) -> Ints:
            return np.pad(own, [(0, 0), (first, layout.blocks - first - own.shape[1])], constant_values=-1)

        def options_of(block: int) -> Ints:
            return np.flatnonzero(self.problem.ever_active & (layout.block_of == block))[:, None]

        for start, end in itertools.pairwise([*line.top.tolist(), layout.blocks]):
            own = designs_of_block(self.problem, slice(start, end), most) if end > start + 1 else options_of(start)
            if own is not None:
                yield self._group(np.array([start]), placed(own, start))
                continue
            self.unlisted.append(start)
            for block in range(start, end):  # the plant's own table has zeros for these
                yield self._group(np.array([block]), placed(options_of(block), block), is_listed=False)

    def _group(self, members: Ints, designs: Ints, cluster: Cluster | None = None, *, is_listed: bool = True) -> Group:
        line, count, own = self.line, len(designs), designs[:, (designs >= 0).any(axis=0)]
        (whole, rows), waited = self._in_each_sample(designs), []
        costs = None if self.cost_range is None else self.cost_range[..., own].sum(axis=-1)
        if cluster:
            waited = [line.waited(cluster, whole, rows)]
            costs = line.waiting(cluster, whole, rows).operating.reshape(count, -1, 2).transpose(1, 2, 0)[None]
        linear = np.zeros((count, len(self.problem.forms), line.samples))
        for index, form in enumerate(self.problem.forms):
            if form.linear is not None:
                linear[:, index] = form.linear[:, own].sum(axis=-1).T
            if form.coupled and costs is not None:
                linear[:, index] += (form.coupled.weight[..., None] * costs).max(axis=0).sum(axis=1).T
        outages = np.zeros((count, 1, 3, line.samples * line.seasons, len(line.levels)))
        if is_listed and count:
            logs, rates = line.hourly(*line.blocks.of(whole, rows, members))
            outages = _by_option([logs, rates, line.drawing(whole, rows, members, logs, waited)], count)
        active = np.transpose(self.problem.active[:, own].all(axis=-1))
        return Group(members, designs, active, linear, outages, _by_option(waited[0][1:], count) if waited else None)

    def _in_each_sample(self, designs: Ints) -> tuple[Ints, Ints]:
        """Whole designs, and the rows of the line's tables."""
        whole = np.where(designs >= 0, designs, self.layout.base)
        return whole.repeat(self.line.samples, axis=0), np.tile(self.line.rows, len(designs))

    def places_of(self, box: Box, decisions: Ints) -> Ints:
        """Of the groups that begin with one of these decisions."""
        return np.flatnonzero(np.isin([group.members[0] for group in box], decisions))

    def joined(self, box: Box, cluster: Cluster, designs: Ints) -> Box:
        """With a cluster's groups as one, whose options are these designs (C, n) of it."""
        others = (group for group in box if group.members[0] not in cluster.decisions)
        return [*others, self._group(cluster.members, designs, cluster)]

    def waiting_alone(self, box: Box) -> Box | None:
        """With waits for each block that lacks them and whose stocks are chosen; None if there is none."""
        found, is_new = list(box), False
        for cluster in self.line.alone:
            stocks = [box[place].designs for place in self.places_of(box, cluster.parts)]
            if not stocks or max(map(len, stocks)) > 1 or cluster.members[0] in self.unlisted:
                continue
            (place,) = self.places_of(box, cluster.members)
            if box[place].waited is None:
                designs = np.maximum(box[place].designs, np.max(stocks, axis=0))
                waited = self.line.waited_alone(cluster, *self._in_each_sample(designs))
                found[place], is_new = box[place]._replace(waited=_by_option(waited[1:], len(designs))), True
        return found if is_new else None

    def sized(self, sizing: Ints) -> Box:
        """The box with only these options (T,) of the tanks."""
        box = list(self.whole)
        for place, tank, option in zip(self.places_of(box, self.line.tanks), self.line.tanks, sizing, strict=True):
            box[place] = box[place].only(box[place].designs[:, tank] == option)
        return box

    def sizes(self, box: Box) -> list[Floats]:
        """Of each tank's options."""
        groups = (box[place] for place in self.places_of(box, self.line.tanks))
        return [self.line.size_of[group.designs[:, group.members[0]]] for group in groups]

    def designs(self, box: Box, picks: Ints) -> Ints:
        """(C, n) from designs of the box's series, or from their options in some of the groups."""
        designs = functools.reduce(np.maximum, map(np.concatenate([g.designs for g in box]).__getitem__, picks.T))
        is_loose = self.unlisted and picks.shape[1] == len(box)
        return self.layout.design_of(self.layout.choices(designs)) if is_loose else designs

    def series(self, box: Box) -> Problem:
        """Its blocks are the groups, none of which may be empty. No design is worth more than it is there."""
        line, layout = self.line, Layout([len(group.designs) for group in box])
        blocks, option_of = self._blocks(box, layout)
        stretches = len(line.tanks) + 1
        cells, starts = np.unique(option_of * stretches + blocks.stretch, return_index=True)

        def least_sums(figure: Floats) -> Floats:
            by_option = np.zeros((layout.options * stretches, *figure.shape[1:]))
            by_option[cells] = figure if len(starts) == len(figure) else np.add.reduceat(figure, starts)
            by_option = by_option.reshape(layout.options, stretches, *figure.shape[1:])
            return np.sum([each.min(axis=0) for each in np.split(by_option, layout.first[1:])], axis=0)

        demand = np.tile(line.demands, line.samples * line.periods)
        sizes, catch_up = self.sizes(box), line.catch_up[line.rows].repeat(line.seasons, axis=0)
        largest, smallest = (np.tile(list(map(extreme, sizes)), (len(demand), 1)) for extreme in (max, min))
        unknown = int(line.tanks.searchsorted(max(self.unlisted, default=0)))
        floor = Floor(blocks, least_sums, line.levels, demand, catch_up, largest, smallest, unknown)
        logs = np.add.reduceat(
            floor.by_output(floor.passed, blocks.stretch), option_of.searchsorted(np.arange(layout.options))
        )
        steps, linear = floor.steps.reshape(line.samples, line.seasons, -1), np.concatenate([g.linear for g in box])

        def form(index: int, given: Form) -> Form:
            """Demand is met for no more of the time than its share served. Less output gains at most all its weight."""
            weight = _weights(line, given)
            constant = given.constant - np.minimum(weight, 0.0).sum(axis=(1, 2))
            by_term = np.maximum(weight, 0.0).sum(axis=1)[..., None] * steps
            return Form(constant, by_term.reshape(line.samples, -1), np.ascontiguousarray(linear[:, index].T))

        objective, *rows = itertools.starmap(form, enumerate(self.problem.forms))
        logs = np.moveaxis(logs.reshape(layout.options, line.samples, -1), 0, -1)
        active = np.concatenate([group.active for group in box]).T.copy()
        problem = Problem(layout, logs, active, objective, tuple(rows), precision=self.problem.precision)
        return problem.without_idle_terms()

    def _blocks(self, box: Box, layout: Layout) -> tuple[Blocks, Ints]:
        """Each member of each option, and the option that it belongs to."""
        widths = layout.spread(np.array([len(group.members) for group in box]))
        outages = np.concatenate([group.outages.reshape(-1, *group.outages.shape[2:]) for group in box])
        members = np.concatenate([np.tile(group.members, len(group.designs)) for group in box])
        waited = []
        for group, first in zip(box, (widths.cumsum() - widths)[layout.first].tolist(), strict=True):
            if group.waited is not None:
                own = np.moveaxis(group.waited.reshape(-1, *group.waited.shape[2:]), 0, 2)
                waited.append(Waited(first + np.arange(own.shape[2]), *own))
        blocks = Blocks(
            outages[:, 0], outages[:, 1], outages[:, 2], self.line.tanks.searchsorted(members), Waited.joined(waited)
        )
        return blocks, np.arange(layout.options).repeat(widths)


def _by_option(figures: Sequence[Floats], count: int) -> Floats:
    """From X arrays (..., m, C × L, J) to (C, m, X, ..., L, J)."""
    stacked = np.array(figures)
    return np.moveaxis(stacked.reshape(*stacked.shape[:-2], count, -1, stacked.shape[-1]), (-3, -4), (0, 1))


def _weights(line: Line, form: Form) -> Floats:
    """(S, 2, seasons) of the share served, and of demand met."""
    return np.broadcast_to(form.weight, (line.samples, 2 * line.seasons)).reshape(-1, 2, line.seasons)


def plain_series(problem: Problem, line: Line, allowed: Bools) -> Problem:
    """The problem with options (K,) `allowed`, as it is if no tank is built and no repair waits."""
    served = np.diff(np.minimum(line.levels, line.demands[:, None]), prepend=0.0) / line.demands[:, None]
    met = np.arange(len(line.levels)) == line.levels.searchsorted(line.demands - MET_WITHIN)[:, None]

    def form(given: Form) -> Form:
        weight = _weights(line, given).reshape(line.samples, 2, line.periods, -1)
        weight = (weight[:, 0] @ served + weight[:, 1] @ met).reshape(line.samples, -1)
        return replace(given, weight=weight, coupled=None)

    objective, *rows = map(form, problem.forms)
    return replace(
        problem,
        log_survival=line.blocks.log_survival[line.rows],
        nests=tuple(nest.take(line.rows) for nest in line.blocks.nests),
        coupling=None,
        active=problem.active & allowed,
        objective=objective,
        rows=tuple(rows),
    )
