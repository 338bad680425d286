"""Maximise a form, or a ratio of forms, by any of the four methods."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from optdesign.core import limits
from optdesign.core.arrays import Floats, Ints
from optdesign.core.clock import Clock
from optdesign.core.errors import InstanceError
from optdesign.model.forms import Form
from optdesign.optimize.coupled import searched
from optdesign.optimize.nested.solving import solve_nested
from optdesign.optimize.problem import GAP, Incumbent, Problem
from optdesign.optimize.reduction import Unproven, reduce_problem

METHODS = ("auto", "milp", "minlp", "enumerate")
_ENUMERATED_CELLS = 4_000_000  # designs × blocks × terms, held at once


def maximize(
    problem: Problem, method: str, clock: Clock, start: Incumbent | None = None, *, heuristic: bool = False
) -> Incumbent:
    """`start` holds designs known to be feasible, with their values. Ctrl-C stops the clock and keeps the incumbent.

    `heuristic` lets the default method stop at a good design without proving it.
    """
    count, problem = len(problem.active), problem.without_idle_terms()
    best = start or Incumbent.none(count, problem.layout)
    try:
        if (problem.coupling or problem.nests) and method != "enumerate":
            solve = searched(problem.coupling).solve if problem.coupling else solve_nested
            solve(problem, best, clock, functools.partial(maximize, method=method, clock=clock), heuristic=heuristic)
        elif method == "auto":
            unproven = reduce_problem(problem, best, clock, heuristic=heuristic)
            for reduced in () if heuristic else unproven:
                _one_sample(problem, reduced.sample, "milp", best, clock, reduced)
        else:
            for sample in range(count):
                _one_sample(problem, sample, method, best, clock)
    except KeyboardInterrupt:
        clock.interrupted = True
    # Where a proof ended at the rounding error, above the gap wanted, there is no real gap to report.
    on_rounding = best.proven & (best.bound > best.value + problem.wanted_gap(best.value, np.arange(count)))
    best.bound[on_rounding] = best.value[on_rounding]
    return best


def _one_sample(
    problem: Problem, sample: int, method: str, best: Incumbent, clock: Clock, reduced: Unproven | None = None
) -> None:
    if clock.is_up:
        return
    samples = np.array([sample])
    single, part = problem.take(samples), best.take(samples)
    try:
        if method == "enumerate":
            _enumerate(single, part, clock)
            return
        from optdesign.optimize.refinement import refine  # Pyomo takes long to import

        box = None
        if reduced is not None:
            single = replace(single, active=reduced.active[None])
            box = reduced.box[0], reduced.box[1]
        refine(single, part, clock, is_linear=method != "minlp", box=box)
    finally:
        best.put(samples, part)


def _enumerate(problem: Problem, best: Incumbent, clock: Clock) -> None:
    """Try every design of one sample."""
    count, batches = problem.layout.designs_of(
        problem.active[0], max(1, _ENUMERATED_CELLS // problem.layout.blocks // len(problem.log_survival[0]))
    )
    only = np.zeros(1, np.intp)
    if count > limits.ENUMERATED_DESIGNS:
        raise InstanceError(
            f"about 1e{math.log10(count):.0f} designs are past the limit of {limits.ENUMERATED_DESIGNS:,} "
            "on enumeration; use the method auto"
        )
    for number, designs in enumerate(batches):
        if number and clock.is_up:
            return
        if len(designs):
            values = problem.value(designs)
            top = values.argmax(axis=0, keepdims=True)
            best.offer(only, designs[top], values[top])
    best.close(only)


def maximize_ratio(
    problem: Problem, per: Form, least_per: Floats, method: str, clock: Clock, starts: Iterable[Ints] = ()
) -> Incumbent:
    """Dinkelbach's method for objective / `per`, over the designs whose `per` is at least `least_per` > 0.

    At a known ratio q, a better design is one with objective - q × per > 0. If none has more than F, no ratio
    exceeds q + F / least_per. A design with a smaller `per` must have both forms zero, as the base has.
    """
    count = len(problem.active)
    best, has_ratio = Incumbent.none(count, problem.layout), per.at_least(least_per)

    def offer(samples: Ints, design: Ints) -> None:
        gain = problem.objective.at(design, problem.logs(design, samples), samples)
        best.offer(samples, design, gain / per.at(design, None, samples))

    for design in starts:
        if (some := np.flatnonzero(has_ratio.at(design) >= 0)).size:
            best.offer(some, design[some], problem.value(design[some], some) / per.at(design[some], None, some))
    least_per = least_per.copy()
    for heuristic in (True, False):
        if (lacking := np.flatnonzero(~best.found & ~best.proven)).size:
            # Minimising `per` gives both a first design and a tighter bound on the ratio.
            smallest = replace(problem, objective=-per, rows=(*problem.rows, has_ratio)).take(lacking)
            first = maximize(smallest, method, clock, heuristic=heuristic)
            offer(lacking[first.found], first.design[first.found])
            least_per[lacking] = np.maximum(least_per[lacking], np.where(first.found, -first.bound, 0.0))
            best.close(lacking[first.proven & ~first.found])

    def iterate(samples: Ints, heuristic: bool) -> Ints:
        """One of Dinkelbach's iterations, which returns the samples whose ratio rose."""
        ratio, part = best.value[samples], problem.take(samples)
        precision = GAP * np.abs(ratio) * least_per[samples]
        part = replace(part, objective=part.objective - per.take(samples) * ratio, precision=precision)
        start = Incumbent.none(len(samples), problem.layout)
        start.design[:] = best.design[samples]
        start.value[:] = part.objective.at(start.design, part.logs(start.design))
        start_value = start.value.copy()  # zero, but for rounding
        step = maximize(part, method, clock, start, heuristic=heuristic)
        counted = (step.value > start_value) & (has_ratio.at(step.design, None, samples) >= 0)
        offer(samples[counted], step.design[counted])
        rose = best.value[samples] > ratio
        excess = step.bound - np.where(rose, start_value, step.value)
        best.tighten(samples, ratio + np.maximum(excess, 0) / least_per[samples])
        best.proven[samples] = step.proven & ~rose
        return samples[rose]

    for heuristic in (True, False):  # only the last iteration needs a proof
        rising = np.flatnonzero(best.found & ~best.proven)
        while rising.size and not clock.is_up:
            rising = iterate(rising, heuristic)
    return best
