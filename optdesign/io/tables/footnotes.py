"""Footnote marks, told apart from powers: `72¹` is 72, and `10⁶` is a million."""

from __future__ import annotations

import re

_RAISED = str.maketrans("0123456789-−–+", "⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁻⁻⁺")
_DIGITS = "⁰¹²³⁴⁵⁶⁷⁸⁹"
_MARK = rf"⁽?[{_DIGITS}ᵃᵇᶜᵈᵉ]{{1,2}}⁾?(?:,[{_DIGITS}]{{1,2}})*|[*†‡§]{{1,3}}"
_NOTE = r"[(\[](?i:(?:see )?notes? ?\d{1,2}(?:, ?\d{1,2})*)[)\]]"
_POWER_BEFORE = rf"(?<![⁻⁺{_DIGITS}*])(?<!\bm)(?<!\bft)(?<!\b[Nckm]m)"
_AT_END = re.compile(rf"(?<=\S) ?{_POWER_BEFORE}(?:{_MARK}|{_NOTE})(?= ?(?:[(\[][^()\[\]]*[)\]])?$)")
_AFTER_NUMBER = re.compile(r"(?<=[\d%a-z]) ?(?:\((?:\d\d?|[a-e])\)|\[(?:\d\d?|[a-e])\])$")
_POWER_OF_TEN = re.compile(rf"(?<![\d.,])10[{_DIGITS}]+$")
FOOTNOTE = re.compile(
    rf"(?:{_MARK}|\(?(?:\d\d?|[a-e])\)|\[\d\d?\]|#|(?i:notes?\b|n\.?b\b|sources?\b|legend\b|remarks?:))"
)
"""How the text of a footnote starts."""


def raised(text: str) -> str:
    """A run of raised text as plain text: raised digits, or `*` for a letter that marks a footnote."""
    if re.fullmatch(r"\s*[-−–+]?\d+(,\d+)*\s*", text):
        return text.translate(_RAISED)
    return "*" if re.fullmatch(r"\s*[(\[]?(?:\d\d?|[a-h])[)\]]?\s*", text) else text


def without_mark(text: str, *, is_number: bool = False) -> str:
    """The text without a footnote mark at its end, or before its unit. After a number, `(1)` is one too."""
    if (text.isascii() and not text.endswith(("*", ")", "]"))) or len(text) > 500 or _POWER_OF_TEN.search(text):
        return text
    text = _AT_END.sub("", text)
    return _AFTER_NUMBER.sub("", text) if is_number else text
