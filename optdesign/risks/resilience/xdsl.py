"""Read GeNIe's .xdsl files as the nodes of a resilience file.

In GeNIe's tables the last parent changes fastest. pyAgrum's own reader (3.3.1) assumes that the first does,
and so silently mixes up the rows of every node with several parents. It also fails on deterministic nodes.
"""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from optdesign.core.errors import InstanceError, Problem, shown
from optdesign.io.text import decoded, read_bytes
from optdesign.io.yaml import scalar
from optdesign.risks.resilience import limits

_DECLARED = re.compile(rb"\s*<\?xml[^>]{0,100}encoding=[\"']([\w.-]{1,40})")
_MOST_ELEMENTS = 500_000


class Xdsl(NamedTuple):
    nodes: dict[str, dict[str, Any]]  # by identifier: states, parents and table
    lines: dict[str, int]


def read_xdsl(path: Path, notices: list[str]) -> Xdsl:
    root, lines = _parsed(path, _text(path, notices))

    def refusal(element: Element, message: str) -> InstanceError:
        return InstanceError(Problem(message, element.get("id"), file=str(path), line=lines[element]))

    listed = root.find("nodes")
    if root.tag != "smile" or listed is None or not len(listed):
        raise refusal(root, "is not a GeNIe network with nodes; save it from GeNIe as .xdsl")
    for element in (root, *listed):
        if element.find("dynamic") is not None or element.get("dynamic"):
            message = "has a temporal plate; save one time slice without it, since the four-state chain is built in"
            raise refusal(element, message)
    if len(listed) > limits.NODES:
        raise refusal(root, f"{len(listed):,} nodes are past the limit of {limits.NODES:,}")
    is_from_agrum = any(each.get("app", "").startswith("aGrUM") for each in root.iterfind("extensions/genie"))
    found = Xdsl({}, {})
    cells = 0
    for element in listed:
        name = " ".join(element.get("id", "").split())
        try:
            if not name or name in found.nodes:
                raise ValueError("each node needs an id of its own")
            node = _node(element, limits.TABLE_CELLS - cells)
            if is_from_agrum and len(node["parents"]) > 1:
                raise ValueError(
                    "pyAgrum wrote this file, and may order the rows of a node with several parents differently from "
                    "GeNIe; check the tables in GeNIe and save the file there, or state them under `network.nodes`"
                )
        except ValueError as error:
            raise refusal(element, str(error)) from None
        cells += len(node["table"]) * len(node["states"])
        found.nodes[name], found.lines[name] = node, lines[element]
    return found


def _text(path: Path, notices: list[str]) -> str:
    content = read_bytes(path)
    declared = _DECLARED.match(content)
    encoding = declared.group(1).decode() if declared else None
    try:
        return decoded(content, path, notices, encoding if encoding and "utf" not in encoding.lower() else None)
    except InstanceError as error:
        raise InstanceError(Problem(error.problems[0].message, "encoding", encoding, str(path))) from None


def _parsed(path: Path, text: str) -> tuple[Element, dict[Element, int]]:
    builder, parser = TreeBuilder(), expat.ParserCreate("utf-8")
    lines: dict[Element, int] = {}

    def start(tag: str, attributes: dict[str, str]) -> None:
        lines[builder.start(tag, attributes)] = parser.CurrentLineNumber
        if len(lines) > _MOST_ELEMENTS:
            raise InstanceError(Problem(f"is past the limit of {_MOST_ELEMENTS:,} elements", file=str(path)))

    def refuse_doctype(*_: object) -> None:  # its entities could expand without bound
        message = "has a DOCTYPE, which GeNIe does not write; remove it"
        raise InstanceError(Problem(message, file=str(path), line=parser.CurrentLineNumber))

    parser.StartElementHandler, parser.EndElementHandler = start, builder.end
    parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = builder.data, refuse_doctype
    body = text.lstrip()
    try:
        parser.Parse(body.encode(errors="replace"), True)
    except expat.ExpatError as error:
        message = f"is not valid XML: {expat.ErrorString(error.code)}; save it again from GeNIe as .xdsl"
        raise InstanceError(Problem(message, file=str(path), line=error.lineno)) from None
    return builder.close(), lines


def _node(element: Element, cells_left: int) -> dict[str, Any]:
    """The number of rows and their sums are checked later, with the resilience file's own nodes."""
    if element.tag not in ("cpt", "deterministic"):
        raise ValueError(
            f"is a {element.tag} node, and only chance and deterministic nodes are read; "
            "in GeNIe, change its type to a general chance node, or remove it"
        )
    states = [state.get("id", "") for state in element.findall("state")]
    if len(states) < 2:
        raise ValueError("needs two states or more")
    is_chance = element.tag == "cpt"
    words = element.findtext("probabilities" if is_chance else "resultingstates", "").split()
    if len(words) * (1 if is_chance else len(states)) > cells_left:
        raise ValueError(f"takes the tables past the limit of {limits.TABLE_CELLS:,} probabilities")
    if not words or (is_chance and len(words) % len(states)):
        raise ValueError(f"has {len(words):,} values, which do not fill rows of {len(states)} states")
    if is_chance:
        table = [list(map(scalar, words[start : start + len(states)])) for start in range(0, len(words), len(states))]
    elif unknown := set(words) - set(states):
        raise ValueError(f"results in {shown(min(unknown))}, which is not among its states")
    else:
        table = [[float(state == word) for state in states] for word in words]
    return {"states": states, "parents": element.findtext("parents", "").split(), "table": table}
