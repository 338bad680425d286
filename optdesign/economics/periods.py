"""The spans of a plant's life over which failure rates are held constant, and what each weighs."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from optdesign.core.arrays import Floats
from optdesign.economics.profit import annuity

MOST_PERIODS = 60


class Period(NamedTuple):
    """In years from today."""

    start: float
    end: float


def years_of(life: float, start: float = 0.0) -> tuple[Period, ...]:
    """The last may be a part of a year, or all that is left of a very long life."""
    edges = [*map(float, range(min(max(1, math.ceil(life - 1e-9)), MOST_PERIODS))), life]
    return tuple(itertools.starmap(Period, itertools.pairwise(start + edge for edge in edges)))


def period_weights(periods: Sequence[Period], discount_rate: float) -> Floats:
    """Each period's share of the present value of a steady income."""
    if len(periods) == 1:
        return np.ones(1)
    start, end = np.array(periods).T
    value = annuity(np.array(discount_rate), end - start) * (1 + discount_rate) ** -start
    return value / value.sum()
