"""`estimate_log`: failure rates, repair times and trends from work orders, for each asset and pooled."""

from __future__ import annotations

import datetime
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from optdesign.core.arguments import quantity
from optdesign.core.arrays import Floats
from optdesign.core.errors import InstanceError, one_of
from optdesign.core.fields import FrozenDict
from optdesign.core.quantities import DURATION
from optdesign.core.result import NOT_IN_JSON, Plotted, frozen
from optdesign.equipment.records import Gamma, Records
from optdesign.estimation import exposure, rates
from optdesign.estimation.exposure import DAY, LaplaceTest, Observation, Window, day_of, listed
from optdesign.estimation.grades import (
    GradeEntry,
    duration_entry,
    grade_entry,
    mean_time_entry,
    rate_entry,
    read_year,
    rounded,
)
from optdesign.estimation.readers.work_orders import WorkOrders, classify_types, indices_of, read_work_orders
from optdesign.io.tables.dates import ORDERS, read_day

_SIGNIFICANT = 0.05
_NO_TIME = "the period observed is empty, or downtime fills it; check the dates and the downtime's unit"


class _Options(NamedTuple):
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


def estimate_log(
    source: Any,
    *,
    asset_column: str | None = None,
    date_column: str | None = None,
    type_column: str | None = None,
    downtime_column: str | None = None,
    date_order: str | None = None,
    sheet: str | None = None,
    failure_types: Iterable[str] | str | None = None,
    assets: Iterable[str] | str | None = None,
    start: str | datetime.date | None = None,
    end: str | datetime.date | None = None,
    window: str = "auto",
    count_each: bool = False,
    running_share: str | float | None = None,
    prior_mean: str | None = None,
    prior_shape: float | None = None,
    generic_rates: Iterable[str] | str | None = None,
    hours_per_year: float | None = None,
    mttr: str | float | None = None,
) -> LogEstimate:
    """Failures, exposure, rates and trends, for each asset and pooled, from a file or DataFrame of work orders.

    The result's `assumptions` say what counted as a failure and as running time. `mttr` is copied into the grade of
    an asset whose failures state no downtime.
    """
    year = read_year(hours_per_year)
    one_of(window, exposure.WINDOWS, "window")
    if date_order is not None:
        one_of(date_order := str(date_order).casefold(), ORDERS, "date_order")
    share = 1.0 if running_share is None else quantity("running_share", running_share, rates.RUNNING_SHARE)
    stated = {"prior_mean": prior_mean, "prior_shape": prior_shape, "generic_rates": generic_rates}
    prior = rates.read_records(year, failures=0, exposure="1 yr", **stated)  # only its prior is used
    named = {"asset": asset_column, "date": date_column, "type": type_column, "downtime": downtime_column}
    log = read_work_orders(source, named, sheet, date_order)
    first, last = (
        None if day is None else read_day(day, date_order or log.date_order, key)
        for key, day in (("start", start), ("end", end))
    )
    options = _Options(bool(count_each), share, prior, duration_entry("mttr", mttr, year), year)
    verdicts = classify_types(log.type_names, rates.as_list(failure_types))
    rows_of = _rows_by_asset(log, rates.as_list(assets))
    starts_of = {name: log.starts[rows] for name, rows in rows_of.items()}
    observation = Observation(log.starts, starts_of, first, last, window)
    return _analyse(log, verdicts, rows_of, observation, options)


def _rows_by_asset(log: WorkOrders, wanted: Sequence[str]) -> dict[str, np.ndarray]:
    """The rows of each wanted asset, or of every asset, in order of date."""
    in_order = np.lexsort((log.starts, log.assets))
    rows = np.split(in_order, np.flatnonzero(np.diff(log.assets[in_order])) + 1)
    chosen = sorted(set(indices_of(wanted, log.asset_names, "assets"))) if wanted else range(len(rows))
    return {log.asset_names[index]: rows[index] for index in chosen}


def _analyse(
    log: WorkOrders,
    verdicts: Sequence[bool | None],
    rows_of: Mapping[str, np.ndarray],
    observation: Observation,
    options: _Options,
) -> LogEstimate:
    is_failure = np.array([verdict is not False for verdict in verdicts])[log.types]
    records, is_kept = [], np.zeros(len(log.starts), bool)
    for name, own in rows_of.items():
        window, starts = observation.window(name), log.starts[own]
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
    overall = _estimate(pooled, options)
    same_rate_p = rates.homogeneity_p_value(*np.array([(asset.failures, asset.exposure) for asset in assets]).T)
    rates_differ = same_rate_p is not None and same_rate_p < _SIGNIFICANT
    warnings = [
        *log.warnings,
        *_type_warnings(log, verdicts, counts),
        *([f"left out {listed(idle)}, with no running time: {_NO_TIME}"] if idle else []),
        *observation.warnings(),
        *_downtime_warnings(records, pooled),
        *_rate_warnings(assets, overall, rates_differ, options.prior.prior),
    ]
    return LogEstimate(
        assets,
        overall,
        rates_differ,
        same_rate_p,
        tuple(OrderType(name, count, verdict is not False) for name, count, verdict in types if count),
        FrozenDict(log.columns),
        options.hours_per_year,
        tuple(_assumptions(log, options, observation, overall, int(np.count_nonzero(is_failure & is_kept)))),
        tuple(warnings),
    )


def _record(
    name: str, starts: Floats, hours: Floats, is_failure: np.ndarray, window: Window, options: _Options
) -> _Record:
    opens, closes, tested = window
    times, repairs = exposure.group_failures(starts[is_failure], hours[is_failure], merge=not options.count_each)
    inside = (times >= opens) & (times < closes)
    down = exposure.hours_down(starts, hours, opens, closes)
    return _Record(
        name,
        opens,
        closes,
        int(np.count_nonzero((starts >= opens) & (starts < closes))),
        times[inside],
        repairs[inside],
        down,
        round(closes - opens - down, 6) * options.running_share,
        exposure.laplace_test(times, *tested),
    )


def _pooled(records: Sequence[_Record]) -> _Record:
    _, opens, closes, orders, times, repairs, down, running, trend = zip(*records, strict=True)
    return _Record(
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


def _estimate(record: _Record, options: _Options) -> AssetRate:
    years = float(record.running / options.hours_per_year)
    posterior = options.prior.prior.updated(len(record.times), years)
    repairs = record.repairs[~np.isnan(record.repairs)]
    mttr = float(repairs.mean()) if len(repairs) and repairs.mean() >= DURATION.low else None
    repair = mean_time_entry(mttr, exposure.width_of_average(repairs)) if mttr else options.mttr
    p_value = record.trend.p_value
    direction = "rising" if record.trend.offset > 0 else "falling"
    return AssetRate(
        record.name,
        day_of(record.opens),
        day_of(record.closes - DAY),
        record.orders,
        len(record.times),
        record.down,
        years,
        *rates.summarise(posterior),
        mttr,
        None if p_value is None else direction if p_value < _SIGNIFICANT else "none",
        p_value,
        grade_entry(record.name[:500], failure_rate=rate_entry(posterior, options.hours_per_year), mttr=repair),
        frozen(record.times / DAY),
    )


def _assumptions(
    log: WorkOrders, options: _Options, observation: Observation, overall: AssetRate, failure_orders: int
) -> Iterator[str]:
    columns = ", ".join(f"{role} is {listed([header])}" for role, header in log.columns.items())
    yield f"Columns: {columns}." + (f" Dates are in the order {log.date_order}." if log.date_order else "")
    if options.count_each:
        yield "Each order of a failure type is one failure."
    else:
        yield (
            "An asset's failure orders on one day, or while it is still down from one, are one failure: "
            f"{failure_orders:,} such orders give {overall.failures:,}. --count-each counts them all."
        )
    yield observation.describe()
    yield "An asset with no order in the log is not counted; if there are any, the pooled rate is too high."
    less = "less the downtime of all orders, overlaps counted once" if "downtime" in log.columns else "with no downtime"
    if "downtime" not in log.columns:
        yield "No column of downtime was found; if there is one, give --downtime-column."
    if options.running_share == 1:
        yield f"Exposure is running time: the calendar time, {less}. If assets also stood idle, give --running-share."
    else:
        yield f"Exposure is running time: {100 * options.running_share:.4g}% of the calendar time, {less}."
    yield f"{rates.describe_prior(options.prior)} A year is {options.hours_per_year:,g} running hours."


def _type_warnings(log: WorkOrders, verdicts: Sequence[bool | None], counts: Sequence[int]) -> Iterator[str]:
    if log.type_names is None:
        yield "there is no column of types, so every order counts as a failure; if there is one, give --type-column"
        return
    unknown = [index for index, verdict in enumerate(verdicts) if verdict is None and counts[index]]
    if unknown:
        unknown.sort(key=lambda index: -counts[index])
        yield (
            f"unrecognised order types count as failures, so the rates may be too high: "
            f"{listed([log.type_names[index] for index in unknown])}; name the real ones with --failure-type"
        )
    elif not any(count for count, verdict in zip(counts, verdicts, strict=True) if verdict):
        yield "no order is of a failure type; if that is wrong, name the types with --failure-type"


def _downtime_warnings(records: Sequence[_Record], pooled: _Record) -> Iterator[str]:
    unstated = int(np.isnan(pooled.repairs).sum())
    if 0 < unstated < len(pooled.repairs):
        yield f"{unstated:,} of {len(pooled.repairs):,} failures state no downtime; mttr is the mean of the others"
    if mostly_down := [record.name for record in records if record.down > (record.closes - record.opens) / 2]:
        yield f"{listed(mostly_down)}: down for over half the time; check the downtime's unit (a bare number is hours)"


def _rate_warnings(assets: Sequence[AssetRate], overall: AssetRate, rates_differ: bool, prior: Gamma) -> Iterator[str]:
    if rates_differ:
        yield "the assets' rates differ, so the pooled range is too narrow for any single asset; use each asset's own"
    # Bonferroni correction: without it, one asset in twenty would show a trend by chance.
    tested = [asset for asset in assets if asset.trend_p_value is not None]
    for direction in ("rising", "falling"):
        significant = [
            a.asset for a in tested if a.trend == direction and (a.trend_p_value or 0) * len(tested) < _SIGNIFICANT
        ]
        if significant or overall.trend == direction:
            subject = listed(significant) if significant else "the assets together"
            yield (
                f"the failure rate of {subject} is {direction}, so the average "
                f"{'understates' if direction == 'rising' else 'overstates'} the latest rate; try a later --start"
            )
    if rates.prior_conflicts(prior, overall.failures, overall.exposure):
        expected = rounded(prior.mean * overall.exposure, 4)
        yield f"the prior and the evidence conflict: the prior expects {expected:,} failures in all"
