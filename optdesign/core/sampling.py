"""Random streams, Latin hypercube sampling and summary statistics."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from optdesign.core import limits
from optdesign.core.arguments import whole_number
from optdesign.core.arrays import Floats
from optdesign.core.distributions import Distribution
from optdesign.core.errors import InstanceError, Problem
from optdesign.core.result import number

_COLUMNS_AT_ONCE = 16


def generator(seed: int, *stream: int) -> np.random.Generator:
    """Each chunk of work has its own random stream, so no result depends on the worker or the order of work."""
    return np.random.default_rng(np.random.SeedSequence(whole_number("seed", seed, 0, 2**64), spawn_key=stream))


def sample_count(samples: object, width: int) -> int:
    """The checked number of samples. `width` is the number of values stored for each."""
    count = whole_number("samples", samples, 2, limits.SAMPLES)
    if count * width > limits.DRAWS:
        message = f"with {width:,} values a sample is past the limit of {limits.DRAWS:,} values"
        raise InstanceError(Problem(f"{message}; take at most {limits.DRAWS // width:,}", "samples", f"{count:,}"))
    return count


def draw(uncertain: Mapping[str, Distribution], samples: int, seed: int, stream: int = 0) -> Floats:
    """A Latin hypercube (samples, inputs) of independent inputs, in their order and in base units."""
    from scipy.stats import qmc

    distributions = list(uncertain.values())
    draws = np.empty((len(distributions), sample_count(samples, len(distributions))))
    for first in range(0, len(distributions), _COLUMNS_AT_ONCE):
        block = distributions[first : first + _COLUMNS_AT_ONCE]
        probabilities = qmc.LatinHypercube(len(block), rng=generator(seed, stream, first)).random(samples).T
        for index, (distribution, probability) in enumerate(zip(block, probabilities, strict=True), first):
            draws[index] = distribution.quantile(np.clip(probability, 1e-16, 1 - 1e-16))
    return draws.T


class Statistics(NamedTuple):
    mean: float | None
    sd: float | None
    p5: float | None
    p50: float | None
    p95: float | None
    standard_error: float | None  # of the mean; a Latin hypercube's true error is seldom larger


def statistics(values: Floats, *, is_random: bool = True) -> Statistics:
    """All None if the value is undefined in any sample, since dropping those samples would bias the rest."""
    if not len(values) or not np.isfinite(values).all():
        return Statistics(None, None, None, None, None, None)
    shifted = values - values[0]  # so that a constant has an sd of exactly zero
    sd = float(shifted.std(ddof=1)) if len(values) > 1 else 0.0
    p5, p50, p95 = map(number, np.percentile(values, [5, 50, 95]))
    error = sd / len(values) ** 0.5 if is_random else None
    return Statistics(number(values[0] + shifted.mean()), sd, p5, p50, p95, error)
