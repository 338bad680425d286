"""How often the ranges in the grades of `estimate` hold the true value: the figures of docs/estimation.md.

Run `python -m scripts.estimate_coverage`. The trials are seeded, and take about two minutes.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
from scipy import stats

import optdesign
from optdesign.estimation.grades import mean_time_entry
from optdesign.estimation.mean_range import upper_bound_of_average


class Coverage(NamedTuple):
    inside: float  # P5 to P95
    above: float
    trials: int  # that gave a grade


def _coverage(percentiles: list[float]) -> Coverage:
    """From where the true value lies in each trial's distribution."""
    found = np.array(percentiles)
    return Coverage(float(np.mean(abs(found - 0.5) < 0.45)), float(np.mean(found > 0.95)), len(found))


def of_mttr(distribution: Any, repairs: int, trials: int) -> Coverage:
    percentiles, truth = [], distribution.mean()
    for hours in distribution.rvs((trials, repairs), random_state=np.random.default_rng(2)):
        mean, sd = mean_time_entry(hours.mean(), upper_bound_of_average(hours))["lognormal"].values()
        sigma = math.sqrt(math.log1p((sd / mean) ** 2))
        percentiles.append(math.log(truth / mean) / sigma + sigma / 2)
    return _coverage(list(stats.norm.cdf(percentiles)))


def of_rate(distribution: Any, units: int, limit: float, trials: int) -> Coverage:
    """Lives are censored at `limit`."""
    percentiles = []
    for lives in distribution.rvs((trials, units), random_state=np.random.default_rng(3)):
        if np.count_nonzero(lives <= limit) >= 5:
            grade = optdesign.estimate_life(np.minimum(lives, limit), censored=lives > limit).grade
            if grade:
                shape, rate = grade["failure_rate"]["gamma"].values()
                percentiles.append(stats.gamma.cdf(1e6 / distribution.mean(), shape, scale=1 / rate))
    return _coverage(percentiles)


def main() -> None:
    repairs = {"exponential": stats.expon()} | {f"lognormal {s}": stats.lognorm(s) for s in (0.5, 1, 1.25, 1.5)}
    for name, distribution in repairs.items():
        print("mttr,", name, *(f"{n}: {of_mttr(distribution, n, 4000)}" for n in (5, 15, 50)), sep="\n  ")
    print("rate, Weibull(2, 1000), 30 units censored at 800:", of_rate(stats.weibull_min(2, scale=1000), 30, 800, 600))


if __name__ == "__main__":
    main()
