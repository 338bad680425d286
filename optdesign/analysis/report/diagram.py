"""Reliability block diagrams: stages in series, and each stage's units in parallel."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from typing import NamedTuple

from optdesign.analysis.report.parts import Shown
from optdesign.equipment.arrangements import read_arrangement
from optdesign.model.design_result import StageResult
from optdesign.view import words

MOST_STAGES = 24
_DRAWN_OF_MANY = 10
_MOST_UNITS = 6
_PITCH = 21  # pixels from unit to unit


class Unit(NamedTuple):
    y: float  # from the line of flow
    text: str
    kind: str  # runs, spare, or more for those not drawn


class Block(NamedTuple):
    """A stage, or with no units a run of stages that is not drawn."""

    name: str
    caption: str
    changed: bool
    units: Sequence[Unit] = ()


class Diagram(NamedTuple):
    design: Shown
    height: int
    blocks: Sequence[Block]


def diagrams(designs: Sequence[Shown]) -> list[Diagram]:
    """All draw the same stages in the same places."""
    drawn = _drawn(designs)
    runs = [
        (is_drawn, list(run)) for is_drawn, run in itertools.groupby(range(len(designs[0].stages)), drawn.__contains__)
    ]
    found = []
    for design in designs:
        blocks: list[Block] = []
        for is_drawn, run in runs:
            stages = [design.stages[index] for index in run]
            blocks += map(_block, stages) if is_drawn or len(run) == 1 else [_gap(stages)]
        found.append(Diagram(design, _PITCH * max(len(block.units) for block in blocks) + 4, blocks))
    return found


def _drawn(designs: Sequence[Shown]) -> set[int]:
    """Of many stages: those that take most capital, and then those that lose most."""
    indices = range(len(designs[0].stages))
    if len(indices) <= MOST_STAGES:
        return set(indices)

    def weight(index: int) -> tuple[object, ...]:
        changes = ((design.stages[index].changed, abs(design.stages[index].delta_tci)) for design in designs[1:])
        return (*changes, designs[0].stages[index].loss_share)

    return set(sorted(indices, key=weight, reverse=True)[:_DRAWN_OF_MANY])


def _block(stage: StageResult) -> Block:
    arrangement = read_arrangement(stage.arrangement)
    size = stage.arrangement.partition("x")[2]
    units = [(size, "runs" if unit < arrangement.running else "spare") for unit in range(arrangement.units)]
    if len(units) > _MOST_UNITS:
        units[_MOST_UNITS - 2 : -1] = [(f"+{len(units) - _MOST_UNITS + 1}", "more")]
    placed = [Unit(_PITCH * (index - (len(units) - 1) / 2), *unit) for index, unit in enumerate(units)]
    return Block(stage.stage, stage.label, stage.changed, placed)


def _gap(stages: Sequence[StageResult]) -> Block:
    changed = sum(stage.changed for stage in stages)
    return Block(words.counted(len(stages), "stage"), f"{changed:,} changed" if changed else "", False)
