"""Find the best design at nominal values, with a proof."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from optdesign.analysis.nominal.result import Alternative, Improvement, SolveResult
from optdesign.core.arguments import whole_number
from optdesign.core.arrays import Bools
from optdesign.core.clock import clock_for, why_stopped
from optdesign.core.errors import one_of
from optdesign.core.result import number
from optdesign.model.design_result import Describer
from optdesign.model.designs import Labels, choice_of, choices_of
from optdesign.model.evaluator import MEASURE_OF, measures
from optdesign.model.tabulate import tabulate
from optdesign.optimize.conflicts import conflicts, has_any_design
from optdesign.optimize.engine import METHODS
from optdesign.optimize.objectives import Search, single_changes
from optdesign.optimize.problem import Best
from optdesign.optimize.solver import require_scip
from optdesign.plant.build import checked_plant
from optdesign.plant.schema import Plant
from optdesign.plant.warnings import plant_warnings, tiny_investment

MOST_RANKED = 200
_HAZARD_CAPS = {"max_unit_hazard", "max_total_hazard"}


def solve(
    plant: Any,
    *,
    objective: str | None = None,
    method: str = "auto",
    time_limit: float | None = None,
    top: int = 1,
) -> Any:
    """The best design of a plant, or of a model from `build_model`, as a SolveResult.

    `method` is auto, milp, minlp or enumerate. `time_limit` is in seconds; past it, or on Ctrl-C, the result
    holds the best design so far and its gap. `top` ranks that many designs, the rest under `alternatives`.
    A model with an objective of your own gives a ModelResult.
    """
    one_of(method, METHODS, "method")
    top = whole_number("top", top, 1, MOST_RANKED)
    clock = clock_for(time_limit)
    if method == "minlp":
        require_scip()
    if hasattr(plant, "block_data_objects"):
        from optdesign.analysis.nominal.model_solving import solve_model

        return solve_model(plant, objective, method, clock, top)
    plant = checked_plant(plant, objective)
    return answer(plant, Search.of(tabulate(plant), plant.objective, method, clock), top)


def answer(plant: Plant, search: Search, top: int = 1) -> SolveResult:
    describer = Describer(plant, search.tables)
    best = search.best_for(plant.objective)
    result = _described(describer, search, plant.objective, best)
    more: dict[str, Any] = {"warnings": plant_warnings(plant)}
    is_cut_short = not best.proven[0]
    if result.status == "infeasible":
        more |= _why_infeasible(search)
    if plant.objective == "iroi":
        everything = replace(search, add_ons_only=False)
        richest = everything.best_for("profit")
        is_cut_short |= not richest.proven[0]
        more["profit_design"] = _described(describer, everything, "profit", richest) if richest.found[0] else None
        more["no_cost_improvements"] = _no_cost_improvements(plant, search)
        more["warnings"] += tiny_investment(result.iroi, result.delta_tci, result.tci)
    if plant.economics and best.found[0] and _HAZARD_CAPS & search.rows.keys():
        more["hazard_cap_cost"] = _hazard_cap_cost(replace(search, add_ons_only=False))
    if top > 1 and best.found[0]:
        more["alternatives"] = tuple(_alternatives(plant, search, best, top))
        is_cut_short |= search.clock.is_up and sum(other.proven for other in more["alternatives"]) < top - 1
    return replace(result, stopped=why_stopped(search.clock) if is_cut_short else None, **more)


def statuses(found: Bools, proven: Bools) -> list[str]:
    return np.array(["unknown", "infeasible", "feasible", "optimal"])[2 * found + proven].tolist()


def relative_gap(best: Best) -> float | None:
    if not best.found[0]:
        return None
    excess, size = float(best.bound[0] - best.value[0]), abs(float(best.value[0]))
    return number(excess / size) if size else None if excess else 0.0


def _described(describer: Describer, search: Search, objective: str, best: Best) -> SolveResult:
    fields = describer.fields(best.design[0] if best.found[0] else None, objective)
    sign = -1.0 if objective == "capital" else 1.0
    return SolveResult(
        **fields,
        status=statuses(best.found, best.proven)[0],
        bound=number(fields["value"] + sign * (best.bound[0] - best.value[0])) if best.found[0] else None,
        gap=relative_gap(best),
        message=None if best.found[0] or best.proven[0] else "the search stopped before it found a design",
    )


def _why_infeasible(search: Search) -> dict[str, Any]:
    if not has_any_design(search):
        if search.add_ons_only and not (search.live & (search.tables.capital > 0)).any():
            return {
                "message": "no option costs more capital than its stage's base, so no design has an IROI; "
                "offer a spare or a better grade, or choose another objective"
            }
        return {"message": "no design meets the model's own constraints"}
    found = conflicts(search)
    named = ", ".join(conflict.constraint for conflict in found) or ", ".join(search.tables.limits)
    kind = "add-on design" if search.add_ons_only else "design"
    return {
        "message": f"no {kind} meets the constraints ({named})",
        "conflicts": tuple(found),
    }


def _hazard_cap_cost(search: Search) -> float | None:
    capped, free = search.best_for("profit"), search.without(_HAZARD_CAPS).best_for("profit")
    return max(0.0, float(free.value[0] - capped.value[0])) if capped.proven[0] and free.proven[0] else None


def _no_cost_improvements(plant: Plant, search: Search) -> tuple[Improvement, ...]:
    tables = search.tables
    free = tables.allowed[0] & (tables.capital[0] <= 0)
    free[np.arange(len(free)), tables.base] = False
    if not free.any():
        return ()
    form = search.formulation.delta_anp
    gain = single_changes(tables, form)[0]
    meets = np.ones(free.shape, bool)
    for row in search.rows.values():
        meets &= single_changes(tables, row)[0] >= 0
    stages, columns = np.nonzero(free & (gain > 1e-13 * abs(form.constant[0])))
    return tuple(
        Improvement.of(
            choice_of(plant.stages[stage], column),
            delta_tci=float(tables.capital[0, stage, column]),
            delta_anp=float(gain[stage, column]),
            feasible=bool(meets[stage, column]),
        )
        for stage, column in np.column_stack([stages, columns])[
            np.argsort(-gain[stages, columns], kind="stable")
        ].tolist()
    )


def _alternatives(plant: Plant, search: Search, best: Best, top: int) -> Iterator[Alternative]:
    """Each is the best design once all that rank above it are excluded."""
    label, key = Labels(plant), MEASURE_OF.get(plant.objective, plant.objective)
    first = measures(search.tables, best.design[0])[key][0]
    for rank in range(2, top + 1):
        search = replace(search, excluded=(*search.excluded, best.design[0]))
        if search.clock.is_up or not (best := search.best_for(plant.objective)).found[0]:
            return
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
