"""What is known of one plant's Pareto front of value against spend. It is learnt only by solving the plant."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from optdesign.analysis.portfolio.curves import Curve
from optdesign.core.arrays import Floats, Ints
from optdesign.model.evaluator import single_changes
from optdesign.optimize.engine import maximize
from optdesign.optimize.problem import ROUNDING, Incumbent, Problem
from optdesign.optimize.search import Search
from optdesign.optimize.trade_offs import efficient_points

_NEIGHBOURS = 60


class Point(NamedTuple):
    """A design that meets its plant's constraints."""

    spend: float
    value: float
    design: Ints


class Region(NamedTuple):
    """A range of spend that may hold designs not yet found. One worth `floor` or less is dominated by a known one."""

    roof: Curve  # no design in the range lies above it
    floor: float
    slope: float  # of the chord across it

    @property
    def low(self) -> float:
        return float(self.roof.spend[0])

    @property
    def high(self) -> float:
        return float(self.roof.spend[-1])

    def part(self, low: float, high: float) -> Iterator[Region]:
        """What lies between two spends, if anything."""
        low, high = max(low, self.low), min(high, self.high)
        if low <= high:
            yield self._replace(roof=self.roof.between(low, high))


def coordinates(points: Sequence[Point]) -> tuple[Floats, Floats]:
    return np.array([point.spend for point in points]), np.array([point.value for point in points])


class Front:
    def __init__(self, search: Search, objective: str) -> None:
        self.search, self.clock, tables = search, search.clock, search.tables
        self.spend, gain = search.formulation.delta_tci, search.formulation.goal(objective).gain
        self.problem = search.problem(gain)
        self.most_spend = float(tables.layout.max(np.abs(tables.capital)).sum())
        self.least_spend = -self.most_spend  # a lower bound
        self.resolution = ROUNDING * self.most_spend or ROUNDING  # spends closer than this are equal
        linear = 0.0 if gain.linear is None else tables.layout.max(np.abs(gain.linear)).sum()
        self.rounding = 10 * ROUNDING * float(abs(gain.constant[0]) + linear) or ROUNDING  # and values likewise
        self.points: list[Point] = []
        self.intercepts: dict[float, float] = {}  # by multiplier: no design has a greater value - multiplier × spend
        self.is_infeasible = False
        self._add(tables.base)

    def find_cheapest(self, *, heuristic: bool) -> bool:
        """Returns whether it is proven. Under a `min_investment`, a proof is a subset-sum problem, and slow."""
        best = maximize(replace(self.problem, objective=-self.spend), "auto", self.clock, heuristic=heuristic)
        self.is_infeasible = best.status == "infeasible"
        if best.found[0]:
            self._add(best.design[0])
            self.least_spend = max(self.least_spend, -float(best.value[0] if best.proven[0] else best.bound[0]))
        return bool(best.proven[0])

    def solve_at(self, multipliers: Floats) -> None:
        """Find the best design when each unit of capital is charged each multiplier."""
        multipliers = np.array([each for each in np.unique(multipliers).tolist() if each not in self.intercepts])
        if not len(multipliers) or self.clock.is_up:
            return
        best = maximize(self._charged(multipliers), "auto", self.clock)
        self.is_infeasible = best.status == "infeasible"
        for design in best.design[best.found]:
            self._add(design)
        self.intercepts |= dict(zip(multipliers.tolist(), best.bound.tolist(), strict=True))

    def efficient(self) -> list[Point]:
        """The known designs that no other known one dominates, by rising spend."""
        self.points = [self.points[index] for index in efficient_points(*coordinates(self.points), 0.0)]
        return list(self.points)

    def neighbours(self, point: Point, multiplier: float) -> list[Point]:
        """The feasible designs, one change away, with the greatest value - multiplier × spend."""
        tables = self.search.tables
        score = single_changes(tables, self.problem.objective - self.spend * multiplier, point.design)[0]
        score[point.design] = -np.inf
        options = np.argsort(-score, kind="stable")[:_NEIGHBOURS]
        designs = tables.layout.with_options(point.design, options)
        same = np.zeros(len(options), np.intp)
        spend, value = self.spend.at(designs, None, same), self.problem.value(designs, same)
        return [Point(*each) for each in zip(spend.tolist(), value.tolist(), designs, strict=True) if each[1] > -np.inf]

    def regions(self) -> list[Region]:
        """Those before, between and after the known designs. The plant must have a bound at the multiplier 0."""
        points = self.efficient()
        ends = np.array([min(self.least_spend, points[0].spend), self.most_spend + self.resolution])
        roof = Curve(ends, np.full(2, self.intercepts[0.0]))
        for multiplier, intercept in self.intercepts.items():
            roof = roof.under(multiplier, intercept) if np.isfinite(intercept) else roof
        regions = [*Region(roof, -np.inf, np.inf).part(-np.inf, points[0].spend - self.resolution)]
        for left, right in itertools.pairwise(points):
            chord = (right.value - left.value) / (right.spend - left.spend)
            regions += Region(roof, left.value, chord).part(left.spend, right.spend - self.resolution)
        return [*regions, *Region(roof, points[-1].value, 0.0).part(points[-1].spend, np.inf)]

    def explore(
        self, regions: Sequence[Region], slopes: Floats, cutoffs: Floats, precision: float
    ) -> tuple[list[Point], list[Region], bool]:
        """Find the design with the greatest value - slope × spend in each region, if that beats its cutoff.

        Returns those designs, what is left of the regions on either side of them, and whether all was proven.
        """
        count, problem = len(regions), self._charged(slopes)
        same = np.zeros(count, np.intp)
        highs = np.array([region.high for region in regions])
        floors = np.array([region.floor + precision for region in regions])
        # Whatever beats the cutoff is worth at least this, which keeps the floor of the first region finite.
        floors = np.maximum(floors, cutoffs + slopes * np.array([region.low for region in regions]))
        cutoffs = np.maximum(cutoffs, floors - slopes * highs - precision)
        rows = (*problem.rows, -self.spend.take(same) + highs, self.problem.objective.take(same) - floors)
        # The search takes the cutoff for an incumbent's value, and so looks at nothing worse. The design that goes
        # with it lies in no region.
        start = Incumbent.none(count, problem.layout)
        start.design[:], start.value[:] = self.points[0].design, cutoffs
        best = maximize(replace(problem, rows=rows, precision=np.full(count, precision)), "auto", self.clock, start)
        found: list[Point] = []
        left: list[Region] = []
        for index, region in enumerate(regions):
            if np.isfinite(best.bound[index]):
                region = region._replace(roof=region.roof.under(slopes[index], best.bound[index]))
            if best.value[index] > cutoffs[index] and (point := self._add(best.design[index])):
                found.append(point)
                left += self._split(region, point)
            elif not best.proven[index]:
                left.append(region)
        return found, left, bool(best.proven.all())

    def split_at(self, regions: list[Region], points: Sequence[Point]) -> list[Region]:
        for point in points:
            for index, region in enumerate(regions):
                if region.low < point.spend <= region.high and point.value > region.floor:
                    regions = [*regions[:index], *self._split(region, point), *regions[index + 1 :]]
                    break
        return regions

    def _split(self, region: Region, point: Point) -> Iterator[Region]:
        for part in region.part(-np.inf, point.spend - self.resolution):
            yield part._replace(slope=(point.value - region.floor) / (point.spend - region.low))
        for part in region.part(point.spend, np.inf):
            rise = max(float(part.roof.value[-1]) - point.value, 0.0)
            if np.isfinite(region.floor + region.slope):
                rise = max(region.floor + region.slope * (region.high - region.low) - point.value, 0.0)
            yield part._replace(floor=point.value, slope=rise / (part.high - part.low + self.resolution))

    def _charged(self, multipliers: Floats) -> Problem:
        same = np.zeros(len(multipliers), np.intp)
        problem = self.problem.take(same)
        return replace(problem, objective=problem.objective - self.spend.take(same) * multipliers)

    def _add(self, design: Ints) -> Point | None:
        value = float(self.problem.value(design[None])[0])
        if value == -np.inf:
            return None
        self.points.append(Point(float(self.spend.at(design)[0]), value, design.copy()))
        return self.points[-1]
