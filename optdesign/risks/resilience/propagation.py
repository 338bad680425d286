"""Exact inference on a junction tree, by Hugin propagation (Jensen et al. 1990).

Every sum and product has a fixed order. pyAgrum's engines order theirs by memory address, so their last digits
change from run to run.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from optdesign.core.arrays import Floats


class _Link(NamedTuple):
    """One clique's side of a set of variables that it shares."""

    clique: int
    others: tuple[int, ...]  # the axes to sum out
    shape: tuple[int, ...]  # of a table over the shared variables, to broadcast over the clique


class JunctionTree:
    """Variables are numbered. `families[v]` lists v's parents and then v, as the axes of its table."""

    def __init__(
        self,
        sizes: Sequence[int],
        families: Sequence[Sequence[int]],
        cliques: Mapping[int, Collection[int]],
        edges: Iterable[tuple[int, int]],
    ) -> None:
        self._sizes, self._families = sizes, families
        self._cliques = {number: sorted(cliques[number]) for number in sorted(cliques)}
        holding: list[list[int]] = [[] for _ in sizes]
        for number, clique in self._cliques.items():
            for variable in clique:
                holding[variable].append(number)
        homes = [next(c for c in holding[family[-1]] if set(family) <= set(cliques[c])) for family in families]
        self._homes = [self._link(home, family) for home, family in zip(homes, families, strict=True)]
        self._own = [self._link(home, [variable]) for variable, home in enumerate(homes)]
        self._shapes = {number: self._link(number, clique).shape for number, clique in self._cliques.items()}
        self._tables: dict[int, Floats] = {}
        self._roots: list[int] = []
        self._steps: list[tuple[_Link, _Link]] = []  # (parent, child), parents first
        self._walk(edges)

    def _link(self, clique: int, shared: Collection[int]) -> _Link:
        # A variable with one state gets no axis, since an array can have only so many.
        variables = [variable for variable in self._cliques[clique] if self._sizes[variable] > 1]
        others = tuple(axis for axis, variable in enumerate(variables) if variable not in shared)
        return _Link(clique, others, tuple(self._sizes[each] if each in shared else 1 for each in variables))

    def _walk(self, edges: Iterable[tuple[int, int]]) -> None:
        neighbours: dict[int, set[int]] = {number: set() for number in self._cliques}
        for one, other in edges:
            neighbours[one].add(other)
            neighbours[other].add(one)
        seen: set[int] = set()
        for root in self._cliques:
            if root in seen:
                continue
            self._roots.append(root)
            queue = [root]
            for parent in queue:
                seen.add(parent)
                for child in sorted(neighbours[parent] - seen):
                    shared = set(self._cliques[parent]) & set(self._cliques[child])
                    self._steps.append((self._link(parent, shared), self._link(child, shared)))
                    queue.append(child)

    def set_table(self, variable: int, table: Floats) -> None:
        family = [each for each in self._families[variable] if self._sizes[each] > 1]
        by_axis = table.reshape([self._sizes[each] for each in family]).transpose(np.argsort(family))
        self._tables[variable] = by_axis.reshape(self._homes[variable].shape)

    def posteriors(self, observed: Mapping[int, int], targets: Sequence[int]) -> list[Floats] | None:
        """None if the evidence has probability 0."""
        beliefs = {number: np.ones(shape) for number, shape in self._shapes.items()}
        for variable, home in enumerate(self._homes):
            beliefs[home.clique] *= self._tables[variable]
        for variable, state in sorted(observed.items()):
            own = self._own[variable]
            beliefs[own.clique] *= (np.arange(math.prod(own.shape)) == state).reshape(own.shape)
        messages = []
        for parent, child in reversed(self._steps):
            message = self._summed(beliefs, child)
            if not (total := message.sum()) > 0:
                return None
            messages.append(message)
            beliefs[parent.clique] *= (message / total).reshape(parent.shape)
        if not all(beliefs[root].sum() > 0 for root in self._roots):
            return None
        for parent, child in self._steps:
            sent, known = messages.pop().reshape(child.shape), self._summed(beliefs, parent).reshape(child.shape)
            beliefs[child.clique] = beliefs[child.clique] / np.where(sent > 0, sent, 1) * (known / known.sum())
        marginals = (self._summed(beliefs, self._own[target]).ravel() for target in targets)
        return [marginal / marginal.sum() for marginal in marginals]

    @staticmethod
    def _summed(beliefs: Mapping[int, Floats], link: _Link) -> Floats:
        return np.asarray(beliefs[link.clique].sum(link.others))
