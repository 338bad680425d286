"""What is left of a problem once options have been eliminated, packed densely for all samples at once."""

from __future__ import annotations

from dataclasses import dataclass, fields, replace
from typing import NamedTuple

import numpy as np

from optdesign.core.arrays import Bools, Floats, Ints
from optdesign.model.layout import row_max, row_min
from optdesign.optimize.problem import Problem


class _Packing(NamedTuple):
    """Columns are those of the table that is being packed."""

    block: Ints  # (S, n') the blocks kept: those with a choice left come first
    column: Ints  # (S, n', M') their active options
    active: Bools  # (S, n', M') false where a short row repeats its first option
    first: Ints  # (S, n) every block's first active option
    is_fixed: Bools  # (S, n) true for the blocks not kept

    @classmethod
    def of(cls, active: Bools, counts: Ints) -> _Packing:
        """`active` is (S, columns), and `counts` (S, n) says how many of them each block has."""
        sample = np.arange(len(active))[:, None]
        columns, offset = np.flatnonzero(active), counts.cumsum().reshape(counts.shape) - counts
        row_start = sample * active.shape[1]
        block = np.argsort(counts <= 1, axis=1, kind="stable")[:, : max(1, (counts > 1).sum(axis=1).max())]
        is_fixed = np.ones(counts.shape, bool)
        is_fixed[sample, block] = False
        rank = np.arange(counts.max())
        is_active = rank < counts[sample, block][:, :, None]
        column = columns[offset[sample, block][:, :, None] + rank * is_active] - row_start[:, :, None]
        return cls(block, column, is_active, columns[offset] - row_start, is_fixed)


@dataclass(frozen=True)
class ReducedProblem:
    """Its F forms are the objective, then the rows. Blocks with one option left are fixed, and summed into `start`.

    An inactive column repeats an active one, so a minimum or maximum over columns needs no mask.
    A *choice* (S, n) is one column for each block that is left.
    """

    samples: Ints  # (S,) indices in the whole problem
    table: Floats  # (S, J + F, n, M): the log survival probabilities, then the forms' linear parts
    start: Floats  # (S, J + F): the sums over the fixed blocks, with the forms' constants
    weight: Floats  # (S, F, J)
    active: Bools  # (S, n, M)
    block: Ints  # (S, n) indices in the whole problem
    option: Ints  # (S, n, M) likewise
    fixed: Ints  # (S, all blocks) a whole design that has the fixed blocks' options
    low: Floats  # (S, J) the box: every design that may still be optimal has its log sums between these
    high: Floats  # (S, J)

    @classmethod
    def of(cls, problem: Problem, active: Bools) -> ReducedProblem:
        """Every block of every sample must have an active option."""
        count, levels = problem.log_survival.shape[:2]
        packed = _Packing.of(active, problem.layout.count(active))
        forms, sample = problem.forms, np.arange(count)[:, None]
        parts = [*problem.log_survival.transpose(1, 0, 2), *(form.linear for form in forms)]
        table, start = np.zeros((count, len(parts), *packed.column.shape[1:])), np.zeros((count, len(parts)))
        for index, part in enumerate(parts):
            if part is not None:
                table[:, index] = part[sample[:, :, None], packed.column]
                start[:, index] = (part[sample, packed.first] * packed.is_fixed).sum(axis=1)
        start[:, levels:] += np.column_stack([form.constant for form in forms])
        weight, unbounded = problem.weights, np.full((count, levels), np.inf)
        indices = (packed.block, packed.column, packed.first)
        return cls(np.arange(count), table, start, weight, packed.active, *indices, -unbounded, unbounded)._boxed()

    @property
    def levels(self) -> int:
        return self.low.shape[1]

    @property
    def logs(self) -> Floats:
        return self.table[:, : self.levels]

    @property
    def linear(self) -> Floats:
        return self.table[:, self.levels :]

    def take(self, chosen: Bools | Ints | slice) -> ReducedProblem:
        return ReducedProblem(*(getattr(self, field.name)[chosen] for field in fields(self)))

    def keeping(self, active: Bools) -> ReducedProblem:
        """With these options only. Every block must keep one."""
        count = len(active)
        packed = _Packing.of(active.reshape(count, -1), active.sum(axis=2))
        sample, option = np.arange(count)[:, None], self.option.reshape(count, -1)
        fixed = self.fixed.copy()
        fixed[sample, self.block] = option[sample, packed.first]
        return replace(
            self,
            table=self.at(packed.column.reshape(count, -1)).reshape(count, -1, *packed.column.shape[1:]),
            start=self.start + (self.at(packed.first) * packed.is_fixed[:, None]).sum(axis=2),
            active=packed.active,
            block=self.block[sample, packed.block],
            option=option[sample[:, :, None], packed.column],
            fixed=fixed,
        )._boxed()

    def _boxed(self) -> ReducedProblem:
        start = self.start[:, : self.levels]
        low, high = start + row_min(self.logs).sum(axis=2), start + row_max(self.logs).sum(axis=2)
        high = np.minimum(self.high, high)
        return replace(self, low=np.minimum(np.maximum(self.low, low), high), high=high)

    def at(self, cells: Ints) -> Floats:
        """The table (S, J + F, C) at C cells a sample, each numbered block × M + column."""
        count, parts, blocks, width = self.table.shape
        offsets = np.arange(count * parts).reshape(count, parts, 1) * (blocks * width)
        return self.table.reshape(-1)[offsets + cells[:, None]]

    def sums(self, choice: Ints) -> Floats:
        """(S, J + F)"""
        _, blocks, width = self.active.shape
        return self.start + self.at(np.arange(blocks) * width + choice).sum(axis=2)

    def values(self, sums: Floats) -> Floats:
        """The forms (..., S, F) from sums (..., S, J + F)."""
        shortfall = np.expm1(sums[..., : self.levels])
        return sums[..., self.levels :] + np.einsum("...sj,sfj->...sf", shortfall, self.weight)

    def design(self, choice: Ints) -> Ints:
        """The whole design (S, all blocks) that a choice stands for."""
        sample = np.arange(len(choice))[:, None]
        design = self.fixed.copy()
        design[sample, self.block] = self.option[sample, np.arange(choice.shape[1]), choice]
        return design

    def options_left(self) -> Ints:
        """Of the first sample, numbered as in the whole problem."""
        return np.union1d(self.fixed[0], self.option[0])
