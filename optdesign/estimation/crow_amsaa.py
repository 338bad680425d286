"""The Crow-AMSAA (power-law Poisson) model of a repairable machine, and its optimal replacement age.

E[N(t)] = lambda × t^beta is evaluated as failures × (t/end)^beta, so that powers of large times cannot overflow.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
from scipy import optimize, special, stats

from optdesign.core.arrays import Floats

_BETA_LIMITS = (1e-4, 1e4)  # the search range
_QUANTILES = 1000  # per pivotal quantity, for the intervals that depend on both


class Fit(NamedTuple):
    failures: int
    end: float
    beta: float  # maximum likelihood
    unbiased_beta: float | None
    trend_p: float  # two-sided, against a constant rate
    trend_statistic: float
    fit_p: float | None  # goodness of fit: small if the power law does not describe the history
    betas: Floats  # equally likely values of beta, given the history,
    counts: Floats  # and, independently, of the failures to be expected by `end`
    beta_interval: tuple[float, float]

    def expected(self, time: Any) -> Any:
        """E[N(t)]"""
        return self.failures * (time / self.end) ** self.beta

    def time_of(self, number: Any) -> Any:
        """When E[N(t)] reaches `number`."""
        return self.end * np.exp(np.minimum(np.log(number / self.failures) / self.beta, 600))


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


def fit_groups(ends: Floats, counts: Floats, confidence: float) -> Fit:
    """Fit `counts` of failures in the periods that close at `ends`. They must not all be in the first or last period.

    Given their total the counts are multinomial. The interval and the tests are by likelihood ratio.
    """
    total, seen = float(counts.sum()), counts > 0
    logs = np.log(ends / ends[-1])
    widths = np.diff(logs, prepend=-np.inf)

    def log_shares(log_beta: float) -> Floats:
        beta = math.exp(log_beta)
        return beta * logs + np.log(-np.expm1(-beta * widths))

    def likelihood(log_beta: float) -> float:
        return float(counts[seen] @ log_shares(log_beta)[seen])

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
        round(total),
        float(ends[-1]),
        math.exp(best),
        None,
        float(stats.chi2.sf(statistic, 1)),
        statistic,
        _grouped_goodness_of_fit(counts, total * np.exp(log_shares(best))),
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
    return np.log(fit.counts)[:, None] - fit.betas * math.log(fit.end)


def mtbfs(fit: Fit) -> Floats:
    """Equally likely values of the mean time between failures at the end, which is 1 over the intensity."""
    return fit.end / (fit.counts[:, None] * fit.betas)


def prediction_interval(fit: Fit, ahead: int, confidence: float) -> tuple[float, float]:
    """The prediction interval for the `ahead`-th future failure, including the uncertainty of the fit.

    E[N(T)] over E[N(t)] at that failure is beta-distributed, and (t/T)^beta is its inverse.
    """
    growth = -np.log(stats.beta.ppf(_quantile_levels(), fit.counts.mean(), ahead))
    low, high = interval(growth[:, None] / fit.betas, confidence)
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
