"""The capacity of independent blocks in parallel: min(1, a + b), by convolution.

A capacity is zero or one of L rising levels. It is given by its probabilities (..., L + 1), or by the logarithms of
its survival probabilities (..., L).
"""

from __future__ import annotations

from typing import Any

import numpy as np

from optdesign.core import limits
from optdesign.core.arrays import Floats
from optdesign.core.intervals import Interval
from optdesign.markov.capacity import NEVER, SAME_LEVEL, distinct_levels


def with_ends(values: Any, first: float, last: float) -> Any:
    whole = np.empty((*values.shape[:-1], values.shape[-1] + 2), values.dtype)
    whole[..., 0], whole[..., 1:-1], whole[..., -1] = first, values, last
    return whole


def probabilities(logs: Floats) -> Floats:
    """No survival probabilities are subtracted, so that a small probability keeps its digits."""
    edges = with_ends(logs, 0.0, -np.inf)
    return np.exp(edges[..., :-1]) * -np.expm1(np.minimum(edges[..., 1:] - edges[..., :-1], 0))


def survival_logs(shares: Floats) -> Floats:
    below, above = shares.cumsum(axis=-1)[..., :-1], shares[..., :0:-1].cumsum(axis=-1)[..., ::-1]
    return -np.log1p(below / np.maximum(above, NEVER))


class Addition:
    """Of two capacities with the given levels."""

    def __init__(self, first: Floats, second: Floats) -> None:
        if len(first) * len(second) > limits.PAIRS_OF_LEVELS:
            raise too_many_levels()
        sums = np.minimum(np.add.outer(np.append(0.0, first), np.append(0.0, second)), 1.0)
        self.levels = distinct_levels(sums.ravel())
        if len(self.levels) > limits.LEVELS:
            raise too_many_levels()
        self.index = np.where(sums > SAME_LEVEL, np.searchsorted(self.levels, sums) + 1, 0)
        order = np.argsort(self.index, axis=None, kind="stable")
        self._first, self._second = np.unravel_index(order, sums.shape)
        self._reached, self._starts = np.unique(self.index.ravel()[order], return_index=True)

    def shares(self, first: Any, second: Any) -> Any:
        """Probabilities from probabilities. It only adds and multiplies, so it takes Pyomo's expressions too."""
        pairs = first.take(self._first, axis=-1) * second.take(self._second, axis=-1)
        whole = np.zeros((*pairs.shape[:-1], len(self.levels) + 1), pairs.dtype)
        whole[..., self._reached] = np.add.reduceat(pairs, self._starts, axis=-1)
        return whole

    def logs(self, first: Floats, second: Floats) -> Floats:
        return survival_logs(self.shares(probabilities(first), probabilities(second)))

    def stop_rate(self, first: tuple[Floats, Floats], second: tuple[Floats, Floats]) -> Floats:
        """From each one's logarithms and stop rates. One falls at a time, so this is the product rule."""
        shares, flows = [], []
        for logs, rate in (first, second):
            shares.append(probabilities(logs))
            flows.append(np.diff(with_ends(rate * np.exp(logs), 0.0, 0.0), axis=-1))
        falls = (self.shares(flows[0], shares[1]) + self.shares(shares[0], flows[1])).cumsum(axis=-1)[..., :-1]
        survival = np.exp(survival_logs(self.shares(*shares)))
        return np.where(survival > 2 * NEVER, np.maximum(falls, 0) / survival, 0 * falls)

    def marginal_values(self, of_sum: Interval, other: Interval, *, of_first: bool) -> Interval:
        """Bounds on the value of one capacity's survival probabilities, given the sum's and the other's logarithms."""
        index = self.index if of_first else self.index.T
        most_below, least_below = (-np.expm1(logs)[..., None, :] for logs in other)

        def bound(value: Floats, extreme: np.ufunc) -> Floats:
            gain = np.diff(with_ends(value, 0.0, 0.0).cumsum(axis=-1)[..., index], axis=-2)  # by the other's level
            change = gain[..., :-1] - gain[..., 1:]  # summed by parts, the mean is linear in P(other < level)
            return gain[..., -1] + extreme(change * least_below, change * most_below).sum(axis=-1)

        return Interval(bound(of_sum.low, np.minimum), bound(of_sum.high, np.maximum))


def too_many_levels() -> ValueError:
    return ValueError(
        f"its capacity takes more than the limit of {limits.LEVELS:,} different values; "
        "round the sizes and any `impact` inside it to a common step, such as 0.01%"
    )
