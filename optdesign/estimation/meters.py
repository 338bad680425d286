"""An asset's running hours, from the readings of its hour meter. Times are in hours since a common midnight."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from optdesign.core.arrays import Floats

_SLACK = 48.0  # hours: a date without a time of day places a reading only roughly
_USUAL = 2.0  # a first reading up to this many times what the later ones suggest was run within the log


class Metered(NamedTuple):
    """The asset ran for `running` hours after `opens`, up to and including `closes`."""

    opens: float
    closes: float
    running: float
    is_from_zero: bool
    was_reset: bool


def metered(times: Floats, readings: Floats, opens: float, closes: float, is_start_stated: bool) -> Metered | None:
    """`times` are sorted, and a reading may be NaN. None if the readings cannot be those of an hour meter."""
    order = np.lexsort((readings, times))
    is_read = readings[order] > 0  # an export writes 0 where nobody read the meter
    times, readings = times[order][is_read], readings[order][is_read]
    if not len(times):
        return None
    steps = np.diff(readings)
    resets = steps < 0
    steps = np.where(resets, readings[1:], steps)  # a new meter starts at zero
    if (steps > np.diff(times) + _SLACK).any() or resets.sum() > max(1, len(steps) / 10):
        return None
    total = readings[0] + np.append(0.0, steps.cumsum())
    is_from_zero = times[0] >= opens and _starts_at_zero(times, total, opens, is_start_stated)
    if is_from_zero:
        times, total = np.append(opens - 1e-6, times), np.append(0.0, total)
    first, last = max(opens - 1e-6, times[0]), min(closes, times[-1])
    running = float(np.interp(last, times, total) - np.interp(first, times, total))
    return Metered(first, last, running, bool(is_from_zero), bool(resets.any())) if running > 0 else None


def _starts_at_zero(times: Floats, total: Floats, opens: float, is_start_stated: bool) -> bool:
    """Whether the first reading could have been run up since observation began."""
    run, elapsed = total[-1] - total[0], times[-1] - times[0]
    if not is_start_stated:
        return bool(run > 0 and total[0] <= _USUAL * run / (len(times) - 1))
    share = min(1.0, _USUAL * run / elapsed) if elapsed else 1.0
    return bool(total[0] <= share * (times[0] - opens) + _SLACK)
