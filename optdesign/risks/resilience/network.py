"""A Bayesian network: its schema, its checked probability tables, and the junction tree that pyAgrum finds.

A bow-tie that feeds the network is converted to nodes (Bobbio et al. 2001), so shared events and evidence stay exact.
"""

from __future__ import annotations

import itertools
import math
import sys
import warnings
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from types import ModuleType
from typing import Annotated, Any, NamedTuple

import numpy as np
from pydantic import Field

from optdesign.core import quantities
from optdesign.core.arrays import Floats
from optdesign.core.errors import InstanceError, Location, Problem, import_extra, suggest
from optdesign.core.fields import Choices, FrozenDict, Model, Name, Named
from optdesign.risks.resilience import limits
from optdesign.risks.resilience.bowtie import OR_BARE, Bowtie, Failure, Finding, KOutOfN, State, cycle_in, past_limit
from optdesign.risks.resilience.fault_tree import names_under
from optdesign.risks.resilience.propagation import JunctionTree

_ROUNDING = 1e-5  # allows for a table rounded to six digits


class NodeSchema(Model):
    states: Choices[State] = ("high", "low")
    parents: tuple[Name, ...] = ()
    table: Any = Field(None, description="a row for each combination of the parents' states")
    failure: Annotated[Failure, OR_BARE] | None = Field(None, description="the probability of the second state")


class Network(Model):
    file: str | None = Field(None, description="a GeNIe .xdsl file, relative to this file")
    nodes: Named[NodeSchema] = FrozenDict()


class Node(NamedTuple):
    states: tuple[str, ...]
    parents: tuple[str, ...]
    table: Floats  # (rows, states); the last parent changes fastest down the rows


def state_index(state: str, states: Sequence[str]) -> int | None:
    """The index of `state` among `states`, ignoring case."""
    folded = [each.casefold() for each in states]
    return folded.index(state.casefold()) if state.casefold() in folded else None


def read_row(raw: object, width: int) -> list[float]:
    if not isinstance(raw, list) or len(raw) != width:
        raise ValueError(f"must be a list of {width} probabilities")
    row = [quantities.SHARE.read(value) for value in raw]
    total = math.fsum(row)
    if abs(total - 1) > _ROUNDING:
        raise ValueError(f"sums to {total:.8g}, not 1; correct the probabilities")
    return [value / total for value in row]


def checked_nodes(network: Network, given: Mapping[str, tuple[str, ...]], found: list[Finding]) -> dict[str, Node]:
    """`given` holds the states of the bow-tie's names, which may be parents. Errors are added to `found`."""
    written = network.nodes
    if not written or len(written) > limits.NODES:
        many = past_limit(len(written), limits.NODES, "nodes")
        found.append((("network",), many if written else "has no nodes; add `nodes`, or a GeNIe `file`"))
        return {}
    states = {**given, **{name: node.states for name, node in written.items()}}
    if cycle := cycle_in({name: node.parents for name, node in written.items()}):
        message = f"the network has a cycle ({' -> '.join(cycle)}); remove one of these parents"
        found.append((("network", "nodes", cycle[0], "parents"), message))
    nodes, cells = {}, 0
    for name, node in written.items():
        at = ("network", "nodes", name)
        if name in given:
            found.append((at, "the bow-tie has this name too; rename one, and list the bow-tie's among `parents`"))
        elif error := _shape_error(node, states):
            found.append(((*at, error[0]), error[1]))
        else:
            cells += math.prod(len(states[each]) for each in (name, *node.parents))
            if cells > limits.TABLE_CELLS:
                message = f"takes the tables past the limit of {limits.TABLE_CELLS:,} probabilities; use fewer parents"
                found.append((at, message))
                break
            rows = _rows(node, [states[parent] for parent in node.parents], (*at, "table"), found)
            nodes[name] = Node(node.states, node.parents, np.array(rows))
    return nodes


def _shape_error(node: NodeSchema, states: Mapping[str, tuple[str, ...]]) -> tuple[str, str] | None:
    if len({state.casefold() for state in node.states}) < max(2, len(node.states)):
        return "states", "needs two states or more, which differ by more than letter case"
    for parent in node.parents:
        if parent not in states:
            return "parents", f"there is no node {parent!r}; {suggest(parent, states)}"
    if len(set(node.parents)) < len(node.parents):
        return "parents", "lists a parent twice; remove one"
    if node.failure is None:
        return ("table", "is missing; add `table`") if node.table is None else None
    if node.parents or len(node.states) != 2 or node.table is not None:
        return "failure", "is for a node with two states, no parents and no `table`; remove it or them"
    return None


def _rows(node: NodeSchema, parents: list[tuple[str, ...]], at: Location, found: list[Finding]) -> list[list[float]]:
    if node.failure is not None:
        failure = min(node.failure.value, 1.0)
        return [[1 - failure, failure]]
    labels = [", ".join(states) for states in itertools.product(*parents)]
    table = node.table
    if isinstance(table, Mapping) and parents:
        located = _labelled(table, labels, node, at, found)
    elif not parents and not (isinstance(table, list) and len(table) == 1):
        located = [(at, table)]
    elif isinstance(table, list) and len(table) == len(labels):
        located = [((*at, index), row) for index, row in enumerate(table)]
    else:
        order = f"from `{labels[0]}` to `{labels[-1]}`"
        found.append((at, f"needs {len(labels):,} rows, one for each combination of its parents' states, {order}"))
        return []
    rows = []
    for label, (location, raw) in zip(labels, located, strict=False):
        try:
            rows.append(read_row(raw, len(node.states)))
        except ValueError as error:
            row = f"the row for `{label}`" if label else "the row"
            found.append((location, f"{row} {error}".replace(" must", ": must", 1)))
    return rows


def _labelled(
    table: Mapping[str, Any], labels: list[str], node: NodeSchema, at: Location, found: list[Finding]
) -> list[tuple[Location, Any]]:
    def folded(label: str) -> str:
        return ",".join(" ".join(part.split()) for part in label.casefold().split(","))

    wanted = {folded(label): label for label in labels}
    keys: dict[str, str] = {}
    for key in table:
        if folded(key) not in wanted:
            parents = ", ".join(node.parents)
            found.append(((*at, key), f"must name a state each of {parents}; {suggest(key, labels)}"))
            return []
        if keys.setdefault(folded(key), key) != key:
            found.append(((*at, key), "this row is given twice; remove one"))
    if missing := [label for key, label in wanted.items() if key not in keys]:
        more = f" and {len(missing) - 1:,} more" if len(missing) > 1 else ""
        found.append((at, f"has no row for `{missing[0]}`{more}; add it"))
        return []
    return [((*at, keys[folded(label)]), table[keys[folded(label)]]) for label in labels]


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
        gum = _pyagrum()
        net = gum.BayesNet()
        # pyAgrum gets numbered variables, so its rules for names do not restrict the user's.
        self._ids = {
            name: net.add(gum.RangeVariable(f"n{index}", "", 0, len(node.states) - 1))
            for index, (name, node) in enumerate(nodes.items())
        }
        for name, node in nodes.items():
            for parent in node.parents:
                net.addArc(self._ids[parent], self._ids[name])
        tree = gum.JunctionTreeGenerator().junctionTree(net)
        cliques = {number: sorted(tree.clique(number)) for number in sorted(tree.nodes())}
        self.cost = self._clique_cells(nodes, cliques.values()) + limits.CELLS_PER_NODE * len(nodes)
        families = [[self._ids[each] for each in (*node.parents, name)] for name, node in nodes.items()]
        self._tree = JunctionTree([len(node.states) for node in nodes.values()], families, cliques, tree.edges())
        for name, node in nodes.items():
            self.set_table(name, node.table)

    def _clique_cells(self, nodes: Mapping[str, Node], numbered: Iterable[Sequence[int]]) -> int:
        names = {number: name for name, number in self._ids.items()}
        cliques = [[names[number] for number in clique] for clique in numbered]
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
        self._tree.set_table(self._ids[name], table)

    def posteriors(self, observed: Mapping[str, int], targets: Collection[str]) -> dict[str, Floats] | None:
        """Each target's posterior distribution, given the observed states. None if the evidence has probability 0."""
        evidence = {self._ids[name]: state for name, state in observed.items()}
        found = self._tree.posteriors(evidence, [self._ids[name] for name in targets])
        return None if found is None else dict(zip(targets, found, strict=True))
