"""One case's attributes at each step: as stated, or inferred from its network, bow-tie, wear and evidence."""

from __future__ import annotations

import itertools
from collections.abc import Collection, Iterator, Mapping

import numpy as np

from optdesign.core.arrays import Floats
from optdesign.core.errors import InstanceError, Problem
from optdesign.risks.resilience.case import Case
from optdesign.risks.resilience.fault_tree import solve_bowtie
from optdesign.risks.resilience.inference import Inference
from optdesign.risks.resilience.joining import bowtie_nodes
from optdesign.risks.resilience.network import place_of
from optdesign.risks.resilience.result import Cause

_NO_CHANGE = 1e-9


class ImpossibleEvidence(InstanceError):
    pass


class CaseModel:
    """Making one solves the bow-tie and checks the network's size; it runs no inference."""

    def __init__(self, case: Case) -> None:
        self.case, self.unit = case, case.unit
        unit, bowtie = case.unit, case.unit.bowtie
        self.bowtie = None
        if bowtie is not None:
            worn = {name: wear.worn_out() for name, wear in unit.wear.items()}
            self.bowtie = solve_bowtie(
                bowtie, {name: p + (1 - p) * worn.get(name, 0) for name, p in bowtie.basic.items()}
            )
        trigger = unit.disruption.trigger if unit.disruption else None
        self.trigger_probability = self.bowtie.probabilities[trigger] if self.bowtie and trigger else 1.0

        self._targets = {attribute.node for attribute in case.attributes.values() if attribute.node}
        wanted = [*sorted(self._targets), *(each.node for each in unit.evidence)]
        wanted += [parent for node in case.nodes.values() for parent in node.parents]
        # The curve is that of an occasion which does disrupt.
        self._given = {trigger: 1} if wanted and trigger and self.trigger_probability else {}
        self.nodes = {**(bowtie_nodes(bowtie, [*wanted, *self._given]) if bowtie else {}), **case.nodes}
        self._inference = Inference(self.nodes) if wanted else None
        self._wear = {name: wear for name, wear in unit.wear.items() if name in self.nodes}
        self._spans = list(self._evidence_spans())

    def _evidence_spans(self) -> Iterator[tuple[range, tuple[int, ...]]]:
        """Runs of steps, each with the places of the evidence that holds all through it."""
        covered = [self.unit.steps_of(each) for each in self.unit.evidence]
        edges = sorted({0, self.unit.steps, *(edge for steps in covered for edge in (steps.start, steps.stop))})
        for start, stop in itertools.pairwise(edges):
            yield range(start, stop), tuple(index for index, steps in enumerate(covered) if start in steps)

    def cost(self, curves: int) -> int:
        """The cells to visit for so many curves, their causes, and the attributes at the start."""
        a_curve = self.unit.steps if self._wear else len(self._spans)
        runs = 1 + curves * a_curve + (2 * sum(bool(indices) for _, indices in self._spans) if curves else 0)
        return runs * self._inference.cost if self._inference else 0

    def at_start(self) -> dict[str, float]:
        """Before any evidence: what a plan can count on."""
        return self._attributes(0, (), None)

    def over_time(self, learning: bool | None = None) -> dict[str, Floats]:
        """Each (steps,). `learning` holds that attribute high or low, whatever its causes."""
        series = {name: np.empty(self.unit.steps) for name in self.case.attributes}
        for steps, indices in self._spans:
            for start, stop in itertools.pairwise([*(steps if self._wear else steps[:1]), steps.stop]):
                for name, value in self._attributes(start, indices, learning).items():
                    series[name][start:stop] = value
        return series

    def _attributes(self, step: int, indices: tuple[int, ...], learning: bool | None) -> dict[str, float]:
        attributes = self.case.attributes
        held = {} if learning is None else self._held_learning(learning)
        posteriors = self._posteriors(step, indices, self._targets, held)
        values = {
            name: float(posteriors[each.node][self._place(each.node, each.state)]) if each.node else each.probability
            for name, each in attributes.items()
        }
        high = (values.get("learning") or 0.0) if learning is None else float(learning)
        for name, each in attributes.items():
            if each.with_learning is not None and each.without_learning is not None:
                values[name] = high * each.with_learning + (1 - high) * each.without_learning
        return {name: value or 0.0 for name, value in values.items()}

    def _place(self, node: str, state: str | None) -> int:
        """The last state, where none is named."""
        states = self.case.states[node]
        return len(states) - 1 if state is None else place_of(state, states) or 0

    def _held_learning(self, high: bool) -> dict[str, int]:
        learning = self.case.attributes["learning"]
        if learning.node is None:
            return {}
        states, best = self.case.states[learning.node], self._place(learning.node, learning.state)
        low = place_of("low", states)
        if low is None or low == best:
            low = len(states) - 1 if best < len(states) / 2 else 0  # the far end from the high state
        return {learning.node: best if high else low}

    def _posteriors(
        self, step: int, indices: tuple[int, ...], targets: Collection[str], held: Mapping[str, int]
    ) -> dict[str, Floats]:
        if self._inference is None:
            return {}
        learning = self.case.attributes.get("learning")
        for name in {*self._wear, *([learning.node] if learning and learning.node else [])}:
            self._inference.set_table(name, self._table(name, step, held.get(name)))
        seen, agree = dict(self._given), True
        for evidence in (self.unit.evidence[index] for index in indices):
            state = self._place(evidence.node, evidence.state)
            agree &= evidence.node in held or seen.setdefault(evidence.node, state) == state
        posteriors = self._inference.posteriors(seen, targets) if agree else None
        if posteriors is None:
            raise self._impossible(step, indices)
        return posteriors

    def _table(self, name: str, step: int, held: int | None) -> Floats:
        """W × the new table, with the rest on the worn state. A held node is all in its held state."""
        table = self.nodes[name].table
        if held is not None:
            state, moved = held, 1.0
        elif wear := self._wear.get(name):
            state, moved = self._place(name, wear.state), wear.worn_out(step * self.unit.step)
        else:
            return table
        return table * (1 - moved) + moved * (np.arange(table.shape[1]) == state)

    def _impossible(self, step: int, indices: tuple[int, ...]) -> ImpossibleEvidence:
        seen = [f"{self.unit.evidence[index].node} = {self.unit.evidence[index].state}" for index in indices]
        given = "".join(f", given the trigger {name}" for name in self._given)
        message = (
            f"impossible evidence at {step * self.unit.step:g} h: {' and '.join(seen)} has probability 0{given}; "
            "check the states, the spans and the zeros in the tables"
        )
        return ImpossibleEvidence(Problem(message, location=("evidence", *indices[-1:])))

    def causes(self) -> Iterator[Cause]:
        """For each span of evidence, at its start: the nodes without parents, by their rise in probability."""
        for steps, indices in self._spans:
            seen = {self.unit.evidence[index].node for index in indices}
            roots = [name for name, node in self.nodes.items() if not node.parents and name not in seen]
            if not (indices and roots):
                continue
            before, after = (self._posteriors(steps.start, each, roots, {}) for each in ((), indices))
            span = (self.case.name, steps.start * self.unit.step, steps.stop * self.unit.step)
            found = []
            for name in roots:
                # An event that did not occur is no cause, however the evidence clears it.
                state = int((after[name] - before[name]).argmax()) if name in self.case.nodes else 1
                prior, posterior = float(before[name][state]), float(after[name][state])
                if posterior - prior > _NO_CHANGE * prior:
                    found.append(Cause(*span, name, self.nodes[name].states[state], prior, posterior))
            yield from sorted(found, key=lambda cause: round(cause.prior - cause.posterior, 12))
