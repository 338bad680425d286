"""A block with blocks inside it, such as a set of trains. Its own option says how their capacity becomes its own."""

from __future__ import annotations

import functools
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any, ClassVar

import numpy as np
from pydantic import Field

from optdesign.core.arrays import Floats
from optdesign.core.fields import UncertainAmount, UncertainDelay
from optdesign.core.intervals import Interval
from optdesign.core.values import Values
from optdesign.markov.capacity import distinct_levels
from optdesign.markov.sums import Addition
from optdesign.model.block import Block, Conditions, Finding, OptionTable, Placement
from optdesign.model.kinds import Kinds, series_levels


class Rule:
    """From the capacity of what is inside a block to the block's own. This one passes it on unchanged.

    The last axis of each array runs over the levels. More capacity inside must never give less outside.
    """

    def __init__(self, levels: Floats) -> None:
        self.levels = levels

    def logs(self, inner: Floats) -> Floats:
        """Log survival probabilities from those inside."""
        return inner

    def stop_rate(self, inner: Floats, inner_rate: Floats) -> Floats:
        return inner_rate

    def marginal_values(self, outer: Interval, inner: Interval) -> Interval:
        """Bounds on the value of the survival probabilities inside, while their logarithms lie within `inner`."""
        return outer

    def shares(self, inner: Any, named: Any) -> Any:
        """The probability of each capacity, for Pyomo. `named` gives an array of expressions variables of their own."""
        return inner


class Composite(Block):
    """A new kind sets `inner_key`, and gives `option_count`, `choice`, `rule` and `placement`."""

    inner_key: ClassVar[str]

    existing: bool | None = Field(None, description="the base's units inside are already owned; by default as outside")
    restart: UncertainDelay | None = Field(None, description="the default for every stage inside")
    trip_cost: UncertainAmount | None = Field(None, description="the default for every stage inside")

    @property
    def inner(self) -> tuple[Block, ...]:
        return getattr(self, self.inner_key)

    @property
    def additions(self) -> Sequence[Addition]:
        """One for each block inside if they stand in parallel, and none if in series."""
        return ()

    @functools.cached_property
    def inner_levels(self) -> Floats:
        return self.additions[-1].levels if self.additions else series_levels(self.inner)

    @functools.cached_property
    def kinds(self) -> Kinds:
        return Kinds(self.inner)

    def is_built(self, option: int) -> bool:
        """Whether the blocks inside exist."""
        return True

    def weight_of(self, position: int) -> float:
        """Of a block inside, in sharing out the loss."""
        return 1.0

    def rule(self, option: int) -> Rule:
        return Rule(self.inner_levels)

    def placement(self, option: int, outer: Placement) -> Placement:
        """Of the blocks inside. With no copies, they are not built."""
        return outer

    def handed_down(self, conditions: Conditions) -> Conditions:
        """The conditions of the blocks inside, apart from their levels and placement."""
        own = {key: value for key in ("existing", "restart", "trip_cost") if (value := getattr(self, key)) is not None}
        in_series = conditions.outer_in_series * self.in_series
        # `min_rate` binds the plant, and not a part.
        return replace(conditions, **own, outer_in_series=in_series, min_rate=0.0)

    @functools.cached_property
    def capacities(self) -> Floats:
        return distinct_levels(np.concatenate([self.rule(option).levels for option in range(self.option_count)]))

    def table(self, conditions: Conditions, values: Values) -> OptionTable:
        """Its own costs. Its survival is worked out from the blocks inside, design by design."""
        return OptionTable.of_nothing(len(conditions.levels), self.option_count)

    def findings(self) -> Iterable[Finding]:
        try:
            _ = self.capacities
        except ValueError as error:
            yield (), str(error)
