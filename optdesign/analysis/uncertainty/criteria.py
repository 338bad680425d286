"""Score many designs on the same cases."""

from __future__ import annotations

import functools
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from optdesign.analysis.uncertainty.cases import Cases, batch_size, batches_of, chunks_of, options_for
from optdesign.analysis.uncertainty.returns import ranked_return, tail_weights
from optdesign.core.arrays import Bools, Floats, Ints
from optdesign.core.parallel import Workers
from optdesign.model.evaluator import form_values, ratio
from optdesign.model.formulation import Formulation
from optdesign.model.tables import Tables

CRITERIA = ("mean", "cvar", "regret", "hurdle")
_RIVALS_AT_ONCE = 500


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
    """The scores of C designs; more is better."""

    score: Floats
    mean: Floats  # the first tie-break
    surplus: Floats  # the second: under IROI, the mean gain above the hurdle
    probability: Floats  # (constraints, C) that each constraint holds
    is_sure: Bools  # each holds as often as the confidence asks
    shortfall: Floats  # the mean of each case's own optimum less the design's value; no optimum counts as zero


def meets_limits(tables: Tables, designs: Ints) -> Bools:
    """Whether each design meets every constraint, in tables of one sample."""
    rows, meets = Formulation(tables).rows().values(), np.ones(len(designs), bool)
    for part, value in form_values(tables, designs) if rows else ():
        for row in rows:
            meets[part] &= value(row)[:, 0] >= 0
    return meets


class _Tally(NamedTuple):
    """Sums over some cases, each (C,), that can be merged with those over others."""

    total: Floats  # of the objective, or under IROI of the gain
    capital: Floats
    surplus: Floats
    shortfall: Floats
    clears: Floats
    holds: Floats  # (C, constraints)
    regret: Floats  # the greatest
    worst: Any  # (C, up to the tail's size). Under IROI, each case's capital rides along as the imaginary part

    def merged(self, other: _Tally, tail: int) -> _Tally:
        worst = np.concatenate([self.worst, other.worst], axis=1)
        return _Tally._make(
            [
                *map(np.add, self[:-2], other[:-2]),
                np.maximum(self.regret, other.regret),
                worst if worst.shape[1] <= 2 * tail else np.partition(worst, tail, axis=1)[:, :tail].copy(),
            ]
        )

    def tail_mean(self, weights: Floats) -> Any:
        return (np.sort(self.worst, axis=1)[:, : len(weights)] * weights).sum(axis=1)


class _Charge(NamedTuple):
    """Under IROI, a design's merit in a case is (gain - rate × capital) / scale + offset. Each is (C,)."""

    rate: Floats
    scale: Floats
    offset: Floats

    @classmethod
    def at(cls, rate: Floats) -> _Charge:
        return cls(rate, np.ones(len(rate)), np.zeros(len(rate)))


@dataclass(frozen=True)
class Scorer:
    cases: Cases
    optimum: Floats  # (S,) the merit of each case's own best design, NaN where it has none
    rule: Rule
    workers: Workers
    hurdle: float  # its mean over the cases

    @property
    def weights(self) -> Floats:
        return tail_weights(len(self.cases), self.rule.tail) if self.rule.criterion == "cvar" else np.zeros(0)

    def scores(self, designs: Ints) -> Scores:
        rule, count = self.rule, len(self.cases)
        tally = self._tally(designs, _Charge.at(np.zeros(len(designs))))
        probability = tally.holds.T / count
        is_sure = np.asarray((probability >= (rule.confidence or 0.0) - 1e-12).all(axis=0))
        is_iroi = rule.objective == "iroi"
        mean = ranked_return(tally.total, tally.capital, tally.surplus) if is_iroi else tally.total / count
        if rule.criterion == "cvar":
            score = self._tail_return(designs, tally, mean, is_sure) if is_iroi else tally.tail_mean(self.weights)
        elif rule.criterion == "regret":
            score = -(self._return_regret(designs, tally.capital / count, mean) if is_iroi else tally.regret)
        else:
            score = mean if rule.criterion == "mean" else tally.clears / count
        return Scores(score, mean, tally.surplus / count, probability, is_sure, tally.shortfall / count)

    def _tail_return(self, designs: Ints, first: _Tally, mean: Floats, is_sure: Bools) -> Floats:
        """The least mean gain over mean capital of any tail: the rate at which CVaR(gain - rate × capital) is zero.

        Newton's method comes down to it, so a design is left at its upper bound once that is under the best score.
        """
        tail = first.tail_mean(self.weights)
        is_settled = ~np.isfinite(mean)
        rate = np.where(is_settled, mean, np.fmin(mean, ratio(tail.real, tail.imag)))
        while True:
            best = rate[is_settled & is_sure].max(initial=-np.inf)
            rivals = np.flatnonzero(~is_settled & is_sure & (rate >= best))
            if not len(rivals):
                return rate
            rivals = rivals[np.argsort(-rate[rivals], kind="stable")[:_RIVALS_AT_ONCE]]
            tail = self._tally(designs[rivals], _Charge.at(rate[rivals])).tail_mean(self.weights)
            # A tail that loses money and has no capital is not mended by any lower rate.
            step = np.minimum(ranked_return(tail.real, tail.imag, tail.real), 0.0)
            is_settled[rivals] = np.isinf(step) | (step >= -1e-13 * (1 + np.abs(rate[rivals])))
            rate[rivals] += np.where(is_settled[rivals] & np.isfinite(step), 0.0, step)

    def _return_regret(self, designs: Ints, capital: Floats, mean: Floats) -> Floats:
        """On the return that `optima.best_returns` defines."""
        hurdle = np.full(len(designs), self.hurdle)
        regret = self._tally(designs, _Charge(hurdle, np.where(capital > 0, capital, 1.0), hurdle)).regret
        return np.where(capital > 0, regret, np.maximum(-mean, 0.0))

    def _tally(self, designs: Ints, charge: _Charge) -> _Tally:
        cases, tail = self.cases, len(self.weights)
        options, renumbered = options_for(cases, designs)
        size = batch_size(cases.plant, options, len(designs) // cases.plant.layout.blocks)
        chunks = chunks_of(cases, size)
        ends = np.cumsum([len(chunk) for chunk in chunks])
        work = [
            (chunk, self.optimum[end - len(chunk) : end], size, options, renumbered, charge, self.rule, tail)
            for chunk, end in zip(chunks, ends, strict=True)
        ]
        tallies = self.workers.map(_tally, work, f"Comparing {len(designs):,} designs")
        return functools.reduce(lambda whole, part: whole.merged(part, tail), tallies)


def _tally(
    cases: Cases, optimum: Floats, size: int, options: Ints, designs: Ints, charge: _Charge, rule: Rule, tail: int
) -> _Tally:
    whole = None
    for tables in batches_of(cases, size, options):
        tally = _batch_tally(tables, optimum[: tables.samples], designs, charge, rule)
        whole, optimum = tally if whole is None else whole.merged(tally, tail), optimum[tables.samples :]
    assert whole is not None
    return whole


def _batch_tally(tables: Tables, optimum: Floats, designs: Ints, charge: _Charge, rule: Rule) -> _Tally:
    forms = Formulation(tables)
    goal, rows = forms.goal(rule.objective), list(forms.rows().values())
    surplus = forms.goal("profit").gain if rule.criterion == "hurdle" else None
    has_optimum, parts = ~np.isnan(optimum), []
    for part, value in form_values(tables, designs):
        merits = worst = value(goal.gain)
        total = merits.sum(axis=1)
        capital = above = clears = np.zeros(len(merits))
        if rule.objective == "iroi":
            spent, (rate, scale, offset) = value(forms.delta_tci), (each[part, None] for each in charge)
            capital, above = spent.sum(axis=1), total - (spent * forms.terms.hurdle).sum(axis=1)
            if rule.criterion in ("cvar", "regret"):
                merits = (merits - rate * spent) / scale + offset
            worst = merits + 1j * spent if rule.criterion == "cvar" else merits
        elif goal.per is not None:
            merits = worst = ratio(merits, value(goal.per)) + goal.offset
            total = merits.sum(axis=1)
        if surplus is not None:
            clears = (value(surplus) >= 0).sum(axis=1)
        shortfall = np.where(has_optimum, optimum - merits, 0.0)
        holds = np.array([(value(row) >= 0).sum(axis=1) for row in rows]).reshape(len(rows), len(merits)).T
        regret, kept = shortfall.max(axis=1, initial=0.0), worst if rule.criterion == "cvar" else worst[:, :0]
        parts.append((total, capital, above, shortfall.sum(axis=1), clears, holds, regret, kept))
    return _Tally(*map(np.concatenate, zip(*parts, strict=True)))
