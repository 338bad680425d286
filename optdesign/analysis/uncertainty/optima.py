"""Each case's own best design."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from optdesign.analysis.uncertainty.cases import Cases, batches_of
from optdesign.analysis.uncertainty.outcomes import joined_columns
from optdesign.core.arrays import Bools, Floats, Ints
from optdesign.core.result import strict
from optdesign.model.evaluator import MEASURE_OF, MEASURES, measures
from optdesign.model.tables import Tables
from optdesign.optimize.problem import statuses
from optdesign.optimize.search import Search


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
    return Optima(best.design.astype(tables.layout.compact_type), best.found, best.proven, found)


def solve_cases(cases: Cases, size: int, objectives: Sequence[str]) -> tuple[list[Optima], Tables]:
    """One worker's chunk: the optima under each objective, and the mean of the tables."""
    solved, means, weights = [], [], []
    for tables in batches_of(cases, size):
        solved.append([optima(tables, objective) for objective in objectives])
        means.append(tables.mean())
        weights.append(tables.samples)
    return [Optima.joined(parts) for parts in zip(*solved, strict=True)], Tables.stack(means).mean(weights)
