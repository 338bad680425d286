"""What is left of one sample's problem once options have been eliminated, and its incumbent."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from optdesign.core.arrays import Bools, Floats, Ints

ROUNDING = 1e-13  # relative to the summed magnitudes of a value's terms: a smaller difference means nothing
_ROW_ROUNDING = 2e-15  # relative to a row's terms: a design that breaks it by less is left to the evaluator to judge


class Reduced(NamedTuple):
    """Its F forms are the objective, then the rows. A block with one option left is fixed, and summed into `start`.

    The options of the other blocks, the *open* ones, are packed into the first columns. A *choice* is one column for
    each open block.
    """

    table: Floats  # (J + F, K) by column: the log survival probabilities, then the forms' linear parts
    start: Floats  # (J + F,) the sums over the fixed blocks, with the forms' constants
    weight: Floats  # (F, J)
    open_blocks: Ints  # (1,) their number
    edge: Ints  # (n + 1,) open block b has the columns from edge[b] up to edge[b + 1]
    block: Ints  # (n,) an open block's index in the whole problem
    option: Ints  # (K,) a column's index in the whole problem
    design: Ints  # (n,) a whole design that has the fixed blocks' options
    source: Ints  # (K,) while packing, the old place of each column
    fixed: Ints  # (n,) and of the one column of each block that is being fixed
    low: Floats  # (J,) the box: every design that may still be optimal has its log sums between these
    high: Floats  # (J,)
    least_survival: Floats  # (J,) exp(low)
    most_survival: Floats  # (J,) at least exp(high)
    kept: Bools  # (K,) the columns that the next `pack` keeps
    sums: Floats  # (J + F,) of the design being evaluated

    @classmethod
    def empty(cls, blocks: int, options: int, terms: int, forms: int) -> Reduced:
        parts = terms + forms
        indices = (np.empty(size, np.intp) for size in (1, blocks + 1, blocks, options, blocks, options, blocks))
        tables = np.empty((parts, options)), np.empty(parts), np.empty((forms, terms))
        return cls._make((*tables, *indices, *np.empty((4, terms)), np.empty(options, bool), np.empty(parts)))


class Best(NamedTuple):
    """One sample's incumbent."""

    design: Ints  # (n,)
    value: Floats  # (1,) minus infinity until a design is found
    bound: Floats  # (1,) on every design, the incumbent too
    excluded: Ints  # (E, n) designs that may not be chosen


def columns_of(reduced: Reduced) -> int:
    return reduced.edge[reduced.open_blocks[0]]


def pack(reduced: Reduced) -> bool:
    """Drop the columns that are not `kept`, and shrink the box to suit. False if that leaves a block with none."""
    before, fixed = columns_of(reduced), _regroup(reduced)
    if fixed < 0:
        return False
    for part in range(len(reduced.table)):
        entries = reduced.table[part]
        for column in reduced.fixed[:fixed]:
            reduced.start[part] += entries[column]
        if columns_of(reduced) < before:
            for column in range(columns_of(reduced)):
                entries[column] = entries[reduced.source[column]]
        if part < len(reduced.low):
            least, most, _ = sum_range(entries, reduced.edge, reduced.open_blocks[0])
            shrink_box(reduced, part, reduced.start[part] + least, reduced.start[part] + most)
    return True


def _regroup(reduced: Reduced) -> int:
    """All of `pack` but the table: sets `source` and `fixed`. Returns the number of blocks newly fixed, or else -1."""
    blocks = fixed = filled = end = 0
    for block in range(reduced.open_blocks[0]):
        begin, end, first = end, reduced.edge[block + 1], filled
        for column in range(begin, end):
            reduced.source[filled], reduced.option[filled] = column, reduced.option[column]
            filled += 1 if reduced.kept[column] else 0
        if filled == first:
            return -1
        if filled == first + 1:
            reduced.design[reduced.block[block]], reduced.fixed[fixed] = reduced.option[first], reduced.source[first]
            filled, fixed = first, fixed + 1
        else:
            reduced.block[blocks], reduced.edge[blocks + 1] = reduced.block[block], filled
            blocks += 1
    reduced.open_blocks[0] = blocks
    return fixed


def sum_range(entries: Floats, edge: Ints, blocks: int) -> tuple[float, float, float]:
    """The least and the greatest sum of one entry (K,) from each block, and the greatest sum of their sizes."""
    least_sum = most_sum = size = 0.0
    for block in range(blocks):
        least, most = math.inf, -math.inf
        for entry in entries[edge[block] : edge[block + 1]]:
            least = entry if entry < least else least
            most = entry if entry > most else most
        least_sum += least
        most_sum += most
        size += max(most, -least)
    return least_sum, most_sum, size


def best_column(score: Floats, begin: int, end: int) -> int:
    """The first of those with the highest score."""
    best, highest = begin, score[begin]
    for column in range(begin + 1, end):
        if score[column] > highest:
            best, highest = column, score[column]
    return best


def shrink_box(reduced: Reduced, term: int, low: float, high: float) -> None:
    reduced.high[term] = high = min(reduced.high[term], high)
    reduced.low[term] = low = min(max(reduced.low[term], low), high)
    reduced.least_survival[term] = math.exp(low)
    reduced.most_survival[term] = math.exp(max(high, -500.0))  # never zero, which would hide a rival's survival


def sum_up(reduced: Reduced, choice: Ints) -> None:
    """Set `sums` to those of a choice."""
    for part in range(len(reduced.table)):
        total = reduced.start[part]
        for block in range(reduced.open_blocks[0]):
            total += reduced.table[part, choice[block]]
        reduced.sums[part] = total


def form_value(reduced: Reduced, form: int) -> float:
    """At `sums`."""
    terms = len(reduced.low)
    value = reduced.sums[terms + form]
    for term in range(terms):
        if reduced.weight[form, term] != 0:
            value += reduced.weight[form, term] * math.expm1(reduced.sums[term])
    return value


def magnitude(reduced: Reduced, form: int, choice: Ints) -> float:
    """The size of all that is summed in a form's value, for a choice whose sums are in `sums`."""
    terms = len(reduced.low)
    size = abs(reduced.start[terms + form])
    for block in range(reduced.open_blocks[0]):
        size += abs(reduced.table[terms + form, choice[block]])
    for term in range(terms):
        size += abs(reduced.weight[form, term]) * min(-reduced.sums[term], 1.0)
    return size


def offer(reduced: Reduced, choice: Ints, best: Best) -> None:
    """Evaluate a choice exactly, and make it the incumbent if it is feasible and better."""
    sum_up(reduced, choice)
    value = form_value(reduced, 0)
    if value <= best.value[0]:
        return
    for row in range(1, len(reduced.weight)):
        slack = form_value(reduced, row)
        if slack < 0 and slack < -_ROW_ROUNDING * magnitude(reduced, row, choice):
            return
    design = reduced.design
    for block in range(reduced.open_blocks[0]):
        design[reduced.block[block]] = reduced.option[choice[block]]
    for excluded in range(len(best.excluded)):
        differences = 0
        for block in range(len(design)):
            differences += design[block] != best.excluded[excluded, block]
        if differences == 0:
            return
    for block in range(len(design)):
        best.design[block] = design[block]
    best.value[0] = value


def record_bound(best: Best, bound: float) -> None:
    """No design beats both `bound` and the incumbent."""
    best.bound[0] = max(min(best.bound[0], bound), best.value[0])


def cutoff(reduced: Reduced, best: Best) -> float:
    """The value to beat: the incumbent's, or else a lower bound on every design's."""
    if best.value[0] > -math.inf:
        return best.value[0]
    terms = len(reduced.low)
    lowest = reduced.start[terms] + sum_range(reduced.table[terms], reduced.edge, reduced.open_blocks[0])[0]
    for term in range(terms):
        lowest += max(reduced.weight[0, term], 0.0) * math.expm1(reduced.low[term])
    return lowest - 1e-9 * abs(lowest)
