"""Exact inference in a Bayesian network, by pyAgrum's junction tree.

A bow-tie that feeds the network is converted to nodes (Bobbio et al. 2001), so shared events and evidence stay exact.
"""

from __future__ import annotations

import math
import sys
import warnings
from collections.abc import Collection, Iterable, Iterator, Mapping
from types import ModuleType

import numpy as np

from optdesign.core.arrays import Floats
from optdesign.core.errors import InstanceError, Problem, import_extra
from optdesign.risks.resilience import limits
from optdesign.risks.resilience.bowtie import Bowtie, KOutOfN
from optdesign.risks.resilience.fault_tree import names_under
from optdesign.risks.resilience.network import Node


def bowtie_nodes(bowtie: Bowtie, wanted: Iterable[str]) -> dict[str, Node]:
    """The bow-tie's names among `wanted`, with their descendants, as network nodes."""
    names = names_under((name for name in wanted if name in bowtie.states), bowtie.votes)
    votes = [bowtie.votes[name] for name in names if name in bowtie.votes]
    count = len(names) + sum(len(vote.inputs) for vote in votes)
    cells = sum(2 * len(vote.inputs) * (_count_limit(vote) + 1) ** 2 for vote in votes)
    if count > limits.JOINED_NODES or cells > limits.TABLE_CELLS:
        message = (
            f"the part that feeds the network takes {count:,} nodes and {cells:,} probabilities, past the limit of "
            f"{limits.JOINED_NODES:,} and {limits.TABLE_CELLS:,}; replace an independent branch with one event"
        )
        raise InstanceError(Problem(message, location=("bowtie",)))
    nodes: dict[str, Node] = {}
    for name in names:
        if name in bowtie.votes:
            nodes.update(_gate_nodes(name, bowtie.votes[name], bowtie.states[name]))
        else:
            nodes[name] = Node(bowtie.states[name], (), np.array([[1 - bowtie.basic[name], bowtie.basic[name]]]))
    return nodes


def _count_limit(vote: KOutOfN) -> int:
    """A k-out-of-n gate is decided by k inputs that occur, or by n - k + 1 that do not. Count the fewer."""
    return min(vote.needed, len(vote.inputs) - vote.needed + 1)


def _gate_nodes(name: str, vote: KOutOfN, states: tuple[str, ...]) -> Iterator[tuple[str, Node]]:
    """A chain of counter nodes (parent divorcing), since one table for n inputs would have 2^n rows."""
    most = _count_limit(vote)
    counts_occurring = most == vote.needed
    added = np.array([0, 1] if counts_occurring else [1, 0])
    counts = np.zeros(1, dtype=int)
    before: tuple[str, ...] = ()
    for index, source in enumerate(vote.inputs):
        sums = np.minimum(counts[:, None] + added, most).ravel()
        if index == len(vote.inputs) - 1:
            occurs = (sums == most) == counts_occurring
            yield name, Node(states, (*before, source), np.eye(2)[occurs.astype(int)])
        else:
            counts = np.arange(sums.max() + 1)
            counter = f"{name}\n{index}"  # a user's name never contains a line break
            yield counter, Node(tuple(map(str, counts)), (*before, source), np.eye(len(counts))[sums])
            before = (counter,)


def _pyagrum() -> ModuleType:
    if (module := sys.modules.get("pyagrum")) is not None:
        return module
    # Its SWIG bindings warn as they load, and crash the interpreter where warnings are errors.
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
        return import_extra("pyagrum", "pyagrum", "A Bayesian network")


class Inference:
    """Refuses a network whose largest clique is too large, before any inference."""

    def __init__(self, nodes: Mapping[str, Node]) -> None:
        self._gum = gum = _pyagrum()
        self._net = net = gum.BayesNet()
        # pyAgrum gets numbered variables, so its rules for names do not restrict the user's.
        self._ids = {
            name: net.add(gum.RangeVariable(f"n{index}", "", 0, len(node.states) - 1))
            for index, (name, node) in enumerate(nodes.items())
        }
        for name, node in nodes.items():
            for parent in reversed(node.parents):  # in pyAgrum the first parent added changes fastest
                net.addArc(self._ids[parent], self._ids[name])
            self.set_table(name, node.table)
        self.cost = self._clique_cells(nodes) + limits.CELLS_PER_NODE * len(nodes)

    def _clique_cells(self, nodes: Mapping[str, Node]) -> int:
        names = {number: name for name, number in self._ids.items()}
        tree = self._gum.JunctionTreeGenerator().junctionTree(self._net)
        cliques = [[names[number] for number in sorted(tree.clique(clique))] for clique in tree.nodes()]
        cells = [math.prod(len(nodes[name].states) for name in clique) for clique in cliques]
        if max(cells) > limits.CLIQUE_CELLS:
            largest = cliques[cells.index(max(cells))]
            some = ", ".join(name.split("\n")[0] for name in largest[:4])
            message = (
                f"is too dense for exact inference: its largest clique joins {len(largest)} nodes ({some}, ...), "
                f"past the limit of {limits.CLIQUE_CELLS:,} combinations of states; remove parents or merge states"
            )
            raise InstanceError(Problem(message, location=("network",)))
        return sum(cells)

    def set_table(self, name: str, table: Floats) -> None:
        self._net.cpt(self._ids[name]).fillWith(table.ravel().tolist())

    def posteriors(self, observed: Mapping[str, int], targets: Collection[str]) -> dict[str, Floats] | None:
        """Each target's posterior distribution, given the observed states. None if the evidence has probability 0."""
        engine = self._gum.LazyPropagation(self._net)
        engine.setNumberOfThreads(1)  # affects only this engine
        for name, state in observed.items():
            engine.addEvidence(self._ids[name], state)
        for name in targets:
            engine.addTarget(self._ids[name])
        try:
            if observed and not engine.evidenceProbability() > 0:
                return None
            return {name: engine.posterior(self._ids[name]).toarray().clip(0, 1) for name in targets}
        except Exception as error:  # pyAgrum 2.0 gives it no class of its own
            if observed and "incompatible" in str(error).casefold():
                return None
            raise
