"""Read a work-order export: find its asset, date, type and downtime columns, and classify the order types."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from optdesign.core.arrays import Floats
from optdesign.core.errors import InstanceError, Problem, shown, suggest
from optdesign.core.quantities import DURATION
from optdesign.io.tables import Column, Table, read_table
from optdesign.io.tables.dates import read_dates

_MAX_ASSETS = 20_000


class _Role(NamedTuple):
    names: tuple[str, ...]  # exact headers, in order of preference
    keywords: str  # failing that, the only header that has one of these words
    excluded: str  # and none of these
    needed: bool


_ROLES = {
    "asset": _Role(
        ("asset", "asset id", "equipment", "equipment id", "tag", "machine", "functional location"),
        "asset assetnum equipment equip equnr machine tag",
        "type class category date cost downtime status criticality",
        needed=True,
    ),
    "date": _Role(("date", "failure date", "malfunction start"), "date datetime timestamp datum", "", needed=True),
    "type": _Role(
        ("type", "order type", "work type", "work order type", "wo type", "maintenance type"),
        "type worktype",
        "asset equipment machine cost object",
        needed=False,
    ),
    "downtime": _Role(
        ("downtime", "down time", "breakdown duration"),
        "downtime down outage duration",
        "cost start end date reason code type planned estimated",
        needed=False,
    ),
}
_CLOCK = re.compile(r"([0-9]{1,6}):([0-5][0-9])(?::([0-5][0-9](?:\.[0-9]+)?))?")
_BLANKS = re.compile(r"[\s\x00-\x1f\x7f-\x9f\ud800-\udfff]+")
_UNITS = {"s", "sec", "seconds", "min", "mins", "minutes", "h", "hr", "hrs", "hours", "d", "days", "weeks"}
_FAILURE = re.compile(
    r"\b(?:corr|correctiv\w*|break ?down|fail\w*|fault\w*|emerg\w*|(?:un|non|not) ?(?:planned|scheduled)|reactive"
    r"|forced|cm|em|bd)\b"
)
_PLANNED = re.compile(
    r"\b(?:prev|prevent\w*|predict\w*|planned|scheduled|routine|inspect\w*|calibrat\w*|lubric\w*|overhaul|turnaround"
    r"|project|modification|improvement|capital|cleaning|test\w*|pm(?! \d)|ppm|pdm|cbm)\b"
)
_LIKELY_FAILURE = re.compile(r"\b(?:repair|trip)\b")


class WorkOrders(NamedTuple):
    """Each array has one entry per work order, unsorted."""

    assets: np.ndarray  # indices into `asset_names`
    asset_names: tuple[str, ...]
    starts: Floats  # hours: 24 × the date's ordinal, plus the time of day
    types: np.ndarray  # indices into `type_names`
    type_names: tuple[str, ...] | None  # None without such a column
    downtimes: Floats  # hours, NaN where not stated
    columns: Mapping[str, str]
    date_order: str | None
    warnings: tuple[str, ...]


def read_work_orders(
    source: Any, named: Mapping[str, str | None], sheet: str | None, date_order: str | None
) -> WorkOrders:
    """`named` holds the header that the user gave for each role, if any."""
    expect = [str(name) for role, known in _ROLES.items() for name in ([named[role]] if named[role] else known.names)]
    table = read_table(source, expect=expect, sheet=sheet)
    columns = _columns(table, named)
    if not len(table):
        raise InstanceError(table.problem_in_rows((), None, "has no rows; add one work order per row"))
    assets, asset_names = _encode(table, columns["asset"])
    if "" in asset_names:
        rows = np.flatnonzero(assets == asset_names.index("")).tolist()
        raise InstanceError(
            table.problem_in_rows(rows, columns["asset"], "names no asset; give one, or remove the row")
        )
    if len(asset_names) > _MAX_ASSETS:
        message = f"{len(asset_names):,} assets exceed the limit of {_MAX_ASSETS:,}; is this the right column?"
        raise InstanceError(table.problem_in_rows((), columns["asset"], message))
    starts, order = read_dates(table, columns["date"], date_order)
    types, type_names = _encode(table, columns["type"]) if "type" in columns else (np.zeros(len(table), int), None)
    hours = _downtimes(table, columns["downtime"]) if "downtime" in columns else np.full(len(table), np.nan)
    headers = {role: column.header for role, column in columns.items()}
    return WorkOrders(assets, asset_names, starts, types, type_names, hours, headers, order, table.notices)


def _words(header: str) -> list[str]:
    """Split a header such as `BscStartDate` or `PM_Type` into its words."""
    return [word.casefold() for word in re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+", header)]


def _columns(table: Table, named: Mapping[str, str | None]) -> dict[str, Column]:
    found: dict[str, Column] = {}
    problems: list[Problem] = []
    headers = [column.header for column in table.columns]
    for role in sorted(_ROLES, key=lambda role: not named[role]):
        known, name, flag = _ROLES[role], named[role], f"--{role}-column"
        exact = table.find(*([str(name)] if name else known.names))
        likely = [exact] if exact else [] if name else [each for each in table.columns if _matches(each, known)]
        likely = [column for column in likely if column not in found.values()]
        if len(likely) == 1:
            found[role] = likely[0]
            continue
        if name and exact:
            message = f"{flag}: the column {shown(name)} already serves another purpose; name a different one"
        elif name:
            message = f"{flag}: there is no column {shown(name)}; {suggest(name, headers)}"
        elif likely:
            message = (
                f"the {role} could be {' or '.join(shown(each.header) for each in likely[:6])}; name it with {flag}"
            )
        elif known.needed:
            message = f"has no column called {role}; name it with {flag}, and {suggest('', headers)}"
        else:
            continue
        problems.append(table.problem_in_rows((), None, message))
    if problems:
        raise InstanceError(problems)
    return {role: found[role] for role in _ROLES if role in found}


def _matches(column: Column, role: _Role) -> bool:
    words = set(_words(column.name))
    return bool(words & set(role.keywords.split())) and not words & set(role.excluded.split())


def _encode(table: Table, column: Column) -> tuple[np.ndarray, tuple[str, ...]]:
    """Each row's index into the sorted names, and those names. Case and spacing are ignored; an empty cell is ''."""
    texts = column.texts()
    spelt = {text: _BLANKS.sub(" ", text or "").strip() for text in dict.fromkeys(texts)}
    names: dict[str, str] = {}
    for name in spelt.values():
        names.setdefault(name.casefold(), name)
    if other := next((name for name in spelt.values() if names[name.casefold()] != name), None):
        table.note(
            f"names that differ only in case are merged, such as {shown(names[other.casefold()])} and {shown(other)}",
            column,
        )
    indices = {key: index for index, key in enumerate(sorted(names))}
    codes = {text: indices[name.casefold()] for text, name in spelt.items()}
    return np.array([codes[text] for text in texts]), tuple(names[key] for key in indices)


def _downtimes(table: Table, column: Column) -> Floats:
    """Hours, NaN where empty. Also accepts `2:30`, and a unit at the end of the header, as in `downtime_min`."""
    last_word = _words(column.header)[-1:]
    unit = column.unit or next(iter(_UNITS.intersection(last_word)), None)
    clocks = {cell: _CLOCK.fullmatch(cell) for cell in set(column.cells) if isinstance(cell, str) and ":" in cell}
    if clocks and unit and unit.casefold().startswith("m"):
        clocks = {}  # under a header in minutes, 2:30 could be h:min or min:s
    spans = {
        cell: f"{int(match[1]) + int(match[2]) / 60 + float(match[3] or 0) / 3600:.6f} h"
        for cell, match in clocks.items()
        if match
    }
    header = column.header if column.unit or not unit else f"{column.header} [{unit}]"
    if not spans and header == column.header:
        return column.numbers(DURATION.within(0))
    cells = [spans.get(cell, cell) if isinstance(cell, str) else cell for cell in column.cells]
    return Column(table, header, cells).numbers(DURATION.within(0))


def indices_of(wanted: Iterable[object], names: Sequence[str], argument: str) -> list[int]:
    """The index of each wanted name in `names`, ignoring case."""
    indices = {name.casefold(): index for index, name in enumerate(names)}
    found = []
    for name in wanted:
        key = " ".join(str(name).split()).casefold()
        if key not in indices:
            raise InstanceError(Problem(f"is not in the log; {suggest(name, names)}", argument, shown(name)))
        found.append(indices[key])
    return found


def classify_types(names: Sequence[str] | None, wanted: Sequence[str] | None) -> list[bool | None]:
    """Whether each type is a failure; None if the user listed no types and the name is not recognised."""
    if names is None:
        if wanted:
            raise InstanceError(Problem("needs a column of types; name it with --type-column", "failure_types"))
        return [None]
    if wanted:
        indices = set(indices_of(wanted, names, "failure_types"))
        return [index in indices for index in range(len(names))]
    return [_is_failure(re.sub(r"[\W_]+", " ", name.casefold())) for name in names]


def _is_failure(words: str) -> bool | None:
    # A code such as PM01 is site-specific and often marks corrective work, so it is not read as PM.
    if _FAILURE.search(words):
        return True
    if _PLANNED.search(words):
        return False
    return True if _LIKELY_FAILURE.search(words) else None
