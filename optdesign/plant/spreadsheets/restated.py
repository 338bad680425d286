"""Lists often give an MTBF, and beside it the failure rate or availability that follows from it."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any

from optdesign.core.errors import shown
from optdesign.core.quantities import AVAILABILITY, DURATION, RATE, split
from optdesign.io.tables import Column, Table
from optdesign.plant.spreadsheets.slots import Slot

_MTBF, _RATE, _MTTR, _AVAILABILITY = (Slot("grade", (key,)) for key in ("mtbf", "failure_rate", "mttr", "availability"))
_ROUNDING = 0.05  # as from two significant figures

Row = dict[Slot, tuple[Any, Column]]


def drop_restated(table: Table, slots: Iterable[Slot], rows: list[Row], hours_per_year: float) -> None:
    """Drop each value that only restates others of its row. One that disagrees stays, and is refused later."""
    dropped: dict[Column, Column] = {}
    for row in rows if any(slot.whole in (_RATE, _AVAILABILITY) for slot in slots) else ():
        source = _MTBF if _MTBF in row else _RATE
        for slot in (_RATE, _AVAILABILITY):
            if slot in row and source in row and slot is not source and _agrees(row, source, slot, hours_per_year):
                dropped[row.pop(slot)[1]] = row[source][1]
    for column, kept in dropped.items():
        table.note(f"is not used where it agrees with {shown(kept.header)}", column)


def _agrees(row: Row, source: Slot, slot: Slot, year: float) -> bool:
    try:
        mtbf = DURATION.read(row[source][0], year) if source is _MTBF else year / RATE.read(row[source][0], year)
        if slot is _RATE:
            return math.isclose(RATE.read(row[slot][0], year), year / mtbf, rel_tol=_ROUNDING)
        mttr, stated = DURATION.read(row[_MTTR][0], year), AVAILABILITY.read(row[slot][0])
    except (ValueError, KeyError, ZeroDivisionError):
        return False
    number, unit = split(row[slot][0])
    places = max(len(f"{number:.10g}".partition(".")[2]) + 2 * (unit == "%"), 3)
    return math.isclose(1 - stated, mttr / (mtbf + mttr), rel_tol=_ROUNDING, abs_tol=0.5 * 10.0**-places)
