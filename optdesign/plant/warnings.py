"""Inputs that are allowed but more likely a slip than meant."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

import numpy as np

from optdesign.economics.schema import economic_terms
from optdesign.equipment.ageing import not_honoured
from optdesign.equipment.rates import grade_rates
from optdesign.plant.schema import Plant


def plant_warnings(plant: Plant) -> tuple[str, ...]:
    return (
        *plant._notices,
        *not_honoured(plant),
        *_few(_slow_repairs(plant)),
        *_few(_free_grades(plant)),
        *_money(plant),
        *_storage(plant),
        *_hazard(plant),
    )


def _few(warnings: Iterable[str]) -> list[str]:
    listed = list(warnings)
    return listed if len(listed) <= 4 else [*listed[:3], f"... and {len(listed) - 3:,} more grades like these"]


def _slow_repairs(plant: Plant) -> Iterator[str]:
    rates = grade_rates(plant)
    for index in np.flatnonzero((rates.failure[0] > rates.repair[0]) & plant.columns.mttr.given).tolist():
        repair, running = (plant.hours_per_year / rate[0, index] for rate in (rates.repair, rates.failure))
        yield (
            f"{_path(plant, index)}: repair ({repair:.4g} h) is longer than running time ({running:.4g} h); "
            "check that they are not swapped, and their units (a bare number is hours)"
        )


def _free_grades(plant: Plant) -> Iterator[str]:
    columns = plant.columns
    is_free = ~(columns.cost.given | columns.annual_cost.given | columns.repair_cost.given)
    for index in np.flatnonzero(is_free).tolist() if plant.objective != "availability" else ():
        stage = plant.stages[columns.stage_of[index]]
        # Today's equipment needs no price, unless more of it is on offer.
        owned = stage.menu.options[stage.base_option].counts[0][0]
        if columns.grades[index] is not stage.equipment[owned] or len(stage.menu.offered[owned]) > 1:
            yield f"{_path(plant, index)}: has no cost, so it counts as free; add `cost`"


def _storage(plant: Plant) -> list[str]:
    if "supply" not in plant.columns.indirect.values():
        return []
    from optdesign.risks.supply.block import storage_warnings

    return _few(storage_warnings(plant))


def _hazard(plant: Plant) -> Iterable[str]:
    if not plant.columns.hazards:
        return []
    from optdesign.equipment.grade_hazard import hazard_defaults

    return hazard_defaults(plant)


def _path(plant: Plant, grade: int) -> str:
    return f"stages.{plant.stages[plant.columns.stage_of[grade]].name}.grades.{plant.columns.grades[grade].name}"


def _money(plant: Plant) -> Iterator[str]:
    if plant.economics is not None and (margin := float(economic_terms(plant.economics).margin[0])) <= 0:
        state = (
            f"negative ({margin:,.6g} a year), so more output loses money"
            if margin
            else "zero, so output earns nothing"
        )
        yield f"economics: the margin is {state}; check the prices, rates and variable_cost"


def tiny_investment(iroi: float | None, delta_tci: float | None, tci: float | None) -> tuple[str, ...]:
    if iroi is None or delta_tci is None or tci is None or iroi <= 1 or delta_tci >= 0.001 * tci:
        return ()
    return (
        f"the IROI of {iroi:,.0%} rests on a tiny investment, {100 * delta_tci / tci:.2g}% of the plant's capital, "
        "so a small error in its cost moves it far; compare the profit design, or set constraints.min_investment",
    )


def cut_distributions(plant: Plant) -> tuple[str, ...]:
    """Needs SciPy, so only `check` and the studies that sample ask for it."""
    shares = ((path, distribution.share_outside_domain()) for path, distribution in plant.uncertain.items())
    return tuple(
        _few(
            f"{path}: {share:.1%} of this distribution lies outside the values allowed; draws stay inside, "
            "so their mean is not the nominal value"
            for path, share in shares
            if share > 0.005
        )
    )
