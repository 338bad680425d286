"""Every objective and constraint is one kind of function of a design: a Form."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from optdesign.core.arrays import Floats, Ints
from optdesign.model.tables import total


@dataclass(frozen=True)
class Form:
    """constant - weight × (1 - A) + Σ linear[stage, chosen option], for each of S samples.

    Written in 1 - A, so that an unavailability of 1e-12 keeps its digits.
    """

    constant: Floats  # (S,)
    weight: Floats  # (S,)
    linear: Floats | None = None  # (S, n, M)

    __array_ufunc__ = None  # so that array × Form comes here

    @classmethod
    def sum_of(cls, table: Floats) -> Form:
        return cls(np.zeros(len(table)), np.zeros(len(table)), table)

    def __add__(self, other: Form | Floats | float) -> Form:
        if not isinstance(other, Form):
            return Form(self.constant + other, self.weight, self.linear)
        if self.linear is None or other.linear is None:
            linear = other.linear if self.linear is None else self.linear
        else:
            linear = self.linear + other.linear
        return Form(self.constant + other.constant, self.weight + other.weight, linear)

    def __mul__(self, factor: Floats | float) -> Form:
        linear = None if self.linear is None else self.linear * np.reshape(factor, (-1, 1, 1))
        return Form(self.constant * factor, self.weight * factor, linear)

    def __neg__(self) -> Form:
        return self * -1.0

    def __sub__(self, other: Form | Floats | float) -> Form:
        return self + -other

    def take(self, samples: Ints) -> Form:
        linear = None if self.linear is None else self.linear[samples]
        return Form(self.constant[samples], self.weight[samples], linear)

    def at(self, design: Ints, lost: Floats | float = 0.0, samples: Ints | None = None) -> Floats:
        """The value of a design whose unavailability is `lost`, in all samples or in those given."""
        chosen = slice(None) if samples is None else samples
        linear = 0.0 if self.linear is None else total(self.linear, design, samples)
        return self.constant[chosen] - self.weight[chosen] * lost + linear
