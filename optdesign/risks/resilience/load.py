"""Load a resilience file, with its GeNIe network, variants and measures."""

from __future__ import annotations

import importlib.util
import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from optdesign.analysis.check import Checked
from optdesign.core.errors import InstanceError, Problem
from optdesign.core.paths import value_at, with_value
from optdesign.core.validation import refuse_later_format
from optdesign.io.document import Document
from optdesign.risks.resilience.assessing import assess
from optdesign.risks.resilience.case import Case, Cases, blaming, checked_case
from optdesign.risks.resilience.unit import Unit, Variant
from optdesign.risks.resilience.xdsl import Xdsl, read_xdsl

_FILE = "network.file"


def load_cases(document: Document, overrides: Mapping[str, Any] | None = None) -> tuple[Cases, Document]:
    """The checked cases, and the document that places any later mistake in them."""
    document.require_kind("resilience")
    reader = _Reader(document)
    try:
        refuse_later_format(document.data)
    except InstanceError as error:
        raise document.placed_error(error) from None
    whole = reader.changed(overrides or {})
    with whole.placing_errors():
        base = checked_case(whole.data)
        problems: list[Problem] = []

        def cases(key: str, changes: Sequence[Variant]) -> tuple[Case, ...]:
            found = []
            for index, change in enumerate(changes):
                at = (key, index, "set")
                try:
                    with blaming(at):
                        found.append(checked_case(reader.changed(overrides or {}, change.set).data, change.name, at))
                except InstanceError as error:
                    problems.extend(error.problems)
            return tuple(found)

        variants, measures = cases("variants", base.unit.variants), cases("measures", base.unit.measures)
        if problems:
            raise InstanceError(problems)
    return Cases(base, variants, measures, (*document.notices, *reader.notices)), whole


class _Reader:
    def __init__(self, document: Document) -> None:
        if document.path is not None and document.data.get("name") is None:
            document = replace(document, data=document.data | {"name": document.path.stem})
        self.document = document
        self.notices: list[str] = []
        self._networks: dict[Path, Xdsl] = {}

    def changed(self, *layers: Mapping[str, Any]) -> Document:
        """The document with each layer of paths set in turn. A GeNIe file is read in first, so paths reach it."""
        document = self.document
        for layer in layers:
            early = {path: value for path, value in layer.items() if path in ("network", _FILE)}
            document = document.with_overrides(early, Unit)
        document = self._with_network_file(document)
        for index, layer in enumerate(layers):
            replaced = ("network.",) if any("network" in later for later in layers[index + 1 :]) else ()
            late = {
                path: value
                for path, value in layer.items()
                if path not in ("network", _FILE) and not str(path).startswith(replaced)
            }
            document = document.with_overrides(late, Unit)
        return document

    def _with_network_file(self, document: Document) -> Document:
        name, own = (value_at(document.data, ("network", key)) for key in ("file", "nodes"))
        own = {} if own is None else own
        if not isinstance(name, str | os.PathLike) or not isinstance(own, Mapping):
            return document
        path = (document.path.parent if document.path else Path()) / name
        if path not in self._networks:
            self._networks[path] = read_xdsl(path, self.notices)
        read = self._networks[path]
        nodes: dict[str, Any] = dict(read.nodes)
        for node, keys in own.items():
            if isinstance(keys, Mapping) and node in nodes:
                keys = {**nodes[node], **({"table": None} if "failure" in keys else {}), **keys}
            nodes[node] = keys

        lines = {("network", "nodes", node): line for node, line in read.lines.items() if node not in own}

        def placed(problem: Problem) -> Problem:
            line = lines.get((problem.location or ())[:3])  # type: ignore[arg-type]
            return replace(problem, file=str(path), line=line) if line and not problem.file else problem

        data = with_value(document.data, ("network", "nodes"), nodes)
        return replace(document, data=data, placers=(lambda problems: list(map(placed, problems)), *document.placers))


def check(document: Document, overrides: Mapping[str, Any] | None = None) -> Checked:
    cases, whole = load_cases(document, overrides)
    unit = cases.base.unit
    if unit.network and importlib.util.find_spec("pyagrum") is None:
        warnings: tuple[str, ...] = (
            *cases.notices,
            "the extra 'pyagrum' is not installed, so the network's size and evidence are not checked",
        )
    else:
        with whole.placing_errors():
            warnings = assess(cases).warnings  # only inference tells whether evidence is possible
    counts = {
        "steps": unit.steps if unit.has_curve else 0,
        "nodes": len(cases.base.nodes),
        "basic_events": len(unit.bowtie.events) if unit.bowtie else 0,
        "variants": len(unit.variants),
        "measures": len(unit.measures),
        "couplings": len(unit.couplings),
    }
    return Checked("resilience", unit.name, counts, warnings)
