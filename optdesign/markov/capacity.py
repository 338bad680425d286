"""Availability from log survival probabilities: A = Σ_j step_j × P(capacity ≥ level j)."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from optdesign.core.arrays import Floats


def level_steps(levels: Sequence[Fraction]) -> Floats:
    """d_j - d_(j-1). They sum to 1, since every option can reach full capacity."""
    return np.array([float(level - below) for below, level in itertools.pairwise([Fraction(0), *levels])])


def unavailability(steps: Floats, log_survival: Floats, axis: int = 1) -> Floats:
    """1 - A, to full precision, from the log sums of a series. `axis` runs over the levels."""
    return 0.0 - _weighted(steps, np.expm1(log_survival), axis)


def availability(steps: Floats, log_survival: Floats, axis: int = 1) -> Floats:
    unavailable = unavailability(steps, log_survival, axis)
    return np.where(unavailable < 0.5, 1 - unavailable, _weighted(steps, np.exp(log_survival), axis))


def _weighted(steps: Floats, by_level: Floats, axis: int) -> Floats:
    """Summed in a fixed order, so rounding does not depend on the array's shape and the base's gain is exactly 0."""
    before: Any = (slice(None),) * (axis % by_level.ndim)
    total = steps[0] * by_level[(*before, 0)]
    for level in range(1, len(steps)):
        total = total + steps[level] * by_level[(*before, level)]
    return total
