"""A plant as rows of cells. Each value takes the simplest form that reads back the same, or else inline YAML."""

from __future__ import annotations

import contextlib
import functools
import re
from collections.abc import Callable, Iterator
from decimal import Decimal
from typing import Any

from optdesign.core.distributions import BOUNDED, PARAMETERS
from optdesign.core.errors import Location
from optdesign.core.fields import FORMAT
from optdesign.core.paths import fields_at
from optdesign.io.tables import Table
from optdesign.io.tables.grid import Cell, Percent
from optdesign.io.yaml import inline
from optdesign.plant.schema import Plant
from optdesign.plant.spreadsheets.cells import FieldType, field_type_at, read_cell
from optdesign.plant.spreadsheets.nesting import BRANCH, BRANCHES, INNER_KEYS, TRAIN
from optdesign.plant.spreadsheets.reading import DEMAND, keys_of
from optdesign.plant.spreadsheets.slots import (
    GRADE,
    KIND,
    OPTIONAL,
    PARTS,
    SIZE,
    STAGE,
    WITHIN,
    Slot,
    slot_of,
    slots_by_header,
)
from optdesign.plant.spreadsheets.spare_parts import HEADERS, SPARE_PARTS

Keys = tuple[str, ...]

_ALWAYS = ("stage", "section", "grade", "arrangements", "mtbf", "failure_rate", "mttr", "cost")
_SIMPLE_KEY = re.compile(r"[^\W_]+(?:[ _-][^\W_]+)*")
_MOST_COLUMNS = 200
_ON_SHEETS = ((DEMAND, "sheet"), (SPARE_PARTS, "sheet"))


def _cell_for(value: Any, expected: FieldType) -> Cell:
    forms: list[Cell] = []
    if isinstance(value, bool):
        forms = [value]
    elif isinstance(value, int | float) and abs(value) < 1e300:
        forms = [float(value)]
    elif isinstance(value, str) and value == " ".join(value.split()) and value:
        is_percent = re.fullmatch(r"[0-9]{1,6}(\.[0-9]{1,6})?%", value) and not expected.is_name
        forms = [Percent(Decimal(value[:-1]).scaleb(-2)), value] if is_percent else [value]
    elif isinstance(value, list) and value and all(isinstance(item, str) and item.isprintable() for item in value):
        forms = [" ".join(value).strip() or None]
    for cell in forms:
        values, errors = Table([("", [cell])], [1], "", point="certain").columns[0].attempt_values()
        with contextlib.suppress(ValueError):
            back = read_cell(cell, values[0], errors.get(0), expected)
            # Where a single value is accepted for a list, the two are equivalent.
            if back == value or (expected.is_list and expected.takes_one and value in ([back], *_only(back))):
                return cell
    text = inline(value)
    return f'"{text}"' if isinstance(value, str) and text == value else text


def _only(items: Any) -> list[Any]:
    return items if isinstance(items, list) and len(items) == 1 else []


def _flattened(keys: Keys, value: Any, reads_back: Callable[[Keys], bool]) -> Iterator[tuple[Keys, Any]]:
    """Flatten nested mappings to key paths, as far as their dotted names read back correctly."""
    inner = [(*keys, key) for key in value] if isinstance(value, dict) and not value.keys() & PARAMETERS else []
    if inner and all(_SIMPLE_KEY.fullmatch(path[-1]) and reads_back(path) for path in inner):
        for path in inner:
            yield from _flattened(path, value[path[-1]], reads_back)
    elif value is not None:
        yield keys, value


def meaning(location: Location) -> str:
    field = fields_at(Plant, location[:-1]).get(str(location[-1]))
    return (field.description or "").replace("`", "") if field else ""


def plant_rows(data: dict[str, Any]) -> list[list[Cell]]:
    """Key, value and meaning. Simple keys that are unset follow the others, ready to fill in."""
    settings = {"format": FORMAT} | {key: value for key, value in data.items() if key != "stages"}
    stated = dict(_flattened((), settings, lambda keys: keys not in _ON_SHEETS and keys_of(".".join(keys)) == keys))
    groups = dict.fromkeys([(), ("economics",), ("constraints",), *(keys[:1] for keys in stated if len(keys) > 1)])
    rows: list[list[Cell]] = []
    for group in groups:
        own = [keys for keys in stated if (keys[:1] if len(keys) > 1 else ()) == group]
        known = [(*group, key) for key in field_type_at(Plant, group).keys] if group not in stated else []
        unset = [keys for keys in known if keys not in stated and is_plain(field_type_at(Plant, keys))]
        for keys in own + unset:
            cell = _cell_for(stated[keys], field_type_at(Plant, keys)) if keys in stated else None
            rows.append([".".join(keys), cell, meaning(keys)])
        rows.append([])
    return rows


def demand_rows(levels: list[dict[str, Any]]) -> list[list[Cell]]:
    expected = field_type_at(Plant, (DEMAND, 0, "rate"))
    cell_for = functools.cache(lambda value: None if value is None else _cell_for(value, expected))
    return [[cell_for(level.get(key)) for key in ("rate", "share")] for level in levels]


def part_rows(parts: list[dict[str, Any]]) -> list[list[Cell]]:
    types = {key: field_type_at(Plant, (SPARE_PARTS, 0, key)) for key in HEADERS}
    return [[None if part.get(key) is None else _cell_for(part[key], types[key]) for key in types] for part in parts]


def outline_of(
    entries: list[dict[str, Any]], within: Any = None, outer: str | None = None, depth: int = 0
) -> Iterator[tuple[dict[str, Any], Any, str | None, int]]:
    """Each entry, followed by those inside it, with the name of its block, its own kind if a block, and its depth."""
    for entry in entries:
        kind = BRANCH if outer == BRANCHES else next((kind for kind in (TRAIN, BRANCHES) if entry.get(kind)), None)
        yield entry, within, kind, depth
        if kind:
            yield from outline_of(entry[INNER_KEYS[kind]], entry["name"], kind, depth + 1)


def is_plain(expected: FieldType) -> bool:
    return not (expected.keys or expected.is_list or expected.takes_any_key)


def stage_rows(stages: list[dict[str, Any]]) -> tuple[dict[str, Slot], list[list[Cell]]]:
    """The columns by header, and one row a grade. A stage's own keys are in its first row."""
    rows = _StageRows(flattens=True).of(stages)
    if len({slot for row in rows for slot in row}) > _MOST_COLUMNS:
        rows = _StageRows(flattens=False).of(stages)
    known = slots_by_header()
    used = dict.fromkeys(slot for row in rows for slot in row)
    slots = dict.fromkeys([*(known[header] for header in _ALWAYS), *used])
    order = list(
        dict.fromkeys(["stage", "within", "kind", *_ALWAYS[:4], "max_units", "size", "optional", *_ALWAYS, *known])
    )
    wholes = list(dict.fromkeys(slot.whole for slot in slots))

    def rank(slot: Slot) -> tuple[int, int, int]:
        first = order.index(Slot(slot.owner, slot.keys[:1]).header)
        return first, wholes.index(slot.whole), (None, *PARTS).index(slot.part)

    columns = {slot.header: slot for slot in sorted(slots, key=rank)}
    return columns, [[row.get(slot) for slot in columns.values()] for row in rows]


class _StageRows:
    def __init__(self, *, flattens: bool) -> None:
        self.flattens = flattens
        self._readable: dict[Slot, bool] = {}

    def of(self, stages: list[dict[str, Any]]) -> list[dict[Slot, Cell]]:
        rows = []
        for stage, within, kind, _ in outline_of(stages):
            keys = {key: value for key, value in stage.items() if key not in ("grades", *INNER_KEYS.values())}
            own = {
                slot: _cell_for(value, slot.expected)
                for slot in (SIZE, OPTIONAL)
                if kind == BRANCH and (value := keys.pop(slot.keys[0], None)) is not None
            }
            own |= self._cells("stage", keys) | ({KIND: kind} if kind else {})
            for grade in stage.get("grades") or [{}]:
                named = {STAGE: stage["name"], GRADE: grade.get("name", "")} | (
                    {} if within is None else {WITHIN: within}
                )
                names = {slot: " ".join(str(name).split()) or None for slot, name in named.items()}
                rows.append(own | self._cells("grade", grade) | names)
                own = {}
        return rows

    def _reads_back(self, slot: Slot) -> bool:
        if slot not in self._readable:
            self._readable[slot] = self.flattens and slot_of(slot.header) == slot
        return self._readable[slot]

    def _cells(self, owner: Any, item: dict[str, Any]) -> dict[Slot, Cell]:
        cells: dict[Slot, Cell] = {}
        for key, whole in item.items():
            for keys, value in _flattened((key,), whole, lambda keys: self._reads_back(Slot(owner, keys))):
                slot = Slot("either" if (owner, key) == ("stage", "arrangements") else owner, keys)
                cells |= self._range(slot, value) or {slot: _cell_for(value, slot.expected)}
        return cells

    def _range(self, slot: Slot, value: Any) -> dict[Slot, Cell]:
        """A bounded distribution, in `min`, `mode` and `max` columns."""
        family = next((key for key in value if key in BOUNDED), None) if isinstance(value, dict) else None
        if family is None or not isinstance(value[family], list):
            return {}
        unit = value.get("unit")
        if value.keys() - {family, "unit"} or not (unit is None or re.fullmatch(r"[\w/%]+( \w+)*", str(unit))):
            return {}
        points = zip(PARAMETERS[family], value[family], strict=True)
        parts: dict[str, Cell] = {part: _cell_for(point, slot.expected) for part, point in points}
        parts |= {"distribution": "pert" if family == "pert" else None, "unit": unit}
        cells: dict[Slot, Cell] = {
            Slot(slot.owner, slot.keys, part): cell for part, cell in parts.items() if cell is not None
        }
        return cells if all(map(self._reads_back, cells)) else {}


def guide_rows() -> list[list[Cell]]:
    """Every column that the sheet `stages` may have."""
    notes = {
        "stage": "the stage's name; stages are in series, and each has one row a grade",
        "within": "the block that the row is in, by the name in that block's own row",
        "kind": "in a block's own row: train (like trains), branches (unlike paths) or branch (one such path)",
        "size": "of a branch, or with max_units of a catalogue unit, as a share of the duty",
        "grade": "the name of the equipment on offer",
        "arrangements": "sparing choices, separated by spaces: 1x100% 2x100%; a later row that differs has its own",
    }
    return [
        [
            header,
            "stage" if slot.owner == "either" else slot.owner,
            notes.get(header) or meaning(slot.location),
        ]
        for header, slot in slots_by_header().items()
        if header not in ("mttres", "stage.arrangements")
    ]
