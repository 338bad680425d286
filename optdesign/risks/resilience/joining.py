"""A bow-tie as nodes of a network (Bobbio et al. 2001), so that shared events and evidence stay exact."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

import numpy as np

from optdesign.core.errors import InstanceError, Problem
from optdesign.risks.resilience import limits
from optdesign.risks.resilience.bowtie import Bowtie, Vote
from optdesign.risks.resilience.fault_tree import names_under
from optdesign.risks.resilience.network import Node


def bowtie_nodes(bowtie: Bowtie, wanted: Iterable[str]) -> dict[str, Node]:
    """The bow-tie's names among `wanted`, with all that feeds them."""
    names = names_under((name for name in wanted if name in bowtie.states), bowtie.votes)
    votes = [bowtie.votes[name] for name in names if name in bowtie.votes]
    count = len(names) + sum(len(vote.inputs) for vote in votes)
    cells = sum(2 * len(vote.inputs) * (_most_counted(vote) + 1) ** 2 for vote in votes)
    if count > limits.JOINED_NODES or cells > limits.TABLE_CELLS:
        message = (
            f"the part that feeds the network takes {count:,} nodes and {cells:,} probabilities, past the limit of "
            f"{limits.JOINED_NODES:,} and {limits.TABLE_CELLS:,}; put one event in the place of an independent branch"
        )
        raise InstanceError(Problem(message, location=("bowtie",)))
    nodes: dict[str, Node] = {}
    for name in names:
        if name in bowtie.votes:
            nodes.update(_gate_nodes(name, bowtie.votes[name], bowtie.states[name]))
        else:
            nodes[name] = Node(bowtie.states[name], (), np.array([[1 - bowtie.basic[name], bowtie.basic[name]]]))
    return nodes


def _most_counted(vote: Vote) -> int:
    """A gate is settled by `needed` inputs that occur, or by one more than can be spared that do not."""
    return min(vote.needed, len(vote.inputs) - vote.needed + 1)


def _gate_nodes(name: str, vote: Vote, states: tuple[str, ...]) -> Iterator[tuple[str, Node]]:
    """A running count over the inputs, since one table for n inputs would have 2^n rows."""
    most = _most_counted(vote)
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
            counter = f"{name}\n{index}"  # no name of a user's holds a line end
            yield counter, Node(tuple(map(str, counts)), (*before, source), np.eye(len(counts))[sums])
            before = (counter,)
