"""Warnings about a plant's stop rules, above all where overhauls in different stages may fall together."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator

from optdesign.core.errors import first_few
from optdesign.equipment.schema import StageKeys
from optdesign.equipment.stops.checks import rough_figures, rule_warnings
from optdesign.flowsheet.schema import Train
from optdesign.model.block import Conditions
from optdesign.plant.schema import Plant


def stop_warnings(plant: Plant) -> Iterator[str]:
    yield from _of_each_stage(plant, rule_warnings)


def stop_approximations(plant: Plant) -> Iterator[str]:
    """What only a simulation gets right."""
    yield from _of_each_stage(plant, rough_figures)
    yield from first_few(_train_changeovers(plant) if plant.layout.tiers else (), "blocks")
    overhauled = [index for index in plant.with_stop_rules if plant.with_grades[index].has_overhauls]
    yield from first_few(_in_parallel_trains(plant, overhauled), "stages")
    yield from _due_together(plant, overhauled)


def _of_each_stage(plant: Plant, warnings: Callable[[StageKeys, Conditions], Iterator[str]]) -> Iterable[str]:
    stages = ((plant.with_grades[index], plant.conditions_by_decision[index]) for index in plant.with_stop_rules)
    return first_few((warning for stage in stages for warning in warnings(*stage)), "stages")


def _train_changeovers(plant: Plant) -> Iterator[str]:
    for block in plant.decisions:
        if isinstance(block, Train) and block.changeover and {"cold", "warm"} & {mode for _, mode in block.listed}:
            yield f"stages.{block.name}.changeover: not honoured here, which favours a cold or warm spare train"


def _in_parallel_trains(plant: Plant, overhauled: list[int]) -> Iterator[str]:
    for index in overhauled:
        outer = plant.layout.parent[index]
        while outer >= 0 and not (isinstance(block := plant.decisions[outer], Train) and _has_spare(block)):
            outer = plant.layout.parent[outer]
        if outer >= 0:
            yield (
                f"stages.{plant.decisions[index].name}: its overhauls count as falling at random among the trains of "
                f"{plant.decisions[outer].name!r}, but hot trains fall due together and a cold one stays young, so the "
                f"loss with a spare train can be wrong tenfold or more"
            )


def _has_spare(block: Train) -> bool:
    return any(arrangement.has_spare for arrangement in block.arrangements)


def _due_together(plant: Plant, overhauled: list[int]) -> Iterator[str]:
    """By the first two due times. Repairs move the later ones apart."""
    due: dict[int, list[str]] = defaultdict(list)
    life = plant.conditions.life * plant.hours_per_year
    for stage in (plant.with_grades[index] for index in overhauled):
        times = {
            max(every - max(grade.ageing.ages, default=0.0), 0) + later * every
            for grade in stage.equipment
            for every in filter(None, grade.overhaul.intervals if grade.overhaul else ())
            for later in (0, 1)
        }
        for hours in (hours for hours in times if hours < life):
            due[round(hours)] += [stage.name] * min(stage.in_series, 2)
    if names := list(dict.fromkeys(name for together in due.values() if len(together) > 1 for name in together)):
        listed = ", ".join(names[:3]) + (f" and {len(names) - 3:,} more stages" if len(names) > 3 else "")
        yield (
            f"overhauls (in {listed}) can fall due together, but each counts in full, which overstates the output "
            f"that they lose"
        )
