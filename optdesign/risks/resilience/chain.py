"""The four-state Markov chain of Zinetullina (2020): normal, degraded, adapted, restored. Times are in steps."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from optdesign.core.arrays import Floats
from optdesign.risks.resilience.disruption import LEAST_RECOVERY

_ROUNDING = 1e-12


def state_probabilities(degrade: Floats, adapt: Floats, restore: Floats, relapse: float) -> Floats:
    """The state probabilities, (steps + 1, 4), starting from normal. The three arrays are transition probabilities."""
    normal, degraded, adapted, restored = 1.0, 0.0, 0.0, 0.0
    rows = [(normal, degraded, adapted, restored)]
    for l1, m1, m2 in zip(degrade.tolist(), adapt.tolist(), restore.tolist(), strict=True):
        normal, degraded, adapted, restored = (
            (1 - l1) * normal + relapse * restored,
            (1 - m1) * degraded + l1 * normal,
            (1 - m2) * adapted + m1 * degraded,
            (1 - relapse) * restored + m2 * adapted,
        )
        rows.append((normal, degraded, adapted, restored))
    return np.array(rows)


def resilience_of(states: Floats) -> Floats:
    """R = normal + restored"""
    return np.minimum(states[:, 0] + states[:, 3], 1.0)


def degraded_within(degrade: Any, steps: Any) -> Any:
    """1 - (1 - degrade)^steps: the probability that a stress of that length degrades the unit."""
    return 1 - (1 - degrade) ** steps


def while_stressed(degrade: Floats, duration: float) -> Floats:
    """Each step's probability of degrading, if the stress ends after `duration` steps, possibly fractional."""
    return degraded_within(degrade, np.clip(duration - np.arange(len(degrade)), 0, 1))


def steps_down(adapt: Any, restore: Any) -> Any:
    """1/adapt + 1/restore: the mean steps from degraded to restored."""
    return 1 / np.maximum(adapt, LEAST_RECOVERY) + 1 / np.maximum(restore, LEAST_RECOVERY)


class Recovery(NamedTuple):
    minimum: float
    minimum_step: int
    to_level: int | None  # the first step from the minimum on with R >= level; 0 if R never falls below it
    of_loss: int | None  # the same for R >= minimum + level × (1 - minimum)
    area: float  # between R and 1, by the trapezoidal rule


def recovery_figures(resilience: Floats, level: float) -> Recovery:
    lowest = int(resilience.argmin())
    minimum = float(resilience[lowest])

    def regained(target: float) -> int | None:
        reached = np.flatnonzero(resilience[lowest:] >= target - _ROUNDING)
        return None if not len(reached) else lowest + int(reached[0]) if reached[0] else 0

    area = float(np.trapezoid(1 - resilience))
    return Recovery(minimum, lowest, regained(level), regained(minimum + level * (1 - minimum)), area)
