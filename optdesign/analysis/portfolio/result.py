"""The result of `portfolio`."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from optdesign.core.fields import FrozenDict
from optdesign.core.result import Plotted
from optdesign.model.design_result import DesignResult
from optdesign.optimize.conflicts import Conflict


class BudgetPoint(NamedTuple):
    """The best allocation found for one budget. Its figures are None if there is none."""

    budget: float | None  # None for no limit
    status: str
    delta_tci: float | None = None  # what is spent of it
    value: float | None = None
    bound: float | None = None  # no allocation of this budget is worth more
    added_value: float | None = None  # against the budget given


class InfeasiblePlant(NamedTuple):
    plant: str
    message: str
    conflicts: tuple[Conflict, ...]


@dataclass(frozen=True, kw_only=True)
class PortfolioResult(Plotted):
    status: str  # optimal, feasible, infeasible or unknown
    objective: str  # npv or profit
    value: float | None = None  # summed over the plants, as are `delta_tci`, `delta_anp` and `npv`
    bound: float | None = None
    gap: float | None = None
    currency: str | None
    budget: float
    delta_tci: float | None = None
    delta_anp: float | None = None
    npv: float | None = None
    plants: Mapping[str, DesignResult] = field(default_factory=FrozenDict, repr=False)
    budgets: tuple[BudgetPoint, ...] = field(default=(), repr=False)  # rising, with the one given among them
    least_budget: float | None = None  # where the budget is too small for the plants' own constraints
    infeasible_plants: tuple[InfeasiblePlant, ...] = ()
    stopped: str | None = None
    message: str | None = None  # why there is no allocation
    warnings: tuple[str, ...] = ()

    def _rows(self) -> list[dict[str, Any]]:
        """Every plant's design, a stage a row."""
        return [{"plant": name} | row for name, plant in self.plants.items() for row in plant._rows()]
