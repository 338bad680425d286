"""Each grade's failure and repair rate, from whichever way its file states them."""

from __future__ import annotations

import pkgutil

import numpy as np

from optdesign.core.arrays import Floats
from optdesign.core.quantities import DURATION
from optdesign.core.values import NOMINAL, Values
from optdesign.equipment.capacity import Rates
from optdesign.plant.schema import Plant

# Each gives stops a year of running and mean hours a stop. Imported only for a plant that uses them.
_SOURCES = {
    "modes": "optdesign.equipment.ageing_rates:equivalent_rates",
    "supply": "optdesign.risks.supply.block:equivalent_rates",
    "disruption": "optdesign.risks.resilience.block:equivalent_rates",
}


def grade_rates(plant: Plant, values: Values = NOMINAL) -> Rates:
    """Per year, for the grades of all stages in order."""
    failure, repair = _rates(plant, values)
    typical = failure if values.draws is None else _rates(plant, NOMINAL)[0]
    shape = (values.samples, failure.shape[1])
    return Rates(np.broadcast_to(failure, shape), np.broadcast_to(repair, shape), typical[0])


def _rates(plant: Plant, values: Values) -> tuple[Floats, Floats]:
    columns, hours = plant.columns, plant.hours_per_year
    failure = values.table(columns.failure_rate)
    if (given := columns.mtbf.given).any():
        failure = np.where(given, hours / (values.table(columns.mtbf) + ~given), failure)
    if (given := columns.availability.given).any():
        share = values.table(columns.availability) + ~given
        failure = np.where(given, (1 - share) / share, failure)
    # Availability alone fixes only the ratio of the two rates, so any repair time serves: here, a year.
    repair = hours / (values.table(columns.mttr) + hours * ~columns.mttr.given)
    if columns.indirect:
        failure, repair = (np.broadcast_to(table, (values.samples, len(given))).copy() for table in (failure, repair))
    for index, source in columns.indirect.items():
        stage, grade = plant.stages[columns.stage_of[index]], columns.grades[index]
        failure[:, index], duration = pkgutil.resolve_name(_SOURCES[source])(plant, stage, grade, values)
        repair[:, index] = hours / np.maximum(duration, DURATION.low)
    return failure * columns.failure_factor, repair / columns.repair_factor
