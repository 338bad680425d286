"""How units are spelled, in tables and in YAML alike: times, rates, multiples and currencies."""

from __future__ import annotations

import functools
import re

from optdesign.core.errors import suggest

_TIME_WORDS = {
    "s": "s sec secs second seconds sek sekunden secondes segundos",
    "min": "min mins minute minutes minuten minuto minutos minuti",
    "h": "h hr hrs hour hours std stunde stunden heure heures hora horas ore uur uren timer timmar ч 小时 時間",
    "d": "d day days tag tage tagen jour jours día días dia dias giorno giorni dag dagen dagar dni 天 日",
    "weeks": "w wk wks week weeks woche wochen semaine semaines semana semanas settimane weken",
    "months": "mo mos mth mths month months monat monate monaten mois mes meses mesi maanden",
    "yr": "y yr yrs year years a annum jahr jahre jahren an ans année années año años ano anos anni jaar jaren år 年",
}
TIMES = {word: unit for unit, words in _TIME_WORDS.items() for word in words.split()}
"""Each word for a unit of time, and its usual spelling."""

_HOURS = {"s": 1 / 3600, "min": 1 / 60, "h": 1.0, "d": 24.0, "weeks": 168.0}
_YEARS = {"months": 1 / 12, "yr": 1.0}
_KIND_OF_TIME = re.compile(r"^(?:operating|running|run|service|op\.?) ")

MULTIPLES = {
    word: power
    for power, words in {
        3: "k thousand thousands tsd tausend",
        5: "lakh lakhs",
        6: "mm million millions mn mio mln millionen",
        7: "crore crores",
        9: "billion billions bn mrd",
    }.items()
    for word in words.split()
}
"""Each word for a multiple, and its power of ten."""

_CODES = "USD|EUR|GBP|JPY|CNY|RMB|CHF|CAD|AUD|NZD|INR|BRL|MXN|SEK|NOK|DKK|PLN|CZK|RUB|KRW|SGD|ZAR|SAR|AED|TRY"
CURRENCY = rf"(?:US|CA|AU|NZ|HK|[ACRS])?\$|[€£¥₹₩₽₺￥]|(?:{_CODES}|zł|Kč|kr\.?)(?![A-Za-z])"
_CURRENCY_IN_UNIT = re.compile(rf"{CURRENCY}|(?i:(?:\b|(?<=\b[km])|(?<=\bmm))(?:{_CODES}|dollars?|euros?)\b)")
_SAME_CURRENCY = {"€": "EUR", "EURO": "EUR", "£": "GBP", "US$": "$", "USD": "$", "DOLLAR": "$", "₹": "INR"}

_SIGNS = {
    "$": "CAD AUD NZD SGD MXN HKD BRL CA$ C$ AU$ A$ NZ$ HK$ S$ R$",
    "¥": "JPY CNY RMB ￥",
    "KR": "SEK NOK DKK KR.",
    "KR.": "SEK NOK DKK",
    "R$": "BRL",
    "C$": "CAD",
    "CA$": "CAD",
    "A$": "AUD",
    "AU$": "AUD",
    "NZ$": "NZD",
    "S$": "SGD",
    "RMB": "CNY",
    "₩": "KRW",
    "₽": "RUB",
    "₺": "TRY",
    "ZŁ": "PLN",
    "KČ": "CZK",
}

_RAISED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺", "0123456789-+")
_POWER = re.compile(
    r"(?:[x×*·] ?)?(?:10 ?(?:\^|\*\*) ?\(?([-+]?\d{1,2})\)?|10(-\d{1,2})|(?:10|1)?e([-+]?\d{1,2}))(?!\d) ?"
)
_TIMES_THOUSAND = re.compile(r"[x×*] ?1((?:[,. ]?000)+)(?!\d) ?")
_NAMED_RATES = {"fit": "/1e9 h", "fits": "/1e9 h", "fpmh": "/1e6 h", "fpy": "/yr", "pa": "/yr", "p.a.": "/yr"}
_COUNTED = re.compile(r"\b(?:failures?|faults?|events?|trips?|times|occurrences?|f)(?= ?/| per\b) ?")
_MISTYPED_POWER = re.compile(
    r"(?:(?<![\d.])10e\+?|(?<=/)10|(?<=/ )10|(?<=per )10)0?([3-9])(?= ?(?:h|hrs?|hours)\b)", re.I
)
_CLOCK_FORMAT = re.compile(r"\[?(d+|h+|m+)\]?(?:[:. ](?:h+|m+|min|s+))+")
_CLOCK = re.compile(r"(?:(\d{1,6})(?: ?(?:days?|d),? ?|\.(?=\d\d:\d\d:)))?(\d{1,7}(?::\d\d?){1,3}(?:\.\d{1,9})?) ?(.*)")
_ISO_DURATION = re.compile(r"p(?:([\d.]+)w)?(?:([\d.]+)d)?(?:t(?:([\d.]+)h)?(?:([\d.]+)m)?(?:([\d.]+)s)?)?")
_TERM = re.compile(r"(\d{1,9}(?:\.\d{1,9})?) ?([^\W\d_]+)[ ,]*")
_CLOCK_FIELDS = {"d": 24.0, "h": 1.0, "m": 1 / 60, "s": 1 / 3600}


def with_carets(text: str) -> str:
    """`10⁶` as `10^6`."""
    return re.sub("[⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺]+", lambda raised: "^" + raised[0].translate(_RAISED), text).replace("−", "-")


def _factor(unit: str) -> tuple[int, str]:
    """The power of ten that a unit starts with, as in `x10^-6 /h` and `million h`, and the rest of the unit."""
    if match := _POWER.match(unit):
        return int(match[1] or match[2] or match[3]), unit[match.end() :]
    if match := _TIMES_THOUSAND.match(unit):
        return match[1].count("0"), unit[match.end() :]
    first, _, rest = unit.partition(" ")
    first = first.rstrip(".")
    return (MULTIPLES[first], rest.removeprefix("of ")) if first in MULTIPLES else (0, unit)


def leading_power(unit: str) -> tuple[int, str]:
    """As `_factor`, for a unit as it is written."""
    return _factor(with_carets(unit).casefold())


def _time_word(unit: str) -> str | None:
    return TIMES.get(_KIND_OF_TIME.sub("", unit).removesuffix("(s)").rstrip("."))


@functools.lru_cache(maxsize=1024)
def hours_in(unit: str, hours_per_year: float) -> float:
    power, name = leading_power(unit)
    if not power and name in ("kh", "khr", "khrs"):
        power, name = 3, "h"
    word = _time_word(name)
    if word is None:
        raise ValueError(f"{unit!r} is not a unit of time; use min, h, d, weeks, months or yr")
    return (_HOURS[word] if word in _HOURS else _YEARS[word] * hours_per_year) * 10.0**power


@functools.lru_cache(maxsize=1024)
def rate_parts(unit: str) -> tuple[int, float, str]:
    """A unit of rate is 10^power events in `count` of a unit of time: (power, count, unit of time)."""
    text = _COUNTED.sub("", _MISTYPED_POWER.sub(r"1e\1", with_carets(unit)).casefold())
    text = _NAMED_RATES.get(text, text)
    power, rest = (-2, text[1:].strip()) if text.startswith("%") else _factor(text)
    if power >= 3 and _time_word(rest):  # handbooks head a column `10^6 h` and mean per
        return 0, 10.0**power, rest
    match = re.fullmatch(r"(?:1 ?)?(?:/|per |pro |par |por )\s*\(?(.+?)\)?|(\w+) ?\^?-1", rest)
    if match is None:
        raise ValueError(f"{unit!r} is not a unit of rate; use /yr, /h, /1e6 h or FIT")
    if power > 0:
        raise ValueError(f"{unit!r} may multiply or divide the rate; write it as per 1e{power} h, or as 1e-{power} /h")
    span = re.sub(r"^(?:1 ?)?(?:m|mm|mil\.?) ?(?=h(?:rs?|ours)?$)", "1e6 ", match[1] or match[2])
    counted = None if _POWER.match(span) else re.match(r"(\d{1,3}(?:[, ]\d{3})+|[\d.]+(?:e[-+]?\d{1,2})?) ?", span)
    if counted and re.fullmatch(r"[1-9]\d{0,2}(?:\.000)+", counted[1]):
        raise ValueError(f"the point in {unit!r} may mark thousands or decimals; write the number without it")
    try:
        count = float(re.sub("[, ]", "", counted[1])) if counted else 1.0
    except ValueError:
        raise ValueError(f"{unit!r} is not a unit of rate; use /yr, /h, /1e6 h or FIT") from None
    if count <= 0:
        raise ValueError("the time that the rate is counted over must be above zero")
    scale, span = _factor(span[counted.end() :] if counted else span)
    return power, count * 10.0**scale, span


def doubt_about(unit: str) -> str | None:
    """A warning, where a unit is read as it is meant and not as it is written."""
    match = _MISTYPED_POWER.search(unit)
    if match is None:
        return None
    return f"{match[0]!r} is read as 10^{match[1]}, which is what handbooks mean by it; write 1e{match[1]} to confirm"


@functools.lru_cache(maxsize=1024)
def money_power(unit: str) -> int | None:
    """The power of ten of a multiple such as `k` or `MUSD`. None for `M`, which may be a thousand or a million."""
    unit = without_currency(unit)[0]
    if unit.casefold() == "m":
        return None
    power, rest = leading_power(unit)
    if rest:
        raise ValueError(f"{unit!r} is not a multiple; {suggest(unit, ['k', 'thousand', 'MM', 'million', 'billion'])}")
    return power


def without_currency(unit: str) -> tuple[str, str | None]:
    """The unit and its currency apart: `kUSD` is `k` and `USD`."""
    match = _CURRENCY_IN_UNIT.search(unit)
    if match is None:
        return unit, None
    rest = " ".join(f"{unit[: match.start()]} {unit[match.end() :]}".split())
    is_prefix = match.start() == 1 and match[0].isalpha()
    return beside_currency(rest, match[0], is_prefix=is_prefix), match[0]


def beside_currency(unit: str, currency: str, *, is_prefix: bool = False) -> str:
    """`M` is a million in MUSD and beside € or £. Beside a dollar sign it may be the Roman thousand, so it stays."""
    letter = re.match(r"[MmT](?![^\W_])", unit)
    if letter and letter[0] != "T" and (is_prefix or "$" not in same_currency(currency)):
        return "million" + unit[1:]
    if letter and letter[0] == "T" and same_currency(currency) in ("EUR", "CHF", "SEK", "NOK", "DKK"):
        return "thousand" + unit[1:]
    return unit


def same_currency(currency: str) -> str:
    """One spelling for each currency."""
    name = currency.upper().removesuffix("S") if len(currency) > 3 else currency.upper()
    return _SAME_CURRENCY.get(name, name)


def is_currency(text: object) -> bool:
    return isinstance(text, str) and bool(_CURRENCY_IN_UNIT.fullmatch(text))


def may_be_same(currency: str, other: str) -> bool:
    """A sign such as $ or kr stands for several currencies."""
    pair = {same_currency(currency), same_currency(other)}
    return len(pair) == 1 or any(sign in pair and pair - {sign} <= set(codes.split()) for sign, codes in _SIGNS.items())


def is_clock_format(unit: str) -> bool:
    """Whether a unit is a layout such as `hh:mm` or `dd:hh:mm`."""
    return ":" in unit and bool(_CLOCK_FORMAT.fullmatch(unit.casefold()))


def clock_hours(text: str, unit: str = "") -> float | None:
    """Hours in `72:00`, `3 days 04:00:00`, `2 d 4 h` or `PT4H`; None for any other text.

    Colons part hours, minutes and seconds, unless a layout such as `dd:hh:mm` follows or is given as `unit`.
    """
    text = text.casefold()
    if ":" in text:
        match = _CLOCK.fullmatch(text)
        return match and 24.0 * int(match[1] or 0) + _colon_hours(match[2].split(":"), match[3] or unit.casefold())
    if text[:1] == "p" and (match := _ISO_DURATION.fullmatch(text)) and any(match.groups()):
        parts = zip(match.groups(), (168.0, *_CLOCK_FIELDS.values()), strict=True)
        return sum(float(number or 0) * hours for number, hours in parts)
    terms = _TERM.findall(text)
    if len(terms) < 2 or _TERM.sub("", text):
        return None
    sizes = [_HOURS.get(TIMES.get(word, "min" if word == "m" else ""), 0.0) for _, word in terms]
    if not all(sizes) or sizes != sorted(set(sizes), reverse=True):
        return None
    return sum(float(number) * size for (number, _), size in zip(terms, sizes, strict=True))


def _colon_hours(fields: list[str], unit: str) -> float:
    if is_clock_format(unit):
        letters = "".join(word[0] for word in re.findall("[a-z]+", unit))
        if len(fields) != len(letters) and not (letters[0] == "h" and len(fields) <= 3):
            raise ValueError(f"does not fit the layout {unit}")
        letters = "hms" if letters[0] == "h" else letters
    elif not unit or _time_word(unit) == "h":
        letters = "dhms" if len(fields) == 4 else "hms"
    else:
        raise ValueError(f"is written with colons, but its unit is {unit!r}; give a layout such as hh:mm as the unit")
    pairs = list(zip(map(float, fields), letters, strict=False))
    if any(number >= (24 if letter == "h" else 60) for number, letter in pairs[1:]):
        raise ValueError("is not a duration: minutes and seconds run to 59, and hours within a day to 23")
    return sum(number * _CLOCK_FIELDS[letter] for number, letter in pairs)
