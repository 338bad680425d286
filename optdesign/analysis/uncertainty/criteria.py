"""Score many designs on the same cases."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from optdesign.analysis.uncertainty.cases import Cases, batch_size, batches_of, chunks_of
from optdesign.core.arrays import Bools, Floats, Ints
from optdesign.core.parallel import Workers, slices
from optdesign.model.evaluator import form_values, ratio
from optdesign.model.formulation import Formulation
from optdesign.model.tables import Tables

CRITERIA = ("mean", "cvar", "regret", "hurdle")


@dataclass(frozen=True)
class Rule:
    objective: str
    criterion: str = "mean"
    tail: float = 0.1  # the share of worst cases that CVaR averages
    confidence: float | None = None


def merit(objective: str, measures: Any) -> Floats:
    """The objective, signed so that more is better. Availability becomes minus the unavailability, for precision."""
    name = {"availability": "unavailability", "capital": "delta_tci"}.get(objective)
    return measures[objective] if name is None else -measures[name]


def unmerit(objective: str, value: float) -> float:
    return {"availability": 1 + value, "capital": -value}.get(objective, value)


class Scores(NamedTuple):
    """The scores of C designs; more is better. A design whose objective has no meaning in some case scores NaN."""

    score: Floats
    mean: Floats
    probability: Floats  # (constraints, C) that each constraint holds
    shortfall: Floats  # the mean regret against each case's own best design


def meets_limits(tables: Tables, designs: Ints) -> Bools:
    """Whether each design meets every constraint, in tables of one sample."""
    rows, meets = Formulation(tables).rows().values(), np.ones(len(designs), bool)
    for part, value in form_values(tables, designs) if rows else ():
        for row in rows:
            meets[part] &= value(row)[:, 0] >= 0
    return meets


class _Tally(NamedTuple):
    """Sums over some cases, each (C,), that can be merged with those over others."""

    total: Floats
    shortfall: Floats
    regret: Floats  # the greatest
    clears: Floats
    holds: Floats  # (constraints, C)
    worst: Floats  # (C, up to the tail's size)

    def merged(self, other: _Tally, tail: int) -> _Tally:
        worst = np.concatenate([self.worst, other.worst], axis=1)
        return _Tally(
            self.total + other.total,
            self.shortfall + other.shortfall,
            np.maximum(self.regret, other.regret),
            self.clears + other.clears,
            self.holds + other.holds,
            worst if worst.shape[1] <= 2 * tail else np.partition(worst, tail, axis=1)[:, :tail].copy(),
        )


def score_designs(cases: Cases, optimum: Floats, designs: Ints, rule: Rule, workers: Workers) -> Scores:
    """`optimum` (S,) is the merit of each case's own best design, NaN where it has none."""
    options, renumbered = cases.plant.layout.used_by(designs)
    size = batch_size(cases.plant, options, len(designs) // len(cases.plant.stages))
    chunks = chunks_of(cases, size)
    ends = np.cumsum([len(chunk) for chunk in chunks])
    share = max(1.0, rule.tail * len(cases))
    tail = math.ceil(share - 1e-9) if rule.criterion == "cvar" else 0
    work = [
        (chunk, optimum[end - len(chunk) : end], size, options, renumbered, rule, tail)
        for chunk, end in zip(chunks, ends, strict=True)
    ]
    tallies = workers.map(_tally, work, f"Comparing {len(designs):,} designs")
    tally = next(tallies)
    for other in tallies:
        tally = tally.merged(other, tail)
    mean = tally.total / len(cases)
    if rule.criterion == "cvar":
        weights = np.minimum(share - np.arange(tail), 1) / share  # the last case may count in part
        score = (np.sort(tally.worst, axis=1)[:, :tail] * weights).sum(axis=1)
    else:
        score = {"mean": mean, "regret": -tally.regret, "hurdle": tally.clears / len(cases)}[rule.criterion]
    return Scores(np.where(np.isnan(mean), np.nan, score), mean, tally.holds / len(cases), tally.shortfall / len(cases))


def _tally(cases: Cases, optimum: Floats, size: int, options: Ints, designs: Ints, rule: Rule, tail: int) -> _Tally:
    whole = None
    for part, tables in zip(slices(len(cases), size), batches_of(cases, size, options), strict=True):
        forms = Formulation(tables)
        goal, rows = forms.goal(rule.objective), list(forms.rows().values())
        surplus = forms.goal("profit").gain if rule.criterion == "hurdle" else None
        blocks = []
        for _, value in form_values(tables, designs):
            merits = value(goal.gain) if goal.per is None else ratio(value(goal.gain), value(goal.per)) + goal.offset
            regrets = np.fmax(optimum[part] - merits, 0)
            clears = np.zeros(len(merits)) if surplus is None else (value(surplus) >= 0).sum(axis=1)
            holds = np.array([(value(row) >= 0).sum(axis=1) for row in rows]).reshape(len(rows), len(merits)).T
            blocks.append(
                (
                    merits.sum(axis=1),
                    regrets.sum(axis=1),
                    regrets.max(axis=1),
                    clears,
                    holds,
                    merits if tail else merits[:, :0],
                )
            )
        tally = _Tally(*map(np.concatenate, zip(*blocks, strict=True)))
        tally = tally._replace(holds=tally.holds.T)
        whole = tally if whole is None else whole.merged(tally, tail)
    assert whole is not None
    return whole
