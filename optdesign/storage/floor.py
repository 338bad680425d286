"""A floor under the output that a line with tanks loses. The model never goes below it, and the proofs rest on that.

It is a simpler model that errs on the bright side. The tanks after a section are one, that section alone feeds it, and
the draw on it is steady. Outages never overlap, so the room in the tank is that of a dam with Poisson inflows. Each
block passes on what outlasts the contents that it finds.

Every step is monotone in sums over the blocks. So the least of each sum over a set of designs bounds them all.
Arrays run over n blocks, L lines and J levels. A *stretch* is what stands between two tanks, built or not.
"""

from __future__ import annotations

import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from optdesign.core.arrays import Floats, Ints
from optdesign.markov.capacity import NEVER

_CELLS = 8  # of a tank's room
_MOST_INFLOW = 1.0  # into one cell, over the refill; above that the grid would overstate the room


def below(by_level: Floats) -> Floats:
    """Each level's entry for the level under it, and zero for the first."""
    return np.concatenate([np.zeros((*by_level.shape[:-1], 1)), by_level[..., :-1]], axis=-1)


def logs_of(short: Floats) -> Floats:
    with np.errstate(divide="ignore"):
        return np.maximum(np.log1p(-np.minimum(short, 1.0)), np.log(NEVER))


class Waited(NamedTuple):
    """The short and the long outages of m of the blocks, where repairs wait for parts."""

    places: Ints  # (m,)
    logs: Floats  # (2, m, L, J)
    rates: Floats

    @staticmethod
    def joined(parts: Sequence[Waited]) -> tuple[Waited, ...]:
        """Of distinct blocks, as one or none."""
        return (Waited._make(map(np.hstack, zip(*parts, strict=True))),) if parts else ()


class Blocks(NamedTuple):
    """With no repair waiting. A block counts as the worst of that and of each that `waited` has for it.

    Waits only add to a loss, and so does sharing a store. Taking the worst makes the floor keep to that too.
    """

    logs: Floats  # (n, L, J) log P(capacity ≥ level)
    rates: Floats  # (n, L, J) falls below the level, per hour spent at or above it
    drawing: Floats  # (n, L, J) at most the logarithms with waits; they set the draw on a tank before the block
    stretch: Ints  # (n,)
    waited: tuple[Waited, ...] = ()

    def worst(self, harm: Callable[[Floats, Floats, Ints], Floats]) -> Floats:
        """(n, L, X) of a figure that adds up over outages, from their logarithms, rates and stretches."""
        found = harm(self.logs, self.rates, self.stretch)
        for places, logs, rates in self.waited:
            found[places] = np.maximum(found[places], harm(logs, rates, self.stretch[places]).sum(axis=0))
        return found


@dataclass(frozen=True)
class Floor:
    blocks: Blocks
    least_sums: Callable[[Floats], Floats]  # from a figure (n, L, X) to its least sum in each stretch (T + 1, L, X)
    levels: Floats  # (J,)
    demand: Floats  # (L,)
    catch_up: Floats  # (L, T)
    largest: Floats  # (L, T) size of each tank in the set of designs
    smallest: Floats
    unknown: int = 0  # the last stretch with a block that `blocks` leaves out

    @functools.cached_property
    def _factors(self) -> Floats:
        """(T + 1, L) the most by which each stretch can outrun its capacity."""
        factors = np.ones((self.largest.shape[1] + 1, len(self.demand)))
        for tank in reversed(range(len(factors) - 1)):
            own = (1 + self.catch_up[:, tank]) * (self.largest[:, tank] > 0)
            factors[tank] = np.maximum(own, factors[tank + 1] * (self.smallest[:, tank] == 0))
        return factors

    @functools.cached_property
    def _speeds(self) -> Floats:
        """(T + 1, L, J) the output that each level allows."""
        return np.minimum(self._factors[..., None] * self.levels, self.demand[:, None])

    @functools.cached_property
    def _storage(self) -> Floats:
        """(T + 1, L) after each stretch."""
        return np.vstack([self.largest.T[::-1].cumsum(axis=0)[::-1], np.zeros(len(self.demand))])

    @functools.cached_property
    def _section(self) -> Ints:
        """(T + 1, L)"""
        return np.vstack([np.zeros(len(self.demand), np.intp), (self.largest.T > 0).cumsum(axis=0)])

    def _summed(self, figure: Floats, counts: np.ufunc) -> Floats:
        """(T + 1, L, X) the least sum over the stretches whose section compares so with each one's own."""
        is_counted = counts(self._section.T[:, None], self._section.T[..., None]).astype(float)
        return np.asarray((is_counted @ self.least_sums(figure).swapaxes(0, 1)).swapaxes(0, 1))

    @functools.cached_property
    def _draw(self) -> Floats:
        """(T + 1, L) the mean output of the later sections, with no tanks among them."""
        steps = np.diff(np.minimum(self.levels, self.demand[:, None]), prepend=0.0)
        draw = (steps * np.exp(self._summed(self.blocks.drawing, np.greater))).sum(axis=-1)
        return np.where(np.arange(len(draw))[:, None] < self.unknown, 0.0, draw)

    @functools.cached_property
    def _drains(self) -> Floats:
        """(T + 1, L, J) at least, while a block is short of each level."""
        return np.maximum(self._draw[..., None] - below(self._speeds), 0.0)

    def _inflows(self, logs: Floats, rates: Floats, stretch: Ints) -> Floats:
        """How often an hour an outage drains more than the middle of each cell. Its amount counts as exponential."""
        top = np.minimum((self._speeds < self.demand[:, None]).sum(axis=-1, keepdims=True), len(self.levels) - 1)
        is_top = (np.arange(len(self.levels)) == top)[stretch]
        short, falls = -np.expm1(logs), (rates * np.exp(logs) * is_top).sum(axis=-1)
        drained = ((short - below(short)) * self._drains[stretch]).sum(axis=-1)
        cover = np.minimum(falls * self._storage[stretch] / _CELLS / np.maximum(drained, 1e-100), 600)
        inflows = falls[..., None] * np.exp(-cover[..., None] * (np.arange(_CELLS) + 0.5))
        return np.asarray(inflows * (drained > 0)[..., None])

    @functools.cached_property
    def _room(self) -> Floats:
        """(cells + 1, T + 1, L) the probability that the tank is full, and that its room is in each cell.

        By level crossing, in a chain that refills one cell at a time. More inflow never leaves it fuller.
        """
        refill = np.maximum(self._factors * self.levels[-1] - self._draw, 1e-100)
        is_sized = (self.largest == self.smallest).all(axis=1)
        hours = is_sized * self._storage / _CELLS / refill
        inflows = np.moveaxis(self._summed(self.blocks.worst(self._inflows), np.equal), -1, 0)
        inflows = np.minimum(inflows * hours, _MOST_INFLOW)
        from_within, room = (inflows[1:] + inflows[:-1]) / 2, np.ones((_CELLS + 1, *hours.shape))
        for cell in range(_CELLS):
            crossing = inflows[cell] + (from_within[:cell] * room[cell:0:-1]).sum(axis=0)
            room[cell + 1] = crossing / (1 - inflows[0] / 2)
        return np.asarray(room / room.sum(axis=0))

    def _passing(self, logs: Floats, rates: Floats, stretch: Ints) -> Floats:
        """Minus the log of the probability that a block is not short with all the tanks after it empty.

        By Jensen's inequality, spells of exponential length with the same mean give the least that it can be.
        """
        if not self._storage.any():
            return -logs_of(np.maximum.accumulate(-np.expm1(logs), axis=-1))
        # The levels go first, since NumPy is slow along a short last axis.
        drains = np.broadcast_to(self._drains[stretch], logs.shape)
        logs, rates, drains = (np.ascontiguousarray(np.moveaxis(each, -1, 0)) for each in (logs, rates, drains))
        short, storage = -np.expm1(logs), self._storage[stretch]
        half = np.exp(-storage / (2 * _CELLS) * rates * np.exp(logs) / np.maximum(short * drains, 1e-100))
        room, whole = self._room[:, stretch], half * half
        outlasts = room[0] * half + room[1]
        for share in room[2:]:
            outlasts *= whole
            outlasts += share
        passed = short * np.where(storage > 0, outlasts * half * (drains > 0), 1.0)
        for level in range(1, len(passed)):
            np.maximum(passed[level - 1], passed[level], out=passed[level])
        return np.ascontiguousarray(np.moveaxis(-logs_of(passed), 0, -1))

    @functools.cached_property
    def passed(self) -> Floats:
        """(n, L, J) each block's logarithms, as seen from the end of the line."""
        return -self.blocks.worst(self._passing)

    @functools.cached_property
    def _outputs(self) -> Floats:
        return np.sort(self._speeds.swapaxes(0, 1).reshape(len(self.demand), -1), axis=1)

    @property
    def steps(self) -> Floats:
        """(L, G) up to each output that some level allows, as shares of demand."""
        return np.asarray(np.diff(self._outputs, prepend=0.0) / self.demand[:, None])

    def by_output(self, by_level: Floats, stretch: Ints) -> Floats:
        """From logarithms (m, L, J), each of a stretch, to those (m, L, G) of reaching each output."""
        needed = (self._speeds[:, :, None] < self._outputs[..., None]).sum(axis=-1)
        return np.take_along_axis(by_level, needed[stretch], axis=2)

    @property
    def loss(self) -> Floats:
        """(L,) as a share of demand, where the blocks are those of one design."""
        logs = self.by_output(self.least_sums(self.passed), np.arange(len(self._speeds))).sum(axis=0)
        return np.asarray(-(self.steps * np.expm1(logs)).sum(axis=1))
