"""What a design must meet to beat a given score: conditions on forms, over the cases or at nominal values."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from optdesign.analysis.uncertainty.criteria import Rule
from optdesign.analysis.uncertainty.mean_roi import Roi
from optdesign.analysis.uncertainty.returns import tail_weights
from optdesign.core.arrays import Bools, Floats, Ints
from optdesign.model.forms import Form
from optdesign.model.formulation import Formulation
from optdesign.model.tables import Tables


class Test(NamedTuple):
    """Of values (..., S). Either at least `needed` of them, or the mean of the worst `tail`, must not be negative."""

    tail: float = 1.0
    needed: int | None = None

    def passes(self, values: Floats) -> Bools:
        if self.needed is not None:
            return np.asarray(np.count_nonzero(values >= 0, axis=-1) >= self.needed)
        if self.tail == 1:
            return np.asarray(values.sum(axis=-1) >= 0)
        weights = tail_weights(values.shape[-1], self.tail)
        return np.asarray(np.partition(values, len(weights) - 1, axis=-1)[..., : len(weights)] @ weights >= 0)

    def is_concave(self, samples: int) -> bool:
        """Whether it is a weighted mean under the least favourable weights, each of which then gives a cut."""
        return self.needed is None or self.needed == samples

    def critical(self, values: Floats) -> tuple[Ints, Floats]:
        """The cases that decide it for values (S,), and their weights."""
        if self.needed is None:
            weights = tail_weights(len(values), self.tail)
            return np.argpartition(values, len(weights) - 1)[: len(weights)], weights
        edge, reach = len(values) - self.needed, 0 if self.needed == len(values) else 10
        near = np.argsort(values, kind="stable")[max(0, edge - reach) : max(0, edge) + reach + 1]
        return near, np.full(len(near), 1 / len(near))


class Condition(NamedTuple):
    tables: Sequence[Tables]  # the cases in runs of one structure, or the nominal tables
    forms: Sequence[Form]  # one for each run
    test: Test = Test()
    rois: Sequence[Roi] = ()  # if given, each run's value also has its excess times its factor
    is_constraint: bool = False  # it stays the same as the score to beat rises
    is_exact: bool = True  # false if a design may meet it and yet be no better


@dataclass
class Conditions:
    cases: Sequence[Tables]
    nominal: Tables
    mean: Tables
    rule: Rule
    optimum: Floats  # (S,) what a regret is measured from, or NaN
    best_mean: float  # an upper bound on the mean score

    def __post_init__(self) -> None:
        self.forms, self.samples = [Formulation(tables) for tables in self.cases], len(self.optimum)
        self.mean_capital = Formulation(self.mean).delta_tci

    def each(self, form: Callable[[Formulation], Form], test: Test | None = None) -> Condition:
        return Condition(self.cases, [_by_option(form(forms)) for forms in self.forms], test or Test())

    def single(self, form: Form) -> Condition:
        return Condition([self.nominal], [form])

    def constraints(self, same_rows: Sequence[str]) -> list[Condition]:
        """`same_rows` are the constraints that no case changes."""
        rule, rows = self.rule, Formulation(self.nominal).rows()
        found = [self.single(row) for name, row in rows.items() if rule.confidence is None or name in same_rows]
        if rule.confidence is not None:
            often = Test(needed=math.ceil((rule.confidence - 1e-12) * self.samples))
            for name in (name for name in self.mean.limits if name not in same_rows):
                found.append(self.each(lambda forms, name=name: forms.row(name, forms.tables.limits[name]), often))  # type: ignore[misc]
        if rule.objective == "iroi" or rule.criterion == "hurdle":
            found.append(self.single(Form.sum_of(self.nominal.layout.is_change[None].astype(float)) - 0.5))
        return [condition._replace(is_constraint=True) for condition in found]

    @property
    def impossible(self) -> Condition:
        return self.single(Form.sum_of(0 * self.nominal.capital) - 1.0)

    def mean_of(self, least: float, about: Ints) -> Condition:
        """The mean score is at least so much. Under IROI, this holds of designs that cost something on average."""
        return self._above(np.full(self.samples, least), Test(), about)

    def mean_surplus(self, least: float) -> Condition:
        return self.each(lambda forms: forms.goal("profit").gain - least)

    def score_of(self, least: float, about: Ints) -> list[Condition]:
        """As `mean_of`, for the rule's own criterion."""
        rule = self.rule
        if rule.criterion == "mean":
            return [self.mean_of(least, about)]
        if rule.criterion == "hurdle":
            return [self.mean_surplus(0.0)._replace(test=Test(needed=math.ceil(least * self.samples - 1e-6)))]
        if rule.criterion == "regret":
            return [self.impossible] if least > 0 else self._regret(least, about)
        tail = self._above(np.full(self.samples, least), Test(rule.tail), about)
        if rule.objective != "iroi" or all((tables.capital >= 0).all() for tables in self.cases):
            return [tail]
        if self.best_mean == np.inf:
            return [self.single(self.mean_capital)._replace(is_exact=False)]
        # Where a case's capital is negative, a higher rate is easier to meet. No rate is above the best mean.
        savings = (Form.sum_of(np.maximum(-tables.capital, 0)) for tables in self.cases)
        more = max(0.0, self.best_mean - least)
        forms = [form + saved * more for form, saved in zip(tail.forms, savings, strict=True)]
        return [tail._replace(forms=forms, is_exact=False)]

    def _regret(self, least: float, about: Ints) -> list[Condition]:
        has_optimum = ~np.isnan(self.optimum)
        floors, every = np.nan_to_num(self.optimum) + least, Test(needed=self.samples)
        if self.rule.objective == "iroi":  # on the return that `optima.best_returns` defines
            hurdle, forms = float(Formulation(self.mean).terms.hurdle[0]), []
            for own, floor in zip(self.forms, self._split(floors), strict=True):
                capital = self.mean_capital.take(np.zeros(len(floor), np.intp))
                forms.append(own.delta_anp - own.delta_tci * hurdle - capital * (floor - hurdle))
        elif self.rule.objective == "roi":
            goals = zip((own.goal("roi") for own in self.forms), self.forms, self._split(floors), strict=True)
            forms = [goal.gain - own.tci * (floor - goal.offset) for goal, own, floor in goals]
        else:
            forms = list(self._above(floors, every, about).forms)
        counted = zip(forms, self._split(has_optimum.astype(float)), strict=True)
        return [Condition(self.cases, [_by_option(form * has + (1 - has)) for form, has in counted], every)]

    def _above(self, floors: Floats, test: Test, about: Ints) -> Condition:
        forms, rois = [], []
        for own, floor in zip(self.forms, self._split(floors), strict=True):
            if self.rule.objective == "roi":
                rois.append(roi := Roi.about(own, about, Formulation(self.nominal).tci))
                forms.append(roi.nominal_tci * (roi.at_design - floor))
            else:
                goal = own.goal(self.rule.objective)
                forms.append(goal.gain - (floor if goal.per is None else goal.per * floor))
        if rois and not any(np.any(roi.drift(about).linear) for roi in rois):
            forms, rois = [form + roi.excess * roi.factor(about) for form, roi in zip(forms, rois, strict=True)], []
        return Condition(self.cases, list(map(_by_option, forms)), test, rois)

    def _split(self, values: Floats) -> list[Floats]:
        return np.split(values, np.cumsum([tables.samples for tables in self.cases])[:-1])


def _by_option(form: Form) -> Form:
    """The search takes a few options in every case, so each option's figures are stored together."""
    linear = None if form.linear is None else np.asfortranarray(form.linear)
    return replace(form, weight=np.asfortranarray(form.weight), linear=linear)
