"""Try every design: for small cases, and as a check on the other methods."""

from __future__ import annotations

import math

import numpy as np

from optdesign.core import limits
from optdesign.core.clock import Clock
from optdesign.core.errors import InstanceError
from optdesign.markov.capacity import unavailability
from optdesign.optimize.problem import Best, Problem

_BLOCK = 50_000


def enumerate_designs(problem: Problem, best: Best, clock: Clock) -> None:
    """For a problem of one sample."""
    columns = [np.flatnonzero(live) for live in problem.live[0]]
    count = math.prod(len(options) for options in columns)
    if count > limits.ENUMERATED_DESIGNS:
        raise InstanceError(
            f"about 1e{math.log10(count):.0f} designs are past the limit of {limits.ENUMERATED_DESIGNS:,} "
            "on enumeration; use the method auto"
        )
    forms = (problem.objective, *problem.rows)
    linear = [np.zeros(problem.live.shape[1:]) if form.linear is None else form.linear[0] for form in forms]
    table = np.concatenate([problem.log_survival[0], linear]).transpose(1, 2, 0)  # (n, M, J + forms)
    constant, weight = (np.array([getattr(form, part)[0] for form in forms]) for part in ("constant", "weight"))
    levels, only = len(problem.steps), np.zeros(1, np.intp)
    block = max(1, min(_BLOCK, 20_000_000 // len(columns)))
    for start in range(0, count, block):
        numbers = np.arange(start, min(start + block, count))
        designs = np.empty((len(numbers), len(columns)), np.intp)
        sums = np.zeros((len(numbers), table.shape[2]))
        for stage, options in enumerate(columns):
            numbers, digit = np.divmod(numbers, len(options))
            designs[:, stage] = options[digit]
            sums += table[stage, designs[:, stage]]
        values = constant - weight * unavailability(problem.steps, sums[:, :levels])[:, None] + sums[:, levels:]
        allowed = (values[:, 1:] >= 0).all(axis=1)
        for excluded in problem.excluded:
            allowed &= (designs != excluded).any(axis=1)
        if allowed.any():
            design = designs[np.where(allowed, values[:, 0], -np.inf).argmax()][None]
            best.offer(only, design, problem.objective.at(design, problem.lost(design)))
        if clock.is_up and start + block < count:
            return
    best.limit(only, -np.inf)
    best.proven[:] = True
