"""Each grade's failure and repair rate, from whichever failure model its file states."""

from __future__ import annotations

import functools
from typing import NamedTuple

import numpy as np

from optdesign.core.arrays import Floats
from optdesign.core.quantities import DURATION
from optdesign.core.values import NOMINAL, Values
from optdesign.equipment.catalogue import Columns
from optdesign.equipment.idle_spares import SpareRates
from optdesign.equipment.parts import mean_waits
from optdesign.model.block import Conditions


class Rates(NamedTuple):
    """Per year."""

    failure: Floats  # (S, grades)
    repair: Floats  # (S, grades) of the return to service, after any wait for a part
    nominal_failure: Floats  # (grades,) sets the running order of mixed units, whatever is drawn
    of_spares: SpareRates | None = None  # where some grade ages
    waiting: Floats | None = None  # (S, grades) the share of the time out of service that is a wait for a part


def rates_of(columns: Columns, conditions: Conditions, values: Values = NOMINAL) -> Rates:
    failure, repair = _rates(columns, conditions, values)
    is_nominal = values.draws is None and conditions == conditions.whole_life
    nominal, repaired = (failure, repair) if is_nominal else _nominal_rates(columns, conditions.whole_life)
    shape = (values.samples, failure.shape[1])
    of_spares = waiting = None
    waits: Floats = np.zeros((1, shape[1]))
    if values.waits and columns.parts:
        waits = mean_waits(columns, values) / conditions.hours_per_year
        repair = repair / (1 + repair * waits)
        waiting = waits * repair
    if columns.ageing.any():
        of_spares = functools.partial(_spare_rates, columns, conditions, (nominal / (nominal + repaired))[0], waits)
    return Rates(np.broadcast_to(failure, shape), np.broadcast_to(repair, shape), nominal[0], of_spares, waiting)


def _spare_rates(
    columns: Columns,
    conditions: Conditions,
    unavailability: Floats,
    waits: Floats,
    grade: int,
    idle_factor: float,
    running: list[int],
) -> tuple[float, Floats] | None:
    if not columns.ageing[grade]:
        return None
    ageing = columns.wear[grade]
    duty = tuple(columns.wear[each].unit if columns.ageing[each] else unavailability[each] for each in running)
    failure, duration = ageing.equivalent_rates(conditions, f"{columns.path(grade)}.modes", (idle_factor, duty))
    repair = conditions.hours_per_year / max(duration, DURATION.low) / ageing.repair_factor
    return failure * ageing.failure_factor, repair / (1 + repair * waits[:, grade])


@functools.lru_cache(maxsize=1)
def _nominal_rates(columns: Columns, conditions: Conditions) -> tuple[Floats, Floats]:
    """Cached, since each year of a plant that ages asks for the same."""
    return _rates(columns, conditions, NOMINAL)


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
        if ageing := columns.wear.get(grade):  # it keeps its means from one year to the next
            failure[:, grade], duration = ageing.equivalent_rates(conditions, f"{columns.path(grade)}.modes")
        else:
            stage = columns.stages[columns.stage_of[grade]]
            failure[:, grade], duration = stage.stops(columns.grades[grade], conditions, values)
        repair[:, grade] = hours / np.maximum(duration, DURATION.low)
    return failure * columns.failure_factor, repair / columns.repair_factor
