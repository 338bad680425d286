"""Rule out options and designs of one region by linear bounds on the conditions."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from optdesign.analysis.uncertainty.mean_roi import Roi
from optdesign.analysis.uncertainty.proof.conditions import Condition, Test
from optdesign.analysis.uncertainty.proof.regions import Linear, Linearisation, Region, linear_part
from optdesign.core.arrays import Bools, Floats, Ints
from optdesign.model.forms import Form
from optdesign.model.tables import Tables

_ROUNDING = 1e-14  # of the summed magnitudes of a bound's terms
_CUTS = 8  # that are added to one Lagrangian
_COARSE, _FINE = 2.0 ** np.arange(-14, 15), 2.0 ** np.linspace(-1, 1, 25)


class Screen(NamedTuple):
    """A design is ruled out unless `slack` less its options' reduced costs passes the test."""

    slack: Floats  # (T,)
    reduced_cost: Floats  # (A, T)
    test: Test

    @classmethod
    def of(cls, region: Region, bound: Linear, test: Test) -> Screen:
        best, reduced_cost = region.best(bound.table)
        slack = bound.constant + best + _ROUNDING * (np.abs(bound.constant) + np.abs(best))
        if test.needed is None:
            return cls(slack, reduced_cost, test)
        always = slack >= region.best(reduced_cost)[0]
        matters = ~always & (slack >= 0)
        return cls(slack[matters], reduced_cost[:, matters], Test(needed=test.needed - int(always.sum())))


class Relaxation:
    """The conditions in one region, made linear about the design with the best `guide` (A,)."""

    def __init__(self, region: Region, conditions: Sequence[Condition], guide: Floats) -> None:
        self.region, self.conditions, self.leaders = region, conditions, region.leaders(guide)
        self._linearised: dict[int, Linearisation] = {}
        self.bounds = [self._bound(condition) for condition in conditions]
        self.guide, self.screens = guide, self._screens()

    def _linear(self, tables: Tables, form: Form) -> Linear:
        if not form.weight.any():
            return linear_part(form, self.region)
        if id(tables) not in self._linearised:
            self._linearised[id(tables)] = Linearisation(tables, self.region, self.leaders)
        return self._linearised[id(tables)].of(form)

    def _bound(self, condition: Condition) -> Linear:
        bound = Linear.joined(list(map(self._linear, condition.tables, condition.forms)))
        if not condition.rois:
            return bound
        excess = Linear.joined(list(map(self._scaled_excess, condition.tables, condition.rois)))
        return Linear(bound.constant + excess.constant, bound.table + excess.table)

    def _scaled_excess(self, tables: Tables, roi: Roi) -> Linear:
        """McCormick's bound on excess × factor, at the greatest excess."""
        region = self.region
        design = region.options[region.design(self.leaders)]
        excess, tci, nominal = (self._linear(tables, form) for form in (roi.excess, roi.tci, roi.nominal_tci))
        factor, least_tci = roi.factor(design), tci.constant - region.best(-tci.table)[0]
        drift = Linear(nominal.constant - factor * tci.constant, nominal.table - factor * tci.table)
        low, high = (factor + (drift.constant + s * region.best(s * drift.table)[0]) / least_tci for s in (-1, 1))
        low, most = np.maximum(low, 0), excess.constant + region.best(excess.table)[0]
        return Linear(low * excess.constant + (high - low) * np.maximum(most, 0), low * excess.table)

    def _screens(self) -> list[Screen]:
        """First the cuts, which are cheap to apply. Then each condition case by case, alone and in a Lagrangian."""
        region, cuts, by_case = self.region, [], []
        pairs = [(bound, condition.test) for bound, condition in zip(self.bounds, self.conditions, strict=True)]
        concave = [(bound, test) for bound, test in pairs if test.is_concave(len(bound.constant))]
        rows = region.design(self.leaders)
        for index, (bound, test) in enumerate(pairs):
            own, is_concave = _cut(bound, test, rows), test.is_concave(len(bound.constant))
            is_plain = test == Test()
            cuts += [own] * is_concave
            if index and is_plain:
                continue
            added, used = _lagrangian(region, own, concave)
            cuts += [*used, own + added] if is_concave else used
            if not index:
                self.guide = (own + added)[1:]
            if not is_plain:
                by_case.append(Screen.of(region, bound, test))
                others = [pair for pair in concave if pair[0] is not bound]
                if (added := _lagrangian(region, own, others)[0] if is_concave else added).any():
                    by_case.append(
                        Screen.of(region, Linear(bound.constant + added[0], bound.table + added[1:, None]), test)
                    )
        if not cuts:
            return by_case
        stacked = np.transpose(cuts)
        return [Screen.of(region, Linear(stacked[0], stacked[1:]), Test(needed=len(cuts))), *by_case]

    def kept(self) -> Bools:
        """(A,) false where no design with the option passes, or where its leader always does as well."""
        region = self.region
        is_kept = np.ones(len(region.options), bool)
        for screen in self.screens:
            is_kept &= screen.test.passes(screen.slack - region.forced(screen.reduced_cost))
        leader = self.leaders[region.group]
        is_dominated = leader != np.arange(len(leader))
        is_dominated[region.outer[region.inner_groups]] = False
        for condition, bound in zip(self.conditions, self.bounds, strict=True):
            rows, samples = np.flatnonzero(is_dominated), len(bound.constant)
            if condition.rois or not condition.is_exact:
                return is_kept
            is_linear = condition.is_constraint and not any(form.weight.any() for form in condition.forms)
            if is_linear and condition.test.passes(bound.constant - region.best(-bound.table)[0]):
                continue  # every design of the region meets it
            test = condition.test if condition.test.is_concave(samples) else Test(needed=samples)
            is_dominated[rows] = test.passes(bound.table[leader[rows]] - bound.table[rows])
        return is_kept & ~is_dominated


def _cut(bound: Linear, test: Test, rows: Ints) -> Floats:
    """The constant, then the coefficients, of the weighted mean that is least favourable to a design."""
    if test == Test():
        return np.append(bound.constant.mean(), bound.table.mean(axis=1))
    cases, weights = test.critical(bound.constant + bound.table[rows].sum(axis=0))
    return np.append(bound.constant[cases] @ weights, bound.table[:, cases] @ weights)


def _lagrangian(region: Region, own: Floats, others: Sequence[tuple[Linear, Test]]) -> tuple[Floats, list[Floats]]:
    """A sum of multiples of cuts that lowers the greatest value of `own` when added to it, and those cuts.

    Each step takes the cut that the best design breaks most, and finds its multiplier by a line search.
    """
    added, used = np.zeros(len(own)), []
    for _ in range(_CUTS if others else 0):
        whole = own + added
        best, costs = region.best(whole[1:])
        rows = region.design(region.leaders(whole[1:]))
        cuts = np.transpose([_cut(bound, test, rows) for bound, test in others])
        sizes = region.best(cuts[1:])[1].sum(axis=0) + 1e-100
        broken = (cuts[0] + cuts[1:][rows].sum(axis=0)) / sizes
        if broken.min() >= 0 or not costs.any() or sizes[worst := broken.argmin()] < 1e-99:
            break
        cut, step = cuts[:, worst], costs.sum() / sizes[worst]
        for grid in (_COARSE, _FINE):
            trials = whole[:, None] + cut[:, None] * (step * grid)
            values = trials[0] + region.best(trials[1:])[0]
            step *= grid[values.argmin()]
        used.append(cut)
        if values.min() >= whole[0] + best:
            break
        added += step * cut
    return added, used


def survivors(region: Region, screens: Sequence[Screen], most: int) -> tuple[Ints | None, int]:
    """The designs that pass every screen, built block by block; None past `most` cells. Also the cells used."""
    layout, cells = region.layout, 0
    rows = np.zeros((1, layout.blocks), np.intp)
    slacks = [screen.slack[None] for screen in screens]
    block_of, outer = region.block[region.group], region.outer[region.group]
    # The costliest choices come first, since they rule out the most.
    weight = sum(s.reduced_cost.sum(axis=1) / (s.reduced_cost.sum() or 1.0) for s in screens) + np.zeros(len(outer))
    depth = sum(
        (np.isin(np.arange(layout.blocks), tier) * at for at, tier in enumerate(layout.tiers, 1)), 0 * layout.first
    )
    sizes = np.bincount(block_of)
    for block in np.lexsort((-np.bincount(block_of, weight) / sizes, sizes > 1, depth)).tolist():
        own = np.flatnonzero(block_of == block)
        if len(own) == 1:
            rows[:, block] = own[0]
            continue
        around = rows[:, layout.parent[block]] if layout.parent[block] >= 0 else np.full(len(rows), -1)
        state, option = np.nonzero(around[:, None] == outer[own])
        option = own[option]
        passed: list[Floats] = []
        for screen, slack in zip(screens, slacks, strict=True):
            if (cells := cells + len(state) * (slack.shape[1] + layout.blocks)) > most:
                return None, most
            left = slack[state]
            left -= screen.reduced_cost[option]
            passes = screen.test.passes(left)
            passed = [each[passes] for each in (*passed, left)]
            state, option = state[passes], option[passes]
        if (cells := cells + len(state) * layout.blocks) > most:
            return None, most
        rows, slacks = rows[state], passed
        rows[:, block] = option
    return region.options[rows], cells
