"""A series problem that bounds a problem with tanks from above, once their sizes are chosen.

`Flow.loss` is never under the loss with tanks that are full whenever an outage starts, and that factors into blocks.
With no tank built, the series is the problem itself.
"""

from __future__ import annotations

import itertools
import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from optdesign.core.arrays import Bools, Floats, Ints
from optdesign.model.demand import MET_WITHIN
from optdesign.model.forms import Form
from optdesign.model.nest import Nest
from optdesign.optimize.nested.flattening import Flattened, every_combination
from optdesign.optimize.problem import Problem
from optdesign.storage.flow import below, certain_shortage, logs_of
from optdesign.storage.line import Line

MOST_SIZINGS = 256
_MOST_NESTED = 512  # designs of a block of trains or branches, for them to be listed


def sizings(line: Line, active: Bools) -> tuple[list[Ints], bool]:
    """The tanks' options (T,) in every combination, and True; or, of too many, those of equal rank in size."""
    layout = line.blocks.layout
    offered = [np.flatnonzero(active & (layout.block_of == tank)) for tank in line.tanks]
    offered = [options[line.size_of[options].argsort()] for options in offered]
    if math.prod(map(len, offered)) <= MOST_SIZINGS:
        return [np.array(each) for each in itertools.product(*offered)], True
    ranks = range(max(map(len, offered)))
    return [np.array([options[min(rank, len(options) - 1)] for options in offered]) for rank in ranks], False


class Relaxed(NamedTuple):
    problem: Problem
    flat: Flattened | None  # where its options stand for designs of trains and branches

    def designs(self, own: Ints) -> Ints:
        return own if self.flat is None else self.flat.designs(own)


class Relaxation:
    def __init__(self, problem: Problem, line: Line) -> None:
        self.problem, self.line, layout = problem, line, problem.layout
        self.series = replace(problem, coupling=None, nests=tuple(nest.take(line.rows) for nest in line.blocks.nests))
        self.logs, self.rates = (table[line.rows] for table in (line.blocks.log_survival, line.blocks.stop_rate))
        self.options, self.flat = np.arange(layout.options), None  # an option of the plant's for each of its own
        self.with_nests = replace(self.series, log_survival=self.logs)
        combinations = every_combination(self.with_nests, _MOST_NESTED) if self.series.nests else None
        if combinations and (flat := Flattened.of(self.with_nests, problem.ever_active, combinations)).problem:
            self.options = np.concatenate([flat.plain, *(each[:, 0] for each in combinations)])
            rates = [
                nest.stops(layout.choices(options), samples=np.arange(line.samples))[1][..., None]
                for nest, each in zip(self._nests(), combinations, strict=True)
                for options in each
            ]
            self.rates = np.concatenate([self.rates[..., flat.plain], *rates], axis=2)
            self.series, self.flat, self.logs = flat.problem, flat, flat.problem.log_survival
        self.stretch_of = line.tanks.searchsorted(layout.block_of[self.options])

    def _nests(self) -> list[Nest]:
        rows = self.line.rows
        return [
            replace(nest.take(rows), stop_rate={key: table[rows] for key, table in nest.stop_rate.items()})
            for nest in self.line.blocks.nests
        ]

    def of(self, sizing: Ints | None, cutoff: Floats) -> Relaxed:
        """With the tanks' options fixed, or with all their best at once. It holds for designs that reach `cutoff`."""
        line, layout = self.line, self.problem.layout
        is_tank = np.isin(layout.block_of, line.tanks)
        allowed = self.problem.ever_active if sizing is None else ~is_tank | np.isin(np.arange(layout.options), sizing)
        largest, smallest = (extreme(line.size_of, allowed)[line.tanks] for extreme in (layout.max, layout.min))
        factors = np.ones((line.samples, len(largest) + 1))
        for tank in reversed(range(len(largest))):
            own = (1 + line.catch_up[line.rows, tank]) * (largest[tank] > 0)
            factors[:, tank] = np.maximum(own, factors[:, tank + 1] * (smallest[tank] == 0))
        storage = np.append(largest[::-1].cumsum()[::-1], 0.0)
        if not storage[0]:
            return Relaxed(*self._without_tanks(allowed))
        series = replace(self.series, active=self.series.active & allowed[self.options])
        draws = self._least_served(series, cutoff)
        seasons = [self._season(season, factors, storage, draws[:, season]) for season in range(line.seasons)]
        logs, steps, terms = (np.concatenate(each, axis=1) for each in zip(*seasons, strict=True))

        def form(given: Form) -> Form:
            """Demand is met for no more of the time than its share served. Less output gains at most all its weight."""
            weight = self._weights(given)
            of_season = np.maximum(weight, 0.0).sum(axis=1).repeat(steps.shape[1] // line.seasons, axis=1)
            constant = given.constant - np.minimum(weight, 0.0).sum(axis=(1, 2))
            return replace(given, constant=constant, weight=of_season * steps)

        # A nest that is not listed never fails, unless no tank follows it and its levels are the same in all samples.
        is_exact = (storage == 0) & (terms == terms[:1]).all()
        nests = tuple(
            nest.with_terms(np.where(is_exact[line.tanks.searchsorted(nest.blocks.start)], terms[0], -1))
            for nest in series.nests
        )
        objective, *rows = map(form, series.forms)
        return Relaxed(
            replace(series, log_survival=logs, objective=objective, rows=tuple(rows), nests=nests), self.flat
        )

    def _weights(self, form: Form) -> Floats:
        """(S, 2, seasons) of the share served, and of demand met."""
        return np.broadcast_to(form.weight, (self.line.samples, 2 * self.line.seasons)).reshape(
            -1, 2, self.line.seasons
        )

    def _without_tanks(self, allowed: Bools) -> tuple[Problem, Flattened | None]:
        line = self.line
        served = np.diff(np.minimum(line.levels, line.demands[:, None]), prepend=0.0) / line.demands[:, None]
        met = np.arange(len(line.levels)) == line.levels.searchsorted(line.demands - MET_WITHIN)[:, None]

        def form(given: Form) -> Form:
            weight = self._weights(given).reshape(line.samples, 2, line.periods, -1)
            return replace(given, weight=(weight[:, 0] @ served + weight[:, 1] @ met).reshape(line.samples, -1))

        objective, *rows = map(form, self.series.forms)
        active = self.series.active & allowed[self.options]
        return replace(
            self.series, log_survival=self.logs, active=active, objective=objective, rows=tuple(rows)
        ), self.flat

    def _least_served(self, series: Problem, cutoff: Floats) -> Floats:
        """(S, seasons) no design that meets the rows and reaches the cutoff serves a smaller share of demand."""
        line, layout = self.line, series.layout
        least = np.zeros((line.samples, line.seasons))
        if not series.nests:  # a tank never makes things worse than with every block always needed in full
            at_full = self.logs.reshape(line.samples, line.periods, len(line.levels), -1)[:, :, -1]
            worst = np.minimum(layout.min(at_full, series.active[:, None]), 0.0).sum(axis=-1)
            least = np.exp(worst).repeat(len(line.demands), axis=1)
        for form in (series.objective - cutoff, *series.rows):
            weight = self._weights(form)
            most = 0.0 if form.linear is None else -layout.least_total(-form.linear, series.active)
            with np.errstate(all="ignore"):
                slack = form.constant + most - np.minimum(weight, 0.0).sum(axis=(1, 2))
                least = np.fmax(least, np.minimum(1 - np.maximum(slack, 0.0)[:, None] / weight.clip(0).sum(axis=1), 1))
        return least

    def _season(self, season: int, factors: Floats, storage: Floats, draw: Floats) -> tuple[Floats, Floats, Ints]:
        """The logarithms (S, G, K) and steps (S, G) at each output, and the term of the last section there."""
        line, count = self.line, len(self.line.levels)
        period, demand = season // len(line.demands), line.demands[season % len(line.demands)]
        logs, rates = (
            each[:, period * count : (period + 1) * count].swapaxes(1, 2) for each in (self.logs, self.rates)
        )
        speeds = np.minimum(factors[..., None] * line.levels, demand)
        drain = demand * draw[:, None, None] - below(speeds)[:, self.stretch_of]
        passed = logs_of(certain_shortage(logs, rates / line.hours_per_year, drain, storage[self.stretch_of, None]))
        outputs = np.sort(speeds.reshape(len(speeds), -1), axis=1)
        needed = (speeds[:, None] < outputs[..., None, None]).sum(axis=-1)  # (S, G, stretches)
        by_output = np.take_along_axis(passed.swapaxes(1, 2), needed[..., self.stretch_of], axis=1)
        return by_output, np.diff(outputs, prepend=0.0) / demand, period * count + needed[..., -1]
