"""The one table that the optimiser needs: log P(stage capacity ≥ level) for each stage, option and level."""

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
    """1 - A, to full precision, from the logarithms of a series. `axis` runs over the levels."""
    return 0.0 - _weighted(steps, np.expm1(log_survival), axis)


def availability(steps: Floats, log_survival: Floats, axis: int = 1) -> Floats:
    lost = unavailability(steps, log_survival, axis)
    return np.where(lost < 0.5, 1 - lost, _weighted(steps, np.exp(log_survival), axis))


def _weighted(steps: Floats, odds: Floats, axis: int) -> Floats:
    """Level by level, so that a design's sum is rounded alike in every layout and the base gains exactly nothing."""
    before: Any = (slice(None),) * (axis % odds.ndim)
    total = steps[0] * odds[(*before, 0)]
    for level in range(1, len(steps)):
        total = total + steps[level] * odds[(*before, level)]
    return total
