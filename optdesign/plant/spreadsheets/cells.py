"""Read a cell as the type that the schema expects for its key."""

from __future__ import annotations

import functools
import re
import typing
from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from pydantic import BaseModel

from optdesign.core import quantities
from optdesign.core.errors import InstanceError, Location
from optdesign.core.fields import Reads, one_or_many, read_name, read_text
from optdesign.core.paths import keys_at, schema_at
from optdesign.core.quantities import Quantity
from optdesign.equipment.arrangement_words import IN_WORDS, OPEN
from optdesign.equipment.arrangements import Arrangement, read_arrangement
from optdesign.io.tables.cell_values import Value, without_label
from optdesign.io.tables.footnotes import without_mark
from optdesign.io.tables.grid import Cell, Unreadable, text_of
from optdesign.io.yaml import parse_value, scalar

_ARRANGEMENT = re.compile(
    rf"(?P<units>\d{{1,9}}) ?[xX×*хХ] ?(?P<size>\d{{1,4}}(?:[.,]\d{{1,12}})?) ?%|\b(?i:{IN_WORDS}|{OPEN})\b"
)
_SEPARATOR = re.compile(r"(?:[\s,;|/]|\bor\b)+")
_LISTED = re.compile(r"\s*(?:[;|]|,\s|(?<=[a-z]),|\bor\b)\s*")  # `2,5` may be one number
_AMOUNT = re.compile(r"[0-9]+(?:\.[0-9]+)? ?([a-z]*)")
_TEXT_READERS = (read_name, read_text)
_DASHES = ("-", "–", "—")


@dataclass(frozen=True)
class FieldType:
    """What the schema expects at a location."""

    keys: tuple[str, ...]
    quantity: Quantity | None
    is_uncertain: bool
    is_name: bool
    is_arrangement: bool
    is_list: bool
    takes_one: bool  # a single value is accepted for the list
    takes_any_key: bool

    @property
    def has_unit(self) -> bool:
        return self.quantity is not None and self.quantity.convert is not quantities.NUMBER.convert

    @property
    def is_money(self) -> bool:
        return self.quantity is not None and self.quantity.convert is quantities.MONEY.convert


@functools.lru_cache(maxsize=4096)
def field_type_at(model: type[BaseModel], location: Location) -> FieldType:
    parts, depth = schema_at(model, location)
    containers = [origin for part in parts if (origin := typing.get_origin(part)) in (tuple, Mapping)]
    outermost = containers[-depth] if depth else None
    reader = next((part for part in parts if isinstance(part, Reads)), None)
    if outermost is Mapping:
        reader = None
    return FieldType(
        keys=tuple(keys_at(model, location)),
        quantity=reader.quantity if reader else None,
        is_uncertain=bool(reader and reader.uncertain and not depth),
        is_name=Mapping not in containers and any(getattr(part, "func", None) in _TEXT_READERS for part in parts),
        is_arrangement=Arrangement in parts,
        is_list=outermost is tuple,
        takes_one=any(getattr(part, "func", None) is one_or_many for part in parts),
        takes_any_key=outermost is Mapping,
    )


def read_cell(cell: Cell, value: Value, error: str | None, expected: FieldType) -> Any:
    """`value`, or else `error`, comes from reading the cell as a number. Raises ValueError."""
    if isinstance(cell, Unreadable):
        raise ValueError(str(cell))
    if cell is None or (cell in _DASHES and not expected.is_money):  # to an accountant, a dash is zero
        return None
    if isinstance(cell, str) and cell.startswith('"' if expected.is_name and not expected.is_list else ("[", "{", '"')):
        try:
            return parse_value(cell)
        except InstanceError as invalid:
            if not expected.is_name:
                raise ValueError(invalid.problems[0].message) from None
    if expected.is_name:
        return text_of(cell)
    if expected.is_arrangement and isinstance(cell, str):
        return _arrangements(cell, expected.is_list)
    if error:
        raise ValueError(error)
    if not expected.has_unit:
        value = without_label(cell, value)
    if isinstance(cell, bool):
        return cell
    if isinstance(value, float):
        return whole_if_it_is(value)
    return _text(str(value), expected)


def whole_if_it_is(number: float) -> float:
    return int(number) if number.is_integer() and abs(number) < 1e15 else number


def read_amounts(cell: Cell, unit: str) -> list[Any] | None:
    """`never, 2, 4 yr` or `[2, 4]`; None for any other cell. A bare number has `unit`, or else the last one's."""
    if not isinstance(cell, str) or cell.startswith(("{", '"')):
        return None
    if cell.startswith("["):
        try:
            items = parse_value(cell)
        except InstanceError:
            return None
    elif len(items := _LISTED.split(cell.strip())) > 1:
        last = _AMOUNT.fullmatch(items[-1])
        unit = unit or (last[1] if last else "")
    else:
        return None
    is_bare = (unit and (amount := _AMOUNT.fullmatch(str(item))) and not amount[1] for item in items)
    return [f"{item} {unit}" if bare else item for item, bare in zip(items, is_bare, strict=True)]


def _are_same(one: str, other: str) -> bool:
    try:
        return read_arrangement(one) == read_arrangement(other)
    except ValueError:
        return False


def _arrangements(text: str, is_list: bool) -> str | list[str]:
    text = " ".join(without_mark(text).split())
    found = [
        f"{match['units']}x{match['size'].replace(',', '.')}%" if match["units"] else match[0]
        for match in _ARRANGEMENT.finditer(text)
    ]
    rest = _SEPARATOR.sub("", _ARRANGEMENT.sub("", text))
    if rest == "()" and len(found) == 2 and _are_same(*found):  # `2x100% (duty/standby)`
        found = found[:1]
    elif rest:
        return text  # validation of the plant reports it
    return found if is_list or len(found) != 1 else found[0]


def _text(text: str, expected: FieldType) -> Any:
    if expected.quantity is None:
        words = _SEPARATOR.split(text)
        if expected.is_list and len(words) > 1 and all(word.isalpha() for word in words):
            return words
        return scalar(text) if text.casefold() in ("true", "false") else text
    if not expected.has_unit and re.fullmatch(r"-?[0-9]+(\.[0-9]+)? ?%", text):
        return float(Decimal(text.rstrip(" %")).scaleb(-2))  # a factor of 60%
    return text


def set_nested(target: dict[str, Any], keys: tuple[str, ...], value: Any) -> bool:
    """Set a nested key. Returns False if it is already set, or a key above it holds a single value."""
    for key in keys[:-1]:
        inner = target.get(key, {})
        if not isinstance(inner, dict):
            return False
        target[key] = target = dict(inner)  # copied, as equal cells share one object
    if keys[-1] in target:
        return False
    target[keys[-1]] = value
    return True
