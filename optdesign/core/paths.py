"""Paths name a value in a file, list items by name: `stages.stage 4.grades.standard.mttr`."""

from __future__ import annotations

import functools
import typing
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from pydantic import AliasChoices, BaseModel, WrapValidator
from pydantic.fields import FieldInfo

from optdesign.core.distributions import PARAMETERS
from optdesign.core.errors import InstanceError, Location, Problem, suggest
from optdesign.core.fields import Reads
from optdesign.core.synonyms import key_for

_LISTS_OF_BLOCKS = ("stages", "train", "branches")


def name_of(item: object) -> str | None:
    name = item.get("name") if isinstance(item, (dict, Mapping)) else None
    return " ".join(str(name).split()) if isinstance(name, (str, int, float)) else None


def path_of(data: object, location: Location) -> str:
    words = []
    for step in location:
        data = value_at(data, (step,))
        words.append((name_of(data) or str(step)) if isinstance(step, int) else step)
    return ".".join(words)


def value_at(data: Any, location: Location) -> Any:
    for step in location:
        if isinstance(data, list) and isinstance(step, int) and step < len(data):
            data = data[step]
        elif isinstance(data, (dict, Mapping)):  # a dict is told far sooner than a Mapping
            data = data.get(step)
        else:
            return None
    return data


def blocks_in(data: object, at: Location = ()) -> Iterator[tuple[Location, Any]]:
    """Each entry of `stages` with its location, followed by the entries inside it."""
    for key in _LISTS_OF_BLOCKS if isinstance(data, (dict, Mapping)) else ():
        listed = data.get(key)  # type: ignore[attr-defined]
        for index, entry in enumerate(listed) if isinstance(listed, list) else ():
            yield (*at, key, index), entry
            if type(entry) is not dict or not entry.keys().isdisjoint(_LISTS_OF_BLOCKS):
                yield from blocks_in(entry, (*at, key, index))


def locate(data: object, path: str, schema: type[BaseModel], *, any_case: bool = False) -> Location:
    """Where `path` points. Its keys may be absent from the file if the schema knows them; its names may not."""
    location: Location = ()
    rest = str(path).strip()
    while rest:
        here = value_at(data, location)
        steps = _steps_from(here, keys_at(schema, location))
        if location == ("stages",):  # names are unique, so an inner stage needs no path through the blocks around it
            steps = {name: at[1:] for at, entry in blocks_in(data) if at[2:] and (name := name_of(entry))} | steps
        # The longest match, since a name may hold dots.
        word = max((word for word in steps if rest == word or rest.startswith(word + ".")), key=len, default=None)
        if word is None and any_case:
            alike = [word for word in steps if f"{rest}.".lower().startswith(f"{word}.".lower())]
            word = alike[0] if len(alike) == 1 else None
        if word is None and (usual := key_for(rest.split(".")[0])) and usual in steps and isinstance(here, Mapping):
            word = rest.split(".")[0]
            steps[word] = (usual,)
        if word is None:
            word = rest.split(".")[0]
            if location[-1:] != ("resources",) and not (location and word in (*PARAMETERS, "unit")):
                under = f" under {path_of(data, location)}" if location else ""
                hint = suggest(word, steps) if steps else "the file has nothing there"
                raise InstanceError(Problem(f"there is no {word!r}{under}; {hint}", str(path)))
        location, rest = (*location, *steps.get(word, (word,))), rest[len(word) + 1 :]
    if not location:
        raise InstanceError("a path is empty; write one such as economics.hurdle")
    return location


def _steps_from(here: object, known_keys: Sequence[str]) -> dict[str, Location]:
    if isinstance(here, list):
        return {name_of(item) or str(index): (index,) for index, item in enumerate(here)}
    return {key: (key,) for key in (*(here if isinstance(here, Mapping) else ()), *known_keys)}


def with_value(data: Any, location: Location, value: object, displaced: Sequence[str] = ()) -> Any:
    """A copy that shares all it does not change. None removes the key; so go the `displaced` keys beside it."""
    step, rest = location[0], location[1:]
    if rest:
        value = with_value(value_at(data, (step,)), rest, value, displaced)
    if isinstance(step, int):
        return [*data[:step], *([] if value is None else [value]), *data[step + 1 :]]
    kept = dict(data) if isinstance(data, Mapping) else {}
    kept[step] = value
    gone = {step} if value is None else set() if rest else set(displaced) - {step}
    return {key: item for key, item in kept.items() if key not in gone}


def _parts(annotation: Any) -> list[Any]:
    """An annotation with all that is nested in it, outermost first."""
    inside = (
        (annotation.json_schema_input_type,) if isinstance(annotation, WrapValidator) else typing.get_args(annotation)
    )
    return [annotation, *(part for inner in inside for part in _parts(inner))]


@functools.cache
def _fields(model: type[BaseModel]) -> dict[str, FieldInfo]:
    """By each spelling that a file may use."""
    model.model_rebuild()
    fields = {}
    for key, field in model.model_fields.items():
        alias = field.validation_alias
        for spelling in alias.choices if isinstance(alias, AliasChoices) else [alias or key]:
            fields[str(spelling)] = field
    return fields


def models_in(parts: Sequence[Any]) -> list[type[BaseModel]]:
    """A union has several, such as the kinds of block."""
    return list(dict.fromkeys(part for part in parts if isinstance(part, type) and issubclass(part, BaseModel)))


@functools.lru_cache(maxsize=4096)
def _parts_under(models: tuple[type[BaseModel], ...], key: str) -> tuple[list[Any], int]:
    fields = [_fields(model)[key] for model in models if key in _fields(model)]
    each = [[*field.metadata, *_parts(field.annotation)] for field in fields] or [[]]
    depth = sum(typing.get_origin(part) in (tuple, Mapping) for part in each[0])
    return [*each[0], *(model for parts in each[1:] for model in models_in(parts))], depth


def schema_at(schema: type[BaseModel], location: Location) -> tuple[list[Any], int]:
    """The type's parts at a location, and how many list or mapping levels lie between it and its items."""
    parts: list[Any] = [schema]
    depth = 0
    for step in location:
        parts, depth = (parts, depth - 1) if depth else _parts_under(tuple(models_in(parts)), str(step))
    return parts, depth


@functools.lru_cache(maxsize=4096)
def fields_at(schema: type[BaseModel], location: Location) -> dict[str, FieldInfo]:
    """The keys allowed at a location. Of a key that several models of a union have, the first's field."""
    parts, depth = schema_at(schema, location)
    fields: dict[str, FieldInfo] = {}
    for model in () if depth else models_in(parts):
        fields |= {key: field for key, field in _fields(model).items() if key not in fields}
    return fields


def keys_at(schema: type[BaseModel], location: Location) -> list[str]:
    return list(fields_at(schema, location))


def reader_at(schema: type[BaseModel], location: Location) -> Reads | None:
    """How the quantity at a location is read, if it is one."""
    parts, depth = schema_at(schema, location)
    return next((part for part in parts if isinstance(part, Reads) and not depth), None)
