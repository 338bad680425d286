"""What the chains cannot hold and a simulation can: failure modes that age, phases and turnarounds."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated, Any

from pydantic import AfterValidator, Field, PlainValidator, WithJsonSchema

from optdesign.core import quantities
from optdesign.core.errors import Location, suggest
from optdesign.core.fields import Count, Duration, Listed, Model, Name, Reads, choice, one_or_many, read_name
from optdesign.equipment.durations import WrittenTimeDistribution

if TYPE_CHECKING:
    from optdesign.equipment.stage import Stage
    from optdesign.plant.schema import Plant

RENEWALS = ("mode", "unit", "minimal")
MOST_MODES = 50
MOST_PERIODS = 1000
YEARS_AHEAD = 10.0
"""The span over which minimal repair has its mean rate, where no `economics.life` gives one."""

Finding = tuple[Location, str]
Age = Annotated[float, Reads(quantities.DURATION.within(0, 1e9))]
Renewal = Annotated[str, PlainValidator(choice(*RENEWALS)), WithJsonSchema({"enum": list(RENEWALS)})]


def _read_renews(raw: object) -> bool | tuple[str, ...]:
    if isinstance(raw, bool):
        return raw
    names: Any = one_or_many(raw)
    try:
        return tuple(map(read_name, names))
    except ValueError:
        raise ValueError("must be true, false or a list of stages") from None


def _checked_list(most: int) -> AfterValidator:
    def check(items: tuple[Any, ...]) -> tuple[Any, ...]:
        if len(items) > most:
            raise ValueError(f"is past the limit of {most:,} entries")
        names = [item.name for item in items if item.name is not None]
        if repeated := next((name for name in names if names.count(name) > 1), None):
            raise ValueError(f"has two entries named {repeated!r}; give each its own name")
        return items

    return AfterValidator(check)


class Mode(Model):
    """One way in which a unit fails. A unit's modes are in series."""

    name: Name
    time_to_failure: WrittenTimeDistribution = Field(
        description="running time, such as `{weibull: {shape: 2, scale: 3 yr}}`"
    )
    time_to_repair: WrittenTimeDistribution = Field(description="such as `{lognormal: {mean: 24 h, sd: 12 h}}`")
    age: Age | None = Field(None, description="running time since this part was new; by default the grade's `age`")


class Phase(Model):
    """A period in which one unit is out: it neither runs nor ages."""

    name: Name | None = Field(None, description="a label, by which a path finds it")
    stage: Name
    grade: Name | None = Field(None, description="count only the units of this grade")
    unit: Count = Field(1, description="which unit, counted as the design lists them")
    start: Age = Field(description="from the start of the simulation")
    duration: Duration


class Turnaround(Model):
    """A planned stop of the whole plant, in which nothing ages."""

    name: Name | None = Field(None, description="a label, by which a path finds it")
    start: Age | None = Field(None, description="of the first; by default `every`")
    every: Duration | None = Field(None, description="from one start to the next; without it, the stop comes once")
    duration: Duration
    renews: Annotated[
        Any,
        PlainValidator(_read_renews),
        WithJsonSchema({"type": ["boolean", "string", "array"], "items": {"type": ["string", "number"]}}),
    ] = Field(False, description="`true`, or the stages whose units come out as new")


Modes = Annotated[Listed[Mode], _checked_list(MOST_MODES)]
Phases = Annotated[tuple[Phase, ...], _checked_list(MOST_PERIODS)]
Turnarounds = Annotated[tuple[Turnaround, ...], _checked_list(MOST_PERIODS)]


def plant_findings(plant: Plant) -> Iterator[Finding]:
    for index, stage in enumerate(plant.stages):
        for at, message in _grade_findings(stage):
            yield ("stages", index, "grades", *at), message
    stages = {stage.name: stage for stage in plant.stages} if plant.phases or plant.turnarounds else {}
    for index, phase in enumerate(plant.phases or ()):
        for at, message in _phase_findings(phase, stages):
            yield ("phases", index, *at), message
    for index, turnaround in enumerate(plant.turnarounds or ()):
        for at, message in _turnaround_findings(turnaround, stages):
            yield ("turnarounds", index, *at), message


def _grade_findings(stage: Stage) -> Iterator[Finding]:
    for index, (written, grade) in enumerate(zip(stage.grades, stage.equipment, strict=True)):
        if grade.modes is None:
            for key in ("age", "renewal"):
                if getattr(written, key) is not None:
                    yield (index, key), "means nothing at a constant failure rate; give the grade `modes`, or remove it"
        elif grade.renewal == "minimal" and (written.renewal or written.modes):
            others = [mode.name for mode in grade.modes if mode.time_to_failure.family != "weibull"]
            if others:
                yield (
                    (index, "renewal" if written.renewal else "modes"),
                    "minimal repair is a power-law process; give a weibull or exponential `time_to_failure` to "
                    + ", ".join(map(repr, others)),
                )


def _phase_findings(phase: Phase, stages: dict[str, Stage]) -> Iterator[Finding]:
    if phase.stage not in stages:
        yield ("stage",), f"the plant has no stage {phase.stage!r}; {suggest(phase.stage, stages)}"
        return
    stage = stages[phase.stage]
    offered = {grade.name: its for grade, its in zip(stage.grades, stage.menu.offered, strict=True)}
    if phase.grade is not None and phase.grade not in offered:
        yield ("grade",), f"the stage has no grade {phase.grade!r}; {suggest(phase.grade, offered)}"
        return
    most = max(choice.units for name, its in offered.items() if phase.grade in (None, name) for choice in its)
    if phase.unit > most:
        yield ("unit",), f"no arrangement on offer has {phase.unit} units; give a number from 1 to {most}"


def _turnaround_findings(turnaround: Turnaround, stages: dict[str, Stage]) -> Iterator[Finding]:
    if turnaround.start is None and turnaround.every is None:
        yield (), "has no date; add `every`, `start` or both"
    if turnaround.every is not None and turnaround.every <= turnaround.duration:
        yield ("every",), "is no longer than `duration`, so the plant would never run; a bare number is hours"
    for name in turnaround.renews if isinstance(turnaround.renews, tuple) else ():
        if name not in stages:
            yield ("renews",), f"the plant has no stage {name!r}; {suggest(name, stages)}"


def years_ahead(plant: Plant) -> float:
    return plant.economics.life if plant.economics else YEARS_AHEAD


def not_honoured(plant: Plant) -> tuple[str, ...]:
    """What the chains leave out of this plant, as warnings."""
    ageing = [(stage, grade) for stage in plant.stages for grade in stage.equipment if grade.modes]
    minimal = [stage.name for stage, grade in ageing if grade.renewal == "minimal"]
    renewed = [(stage.name, grade) for stage, grade in ageing if grade.renewal != "minimal"]
    aged = [name for name, grade in renewed if grade.age or any(mode.age for mode in grade.modes or ())]
    warnings = []
    if renewed:
        warnings.append(f"`modes` ({_some([name for name, _ in renewed])}) count at their long-run mean rates")
    if minimal:
        warnings.append(
            f"`modes` with `renewal: minimal` ({_some(minimal)}) have no long-run rate, and count at their mean "
            f"over the next {years_ahead(plant):g} years of running"
        )
    left_out = [f"`age` ({_some(aged)})"] if aged else []
    left_out += [f"`{key}`" for key in ("phases", "turnarounds") if getattr(plant, key)]
    left_out += ["the plant's shared `crews`"] if plant.crews else []
    if left_out:
        warnings.append(f"not honoured here: {', '.join(left_out)}")
    return tuple(f"{warning}; check the design with `optdesign simulate`" for warning in warnings)


def _some(stages: list[str]) -> str:
    names = list(dict.fromkeys(stages))
    return "in " + ", ".join(names[:3]) + (f" and {len(names) - 3:,} more stages" if len(names) > 3 else "")
