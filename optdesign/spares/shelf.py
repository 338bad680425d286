"""The shelf of a spare part: how long a repair that needs the part would wait.

Given that wait, the stages that share the part are independent, each as if it had no stock and the wait were its
lead time. So their joint figures are a mixture over the wait. With s parts in stock, a load ρ (the demand during one
lead time), and the wait t as a share of the lead time, the weights are

    Σ_{n<s} ρ^n / n!                                   for a part on the shelf, and
    ρ^s / (s - 1)! × (1 - t)^(s - 1) × exp(Z(t)) dt    for none,

where Z(t) = ∫ρ(u) du up to t, and ρ(u) is the load while waits last u. It falls with u, as a waiting unit cannot
fail. This is the product form of a closed queueing network whose state is the number of parts on order.
"""

from __future__ import annotations

import functools
import math
from typing import NamedTuple

import numpy as np

from optdesign.core import limits
from optdesign.core.arrays import Floats, Ints

NO_LOAD = 1e-30  # stands for none, so that its logarithm is finite
REGULARITY = (-1.0, 0.98)  # its range, as a share of the square of a block's load
IMPOSSIBLE = -1e4  # as a logarithm

_LOG_FACTORIAL = np.array([math.lgamma(count + 1) for count in range(limits.STOCK + 2)])


class Waits(NamedTuple):
    """A Gauss-Lobatto rule from no wait to the whole lead time."""

    shares: Floats  # (M,) of the lead time
    weights: Floats

    @staticmethod
    def for_stock(most: int) -> Waits:
        """With much stock, only short waits are likely, and they take more points."""
        return _lobatto(7 if most <= 5 else 13 if most <= 25 else 33)

    def log_weights(self, stock: Ints) -> Floats:
        """(..., M) of the waits at an empty shelf, where demand is slight. With no stock, the wait is the lead time."""
        weights = self.weights * (1 - self.shares) ** np.maximum(stock[..., None] - 1, 0)
        weights = np.where(stock[..., None] == 0, self.shares == 1, weights / weights.sum(axis=-1, keepdims=True))
        return np.where(weights > 0, np.log(np.maximum(weights, 1e-300)), IMPOSSIBLE)

    def counted(self, stock: Ints) -> Floats:
        """(..., M) 1 where a wait's change counts. With no wait, only a stock of one holds up a second repair."""
        return np.where((stock[..., None] == 1) | (self.shares > 0), 1.0, 0.0)

    def integrated(self, load: Floats) -> Floats:
        """Z at each wait, from the load (..., M) there. It is exact where 1 / load is linear, as for one unit."""
        before, after = np.maximum(load[..., :-1], NO_LOAD), np.maximum(load[..., 1:], NO_LOAD)
        fall = before / after - 1
        is_level = np.abs(fall) < 1e-9
        mean = before * np.where(is_level, 1.0, np.log(before / after) / np.where(is_level, 1.0, fall))
        return np.concatenate([0 * load[..., :1], (mean * np.diff(self.shares)).cumsum(axis=-1)], axis=-1)


@functools.cache
def _lobatto(points: int) -> Waits:
    legendre = np.polynomial.Legendre.basis(points - 1)
    nodes = np.concatenate([[-1.0], np.sort(legendre.deriv().roots().real), [1.0]])
    return Waits((nodes + 1) / 2, 1 / (points * (points - 1) * legendre(nodes) ** 2))


def pairing(load: Floats, regularity: Floats) -> Floats:
    """How often two demands fall within a lead time, against purely random ones. Units that wear make it rarer."""
    return 1 - regularity / np.maximum(load, NO_LOAD) ** 2


def log_effective_load(load: Floats, paired: Floats, demands: Ints) -> Floats:
    """The random load under which so many demands fall together as often. Each two of them count `paired` once."""
    return np.log(np.maximum(load, NO_LOAD)) + np.log(paired) * demands / 2


def odds_in_stock(stock: Ints, log_load: Floats) -> tuple[Floats, Floats]:
    """The log of the odds of a part on the shelf against none and nobody waiting, and the mean number there if any."""
    held = np.arange(1, max(1, int(stock.max(initial=0))) + 1)
    ways = _LOG_FACTORIAL[stock[..., None]] - _LOG_FACTORIAL[np.maximum(stock[..., None] - held, 0)]
    terms = np.where(held <= stock[..., None], ways - held * log_load[..., None], 2 * IMPOSSIBLE)
    top = terms.max(axis=-1, keepdims=True)
    weights = np.exp(terms - top)
    total = weights.sum(axis=-1)
    return top[..., 0] + np.log(total), weights @ held / total


def log_wait_weights(waits: Waits, stock: Ints, log_load: Floats, integrated: Floats) -> Floats:
    """(..., M), not normalised. The first takes in a part on the shelf."""
    weights = waits.log_weights(stock) + integrated
    weights[..., 0] = np.logaddexp(weights[..., 0], odds_in_stock(stock, log_load)[0])
    return weights


def normalised(log_weights: Floats) -> Floats:
    weights = np.exp(log_weights - log_weights.max(axis=-1, keepdims=True))
    return weights / weights.sum(axis=-1, keepdims=True)


def log_mixture(probability: Floats, logs: Floats) -> Floats:
    """log Σ probability × exp(logs) over the last axis, keeping the digits of a small loss."""
    loss = (probability * np.expm1(logs)).sum(axis=-1)
    if (loss > -0.5).all():
        return np.log1p(loss)
    whole = np.log(np.maximum((probability * np.exp(logs)).sum(axis=-1), 1e-300))
    return np.where(loss > -0.5, np.log1p(np.maximum(loss, -0.5)), whole)
