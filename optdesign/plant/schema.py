"""The plant: its stages, economics, objective and constraints."""

from __future__ import annotations

import copy
import functools
from fractions import Fraction
from typing import Annotated, Any

from pydantic import Field, PlainValidator, PrivateAttr, WithJsonSchema

from optdesign.core import quantities
from optdesign.core.distributions import Distribution
from optdesign.core.fields import (
    FORMAT,
    Count,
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
    choice,
    distributions_in,
)
from optdesign.core.quantities import SCHEDULED_HOURS
from optdesign.economics.schema import Economics
from optdesign.equipment.ageing import Phases, Turnarounds
from optdesign.equipment.columns import Columns
from optdesign.equipment.stage import Stage

OBJECTIVES = ("iroi", "profit", "npv", "roi", "availability", "capital")

Objective = Annotated[str, PlainValidator(choice(*OBJECTIVES)), WithJsonSchema({"enum": list(OBJECTIVES)})]


class Constraints(Model):
    """What a design must meet."""

    budget: SignedMoney | None = Field(None, description="the most added capital (ΔTCI)")
    min_investment: SignedMoney | None = Field(None, description="the least added capital")
    min_availability: Share | None = Field(None, description="of the whole plant")
    min_roi: Annotated[float, Reads(quantities.RETURN.within(-1e6))] | None = Field(
        None, description="of the whole plant"
    )
    max_unit_hazard: Number | None = Field(None, description="the highest hazard index that any one unit may have")
    max_total_hazard: Number | None = Field(None, description="on the sum of all units' hazard indices")
    resources: Named[Number] = Field(FrozenDict(), description="`{name: limit}` on the whole design's total")


class Plant(Model):
    """A checked, immutable instance. Make one with `optdesign.load`."""

    format: Format = Field(FORMAT, description="the version of the file format")
    name: Name = Field("plant", description="a label; by default the file's name")
    currency: Name | None = Field(None, description="a label; all money is in this one currency")
    hours_per_year: Annotated[float, Reads(SCHEDULED_HOURS)] = Field(
        quantities.HOURS_PER_YEAR, description="scheduled hours: the year of `/yr`, `yr` and all annual sums"
    )
    min_rate: Share = Field(0.0, description="turndown limit: a plant capacity below it yields nothing")
    objective: Objective = Field("iroi", description=", ".join(f"`{name}`" for name in OBJECTIVES))
    economics: Economics | None = Field(None, description="may be absent where nothing needs it")
    constraints: Constraints = Field(default_factory=lambda: Constraints.model_validate({}), description="limits")
    stages: Listed[Stage] = Field(description="in series")
    crews: Count | None = Field(None, description="repairs at once in the whole plant; `simulate` alone honours it")
    phases: Phases | None = Field(None, description="periods in which a unit is out; `simulate` alone honours them")
    turnarounds: Turnarounds | None = Field(None, description="planned stops; `simulate` alone honours them")

    _source: dict[str, Any] = PrivateAttr(default_factory=dict)
    _notices: tuple[str, ...] = PrivateAttr(())  # of how its files were read

    def to_dict(self) -> dict[str, Any]:
        """The instance as it was written, overrides included. `optdesign.load` takes it back."""
        return copy.deepcopy(self._source)

    def __repr__(self) -> str:
        return f"<Plant {self.name!r}: {len(self.stages)} stages, objective {self.objective}>"

    __str__ = __repr__

    @functools.cached_property
    def levels(self) -> tuple[Fraction, ...]:
        """The capacities that some option can run at, rising; those under `min_rate` are left out."""
        menus = {id(stage.menu): stage.menu for stage in self.stages}.values()
        arrangements = {arrangement for menu in menus for arrangement in menu.grades_by_arrangement}
        capacities = {capacity for arrangement in arrangements for capacity in arrangement.capacities}
        return tuple(sorted(level for level in capacities if level >= self.min_rate - 1e-12))

    @functools.cached_property
    def columns(self) -> Columns:
        return Columns(self.stages)

    @functools.cached_property
    def resource_names(self) -> tuple[str, ...]:
        return tuple({name: None for stage in self.stages for grade in stage.grades for name in grade.resources})

    @functools.cached_property
    def uncertain(self) -> FrozenDict[Distribution]:
        """Every distribution of the file, by path."""
        return FrozenDict(distributions_in(self))
