"""Load and check a safety file, with its tables and variants."""

from __future__ import annotations

import contextlib
import functools
import os
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from optdesign.core.errors import InstanceError, Location, Problem
from optdesign.core.validation import plain, refuse_later_format
from optdesign.io.document import Document, Source, read_document
from optdesign.io.tables import is_frame
from optdesign.io.text import TABLE_ENDINGS
from optdesign.risks.safety.flowsheet import Flowsheet, Function
from optdesign.risks.safety.schema import Process, build_process
from optdesign.risks.safety.screening import Case
from optdesign.risks.safety.tables import is_table, with_table

_KINDS = ("units", "streams")


class SafetyFile(NamedTuple):
    document: Document
    cases: tuple[Case, ...]  # the base process, then its variants
    notices: tuple[str, ...]


def safety_document(source: Source) -> Document:
    """Like `read_document`, but a mapping and its variants may hold DataFrames."""
    if isinstance(source, str | os.PathLike) and Path(source).suffix.lower() in TABLE_ENDINGS:
        message = f"is a table; name it in a safety file, as `streams: {Path(source).name}` or `units: ...`"
        raise InstanceError(Problem(message, file=str(source)))
    if not isinstance(source, Mapping):
        return read_document(source)
    data = _plain_but_frames(source)
    if isinstance(variants := source.get("variants"), Mapping):
        data["variants"] |= {
            str(name): _plain_but_frames(each) for name, each in variants.items() if isinstance(each, Mapping)
        }
    return Document(data)


def _plain_but_frames(given: Mapping[str, Any]) -> dict[str, Any]:
    tables = {kind: given[kind] for kind in _KINDS if _holds_frame(given.get(kind))}
    return plain({**given, **dict.fromkeys(tables)}) | tables


def _holds_frame(given: object) -> bool:
    return is_frame(given.get("file") if isinstance(given, Mapping) else given)


def read_safety(
    document: Document, overrides: Mapping[str, Any] | None, function: Function | None = None, vectorized: bool = False
) -> SafetyFile:
    document.require_kind("safety")
    document = _overridden(document, overrides or {})
    if document.path is not None and document.data.get("name") is None:
        document = replace(document, data=document.data | {"name": document.path.stem})
    base = _case(document, function, vectorized)
    cases, notices = [base], [*document.notices]
    for name, changes in base.process.variants.items():
        naming = functools.partial(_naming_variant, document, name)
        with naming():
            if barred := [path for path in changes if path.split(".")[0] in ("variants", "weighted_return")]:
                raise InstanceError(Problem("belongs to the whole file, not to a variant", barred[0]))
            varied = _overridden(replace(document, overridden_at=()), changes)
            case = _case(varied, function, vectorized)
        cases.append(replace(case, name=name, locating_errors=functools.partial(naming, case.locating_errors)))
        notices += varied.notices
    return SafetyFile(document, tuple(cases), tuple(dict.fromkeys(notices)))


def _overridden(document: Document, overrides: Mapping[str, Any]) -> Document:
    """Read the tables before applying the overrides, so that a path can address a table's values."""
    overrides = dict(overrides)
    try:
        refuse_later_format(document.data)
        for kind in _KINDS:
            given = overrides.pop(kind) if is_table(overrides.get(kind)) else document.data.get(kind)
            if is_table(given):
                document = with_table(document, kind, given if _holds_frame(given) else plain({kind: given})[kind])
    except InstanceError as error:
        raise document.located_error(error) from None
    return document.with_overrides(overrides, Process).with_doubts(Process)


def _case(document: Document, function: Function | None, vectorized: bool) -> Case:
    flowsheet = None
    if function is not None:
        with document.locating_errors():
            flowsheet, data = Flowsheet.run_nominal(function, vectorized, document.data)
            for location in set(flowsheet.locations.values()) & set(document.overridden_at):
                raise InstanceError(Problem("the flowsheet returns this value; change its `inputs`", location=location))
        returned = {at[:depth] for at in flowsheet.locations.values() for depth in (3, 4, 5)}
        document = replace(
            document, data=data, locators=(functools.partial(_in_flowsheet, returned), *document.locators)
        )
    with document.locating_errors():
        process = build_process(document.data)
    return Case(process.name, process, document.locating_errors, flowsheet)


def _in_flowsheet(returned: set[Location], problems: Any) -> list[Problem]:
    return [replace(each, file="flowsheet") if each.location in returned else each for each in problems]


@contextlib.contextmanager
def _naming_variant(document: Document, name: str, placing: Any = contextlib.nullcontext) -> Iterator[None]:
    """Report a variant's errors at the variant, followed by the location of the value."""
    try:
        with placing():
            yield
    except InstanceError as error:
        own = ("override", str(document.path))
        inner = (replace(each, file=None, line=None) if each.file in own else each for each in error.problems)
        problems = (Problem(str(each), location=("variants", name)) for each in inner)
        raise document.located_error(InstanceError(problems)) from None
