"""Share a budget among plants' fronts, with a proof, while learning as little of each front as will do.

A Lagrange multiplier on the budget parts the plants, and bounds the total. Only the regions of a front that come within
the duality gap of that bound are then explored. The designs found are combined as a multiple-choice knapsack.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from optdesign.analysis.portfolio.curves import Curve
from optdesign.analysis.portfolio.fronts import Front, Point, Region, coordinates
from optdesign.core.arrays import Floats
from optdesign.core.clock import Clock
from optdesign.model.forms import Form
from optdesign.model.layout import Layout
from optdesign.optimize.engine import maximize
from optdesign.optimize.problem import GAP, Problem
from optdesign.optimize.trade_offs import efficient_points

_MULTIPLIER_ROUNDS = 40
_LOCAL_ROUNDS = 6
_REGIONS_AT_ONCE = 12  # of one plant
_NEAR = 0.2  # of the multiplier
_MOST_STATES = 500_000


class Allocation(NamedTuple):
    points: tuple[Point, ...]  # one a plant; none if no allocation was found
    bound: float
    proven: bool

    @property
    def value(self) -> float:
        return sum(point.value for point in self.points) if self.points else -np.inf


def spending_limit(fronts: Sequence[Front], budget: float) -> float:
    """The budget, with room for rounding: 0.1 + 0.2 must fit a budget of 0.3."""
    return budget + 1e-12 * abs(budget) + sum(front.resolution for front in fronts)


def least_known_spend(fronts: Sequence[Front]) -> float:
    return sum(min(point.spend for point in front.points) for front in fronts)


def find_multipliers(fronts: Sequence[Front], budgets: Floats, enough: float = GAP) -> None:
    """Column generation: solve every plant at the slope that the known designs' hull has at each budget."""
    for _ in range(_MULTIPLIER_ROUNDS):
        known = Curve.shared([Curve.hull(*coordinates(front.points)) for front in fronts])
        multipliers = known.slope_after(budgets)
        for front in fronts:
            front.solve_at(multipliers)
        if fronts[0].clock.is_up:
            return
        bounds = np.array([sum(front.intercepts[each] for front in fronts) for each in multipliers.tolist()])
        excess = bounds - known.intercepts(multipliers)
        budgets = budgets[excess > enough * np.abs(known.at(budgets)) + sum(front.rounding for front in fronts)]
        if not len(budgets):
            return


def allocate(fronts: Sequence[Front], budget: float, clock: Clock, enough: float = 0.0) -> Allocation:
    """Every front must have a design. The search ends with a proof, or at the relative gap `enough`."""
    limit = spending_limit(fronts, budget)
    if least_known_spend(fronts) > limit:
        is_proven = all([front.find_cheapest(heuristic=False) for front in fronts])  # noqa: C419  every one must run
        if least_known_spend(fronts) > limit:
            return Allocation((), np.inf, is_proven or sum(front.least_spend for front in fronts) > limit)
    search = _Search(fronts, limit, clock, enough)
    try:
        search.run()
    except KeyboardInterrupt:
        clock.interrupted = True
    return search.best


@dataclass
class _Candidates:
    """What of one plant's front may yet be part of a better allocation."""

    front: Front
    points: list[Point]
    regions: list[Region]

    def hull(self) -> Curve:
        parts = [coordinates(self.points), *(region.roof for region in self.regions)]
        return Curve.hull(*np.concatenate(parts, axis=1))


class _Test(NamedTuple):
    """A plant's design in any better allocation lies above one of these lines, and spends little enough."""

    slopes: Floats
    intercepts: Floats
    most_spend: float

    def margin(self, curve: Curve) -> float:
        return float((curve.intercepts(self.slopes) - self.intercepts).max())

    def passed_by(self, points: list[Point]) -> list[Point]:
        spend, value = coordinates(points)
        is_above = (value[:, None] - spend[:, None] * self.slopes > self.intercepts).any(axis=1)
        return [points[index] for index in np.flatnonzero(is_above & (spend <= self.most_spend))]

    def cutoff(self, region: Region, slope: float) -> float:
        """The least value - slope × spend of any design in the region that passes."""
        ends = np.array([[region.low], [region.high]])
        return float((self.intercepts + (self.slopes - slope) * ends).min())


class _Search:
    def __init__(self, fronts: Sequence[Front], limit: float, clock: Clock, enough: float) -> None:
        self.limit, self.clock, self.enough = limit, clock, enough
        self.plants = [_Candidates(front, front.efficient(), []) for front in fronts]
        self.best = Allocation(tuple(plant.points[0] for plant in self.plants), np.inf, False)
        self.rounding = sum(front.rounding for front in fronts)

    @property
    def tolerance(self) -> float:
        """A share of the least size that the optimum can have, for each of the three steps that may fall short."""
        return GAP / 3 * max(self.best.value, -self.best.bound, 0.0)

    @property
    def margin(self) -> float:
        """By how much an allocation must beat the incumbent to matter."""
        return self.tolerance * max(1.0, 3 * self.enough / GAP - 2)

    def run(self) -> None:
        self.local_search()
        is_combined = self.combine()
        if not all(np.isfinite(plant.front.intercepts.get(0.0, np.inf)) for plant in self.plants):
            return
        for plant in self.plants:
            plant.regions = plant.front.regions()
        if self.prune() is not None:  # neighbours that survive it would otherwise be found again, one solve each
            for plant in self.plants:
                plant.regions = plant.front.split_at(plant.regions, plant.points)
        is_stuck = False
        while True:
            tests = self.prune()
            if tests is None or (is_combined and not any(plant.regions for plant in self.plants)):
                bound = min(self.best.bound, self.best.value + self.margin + 2 * self.tolerance)
                self.best = self.best._replace(bound=max(bound, self.best.value), proven=not self.enough)
                return
            if self.clock.is_up or is_stuck:
                return
            explored = [self.explore(plant, test) for plant, test in tests if plant.regions]
            is_combined = self.combine()
            is_stuck = not (explored and all(explored))

    def local_search(self) -> None:
        """A good incumbent leaves little to explore. Let each plant change one block at a time, in any combination."""
        known = Curve.shared([plant.hull() for plant in self.plants])
        multiplier = float(known.slope_after(np.array([self.limit]))[0])
        for _ in range(_LOCAL_ROUNDS):
            before = self.best.value
            self.combine(heuristic=True)
            if self.clock.is_up or before == self.best.value:
                return
            for plant, point in zip(self.plants, self.best.points, strict=True):
                points = plant.points + plant.front.neighbours(point, multiplier)
                plant.points = [points[index] for index in efficient_points(*coordinates(points), 0.0)]

    def precision(self, plant: _Candidates) -> float:
        return max(self.tolerance / len(self.plants), plant.front.rounding)

    def combine(self, *, heuristic: bool = False) -> bool:
        """Find the best allocation of the known designs, and return whether it is proven so."""
        if not all(plant.points for plant in self.plants):
            return True
        points = [point for plant in self.plants for point in plant.points]
        spend, value = (Form.sum_of(column[None]) for column in coordinates(points))
        layout, shape = Layout([len(plant.points) for plant in self.plants]), (1, len(points))
        precision = np.array([max(self.margin, self.rounding)])
        problem = Problem(layout, np.zeros(shape)[None], np.ones(shape, bool), value, (-spend + self.limit,))
        # With the time up, it is still worth a moment to make use of the designs found.
        clock = Clock(1.0) if self.clock.is_up else self.clock
        best = maximize(replace(problem, precision=precision), "auto", clock, heuristic=heuristic or self.clock.is_up)
        if best.value[0] > self.best.value:
            self.best = self.best._replace(points=tuple(points[index] for index in best.design[0]))
        return bool(best.proven[0])

    def prune(self) -> list[tuple[_Candidates, _Test]] | None:
        """Lower the bound, and drop the points and regions that cannot beat the incumbent. None if nothing can."""
        target = self.best.value + max(self.margin, self.rounding)
        if not all(plant.points or plant.regions for plant in self.plants):
            return None
        plants = sorted(self.plants, key=lambda plant: (bool(plant.regions), len(plant.points)))
        hulls = [plant.hull() for plant in plants]
        # Plants with no region left are combined exactly, as states. A hull would hide how lumpy their choices are.
        spend, value = np.zeros(1), np.zeros(1)
        while True:
            rest = Curve.shared(hulls)
            bounds = value + rest.at(self.limit - spend)
            spend, value, bounds = (column[bounds > target] for column in (spend, value, bounds))
            if not len(bounds):
                return None
            if len(plants) == 1 or plants[0].regions or len(spend) * len(plants[0].points) > _MOST_STATES:
                break
            more_spend, more_value = coordinates(plants[0].points)
            spend, value = (spend + more_spend[:, None]).ravel(), (value + more_value[:, None]).ravel()
            kept = efficient_points(spend, value, 0.0)
            spend, value, plants, hulls = spend[kept], value[kept], plants[1:], hulls[1:]
        self.best = self.best._replace(bound=min(self.best.bound, float(bounds.max()) + 2 * self.tolerance))

        # Each state has its own multiplier. A design's reduced cost there must be less than the state's gap.
        slopes, group = np.unique(rest.slope_after(self.limit - spend), return_inverse=True)
        gaps = np.zeros(len(slopes))
        np.maximum.at(gaps, group, bounds - target)
        spare = self.limit - spend.min() - rest.spend[0]
        tests = []
        for plant, hull in zip(plants, hulls, strict=True):
            test = _Test(slopes, hull.intercepts(slopes) - gaps, hull.spend[0] + spare + plant.front.resolution)
            plant.points = test.passed_by(plant.points)
            plant.regions = [
                part
                for region in plant.regions
                for part in region.part(-np.inf, test.most_spend)
                if test.margin(part.roof) > 0 and part.roof.value.max() > part.floor + self.precision(plant)
            ]
            tests.append((plant, test))
        return tests

    def explore(self, plant: _Candidates, test: _Test) -> bool:
        """Solve in the plant's most promising regions, and return whether each solve was proven."""
        regions = sorted(plant.regions, key=lambda region: -test.margin(region.roof))
        now, later = regions[:_REGIONS_AT_ONCE], regions[_REGIONS_AT_ONCE:]
        # Any slope is valid. The chord's halves a region best, but a very steep one would magnify rounding errors.
        # Near the multiplier, the multiplier itself is best: its cutoff lets only designs that pass the test through.
        multiplier = float(test.slopes.max())
        slopes = np.array([min(region.slope, 4 * multiplier) for region in now])
        if len(test.slopes) == 1:
            slopes[np.abs(slopes - multiplier) < _NEAR * multiplier] = multiplier
        cutoffs = np.array([test.cutoff(region, slope) for region, slope in zip(now, slopes.tolist(), strict=True)])
        found, left, is_proven = plant.front.explore(now, slopes, cutoffs, self.precision(plant))
        plant.points, plant.regions = plant.points + found, later + left
        return is_proven
