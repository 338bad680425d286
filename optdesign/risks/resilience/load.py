"""Load a resilience file, with its GeNIe network, variants and measures."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from optdesign.core.errors import InstanceError, Problem
from optdesign.core.paths import value_at, with_value
from optdesign.core.validation import refuse_later_format
from optdesign.io.document import Document
from optdesign.risks.resilience.schema import Case, Cases, Unit, Variant, blaming, checked_case
from optdesign.risks.resilience.xdsl import Xdsl, read_xdsl

_FILE = "network.file"


def load_cases(document: Document, overrides: Mapping[str, Any] | None = None) -> tuple[Cases, Document]:
    """The checked cases, and the document that locates any later error in the file."""
    document.require_kind("resilience")
    reader = _Reader(document)
    try:
        refuse_later_format(document.data)
    except InstanceError as error:
        raise document.located_error(error) from None
    whole = reader.overridden(overrides or {}).with_doubts(Unit)
    with whole.locating_errors():
        base = checked_case(whole.data)
        problems: list[Problem] = []

        def cases(key: str, changes: Sequence[Variant]) -> tuple[Case, ...]:
            found = []
            for index, change in enumerate(changes):
                at = (key, index, "set")
                try:
                    with blaming(at):
                        found.append(checked_case(reader.overridden(overrides or {}, change.set).data, change.name, at))
                except InstanceError as error:
                    problems.extend(error.problems)
            return tuple(found)

        variants, measures = cases("variants", base.unit.variants), cases("measures", base.unit.measures)
        if problems:
            raise InstanceError(problems)
    return Cases(base, variants, measures, (*whole.notices, *reader.notices)), whole


class _Reader:
    def __init__(self, document: Document) -> None:
        if document.path is not None and document.data.get("name") is None:
            document = replace(document, data=document.data | {"name": document.path.stem})
        self.document = document
        self.notices: list[str] = []
        self._networks: dict[Path, Xdsl] = {}

    def overridden(self, *layers: Mapping[str, Any]) -> Document:
        """Apply each layer of overrides in turn. A GeNIe file is read first, so that paths can address its nodes."""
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

        def located(problem: Problem) -> Problem:
            line = lines.get((problem.location or ())[:3])  # type: ignore[arg-type]
            return replace(problem, file=str(path), line=line) if line and not problem.file else problem

        data = with_value(document.data, ("network", "nodes"), nodes)
        return replace(
            document, data=data, locators=(lambda problems: list(map(located, problems)), *document.locators)
        )
