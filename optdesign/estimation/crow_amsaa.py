"""The Crow-AMSAA (power-law Poisson) model of repairable machines, and their optimal replacement age.

E[N(t)] = lambda × t^beta is evaluated as E[N(end)] × (t/end)^beta, so that powers of large times cannot overflow.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import optimize, special, stats

from optdesign.core.arrays import Floats

_BETA_LIMITS = (1e-4, 1e4)  # the search range
_QUANTILES = 1000  # per pivotal quantity, for the intervals that depend on both


class History(NamedTuple):
    """One machine, from new."""

    name: str
    times: Floats  # of each failure, or with `counts` the end of each period
    counts: Floats | None
    end: float | None  # None if observation ends at the last failure

    @property
    def failures(self) -> int:
        return len(self.times) if self.counts is None else round(self.counts.sum())

    @property
    def last(self) -> float:
        return float(self.times[-1]) if self.end is None else self.end


class Fit(NamedTuple):
    failures: int
    end: float  # of the oldest machine
    beta: float  # maximum likelihood
    unbiased_beta: float | None
    trend_p: float  # two-sided, against a constant rate
    trend_statistic: float
    fit_p: float | None  # goodness of fit: small if the power law does not describe the history
    betas: Floats  # equally likely values of beta, given the history,
    counts: Floats  # and, independently, of the failures to be expected of all machines in the time observed
    beta_interval: tuple[float, float]
    ages: tuple[float, ...] = (1.0,)  # of each machine, as a share of `end`

    def machines(self, beta: Any) -> Any:
        """How many machines of the age `end` would fail as often as those observed."""
        return sum(age**beta for age in self.ages)

    @property
    def expected_by_end(self) -> float:
        return float(self.failures / self.machines(self.beta))

    @property
    def counts_by_end(self) -> Floats:
        """Equally likely values of one machine's E[N(end)]; a column for each of `betas`."""
        return np.asarray(self.counts[:, None] / self.machines(self.betas))

    def expected(self, time: Any) -> Any:
        """E[N(t)]"""
        return self.expected_by_end * (time / self.end) ** self.beta

    def time_of(self, number: Any) -> Any:
        """When E[N(t)] reaches `number`."""
        return self.end * np.exp(np.minimum(np.log(number / self.expected_by_end) / self.beta, 600))


def _quantile_levels() -> Floats:
    return (np.arange(_QUANTILES) + 0.5) / _QUANTILES


def _tails(confidence: float) -> Floats:
    return np.array([1 - confidence, 1 + confidence]) / 2


def fit_times(times: Floats, end: float | None, confidence: float) -> Fit:
    """Without `end`, observation stops at the last failure. Some failure must come before the end.

    With S = Σ ln(T/t), beta is n/S, and 2 × beta × S is exactly chi-squared on 2n degrees of freedom, or on
    2n - 2 if the last failure ends the observation. That gives the interval, and at beta = 1 the trend test.
    """
    count, free = len(times), times if end is not None else times[:-1]
    last = float(times[-1]) if end is None else end
    total = float(np.log(last / times).sum())
    pivot = stats.gamma(len(free))
    unbiased = (len(free) - 1) / total if len(free) > 1 else None
    low, high = pivot.ppf(_tails(confidence)) / total
    return Fit(
        count,
        last,
        count / total,
        unbiased,
        min(1.0, 2 * float(min(pivot.cdf(total), pivot.sf(total)))),
        2 * total,
        _goodness_of_fit(np.log(last / free)),
        pivot.ppf(_quantile_levels()) / total,
        stats.gamma.ppf(_quantile_levels(), count if end is None else count + 0.5),
        (float(low), float(high)),
    )


def _goodness_of_fit(logs: Floats) -> float | None:
    """Under a power law, ln(T/t) is a sample of an exponential. Its normalised spacings, summed and scaled,
    are then ordered uniforms whatever beta is, and the Cramér-von Mises test applies to them."""
    if len(logs) < 4:
        return None
    spacings = np.diff(np.sort(logs), prepend=0.0) * np.arange(len(logs), 0, -1)
    return float(np.clip(stats.cramervonmises(spacings.cumsum()[:-1] / spacings.sum(), "uniform").pvalue, 0, 1))


def _log_increments(ends: Floats, beta: float) -> Floats:
    """ln(t^beta - s^beta) for each period from s to t. The first starts at 0."""
    logs = np.log(ends)
    return beta * logs + np.log(-np.expm1(-beta * np.diff(logs, prepend=-np.inf)))


def fit_pooled(histories: Sequence[History], confidence: float) -> Fit:
    """One power law for like machines (Crow 1974), all with exact times or all with counts by period.

    Given the total, each failure falls on a machine and a time in proportion to the intensity, whatever lambda is.
    """
    end, total = max(each.last for each in histories), sum(each.failures for each in histories)
    ages = np.array([each.last for each in histories]) / end
    if histories[0].counts is None:
        logs = sum(float(np.log(each.times / end).sum()) for each in histories)
        fit = _by_likelihood_ratio(
            lambda beta: total * math.log(beta / np.sum(ages**beta)) + beta * logs, total, end, confidence
        )
        free = [np.log(each.last / each.times[: -1 if each.end is None else None]) for each in histories]
        return fit._replace(fit_p=_goodness_of_fit(np.concatenate(free)), ages=tuple(ages.tolist()))
    counts = np.concatenate([each.counts for each in histories if each.counts is not None])

    def log_shares(beta: float) -> Floats:
        increments = np.concatenate([_log_increments(each.times / end, beta) for each in histories])
        return increments - math.log(np.sum(ages**beta))

    fit = _by_likelihood_ratio(lambda beta: float(counts @ log_shares(beta)), total, end, confidence)
    fit_p = _grouped_goodness_of_fit(counts, total * np.exp(log_shares(fit.beta)))
    return fit._replace(fit_p=fit_p, ages=tuple(ages.tolist()))


def _by_likelihood_ratio(of_beta: Callable[[float], float], total: int, end: float, confidence: float) -> Fit:
    """The fit, interval and trend test from the log-likelihood of beta."""

    def likelihood(log_beta: float) -> float:
        return of_beta(math.exp(log_beta))

    least, most = np.log(_BETA_LIMITS)
    best = optimize.minimize_scalar(lambda x: -likelihood(x), bounds=(least, most), options={"xatol": 1e-11}).x
    peak = likelihood(best)

    def bound(score: float) -> float:
        """The beta at which the signed root of the likelihood ratio is `score`."""

        def excess(log_beta: float) -> float:
            return peak - likelihood(log_beta) - score**2 / 2

        edge = least if score < 0 else most
        return math.exp(edge if excess(edge) <= 0 else optimize.brentq(excess, best, edge))

    knots = np.linspace(-3.5, 3.5, 29)
    statistic = max(0.0, 2 * (peak - likelihood(0.0)))
    low, high = map(bound, special.ndtri(_tails(confidence)))
    return Fit(
        total,
        end,
        math.exp(best),
        None,
        float(stats.chi2.sf(statistic, 1)),
        statistic,
        None,
        np.exp(np.interp(special.ndtri(_quantile_levels()), knots, np.log([bound(knot) for knot in knots]))),
        stats.gamma.ppf(_quantile_levels(), total + 0.5),
        (low, high),
    )


def _grouped_goodness_of_fit(counts: Floats, expected: Floats) -> float | None:
    """Pearson's chi-squared test, with periods merged until each has five expected failures."""
    cells = [np.zeros(2)]
    for pair in np.column_stack([counts, expected]):
        if cells[-1][1] >= 5:
            cells.append(np.zeros(2))
        cells[-1] += pair
    if len(cells) > 1 and cells[-1][1] < 5:
        short = cells.pop()
        cells[-1] += short
    return float(stats.chisquare(*np.transpose(cells), ddof=1).pvalue) if len(cells) > 2 else None


def interval(values: Floats, confidence: float) -> tuple[float, float]:
    low, high = np.quantile(values, _tails(confidence), method="inverted_cdf").tolist()
    return low, high


def log_lambdas(fit: Fit) -> Floats:
    """Equally likely values of ln lambda."""
    return np.log(fit.counts_by_end) - fit.betas * math.log(fit.end)


def mtbfs(fit: Fit) -> Floats:
    """Equally likely values of the mean time between failures at the end, which is 1 over the intensity."""
    return fit.end / (fit.counts_by_end * fit.betas)


def prediction_interval(fit: Fit, ahead: int, confidence: float) -> tuple[float, float]:
    """The prediction interval for the `ahead`-th future failure, including the uncertainty of the fit.

    It is for the oldest machine. The failures expected until then, over those expected so far, are beta prime.
    """
    further = stats.betaprime.ppf(_quantile_levels(), ahead, fit.counts.mean())
    low, high = interval(np.log1p(further[:, None] * fit.machines(fit.betas)) / fit.betas, confidence)
    return fit.end * math.exp(min(low, 600)), fit.end * math.exp(min(high, 600))


def best_age(end: float, count: Any, beta: Any, cost_ratio: float) -> Any:
    """t* = (Ca / (Cm × lambda × (beta - 1)))^(1/beta), or infinity if beta ≤ 1.

    `cost_ratio` is Ca/Cm: the purchase cost over the cost of one failure.
    """
    wears = beta > 1
    exponent = np.log(cost_ratio / (count * np.where(wears, beta - 1, 1.0))) / np.where(wears, beta, 1.0)
    return np.where(wears, end * np.exp(exponent), np.inf)


def cost_rate(fit: Fit, time: Any, purchase_cost: float, failure_cost: float) -> Any:
    """c(t) = (Ca + Cm × E[N(t)]) / t"""
    return (purchase_cost + failure_cost * fit.expected(time)) / time
