"""What a design's tanks save, in words and rows."""

from __future__ import annotations

from typing import TYPE_CHECKING

from optdesign.model.breakdown import TankResult
from optdesign.model.choice import hours_or_days
from optdesign.view import words

if TYPE_CHECKING:
    from optdesign.view.terminal import Page


def size_name(hours: float) -> str:
    return hours_or_days(hours) if hours else "no tank"


def lost(share: float) -> str:
    return f"{words.figure(100 * share, 3)}%" if share > 1e-7 else "<0.00001%" if share > 0 else "0%"


def saving(tank: TankResult, currency: str | None) -> str:
    if not tank.size:
        return "This design has no tank here."
    worth = "" if tank.saves_per_year is None else f", worth {words.money(tank.saves_per_year, currency)} a year"
    worth += " before tax and its own costs" * bool(worth)
    if tank.saves < 0:  # without it, the section before it would run at a later tank's higher `catch_up`
        return f"The {hours_or_days(tank.size)} tank loses {lost(-tank.saves)} of demand, through its low catch_up."
    return f"The {hours_or_days(tank.size)} tank saves {lost(tank.saves)} of demand{worth}."


def size_table(tank: TankResult) -> tuple[tuple[str, ...], list[tuple[str, ...]]]:
    """The header and the rows. Money is of the whole design, against the base."""
    width = 3 if tank.sizes[0].profit is None else 5
    header = ("Size", "Lost output", "Added capital", "Gain a year", "Above the hurdle")
    rows = [
        (
            size_name(each.size) + " (chosen)" * (each.size == tank.size),
            lost(each.lost_output),
            *map(words.money, each[2:]),
        )
        for each in tank.sizes
    ]
    return header[:width], [row[:width] for row in rows]


def show_tanks(page: Page, tanks: tuple[TankResult, ...], currency: str | None) -> None:
    for tank in tanks:
        page.heading(f"{tank.stage}: each size, with the rest of this design")
        page.table(*size_table(tank))
        page.say(saving(tank, currency))
