"""List every design of a series problem that could reach a cutoff."""

from __future__ import annotations

import numpy as np

from optdesign.core.arrays import Bools, Floats, Ints
from optdesign.model.layout import over_later_blocks
from optdesign.optimize.problem import Problem

_MULTIPLIERS = np.append(0.0, np.geomspace(1e-4, 1e4, 65))  # in units of the ratio of two forms' ranges
_SLACK = 1e-11  # of a form's terms, for rounding


def designs_reaching(problem: Problem, cutoff: float, reference: Ints, most: int) -> Ints | None:
    """Designs (C, n) that include all those that meet the rows and reach the cutoff; None if more than `most`.

    The problem has one sample and no nests. By the mean value theorem, a form changes from `reference` by the sum of
    the changes in the logarithms times a marginal value within a known range, which gives a bound that is a sum.
    """
    layout, active = problem.layout, problem.active[0]
    while True:
        if not layout.count(active).all():
            return np.empty((0, layout.blocks), np.intp)
        constants, gains = _linear_bounds(problem, active, cutoff, reference)
        best = layout.max(gains, active)
        spare = constants + best.sum(axis=1)
        kept = active & (gains - layout.spread(best) >= -spare[:, None]).all(axis=0)
        if (kept == active).all():
            break
        active = kept
    order = layout.count(active).argsort(kind="stable")
    sums, trail = constants[None], []
    for block, later in zip(order.tolist(), over_later_blocks(best[:, order]).T, strict=True):
        options = np.flatnonzero(active & (layout.block_of == block))
        if len(sums) * len(options) > 20 * most:
            return None
        sums = (sums[:, None] + gains[:, options].T).reshape(-1, len(gains))
        rows = np.flatnonzero((sums + later >= 0).all(axis=1))
        if len(rows) > most:
            return None
        sums = sums[rows]
        trail.append((block, rows // len(options), options[rows % len(options)]))
    designs, state = np.empty((len(sums), layout.blocks), np.intp), np.arange(len(sums))
    for block, parents, options in reversed(trail):
        designs[:, block], state = options[state], parents[state]
    return designs


def _linear_bounds(problem: Problem, active: Bools, cutoff: float, reference: Ints) -> tuple[Floats, Floats]:
    """Constants (F,) and gains (F, K). For any design that is wanted, each constant + Σ gains is at least zero."""
    layout, logs = problem.layout, problem.log_survival[0]
    forms = [*([problem.objective - cutoff] if cutoff > -np.inf else []), *problem.rows]
    at_reference = logs[:, reference].sum(axis=1)
    low, high = (np.exp(extreme(logs, active).sum(axis=1)) for extreme in (layout.min, layout.max))
    weights = [np.broadcast_to(form.weight[0], len(logs)) for form in forms]
    linear = [np.zeros(layout.options) if form.linear is None else form.linear[0] for form in forms]
    for form, weight, own in zip(forms, weights, linear, strict=True):
        slack = form.constant[0] + layout.max(own, active).sum() - np.minimum(weight, 0.0).sum()
        low = np.maximum(low, np.where(weight > 0, 1 - max(slack, 0.0) / np.where(weight > 0, weight, 1.0), 0.0))
    low, high = np.minimum(low, np.exp(at_reference)), np.maximum(high, np.exp(at_reference))
    change = logs - layout.spread(logs[:, reference])
    constants, gains = [0.0], [np.zeros(layout.options)]
    for form, weight, own in zip(forms, weights, linear, strict=True):
        gains.append(own + np.maximum((weight * low)[:, None] * change, (weight * high)[:, None] * change).sum(axis=0))
        lost = weight * np.expm1(at_reference)
        magnitude = abs(form.constant[0]) + np.abs(lost).sum() + np.abs(own[reference]).sum()
        constants.append(form.constant[0] + lost.sum() + _SLACK * magnitude)
    if len(forms) > 1:
        multipliers = _multipliers(problem, active, np.array(constants[1:]), np.array(gains[1:]))
        constants[0], gains[0] = float(multipliers @ constants[1:]), multipliers @ gains[1:]
    return np.array(constants), np.array(gains)


def _multipliers(problem: Problem, active: Bools, constants: Floats, gains: Floats) -> Floats:
    """Of a sum of the bounds that is tighter than each, found one at a time. Any that are not negative are valid."""
    multipliers, ranges = np.eye(len(gains))[0], np.abs(gains[:, active]).max(axis=1)
    for row in 2 * [*range(1, len(gains))]:
        tried = np.tile(multipliers, (len(_MULTIPLIERS), 1))
        tried[:, row] = _MULTIPLIERS * (ranges[0] / ranges[row] if ranges[row] else 0.0)
        multipliers = tried[(tried @ constants + problem.layout.max(tried @ gains, active).sum(axis=1)).argmin()]
    return multipliers
