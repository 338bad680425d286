"""Mistakes in a stage: keys that need or exclude each other, and values that the chains cannot take."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from optdesign.core import limits
from optdesign.core.distributions import nominal
from optdesign.core.errors import Location, Problem, suggest
from optdesign.core.fields import one_or_many
from optdesign.core.paths import name_of, value_at
from optdesign.core.validation import mistake, repeated_names
from optdesign.equipment.arrangements import Arrangement, UnlikeSizes
from optdesign.equipment.grade import FAILURE_KEYS, Grade
from optdesign.equipment.hazard import ComputedHazard
from optdesign.equipment.options import ArrangedOptions, Counts
from optdesign.equipment.schema import StageKeys
from optdesign.equipment.sizes import SizedOptions, percent
from optdesign.equipment.stops.checks import overhaul_findings
from optdesign.model.block import Finding

_SCALED = {
    "failure_factor": tuple(FAILURE_KEYS),
    "repair_factor": ("mttr", "availability", "modes"),
    "cost_factor": ("cost",),
}
_FEWER = "offer fewer units or grades"
_SIZED_OR_ARRANGED = "does not go with `max_units`, which offers every set of units; keep one of the two"


def key_problems(data: object, at: Location, cause: str | None) -> Iterator[Problem]:
    """`cause` is the key of an outside cause, which takes the place of the grades' failure data."""
    stage = value_at(data, at)
    if not isinstance(stage, (dict, Mapping)):
        return
    if "standby" in stage and stage.get("warm_factor") is None:
        modes: Any = one_or_many(stage["standby"])
        if any(str(mode).strip().casefold() == "warm" for mode in modes):
            yield mistake(data, (*at, "standby"), "warm standby needs `warm_factor`, such as 0.25")
    is_sized, base, listed = stage.get("max_units") is not None, stage.get("base"), stage.get("grades")
    if is_sized and stage.get("arrangements") is not None:
        yield mistake(data, (*at, "arrangements"), _SIZED_OR_ARRANGED)
    if base and isinstance(base, Mapping) and _stated(base) >= {"grade", "grades"}:
        yield mistake(data, (*at, "base", "grades"), "`grade` already names today's units; keep one of the two")
    if not isinstance(listed, list):
        return
    by_name = {name: grade for grade in listed if (name := name_of(grade))}
    if len(by_name) < len(listed):
        yield from repeated_names(data, (*at, "grades"))
    for index, grade in enumerate(listed):
        if not isinstance(grade, (dict, Mapping)):
            continue
        if is_sized and grade.get("arrangements") is not None:
            yield mistake(data, (*at, "grades", index, "arrangements"), _SIZED_OR_ARRANGED)
        if not is_sized and grade.get("size") is not None:
            message = "is of a catalogue unit; give the stage `max_units` in place of `arrangements`, or remove it"
            yield mistake(data, (*at, "grades", index, "size"), message)
        is_alone = "like" not in grade and None not in grade.values()
        for key, message in (
            _mistakes_among(tuple(grade), cause) if is_alone else _grade_mistakes(grade, by_name, cause)
        ):
            yield mistake(data, (*at, "grades", index, *([key] if key else [])), message, quote=key is not None)


def _stated(grade: Mapping[str, Any]) -> set[str]:
    return {"mttr" if key == "mttres" else key for key, value in grade.items() if value is not None}


@functools.lru_cache(maxsize=256)
def _mistakes_among(keys: tuple[str, ...], cause: str | None) -> tuple[tuple[str | None, str], ...]:
    """Of a grade that inherits nothing, where only which keys it states can matter."""
    return tuple(_grade_mistakes(dict.fromkeys(keys, True), {}, cause))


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
    if (stage.max_units or 0) > limits.UNITS_A_STAGE:
        yield ("max_units",), f"is past the limit of {limits.UNITS_A_STAGE} units a stage"
        return
    keys = stage.grade_keys
    if "overhaul" in keys and (found := list(overhaul_findings(stage))):
        yield from found
        return
    options = stage.options
    if options.size > limits.OPTIONS_A_STAGE:
        yield (
            (),
            f"is past the limit of {limits.OPTIONS_A_STAGE:,} options a stage; offer fewer units or grades",
        )
        return
    if isinstance(options, SizedOptions) and (found := list(_catalogue_findings(options))):
        yield from found
        return
    try:
        _ = stage.base_option
    except ValueError as error:
        yield ("base",), str(error)
    if "repair_cost" in keys or "upgrade_cost" in keys:
        yield from _cost_findings(stage)
    if "age" in keys or "renewal" in keys:
        yield from _ageing_findings(stage)
    if "hazard" in keys:
        yield from _unrated_grades(stage)
    if stage.mix_grades:
        yield from _chain_findings(stage)


def _cost_findings(stage: StageKeys) -> Iterator[Finding]:
    for index, grade in enumerate(stage.equipment):
        if grade.availability is not None and grade.repair_cost is not None and nominal(grade.repair_cost) > 0:
            yield ("grades", index), _needs_times("`repair_cost` needs the number of repairs")
        if grade.upgrade_cost is not None and grade.cost is None:
            yield ("grades", index), "has an `upgrade_cost` but no `cost`, so a new unit would be free; add `cost`"


def _catalogue_findings(options: SizedOptions) -> Iterator[Finding]:
    for grade, size in enumerate(options.sizes):
        if not options.is_offered(grade):
            hint = "" if options.mixes or len(options.sizes) == 1 else "set `mix_grades: true`, "
            yield (
                ("grades", grade, "size"),
                f"no set of up to {options.most} with this unit of {percent(size)} covers the duty; "
                f"{hint}raise `max_units` or remove the grade",
            )
    states = sum(_states(option.counts) for option in options.listed if len(option.counts) > 1)
    if states > limits.INDEPENDENT_STATES:
        yield ("max_units",), f"gives {states:,} states, past the limit of {limits.INDEPENDENT_STATES:,}; {_FEWER}"
    elif options.size * len(options.capacities) > limits.TABLE_CELLS:
        found = f"{options.size:,} options at {len(options.capacities):,} capacity levels"
        yield ("max_units",), f"gives {found}, past the limit of {limits.TABLE_CELLS:,} table cells; {_FEWER}"


def _chain_findings(stage: StageKeys) -> Iterator[Finding]:
    chains = list(_mixed_chains(stage))
    for arrangement, grades, largest, _ in chains:
        if largest > limits.STATES_A_CHAIN:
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
    if (states := sum(chain.states for chain in chains)) > limits.STATES:
        yield ("mix_grades",), f"gives {states:,} chain states, past the limit of {limits.STATES:,}; {_FEWER}"


def _needs_times(reason: str) -> str:
    return f"{reason}, which `availability` alone does not give; state `mtbf` or `failure_rate` with `mttr`"


class _MixedChains(NamedTuple):
    arrangement: Arrangement | UnlikeSizes
    grades: list[int]
    largest: int  # states of one chain
    states: int  # of all


def _mixed_chains(stage: StageKeys) -> Iterator[_MixedChains]:
    """Of a stage that mixes grades, the mixed options that have no closed form."""
    if isinstance(stage.options, ArrangedOptions):
        for equal, grades in stage.options.grades_by_arrangement.items():
            for mode in stage.options.modes(equal):
                if min(equal.units, len(grades)) > 1 and not stage.has_independent_units(equal, mode):
                    states = math.comb(equal.units + 2 * len(grades) - 1, equal.units)
                    yield _MixedChains(equal, grades, _largest_chain(equal.units, len(grades)), states)
        return
    for arrangement, counts, mode, _ in stage.options.listed:
        if len(counts) > 1 and not stage.has_independent_units(arrangement, mode):
            yield _MixedChains(arrangement, [grade for grade, _ in counts], _states(counts), _states(counts))


def _states(counts: Counts) -> int:
    return math.prod(units + 1 for _, units in counts)


def _depends_on_time_scale(stage: StageKeys, arrangement: Arrangement | UnlikeSizes) -> bool:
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
    states = sum(chain.states for stage in stages.values() if stage.mix_grades for chain in _mixed_chains(stage))
    if states > limits.STATES:
        message = f"{states:,} chain states in mixed-grade options are past the limit of {limits.STATES:,}"
        yield ("stages",), f"{message}; offer fewer choices"
    yield from _mixed_indices(stages)
    for index, stage in stages.items() if objective != "availability" else ():
        if stage.option_count > 1 and not any(map(_has_costs, stage.grades)):
            yield ("stages", index), f"offers a choice but no costs, which {objective} needs; add `cost`"


def _has_costs(grade: Grade) -> bool:
    return not (
        grade.cost is None and grade.annual_cost is None and grade.repair_cost is None and grade.overhaul is None
    )


def _mixed_indices(stages: Mapping[int, StageKeys]) -> Iterator[Finding]:
    first: dict[str, tuple[Location, str]] = {}
    for index, stage in stages.items():
        for rank, grade in enumerate(stage.grades) if "hazard" in stage.grade_keys else ():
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
