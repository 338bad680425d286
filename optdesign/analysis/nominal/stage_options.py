"""What each option of one decision would earn, with the rest of a design as it is."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from optdesign.core.arrays import Ints
from optdesign.core.result import number
from optdesign.model.block import Block
from optdesign.model.evaluator import measures, ratio
from optdesign.model.formulation import Formulation
from optdesign.model.pins import PINNED
from optdesign.model.series import Series
from optdesign.model.tables import Tables


class StageOption(NamedTuple):
    """Capital and gain are against the same design with this decision as it is today."""

    choice: int
    label: str
    is_today: bool
    is_chosen: bool
    availability: float  # of the whole plant
    added_tci: float
    added_anp: float | None
    marginal_iroi: float | None
    profit: float | None
    breaks: tuple[str, ...]  # the constraints that the design would then break, pins aside


def stage_options(plant: Series, tables: Tables, design: Ints, index: int) -> list[StageOption]:
    """Of the decision `index`; none if it stands in a branch that the design does not build."""
    layout, block = tables.layout, plant.decisions[index]
    if layout.is_absent[design[index]]:
        return []
    choices = np.tile(layout.choices(design), (block.option_count, 1))
    choices[:, index] = np.arange(block.option_count)
    designs = layout.design_of(choices)
    found, logs = measures(tables, designs), tables.logs(designs)
    capital, gain, profit = (found[key] - found[key][block.base_option] for key in ("delta_tci", "delta_anp", "profit"))
    returns = ratio(gain, capital)
    holds = {name: row.at(designs, logs) >= 0 for name, row in Formulation(tables).rows().items() if name != PINNED}
    return [
        StageOption(
            choice,
            block.choice(choice).label,
            choice == block.base_option,
            choice == int(layout.choice_of[design[index]]),
            float(found["availability"][choice]),
            float(capital[choice]),
            number(gain[choice]),
            number(returns[choice]),
            number(profit[choice]),
            tuple(name for name, each in holds.items() if not each[choice]),
        )
        for choice in range(block.option_count)
    ]


def pin_of(block: Block, choice: int) -> dict[str, Any]:
    """The entry of `constraints.pinned` that names this choice."""
    named = block.choice(choice)
    pin: dict[str, Any] = {"stage": named.stage}
    if named.stock is not None:
        return pin | {"stock": named.stock}
    if named.size is not None:
        return pin | {"size": named.size}
    pin |= {"arrangement": named.arrangement, "grades": list(named.grades), "standby": named.standby}
    if any(block.choice(other).overhaul_every for other in range(block.option_count)):
        pin["overhaul_every"] = named.overhaul_every or "never"
    return {key: value for key, value in pin.items() if value}
