"""`replacement`: whether machines are wearing out, and when to replace them. Times are cumulative running hours."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from optdesign.core.arguments import quantity
from optdesign.core.errors import InstanceError, Problem, one_of
from optdesign.core.quantities import DURATION, MONEY, SHARE
from optdesign.core.result import Plotted, number
from optdesign.estimation import crow_amsaa, part_replacement, rates
from optdesign.estimation.crow_amsaa import Fit, History
from optdesign.estimation.life_data import tallied
from optdesign.estimation.readers.failure_history import KINDS, Histories, read_failures
from optdesign.io.tables.account import Account

_FAILURES_AHEAD = 5
_CURVE_POINTS = 101
_FEW_FAILURES = 10
_FAR_AHEAD = 2.0  # as a multiple of the hours observed

Interval = tuple[float | None, float | None]


class Trend(NamedTuple):
    verdict: str  # deteriorating, improving or none
    test: str
    statistic: float
    p_value: float


class NextFailure(NamedTuple):
    number: int
    time: float  # when the expected number of failures reaches `number`
    interval: Interval  # the prediction interval
    cost_rate: float | None  # if the machine is replaced at `time`


class CostPoint(NamedTuple):
    time: float
    expected_failures: float
    cost_rate: float


class Observed(NamedTuple):
    time: float
    failures: float  # cumulative; for several machines, their mean


class Machine(NamedTuple):
    name: str
    failures: int
    end: float
    expected_failures: float  # by the pooled fit


@dataclass(frozen=True, kw_only=True)
class ReplacementResult(Plotted):
    """Times are hours and cost rates are per hour. An interval's open end is None."""

    kind: str = "history"
    failures: int
    end: float  # of the oldest machine
    termination: str  # failure or time
    grouped: bool
    confidence: float
    beta: float
    beta_interval: Interval
    unbiased_beta: float | None
    scale: float  # E[N(t)] = (t / scale)^beta
    lam: float | None  # = lam × t^beta
    lam_interval: Interval
    mtbf: float  # at the end
    mtbf_interval: Interval
    trend: Trend
    fit_p_value: float | None
    next_failures: tuple[NextFailure, ...]
    purchase_cost: float | None = None
    failure_cost: float | None = None
    replace_at: float | None = None
    replace_at_interval: Interval | None = None
    cost_rate: float | None = None  # at `replace_at`
    cost_curve: tuple[CostPoint, ...] = field(default=(), repr=False)
    history: tuple[Observed, ...] = field(repr=False)
    machines: tuple[Machine, ...] = field(repr=False)
    account: Account = field(repr=False, compare=False)
    warnings: tuple[str, ...] = ()

    def _rows(self) -> list[dict[str, Any]]:
        if self.cost_curve:
            return [point._asdict() for point in self.cost_curve]
        return [
            {"number": ahead.number, "time": ahead.time, "earliest": ahead.interval[0], "latest": ahead.interval[1]}
            for ahead in self.next_failures
        ]


def replacement(
    source: Any,
    *,
    end: float | str | None = None,
    purchase_cost: float | str | None = None,
    failure_cost: float | str | None = None,
    confidence: float | str = 0.9,
    sheet: str | None = None,
    kind: str = "auto",
    shape: float | str | None = None,
    scale: float | str | None = None,
) -> ReplacementResult | part_replacement.PartReplacement:
    """Fit a model to failures and, with both costs, find the cheapest age to replace a machine or a part.

    `source` is a CSV file, a workbook or a DataFrame with the column `time`, or a list of such times: the cumulative
    hours at each failure. With a column `failures`, each row is a period instead. `end` is the hour at which
    observation ended; without it, that is the last failure. A column `machine` pools like machines.

    Lives of separate parts, as `estimate_life` reads them, get a Weibull fit instead of the Crow-AMSAA model. The
    table shows which it holds, or `kind` says so. A known Weibull `shape` may be given; with `scale`, `source` is None.
    """
    given = {"purchase_cost": purchase_cost, "failure_cost": failure_cost}
    costs = [quantity(name, cost, MONEY.within(1e-9)) for name, cost in given.items() if cost is not None]
    if len(costs) == 1:
        missing = next(name for name, cost in given.items() if cost is None)
        raise InstanceError(Problem("is missing; give both costs, or neither for the fit alone", missing))
    level = quantity("confidence", confidence, SHARE.within(0.5, 0.99))
    one_of(kind, KINDS, "kind")
    if source is None or scale is not None:
        if source is not None or shape is None or scale is None or end is not None or sheet is not None:
            raise InstanceError("give a table of failures, or else a part's Weibull life as --shape and --scale alone")
        return part_replacement.from_weibull(shape, scale, costs, level)
    kind = "lives" if kind == "auto" and shape is not None else kind
    read = read_failures(source, sheet, kind, None if end is None else quantity("end", end, DURATION))
    if isinstance(read, Histories):
        if shape is not None:
            raise InstanceError(Problem("applies to lives of parts, not to a machine's history; remove it", "shape"))
        return _from_histories(read, costs, level)
    if end is not None:
        message = "applies to a machine's history, and these are lives of parts; remove it, or give --kind history"
        raise InstanceError(Problem(message, "end"))
    return part_replacement.from_lives(read, shape, costs, level)


def _from_histories(read: Histories, costs: Sequence[float], level: float) -> ReplacementResult:
    machines, first = read.machines, read.machines[0]
    is_exact = len(machines) == 1 and first.counts is None
    fit = crow_amsaa.fit_times(first.times, first.end, level) if is_exact else crow_amsaa.fit_pooled(machines, level)
    has_trend = fit.trend_p < 1 - level
    trend = Trend(
        ("deteriorating" if fit.beta_interval[0] > 1 else "improving") if has_trend else "none",
        "chi-squared (MIL-HDBK-189)" if is_exact else "likelihood ratio",
        fit.trend_statistic,
        fit.trend_p,
    )
    decision = _decision(fit, costs[0], costs[1], level) if costs else {}
    log_low, log_high = crow_amsaa.interval(crow_amsaa.log_lambdas(fit), level)
    return ReplacementResult(
        failures=fit.failures,
        end=fit.end,
        termination="failure" if any(each.end is None for each in machines) else "time",
        grouped=first.counts is not None,
        confidence=level,
        beta=fit.beta,
        beta_interval=fit.beta_interval,
        unbiased_beta=fit.unbiased_beta,
        scale=float(fit.time_of(1)),
        lam=_exponential(math.log(fit.expected_by_end) - fit.beta * math.log(fit.end)),
        lam_interval=(_exponential(log_low), _exponential(log_high)),
        mtbf=fit.end / (fit.expected_by_end * fit.beta),
        mtbf_interval=crow_amsaa.interval(crow_amsaa.mtbfs(fit), level),
        trend=trend,
        fit_p_value=fit.fit_p,
        next_failures=tuple(_next_failures(fit, max(machines, key=lambda each: each.last).failures, costs, level)),
        **decision,
        history=tuple(_mean_cumulative(machines)),
        machines=tuple(Machine(it.name, it.failures, it.last, float(fit.expected(it.last))) for it in machines),
        account=read.account,
        warnings=(
            *read.warnings,
            *_pooling_warnings(machines, fit),
            *_warnings(fit, trend, decision.get("replace_at")),
        ),
    )


def _mean_cumulative(machines: Sequence[History]) -> Iterator[Observed]:
    """Nelson's mean cumulative function: each failure is shared among the machines observed at that age."""
    times = np.concatenate([each.times for each in machines])
    counts = np.concatenate([np.ones(len(each.times)) if each.counts is None else each.counts for each in machines])
    if len(machines) == 1:
        return map(Observed, times.tolist(), counts.cumsum().astype(int).tolist())
    times, counts = tallied(times, counts)
    observed = len(machines) - np.searchsorted(np.sort([each.last for each in machines]), times)
    return map(Observed, times.tolist(), (counts / observed).cumsum().tolist())


def _pooling_warnings(machines: Sequence[History], fit: Fit) -> Iterator[str]:
    if len(machines) < 2:
        return
    if open_ended := sum(each.end is None for each in machines):
        yield (
            f"{open_ended:,} of the machines are observed only to their last failure, which overstates wear; give "
            "each one's hours today in a column `end`, and list those that never failed"
        )
    failures, ages = np.array([(each.failures, each.last) for each in machines]).T
    p_value = rates.homogeneity_p_value(failures, (ages / fit.end) ** fit.beta + 1e-12)
    if p_value is not None and p_value < 0.05:
        yield f"the machines are not alike (p = {p_value:.2g}), so the pooled age may suit none; fit each by itself"


def _exponential(logarithm: float) -> float | None:
    return math.exp(logarithm) if abs(logarithm) < 700 else None


def _next_failures(fit: Fit, so_far: int, costs: Sequence[float], confidence: float) -> Iterator[NextFailure]:
    for ahead in range(1, _FAILURES_AHEAD + 1):
        time = float(fit.time_of(fit.expected_by_end + ahead))
        rate = float(crow_amsaa.cost_rate(fit, time, *costs)) if costs else None
        yield NextFailure(so_far + ahead, time, crow_amsaa.prediction_interval(fit, ahead, confidence), rate)


def _decision(fit: Fit, purchase_cost: float, failure_cost: float, confidence: float) -> dict[str, Any]:
    ratio = purchase_cost / failure_cost
    best = number(crow_amsaa.best_age(fit.end, fit.expected_by_end, fit.beta, ratio))
    low, high = crow_amsaa.interval(crow_amsaa.best_age(fit.end, fit.counts_by_end, fit.betas, ratio), confidence)
    first, last = sorted((fit.end, best or fit.end))
    # A steep fit explodes, so end the curve where the expected failures have grown a thousandfold.
    last = min(2 * last, float(fit.time_of(1000 * max(fit.expected_by_end, float(fit.expected(last))))))
    times = np.unique([*np.linspace(first / 4, last, _CURVE_POINTS), fit.end, best or fit.end])
    columns = (times, fit.expected(times), crow_amsaa.cost_rate(fit, times, purchase_cost, failure_cost))
    return {
        "purchase_cost": purchase_cost,
        "failure_cost": failure_cost,
        "replace_at": best,
        "replace_at_interval": (number(low), number(high)),
        "cost_rate": best and float(crow_amsaa.cost_rate(fit, best, purchase_cost, failure_cost)),
        "cost_curve": tuple(CostPoint(*row) for row in np.column_stack(columns).tolist()),
    }


def _warnings(fit: Fit, trend: Trend, replace_at: float | None) -> Iterator[str]:
    if replace_at is not None and trend.verdict != "deteriorating":
        yield (
            f"the trend test does not show that the machine wears out (p = {trend.p_value:.2g}), "
            "so the replacement age may be due to chance"
        )
    if replace_at is not None and replace_at > _FAR_AHEAD * fit.end:
        yield f"the cheapest age is {replace_at / fit.end:,.1f} times the hours observed; fit again nearer the time"
    if fit.failures < _FEW_FAILURES:
        unbiased = "" if fit.unbiased_beta is None else f"; without that bias it is {fit.unbiased_beta:.3g}"
        yield f"from only {fit.failures} failures, the maximum-likelihood beta tends to be too high{unbiased}"
    if fit.fit_p is not None and fit.fit_p < 0.05:
        yield (
            f"the power law fits this history poorly (p = {fit.fit_p:.2g}); look for an overhaul or a change of duty"
        )
