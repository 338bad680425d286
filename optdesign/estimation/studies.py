"""Failure rates, life distributions and costs from records, handbooks and process data."""

from __future__ import annotations

import datetime
import os
from collections.abc import Iterable
from typing import Any

from optdesign.core.arguments import quantity
from optdesign.core.errors import InstanceError, Problem, one_of
from optdesign.estimation.compressor import size_compressor
from optdesign.estimation.grades import duration_entry, year_of
from optdesign.estimation.lives import LifeEstimate, study_lives
from optdesign.estimation.lives_table import read_lives
from optdesign.estimation.log import LogEstimate, LogOptions, study_log
from optdesign.estimation.observation import WINDOWS
from optdesign.estimation.rate_study import RUNNING_SHARE, as_list, estimate_rate, merge_rates, read_records
from optdesign.estimation.work_order_table import read_work_orders
from optdesign.io.tables import is_frame
from optdesign.io.tables.dates import ORDERS, read_day

__all__ = ["estimate_life", "estimate_log", "estimate_rate", "merge_rates", "size_compressor"]


def estimate_life(
    source: Any,
    *,
    censored: Iterable[bool] | None = None,
    repairs: bool = False,
    sheet: str | None = None,
    hours_per_year: float | None = None,
    mtbf: str | float | None = None,
    mttr: str | float | None = None,
    name: str = "estimated",
) -> LifeEstimate:
    """Fit five families to lives, or with `repairs` to repair times, and rank them by AIC.

    `source` is a file or a DataFrame with the columns `time` and, optionally, `censored`; or the times themselves,
    with their marks in `censored`. `mtbf`, `mttr` and `name` only complete the grade.
    """
    year = year_of(hours_per_year)
    if isinstance(source, str | os.PathLike) or is_frame(source) or not isinstance(source, Iterable):
        if censored is not None:
            raise InstanceError(Problem("goes with a list of times; a table has a column of that name", "censored"))
    else:
        source = _frame(source, censored)
    lives = read_lives(source, sheet, year)
    return study_lives(lives, repairs=bool(repairs), mtbf=mtbf, mttr=mttr, name=name, hours_per_year=year)


def _frame(times: Iterable[Any], censored: Iterable[bool] | None) -> Any:
    import pandas as pd

    try:
        columns = {"time": list(times)} | ({} if censored is None else {"censored": list(censored)})
        return pd.DataFrame(times if isinstance(times, dict) else columns)
    except (TypeError, ValueError):
        raise InstanceError("give a list of times, and one censoring mark for each") from None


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

    The result's `assumptions` say what counted as a failure and as running time. `mttr` completes the grade of an
    asset whose failures state no downtime.
    """
    year = year_of(hours_per_year)
    one_of(window, WINDOWS, "window")
    if date_order is not None:
        one_of(date_order := str(date_order).casefold(), ORDERS, "date_order")
    share = 1.0 if running_share is None else quantity("running_share", running_share, RUNNING_SHARE)
    stated = {"prior_mean": prior_mean, "prior_shape": prior_shape, "generic_rates": generic_rates}
    prior = read_records(year, failures=0, exposure="1 yr", **stated)  # only its prior is used
    named = {"asset": asset_column, "date": date_column, "type": type_column, "downtime": downtime_column}
    log = read_work_orders(source, named, sheet, date_order)
    first, last = (
        None if day is None else read_day(day, date_order or log.date_order, key)
        for key, day in (("start", start), ("end", end))
    )
    repair = duration_entry("mttr", mttr, year)
    options = LogOptions(
        as_list(assets), as_list(failure_types), first, last, window, bool(count_each), share, prior, repair, year
    )
    return study_log(log, options)
