"""Whether each row of a table of lives is a failure or a survivor, from a flag or from words."""

from __future__ import annotations

import re
from typing import NamedTuple

import numpy as np

from optdesign.core.arrays import Bools
from optdesign.core.errors import InstanceError
from optdesign.estimation.readers.cells import NO, YES, plain_words, sample_of
from optdesign.io.tables import Column, Table
from optdesign.io.tables.grid import text_of

CENSORED = (
    *("censored", "suspended", "censor", "censoring", "cens", "c", "is censored", "right censored", "suspension"),
    *("censored flag", "running", "still running", "in service", "still in service", "survived", "zensiert"),
)
FAILED = ("failed", "event", "failure", "fail", "is failure", "failure flag", "event observed", "observed", "delta")
STATUS = (
    *("status", "state", "state f or s", "f or s", "f s", "outcome", "result", "condition", "event type"),
    *("censoring type", "censor type", "removal reason", "reason for removal", "reason"),
)
_STRICT = ("censored", "suspended", "censor", "failed")  # nothing else can stand under these headers

_NOT_FAILED = (
    r"\b(?:no|not|non|never|without|did not)(?: yet)? ?(?:fail|fault|defect|leak|broke|crack|worn)\w*(?: yet| found)?"
    r"|unfailed"
)
_SURVIVOR = re.compile(
    rf"[scr]|ok|good|pass(?:ed)?|alive|active|intact|installed|right|pm|nff|in betrieb|(?:.* )?(?:{_NOT_FAILED}|susp\w*"
    r"|(?<!left )(?<!interval )cens\w*|surviv\w*|running|working|operating|operational|in (?:service|use|operation)"
    r"|serviceable|prevent\w*|planned|scheduled)(?: .*)?"
)
_FAILURE = re.compile(
    r"[fi]|event|exact|interval(?: censored)?|cm|(?:.* )?(?:fail\w*|fault\w*|broke\w*|break ?down|dead|died"
    r"|defe[ck]t\w*|worn|wear ?out|leak\w*|seized|cracked|burst|corrective|unplanned|unscheduled"
    r"|ausfall|ausgefallen)(?: .*)?"
)
_NEGATED = re.compile(r"(?:not|non|no longer|stopped) .*")
_EARLIER = re.compile(r"l|left(?: censored)?")
_END = re.compile(r"e|end(?: .*)?|today|now|current(?: .*)?|retired")
_REPAIRS = {"survivor": "open ongoing unfinished", "failure": "closed done complete completed finished repaired"}


class Outcomes(NamedTuple):
    column: Column
    survived: Bools
    earlier: Bools  # failed at some age before its time
    says_end: bool  # the survivors are marked as ends of observation, as in a machine's history
    meaning: str


def _outcome(text: str, repairs: bool) -> str | None:
    words = plain_words(text)
    if repairs and (found := [outcome for outcome, known in _REPAIRS.items() if words in known.split()]):
        return found[0]
    if re.search(_NOT_FAILED, words):
        return "survivor"
    if _NEGATED.fullmatch(words):
        return "failure" if words == "not censored" else None
    patterns = {"earlier": _EARLIER, "failure": _FAILURE, "survivor": _SURVIVOR, "end": _END}
    found = [outcome for outcome, pattern in patterns.items() if pattern.fullmatch(words)]
    return None if not found or found[:2] == ["failure", "survivor"] else found[0]


def read_outcomes(table: Table, *, repairs: bool = False) -> Outcomes | None:
    """From the first column that says which units failed. The caller takes that column, if it uses it."""
    free = [column for column in table.columns if column in table.left or column.is_empty]
    for names in (CENSORED, FAILED, STATUS):
        for column in table.matching(*names):
            if column in free and (found := _read(table, column, names, repairs)):
                return found
    for column in table.left:  # under any other header, only words leave no doubt
        cells = [str(text_of(cell)) for cell in sample_of(column)]
        outcomes = {_outcome(cell, repairs) if len(cell) > 1 or cell in "FS" else None for cell in cells}
        if None not in outcomes and "failure" in outcomes and len(outcomes) > 1:
            return _read(table, column, STATUS, repairs)
    return None


def _read(table: Table, column: Column, names: tuple[str, ...], repairs: bool) -> Outcomes | None:
    texts = [text and text.casefold() for text in column.texts()]
    # A header such as `status (1=censored)` gives its own key.
    key = re.search(r"\b([01]) ?[=:] ?([^\W\d]+)", column.header)
    keyed = key and _outcome(key[2], repairs)
    is_yes_survivor = (keyed == "survivor") == (key[1] == "1") if key and keyed else names is CENSORED
    yes, no = ("survivor", "failure") if is_yes_survivor else ("failure", "survivor")
    known: dict[str | None, str | None] = {text: _outcome(text, repairs) for text in set(texts) if text}
    has_words = any(known.values())
    known |= {text: yes if text in YES else no for text in known if text in YES or text in NO}
    if names is CENSORED:
        known |= {None: "failure", "-1": "earlier"}  # people often mark only the censored rows
    marks = [known.get(text) for text in texts]
    if None in marks:
        is_about_failure = any(mark in ("survivor", "end") for mark in marks) or set(texts) == {"1", "2"}
        if plain_words(column.name) not in _STRICT and not is_about_failure:
            return None
        message = (
            f"must be {int(is_yes_survivor)} for a unit that had not failed yet, or {int(not is_yes_survivor)} for a "
            "failure; or write 'running' or 'failed'"
        )
        raise InstanceError(column.problems({row: message for row, mark in enumerate(marks) if mark is None}))
    if names is STATUS and not has_words and not keyed:
        table.note("1 or yes is read as a failure; if it marks a survivor, name the column `censored`", column)
    outcomes = np.array(marks, dtype=str)
    meaning = "failed or not" if has_words else f"failed or not (1 is a {yes})"
    return Outcomes(column, np.isin(outcomes, ("survivor", "end")), outcomes == "earlier", "end" in marks, meaning)
