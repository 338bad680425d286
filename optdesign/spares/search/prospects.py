"""What a change in the plant's logarithms is worth, to any design that could still be the best."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from optdesign.core.arrays import Floats
from optdesign.core.intervals import Interval


class Prospects(NamedTuple):
    """The objective is Σ weight × exp(logs), plus money that adds up over blocks and clusters."""

    marginal: Interval  # (J,) weight × exp(logs)
    least_total: float  # of those, without which a design falls too far behind; minus infinity if some are negative
    likely: Floats  # (J,) their values in the best design known
    gap: float  # a design is dropped if another is better by this much

    def at_best(self, logs: Interval) -> Floats:
        """The end of each term's bounds that is worth more."""
        return np.where(self.marginal.low < 0, logs.low, logs.high)

    def least_gain(self, logs: Interval) -> Floats:
        """(R,) from bounds (R, J) on the change.

        With positive weights the objective is convex in the logarithms, so the marginal values before the change
        bound the gain. They cannot all be at their lowest, which leaves a continuous knapsack problem.
        """
        gain = (self.marginal * logs).low.sum(axis=1)
        low, high = self.marginal
        if self.least_total <= low.sum():
            return np.asarray(gain)
        order = np.argsort(logs.low, axis=1)
        rising, room = np.take_along_axis(logs.low, order, axis=1), (high - low)[order]
        raised = np.clip(self.least_total - low.sum() - (room.cumsum(axis=1) - room), 0, room)
        return np.asarray(gain + (raised * np.maximum(rising, 0)).sum(axis=1))


class Span(NamedTuple):
    """Of what is left of a cluster or of the other blocks."""

    logs: Interval  # (J,)
    most_money: float
    best_logs: Floats  # (J,) of its best design known
    best_money: float
