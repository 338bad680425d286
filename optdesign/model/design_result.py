"""The figures of one design at nominal values, beside the base's."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from optdesign.core.arrays import Floats, Ints
from optdesign.core.fields import FrozenDict
from optdesign.core.result import Result, number
from optdesign.economics.cash_flows import CashFlow
from optdesign.markov.capacity import availability, unavailability
from optdesign.model.choice import Choice
from optdesign.model.designs import choices_of
from optdesign.model.evaluator import MEASURE_OF, MEASURES, measures
from optdesign.model.finance import finance
from optdesign.model.formulation import Formulation
from optdesign.model.layout import picked, total
from optdesign.model.series import Series
from optdesign.model.tables import Tables, resource_of

LIMITED_MEASURE = {
    "budget": "delta_tci",
    "min_investment": "delta_tci",
    "min_availability": "availability",
    "min_demand_met": "demand_met",
    "min_roi": "roi",
}


class StageResult(Choice):
    availability: float
    section: str
    changed: bool
    delta_tci: float
    loss_share: float  # of the stages' summed unavailabilities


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
        self.base_choices = choices_of(plant, tables.base)
        found = measures(tables, tables.base)
        self.base = BaseResult(
            float(found["availability"][0]),
            **{name: number(found[name]) for name in ("anp", "tci", "roi")},
            feasible=all(state.holds for state in self._constraints(tables.base, found).values()),
            design=self._stages(tables.base),
        )

    def fields(self, design: Ints | None, objective: str) -> dict[str, Any]:
        plant = self.plant
        hurdle = plant.economics.hurdle if plant.economics else None
        known = {"name": plant.name, "currency": plant.currency, "objective": objective, "hurdle": hurdle}
        if design is None:
            return known | {"base": self.base}
        found = measures(self.tables, design)
        is_base = bool((design == self.tables.base).all())
        return known | {
            **{name: number(found[name]) for name in MEASURES},
            "value": number(found[MEASURE_OF.get(objective, objective)]),
            "design": self.base.design if is_base else self._stages(design),
            "clears_hurdle": None if hurdle is None or is_base else bool(found["profit"][0] >= 0),
            "resources": FrozenDict(
                {name: float(total(table, design)[0]) for name, table in self.tables.resources.items()}
            ),
            "constraints": self._constraints(design, found),
            "base": self.base,
            **({} if is_base else finance(plant, self.tables, design)),
        }

    def _constraints(self, design: Ints, found: Mapping[str, Floats]) -> FrozenDict[ConstraintResult]:
        states = {}
        for name, row in self.rows.items():
            if resource := resource_of(name):
                used = total(self.tables.resources[resource], design)
            elif name == "max_unit_hazard" and self.tables.unit_hazard is not None:
                used = picked(self.tables.unit_hazard, design).max()
            else:
                used = found[LIMITED_MEASURE[name]]
            holds = bool(row.at(design, self.tables.logs(design))[0] >= 0)
            states[name] = ConstraintResult(float(self.tables.limits[name][0]), number(used), holds)
        return FrozenDict(states)

    def _stages(self, design: Ints) -> tuple[StageResult, ...]:
        tables = self.tables
        logs, steps = picked(tables.log_survival, design)[0].T, tables.steps.availability
        unavailable = unavailability(steps, logs)
        choices = list(self.base_choices)
        options = (design - tables.layout.first).tolist()
        for index in np.flatnonzero(design != tables.base).tolist():
            choices[index] = self.plant.stages[index].choice(options[index])
        figures = zip(
            self.plant.stages,
            choices,
            availability(steps, logs).tolist(),
            (design != tables.base).tolist(),
            picked(tables.capital, design)[0].tolist(),
            (unavailable / (unavailable.sum() or 1.0)).tolist(),
            strict=True,
        )
        return tuple(
            StageResult.of(choice, share, stage.section or stage.name, is_changed, capital, loss)
            for stage, choice, share, is_changed, capital, loss in figures
        )
