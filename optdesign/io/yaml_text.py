"""Plain values to YAML, laid out as the examples are. Any text that a YAML reader might take otherwise is quoted."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from typing import Any

from optdesign.io.yaml_tree import scalar

_WIDTH = 120
_SAFE = re.compile(r"[^\W_](?:[\w ./%()+-]*[\w./%)+])?")
_SPECIAL_IN_YAML_1_1 = re.compile(r"yes|no|on|off|0[xob]\w+|[0-9_.]+|\d{4}-\d\d?-\d\d?.*", re.IGNORECASE)


def inline(value: Any) -> str:
    """On one line."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{inline(key)}: {inline(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(inline, value)) + "]"
    if not isinstance(value, str):
        return json.dumps(value)
    if _SAFE.fullmatch(value) and scalar(value) == value and not _SPECIAL_IN_YAML_1_1.fullmatch(value):
        return value
    quoted = json.dumps(value, ensure_ascii=False)
    return "".join(letter if letter.isprintable() else f"\\U{ord(letter):08x}" for letter in quoted)


def yaml_text(data: dict[str, Any]) -> str:
    lines: list[str] = []
    for key, value in data.items():
        block = list(_entry(f"{inline(key)}:", value, 0))
        lines += [""] * (len(block) > 1 and bool(lines)) + block
    return "\n".join(lines) + "\n"


def _entry(lead: str, value: Any, indent: int) -> Iterator[str]:
    """`lead` is a key with its colon, or the dash of a list item."""
    start = " " * indent + lead
    items = list(value.values()) if isinstance(value, dict) else value if isinstance(value, list) else []
    holds_records = any(isinstance(item, dict) for item in items) and isinstance(value, list)
    if not items or (indent and not holds_records and not (indent == 2 and lead == "-")):
        line = f"{start} {inline(value)}"
        if not items or len(line) <= _WIDTH:
            yield line
            return
    entries = (
        [(f"{inline(key)}:", value[key]) for key in value] if isinstance(value, dict) else [("-", v) for v in value]
    )
    lines = [line for inner_lead, item in entries for line in _entry(inner_lead, item, indent + 2)]
    yield from [f"{start} {lines[0].lstrip()}", *lines[1:]] if lead == "-" else [start, *lines]
