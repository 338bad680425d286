"""The IROI of one design over many cases: mean gain over mean capital, of all the cases or of the worst.

A mean of each case's own ratio would be ruled by the cases in which the design costs almost nothing.
"""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from optdesign.core.arrays import Floats
from optdesign.core.result import number
from optdesign.core.sampling import Statistics, statistics
from optdesign.model.evaluator import ratio

NEWTON_STEPS = 50


def ranked_return(gain: Floats, capital: Floats, surplus: Floats) -> Floats:
    """The IROI. What costs nothing or less ranks above every IROI if it clears the hurdle, and else below."""
    return np.where(capital > 0, ratio(gain, capital), np.where(surplus >= 0, np.inf, -np.inf))


def tail_weights(count: int, tail: float) -> Floats:
    """Of the worst cases, the worst first. They sum to 1, and the last case may count in part."""
    share = max(1.0, tail * count)
    return np.minimum(share - np.arange(np.ceil(share - 1e-9)), 1) / share


def tail_contributions(values: Floats, tail: float) -> Floats:
    """Values by case whose mean is the CVaR: Rockafellar and Uryasev's form."""
    tail = max(tail, 1 / len(values))
    edge = np.quantile(values, tail, method="inverted_cdf")
    return edge - np.maximum(edge - values, 0) / tail


def return_contributions(measures: Mapping[str, Floats], tail: float = 1.0) -> Floats:
    """Values by case whose mean is the least IROI of any share `tail` of the cases; NaN if there is none.

    Their spread gives that IROI's standard error, by the delta method.
    """
    gain, capital = measures["delta_anp"], measures["delta_tci"]
    weights = tail_weights(len(gain), tail)
    spent = capital.mean()
    rate = ratio(gain.mean(), spent)
    for _ in range(NEWTON_STEPS if tail < 1 else 0):
        worst = np.argsort(gain - rate * capital)[: len(weights)]
        spent = capital[worst] @ weights
        before, rate = rate, ratio(gain[worst] @ weights, spent)
        if not rate < before:
            break
    return rate + tail_contributions(gain - rate * capital, tail) / spent if np.isfinite(rate) else gain * np.nan


def iroi_statistics(measures: Mapping[str, Floats], is_random: bool) -> Statistics:
    """The mean is mean gain over mean capital. The percentiles and the sd are of each case's own IROI."""
    own = statistics(measures["iroi"], is_random=is_random)
    if own.sd is not None and not np.ptp(measures["delta_tci"]):
        return own
    pooled = statistics(return_contributions(measures), is_random=is_random)
    if pooled.mean is not None and own.sd is None:
        ranked = ranked_return(measures["delta_anp"], measures["delta_tci"], measures["profit"])
        p5, p50, p95 = map(number, np.percentile(ranked, [5, 50, 95], method="nearest"))
        own = own._replace(p5=p5, p50=p50, p95=p95)
    return own._replace(mean=pooled.mean, standard_error=pooled.standard_error)
