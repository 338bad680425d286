"""Dated events that only a simulation can follow: phases in which a unit is out, and turnarounds."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Annotated, Any

from pydantic import Field, PlainValidator, WithJsonSchema

from optdesign.core.errors import suggest
from optdesign.core.fields import Count, Duration, Model, Name, one_or_many, read_name
from optdesign.equipment.ageing import Age, named_list
from optdesign.equipment.stage import Stage
from optdesign.model.block import Block, Finding

MOST_PERIODS = 1000


def _read_renews(raw: object) -> bool | tuple[str, ...]:
    if isinstance(raw, bool):
        return raw
    names: Any = one_or_many(raw)
    try:
        return tuple(map(read_name, names))
    except ValueError:
        raise ValueError("must be true, false or a list of stages") from None


class Phase(Model):
    """A period in which one unit is out: it neither runs nor ages."""

    name: Name | None = Field(None, description="a label, by which a path finds it")
    stage: Name
    grade: Name | None = Field(None, description="count only the units of this grade")
    unit: Count = Field(1, description="which unit, counted as the design lists them")
    in_copy: Count = Field(1, description="which copy of a stage that is in trains or `in_series`, train by train")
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
    ] = Field(False, description="`true`, or the stages or blocks whose units come out as new")


Phases = Annotated[tuple[Phase, ...], named_list(MOST_PERIODS)]
Turnarounds = Annotated[tuple[Turnaround, ...], named_list(MOST_PERIODS)]


def phase_findings(phase: Phase, stages: Mapping[str, Block]) -> Iterator[Finding]:
    if phase.stage not in stages:
        yield ("stage",), f"the plant has no stage {phase.stage!r}; {suggest(phase.stage, stages)}"
        return
    stage = stages[phase.stage]
    if not isinstance(stage, Stage):
        yield ("stage",), "has no units of its own; name a stage inside it, and its train with `in_copy`"
        return
    offered = {grade.name: its for grade, its in zip(stage.grades, stage.options.offered, strict=True)}
    if phase.grade is not None and phase.grade not in offered:
        yield ("grade",), f"the stage has no grade {phase.grade!r}; {suggest(phase.grade, offered)}"
        return
    most = max(choice.units for name, its in offered.items() if phase.grade in (None, name) for choice in its)
    if phase.unit > most:
        yield ("unit",), f"no arrangement on offer has {phase.unit} units; give a number from 1 to {most}"


def turnaround_findings(turnaround: Turnaround, stages: Mapping[str, Block]) -> Iterator[Finding]:
    if turnaround.start is None and turnaround.every is None:
        yield (), "has no date; add `every`, `start` or both"
    if turnaround.every is not None and turnaround.every <= turnaround.duration:
        yield ("every",), "is no longer than `duration`, so the plant would never run; a bare number is hours"
    for name in turnaround.renews if isinstance(turnaround.renews, tuple) else ():
        if name not in stages:
            yield ("renews",), f"the plant has no stage {name!r}; {suggest(name, stages)}"
