"""Exact inference in a Bayesian network. The one module that knows pyAgrum."""

from __future__ import annotations

import math
import sys
import warnings
from collections.abc import Collection, Mapping
from types import ModuleType

from optdesign.core.arrays import Floats
from optdesign.core.errors import InstanceError, Problem, import_extra
from optdesign.risks.resilience import limits
from optdesign.risks.resilience.network import Node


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
        # pyAgrum sees numbers only, so it has no say in what a name may hold.
        self._ids = {
            name: net.add(gum.RangeVariable(f"n{index}", "", 0, len(node.states) - 1))
            for index, (name, node) in enumerate(nodes.items())
        }
        for name, node in nodes.items():
            for parent in reversed(node.parents):  # in pyAgrum the first parent added changes fastest
                net.addArc(self._ids[parent], self._ids[name])
            self.set_table(name, node.table)
        self.cost = self._clique_cells(nodes) + limits.CELLS_A_NODE * len(nodes)

    def _clique_cells(self, nodes: Mapping[str, Node]) -> int:
        names = {number: name for name, number in self._ids.items()}
        tree = self._gum.JunctionTreeGenerator().junctionTree(self._net)
        cliques = [[names[number] for number in sorted(tree.clique(clique))] for clique in tree.nodes()]
        cells = [math.prod(len(nodes[name].states) for name in clique) for clique in cliques]
        if max(cells) > limits.CLIQUE_CELLS:
            largest = cliques[cells.index(max(cells))]
            some = ", ".join(name.split("\n")[0] for name in largest[:4])
            message = (
                f"is too entangled for exact inference: its largest clique joins {len(largest)} nodes ({some}, ...), "
                f"past the limit of {limits.CLIQUE_CELLS:,} combinations of states; remove parents or merge states"
            )
            raise InstanceError(Problem(message, location=("network",)))
        return sum(cells)

    def set_table(self, name: str, table: Floats) -> None:
        self._net.cpt(self._ids[name]).fillWith(table.ravel().tolist())

    def posteriors(self, seen: Mapping[str, int], targets: Collection[str]) -> dict[str, Floats] | None:
        """Each target's probabilities, given the states seen. None if those cannot occur together."""
        engine = self._gum.LazyPropagation(self._net)
        engine.setNumberOfThreads(1)  # of this engine alone
        for name, state in seen.items():
            engine.addEvidence(self._ids[name], state)
        for name in targets:
            engine.addTarget(self._ids[name])
        try:
            if seen and not engine.evidenceProbability() > 0:
                return None
            return {name: engine.posterior(self._ids[name]).toarray().clip(0, 1) for name in targets}
        except Exception as error:  # pyAgrum 2.0 gives it no class of its own
            if seen and "incompatible" in str(error).casefold():
                return None
            raise
