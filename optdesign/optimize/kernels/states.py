"""The states of a beam search, and the candidates for its next step."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from optdesign.core.arrays import Floats, Ints
from optdesign.optimize.kernels.sorting import value_of_rank

_TRAIL = 30_000_000  # swaps remembered, at the most


class States(NamedTuple):
    """Two layers of at most W states, the beam's width. Step t reads layer t % 2 and writes the other."""

    sums: Floats  # (2, W, J + F) as in a Reduced
    forms: Floats  # (2, W, F) the relaxed ones
    cost: Floats  # (2, W) the sum of the reduced costs
    swap: Ints  # (2, W) the last one made, as an index in the trail, or -1
    matches: Ints  # (2, W) bits for the excluded designs that a state agrees with so far
    trail: Ints  # (T, 2) each swap's predecessor and move
    trail_size: Ints  # (1,)

    @classmethod
    def empty(cls, width: int, blocks: int, terms: int, forms: int) -> States:
        figures = np.empty((2, width, terms + forms)), np.empty((2, width, forms)), np.empty((2, width))
        trail = np.empty((min(width * blocks, _TRAIL), 2), np.int32), np.empty(1, np.intp)
        return cls._make((*figures, *np.empty((2, 2, width), np.intp), *trail))


class Children(NamedTuple):
    """Each is a state with one more move made. All arrays are (2W,)."""

    parent: Ints
    move: Ints
    order: Ints  # by key
    spare: Ints  # for sorting
    least_cost: Floats  # of any completion
    key: Floats  # a child is compared only with some that have a lower key
    shuffled: Floats  # a copy of `least_cost`, to select from

    @classmethod
    def empty(cls, width: int) -> Children:
        return cls._make((*np.empty((4, 2 * width), np.intp), *np.empty((3, 2 * width))))


def trim(children: Children, count: int, wanted: int) -> float:
    """Of `count` children, keep the fewer `wanted` that cost least, in their order. Returns the least cost dropped."""
    for child in range(count):
        children.shuffled[child] = children.least_cost[child]
    ceiling = value_of_rank(children.shuffled[:count], wanted)
    ties = kept = 0
    for cost in children.shuffled[:wanted]:
        ties += 1 if cost == ceiling else 0
    for child in range(count):
        cost = children.least_cost[child]
        if cost < ceiling or (cost == ceiling and ties > 0):
            ties -= 1 if cost == ceiling else 0
            children.parent[kept], children.move[kept] = children.parent[child], children.move[child]
            children.least_cost[kept], children.key[kept] = cost, children.key[child]
            kept += 1
    return ceiling
