"""Rewrite the JSON Schema and the tables of docs/format.md from the code. Tests fail while they are out of date."""

import json
import re
from collections.abc import Iterator
from pathlib import Path

from pydantic import BaseModel, Field
from pydantic.fields import FieldInfo

from optdesign.core.paths import fields_at
from optdesign.flowsheet.schema import Branch, Branches, Train
from optdesign.model.block import Block
from optdesign.plant.json_schema import instance_schema
from optdesign.plant.schema import KINDS, Plant
from optdesign.storage.schema import Tank, TankKeys

ROOT = Path(__file__).parent.parent
FORMAT_PAGE = ROOT / "docs/format.md"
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


def format_page() -> str:
    tables = "\n".join(_tables())
    between = re.compile(r"(?<=generate_reference.py -->\n).*(?=<!-- end of generated)", re.DOTALL)
    return between.sub(lambda _: f"{tables}\n\n", FORMAT_PAGE.read_text("utf-8"))


if __name__ == "__main__":
    schema = json.dumps(instance_schema(), indent=1) + "\n"
    (ROOT / "optdesign/instance.schema.json").write_text(schema, encoding="utf-8", newline="\n")
    FORMAT_PAGE.write_text(format_page(), encoding="utf-8", newline="\n")
