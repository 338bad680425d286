"""The first pass over the cases: each one's own optimum, and the sums that the choice among designs needs."""

from __future__ import annotations

import functools
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from optdesign.analysis.uncertainty.cases import (
    Cases,
    Held,
    Settings,
    batch_size,
    batches_of,
    chunks_of,
    tables_per_case,
)
from optdesign.analysis.uncertainty.moments import Anchor, Moments
from optdesign.analysis.uncertainty.optima import Optima, optima
from optdesign.core.arrays import Bools, Ints
from optdesign.core.parallel import Workers
from optdesign.model.formulation import Formulation
from optdesign.model.tables import Tables
from optdesign.optimize.search import Search

HELD_CELLS = 16_000_000  # of the tables that stay in memory: cases × terms × options
_PILOT = 100  # cases whose mean tables give the anchors
_FIRST_CHUNK = 20  # so that Ctrl-C soon has something to keep
_SLOW_BATCH = 50  # of plants that are solved one case at a time
_TANK_BATCH = 250


def is_separable(tables: Tables) -> bool:
    """Whether a design's log survival is the sum over its top-level blocks."""
    return tables.coupling is None


def is_plain_series(tables: Tables) -> bool:
    return is_separable(tables) and not tables.nests


class _Request(NamedTuple):
    objectives: Sequence[str]
    add_ons: Bools
    anchors: Sequence[Anchor]
    nominal: Tables
    holds_tables: bool


class _Findings(NamedTuple):
    """Of some cases."""

    own: list[Optima]  # by objective
    mean: Tables
    moments: list[Moments]  # by anchor
    same_rows: list[str]
    tables: list[Tables]


class Survey:
    def __init__(self, cases: Cases, nominal: Tables, objectives: Sequence[str], workers: Workers) -> None:
        self.cases, self.nominal, self.objectives, self.workers = cases, nominal, objectives, workers
        self.parts: list[_Findings] = []
        self.anchors: dict[str, Anchor] = {}
        self.nominal_optimum = functools.cache(functools.partial(optima, nominal))

    @property
    def is_rough(self) -> bool:
        """Whether the cases take a plant that wears in a mean year, which proves nothing about the plant itself."""
        return self.cases.plant.is_mean_year

    @property
    def fits_in_memory(self) -> bool:
        inner = sum(table.size for nest in self.nominal.nests for table in nest.log_survival.values())
        cells = (self.nominal.log_survival.size + inner) * tables_per_case(self.cases.plant)
        return len(self.cases) * cells <= HELD_CELLS

    def run(self) -> None:
        cases, nominal = self.cases, self.nominal
        add_ons = Search.of(nominal, self.objectives[0]).active[0]  # judged once, at nominal costs
        size, is_slow_to_tabulate = batch_size(cases.plant), isinstance(cases, Settings)
        self.workers.start(_survey)
        if is_plain_series(nominal):
            pilot = nominal if is_slow_to_tabulate else next(batches_of(cases, min(size, _PILOT))).mean()
            self.anchors = {each: self._anchor(pilot, each, add_ons) for each in self.objectives}
        else:
            size = min(size, (_TANK_BATCH if cases.plant.has_tanks else _SLOW_BATCH) * (len(cases) // 5000 + 1))
        holds = is_slow_to_tabulate and self.fits_in_memory
        request = _Request(self.objectives, add_ons, list(self.anchors.values()), nominal, holds)
        first = min(size, _FIRST_CHUNK)
        rest = cases[first:]
        chunks = [cases[:first], *(chunks_of(rest, size) if self.anchors else chunks_of(rest, size, 1))]
        for part in self.workers.map(_survey, [(chunk, size, request) for chunk in chunks], "Solving"):
            self.parts.append(_joined([self.parts.pop(), part]) if len(self.parts) > 50 else part)
        whole = _joined(self.parts)
        self.parts = [whole._replace(tables=[])]
        self.mean, self.same_rows = whole.mean, whole.same_rows
        self.moments: Mapping[str, Moments] = dict(zip(self.anchors, whole.moments, strict=True))
        if len({tables.structure for tables in whole.tables}) == 1:
            self.cases = Held(cases.plant, Tables.stack(whole.tables))

    def _anchor(self, pilot: Tables, objective: str, add_ons: Bools) -> Anchor:
        design = optima(pilot, objective, add_ons).design[0].astype(np.intp)
        return Anchor(design, objective, Formulation(self.nominal).tci if objective == "roi" else None)

    def own(self, objective: str) -> Optima:
        """Of the cases solved so far."""
        return Optima.joined([part.own[self.objectives.index(objective)] for part in self.parts])

    def moments_about(self, anchor: Anchor) -> Moments:
        size = batch_size(self.cases.plant)
        work = [(chunk, size, anchor) for chunk in chunks_of(self.cases, size)]
        return functools.reduce(Moments.merged, self.workers.map(_moments, work, "Bounding the mean"))


def _moments(cases: Cases, size: int, anchor: Anchor) -> Moments:
    return functools.reduce(Moments.merged, (Moments.of(Formulation(each), anchor) for each in batches_of(cases, size)))


def _survey(cases: Cases, size: int, request: _Request) -> _Findings:
    """One worker's chunk."""
    parts, nominal_rows = [], Formulation(request.nominal).rows()
    linear_rows = {name: row for name, row in nominal_rows.items() if not row.weight.any()}
    for tables in batches_of(cases, size):
        forms = Formulation(tables)
        own = [optima(tables, objective, request.add_ons) for objective in request.objectives]
        moments = [Moments.of(forms, anchor) for anchor in request.anchors]
        same_rows = [
            name
            for name, nominal in linear_rows.items()
            if name in tables.limits
            and not (row := forms.row(name, tables.limits[name])).weight.any()
            and np.all(row.constant == nominal.constant)
            and np.all(row.linear == nominal.linear)
        ]
        mean = _rough_mean(tables) if request.anchors else tables.mean()
        parts.append(_Findings(own, mean, moments, same_rows, [tables] * request.holds_tables))
    return _joined(parts)


def _rough_mean(tables: Tables) -> Tables:
    """Mean survival only guides a search, so some of the cases will do for it."""
    logs = tables.log_survival[:: 1 + tables.samples // 30]
    mean = replace(tables, log_survival=logs[:1]).mean(None)
    return replace(mean, log_survival=np.log1p(np.maximum(np.expm1(logs).mean(axis=0, keepdims=True), -1 + 1e-16)))


def _joined(parts: Sequence[_Findings]) -> _Findings:
    if len(parts) == 1:
        return parts[0]
    own, means, moments, same_rows, tables = zip(*parts, strict=True)
    return _Findings(
        [Optima.joined(each) for each in zip(*own, strict=True)],
        Tables.mean_of(means, [len(each[0].found) for each in own]),
        [functools.reduce(Moments.merged, each) for each in zip(*moments, strict=True)],
        [name for name in same_rows[0] if all(name in each for each in same_rows)],
        [each for part in tables for each in part],
    )


def tally_winners(own: Optima) -> tuple[Ints, Ints]:
    """The distinct winning designs and their wins, most wins first."""
    designs = np.ascontiguousarray(own.design[own.found])
    rows = designs.view(np.dtype((np.void, designs.itemsize * designs.shape[1]))).ravel()
    _, first, counts = np.unique(rows, return_index=True, return_counts=True)
    order = np.lexsort((first, -counts))
    return designs[first[order]].astype(np.intp), counts[order]
