"""The result of `solve`."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from optdesign.model.choice import Choice
from optdesign.model.design_result import DesignResult
from optdesign.optimize.conflicts import Conflict


@dataclass(frozen=True)
class Improvement(Choice):
    """One stage's change that costs no more capital than the base and raises the profit."""

    delta_tci: float
    delta_anp: float
    feasible: bool  # the base with this one change meets the constraints


class Alternative(NamedTuple):
    rank: int  # the best design is 1
    changes: str  # from the base
    value: float
    gives_up: float  # against the best design, in the objective's units
    availability: float
    delta_tci: float
    delta_anp: float | None
    iroi: float | None
    npv: float | None
    proven: bool
    design: tuple[Choice, ...]


@dataclass(frozen=True, kw_only=True)
class SolveResult(DesignResult):
    status: str  # optimal, feasible, infeasible or unknown
    bound: float | None = None
    gap: float | None = None
    stopped: str | None = None  # time_limit, interrupted or solver, where some search was cut short
    message: str | None = None  # why there is no design
    conflicts: tuple[Conflict, ...] = ()
    hazard_cap_cost: float | None = None  # the gain above the hurdle, a year, that the caps on hazard forgo
    profit_design: SolveResult | None = field(default=None, repr=False)
    no_cost_improvements: tuple[Improvement, ...] = field(default=(), repr=False)
    alternatives: tuple[Alternative, ...] = field(default=(), repr=False)

    def to_dict(self) -> dict[str, Any]:
        whole = super().to_dict()
        if whole["profit_design"] is not None:
            del whole["profit_design"]["base"]
        return {key: whole[key] for key in ("format", "status", "objective", "value", "bound", "gap")} | whole
