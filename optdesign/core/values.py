"""What each uncertain value is taken to be: its mean, or its draws."""

from __future__ import annotations

import copy
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from optdesign.core.arrays import Bools, Floats
from optdesign.core.distributions import Distribution, Uncertain, nominal


class Wait(NamedTuple):
    """For a spare part, in each sample."""

    lane: int  # no block has two parts in one lane
    lead_time: Floats  # (S,) hours
    hours: Floats  # (S,) that a repair waits for it
    is_last: Floats | float = 0.0  # (S,) 1 where the shelf holds a part, but only one


class Values:
    def __init__(self, uncertain: Mapping[str, Distribution] | None = None, draws: Floats | None = None) -> None:
        """`draws` is (S, inputs), in the order of `uncertain`. With neither, every value is nominal."""
        self.draws = draws
        self.samples = 1 if draws is None else len(draws)
        self.waits: Mapping[str, Wait] = {}  # by spare part; with none, no repair waits
        # By identity: two inputs may have equal distributions, and an inherited one is the same object.
        self._columns = {id(distribution): index for index, distribution in enumerate((uncertain or {}).values())}

    def __call__(self, value: Uncertain) -> float | Floats:
        """A number, or the draws (S,)."""
        if self.draws is None or not isinstance(value, Distribution):
            return nominal(value)
        return self.draws[:, self._columns[id(value)]]

    def repeated(self, times: int) -> Values:
        """Each sample, so many times in a row."""
        values = copy.copy(self)
        values.samples, values.draws = (
            times * self.samples,
            None if self.draws is None else self.draws.repeat(times, axis=0),
        )
        return values

    def table(self, column: Column) -> Floats:
        """(S, grades), or (1, grades) where none is drawn. Each grade's samples lie together in memory."""
        if self.draws is None or not column.drawn:
            return column.nominal[None]
        drawn = self.draws[:, [self._columns[id(value)] for value in column.drawn.values()]]
        if len(column.drawn) == len(column.nominal):
            return drawn
        table = np.repeat(column.nominal[:, None], self.samples, axis=1).T
        table[:, list(column.drawn)] = drawn
        return table


NOMINAL = Values()


class Column(NamedTuple):
    """One value of every grade."""

    nominal: Floats  # 0 where it is not given
    given: Bools
    drawn: dict[int, Distribution]  # by index

    @classmethod
    def of(cls, values: Sequence[Any]) -> Column:
        kinds = set(map(type, values))
        if kinds == {type(None)}:
            return cls(np.zeros(len(values)), np.zeros(len(values), bool), {})
        drawn = (
            {index: value for index, value in enumerate(values) if type(value) is Distribution}
            if Distribution in kinds
            else {}
        )
        nominal = np.array(
            [value.mean if type(value) is Distribution else value for value in values] if drawn else values, float
        )
        return cls(np.nan_to_num(nominal), ~np.isnan(nominal), drawn)
