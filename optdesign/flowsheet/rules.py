"""How the capacity of one train becomes that of a set of trains."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from optdesign.core.arrays import Floats
from optdesign.core.intervals import Interval
from optdesign.equipment.arrangements import Arrangement
from optdesign.markov.sums import Addition, probabilities, survival_logs
from optdesign.model.composite import Rule

_GREATEST_LOAD = 1e30  # of failure rate over repair rate, so that no product overflows


class NotBuilt(Rule):
    def __init__(self) -> None:
        super().__init__(np.zeros(0))

    def logs(self, inner: Floats) -> Floats:
        return inner[..., :0]

    def stop_rate(self, inner: Floats, inner_rate: Floats) -> Floats:
        return inner[..., :0]

    def marginal_values(self, outer: Interval, inner: Interval) -> Interval:
        nothing = np.zeros((*outer.low.shape[:-1], inner.low.shape[-1]))
        return Interval(nothing, nothing)

    def shares(self, inner: Any, named: Any) -> Any:
        return np.ones(1, object)


class Independent(Rule):
    """Capacity = min(1, size × Σ the trains' capacities)."""

    def __init__(self, inner_levels: Floats, trains: int, size: float) -> None:
        self.additions, levels = [], np.zeros(0)
        for _ in range(trains):
            self.additions.append(Addition(levels, size * inner_levels))
            levels = self.additions[-1].levels
        super().__init__(levels)

    def _sum_of(self, trains: int, inner: Floats) -> Floats:
        one, shares = probabilities(inner), np.ones((*inner.shape[:-1], 1))
        for addition in self.additions[:trains]:
            shares = addition.shares(shares, one)
        return survival_logs(shares)

    def logs(self, inner: Floats) -> Floats:
        return self._sum_of(len(self.additions), inner)

    def stop_rate(self, inner: Floats, inner_rate: Floats) -> Floats:
        """Each train in turn falls while the others stand still."""
        others = self._sum_of(len(self.additions) - 1, inner)
        return len(self.additions) * self.additions[-1].stop_rate((others, 0 * others), (inner, inner_rate))

    def marginal_values(self, outer: Interval, inner: Interval) -> Interval:
        trains = len(self.additions)
        others = Interval(*(self._sum_of(trains - 1, end) for end in inner))
        return Interval(*(trains * end for end in self.additions[-1].marginal_values(outer, others, of_first=False)))

    def shares(self, inner: Any, named: Any) -> Any:
        shares = np.ones(1, object)
        for addition in self.additions:
            shares = named(addition.shares(shares, inner))
        return shares


def failure_matrix(arrangement: Arrangement, idle_factor: float, start_success: float, common_cause: float) -> Floats:
    """The rates from each number of failed trains to each greater one, where a running train's rate is 1."""
    trains = arrangement.units
    rates = np.zeros((trains + 1, trains + 1))
    for failed in range(trains):
        running = min(trains - failed, arrangement.running)
        idle = trains - failed - running
        failed_starts = (1 - start_success) ** np.arange(idle + 1) * np.append(np.full(idle, start_success), 1.0)
        rates[failed, failed + 1 : failed + idle + 2] = (1 - common_cause) * running * failed_starts
        rates[failed, failed + 1] += (1 - common_cause) * idle * idle_factor
        rates[failed, trains] += common_cause
    return rates


class AsUnits(Rule):
    """Each train counts as one unit, with the train's availability and frequency of stops.

    The steady state depends only on the load, a unit's failure rate over its repair rate.
    """

    def __init__(self, levels: Floats, failures: Floats, crews: int) -> None:
        super().__init__(levels)
        self.trains = len(failures) - 1
        self.in_repair = np.minimum(np.arange(self.trains + 1), crews)
        self.beyond = failures[:, ::-1].cumsum(axis=1)[:, ::-1]  # to at least so many failed
        self.fails_singly = not np.triu(failures, 2).any()

    def _weights(self, load: Any, *, rescales: bool) -> list[Any]:
        """By failed units. Repairs come one at a time, and balance the failures across each cut."""
        weights = [1 + 0 * load]
        for failed in range(1, self.trains + 1):
            inflow = sum(
                weight * float(rate) for weight, rate in zip(weights, self.beyond[:, failed], strict=False) if rate
            )
            weights.append(load * inflow / float(self.in_repair[failed]))
            if rescales:
                scale = np.maximum(weights[-1], 1.0)
                weights = [weight / scale for weight in weights]
        return weights

    def _by_level(self, weights: list[Any]) -> list[Any]:
        spares = self.trains - len(self.levels)
        return [*weights[:spares:-1], sum(weights[: spares + 1])]

    def _load(self, inner: Floats) -> Floats:
        return np.expm1(np.minimum(-inner[..., 0], math.log(_GREATEST_LOAD)))

    def logs(self, inner: Floats) -> Floats:
        shares = np.stack(self._by_level(self._weights(self._load(inner), rescales=True)), axis=-1)
        return survival_logs(shares / shares.sum(axis=-1, keepdims=True))

    def stop_rate(self, inner: Floats, inner_rate: Floats) -> Floats:
        weights = np.stack(self._weights(self._load(inner), rescales=True), axis=-1)
        falls = weights @ np.triu(self.beyond, 1)[:, 1:] / np.maximum(weights.cumsum(axis=-1)[..., :-1], 1e-300)
        return inner_rate * falls[..., ::-1][..., : len(self.levels)]

    def marginal_values(self, outer: Interval, inner: Interval) -> Interval:
        """dP/da = κ P(1 - P) / a(1 - a), where κ = d log odds / d log load lies between 0 or 1 and the trains."""
        (worst, best), (low, high) = map(self.logs, inner), inner
        least = np.exp(worst) * -np.expm1(best) / np.maximum(np.exp(high) * -np.expm1(low), 1e-300)
        most = np.exp(best) * -np.expm1(worst) / np.maximum(np.exp(low) * -np.expm1(high), 1e-100)
        values = outer.times(Interval(least * self.fails_singly, most * self.trains))
        return Interval(*(end.sum(axis=-1, keepdims=True) for end in values))

    def shares(self, inner: Any, named: Any) -> Any:
        weights = self._weights(inner[0] / (inner[1] + 1 / _GREATEST_LOAD), rescales=False)
        return np.array([weight / sum(weights) for weight in self._by_level(weights)], object)
