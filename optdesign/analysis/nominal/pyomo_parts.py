"""Spare parts in the Pyomo model: the formulas of `spares.shelf` and `spares.effects`, written in the binaries."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
import pyomo.environ as pyo

from optdesign.core.arrays import Floats, Ints
from optdesign.core.errors import InstanceError, Problem
from optdesign.optimize.presolve import nonzero
from optdesign.optimize.pyomo_model import Binaries, linear_sum
from optdesign.spares import shelf
from optdesign.spares.tables import WaitTables

MOST_LISTED = 20_000  # designs of one block of trains or branches that takes parts
_SLACK = 1e-3  # in bounds; where one is met exactly, SCIP's presolve has cut off the optimum


def cost_unit(tables: WaitTables) -> float:
    """The money that one of `waiting_cost` stands for, which keeps that variable near one."""
    costs = tables.figures[0, :, :, -1]
    return float(np.abs(costs - costs[..., :1]).max()) or 1.0


class PartsBuilder:
    """Adds each part's probabilities of the waits, and `waiting_cost`, as `Coupled.operating` in `cost_unit`s."""

    def __init__(self, model: Any, binaries: Binaries, tables: WaitTables) -> None:
        self.model, self.binaries, self.tables, self.sharing = model, binaries, tables, tables.users.sharing
        model.waiting, model.waiting_definitions = pyo.VarList(), pyo.ConstraintList()
        model.waiting_cost = pyo.Var(range(2))
        indicators, vectors = zip(*map(self._designs_of, tables.users.members), strict=True)
        self.indicators = [indicator for each in indicators for indicator in each]
        self.member = np.repeat(np.arange(len(indicators)), [len(each) for each in indicators])
        self.by_lane, self.cross = self.sharing.vectors.split(np.concatenate(vectors))
        self.unit = cost_unit(tables)

    def factors(self) -> Any:
        """(terms,) what waiting multiplies each survival probability by."""
        survival, costs = zip(*map(self._period, range(self.by_lane.shape[1])), strict=True)
        for variable, weights in zip(self.model.waiting_cost.values(), self.tables.period_weights[0], strict=True):
            mean = sum(weight * cost for weight, cost in zip(weights.tolist(), costs, strict=True))
            self.model.waiting_definitions.add(variable == mean)
        return np.array([term for period in survival for term in period], object)

    def _designs_of(self, member: slice) -> tuple[list[Any], Floats]:
        """For each design of a top-level block: a variable that is 1 if it is chosen, and its vector (Y, size)."""
        layout, chosen = self.tables.layout, self.binaries.of_option
        own = layout.of_blocks(member)
        count, batches = own.designs_of(np.ones(own.options, bool))
        if member.start in self.tables.nests and count > MOST_LISTED:
            message = (
                f"the model lists each design of a block that takes spare parts, and this one has more than "
                f"{MOST_LISTED:,}; offer fewer options inside it, or give the plant itself to `solve`"
            )
            raise InstanceError(Problem(message, f"stages.{self.model.plant.decisions[member.start].name}"))
        designs = layout.first[member.start] + np.concatenate(list(batches))
        vectors = self.tables.vectors_of(member, designs, np.zeros(len(designs), np.intp))
        if member.start not in self.tables.nests:
            return [chosen[option] for option in designs[:, 0].tolist()], vectors
        # Where the binaries are whole, only the chosen design can take any weight.
        listed = [self._variable(0, 1) for _ in designs]
        for option in np.unique(designs).tolist():
            holders = np.flatnonzero((designs == option).any(axis=1)).tolist()
            self.model.waiting_definitions.add(linear_sum([(1, listed[at]) for at in holders]) == chosen[option])
        return listed, vectors

    def _period(self, period: int) -> tuple[list[Any], Any]:
        """The factor at each level, and the added operating cost."""
        sharing, levels = self.sharing, range(self.sharing.vectors.figures - 1)
        factors: list[Any] = [1.0 for _ in levels]
        cost, mean_waits = 0.0, []
        for part, decision in enumerate(self.tables.users.parts.tolist()):
            lane = self.tables.users.lane_of[part]
            is_user = sharing.part_of[self.member, lane] == part
            change, *demand = sharing.vectors.unpacked(self.by_lane[:, period, lane] * is_user[:, None])
            probability = self._wait_probabilities(decision, *demand)
            counted = self._counted(decision)
            for level in levels:
                by_wait = zip(probability, counted, change[:, level].T, strict=True)
                mixture = sum(p * pyo.exp(counts * self._sum(logs)) for p, counts, logs in by_wait)
                most = math.exp(self._range(np.maximum(change[:, level].max(axis=1), 0))[1])
                factors[level] *= self._named(mixture, 0, most)
            by_wait = zip(probability, counted, change[:, -1].T, strict=True)
            cost += sum(p * counts * self._sum(own / self.unit) for p, counts, own in by_wait)
            mean_waits.append(
                sum(p * share for p, share in zip(probability, sharing.waits.shares.tolist(), strict=True))
            )
        for member, pair, (first, second) in zip(*sharing.links, strict=True):
            cross = self.cross[:, period, pair] * (self.member == member)[:, None]
            both = self._named(mean_waits[first] * mean_waits[second], 0, 1)
            factors = [factor * pyo.exp(both * self._sum(cross[:, level])) for level, factor in enumerate(factors)]
            cost += both * self._sum(cross[:, -1] / self.unit)
        return factors, cost

    def _counted(self, decision: int) -> list[Any]:
        """As `Waits.counted`."""
        options = np.arange(self.tables.layout.options)[self.tables.layout.span(decision)]
        counted = self.sharing.waits.counted(self.tables.stock[options]).T > 0
        return [1.0 if own.all() else self.binaries.sum_of(options[own]) if own.any() else 0.0 for own in counted]

    def _wait_probabilities(self, decision: int, integrated: Floats, load: Floats, regularity: Floats) -> list[Any]:
        """The weights of `spares.shelf`, normalised. They sum to at least one before that."""
        options = np.arange(self.tables.layout.options)[self.tables.layout.span(decision)]
        stocks: Ints = self.tables.stock[options]
        demand = self._named(self._sum(load), *self._range(load))
        paired = self._pairing(demand, load, regularity)
        at_waits = np.exp(self.sharing.waits.log_weights(stocks))
        on_shelf, empty = 0.0, []
        for option, stock in zip(options.tolist(), stocks.tolist(), strict=True):
            effective = demand * paired ** ((stock + 1) / 2)
            terms = [1.0, *(effective**count / math.factorial(count) for count in range(1, stock + 1))]
            on_shelf += self.binaries.of_option[option] * sum(terms[:-1])
            empty.append(self.binaries.of_option[option] * terms[-1])
        weights = [
            sum(share * term for share, term in zip(shares, empty, strict=True)) * pyo.exp(self._sum(own))
            for shares, own in zip(at_waits.T.tolist(), integrated.T, strict=True)
        ]
        weights[0] += on_shelf
        weights = [self._named(weight, 0, None) for weight in weights]
        total, probability = self._named(sum(weights), 0.5, None), [self._variable(0, 1) for _ in weights]
        for share, weight in zip(probability, weights, strict=True):
            self.model.waiting_definitions.add(share * total == weight)
        self.model.waiting_definitions.add(sum(probability) == 1)  # implied, but it tightens the relaxation
        return probability

    def _pairing(self, demand: Any, load: Floats, regularity: Floats) -> Any:
        """As `shelf.pairing`, without a division: in a design with no load, its value does not matter."""
        if not regularity.any():
            return 1.0
        paired, most = self._variable(*(1 - limit for limit in shelf.REGULARITY[::-1])), self._range(load)[1]
        self.model.waiting_definitions.add((1 - paired) * (demand / most) ** 2 == self._sum(regularity / most**2))
        return paired

    def _sum(self, coefficients: Floats) -> Any:
        """Of a figure of each member's designs, over the chosen ones."""
        terms = [(factor, self.indicators[index]) for index, factor in nonzero(coefficients)]
        return linear_sum(terms) if terms else 0.0

    def _range(self, coefficients: Floats) -> tuple[float, float]:
        first = np.flatnonzero(np.diff(self.member, prepend=-1))
        least, most = (float(each.reduceat(coefficients, first).sum()) for each in (np.minimum, np.maximum))
        return least, most

    def _variable(self, low: float, high: float | None) -> Any:
        variable = self.model.waiting.add()
        variable.bounds = (low * (1 - _SLACK), None if high is None else high * (1 + _SLACK))
        return variable

    def _named(self, expression: Any, low: float, high: float | None) -> Any:
        variable = self._variable(low, high)
        self.model.waiting_definitions.add(variable == expression)
        return variable
