"""One case's attributes at each step: as stated, or inferred from its network, bow-tie, wear and evidence."""

from __future__ import annotations

import itertools
from collections.abc import Collection, Iterator, Mapping

import numpy as np

from optdesign.core.arrays import Floats
from optdesign.core.errors import InstanceError, Problem
from optdesign.risks.resilience.fault_tree import solve_bowtie
from optdesign.risks.resilience.network import Inference, bowtie_nodes, state_index
from optdesign.risks.resilience.result import Cause
from optdesign.risks.resilience.schema import Case

_NO_CHANGE = 1e-9


class ImpossibleEvidence(InstanceError):
    pass


class CaseModel:
    """The probabilistic model of one case. Construction solves the bow-tie and sizes the network, without inference."""

    def __init__(self, case: Case) -> None:
        self.case, self.unit = case, case.unit
        unit, bowtie = case.unit, case.unit.bowtie
        self.bowtie = None
        if bowtie is not None:
            worn = {name: wear.worn_out() for name, wear in unit.wear.items()}
            basic = {name: p + (1 - p) * worn.get(name, 0) for name, p in bowtie.basic.items()}
            self.bowtie = solve_bowtie(bowtie, basic)
        trigger = unit.disruption.trigger if unit.disruption else None
        self.trigger_probability = self.bowtie.probabilities[trigger] if self.bowtie and trigger else 1.0

        self._targets = sorted({attribute.node for attribute in case.attributes.values() if attribute.node})
        wanted = [*self._targets, *(each.node for each in unit.evidence)]
        wanted += [parent for node in case.nodes.values() for parent in node.parents]
        # The curve is conditional on the trigger having occurred.
        self._given = {trigger: 1} if wanted and trigger and self.trigger_probability else {}
        self.nodes = {**(bowtie_nodes(bowtie, [*wanted, *self._given]) if bowtie else {}), **case.nodes}
        self._inference = Inference(self.nodes) if wanted else None
        self._wear = {name: wear for name, wear in unit.wear.items() if name in self.nodes}
        self._spans = list(self._evidence_spans())

    def _evidence_spans(self) -> Iterator[tuple[range, tuple[int, ...]]]:
        """Ranges of steps, each with the indices of the evidence that holds throughout it."""
        covered = [self.unit.steps_of(each) for each in self.unit.evidence]
        edges = sorted({0, self.unit.steps, *(edge for steps in covered for edge in (steps.start, steps.stop))})
        for start, stop in itertools.pairwise(edges):
            yield range(start, stop), tuple(index for index, steps in enumerate(covered) if start in steps)

    def cost(self, curves: int) -> int:
        """The clique cells that inference visits for `curves` curves, their causes and the initial attributes."""
        per_curve = self.unit.steps if self._wear else len(self._spans)
        runs = 1 + curves * per_curve + (2 * sum(bool(indices) for _, indices in self._spans) if curves else 0)
        return runs * self._inference.cost if self._inference else 0

    def at_start(self) -> dict[str, float]:
        """The prior probability that each attribute is high, at the start."""
        return self._attributes(0, (), None)

    def over_time(self, learning: bool | None = None) -> dict[str, Floats]:
        """Each attribute's probability of being high, (steps,). `learning` forces that attribute high or low."""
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
            name: float(posteriors[each.node][self._state_index(each.node, each.state)])
            if each.node
            else each.probability
            for name, each in attributes.items()
        }
        high = (values.get("learning") or 0.0) if learning is None else float(learning)
        for name, each in attributes.items():
            if each.with_learning is not None and each.without_learning is not None:
                values[name] = high * each.with_learning + (1 - high) * each.without_learning
        return {name: value or 0.0 for name, value in values.items()}

    def _state_index(self, node: str, state: str | None) -> int:
        """The index of a node's state; by default its last."""
        states = self.case.states[node]
        return len(states) - 1 if state is None else state_index(state, states) or 0

    def _held_learning(self, high: bool) -> dict[str, int]:
        learning = self.case.attributes["learning"]
        if learning.node is None:
            return {}
        states, best = self.case.states[learning.node], self._state_index(learning.node, learning.state)
        low = state_index("low", states)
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
        observed, agree = dict(self._given), True
        for evidence in (self.unit.evidence[index] for index in indices):
            state = self._state_index(evidence.node, evidence.state)
            agree &= evidence.node in held or observed.setdefault(evidence.node, state) == state
        posteriors = self._inference.posteriors(observed, targets) if agree else None
        if posteriors is None:
            raise self._impossible(step, indices)
        return posteriors

    def _table(self, name: str, step: int, held: int | None) -> Floats:
        """The node's table, with the probability 1 - W moved to its worn state, or all of it to its `held` state."""
        table = self.nodes[name].table
        if held is not None:
            state, moved = held, 1.0
        elif wear := self._wear.get(name):
            state, moved = self._state_index(name, wear.state), wear.worn_out(step * self.unit.step)
        else:
            return table
        return table * (1 - moved) + moved * (np.arange(table.shape[1]) == state)

    def _impossible(self, step: int, indices: tuple[int, ...]) -> ImpossibleEvidence:
        observed = [f"{self.unit.evidence[index].node} = {self.unit.evidence[index].state}" for index in indices]
        given = "".join(f", given the trigger {name}" for name in self._given)
        message = (
            f"impossible evidence at {step * self.unit.step:g} h: {' and '.join(observed)} has probability 0{given}; "
            "check the states, the spans and the zeros in the tables"
        )
        return ImpossibleEvidence(Problem(message, location=("evidence", *indices[-1:])))

    def causes(self) -> Iterator[Cause]:
        """At the start of each span of evidence, the root nodes ranked by their rise from prior to posterior."""
        for steps, indices in self._spans:
            observed = {self.unit.evidence[index].node for index in indices}
            roots = [name for name, node in self.nodes.items() if not node.parents and name not in observed]
            if not (indices and roots):
                continue
            before, after = (self._posteriors(steps.start, each, roots, {}) for each in ((), indices))
            span = (self.case.name, steps.start * self.unit.step, steps.stop * self.unit.step)
            found = []
            for name in roots:
                # For a basic event only its occurrence is a cause, even if the evidence favours its absence.
                state = int((after[name] - before[name]).argmax()) if name in self.case.nodes else 1
                prior, posterior = float(before[name][state]), float(after[name][state])
                if posterior - prior > _NO_CHANGE * prior:
                    found.append(Cause(*span, name, self.nodes[name].states[state], prior, posterior))
            yield from sorted(found, key=lambda cause: round(cause.prior - cause.posterior, 12))
