"""What an order's type, status and findings say: was there a failure, and was the work done?"""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from optdesign.core.arrays import Bools
from optdesign.core.errors import InstanceError, Problem, shown, suggest
from optdesign.estimation.readers.cells import encode, flags_of, note_rows, plain_words, sample_of
from optdesign.estimation.readers.headers import header_words
from optdesign.io.tables import Column, Table

TYPE_NAMES = (
    *("type", "order type", "work type", "work order type", "wo type", "maintenance type", "notification type"),
    *("event type", "outage type", "iec category"),
)
_NO_FAULT = (
    r"no (?:fault|failure|trouble|defect|problem|issue)s?(?: w\w+)? (?:found|detected|identified)|nff|ntf|nothing found"
    r"|false (?:alarm|call)|(?:could not|cannot|unable to) (?:duplicate|reproduce)|kein fehler(?: gefunden)?"
)
_NOT_A_FAILURE = re.compile(
    rf"\b(?:{_NO_FAULT}|(?:no|non|not|not a|without) ?(?:failure|fault|breakdown|defect)s?|failure finding"
    r"|(?:failure|breakdown) (?:analysis|prevention|investigation)|emergency (?:\w+ )*(?:drill|test\w*|exercise))\b"
)
_FAILURE = re.compile(
    r"\b(?:corr|correc?tiv\w*|correctif|break ?down|fail\w*|fault\w*|emerg\w*|(?:un|non|not) ?(?:planned|scheduled)"
    r"|reactive|forced|malfunction\w*|cm|em|bd|storung\w*|ausfall|ungeplant\w*|averia|panne)\b|^u [123]$"
)
_PLANNED = re.compile(
    r"\b(?:prev|prevent\w*|predict\w*|planned|scheduled|routine|inspe[ck]\w*|calibrat\w*|lubric\w*|overhaul|turnaround"
    r"|project|modification|improvement|capital|cleaning|test\w*|pm(?! \d)|ppm|pdm|cbm|wartung|geplant\w*|stand ?by"
    r"|requested shutdown|out of \w+ specification|force majeure|reserve shutdown|idle|changeover|reading)\b|^cal$"
)
_LIKELY_FAILURE = re.compile(r"\b(?:repair|trip|tripped|instandsetzung|reparatur)\b")

# SAP lists every status that an order has reached, so the first of these that matches decides.
_STATES = {
    "cancelled": r"\b(?:cancel\w*|can|canc|cncl|cnl|dlfl|dlt|ncmp|delet\w*|void\w*|reject\w*|duplicate|withdrawn"
    r"|not (?:executed|required)|stor?niert|lovm|anulad[oa]|annulee?)\b",
    "no fault": rf"\b(?:{_NO_FAULT})\b",
    "unfinished": r"\bnot (?:complete|finish|closed|done)",
    "done": r"\b(?:clos\w*|clsd|comp|complet\w*|teco|noco|cnf|done|finish\w*|resolved|histedit|tabg|abgs|mmab"
    r"|abgeschlossen|erledigt)\b",
    "open": r"\b(?:open\w*|in ?progress|inprg|wappr|appr|approved|wsch|wmatl|wpcond|crtd|rel|released|osno|nopr|nopo"
    r"|pending|a?waiting|hold|ongoing|new|created|draft|assigned|started|planned|scheduled|backlog|offen|mofn|miar)\b",
    "running": r"^(?:run|running|in service|online|normal|operating|producing|up|(?:full|partial) performance"
    r"|restart|restarted|reset|rtn|return to normal)$",
    "message": r"^(?:info|information|informational|warning|communication|curtailment)$",
    "stopped": r"^(?:stop|stopped|down|fault|faulted|failed|failure|trip|tripped|stand ?by|idle|off|offline"
    r"|maintenance|alm)$",
}
_FINDINGS = frozenset(
    (
        *("cause", "finding", "findings", "resolution", "remedy", "problem", "damage", "result", "outcome", "code"),
        *("coding", "reason"),
    )
)
_PROSE = frozenset(
    ["description", "comment", "comments", "remark", "remarks", "note", "notes", "text", "shorttext", "action", "taken"]
)
_PARTIAL = re.compile(r"^.*\b(?:derat|partial|reduced|degraded).*", re.IGNORECASE | re.MULTILINE)
_CONTRARY = re.compile(
    r"^(?:planned|scheduled|preventa?t?ive|routine|turnaround|pm(?= [a-z]|$)|cancell?ed|duplicate|raised in error)\b.*",
    re.IGNORECASE | re.MULTILINE,
)
_FAILURE_FLAGS = ("breakdown", "failure", "failed", "fault", "trip", "tripped", "unplanned", "forced", "corrective")


class Statuses(NamedTuple):
    """Each marks rows."""

    cancelled: Bools
    no_stop: Bools  # a mere message, or a task of another order
    running: Bools
    no_fault: Bools
    open: Bools
    states: Column | None  # a column of the machine's states, such as Running and Fault


def _state(text: str) -> str | None:
    words = plain_words(text)
    found = next((state for state, pattern in _STATES.items() if re.search(pattern, words)), None)
    return "open" if found == "unfinished" else found


def _flag(table: Table, names: Sequence[str]) -> tuple[Column, Bools] | None:
    for column in table.left:
        words = [word for word in header_words(column.name) if word not in ("is", "flag", "indicator", "ind")]
        if " ".join(words) in names and (flags := flags_of(column)) is not None:
            return column, flags
    return None


def read_statuses(table: Table) -> Statuses:
    marks = {state: np.zeros(len(table), bool) for state in _STATES}
    states = None
    for column in table.left:
        words = header_words(column.name)
        if {"date", "time"}.intersection(words) or not (
            {"status", "state"}.intersection(words) or _holds_states(column)
        ):
            continue
        codes, names = encode(table, column, is_noted=False)
        found = [_state(name) for name in names[:1000]]
        if not any(found) or len(names) > 1000:
            continue
        is_of_machine = any(state in ("running", "message", "stopped") for state in found)
        if is_of_machine and "stopped" not in found:
            continue  # probably its state after each job
        if is_of_machine and words[0] in ("asset", "equipment") and _has_order_numbers(table):
            continue  # its state today, copied onto every order
        states = states or (column if is_of_machine else None)
        table.take(column, "the machine's state" if is_of_machine else "the order's status")
        for state in marks:
            marks[state] |= np.array([each == state for each in found])[codes]
        if not is_of_machine and (
            unknown := [shown(n) for n, state in zip(names, found, strict=True) if n and not state]
        ):
            table.note(
                f"unrecognised statuses count as work done: {', '.join(unknown[:6])}; remove any that are not", column
            )
    flagged = {"cancelled": ("cancelled", "canceled", "deleted", "deletion", "void"), "message": ("task",)}
    for state, names in (flagged | {"no fault": ("nff", "number fault found")}).items():
        if flag := _flag(table, names):
            table.take(flag[0], "a task of another order" if state == "message" else f"{state} or not")
            marks[state] |= flag[1]
    no_fault = marks["no fault"] | _findings(table)
    return Statuses(
        marks["cancelled"], marks["message"], marks["running"], no_fault, marks["open"] & ~marks["done"], states
    )


def _holds_states(column: Column) -> bool:
    """A historian's `Value`, or an `Event` that is now a trip and now a restart."""
    if not {"value", "event", "mode", "transition"}.intersection(header_words(column.name)):
        return False
    return {_state(str(cell)) for cell in sample_of(column)[:20]} == {"running", "stopped"}


def note_contrary_words(table: Table, is_failure: Bools, kind: Column | None) -> None:
    """Name the rows that count as failures, though a column that was left, or their type, speaks against it."""
    for column in (*table.left, *filter(None, [kind])):
        texts = [cell for cell in set(column.stored) if type(cell) is str]
        pattern = _PARTIAL if column is kind else _CONTRARY
        if found := set(pattern.findall("\n".join(texts))):
            rows = np.array([cell in found for cell in column.stored]) & is_failure
            example = shown(column.stored[int(rows.argmax())])
            hint = "give --failure-type" if column is kind else "give this as --type-column, or remove the row"
            note_rows(table, rows, f"{example} counts as a failure that stopped the asset; if not, {hint}", column)


def _has_order_numbers(table: Table) -> bool:
    return any({"order", "wo", "notification"}.intersection(header_words(column.name)) for column in table.columns)


def _findings(table: Table) -> Bools:
    """The rows that found no fault. In free text, a mention is only a doubt: the asset may have stopped anyway."""
    found, pattern = np.zeros(len(table), bool), re.compile(_STATES["no fault"])
    for column in table.left:
        words = set(header_words(column.name))
        texts = {cell for cell in column.stored if type(cell) is str} if words & (_FINDINGS | _PROSE) else set()
        hints = ("found", "nff", "ntf", "false", "duplicate", "reproduce", "kein", "detected", "identified")
        whole = "\n".join(texts).casefold()
        if not any(hint in whole for hint in hints):
            continue
        mentions = {text for text in texts if pattern.search(plain_words(text))}
        certain = mentions if words & _FINDINGS else {text for text in mentions if pattern.fullmatch(plain_words(text))}
        if certain:
            table.take(column, "the finding")
            found |= np.array([cell in certain for cell in column.stored])
        is_doubtful = np.array([cell in mentions and cell not in certain for cell in column.stored]) & ~found
        note_rows(table, is_doubtful, "mentions that no fault was found, but counts by its type", column)
    return found


def read_failure_flags(table: Table) -> tuple[Column, Bools] | None:
    """A column such as SAP's breakdown indicator, and the rows that it marks as failures."""
    if (flag := _flag(table, _FAILURE_FLAGS)) and flag[1].any():
        return flag
    planned = _flag(table, ("planned", "scheduled", "preventive"))
    return planned and (planned[0], ~planned[1])


def type_column(table: Table, wanted: Sequence[str]) -> Column | None:
    """By its header, unless only another column holds types that are known, or that the user named."""

    def share_known(column: Column) -> float:
        cells = [str(cell) for cell in sample_of(column)]
        if wanted:
            return float(any(cell.casefold() == str(name).casefold() for cell in cells for name in wanted))
        return sum(is_failure(cell) is not None for cell in cells) / len(cells) if len(cells) < 50 else 0.0

    words = {column: header_words(column.name) for column in table.left}
    exact = [column for name in TYPE_NAMES for column in words if " ".join(words[column]) == name]
    others = {"asset", "equipment", "machine", "cost", "object", "turbine", "pump"}
    typed = [column for column in words if "type" in words[column] and not others.intersection(words[column])]
    vague = {"category", "class", "kind", "activity", "maintenance", "event", "classification", "planned", "nature"}
    likely = [it for it in words if vague.intersection(words[it]) and not {"failure", "fault"}.intersection(words[it])]
    for column in (*exact, *typed):
        if share_known(column):
            return column
    if known := [column for column in likely if share_known(column) > 0.5]:
        return known[0]
    if not exact and len(typed) > 1:
        headers = " or ".join(shown(column.header) for column in typed[:6])
        raise table.error(f"the type could be {headers}; name it with --type-column")
    return next(iter(exact or typed), None)


def indices_of(wanted: Iterable[object], names: Sequence[str], argument: str, separator: str = "\n") -> list[int]:
    """The indices of the wanted names, ignoring case. A part of a name between `separator`s will do."""
    found = []
    for name in wanted:
        key = " ".join(str(name).split()).casefold()
        whole = [index for index, known in enumerate(names) if known.casefold() == key]
        matches = whole or [index for index, known in enumerate(names) if key in known.casefold().split(separator)]
        if not matches:
            raise InstanceError(Problem(f"is not in the log; {suggest(name, names)}", argument, shown(name)))
        found += matches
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
    return list(map(is_failure, names))


def is_failure(order_type: str) -> bool | None:
    # A code such as PM01 is site-specific and often marks corrective work, so it is not read as PM.
    words = plain_words(order_type.casefold())
    rules = ((_NOT_A_FAILURE, False), (_FAILURE, True), (_PLANNED, False), (_LIKELY_FAILURE, True))
    return next((verdict for pattern, verdict in rules if pattern.search(words)), None)


def running_types(names: Sequence[str]) -> list[int]:
    """The indices of the types that name a state in which the asset ran. A `normal` order is ordinary work."""
    return [index for index, name in enumerate(names) if _state(name) == "running" and name.casefold() != "normal"]
