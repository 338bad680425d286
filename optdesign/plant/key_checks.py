"""Keys that need or exclude each other. These read the file as written, so a bad value hides none of them."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

from optdesign.core.errors import Location, Problem, suggest
from optdesign.core.fields import one_or_many
from optdesign.core.paths import name_of, value_at
from optdesign.core.validation import mistake, repeated_names
from optdesign.equipment.stage import CAUSE_KEYS, FAILURE_KEYS

_SCALED = {
    "failure_factor": tuple(FAILURE_KEYS),
    "repair_factor": ("mttr", "availability", "modes"),
    "cost_factor": ("cost",),
}


def stage_key_problems(data: object, at: Location) -> Iterator[Problem]:
    stage = value_at(data, at)
    if not isinstance(stage, Mapping):
        return
    modes: Any = one_or_many(stage.get("standby"))
    if any(str(mode).strip().casefold() == "warm" for mode in modes) and stage.get("warm_factor") is None:
        yield mistake(data, (*at, "standby"), "warm standby needs `warm_factor`, such as 0.25")
    if not isinstance(stage.get("grades"), list):
        return
    yield from repeated_names(data, (*at, "grades"))
    grades = {index: grade for index, grade in enumerate(stage["grades"]) if isinstance(grade, Mapping)}
    by_name = {name: grade for grade in grades.values() if (name := name_of(grade))}
    causes = [key for key in CAUSE_KEYS if stage.get(key) is not None]
    if len(causes) > 1:
        yield mistake(
            data, (*at, causes[1]), f"does not go with `{causes[0]}`; give each a stage of its own", quote=False
        )
    for index, grade in grades.items():
        for key, message in _grade_mistakes(grade, by_name, causes[0] if causes else None):
            yield mistake(data, (*at, "grades", index, *([key] if key else [])), message, quote=key is not None)


def _stated(grade: Mapping[str, Any]) -> set[str]:
    return {"mttr" if key == "mttres" else key for key, value in grade.items() if value is not None}


def _grade_mistakes(
    grade: Mapping[str, Any], by_name: Mapping[str, Mapping[str, Any]], cause: str | None
) -> Iterator[tuple[str | None, str]]:
    own = _stated(grade)
    for needed, key in CAUSE_KEYS.items():
        if key in own and cause != needed:
            yield key, f"needs `{needed}` on its stage"
    for key in own & {*FAILURE_KEYS, "mttr"} if cause else ():
        yield key, f"the stage's `{cause}` already says how it stops; remove this"
    ways = [key for key in FAILURE_KEYS if key in own]
    if len(ways) > 1:
        yield ways[1], f"`{ways[0]}` already says how the grade fails; keep one of the two"
        return
    for factor in _SCALED.keys() & own:
        if "like" not in own:
            yield factor, "scales an inherited value; add `like`, or remove it"
        elif clash := next((key for key in _SCALED[factor] if key in own), None):
            yield (
                factor,
                f"scales an inherited value, but the grade has its own `{clash}`; remove one of the two",
            )
    try:
        line = [_stated(ancestor) for ancestor in _ancestry(grade, by_name)]
    except ValueError as error:
        if str(error):
            yield "like", str(error)
        return
    if cause:
        return
    found = next(((age, key) for age, keys in enumerate(line) for key in FAILURE_KEYS if key in keys), None)
    if found is None:
        if "like" not in own:
            yield (
                None,
                "has no failure data; add `mtbf` or `failure_rate` with `mttr`, or else `availability`",
            )
    elif not FAILURE_KEYS[found[1]]:
        if "mttr" in own:
            yield (
                "mttr" if "mttr" in grade else "mttres",
                f"does not go with `{found[1]}`; remove one of the two",
            )
    elif found[0] == 0 and not any("mttr" in keys for keys in line):
        yield None, f"has `{found[1]}` but no repair time; add `mttr`"


def _ancestry(grade: Mapping[str, Any], by_name: Mapping[str, Mapping[str, Any]]) -> list[Mapping[str, Any]]:
    """The grade, then each that it inherits from. An empty ValueError: the fault is an ancestor's."""
    line = [grade]
    while line[-1].get("like") is not None:
        parent = " ".join(str(line[-1]["like"]).split())
        if parent not in by_name:
            others = [name for name in by_name if name != name_of(grade)]
            raise ValueError(f"the stage has no such grade; {suggest(parent, others)}" if len(line) == 1 else "")
        if any(by_name[parent] is ancestor for ancestor in line):
            cycle = " -> ".join([*(str(name_of(ancestor)) for ancestor in line), parent])
            message = f"`like` runs in a cycle ({cycle}); give one of them its own figures"
            raise ValueError(message if by_name[parent] is grade else "")
        if len(line) > 50:
            raise ValueError("is past the limit of 50 `like` steps; inherit from the first grade directly")
        line.append(by_name[parent])
    return line


def plant_key_problems(data: Mapping[str, Any]) -> Iterator[Problem]:
    yield from repeated_names(data, ("stages",))
    if data.get("economics") is not None:
        return
    objective = str(data.get("objective", "iroi")).strip().casefold()
    needs = "`economics` (at least total_capital, life, tax_rate and what the plant sells)"
    if objective in ("iroi", "profit", "npv", "roi"):
        message = f"the objective {objective} needs {needs}; add it, or set `objective: availability`"
        yield mistake(data, ("objective",) if "objective" in data else ("economics",), message, quote=False)
    if value_at(data, ("constraints", "min_roi")) is not None:
        yield mistake(data, ("constraints", "min_roi"), f"needs {needs}")
