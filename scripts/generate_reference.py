"""Rewrite the JSON Schema, the tables of docs/format.md and docs/python-reference.md from the code.

Tests fail while they are out of date.
"""

import dataclasses
import functools
import inspect
import json
import re
import textwrap
import typing
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from pydantic import BaseModel, Field
from pydantic.fields import FieldInfo

import optdesign
from optdesign.analysis.nominal.model_solving import ModelResult
from optdesign.analysis.nominal.pyomo_model import PlantModel
from optdesign.analysis.nominal.result import SolveResult
from optdesign.core.paths import fields_at
from optdesign.core.result import Plotted, Result
from optdesign.flowsheet.schema import Branch, Branches, Train
from optdesign.model.block import Block
from optdesign.model.design_result import DesignResult
from optdesign.plant.json_schema import instance_schema
from optdesign.plant.schema import KINDS, Plant
from optdesign.storage.schema import Tank, TankKeys

ROOT = Path(__file__).parent.parent
FORMAT_PAGE = ROOT / "docs/format.md"
PYTHON_PAGE = ROOT / "docs/python-reference.md"
_LISTS = {
    "train": "the stages in series within each of the like trains",
    "branches": "unlike paths in parallel, each a branch",
    "stages": "in series within the branch",
}


def _own_fields(model: type[BaseModel], inner: str) -> dict[str, FieldInfo]:
    """Without the keys that every block has."""
    fields = {key: field for key, field in model.model_fields.items() if key not in Block.model_fields}
    return fields | {inner: Field(description=_LISTS[inner])}


def _sections() -> dict[str, dict[str, FieldInfo]]:
    entry = fields_at(Plant, ("stages", 0))
    return {
        "Top level": fields_at(Plant, ()),
        "`economics`": fields_at(Plant, ("economics",)),
        "`constraints`": fields_at(Plant, ("constraints",)),
        "An entry of `constraints.pinned`": fields_at(Plant, ("constraints", "pinned", 0)),
        "An entry of `demand`": fields_at(Plant, ("demand", 0)),
        "Any stage, block or branch": Block.model_fields,
        "A stage": {key: entry[key] for key in entry if key not in (*Block.model_fields, *_LISTS, Tank.key)},
        "A grade": fields_at(Plant, ("stages", 0, "grades", 0)),
        "A block of trains": _own_fields(Train, "train"),
        "A block of branches": _own_fields(Branches, "branches"),
        "A branch": _own_fields(Branch, "stages"),
        "A spare part": fields_at(Plant, ("spare_parts", 0)),
        "A tank's stage": {key: field for key, field in Tank.model_fields.items() if key not in Block.model_fields},
        "`tank`": TankKeys.model_fields,
    }


def _default(key: str, field: FieldInfo) -> str:
    value = field.default
    if field.is_required():
        return "" if key in KINDS and key not in _LISTS else "required"
    if isinstance(value, tuple):
        return f"`{value[0]}`" if value else ""
    if isinstance(value, bool | str):
        return "" if key == "name" else f"`{str(value).lower()}`"
    return f"{value:g}" if isinstance(value, int | float) else ""


def _tables() -> Iterator[str]:
    for title, fields in _sections().items():
        yield from ("", f"| {title} | Meaning | Default |", "|---|---|---|")
        for key, field in fields.items():
            if key != "mttres":  # an alias, named beside `mttr`
                yield f"| `{key}` | {field.description or ''} | {_default(key, field)} |"


# Each public function in the order of the reference, with the page that explains it and its result.
_FUNCTIONS = {
    "load": "format.md",
    "save": "spreadsheets.md#the-whole-plant-as-a-workbook",
    "solve": "commands.md#the-result-of-solve",
    "evaluate": "uncertainty.md#the-spread-of-one-design",
    "robust": "uncertainty.md#the-robust-choice",
    "sweep": "trade-offs.md#where-the-answer-changes",
    "frontier": "trade-offs.md#the-investment-ladder",
    "portfolio": "portfolio.md",
    "simulate": "simulation.md#the-result",
    "write_report": "report.md",
    "build_model": "python.md#your-own-constraints",
    "estimate_rate": "estimation.md#a-rate-from-a-count",
    "merge_rates": "estimation.md#two-editions-of-a-handbook",
    "estimate_life": "estimation.md#lives-and-repair-times",
    "estimate_log": "estimation.md#a-work-order-log",
    "size_compressor": "estimation.md#compressor-size-and-cost",
    "replacement": "replacement.md",
    "supply": "supply.md",
    "safety": "safety.md",
    "weighted_return": "safety.md#weighted-return",
    "resilience": "resilience.md",
}
_METHODS = {
    optdesign.Plant: ("to_dict",),
    optdesign.InstanceError: (),
    PlantModel: ("uses", "units", "chosen_design"),
}


def _docstring(thing: Any) -> str:
    """Its own, and not the one that Python makes up for a record."""
    written = inspect.cleandoc(thing.__doc__ or "")
    return "" if written.startswith(f"{thing.__name__}(") else written


def _call(function: Callable[..., Any]) -> str:
    signature = inspect.signature(function)
    arguments = [each.replace(annotation=each.empty) for each in signature.parameters.values() if each.name != "self"]
    return textwrap.fill(f"`{function.__name__}{inspect.Signature(arguments)}`", 130)


@functools.cache
def _fields(record: type) -> dict[str, tuple[Any, str]]:
    """The public fields of a dataclass or a named tuple: each one's type, and the comment on its line."""
    if dataclasses.is_dataclass(record):
        in_json = {field.name: field.metadata.get("json", True) for field in dataclasses.fields(record)}
    elif not (in_json := dict.fromkeys(getattr(record, "_keys", getattr(record, "_fields", ())), True)):
        return {}
    comments: dict[str, str] = {}
    for base in reversed(record.__mro__):
        if base.__module__.startswith("optdesign"):
            comments |= re.findall(r"^    (\w+): .*  # (?!type:|noqa)(.*)", inspect.getsource(base), re.MULTILINE)
    hints = typing.get_type_hints(record)
    fields = {
        name: (hints[name], comments.get(name, "")) if is_kept else (Any, "not in JSON")
        for name, is_kept in in_json.items()
    }
    for name, member in vars(record).items():
        if isinstance(member, functools.cached_property):  # a field that is built on first use
            fields[name] = typing.get_type_hints(member.func)["return"], ""
    return {name: field for name, field in fields.items() if not name.startswith("_")}


def _records(hint: Any, path: str = "") -> Iterator[tuple[type, str]]:
    """The records that a field of this type holds, each with its path."""
    origin = typing.get_origin(hint)
    if origin is None and isinstance(hint, type) and _fields(hint):
        yield hint, path
    step = "[name]" if origin in (Mapping, dict) else "[]" if origin in (tuple, list) else ""
    for inner in typing.get_args(hint):
        yield from _records(inner, path + step)


def _results(name: str) -> list[type]:
    if name == "solve":  # annotated as Any, since its argument decides
        return [SolveResult, ModelResult]
    return [record for record, _ in _records(typing.get_type_hints(getattr(optdesign, name))["return"])]


def _link(kind: type) -> str:
    return f"[`{kind.__name__}`](#{kind.__name__.lower()})"


def _field_list(result: type, record: type, path: str, described: dict[type, tuple[type, str]]) -> list[str]:
    """A line for the record at `path`, then one for each kind of record inside it that is not yet `described`."""
    inherited = _fields(DesignResult) if DesignResult in record.__mro__[1:] else {}
    listed = [f"those of {_link(DesignResult)}"] if inherited else []
    inner_lines = []
    for name, (hint, note) in _fields(record).items():
        if name in inherited:
            continue
        for inner, at in _records(hint, f"{path}.{name}".lstrip(".")):
            if issubclass(inner, Result):
                like = f"as {_link(inner)}"
            elif inner in described:
                home, first = described[inner]
                like = f"as `{first}`" + (f" of {_link(home)}" if home is not result else "")
            else:
                described[inner], like = (result, at), ""
                inner_lines += _field_list(result, inner, at, described)
            note = "; ".join(filter(None, (note, like)))
        listed.append(f"`{name}` ({note})" if note else f"`{name}`")
    if issubclass(record, Plotted):
        listed.append("`plot()`")
    about = " ".join([*_docstring(record).split(), "Fields:", ", ".join(listed)])
    return [f"- **`{path}`**. {about}." if path else f"{about}.", *inner_lines]


def _python_reference() -> Iterator[str]:
    left_out = set(optdesign.__all__) - {*_FUNCTIONS, *(kind.__name__ for kind in _METHODS), "__version__"}
    if left_out:
        raise SystemExit(f"add {', '.join(left_out)} to _FUNCTIONS or _METHODS in {__file__}")
    yield "## Functions"
    for name, page in _FUNCTIONS.items():
        function, results = getattr(optdesign, name), " or ".join(map(_link, _results(name)))
        returns = f"Returns {results}. " if results else ""
        yield from (f"### {name}\n{_call(function)}", f"{_docstring(function)} {returns}[More]({page}).")
    yield "## Classes"
    for kind, methods in _METHODS.items():
        yield f"### {kind.__name__}\n{_docstring(kind)}"
        yield _method_list(getattr(kind, method) for method in methods)
    yield from (
        "## Results",
        "Every result has the first two methods. Those that have the third list it with their fields.",
    )
    yield _method_list((Result.to_dict, Result.to_frame, Plotted.plot))
    described: dict[type, tuple[type, str]] = {}
    for result in dict.fromkeys([DesignResult, *(each for name in _FUNCTIONS for each in _results(name))]):
        own, *inner = _field_list(result, result, "", described)
        yield from (f"### {result.__name__}\n{own}", "\n".join(inner))


def _method_list(methods: Iterable[Callable[..., Any]]) -> str:
    return "\n".join(f"- {_call(method)}: {' '.join(_docstring(method).split())}" for method in methods)


def _with_generated(page: Path, text: str) -> str:
    between = re.compile(r"(?<=generate_reference.py -->\n).*(?=<!-- end of generated)", re.DOTALL)
    return between.sub(lambda _: f"{text}\n\n", page.read_text("utf-8"))


def generated_pages() -> dict[Path, str]:
    return {
        FORMAT_PAGE: _with_generated(FORMAT_PAGE, "\n".join(_tables())),
        PYTHON_PAGE: _with_generated(PYTHON_PAGE, "\n" + "\n\n".join(filter(None, _python_reference()))),
    }


if __name__ == "__main__":
    schema = json.dumps(instance_schema(), indent=1) + "\n"
    for file, text in {ROOT / "optdesign/instance.schema.json": schema, **generated_pages()}.items():
        file.write_text(text, encoding="utf-8", newline="\n")
