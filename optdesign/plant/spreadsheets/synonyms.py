"""Headers in the field's own words: `Tag`, `MTTF`, `λ`, `MDT`, `CAPEX`, `Redundancy`."""

from __future__ import annotations

import collections
import contextlib
import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace

from optdesign.core.quantities import Quantity
from optdesign.equipment.arrangement_words import IN_WORDS
from optdesign.equipment.grade import FAILURE_KEYS
from optdesign.io.tables import Column
from optdesign.io.tables.grid import text_of, words_of
from optdesign.io.tables.vocabulary import SYNONYMS, names_of, unit_in_words
from optdesign.plant.spreadsheets.nesting import INNER_KEYS, KIND_WORDS
from optdesign.plant.spreadsheets.slots import (
    GRADE,
    KIND,
    OPTIONAL,
    PART_WORDS,
    SIZE,
    STAGE,
    WITHIN,
    Slot,
    slots_by_header,
)

_KEYS = ("mtbf", "failure_rate", "availability", "mttr", "repair_cost", "annual_cost", "cost", "arrangements")
_EVERYDAY_WORDS = ("size", "impact", "existing", "kind", "optional", "restart", "changeover")
_ARRANGEMENT = re.compile(
    rf"\d ?[x×*] ?(?:[\d.,]+ ?%|100\b|50\b)|^(?:{IN_WORDS})\b|^(?:2 ?)?n\b(?![/.]a)", re.IGNORECASE
)
_NUMBER = re.compile(r"[{\[]|\D{0,5}\d")


def meant_by(column: Column) -> Iterator[tuple[int, Slot]]:
    """Each key that a header may stand for, with the rank of that name among the key's names."""
    for key in ("stage", "grade", "within", *_KEYS):
        slot = slots_by_header()[key]
        quantity = slot.expected.quantity
        for name, part in _names_and_parts(column, key, quantity):
            is_vague = name in ("repair", "failures") and not _has_unit(column, quantity)
            if name in SYNONYMS[key] and not is_vague and (part is None or slot.expected.is_uncertain):
                yield SYNONYMS[key].index(name), replace(slot, part=part)
                break


def _has_unit(column: Column, quantity: Quantity | None) -> bool:
    return quantity is not None and unit_in_words(column.header, quantity)[1] is not None


def _names_and_parts(column: Column, key: str, quantity: Quantity | None) -> Iterator[tuple[str, str | None]]:
    names = names_of(column.header, quantity)
    for name in names:
        for word, part in PART_WORDS.items():
            is_minutes = word == "min" and (key == "mttr" and not name.startswith("min ") and column.unit == "min")
            bare = name.removeprefix(f"{word} ") if part != "unit" else name
            bare = bare.removesuffix(f" {word}")
            if bare != name and not is_minutes and name not in SYNONYMS[key]:
                yield bare, part
        yield name, None
        # `MTBF/MTTF` and `Mean time to repair (MTTR)` say one thing twice.
        yield from (
            (own, None)
            for own in SYNONYMS[key]
            if name.removeprefix(f"{own} ") in SYNONYMS[key] and name.startswith(own)
        )


def by_synonym(columns: Collection[Column], slots: dict[Slot, Column], claimed: Collection[Slot]) -> dict[Slot, Column]:
    """Columns for the keys that no header gives by its own name."""
    meant = [(rank, slot, column) for column in columns for rank, slot in meant_by(column) if slot not in slots]
    candidates = [(rank, slot, column) for rank, slot, column in meant if _fits(column, slot)]
    candidates.sort(key=lambda each: (each[1] in (GRADE, WITHIN), each[1] == STAGE and _is_numbering(each[2]), each[0]))
    stated = [slots[slot] for slot in slots if slot.keys[0] in FAILURE_KEYS]
    needs_mttr = not stated or any(FAILURE_KEYS.get(slot.keys[0]) for slot in slots)
    fitting = [slot for _, slot, _ in candidates]
    found: dict[Slot, Column] = {}
    for _, slot, column in candidates:
        taken = slots | found
        if slot in taken or slot in claimed or slot.whole in claimed or column in found.values():
            continue
        if slot.keys[0] == "mttr" and (Slot("grade", ("mttres",)) in slots or not (needs_mttr or _has_times(found))):
            continue
        if slot.keys[0] in FAILURE_KEYS and any(_overlap(column, other) for other in stated):
            continue
        if slot.part in (None, "mode") and any(other.whole == slot.whole and other.part == "mode" for other in slots):
            continue
        if slot.part in ("min", "max") and slot.whole in slots and not _has_both_ends(slot, [*slots, *fitting]):
            continue
        if slot == WITHIN and not _names_blocks(column, taken):
            continue
        if slot != GRADE or (STAGE in taken and _has_repeats(taken[STAGE])):
            found[slot] = column
    return found


def _has_both_ends(slot: Slot, slots: Collection[Slot]) -> bool:
    return all(replace(slot, part=part) in slots for part in ("min", "max"))


def _names_blocks(column: Column, slots: Mapping[Slot, Column]) -> bool:
    """In an asset register, a parent is no block: it has no row, or it fails in its own right."""
    if STAGE not in slots:
        return False
    failures = [other.stored for slot, other in slots.items() if slot.keys[0] in FAILURE_KEYS]
    names, parents = slots[STAGE].stored, set(column.stored) - {None}
    rows = [row for row, name in enumerate(names) if name in parents]
    return parents <= set(names) and all(cells[row] is None for cells in failures for row in rows)


def holds_something_else(column: Column, slot: Slot, slots: Mapping[Slot, Column]) -> bool:
    """Whether a header such as `Size` or `Impact` is the list's own word, over `6 inch` or `high`."""
    key, expected = slot.keys[0], slot.expected
    if slot == WITHIN and column.name != key and STAGE in slots and not column.is_empty:
        names = {words_of(str(text_of(cell))) for cell in slots[STAGE].stored}
        return names.isdisjoint(words_of(str(text_of(cell))) for cell in column.stored if cell is not None)
    if key not in _EVERYDAY_WORDS or len(slot.keys) > 1:
        return False
    texts = collections.Counter(str(text_of(cell)) for cell in column.stored if cell not in (None, "-", "–", "—"))
    if not texts:
        return False
    if slot in (KIND, OPTIONAL) and WITHIN not in slots:
        return slot == OPTIONAL or not any(text.casefold() in INNER_KEYS for text in texts)
    if slot == SIZE and WITHIN not in slots and not any(other.keys == ("max_units",) for other in slots):
        return True
    if expected.quantity is None:
        words = KIND_WORDS if slot == KIND else ("true", "false", "yes", "no", "y", "n", "1", "0")
        return 2 * sum(count for text, count in texts.items() if text.casefold() in words) < texts.total()
    fitting = 0
    for value in column.attempt_values(slot.unit or "")[0]:
        with contextlib.suppress(ValueError):
            fitting += str(value).startswith("{") or expected.quantity.unchecked(value) is not None
    return 2 * fitting < texts.total()


def _has_times(slots: Collection[Slot]) -> bool:
    return any(FAILURE_KEYS.get(slot.keys[0]) for slot in slots)


def _overlap(column: Column, other: Column) -> bool:
    return any(None not in pair for pair in zip(column.stored, other.stored, strict=True))


def _has_repeats(column: Column) -> bool:
    return None in column.stored or len(set(column.stored)) < len(column.stored)


def _is_numbering(column: Column) -> bool:
    """`Item` often numbers the rows, beside a column that names them."""
    texts = [text_of(cell) or "" for cell in column.stored if cell is not None]
    return words_of(column.name) == "item" and 2 * sum(text[0].isdigit() for text in texts) > len(texts)


def _fits(column: Column, slot: Slot) -> bool:
    """A familiar header may hold something else, as `Configuration` holds `vertical`, so the cells decide."""
    texts = collections.Counter(text_of(cell) or "" for cell in column.stored if cell not in (None, "-", "–", "—"))
    if slot.expected.is_name or slot.part in ("unit", "distribution"):
        return bool(texts)
    fits = _ARRANGEMENT.search if slot.expected.is_arrangement else _NUMBER.match
    return bool(texts) and 2 * sum(count for text, count in texts.items() if fits(text)) >= texts.total()
