"""Every objective and constraint is one kind of function of a design: a Form."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from optdesign.core.arrays import Floats, Ints
from optdesign.markov.capacity import unavailability
from optdesign.model.coupling import CoupledCost
from optdesign.model.layout import total


@dataclass(frozen=True)
class Form:
    """constant - Σ weight × (1 - survival probability) + Σ linear[chosen option], for each of S samples.

    It is written in 1 - P, so that an unavailability of 1e-12 keeps its digits.
    """

    constant: Floats  # (S,)
    weight: Floats  # (S, J); or zeros (S, 1) in a form that is linear
    linear: Floats | None = None  # (S, K)
    variables: Floats | None = None  # (1, V) the coefficients of a user's first V Pyomo variables
    coupled: CoupledCost | None = None  # a further term, in plants whose tables have a coupling

    __array_ufunc__ = None  # so that array × Form comes here

    @classmethod
    def sum_of(cls, table: Floats) -> Form:
        return cls(np.zeros(len(table)), np.zeros((len(table), 1)), table)

    def __add__(self, other: Form | Floats | float) -> Form:
        if not isinstance(other, Form):
            return replace(self, constant=self.constant + other)
        linear, variables = _sum(self.linear, other.linear), _sum(self.variables, other.variables)
        coupled = self.coupled or other.coupled
        if self.coupled and other.coupled:
            coupled = self.coupled._replace(weight=self.coupled.weight + other.coupled.weight)
        return Form(self.constant + other.constant, self.weight + other.weight, linear, variables, coupled)

    def __mul__(self, factor: Floats | float) -> Form:
        column = np.reshape(factor, (-1, 1))
        linear = None if self.linear is None else _by_sample(np.multiply, self.linear, column)
        variables = None if self.variables is None else self.variables * column
        coupled = self.coupled._replace(weight=self.coupled.weight * column) if self.coupled else None
        return Form(self.constant * factor, self.weight * column, linear, variables, coupled)

    def __neg__(self) -> Form:
        return self * -1.0

    def __sub__(self, other: Form | Floats | float) -> Form:
        return self + -other

    def at_least(self, floor: Floats) -> Form:
        """The row that keeps this form at or above a positive `floor`, allowing for rounding."""
        return self - floor * (1 - 1e-9)

    def take(self, samples: Ints) -> Form:
        linear = None if self.linear is None else self.linear[samples]
        coupled = self.coupled.take(samples) if self.coupled else None
        return Form(self.constant[samples], self.weight[samples], linear, self.variables, coupled)

    def at(self, design: Ints, logs: Floats | None = None, samples: Ints | None = None) -> Floats:
        """A design's value in all samples, or in those given. A user's own variables count as zero.

        `logs` (S, J) are the design's log survival probabilities, which a linear form does not need.
        """
        chosen = slice(None) if samples is None else samples
        linear = 0.0 if self.linear is None else total(self.linear, design, samples)
        loss = 0.0 if logs is None else unavailability(self.weight[chosen], logs)
        coupled = self.coupled.at(design, samples) if self.coupled else 0.0
        return self.constant[chosen] - loss + linear + coupled


def _sum(first: Floats | None, second: Floats | None) -> Floats | None:
    if first is None or second is None:
        return second if first is None else first
    return _by_sample(np.add, first, second)


def _by_sample(combine: np.ufunc, table: Floats, other: Floats) -> Floats:
    """Costs are mostly certain. A table (S, K) that is a view of one row then stays one."""
    if len(table) > 1 and table.strides[0] == 0 and _is_one_row(other):
        return np.broadcast_to(combine(table[:1], other[:1]), table.shape)
    return combine(table, other)


def _is_one_row(table: Floats) -> bool:
    return table.strides[0] == 0 or len(table) == 1 or (table.shape[1] == 1 and bool((table == table[0]).all()))
