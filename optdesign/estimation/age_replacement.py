"""Replace a part with a Weibull life at failure or at a fixed age, whichever is first (Barlow and Proschan 1965)."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from scipy import optimize, special

_LOG_HAZARDS = (-700.0, math.log(30))  # hardly one part in 1e13 outlives a cumulative hazard of 30


def mean_life(shape: float, scale: float) -> float:
    return float(np.exp(min(700.0, math.log(scale) + math.lgamma(1 + 1 / shape))))


def failed_by(age: Any, shape: float, scale: float) -> Any:
    return -np.expm1(-_hazard(age, shape, scale))


def _hazard(age: Any, shape: float, scale: float) -> Any:
    return np.exp(np.minimum(shape * np.log(age / scale), 700))


def cost_rate(age: Any, shape: float, scale: float, planned: float, failed: float) -> Any:
    """The expected cost of one part over its expected hours in service: (Cp R(T) + Cf F(T)) / ∫R."""
    hazard = _hazard(age, shape, scale)
    in_service = np.where(hazard < 1e-12, age, mean_life(shape, scale) * special.gammainc(1 / shape, hazard))
    return (planned + (failed - planned) * failed_by(age, shape, scale)) / in_service


def best_age(shape: float, scale: float, planned: float, failed: float) -> float:
    """The root of h(T) ∫R - F(T) = Cp / (Cf - Cp), or infinity if running to failure is cheapest."""
    if shape <= 1 or failed <= planned:
        return math.inf

    def excess(log_hazard: float) -> float:
        hazard = math.exp(log_hazard)
        product = hazard ** (1 - 1 / shape) * math.gamma(1 / shape) * special.gammainc(1 / shape, hazard)
        return float(product + math.expm1(-hazard) - planned / (failed - planned))

    if excess(_LOG_HAZARDS[1]) <= 0:
        return math.inf
    return scale * math.exp(optimize.brentq(excess, *_LOG_HAZARDS, xtol=1e-12) / shape)
