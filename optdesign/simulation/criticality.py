"""Rank stages, units and modes by their simulated share of stops and of lost output, and by Birnbaum importance.

Birnbaum importance is R_plant(item works) - R_plant(item has failed). It is computed exactly on the reliability block
diagram: every unit runs independently from its present age with no repair, and a stage works while it has any output.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from optdesign.equipment import lifetimes
from optdesign.simulation.layout import ACCOUNT, StageSpec, UnitSpec
from optdesign.simulation.result import Criticality, Item

_OTHER_CAUSES = ("(common cause)", "(failed start)")


class Importance(NamedTuple):
    reliability: float
    birnbaum: float
    children: tuple[Importance, ...] = ()  # a stage's units, or a unit's modes


def criticality(specs: Sequence[StageSpec], accounts: Any, runs: int, hours: float) -> Criticality:
    table = np.column_stack([accounts[name] for name in ACCOUNT.names or ()]) / runs
    _, all_stops, all_loss, _ = table.sum(axis=0).tolist()

    def item(names: tuple[Any, ...], first: int, end: int, exact: Importance | None) -> Item:
        failures, stops, loss, hours_failed = table[first:end].sum(axis=0).tolist()
        shares = stops / all_stops if all_stops else None, loss / all_loss if all_loss else None
        importance = (exact.birnbaum, exact.reliability) if exact else (None, None)
        return Item._make((*names, *shares, *importance, stops, failures, hours_failed))

    stages, units, modes = [], [], []
    row = 0
    for stage, of_stage in zip(specs, _importances(specs, hours), strict=True):
        first_of_stage = row
        for unit, of_unit in zip(stage.units, of_stage.children, strict=True):
            names = (stage.name, unit.number, unit.grade)
            causes = [mode.name for mode in unit.modes] + list(_OTHER_CAUSES)
            units.append(item((*names, None), row, row + len(causes), of_unit))
            for cause, exact in zip(causes, (*of_unit.children, None, None), strict=True):
                if exact or accounts["failures"][row]:
                    modes.append(item((*names, cause), row, row + 1, exact))
                row += 1
        stages.append(item((stage.name, None, None, None), first_of_stage, row, of_stage))
    return Criticality(*(tuple(sorted(items, key=_rank_key, reverse=True)) for items in (stages, units, modes)))


def _rank_key(item: Item) -> tuple[float, ...]:
    return item.downing_index or 0.0, item.loss_share or 0.0, item.birnbaum or 0.0


def _importances(specs: Sequence[StageSpec], hours: float) -> list[Importance]:
    by_mode = [[_survival(unit, hours) for unit in stage.units] for stage in specs]
    by_unit = [[math.prod(modes) for modes in stage] for stage in by_mode]
    needed = [stage.outputs.count(0.0) for stage in specs]
    by_stage = [min(1.0, float(_working(units)[least:].sum())) for units, least in zip(by_unit, needed, strict=True)]
    found = []
    for index, of_stage in enumerate(_product_of_others(by_stage)):
        units = by_unit[index]
        # A unit is critical exactly when the other units are one short of the number needed.
        critical = {survival: _working(units, units.index(survival))[needed[index] - 1] for survival in set(units)}
        children = []
        for survival, modes in zip(units, by_mode[index], strict=True):
            of_unit = of_stage * float(critical[survival]) if needed[index] else 0.0
            pairs = zip(modes, _product_of_others(modes), strict=True)
            children.append(
                Importance(survival, of_unit, tuple(Importance(own, of_unit * rest) for own, rest in pairs))
            )
        found.append(Importance(by_stage[index], of_stage, tuple(children)))
    return found


def _survival(unit: UnitSpec, hours: float) -> list[float]:
    pace, factor = unit.scaling()
    gained = (
        lifetimes.hazard(mode.life, pace * (mode.age + hours)) - lifetimes.hazard(mode.life, pace * mode.age)
        for mode in unit.modes
    )
    return [math.exp(-factor * hazard) for hazard in gained]


def _working(reliabilities: Sequence[float], without: int | None = None) -> np.ndarray:
    """The Poisson binomial distribution of the number of working units."""
    probabilities = np.ones(1)
    for index, reliability in enumerate(reliabilities):
        if index != without:
            probabilities = np.convolve(probabilities, [1 - reliability, reliability])
    return probabilities


def _product_of_others(factors: Sequence[float]) -> list[float]:
    """For each factor, the product of the others. It avoids division, as a factor may be zero."""
    before, after = np.cumprod([1.0, *factors[:-1]]), np.cumprod([1.0, *factors[:0:-1]])[::-1]
    return (before * after).tolist()
