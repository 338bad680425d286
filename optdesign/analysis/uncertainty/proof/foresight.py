"""No one design does better in a case than the best that could be chosen for that case alone. This bounds every
criterion, and asks of a plant only that it can be solved."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from optdesign.analysis.uncertainty.cases import Cases, batch_size, batches_of, chunks_of
from optdesign.analysis.uncertainty.criteria import Rule, merit
from optdesign.analysis.uncertainty.optima import best_return
from optdesign.analysis.uncertainty.returns import tail_weights
from optdesign.analysis.uncertainty.survey import Survey
from optdesign.core.arrays import Bools, Floats
from optdesign.model.forms import Form
from optdesign.model.formulation import Formulation
from optdesign.model.tables import Tables
from optdesign.optimize.search import Search


def may_be_free(mean: Tables, add_ons: Bools) -> bool:
    """Whether some add-on design might cost nothing or less on average."""
    search = replace(Search.of(mean, "profit"), allowed=add_ons)
    least = mean.layout.least_with_inside(mean.capital, search.active)[0]
    return bool(
        (least[search.formulation.is_under_base & mean.layout.is_change] <= 0).any() or (least[mean.base] < 0).any()
    )


def foresight_bound(survey: Survey, rule: Rule, add_ons: Bools, optimum: Floats, best_mean: float) -> float:
    """On the score, given a bound on the mean score. `optimum` is what a regret is measured from."""
    if rule.criterion == "hurdle":
        rounding = 1e-12 * abs(Formulation(survey.mean).terms.margin[0])  # a change may gain exactly nothing
        return float((_greatest(survey, rule, "profit", add_ons) >= -rounding).mean())
    if rule.objective == "iroi" and may_be_free(survey.mean, add_ons):
        return 0.0 if rule.criterion == "regret" else np.inf
    greatest = _greatest(survey, rule, rule.objective, add_ons)
    best_mean = min(best_mean, float(greatest.mean()))
    if rule.criterion == "regret":  # the greatest regret is at least the mean regret
        has_optimum = ~np.isnan(optimum)
        least = np.where(has_optimum, optimum - greatest, 0.0).max()
        return -float(max(0.0, least, optimum.mean() - best_mean if has_optimum.all() else 0.0))
    if rule.criterion == "mean" or rule.objective == "iroi":
        return best_mean
    weights = tail_weights(len(greatest), rule.tail)
    return min(best_mean, float(np.sort(greatest)[: len(weights)] @ weights))


def _greatest(survey: Survey, rule: Rule, objective: str, add_ons: Bools) -> Floats:
    """(S,) The one design may break a case's own constraints, so only those that it must always meet are kept."""
    if rule.criterion != "hurdle" and objective != "iroi" and set(survey.mean.limits) <= set(survey.same_rows):
        own = survey.own(objective)
        if own.proven.all():
            return np.where(own.found, merit(objective, own.measures), -np.inf)
    rows = {
        name: row
        for name, row in Formulation(survey.nominal).rows().items()
        if name in survey.same_rows or (rule.confidence is None and not row.weight.any())
    }
    if rule.criterion == "hurdle":
        rows["a change"] = Form.sum_of(survey.nominal.layout.is_change[None].astype(float)) - 0.5
    size = batch_size(survey.cases.plant)
    work = [(chunk, size, objective, rows, add_ons, survey.mean) for chunk in chunks_of(survey.cases, size)]
    return np.concatenate(list(survey.workers.map(_bounds, work, "Bounding the score")))


def _bounds(cases: Cases, size: int, objective: str, rows: Mapping[str, Form], add_ons: Bools, mean: Tables) -> Floats:
    bounds = []
    for tables in batches_of(cases, size):
        each = np.zeros(tables.samples, np.intp)
        repeated = {name: replace(row, weight=np.zeros((1, 1))).take(each) for name, row in rows.items()}
        if objective == "iroi":
            bounds.append(best_return(tables, repeated, add_ons, mean).bound)
            continue
        search = Search(Formulation(tables), repeated, add_ons_only=False, allowed=add_ons)
        goal = search.formulation.goal(objective)
        bounds.append(search.best(goal).bound + (0.0 if goal.per is None else goal.offset))
        if search.clock.interrupted:
            raise KeyboardInterrupt
    return np.concatenate(bounds)
