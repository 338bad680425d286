"""The rows of a list that are not equipment: headings, subtotals and footnotes. Also ditto marks."""

from __future__ import annotations

import itertools
import math
import re
from collections.abc import Mapping

from optdesign.core.errors import shown
from optdesign.equipment.grade import FAILURE_KEYS
from optdesign.io.tables import Column, Table
from optdesign.io.tables.footnotes import FOOTNOTE
from optdesign.io.tables.grid import SUMMARY_ROW, text_of
from optdesign.io.tables.numerals import read_numeral
from optdesign.io.tables.vocabulary import SYNONYMS, is_unit_of, unit_in_titles
from optdesign.plant.spreadsheets.slots import GRADE, SOURCE, STAGE, WITHIN, Slot

_TOTAL = r"(?:(?:grand|sub)[ -]?)?totals?|sum|summe|zwischensumme|gesamt|sous-total|totaal|totale|σ"
_MAY_BE_TOTAL = re.compile(rf"^(?:{_TOTAL})\b|\b(?:{_TOTAL})\W*$", re.IGNORECASE)
_HINT_OF_TOTAL = re.compile("tota|sum|gesamt|σ|average|mean")
_IS_TOTAL = re.compile(rf"(?:{_TOTAL})\W*|.*\b(?:grand|sub)[ -]?totals?\b.*|{SUMMARY_ROW.pattern}", re.IGNORECASE)
_DITTO = re.compile(r"""ditto\.?|do\.|dto\.?|dito|idem|same(?: as above)?|as above|-do-|-?["“”„〃″]-?|''|’’""", re.I)
_SENTENCE = 5  # words


def equipment_rows(table: Table, columns: Mapping[Slot, Column]) -> Table:
    """The table without its other rows. Its footnotes join its titles, as they may state a unit."""
    columns = {slot: column for slot, column in columns.items() if slot != SOURCE}  # it makes no row equipment
    names = columns[STAGE].stored
    figures = [column.stored for slot, column in columns.items() if slot != STAGE and slot.keys != ("section",)]
    has_figures = [cells.count(None) < len(cells) for cells in zip(*figures, strict=True)]
    blocks = {str(cell).casefold() for cell in columns[WITHIN].stored if cell is not None} if WITHIN in columns else ()
    of_blocks = {row for row, name in enumerate(names) if str(name).casefold() in blocks} if blocks else set()
    for row in of_blocks:
        has_figures[row] = True
    marked = {name for name in set(names) if isinstance(name, str) and FOOTNOTE.match(name)}
    footnotes = [
        row for row, has in enumerate(has_figures) if (not has or names[row] in marked) and _is_footnote(table, row)
    ]
    footnotes = [row for row in footnotes if not _has_failure_data(row, columns)]  # `#3 pump`, `Source water pump`
    for row in footnotes:
        has_figures[row] = False
    last = max(itertools.compress(range(len(table)), has_figures), default=-1)
    totals = [row for row in _totals(table, columns, has_figures) if row not in of_blocks]
    with_figures = set(itertools.compress(names, has_figures))
    headings, others = [], {*footnotes, *totals}
    for row in range(len(table)):
        if has_figures[row] or row in others:
            continue
        is_continued = row < last and names[row + 1] is None and has_figures[row + 1] and row + 1 not in others
        if names[row] is not None and (is_continued or names[row] in with_figures):
            continue  # the heading of a stage's own rows
        texts = _texts(table, row)
        if row > last and (
            names[row] is None or len(" ".join(texts).split()) >= _SENTENCE or _states_unit(texts, columns)
        ):
            footnotes.append(row)
        elif row < last and (names[row] is None or len(set(texts)) == 1 or _is_numbered_heading(texts)):
            if _states_unit(texts, columns):
                message = "a heading among the rows states a unit; write the unit in the header, or in each cell"
                raise table.error_in_rows([row], message)
            headings.append(row)
    for rows, kind in ((totals, "a total"), (headings, "a heading, having no figures"), (footnotes, "a footnote")):
        if rows:
            labels = ", ".join(shown((_texts(table, row) or [""])[0]) for row in rows[:10]) + ", ..." * (len(rows) > 10)
            table.note(f"left out as {kind}: {labels}", rows=rows)
    others |= {*headings, *footnotes}
    if not others:
        return table
    kept = [row for row in range(len(table)) if row not in others]
    return table.with_rows(kept, (", ".join(_texts(table, row)) for row in footnotes))


def _texts(table: Table, row: int) -> list[str]:
    return [str(text_of(column.stored[row])) for column in table.columns if column.stored[row] is not None]


def _is_numbered_heading(texts: list[str]) -> bool:
    return len(texts) == 2 and bool(re.fullmatch(r"[A-Z]\.?|\d+\.0?", texts[0]))


def _is_footnote(table: Table, row: int) -> bool:
    """A comma in a footnote may have carried its end into other columns."""
    texts = _texts(table, row)
    return bool(texts and FOOTNOTE.match(texts[0])) and not any(re.fullmatch(r"[\d.,]+", text) for text in texts[1:])


def _has_failure_data(row: int, columns: Mapping[Slot, Column]) -> bool:
    for slot, column in columns.items():
        if slot.keys[0] in FAILURE_KEYS and (text := text_of(column.stored[row])):
            numeral, quantity = read_numeral(text), slot.expected.quantity
            if text[0] in "{[" or (numeral and quantity and is_unit_of(numeral.unit, quantity)):
                return True
    return False


def _states_unit(texts: list[str], columns: Mapping[Slot, Column]) -> bool:
    title = ", ".join(texts)
    if not re.search(r"\bin\b|[(\[$€£]", title):
        return False
    try:
        stated = (
            unit_in_titles([title], SYNONYMS.get(slot.keys[0], ()), quantity)
            for slot in columns
            if (quantity := slot.expected.quantity)
        )
        return any(each and each[0] for each in stated)
    except ValueError:
        return True


def _totals(table: Table, columns: Mapping[Slot, Column], has_figures: list[bool]) -> list[int]:
    """`Total flow meter` is equipment, so a longer label needs support: no failure data, or a cost that adds up."""
    names, used = columns[STAGE].stored, set(columns.values())
    other_names = (columns.get(GRADE), columns.get(Slot("stage", ("section",))))
    labels = [
        columns[STAGE],
        *(column for column in table.columns if column not in used or column in other_names),
    ]
    failures = [column.stored for slot, column in columns.items() if slot.keys[0] in (*FAILURE_KEYS, "like")]
    cost = columns.get(Slot("grade", ("cost",)))
    totals: list[int] = []
    costs: list[float] = []
    suspects = {name for name in set(names) if isinstance(name, str) and _HINT_OF_TOTAL.search(name.casefold())}
    for row in (row for row, name in enumerate(names) if name is None or name in suspects):
        own = [column.stored[row] for column in (labels if names[row] is None else labels[:1])]
        texts = [cell for cell in own if isinstance(cell, str) and len(cell) < 100]
        is_unnamed = own.count(None) == len(own) and has_figures[row]
        if not (is_unnamed or any(_MAY_BE_TOTAL.search(text) or SUMMARY_ROW.fullmatch(text) for text in texts)):
            continue
        if cost and not costs:
            costs = [value if isinstance(value, float) else 0.0 for value in cost.attempt_values("")[0]]
        lacks_failures = all(cells[row] is None for cells in failures)
        adds_up = bool(costs) and _adds_up(costs, row, totals)
        if (
            (adds_up and lacks_failures)
            if is_unnamed
            else (adds_up or lacks_failures or any(map(_IS_TOTAL.fullmatch, texts)))
        ):
            totals.append(row)
        elif names[row] is not None:
            table.note(f"{shown(names[row])} is read as a stage; remove its row if it only adds up the others")
    return totals


def _adds_up(costs: list[float], row: int, totals: list[int]) -> bool:
    """Whether a cost is the sum of those since the last total, or of all above it."""
    since = sum(costs[totals[-1] + 1 if totals else 0 : row])
    above = sum(costs[:row]) - sum(costs[total] for total in totals)
    return costs[row] > 0 and any(math.isclose(costs[row], total, rel_tol=1e-3) for total in (since, above))


def without_dittos(table: Table, columns: Mapping[Slot, Column]) -> None:
    """Replace each ditto mark by the cell above it."""
    for slot, column in columns.items():
        words = (cell for cell in set(column.stored) if isinstance(cell, str) and not cell[-1:].isdigit())
        marks = set(filter(_DITTO.fullmatch, words))
        rows = [row for row, cell in enumerate(column.stored) if row and cell in marks] if marks else []
        if rows and slot == STAGE and GRADE not in columns:
            table.note("is read as a stage's name; if it means the stage above, add a column `grade`", column, rows)
        elif rows and slot != GRADE:
            table.note("is read as a ditto mark: the same as the row above", column, rows)
            column.stored = cells = list(column.stored)
            for row in rows:
                cells[row] = next((cells[above] for above in range(row - 1, -1, -1) if cells[above] is not None), None)
