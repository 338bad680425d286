"""What headers and titles mean: the field's names for each kind of column, and the units among their words.

The spelling of the units themselves is in `core/units.py`.
"""

from __future__ import annotations

import contextlib
import functools
import re
from collections.abc import Iterable

from optdesign.core import units
from optdesign.core.quantities import DURATION, MONEY, RATE, Quantity
from optdesign.io.tables.grid import split_header, words_of
from optdesign.io.tables.numerals import header_unit

_SYNONYMS = {
    "stage": "stage, stage name, tag, tag no, tag number, equipment tag, equipment, equipment name, equipment item,"
    " equipment no, equipment number, equipment id, asset, asset name, component, component name, machine, item,"
    " item name, name, service, subsystem, block, equipment description, item description, description",
    "grade": "grade, grade name, option, alternative, variant",
    "arrangements": "arrangements, arrangement, redundancy, redundancy options, sparing, sparing options,"
    " sparing philosophy, configuration, configurations, config, voting, architecture, koon, moon, k out of n",
    "mtbf": "mtbf, mttf, mean time between failures, mean time between failure, mean time to failure,"
    " mean time to fail, mut, mean up time, mean uptime",
    "failure_rate": "failure rate, λ, lambda, failure rate λ, λ failure rate, fail rate, failure frequency,"
    " rate of failure, mean failure rate, ausfallrate",
    "mttr": "mttr, mttres, mdt, mean down time, mean downtime, mean time to repair, mean time to restore,"
    " mean time to restoration, mean time to recovery, mean repair time, mrt, repair time, time to repair,"
    " restoration time, repair duration, active repair time, repair, to repair, reparaturzeit",
    "availability": "availability, avail, unit availability, verfügbarkeit",
    "cost": "cost, capex, capital cost, equipment cost, purchase cost, purchased cost, purchase price, unit cost,"
    " unit price, price, cost each, cost per unit, capital, investment, kosten, preis",
    "annual_cost": "annual cost, opex, annual opex, yearly cost, annual maintenance cost, fixed opex",
    "repair_cost": "repair cost, cost per repair, cost per failure, cost of repair",
    "quantity": "quantity, qty, count, number, no off, number of units, no of units, units installed, installed,"
    " number installed, qty installed, n, pcs, anzahl, menge",
    "unit": "unit, units, uom, unit of measure, unit of measurement, time unit, time units, einheit",
    "currency": "currency, ccy, curr, währung",
    "site": "site, plant, facility, location, station, area, installation, platform, field",
    "status": "status, state, order status, system status, user status, wo status",
    "note": "note, notes, comment, comments, remark, remarks",
}
SYNONYMS = {meaning: tuple(names.split(", ")) for meaning, names in _SYNONYMS.items()}
"""The headers for each meaning, best first, as `words_of` spells them."""

_AMBIGUOUS_WORDS = frozenset(
    {"second", "timer", "a", "an", "ans", "tag", "mo", "mos", "ore", "dia", "dag", "mes", "pa", "std", *"wysd"}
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
    return text, None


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
    kind = "h" if quantity.kind == "yr" else quantity.kind
    found: dict[bool, dict[str, str]] = {True: {}, False: {}}
    for title in titles:
        for subject, unit, clause in _statements(title, {"h": DURATION, "/yr": RATE, "money": MONEY}.get(kind)):
            is_named = any(f" {name} " in f" {subject} " or f" {name}s " in f" {subject} " for name in names if name)
            if is_named or _covers_kind(subject, clause, kind):
                found[is_named].setdefault(unit, clause)
    stated = found[True] or found[False]
    if len({_size(unit, quantity) for unit in stated}) > 1:
        raise ValueError(f"has two units, by {' and '.join(map(repr, stated.values()))}; write its unit in its header")
    return next(iter(stated.items()), None)


def _size(unit: str, quantity: Quantity) -> float | str:
    with contextlib.suppress(ValueError):
        return quantity.unchecked(1, unit=unit)
    return unit


def _covers_kind(subject: str, clause: str, kind: str) -> bool:
    """Whether a statement is about every column of a kind, and not about some other column."""
    if kind == "money":
        is_of_other = re.search(r"\b(?:capex|opex|annual|repair|capital|revenue|budget)\b", subject)
        has_money = units.without_currency(clause)[1] or re.search(rf"\b(?:{_SUBJECTS[kind]})\b", subject)
        return not is_of_other and bool(has_money or not subject)
    if kind == "h":
        is_of_other = re.search(r"\b(?:mtbf|mttf|mttr|mdt|repair|lead|down|failure)\b", subject)
        return not is_of_other and bool(re.search(r"\b(?:times|durations|time units?)\b|^(?:time|units?)$", subject))
    return bool(re.search(rf"\b(?:{_SUBJECTS[kind]})\b", subject))


@functools.lru_cache(maxsize=1024)
def _statements(title: str, quantity: Quantity | None) -> tuple[tuple[str, str, str], ...]:
    """The subject, unit and text of each clause that states a unit of this kind."""
    found, subjects = [], ""
    for clause in re.split(r";|, |\. (?=[A-Z][a-z])|\n| \| ", title[:500]) if quantity else ():
        for part in re.split(r" and (?=.* in )", clause) if clause.count(" in ") > 1 else [clause]:
            subject, unit = unit_in_words(part.strip(" .*"), quantity)
            # `Overhaul every 4 years` and `Budget $5 million` state amounts, not units.
            if unit is not None and not _AMOUNT.search(part):
                found.append((words_of(f"{subjects} {subject}"), unit, part.strip()))
            subjects = f"{subjects} {part}" if unit is None and len(part.split()) == 1 else ""  # `MTBF, MTTR in h`
    return tuple(found)


_AMOUNT = re.compile(
    r"(?<![\w^.,'’/-])(?<!per )(?!0|1[,.]?000|10[\^eE⁰-⁹³]|1[eE]|1 ?/|(?:19|20)\d\d\b)\d[\d.,]*[ -]?"
    r"(?:k|MM?|thousand|million|billion|hours?|hrs?|h|days?|weeks?|months?|years?|yrs?)\b"
)
