"""A plant's keys in the field's other words, and values that are valid but easily mistaken."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any

from optdesign.core import units
from optdesign.core.errors import Location, Problem, first_few
from optdesign.core.paths import keys_at, path_of, reader_at
from optdesign.core.synonyms import key_for
from optdesign.equipment.arrangement_words import voting_doubt
from optdesign.io.document import Document
from optdesign.io.yaml import thousands_doubt
from optdesign.plant.schema import Plant

_SMALL_PERCENT = re.compile(r"(0?\.[0-9]+|1(?:\.0*)?) ?%")
_PLAIN = re.compile(r"[0-9.]+ ?(?:h|d|yr|k|/yr)?|[0-9]+x[0-9]+%")  # most values; they raise no doubt
_LISTS = ("stages", "grades", "train", "branches")


def doubt_about(key: str, text: str) -> str | None:
    if key in ("arrangements", "arrangement"):
        return voting_doubt(text)
    if key in ("availability", "switch_success") and (match := _SMALL_PERCENT.fullmatch(text)) and float(match[1]):
        share = float(match[1])
        return (
            f"is read as {share:g}%, which is almost never; if the fraction {share:g} is meant, "
            f"write {100 * share:.10g}%, or take the % away"
        )
    return units.doubt_about(text)


def with_usual_keys(document: Document) -> Document:
    """The document with `mttf` as `mtbf`, and so on. An error at such a key keeps its line."""
    renamed: dict[Location, str] = {}

    def visit(item: dict[str, Any], at: Location) -> dict[str, Any]:
        for key in list(item):
            if key in _LISTS and isinstance(entries := item[key], list):
                before = len(renamed)
                entries = [
                    visit(each, (*at, key, n)) if isinstance(each, dict) else each for n, each in enumerate(entries)
                ]
                item = item | {key: entries} if len(renamed) > before else item
            elif (usual := key_for(key)) and usual not in item and {usual, key} & {*keys_at(Plant, at)} == {usual}:
                renamed[*at, usual] = key
                item = {usual if each == key else each: value for each, value in item.items()}
        return item

    def as_written(problems: Sequence[Problem]) -> list[Problem]:
        def written(at: Location) -> Location:
            return tuple(renamed.get(at[: index + 1], step) for index, step in enumerate(at))

        return [replace(each, location=written(each.location)) if each.location else each for each in problems]

    def as_usual(at: Location) -> Location:
        usual: Location = ()
        for step in at:
            key = key_for(str(step))
            usual += (key if key and renamed.get((*usual, key)) == step else step,)
        return usual

    data = visit(document.data, ())
    if not renamed:
        return document
    doubts = [replace(each, location=as_usual(each.location or ())) for each in document.doubts]
    return replace(document, data=data, locators=(as_written, *document.locators), doubts=tuple(doubts))


def value_doubts(data: dict[str, Any], *, with_stages: bool) -> list[str]:
    """An equipment list has doubts of its own, which name their cells, so its stages are passed over."""
    doubts: dict[str, list[Location]] = {}
    currencies: dict[str, Location] = {}
    if units.is_currency(data.get("currency")):
        currencies[units.same_currency(data["currency"])] = ("currency",)
    for at, text in _texts({key: value for key, value in data.items() if with_stages or key != "stages"}, ()):
        key = next(str(step) for step in reversed(at) if isinstance(step, str))
        if key in ("name", "note", "like", "grade", "section", "currency"):
            continue
        if doubt := doubt_about(key, text):
            doubts.setdefault(doubt, []).append(at)
        if (currency := units.without_currency(text)[1]) and _is_money(data, at):
            currencies.setdefault(units.same_currency(currency), at)
    warnings = [
        f"{path_of(data, places[0])}{f' and {len(places) - 1:,} more' * (len(places) > 1)}: {doubt}"
        for doubt, places in doubts.items()
    ]
    first = next(iter(currencies), "")
    warnings += [
        f"{path_of(data, at)}: is in {currency}, but {path_of(data, currencies[first])} is in {first}; "
        "nothing is converted, so give all money in one currency"
        for currency, at in currencies.items()
        if not units.may_be_same(first, currency)
    ]
    return list(first_few(warnings, "values"))


def setting_doubts(plant: Plant, path: str, values: Iterable[Any]) -> tuple[str, ...]:
    """Of values that a study gives one path, as `--set` would warn of each."""
    found: dict[str, None] = {}
    for text in dict.fromkeys(value.strip() for value in values if isinstance(value, str)):
        if thousands_doubt(text):
            found |= dict.fromkeys(
                Document(plant._source).with_overrides({path: text}, Plant).with_doubts(Plant).notices
            )
        elif not _PLAIN.fullmatch(text) and (doubt := doubt_about(path.rpartition(".")[2], text)):
            found[f"{path}: {doubt}"] = None
    return tuple(first_few(found, "values"))


def _is_money(data: dict[str, Any], at: Location) -> bool:
    return any(
        (reader := reader_at(Plant, at[:end])) and reader.quantity.kind == "money" for end in range(len(at), 0, -1)
    )


def _texts(value: Any, at: Location) -> Iterator[tuple[Location, str]]:
    for step, item in value.items() if isinstance(value, dict) else enumerate(value):
        if type(item) is str:
            if step != "name" and not _PLAIN.fullmatch(item):
                yield (*at, step), item
        elif isinstance(item, (dict, list)):
            yield from _texts(item, (*at, step))
