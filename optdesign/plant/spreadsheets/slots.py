"""The keys of a stage or grade that a column can hold, and the headers that name them."""

from __future__ import annotations

import functools
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Literal

from optdesign.core.errors import Location
from optdesign.io.tables.grid import folded, split_header
from optdesign.io.tables.numerals import header_unit
from optdesign.io.tables.vocabulary import is_unit_of
from optdesign.plant.schema import Plant
from optdesign.plant.spreadsheets.cells import FieldType, field_type_at

Owner = Literal["stage", "grade", "either", "branch"]
"""`either` belongs to the stage in its first row, and to the grade in a later row that differs."""

PARTS = ("min", "mode", "max", "distribution", "unit")
PART_WORDS = {part: part for part in PARTS} | {
    **dict.fromkeys(("minimum", "low"), "min"),
    **dict.fromkeys(("most likely", "likely"), "mode"),
    **dict.fromkeys(("maximum", "high"), "max"),
    "units": "unit",
}
_OTHER_NAMES = {"stage name": "stage", "grade name": "grade", "arrangement": "arrangements"} | {
    **dict.fromkeys(("change-over", "change-over time", "changeover time"), "changeover"),
    **dict.fromkeys(("overhaul interval", "overhaul intervals"), "overhaul.every"),
    "restart time": "restart",
    "cost per trip": "trip_cost",
}


@dataclass(frozen=True)
class Slot:
    """The key that a column holds."""

    owner: Owner
    keys: tuple[str, ...]
    part: str | None = None  # of a range that is spread over columns
    unit: str | None = field(default=None, compare=False)

    def __hash__(self) -> int:
        return hash(self.keys)  # called for every cell

    @property
    def location(self) -> Location:
        """In the plant's schema."""
        if self.owner == "branch":
            return ("stages", 0, "branches", 0, *self.keys)
        if self.keys in (("within",), ("kind",)):  # no keys of the schema; they hold text, as a name does
            return ("stages", 0, "name")
        return ("stages", 0, *(("grades", 0) if self.owner == "grade" else ()), *self.keys)

    @property
    def expected(self) -> FieldType:
        return field_type_at(Plant, self.location)

    @property
    def header(self) -> str:
        """The header that names it by its keys."""
        start = next(header for header, known in slots_by_header().items() if known == Slot(self.owner, self.keys[:1]))
        return ".".join([start, *self.keys[1:]]) + (f" {self.part}" if self.part else "")

    @property
    def whole(self) -> Slot:
        return Slot(self.owner, self.keys)


STAGE, GRADE = Slot("stage", ("name",)), Slot("grade", ("name",))
WITHIN, KIND = Slot("stage", ("within",)), Slot("stage", ("kind",))
SIZE, OPTIONAL = Slot("grade", ("size",)), Slot("branch", ("optional",))
SOURCE = Slot("grade", ("source",))
_HELD_IN_ROWS = ("name", "grades", "train", "branches")


@functools.cache
def slots_by_header() -> Mapping[str, Slot]:
    stage = {key: Slot("stage", (key,)) for key in Slot("stage", ()).expected.keys if key not in _HELD_IN_ROWS}
    grade = {key: Slot("grade", (key,)) for key in Slot("grade", ()).expected.keys if key != "name"}
    both = {f"{slots[key].owner}.{key}": slots[key] for slots in (stage, grade) for key in stage if key in grade}
    either = Slot("either", ("arrangements",))
    nesting = {"within": WITHIN, "kind": KIND, "optional": OPTIONAL}
    return {"stage": STAGE, "grade": GRADE, **(grade | stage | grade), "arrangements": either, **both, **nesting}


def slot_of(header: str) -> Slot | None:
    """Reads `MTTR [d]`, `mttr_days`, `min MTTR`, `base.grade` and `resources.area` alike."""
    name, unit = split_header(header)
    name = _OTHER_NAMES.get(folded(name), name)
    for word in PART_WORDS:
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
    for word, unit in _starting(rest, PART_WORDS) if expected.is_uncertain else ():
        if not unit or is_unit_for(unit, expected):
            return replace(slot, part=PART_WORDS[word], unit=header_unit(unit) if unit else None)
    return replace(slot, unit=header_unit(rest.replace("_", " "))) if is_unit_for(rest, expected) else None


def is_unit_for(words: str, expected: FieldType) -> bool:
    return expected.quantity is not None and is_unit_of(header_unit(words.replace("_", " ")), expected.quantity)
