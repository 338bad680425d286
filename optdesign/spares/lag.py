"""A plant that wears is followed from today, when no part is on order. So waits lag the failures that cause them.

A repair waits w for a part that was ordered a lead time L less w before, and on average loses its output half way
through that wait. So the loss comes L - w / 2 after the first failure, whatever the stock.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from optdesign.core.arrays import Floats
from optdesign.economics.periods import Period
from optdesign.spares.effects import Sharing


def lagged(by_case: Floats, lead_times: Floats, sharing: Sharing, periods: Sequence[Period]) -> Floats:
    """Figures (S, K, Y, rows, E), with what each wait changes moved later. `lead_times` (S, K, lanes) are years."""
    cases, change = sharing.vectors.cases, by_case - by_case[..., :1]
    lags = np.broadcast_to(lead_times.max(axis=-1, keepdims=True) / 2, (*lead_times.shape[:2], change.shape[-1])).copy()
    lags[..., cases] = lead_times[..., None] * (1 - sharing.waits.shares / 2)
    has_cross = sharing.vectors.lanes > 1  # then the last case holds each lane's own change too, which keeps its lag
    if has_cross:
        change[..., -1] -= change[..., cases[:, -1]].sum(axis=-1)
    change = _later(change, lags, periods)
    if has_cross:
        change[..., -1] += change[..., cases[:, -1]].sum(axis=-1)
    return by_case[..., :1] + change


def as_survival(logs: Floats) -> Floats:
    """One year's change beside another year's figures (..., levels, E) must still fall with the level."""
    return np.minimum.accumulate(np.minimum(logs, 0.0), axis=-2)


def _later(change: Floats, lags: Floats, periods: Sequence[Period]) -> Floats:
    """Each period's mean of the change `lags` (S, K, E) earlier. Before the first period it is as in that one."""
    edges = np.array([periods[0].start, *(period.end for period in periods)])
    lengths, lows = np.diff(edges)[:, None, None], np.append(-np.inf, edges[1:-1])[:, None, None]
    highs, times = edges[1:, None, None], np.maximum(edges[:, None, None] - lags[:, :, None, None], 0.0)
    later = np.zeros(change.shape)
    for shift in range(len(periods)):  # each period takes its overlap with the one so many before it
        count = len(periods) - shift
        starts, ends = times[:, :, shift:-1], times[:, :, shift + 1 :]
        overlap = np.maximum(np.minimum(ends, highs[:count]) - np.maximum(starts, lows[:count]), 0.0)
        later[:, :, shift:] += change[:, :, :count] * (overlap / lengths[shift:])
        if (starts >= lows[:count]).all():
            break
    return later
