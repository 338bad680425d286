"""Solve over a grid of values, and find the values at which the best design changes."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from optdesign.analysis.trade_offs.axes import Axis, read_axis
from optdesign.analysis.trade_offs.sweep_warnings import merged_warnings
from optdesign.analysis.uncertainty.cases import Settings, batch_size, chunks_of, in_base_units, shape_of
from optdesign.analysis.uncertainty.criteria import merit
from optdesign.analysis.uncertainty.optima import optima
from optdesign.core import limits
from optdesign.core.arrays import Ints
from optdesign.core.clock import LACKS_PROOF
from optdesign.core.errors import InstanceError, Problem, shown
from optdesign.core.fields import FrozenDict
from optdesign.core.parallel import ClusterLost, Workers
from optdesign.core.paths import locate
from optdesign.core.result import Plotted
from optdesign.model.designs import Labels, choices_of
from optdesign.model.evaluator import measures
from optdesign.model.tables import Tables
from optdesign.model.tabulate import tabulate
from optdesign.optimize.search import Search
from optdesign.plant.build import changed, checked_plant
from optdesign.plant.ownership import bought_worn, priced_as_new
from optdesign.plant.schema import Plant
from optdesign.plant.warnings import assumed_standby, plant_warnings, tiny_investment

_HALVINGS, _SLOW_HALVINGS = 32, 6
SLOW_DESIGNS = 1e6  # times the years, with tanks; a solve then takes about a second
_MOST_BREAK_EVENS = 200
_MOST_POINTS_A_CHUNK = 100


class BreakEven(NamedTuple):
    path: str
    value: float
    below: str | None  # the best design just below the value; None where there is none
    above: str | None


@dataclass(frozen=True, kw_only=True)
class SweepResult(Plotted):
    name: str
    currency: str | None
    objective: str
    axes: Mapping[str, tuple[Any, ...]]  # each path's values, in base units
    units: Mapping[str, str]  # h, /yr, yr, share, money, or nothing
    points: tuple[Mapping[str, Any], ...] = field(repr=False)  # the last path varies fastest
    break_evens: tuple[BreakEven, ...] = ()
    hurdle_break_evens: tuple[
        BreakEven, ...
    ] = ()  # under iroi: where the best design comes to clear the hurdle, or not
    stopped: str | None = None
    warnings: tuple[str, ...] = ()

    def _rows(self) -> list[dict[str, Any]]:
        return [dict(point) for point in self.points]


class _Point(NamedTuple):
    row: dict[str, Any]
    design: Ints | None
    warnings: tuple[str, ...]


def sweep(
    plant: Plant, vary: Mapping[str, Any], *, objective: str | None = None, jobs: int = 1, scheduler: str | None = None
) -> SweepResult:
    """Solve at every combination of the values in `vary`, and find where the best design changes.

    `vary` is `{path: [values]}` or `{path: "START:STOP:COUNT"}`.
    """
    plant = checked_plant(plant, objective)
    axes = _checked_axes(plant, vary)
    paths = [axis.path for axis in axes]
    plain = {axis.path: _in_base_units(plant, axis) for axis in axes}
    grid = [dict(zip(paths, values, strict=True)) for values in itertools.product(*(axis.values for axis in axes))]
    points: list[_Point] = []
    found: dict[str, Any] = {}
    warnings: tuple[str, ...] = ()
    try:
        with Workers(jobs, scheduler) as workers:
            # Tables with tanks remember each design that they evaluate, which helps only within one process.
            cases = Settings(plant, grid, nominal=tabulate(plant) if plant.has_tanks else None)
            sent = cases if workers.jobs == 1 and scheduler is None else replace(cases, nominal=None)
            chunks = [(sent[part],) for part in _growing_slices(len(grid), batch_size(plant))]
            for solved in workers.map(_solve_points, chunks, "Solving"):
                points += solved
        if len(axes) == 1 and axes[0].quantity and all(isinstance(value, float) for value in plain[paths[0]]):
            bisection = _Bisection(
                cases, axes[0], sorted(zip(plain[paths[0]], points, strict=True), key=lambda pair: pair[0])
            )
            found["break_evens"] = bisection.changes(bisection.same_design, lambda row: row["design"])
            if plant.objective == "iroi":
                found["hurdle_break_evens"] = bisection.changes(_same_verdict, _verdict)
            if bisection.is_rough and any(found.values()):
                warnings += ("to save time with tanks, each break-even is found only to 1% of the step between points",)
            if bisection.is_cut_short:
                warnings += (f"the best design changes over {_MOST_BREAK_EVENS} times; only the first are listed",)
        is_solved = all(point.row["status"] in ("optimal", "infeasible") for point in points)
        stopped = None if is_solved or plant.has_tanks else "solver"
        warnings += (LACKS_PROOF,) * (plant.has_tanks and not is_solved)
    except KeyboardInterrupt:
        stopped = "interrupted"
    except ClusterLost as error:
        if not points:
            raise
        stopped, warnings = "interrupted", (str(error),)
    of_points = merged_warnings(grid, [point.warnings for point in points]) if points else plant_warnings(plant)
    return SweepResult(
        name=plant.name,
        currency=plant.currency,
        objective=plant.objective,
        axes=FrozenDict(plain),
        units=FrozenDict({axis.path: _unit(axis) for axis in axes}),
        points=tuple(
            FrozenDict(dict(zip(paths, values, strict=True)) | point.row)
            for values, point in zip(itertools.product(*plain.values()), points, strict=False)
        ),
        stopped=stopped,
        warnings=(*(doubt for axis in axes for doubt in axis.doubts), *of_points, *warnings),
        **found,
    )


def _growing_slices(count: int, size: int) -> Iterator[slice]:
    """The first are small, so that an early Ctrl-C has rows to keep even where each point is slow."""
    size, start = min(size, _MOST_POINTS_A_CHUNK), 0
    while start < count:
        stop = start + min(size, 2 * start + 1)
        yield slice(start, stop)
        start = stop


def _in_base_units(plant: Plant, axis: Axis) -> tuple[Any, ...]:
    return axis.numbers(plant.hours_per_year) or tuple(in_base_units(plant, axis.path, value) for value in axis.values)


def _unit(axis: Axis) -> str:
    return "" if axis.quantity is None or axis.path.endswith(".rate") else axis.quantity.kind


def _checked_axes(plant: Plant, vary: Mapping[str, Any]) -> list[Axis]:
    if not isinstance(vary, Mapping) or not vary:
        raise InstanceError(
            Problem('must name what to vary, as in {"economics.hurdle": "5%:25%:5"}', "vary", shown(vary))
        )
    axes = [read_axis(plant, path, values) for path, values in vary.items()]
    if len({locate(plant._source, axis.path, Plant) for axis in axes}) < len(axes):
        raise InstanceError(Problem("names one path twice", "vary"))
    if (count := math.prod(len(axis.values) for axis in axes)) > limits.CASES:
        raise InstanceError(Problem(f"{count:,} points are past the limit of {limits.CASES:,}", "vary"))
    first = {axis.path: axis.values[0] for axis in axes}
    for axis in axes:
        # Building a plant for each value of a long range would delay the first row by minutes.
        numbers = axis.numbers(plant.hours_per_year)
        for index in range(len(axis.values)) if numbers is None else (np.argmin(numbers), np.argmax(numbers)):
            changed(plant, first | {axis.path: axis.values[index]})
    return axes


def _solve_points(cases: Settings) -> list[_Point]:
    points = []
    for _, alike in itertools.groupby(
        cases.each(), key=lambda case: (shape_of(case[0]), case[1].structure, list(case[1].limits))
    ):
        plants, tables = zip(*alike, strict=True)
        own = optima(Tables.stack(tables), plants[0].objective)
        rows = own.rows(
            plants[0].objective, (Labels(plant)(design) for plant, design in zip(plants, own.design, strict=True))
        )
        points += [
            _Point(row, design if found else None, _warnings(plant, row, design))
            for plant, row, design, found in zip(plants, rows, own.design, own.found, strict=True)
        ]
    return points


def _warnings(plant: Plant, row: Mapping[str, Any], design: Ints) -> tuple[str, ...]:
    """Those of `solve`."""
    of_design = tiny_investment(row["iroi"], row["delta_tci"], row["tci"]) if plant.objective == "iroi" else ()
    designs = [plant.layout.base, design] if row["design"] else [plant.layout.base]
    choices = [choices_of(plant, each) for each in designs]
    of_design += (
        *assumed_standby(plant, *choices),
        *priced_as_new(plant, *choices[1:]),
        *bought_worn(plant, *choices[1:]),
    )
    if row["clears_hurdle"] and row["iroi"] is not None and row["npv"] < 0:
        of_design += ("the design clears the hurdle, but its NPV is negative",)
    return (*plant_warnings(plant), *of_design)


_At = tuple[float, _Point]


def _verdict(row: Mapping[str, Any]) -> str | None:
    return {True: "clears the hurdle", False: "misses the hurdle", None: None}[row["clears_hurdle"]]


def _same_verdict(below: _At, above: _At) -> bool:
    return {below[1].row["clears_hurdle"], above[1].row["clears_hurdle"]} != {True, False}


class _Bisection:
    """Halves each interval whose ends differ, so it also finds designs that win only inside one."""

    def __init__(self, cases: Settings, axis: Axis, points: Sequence[_At]) -> None:
        self.cases, self.axis, self.points = cases, axis, points
        self.plant = plant = cases.plant
        self.is_cut_short = False
        designs = plant.layout.designs_of(np.ones(plant.layout.options, bool))[0] if plant.has_tanks else 0
        self.is_rough = designs * len(plant.periods) > SLOW_DESIGNS

    def _settings(self, values: Sequence[float]) -> Settings:
        assert self.axis.quantity is not None
        return replace(self.cases, overrides=[{self.axis.path: self.axis.quantity.written(value)} for value in values])

    def changes(
        self, same: Callable[[_At, _At], bool], label: Callable[[Mapping[str, Any]], str | None]
    ) -> tuple[BreakEven, ...]:
        intervals = [pair for pair in itertools.pairwise(self.points) if not same(*pair)]
        for _ in range(_SLOW_HALVINGS if self.is_rough else _HALVINGS):
            self.is_cut_short |= len(intervals) > _MOST_BREAK_EVENS
            intervals = intervals[:_MOST_BREAK_EVENS]
            middles = [(below[0] + above[0]) / 2 for below, above in intervals]
            solved = itertools.chain.from_iterable(
                map(_solve_points, chunks_of(self._settings(middles), batch_size(self.plant)))
            )
            intervals = list(self._halves(intervals, list(zip(middles, solved, strict=True)), same))
        return tuple(
            BreakEven(
                self.axis.path, float(f"{(below[0] + above[0]) / 2:.10g}"), label(below[1].row), label(above[1].row)
            )
            for below, above in intervals
        )

    @staticmethod
    def _halves(
        intervals: Sequence[tuple[_At, _At]], middles: Sequence[_At], same: Callable[[_At, _At], bool]
    ) -> Iterator[tuple[_At, _At]]:
        for (below, above), middle in zip(intervals, middles, strict=True):
            if same(below, middle):
                yield (middle[0], below[1]), above
            elif same(above, middle):
                yield below, (middle[0], above[1])
            else:
                yield from ((below, middle), (middle, above))

    def same_design(self, known: _At, other: _At) -> bool:
        """Also true if the two designs tie at both values, as when identical stages swap their options."""
        first, second = known[1].design, other[1].design
        if first is None or second is None:
            return first is second
        if (first == second).all():
            return True
        objective = self.plant.objective
        for _, tables in self._settings([known[0], other[0]]).each():
            search = Search.of(tables, objective)
            problem = search.problem(search.formulation.unavailability)
            ours, theirs = (measures(tables, design) for design in (first, second))
            is_allowed = all(problem.value(design[None])[0] > -np.inf for design in (first, second))
            alike = (np.isclose(ours[name], theirs[name], 1e-12, 0) for name in ("delta_tci", "unavailability"))
            if not (
                is_allowed and all(alike) and np.isclose(merit(objective, ours), merit(objective, theirs), 1e-9, 0)
            ):
                return False
        return True
