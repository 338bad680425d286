"""Each case's own best design."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from optdesign.analysis.uncertainty.cases import Cases, batches_of
from optdesign.analysis.uncertainty.outcomes import joined_columns
from optdesign.core.arrays import Bools, Floats, Ints
from optdesign.core.clock import Clock
from optdesign.core.result import strict
from optdesign.model.evaluator import MEASURE_OF, MEASURES, measures
from optdesign.model.forms import Form
from optdesign.model.formulation import Formulation, Goal
from optdesign.model.tables import Tables
from optdesign.optimize.engine import maximize_ratio
from optdesign.optimize.problem import Incumbent, statuses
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


def optima(tables: Tables, objective: str, add_ons: Bools | None = None) -> Optima:
    """`add_ons` (K,) are the options that IROI may choose, where they are not to be judged case by case."""
    search = Search.of(tables, objective)
    if objective == "iroi" and add_ons is not None:
        best = replace(search, allowed=add_ons).best_for(objective)
        if len(free := np.flatnonzero((add_ons & ~search.active).any(axis=1))):
            best.put(free, _with_free_add_ons(tables.take(free), add_ons, search.clock))
    else:
        best = search.best_for(objective)
    if search.clock.interrupted:
        raise KeyboardInterrupt
    found = {name: np.where(best.found, values, np.nan) for name, values in measures(tables, best.design).items()}
    return Optima(best.design.astype(tables.layout.compact_type), best.found, best.proven, found)


def _with_free_add_ons(tables: Tables, add_ons: Bools, clock: Clock) -> Incumbent:
    """The best add-on designs of cases in which some add-on costs nothing or less.

    A design that is free and clears the hurdle beats every IROI, and of several the most profitable is best.
    """
    search = replace(Search.of(tables, "profit", clock=clock), allowed=add_ons)
    forms, is_change = search.formulation, np.ones(tables.capital.shape)
    is_change[:, tables.base] = 0
    least = 1e-9 * np.abs(tables.capital).max(axis=1) + 1e-13 * tables.base_capital + 1e-30
    rows = {**search.rows, "a change": Form.sum_of(is_change) - 0.5, "free": -forms.delta_tci + least}
    best = replace(search, rows=rows).best_for("profit")
    if len(rest := np.flatnonzero(best.value < 0)):
        problem = search.problem(forms.delta_anp)
        problem = replace(problem, rows=(*problem.rows, forms.delta_tci.at_least(least))).take(rest)
        paid = maximize_ratio(problem, forms.delta_tci.take(rest), least[rest], "auto", clock)
        is_proven = best.proven[rest] & paid.proven
        best.put(rest[paid.found], paid.take(np.flatnonzero(paid.found)))
        best.proven[rest] = is_proven
    return best


def best_return(tables: Tables, rows: Mapping[str, Form], add_ons: Bools, mean: Tables) -> Incumbent:
    """The highest return on mean capital in each case.

    That return is (gain - hurdle × (capital - mean capital)) / mean capital: an overrun is charged at the hurdle.
    Its mean is mean gain over mean capital. It is the IROI if costs are certain, and stays finite if not.
    """
    own = Formulation(tables)
    at_mean = Formulation(replace(tables, capital=np.broadcast_to(mean.capital, tables.capital.shape)))
    gain = own.delta_anp - (own.delta_tci - at_mean.delta_tci) * Formulation(mean).terms.hurdle
    search = Search(at_mean, rows, add_ons_only=True, allowed=add_ons)
    best = search.best(Goal(gain, at_mean.delta_tci))
    if search.clock.interrupted:
        raise KeyboardInterrupt
    return best


def best_returns(cases: Cases, size: int, add_ons: Bools, mean: Tables) -> tuple[Floats, Bools]:
    """One worker's chunk: `best_return` under each case's own constraints, or NaN, and whether it is proven."""
    each = [best_return(tables, Formulation(tables).rows(), add_ons, mean) for tables in batches_of(cases, size)]
    values = [np.where(best.found, best.value, np.nan) for best in each]
    return np.concatenate(values), np.concatenate([best.proven for best in each])
