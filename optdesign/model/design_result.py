"""The figures of one design at nominal values, beside the base's."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from optdesign.core.arrays import Floats, Ints
from optdesign.core.fields import FrozenDict
from optdesign.core.result import NOT_IN_JSON, Result, number
from optdesign.economics.cash_flows import CashFlow
from optdesign.model.breakdown import Breakdown, OutputLevel, PartResult, StageResult, TankResult
from optdesign.model.downtime import Downtime, DowntimeSplit
from optdesign.model.evaluator import MEASURE_OF, MEASURES, measures
from optdesign.model.finance import finance
from optdesign.model.formulation import Formulation
from optdesign.model.layout import picked, total
from optdesign.model.outline import Outline
from optdesign.model.pins import PINNED
from optdesign.model.series import Series
from optdesign.model.tables import Tables, resource_of

LIMITED_MEASURE = {
    "budget": "delta_tci",
    "min_investment": "delta_tci",
    "min_availability": "availability",
    "min_demand_met": "demand_met",
    "min_roi": "roi",
}


class ConstraintResult(NamedTuple):
    limit: float
    value: float | None
    holds: bool


@dataclass(frozen=True)
class BaseResult:
    availability: float
    anp: float | None
    tci: float | None
    roi: float | None
    feasible: bool
    design: tuple[StageResult, ...] = field(repr=False)
    demand_met: float
    stops_per_year: float | None
    output_levels: tuple[OutputLevel, ...] = field(repr=False)
    downtime: Downtime | None = field(default=None, repr=False)
    spare_parts: tuple[PartResult, ...] = field(default=(), repr=False)


@dataclass(frozen=True, kw_only=True)
class DesignResult(Result):
    """A design and its measures. Those of money are None where the plant has no economics."""

    name: str
    currency: str | None
    objective: str
    value: float | None = None
    design: tuple[StageResult, ...] = field(default=(), repr=False)
    availability: float | None = None
    demand_met: float | None = None  # the share of time that output meets demand in full
    stops_per_year: float | None = None  # how often output falls to nothing; None without a time scale
    output_levels: tuple[OutputLevel, ...] = field(default=(), repr=False)
    spare_parts: tuple[PartResult, ...] = field(default=(), repr=False)
    tanks: tuple[TankResult, ...] = field(default=(), repr=False)
    downtime: Downtime | None = field(default=None, repr=False)  # None with no stop rules and no spare parts
    anp: float | None = None
    tci: float | None = None
    roi: float | None = None
    delta_anp: float | None = None
    delta_tci: float | None = None
    iroi: float | None = None
    npv: float | None = None
    irr: float | None = None  # None unless capital is spent and just one rate gives an NPV of zero
    payback: float | None = None  # years
    hurdle: float | None = None
    clears_hurdle: bool | None = None
    resources: Mapping[str, float] = field(default_factory=FrozenDict)
    constraints: Mapping[str, ConstraintResult] = field(default_factory=FrozenDict)
    base: BaseResult
    cash_flows: tuple[CashFlow, ...] = field(default=(), repr=False)
    warnings: tuple[str, ...] = ()
    _qualifiers: Mapping[str, str] = field(default_factory=FrozenDict, repr=False, compare=False, metadata=NOT_IN_JSON)

    def _outline(self) -> Outline:
        return Outline(self.base.design, self._qualifiers)

    def _rows(self) -> list[dict[str, Any]]:
        return [
            {"stage": stage.stage, "option": stage.label} | stage._asdict() | {"grades": ", ".join(stage.grades)}
            for stage in self.design
        ]


class Describer:
    """Fills the fields of a DesignResult from nominal tables."""

    def __init__(self, plant: Series, tables: Tables) -> None:
        self.plant, self.tables = plant, tables
        self.rows = Formulation(tables).rows()
        self.breakdown = (tables.coupling and tables.coupling.breakdown(plant, tables)) or Breakdown(plant, tables)
        self.qualifiers = FrozenDict(
            {block.name: ", ".join(own) for block in plant.decisions if (own := block.qualifiers)}
        )
        self.split = DowntimeSplit(self.breakdown)
        found, stages = measures(tables, tables.base), self.breakdown.stages(tables.base)
        self.base = BaseResult(
            float(found["availability"][0]),
            **{name: number(found[name]) for name in ("anp", "tci", "roi")},
            feasible=all(state.holds for state in self._constraints(tables.base, found).values()),
            design=stages,
            demand_met=float(found["demand_met"][0]),
            stops_per_year=self.breakdown.stops_per_year(tables.base),
            output_levels=self.breakdown.output_levels(tables.base),
            downtime=self.split.of(tables.base, stages),
            spare_parts=self.breakdown.spare_parts(tables.base),
        )

    def fields(self, design: Ints | None, objective: str) -> dict[str, Any]:
        plant = self.plant
        hurdle = plant.economics.hurdle if plant.economics else None
        known: dict[str, Any] = {
            "name": plant.name,
            "currency": plant.currency,
            "objective": objective,
            "hurdle": hurdle,
            "_qualifiers": self.qualifiers,
        }
        if design is None:
            return known | {"base": self.base}
        found = measures(self.tables, design)
        is_base = bool((design == self.tables.base).all())
        stages = self.base.design if is_base else self.breakdown.stages(design)
        return known | {
            **{name: number(found[name]) for name in MEASURES},
            "value": number(found[MEASURE_OF.get(objective, objective)]),
            "design": stages,
            "downtime": self.split.of(design, stages),
            "stops_per_year": self.breakdown.stops_per_year(design),
            "output_levels": self.breakdown.output_levels(design),
            "spare_parts": self.base.spare_parts if is_base else self.breakdown.spare_parts(design),
            "tanks": self.breakdown.tanks(design),
            "clears_hurdle": None if hurdle is None or is_base else bool(found["profit"][0] >= 0),
            "resources": FrozenDict(
                {name: float(total(table, design)[0]) for name, table in self.tables.resources.items()}
            ),
            "constraints": self._constraints(design, found),
            "base": self.base,
            **({} if is_base else finance(plant, self.tables, design, found)),
        }

    def _constraints(self, design: Ints, found: Mapping[str, Floats]) -> FrozenDict[ConstraintResult]:
        states = {}
        for name, row in self.rows.items():
            if resource := resource_of(name):
                used = total(self.tables.resources[resource], design)
            elif name == "max_unit_hazard" and self.tables.unit_hazard is not None:
                used = picked(self.tables.unit_hazard, design).max()
            elif name == PINNED and self.tables.broken_pins is not None:
                used = total(self.tables.broken_pins, design)
            else:
                used = found[LIMITED_MEASURE[name]]
            holds = bool(row.at(design, self.tables.logs(design))[0] >= 0)
            states[name] = ConstraintResult(float(self.tables.limits[name][0]), number(used), holds)
        return FrozenDict(states)
