"""Where M small Markov chains spend a fixed span of time."""

from __future__ import annotations

import math

import numpy as np

from optdesign.core.arrays import Floats

_TERMS, _LONGEST_STEP = 8, 1 / 8  # of the Taylor series, and in mean holding times: together good to 1e-11


def occupancy(start: Floats, rates: Floats, exits: Floats, span: Floats) -> tuple[Floats, Floats]:
    """The expected time in each state within `span` (M,), and each state's probability at its end; both (states, M).

    `start` (states, M) need not sum to 1. `rates` (states, states, M) has a zero diagonal, and `exits` (states, M) is
    each state's total rate of leaving, which may lead outside. The method is scaling and squaring.
    """
    states = len(start)
    if states == 1:
        decay = np.maximum(exits * span, 1e-300)
        return start * span * (-np.expm1(-decay) / decay), start * np.exp(-decay)
    doublings = max(0, math.ceil(math.log2(max((exits * span).max() / _LONGEST_STEP, 1.0))))
    step, identity = span / 2**doublings, np.eye(states)
    scaled = np.ascontiguousarray((rates * step).transpose(2, 0, 1))
    scaled[:, range(states), range(states)] = -(exits * step).T
    series = identity + scaled / _TERMS
    for term in range(_TERMS - 1, 1, -1):
        series = identity + scaled @ series / term
    # The change from the identity is carried, since squaring the transition matrix itself would round slow rates away.
    change, first = scaled @ series, start.T[:, None]
    time = (first * step[:, None, None]) @ series
    for _ in range(doublings):
        time = 2 * time + time @ change
        change = 2 * change + change @ change
    return np.maximum(time[:, 0].T, 0), np.maximum((first + first @ change)[:, 0].T, 0)
