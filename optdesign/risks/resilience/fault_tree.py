"""Exact probabilities and importance measures of a bow-tie, by a binary decision diagram (BDD).

The BDD (Bryant 1986; for fault trees, Rauzy 1993) stays exact when several gates share an event.
"""

from __future__ import annotations

import graphlib
import sys
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from optdesign.core.errors import InstanceError, Problem
from optdesign.risks.resilience import limits
from optdesign.risks.resilience.bowtie import BARRIER_STATES, Bowtie, Branch, KOutOfN

NEVER, ALWAYS = 0, 1  # the terminal nodes


class Bdd:
    """A reduced ordered BDD. A Boolean function is the number of its root node; the lowest variable is tested first."""

    def __init__(self) -> None:
        # (variable, low child, high child); every node comes after its children.
        self._nodes = [(sys.maxsize, NEVER, NEVER), (sys.maxsize, ALWAYS, ALWAYS)]
        self._unique_table: dict[tuple[int, int, int], int] = {}
        self._computed_table: dict[tuple[int, int, int], int] = {}
        self._steps = 0

    def variable(self, variable: int) -> int:
        return self._node(variable, NEVER, ALWAYS)

    def _node(self, variable: int, low: int, high: int) -> int:
        if low == high:
            return low
        number = self._unique_table.setdefault((variable, low, high), len(self._nodes))
        if number == len(self._nodes):
            self._nodes.append((variable, low, high))
        return number

    def ite(self, condition: int, then: int, otherwise: int) -> int:
        """The if-then-else operator, which can express every Boolean operation."""
        if condition == ALWAYS or then == otherwise:
            return then
        if condition == NEVER:
            return otherwise
        if then == ALWAYS and otherwise == NEVER:
            return condition
        key = (condition, then, otherwise)
        if key not in self._computed_table:
            self._spend(1)
            nodes = [self._nodes[each] for each in key]
            first = min(nodes)[0]
            lows, highs = zip(
                *[node[1:] if node[0] == first else (each, each) for each, node in zip(key, nodes, strict=True)],
                strict=True,
            )
            self._computed_table[key] = self._node(first, self.ite(*lows), self.ite(*highs))
        return self._computed_table[key]

    def _spend(self, steps: int) -> None:
        self._steps += steps
        if self._steps > limits.DIAGRAM_STEPS:
            message = (
                f"is past the limit of {limits.DIAGRAM_STEPS:,} steps to build its decision diagram; "
                "share fewer events between gates, or replace an independent branch with one event"
            )
            raise InstanceError(Problem(message, location=("bowtie",)))

    def at_least(self, needed: int, inputs: Sequence[int]) -> int:
        # Taking the last variable first puts each new input at the root, so the work stays linear.
        ordered = sorted(inputs, key=lambda node: -self._nodes[node][0])
        reached = [ALWAYS] + [NEVER] * needed  # by count, among the inputs taken so far
        for taken, node in enumerate(ordered, 1):
            counts = range(min(taken, needed), max(0, needed - (len(ordered) - taken) - 1), -1)
            self._spend(len(counts))
            for count in counts:
                reached[count] = self.ite(node, reached[count - 1], reached[count])
        return reached[needed]

    def satisfying_assignment(self, node: int) -> dict[int, bool]:
        """A partial assignment that makes the function true."""
        values = {}
        while node > ALWAYS:
            variable, low, high = self._nodes[node]
            values[variable], node = low == NEVER, low or high
        return values

    def probabilities(self, p: Sequence[float]) -> list[float]:
        """P(true) of every node, given independent variables' `p`. Sums of products avoid cancellation."""
        found = [0.0, 1.0]
        for variable, low, high in self._nodes[2:]:
            found.append((1 - p[variable]) * found[low] + p[variable] * found[high])
        return found

    def gradient(self, root: int, p: Sequence[float], found: Sequence[float]) -> list[float]:
        """Every variable's Birnbaum importance dP(root)/dp, by a reverse pass. `found` is from `probabilities`."""
        slopes = [0.0] * len(p)
        visited = [0.0] * root + [1.0]  # the probability that the path from the root passes each node
        for node in range(root, ALWAYS, -1):
            variable, low, high = self._nodes[node]
            slopes[variable] += visited[node] * (found[high] - found[low])
            visited[low] += visited[node] * (1 - p[variable])
            visited[high] += visited[node] * p[variable]
        return slopes


class Importance(NamedTuple):
    """The importance measures of a basic event. The ratios are None if the top event cannot occur."""

    event: str
    probability: float
    criticality: float | None  # the relative fall in P(top) if the event never occurs
    birnbaum: float  # P(top | event) - P(top | no event)
    risk_achievement_worth: float | None  # P(top | event) / P(top)


class Solved(NamedTuple):
    probabilities: dict[str, float]  # of every event, gate and barrier
    consequences: dict[str, float]
    importance: tuple[Importance, ...]  # the most critical first


def names_under(roots: Iterable[str], votes: Mapping[str, KOutOfN]) -> list[str]:
    """The roots and their descendants, depth first: a variable order that keeps a gate's events together."""
    seen: dict[str, None] = {}
    waiting = list(roots)[::-1]
    while waiting:
        name = waiting.pop()
        if name not in seen:
            seen[name] = None
            # A gate's own events go before its sub-gates, which keeps a long chain of gates linear.
            waiting += sorted(votes[name].inputs, key=votes.__contains__)[::-1] if name in votes else ()
    return list(seen)


def solve_bowtie(bowtie: Bowtie, basic: Mapping[str, float]) -> Solved:
    """`basic` holds the probabilities of the bow-tie's independent events and barriers."""
    _check_branches(bowtie)
    bdd = Bdd()
    names = names_under([bowtie.top, *bowtie.barriers, *bowtie.states], bowtie.votes)
    order = [name for name in names if name in basic]
    nodes = {name: bdd.variable(index) for index, name in enumerate(order)}
    for name in graphlib.TopologicalSorter({name: vote.inputs for name, vote in bowtie.votes.items()}).static_order():
        if name in bowtie.votes:
            needed, inputs = bowtie.votes[name]
            nodes[name] = bdd.at_least(needed, [nodes[each] for each in inputs])
    top = nodes[bowtie.top]
    branches = [(each.name, bdd.ite(top, _path(bdd, each, nodes), NEVER)) for each in bowtie.branches]

    basic_probabilities = [basic[name] for name in order]
    found = bdd.probabilities(basic_probabilities)
    consequences = dict.fromkeys((name for name, _ in branches), 0.0)
    for name, node in branches:
        consequences[name] += found[node]
    under_top, whole = set(names_under([bowtie.top], bowtie.votes)), found[top]
    importance = []
    for name, birnbaum in zip(order, bdd.gradient(top, basic_probabilities, found), strict=True):
        if name in under_top:
            p = basic[name]
            criticality, raw = (p * birnbaum / whole, 1 + (1 - p) * birnbaum / whole) if whole else (None, None)
            importance.append(Importance(name, p, criticality, birnbaum, raw))
    importance.sort(key=lambda each: (-round(each.criticality or 0.0, 12), -round(each.birnbaum, 12)))
    return Solved({name: found[nodes[name]] for name in bowtie.states}, consequences, tuple(importance))


def _path(bdd: Bdd, branch: Branch, fails: Mapping[str, int]) -> int:
    node = ALWAYS
    for name in sorted((*branch.holds, *branch.fails), key=lambda name: -fails[name]):
        node = bdd.ite(fails[name], *((NEVER, node) if name in branch.holds else (node, NEVER)))
    return node


def _check_branches(bowtie: Bowtie) -> None:
    """Each outcome of the barriers must lie on just one branch, or the consequences would not sum to P(top)."""
    if not bowtie.consequences:
        return
    bdd, names = Bdd(), list(bowtie.barriers)
    fails = {name: bdd.variable(index) for index, name in enumerate(names)}
    left = ALWAYS
    for index, branch in enumerate(bowtie.consequences):
        path = _path(bdd, branch, fails)
        if (twice := bdd.ite(left, NEVER, path)) != NEVER:
            message = f"an earlier branch also covers {_outcome(bdd, twice, names)}; make them differ in a barrier"
            raise InstanceError(Problem(message, location=("bowtie", "consequences", index)))
        left = bdd.ite(path, NEVER, left)
    if left != NEVER:
        message = f"no branch covers {_outcome(bdd, left, names)}; add one"
        raise InstanceError(Problem(message, location=("bowtie", "consequences")))


def _outcome(bdd: Bdd, node: int, names: Sequence[str]) -> str:
    parts = [f"{names[index]} {BARRIER_STATES[failed]}" for index, failed in bdd.satisfying_assignment(node).items()]
    return f"the outcome where {' and '.join(parts)}" if parts else "every outcome"
