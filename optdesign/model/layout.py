"""How the options of all blocks are numbered, and how to reduce a table block by block.

Options are numbered through the whole plant, block after block, and a table has one column an option.
A design is the numbers (n,) of its chosen options.
"""

from __future__ import annotations

import functools
from collections.abc import Callable, Sequence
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
    def __init__(self, sizes: Sequence[int] | Ints, base: Sequence[int] | Ints | int = 0) -> None:
        """`sizes` counts each block's options, and `base` is the index of its base option among them."""
        self.sizes: Ints = np.asarray(sizes, np.intp)
        self.first: Ints = self.sizes.cumsum() - self.sizes
        self.base: Ints = self.first + base
        self.blocks, self.options = len(self.sizes), int(self.sizes.sum())
        self.block_of: Ints = np.repeat(np.arange(self.blocks), self.sizes)

    @property
    def compact_type(self) -> Any:
        """The smallest integer type that holds an option's number, for keeping very many designs."""
        return np.int16 if self.options < 2**15 else np.int32

    def used_by(self, designs: Ints) -> tuple[Ints, Ints]:
        """The options that `designs` (C, n) and the base use, and those designs numbered within them."""
        options = np.union1d(self.base, designs)
        return options, np.searchsorted(options, designs)

    def only(self, options: Ints) -> Layout:
        """`options` are sorted, and include the base's."""
        sizes = np.bincount(self.block_of[options])
        return Layout(sizes, np.searchsorted(options, self.base) - (sizes.cumsum() - sizes))

    @functools.cached_property
    def grids(self) -> list[Grid]:
        """Blocks whose sizes lie within a factor of two share a grid."""
        is_even = self.blocks * self.sizes.max() <= max(2 * self.options, _SMALL_GRID)
        classes = np.zeros(self.blocks) if is_even else np.ceil(np.log2(self.sizes))
        grids = []
        for size_class in np.unique(classes):
            blocks = np.flatnonzero(classes == size_class)
            sizes = self.sizes[blocks, None]
            columns = np.arange(sizes.max())
            grids.append(Grid(blocks, self.first[blocks, None] + np.minimum(columns, sizes - 1), columns < sizes))
        return grids

    def from_grids(self, parts: Sequence[Bools]) -> Bools:
        """From one (S, g, M) for each grid to (S, K)."""
        if parts[0][0].size == self.options and len(parts) == 1:
            return parts[0].reshape(len(parts[0]), -1)
        whole = np.empty((len(parts[0]), self.options), bool)
        for grid, part in zip(self.grids, parts, strict=True):
            whole[:, grid.options[grid.is_real]] = part[:, grid.is_real]
        return whole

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
    if design.ndim == 1:
        return np.ascontiguousarray(table[..., design])
    if len(table) == 1:
        return table[0].take(design, axis=-1).swapaxes(0, -2)
    sample = (np.arange(len(table)) if samples is None else samples)[:, None]
    if table.ndim == 2:
        return table[sample, design]
    return table[sample[:, None], np.arange(table.shape[1])[:, None], design[:, None]]


def total(table: Floats, design: Ints, samples: Ints | None = None) -> Floats:
    return picked(table, design, samples).sum(axis=-1)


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
