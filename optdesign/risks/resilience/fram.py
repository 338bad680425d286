"""The variability of a FRAM coupling (functional resonance analysis), as in Zinetullina (2020)."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from optdesign.core.arrays import Floats


def scores_at(probabilities: Sequence[float], shares: Floats) -> Floats:
    """The scores 1 to 4 that uniform draws stand for."""
    return 1 + np.searchsorted(np.cumsum(probabilities)[:-1], shares, side="right").astype(float)


def variability(timing: Floats, precision: Floats, timing_factor: Floats, precision_factor: Floats) -> Floats:
    """CV = VT × VP × alphaT × alphaP, where a negative factor counts as zero."""
    return timing * precision * np.maximum(timing_factor, 0) * np.maximum(precision_factor, 0)


def percentile_with_interval(values: Floats, share: float) -> tuple[float, float, float]:
    """The percentile, and the order statistics that enclose its true value with 95% confidence."""
    reach = 1.96 * math.sqrt(share * (1 - share) / len(values)) + 1 / len(values)
    shares = np.clip([share, share - reach, share + reach], 0, 1)
    value, low, high = np.quantile(values, shares, method="inverted_cdf").tolist()
    return value, low, high
