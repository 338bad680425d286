"""Warnings about a plant's stop rules."""

from __future__ import annotations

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


def _of_each_stage(plant: Plant, warnings: Callable[[StageKeys, Conditions], Iterator[str]]) -> Iterable[str]:
    stages = ((plant.with_grades[index], plant.conditions_by_decision[index]) for index in plant.with_stop_rules)
    return first_few((warning for stage in stages for warning in warnings(*stage)), "stages")


def _train_changeovers(plant: Plant) -> Iterator[str]:
    for block in plant.decisions:
        if isinstance(block, Train) and block.changeover and {"cold", "warm"} & {mode for _, mode in block.listed}:
            yield f"stages.{block.name}.changeover: not honoured here, which favours a cold or warm spare train"
