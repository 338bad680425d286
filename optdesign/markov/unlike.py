"""Stages whose units differ in size: capacity depends on which units have failed, not only on how many."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from optdesign.core.arrays import Floats, Ints
from optdesign.markov.capacity import NEVER, SAME_LEVEL
from optdesign.markov.chains import Chains, state_probabilities


class ByLevel(NamedTuple):
    log_survival: Floats  # (S, B, J)
    in_repair: Floats  # (S, B, G) the mean number of units under repair
    stop_rate: Floats | None  # (S, B, J) falls below the level, per unit of time at or above it; if asked for


def working_capacity(counts: Ints, sizes: Floats) -> Floats:
    """The total size (B, states) of the working units, from the counts (G,) that all B share and sizes (B, G)."""
    return sizes @ (counts - _failed(counts)).T


def unlike_sizes(chains: Chains, sizes: Floats, levels: Floats, is_independent: bool, with_stops: bool) -> ByLevel:
    """All B must share their counts and crews; and unless they are independent, the states that cover the duty."""
    counts = chains.counts[0]
    failed, capacity = _failed(counts), working_capacity(counts, sizes)
    if is_independent:
        probability = _binomial_product(chains)
    else:
        by_state = state_probabilities(chains, capacity[0] >= 1 - SAME_LEVEL)[1]
        probability = by_state.T.reshape(-1, *capacity.shape)
    busy = chains.returning_by_grade(failed).T  # then (S, B, G, states)
    busy = busy.reshape(*probability.shape[:2], *busy.shape[1:]) if len(busy) > 1 else busy[None]
    reached = np.searchsorted(levels - SAME_LEVEL, capacity, side="right")
    below, above = _either_side(probability, reached, len(levels))
    above = np.maximum(above, NEVER)
    stop_rate = None
    if with_stops:  # as often as the stage falls below a level, one repair brings it back
        leaving, entering = _either_side(_net_repairs(chains, probability, busy), reached, len(levels))
        stop_rate = np.maximum(np.where(below < above, leaving, -entering), 0) / above  # the smaller sum rounds less
    return ByLevel(-np.log1p(below / above), (busy @ probability[..., None])[..., 0], stop_rate)


def _failed(counts: Ints) -> Ints:
    """(states, G), in the order of the chains' states."""
    return np.indices(tuple(counts + 1)).reshape(len(counts), -1).T


def _binomial_product(chains: Chains) -> Floats:
    total = chains.failure + chains.repair
    down, up = chains.failure / total, chains.repair / total
    probability = np.ones((*total.shape[:2], 1))
    for grade, units in enumerate(chains.counts[0].tolist()):
        failed = np.arange(units + 1)
        ways = np.array([math.comb(units, each) for each in range(units + 1)], float)
        own = ways * down[..., grade, None] ** failed * up[..., grade, None] ** (units - failed)
        probability = (probability[..., None] * own[..., None, :]).reshape(*total.shape[:2], -1)
    return probability


def _net_repairs(chains: Chains, probability: Floats, busy: Floats) -> Floats:
    """The frequency of repairs out of each state, less that of repairs into it."""
    net, stride = np.zeros(probability.shape), probability.shape[2]
    for grade, units in enumerate(chains.counts[0].tolist()):
        stride //= units + 1
        flow = probability * busy[:, :, grade] * chains.repair[..., grade, None]
        net += flow
        net[..., :-stride] -= flow[..., stride:]
    return net


def _either_side(by_state: Floats, reached: Ints, levels: int) -> tuple[Floats, Floats]:
    """Sums (S, B, J) over the states below each level, and over those at or above it."""
    samples, options, _ = by_state.shape
    bins = np.arange(samples * options).reshape(samples, options, 1) * (levels + 1) + reached
    sums = np.bincount(bins.ravel(), by_state.ravel(), samples * options * (levels + 1)).reshape(samples, options, -1)
    return sums[..., :-1].cumsum(axis=2, dtype=float), sums[..., :0:-1].cumsum(axis=2, dtype=float)[..., ::-1]
