"""A tank as a block of a plant. Its options are sizes, in hours of full output.

A size of zero is no tank: the sections on either side are one, and its `catch_up` does not apply.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping
from typing import Annotated, Any, ClassVar

import numpy as np
from pydantic import Field

from optdesign.core import quantities
from optdesign.core.distributions import Uncertain
from optdesign.core.errors import Location, Problem
from optdesign.core.fields import Choices, FrozenDict, Model, Named, Number, Reads, UncertainAmount
from optdesign.core.paths import value_at
from optdesign.core.validation import mistake
from optdesign.core.values import Values
from optdesign.equipment.grade import Exponent
from optdesign.model.block import Block, Conditions, OptionTable
from optdesign.model.choice import TANK, Choice, hours_or_days

_DAY = 24.0
_SIZE = quantities.DURATION.within(0, 1e9)


class TankKeys(Model):
    sizes: Choices[Annotated[float, Reads(_SIZE)]] = Field(
        description="hours of full output, such as `[0, 12 h, 3 d]`; the first is the base, and 0 is no tank"
    )
    catch_up: Annotated[Uncertain, Reads(quantities.SHARE.within(0, 100), uncertain=True)] = Field(
        0.0, description="how much faster than its capacity the section before the tank can run, to refill it"
    )
    cost: UncertainAmount | None = Field(None, description="of a one-day tank, before the Lang factor")
    fill_cost: UncertainAmount | None = Field(None, description="of a day's contents: capital, with no Lang factor")
    annual_cost: UncertainAmount | None = Field(None, description="of a one-day tank")
    resources: Named[Number] = Field(FrozenDict(), description="`{name: amount}` of a one-day tank")


class Tank(Block):
    key: ClassVar[str] = "tank"

    tank: TankKeys = Field(description="makes the stage a tank, which cuts the plant into sections")
    cost_exponent: Exponent = Field(0.6, description="a tank of d days costs d^exponent of a one-day tank")
    existing: bool | None = Field(None, description="the base's tank is already owned; by default as the plant")
    tie_in_cost: UncertainAmount | None = Field(None, description="capital spent once if the size changes")

    @property
    def option_count(self) -> int:
        return len(self.tank.sizes)

    @property
    def resource_names(self) -> Iterable[str]:
        return self.tank.resources

    @property
    def idle_keys(self) -> list[str]:
        """Those that it states, if it offers no tank."""
        stated = self.tank.model_fields_set - {"sizes"} | self.model_fields_set & {"cost_exponent", "existing"}
        return [] if any(self.tank.sizes) else sorted(stated)

    def owned(self, conditions: Conditions) -> bool:
        return bool(conditions.existing if self.existing is None else self.existing)

    def choice(self, option: int) -> Choice:
        return Choice(self.name, TANK, (), None, size=self.tank.sizes[option])

    def find(self, entry: Mapping[str, Any]) -> int:
        offered = ", ".join(map(hours_or_days, self.tank.sizes))
        if entry.get("arrangement") not in (None, TANK) or entry.get("grades") or entry.get("standby"):
            raise ValueError(f"is a tank, so give only its `size`: one of {offered}")
        if entry.get("size") is None:
            return self.base_option
        wanted = _SIZE.read(entry["size"])
        for option, size in enumerate(self.tank.sizes):
            if math.isclose(size, wanted, rel_tol=1e-9):
                return option
        raise ValueError(f"a size of {hours_or_days(wanted)} is not on offer; choose from {offered}")

    def table(self, conditions: Conditions, values: Values) -> OptionTable:
        """Its costs. It never fails, and what it saves depends on the whole design."""

        def column(amount: Uncertain | None) -> Any:
            return np.reshape(0.0 if amount is None else values(amount), (-1, 1))

        days = np.array([self.tank.sizes]) / _DAY
        scale, is_change = (days > 0) * days**self.cost_exponent, np.arange(self.option_count) != self.base_option
        price = column(self.tank.cost) * scale
        capital = conditions.lang_factor * price + column(self.tank.fill_cost) * days
        capital = capital + column(self.tie_in_cost) * is_change
        if self.owned(conditions):  # the old tank fetches only its resale
            capital = capital + (conditions.lang_factor - conditions.resale_share) * price[:, :1] * is_change
        never = np.zeros((1, len(conditions.levels), self.option_count))
        resources = {name: amount * scale for name, amount in self.tank.resources.items()}
        return OptionTable(never, capital, column(self.tank.annual_cost) * scale, resources, stop_rate=never)

    @classmethod
    def key_problems(cls, data: object, at: Location) -> Iterator[Problem]:
        if len(at) > 2:
            message = "a tank cannot stand inside a train or a branch; move it to the plant's own `stages`"
            yield mistake(data, (*at, cls.key), message, quote=False)
        elif at[-1] == 0:
            message = "nothing stands before this tank, so it would never be drawn on; put it after what fills it"
            yield mistake(data, (*at, cls.key), message, quote=False)
        for key in ("impact", "in_series"):
            if value_at(data, (*at, key)) is not None:
                yield mistake(data, (*at, key), "does not apply to a tank, which all output passes through; remove it")
