"""The JSON Schema of a plant's file, for editors."""

from __future__ import annotations

from typing import Any

from pydantic.json_schema import GenerateJsonSchema

from optdesign.core.fields import DISTRIBUTION_SCHEMA
from optdesign.io.tables.reference import TableFile
from optdesign.plant.schema import Plant
from optdesign.plant.spreadsheets.reading import DemandTable, EquipmentList


class _Generator(GenerateJsonSchema):
    def field_title_should_be_set(self, schema: Any) -> bool:
        return False

    def default_schema(self, schema: Any) -> dict[str, Any]:
        # Defaults are stored already parsed, and only the scalar ones look as a user would write them.
        inner = self.generate_inner(schema["schema"])
        is_plain = isinstance(schema.get("default"), str | int | float)
        return inner | {"default": schema["default"]} if is_plain else inner


def _with_references(node: Any) -> Any:
    """A copy of a schema that refers to the one definition of a distribution, wherever it spelled that out."""
    if node == DISTRIBUTION_SCHEMA:
        return {"$ref": "#/$defs/Distribution"}
    if isinstance(node, dict):
        return {key: _with_references(item) for key, item in node.items()}
    return list(map(_with_references, node)) if isinstance(node, list) else node


def instance_schema() -> dict[str, Any]:
    schema = _with_references(Plant.model_json_schema(schema_generator=_Generator))
    for definition in schema["$defs"].values():
        if "mttr" in (keys := definition.get("properties", {})):
            keys["mttres"] = keys["mdt"] = keys["mttr"]
            if "mtbf" in keys:
                keys["mttf"] = keys["mtbf"]
    schema["$defs"]["Distribution"] = DISTRIBUTION_SCHEMA
    listed = EquipmentList.model_json_schema(schema_generator=_Generator)
    stages = schema["properties"]["stages"]
    description = f"{stages.pop('description')}; or an equipment list: the name of a CSV file or workbook"
    schema["properties"]["stages"] = {"anyOf": [stages, {"type": "string"}, listed], "description": description}
    for key, model in (("demand", DemandTable), ("spare_parts", TableFile)):
        listed, table = schema["properties"][key], model.model_json_schema(schema_generator=_Generator)
        description = f"{listed.pop('description')}; or the name of a table of them"
        schema["properties"][key] = {"anyOf": [listed, {"type": "string"}, table], "description": description}
    return {
        "$schema": _Generator.schema_dialect,
        **schema,
        "title": "optdesign instance",
        "description": "Format 1",
    }
