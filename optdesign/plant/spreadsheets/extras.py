"""A list's extra columns: those that it can do without, and which it may have kept for another purpose.

A list that has its required columns under the keys' own names must open whatever its `Price` or `Impact` holds.
"""

from __future__ import annotations

from collections.abc import Sequence

from optdesign.core.errors import Problem, shown
from optdesign.equipment.grade import FAILURE_KEYS
from optdesign.io.tables import Table
from optdesign.plant.spreadsheets.headers import Mapped, match_columns
from optdesign.plant.spreadsheets.slots import KIND, OPTIONAL, SIZE, STAGE, WITHIN, slot_of

# Under these names a column has never meant anything else, so a bad cell is a mistake. Do not add to them.
_RESERVED = frozenset(
    (
        *("name", "section", "arrangements", "standby", "warm_factor", "crews", "switch_success", "common_cause"),
        *("mix_grades", "cost_exponent", "base", "supply", "disruption", "mtbf", "failure_rate", "mttr", "mttres"),
        *("availability", "cost", "annual_cost", "repair_cost", "resources", "like", "failure_factor", "cost_factor"),
        *("repair_factor", "records", "modes", "age", "renewal", "hazard", "protection"),
    )
)
_OF_STRUCTURE = (WITHIN, KIND, OPTIONAL, SIZE)


def unreadable_extras(table: Table, mapped: Mapped, problems: Sequence[Problem]) -> dict[str, str]:
    """The key of each extra column that one of the problems is about, and the warning to give in its place."""
    found = {}
    for slot, column in match_columns(table, mapped, is_literal=False).items():
        is_stated = slot in map(slot_of, mapped) or column.name == slot.header
        is_own_name = slot_of(column.header) == slot
        if is_stated or (is_own_name and slot.keys[0] in _RESERVED) or slot in _OF_STRUCTURE:
            continue
        if slot == STAGE or slot.keys[0] in (*FAILURE_KEYS, "mttr"):
            return {}
        places = (each for each in problems if f"column {shown(column.header)}" in (each.place or ""))
        if not slot.expected.is_arrangement and (problem := next(places, None)):  # a spare is never dropped
            found[slot.whole.header] = f"{problem}. Until that is mended, the whole column is left out"
    return found
