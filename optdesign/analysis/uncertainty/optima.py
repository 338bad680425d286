"""Each case's own best design."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import fields, replace
from typing import Any, NamedTuple

import numpy as np

from optdesign.analysis.nominal.solve import statuses
from optdesign.analysis.uncertainty.cases import Cases, batches_of
from optdesign.analysis.uncertainty.outcomes import joined_columns
from optdesign.core.arrays import Bools, Floats, Ints
from optdesign.core.result import strict
from optdesign.economics.profit import Terms
from optdesign.equipment.catalogue import Catalogue
from optdesign.model.evaluator import MEASURE_OF, MEASURES, measures
from optdesign.model.tables import Tables
from optdesign.optimize.objectives import Search


class Optima(NamedTuple):
    design: Ints  # (S, n)
    found: Bools
    proven: Bools
    measures: Mapping[str, Floats]  # each (S,), NaN where no design was found

    @classmethod
    def joined(cls, parts: Sequence[Optima]) -> Optima:
        design, found, proven, columns = zip(*parts, strict=True)
        return cls(np.concatenate(design), np.concatenate(found), np.concatenate(proven), joined_columns(columns))

    def rows(self, objective: str, labels: Iterable[str]) -> Iterator[dict[str, Any]]:
        """`status`, `design`, `value` and the measures."""
        names = (MEASURE_OF.get(objective, objective), *MEASURES, "profit")
        numbers = np.column_stack([self.measures[name] for name in names]).tolist()
        for status, found, label, row in zip(
            statuses(self.found, self.proven), self.found, labels, numbers, strict=True
        ):
            *figures, surplus = strict(row)
            clears = None if surplus is None or label == "base" else surplus >= 0
            named = dict(zip(("value", *MEASURES), figures, strict=True))
            yield {"status": status, "design": label if found else None, **named, "clears_hurdle": clears}


def optima(tables: Tables, objective: str) -> Optima:
    search = Search.of(tables, objective)
    best = search.best_for(objective)
    if search.clock.interrupted:
        raise KeyboardInterrupt
    found = {name: np.where(best.found, values, np.nan) for name, values in measures(tables, best.design).items()}
    return Optima(best.design.astype(np.int16), best.found, best.proven, found)


def solve_cases(
    cases: Cases, size: int, catalogue: Catalogue, objectives: Sequence[str]
) -> tuple[list[Optima], Tables]:
    """A worker's share: the optima under each objective, and the mean of the tables."""
    solved, means, weights = [], [], []
    for tables in batches_of(cases, size, catalogue):
        solved.append([optima(tables, objective) for objective in objectives])
        means.append(mean_tables(tables))
        weights.append(tables.samples)
    return [Optima.joined(parts) for parts in zip(*solved, strict=True)], mean_tables(Tables.stack(means), weights)


def mean_tables(tables: Tables, weights: Sequence[int] | None = None) -> Tables:
    """Stages are independent, so the mean availability is that of the mean odds, not of the mean inputs."""

    def mean(array: Floats) -> Floats:
        is_constant = array.strides[0] == 0
        return np.array(array[:1]) if is_constant else np.average(array, axis=0, weights=weights, keepdims=True)

    return replace(
        tables,
        log_survival=np.log1p(np.maximum(mean(np.expm1(tables.log_survival)), -1 + 1e-16)),
        capital=mean(tables.capital),
        operating=mean(tables.operating),
        resources={name: mean(table) for name, table in tables.resources.items()},
        unit_hazard=None if tables.unit_hazard is None else mean(tables.unit_hazard),
        allowed=tables.allowed[:1].copy(),
        base_capital=mean(tables.base_capital),
        terms=tables.terms and Terms(*(mean(getattr(tables.terms, field.name)) for field in fields(Terms))),
        limits={name: mean(limit) for name, limit in tables.limits.items()},
    )
