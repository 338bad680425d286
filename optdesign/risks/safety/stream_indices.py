"""Flammability limits of mixtures, the process route index (PRI) and the process stream index (PSI).

Formulas: Ortiz-Espinoza et al. (2019). Limits are fractions by volume; other inputs are in K, kPa, kg/m3 and kJ.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from optdesign.equipment.hazard_indices import Computed

REFERENCE_TEMPERATURE = 298.15
FACTORS = ("heating_value", "pressure", "density", "combustibility")

_KJ_PER_KCAL = 4.184


def limits_at(temperature: Any, lfl: Any, ufl: Any, heat: Any, correction: str) -> tuple[Any, Any]:
    """One component's limits, from those at 25 °C and its heat of combustion in kJ/mol. They may be out of range."""
    if correction == "none":
        return lfl, ufl
    widening = (temperature - REFERENCE_TEMPERATURE) * (0.75 * (1 if correction == "kJ/mol" else _KJ_PER_KCAL) / heat)
    if correction == "additive":
        return lfl - widening / 100, ufl + widening / 100
    return lfl * (1 - widening), ufl * (1 + widening)


def mixture_limit(fractions: Sequence[Any], limits: Sequence[Any]) -> Any:
    """Le Chatelier's rule over the fuels alone. NaN where there is no fuel."""
    weighted = np.asarray(sum(fraction / limit for fraction, limit in zip(fractions, limits, strict=True)))
    return sum(fractions) / np.where(weighted > 0, weighted, np.nan)


def _means(streams: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
    return {name: sum(stream[name] for stream in streams) / len(streams) for name in FACTORS}


def route_index(gases: Sequence[Mapping[str, Any]]) -> Computed:
    """The product of the means in kJ/kg, bar, kg/m3 and vol %, over 1e8. The two hundreds cancel."""
    means = _means(gases)
    return Computed(math.prod(means.values()) / 1e8, means, {}, {})


def stream_indices(streams: Sequence[Mapping[str, Any]]) -> list[Computed]:
    """Of streams of one phase: 10 × the product of each factor over its mean. Where a mean is zero, so is the ratio."""
    means = {name: np.where(mean > 0, mean, 1.0) for name, mean in _means(streams).items()}
    ratios = ({name: stream[name] / means[name] for name in FACTORS} for stream in streams)
    return [Computed(stream_index(list(each.values())), each, each, {}) for each in ratios]


def stream_index(ratios: Sequence[Any]) -> Any:
    return 10 * math.prod(ratios)
