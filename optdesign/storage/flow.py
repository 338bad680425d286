"""The output of lines with tanks: its mean, its distribution, and which blocks lose it.

Arrays run over B lines, each one design in one sample, period and season; over n blocks; and over J levels. A block is
*short* at level j while its capacity is under that level, and it then gives at most the level below.
"""

from __future__ import annotations

import functools
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from optdesign.core.arrays import Floats, Ints
from optdesign.model.demand import MET_WITHIN
from optdesign.storage import kernel
from optdesign.storage.floor import Floor, below, logs_of
from optdesign.storage.fluid_queue import LEVEL_STEPS
from optdesign.storage.outages import LONGEST_HOURS

_USUAL_STATE = 0.1  # of the time that a block is at or under its level


class Spread(NamedTuple):
    """A distribution of output, and what goes with it."""

    shares: Floats  # (B, outputs) of the time at each of `Flow.outputs`
    losses: Floats  # (B, n) what each block would lose alone, as a share of demand
    stops: Floats  # (B,) an hour


@dataclass(frozen=True)
class Flow:
    logs: Floats  # (B, n, J) log P(capacity ≥ level)
    rates: Floats  # (B, n, J) falls below the level, per hour spent at or above it
    levels: Floats  # (J,)
    places: Ints  # (T,) each tank's index among the blocks
    sizes: Floats  # (B, T) hours of full output; zero is no tank
    catch_up: Floats  # (B, T)
    demand: Floats  # (B,) above zero
    floor: Floor
    with_spread: bool = True

    @functools.cached_property
    def _solved(self) -> tuple[Floats, Floats]:
        outputs = np.zeros(len(self.logs))
        contents = np.zeros((len(outputs), len(self.places) * self.with_spread, LEVEL_STEPS + 1))
        lines = self.logs, self.rates, self.sizes, 1 + self.catch_up, self.demand
        kernel.run(self.levels, self.places, *lines, outputs, contents)
        return outputs, contents

    @property
    def queue_loss(self) -> Floats:
        """(B,) of the fluid queues alone, without the floor."""
        return 1 - self._solved[0] / self.demand

    @property
    def contents(self) -> Floats:
        """(B, T, LEVEL_STEPS + 1) P(a tank's level ≤ each step) while all sections run."""
        return self._solved[1]

    @functools.cached_property
    def _stretch_of(self) -> Ints:
        """(n,) the number of tanks, built or not, before each block."""
        return np.searchsorted(self.places, np.arange(self.logs.shape[1]))

    @functools.cached_property
    def _speeds(self) -> Floats:
        """(B, T + 1, J) the output that each level allows in each stretch between tanks."""
        factors = np.ones((len(self.logs), len(self.places) + 1))
        for tank in reversed(range(len(self.places))):
            factors[:, tank] = np.where(self.sizes[:, tank] > 0, 1 + self.catch_up[:, tank], factors[:, tank + 1])
        return np.minimum(factors[..., None] * self.levels, self.demand[:, None, None])

    @functools.cached_property
    def _given(self) -> Floats:
        """(B, n, J) the most that a block gives while it is short."""
        return below(self._speeds)[:, self._stretch_of]

    @functools.cached_property
    def _order(self) -> Ints:
        return below(self._speeds).reshape(len(self.logs), -1).argsort(axis=1, kind="stable")

    @functools.cached_property
    def outputs(self) -> Floats:
        """(B, outputs) rising, with repeats. The last is the demand."""
        given = np.take_along_axis(below(self._speeds).reshape(len(self.logs), -1), self._order, 1)
        return np.column_stack([given, self.demand])

    def _shares(self, logs: Floats) -> Floats:
        """Of the time at each output, for independent blocks that each pass on a shortage with these logarithms."""
        is_in = self._stretch_of == np.arange(len(self.places) + 1)[:, None]
        by_stretch = is_in.astype(float) @ logs
        steps = np.take_along_axis((by_stretch - below(by_stretch)).reshape(len(logs), -1), self._order, 1)
        above = np.exp(steps.cumsum(axis=1) - steps)
        return np.column_stack([-above * np.expm1(np.minimum(steps, 0.0)), above[:, -1] * np.exp(steps[:, -1])])

    def _loss(self, shares: Floats) -> Floats:
        return (shares * (1 - self.outputs / self.demand[:, None])).sum(axis=1)

    @functools.cached_property
    def loss(self) -> Floats:
        """(B,) as a share of demand. With no tank built, the floor is exact."""
        least = self.floor.loss
        return np.where(self.sizes.any(axis=1), np.maximum(self.queue_loss, least), least)

    @functools.cached_property
    def spread(self) -> Spread:
        """Each state of a block passes a tank with the probability that what it has drained exceeds the contents.

        That is then mixed with the case that all passes, or nothing, so as to have the mean of `loss`.
        """
        short = -np.expm1(self.logs)
        in_state = short - below(short)
        drains = in_state * (self.demand[:, None, None] - self._given)
        crossing = np.maximum(self.rates * np.exp(self.logs), 1e-100)
        spells = np.minimum(drains.cumsum(axis=2) / crossing, LONGEST_HOURS)
        # A block comes back through its part loads, but not through one that it is hardly ever in.
        visited = np.minimum(in_state / np.maximum(_USUAL_STATE * short, 1e-300), 1.0) * (drains > 0)
        drained = np.maximum((spells * visited)[..., ::-1].cumsum(axis=2)[..., ::-1], 1e-9)
        passing, is_covered = np.ones(short.shape), np.zeros(short.shape[:2], bool)
        for tank, place in enumerate(self.places.tolist()):
            passing[:, :place] *= _exceeds(drained[:, :place], self.sizes[:, tank], self.contents[:, tank])
            is_covered[:, :place] |= self.sizes[:, tank, None] > 0
        usual = self._spread(in_state, passing)
        too_little = self.loss > self._loss(usual.shares)
        other = self._spread(in_state, np.broadcast_to((too_little[:, None] | ~is_covered)[..., None], short.shape))
        span = self._loss(other.shares) - self._loss(usual.shares)
        weight = np.clip((self.loss - self._loss(usual.shares)) / np.where(span == 0, 1.0, span), 0.0, 1.0)
        return Spread(*((own.T + weight * (far - own).T).T for own, far in zip(usual, other, strict=True)))

    def _spread(self, in_state: Floats, passing: Floats) -> Spread:
        passed = in_state * passing
        logs = logs_of(passed.cumsum(axis=2))
        losses = (passed * (1 - self._given / self.demand[:, None, None])).sum(axis=2)
        # As often as output stops, a block that was holding it at nothing recovers.
        stops = self.rates[..., 0] * passing[..., 0] * np.exp(self.logs[..., 0] - logs[..., 0])
        return Spread(self._shares(logs), losses, stops.sum(axis=1) * np.exp(logs[..., 0].sum(axis=1)))

    @property
    def unmet(self) -> Floats:
        """(B,) the share of time that output is under demand."""
        return (self.spread.shares * (self.outputs < self.demand[:, None] - MET_WITHIN)).sum(axis=1)


def _exceeds(means: Floats, sizes: Floats, contents: Floats) -> Floats:
    """P(an exponential amount with each mean > the tank's contents), whose distribution is linear between steps."""
    step = np.maximum(sizes[:, None, None] / LEVEL_STEPS / means, 1e-300)
    decay, rises = np.exp(-step), np.diff(contents, axis=1)
    within, at_full = np.zeros(means.shape), 1 - contents[:, -1, None, None]
    for index in reversed(range(LEVEL_STEPS)):
        within *= decay
        within += rises[:, index, None, None]
    return contents[:, :1, None] - within * np.expm1(-step) / step + at_full * np.exp(-step * LEVEL_STEPS)
