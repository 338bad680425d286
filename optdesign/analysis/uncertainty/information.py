"""What it is worth to know the inputs before choosing: all of them (EVPI), or one at a time (EVPPI).

For one input, the samples are sorted into ranges of its value, and each range gets the design with the best mean
there. Scoring that choice on the same samples would count their noise as knowledge, and make every input look
valuable. So each fifth of the samples is scored with the choices made from the other four.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from optdesign.analysis.uncertainty.cases import Draws, batch_size, batches_of, options_for
from optdesign.analysis.uncertainty.chooser import Chooser
from optdesign.analysis.uncertainty.optima import optima
from optdesign.analysis.uncertainty.result import InputValue
from optdesign.analysis.uncertainty.survey import tally_winners
from optdesign.core.arrays import Floats, Ints
from optdesign.core.parallel import slices
from optdesign.core.result import number
from optdesign.core.values import Values
from optdesign.economics.profit import annuity
from optdesign.economics.schema import economic_terms
from optdesign.model.evaluator import form_values
from optdesign.model.formulation import Formulation

FEWEST_SAMPLES = 200
MOST_SAMPLES = 4000
_FOLDS = 5
_MOST_RANGES = 10
_CHANGES, _WINNERS, _MARGINS = 48, 16, 9  # the designs of each kind that knowledge may lead to
_CELLS = 40_000  # inputs × samples, and inputs × ranges × folds × designs, that stay in the processor's cache


def _per_year(chooser: Chooser) -> float:
    terms = Formulation(chooser.survey.mean).terms
    return 1 / float(annuity(terms.discount_rate, terms.life)[0]) if chooser.rule.objective == "npv" else 1.0


def _rounding(chooser: Chooser) -> float:
    terms = Formulation(chooser.survey.mean).terms
    return float(1e-13 * (np.abs(terms.margin) + terms.total_capital * (1 + terms.hurdle))[0])


def value_of_perfect_information(chooser: Chooser) -> float | None:
    """The mean gain of each case's own optimum over the best single design, which `chooser` has found.

    It is negative if that design gains more by breaking the constraints of some cases, as no optimum may.
    """
    shortfall = chooser.candidates.shortfall
    if shortfall < 0 and not chooser.survey.mean.limits:  # it has beaten optima that are not proven
        return 0.0
    return 0.0 if abs(shortfall) <= _rounding(chooser) else number(shortfall * _per_year(chooser))


def is_exact(chooser: Chooser) -> bool:
    return chooser.is_proven and bool(chooser.survey.own(chooser.rule.objective).proven.all())


def values_of_inputs(chooser: Chooser) -> tuple[InputValue, ...] | None:
    """Of the inputs whose value is over two standard errors, the most valuable first."""
    cases, best = chooser.survey.cases, chooser.candidates.best
    if not isinstance(cases, Draws) or len(cases) < FEWEST_SAMPLES or best is None:
        return None
    draws = cases[:MOST_SAMPLES]
    gains = _gains(chooser, draws, _alternatives(chooser, draws, best)) * _per_year(chooser)
    ranges = min(_MOST_RANGES, int(len(draws) ** (1 / 3)))
    step = max(1, _CELLS // max(len(draws), ranges * _FOLDS * gains.shape[1]))
    values, paths = draws.values.T, list(cases.plant.uncertain)
    found: list[InputValue] = []
    for part in slices(len(paths), step):
        realised = _realised(values[part], gains, ranges)
        errors = realised.std(axis=1, ddof=1) / len(draws) ** 0.5
        found += map(InputValue, paths[part], realised.mean(axis=1).tolist(), errors.tolist())
    clear = (each for each in found if each.value > 2 * each.standard_error + _rounding(chooser))
    return tuple(sorted(clear, key=lambda each: -each.value))


def _alternatives(chooser: Chooser, draws: Draws, best: Ints) -> Ints:
    """The best design, then its most common single changes, the most common optima, and optima at other margins."""
    survey, objective = chooser.survey, chooser.rule.objective
    own, layout = survey.own(objective), survey.nominal.layout
    wins = np.bincount(own.design[own.found].ravel(), minlength=layout.options)
    wins[best] = 0
    changes = layout.with_options(best, np.argsort(-wins, kind="stable")[: np.count_nonzero(wins)])
    changes = changes[chooser.candidates.allowed(changes)] if len(changes) else changes
    designs = [best[None], changes[:_CHANGES], tally_winners(own)[0][:_WINNERS]]
    assert draws.plant.economics is not None
    margin = economic_terms(
        draws.plant.economics, Values(draws.plant.uncertain, draws.values), draws.plant.demand_curve.mean
    ).margin
    if np.ptp(margin):  # a price moves every stage's best option at once
        tables = survey.mean.take(np.zeros(_MARGINS, np.intp))
        margins = np.quantile(margin, (np.arange(_MARGINS) + 0.5) / _MARGINS)
        found = optima(replace(tables, terms=replace(Formulation(tables).terms, margin=margins)), objective)
        designs.append(found.design[found.found].astype(np.intp))
    distinct = np.array(list({design.tobytes(): design for design in np.concatenate(designs)}.values()))
    return distinct[chooser.candidates.allowed(distinct)]


def _gains(chooser: Chooser, draws: Draws, designs: Ints) -> Floats:
    """(S, C) over the first design, of those that meet the constraints as often as any confidence asks."""
    options, renumbered = options_for(draws, designs)
    confidence, values, holds = chooser.rule.confidence, [], []
    for tables in batches_of(draws, batch_size(draws.plant, options), options):
        forms = Formulation(tables)
        wanted = [forms.goal(chooser.rule.objective).gain, *(forms.rows().values() if confidence else ())]
        each = np.concatenate([list(map(value, wanted)) for _, value in form_values(tables, renumbered)], axis=1)
        values.append(each[0].T)
        holds.append((each[1:] >= 0).sum(axis=2))
    is_sure = (np.sum(holds, axis=0) >= ((confidence or 0.0) - 1e-12) * len(draws)).all(axis=0)
    is_sure[0] = True
    gains = np.concatenate(values)[:, is_sure]
    return np.ascontiguousarray(gains - gains[:, :1])


def _realised(inputs: Floats, gains: Floats, ranges: int) -> Floats:
    """(inputs, S) each sample's gain from the design that the other folds choose for its range of the input."""
    from scipy import sparse

    count, samples = inputs.shape
    inputs = np.ascontiguousarray(inputs)
    edges = np.sort(inputs, axis=1)[:, np.arange(1, ranges) * samples // ranges]
    in_range = sum((inputs >= edge[:, None]).view(np.int8) for edge in edges.T)
    cell = (np.arange(count)[:, None] * ranges + in_range) * _FOLDS + np.arange(samples) % _FOLDS
    starts, shape = np.arange(samples + 1) * count, (count * ranges * _FOLDS, samples)
    sums = sparse.csc_array((np.ones(cell.size), cell.T.ravel(), starts), shape) @ gains
    sums = sums.reshape(-1, _FOLDS, gains.shape[1])
    chosen = (sums.sum(axis=1, keepdims=True) - sums).argmax(axis=2).ravel()
    return gains[np.arange(samples), chosen[cell]]
