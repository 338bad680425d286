"""A bow-tie's exact probabilities, and the importance of its basic events."""

from __future__ import annotations

import graphlib
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from optdesign.core.errors import InstanceError, Problem
from optdesign.risks.resilience.bowtie import BARRIER_STATES, Bowtie, Branch, Vote
from optdesign.risks.resilience.diagram import ALWAYS, NEVER, Diagram


class Importance(NamedTuple):
    """Of a basic event for the top event. The ratios are None where the top event cannot occur."""

    event: str
    probability: float
    criticality: float | None  # the share of P(top) that goes if the event never occurs
    birnbaum: float  # P(top | event) - P(top | no event)
    risk_achievement_worth: float | None  # P(top | event) / P(top)


class Solved(NamedTuple):
    probabilities: dict[str, float]  # of every event, gate and barrier
    consequences: dict[str, float]
    importance: tuple[Importance, ...]  # the most critical first


def names_under(roots: Iterable[str], votes: Mapping[str, Vote]) -> list[str]:
    """The roots and all that feeds them, depth first, so that events which share a gate stay close."""
    seen: dict[str, None] = {}
    waiting = list(roots)[::-1]
    while waiting:
        name = waiting.pop()
        if name not in seen:
            seen[name] = None
            # A gate's own events go before its sub-gates, which keeps a long ladder of gates linear.
            waiting += sorted(votes[name].inputs, key=votes.__contains__)[::-1] if name in votes else ()
    return list(seen)


def solve_bowtie(bowtie: Bowtie, basic: Mapping[str, float]) -> Solved:
    """`basic` holds the probabilities of the bow-tie's independent events and barriers."""
    _check_branches(bowtie)
    diagram = Diagram()
    order = [
        name for name in names_under([bowtie.top, *bowtie.barriers, *bowtie.states], bowtie.votes) if name in basic
    ]
    nodes = {name: diagram.variable(index) for index, name in enumerate(order)}
    for name in graphlib.TopologicalSorter({name: vote.inputs for name, vote in bowtie.votes.items()}).static_order():
        if name in bowtie.votes:
            needed, inputs = bowtie.votes[name]
            nodes[name] = diagram.at_least(needed, [nodes[each] for each in inputs])
    top = nodes[bowtie.top]
    branches = [(each.name, diagram.choose(top, _path(diagram, each, nodes), NEVER)) for each in bowtie.branches]

    odds = [basic[name] for name in order]
    found = diagram.probabilities(odds)
    consequences = dict.fromkeys((name for name, _ in branches), 0.0)
    for name, node in branches:
        consequences[name] += found[node]
    under_top, whole = set(names_under([bowtie.top], bowtie.votes)), found[top]
    importance = [
        Importance(
            name, p, *((p * slope / whole, slope, 1 + (1 - p) * slope / whole) if whole else (None, slope, None))
        )
        for name, p, slope in zip(order, odds, diagram.slopes(top, odds, found), strict=True)
        if name in under_top
    ]
    importance.sort(key=lambda each: (-round(each.criticality or 0.0, 12), -round(each.birnbaum, 12)))
    return Solved({name: found[nodes[name]] for name in bowtie.states}, consequences, tuple(importance))


def _path(diagram: Diagram, branch: Branch, fails: Mapping[str, int]) -> int:
    node = ALWAYS
    for name in sorted((*branch.holds, *branch.fails), key=lambda name: -fails[name]):
        node = diagram.choose(fails[name], *((NEVER, node) if name in branch.holds else (node, NEVER)))
    return node


def _check_branches(bowtie: Bowtie) -> None:
    """Each outcome of the barriers must lie on just one branch, or the consequences would not sum to P(top)."""
    if not bowtie.consequences:
        return
    diagram, names = Diagram(), list(bowtie.barriers)
    fails = {name: diagram.variable(index) for index, name in enumerate(names)}
    left = ALWAYS
    for index, branch in enumerate(bowtie.consequences):
        path = _path(diagram, branch, fails)
        if (twice := diagram.choose(left, NEVER, path)) != NEVER:
            message = f"an earlier branch also covers {_outcome(diagram, twice, names)}; make them differ in a barrier"
            raise InstanceError(Problem(message, location=("bowtie", "consequences", index)))
        left = diagram.choose(path, NEVER, left)
    if left != NEVER:
        message = f"no branch covers {_outcome(diagram, left, names)}; add one"
        raise InstanceError(Problem(message, location=("bowtie", "consequences")))


def _outcome(diagram: Diagram, node: int, names: Sequence[str]) -> str:
    parts = [f"{names[index]} {BARRIER_STATES[failed]}" for index, failed in diagram.example(node).items()]
    return f"the outcome where {' and '.join(parts)}" if parts else "every outcome"
