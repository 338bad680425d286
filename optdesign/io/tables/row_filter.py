"""Keep or leave out a table's rows by what their cells hold."""

from __future__ import annotations

import fnmatch
import functools
import operator
import re
from collections.abc import Callable, Mapping, Sequence

from optdesign.core.errors import shown, suggest
from optdesign.io.tables.cell_values import Value
from optdesign.io.tables.column import Column
from optdesign.io.tables.grid import folded, text_of
from optdesign.io.tables.table import Table

Conditions = Mapping[str, Sequence[str | None]]
"""For each header, the entries of which a cell must match one. None matches an empty cell."""

_COMPARISON = re.compile(r"(<=|>=|<|>)? ?([-+]?[0-9]*\.?[0-9]+(?:[eE][-+]?[0-9]{1,3})?)")
_TESTS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge, None: operator.eq}


def filtered(table: Table, where: Conditions, exclude: Conditions, follows: Sequence[bool] = ()) -> Table:
    """The rows that meet every condition of `where` and none of `exclude`.

    In a row that `follows` the one above, an empty cell counts as the cell above, as a merged cell would.
    """
    if not where and not exclude:
        return table
    kept = list(range(len(table)))
    for conditions, keeps in ((where, True), (exclude, False)):
        for header, entries in conditions.items():
            column = table.take(table.require(header), "a filter")
            source = list(range(len(table)))
            for row in range(1, len(follows)):
                source[row] = source[row - 1] if follows[row] and column.stored[row] is None else row
            matches = _matches(table, column, entries, must_match=keeps)
            if keeps and None not in entries and (empty := [r for r in kept if column.stored[source[r]] is None]):
                table.note("is empty, so `where` leaves the row out; fill it in if the row belongs", column, empty)
            kept = [row for row in kept if matches[source[row]] == keeps]
    if not kept:
        raise table.error("has no rows left after `where` and `exclude`")
    table.note(f"the filter keeps {len(kept):,} of {len(table):,} rows")
    return table.with_rows(kept)


def _matches(table: Table, column: Column, entries: Sequence[str | None], *, must_match: bool) -> list[bool]:
    texts = [None if cell is None else folded(text_of(cell) or "") for cell in column.stored]
    values = functools.cache(lambda: column.attempt_values("")[0])
    matches = [False] * len(table)
    for entry in entries:
        own = _matches_of(entry, texts, values)
        if entry is not None and not any(own):
            message = f"no row has {shown(entry)}; {suggest(entry, dict.fromkeys(filter(None, texts)))}"
            if must_match:
                raise table.error(message, column)
            table.note(message, column)
        matches = list(map(operator.or_, matches, own))
    return matches


def _matches_of(entry: str | None, texts: list[str | None], values: Callable[[], list[Value]]) -> list[bool]:
    if entry is None:
        return [text is None for text in texts]
    wanted = folded(entry)
    if match := _COMPARISON.fullmatch(entry):
        test, bound = _TESTS[match[1]], float(match[2])
        pairs = zip(texts, values(), strict=True)
        return [text == wanted or (isinstance(value, float) and test(value, bound)) for text, value in pairs]
    pattern = re.compile(fnmatch.translate(wanted.replace("[", "[[]")))
    return [text is not None and bool(pattern.match(text)) for text in texts]
