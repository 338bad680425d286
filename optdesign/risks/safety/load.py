"""Read a safety file: its tables, its variants, and the plant and designs that it weighs."""

from __future__ import annotations

import contextlib
import functools
import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from optdesign.analysis.check import Checked
from optdesign.core.errors import InstanceError, Location, Problem
from optdesign.core.validation import plain, refuse_later_format
from optdesign.io.document import Document, Source, read_document
from optdesign.io.tables import is_frame
from optdesign.plant.load import load
from optdesign.plant.schema import Plant
from optdesign.plant.stored_results import stored_design
from optdesign.risks.safety.flowsheet import Flowsheet, Function
from optdesign.risks.safety.result import PROCESS_INDICES, SafetyResult
from optdesign.risks.safety.schema import Process, Weighing, build_process
from optdesign.risks.safety.screening import Case, screen
from optdesign.risks.safety.tables import is_table, with_table
from optdesign.risks.safety.weighing import weigh

_KINDS = ("units", "streams")
_WEIGHING = ("weighted_return",)


@dataclass(frozen=True)
class SafetyFile:
    """With every file that it names already read."""

    document: Document
    cases: tuple[Case, ...]
    notices: tuple[str, ...]
    plant: Plant | None
    designs: Mapping[str, Any]

    def screened(self, samples: int | None = None, seed: int = 0) -> SafetyResult:
        result = screen(self.cases, samples, seed)
        result = replace(result, warnings=(*self.notices, *result.warnings))
        if (weighing := self.cases[0].process.weighted_return) is None:
            return result
        indices = {
            name: {key: index.value for key in PROCESS_INDICES if (index := getattr(case, key))}
            for name, case in result._cases().items()
        }
        with self.document.placing_errors():
            weighed = weigh(weighing, self.plant, self.designs, indices, _WEIGHING)
        return replace(result, weighted_return=weighed.designs, warnings=(*result.warnings, *weighed.warnings))


def safety_document(source: Source) -> Document:
    """A mapping and its variants may hold DataFrames, which are no plain values."""
    if isinstance(source, str | os.PathLike) and Path(source).suffix.lower() in (".csv", ".tsv", ".xlsx"):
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
    document = _changed(document, overrides or {})
    if document.path is not None and document.data.get("name") is None:
        document = replace(document, data=document.data | {"name": document.path.stem})
    base = _case(document, function, vectorized)
    cases, notices = [base], [*document.notices]
    for name, changes in base.process.variants.items():
        naming = functools.partial(_naming_variant, document, name)
        with naming():
            if barred := [path for path in changes if path.split(".")[0] in ("variants", *_WEIGHING)]:
                raise InstanceError(Problem("belongs to the whole file, not to a variant", barred[0]))
            varied = _changed(replace(document, overridden_at=()), changes)
            case = _case(varied, function, vectorized)
        cases.append(replace(case, name=name, placing_errors=functools.partial(naming, case.placing_errors)))
        notices += varied.notices
    plant, designs = None, dict[str, Any]()
    if weighing := base.process.weighted_return:
        with document.placing_errors():
            plant, designs = weighed_designs(weighing, weighing.plant, document.path, _WEIGHING)
    return SafetyFile(document, tuple(cases), tuple(dict.fromkeys(notices)), plant, designs)


def _changed(document: Document, overrides: Mapping[str, Any]) -> Document:
    """Tables are read in first, so that paths reach their values."""
    overrides = dict(overrides)
    try:
        refuse_later_format(document.data)
        for kind in _KINDS:
            given = overrides.pop(kind) if is_table(overrides.get(kind)) else document.data.get(kind)
            if is_table(given):
                document = with_table(document, kind, given if _holds_frame(given) else plain({kind: given})[kind])
    except InstanceError as error:
        raise document.placed_error(error) from None
    return document.with_overrides(overrides, Process)


def _case(document: Document, function: Function | None, vectorized: bool) -> Case:
    flowsheet = None
    if function is not None:
        with document.placing_errors():
            flowsheet, data = Flowsheet.fitted(function, vectorized, document.data)
            for location in set(flowsheet.locations.values()) & set(document.overridden_at):
                raise InstanceError(Problem("the flowsheet returns this value; change its `inputs`", location=location))
        placer = functools.partial(
            _in_flowsheet, {at[:depth] for at in flowsheet.locations.values() for depth in (3, 4, 5)}
        )
        document = replace(document, data=data, placers=(placer, *document.placers))
    with document.placing_errors():
        process = build_process(document.data)
    return Case(process.name, process, document.placing_errors, flowsheet)


def _in_flowsheet(returned: set[Location], problems: Any) -> list[Problem]:
    return [replace(each, file="flowsheet") if each.location in returned else each for each in problems]


@contextlib.contextmanager
def _naming_variant(document: Document, name: str, placing: Any = contextlib.nullcontext) -> Iterator[None]:
    """A variant's mistake is shown at the variant, with the value's own place after it."""
    try:
        with placing():
            yield
    except InstanceError as error:
        own = ("override", str(document.path))
        inner = (replace(each, file=None, line=None) if each.file in own else each for each in error.problems)
        problems = (Problem(str(each), location=("variants", name)) for each in inner)
        raise document.placed_error(InstanceError(problems)) from None


def weighed_designs(weighing: Weighing, plant: Any, beside: Path | None, at: Location) -> tuple[Any, dict[str, Any]]:
    """The plant, and each listed design of it. Files are named relative to the file `beside`."""

    def located(given: Any) -> Any:
        is_name = isinstance(given, str | os.PathLike)
        return (beside.parent if beside else Path()) / str(given).replace("\\", "/") if is_name else given

    if not isinstance(plant, str | os.PathLike | Mapping | Plant | None):
        raise InstanceError(Problem("must name an instance file", location=(*at, "plant")))
    plant = None if plant is None else load(located(plant))
    designs = {name: located(listed.design) for name, listed in weighing.designs.items()}
    return plant, {
        name: stored_design(plant, design) if plant and isinstance(design, Path) else design
        for name, design in designs.items()
    }


def check(document: Document, overrides: Mapping[str, Any]) -> Checked:
    """Also computes the nominal indices: some mistakes, such as a limit out of range, show only then."""
    file = read_safety(document, overrides)
    result = file.screened()
    counts = {
        "units": len(result.units),
        "streams": len(result.streams),
        "variants": len(result.variants),
        "distributions": len({path for case in file.cases for path in case.uncertain}),
    }
    return Checked("safety", result.name, counts, result.warnings)
