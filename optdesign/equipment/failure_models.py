"""Each grade's failure and repair rate, from whichever failure model its file states."""

from __future__ import annotations

import functools
from typing import NamedTuple

import numpy as np

from optdesign.core.arrays import Floats
from optdesign.core.quantities import DURATION
from optdesign.core.values import NOMINAL, Values
from optdesign.equipment.ageing import dates_of
from optdesign.equipment.catalogue import Columns
from optdesign.equipment.idle_spares import SpareRates
from optdesign.equipment.parts import PartWaits, Spares, part_waits
from optdesign.equipment.wear import on_duty
from optdesign.equipment.worn_rates import Place, worn_as_spares, worn_on_duty
from optdesign.markov.chains import Waiting
from optdesign.model.block import Conditions


class Rates(NamedTuple):
    """Per year."""

    failure: Floats  # (S, grades)
    repair: Floats  # (S, grades) of the return to service, after any wait for a part
    nominal_failure: Floats  # (grades,) sets the running order of mixed units, whatever is drawn
    of_spares: SpareRates | None = None  # where some grade ages
    waiting: Waiting | None = None  # where repairs wait for parts


def rates_of(columns: Columns, conditions: Conditions, values: Values = NOMINAL) -> Rates:
    failure, repair = _rates(columns, conditions, values)
    is_nominal = values.draws is None and conditions == conditions.whole_life
    nominal, repaired = (failure, repair) if is_nominal else _nominal_rates(columns, conditions.whole_life)
    shape = (values.samples, failure.shape[1])
    of_spares = waiting = None
    waits = part_waits(columns, values)
    if waits:
        waiting = waits.waiting(conditions.hours_per_year / repair)
        repair = repair / (1 + repair * waits.mean / conditions.hours_per_year)
    if columns.ageing.any():
        of_spares = functools.partial(_spare_rates, columns, conditions, nominal[0], repaired[0], waits)
    return Rates(np.broadcast_to(failure, shape), np.broadcast_to(repair, shape), nominal[0], of_spares, waiting)


def _spare_rates(
    columns: Columns,
    conditions: Conditions,
    failure: Floats,
    repair: Floats,
    waits: PartWaits | None,
    places: tuple[Place, ...],
) -> tuple[Floats, Floats]:
    """`failure` and `repair` (grades,) are nominal, and of the whole life."""
    worn = worn_as_spares(columns, conditions, places, tuple((failure / (failure + repair)).tolist()))
    if not waits:
        return worn.failure[None], worn.repair[None]
    (dates, start, end), hours = dates_of(conditions), conditions.hours_per_year
    calls = _calls(columns, dates, places, tuple((failure / hours).tolist()))[:, [start, end]].T
    grade, idle, duty = zip(*places, strict=True)
    spares = Spares(np.array(grade), np.array(idle), np.array([own[0] for own in duty]), worn.ages, calls)
    added = waits.wear_of_spares(spares, conditions, hours / repair)
    return np.maximum(worn.failure + added, 0), worn.repair / (1 + worn.repair * waits.mean[:, spares.grade] / hours)


@functools.lru_cache(maxsize=256)
def _calls(columns: Columns, dates: tuple[float, ...], places: tuple[Place, ...], rates: tuple[float, ...]) -> Floats:
    """(B, dates) the failures since today of the units that each spare stands behind. `rates` are per hour."""

    def failures(grade: int) -> Floats:
        ageing = columns.wear.get(grade)
        return on_duty(ageing.unit, dates).failures.sum(axis=0) if ageing else rates[grade] * np.array(dates)

    return np.array([sum(map(failures, duty)) for _, _, duty in places])


@functools.lru_cache(maxsize=1)
def _nominal_rates(columns: Columns, conditions: Conditions) -> tuple[Floats, Floats]:
    """Cached, since each year of a plant that ages asks for the same."""
    return _rates(columns, conditions, NOMINAL)


def _rates(columns: Columns, conditions: Conditions, values: Values) -> tuple[Floats, Floats]:
    hours = conditions.hours_per_year
    failure = values.table(columns.failure_rate)
    if (given := columns.mtbf.given).any():
        from_mtbf = hours / (values.table(columns.mtbf) + ~given)
        failure = from_mtbf if given.all() else np.where(given, from_mtbf, failure)
    if (given := columns.availability.given).any():
        share = values.table(columns.availability) + ~given
        failure = np.where(given, (1 - share) / share, failure)
    # Availability alone fixes only the ratio of the two rates, so any repair time serves: here, a year.
    repair = hours / (values.table(columns.mttr) + hours * ~columns.mttr.given)
    if columns.derived or columns.wear:
        failure, repair = (np.broadcast_to(table, (values.samples, len(given))).copy() for table in (failure, repair))
    for grade in columns.derived:
        stage = columns.stages[columns.stage_of[grade]]
        failure[:, grade], duration = stage.stops(columns.grades[grade], conditions, values)
        repair[:, grade] = hours / np.maximum(duration, DURATION.low)
    failure, repair = failure * columns.failure_factor, repair / columns.repair_factor
    if columns.wear:
        failure[:, columns.ageing], repair[:, columns.ageing], *_ = worn_on_duty(columns, conditions)
    return failure, repair
