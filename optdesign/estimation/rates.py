"""Constant failure rates from counts and handbooks. Rates are per year, and exposures in years."""

from __future__ import annotations

import numpy as np
from scipy import special

from optdesign.core.arrays import Floats
from optdesign.equipment.records import JEFFREYS, Gamma

__all__ = ["JEFFREYS", "Gamma", "conflict", "homogeneity", "merge_weight", "merged", "percentiles"]


def percentiles(belief: Gamma) -> tuple[float, float]:
    """P5 and P95."""
    low, high = special.gammaincinv(belief.shape, (0.05, 0.95)) / belief.rate
    return float(low), float(high)


def conflict(prior: Gamma, failures: int, exposure: float) -> float:
    """The odds, under a proper prior, of a count as far out as this one, in the nearer tail.

    Before the records, the count is negative binomial.
    """
    total = prior.rate + exposure
    as_few = special.betainc(prior.shape, failures + 1, prior.rate / total)
    as_many = special.betainc(failures, prior.shape, exposure / total) if failures else 1.0
    return float(min(as_few, as_many))


def homogeneity(failures: Floats, exposures: Floats) -> float | None:
    """The p-value of Pearson's test that the units share one rate; None where the counts are too few for it."""
    expected = failures.sum() * exposures / exposures.sum()
    if len(failures) < 2 or failures.sum() < 5:
        return None
    statistic = float(np.sum((failures - expected) ** 2 / expected))
    # With few failures a unit the statistic is wider than chi-squared, so match its exact variance (Haldane).
    freedom, total = len(failures) - 1, failures.sum()
    variance = 2 * freedom + np.sum(1 / expected) - (len(failures) ** 2 + 2 * freedom) / total
    scale = variance / (2 * freedom)
    return float(special.chdtrc(freedom / scale, statistic / scale))


def merge_weight(old: float, new: float, sd: float) -> float:
    """g = (old/new + |old - new|/sd)²: the weight of the new edition, whose standard deviation is `sd`."""
    return (old / new + abs(old - new) / sd) ** 2


def merged(old: float, new: float, sd: float) -> float:
    """(old² + g new²) / (old + g new): two editions of a handbook by the rule of Vatn (1993)."""
    weight = merge_weight(old, new, sd)
    return (old**2 + weight * new**2) / (old + weight * new)
