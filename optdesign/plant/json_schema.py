"""The JSON Schema of the instance file, for editors."""

from __future__ import annotations

from typing import Any

from pydantic.json_schema import GenerateJsonSchema

from optdesign.plant.lists.source import EquipmentList
from optdesign.plant.schema import Plant


class _WithoutNoise(GenerateJsonSchema):
    def field_title_should_be_set(self, schema: Any) -> bool:
        return False

    def default_schema(self, schema: Any) -> dict[str, Any]:
        # Defaults are held in base units and parsed types; only the plain ones read as a user would write them.
        inner = self.generate_inner(schema["schema"])
        is_plain = isinstance(schema.get("default"), str | int | float)
        return inner | {"default": schema["default"]} if is_plain else inner


def instance_schema() -> dict[str, Any]:
    schema = Plant.model_json_schema(schema_generator=_WithoutNoise)
    grade = schema["$defs"]["Grade"]["properties"]
    grade["mttres"] = grade["mttr"]
    listed = EquipmentList.model_json_schema(schema_generator=_WithoutNoise)
    stages = schema["properties"]["stages"]
    description = f"{stages.pop('description')}; or an equipment list: the name of a .csv or .xlsx file"
    schema["properties"]["stages"] = {"anyOf": [stages, {"type": "string"}, listed], "description": description}
    return {
        "$schema": _WithoutNoise.schema_dialect,
        **schema,
        "title": "optdesign instance",
        "description": "Format 1",
    }
