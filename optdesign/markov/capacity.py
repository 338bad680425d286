"""Capacity levels, and the availability of a series from its log survival probabilities."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from optdesign.core.arrays import Floats

SAME_LEVEL = 1e-10  # capacities closer than this differ by rounding alone
NEVER = 1e-250  # a probability below this counts as this, which keeps every logarithm finite


def distinct_levels(capacities: ArrayLike) -> Floats:
    """Those above zero, rising, and ending at 1. Of capacities that differ by rounding, the highest stands for all."""
    levels = np.sort(np.minimum(np.append(capacities, 1.0), 1.0))
    return levels[(np.diff(levels, append=np.inf) > SAME_LEVEL / 10) & (levels > SAME_LEVEL)]


def weighted(weight: Floats, by_term: Floats) -> Floats:
    """Σ over the last axis. A design's sum is rounded alike in any batch, so the base gains exactly nothing."""
    products = weight * by_term
    if products.size > 200 and products.shape[-1] < 8:  # NumPy adds so few in this same order, but far more slowly
        return sum(np.moveaxis(products, -1, 0), np.zeros(()))
    return np.ascontiguousarray(products).sum(axis=-1)


def unavailability(steps: Floats, log_survival: Floats) -> Floats:
    """1 - A, to full precision. The last axis of both runs over the terms."""
    return 0.0 - weighted(steps, np.expm1(log_survival))


def availability(steps: Floats, log_survival: Floats) -> Floats:
    unavailable = unavailability(steps, log_survival)
    if (unavailable < 0.5).all():
        return 1 - unavailable
    return np.where(unavailable < 0.5, 1 - unavailable, weighted(steps, np.exp(log_survival)))
