"""Read and write YAML 1.2 as plain dicts, lists and scalars.

The reader builds values from ruamel.yaml's parser events. That library's own loader is several times slower, stops
at the first repeated key, has no limit on nesting or alias expansion, and turns a name such as `1.10` into a number.
The writer follows the layout of the examples, and quotes any text that another YAML reader might misread.
"""

from __future__ import annotations

import itertools
import json
import re
from collections.abc import Iterable, Iterator
from typing import Any

from ruamel.yaml import YAML, events
from ruamel.yaml.error import MarkedYAMLError, YAMLError

from optdesign.core import limits
from optdesign.core.errors import InstanceError, Location, Problem, shown

TEXT_KEYS = frozenset({"name", "like", "grade", "stage", "section", "source", "currency"})

_WORDS: dict[str, Any] = {
    **dict.fromkeys(("", "~", "null", "Null", "NULL")),
    **dict.fromkeys(("true", "True", "TRUE"), True),
    **dict.fromkeys(("false", "False", "FALSE"), False),
}
_NUMBER = re.compile(r"(?P<whole>[-+]?[0-9]{1,18})|[-+]?(?:\.[0-9]+|[0-9]+(?:\.[0-9]*)?)(?:[eE][-+]?[0-9]{1,3})?")
_MAY_BE_THOUSANDS = re.compile(r"[1-9][0-9]{0,2}\.[0-9]{2}0(?![0-9eE.])(?! ?(?:%|million|MM|billion))")
_ONE_MERGE = "write `<<: [*first, *second]`, in which the first wins"
_OPENS = (events.MappingStartEvent, events.SequenceStartEvent)
_CLOSES = (events.MappingEndEvent, events.SequenceEndEvent)

_WIDTH = 120
_SAFE = re.compile(r"[^\W_](?:[\w ./%()+-]*[\w./%)+])?")
_SPECIAL_IN_YAML_1_1 = re.compile(r"yes|no|on|off|0[xob]\w+|[0-9_.]+|\d{4}-\d\d?-\d\d?.*", re.IGNORECASE)


def _parsed(text: str) -> Iterator[Any]:
    """The fast C parser refuses some valid YAML, such as `{name: API 610:2021}`; the slow one then takes over."""
    count = 0
    try:
        for event in YAML(typ="safe").parse(text):
            yield event
            count += 1
    except MarkedYAMLError as error:
        mark = error.problem_mark
        if not (mark and "".join(text.split("\n")[mark.line :][:1])[mark.column :].startswith((":", "?"))):
            raise
        yield from itertools.islice(YAML(typ="safe", pure=True).parse(text), count, None)


def _events(text: str) -> Iterator[Any]:
    try:
        yield from _parsed(text)
    except MarkedYAMLError as error:
        mark = error.problem_mark
        line = text.split("\n")[mark.line :][:1] if mark else []
        start = error.context_mark
        begun = f" ({error.context} from line {start.line + 1})" if start and mark and start.line != mark.line else ""
        hint = "check the indentation (spaces, not tabs) and brackets, and put quotes round text that holds : or #"
        found = shown(line[0].strip()) if line and line[0].strip() else None
        message = f"not valid YAML: {error.problem}{begun}; {hint}"
        raise InstanceError(Problem(message, found=found, line=mark.line + 1 if mark else None)) from None
    except (YAMLError, UnicodeError):
        raise InstanceError("is not YAML text: it holds control characters; save it as UTF-8") from None


def scalar(text: str) -> Any:
    """An unquoted value, read by YAML's core schema. `.nan` and `.inf` stay text, so no quantity accepts them."""
    if text in _WORDS:
        return _WORDS[text]
    match = _NUMBER.fullmatch(text)
    if match is None:
        return text
    return int(text) if match["whole"] else float(text)


def thousands_doubt(text: str) -> str | None:
    """A warning about a value such as `500.000`, whose point may mark thousands."""
    match = _MAY_BE_THOUSANDS.match(text)
    if match is None:
        return None
    return f"{match[0]} is read as {float(match[0]):g}; if the point marks thousands, write {match[0].replace('.', '')}"


class _Builder:
    def __init__(self, text: str, doubts: list[Problem], *, keeps_digits: bool = False) -> None:
        self.keeps_digits = keeps_digits
        self.events = _events(text)
        self.anchors: dict[str, tuple[Any, int]] = {}
        self.values = 0
        self.repeats: list[Problem] = []
        self.doubts = doubts

    def document(self) -> Any:
        starts = (event for event in self.events if isinstance(event, events.DocumentStartEvent))
        tree = self.node(next(self.events), (), False) if next(starts, None) else None
        for start in starts:
            if self.node(next(self.events), (), False) is not None:
                raise _error_at(start, "a second document starts here; remove the `---`")
        return tree

    def node(self, event: Any, location: Location, as_text: bool) -> Any:
        before = self.values
        self.values += 1
        if isinstance(event, events.ScalarEvent):
            is_plain = event.implicit[0] and not (as_text and event.value not in ("", "~", "null"))
            value = scalar(event.value) if is_plain else event.value
            if not as_text and "." in event.value[:4] and (doubt := thousands_doubt(event.value)):
                self.doubt(event, location, doubt)
                value = event.value if self.keeps_digits else value
        elif isinstance(event, events.AliasEvent):
            if event.anchor not in self.anchors:
                raise _error_at(event, f"*{event.anchor} refers to no earlier anchor; put quotes round text with a *")
            value, size = self.anchors[event.anchor]
            self.values += size
            if self.values > limits.VALUES:
                raise _error_at(event, f"aliases expand past the limit of {limits.VALUES:,} values")
            return value
        elif len(location) >= limits.NESTING:
            raise _error_at(event, f"is nested past the limit of {limits.NESTING} levels")
        elif isinstance(event, events.MappingStartEvent):
            value = self.mapping(location)
        else:
            value = self.sequence(location, as_text)
        if event.anchor:
            self.anchors[event.anchor] = (value, self.values - before)
        return value

    def doubt(self, event: Any, location: Location, message: str) -> None:
        self.doubts.append(Problem(message, line=event.start_mark.line + 1, location=location))

    def sequence(self, location: Location, as_text: bool) -> list[Any]:
        items: list[Any] = []
        limit = limits.LIST_LENGTHS.get(str(location[0])) if len(location) == 1 else None
        while not isinstance(event := next(self.events), events.SequenceEndEvent):
            if len(items) == limit:
                raise _error_at(event, f"is past the limit of {limit:,} {location[0]}")
            items.append(self.node(event, (*location, len(items)), as_text))
        return items

    def mapping(self, location: Location) -> dict[str, Any]:
        own: dict[str, Any] = {}
        merged: dict[str, Any] = {}
        disputed: dict[str, int] = {}  # keys to which two `<<` give different values, and the second's line
        while not isinstance(event := next(self.events), events.MappingEndEvent):
            if not isinstance(event, events.ScalarEvent):
                raise _error_at(event, "a key must be plain text; check the brackets")
            key = event.value
            value = self.node(next(self.events), (*location, key), key in TEXT_KEYS)
            if key == "<<" and event.implicit[0]:
                earlier = merged
                for source in value if isinstance(value, list) else [value]:
                    if not isinstance(source, dict):
                        raise _error_at(event, "`<<` merges a set of keys; give it an alias of one")
                    line = event.start_mark.line + 1
                    disputed |= {key: line for key in source if earlier.get(key, source[key]) != source[key]}
                    merged = source | merged
                if earlier:
                    self.doubt(event, (*location, key), f"is repeated, which other programs refuse; {_ONE_MERGE}")
            elif key in own:
                self.repeats.append(repeated_key((*location, key), value, event.start_mark.line + 1))
            else:
                own[key] = value
        for key in [key for key in disputed if key not in own][:1]:
            message = f"this key is repeated, and the two give `{key}` different values; {_ONE_MERGE}"
            self.repeats.append(Problem(message, line=disputed[key], location=(*location, "<<")))
        return merged | own if merged else own


def repeated_key(location: Location, value: object, line: int | None) -> Problem:
    return Problem("this key is repeated; keep one", found=shown(value), line=line, location=location)


def _error_at(event: Any, message: str) -> InstanceError:
    return InstanceError(Problem(message, line=event.start_mark.line + 1))


def parse_yaml(text: str, doubts: list[Problem] | None = None) -> tuple[Any, list[Problem]]:
    """The document's values, and the keys that it repeats. What is valid but easily mistaken is added to `doubts`."""
    builder = _Builder(text, [] if doubts is None else doubts)
    return builder.document(), builder.repeats


def block_list_length(text: str, key: str) -> int:
    """The number of `- ` entries under a top-level key, counted from the indentation without parsing."""
    start = re.search(rf"^{key}: *(?:#.*)?(?:\n *(?:#.*)?(?=\n))*+(\n *-)\s", text, re.MULTILINE)
    if start is None:
        return 0
    end = re.compile(r"\n[^\s#-]").search(text, start.end())
    return sum(text.count(start[1] + gap, start.start(1), end.start() if end else None) for gap in " \n")


def parse_value(text: str, *, keeps_digits: bool = False) -> Any:
    """A value from the command line or a cell: a list or mapping in YAML's brackets, or else one scalar.

    With `keeps_digits`, `500.000` stays text, so that whoever knows what it measures can warn of it.
    """
    text = text.strip()
    if not text.startswith(("[", "{", '"', "'")):
        return text if keeps_digits and thousands_doubt(text) else scalar(text)
    builder = _Builder(text, [], keeps_digits=keeps_digits)
    value = builder.document()
    if builder.repeats:
        raise InstanceError(builder.repeats)
    return value


def lines_of(text: str, locations: Iterable[Location]) -> dict[Location, int]:
    """The line of each location, or else of the nearest one above it. Works on JSON too.

    This second pass runs only after an error, so that a valid file loads without the cost of storing lines.
    """
    locations = set(locations)
    pending = {location[:length] for location in locations for length in range(1, len(location) + 1)}
    lines: dict[Location, int] = {}
    steps: list[Any] = []  # the current key or position in each open container; None before a key
    try:
        for event in _events(text.replace("\t", " ")):
            if isinstance(event, _CLOSES):
                steps.pop()
            elif not isinstance(event, events.NodeEvent):
                continue
            else:
                is_key = bool(steps) and steps[-1] is None
                if is_key:
                    steps[-1] = getattr(event, "value", "")
                if (here := tuple(steps)) in pending:
                    pending.remove(here)
                    lines[here] = event.start_mark.line + 1
                if not pending:
                    break
                if isinstance(event, _OPENS):
                    steps.append(None if isinstance(event, events.MappingStartEvent) else 0)
                if is_key or isinstance(event, _OPENS):
                    continue
            if steps:
                steps[-1] = steps[-1] + 1 if isinstance(steps[-1], int) else None
    except InstanceError:
        pass  # some JSON is not YAML; the lines found so far still hold
    return {
        location: next((lines[location[:n]] for n in range(len(location), 0, -1) if location[:n] in lines), 1)
        for location in locations
    }


def inline(value: Any) -> str:
    """A value as one line of YAML."""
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
        block = list(_block_lines(f"{inline(key)}:", value, 0))
        lines += [""] * (len(block) > 1 and bool(lines)) + block
    return "\n".join(lines) + "\n"


def _block_lines(lead: str, value: Any, indent: int) -> Iterator[str]:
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
    lines = [line for inner_lead, item in entries for line in _block_lines(inner_lead, item, indent + 2)]
    yield from [f"{start} {lines[0].lstrip()}", *lines[1:]] if lead == "-" else [start, *lines]
