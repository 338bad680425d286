"""One asset's work orders as failures and time out of service. Times are hours from a common midnight."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from optdesign.core.arrays import Floats

DAY = 24.0
LEAST_FOR_TREND = 4  # failures; with fewer, Laplace's statistic is too far from normal


def _reached_before(ends: Floats) -> Floats:
    return np.append(-np.inf, np.maximum.accumulate(ends)[:-1])[: len(ends)]


def fresh_hours(starts: Floats, hours: Floats) -> Floats:
    """How much of each outage no earlier one covers. `starts` ascend."""
    return np.clip(starts + hours - _reached_before(starts + hours), 0.0, hours)


def hours_down(starts: Floats, hours: Floats, opens: float, closes: float) -> float:
    """The time within the window that some outage covers. An unknown duration, NaN, covers none."""
    first, last = np.clip(starts, opens, closes), np.clip(starts + np.nan_to_num(hours), opens, closes)
    return float(fresh_hours(first, last - first).sum())


def failures_of(starts: Floats, hours: Floats, *, merge: bool = True) -> tuple[Floats, Floats]:
    """When each failure began, and its downtime: NaN where none of its orders states one. `starts` ascend.

    With `merge`, an order joins the failure before it if it falls on the same day, or while the asset is still down.
    """
    if not merge or len(starts) < 2:
        return starts, hours
    known = np.nan_to_num(hours)
    is_new_day = np.diff(starts // DAY, prepend=-np.inf) > 0
    firsts = np.flatnonzero(is_new_day & (starts >= _reached_before(starts + known)))
    is_stated = np.logical_or.reduceat(~np.isnan(hours), firsts)
    return starts[firsts], np.where(is_stated, np.add.reduceat(fresh_hours(starts, known), firsts), np.nan)


class Lateness(NamedTuple):
    """The sums of Laplace's trend test. They add over assets, each with its own window and its own rate."""

    failures: int
    offset: float  # of the failures from the middle of the window
    variance: float  # of that offset, at a constant rate

    @property
    def p_value(self) -> float | None:
        if self.failures < LEAST_FOR_TREND:
            return None
        return float(2 * special.ndtr(-abs(self.offset) / math.sqrt(self.variance)))


def lateness(times: Floats, opens: float, closes: float) -> Lateness:
    """Of the failures between two midnights, each taken at noon of its day."""
    noons = (times[(times >= opens) & (times < closes)] // DAY + 0.5) * DAY
    return Lateness(len(noons), float(np.sum(noons - (opens + closes) / 2)), len(noons) * (closes - opens) ** 2 / 12)


def odds_of_gap(days: Floats) -> float:
    """An upper bound on how likely orders on these ascending days, if spread evenly, leave their longest gap."""
    gaps = np.diff(days)
    return float(len(gaps) * (1 - gaps.max() / gaps.sum()) ** (len(gaps) - 1))


def odds_of_silence(days: Floats, first: float, last: float) -> float:
    """How likely orders on these ascending days, if spread evenly from `first` to `last`, leave an end so empty."""
    silence = max(days[0] - first, last - days[-1]) / (last - first + 1)
    return float((1 - silence) ** len(days))
