"""A binary decision diagram (Bryant 1986; for fault trees, Rauzy 1993): exact however events are shared."""

from __future__ import annotations

import sys
from collections.abc import Sequence

from optdesign.core.errors import InstanceError, Problem
from optdesign.risks.resilience import limits

NEVER, ALWAYS = 0, 1


class Diagram:
    """A function is the number of its node. Variables are numbered, and the lowest is asked first."""

    def __init__(self) -> None:
        # (variable, the node if it is false, the node if it is true); a node comes after those it leads to.
        self._nodes = [(sys.maxsize, NEVER, NEVER), (sys.maxsize, ALWAYS, ALWAYS)]
        self._numbers: dict[tuple[int, int, int], int] = {}
        self._choices: dict[tuple[int, int, int], int] = {}
        self._steps = 0

    def variable(self, variable: int) -> int:
        return self._node(variable, NEVER, ALWAYS)

    def _node(self, variable: int, low: int, high: int) -> int:
        if low == high:
            return low
        number = self._numbers.setdefault((variable, low, high), len(self._nodes))
        if number == len(self._nodes):
            self._nodes.append((variable, low, high))
        return number

    def choose(self, condition: int, then: int, otherwise: int) -> int:
        """If, then, else: every Boolean operation is one of these."""
        if condition == ALWAYS or then == otherwise:
            return then
        if condition == NEVER:
            return otherwise
        if then == ALWAYS and otherwise == NEVER:
            return condition
        key = (condition, then, otherwise)
        if key not in self._choices:
            self._spend(1)
            nodes = [self._nodes[each] for each in key]
            first = min(nodes)[0]
            lows, highs = zip(
                *[node[1:] if node[0] == first else (each, each) for each, node in zip(key, nodes, strict=True)],
                strict=True,
            )
            self._choices[key] = self._node(first, self.choose(*lows), self.choose(*highs))
        return self._choices[key]

    def _spend(self, steps: int) -> None:
        self._steps += steps
        if self._steps > limits.DIAGRAM_STEPS:
            message = (
                f"is past the limit of {limits.DIAGRAM_STEPS:,} steps to build its decision diagram; "
                "share fewer events between gates, or put one event in the place of an independent branch"
            )
            raise InstanceError(Problem(message, location=("bowtie",)))

    def at_least(self, needed: int, inputs: Sequence[int]) -> int:
        # From the last variable up, each new input lands on top and the work stays linear.
        ordered = sorted(inputs, key=lambda node: -self._nodes[node][0])
        reached = [ALWAYS] + [NEVER] * needed  # by count, among the inputs taken so far
        for taken, node in enumerate(ordered, 1):
            counts = range(min(taken, needed), max(0, needed - (len(ordered) - taken) - 1), -1)
            self._spend(len(counts))
            for count in counts:
                reached[count] = self.choose(node, reached[count - 1], reached[count])
        return reached[needed]

    def example(self, node: int) -> dict[int, bool]:
        """Values of some variables that make a function true."""
        values = {}
        while node > ALWAYS:
            variable, low, high = self._nodes[node]
            values[variable], node = low == NEVER, low or high
        return values

    def probabilities(self, odds: Sequence[float]) -> list[float]:
        """Of every node, where the variables are independent. Only sums of products: no digits cancel."""
        found = [0.0, 1.0]
        for variable, low, high in self._nodes[2:]:
            found.append((1 - odds[variable]) * found[low] + odds[variable] * found[high])
        return found

    def slopes(self, root: int, odds: Sequence[float], found: Sequence[float]) -> list[float]:
        """dP(root)/dp of every variable, in one pass down. `found` is what `probabilities` gave."""
        slopes = [0.0] * len(odds)
        reach = [0.0] * root + [1.0]
        for node in range(root, ALWAYS, -1):
            variable, low, high = self._nodes[node]
            slopes[variable] += reach[node] * (found[high] - found[low])
            reach[low] += reach[node] * (1 - odds[variable])
            reach[high] += reach[node] * odds[variable]
        return slopes
