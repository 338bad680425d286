"""The mean of the objective over all cases, as a form of one sample with a bound on its error.

The mean has a term w × exp(L) for each case and level. Write L as its value at an anchor design plus a change, and
weigh the cases of a level by w × exp(the anchor's L). A change is its weighted mean m plus a residual e, and by Taylor

    Σ w exp(L) = W exp(m) + at most W × growth × Var(e) / 2

where growth bounds exp(change). The residual is a sum over the blocks, so its sd is at most the sum of theirs.
The error is therefore at most (Σ spread[option])², which is zero at the anchor. One pass over the cases gives it all.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from optdesign.analysis.uncertainty.mean_roi import Roi
from optdesign.core.arrays import Floats, Ints
from optdesign.core.parallel import slices
from optdesign.model.forms import Form
from optdesign.model.formulation import Formulation
from optdesign.model.layout import Layout, picked
from optdesign.model.tables import Tables

_LARGEST_LOG = 200.0  # past it, a bound is useless and its products may overflow
_CACHED_CELLS = 60_000


class Anchor(NamedTuple):
    design: Ints
    objective: str
    nominal_tci: Form | None  # under roi


class Moments(NamedTuple):
    """Sums over cases. The first axis of size 2 parts the terms of positive weight from those of negative."""

    cases: int
    value: float  # of the anchor
    linear: Floats  # (K,)
    roi_squares: Floats  # (2, K) of each option's greatest effect on the two factors of the ROI's error
    weight: Floats  # (2, J)
    change: Floats  # (2, J, K)
    square: Floats  # (2, J, K)
    lowest: Floats  # (J,) the least logarithm of the anchor

    @classmethod
    def of(cls, forms: Formulation, anchor: Anchor) -> Moments:
        tables, design, layout = forms.tables, anchor.design, forms.tables.layout
        gain, roi_squares = _gain(forms, anchor)
        chosen = picked(tables.log_survival, design)
        logs = chosen.sum(axis=2)
        value = float(gain.at(design, logs).sum())
        linear = np.zeros(layout.options) if gain.linear is None else gain.linear.sum(axis=0)
        weight = gain.weight * np.exp(logs)
        signed = np.maximum(np.stack([weight.T, -weight.T], axis=1), 0)  # (J, 2, S)
        sides = np.flatnonzero(signed.any(axis=(0, 2)))
        first, second = np.zeros((2, 2, *tables.log_survival.shape[1:]))
        for some in slices(tables.samples, max(1, _CACHED_CELLS // tables.log_survival[0].size)):
            change, weights = layout.spread(chosen[some]), signed[:, sides, some]
            by_term = np.subtract(tables.log_survival[some], change, out=change).swapaxes(0, 1)
            first[sides] += (weights @ by_term).swapaxes(0, 1)
            np.square(change, out=change)
            second[sides] += (weights @ by_term).swapaxes(0, 1)
        return cls(tables.samples, value, linear, roi_squares, signed.sum(axis=2).T, first, second, logs.min(axis=0))

    def merged(self, other: Moments) -> Moments:
        terms = max(len(self.lowest), len(other.lowest))
        mine, theirs = self._with_terms(terms), other._with_terms(terms)
        return Moments._make(
            [*map(np.add, list[Any](mine[:-1]), list[Any](theirs[:-1])), np.minimum(mine.lowest, theirs.lowest)]
        )

    def _with_terms(self, count: int) -> Moments:
        """Scenarios may differ in their capacity levels."""
        if not (more := count - len(self.lowest)):
            return self
        weight, change, square = (
            np.pad(each, [(0, 0), (0, more), (0, 0)][: each.ndim]) for each in (self.weight, self.change, self.square)
        )
        return self._replace(weight=weight, change=change, square=square, lowest=np.pad(self.lowest, (0, more)))


def _gain(forms: Formulation, anchor: Anchor) -> tuple[Form, Floats]:
    """The form whose mean is the score, or its numerator, and `Moments.roi_squares`."""
    design, layout, logs = anchor.design, forms.tables.layout, forms.tables.log_survival
    if anchor.nominal_tci is None:
        return forms.goal(anchor.objective).gain, np.zeros((2, layout.options))

    def moved(table: Floats | None) -> Floats:
        assert table is not None
        return np.abs(table - layout.spread(picked(table, design)))

    roi = Roi.about(forms, design, anchor.nominal_tci)
    least_tci = forms.terms.total_capital + layout.min(forms.tables.capital).sum(axis=1)
    excess = moved(roi.excess.linear) + np.einsum("sj,sjk->sk", np.abs(roi.excess.weight), moved(logs))
    squares = np.square([excess, moved(roi.drift(design).linear) / least_tci[:, None]]).sum(axis=1)
    return roi.excess * roi.factor(design) + roi.nominal_tci * roi.at_design, squares


def _roi_error(mean_squares: Floats) -> Floats:
    """(K,) squared spreads. A product is at most the square of its factors' mean, however they are scaled."""
    excess, drift = np.sqrt(mean_squares)
    if not (excess.any() and drift.any()):
        return np.zeros(len(excess))
    scale = np.sqrt(drift.sum() / excess.sum())
    return np.asarray(np.square((excess * scale + drift / scale) / 2))


class Pooled(NamedTuple):
    """The mean gain lies between `gain` - (Σ below[option])² and `gain` + (Σ above[option])²."""

    log_survival: Floats  # (1, terms, K)
    gain: Form
    above: Floats  # (K,)
    below: Floats

    @classmethod
    def of(cls, moments: Moments, layout: Layout, anchor: Ints) -> Pooled | None:
        """None where the anchor all but never runs in some case."""
        is_used = moments.weight > 0
        is_used[0, 0] = True  # so that no array is empty
        divisor = np.where(moments.weight > 0, moments.weight, 1.0)[..., None]
        mean = moments.change / divisor
        top = layout.max(mean[is_used])
        if max(top.sum(axis=1).max(), -moments.lowest.min()) > _LARGEST_LOG:
            return None
        squares = np.maximum(moments.square - mean * moments.change, 0)
        variance = (np.exp(-moments.lowest) @ squares) / (2 * moments.cases)
        variance += _roi_error(moments.roi_squares / moments.cases)
        logs = (mean[is_used] - layout.spread(top))[None]
        weight = (moments.weight * [[1], [-1]])[is_used] * np.exp(top.sum(axis=1)) / moments.cases
        gain = Form(np.zeros(1), weight[None], moments.linear[None] / moments.cases)
        gain += moments.value / moments.cases - gain.at(anchor, picked(logs, anchor).sum(axis=2))
        return cls(logs, gain, *np.sqrt(variance))

    @classmethod
    def term_by_term(cls, tables: Tables, anchor: Anchor) -> Pooled:
        """With a term for each case and level. It is slower to solve, but has no error besides that of an ROI."""
        (gain, roi_squares), count = _gain(Formulation(tables), anchor), tables.samples
        weight = np.broadcast_to(gain.weight, tables.log_survival.shape[:2]).reshape(1, -1) / count
        linear = None if gain.linear is None else gain.linear.mean(axis=0, keepdims=True)
        spread, logs = np.sqrt(_roi_error(roi_squares / count)), tables.log_survival.reshape(1, weight.size, -1)
        return cls(logs, Form(gain.constant.mean(keepdims=True), weight, linear), spread, spread)
