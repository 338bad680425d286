"""One problem as a solver needs it. It may hold several plants, and a user's own variables and rows."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from optdesign.core.arrays import Bools, Floats, Ints
from optdesign.markov.capacity import unavailability
from optdesign.model.forms import Form
from optdesign.optimize.problem import ROUNDING, Problem


class Variable(NamedTuple):
    name: str
    low: float
    high: float
    is_integer: bool


@dataclass(frozen=True)
class Line:
    """constant + Σ table[stage, option] - Σ weight × (a plant's 1 - A) + Σ coefficient × variable"""

    constant: float
    stages: Ints  # (k,) those that it involves
    table: Floats  # (k, M)
    weights: Mapping[int, float] = field(default_factory=dict)  # by plant
    variables: Mapping[int, float] = field(default_factory=dict)

    @classmethod
    def of(cls, form: Form, width: int, first_stage: int = 0, plant: int = 0) -> Line:
        table = np.zeros((0, width)) if form.linear is None else form.linear[0]
        table = np.pad(table, [(0, 0), (0, width - table.shape[1])])
        weights = {plant: float(form.weight[0])} if form.weight[0] else {}
        return cls(float(form.constant[0]), first_stage + np.arange(len(table)), table, weights)

    def __neg__(self) -> Line:
        weights, variables = ({key: -value for key, value in part.items()} for part in (self.weights, self.variables))
        return Line(-self.constant, self.stages, -self.table, weights, variables)

    def at(self, design: Ints, lost: Floats) -> float:
        """The value, the user's variables aside."""
        chosen = self.table[np.arange(len(self.stages)), design[self.stages]]
        return float(self.constant - sum(weight * lost[plant] for plant, weight in self.weights.items()) + chosen.sum())


class Side(NamedTuple):
    rows: tuple[Line, ...]
    variables: tuple[Variable, ...]


class Series(NamedTuple):
    """One plant's part of the grid of stages."""

    stages: slice
    steps: Floats  # (J,)
    log_survival: Floats  # (J, n, M)
    low: Floats | float = -np.inf  # (J,) known bounds on the log sums of any design of interest
    high: Floats | float = 0.0

    def extremes(self, live: Bools) -> tuple[Floats, Floats]:
        """Each stage's least and greatest logarithms (J, n)."""
        mine = live[self.stages]
        return np.where(mine, self.log_survival, 0).min(axis=2), np.where(mine, self.log_survival, -np.inf).max(axis=2)

    def log_sums(self, design: Ints) -> Floats:
        mine = design[self.stages]
        return np.ascontiguousarray(self.log_survival[:, np.arange(len(mine)), mine]).sum(axis=1)


@dataclass(frozen=True)
class Program:
    """Maximise `objective`, one live option a stage, with every row at least zero."""

    plants: tuple[Series, ...]
    live: Bools  # (n, M) over all plants
    objective: Line
    rows: tuple[Line, ...]
    variables: tuple[Variable, ...] = ()
    excluded: tuple[Ints, ...] = ()
    precision: float | None = None

    @classmethod
    def of(cls, problem: Problem) -> Program:
        """From a problem of one sample."""
        stages, width = problem.live.shape[1:]
        side = problem.side or Side((), ())
        return cls(
            (Series(slice(0, stages), problem.steps, problem.log_survival[0]),),
            problem.live[0],
            Line.of(problem.objective, width),
            (*(Line.of(row, width) for row in problem.rows), *side.rows),
            side.variables,
            problem.excluded,
            None if problem.precision is None else float(problem.precision[0]),
        )

    def lost(self, design: Ints) -> Floats:
        return np.array([unavailability(plant.steps, plant.log_sums(design), axis=0) for plant in self.plants])

    def without_hopeless(self, live: Bools, to_beat: float) -> Bools:
        """Drop each option that breaks a row, or cannot reach `to_beat`, even with all else at its best.

        This is for the numbers' sake: one absurd option would set the scale of its row and drown the rest.
        """
        lines = [(row, 0.0) for row in self.rows] + [(self.objective, to_beat)] * (to_beat > -np.inf)
        for _ in range(10):
            if not live.any(axis=1).all():
                break
            lost = [self._lost_with_each(plant, live) for plant in self.plants]
            kept = live.copy()
            for line, floor in lines:
                kept &= self._may_reach(line, floor, live, lost)
            if (kept == live).all():
                break
            live = kept
        return live

    @staticmethod
    def _lost_with_each(plant: Series, live: Bools) -> list[tuple[float, Floats]]:
        """The most and the least 1 - A: overall, and (n, M) with each option forced."""
        return [
            (
                float(unavailability(plant.steps, extreme.sum(axis=1), axis=0)),
                unavailability(plant.steps, _sums_of_others(extreme)[:, :, None] + plant.log_survival, axis=0),
            )
            for extreme in plant.extremes(live)
        ]

    def _may_reach(self, line: Line, floor: float, live: Bools, lost: list[list[tuple[float, Floats]]]) -> Bools:
        top = np.where(live[line.stages], line.table, -np.inf).max(axis=1)
        terms = [line.constant, -floor, top.sum()]
        change = np.zeros(live.shape)
        change[line.stages] = line.table - top[:, None]
        for plant, weight in line.weights.items():
            overall, forced = lost[plant][weight > 0]
            terms.append(-weight * overall)
            change[self.plants[plant].stages] -= weight * (forced - overall)
        for index, coefficient in line.variables.items():
            terms.append(coefficient * (self.variables[index].high if coefficient > 0 else self.variables[index].low))
        noise = 10 * ROUNDING * (np.abs(terms).sum() + np.abs(top).sum())
        return sum(terms) + change >= -noise


def _sums_of_others(logs: Floats) -> Floats:
    """For each stage, the sum over the others, with no subtraction to lose a tiny sum beside a large term."""
    before, after = np.zeros_like(logs), np.zeros_like(logs)
    before[:, 1:] = logs[:, :-1].cumsum(axis=1)
    after[:, :-1] = logs[:, :0:-1].cumsum(axis=1)[:, ::-1]
    return before + after
