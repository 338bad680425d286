"""The time at each output level, as the rows of a table that compares designs."""

from __future__ import annotations

import bisect
import itertools
import math
from collections.abc import Sequence

from optdesign.model.breakdown import OutputLevel
from optdesign.view import words

_MOST_LEVELS = 12
_BANDS = 10


def output_rows(designs: Sequence[Sequence[OutputLevel]]) -> list[tuple[str, ...]]:
    """An output, then each design's share of the time. No rows for all or nothing, where availability says it all."""
    rates = sorted({round(level.rate, 9) for levels in designs for level in levels})
    if set(rates) <= {0.0, 1.0}:
        return []
    if len(rates) <= _MOST_LEVELS:
        starts, names = rates, [_rate(rate) for rate in rates]
    else:
        edges = [band / _BANDS for band in range(1, _BANDS + 1)]
        starts = [0.0, math.ulp(0.0), *edges]
        bands = (f"{_rate(low)} to under {_rate(high)}" for low, high in itertools.pairwise(edges))
        names = ["0%", f"above 0%, under {_rate(edges[0])}", *bands, "100%"]
    shares = [[0.0] * len(designs) for _ in starts]
    for column, levels in enumerate(designs):
        for rate, share in levels:
            shares[bisect.bisect_right(starts, round(rate, 9)) - 1][column] += share
    return [(name, *map(_time, row)) for name, row in zip(names, shares, strict=True) if any(row)][::-1]


def _rate(rate: float) -> str:
    return words.setting(rate, "share", 4 if rate < 0.9999 else 9)


def _time(share: float) -> str:
    return "-" if not share else "<0.001%" if share < 1e-5 else words.availability(share)
