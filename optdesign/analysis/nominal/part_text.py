"""A design's spare parts, as rows of text for the terminal and the report."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from optdesign.model.breakdown import PartResult
from optdesign.model.choice import Choice
from optdesign.view import words

if TYPE_CHECKING:
    from optdesign.view.terminal import Page

USE_HEADER = ("Part", "Stock", "Out of stock", "Used a year", "Repairs that wait", "Mean wait, h")
MORE_HEADER = ("One more of", "Output saved", "Added capital", "Gain a year", "IROI", "Clears the hurdle")
NOTE = (
    "Out of stock is the share of time with none on the shelf. The mean wait is over all repairs that take the part. "
    "One more is added to the design with all else as it is, whatever the constraints."
)
_MOST_LISTED = 20


def what_changes(design: Sequence[Choice]) -> str:
    """`2 stages and the stock of 1 spare part`, of a result's entries."""
    is_part = [entry.stock is not None for entry in design if getattr(entry, "changed", False)]
    stages, parts = words.counted(is_part.count(False), "stage"), words.counted(sum(is_part), "spare part")
    return " and ".join([stages] * (not all(is_part) or not is_part) + [f"the stock of {parts}"] * any(is_part))


def first_column(entries: Sequence[Choice]) -> str:
    return "Stage or part" if any(entry.stock is not None for entry in entries) else "Stage"


def listed(parts: Sequence[PartResult]) -> tuple[list[PartResult], str]:
    """Those that cause most waiting, and a sentence on the rest."""
    ranked = sorted(parts, key=lambda part: -part.used * (part.mean_wait or 0.0))
    rest = f" These {_MOST_LISTED} of {len(parts):,} parts cause most waiting; --json lists all."
    return ranked[:_MOST_LISTED], rest if len(parts) > _MOST_LISTED else ""


def use_cells(part: PartResult) -> tuple[str, ...]:
    wait = "<0.01" if part.mean_wait and part.mean_wait < 0.01 else words.figure(part.mean_wait, 3)
    out, waiting = words.probability(part.out_of_stock_share), words.probability(part.wait_share)
    return part.part, str(part.stock), out, words.figure(part.used, 3), waiting, wait


def more_cells(part: PartResult) -> tuple[str, ...]:
    more = part.one_more
    return (
        part.part + ("" if more.on_offer else " (not on offer)"),
        "<0.0001%" if 0 < more.saves < 1e-6 else f"{words.figure(100 * more.saves, 3)}%",
        words.money(more.delta_tci),
        words.money(more.delta_anp),
        words.percent(more.iroi),
        {True: "yes", False: "no", None: "-"}[more.clears_hurdle],
    )


def show_parts(page: Page, parts: Sequence[PartResult], where: str = "") -> None:
    if not parts:
        return
    shown, rest = listed(parts)
    page.heading(f"Spare parts{where}")
    page.table(USE_HEADER, map(use_cells, shown))
    width = 3 if parts[0].one_more.delta_anp is None else len(MORE_HEADER)
    page.heading("What one more would return")
    page.table(MORE_HEADER[:width], (more_cells(part)[:width] for part in shown))
    page.say(NOTE + rest)
