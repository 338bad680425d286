"""Other ways to write an arrangement: `1oo2`, `2 out of 3`, `duty/standby`, `2+1`."""

from __future__ import annotations

import re

_DUTY = r"(?:duty|working|running|operating|assist|d|w|a)"
_SPARE = r"(?:stand[ -]?by|spares?|reserve|s/b|sb|s)"
_ROLE = re.compile(rf"(?:(\d{{1,3}}) ?(?:x ?)?)?(?:({_DUTY})|{_SPARE})(?![a-z])", re.IGNORECASE)
_COUNT = r"(?:\d{1,3} ?(?:x ?)?)?"
_ROLES = rf"{_COUNT}{_DUTY}(?![a-z])(?:(?: ?[/+&,-] ?| and | )?{_COUNT}(?:{_DUTY}|{_SPARE})(?![a-z])){{1,20}}"
_VOTING = re.compile(r"(\d{1,3})[ -]?(?:oo|out[ -]of|of|v)[ -]?(\d{1,3})", re.IGNORECASE)
_PLUS = re.compile(r"(\d{1,3}) ?\+ ?(\d{1,3})")
_SINGLE = r"single|simplex|none|no spare|unspared|not spared|no redundancy|duty only|duty"
OPEN = r"(2 ?)?n(?: ?\+ ?(\d{1,2}))?"  # leaves the number of units open

IN_WORDS = rf"{_ROLES}|{_VOTING.pattern}|{_PLUS.pattern}|{_SINGLE}"
"""Finds one such arrangement among several in a cell."""


def as_units_and_size(text: str) -> str:
    """`2oo3` as `3x50%`. Any other text is returned as it is, unless it raises a question."""
    if match := re.fullmatch(OPEN, text, re.IGNORECASE):
        one, two = ((needed * 2 if match[1] else needed) + int(match[2] or 0) for needed in (1, 2))
        raise ValueError(f"how many units carry the duty? Write {one}x100% if N is 1, {two}x50% if N is 2, and so on")
    if match := _VOTING.fullmatch(text):
        needed, units = int(match[1]), int(match[2])
    elif match := _PLUS.fullmatch(text):
        needed, units = int(match[1]), int(match[1]) + int(match[2])
    elif re.fullmatch(_SINGLE, text, re.IGNORECASE):
        needed = units = 1
    elif re.fullmatch(_ROLES, text, re.IGNORECASE):
        roles = [(int(count or 1), duty) for count, duty in _ROLE.findall(text)]
        needed, units = sum(count for count, duty in roles if duty), sum(count for count, _ in roles)
    else:
        return text
    if not 0 < needed <= units:
        raise ValueError(f"needs {needed} of {units} units; write the number needed first, as in 1oo2 or 2oo3")
    return f"{units}x{33 if needed == 3 else format(100 / needed, '.4g')}%"


def voting_doubt(text: str) -> str | None:
    """A vote is all or nothing, whereas units of part size still give part of the output."""
    for match in _VOTING.finditer(text):
        if 1 < (needed := int(match[1])) <= int(match[2]):
            return (
                f"{match[0]!r} is read as {as_units_and_size(match[0])}, so fewer than {needed} units still give part "
                "of the output; if they give none, set `min_rate: 100%`"
            )
    return None
