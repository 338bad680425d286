"""50,000 samples of the propylene pathways, beside the same sums written directly in SciPy."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np
from scipy import stats

import optdesign
from scripts.benchmarks.harness import ROOT, Row, compared, seconds, timed

SAMPLES = 50_000
FILE = ROOT / "instances" / "supply-propylene.yaml"
CRUDE, NGL, GAS = (
    (1.05, 0.047, 14.7, 5.61, -0.152),
    (0.296, 0.0242, 1.88, 0.365, -0.167),
    (0.191, 0.0067, 9.36, 5.52, -1.68),
)
PATHWAYS = ([(CRUDE, 500)], [(GAS, 250), (NGL, 250)], [(GAS, 500)])


def baseline() -> list[tuple[float, ...]]:
    """Each pathway's mean, P5 and P95 of disruption alone: no file, no checks, no money and no mode."""
    shares = iter(stats.qmc.LatinHypercube(4, rng=0).random(SAMPLES).T)
    found = []
    for segments in PATHWAYS:
        lost = np.zeros(SAMPLES)
        for (_, _, mean, sd, shift), miles in segments:
            variance = math.log1p((sd / mean) ** 2)
            days = stats.lognorm.ppf(next(shares), math.sqrt(variance), shift, mean * math.exp(-variance / 2))
            lost += np.maximum(days, 0) * miles / 1000 / 365  # per 1000 mile-years, so the rate is in it
        found.append((float(lost.mean()), *np.percentile(lost, [5, 95])))
    return found


def rows() -> Iterator[Row]:
    optdesign.supply(FILE, samples=2)  # imports are not timed, on either side
    theirs, expected = timed(baseline, 5)
    for chance in (False, True):
        ours, result = timed(lambda: optdesign.supply(FILE, samples=SAMPLES, chance=chance), 5)  # noqa: B023
        means = [pathway.statistics["feed_disruption"].mean for pathway in result.pathways]
        np.testing.assert_allclose(means, [each[0] for each in expected], rtol=0.01)
        work = f"Supply: 3 pathways, {SAMPLES:,} samples, from the file{', with chance' if chance else ''}"
        yield Row(work, seconds(ours)) if chance else compared(work, ours, "plain SciPy, one measure", theirs)
