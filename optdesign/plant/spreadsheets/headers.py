"""Match a table's columns to the keys of stages and grades, and find the unit of each."""

from __future__ import annotations

import difflib
from collections.abc import Mapping
from dataclasses import replace

from optdesign.core import units
from optdesign.core.errors import InstanceError, Problem, shown, suggest
from optdesign.core.quantities import MONEY, SHARE
from optdesign.io.tables import Column, Table
from optdesign.io.tables.grid import folded, words_of
from optdesign.io.tables.numerals import header_unit
from optdesign.io.tables.vocabulary import SYNONYMS, is_unit_of, unclaimed_units, unit_in_words
from optdesign.plant.spreadsheets.doubts import note_left_columns
from optdesign.plant.spreadsheets.slots import PART_WORDS, SOURCE, Slot, slot_of, slots_by_header
from optdesign.plant.spreadsheets.synonyms import by_synonym, holds_something_else

Mapped = Mapping[str, str | None]
"""The user's own header for a key, or None to leave its column out."""

_MEANINGS = {"stage": "stage", "grade": "grade", "cost": "cost (of one unit)"}


def known_headers(mapped: Mapped) -> list[str]:
    """These identify the sheet and the header row."""
    synonyms = (name for key, names in SYNONYMS.items() if key in slots_by_header() for name in names)
    keys = (header for header, slot in slots_by_header().items() if slot != SOURCE)  # any sheet may cite a source
    return [*keys, *synonyms, *filter(None, mapped.values())]


def match_columns(table: Table, mapped: Mapped, *, is_literal: bool) -> dict[Slot, Column]:
    """The columns in use: those that are mapped, then those headed by a key, then by another name for one."""
    slots: dict[Slot, Column] = {}
    claimed = set()
    for key, header in mapped.items():
        slot = slot_of(key)
        if slot is None:
            message = f"is not a key of a stage or grade; {suggest(key, slots_by_header())}"
            raise InstanceError(Problem(message, location=("stages", "columns", key)))
        claimed.add(slot)
        if header is not None:
            slots[slot] = table.require(header)
    unknown = []
    for column in table.columns:
        if column in slots.values():
            continue
        slot = _slot_in_table(column, table)
        if slot is None:
            unknown.append(column)
        elif slot in claimed or (slot == SOURCE and slot in slots):
            continue
        elif slot in slots:
            message = f"the columns {shown(slots[slot].header)} and {shown(column.header)} hold one key; keep one"
            raise table.error(message)
        else:
            slots[slot] = column
    slots |= by_synonym(unknown, slots, claimed)
    return {
        slot: column
        for slot, column in slots.items()
        if slot in claimed or is_literal or not holds_something_else(column, slot, slots)
    }


def _slot_in_table(column: Column, table: Table) -> Slot | None:
    """`MTTR (min)` is in minutes, unless `MTTR (max)` stands beside it."""
    if folded(column.unit or "") in PART_WORDS:
        siblings = {folded(other.unit or "") for other in table.columns if folded(other.name) == folded(column.name)}
        if "max" in map(PART_WORDS.get, siblings):
            return slot_of(f"{column.name} {column.unit}")
    if words_of(column.name) in ("unit cost", "unit availability") and not any(map(column.holds_units, (MONEY, SHARE))):
        return None  # the figure for one unit, and not the unit of a figure
    slot = slot_of(column.header)
    return None if slot == SOURCE and column.unit else slot  # `Source (MTTR)` is not that of the whole row


def with_units(table: Table, slots: dict[Slot, Column], mapped: Mapped) -> dict[Slot, Column]:
    """Each column with the unit from its header, the columns beside it, a column of units, or a title."""
    given = {slot: slot.unit for slot in map(slot_of, mapped) if slot}
    slots = {
        slot
        if given.get(slot) is not None
        else replace(slot, unit=_header_unit(table, column, slot, slot in given)): column
        for slot, column in slots.items()
    }
    slots = _with_shared_units(table, slots)
    found: dict[Slot, Column] = {}
    for slot, column in slots.items():
        quantity, unit_slot = slot.expected.quantity, replace(slot, part="unit", unit=None)
        if quantity and _takes_unit(slot) and not slot.unit and unit_slot not in slots:
            if slot.expected.is_uncertain and (beside := _unit_column(table, slot, slots)):
                found[unit_slot] = beside
            else:
                names = SYNONYMS.get(slot.keys[-1], (words_of(slot.keys[-1]),))
                slot = replace(slot, unit=column.title_unit(quantity, *names) or slot.unit)
        if doubt := units.doubt_about(slot.unit or ""):
            table.note(doubt, column)
        found[slot] = column
    return found


def _takes_unit(slot: Slot) -> bool:
    return slot.expected.has_unit and slot.part not in ("unit", "distribution")


def _header_unit(table: Table, column: Column, slot: Slot, is_mapped: bool) -> str | None:
    """In brackets, or among the header's words as in `Repair Days` and `Days to repair`."""
    quantity = slot.expected.quantity
    is_part = slot.part is not None and PART_WORDS.get(folded(column.unit or "")) == slot.part
    if quantity is None or not _takes_unit(slot) or is_part:
        return slot.unit if slot.unit is not None or column.unit is None or is_part else header_unit(column.unit)
    if slot.unit is not None and column.unit is None:
        return slot.unit
    unit = column.header_unit(quantity)
    if column.unit is None and slot.part == "min" and folded(unit or "") == "min":
        return None
    if unit and words_of(column.unit or "") in SYNONYMS.get(slot.keys[-1], ()) and not is_unit_of(unit, quantity):
        return unit_in_words(column.name, quantity)[1]  # `Mean time to repair (MTTR)`
    if is_mapped and unit and column.unit is None and not unit.casefold().startswith("h"):
        table.note(f"its unit is taken to be {unit!r}", column)
    return unit


def _unit_column(table: Table, slot: Slot, slots: dict[Slot, Column]) -> Column | None:
    """A column `Unit` or `Currency`. One that stands right after another column of figures belongs to that one."""
    column, quantity = slots[slot], slot.expected.quantity
    assert quantity is not None
    beside = table.unit_column(column, quantity)
    if beside is None and slot.expected.is_money:
        beside = next((each for each in table.matching(*SYNONYMS["currency"]) if each.holds_units(quantity)), None)
    if beside is None or beside in slots.values():
        return None
    at = table.columns.index(beside)
    before = [other for other, each in slots.items() if at and each is table.columns[at - 1] and _takes_unit(other)]
    is_anothers = bool(before) and at < table.columns.index(column) and before[0].whole != slot.whole
    return None if is_anothers and not slot.expected.is_money else beside


def give_account(table: Table, slots: dict[Slot, Column], mapped: Mapped) -> None:
    """Record what each column is read as. That is a warning too, unless every header is a key's own name."""
    is_plain = True
    meanings: dict[Column, list[str]] = {}
    for slot, column in slots.items():
        quantity, key = slot.expected.quantity, slot.header
        meanings.setdefault(column, []).append(_MEANINGS.get(key, key))
        has_unit_column = replace(slot, part="unit") in slots
        usual = quantity.unit if quantity and quantity.kind != "/yr" and not has_unit_column else None
        table.take(column, " and ".join(meanings[column]), (slot.unit or usual or None) if _takes_unit(slot) else None)
        is_plain &= _slot_in_table(column, table) == slot or slot in map(slot_of, mapped)
    if not is_plain:
        table.note(str(replace(table.account, left=())))
    left = [column for column in table.untaken if words_of(column.name) not in SYNONYMS["note"]]
    if left:
        table.note(f"ignored the column{'s' * (len(left) > 1)} {_listed([column.header for column in left])}")
    _note_unused_titles(table, slots)
    declined = [named for key, header in mapped.items() if header is None and (named := slot_of(key))]
    note_left_columns(table, [column for column in left if slot_of(column.header) not in declined], slots)


def _note_unused_titles(table: Table, slots: dict[Slot, Column]) -> None:
    """A title may state a unit in words that name no column, as `Restoration in days` does."""
    stated = {slot.whole for slot in slots if slot.unit or slot.part == "unit"}
    for slot, column in slots.items():
        if (quantity := slot.expected.quantity) and _takes_unit(slot) and slot.whole not in stated:
            for clause in unclaimed_units(table.titles, quantity):
                table.note(
                    f"has no unit, and {shown(clause)} is not applied to it; if it should be, write it in the header",
                    column,
                )


def _with_shared_units(table: Table, slots: dict[Slot, Column]) -> dict[Slot, Column]:
    """The columns of one range share a unit that only some of them state."""
    shared = {}
    for slot, column in slots.items():
        stated = {other.unit for other in slots if other.whole == slot.whole and other.unit}
        if slot.unit is None and stated and slot.part not in ("unit", "distribution"):
            if len(stated) > 1:
                message = "needs its unit in the header, as the columns beside it differ in theirs"
                raise table.error(message, column)
            slot = replace(slot, unit=stated.pop())
            table.note(f"its unit is taken to be {slot.unit!r}, as in the columns beside it", column)
        shared[slot] = column
    return shared


def _listed(headers: list[str]) -> str:
    """Likely misspellings come first, so that a long list cannot hide them."""
    known = list(slots_by_header())

    def hint(header: str) -> str:
        near = difflib.get_close_matches(folded(header)[:100].replace(" ", "_"), known, 1, 0.85)
        return f" (did you mean {near[0]!r}?)" if near and not slot_of(header) else ""

    named = [shown(header) + hint(header) for header in sorted(headers, key=lambda header: not hint(header))]
    return ", ".join(named[:12]) + (f" and {len(named) - 12} more" if len(named) > 12 else "")
