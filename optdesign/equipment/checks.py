"""Mistakes in a stage: keys that need or exclude each other, and values that the chains cannot take."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from typing import Any

from optdesign.core import limits
from optdesign.core.distributions import nominal
from optdesign.core.errors import Location, Problem, suggest
from optdesign.core.fields import one_or_many
from optdesign.core.paths import name_of, value_at
from optdesign.core.validation import mistake, repeated_names
from optdesign.equipment.arrangements import Arrangement
from optdesign.equipment.hazard import ComputedHazard
from optdesign.equipment.schema import FAILURE_KEYS, Grade, StageKeys
from optdesign.model.block import Finding

_SCALED = {
    "failure_factor": tuple(FAILURE_KEYS),
    "repair_factor": ("mttr", "availability", "modes"),
    "cost_factor": ("cost",),
}


def key_problems(data: object, at: Location, cause: str | None) -> Iterator[Problem]:
    """`cause` is the key of an outside cause, which takes the place of the grades' failure data."""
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
    for index, grade in grades.items():
        for key, message in _grade_mistakes(grade, by_name, cause):
            yield mistake(data, (*at, "grades", index, *([key] if key else [])), message, quote=key is not None)


def _stated(grade: Mapping[str, Any]) -> set[str]:
    return {"mttr" if key == "mttres" else key for key, value in grade.items() if value is not None}


def _grade_mistakes(
    grade: Mapping[str, Any], by_name: Mapping[str, Mapping[str, Any]], cause: str | None
) -> Iterator[tuple[str | None, str]]:
    own = _stated(grade)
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
    """The grade, then each that it inherits from. The ValueError is empty if an ancestor is at fault."""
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


def stage_findings(stage: StageKeys) -> Iterator[Finding]:
    if stage.options.size > limits.OPTIONS_A_STAGE:
        yield (
            (),
            f"is past the limit of {limits.OPTIONS_A_STAGE:,} options a stage; offer fewer units or grades",
        )
        return
    try:
        _ = stage.base_option
    except ValueError as error:
        yield ("base",), str(error)
    for index, grade in enumerate(stage.equipment):
        if grade.availability is not None and grade.repair_cost is not None and nominal(grade.repair_cost) > 0:
            yield ("grades", index), _needs_times("`repair_cost` needs the number of repairs")
    yield from _ageing_findings(stage)
    yield from _unrated_grades(stage)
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


def _mixed_chains(stage: StageKeys) -> Iterator[tuple[Arrangement, str | None, list[int]]]:
    """The mixed options that have no closed form."""
    if stage.mix_grades:
        for arrangement, grades in stage.options.grades_by_arrangement.items():
            for mode in stage.options.modes(arrangement):
                if min(arrangement.units, len(grades)) > 1 and not stage.has_independent_units(arrangement, mode):
                    yield arrangement, mode, grades


def _depends_on_time_scale(stage: StageKeys, arrangement: Arrangement) -> bool:
    # With every unit running and no queue for repair, a common cause couples units of one grade only.
    return arrangement.has_spare or (stage.crews or arrangement.units) < arrangement.units


def _largest_chain(units: int, grades: int) -> int:
    each, extra = divmod(units, grades)
    return (each + 2) ** extra * (each + 1) ** (grades - extra)


def _ageing_findings(stage: StageKeys) -> Iterator[Finding]:
    for index, (written, grade) in enumerate(zip(stage.grades, stage.equipment, strict=True)):
        if grade.modes is None:
            for key in ("age", "renewal"):
                if getattr(written, key) is not None:
                    yield (
                        ("grades", index, key),
                        "means nothing at a constant failure rate; give the grade `modes`, or remove it",
                    )
        elif grade.renewal == "minimal" and (written.renewal or written.modes):
            others = [mode.name for mode in grade.modes if mode.time_to_failure.family != "weibull"]
            if others:
                yield (
                    ("grades", index, "renewal" if written.renewal else "modes"),
                    "minimal repair is a power-law process; give a weibull or exponential `time_to_failure` to "
                    + ", ".join(map(repr, others)),
                )


def _unrated_grades(stage: StageKeys) -> Iterator[Finding]:
    unrated = [index for index, grade in enumerate(stage.equipment) if grade.hazard is None]
    message = "has no `hazard`, unlike another grade of its stage, so it would pass any cap; give one, or 0"
    return ((("grades", index), message) for index in (unrated if len(unrated) < len(stage.grades) else ()))


def findings_across(stages: Mapping[int, StageKeys], objective: str) -> Iterator[Finding]:
    """Mistakes found by checking all of a plant's stages together, each given with its index in the plant."""
    states = sum(
        math.comb(arrangement.units + 2 * len(grades) - 1, arrangement.units)
        for stage in stages.values()
        for arrangement, _, grades in _mixed_chains(stage)
    )
    if states > limits.STATES:
        message = f"{states:,} chain states in mixed-grade options are past the limit of {limits.STATES:,}"
        yield ("stages",), f"{message}; offer fewer choices"
    yield from _mixed_indices(stages)
    for index, stage in stages.items() if objective != "availability" else ():
        if stage.option_count > 1 and not any(map(_has_costs, stage.grades)):
            yield ("stages", index), f"offers a choice but no costs, which {objective} needs; add `cost`"


def _has_costs(grade: Grade) -> bool:
    return not (grade.cost is None and grade.annual_cost is None and grade.repair_cost is None)


def _mixed_indices(stages: Mapping[int, StageKeys]) -> Iterator[Finding]:
    first: dict[str, tuple[Location, str]] = {}
    for index, stage in stages.items():
        for rank, grade in enumerate(stage.grades):
            if isinstance(grade.hazard, ComputedHazard):
                at = ("stages", index, "grades", rank, "hazard")
                first.setdefault("F&EI" if grade.hazard.fei else "FEDI", (at, f"{stage.name}.grades.{grade.name}"))
    if len(first) > 1:
        (one, (_, path)), (other, (where, _)) = first.items()
        yield (
            where,
            f"is the {other}, but stages.{path} has the {one}; their scales differ, so they cannot share a cap "
            "or a total. Use one index throughout",
        )
