"""Make a checked Plant from a mapping, or from another Plant with some values changed."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

from optdesign.core import limits
from optdesign.core.errors import InstanceError, Problem, shown
from optdesign.core.quantities import scheduled_hours
from optdesign.core.validation import attempt, mistake, overridden, refuse_later_format
from optdesign.equipment.stage import Stage
from optdesign.plant.key_checks import plant_key_problems, stage_key_problems
from optdesign.plant.schema import Plant
from optdesign.plant.value_checks import plant_findings, stage_findings


def build_plant(data: dict[str, Any], checked: Mapping[int, Stage] | None = None, notices: Iterable[str] = ()) -> Plant:
    """`data` is plain and becomes the plant's own. `checked` holds stages already read, by the id of their source."""
    refuse_later_format(data)
    listed = data.get("stages")
    if isinstance(listed, list) and len(listed) > limits.STAGES:
        raise InstanceError(Problem(f"{len(listed):,} stages are past the limit of {limits.STAGES:,}", "stages"))
    hours = scheduled_hours(data)
    problems = list(plant_key_problems(data))
    raw = dict(data)
    stages: list[Stage] = []
    options = 0
    if isinstance(listed, list) and listed:
        for index, source in enumerate(listed):
            stage = (checked or {}).get(id(source)) or _read_stage(data, index, hours, problems)
            stages += [stage] if stage else []
            options += stage.menu.size if stage else 0
            if options > limits.OPTIONS:
                message = (
                    f"the first {index + 1:,} are past the limit of {limits.OPTIONS:,} options; offer fewer choices"
                )
                raise InstanceError(Problem(message, "stages"))
            if len(problems) > 1000:
                break
        # A stand-in keeps the rest of the file checked when no stage could be read.
        raw["stages"] = stages or [{"name": "-", "grades": [{"name": "-", "availability": 1}]}]
    plant = attempt(Plant, raw, (), data, hours, problems)
    if plant is not None and isinstance(listed, list) and len(stages) == len(listed):
        problems += (mistake(data, at, message, quote=False) for at, message in plant_findings(plant))
    if plant is None or problems:
        raise InstanceError(problems)
    plant._source, plant._notices = data, tuple(notices)
    return plant


def _read_stage(data: dict[str, Any], index: int, hours: float, problems: list[Problem]) -> Stage | None:
    at = ("stages", index)
    before = len(problems)
    problems += stage_key_problems(data, at)
    stage = attempt(Stage, data["stages"][index], at, data, hours, problems)
    if stage is not None and len(problems) == before:
        problems += (mistake(data, (*at, *inner), message, quote=False) for inner, message in stage_findings(stage))
    return stage if len(problems) == before else None


def changed(plant: Plant, overrides: Mapping[str, Any]) -> Plant:
    """The plant with each path set anew. Stages that no path touches are the same objects."""
    data = overridden(plant._source, overrides, Plant)
    same_year = scheduled_hours(data) == plant.hours_per_year
    checked = zip(map(id, plant._source["stages"]), plant.stages, strict=True)
    return build_plant(data, dict(checked) if same_year else None, plant._notices)


def checked_plant(plant: object, objective: str | None = None) -> Plant:
    if not isinstance(plant, Plant):
        raise InstanceError(Problem("must be a plant; make one with optdesign.load", "plant", shown(plant)))
    return plant if objective in (None, plant.objective) else changed(plant, {"objective": objective})
