"""Blocks in series, with their economics and constraints: all that the tables are made from."""

from __future__ import annotations

import functools
from collections.abc import Iterator, Sequence
from typing import Annotated, Self

from pydantic import Field, PlainValidator, PrivateAttr, WithJsonSchema

from optdesign.core import quantities
from optdesign.core.arrays import Ints
from optdesign.core.distributions import Distribution
from optdesign.core.fields import (
    FORMAT,
    Format,
    FrozenDict,
    Listed,
    Model,
    Name,
    Named,
    Number,
    Reads,
    Share,
    SignedMoney,
    UncertainAmount,
    UncertainDelay,
    choice,
    distributions_in,
)
from optdesign.core.quantities import SCHEDULED_HOURS
from optdesign.core.values import Values
from optdesign.economics.periods import Period, years_of
from optdesign.economics.schema import Economics
from optdesign.markov.capacity import SAME_LEVEL
from optdesign.model.block import Block, Conditions
from optdesign.model.composite import Composite
from optdesign.model.coupling import Coupling
from optdesign.model.demand import Demand, DemandLevels
from optdesign.model.kinds import Kinds, series_levels
from optdesign.model.layout import Layout
from optdesign.model.pins import Pin
from optdesign.model.tables import Tables

YEARS_AHEAD = 10.0  # over which ageing is averaged, where no `economics.life` says
OBJECTIVES = ("iroi", "profit", "npv", "roi", "availability", "capital")

Objective = Annotated[str, PlainValidator(choice(*OBJECTIVES)), WithJsonSchema({"enum": list(OBJECTIVES)})]


class Constraints(Model):
    """What a design must meet."""

    budget: SignedMoney | None = Field(None, description="the most added capital (ΔTCI)")
    min_investment: SignedMoney | None = Field(None, description="the least added capital")
    min_availability: Share | None = Field(None, description="of the whole plant")
    min_demand_met: Share | None = Field(None, description="the share of time that output meets demand in full")
    min_roi: Annotated[float, Reads(quantities.RETURN.within(-1e6))] | None = Field(
        None, description="of the whole plant"
    )
    max_unit_hazard: Number | None = Field(None, description="the highest hazard index that any one unit may have")
    max_total_hazard: Number | None = Field(None, description="on the sum of all units' hazard indices")
    resources: Named[Number] = Field(FrozenDict(), description="`{name: limit}` on the whole design's total")
    pinned: tuple[Pin, ...] = Field((), description="decisions already taken; the rest are chosen around them")


def every_block(blocks: Sequence[Block]) -> Iterator[Block]:
    for block in blocks:
        yield block
        if inner := block.inner:
            yield from every_block(inner)


class Series(Model):
    format: Format = Field(FORMAT, description="the version of the file format")
    name: Name = Field("plant", description="a label; by default the file's name")
    currency: Name | None = Field(None, description="a label; all money is in this one currency")
    hours_per_year: Annotated[float, Reads(SCHEDULED_HOURS)] = Field(
        quantities.HOURS_PER_YEAR, description="scheduled hours: the year of `/yr`, `yr` and all annual sums"
    )
    min_rate: Share = Field(0.0, description="turndown limit: a plant capacity below it yields nothing")
    demand: DemandLevels | None = Field(None, description="`[{rate, share}]`: the share of time at each rate of demand")
    existing: bool | None = Field(None, description="the base's units are already owned; by default they are not")
    restart: UncertainDelay | None = Field(None, description="the default for every stage, at any depth")
    trip_cost: UncertainAmount | None = Field(None, description="the default for every stage, at any depth")
    objective: Objective = Field("iroi", description=", ".join(f"`{name}`" for name in OBJECTIVES))
    economics: Economics | None = Field(None, description="may be absent where nothing needs it")
    constraints: Constraints = Field(default_factory=lambda: Constraints.model_validate({}), description="limits")
    stages: Listed[Block]

    _is_mean_year: bool = PrivateAttr(False)

    @functools.cached_property
    def levels(self) -> tuple[float, ...]:
        """The capacities that some design can run at, rising; those under `min_rate` are left out."""
        levels = series_levels(self.stages)
        return tuple(levels[levels >= self.min_rate - SAME_LEVEL].tolist())

    @functools.cached_property
    def demand_curve(self) -> Demand:
        return Demand.of(self.demand)

    @functools.cached_property
    def ages(self) -> bool:
        return any(block.ages for block in self.decisions)

    @property
    def has_tanks(self) -> bool:
        return False

    def with_tanks(self, tables: Tables, periods: Sequence[Period], values: Values, options: Ints | None) -> Tables:
        """For `tabulate`, from the tables of the plant without them."""
        return tables

    @functools.cached_property
    def periods(self) -> tuple[Period, ...]:
        whole = self.conditions.period
        return years_of(whole.end) if self.ages and not self.is_mean_year else (whole,)

    @property
    def is_mean_year(self) -> bool:
        return self._is_mean_year

    def in_a_mean_year(self) -> Self:
        """With wear at its mean over the life. It is close and much quicker, so it may guide a search."""
        plant = self.model_copy()
        plant._is_mean_year = True
        vars(plant).pop("periods", None)
        return plant

    @functools.cached_property
    def conditions(self) -> Conditions:
        economics = self.economics
        life = economics.life if economics else YEARS_AHEAD
        return Conditions(
            levels=self.levels,
            hours_per_year=self.hours_per_year,
            period=Period(0.0, life),
            life=life,
            lang_factor=economics.lang_factor if economics else 1.0,
            availability_cost=economics.availability_cost if economics else None,
            min_rate=self.min_rate,
            existing=self.existing,
            resale_share=economics.resale_share if economics else 0.0,
            needs_stop_rates=self.has_tanks,
            restart=self.restart,
            trip_cost=self.trip_cost,
        )

    @property
    def top_level(self) -> tuple[Block, ...]:
        """The stages, and after them any decisions that stand in no series, such as spare parts."""
        return self.stages

    @functools.cached_property
    def conditions_by_decision(self) -> tuple[Conditions, ...]:
        """With what the blocks around each decision hand down to it. Levels and placement stay the plant's."""
        if not self.layout.tiers:
            return (self.conditions,) * len(self.decisions)
        found: list[Conditions] = []
        for outer in self.layout.parent.tolist():
            block = self.decisions[outer] if outer >= 0 else None
            found.append(block.handed_down(found[outer]) if isinstance(block, Composite) else self.conditions)
        return tuple(found)

    def coupling(
        self, layout: Layout, periods: Sequence[Period], values: Values, options: Ints | None
    ) -> Coupling | None:
        """For `tabulate`, where those decisions tie stages together."""
        return None

    @functools.cached_property
    def with_stop_rules(self) -> tuple[int, ...]:
        """The decisions that have a change-over, a restart, a trip cost or an overhaul."""
        pairs = zip(self.decisions, self.conditions_by_decision, strict=True)
        return tuple(index for index, (block, conditions) in enumerate(pairs) if block.has_stop_rules(conditions))

    @functools.cached_property
    def decisions(self) -> tuple[Block, ...]:
        """Every block in the order of the file: a block, then what is inside it."""
        return tuple(every_block(self.top_level))

    @property
    def stage_count(self) -> int:
        """Of the decisions that stand in a series, at any depth. They come first."""
        return len(self.decisions) - len(self.top_level) + len(self.stages)

    @functools.cached_property
    def layout(self) -> Layout:
        blocks = self.decisions
        counts, base = [block.option_count for block in blocks], [block.base_option for block in blocks]
        if len(blocks) == len(self.top_level):
            return Layout(counts, base)
        outer = {index: block for index, block in enumerate(blocks) if isinstance(block, Composite)}
        parent = {id(inner): index for index, block in outer.items() for inner in block.inner}
        unbuilt = [
            (at, option) for at, block in outer.items() for option in range(counts[at]) if not block.is_built(option)
        ]
        return Layout(counts, base, [parent.get(id(block), -1) for block in blocks], unbuilt)

    @functools.cached_property
    def kinds(self) -> Kinds:
        return Kinds(self.decisions)

    @functools.cached_property
    def top_kinds(self) -> Kinds:
        return Kinds(self.top_level) if self.layout.tiers else self.kinds

    @functools.cached_property
    def resource_names(self) -> tuple[str, ...]:
        return tuple({name: None for block in self.decisions for name in block.resource_names})

    @functools.cached_property
    def uncertain(self) -> FrozenDict[Distribution]:
        """Every distribution of the file, by path."""
        return FrozenDict(distributions_in(self))
