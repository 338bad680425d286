"""The parts of a stage's loss that the tables count only roughly, each with the worst error that was measured."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from optdesign.core.arrays import Ints
from optdesign.equipment.lifetimes import is_memoryless
from optdesign.equipment.options import Option
from optdesign.equipment.stage import Stage
from optdesign.flowsheet.schema import Branch, Train
from optdesign.plant.schema import Plant
from optdesign.storage.schema import Tank

_WAITS, _BOTH_DOWN = ("waiting_for_parts",), ("repair", "overhaul")


class Rough(NamedTuple):
    decision: int
    what: str
    causes: tuple[str, ...]  # of the stage's `downtime`
    error: float  # as a share of that loss in the tables; infinite where their figure is no guide


def rough_losses(plant: Plant, design: Ints | None = None) -> Iterator[Rough]:
    """Of a design, or of any option on offer."""
    choices = None if design is None else plant.layout.choices(design).tolist()
    overhauled: dict[int, tuple[Option, ...]] = {}
    last_tank, in_stock = _last_tank(plant, choices), _parts_in_stock(plant, choices)
    for index, stage in plant.with_grades.items():
        if not (stage.grade_keys & {"modes", "overhaul", "parts"}):
            continue
        if design is not None and plant.layout.holds_nothing[design[index]]:
            continue
        options = stage.options.listed if choices is None else (stage.options.listed[choices[index]],)
        has_spare, is_covered = any(option.standby for option in options), _has_spare_train(plant, index, choices)
        if stage.has_overhauls and any(option.overhaul_every for option in options):
            overhauled[index] = options
        if is_covered and index in overhauled:
            yield Rough(index, "overhauls beside a spare train or branch", (), math.inf)
        elif has_spare or is_covered:
            yield from _with_a_spare(index, stage, is_covered, index < last_tank)
        elif stage.wears and any(name in in_stock for grade in stage.equipment for name in grade.parts or ()):
            yield Rough(index, "waits at an empty shelf by units that wear", _WAITS, 0.15)
    for index, count in _due_together(plant, overhauled).items():
        yield Rough(index, "overhauls that fall due together", ("overhaul",), 1 - 1 / count)


def _last_tank(plant: Plant, choices: list[int] | None) -> int:
    tanks = {
        at: block.tank.sizes
        for at, block in enumerate(plant.decisions if plant.has_tanks else ())
        if isinstance(block, Tank)
    }
    return max((at for at, sizes in tanks.items() if (sizes[choices[at]] if choices else any(sizes))), default=-1)


def _parts_in_stock(plant: Plant, choices: list[int] | None) -> set[str]:
    parts = enumerate(plant.spare_parts, plant.stage_count)
    return {part.name for at, part in parts if (part.stock[choices[at]] if choices else any(part.stock))}


def _has_spare_train(plant: Plant, index: int, choices: list[int] | None) -> bool:
    while (index := int(plant.layout.parent[index])) >= 0:
        if isinstance(block := plant.decisions[index], Branch):
            return True
        if isinstance(block, Train):
            options = block.listed if choices is None else [block.listed[choices[index]]]
            if any(standby for _, standby in options):
                return True
    return False


def _with_a_spare(index: int, stage: Stage, is_covered: bool, is_before_a_tank: bool) -> Iterator[Rough]:
    """The errors are from the tables of `docs/simulation.md`, `docs/stops.md` and `docs/spare-parts.md`."""
    if stage.wears:
        causes = _BOTH_DOWN if stage.changeover and not is_covered else (*_BOTH_DOWN, "restart")
        yield Rough(index, "units that wear and have a spare", causes, 0.4)
    repairs = (mode.time_to_repair for grade in stage.equipment for mode in grade.modes or ())
    if (stage.changeover or stage.has_overhauls) and not all(map(is_memoryless, repairs)):
        what = "change-overs or overhauls beside repairs that are not exponential"
        yield Rough(index, what, ("changeover", "overhaul"), 0.1)
    fail_at_once = stage.common_cause or (stage.switch_success < 1 and {"cold", "warm"} & set(stage.standby))
    errors = (
        0.7 * stage.wears,
        0.5 * bool(fail_at_once or (stage.mix_grades and len(stage.grades) > 1)),
        0.3 * is_before_a_tank,
    )
    if stage.takes_parts and is_covered:  # a train under repair may also have emptied the shelf
        yield Rough(index, "waits for parts beside a spare train or branch", (*_WAITS, "repair"), max(0.2, *errors))
    elif stage.takes_parts and any(errors):
        yield Rough(index, "waits for parts where there is a spare", _WAITS, max(errors))


def _due_together(plant: Plant, overhauled: dict[int, tuple[Option, ...]]) -> dict[int, int]:
    """For each such stage, how many fall due with it. By the first two due times: repairs move the later ones apart."""
    due: dict[int, list[int]] = defaultdict(list)
    life = plant.conditions.life * plant.hours_per_year
    for index, options in overhauled.items():
        stage = plant.with_grades[index]
        plans = {(grade, option.overhaul_every) for option in options for grade, _ in option.counts}
        times = {
            max(every - max(stage.equipment[grade].ageing.ages, default=0.0), 0) + later * every
            for grade, every in plans
            for later in (0, 1)
            if every and stage.equipment[grade].overhaul
        }
        for hours in (hours for hours in times if hours < life):
            due[round(hours)] += [index] * stage.in_series
    return {index: len(together) for together in sorted(due.values(), key=len) if together[1:] for index in together}
