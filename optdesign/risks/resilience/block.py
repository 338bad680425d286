"""A disruption as the stops of a stage."""

from __future__ import annotations

from typing import Any

from optdesign.core.values import Values
from optdesign.equipment.stage import Grade, Stage
from optdesign.plant.schema import Plant
from optdesign.risks.resilience.chain import degraded_within, steps_down
from optdesign.risks.resilience.disruption import ATTRIBUTES


def equivalent_rates(plant: Plant, stage: Stage, grade: Grade, values: Values) -> tuple[Any, Any]:
    """Stops per year of running, and the mean hours of full output that a stop loses.

    A disruption stops the unit at most once, and only while its stress lasts. So no horizon enters.
    """
    assert stage.disruption is not None
    met = stage.disruption.under(grade.protection)
    degrade, adapt, restore = (met.transitions.probability(name, values(getattr(met, name))) for name in ATTRIBUTES)
    frequency = values(met.frequency) * (grade.protection.frequency_factor if grade.protection else 1.0)
    stops = frequency * degraded_within(degrade, values(met.duration) / met.step)
    return stops, steps_down(adapt, restore) * met.step * values(met.output_lost)
