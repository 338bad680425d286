"""An estimate of the error that comes of giving all of a block's stops one exponential length.

A restart or an overhaul lasts a fixed time, so less of it outlasts a tank. The stops of a train are a mixture of short
and long ones, so more does. Each block gets the exponential of which as much outlasts the tank's contents, and the
line is solved again.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from optdesign.core.arrays import Floats, Ints
from optdesign.storage.breakdown import LineBreakdown
from optdesign.storage.flow import Flow
from optdesign.storage.fluid_queue import LEVEL_STEPS

_FACTORS = np.geomspace(0.02, 50, 200)  # on a block's mean length


class Stops(NamedTuple):
    """The kinds of stop of one block. Each loses a fixed amount and an exponential one, in hours of full output."""

    rate: Floats  # an hour
    fixed: Floats
    scatter: Floats  # the exponential's mean
    regular: Floats  # 1 for overhauls and wear, which seldom follow one another closely, and else 0

    def beyond(self, amounts: Floats) -> Floats:
        """(amounts, kinds) the output lost an hour, if each stop first had so much to draw on."""
        short, scatter = self.fixed - amounts[:, None], np.maximum(self.scatter, 1e-9)
        return np.asarray((np.maximum(short, 0) + scatter * np.exp(np.minimum(short, 0) / scatter)) * self.rate)


def overstated(breakdown: LineBreakdown, design: Ints, stops: Mapping[int, Stops]) -> tuple[float, float]:
    """The lost output that is counted too much, and that counted too little. `stops` are by top-level decision."""
    flow, served = breakdown.flow(design), breakdown.served
    if not flow.sizes.any():
        return 0.0, 0.0
    factors = np.ones(flow.rates.shape[:2])
    for decision, own in stops.items():
        block = int(breakdown.line.owners.searchsorted(decision))
        if (own.rate * (own.fixed + own.scatter)).sum() > 0:
            factors[:, block] = _against_the_mean(flow, block, served) / _length_factor(own, flow, block, served)

    def change(by: Floats) -> float:
        return float(
            served @ (flow.loss - replace(flow, rates=flow.rates * by[..., None], with_spread=False).queue_loss)
        )

    is_shorter = (served @ np.log(factors) > 0)[None]
    too_much = change(np.where(is_shorter, factors, 1.0))
    return too_much, too_much - change(factors)


def first_fill(breakdown: LineBreakdown, design: Ints) -> float:
    """The hours of output by which full tanks are above their mean level."""
    flow = breakdown.flow(design)
    # Where tanks change nothing in the long run, no level is worked out. If full ones would help, they stay empty.
    is_drained = ~flow.contents.any(axis=(1, 2)) & (flow.loss > flow.floor.loss + 1e-12)
    room = np.where(is_drained[:, None], 1.0, flow.contents.mean(axis=2))
    return float(breakdown.served @ (flow.sizes * room).sum(axis=1))


def _against_the_mean(flow: Flow, block: int, weights: Floats) -> Floats:
    """Each period's mean length over that of the life, which is what `Stops` describe."""
    odds, rates = np.expm1(-flow.logs[:, block, -1]) + 1e-100, flow.rates[:, block, -1] + 1e-100
    return np.asarray(np.clip(odds / rates * (weights @ rates) / (weights @ odds), _FACTORS[0], _FACTORS[-1]))


def _cover(flow: Flow, block: int, weights: Floats) -> tuple[Floats, Floats]:
    """The amounts that a block's stop may find in the tanks after it, or as room in the last, with their weights."""
    sizes, steps = flow.sizes[0], np.concatenate([[0], np.arange(LEVEL_STEPS) + 0.5, [LEVEL_STEPS]]) / LEVEL_STEPS
    after = np.flatnonzero((flow.places > block) & (sizes > 0))
    if not len(after):
        return steps * sizes[sizes > 0][-1], np.full(len(steps), 1 / len(steps))
    at_most = np.tensordot(weights / weights.sum(), flow.contents, 1)
    later = sizes[after[1:]] @ (1 - at_most[after[1:]].mean(axis=1))
    return steps * sizes[after[0]] + later, np.diff(at_most[after[0]], prepend=0.0, append=1.0).clip(1e-9)


def _length_factor(stops: Stops, flow: Flow, block: int, weights: Floats) -> float:
    """Regular stops find the tanks as they would be without them."""
    whole, (amounts, usual) = stops.beyond(np.zeros(1))[0], _cover(flow, block, weights)
    passing = usual @ stops.beyond(amounts)
    if share := whole @ stops.regular / whole.sum():
        left = np.where(np.arange(flow.logs.shape[1]) == block, max(1 - share, 0.05), 1.0)[:, None]
        rested, own = _cover(replace(flow, logs=flow.logs * left, rates=flow.rates * left), block, weights)
        passing = np.where(stops.regular, own @ stops.beyond(rested), passing)
    known = np.exp(-amounts / (_FACTORS[:, None] * whole.sum() / stops.rate.sum())) @ usual
    return float(np.interp(passing.sum() / whole.sum(), known, _FACTORS))
