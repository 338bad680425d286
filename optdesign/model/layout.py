"""How the options of all blocks are numbered, and how to reduce a table block by block.

Options are numbered through the whole plant, block after block, and a table has one column an option.
A design is the numbers (n,) of its chosen options.

What a block inside another costs depends on the outer one's option. So its choices are listed once under each of
those, and costs stay sums over a design. At the top level, a block's options are simply its choices.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from optdesign.core.arrays import Bools, Floats, Ints

_SMALL_GRID = 4096  # cells; below this, one padded grid is quicker than several tight ones


class Grid(NamedTuple):
    """Blocks of similar size, a row each, because NumPy is fastest on rectangles."""

    blocks: Ints  # (g,)
    options: Ints  # (g, M); a short row repeats its last option
    is_real: Bools  # (g, M) false for those repeats

    def of(self, table: NDArray[Any]) -> NDArray[Any]:
        """From (..., K) to (..., g, M)."""
        if self.options.size == table.shape[-1] and self.is_real.all():
            return table.reshape(*table.shape[:-1], *self.options.shape)
        return table.take(self.options, axis=-1)


class Layout:
    def __init__(
        self,
        counts: Sequence[int] | Ints,
        base: Sequence[int] | Ints | int = 0,
        parent: Sequence[int] | Ints | None = None,
        unbuilt: Sequence[tuple[int, int]] = (),
    ) -> None:
        """`counts` has each block's number of choices, `base` its base choice, and `parent` the block around it or -1.

        Under each (block, choice) of `unbuilt`, the blocks inside do not exist.
        """
        self.counts: Ints = np.asarray(counts, np.intp)
        self.blocks, self.unbuilt = len(self.counts), tuple(unbuilt)
        self.base_choices: Ints = np.zeros(self.blocks, np.intp) + base
        self.parent: Ints = np.full(self.blocks, -1) if parent is None else np.asarray(parent, np.intp)
        self.sizes: Ints = self.counts.copy()
        self.tiers: list[Ints] = []  # the inner blocks, by depth
        tier = np.flatnonzero(self.parent < 0)
        while parent is not None and (tier := np.flatnonzero(np.isin(self.parent, tier))).size:
            self.tiers.append(tier)
            self.sizes[tier] *= self.sizes[self.parent[tier]]
        self.first: Ints = self.sizes.cumsum() - self.sizes
        self.options = int(self.sizes.sum())
        self.block_of: Ints = np.repeat(np.arange(self.blocks), self.sizes)
        self.base: Ints = self.design_of(self.base_choices)

    @classmethod
    def joined(cls, parts: Sequence[Layout]) -> Layout:
        starts = np.cumsum([0, *(part.blocks for part in parts)]).tolist()
        placed = list(zip(parts, starts, strict=False))
        return cls(
            np.concatenate([part.counts for part in parts]),
            np.concatenate([part.base_choices for part in parts]),
            np.concatenate([np.where(part.parent < 0, -1, part.parent + start) for part, start in placed]),
            [(block + start, choice) for part, start in placed for block, choice in part.unbuilt],
        )

    def of_blocks(self, blocks: slice) -> Layout:
        """Of a top-level block and all that is inside it."""
        unbuilt = [
            (block - blocks.start, choice) for block, choice in self.unbuilt if blocks.start <= block < blocks.stop
        ]
        parent = np.maximum(self.parent[blocks] - blocks.start, -1)
        return Layout(self.counts[blocks], self.base_choices[blocks], parent, unbuilt)

    def span(self, block: int) -> slice:
        return slice(int(self.first[block]), int(self.first[block] + self.sizes[block]))

    def first_under(self, blocks: Ints, outer: Ints | int) -> Ints:
        """The first option of inner blocks under the given options of the blocks around them."""
        return self.first[blocks] + (outer - self.first[self.parent[blocks]]) * self.counts[blocks]

    @functools.cached_property
    def choice_of(self) -> Ints:
        return (np.arange(self.options) - self.spread(self.first)) % self.spread(self.counts)

    @functools.cached_property
    def is_change(self) -> Bools:
        """(K,) whether an option's choice differs from the base's."""
        return self.choice_of != self.spread(self.base_choices)

    @functools.cached_property
    def requires(self) -> Ints:
        """(K,) the option of the block around it under which an option stands, or -1."""
        outer = (np.arange(self.options) - self.spread(self.first)) // self.spread(self.counts)
        return np.where(self.spread(self.parent) < 0, -1, self.spread(self.first[self.parent]) + outer)

    @functools.cached_property
    def holds_nothing(self) -> Bools:
        """(K,) true for the options under which inner blocks do not exist."""
        is_empty = np.zeros(self.options, bool)
        for block, choice in self.unbuilt:
            is_empty[self.span(block)] = self.choice_of[self.span(block)] == choice
        return self.handed_down(is_empty)

    @functools.cached_property
    def is_absent(self) -> Bools:
        """(K,) Of a block's options where it does not exist, only the base choice may stand in a design."""
        return (self.requires >= 0) & self.holds_nothing[self.requires]

    @functools.cached_property
    def alone(self) -> Ints:
        """(K,) the option with the same choice, while the blocks around it are as in the base, and built."""
        choices = self.base_choices.copy()
        for block, choice in self.unbuilt:
            choices[block] = (choices[block] + (choices[block] == choice)) % self.counts[block]
        return self.spread(self.design_of(choices) - choices) + self.choice_of

    def handed_down(self, flags: Bools) -> Bools:
        """From (..., K): true also for every option that stands under a true one."""
        for _ in self.tiers:
            flags = flags | ((self.requires >= 0) & flags[..., self.requires])
        return flags

    def least_with_inside(self, table: Floats, active: Bools) -> Floats:
        """(..., K) each active option's entry, plus the least that the blocks inside it can add."""
        least = np.where(active, table, np.inf)
        for block in np.flatnonzero(self.parent >= 0)[::-1].tolist():
            by_outer = least[..., self.span(block)].reshape(*least.shape[:-1], -1, self.counts[block])
            least[..., self.span(self.parent[block])] += by_outer.min(axis=-1)
        return least

    def least_total(self, table: Floats, active: Bools) -> Floats:
        """Over the designs of active options."""
        return self.min(self.least_with_inside(table, active))[..., self.parent < 0].sum(axis=-1)

    def choices(self, design: Ints) -> Ints:
        return self.choice_of[design]

    def design_of(self, choices: Ints) -> Ints:
        """From choices (..., n). Those of blocks that do not exist are set aside."""
        design = self.first + choices
        for tier in self.tiers:
            outer = design[..., self.parent[tier]]
            own = np.where(self.holds_nothing[outer], self.base_choices[tier], choices[..., tier])
            design[..., tier] = self.first_under(tier, outer) + own
        return design

    def with_options(self, design: Ints, options: Ints) -> Ints:
        """(C, n): the design with the choice of each of C options in turn."""
        choices = np.tile(self.choices(design), (len(options), 1))
        choices[np.arange(len(options)), self.block_of[options]] = self.choice_of[options]
        return self.design_of(choices)

    def designs_of(self, active: Bools, batch: int = 100_000) -> tuple[int, Iterator[Ints]]:
        """At least the number of designs of active options (K,), and those designs, in batches."""
        pairs = np.unique(self.block_of[active] * self.options + self.choice_of[active])
        sizes, listed = np.bincount(pairs // self.options, minlength=self.blocks), pairs % self.options
        count = math.prod(sizes.tolist())

        def batches() -> Iterator[Ints]:
            strides = sizes[::-1].cumprod()[::-1] // sizes
            for start in range(0, count, batch):
                digits = np.arange(start, min(start + batch, count))[:, None] // strides % sizes
                designs = self.design_of(choices := listed[sizes.cumsum() - sizes + digits])
                yield designs[((self.choices(designs) == choices) & active[designs]).all(axis=1)]

        return count, batches() if count else iter(())

    @property
    def compact_type(self) -> Any:
        """The smallest integer type that holds an option's number, for keeping very many designs."""
        return np.int16 if self.options < 2**15 else np.int32

    def used_by(self, designs: Ints) -> tuple[Ints, Ints]:
        """The options that `designs` (C, n) and the base use, and those designs numbered within them."""
        options = np.arange(self.options) if self.tiers else np.union1d(self.base, designs)
        return options, np.searchsorted(options, designs)

    def only(self, options: Ints) -> Layout:
        """`options` are sorted, and include the base's."""
        if len(options) == self.options:
            return self
        sizes = np.bincount(self.block_of[options])
        return Layout(sizes, np.searchsorted(options, self.base) - (sizes.cumsum() - sizes))

    @functools.cached_property
    def grids(self) -> list[Grid]:
        """Blocks whose sizes lie within a factor of two share a grid."""
        is_even = self.blocks * self.sizes.max() <= max(2 * self.options, _SMALL_GRID)
        classes = np.zeros(self.blocks) if is_even else np.ceil(np.log2(self.sizes))
        grids = []
        for size_class in sorted(set(classes.tolist())):
            blocks = np.flatnonzero(classes == size_class)
            sizes = self.sizes[blocks, None]
            columns = np.arange(sizes.max())
            grids.append(Grid(blocks, self.first[blocks, None] + np.minimum(columns, sizes - 1), columns < sizes))
        return grids

    def _by_block(self, reduce: Callable[[Any], Any], table: NDArray[Any]) -> NDArray[Any]:
        parts = [reduce(grid.of(table)) for grid in self.grids]
        if len(parts) == 1:
            return parts[0]
        order = np.argsort(np.concatenate([grid.blocks for grid in self.grids]))
        return np.concatenate(parts, axis=-1).take(order, axis=-1)

    def max(self, table: Floats, active: Bools | None = None) -> Floats:
        """Each block's greatest entry, from (..., K) to (..., n); minus infinity where it has no active option."""
        return self._by_block(row_max, table if active is None else np.where(active, table, -np.inf))

    def min(self, table: Floats, active: Bools | None = None) -> Floats:
        return self._by_block(row_min, table if active is None else np.where(active, table, np.inf))

    def argmax(self, table: Floats) -> Ints:
        """The design that takes each block's greatest entry."""
        return self.first + self._by_block(functools.partial(np.argmax, axis=-1), table)

    def count(self, active: Bools) -> Ints:
        return np.add.reduceat(active, self.first, axis=-1, dtype=np.intp)

    def spread(self, by_block: NDArray[Any]) -> NDArray[Any]:
        """From (..., n) to (..., K): each option gets its block's value."""
        return np.repeat(by_block, self.sizes, axis=-1)


def picked(table: NDArray[Any], design: Ints, samples: Ints | None = None) -> NDArray[Any]:
    """The chosen options' entries, from (S, K) or (S, J, K).

    `design` is (n,), or one design for each of `samples`. A table of one sample takes any number of designs.
    """
    if design.ndim == 1:  # `take` is several times quicker, but would first copy a table that is not contiguous
        return table.take(design, axis=-1) if table.flags.c_contiguous else np.ascontiguousarray(table[..., design])
    if len(table) == 1:
        return table[0].take(design, axis=-1).swapaxes(0, -2)
    sample = np.arange(len(table)) if samples is None else samples
    if table.strides[0] == 0:  # the same in every sample
        if table.ndim == 2 and len(design) == len(sample):
            return table[0].take(design)
        table, sample = table[:1], 0 * sample
    if table.ndim == 2 and not table.flags.c_contiguous:
        return table[sample[:, None], design]
    # One flat index is several times quicker than one for each axis.
    rows = sample[:, None] * table[0].size + np.arange(0, table[0].size, table.shape[-1])
    return table.take(rows + design if table.ndim == 2 else rows[:, :, None] + design[:, None])


def distinct_rows(table: NDArray[Any]) -> NDArray[Any]:
    """Just the first row of a table that is a view of one row for every sample."""
    return table[:1] if table.strides[0] == 0 else table


def total(table: Floats, design: Ints, samples: Ints | None = None) -> Floats:
    if design.ndim == 1 and len(table) > 1 and table.strides[0] == 0:  # the same in every sample
        return total(table[:1], design).repeat(len(table), axis=0)
    return picked(table, design, samples).sum(axis=-1)


def kinds_of_rows(keys: Ints) -> tuple[Ints, Ints]:
    """The index of one row of each kind, and each row's kind. It is several times quicker than `np.unique`."""
    order, is_new = np.lexsort(keys.T), np.ones(len(keys), bool)
    is_new[1:] = np.diff(keys[order], axis=0).any(axis=1)
    kind = np.empty(len(order), np.intp)
    kind[order] = is_new.cumsum() - 1
    return order[is_new], kind


def row_max(table: Floats) -> Floats:
    return _along_last_axis(np.maximum, table)


def row_min(table: Floats) -> Floats:
    return _along_last_axis(np.minimum, table)


def _along_last_axis(compare: np.ufunc, table: Floats) -> Floats:
    """NumPy reduces a short axis far more slowly than it compares slices."""
    width = table.shape[-1]
    if width > 32 or table.size < 40 * width * width:
        return compare.reduce(table, axis=-1)
    extreme = table[..., 0].copy()
    for column in range(1, width):
        compare(extreme, table[..., column], out=extreme)
    return extreme


def over_later_blocks(by_block: Floats, combine: np.ufunc = np.add, at_end: float = 0.0) -> Floats:
    """For each block on the last axis, the sum (or other combination) of the blocks after it."""
    later = np.full(by_block.shape, at_end)
    later[..., :-1] = combine.accumulate(by_block[..., :0:-1], axis=-1)[..., ::-1]
    return later
