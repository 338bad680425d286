"""What is known of each unit's life, and the share failed by each age without any fitted distribution."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from optdesign.core.arrays import Bools, Floats
from optdesign.core.errors import InstanceError

_TURNBULL_ROUNDS = 500


class LifeData(NamedTuple):
    """Each row is `counts` units, observed from the age `entry`, that failed between the ages `lower` and `upper`.

    The two are equal for a failure at a known age, and `upper` is infinite for a unit that had not failed.
    """

    lower: Floats
    upper: Floats
    entry: Floats
    counts: Floats

    @classmethod
    def of(cls, times: ArrayLike, censored: ArrayLike | None = None) -> LifeData:
        """From one time for each unit, all observed from new."""
        times = np.asarray(times, dtype=float)
        running = np.zeros(times.shape, bool) if censored is None else np.asarray(censored, dtype=bool)
        if times.ndim != 1 or running.shape != times.shape:
            raise InstanceError("give a list of times, and one censoring mark for each")
        if not (np.isfinite(times).all() and (times >= 0).all() and (times[~running] > 0).all()):
            raise InstanceError("a fit needs finite times above zero")
        return cls(times, np.where(running, np.inf, times), np.zeros(len(times)), np.ones(len(times)))

    @property
    def is_running(self) -> Bools:
        return np.isinf(self.upper)

    @property
    def failures(self) -> int:
        return round(self.counts[~self.is_running].sum())

    @property
    def survivors(self) -> int:
        return round(self.counts[self.is_running].sum())

    @property
    def longest(self) -> float:
        return float(np.where(self.is_running, self.lower, self.upper).max())

    @property
    def exposure(self) -> float:
        """The running time observed. A failure between two inspections counts as half-way."""
        return float((np.where(self.is_running, self.lower, (self.lower + self.upper) / 2) - self.entry) @ self.counts)

    @property
    def distinct_failures(self) -> int:
        return len(np.unique(np.column_stack([self.lower, self.upper])[~self.is_running], axis=0))


def tallied(values: Floats, counts: Floats) -> tuple[Floats, Floats]:
    """The distinct values, or rows, each with the sum of its counts."""
    distinct, index = np.unique(values, axis=0 if values.ndim > 1 else None, return_inverse=True)
    return distinct, np.bincount(index.ravel(), counts, len(distinct)).astype(float)


def plotting_positions(data: LifeData) -> tuple[Floats, Floats]:
    """Ages, and the share failed by each: the midpoints of the Kaplan-Meier steps, or Turnbull's estimate."""
    failed = ~data.is_running
    ages, failures = tallied(data.upper[failed], data.counts[failed])
    if (data.lower < data.upper)[failed].any():
        shares = _turnbull(data, ages)
        inside = (shares > 1e-9) & (shares < 1 - 1e-9)
        return (ages[inside], shares[inside]) if inside.any() else (ages[-1:], np.array([0.5]))
    at_risk = _below(data.entry, data.counts, ages) - _below(data.lower, data.counts, ages)
    surviving = np.cumprod(1 - failures / np.maximum(at_risk, failures))
    return ages, 1 - (surviving + np.append(1.0, surviving[:-1])) / 2


def _below(values: Floats, counts: Floats, limits: Floats) -> Floats:
    order = np.argsort(values)
    return np.append(0.0, counts[order].cumsum())[np.searchsorted(values[order], limits)]


def _turnbull(data: LifeData, ages: Floats) -> Floats:
    """Turnbull's (1976) self-consistent estimate, with a mass at each of `ages` and one beyond them."""
    size = len(ages) + 1
    first = np.searchsorted(ages, data.lower, "right") - (data.lower == data.upper)
    after = np.searchsorted(ages, data.upper) + 1
    entered = np.searchsorted(ages, data.entry, "right")
    masses = np.full(size, 1 / size)
    for _ in range(_TURNBULL_ROUNDS):
        below = np.append(0.0, masses.cumsum())
        seen = data.counts / np.maximum(below[after] - below[first], 1e-12)
        # Each late entrant stands for others like it that failed before they could be observed.
        unseen = data.counts / np.maximum(1 - below[entered], 1e-12)
        steps = np.bincount(first, seen, size + 1) - np.bincount(after, seen, size + 1)
        masses = masses * (steps.cumsum()[:size] + unseen.sum() - np.bincount(entered, unseen, size).cumsum()).clip(0)
        masses /= masses.sum()
    return masses.cumsum()[:-1]
