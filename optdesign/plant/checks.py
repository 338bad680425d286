"""Mistakes that concern the whole plant. Each block checks its own keys."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from optdesign.core import limits
from optdesign.core.errors import InstanceError, Location, Problem, suggest
from optdesign.core.paths import blocks_in, name_of, value_at
from optdesign.core.validation import mistake
from optdesign.equipment.checks import findings_across
from optdesign.equipment.stops.checks import rule_findings
from optdesign.model.block import Block, Finding
from optdesign.model.composite import Composite
from optdesign.model.designs import pinned_choices
from optdesign.plant.schedule import phase_findings, turnaround_findings
from optdesign.plant.schema import Plant
from optdesign.spares.checks import part_findings


def plant_key_problems(data: Mapping[str, Any]) -> Iterator[Problem]:
    """These read the file as written, so a bad value hides none of them."""
    seen = set()
    parts = data["spare_parts"] if isinstance(data.get("spare_parts"), list) else ()
    for at, entry in (*blocks_in(data), *((("spare_parts", index), part) for index, part in enumerate(parts))):
        if (name := name_of(entry)) in seen:
            yield mistake(data, (*at, "name"), "this name is already in use; give each its own")
        if name is not None:
            seen.add(name)
    if data.get("economics") is not None:
        return
    objective = str(data.get("objective", "iroi")).strip().casefold()
    needs = "`economics` (at least total_capital, life, tax_rate and what the plant sells)"
    if objective in ("iroi", "profit", "npv", "roi"):
        message = f"the objective {objective} needs {needs}; add it, or set `objective: availability`"
        yield mistake(data, ("objective",) if "objective" in data else ("economics",), message, quote=False)
    if value_at(data, ("constraints", "min_roi")) is not None:
        yield mistake(data, ("constraints", "min_roi"), f"needs {needs}")


def plant_findings(plant: Plant) -> Iterator[Finding]:
    # The search packs the options still open into a rectangle, which may at worst be this large.
    widest = max(block.option_count for block in plant.stages)
    cells = max(len(plant.stages) * widest, plant.layout.options) * (
        len(plant.levels) * len(plant.periods) + len(plant.resource_names)
    )
    if cells > limits.TABLE_CELLS:
        what = "table cells (stages x options of the largest x levels and resources)"
        yield ("stages",), f"{cells:,} {what} are past the limit of {limits.TABLE_CELLS:,}; {_fewer_cells(plant)}"
    if plant.layout.blocks > limits.STAGES:
        yield ("stages",), f"{plant.layout.blocks:,} stages are past the limit of {limits.STAGES:,}"
    for at, message in (
        *findings_across(plant.with_grades, plant.objective),
        *part_findings(plant.with_grades, plant.spare_parts),
    ):
        yield (*_locations(plant.stages, ("stages",))[int(at[1])], *at[2:]) if at[1:] else at, message
    locations = _locations(plant.stages, ("stages",)) if plant.with_stop_rules else []
    for index in plant.with_stop_rules:
        found = rule_findings(plant.with_grades[index], plant.conditions_by_decision[index])
        yield from (((*locations[index], *at), message) for at, message in found)
    stages = {block.name: block for block in plant.decisions}
    for index, phase in enumerate(plant.phases or ()):
        yield from ((("phases", index, *at), message) for at, message in phase_findings(phase, stages))
    for index, turnaround in enumerate(plant.turnarounds or ()):
        yield from ((("turnarounds", index, *at), message) for at, message in turnaround_findings(turnaround, stages))
    for cap in ("max_unit_hazard", "max_total_hazard"):
        if getattr(plant.constraints, cap) is not None and not plant.has_hazard:
            yield ("constraints", cap), "no grade has a `hazard`; add it to the grades that the cap is for"
    try:
        pinned_choices(plant)
    except InstanceError as error:
        yield from ((problem.location or (), problem.message) for problem in error.problems)
    if plant.has_hazard and "hazard" in plant.resource_names:
        yield ("stages",), "a resource is named hazard, which names the total of the grades' `hazard`; rename it"
    for name in plant.constraints.resources:
        if name not in plant.resource_names:
            yield (
                ("constraints", "resources", name),
                f"no grade uses it; {suggest(name, plant.resource_names)}",
            )


def _fewer_cells(plant: Plant) -> str:
    widest = max(plant.decisions, key=lambda block: block.option_count)
    if len(plant.levels) <= widest.option_count:
        return f"offer fewer choices: {widest.name!r} has {widest.option_count:,}"
    finest = max(plant.stages, key=lambda block: len(block.capacities))
    return (
        f"offer fewer choices, or round the sizes to a common step: the plant has {len(plant.levels):,} "
        f"capacity levels, and {finest.name!r} has {len(finest.capacities):,}"
    )


def _locations(blocks: Sequence[Block], at: Location) -> list[Location]:
    """In the order of `Plant.decisions`."""
    locations: list[Location] = []
    for index, block in enumerate(blocks):
        inside = _locations(block.inner, (*at, index, block.inner_key)) if isinstance(block, Composite) else ()
        locations += [(*at, index), *inside]
    return locations
