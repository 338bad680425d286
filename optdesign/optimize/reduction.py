"""The default method: hand a problem to the kernels, with a wider beam each time for the samples left unproven."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from optdesign.core.arrays import Bools, Floats, Ints
from optdesign.core.clock import Clock
from optdesign.core.compiled.kernel import Kernel
from optdesign.optimize.kernels.beam import Beam
from optdesign.optimize.kernels.multipliers import Master
from optdesign.optimize.kernels.reduced_problem import Reduced
from optdesign.optimize.kernels.relaxation import Relaxed
from optdesign.optimize.kernels.search import Effort, Found, Given, Workspace, search_samples
from optdesign.optimize.problem import GAP, Incumbent, Problem

BEAM_WIDTHS = (64, 512, 4096, 32_768, 262_144)
FEW_BITS = 12.0
KERNEL = Kernel(search_samples, "the solver")
_TIGHTER = 100  # in this method, a much smaller gap than the promised one takes little extra time
_BEAM_CELLS = 8_000_000  # width × (terms + forms)
_SMALL_CELLS = 150_000  # samples × options × (terms + forms), up to which it is worth trying uncompiled
_BRIEF_CELLS = 50_000_000  # those × width, which take a fraction of a second at the most


class Unproven(NamedTuple):
    """The reduced problem of one sample."""

    sample: int
    active: Bools  # (K,)
    box: Floats  # (2, J) the least and greatest log sums of any design that beats the incumbent


def reduce_problem(problem: Problem, best: Incumbent, clock: Clock, *, heuristic: bool = False) -> list[Unproven]:
    """Improve `best`, and return what is left unproven. `heuristic` stops after the narrowest beam."""
    samples, terms = np.flatnonzero(~best.proven), problem.log_survival.shape[1]
    active, box = problem.active[samples], np.tile([[-np.inf], [np.inf]], (len(samples), 1, terms))
    widest = max(BEAM_WIDTHS[0], _BEAM_CELLS // (terms + len(problem.forms)))
    for width in sorted({min(width, widest) for width in BEAM_WIDTHS[: 1 if heuristic else None]}):
        if not len(samples):
            break
        found = _search(replace(problem.take(samples), active=active), box, best.value[samples], width, clock)
        is_sound = _accept(problem, best, samples, found)
        if clock.is_up:
            return []
        is_open = ~best.proven[samples]
        samples, is_sound = samples[is_open], is_sound[is_open]
        active = np.where(is_sound[:, None], found.active[is_open], active[is_open])
        box = np.where(is_sound[:, None, None], found.box[is_open], box[is_open])
    return [Unproven(*each) for each in zip(samples.tolist(), active, box, strict=True)]


def multipliers_at(problem: Problem, point: Floats) -> Floats:
    """The Lagrange multipliers (S, F) of the problem made linear at the log sums `point` (S, J)."""
    box = np.stack([np.full(point.shape, -np.inf), point], axis=1)
    return _search(problem, box, np.full(len(point), -np.inf), 0, Clock()).multipliers


def _accept(problem: Problem, best: Incumbent, samples: Ints, found: Found) -> Bools:
    """Pass the kernel's designs through the evaluator. False where it rejects one, for a rounding error in a row.

    The kernel has then eliminated options against a design that does not count, so only its bound stands.
    """
    is_sound, is_new = np.ones(len(samples), bool), found.value > best.value[samples]
    if is_new.any():
        value = problem.value(found.design[is_new], samples[is_new])
        best.offer(samples[is_new], found.design[is_new], value)
        is_sound[is_new] = value > -np.inf
    best.tighten(samples, np.where(is_sound & (found.bound <= found.value), -np.inf, found.bound))
    best.proven[samples] = is_sound & found.proven
    if len(rest := samples[~best.proven[samples]]):
        enough = problem.tolerance(best.design[rest], best.value[rest], rest, _TIGHTER)
        best.proven[rest] = best.bound[rest] <= best.value[rest] + enough
    return is_sound


def _search(problem: Problem, box: Floats, value: Floats, width: int, clock: Clock) -> Found:
    given = _given(problem, box, value)
    (count, terms, options), forms, blocks = given.log_survival.shape, len(given.linear), problem.layout.blocks
    outcome = value.copy(), np.full(count, np.inf), np.zeros(count, bool)
    left = np.empty_like(given.active), np.empty_like(given.box)
    found = Found(np.empty((count, blocks), np.intp), *outcome, *left, np.tile(np.eye(forms)[0], (count, 1)))
    reduced, relaxed = Reduced.empty(blocks, options, terms, forms), Relaxed.empty(options, terms, forms)
    beam = Beam.empty(reduced, relaxed, width, _excluded_bits(given.excluded, options))
    space = Workspace(given, found, reduced, relaxed, Master.empty(blocks, options, 1 + forms), beam)
    effort = Effort(width, GAP / _TIGHTER if problem.precision is None else 0.0, float(FEW_BITS))
    cells = count * options * (terms + forms)
    is_small, is_brief = cells <= _SMALL_CELLS, cells * width <= _BRIEF_CELLS
    KERNEL.run(space, effort, clock, is_small=is_small, is_brief=is_brief)
    return found


def _given(problem: Problem, box: Floats, value: Floats) -> Given:
    layout, forms, count = problem.layout, problem.forms, len(problem.active)
    linear, constant = np.empty((len(forms), count, layout.options)), np.empty((len(forms), count))
    for index, form in enumerate(forms):
        linear[index], constant[index] = 0.0 if form.linear is None else form.linear, form.constant
    return Given(
        edge=np.append(layout.first, layout.options),
        log_survival=np.ascontiguousarray(problem.log_survival, float),
        linear=linear,
        weight=problem.weights,
        constant=constant,
        active=np.ascontiguousarray(problem.active, bool),
        box=np.ascontiguousarray(box),
        value=value,
        precision=np.zeros(count) if problem.precision is None else problem.precision / _TIGHTER,
        excluded=np.array(problem.excluded, np.intp).reshape(-1, layout.blocks),
    )


def _excluded_bits(excluded: Ints, options: int) -> Ints:
    bits = np.zeros(options, np.intp)
    for index, design in enumerate(excluded):
        bits[design] |= 1 << index % (8 * bits.itemsize - 1)
    return bits
