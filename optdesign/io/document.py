"""Read a YAML or JSON file into plain values, and give each error found in them its file and line."""

from __future__ import annotations

import contextlib
import json
import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import BaseModel

from optdesign.core import limits
from optdesign.core.errors import InstanceError, Location, Problem, first_few, shown
from optdesign.core.paths import locate, path_of, reader_at
from optdesign.core.validation import overridden, plain
from optdesign.io.text import TABLE_ENDINGS, decoded, is_workbook, read_bytes
from optdesign.io.yaml import block_list_length, lines_of, parse_yaml, repeated_key, thousands_doubt

Source = str | os.PathLike[str] | Mapping[str, Any]
Locator = Callable[[Sequence[Problem]], Sequence[Problem]]
"""Fills in the file and the line or cell of the problems that it can locate, and returns the others unchanged."""

KINDS = {
    "plant": ("stages",),
    "result": ("status", "design", "warnings"),
    "supply": ("pathways",),
    "safety": ("units", "streams", "weighted_return"),
    "resilience": ("attributes", "network", "bowtie", "couplings"),
}
"""The top-level keys that identify each kind of file."""


@dataclass(frozen=True)
class Document:
    data: dict[str, Any]
    path: Path | None = None
    locators: tuple[Locator, ...] = ()  # applied in order; each skips a problem that already has a file
    problems: tuple[Problem, ...] = ()  # found in parsing, and raised together with those found in validation
    notices: tuple[str, ...] = ()  # warnings about how the file was read
    overridden_at: tuple[Location, ...] = ()
    spreadsheet: bytes | None = None  # a workbook or CSV file, unparsed: the plant's loader knows its layout
    doubts: tuple[Problem, ...] = ()  # found in parsing; only the schema can tell which of them matter
    readings: tuple[str, ...] = ()  # for each table, what its columns were read as

    @property
    def kind(self) -> str | None:
        if self.spreadsheet is not None:
            return "plant"
        return next((kind for kind, keys in KINDS.items() if any(key in self.data for key in keys)), None)

    def require_kind(self, kind: str) -> None:
        """Refuse a file of another kind with one message, rather than one for each unknown key."""
        if self.kind not in (None, kind):
            command = "solve" if self.kind == "plant" else self.kind
            hint = "give it as --design" if self.kind == "result" else f"run `optdesign {command}` on it"
            message = f"is a {self.kind} file, not a {kind} file; {hint}"
            raise InstanceError(Problem(message, file=str(self.path) if self.path else None))

    def with_overrides(self, overrides: Mapping[str, Any] | None, schema: type[BaseModel]) -> Document:
        if not overrides:
            return self
        data = overridden(self.data, overrides, schema)
        locations = []
        doubts = list(self.doubts)
        for path, value in plain(overrides).items():
            with contextlib.suppress(InstanceError):  # a removed item has no location left
                locations.append(at := locate(data, path, schema))
                doubts = [doubt for doubt in doubts if (doubt.location or ())[: len(at)] != at]
                doubts += _doubts_in(value, at)
        return replace(self, data=data, overridden_at=tuple(locations), doubts=tuple(doubts))

    def with_doubts(self, schema: type[BaseModel]) -> Document:
        """The doubts become warnings, except those about a value that could not be in thousands."""

        def matters(at: Location) -> bool:
            readers = (reader_at(schema, at[:end]) for end in range(len(at), 0, -1))
            reader = next(filter(None, readers), None)
            is_large = reader is not None and reader.quantity.kind not in ("", "share", "yr", "/yr")
            return is_large or at[-1:] == ("<<",)

        doubts = [self._with_path(doubt) for doubt in self.doubts if matters(doubt.location or ())]
        notices = first_few((str(replace(doubt, file=doubt.file or str(self.path))) for doubt in doubts), "values")
        return replace(self, notices=(*self.notices, *notices), doubts=())

    @contextlib.contextmanager
    def locating_errors(self) -> Iterator[None]:
        """Validate the data inside this block, so that every problem is raised with its file and line."""
        try:
            yield
        except InstanceError as error:
            raise self.located_error(error) from None
        if self.problems:
            raise InstanceError(self._located(self.problems))

    def located_error(self, error: InstanceError) -> InstanceError:
        return InstanceError(self._located([*self.problems, *error.problems]))

    def _located(self, problems: Sequence[Problem]) -> list[Problem]:
        problems = [self._with_path(problem) for problem in problems]
        for locator in self.locators:
            problems = locator(problems)
        return sorted(problems, key=lambda problem: (problem.file or "", problem.line or 0))

    def _with_path(self, problem: Problem) -> Problem:
        location = problem.location
        if location is None or problem.file:
            return problem
        problem = replace(problem, path=problem.path or path_of(self.data, location) or None)
        if any(location[: len(changed)] == changed for changed in self.overridden_at):
            return replace(problem, file="override")
        return problem


def _doubts_in(value: Any, at: Location) -> Iterator[Problem]:
    if isinstance(value, str) and (doubt := thousands_doubt(value)):
        yield Problem(doubt, location=at)
    for step, item in value.items() if isinstance(value, dict) else enumerate(value) if isinstance(value, list) else ():
        yield from _doubts_in(item, (*at, step))


class Checked(NamedTuple):
    """What `optdesign check` reports of a valid file."""

    kind: str
    name: str
    counts: Mapping[str, int]  # by plural noun
    warnings: tuple[str, ...] = ()
    readings: tuple[str, ...] = ()  # for each table, what its columns were read as


def read_document(source: Source) -> Document:
    if isinstance(source, Mapping):
        return Document(plain(source))
    if not isinstance(source, str | os.PathLike):
        raise InstanceError(Problem("must be a file's path or a mapping", found=shown(source)))
    path = Path(source)
    return document_in(read_bytes(path), path)


def document_in(content: bytes, path: Path) -> Document:
    if is_workbook(content) or path.suffix.lower() in TABLE_ENDINGS:
        return Document({}, path, (file_locator(path),), spreadsheet=content)
    notices: list[str] = []
    doubts: list[Problem] = []
    text = decoded(content, path, notices)
    try:
        data, repeats = _parse(text, doubts, is_json=path.suffix.lower() == ".json")
        if data is None:
            raise InstanceError("the file is empty; `optdesign example starter` writes one to start from")
        data = plain(data)
    except InstanceError as error:
        raise InstanceError(replace(problem, file=str(path)) for problem in error.problems) from None
    return Document(data, path, (_line_locator(path, text),), tuple(repeats), tuple(notices), doubts=tuple(doubts))


def file_locator(path: Path) -> Locator:
    return lambda problems: [problem if problem.file else replace(problem, file=str(path)) for problem in problems]


def _line_locator(path: Path, text: str) -> Locator:
    def located(problems: Sequence[Problem]) -> list[Problem]:
        wanted = [problem.location for problem in problems if problem.location and not (problem.file or problem.line)]
        lines = lines_of(text, wanted) if wanted else {}
        return [
            problem
            if problem.file
            else replace(problem, file=str(path), line=problem.line or lines.get(problem.location or ()))
            for problem in problems
        ]

    return located


def _parse(text: str, doubts: list[Problem], *, is_json: bool) -> tuple[Any, list[Problem]]:
    # Each value ends at a comma or a line end, so this refuses a huge file without parsing it.
    if max(text.count(","), text.count("\n")) > limits.VALUES:
        raise InstanceError(f"is past the limit of {limits.VALUES:,} values")
    for key, limit in limits.LIST_LENGTHS.items():
        if _list_length(text, key, limit) > limit:
            raise InstanceError(Problem(f"is past the limit of {limit:,} {key}", key))
    return _parse_json(text) if is_json and text.strip() else parse_yaml(text, doubts)


def _list_length(text: str, key: str, limit: int) -> int:
    """A quick count of the list under a top-level key. Where it gives 0, the parser or the schema sets the limit."""

    def length(mapping: dict[str, Any]) -> int:
        return len(items) if isinstance(items := mapping.get(key), list) else 0

    if text.count(",") >= limit and text.lstrip().startswith("{"):
        with contextlib.suppress(ValueError, RecursionError):
            return json.loads(text, object_hook=length)  # no object is kept, and the top level's length is returned
    return block_list_length(text, key)


def _parse_json(text: str) -> tuple[Any, list[Problem]]:
    repeats: list[Problem] = []

    def mapping_of(pairs: Iterable[tuple[str, Any]]) -> dict[str, Any]:
        mapping: dict[str, Any] = {}
        for key, value in pairs:
            if key in mapping:
                repeats.append(replace(repeated_key((key,), value, None), path=key, location=None))
            mapping.setdefault(key, value)
        return mapping

    try:
        data = json.loads(text, object_pairs_hook=mapping_of)
    except json.JSONDecodeError as error:
        found = shown(text[error.pos : error.pos + 30].split("\n")[0])
        message = f"not valid JSON: {error.msg}; check the commas, quotes and brackets"
        raise InstanceError(Problem(message, found=found, line=error.lineno)) from None
    except RecursionError:
        raise InstanceError(f"is nested past the limit of {limits.NESTING} levels") from None
    except ValueError:
        raise InstanceError("holds a number with thousands of digits") from None
    if repeats:
        with contextlib.suppress(InstanceError):  # the YAML parser knows their paths and lines
            repeats = parse_yaml(text.replace("\t", " "))[1] or repeats
    return data, repeats
