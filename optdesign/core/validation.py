"""From a mapping to a model, with every mistake in one list. Serves every kind of file."""

from __future__ import annotations

import numbers
import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, TypeVar

import numpy as np
from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from optdesign.core import limits
from optdesign.core.errors import InstanceError, Location, Problem, shown, suggest
from optdesign.core.fields import read_format
from optdesign.core.paths import keys_at, locate, name_of, path_of, value_at, with_value
from optdesign.core.synonyms import key_for

M = TypeVar("M", bound=BaseModel)

_SCALARS = frozenset({str, float, int, bool, type(None)})
_EXPECTED = {
    "model_type": "must be a set of keys, written `key: value`",
    "dict_type": "must be a set of keys, written `key: value`",
    "mapping_type": "must be a set of keys, written `key: value`",
    "tuple_type": "must be a list, each entry starting with `- `",
    "bool_type": "must be true or false",
    "bool_parsing": "must be true or false",
}


def mistake(data: object, location: Location, message: str, *, quote: bool = True) -> Problem:
    """A problem at a location in `data`, with its path and, if `quote`, the value that stands there."""
    found = value_at(data, location)
    quoted = shown(found) if quote and found is not None else None
    return Problem(message, path_of(data, location) or None, quoted, location=location)


def plain(data: object) -> dict[str, Any]:
    """A private copy in plain dicts, lists and scalars, within the limits on nesting and size."""
    if not isinstance(data, Mapping):
        raise InstanceError(Problem("the top level must be a set of keys, written `key: value`", found=shown(data)))
    values = 0

    def copied(value: Any, depth: int) -> Any:
        nonlocal values
        kind = type(value)
        if kind is not dict and kind is not list:
            if isinstance(value, np.generic | np.ndarray):
                return copied(value.tolist(), depth)
            if kind in _SCALARS:
                return value
            if not isinstance(value, Mapping | list | tuple):
                return float(value) if isinstance(value, numbers.Real) else str(value)
        values += len(value)
        if depth > limits.NESTING:
            raise InstanceError(f"the input is nested past the limit of {limits.NESTING} levels")
        if values > limits.VALUES:
            raise InstanceError(f"the input is past the limit of {limits.VALUES:,} values")
        copy: Any
        if kind is list or (kind is not dict and not isinstance(value, Mapping)):
            copy = list(value)
            for index, item in enumerate(value):
                if type(item) not in _SCALARS:
                    copy[index] = copied(item, depth + 1)
            return copy
        copy = {}
        for key, item in value.items():
            copy[key if type(key) is str else str(key)] = item if type(item) in _SCALARS else copied(item, depth + 1)
        return copy

    return copied(data, 1)


def overridden(data: dict[str, Any], overrides: Mapping[str, Any] | None, schema: type[BaseModel]) -> dict[str, Any]:
    """`data` with each path set. A value replaces its other spellings, as `mtbf` does `failure_rate`."""
    problems: list[Problem] = []
    for path, value in plain(overrides or {}).items():
        try:
            location = locate(data, path, schema)
        except InstanceError as error:
            problems += error.problems
            continue
        spellings = next((keys for keys in _SAME_VALUE if location[-1] in keys), ())
        data = with_value(data, location, value, spellings)
    if problems:
        raise InstanceError(problems)
    return data


_SAME_VALUE = (("mtbf", "failure_rate", "records"), ("mttr", "mttres"))


def refuse_later_format(data: Mapping[str, Any]) -> None:
    """A later format's keys would all be unknown; say that one thing instead."""
    try:
        read_format(data.get("format", 1))
    except ValueError as error:
        raise InstanceError(mistake(data, ("format",), str(error))) from None


def validate(schema: type[M], data: dict[str, Any], *, hours_per_year: float = 8760, more: Iterable[Problem] = ()) -> M:
    """The model of a whole file, or an InstanceError with its mistakes and the caller's `more`."""
    refuse_later_format(data)
    problems = list(more)
    model = attempt(schema, data, (), data, hours_per_year, problems)
    if model is None or problems:
        raise InstanceError(problems)
    return model


def attempt(
    schema: type[M],
    raw: object,
    at: Location,
    data: object,
    hours_per_year: float,
    problems: list[Problem],
    whole: type[BaseModel] | None = None,
) -> M | None:
    """Validate `raw`, the part of `data` at `at`, adding its mistakes to `problems`. `whole` is `data`'s schema."""
    try:
        return schema.model_validate(raw, context=hours_per_year)
    except ValidationError as error:
        problems += (_explained(detail, schema, at, data, whole) for detail in error.errors(include_url=False)[:1000])
        return None


def _explained(
    detail: ErrorDetails, schema: type[BaseModel], at: Location, data: object, whole: type[BaseModel] | None
) -> Problem:
    inner = tuple(step for step in detail["loc"] if step != "[key]")
    location = (*at, *inner)
    if location and isinstance(location[-1], int) and not isinstance(value_at(data, location[:-1]), list):
        location = location[:-1]  # one value, written where a list may stand
    match detail["type"]:
        case "missing":
            return mistake(data, location, f"is missing; add `{location[-1]}`")
        case "extra_forbidden":
            own, key = keys_at(schema, inner[:-1]), str(inner[-1])
            of_any_kind = keys_at(whole, location[:-1]) if whole else own
            return mistake(data, location, _unknown(key, own if key in of_any_kind else of_any_kind), quote=False)
        case "value_error":
            message = str(detail["ctx"]["error"])
        case kind:
            message = _EXPECTED.get(kind, detail["msg"][0].lower() + detail["msg"][1:])
    if detail["input"] is None:
        return mistake(data, location, "has no value; give one, or remove the key")
    return mistake(data, location, message)


def _unknown(key: str, known: list[str]) -> str:
    if key in known:
        return "is given twice, under two spellings; remove one"
    if (usual := key_for(key)) in known:
        return f"is another name for `{usual}`; give it once, as `{usual}`"
    if re.match(r"\w+:\S", key):
        return "unknown key; put a space after the colon"
    if key[:1].isdigit():
        return "unknown key; inside { } a comma starts a new key, so write numbers without commas"
    return f"unknown key; {suggest(key, known)}"


def repeated_names(data: object, location: Location) -> Iterator[Problem]:
    """Items of the list at `location` that take an earlier item's name."""
    items = value_at(data, location)
    seen = set()
    for index, item in enumerate(items if isinstance(items, list) else ()):
        name = name_of(item)
        if name is not None and name in seen:
            yield mistake(data, (*location, index, "name"), "this name is already in use; give each its own")
        seen.add(name)
