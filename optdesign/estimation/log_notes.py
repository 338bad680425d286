"""What `estimate_log` assumed of a log, and its doubts about it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from optdesign.estimation import rates
from optdesign.estimation.exposure import DAY, Observation, listed
from optdesign.estimation.log_records import Options, Record
from optdesign.estimation.readers.work_orders import WorkOrders


def assumptions(
    log: WorkOrders,
    options: Options,
    observation: Observation,
    records: Sequence[Record],
    failure_orders: int,
    outside: int,
) -> Iterator[str]:
    yield f"Columns: {log.account}." + (f" Dates are in the order {log.date_order}." if log.date_order else "")
    if log.counts is not None:
        yield "Each row stands for its number of failures, which share its downtime."
    elif options.count_each:
        yield "Each order of a failure type is one failure."
    else:
        same_day = "on the day of one with no downtime" if log.has_clocks else "on one day"
        failures = sum(len(record.times) for record in records)
        yield (
            f"An asset's failure orders {same_day}, or while it is still down from one, are one failure: "
            f"{failure_orders:,} such orders give {failures:,}. --count-each counts them all."
        )
    yield observation.describe() + f" Orders outside that: {outside:,}." * bool(outside)
    yield "An asset with no order in the log is not counted; if there are any, the pooled rate is too high."
    less = "less the downtime of all orders, overlaps counted once" if "downtime" in log.columns else "with no downtime"
    if "downtime" not in log.columns:
        yield "No column of downtime was found; if there is one, give --downtime-column or --end-column."
    yield from _meter_assumptions(records)
    whose = "Without a meter, exposure" if any(record.meter for record in records) else "Exposure"
    if all(record.meter for record in records):
        pass
    elif options.running_share == 1:
        yield f"{whose} is running time: the calendar time, {less}. If assets also stood idle, give --running-share."
    else:
        yield f"{whose} is running time: {100 * options.running_share:.4g}% of the calendar time, {less}."
    yield f"{rates.describe_prior(options.prior)} A year is {options.hours_per_year:,g} running hours."


def _meter_assumptions(records: Sequence[Record]) -> Iterator[str]:
    if from_zero := [record.name for record in records if record.meter and record.meter.is_from_zero]:
        yield f"The exposure of {listed(from_zero)} is by the hour meter, from zero to its last reading."
    if others := [record.name for record in records if record.meter and not record.meter.is_from_zero]:
        yield (
            f"The exposure of {listed(others)} is by the hour meter, from its first reading in the period to its last. "
            "Only the failures after that first reading count."
        )
    if from_zero or others:
        yield "Hours run since the last reading are left out, which tends to overstate a rate; add a row with today's."


def meter_warnings(log: WorkOrders, records: Sequence[Record]) -> Iterator[str]:
    if log.meters is not None and (unread := [record.name for record in records if not record.meter]):
        yield (
            f"the hour meter of {listed(unread)} has too few readings, falls, or runs faster than the calendar, so "
            "calendar time is used; if the asset stood idle, its rate is too low"
        )
    if reset := [record.name for record in records if record.meter and record.meter.was_reset]:
        yield f"the hour meter of {listed(reset)} falls, so it is taken to have been set to zero at the reading before"


def type_warnings(log: WorkOrders, counts: Sequence[int]) -> Iterator[str]:
    verdicts = log.verdicts
    if log.is_flagged:
        return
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


def downtime_warnings(records: Sequence[Record], pooled: Record) -> Iterator[str]:
    unstated = int(np.isnan(pooled.repairs).sum())
    if 0 < unstated < len(pooled.repairs):
        yield f"{unstated:,} of {len(pooled.repairs):,} failures state no downtime; mttr is the mean of the others"
    if 2 * np.count_nonzero(pooled.repairs == 0) > len(pooled.repairs) - unstated:
        yield "most failures have a downtime of 0; if such a row is a day without a stop, remove it"
    if daily := [it.name for it in records if ((it.repairs[:-1] == DAY) & (np.diff(it.times) == DAY)).any()]:
        yield (
            f"{listed(daily)}: a stop of a whole day and one on the next day count as two failures; if the log has "
            "a row for each day of a stop, join them"
        )
    if mostly_down := [record.name for record in records if record.down > (record.closes - record.opens) / 2]:
        yield f"{listed(mostly_down)}: down for over half the time; check the downtime's unit (a bare number is hours)"
