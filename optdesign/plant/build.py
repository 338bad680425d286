"""Make a checked Plant from a mapping, or from another Plant with some values changed."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from optdesign.core import limits
from optdesign.core.errors import InstanceError, Location, Problem, shown
from optdesign.core.paths import value_at, with_value
from optdesign.core.quantities import scheduled_hours
from optdesign.core.validation import attempt, mistake, overridden, refuse_later_format
from optdesign.economics.schema import Economics
from optdesign.equipment.stage import OutsideCause, Stage
from optdesign.model.block import Block
from optdesign.model.composite import Composite
from optdesign.plant.checks import plant_findings, plant_key_problems
from optdesign.plant.schema import KINDS, Branch, Branches, Plant

_OPTION_KEYS = {kind.option_key: kind for kind in KINDS.values() if issubclass(kind, OutsideCause)}
_WHATEVER_THE_PRICES = {
    *("decisions", "layout", "levels", "periods", "ages", "demand_curve"),
    *("with_grades", "resource_names", "has_hazard", "has_tanks"),
}

_STAND_IN = {"name": "-", "grades": [{"name": "-", "availability": 1}]}
"""Keeps the keys beside a list of stages checked when none of them could be read."""


def build_plant(data: dict[str, Any], checked: Mapping[int, Block] | None = None, notices: Iterable[str] = ()) -> Plant:
    """`data` is plain and becomes the plant's own. `checked` holds stages already read, by the id of their source."""
    refuse_later_format(data)
    listed = data.get("stages")
    if isinstance(listed, list) and len(listed) > limits.STAGES:
        raise InstanceError(Problem(f"{len(listed):,} stages are past the limit of {limits.STAGES:,}", "stages"))
    hours = scheduled_hours(data)
    problems = list(plant_key_problems(data))
    raw = dict(data)
    stages: list[Block] = []
    options = 0
    if isinstance(listed, list) and listed:
        for index, source in enumerate(listed):
            stage = (checked and checked.get(id(source))) or _read_block(data, ("stages", index), hours, problems)
            if stage:
                stages.append(stage)
                options += _options_in(stage)
            if options > limits.OPTIONS:
                largest = max(stages, key=_options_in)
                message = (
                    f"the limit of {limits.OPTIONS:,} options is passed at stage {index + 1:,}, and {largest.name!r} "
                    f"alone has {_options_in(largest):,}; offer fewer choices"
                )
                raise InstanceError(Problem(message, "stages"))
            if len(problems) > 1000:
                break
        raw["stages"] = stages or [_STAND_IN]
    plant = attempt(Plant, raw, (), data, hours, problems)
    if plant is not None and isinstance(listed, list) and len(stages) == len(listed):
        problems += (mistake(data, at, message, quote=False) for at, message in plant_findings(plant))
    if plant is None or problems:
        raise InstanceError(problems)
    plant._source, plant._notices = data, tuple(notices)
    return plant


def _options_in(block: Block) -> int:
    inner = block.inner
    return block.option_count * (1 + sum(map(_options_in, inner)) if inner else 1)


def _read_block(data: dict[str, Any], at: Location, hours: float, problems: list[Problem]) -> Block | None:
    entry, before = value_at(data, at), len(problems)
    kind: type[Block] = Branch if at[-2] == Branches.inner_key else Stage
    if kind is Stage and isinstance(entry, (dict, Mapping)) and _may_be_other_kind(entry):
        kind = next((kind for key, kind in KINDS.items() if entry.get(key) is not None), Stage)
        for inner, message in _keys_of_other_kinds(entry, kind):
            if value_at(entry, inner) is not None:
                problems.append(mistake(data, (*at, *inner), message, quote=len(inner) > 1))
            entry = with_value(entry, inner, None)
    problems += kind.key_problems(data, at)
    if issubclass(kind, Composite) and isinstance(entry, Mapping) and isinstance(entry.get(kind.inner_key), list):
        entry = {**entry, kind.inner_key: _read_inside(data, (*at, kind.inner_key), hours, problems)}
    block = attempt(kind, entry, at, data, hours, problems, whole=Plant)
    if block is not None and len(problems) == before:
        for inner, message in block.findings():
            problems.append(mistake(data, (*at, *inner), message, quote=False))
    return block if len(problems) == before else None


def _read_inside(data: dict[str, Any], at: Location, hours: float, problems: list[Problem]) -> list[Any]:
    listed, inside = value_at(data, at), []
    if sum(step in KINDS for step in at) > limits.DEPTH:
        message = f"is past the limit of {limits.DEPTH} trains or branches, one inside another"
        problems.append(mistake(data, at, message, quote=False))
    else:
        for index in range(len(listed)):
            if len(problems) <= 1000 and (block := _read_block(data, (*at, index), hours, problems)):
                inside.append(block)
    stand_in = {"name": "-", Branch.inner_key: [_STAND_IN]} if at[-1] == Branches.inner_key else _STAND_IN
    return inside or [stand_in] * bool(listed)


def _may_be_other_kind(entry: Mapping[str, Any]) -> bool:
    grades = entry.get("grades")
    for grade in grades if isinstance(grades, list) else ():
        if isinstance(grade, dict) and not grade.keys().isdisjoint(_OPTION_KEYS.keys()):
            return True
    return not entry.keys().isdisjoint(KINDS.keys())


def _keys_of_other_kinds(entry: Mapping[str, Any], kind: type[Block]) -> Iterator[tuple[Location, str]]:
    for key in KINDS:
        if key in entry and key != kind.key:
            yield (key,), f"does not go with `{kind.key}`; give each a stage of its own"
    grades = entry.get("grades")
    for key, other in _OPTION_KEYS.items() if isinstance(grades, list) else ():
        for index, grade in enumerate(grades or ()):
            if other is not kind and isinstance(grade, dict) and key in grade:
                yield ("grades", index, key), f"needs `{other.key}` on its stage"


def changed(plant: Plant, overrides: Mapping[str, Any]) -> Plant:
    """The plant with each path set anew. Stages that no path touches are the same objects."""
    data = overridden(plant._source, overrides, Plant)
    if repriced := _repriced(plant, data):
        return repriced
    same_year = scheduled_hours(data) == plant.hours_per_year
    checked = zip(map(id, plant._source["stages"]), plant.stages, strict=True)
    return build_plant(data, dict(checked) if same_year else None, plant._notices)


def _repriced(plant: Plant, data: dict[str, Any]) -> Plant | None:
    """Where `data` changes only the economics. Of those, the plant's own checks read just the life."""
    source = plant._source
    if data.keys() != source.keys() or any(data[key] is not source[key] for key in data if key != "economics"):
        return None
    economics = plant.economics and attempt(Economics, data["economics"], (), data, plant.hours_per_year, [])
    if not (plant.economics and economics) or economics.life != plant.economics.life:
        return None
    other = plant.model_copy(update={"economics": economics})
    for cached in vars(plant).keys() - Plant.model_fields.keys() - _WHATEVER_THE_PRICES:
        del vars(other)[cached]
    other._source, other._readings = data, ()
    return other


def checked_plant(plant: object, objective: str | None = None) -> Plant:
    if not isinstance(plant, Plant):
        raise InstanceError(Problem("must be a plant; make one with optdesign.load", "plant", shown(plant)))
    return plant if objective in (None, plant.objective) else changed(plant, {"objective": objective})
