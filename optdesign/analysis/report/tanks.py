"""The section on tanks: lost output against each one's size, and what it saves."""

from __future__ import annotations

from typing import Any, NamedTuple

from optdesign.analysis.nominal.result import SolveResult
from optdesign.analysis.nominal.tank_text import saving, size_name, size_table
from optdesign.analysis.report.parts import Row, Table, table
from optdesign.core.distributions import nominal
from optdesign.model.breakdown import TankResult
from optdesign.plant.schema import Plant
from optdesign.storage.schema import Tank
from optdesign.view import plot_style as style
from optdesign.view import words

_MOST_TICKS = 8


class TankPart(NamedTuple):
    name: str
    saving: str
    sizes: Table | None


def tank_part(plant: Plant, result: SolveResult, tank: TankResult) -> TankPart:
    header, cells = size_table(tank)
    rows = [Row(row, "marked" * (each.size == tank.size)) for row, each in zip(cells, tank.sizes, strict=True)]
    keys = next(block.tank for block in plant.stages if isinstance(block, Tank) and block.name == tank.stage)
    note = f"The section before it can run {words.setting(nominal(keys.catch_up), 'share')} faster, to refill it."
    if keys.cost is not None:
        note += f" A one-day tank costs {words.money(nominal(keys.cost), result.currency)} before the Lang factor."
    if keys.fill_cost is not None:
        note += f" A day's contents cost {words.money(nominal(keys.fill_cost), result.currency)}."
    verdict = saving(tank, result.currency)
    if len(tank.sizes) > 1 and tank.size == max(each.size for each in tank.sizes):
        verdict += " It is the largest size on offer, so a larger one may do better."
    return TankPart(tank.stage, verdict, table(header, rows, note=note))


def draw_sizes(tank: TankResult, ax: Any) -> None:
    """Only the marks are computed. The line between them guides the eye."""
    sizes, lost = [each.size for each in tank.sizes], [100 * each.lost_output for each in tank.sizes]
    chosen = tank.size, lost[sizes.index(tank.size)]
    ax.plot(sizes, lost, "o-", color=style.GREY, ms=4, lw=1, clip_on=False)
    ax.plot(*chosen, "o", color=style.BLUE, ms=10, clip_on=False, zorder=3)
    is_last = tank.size == sizes[-1]
    place = {"xytext": (-8 if is_last else 8, 8), "textcoords": "offset points", "ha": "right" if is_last else "left"}
    ax.annotate(f"chosen: {size_name(tank.size)}", chosen, color=style.BLUE, fontweight="bold", **place)
    ax.set(xlabel="Size, in hours of full output", ylabel="Lost output (% of demand)", ylim=(0, 1.15 * max(lost) or 1))
    if len(sizes) <= _MOST_TICKS:
        ax.set_xticks(sizes)
