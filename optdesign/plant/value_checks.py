"""Checks that need the values read: what is on offer, what the chains need, and the limits on size."""

from __future__ import annotations

import math
from collections.abc import Iterator

from optdesign.core import limits
from optdesign.core.distributions import nominal
from optdesign.core.errors import Location, suggest
from optdesign.equipment import ageing, hazard
from optdesign.equipment.arrangements import SINGLE, Arrangement
from optdesign.equipment.stage import Grade, Stage
from optdesign.plant.schema import Plant
from optdesign.risks.resilience import disruption
from optdesign.risks.supply import pipelines as feed_supply

Finding = tuple[Location, str]


def stage_findings(stage: Stage) -> Iterator[Finding]:
    if stage.menu.size > limits.OPTIONS_A_STAGE:
        yield (
            (),
            f"is past the limit of {limits.OPTIONS_A_STAGE:,} options a stage; offer fewer units or grades",
        )
        return
    if (stage.supply or stage.disruption) and set(stage.menu.grades_by_arrangement) != {SINGLE}:
        yield ("arrangements",), "a supply or a disruption has no units to spare; state each option as a grade"
    try:
        _ = stage.base_option
    except ValueError as error:
        yield ("base",), str(error)
    for index, grade in enumerate(stage.equipment):
        if grade.availability is not None and grade.repair_cost is not None and nominal(grade.repair_cost) > 0:
            yield ("grades", index), _needs_times("`repair_cost` needs the number of repairs")
    for arrangement, _, grades in _mixed_chains(stage):
        if _largest_chain(arrangement.units, len(grades)) > limits.STATES_A_CHAIN:
            yield (
                ("mix_grades",),
                f"mixing {len(grades)} grades in {arrangement} is past the limit of "
                f"{limits.STATES_A_CHAIN:,} states a chain; mix fewer units or grades",
            )
            return
        if _depends_on_time_scale(stage, arrangement):
            for index in grades:
                if stage.equipment[index].availability is not None:
                    yield (
                        ("grades", index),
                        _needs_times(f"mixed grades in {arrangement} depend on the time scale"),
                    )
                    return


def _needs_times(reason: str) -> str:
    return f"{reason}, which `availability` alone does not give; state `mtbf` or `failure_rate` with `mttr`"


def _mixed_chains(stage: Stage) -> Iterator[tuple[Arrangement, str | None, list[int]]]:
    """The mixed options that have no closed form."""
    if stage.mix_grades:
        for arrangement, grades in stage.menu.grades_by_arrangement.items():
            for mode in stage.menu.modes(arrangement):
                if min(arrangement.units, len(grades)) > 1 and not stage.has_independent_units(arrangement, mode):
                    yield arrangement, mode, grades


def _depends_on_time_scale(stage: Stage, arrangement: Arrangement) -> bool:
    # With every unit running and no queue for repair, a common cause couples units of one grade only.
    return arrangement.has_spare or (stage.crews or arrangement.units) < arrangement.units


def _largest_chain(units: int, grades: int) -> int:
    each, extra = divmod(units, grades)
    return (each + 2) ** extra * (each + 1) ** (grades - extra)


def has_costs(grade: Grade) -> bool:
    return not (grade.cost is None and grade.annual_cost is None and grade.repair_cost is None)


def plant_findings(plant: Plant) -> Iterator[Finding]:
    yield from _size_findings(plant)
    for topic in (ageing, disruption, feed_supply, hazard):
        yield from topic.plant_findings(plant)
    has_hazard = any(grade.hazard is not None for stage in plant.stages for grade in stage.grades)
    for cap in ("max_unit_hazard", "max_total_hazard"):
        if getattr(plant.constraints, cap) is not None and not has_hazard:
            yield ("constraints", cap), "no grade has a `hazard`; add it to the grades that the cap is for"
    if has_hazard and "hazard" in plant.resource_names:
        yield ("stages",), "a resource is named hazard, which names the total of the grades' `hazard`; rename it"
    for name in plant.constraints.resources:
        if name not in plant.resource_names:
            yield (
                ("constraints", "resources", name),
                f"no grade uses it; {suggest(name, plant.resource_names)}",
            )
    if plant.objective != "availability":
        for index, stage in enumerate(plant.stages):
            if stage.menu.size > 1 and not any(map(has_costs, stage.grades)):
                yield (
                    ("stages", index),
                    f"offers a choice but no costs, which {plant.objective} needs; add `cost`",
                )


def _size_findings(plant: Plant) -> Iterator[Finding]:
    sizes = [stage.menu.size for stage in plant.stages]
    states = sum(
        math.comb(arrangement.units + 2 * len(grades) - 1, arrangement.units)
        for stage in plant.stages
        for arrangement, _, grades in _mixed_chains(stage)
    )
    cells = len(sizes) * max(sizes) * (len(plant.levels) + len(plant.resource_names))
    for count, limit, what in (
        (states, limits.STATES, "chain states in mixed-grade options"),
        (cells, limits.TABLE_CELLS, "table cells (stages x options of the largest x levels and resources)"),
    ):
        if count > limit:
            yield ("stages",), f"{count:,} {what} are past the limit of {limit:,}; offer fewer choices"
