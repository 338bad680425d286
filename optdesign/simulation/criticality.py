"""Rank blocks, stages, units and modes by their simulated shares of the stops and of the lost output."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np

from optdesign.simulation.importance import Importance, importances
from optdesign.simulation.layout import ACCOUNT, OTHER_ACCOUNTS
from optdesign.simulation.result import Criticality, Item
from optdesign.simulation.specs import BlockSpec, stages_in


def criticality(
    specs: Sequence[BlockSpec], accounts: Any, runs: int, undersized_loss: float, min_rate: float, hours: float
) -> Criticality:
    """`undersized_loss` is what a run loses even with nothing failed. `hours` is the time for Birnbaum importance."""
    table = np.column_stack([accounts[name] for name in ACCOUNT.names or ()]) / runs
    _, all_stops, all_loss, _ = table.sum(axis=0).tolist()
    all_loss += undersized_loss
    by_decision = importances(specs, min_rate, hours)

    def item(names: tuple[Any, ...], first: int, end: int, exact: Importance | None, block: str | None) -> Item:
        failures, stops, loss, hours_failed = table[first:end].sum(axis=0).tolist()
        shares = stops / all_stops if all_stops else None, loss / all_loss if all_loss else None
        importance = (exact.birnbaum, exact.reliability) if exact else (None, None)
        fields: Any = (*names, *shares, *importance, stops, failures, hours_failed)
        return Item.__new__(Item, *fields, block=block)

    blocks, stages, units, modes = [], [], [], []
    row = 0
    for block in specs:
        first_of_block = row
        for stage, _ in stages_in([block]):
            first_of_stage, of_stage, within = row, by_decision[stage.decision], None if stage is block else block.name
            for unit, of_unit in zip(stage.units, of_stage.children, strict=True):
                names = (stage.name, unit.number, unit.grade)
                causes = [mode.name for mode in unit.modes] + list(OTHER_ACCOUNTS)
                units.append(item((*names, None), row, row + len(causes), of_unit, within))
                for cause, exact in itertools.zip_longest(causes, of_unit.children):
                    if exact or table[row].any():
                        modes.append(item((*names, cause), row, row + 1, exact, within))
                    row += 1
            stages.append(item((stage.name, None, None, None), first_of_stage, row, of_stage, within))
        blocks.append(item((block.name, None, None, None), first_of_block, row, by_decision[block.decision], None))
    return Criticality(_ranked(stages), _ranked(units), _ranked(modes), blocks=_ranked(blocks))


def _ranked(items: list[Item]) -> tuple[Item, ...]:
    return tuple(sorted(items, key=_rank_key, reverse=True))


def _rank_key(item: Item) -> tuple[float, ...]:
    return item.downing_index or 0.0, item.loss_share or 0.0, item.birnbaum or 0.0
