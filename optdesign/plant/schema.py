"""The plant: a series of blocks of the kinds listed here."""

from __future__ import annotations

import copy
import functools
from collections.abc import Sequence
from typing import Any, get_args

from pydantic import Field, PrivateAttr

from optdesign.core.arrays import Ints
from optdesign.core.fields import Count, Listed
from optdesign.core.values import Values
from optdesign.economics.periods import Period
from optdesign.equipment.stage import Stage
from optdesign.flowsheet import schema as flowsheet
from optdesign.model.block import Block
from optdesign.model.layout import Layout
from optdesign.model.series import Series
from optdesign.model.tables import Tables
from optdesign.plant.schedule import Phases, Turnarounds
from optdesign.risks.resilience.block import DisruptionBlock
from optdesign.risks.supply.block import SupplyBlock
from optdesign.spares.schema import SparePart
from optdesign.spares.stores import Stores
from optdesign.spares.tables import tabulate_waits
from optdesign.spares.users import Users
from optdesign.storage.schema import Tank


class Train(flowsheet.Train):
    train: Listed[AnyBlock] = Field(description="the stages in series within each of the like trains")


class Branch(flowsheet.Branch):
    stages: Listed[AnyBlock] = Field(description="in series, with sizes and costs of this branch's own duty")


class Branches(flowsheet.Branches):
    branches: Listed[Branch] = Field(description="unlike paths in parallel")


AnyBlock = Stage | SupplyBlock | DisruptionBlock | Train | Branches | Tank
"""The kinds of block. An entry of `stages` is of the kind whose `key` it has, and otherwise a Stage."""

KINDS: dict[str, type[Block]] = {kind.key: kind for kind in get_args(AnyBlock) if kind.key}


class Plant(Series):
    """A checked, immutable plant. Make one with `optdesign.load`."""

    stages: Listed[AnyBlock] = Field(description="in series")
    spare_parts: tuple[SparePart, ...] = Field((), description="parts held in store, which grades name under `parts`")
    crews: Count | None = Field(None, description="repairs at once in the whole plant; `simulate` alone honours it")
    phases: Phases | None = Field(None, description="periods in which a unit is out; `simulate` alone honours them")
    turnarounds: Turnarounds | None = Field(None, description="planned stops; `simulate` alone honours them")

    _source: dict[str, Any] = PrivateAttr(default_factory=dict)
    _notices: tuple[str, ...] = PrivateAttr(())  # of how its files were read
    _readings: tuple[str, ...] = PrivateAttr(())  # what the columns of its list were read as

    def to_dict(self) -> dict[str, Any]:
        """The plant as it was written, overrides included. `optdesign.load` takes it back."""
        return copy.deepcopy(self._source)

    def __repr__(self) -> str:
        return f"<Plant {self.name!r}: {len(self.stages)} stages, objective {self.objective}>"

    __str__ = __repr__

    @property
    def top_level(self) -> tuple[Block, ...]:
        return (*self.stages, *self.spare_parts) if self.spare_parts else self.stages

    @functools.cached_property
    def part_users(self) -> Users | None:
        return Users.of(self) if self.spare_parts else None

    def coupling(
        self, layout: Layout, periods: Sequence[Period], values: Values, options: Ints | None
    ) -> Stores | None:
        users = self.part_users
        return Stores.of(tabulate_waits(self, users, layout, periods, values, options)) if users else None

    @functools.cached_property
    def with_grades(self) -> dict[int, Stage]:
        """The blocks that list grades, by their index in `decisions`."""
        return {index: block for index, block in enumerate(self.decisions) if isinstance(block, Stage)}

    @functools.cached_property
    def has_tanks(self) -> bool:
        """Whether some design has one."""
        return any(isinstance(block, Tank) and any(block.tank.sizes) for block in self.stages)

    def with_tanks(self, tables: Tables, periods: Sequence[Period], values: Values, options: Ints | None) -> Tables:
        if not self.has_tanks:
            return tables
        from optdesign.storage.tables import with_tanks  # which other plants need not wait for

        return with_tanks(self, tables, periods, values, options)

    @functools.cached_property
    def has_hazard(self) -> bool:
        stages = (stage for stage in self.with_grades.values() if "hazard" in stage.grade_keys)
        return any(grade.hazard is not None for stage in stages for grade in stage.grades)
