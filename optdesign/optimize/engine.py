"""Maximise a form, or a ratio of forms, by any of the four methods."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from optdesign.core.arrays import Floats, Ints
from optdesign.core.clock import Clock
from optdesign.model.forms import Form
from optdesign.optimize.enumeration import enumerate_designs
from optdesign.optimize.problem import GAP, Best, Problem
from optdesign.optimize.program import Program
from optdesign.optimize.reduction import reduce_problem
from optdesign.optimize.remainder import Remainder, least

METHODS = ("auto", "milp", "minlp", "enumerate")


def maximize(problem: Problem, method: str, clock: Clock, start: Best | None = None, *, quickly: bool = False) -> Best:
    """`start` holds designs known to be allowed, with their values. Ctrl-C stops the clock and keeps the best.

    `quickly` lets the default method stop at a good design without its proof.
    """
    count, stages, _ = problem.live.shape
    best = start or Best.none(count, stages)
    try:
        if method == "auto" and problem.side is None:
            for remainder in reduce_problem(problem, best, clock, quickly=quickly):
                for index, sample in enumerate(() if quickly else remainder.samples):
                    _one_sample(problem, int(sample), "milp", best, clock, remainder.take(np.array([index])))
        else:
            for sample in range(count):
                _one_sample(problem, sample, method, best, clock)
    except KeyboardInterrupt:
        clock.interrupted = True
    # A proof that ends on rounding, not on the gap wanted, has no gap to report.
    on_rounding = best.proven & (best.bound > best.value + problem.wanted_gap(best.value, np.arange(count)))
    best.bound[on_rounding] = best.value[on_rounding]
    return best


def _one_sample(
    problem: Problem, sample: int, method: str, best: Best, clock: Clock, remainder: Remainder | None = None
) -> None:
    if clock.is_up:
        return
    samples = np.array([sample])
    single, part = problem.take(samples), best.take(samples)
    try:
        if method == "enumerate":
            enumerate_designs(single, part, clock)
            return
        from optdesign.optimize.refinement import refine  # Pyomo takes long to import

        program = Program.of(single)
        if remainder is not None:
            plant = program.plants[0]._replace(low=remainder.low[0], high=remainder.high[0])
            program = replace(program, plants=(plant,), live=remainder.live_in_whole(0, program.live.shape[1]))
        refine(program, part, clock, is_linear=method != "minlp")
    finally:
        best.put(samples, part)


def maximize_ratio(
    problem: Problem, per: Form, least_per: Floats, method: str, clock: Clock, guesses: Iterable[Ints] = ()
) -> Best:
    """Dinkelbach's method for objective / `per`, over the designs whose `per` is at least `least_per` > 0.

    At a known ratio q, a better design is one with objective - q × per > 0; if none has more than F, no ratio
    exceeds q + F / least_per. A design with a smaller `per` must have both forms zero, as the base has.
    """
    count, stages, _ = problem.live.shape
    best, everyone = Best.none(count, stages), np.arange(count)
    counts = per - least_per * (1 - 1e-9)

    def offer(samples: Ints, design: Ints) -> None:
        gain = problem.objective.at(design, problem.lost(design, samples), samples)
        best.offer(samples, design, gain / per.at(design, 0.0, samples))

    for guess in guesses if problem.side is None else ():
        allowed = (problem.value(guess) > -np.inf) & (counts.at(guess) >= 0)
        offer(everyone[allowed], guess[allowed])
    least_per = least_per.copy()
    for quickly in (True, False):
        if (lacking := np.flatnonzero(~best.found & ~best.proven)).size:
            # The least `per` that the rows allow gives both a first design and a tighter bound on the ratio.
            smallest = replace(problem, objective=-per, rows=(*problem.rows, counts)).take(lacking)
            first = maximize(smallest, method, clock, quickly=quickly)
            offer(lacking[first.found], first.design[first.found])
            least_per[lacking] = np.maximum(least_per[lacking], np.where(first.found, -first.bound, 0.0))
            none = lacking[first.proven & ~first.found]
            best.limit(none, -np.inf)
            best.proven[none] = True

    def step_up(samples: Ints, quickly: bool) -> Ints:
        """One step, which returns the samples whose ratio rose."""
        ratio, part = best.value[samples], problem.take(samples)
        precision = GAP * np.abs(ratio) * least_per[samples]
        part = replace(part, objective=part.objective - per.take(samples) * ratio, precision=precision)
        start = Best.none(len(samples), stages)
        start.design[:] = best.design[samples]
        start.value[:] = part.objective.at(start.design, part.lost(start.design))
        level = start.value.copy()  # zero, but for rounding
        step = maximize(part, method, clock, start, quickly=quickly)
        counted = counts.at(step.design, 0.0, samples) >= 0
        offer(samples[counted], step.design[counted])
        rose = best.value[samples] > ratio
        excess = step.bound - np.where(rose, level, step.value)
        best.limit(samples, ratio + np.maximum(excess, 0) / least_per[samples])
        best.proven[samples] = step.proven & ~rose
        return samples[rose]

    for quickly in (True, False):  # a step that will be outdone needs no proof
        rising = np.flatnonzero(best.found & ~best.proven)
        while rising.size and not clock.is_up:
            rising = step_up(rising, quickly)
    return best


def least_sum(form: Form, problem: Problem) -> Floats:
    """The least value of a form that does not depend on availability."""
    assert form.linear is not None
    return form.constant + least(np.where(problem.live, form.linear, np.inf)).sum(axis=1)
