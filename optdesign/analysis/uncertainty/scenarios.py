"""A user's own cases, checked before any work starts."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from optdesign.analysis.uncertainty.cases import Settings
from optdesign.core import limits
from optdesign.core.errors import InstanceError, Problem, shown
from optdesign.core.paths import locate
from optdesign.core.validation import plain
from optdesign.model.tabulate import constraint_limits
from optdesign.plant.build import changed
from optdesign.plant.schema import Plant


def read_scenarios(plant: Plant, scenarios: Any) -> Settings:
    """From a DataFrame or a list of mappings. A problem's location is (row, path)."""
    if hasattr(scenarios, "to_dict"):
        scenarios = scenarios.astype(object).where(scenarios.notna(), None).to_dict("records")
    if not isinstance(scenarios, Sequence) or not scenarios or not all(isinstance(row, Mapping) for row in scenarios):
        hint = "must be a DataFrame with paths as columns, or a list of {path: value}, with at least one case"
        raise InstanceError(Problem(hint, "scenarios", shown(scenarios)))
    if len(scenarios) > limits.CASES:
        raise InstanceError(Problem(f"{len(scenarios):,} are past the limit of {limits.CASES:,}", "scenarios"))
    rows = [{path: value for path, value in plain(row).items() if value is not None} for row in scenarios]
    problems: list[Problem] = []
    for path in {path: None for row in scenarios for path in row}:
        try:
            locate(plant._source, path, Plant)
        except InstanceError as error:
            problems += error.problems
    constraints: dict[str, Any] = {}
    for index, row in enumerate(rows if not problems else ()):
        try:
            constraints |= constraint_limits(_case(plant, row))
        except InstanceError as error:
            problems += (
                replace(p, place=f"scenario {index + 1}", location=(index, p.path or "")) for p in error.problems
            )
        if len(problems) > 100:
            break
    if problems:
        raise InstanceError(problems)
    return Settings(plant, rows, tuple(constraints))


def _case(plant: Plant, row: Mapping[str, Any]) -> Plant:
    case = changed(plant, row)
    if shape_of(case) != shape_of(plant):
        raise InstanceError(
            "changes the objective, the options on offer, the base or the capacity levels; designs can be compared "
            "only where these stay as in the file. Put them there, or use `sweep`"
        )
    return case


def shape_of(plant: Plant) -> tuple[Any, ...]:
    """Plants of one shape, with the same constraints, can be solved as samples of one another."""
    stages = tuple((stage.menu, stage.base_option) for stage in plant.stages)
    others = (plant.levels, plant.resource_names, bool(plant.columns.hazards), plant.economics is None)
    return plant.objective, stages, others
