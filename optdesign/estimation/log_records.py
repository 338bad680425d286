"""One asset's failures, downtime and running time, from its rows of a log."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from optdesign.core.arrays import Floats, Ints
from optdesign.equipment.records import Records
from optdesign.estimation import exposure
from optdesign.estimation.exposure import LaplaceTest, Observation
from optdesign.estimation.meters import Metered, metered
from optdesign.estimation.readers.work_orders import WorkOrders


class Options(NamedTuple):
    count_each: bool
    running_share: float
    prior: Records
    mttr: str | None
    hours_per_year: float


class Record(NamedTuple):
    """The observed history of one asset, or of all pooled. Times are in hours."""

    name: str
    opens: float
    closes: float
    orders: int
    times: Floats
    repairs: Floats  # NaN where not stated
    down: float
    running: float
    trend: LaplaceTest
    meter: Metered | None = None


def record_of(name: str, log: WorkOrders, rows: Ints, observation: Observation, options: Options) -> Record:
    """`rows` are the asset's, in order of date."""
    opens, closes, tested = observation.window(name)
    starts = log.starts[rows]
    times, repairs = _failures(log, rows[log.is_failure[rows]], options.count_each)
    inside = (times >= opens) & (times < closes)
    down = exposure.hours_down(starts, log.downtimes[rows], opens, closes)
    running, meter = round(closes - opens - down, 6) * options.running_share, None
    if log.meters is not None and (
        meter := metered(starts, log.meters[rows], opens, closes, observation.is_start_stated)
    ):
        running, inside = meter.running, inside & (times > meter.opens) & (times <= meter.closes)
    orders = int(np.count_nonzero((starts >= opens) & (starts < closes)))
    trend = exposure.laplace_test(times, *tested)
    return Record(name, opens, closes, orders, times[inside], repairs[inside], down, running, trend, meter)


def _failures(log: WorkOrders, rows: Ints, count_each: bool) -> tuple[Floats, Floats]:
    starts, hours = log.starts[rows], np.where(log.is_unfinished[rows], np.nan, log.downtimes[rows])
    if log.counts is not None:
        counts = log.counts[rows].astype(int)
        return np.repeat(starts, counts), np.repeat(hours / counts.clip(1), counts)
    return (starts, hours) if count_each else exposure.group_failures(starts, hours, has_clocks=log.has_clocks)


def pooled_record(records: Sequence[Record]) -> Record:
    _, opens, closes, orders, times, repairs, down, running, trend, _ = zip(*records, strict=True)
    return Record(
        "pooled",
        min(opens),
        max(closes),
        sum(orders),
        np.sort(np.concatenate(times)),
        np.concatenate(repairs),
        sum(down),
        sum(running),
        LaplaceTest(*map(sum, zip(*trend, strict=True))),
    )
