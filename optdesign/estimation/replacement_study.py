"""From one machine's failures to the age at which to replace it. All times are its cumulative running hours."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from optdesign.core.arrays import Floats
from optdesign.core.result import Plotted, number
from optdesign.estimation import growth
from optdesign.estimation.growth import Fit

_FAILURES_AHEAD = 5
_CURVE_POINTS = 101
_FEW_FAILURES = 10
_FAR_AHEAD = 2.0  # times the hours observed

Interval = tuple[float | None, float | None]


class History(NamedTuple):
    times: Floats  # of each failure, or with `counts` the end of each period
    counts: Floats | None
    end: float | None  # None where observation ends at the last failure
    notices: tuple[str, ...] = ()


class Trend(NamedTuple):
    verdict: str  # deteriorating, improving or none
    test: str
    statistic: float
    p_value: float


class NextFailure(NamedTuple):
    number: int
    time: float  # at which the fit expects that many
    interval: Interval  # in which it will come
    cost_rate: float | None  # of replacing then


class CostPoint(NamedTuple):
    time: float
    expected_failures: float
    cost_rate: float


class Observed(NamedTuple):
    time: float
    failures: int  # so far


@dataclass(frozen=True, kw_only=True)
class ReplacementResult(Plotted):
    """Times are hours and cost rates are per hour. An interval's open end is None."""

    failures: int
    end: float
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
    warnings: tuple[str, ...] = ()

    def _rows(self) -> list[dict[str, Any]]:
        if self.cost_curve:
            return [point._asdict() for point in self.cost_curve]
        return [
            {"number": ahead.number, "time": ahead.time, "earliest": ahead.interval[0], "latest": ahead.interval[1]}
            for ahead in self.next_failures
        ]


def study_replacement(history: History, costs: tuple[float, float] | None, confidence: float) -> ReplacementResult:
    """`costs` are those of a new machine and of one failure."""
    times, counts = history.times, history.counts
    if counts is None:
        fit, so_far = growth.fit_times(times, history.end, confidence), np.arange(1, len(times) + 1)
    else:
        fit, so_far = growth.fit_groups(times, counts, confidence), counts.cumsum()
    has_trend = fit.trend_p < 1 - confidence
    trend = Trend(
        ("deteriorating" if fit.beta_interval[0] > 1 else "improving") if has_trend else "none",
        "chi-squared (MIL-HDBK-189)" if counts is None else "likelihood ratio",
        fit.trend_statistic,
        fit.trend_p,
    )
    decision = _decision(fit, *costs, confidence) if costs else {}
    log_low, log_high = growth.interval(growth.log_lambdas(fit), confidence)
    return ReplacementResult(
        failures=fit.failures,
        end=fit.end,
        termination="failure" if history.end is None else "time",
        grouped=counts is not None,
        confidence=confidence,
        beta=fit.beta,
        beta_interval=fit.beta_interval,
        unbiased_beta=fit.unbiased_beta,
        scale=float(fit.time_of(1)),
        lam=_exponential(math.log(fit.failures) - fit.beta * math.log(fit.end)),
        lam_interval=(_exponential(log_low), _exponential(log_high)),
        mtbf=fit.end / (fit.failures * fit.beta),
        mtbf_interval=growth.interval(growth.mtbfs(fit), confidence),
        trend=trend,
        fit_p_value=fit.misfit_p,
        next_failures=tuple(_next_failures(fit, costs, confidence)),
        **decision,
        history=tuple(Observed(time, int(count)) for time, count in zip(times.tolist(), so_far.tolist(), strict=True)),
        warnings=(*history.notices, *_doubts(fit, trend, decision.get("replace_at"))),
    )


def _exponential(logarithm: float) -> float | None:
    return math.exp(logarithm) if abs(logarithm) < 700 else None


def _next_failures(fit: Fit, costs: tuple[float, float] | None, confidence: float) -> Iterator[NextFailure]:
    for ahead in range(1, _FAILURES_AHEAD + 1):
        time = float(fit.time_of(fit.failures + ahead))
        rate = float(growth.cost_rate(fit, time, *costs)) if costs else None
        yield NextFailure(fit.failures + ahead, time, growth.failure_window(fit, ahead, confidence), rate)


def _decision(fit: Fit, purchase_cost: float, failure_cost: float, confidence: float) -> dict[str, Any]:
    ratio = purchase_cost / failure_cost
    best = number(growth.best_age(fit.end, fit.failures, fit.beta, ratio))
    low, high = growth.interval(growth.best_age(fit.end, fit.counts[:, None], fit.betas, ratio), confidence)
    first, last = sorted((fit.end, best or fit.end))
    # No further than where the fit expects a thousand times the failures, which a steep one reaches at once.
    last = min(2 * last, float(fit.time_of(1000 * max(fit.failures, float(fit.expected(last))))))
    times = np.unique([*np.linspace(first / 4, last, _CURVE_POINTS), fit.end, best or fit.end])
    columns = (times, fit.expected(times), growth.cost_rate(fit, times, purchase_cost, failure_cost))
    return {
        "purchase_cost": purchase_cost,
        "failure_cost": failure_cost,
        "replace_at": best,
        "replace_at_interval": (number(low), number(high)),
        "cost_rate": best and float(growth.cost_rate(fit, best, purchase_cost, failure_cost)),
        "cost_curve": tuple(CostPoint(*row) for row in np.column_stack(columns).tolist()),
    }


def _doubts(fit: Fit, trend: Trend, replace_at: float | None) -> Iterator[str]:
    if replace_at is not None and trend.verdict != "deteriorating":
        yield (
            f"the trend test does not show that the machine wears (p = {trend.p_value:.2g}), "
            "so the age to replace it at may rest on chance"
        )
    if replace_at is not None and replace_at > _FAR_AHEAD * fit.end:
        yield f"the cheapest age is {replace_at / fit.end:,.1f} times the hours observed; fit again nearer the time"
    if fit.failures < _FEW_FAILURES:
        unbiased = "" if fit.unbiased_beta is None else f"; without that bias it is {fit.unbiased_beta:.3g}"
        yield f"from only {fit.failures} failures, the maximum-likelihood beta tends to be too high{unbiased}"
    if fit.misfit_p is not None and fit.misfit_p < 0.05:
        yield (
            f"the power law describes this history badly (p = {fit.misfit_p:.2g}); "
            "look for an overhaul or a change of duty in it"
        )
