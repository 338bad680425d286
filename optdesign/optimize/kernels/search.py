"""The default method for each sample in turn: dominance, reduced-cost fixing, bound tightening and a beam search."""

from __future__ import annotations

import math
from typing import NamedTuple

from optdesign.core.arrays import Bools, Floats, Ints
from optdesign.optimize.kernels.beam import Beam, beam_search
from optdesign.optimize.kernels.dominance import mark_undominated
from optdesign.optimize.kernels.multipliers import Master
from optdesign.optimize.kernels.reduced_problem import Best, Reduced, columns_of, cutoff, offer, pack, record_bound
from optdesign.optimize.kernels.relaxation import (
    Relaxed,
    chord_error,
    dualise,
    linearise,
    mark_promising,
    tighten_box,
    use_slack,
)

_TIGHTENINGS = 30


class Given(NamedTuple):
    """A problem of S samples."""

    edge: Ints  # (n + 1,) block b has the options from edge[b] up to edge[b + 1]
    log_survival: Floats  # (S, J, K)
    linear: Floats  # (F, S, K)
    weight: Floats  # (S, F, J)
    constant: Floats  # (F, S)
    active: Bools  # (S, K)
    box: Floats  # (S, 2, J) bounds on the log sums
    value: Floats  # (S,) to beat
    precision: Floats  # (S,) the gap that counts as closed, beside the effort's relative one
    excluded: Ints  # (E, n)


class Found(NamedTuple):
    design: Ints  # (S, n) set only where the value has risen
    value: Floats  # (S,)
    bound: Floats  # (S,)
    proven: Bools  # (S,)
    active: Bools  # (S, K) what is left of a sample that is not proven
    box: Floats  # (S, 2, J) likewise
    multipliers: Floats  # (S, F) of a search of width zero


class Effort(NamedTuple):
    width: int  # of the beam; zero asks only for the multipliers of the tangents at the top of the box
    relative_gap: float  # that counts as closed
    few_bits: float  # with at most 2^this designs left, beam search is quicker than more bound tightening


class Workspace(NamedTuple):
    given: Given
    found: Found
    reduced: Reduced
    relaxed: Relaxed
    master: Master
    beam: Beam


def search_samples(space: Workspace, effort: Effort, stop: Bools) -> None:
    given, found = space.given, space.found
    for sample in range(len(given.value)):
        own = slice(sample, sample + 1)
        best = Best(found.design[sample], found.value[own], found.bound[own], given.excluded)
        best.value[0], best.bound[0] = given.value[sample], math.inf
        _load(given, sample, space.reduced)
        if not pack(space.reduced):
            record_bound(best, -math.inf)
        elif effort.width == 0:
            linearise(space.reduced, space.relaxed, given.box[sample, 1], given.box[sample, 1])
            dualise(space.reduced, space.relaxed, space.master)
            for form in range(len(given.linear)):
                found.multipliers[sample, form] = space.relaxed.multipliers[form]
        else:
            _search(space, best, effort, given.precision[sample], stop)
        found.proven[sample] = _is_proven(best, effort.relative_gap, given.precision[sample])
        if not found.proven[sample]:
            _save(space.reduced, found.active[sample], found.box[sample])
        if stop[0]:
            return


def _load(given: Given, sample: int, reduced: Reduced) -> None:
    terms, options = given.log_survival.shape[1:]
    reduced.open_blocks[0], reduced.edge[0] = len(reduced.block), 0
    for block in range(len(reduced.block)):
        reduced.block[block], reduced.edge[block + 1] = block, given.edge[block + 1]
    for option in range(options):
        reduced.option[option], reduced.kept[option] = option, given.active[sample, option]
    for term in range(terms):
        reduced.start[term] = 0.0
        reduced.low[term], reduced.high[term] = given.box[sample, 0, term], given.box[sample, 1, term]
        for option in range(options):
            reduced.table[term, option] = given.log_survival[sample, term, option]
    for form in range(len(given.linear)):
        reduced.start[terms + form] = given.constant[form, sample]
        for option in range(options):
            reduced.table[terms + form, option] = given.linear[form, sample, option]
        for term in range(terms):
            reduced.weight[form, term] = given.weight[sample, form, term]


def _save(reduced: Reduced, active: Bools, box: Floats) -> None:
    for option in range(len(active)):
        active[option] = False
    for block in range(reduced.open_blocks[0]):
        reduced.design[reduced.block[block]] = reduced.option[reduced.edge[block]]
    for option in reduced.design:
        active[option] = True
    for column in range(columns_of(reduced)):
        active[reduced.option[column]] = True
    for term in range(len(reduced.low)):
        box[0, term], box[1, term] = reduced.low[term], reduced.high[term]


def _is_proven(best: Best, relative_gap: float, precision: float) -> bool:
    if best.value[0] == -math.inf:
        return best.bound[0] == -math.inf
    return best.bound[0] <= best.value[0] + precision + relative_gap * abs(best.value[0])


def _search(space: Workspace, best: Best, effort: Effort, precision: float, stop: Bools) -> None:
    """Tighten and search in turn, while a much better incumbent allows more tightening."""
    reduced = space.reduced
    if len(best.excluded) == 0:
        _drop_dominated(reduced, space.master.score, space.beam.steps.spare)
    if reduced.open_blocks[0] > 0 and best.value[0] == -math.inf:
        _find_design(space, best, effort.width, stop)
    while True:
        bound = _fix_and_tighten(space, best, effort, precision, stop)
        if _is_proven(best, effort.relative_gap, precision) or stop[0]:
            return
        gap = bound - cutoff(reduced, best)
        record_bound(best, beam_search(space.beam, best, bound, effort.width, stop))
        if _is_proven(best, effort.relative_gap, precision) or not bound - cutoff(reduced, best) < 0.8 * gap:
            return


def _drop_dominated(reduced: Reduced, score: Floats, rival: Ints) -> None:
    """Each pass shrinks the box, which lets the next drop more. With no rows, one design is nearly always left."""
    share = 1.0 if len(reduced.weight) == 1 else 0.5  # that a pass may keep, if another is to be worth its time
    while reduced.open_blocks[0] > 0:
        before, after = columns_of(reduced), mark_undominated(reduced, score, rival)
        if after < before:
            pack(reduced)
        if after >= share * before:
            return


def _find_design(space: Workspace, best: Best, width: int, stop: Bools) -> None:
    """Successive linearisation. Tangents lie below exp, so a design that meets a row on them truly meets it."""
    reduced, relaxed, master = space.reduced, space.relaxed, space.master
    is_curved = False
    for term in range(len(reduced.low)):
        relaxed.point[term] = (reduced.low[term] + 3 * reduced.high[term]) / 4
        for row in range(1, len(reduced.weight)):
            is_curved = is_curved or reduced.weight[row, term] != 0
    if not is_curved and len(best.excluded) == 0:
        return  # the chords' own design will do
    bound = 0.0
    for _ in range(3):
        linearise(reduced, relaxed, relaxed.point, relaxed.point)
        bound = _dualise_and_offer(reduced, relaxed, master, best)
        for term in range(len(reduced.low)):
            relaxed.point[term] = reduced.sums[term]
    if best.value[0] == -math.inf and mark_promising(reduced, relaxed, bound - cutoff(reduced, best)) >= 0:
        beam_search(space.beam, best, bound, min(width, 1024), stop)


def _dualise_and_offer(reduced: Reduced, relaxed: Relaxed, master: Master, best: Best) -> float:
    bound = dualise(reduced, relaxed, master)
    use_slack(reduced, relaxed, master.feasible, master.entering)
    offer(reduced, master.feasible, best)
    return bound


def _fix_and_tighten(space: Workspace, best: Best, effort: Effort, precision: float, stop: Bools) -> float:
    """Alternate reduced-cost fixing and bound tightening while the gap shrinks. Returns the last relaxation's bound."""
    reduced, relaxed, master = space.reduced, space.relaxed, space.master
    last_gap, rounds = math.inf, 0
    while reduced.open_blocks[0] > 0:
        linearise(reduced, relaxed, reduced.low, reduced.high)
        bound = _dualise_and_offer(reduced, relaxed, master, best)
        gap = bound - cutoff(reduced, best)
        bits = mark_promising(reduced, relaxed, gap)
        record_bound(best, bound if bits >= 0 else -math.inf)
        is_loose = chord_error(reduced, relaxed) > (0.05 * gap if best.value[0] > -math.inf else 0.0)
        is_worth_more = is_loose and gap < 0.8 * last_gap and bits > effort.few_bits and rounds < _TIGHTENINGS
        if not is_worth_more or _is_proven(best, effort.relative_gap, precision) or stop[0]:
            return bound
        last_gap, rounds = gap, rounds + 1
        pack(reduced)
        if reduced.open_blocks[0] > 0:
            tighten_box(reduced, relaxed, master, cutoff(reduced, best), stop)
    offer(reduced, master.choice, best)  # the one design left
    record_bound(best, -math.inf)
    return -math.inf
