"""What is left of a problem once options have been ruled out, packed small. All samples move in step."""

from __future__ import annotations

from dataclasses import dataclass, fields, replace

import numpy as np

from optdesign.core.arrays import Bools, Floats, Ints
from optdesign.markov.capacity import unavailability
from optdesign.optimize.problem import Problem


@dataclass(frozen=True)
class Remainder:
    """F forms: the objective, then the rows. Settled stages are folded into `start`.

    A column that is not live repeats a live one, so a minimum or maximum over columns needs no mask.
    """

    samples: Ints  # (S,) places in the whole problem
    table: Floats  # (S, J + F, n, M): the logarithms, then the forms' linear parts
    start: Floats  # (S, J + F): what the settled stages add, with the forms' constants
    weight: Floats  # (S, F)
    live: Bools  # (S, n, M)
    stage: Ints  # (S, n) places in the whole plant
    column: Ints  # (S, n, M) likewise
    settled: Ints  # (S, all stages) a whole design, right in the settled stages
    low: Floats  # (S, J) every design still of interest has its log sums between these
    high: Floats  # (S, J)

    @classmethod
    def of(cls, problem: Problem, live: Bools) -> Remainder:
        """Every stage of every sample must have a live option."""
        count, stages, _ = live.shape
        order, column, still_live = _packing(live)
        forms = (problem.objective, *problem.rows)
        sample, first = np.arange(count)[:, None], live.argmax(axis=2)
        cells = (order[:, :, None] * live.shape[2] + column).reshape(count, -1)
        closed = np.ones((count, stages), bool)
        closed[sample, order] = False
        firsts = np.arange(stages) * live.shape[2] + first
        parts = [*problem.log_survival.transpose(1, 0, 2, 3), *(form.linear for form in forms)]
        table = np.zeros((count, len(parts), *column.shape[1:]))
        start = np.zeros((count, len(parts)))
        for index, part in enumerate(parts):
            if part is not None:
                flat = part.reshape(count, -1)
                table[:, index] = flat[sample, cells].reshape(column.shape)
                start[:, index] = (flat[sample, firsts] * closed).sum(axis=1)
        levels = len(problem.steps)
        start[:, levels:] += np.column_stack([form.constant for form in forms])
        weight = np.column_stack([form.weight for form in forms])
        unbounded = np.full((count, levels), np.inf)
        return cls(
            np.arange(count), table, start, weight, still_live, order, column, first, -unbounded, unbounded
        )._boxed()

    @property
    def levels(self) -> int:
        return self.low.shape[1]

    @property
    def logs(self) -> Floats:
        return self.table[:, : self.levels]

    @property
    def linear(self) -> Floats:
        return self.table[:, self.levels :]

    def take(self, chosen: Bools | Ints | slice) -> Remainder:
        return Remainder(*(getattr(self, field.name)[chosen] for field in fields(self)))

    def keeping(self, live: Bools) -> Remainder:
        """With these options only. Every stage must keep one."""
        count, stages, width = live.shape
        order, column, still_live = _packing(live)
        sample, first = np.arange(count)[:, None], live.argmax(axis=2)
        closed = np.ones((count, stages), bool)
        closed[sample, order] = False
        settled = self.settled.copy()
        settled[sample, self.stage] = self.column[sample, np.arange(stages), first]
        cells = order[:, :, None] * width + column
        return replace(
            self,
            table=self.at(cells.reshape(count, -1)).reshape(count, -1, *cells.shape[1:]),
            start=self.start + (self.at(np.arange(stages) * width + first) * closed[:, None]).sum(axis=2),
            live=still_live,
            stage=self.stage[sample, order],
            column=self.column.reshape(count, -1)[sample[:, :, None], cells],
            settled=settled,
        )._boxed()

    def _boxed(self) -> Remainder:
        start = self.start[:, : self.levels]
        low, high = start + least(self.logs).sum(axis=2), start + most(self.logs).sum(axis=2)
        high = np.minimum(self.high, high)
        return replace(self, low=np.minimum(np.maximum(self.low, low), high), high=high)

    def at(self, cells: Ints) -> Floats:
        """The table (S, J + F, C) at C cells a sample, each stage × M + column."""
        count, parts, stages, width = self.table.shape
        offsets = np.arange(count * parts).reshape(count, parts, 1) * (stages * width)
        return self.table.reshape(-1)[offsets + cells[:, None]]

    def sums(self, choice: Ints) -> Floats:
        """(S, J + F) for one choice a sample (S, n)."""
        _, stages, width = self.live.shape
        return self.start + self.at(np.arange(stages) * width + choice).sum(axis=2)

    def values(self, steps: Floats, sums: Floats) -> Floats:
        """The forms (..., S, F) from sums (..., S, J + F)."""
        lost = unavailability(steps, sums[..., : self.levels], axis=-1)
        return sums[..., self.levels :] - self.weight * lost[..., None]

    def design(self, choice: Ints) -> Ints:
        """The whole design (S, all stages) that a choice (S, n) stands for."""
        sample = np.arange(len(choice))[:, None]
        design = self.settled.copy()
        design[sample, self.stage] = self.column[sample, np.arange(choice.shape[1]), choice]
        return design

    def live_in_whole(self, index: int, width: int) -> Bools:
        """One sample's live options in the whole plant's grid."""
        live = np.arange(width) == self.settled[index][:, None]
        live[self.stage[index]] = False
        live[self.stage[index][:, None], self.column[index]] = True
        return live


def _packing(live: Bools) -> tuple[Ints, Ints, Bools]:
    """The open stages first (S, n'), their live columns first (S, n', M'), and which of those are live."""
    counts = live.sum(axis=2)
    is_open = counts > 1
    order = np.argsort(~is_open, axis=1, kind="stable")[:, : max(1, is_open.sum(axis=1).max())]
    sample = np.arange(len(live))[:, None]
    counts = counts[sample, order]
    column = np.argsort(~live[sample, order], axis=2, kind="stable")[:, :, : counts.max()]
    still_live = np.arange(column.shape[2]) < counts[:, :, None]
    return order, np.where(still_live, column, column[:, :, :1]), still_live


def most(table: Floats) -> Floats:
    """The maximum over the last axis. NumPy reduces a short axis far more slowly than it compares slices."""
    return _across(np.maximum, table)


def least(table: Floats) -> Floats:
    return _across(np.minimum, table)


def _across(compare: np.ufunc, table: Floats) -> Floats:
    width = table.shape[-1]
    if width > 32 or table.size < 40 * width * width:
        return compare.reduce(table, axis=-1)
    extreme = table[..., 0].copy()
    for column in range(1, width):
        compare(extreme, table[..., column], out=extreme)
    return extreme
