"""The constant rates that stand for a grade's failure modes in the chains."""

from __future__ import annotations

import numpy as np

from optdesign.core.arrays import Floats
from optdesign.core.errors import InstanceError, Problem
from optdesign.core.quantities import RATE
from optdesign.core.values import Values
from optdesign.equipment import lifetimes as laws
from optdesign.equipment.ageing import years_ahead
from optdesign.equipment.stage import Grade, Stage
from optdesign.plant.schema import Plant


def mode_ages(grade: Grade) -> list[float]:
    return [(grade.age or 0.0) if mode.age is None else mode.age for mode in grade.modes or ()]


def mode_rates(plant: Plant, grade: Grade) -> Floats:
    """Each mode's failures an hour of running."""
    lives = [mode.time_to_failure for mode in grade.modes or ()]
    span = years_ahead(plant) * plant.hours_per_year
    return laws.failure_rates(lives, mode_ages(grade), grade.renewal or "mode", span)


def mode_shares(rates: Floats) -> Floats:
    """Of a unit's repairs. Where no mode fails within the span, any shares serve."""
    return rates / rates.sum() if rates.any() else np.full(len(rates), 1 / len(rates))


def equivalent_rates(plant: Plant, stage: Stage, grade: Grade, values: Values) -> tuple[float, float]:
    """Failures a year of running, and mean hours a repair. A mode's parameters are never drawn."""
    rates = mode_rates(plant, grade)
    ages = zip(grade.modes or (), mode_ages(grade), strict=True)
    has_overflowed = grade.renewal == "minimal" and any(laws.hazard(m.time_to_failure, age) > 1e12 for m, age in ages)
    if has_overflowed or not rates.sum() * plant.hours_per_year <= RATE.high:
        message = "these modes fail all but without pause; check their units (a bare number is hours) and the age"
        raise InstanceError(Problem(message, f"stages.{stage.name}.grades.{grade.name}.modes"))
    repairs = [laws.mean(mode.time_to_repair) for mode in grade.modes or ()]
    return float(rates.sum() * plant.hours_per_year), float(mode_shares(rates) @ repairs)
