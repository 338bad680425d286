"""Warnings about a list that reads without error, but may not mean what it seems to."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import Any

from optdesign.core import units
from optdesign.core.errors import shown
from optdesign.core.quantities import DURATION, MONEY, RATE
from optdesign.io.tables import Column, Table
from optdesign.io.tables.grid import text_of, words_of
from optdesign.io.tables.vocabulary import SYNONYMS
from optdesign.plant.doubts import doubt_about
from optdesign.plant.spreadsheets.slots import Slot
from optdesign.plant.spreadsheets.synonyms import meant_by

_TWIN = re.compile(r"(.*(?:\d[ -]?|[ _-]))(?:[A-D]|[RS])|(.*?)[ (-]+(?:duty|stand-?by|spare)\)?", re.IGNORECASE)
_PAIR = re.compile(r"(?:\d[ -]?|[ _-])A ?[/&+,] ?[BS]\b", re.IGNORECASE)
_SCOPES = re.compile(r"\b(?:status|state|active|in service|in use|scope|include[d]?|critical\w*|obsolete|deleted)\b")
_PLACES = re.compile(r"\b(?:site|plant|facility|station|platform|location|installation|train|line|case|scenario)\b")
_AGES = re.compile(r"\b(?:age|running hours|run hours|operating hours|year installed|install\w* (?:year|date))\b")
_SHARES = re.compile(r"\b(?:duty|standby|spares?|spared|bypass\w*|capacity|size|utili[sz]ation|required|needed)\b")
_TELLING = re.compile(
    r"\bin (?:minutes|days|weeks|months|years|thousands|millions|k[$€£]|[km]usd)|\d ?[x×] ?\d+ ?%|\doo\d"
    r"|\b(?:spared|installed spare|duty ?/ ?stand-?by|decommissioned|mothballed|demolished|out of service)\b",
    re.IGNORECASE,
)
_FIGURES = re.compile(
    r"\b(?:mtbf|mttf|mttr|mdt|down ?time|outage|lead time|delay|logistics?|wait\w*|mobili[sz]ation|repair|failures?"
    r"|cost|price)\b"
)


def note_left_columns(table: Table, left: Sequence[Column], columns: Mapping[Slot, Column]) -> None:
    """Name the doubt about each column that is left out, and could change the answer."""
    for column in left:
        texts = list(dict.fromkeys(str(text_of(cell)) for cell in column.stored if cell is not None))
        if texts and (doubt := _doubt(column, texts, columns)):
            table.note(f"is not used; {doubt}", column)


def note_remarks(table: Table) -> None:
    """Remarks are not read, yet one may give its row another unit, a spare, or say that it is gone."""
    for column in table.untaken:
        if words_of(column.name) in SYNONYMS["note"]:
            telling = {cell for cell in set(column.stored) if isinstance(cell, str) and _TELLING.search(cell)}
            if rows := [row for row, cell in enumerate(column.stored) if cell in telling]:
                table.note("a remark is not read; if it changes the row, say so in the row's own cells", column, rows)


def _doubt(column: Column, texts: list[str], columns: Mapping[Slot, Column]) -> str | None:
    name, header = words_of(column.name), column.header
    some = ", ".join(map(shown, texts[:4])) + ", ..." * (len(texts) > 4)
    if name in SYNONYMS["quantity"] or re.search(r"\b(?:qty|quantity)\b", name) or _counts_units(name, texts):
        count = next((text for text in texts if text != "1"), None)
        return count and (
            f"each row counts as one unit. If {count} means so many in series, all needed, write "
            f"`columns: {{in_series: {header}}}`; if it means a spared set, give `arrangements` such as 2x100% or 3x50%"
        )
    if name in SYNONYMS["currency"]:
        if len({units.same_currency(text) for text in texts}) > 1:
            return f"it holds {some}, and costs are never converted; convert all money to one currency"
        return None
    if name in SYNONYMS["within"]:
        return "every row counts as a stage in series; to nest rows, give each block a row with no failure data"
    for _, slot in meant_by(column):
        rival = next((other for each, other in columns.items() if each.whole == slot.whole), None)
        if rival and not slot.expected.is_name:
            key = slot.keys[0]
            return f"{shown(rival.header)} gives `{key}`. To use this one, write `columns: {{{key}: {header}}}`"
    if any(column.holds_units(quantity) for quantity in (DURATION, RATE, MONEY)):
        return f"it holds units ({some}); if they belong to a column of figures, head it as in `mttr unit`"
    if len(texts) > 1 and (_SCOPES.search(name) or _PLACES.search(name)):
        return (
            f"every row counts as a stage in series, whether it has {some}. To keep only some, write "
            f"`where: {{{header}: {texts[0]}}}`"
        )
    if _AGES.search(name):
        return "the failure rates are taken as constant, whatever the age; for wear, give `modes` and `age`"
    if _SHARES.search(name) and (name != "size" or "%" in header + texts[0]):
        return "it does not make any row a spare, or a part of the duty; `arrangements` says that"
    if _FIGURES.search(name) and any(text[0].isdigit() for text in texts):
        return "if its figures belong in a time, rate or cost, add them there, or map it under `columns`"
    return None


def _counts_units(name: str, texts: list[str]) -> bool:
    return name == "units" and all(text.isdigit() for text in texts)


def note_cells(table: Table, columns: Mapping[Slot, Column], values: Mapping[Slot, Sequence[Any]]) -> None:
    for slot, column in columns.items():
        cells = column.stored if slot.expected.is_arrangement else values.get(slot, ())
        if not (slot.expected.is_arrangement or slot.keys[-1] in ("failure_rate", "availability", "switch_success")):
            continue
        doubts = {text: doubt_about(slot.keys[-1], text) for text in {cell for cell in cells if isinstance(cell, str)}}
        rows = (
            [row for row, cell in enumerate(cells) if isinstance(cell, str) and doubts[cell]]
            if any(doubts.values())
            else []
        )
        if rows and not units.doubt_about(slot.unit or ""):
            table.note(str(doubts[str(cells[rows[0]])]), column, rows)


def note_currencies(table: Table, columns: Mapping[Slot, Column], of_plant: object) -> None:
    found = {f"the plant's `currency` is {of_plant}": str(of_plant)} if units.is_currency(of_plant) else {}
    for slot, column in columns.items():
        if slot.expected.is_money and (own := column.currency):
            if other := next((words for words, each in found.items() if not units.may_be_same(each, own)), None):
                table.note(f"is in {own}, but {other}; nothing is converted, so give all money in one currency", column)
            found[f"{shown(column.header)} is in {own}"] = own


def note_twins(table: Table, stages: Sequence[Mapping[str, Any]]) -> None:
    """Tags that end in A and B are, by custom, a duty unit and its spare."""
    sets: dict[str, list[str]] = {}
    pairs = []
    for stage in stages:
        name = stage["name"]
        for series in (
            (stage.get("train"), *(branch.get("stages") for branch in stage.get("branches") or ()))
            if "grades" not in stage
            else ()
        ):
            note_twins(table, series or ())
        if _PAIR.search(name):
            pairs += [name] if stage.get("arrangements", ["1x100%"]) == ["1x100%"] else []
        else:
            match = None if name[-1].isdigit() else _TWIN.fullmatch(name)
            sets.setdefault((match[1] or match[2] if match else name).rstrip(" _-").casefold(), []).append(name)
    twins = [
        " and ".join(map(shown, names[:4]))
        for names in sets.values()
        if names[1:] and len({*map(str.casefold, names)}) > 1
    ]
    if twins:
        table.note(
            f"{twins[0]} are read as stages in series, each needed{_more(twins)}; if one is a spare, "
            "give them one row with `arrangements` 2x100%"
        )
    if pairs:
        table.note(
            f"{shown(pairs[0])} is read as one unit{_more(pairs)}; for a pair, give `arrangements` such as 2x100%"
        )


def _more(items: Sequence[str]) -> str:
    return f" (and {len(items) - 1:,} more like it)" if len(items) > 1 else ""
