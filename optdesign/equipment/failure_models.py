"""Each grade's failure and repair rate, from whichever failure model its file states."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from optdesign.core.arrays import Floats
from optdesign.core.quantities import DURATION
from optdesign.core.values import NOMINAL, Values
from optdesign.equipment.catalogue import Columns
from optdesign.model.block import Conditions


class Rates(NamedTuple):
    """Per year."""

    failure: Floats  # (S, grades)
    repair: Floats  # (S, grades)
    nominal_failure: Floats  # (grades,) sets the running order of mixed units, whatever is drawn


def rates_of(columns: Columns, conditions: Conditions, values: Values = NOMINAL) -> Rates:
    failure, repair = _rates(columns, conditions, values)
    nominal = failure if values.draws is None else _rates(columns, conditions, NOMINAL)[0]
    shape = (values.samples, failure.shape[1])
    return Rates(np.broadcast_to(failure, shape), np.broadcast_to(repair, shape), nominal[0])


def _rates(columns: Columns, conditions: Conditions, values: Values) -> tuple[Floats, Floats]:
    hours = conditions.hours_per_year
    failure = values.table(columns.failure_rate)
    if (given := columns.mtbf.given).any():
        failure = np.where(given, hours / (values.table(columns.mtbf) + ~given), failure)
    if (given := columns.availability.given).any():
        share = values.table(columns.availability) + ~given
        failure = np.where(given, (1 - share) / share, failure)
    # Availability alone fixes only the ratio of the two rates, so any repair time serves: here, a year.
    repair = hours / (values.table(columns.mttr) + hours * ~columns.mttr.given)
    if columns.derived:
        failure, repair = (np.broadcast_to(table, (values.samples, len(given))).copy() for table in (failure, repair))
    for grade in columns.derived:
        stage = columns.stages[columns.stage_of[grade]]
        failure[:, grade], duration = stage.stops(columns.grades[grade], conditions, values)
        repair[:, grade] = hours / np.maximum(duration, DURATION.low)
    return failure * columns.failure_factor, repair / columns.repair_factor
