"""Birnbaum's reliability importance: R_plant(item works) - R_plant(item has failed), exactly, with no repair.

The plant is a block diagram here: every unit runs from its present age, independently, and a stage works
while it has units enough to yield something.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from optdesign.equipment import lifetimes as laws
from optdesign.simulation.layout import Group, Machine


class Importance(NamedTuple):
    reliability: float
    birnbaum: float
    inside: tuple[Importance, ...] = ()  # a stage's units, or a unit's modes


def importances(groups: Sequence[Group], hours: float) -> list[Importance]:
    by_mode = [[_survival(machine, hours) for machine in group.machines] for group in groups]
    by_unit = [[math.prod(modes) for modes in stage] for stage in by_mode]
    needed = [group.outputs.count(0.0) for group in groups]
    by_stage = [min(1.0, float(_working(units)[least:].sum())) for units, least in zip(by_unit, needed, strict=True)]
    found = []
    for index, of_stage in enumerate(_others(by_stage)):
        units = by_unit[index]
        # A unit decides exactly when the others are one short.
        decides = {odds: _working(units, units.index(odds))[needed[index] - 1] for odds in set(units)}
        inside = []
        for odds, modes in zip(units, by_mode[index], strict=True):
            of_unit = of_stage * float(decides[odds])
            parts = (Importance(own, of_unit * rest) for own, rest in zip(modes, _others(modes), strict=True))
            inside.append(Importance(odds, of_unit, tuple(parts)))
        found.append(Importance(by_stage[index], of_stage, tuple(inside)))
    return found


def _survival(machine: Machine, hours: float) -> list[float]:
    pace, factor = machine.scaling()
    return [
        math.exp(factor * (laws.hazard(part.life, pace * part.age) - laws.hazard(part.life, pace * (part.age + hours))))
        for part in machine.parts
    ]


def _working(reliabilities: Sequence[float], without: int | None = None) -> np.ndarray:
    """The odds that exactly 0, 1, 2 ... units work."""
    odds = np.ones(1)
    for index, reliability in enumerate(reliabilities):
        if index != without:
            odds = np.convolve(odds, [1 - reliability, reliability])
    return odds


def _others(factors: Sequence[float]) -> list[float]:
    """For each factor, the product of the rest. No division: a factor may be zero."""
    before, after = np.cumprod([1.0, *factors[:-1]]), np.cumprod([1.0, *factors[:0:-1]])[::-1]
    return (before * after).tolist()
