"""The result of `solve`, and how a search fills it in."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from optdesign.core.clock import why_stopped
from optdesign.core.result import number
from optdesign.model.choice import Choice
from optdesign.model.design_result import Describer, DesignResult
from optdesign.model.designs import Labels, choice_of, choices_of
from optdesign.model.evaluator import MEASURE_OF, measures, single_changes
from optdesign.optimize.conflicts import NONE_FOUND, Conflict, why_infeasible
from optdesign.optimize.problem import Incumbent
from optdesign.optimize.search import Search
from optdesign.plant.schema import Plant
from optdesign.plant.warnings import design_warnings, plant_warnings, tiny_investment, weighed_warnings

_HAZARD_CAPS = {"max_unit_hazard", "max_total_hazard"}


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
    hazard_cap_cost: float | None = None  # the annual gain above the hurdle given up to meet the hazard caps
    profit_design: SolveResult | None = field(default=None, repr=False)
    no_cost_improvements: tuple[Improvement, ...] = field(default=(), repr=False)
    alternatives: tuple[Alternative, ...] = field(default=(), repr=False)

    def to_dict(self) -> dict[str, Any]:
        whole = super().to_dict()
        if whole["profit_design"] is not None:
            del whole["profit_design"]["base"]
        return {key: whole[key] for key in ("format", "status", "objective", "value", "bound", "gap")} | whole


def solution(plant: Plant, search: Search, top: int = 1) -> SolveResult:
    describer = Describer(plant, search.tables)
    best = search.best_for(plant.objective)
    ranked = _ranked(search, plant.objective, best, top)
    best = ranked[0]
    result = _described(describer, search, plant.objective, best)
    more: dict[str, Any] = {"warnings": plant_warnings(plant, is_weighed=top == 1)}
    is_cut_short = not best.proven[0]
    if result.status == "infeasible":
        more["message"], more["conflicts"] = why_infeasible(search)
    if plant.objective == "iroi":
        everything = replace(search, add_ons_only=False)
        most_profit = everything.best_for("profit")
        is_cut_short |= not most_profit.proven[0]
        more["profit_design"] = (
            _described(describer, everything, "profit", most_profit) if most_profit.found[0] else None
        )
        more["no_cost_improvements"] = _no_cost_improvements(plant, search)
        more["warnings"] += tiny_investment(result.iroi, result.delta_tci, result.tci)
    if plant.economics and best.found[0] and _HAZARD_CAPS & search.rows.keys():
        more["hazard_cap_cost"] = _hazard_cap_cost(replace(search, add_ons_only=False))
    if top > 1 and best.found[0]:
        more["alternatives"] = tuple(_alternatives(plant, search, ranked))
        is_cut_short |= search.clock.is_up and sum(other.proven for other in more["alternatives"]) < top - 1
    if top == 1:
        more["warnings"] += weighed_warnings(plant, describer, result, more.get("profit_design"))
    more["warnings"] += design_warnings(plant, replace(result, **more), more.get("profit_design"))
    if result.status != "infeasible" or more.get("profit_design"):  # else no design is shown that could lack a proof
        more["warnings"] += search.clock.warnings
    return replace(result, stopped=why_stopped(search.clock) if is_cut_short else None, **more)


def _ranked(search: Search, objective: str, best: Incumbent, top: int) -> list[Incumbent]:
    """Where the first is not proven, the search for a later one may find a better."""
    ranked = [best, *(search.next_best(objective, best, top - 1) if best.found[0] else ())]
    if all(each.proven[0] for each in ranked):
        return ranked
    proven = list(itertools.takewhile(lambda each: each.proven[0], ranked))
    rest, bound = ranked[len(proven) :], ranked[len(proven)].bound
    return proven + [
        replace(each, bound=np.maximum(bound, each.value), proven=np.zeros(1, bool))
        for each in sorted(rest, key=lambda each: -each.value[0])
    ]


def _described(describer: Describer, search: Search, objective: str, best: Incumbent) -> SolveResult:
    fields = describer.fields(best.design[0] if best.found[0] else None, objective)
    sign = -1.0 if objective == "capital" else 1.0
    return SolveResult(
        **fields,
        status=best.status,
        bound=number(fields["value"] + sign * (best.bound[0] - best.value[0])) if best.found[0] else None,
        gap=best.gap,
        message=None if best.found[0] or best.proven[0] else NONE_FOUND,
    )


def _hazard_cap_cost(search: Search) -> float | None:
    capped, free = search.best_for("profit"), search.without(_HAZARD_CAPS).best_for("profit")
    return max(0.0, float(free.value[0] - capped.value[0])) if capped.proven[0] and free.proven[0] else None


def _no_cost_improvements(plant: Plant, search: Search) -> tuple[Improvement, ...]:
    tables, form = search.tables, search.formulation.delta_anp
    is_free = replace(search, add_ons_only=False).active[0] & (tables.capital[0] <= 0)
    is_free &= tables.layout.is_change
    if not is_free.any():
        return ()
    gain, is_feasible = single_changes(tables, form)[0], search.feasible_changes()[0]
    options = np.flatnonzero(is_free & (gain > 1e-13 * abs(form.constant[0])))
    return tuple(
        Improvement.of(
            choice_of(plant, option),
            delta_tci=float(tables.capital[0, option]),
            delta_anp=float(gain[option]),
            feasible=bool(is_feasible[option]),
        )
        for option in options[np.argsort(-gain[options], kind="stable")].tolist()
    )


def _alternatives(plant: Plant, search: Search, ranked: list[Incumbent]) -> Iterator[Alternative]:
    label, key = Labels(plant), MEASURE_OF.get(plant.objective, plant.objective)
    first = measures(search.tables, ranked[0].design[0])[key][0]
    for rank, best in enumerate(ranked[1:], 2):
        found = {name: values[0] for name, values in measures(search.tables, best.design[0]).items()}
        yield Alternative(
            rank,
            label(best.design[0]),
            float(found[key]),
            float(abs(first - found[key])),
            float(found["availability"]),
            float(found["delta_tci"]),
            **{name: number(found[name]) for name in ("delta_anp", "iroi", "npv")},
            proven=bool(best.proven[0]),
            design=choices_of(plant, best.design[0]),
        )
