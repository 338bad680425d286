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
from optdesign.equipment.records import Gamma, prior_conflict
from optdesign.estimation import exposure, log_notes, rates
from optdesign.estimation.exposure import DAY, Observation, day_of, listed
from optdesign.estimation.grades import (
    GradeEntry,
    duration_entry,
    grade_entry,
    mean_time_entry,
    rate_entry,
    read_year,
)
from optdesign.estimation.log_records import Options, Record, pooled_record, record_of
from optdesign.estimation.mean_range import upper_bound_of_average
from optdesign.estimation.readers.assets import SEPARATOR
from optdesign.estimation.readers.order_words import indices_of
from optdesign.estimation.readers.work_orders import Choices, WorkOrders, read_work_orders
from optdesign.io.tables.account import Account
from optdesign.io.tables.dates import ORDERS, read_day

_SIGNIFICANT = 0.05
_NO_TIME = "the period observed is empty, or downtime fills it; check the dates and the downtime's unit"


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
    account: Account
    hours_per_year: float
    assumptions: tuple[str, ...]
    warnings: tuple[str, ...]

    def _rows(self) -> list[dict[str, Any]]:
        return [
            {key: value for key, value in vars(asset).items() if key not in ("grade", "_days")} for asset in self.assets
        ]


def estimate_log(
    source: Any,
    *,
    asset_column: Iterable[str] | str | None = None,
    date_column: str | None = None,
    type_column: str | None = None,
    downtime_column: str | None = None,
    end_column: str | None = None,
    meter_column: str | None = None,
    ignore_columns: Iterable[str] | str | None = None,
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
    """Estimate failure rates and trends, for each asset and pooled, from a file or DataFrame of work orders.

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
    named = {"asset": asset_column, "date": date_column, "end": end_column, "type": type_column}
    named |= {"downtime": downtime_column, "meter": meter_column, "ignore": ignore_columns}
    headers = {role: rates.as_list(names or None) for role, names in named.items()}
    log = read_work_orders(source, Choices(headers, rates.as_list(failure_types), sheet, date_order))
    first, last = (
        None if day is None else read_day(day, date_order or log.date_order, key)
        for key, day in (("start", start), ("end", end))
    )
    options = Options(bool(count_each), share, prior, duration_entry("mttr", mttr, year), year)
    rows_of = _rows_by_asset(log, rates.as_list(assets))
    starts_of = {name: log.starts[rows] for name, rows in rows_of.items()}
    observation = Observation(log.starts, starts_of, first, last, window)
    return _analyse(log, rows_of, observation, options)


def _rows_by_asset(log: WorkOrders, wanted: Sequence[str]) -> dict[str, np.ndarray]:
    """The rows of each wanted asset, or of every asset, in order of date."""
    in_order = np.lexsort((log.starts, log.assets))
    rows = np.split(in_order, np.flatnonzero(np.diff(log.assets[in_order])) + 1)
    chosen = sorted(set(indices_of(wanted, log.asset_names, "assets", SEPARATOR))) if wanted else range(len(rows))
    return {log.asset_names[index]: rows[index] for index in chosen}


def _analyse(
    log: WorkOrders, rows_of: Mapping[str, np.ndarray], observation: Observation, options: Options
) -> LogEstimate:
    records = [record_of(name, log, rows, observation, options) for name, rows in rows_of.items()]
    is_kept, verdicts = np.zeros(len(log.starts), bool), log.verdicts
    for record, own in zip(records, rows_of.values(), strict=True):
        is_kept[own] = (log.starts[own] >= record.opens) & (log.starts[own] < record.closes)
    outside = sum(map(len, rows_of.values())) - int(is_kept.sum())
    failure_orders = int(np.count_nonzero(log.is_failure & is_kept))
    if log.is_flagged:
        verdicts = (np.bincount(log.types[log.is_failure], minlength=len(verdicts)) > 0).tolist()
    idle = [record.name for record in records if record.running <= 0]
    records = [record for record in records if record.running > 0]
    if not records:
        raise InstanceError(f"no asset has any running time: {_NO_TIME}")
    pooled = pooled_record(records)
    counts = np.bincount(log.types[is_kept], minlength=len(verdicts)).tolist()
    types = zip(log.type_names or (), counts, verdicts, strict=False)
    assets = tuple(_estimate(record, options) for record in records)
    overall = _estimate(pooled, options)
    same_rate_p = rates.homogeneity_p_value(*np.array([(asset.failures, asset.exposure) for asset in assets]).T)
    rates_differ = same_rate_p is not None and same_rate_p < _SIGNIFICANT
    warnings = [
        *log.warnings,
        *log_notes.type_warnings(log, counts),
        *([f"left out {listed(idle)}, with no running time: {_NO_TIME}"] if idle else []),
        *observation.warnings(),
        *log_notes.downtime_warnings(records, pooled),
        *log_notes.meter_warnings(log, records),
        *_rate_warnings(assets, overall, rates_differ, options.prior.prior),
    ]
    return LogEstimate(
        assets,
        overall,
        rates_differ,
        same_rate_p,
        tuple(OrderType(name, count, verdict is not False) for name, count, verdict in types if count),
        FrozenDict(log.columns),
        log.account,
        options.hours_per_year,
        tuple(log_notes.assumptions(log, options, observation, records, failure_orders, outside)),
        tuple(warnings),
    )


def _estimate(record: Record, options: Options) -> AssetRate:
    years = float(record.running / options.hours_per_year)
    posterior = options.prior.prior.updated(len(record.times), years)
    repairs = record.repairs[~np.isnan(record.repairs)]
    mttr = float(repairs.mean()) if len(repairs) and repairs.mean() >= DURATION.low else None
    repair = mean_time_entry(mttr, upper_bound_of_average(repairs)) if mttr else options.mttr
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
    if conflict := prior_conflict(prior, overall.failures, overall.exposure):
        yield conflict
