"""Interval dominance among partial designs, given bounds on the marginal values of their survival probabilities.

Arrays have a first axis of independent sets. Each set has C candidates, with J terms and F forms.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from optdesign.core.arrays import Bools, Floats, Ints
from optdesign.core.intervals import Interval
from optdesign.optimize.problem import ROUNDING

_ALL_PAIRS = 40_000  # cells, up to which every candidate is compared with every other


class Candidates(NamedTuple):
    survival: Floats  # (sets, C, J) P - 1, which keeps more digits
    linear: Floats  # (sets, C, F)
    values: Interval  # (sets, J, F) of each survival probability
    may_dominate: Bools  # (sets, C) false where a swap to it could give an excluded design

    def scores(self, position: float = 0.5) -> Floats:
        """(sets, C, F) at values part of the way from the low bounds to the high."""
        return self.linear + self.survival @ (self.values.low * (1 - position) + self.values.high * position)

    def least_lead(self, rival: Ints) -> Floats:
        """(sets, C, F) the least by which a swap from each candidate to its `rival` (sets, C or 1) raises each form."""
        each = np.arange(len(rival))[:, None]
        return (
            _least_gain(self.survival[each, rival] - self.survival, self.values)
            + self.linear[each, rival]
            - self.linear
        )

    def take(self, kept: Ints) -> Candidates:
        return Candidates(self.survival[:, kept], self.linear[:, kept], self.values, self.may_dominate[:, kept])


def _least_gain(change: Floats, values: Interval) -> Floats:
    return np.maximum(change, 0) @ values.low + np.minimum(change, 0) @ values.high


def within_gap(candidates: Candidates, alive: Bools, gap: float) -> Bools:
    """Reduced-cost fixing: drop those that a swap would improve by more than `gap` in the last form."""
    for position in (0.5, 0.0, 1.0):
        best = np.where(alive, candidates.scores(position)[..., -1], -np.inf).argmax(axis=1)
        alive = alive & (candidates.least_lead(best[:, None])[..., -1] <= gap)
    return alive


def undominated(candidates: Candidates, alive: Bools, forms: int) -> Bools:
    """Drop each that another equals or beats in the first `forms` forms, at any values within the bounds."""
    values = Interval(*(end[..., :forms] for end in candidates.values))
    candidates = candidates._replace(linear=candidates.linear[..., :forms], values=values)
    noise = ROUNDING / 20 * np.abs(candidates.linear)
    scores, (sets, count, terms) = candidates.scores(), candidates.survival.shape
    if sets * count * count * max(terms, forms) <= _ALL_PAIRS:
        return _unbeaten_by_any(candidates, scores, alive, noise)

    def unbeaten(rival: Ints) -> Bools:
        can = np.take_along_axis(alive & candidates.may_dominate, rival, axis=1) & (rival != np.arange(count))
        return alive & ~(can & (candidates.least_lead(rival) >= -noise).all(axis=2))

    if forms == 1:
        for position in (0.5, 0.0, 1.0):
            score = np.where(alive & candidates.may_dominate, candidates.scores(position)[..., 0], -np.inf)
            alive = unbeaten(score.argmax(axis=1)[:, None])
    pairs = [(scores[..., row], scores[..., 0]) for row in range(1, forms)]
    for first, second in pairs or [(candidates.linear[..., 0], scores[..., 0] - candidates.linear[..., 0])]:
        alive = unbeaten(leaders(first, np.where(alive & candidates.may_dominate, second, -np.inf)))
    return alive


def leaders(first: Floats, second: Floats) -> Ints:
    """For each candidate, the one with the highest `second` among those with at least its `first`."""
    each, order = np.arange(len(first))[:, None], np.lexsort((-second, -first), axis=1)
    ranked = second[each, order]
    leads = np.ones(ranked.shape, bool)
    leads[:, 1:] = ranked[:, 1:] > np.maximum.accumulate(ranked, axis=1)[:, :-1]
    leader = np.empty_like(order)
    leader[each, order] = order[each, np.maximum.accumulate(leads * np.arange(order.shape[1]), axis=1)]
    return leader


def _unbeaten_by_any(candidates: Candidates, scores: Floats, alive: Bools, noise: Floats) -> Bools:
    survival, linear, (low, high), may_dominate = candidates
    change = survival[:, :, None] - survival[:, None]  # the rival, then the candidate
    lead = _least_gain(change, Interval(low[:, None], high[:, None])) + linear[:, :, None] - linear[:, None]
    beats = (lead >= -noise[:, None]).all(axis=3) & (alive & may_dominate)[:, :, None]
    # Only an earlier one in a fixed order may dominate, so that of equals one stays.
    rank = np.lexsort(-np.moveaxis(scores, 2, 0), axis=1).argsort(axis=1)
    return alive & ~(beats & (rank[:, :, None] < rank[:, None])).any(axis=1)
