"""The keys of the schema, and pairs of plants that differ in one of them."""

import json
import re
from pathlib import Path
from typing import NamedTuple

import yaml

import optdesign
from optdesign.plant.json_schema import instance_schema
from tests.seams.mixed_plants import mappings

SCHEMA = instance_schema()
ALIASES = {"mttf": "mtbf", "mttres": "mttr", "mdt": "mttr"}
WRITTEN = yaml.safe_load(Path(__file__).with_suffix(".yaml").read_text("utf-8"))


class KeyCase(NamedTuple):
    path: str
    keys: frozenset  # of the schema: those on the way to the change, and those inside it
    before: dict
    after: dict
    is_refused: bool

    @property
    def words(self):
        """What a message must hold to name the change."""
        steps = self.path.split(".")
        return steps[0] if steps[0] in ("phases", "turnarounds") else ALIASES.get(steps[-1], steps[-1])


def _forms(node, owner):
    """The mappings and lists that a value may be, each with the name of its owner."""
    if "$ref" in node:
        owner = node["$ref"].rpartition("/")[2]
        node = SCHEMA["$defs"][owner]
    yield owner, node
    for form in (*node.get("anyOf", ()), *node.get("oneOf", ())):
        yield from _forms(form, owner)


def schema_keys():
    """Such as `Grade.mttr`"""
    keys, waiting = set(), [("Plant", SCHEMA)]
    while waiting:
        owner, node = waiting.pop()
        for name, form in _forms(node, owner):
            own = {f"{name}.{key}": inner for key, inner in form.get("properties", {}).items()}
            waiting += [(key, inner) for key, inner in own.items() if key not in keys]
            waiting += [
                (name, form[key]) for key in ("items", "additionalProperties") if isinstance(form.get(key), dict)
            ]
            keys |= own.keys()
    return keys


def _keys_in(value, steps, node=SCHEMA, owner="Plant"):
    for name, form in _forms(node, owner):
        known = form.get("properties")
        if isinstance(value, list) and isinstance(form.get("items"), dict):
            for item in [_item(value, steps[0])] if steps else value:
                yield from _keys_in(item, steps[1:], form["items"], name)
        elif isinstance(value, dict) and known and set(form.get("required", ())) <= value.keys() <= known.keys():
            for key in steps[:1] or value.keys() - {"name"}:
                yield f"{name}.{key}"
                yield from _keys_in(value.get(key), steps[1:], known[key], f"{name}.{key}")
        elif isinstance(value, dict) and isinstance(form.get("additionalProperties"), dict):
            for key in steps[:1] or value:
                yield from _keys_in(value[key], steps[1:], form["additionalProperties"], name)


def _item(items, step):
    return items[int(step)] if step.isdigit() else next(item for item in items if item["name"] == step)


def _with(data, values):
    data = json.loads(json.dumps(data))
    for path, value in json.loads(json.dumps(values)).items():
        *steps, last = path.split(".")
        node = data
        for step in steps:
            node = _item(node, step) if isinstance(node, list) else node.setdefault(step, {})
        node[last] = value
    for node in mappings(data):
        for key in [key for key, value in node.items() if value is None]:
            del node[key]
    return data


def _raised(value, at):
    """Each path under `at`, with another value for it."""
    if isinstance(value, dict):
        for key, inner in value.items():
            yield from _raised(inner, f"{at}.{key}")
    else:
        yield at, "min" if value == "h" else re.sub(r"[\d.]+", lambda number: f"{1.3 * float(number[0]):g}", str(value))


def _groups():
    yield from WRITTEN["groups"]
    stages, grade = WRITTEN["stages"], "stages.x.grades.a"
    for at, stage, forms in (
        (f"{grade}.mttr", stages["pump"], WRITTEN["distributions"]),
        (f"{grade}.modes.m.time_to_failure", stages["worn"], WRITTEN["lifetimes"]),
        (f"{grade}.modes.m.time_to_repair", stages["worn"], WRITTEN["lifetimes"]),
    ):
        yield from ({"stage": stage, "given": {at: form}, "change": dict(_raised(form, at))} for form in forms)


def _plant(stage, given):
    data = _with(WRITTEN["plant"] | {"stages": [*WRITTEN["plant"]["stages"], stage]}, given)
    if data["constraints"].get("max_unit_hazard") == "FEDI":  # just over the unit's own index
        uncapped = optdesign.load(_with(data, {"constraints.max_unit_hazard": None}))
        data["constraints"]["max_unit_hazard"] = 1.001 * optdesign.evaluate(uncapped).resources["hazard"]
    return data


def key_cases():
    for group in _groups():
        for stage in group["stage"] if isinstance(group["stage"], list) else [group["stage"]]:
            before = _plant(stage, group.get("given", {}))
            for kind in ("change", "refused"):
                for key, value in group.get(kind, {}).items():
                    path = f"{group['at']}.{key}" if "at" in group else key
                    after = _with(before, {path: value})
                    yield KeyCase(path, frozenset(_keys_in(after, path.split("."))), before, after, kind == "refused")
