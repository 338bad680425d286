"""A linear bound on a remainder: each exp(L_j) replaced by a line, and the rows priced into the objective."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from optdesign.core.arrays import Bools, Floats, Ints
from optdesign.optimize.multipliers import price_rows
from optdesign.optimize.problem import ROUNDING
from optdesign.optimize.remainder import Remainder, most


@dataclass(frozen=True)
class Relaxation:
    """A design that meets the rows is worth at most `bound` less the sum of its options' `loss`."""

    linear: Floats  # (S, F, n, M) the forms made linear
    constant: Floats  # (S, F)
    noise: Floats  # (S, F) the most that rounding adds to each
    prices: Floats  # (S, F)
    loss: Floats  # (S, n, M) infinite where not live
    bound: Floats  # (S,)
    feasible: Ints  # (S, n) a choice worth trying

    def take(self, chosen: Bools | Ints | slice) -> Relaxation:
        return Relaxation(*(array[chosen] for array in vars(self).values()))

    def row_room(self) -> tuple[Floats, Floats]:
        """For each row alone: each option's loss on it (S, K, n, M), and the most that a design may lose (S, K)."""
        rows = self.linear[:, 1:]
        top = most(rows)
        return top[..., None] - rows, self.constant[:, 1:] + top.sum(axis=2) + self.noise[:, 1:]


class _Linear(NamedTuple):
    linear: Floats
    constant: Floats
    noise: Floats


def by_chords(remainder: Remainder, steps: Floats) -> Relaxation:
    return _priced(remainder, _chords(remainder, steps))


def by_tangents(remainder: Remainder, steps: Floats, point: Floats) -> Relaxation:
    """Exact at the log sums `point` (S, J) and close nearby. It guides the search but bounds nothing."""
    slope = np.exp(point)
    level = (np.expm1(point) - slope * point) @ steps
    return _priced(remainder, _linear(remainder, steps * slope, level, level))


def _chords(remainder: Remainder, steps: Floats) -> _Linear:
    """Valid in the box. A chord lies above exp; a form that gains from lost output takes the parallel tangent."""
    low, high = remainder.low, remainder.high
    width = np.maximum(high - low, 1e-150)
    shrink = -np.expm1(-width) / width  # the chord's slope over the slope at `high`
    slope = np.exp(high) * shrink
    touch = high + np.log(shrink)
    above, below = np.expm1(high) - slope * high, np.expm1(touch) - slope * touch
    return _linear(remainder, steps * slope, above @ steps, below @ steps)


def _linear(remainder: Remainder, slope: Floats, above: Floats, below: Floats) -> _Linear:
    """A - 1 lies between below + slope · L and above + slope · L."""
    weight, levels = remainder.weight, remainder.levels
    gained = np.einsum("sj,sjnm->snm", slope, remainder.logs)
    linear = remainder.linear + weight[:, :, None, None] * gained[:, None]
    settled = (slope * remainder.start[:, :levels]).sum(axis=1, keepdims=True)
    constant = remainder.start[:, levels:] + weight * (settled + np.where(weight > 0, above[:, None], below[:, None]))
    sizes = np.abs(remainder.start[:, levels:]) + most(np.abs(linear)).sum(axis=2)
    noise = ROUNDING * (sizes + np.abs(weight) * np.minimum(-remainder.low.min(axis=1, keepdims=True), 1))
    return _Linear(linear, constant, noise)


def _priced(remainder: Remainder, forms: _Linear) -> Relaxation:
    linear, constant, noise = forms
    prices, _, feasible = price_rows(linear, constant)
    score = np.einsum("sf,sfnm->snm", prices, linear)
    top = most(score)
    loss = np.where(remainder.live, top[..., None] - score, np.inf)
    bound = (prices * (constant + 2 * noise)).sum(axis=1) + top.sum(axis=1)
    return Relaxation(linear, constant, noise, prices, loss, bound, feasible)


def part_way(remainder: Remainder, relaxation: Relaxation, steps: Floats) -> Ints:
    """The best choice on the way, stage by stage, from the feasible one to the one that slightly lower prices give.

    Among like stages the prices alone give all of them one option or all another, and the best lies between.
    """
    _, stages, width = remainder.live.shape
    start = relaxation.feasible
    end = (relaxation.loss - 1e-4 * (relaxation.linear[:, 0] - most(relaxation.linear[:, 0])[..., None])).argmin(axis=2)
    cells = np.arange(stages) * width
    moves = (remainder.at(cells + end) - remainder.at(cells + start)).transpose(2, 0, 1)
    sums = remainder.sums(start) + np.concatenate([np.zeros((1, *moves.shape[1:])), moves.cumsum(axis=0)])
    values = remainder.values(steps, sums)
    moved = np.where((values[:, :, 1:] >= 0).all(axis=2), values[:, :, 0], -np.inf).argmax(axis=0)
    return np.where(np.arange(stages) < moved[:, None], end, start)


def chord_error(remainder: Remainder, relaxation: Relaxation, steps: Floats) -> Floats:
    """About the most (S,) by which the chords raise the bound."""
    sag = np.exp(remainder.high) * np.minimum((remainder.high - remainder.low) ** 2 / 8, 1) @ steps
    return sag * (relaxation.prices * np.abs(remainder.weight)).sum(axis=1)


def narrowed(remainder: Remainder, floor: Floats, steps: Floats) -> Remainder:
    """Shrink the box to the log sums that a design can have if it meets the rows and may reach `floor`."""
    count, levels, stages, width = remainder.logs.shape
    relaxation = _chords(remainder, steps)
    forms = relaxation.linear.shape[1]
    start = remainder.start[:, :levels]
    linear = np.empty((count, 2 * levels, 1 + forms, stages, width))
    linear[:, :, 0] = np.concatenate([remainder.logs, -remainder.logs], axis=1)
    linear[:, :, 1:] = relaxation.linear[:, None]
    constant = np.empty((count, 2 * levels, 1 + forms))
    constant[:, :, 0] = np.concatenate([start, -start], axis=1)
    constant[:, :, 1:] = (relaxation.constant + 2 * relaxation.noise)[:, None]
    constant[:, :, 1] -= floor[:, None]
    bound = price_rows(linear.reshape(-1, 1 + forms, stages, width), constant.reshape(-1, 1 + forms), 1e-4).bound
    margin = np.tile(ROUNDING * 100 * np.abs(remainder.low), 2)
    reach = np.minimum(np.concatenate([remainder.high, -remainder.low], axis=1), bound.reshape(count, -1) + margin)
    high = np.maximum(reach[:, :levels], remainder.low)
    return replace(remainder, high=high, low=np.minimum(-reach[:, levels:], high))
