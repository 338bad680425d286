"""Which stages, units and modes stop the plant: the simulation's accounts beside the exact importance."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from optdesign.simulation.importance import Importance, importances
from optdesign.simulation.layout import ACCOUNT, Group
from optdesign.simulation.result import Criticality, Item

_OTHER_CAUSES = ("(common cause)", "(failed start)")


def criticality(groups: Sequence[Group], accounts: Any, runs: int, hours: float) -> Criticality:
    table = np.column_stack([accounts[name] for name in ACCOUNT.names or ()]) / runs
    _, all_stops, all_lost, _ = table.sum(axis=0).tolist()

    def item(names: tuple[Any, ...], first: int, end: int, exact: Importance | None) -> Item:
        failures, stops, lost, hours_failed = table[first:end].sum(axis=0).tolist()
        return Item._make(
            (
                *names,
                stops / all_stops if all_stops else None,
                lost / all_lost if all_lost else None,
                *((exact.birnbaum, exact.reliability) if exact else (None, None)),
                stops,
                failures,
                hours_failed,
            )
        )

    stages, units, modes = [], [], []
    row = 0
    for group, of_stage in zip(groups, importances(groups, hours), strict=True):
        first_of_stage = row
        for machine, of_unit in zip(group.machines, of_stage.inside, strict=True):
            names = (group.name, machine.number, machine.grade)
            causes = [part.name for part in machine.parts] + list(_OTHER_CAUSES)
            units.append(item((*names, None), row, row + len(causes), of_unit))
            for cause, exact in zip(causes, (*of_unit.inside, None, None), strict=True):
                if exact or accounts["failures"][row]:
                    modes.append(item((*names, cause), row, row + 1, exact))
                row += 1
        stages.append(item((group.name, None, None, None), first_of_stage, row, of_stage))
    return Criticality(*(tuple(sorted(items, key=_weight, reverse=True)) for items in (stages, units, modes)))


def _weight(item: Item) -> tuple[float, ...]:
    return item.downing_index or 0.0, item.loss_share or 0.0, item.birnbaum or 0.0
