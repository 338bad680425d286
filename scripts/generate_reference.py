"""Rewrite the JSON Schema and the tables of docs/format.md from the code. Tests fail while they are out of date."""

import json
import re
from collections.abc import Iterator
from pathlib import Path

from pydantic.fields import FieldInfo

from optdesign.core.errors import Location
from optdesign.core.paths import fields_at
from optdesign.plant.json_schema import instance_schema
from optdesign.plant.schema import KINDS, Plant

ROOT = Path(__file__).parent.parent
FORMAT_PAGE = ROOT / "docs/format.md"
SECTIONS: dict[str, Location] = {
    "Top level": (),
    "`economics`": ("economics",),
    "`constraints`": ("constraints",),
    "A stage": ("stages", 0),
    "A grade": ("stages", 0, "grades", 0),
}


def _default(key: str, field: FieldInfo) -> str:
    value = field.default
    if field.is_required():
        return "" if key in KINDS else "required"
    if isinstance(value, tuple):
        return f"`{value[0]}`"
    if isinstance(value, bool | str):
        return "" if key == "name" else f"`{str(value).lower()}`"
    return f"{value:g}" if isinstance(value, int | float) else ""


def _tables() -> Iterator[str]:
    for title, at in SECTIONS.items():
        yield from ("", f"| {title} | Meaning | Default |", "|---|---|---|")
        for key, field in fields_at(Plant, at).items():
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
