"""From work orders to failures, exposure, rates and trends, for each asset and pooled."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from optdesign.core.arrays import Floats
from optdesign.core.errors import InstanceError
from optdesign.core.fields import FrozenDict
from optdesign.core.quantities import DURATION
from optdesign.core.result import NOT_IN_JSON, Plotted, frozen
from optdesign.equipment.records import Gamma, Records
from optdesign.estimation import history, means, rates
from optdesign.estimation.grades import GradeEntry, grade_entry, mean_time_entry, rate_entry, rounded
from optdesign.estimation.history import DAY, Lateness
from optdesign.estimation.observation import Observation, Window, day_of
from optdesign.estimation.rate_study import conflicts, described, prior_in_words
from optdesign.estimation.work_orders import WorkOrders, failure_types_of, listed, places_of

_SIGNIFICANT = 0.05
_NO_TIME = "the period observed is empty, or downtime fills it; check the dates and the downtime's unit"


class LogOptions(NamedTuple):
    assets: Sequence[str] | None
    failure_types: Sequence[str] | None
    start: float | None  # the midnight that starts the first day
    end: float | None  # and the last
    window: str
    count_each: bool
    running_share: float
    prior: Records
    mttr: str | None
    hours_per_year: float


@dataclass(frozen=True)
class AssetRate:
    asset: str
    start: str  # the first and last day observed
    end: str
    orders: int
    failures: int
    downtime: float  # hours, of orders of every type
    exposure: float  # years of running
    shape: float
    rate: float
    mean: float  # per year, as are p5 and p95
    p5: float
    p95: float
    mttr: float | None  # hours
    trend: str | None  # rising, falling or none; None with too few failures to test
    trend_p_value: float | None
    grade: GradeEntry
    _days: Floats = field(repr=False, compare=False, metadata=NOT_IN_JSON)  # of the failures, as ordinals


class OrderType(NamedTuple):
    type: str
    orders: int
    is_failure: bool


@dataclass(frozen=True)
class LogEstimate(Plotted):
    assets: tuple[AssetRate, ...]
    pooled: AssetRate
    rates_differ: bool
    rates_differ_p_value: float | None
    types: tuple[OrderType, ...]
    columns: Mapping[str, str]
    hours_per_year: float
    assumptions: tuple[str, ...]
    warnings: tuple[str, ...]

    def _rows(self) -> list[dict[str, Any]]:
        return [
            {key: value for key, value in vars(asset).items() if key not in ("grade", "_days")} for asset in self.assets
        ]


class _Record(NamedTuple):
    """What was seen of one asset, or of all. Times are in hours."""

    name: str
    opens: float
    closes: float
    orders: int
    times: Floats
    repairs: Floats  # NaN where not stated
    down: float
    running: float
    lateness: Lateness


def study_log(log: WorkOrders, options: LogOptions) -> LogEstimate:
    verdicts = failure_types_of(log.type_names, options.failure_types)
    is_failure = np.array([verdict is not False for verdict in verdicts])[log.types]
    in_order = np.lexsort((log.starts, log.assets))
    rows = np.split(in_order, np.flatnonzero(np.diff(log.assets[in_order])) + 1)
    chosen = sorted(set(places_of(options.assets, log.asset_names, "assets"))) if options.assets else range(len(rows))
    rows_of = {log.asset_names[index]: rows[index] for index in chosen}
    starts_of = {name: log.starts[own] for name, own in rows_of.items()}
    observation = Observation(log.starts, starts_of, options.start, options.end, options.window)
    records, is_kept = [], np.zeros(len(log.starts), bool)
    for name, own in rows_of.items():
        window, starts = observation.window(name), starts_of[name]
        is_kept[own] = (starts >= window.opens) & (starts < window.closes)
        records.append(_record(name, starts, log.downtimes[own], is_failure[own], window, options))
    idle = [record.name for record in records if record.running <= 0]
    records = [record for record in records if record.running > 0]
    if not records:
        raise InstanceError(f"no asset has any running time: {_NO_TIME}")
    pooled = _pooled(records)
    counts = np.bincount(log.types[is_kept], minlength=len(verdicts)).tolist()
    types = zip(log.type_names or (), counts, verdicts, strict=False)
    assets = tuple(_estimate(record, options) for record in records)
    whole = _estimate(pooled, options)
    same_rate = rates.homogeneity(*np.array([(asset.failures, asset.exposure) for asset in assets]).T)
    rates_differ = same_rate is not None and same_rate < _SIGNIFICANT
    warnings = [
        *log.notices,
        *_type_doubts(log, verdicts, counts),
        *([f"left out {listed(idle)}, with no running time: {_NO_TIME}"] if idle else []),
        *observation.doubts(),
        *_downtime_doubts(records, pooled),
        *_rate_doubts(assets, whole, rates_differ, options.prior.prior),
    ]
    return LogEstimate(
        assets,
        whole,
        rates_differ,
        same_rate,
        tuple(OrderType(name, count, verdict is not False) for name, count, verdict in types if count),
        FrozenDict(log.columns),
        options.hours_per_year,
        tuple(_assumptions(log, options, observation, whole, int(np.count_nonzero(is_failure & is_kept)))),
        tuple(warnings),
    )


def _record(
    name: str, starts: Floats, hours: Floats, is_failure: np.ndarray, window: Window, options: LogOptions
) -> _Record:
    opens, closes, tested = window
    times, repairs = history.failures_of(starts[is_failure], hours[is_failure], merge=not options.count_each)
    inside = (times >= opens) & (times < closes)
    down = history.hours_down(starts, hours, opens, closes)
    return _Record(
        name,
        opens,
        closes,
        int(np.count_nonzero((starts >= opens) & (starts < closes))),
        times[inside],
        repairs[inside],
        down,
        round(closes - opens - down, 6) * options.running_share,
        history.lateness(times, *tested),
    )


def _pooled(records: Sequence[_Record]) -> _Record:
    _, opens, closes, orders, times, repairs, down, running, lateness = zip(*records, strict=True)
    return _Record(
        "pooled",
        min(opens),
        max(closes),
        sum(orders),
        np.sort(np.concatenate(times)),
        np.concatenate(repairs),
        sum(down),
        sum(running),
        Lateness(*map(sum, zip(*lateness, strict=True))),
    )


def _estimate(record: _Record, options: LogOptions) -> AssetRate:
    exposure = float(record.running / options.hours_per_year)
    posterior = options.prior.prior.updated(len(record.times), exposure)
    repairs = record.repairs[~np.isnan(record.repairs)]
    mttr = float(repairs.mean()) if len(repairs) and repairs.mean() >= DURATION.low else None
    repair = mean_time_entry(mttr, means.lognormal_sd(mttr, means.width_of_average(repairs))) if mttr else options.mttr
    p_value = record.lateness.p_value
    direction = "rising" if record.lateness.offset > 0 else "falling"
    return AssetRate(
        record.name,
        day_of(record.opens),
        day_of(record.closes - DAY),
        record.orders,
        len(record.times),
        record.down,
        exposure,
        *described(posterior),
        mttr,
        None if p_value is None else direction if p_value < _SIGNIFICANT else "none",
        p_value,
        grade_entry(record.name[:500], failure_rate=rate_entry(posterior, options.hours_per_year), mttr=repair),
        frozen(record.times / DAY),
    )


def _assumptions(
    log: WorkOrders, options: LogOptions, observation: Observation, whole: AssetRate, failure_orders: int
) -> Iterator[str]:
    columns = ", ".join(f"{role} is {listed([header])}" for role, header in log.columns.items())
    yield f"Columns: {columns}." + (f" Dates are in the order {log.date_order}." if log.date_order else "")
    if options.count_each:
        yield "Each order of a failure type is one failure."
    else:
        yield (
            "An asset's failure orders on one day, or while it is still down from one, are one failure: "
            f"{failure_orders:,} such orders give {whole.failures:,}. --count-each counts them all."
        )
    yield observation.in_words()
    yield "An asset with no order in the log is not counted; if there are such, the pooled rate is too high."
    less = "less the downtime of all orders, overlaps counted once" if "downtime" in log.columns else "with no downtime"
    if "downtime" not in log.columns:
        yield "No column of downtime was found; if there is one, give --downtime-column."
    if options.running_share == 1:
        yield f"Exposure is running time: the calendar time, {less}. If assets also stood idle, give --running-share."
    else:
        yield f"Exposure is running time: {100 * options.running_share:.4g}% of the calendar time, {less}."
    yield f"{prior_in_words(options.prior)} A year is {options.hours_per_year:,g} running hours."


def _type_doubts(log: WorkOrders, verdicts: Sequence[bool | None], counts: Sequence[int]) -> Iterator[str]:
    if log.type_names is None:
        yield "there is no column of types, so every order counts as a failure; if there is one, give --type-column"
        return
    unknown = [index for index, verdict in enumerate(verdicts) if verdict is None and counts[index]]
    if unknown:
        unknown.sort(key=lambda index: -counts[index])
        yield (
            f"types that do not show what the work was count as failures, so the rates may be too high: "
            f"{listed([log.type_names[index] for index in unknown])}; name the real ones with --failure-type"
        )
    elif not any(count for count, verdict in zip(counts, verdicts, strict=True) if verdict):
        yield "no order is of a failure type; if that is wrong, name the types with --failure-type"


def _downtime_doubts(records: Sequence[_Record], pooled: _Record) -> Iterator[str]:
    unstated = int(np.isnan(pooled.repairs).sum())
    if 0 < unstated < len(pooled.repairs):
        yield f"{unstated:,} of {len(pooled.repairs):,} failures state no downtime; mttr is the mean of the others"
    if mostly_down := [record.name for record in records if record.down > (record.closes - record.opens) / 2]:
        yield f"{listed(mostly_down)}: down for over half the time; check the downtime's unit (a bare number is hours)"


def _rate_doubts(assets: Sequence[AssetRate], whole: AssetRate, rates_differ: bool, prior: Gamma) -> Iterator[str]:
    if rates_differ:
        yield "the assets do not share one rate, so the pooled range is too narrow for any one; use each asset's own"
    # Among many assets, one in twenty would show a trend by chance.
    tested = [asset for asset in assets if asset.trend_p_value is not None]
    for direction in ("rising", "falling"):
        sure = [a.asset for a in tested if a.trend == direction and (a.trend_p_value or 0) * len(tested) < _SIGNIFICANT]
        if sure or whole.trend == direction:
            yield (
                f"the failure rate of {listed(sure) if sure else 'the assets together'} is {direction}, so the average "
                f"{'understates' if direction == 'rising' else 'overstates'} the latest rate; try a later --start"
            )
    if conflicts(prior, whole.failures, whole.exposure):
        expected = rounded(prior.mean * whole.exposure, 4)
        yield f"the prior and the evidence conflict: the prior expects {expected:,} failures in all"
