"""The renewal function: a part's expected failures by each running time, where every repair leaves it as new.

The renewal equation M = F + M * dF is solved by product integration: M is taken as linear between the points of a
grid, and dF is integrated exactly. So the long-run rate is right even for a life far shorter than one step.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from optdesign.core.arrays import Floats
from optdesign.equipment import cumulative_hazard as hazards
from optdesign.equipment.durations import TimeDistribution
from optdesign.equipment.lifetimes import hazard, hazards_at, parameters

OLDEST = -math.log(1e-9)
"""A part lasts to this cumulative hazard once in a billion times. One stated to be older counts as this old."""

_KNOTS = [*np.geomspace(1e-12, 0.02, 20).tolist(), *np.geomspace(0.025, 10, 50).tolist(), *range(11, 45, 2)]
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(3)
_ALIASING = 1e-12  # of the later terms, which a circular convolution wraps onto the first


def renewal_function(lives: Sequence[TimeDistribution], ages: Sequence[float], span: float, steps: int) -> Floats:
    """Each mode's expected failures (modes, steps + 1) at even times from 0 to `span`.

    The modes compete, and the first to fail renews them all. They start at `ages`, so the process is a delayed one.
    """
    grid = np.linspace(0, span, steps + 1)
    failing, surviving = first_failure(lives, [0.0] * len(lives), grid)
    first, waiting = first_failure(lives, ages, grid) if any(ages) else (failing, surviving)
    return renewals_from((first, waiting / grid[1]), (failing, surviving / grid[1]))


def renewals_from(from_today: tuple[Floats, Floats], from_new: tuple[Floats, Floats]) -> Floats:
    """As `renewal_function`, from each even step's probability of the first failure and mean survival probability."""
    (first, waiting), (failing, surviving), steps = from_today, from_new, len(from_new[1])
    # Power series in z, evaluated on a circle inside the unit one. The transform of a life is 1 - (1 - z) × survival.
    size = 4 * steps
    damping = _ALIASING ** (np.arange(steps) / size)
    one_less_z = 1 - damping[1] * np.exp(-2j * np.pi * np.arange(size // 2 + 1) / size)

    def transform(series: Floats) -> NDArray[np.complex128]:
        return np.fft.rfft(series * damping, size)

    renewals = (1 - one_less_z * transform(waiting)) / (one_less_z * transform(surviving))
    later = np.fft.irfft(renewals * transform(failing), size)[:, :steps] / damping
    later = np.minimum(np.maximum(later, 0), np.where(first.sum(axis=0).cumsum() > 0, np.inf, 0))  # rounding noise
    return np.concatenate([np.zeros((len(first), 1)), (first + later).cumsum(axis=1)], axis=1)


def first_failure(lives: Sequence[TimeDistribution], ages: Sequence[float], grid: Floats) -> tuple[Floats, Floats]:
    """For each step: the probability that the first failure is in it, by mode, and the expected time before it."""
    ages = [min(age, hazards.time_at(*parameters(life), OLDEST)) for life, age in zip(lives, ages, strict=True)]
    # Each life's quantiles join the grid, so that the quadrature finds a life that is short or nearly fixed.
    knots = np.concatenate(list(map(_quantiles, lives, ages)))
    mesh = np.unique(np.concatenate([grid, np.clip(knots, 0, grid[-1])]))
    widths = np.diff(mesh)
    times = np.column_stack([mesh[:-1, None] + widths[:, None] * (_NODES + 1) / 2, mesh[1:]])
    at = np.concatenate([[0.0], times.ravel()])
    cumulative = np.array([hazards_at(life, age + at) for life, age in zip(lives, ages, strict=True)])
    cumulative = np.minimum(cumulative - cumulative[:, :1], 1e6)
    survival = np.exp(-cumulative.sum(axis=0))
    added = np.maximum(np.diff(cumulative, axis=1), 0)
    total = added.sum(axis=0)
    failing = added * (survival[:-1] * -np.expm1(-total) / np.maximum(total, 1e-300))
    surviving = survival[1:].reshape(times.shape)[:, :-1] @ _WEIGHTS * widths / 2
    firsts = np.searchsorted(mesh, grid[:-1])
    return np.add.reduceat(failing, firsts * times.shape[1], axis=1), np.add.reduceat(surviving, firsts)


@functools.lru_cache(maxsize=4096)
def _quantiles(life: TimeDistribution, age: float) -> Floats:
    """Of the time that is left at this age, with the end of the life's shift."""
    own, start = parameters(life), hazard(life, age)
    return np.array([life.shift, *(hazards.time_at(*own, start + knot) for knot in _KNOTS)]) - age
