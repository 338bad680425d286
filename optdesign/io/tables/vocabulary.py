"""What headers and titles mean: the name of a column, and the unit among its words.

The words themselves, which YAML shares, are in `core/synonyms.py` and `core/units.py`.
"""

from __future__ import annotations

import contextlib
import functools
import re
from collections.abc import Iterable

from optdesign.core import units
from optdesign.core.quantities import DURATION, MONEY, RATE, Quantity
from optdesign.core.synonyms import SYNONYMS
from optdesign.io.tables.grid import split_header, words_of
from optdesign.io.tables.numerals import header_unit

__all__ = ["SYNONYMS", "hint_of_unit", "is_unit_of", "names_of", "unclaimed_units", "unit_in_titles", "unit_in_words"]

_AMBIGUOUS_WORDS = frozenset(
    {"second", "timer", "a", "an", "ans", "tag", "mo", "mos", "ore", "dia", "dag", "mes", "pa", "std", *"wysd"}
)
_OTHER_MEASURES = frozenset(
    ("ms", "msec", "millis", "milliseconds", "m", "shifts", "cycles", "km", "miles", "thousands", "%", "'", "’")
)
_LONGEST_UNIT = 5  # words
_SUBJECTS = {
    "money": r"costs?|prices?|capex|opex|money|amounts?|figures|values|currency",
    "h": r"times?|durations?|mtbf|mttf|mttr|mdt|downtimes?|lives|ages?",
    "/yr": r"(?:failure )?rates?|λ|lambda|frequenc(?:y|ies)",
}


def is_unit_of(unit: str, quantity: Quantity) -> bool:
    """Whether `unit`, as `header_unit` gives it, can follow a number of this kind."""
    if quantity.kind in ("h", "yr") and units.is_clock_format(unit):
        return True
    with contextlib.suppress(ValueError):
        quantity.unchecked(1, unit=unit)
        return bool(quantity.kind)
    return quantity.kind == "money" and unit.casefold() == "m"  # refused later as ambiguous


def _tokens(text: str) -> list[str]:
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])|(?<=[A-Z]{3})(?=[A-Z][a-z]{2})", " ", text)
    return re.sub(r"[_()\[\]]|[,:;](?= |$)|(?<=[^\W\d_]{2})-(?=[^\W\d_])| [-–] ", " ", text).replace("/", " /").split()


@functools.lru_cache(maxsize=4096)
def unit_in_words(text: str, quantity: Quantity) -> tuple[str, str | None]:
    """The other words of a header, and the unit among them: `Days down` is `down` and `Days`."""
    words = _tokens(text)[:40]
    for length in range(min(_LONGEST_UNIT, len(words)), 0, -1):
        for start in range(len(words) - length, -1, -1):
            written, is_last = " ".join(words[start : start + length]), start + length == len(words)
            if written.casefold() in _AMBIGUOUS_WORDS and not (is_last and start and written in ("d", "s", "y")):
                continue
            if written.casefold() == "min" and not start:  # `Min repair time` is a minimum
                continue
            if length > 1 and words[start].casefold() in ("operating", "running", "run", "service", "failures"):
                continue  # these words say what is counted, so they stay in the name
            if is_unit_of(unit := header_unit(written), quantity) and (unit or units.without_currency(written)[1]):
                before = words[: start - 1] if start and words[start - 1].casefold() == "in" else words[:start]
                return " ".join(before + words[start + length :]), unit
    if quantity.kind == "h" and len(words) > 1 and words[-1] in ("/s", "/min", "/h", "/d"):  # SI's `Downtime/min`
        return " ".join(words[:-1]), words[-1][1:]
    return text, None


def hint_of_unit(text: str) -> str | None:
    """A word in a header or title which suggests that bare times are not hours. `Last 5 years` has none."""
    for match in re.finditer(r"(?<![^\W\d_])(\d ?-?|per )?([^\W\d_]+|%|['’](?=\)))", text[:500].replace("_", " ")):
        word = match[2].casefold()
        is_time = units.TIMES.get(word, "h") != "h" and word not in _AMBIGUOUS_WORDS | {"day", "week", "month", "year"}
        if not match[1] and (is_time or word in _OTHER_MEASURES):
            return match[2]
    return None


@functools.lru_cache(maxsize=4096)
def names_of(header: str, quantity: Quantity | None = None) -> tuple[str, ...]:
    """The names that a header may stand for, as `words_of` spells them: whole, then without its unit."""
    name = split_header(header)[0]
    names = [header, name, unit_in_words(name, quantity)[0]] if quantity else [header, name]
    return tuple(dict.fromkeys(map(words_of, names)))


def unit_in_titles(titles: Iterable[str], names: Iterable[str], quantity: Quantity) -> tuple[str, str] | None:
    """The unit that a title or footnote gives to a column with one of these names, and the words that say so.

    `MTTR in days` names one column, and wins over `All times in hours`, which covers a kind. Raises ValueError
    if two titles disagree.
    """
    names = tuple(names)
    kind = "h" if quantity.kind == "yr" else quantity.kind
    found: dict[bool, dict[str, str]] = {True: {}, False: {}}
    for title in titles:
        for subject, unit, clause in _statements(title, {"h": DURATION, "/yr": RATE, "money": MONEY}.get(kind)):
            # `Repair costs` does not name the column `cost`.
            own = _OTHER_COST.sub(lambda match: match[1] if match[1] in names else "", subject)
            is_named = any(f" {name} " in f" {own} " or f" {name}s " in f" {own} " for name in names if name)
            if is_named or _covers_kind(subject, clause, kind):
                found[is_named].setdefault(unit, clause)
    stated = found[True] or found[False]
    if len({_size(unit, quantity) for unit in stated}) > 1:
        raise ValueError(f"has two units, by {' and '.join(map(repr, stated.values()))}; write its unit in its header")
    return next(iter(stated.items()), None)


def unclaimed_units(titles: Iterable[str], quantity: Quantity) -> list[str]:
    """The clauses that state a unit other than the usual one, for something that is no known column."""
    known = {name for key in ("mtbf", "mttr", "cost", "annual_cost", "repair_cost") for name in SYNONYMS[key]}
    return [
        clause
        for title in titles
        for subject, unit, clause in _statements(title, quantity if quantity in (DURATION, MONEY) else None)
        if _size(unit, quantity) != 1 and not any(f" {name}" in f" {subject}" for name in known)
    ]


def _size(unit: str, quantity: Quantity) -> float | str:
    with contextlib.suppress(ValueError):
        return quantity.unchecked(1, unit=unit)
    return unit


def _covers_kind(subject: str, clause: str, kind: str) -> bool:
    """Whether a statement is about every column of a kind, and not about some other column."""
    if kind == "money":
        is_of_other = re.search(
            r"\b(?:capex|opex|annual|yearly|repair|maintenance|operating|capital|revenue|budget)\b", subject
        )
        has_currency = units.without_currency(clause)[1]
        if not has_currency and re.search(rf"\b(?:{_SUBJECTS['h']}|hours)\b", subject):
            return False  # `MTBF figures are thousands of hours`
        has_money = has_currency or re.search(rf"\b(?:{_SUBJECTS[kind]})\b", subject)
        return not is_of_other and bool(has_money or not subject)
    if kind == "h":
        is_of_other = re.search(r"\b(?:mtbf|mttf|mttr|mdt|repair|lead|down|failure)\b", subject)
        return not is_of_other and bool(
            re.search(r"\b(?:times|durations|lives|ages|time units?)\b|^(?:time|units?)$", subject)
        )
    return bool(re.search(rf"\b(?:{_SUBJECTS[kind]})\b", subject))


@functools.lru_cache(maxsize=1024)
def _statements(title: str, quantity: Quantity | None) -> tuple[tuple[str, str, str], ...]:
    """The subject, unit and text of each clause that states a unit of this kind."""
    found, subjects = [], ""
    for clause in re.split(r";|, |\. (?=[A-Z][a-z])|\n| \| ", title[:500]) if quantity else ():
        for part in _parts(clause):
            subject, unit = unit_in_words(part.strip(" .*"), quantity)
            # `Overhaul every 4 years` and `Budget $5 million` state amounts, not units.
            if unit is not None and not _AMOUNT.search(part) and _is_stated_as_unit(part, unit):
                found.append((words_of(f"{subjects} {subject}"), unit, part.strip()))
            subjects = f"{subjects} {part}" if unit is None and len(part.split()) == 1 else ""  # `MTBF, MTTR in h`
    return tuple(found)


def _parts(clause: str) -> list[str]:
    """`MTBF: yr  MTTR: d` holds two statements, but `MTBF and MTTR in h` one."""
    parts = [""]
    for piece in re.split(r"(?i)(?: and)? (?=(?:mtbf|mttf|mttr|mdt|costs?|repairs?)\b)|(?: and (?=.* in ))", clause):
        is_whole = any(unit_in_words(parts[-1].strip(" /-"), kind)[1] for kind in (DURATION, RATE, MONEY))
        parts[-1:] = [parts[-1].strip(" /-"), piece] if is_whole else [f"{parts[-1]} {piece}".strip()]
    return parts if parts[1:] else [clause]


def _is_stated_as_unit(clause: str, unit: str) -> bool:
    """Not so in `MTBF data of the last five years`."""
    if len(clause.split()) <= 3 or units.without_currency(clause)[1] or not unit[:1].isalpha() or "per " in unit:
        return True
    return bool(
        re.search(rf"(?:\bin|\bare|\bas|[(\[:=–-]) ?(?:{re.escape(unit[:3])}|['’]?[01])", clause, re.IGNORECASE)
    )


_OTHER_COST = re.compile(r"\b((?:annual|yearly|repair|maintenance|operating|downtime|labou?r) cost)s?\b")
_AMOUNT = re.compile(
    r"(?<![\w^.,'’/-])(?<!per )(?!0|1[,.]?000|10[\^eE⁰-⁹³]|1[eE]|1 ?/|(?:19|20)\d\d\b)\d[\d.,]*[ -]?"
    r"(?:k|MM?|thousand|million|billion|hours?|hrs?|h|days?|weeks?|months?|years?|yrs?)\b"
)
