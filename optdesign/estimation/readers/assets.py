"""Which asset each row is about. It may take several columns to say: one tag is often used at several sites."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from optdesign.core.arrays import Bools, Floats, Ints
from optdesign.core.errors import shown
from optdesign.estimation.readers.cells import encode, note_rows, refuse, sample_of
from optdesign.estimation.readers.headers import header_words
from optdesign.io.tables import Column, Table
from optdesign.io.tables.dates import looks_like_date
from optdesign.io.tables.vocabulary import SYNONYMS

SEPARATOR = " / "
NAMES = ("asset", "asset id", "equipment", "equipment id", "tag", "machine", "functional location")

_THINGS = ("asset", "equipment", "tag", "machine", "turbine", "pump", "compressor", "generator", "vehicle", "device")
_LABELS = ("id", "number", "code", "tag", "name", "description")
_SITES = (
    *(site for site in SYNONYMS["site"] if site != "location"),
    *("unit", "line", "train", "system", "farm", "park", "vessel", "ship", "rig", "building", "well", "mine", "mill"),
    *("factory", "refinery", "terminal", "depot", "substation"),
)
_MAY_BE_SITES = ("customer", "client", "company", "org", "country", "region", "store", "block", "project")
_OTHER_THINGS = ("technical object", "kks", "gerat", "engine", "motor", "truck", "crane", "boiler", "inverter", "loco")
_PARTS = ("item", "component", "object", "name", "id", "source", "resource", "work center")
_POSITIONS = ("functional location", "location", "position")
_SITE_KINDS = ("maintenance", "production", "process", "wind", "power", "pump", "pumping", "plant")
_OTHER = frozenset(
    (
        *("type", "class", "category", "date", "time", "cost", "downtime", "status", "criticality", "hours"),
        *("age", "life"),
    )
)


class Assets(NamedTuple):
    codes: Ints  # each row's index into `names`
    names: tuple[str, ...]
    headers: str  # of the columns that name them
    considered: tuple[Column, ...]  # sites and other names, used or shown not to matter


def _rank(column: Column, things: Sequence[str], kinds: Sequence[str] = ()) -> tuple[int, int] | None:
    """The place of a header such as `Equipment No` among `things`, and that of its label."""
    words = header_words(column.name)
    words = words[1:] if len(words) > 1 and words[0] in kinds and words[1] not in _LABELS else words
    label = next((index for index, word in enumerate(_LABELS, 1) if len(words) > 1 and words[-1] == word), 0)
    name = " ".join(words[:-1] if label else words)
    return (things.index(name), label) if name in things else None


def _ranked(table: Table, things: Sequence[str], kinds: Sequence[str] = ()) -> list[Column]:
    ranks = {column: rank for column in table.left if (rank := _rank(column, things, kinds))}
    # A description may be shared by many assets, so any number or tag is better.
    return sorted(ranks, key=lambda column: (ranks[column][1] >= _LABELS.index("name") + 1, ranks[column]))


def asset_columns(table: Table) -> list[Column]:
    """The columns that could name the asset, best first."""
    loose = [
        column
        for column in table.left
        if set(words := header_words(column.name)) & set(_THINGS[:4]) and not set(words) & _OTHER
    ]
    named = _ranked(table, (*_THINGS, _POSITIONS[0]))
    loose += [column for column in _ranked(table, _OTHER_THINGS) if not _holds_figures(column)]
    found = dict.fromkeys([*named, *loose, *_ranked(table, _POSITIONS[1:]), *_sites(table)[::-1]])
    return [column for column in found if not any(map(looks_like_date, sample_of(column)[:5]))]


def _holds_figures(column: Column) -> bool:
    """`Engine` may head its hours, which hardly repeat."""
    cells = sample_of(column)
    return all(str(cell)[0].isdigit() for cell in cells) and 2 * len(cells) > len(column.stored)


def _sites(table: Table) -> list[Column]:
    found = _ranked(table, _SITES, _SITE_KINDS)
    return sorted(found, key=lambda column: (_rank(column, _SITES, _SITE_KINDS) or (0, 0))[0])


def read_assets(
    table: Table,
    columns: Sequence[Column],
    is_used: Bools,
    default: str,
    *,
    are_named: bool = False,
    starts: Floats | None = None,
) -> Assets:
    """`columns` are the candidates, or with `are_named` the user's choice. With none, all rows are of `default`."""
    if not columns:
        return Assets(np.zeros(len(table), int), (default,), "", ())
    used = list(columns if are_named else columns[:1])
    codes, names = encode(table, table.take(used[-1], "the asset"))
    labels = np.array(names, dtype=object)[codes]
    for column in used[-2::-1]:
        labels = _qualified(table, table.take(column, "part of the asset's name"), labels)
    sites, positions = _sites(table), _ranked(table, _POSITIONS)
    for column in () if are_named else (it for it in columns[1:] if it not in sites):
        if (is_unnamed := is_used & (labels == "")).any():
            codes, names = encode(table, column)
            labels = np.where(is_unnamed, np.array(names, dtype=object)[codes], labels)
            if (is_unnamed & (labels != "")).any():
                table.take(column, f"the asset, where {shown(used[0].header)} is empty")
                note_rows(table, is_unnamed & (labels != ""), f"the asset is named by {shown(column.header)}", used[0])
    refuse(table, np.flatnonzero(is_used & (labels == "")), used[-1], "names no asset; give one, or remove the row")
    others = [] if are_named else [it for it in _ranked(table, (*_THINGS, "serial")) if it not in positions]
    doubtful = _ranked(table, _MAY_BE_SITES)
    for column in (*sites, *positions, *others, *doubtful):
        shared = _shared_name(table, column, labels, is_used, None if column in sites else starts)
        if shared is None:
            continue
        said = f"{shown(shared[0])} occurs with more than one value here"
        if (
            are_named
            or column in doubtful
            or not shared[1]
            or (column in others and header_words(column.name)[-1] in _LABELS[-2:])
        ):
            table.note(f"{said}, but is taken as one asset; if not, give --asset-column for each column", column)
        else:
            labels = _qualified(table, table.take(column, "part of the asset's name"), labels)
            used.insert(0, column)
    ordered = sorted(set(labels[is_used].tolist()), key=str.casefold)
    if not are_named and all(_rank(it, _SITES, _SITE_KINDS) for it in used) and (parts := _ranked(table, _PARTS)):
        table.note(
            f"is left, so each {shown(used[-1].header)} is one asset; if not, give --asset-column for each", parts[0]
        )
    _note_spellings(table, ordered, used[-1])
    index = {name: code for code, name in enumerate(ordered)}
    codes = np.array([index.get(label, -1) for label in labels.tolist()], dtype=int)
    headers = SEPARATOR.join(column.header for column in used)
    return Assets(codes, tuple(ordered), headers, (*sites, *positions, *columns))


def _note_spellings(table: Table, names: Sequence[str], column: Column) -> None:
    """`P-101A` and `P101A` are probably one asset, whose failures are then spread over twice its running time."""
    seen: dict[tuple[str, ...], str] = {}
    for name in names:
        first = seen.setdefault(tuple(part.lstrip("0") for part in re.findall(r"[^\W\d_]+|\d+", name.casefold())), name)
        if first != name:
            table.note(
                f"{shown(first)} and {shown(name)} are read as two assets; if they are one, spell them alike", column
            )
            return


def _qualified(table: Table, column: Column, labels: np.ndarray) -> np.ndarray:
    """Each label with its row's site before it. An empty site is filled in, if that label has only one."""
    codes, names = encode(table, column)
    pairs = list(zip(labels.tolist(), codes.tolist(), strict=True))
    sites: dict[str, list[str]] = {}
    for label, code in set(pairs):
        sites.setdefault(label, []).extend(filter(None, [names[code]]))
    joined = {
        (label, code): SEPARATOR.join(
            filter(None, (names[code] or "".join(sites[label] * (len(sites[label]) == 1)), label))
        )
        for label, code in set(pairs)
    }
    return np.array([joined[pair] for pair in pairs], dtype=object)


def _shared_name(
    table: Table, column: Column, labels: np.ndarray, is_used: Bools, starts: Floats | None
) -> tuple[str, bool] | None:
    """A label that occurs with two values of `column`, and whether it must stand for two assets.

    Given `starts`, it need not if the values follow one another in time: the asset may have been moved.
    """
    codes, names = encode(table, column, is_noted=False)
    rows = np.flatnonzero(is_used & np.array([bool(name) for name in names])[codes])
    rows = rows if starts is None else rows[np.argsort(starts[rows], kind="stable")]
    visits: dict[str, list[int]] = {}
    for label, code in zip(labels[rows].tolist(), codes[rows].tolist(), strict=True):
        if (seen := visits.setdefault(label, [code]))[-1] != code:
            seen.append(code)
    shared = {label: starts is None or len(set(seen)) < len(seen) for label, seen in visits.items() if len(seen) > 1}
    return max(shared.items(), key=lambda item: item[1], default=None)
