"""Match each column's header to a key of a stage or grade."""

from __future__ import annotations

import contextlib
import difflib
import functools
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Literal

from optdesign.core.errors import InstanceError, Location, Problem, shown, suggest
from optdesign.io.tables import Column, Table
from optdesign.io.tables.grid import folded, split_header
from optdesign.io.tables.numerals import header_unit
from optdesign.plant.schema import Plant
from optdesign.plant.spreadsheets.cells import FieldType, field_type_at

Owner = Literal["stage", "grade", "either"]
"""`either` belongs to the stage in its first row, and to the grade in a later row that differs."""

PARTS = ("min", "mode", "max", "distribution", "unit")
_PART_WORDS = {part: part for part in PARTS} | {
    **dict.fromkeys(("minimum", "low"), "min"),
    **dict.fromkeys(("most likely", "likely"), "mode"),
    **dict.fromkeys(("maximum", "high"), "max"),
    "units": "unit",
}
_OTHER_NAMES = {"stage name": "stage", "grade name": "grade", "arrangement": "arrangements"}
_COMMENT_HEADERS = ("note", "notes", "comment", "comments")


@dataclass(frozen=True)
class Slot:
    """The key that a column holds."""

    owner: Owner
    keys: tuple[str, ...]
    part: str | None = None  # of a range that is spread over columns
    unit: str | None = field(default=None, compare=False)

    @property
    def location(self) -> Location:
        """In the plant's schema."""
        return ("stages", 0, *(("grades", 0) if self.owner == "grade" else ()), *self.keys)

    @property
    def expected(self) -> FieldType:
        return field_type_at(Plant, self.location)

    @property
    def whole(self) -> Slot:
        return Slot(self.owner, self.keys)


STAGE, GRADE = Slot("stage", ("name",)), Slot("grade", ("name",))


@functools.cache
def slots_by_header() -> Mapping[str, Slot]:
    stage = {key: Slot("stage", (key,)) for key in Slot("stage", ()).expected.keys if key not in ("name", "grades")}
    grade = {key: Slot("grade", (key,)) for key in Slot("grade", ()).expected.keys if key != "name"}
    both = {f"{slots[key].owner}.{key}": slots[key] for slots in (stage, grade) for key in stage if key in grade}
    either = Slot("either", ("arrangements",))
    return {"stage": STAGE, "grade": GRADE, **(grade | stage | grade), "arrangements": either, **both}


def slot_of(header: str) -> Slot | None:
    """Reads `MTTR [d]`, `mttr_days`, `min MTTR`, `base.grade` and `resources.area` alike."""
    name, unit = split_header(header)
    name = _OTHER_NAMES.get(folded(name), name)
    for word in _PART_WORDS:
        if folded(name).startswith(f"{word} ") and (slot := _match(f"{name[len(word) + 1 :]} {word}")) and slot.part:
            break
    else:
        slot = _match(name)
    return replace(slot, unit=header_unit(unit)) if slot and unit else slot


def _starting(text: str, keys: Mapping[str, object] | tuple[str, ...]) -> Iterator[tuple[str, str]]:
    """Each key that the text starts with, longest first, with the rest of the text."""
    for key in sorted(keys, key=len, reverse=True):
        pattern = re.sub("[ _]", "[ _-]*", key).replace(".", "[ _.]")  # so `cost.factor` is not `cost_factor`
        if match := re.fullmatch(rf"{pattern}(?:[ _.,:-]+(.*))?", text, re.IGNORECASE):
            yield key, match[1] or ""


def _match(name: str) -> Slot | None:
    known = slots_by_header()
    found = (_descend(known[key], rest) for key, rest in _starting(name, known))
    return next(filter(None, found), None)


def _descend(slot: Slot, rest: str) -> Slot | None:
    expected = slot.expected
    if not rest:
        return slot
    if expected.takes_any_key:
        name, dot, rest = rest.partition(".")
        inner = replace(slot, keys=(*slot.keys, name))
        return _descend(inner, rest) or replace(slot, keys=(*slot.keys, name + dot + rest))
    for key, inner_rest in _starting(rest, expected.keys):
        if found := _descend(replace(slot, keys=(*slot.keys, key)), inner_rest):
            return found
    for word, unit in _starting(rest, _PART_WORDS) if expected.is_uncertain else ():
        if not unit or _is_unit_of(unit, expected):
            return replace(slot, part=_PART_WORDS[word], unit=header_unit(unit) if unit else None)
    return replace(slot, unit=header_unit(rest.replace("_", " "))) if _is_unit_of(rest, expected) else None


def _is_unit_of(words: str, expected: FieldType) -> bool:
    if expected.quantity is None or not expected.has_unit:
        return False
    unit = header_unit(words.replace("_", " "))
    with contextlib.suppress(ValueError):
        expected.quantity.unchecked(1, unit=unit)
        return True
    return expected.is_money and unit.casefold() == "m"  # refused later as ambiguous


def match_columns(table: Table, mapped: Mapping[str, str | None]) -> dict[Slot, Column]:
    """The columns in use. `mapped` gives the user's own header for a key, or None to leave its column out."""
    slots: dict[Slot, Column] = {}
    claimed = set()
    for key, header in mapped.items():
        slot = slot_of(key)
        if slot is None:
            message = f"is not a key of a stage or grade; {suggest(key, slots_by_header())}"
            raise InstanceError(Problem(message, location=("stages", "columns", key)))
        claimed.add(slot)
        if header is not None:
            column = table.require(header)
            slots[slot if slot.unit is not None else replace(slot, unit=_unit_of(table, column, slot))] = column
    ignored = []
    for column in table.columns:
        if column in slots.values():
            continue
        slot = _slot_in_table(column, table)
        if slot is None or slot in claimed:
            ignored += [column.header] if slot or folded(column.name) not in _COMMENT_HEADERS else []
        elif slot in slots:
            message = f"the columns {shown(slots[slot].header)} and {shown(column.header)} hold one key; keep one"
            raise table.error(message)
        else:
            slots[slot] = column
    if ignored:
        table.note(f"ignored the column{'s' * (len(ignored) > 1)} {_listed(ignored)}")
    return _with_shared_units(table, slots)


def _slot_in_table(column: Column, table: Table) -> Slot | None:
    """`MTTR (min)` is in minutes, unless `MTTR (max)` stands beside it."""
    if folded(column.unit or "") in _PART_WORDS:
        siblings = {folded(other.unit or "") for other in table.columns if folded(other.name) == folded(column.name)}
        if "max" in map(_PART_WORDS.get, siblings):
            return slot_of(f"{column.name} {column.unit}")
    return slot_of(column.header)


def _unit_of(table: Table, column: Column, slot: Slot) -> str | None:
    """The header's unit: in brackets, or among its words as in `Repair Days` and `Days to repair`."""
    if column.unit is not None:
        return header_unit(column.unit)
    words = column.header.replace("_", " ").replace("/", " /").split()
    endings = [" ".join(words[-count:]) for count in (3, 2, 1)]
    long_words = [word for word in words if len(word) > 3 or not word.isalpha()]
    for candidate in (*endings, *long_words):
        if candidate.casefold() not in ("a", "second", slot.part) and _is_unit_of(candidate, slot.expected):
            unit = header_unit(candidate)
            if unit and not unit.casefold().startswith("h"):
                table.note(f"its unit is taken to be {unit!r}", column)
            return unit
    return None


def _with_shared_units(table: Table, slots: dict[Slot, Column]) -> dict[Slot, Column]:
    """The columns of one range share a unit that only some of them state."""
    shared = {}
    for slot, column in slots.items():
        units = {other.unit for other in slots if other.whole == slot.whole and other.unit}
        if slot.unit is None and units and slot.part not in ("unit", "distribution"):
            if len(units) > 1:
                message = "needs its unit in the header, as the columns beside it differ in theirs"
                raise table.error(message, column)
            slot = replace(slot, unit=units.pop())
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
