"""Bounds on what waiting for parts adds to a cluster's figures, and on how a swap changes that, over boxes of designs.

A *box* allows each of the m members some of its options, and each of the P parts T of its stock levels.
Every array starts with the axes (boxes, Y). The formulas are those of `shelf.py` and their derivatives.
"""

from __future__ import annotations

import functools

import numpy as np

from optdesign.core.arrays import Floats, Ints
from optdesign.core.intervals import Interval
from optdesign.spares import shelf
from optdesign.spares.effects import Sharing

_UNIT = Interval(np.zeros(1), np.ones(1))


def with_relative_regularity(sharing: Sharing, vectors: Floats) -> Floats:
    """Each regularity as a share of the square of its load, which stays in range on the way between two options."""
    by_lane, cross = sharing.vectors.split(vectors.copy())
    by_lane[..., -1] /= np.maximum(by_lane[..., -2], shelf.NO_LOAD) ** 2
    return sharing.vectors.joined(by_lane, cross)


class Enclosure:
    def __init__(self, sharing: Sharing, vectors: Interval, stock: Ints) -> None:
        """`vectors` (boxes, Y, m, size) have relative regularities. `stock` is (boxes, P, T), repeats allowed."""
        self.sharing, self.stock = sharing, stock[:, None]
        by_lane = vectors.rising(lambda each: sharing.vectors.split(each)[0])
        self.cross = vectors.rising(lambda each: sharing.vectors.split(each)[1][:, :, *sharing.links[:2]])
        totals = by_lane.rising(self._by_part)
        self.counted = sharing.waits.counted(self.stock[..., None])
        self.change = totals.rising(lambda each: sharing.vectors.unpacked(each).change[:, :, :, None] * self.counted)
        self._bound_loads(by_lane[..., -2], by_lane[..., -1], totals[..., -2])
        self._bound_waits(totals.rising(lambda each: sharing.vectors.unpacked(each).integrated))
        self._bound_figures()

    def _by_part(self, by_lane: Floats) -> Floats:
        return np.asarray(self.sharing.uses @ by_lane.reshape(*by_lane.shape[:2], -1, by_lane.shape[-1]))

    def _bound_loads(self, load: Interval, regularity: Interval, total: Interval) -> None:
        """The pairing is 1 - Σ regularity × share², over the members' shares of the load."""
        whole = total[:, :, self.sharing.part_of]
        self.others = Interval(
            *(np.maximum(a - b, 0) + shelf.NO_LOAD for a, b in ((whole.low, load.low), (whole.high, load.high)))
        )
        share = Interval(load.low / (load.low + self.others.high), load.high / (load.high + self.others.low))
        self.squared_share, self.own_regularity = share * share, regularity * share
        summed = (regularity * self.squared_share)[..., None].rising(self._by_part)[..., 0]
        flat = self.own_regularity.high.reshape(*load.low.shape[:2], 1, -1)
        greatest = np.maximum((self.sharing.uses * flat).max(axis=-1), 0)  # since the shares sum to 1
        self.regularity = summed.within(Interval(np.array(shelf.REGULARITY[0]), greatest))
        self.pairing = -self.regularity + 1.0
        self.log_load = Interval(*(
            shelf.log_effective_load(own[..., None], paired[..., None], self.stock + 1)
            for own, paired in ((total.low, self.pairing.low), (total.high, self.pairing.high))
        ))  # fmt: skip

    def _bound_waits(self, integrated: Interval) -> None:
        weights = integrated[:, :, :, None] + self.sharing.waits.log_weights(self.stock)
        slopes = []
        for first, log_load in ((weights.low[..., 0], self.log_load.high), (weights.high[..., 0], self.log_load.low)):
            odds, held = shelf.odds_in_stock(self.stock, log_load)
            first[:] = np.logaddexp(first, odds)
            slopes.append(-held * np.exp(odds - first))
        self.first_by_load = Interval(slopes[1], slopes[0])  # d log weight / d log load, which rises with the load
        self.probability = _normalised(weights)
        self.mean_wait = self.probability.dot(self.sharing.waits.shares).within(_UNIT)

    def _bound_figures(self) -> None:
        probability = self.probability[..., None, :]
        mixture = _log_mixture(probability, self.change[..., :-1, :])
        self.figures = _joined(mixture, (probability * self.change[..., -1:, :]).sum(-1), -1)  # (..., P, T, H)
        self.waits = self.mean_wait.hull(-1)
        first, second = self.sharing.links[2].T
        self.crossed = (self.cross * (self.waits[:, :, first] * self.waits[:, :, second])[..., None]).sum(2)
        self.by_mean_wait = self._of_link(first, second) + self._of_link(second, first)  # (boxes, Y, P, H)

    def _of_link(self, own: Ints, other: Ints) -> Interval:
        is_own = own == np.arange(self.sharing.parts)[:, None]
        return (self.cross * self.waits[:, :, other, None]).rising(lambda each: is_own @ each)

    @property
    def added(self) -> Interval:
        """(boxes, Y, H)"""
        return self.figures.hull(-2).sum(2) + self.crossed

    def shares(self, box: Ints, member: Ints, vectors: Floats) -> Interval:
        """(R, Y, H): what members with these vectors (R, Y, size) bear of `added`, such that a design's sum holds it.

        A mixture is Σ change × (the wait's probability while the plant is up), at some smaller changes.
        """
        sharing, probability = self.sharing, self.probability[..., None, :]
        logs = Interval(np.minimum(self.change.low[..., :-1, :], 0), np.maximum(self.change.high[..., :-1, :], 0))
        relative = (logs - _log_mixture(probability, logs)[..., None]).rising(lambda e: np.exp(np.minimum(e, 200)))
        slope = (_joined(probability * relative, probability, -2).within(_UNIT) * self.counted).hull(3)
        by_lane, cross = sharing.vectors.split(vectors)
        change = sharing.vectors.unpacked(by_lane).change
        own = (slope[box, :, sharing.part_of[member, lane]].dot(change[:, :, lane]) for lane in self._lanes)
        return functools.reduce(Interval.__add__, own) + self._of_cross(box, member, cross)

    @property
    def _lanes(self) -> list[int]:
        return list(np.flatnonzero((self.sharing.part_of >= 0).any(axis=0)))

    def _of_cross(self, box: Ints, member: Ints, cross: Floats) -> Interval | float:
        if not len(self.sharing.links[0]):
            return 0.0
        parts = self.sharing.part_of[member][:, self.sharing.vectors.pairs]
        both = self.waits[box[:, None], :, parts[..., 0]] * self.waits[box[:, None], :, parts[..., 1]]
        return both.rising(lambda each: each.swapaxes(1, 2)[:, :, None]).dot(cross.swapaxes(2, 3))

    def stock_swaps(self, target: Ints) -> Interval:
        """(boxes, Y, P, T, H): the change when each stock gives way to the one at `target` (boxes, P)."""
        index = target[:, None, :, None]
        figures = self.figures.rising(lambda each: np.take_along_axis(each, index[..., None], axis=3)) - self.figures
        wait = self.mean_wait.rising(lambda each: np.take_along_axis(each, index, axis=3)) - self.mean_wait
        return figures + self.by_mean_wait[:, :, :, None] * wait[..., None]

    def option_swaps(self, box: Ints, member: Ints, before: Floats, after: Floats) -> Interval:
        """(R, Y, H): the change as a member goes from one vector (R, Y, size) to another. A mean value form."""
        sharing, (by_change, by_weight) = self.sharing, self._slopes()
        (old, old_cross), (new, new_cross) = map(sharing.vectors.split, (before, after))
        step = sharing.vectors.unpacked(new - old)
        change = Interval(*np.zeros((2, *before.shape[:2], sharing.vectors.figures)))
        by_load = by_weight[..., 0] * self.first_by_load[..., None]
        by_pairing = (by_load * (self.stock[..., None] + 1)).hull(3) * self.pairing.inverse()[..., None]
        by_load, by_change, by_weight = (each.hull(3) for each in (by_load, by_change, by_weight))
        for lane in self._lanes:
            part, own = np.s_[box, :, sharing.part_of[member, lane]], np.s_[box, :, member, lane]
            ends = [np.log((new[:, :, lane, -2] + rest) / (old[:, :, lane, -2] + rest)) for rest in self.others[own]]
            log_load = Interval(np.minimum(*ends), np.maximum(*ends))
            regularity = (self.own_regularity[own] - self.regularity[part]) * log_load
            regularity += self.squared_share[own] * (step.regularity[:, :, lane] / 2)
            change += by_change[part].dot(step.change[:, :, lane]) + by_weight[part].dot(
                step.integrated[:, :, lane, None]
            )
            change += by_load[part] * log_load[..., None] - by_pairing[part] * regularity[..., None]
        return change + self._of_cross(box, member, new_cross - old_cross)

    def _slopes(self) -> tuple[Interval, Interval]:
        """(boxes, Y, P, T, H, M) of each figure: by its change at a wait, and by that wait's log weight."""
        probability, excess = self.probability[..., None, :], self.change - self.figures[..., None]
        relative = excess[..., :-1, :].rising(lambda each: np.expm1(np.minimum(each, 200)))
        by_change = _joined(probability * (relative + 1.0), probability, -2).within(_UNIT)
        by_weight = _joined(relative, excess[..., -1:, :], -2)
        if len(self.sharing.links[0]):
            later = -self.mean_wait[..., None, None] + self.sharing.waits.shares
            by_weight += self.by_mean_wait[:, :, :, None, :, None] * later
        is_open = (self.stock > 0)[..., None, None]  # with no stock, the wait is sure
        return by_change * self.counted, by_weight * (probability * is_open)


def _log_mixture(probability: Interval, logs: Interval) -> Interval:
    """One form keeps the digits of a small loss, and the other those of a small survival probability."""
    loss = (probability * logs.rising(np.expm1)).sum(-1)
    mixture = loss.rising(lambda each: np.log1p(np.maximum(each, -0.5)))
    if (is_great := loss.low < -0.5).any():
        survival = (probability * logs.rising(np.exp)).sum(-1).rising(lambda each: np.log(each + 1e-300))
        mixture = Interval(
            np.where(is_great, survival.low, mixture.low), np.minimum(mixture.high, survival.high + 1e-14)
        )
    return mixture


def _joined(first: Interval, second: Interval, axis: int) -> Interval:
    return Interval(*(np.concatenate(ends, axis) for ends in zip(first, second, strict=True)))


def _normalised(log_weights: Interval) -> Interval:
    """Probabilities along the last axis. Each is least where its own weight is least and the others are greatest."""
    others = ~np.eye(log_weights.low.shape[-1], dtype=bool)

    def share(own: Floats, rest: Floats) -> Floats:
        return np.asarray(
            1 / (1 + (np.exp(np.minimum(rest[..., None, :] - own[..., None], 600)) * others).sum(axis=-1))
        )

    return Interval(share(log_weights.low, log_weights.high), share(log_weights.high, log_weights.low))
