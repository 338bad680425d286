"""Bound a series problem by sums over its blocks, and list the designs that could reach a cutoff."""

from __future__ import annotations

import numpy as np

from optdesign.core.arrays import Bools, Floats, Ints
from optdesign.model.layout import over_later_blocks
from optdesign.optimize.problem import Problem

_MULTIPLIERS = np.append(0.0, np.geomspace(1e-4, 1e4, 65))  # in units of the ratio of two forms' ranges
_FINER = np.geomspace(0.75, 1.33, 25)
_SLACK = 1e-11  # of a form's terms, for rounding


class Sieve:
    """Keeps the options of every design that meets the rows and reaches the cutoff, in one sample with no nests.

    By the mean value theorem, a form changes from a reference design by the sum of the changes in the logarithms times
    a marginal value within a known range, which gives a bound that is a sum.
    """

    def __init__(self, problem: Problem, cutoff: float) -> None:
        self.problem, self.layout, self.cutoff = problem, problem.layout, cutoff
        self.active: Bools = problem.active[0]
        self.bound = np.inf  # on the objective of those designs
        self.forms = [problem.objective - cutoff, *problem.rows]
        self.weights = problem.weights[0]
        self.linear = np.array([0.0 * self.active if f.linear is None else f.linear[0] for f in self.forms])
        gains = self.linear + self.weights @ problem.log_survival[0]
        before = np.inf
        while not self.is_empty and (count := self.active.sum()) < before:
            self.reference = self.layout.argmax(np.where(self.active, gains[0], -np.inf))
            self.constants, self.gains = self._sums()
            gains, before, self.best = self.gains, count, self.layout.max(self.gains, self.active)
            spare = self.constants + self.best.sum(axis=1)
            self.bound = min(self.bound, cutoff + float(spare[0]))
            self.active = self.active & (gains - self.layout.spread(self.best) >= -spare[:, None]).all(axis=0)

    @property
    def is_empty(self) -> bool:
        return not self.layout.count(self.active).all()

    def designs(self, blocks: Ints, most: int) -> Ints | None:
        """What those designs may choose (C, m) in m of the blocks; None if that is more than `most`."""
        order = self.layout.count(self.active)[blocks].argsort(kind="stable")
        best, trail = self.best[:, blocks[order]], []
        sums = (self.constants + self.best.sum(axis=1) - best.sum(axis=1))[None]
        for place, later in zip(order.tolist(), over_later_blocks(best).T, strict=True):
            span = self.layout.span(blocks[place])
            options = span.start + np.flatnonzero(self.active[span])
            if len(sums) * len(options) > 200 * most:
                return None
            sums = (sums[:, None] + self.gains[:, options].T).reshape(-1, len(self.gains))
            rows = np.flatnonzero((sums + later >= 0).all(axis=1))
            if len(rows) > most:
                return None
            sums = sums[rows]
            trail.append((place, rows // len(options), options[rows % len(options)]))
        designs, state = np.empty((len(sums), len(blocks)), np.intp), np.arange(len(sums))
        for place, parents, options in reversed(trail):
            designs[:, place], state = options[state], parents[state]
        return designs

    def _sums(self) -> tuple[Floats, Floats]:
        """Constants (F,) and gains (F, K). For any design that is wanted, each constant + Σ gains is at least zero."""
        layout, logs, weights, reference = self.layout, self.problem.log_survival[0], self.weights, self.reference
        at_reference, given = logs[:, reference].sum(axis=1), np.array([form.constant[0] for form in self.forms])
        low, high = (np.exp(extreme(logs, self.active).sum(axis=1)) for extreme in (layout.min, layout.max))
        slack = given + layout.max(self.linear, self.active).sum(axis=1) - np.minimum(weights, 0.0).sum(axis=1)
        with np.errstate(all="ignore"):
            least = np.where(weights > 0, 1 - np.maximum(slack, 0.0)[:, None] / weights, 0.0).max(axis=0)
        low = np.minimum(np.maximum(low, least), np.exp(at_reference))
        change = logs - layout.spread(logs[:, reference])
        ends = weights * low, weights * high
        gains = self.linear + np.maximum(*ends) @ np.maximum(change, 0) + np.minimum(*ends) @ np.minimum(change, 0)
        lost = weights * np.expm1(at_reference)
        magnitude = np.abs(given) + np.abs(lost).sum(axis=1) + np.abs(self.linear[:, reference]).sum(axis=1)
        constants = given + lost.sum(axis=1) + _SLACK * magnitude
        if len(gains) == 1:
            return constants, gains
        multipliers = self._multipliers(constants, gains)
        return np.append(multipliers @ constants, constants), np.vstack([multipliers @ gains, gains])

    def _multipliers(self, constants: Floats, gains: Floats) -> Floats:
        """Of a sum of the bounds that is tighter than each, found one at a time. Any not negative are valid."""
        multipliers, ranges = np.eye(len(gains))[0], np.abs(gains[:, self.active]).max(axis=1)
        for is_finer in (False, False, True)[len(gains) == 2 :]:
            for row in range(1, len(gains)):
                unit = ranges[0] / ranges[row] if ranges[row] else 0.0
                values = multipliers[row] * _FINER if is_finer else _MULTIPLIERS * unit
                tried = np.tile(multipliers, (len(values), 1))
                tried[:, row] = values
                bounds = tried @ constants + self.layout.max(tried @ gains, self.active).sum(axis=1)
                multipliers = tried[bounds.argmin()]
        return multipliers
