"""An entry of `spare_parts`. Its options are the stock levels on offer."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Annotated, Any, ClassVar

import numpy as np
from pydantic import Field, PlainValidator, WithJsonSchema

from optdesign.core import limits, quantities
from optdesign.core.arrays import Floats
from optdesign.core.fields import Choices, Name, Reads, UncertainAmount
from optdesign.core.values import Values
from optdesign.model.block import Block, Conditions, OptionTable
from optdesign.model.choice import Choice


def read_stock(raw: object) -> int:
    number = quantities.NUMBER.read(raw)
    if number != int(number):
        raise ValueError("must be a whole number of parts")
    if number > limits.STOCK:
        raise ValueError(f"is past the limit of {limits.STOCK} parts in stock")
    return int(number)


Stock = Annotated[int, PlainValidator(read_stock), WithJsonSchema({"type": "integer", "minimum": 0})]
LeadTime = Annotated[Any, Reads(quantities.DURATION.within(0, 1e7), uncertain=True)]


class SparePart(Block):
    """It stands in no series: its stock acts through the stages whose grades name it under `parts`."""

    section: ClassVar[Name | None] = None  # type: ignore[misc]
    impact: ClassVar[float] = 1.0  # type: ignore[misc]
    in_series: ClassVar[int] = 1  # type: ignore[misc]

    lead_time: LeadTime = Field(description="from the order of a part to its delivery")
    stock: Choices[Stock] = Field((0,), description="the levels to choose from; the first is the base")
    cost: UncertainAmount | None = Field(None, description="of one part: capital, with no Lang factor")
    annual_cost: UncertainAmount | None = Field(None, description="per part held and year")
    existing: bool | None = Field(None, description="the base's stock is already owned; by default as the plant")

    @property
    def option_count(self) -> int:
        return len(self.stock)

    def choice(self, option: int) -> Choice:
        return Choice(self.name, f"{self.stock[option]} in stock", (), None, stock=self.stock[option])

    def find(self, entry: Mapping[str, Any]) -> int:
        if entry.get("stock") is not None:
            entry = {**entry, "stock": read_stock(entry["stock"])}
        return super().find(entry)

    def table(self, conditions: Conditions, values: Values) -> OptionTable:
        never = np.zeros((1, len(conditions.levels), len(self.stock)))
        return OptionTable(never, *self.costs(self.stock, conditions, values), stop_rate=never)

    def costs(self, levels: Sequence[int], conditions: Conditions, values: Values) -> tuple[Floats, Floats]:
        """The capital and the cost a year (S, levels) of any levels of stock."""
        held = bought = np.array(levels, float)
        if owned := self.owned(conditions):
            bought = np.maximum(held, owned) - conditions.resale_share * np.maximum(owned - held, 0)
        return np.outer(values(self.cost or 0.0), bought), np.outer(values(self.annual_cost or 0.0), held)

    def owned(self, conditions: Conditions) -> int:
        return self.stock[0] if (conditions.existing if self.existing is None else self.existing) else 0

    def warnings(self) -> Iterable[str]:
        if len(self.stock) > 1 and self.cost is None and self.annual_cost is None:
            yield f"spare_parts.{self.name}: has no cost, so stock counts as free; add `cost`"
