"""The keys under `economics`, and their values as numbers."""

from __future__ import annotations

from typing import Annotated

import numpy as np
from pydantic import Field

from optdesign.core import quantities
from optdesign.core.distributions import Uncertain
from optdesign.core.fields import (
    FrozenDict,
    Model,
    Named,
    Reads,
    Return,
    Share,
    UncertainAmount,
    Years,
)
from optdesign.core.values import NOMINAL, Values
from optdesign.economics.profit import Terms


class Flow(Model):
    """A product or a feed."""

    rate: UncertainAmount = Field(description="per year at full output")
    price: UncertainAmount = Field(description="per unit of the rate")


class Economics(Model):
    """What the plant earns and costs."""

    products: Named[Flow] = Field(FrozenDict(), description="`{name: {rate, price}}`, rate per year at full output")
    feeds: Named[Flow] = Field(FrozenDict(), description="as `products`")
    revenue: UncertainAmount = Field(0.0, description="further income per year at full output; falls with output")
    variable_cost: UncertainAmount = Field(0.0, description="further cost per year at full output; falls with output")
    fixed_cost: UncertainAmount = Field(0.0, description="per year, running or not")
    total_capital: Annotated[Uncertain, Reads(quantities.MONEY.within(1e-18), uncertain=True)] = Field(
        description="total capital investment (TCI) of the whole plant in its base design"
    )
    fixed_capital_share: Share = Field(0.85, description="fixed capital over TCI")
    salvage_share: Share = Field(0.0, description="salvage value over fixed capital")
    life: Years = Field(description="years of straight-line depreciation, and the horizon of the NPV")
    tax_rate: Share = Field(description="on profit after depreciation")
    hurdle: Return = Field(0.15, description="the least return that an investment must earn")
    discount_rate: Return = Field(0.10, description="of the NPV")
    lang_factor: Annotated[float, Reads(quantities.NUMBER.within(1e-6, 1e6))] = Field(
        1.0, description="TCI per unit of equipment cost"
    )
    resale_share: Share = Field(0.0, description="what a removed `existing` unit fetches, of its equipment cost")
    availability_cost: Annotated[float, Reads(quantities.SHARE.within(0.05))] | None = Field(
        None, description="A0: multiplies each unit's cost by exp(a/A0 - 1), a its own nominal availability"
    )


def economic_terms(economics: Economics, values: Values = NOMINAL, mean_demand: float = 1.0) -> Terms:
    sales, feeds = (
        sum(values(flow.rate) * values(flow.price) for flow in flows.values())
        for flows in (economics.products, economics.feeds)
    )
    revenue = sales + values(economics.revenue)
    numbers = {
        "revenue": revenue * mean_demand,
        "margin": (revenue - feeds - values(economics.variable_cost)) * mean_demand,
        "fixed_cost": values(economics.fixed_cost),
        "total_capital": values(economics.total_capital),
        "depreciable_share": economics.fixed_capital_share * (1 - economics.salvage_share),
        "life": economics.life,
        "tax_rate": economics.tax_rate,
        "hurdle": economics.hurdle,
        "discount_rate": economics.discount_rate,
    }
    return Terms(**{name: np.full(values.samples, number) for name, number in numbers.items()})
