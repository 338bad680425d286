"""Write a plant as YAML, JSON or a workbook."""

from __future__ import annotations

import json
import os
from pathlib import Path
from typing import Any

from optdesign.core.errors import InstanceError, Problem, shown
from optdesign.io.document import document_in
from optdesign.io.output import check_target, write_bytes
from optdesign.io.yaml import yaml_text
from optdesign.plant.load import plant_from
from optdesign.plant.schema import Plant

ENDINGS = (".yaml", ".yml", ".json", ".xlsx")


def save(plant: Plant, path: str | os.PathLike[str]) -> None:
    """Write a plant to a file that `load` reads, as YAML, JSON or a workbook by the ending of `path`.

    The stages of an equipment list are written out in full. Comments are not carried over.
    """
    if not isinstance(plant, Plant):
        raise InstanceError(Problem("must be a plant; make one with optdesign.load", "plant", shown(plant)))
    path = Path(path)
    check_target(path, ENDINGS)
    write_bytes(path, plant_bytes(plant, path))


def plant_bytes(plant: Plant, path: Path) -> bytes:
    """What `save` would write there."""
    # Without a name, the plant would be renamed after the new file.
    content = _content({"format": plant.format, "name": plant.name} | plant.to_dict(), path.suffix.lower())
    _check_reads_back(plant, content, path)
    return content


def _content(data: dict[str, Any], ending: str) -> bytes:
    if ending == ".xlsx":
        from optdesign.plant.spreadsheets.writing import workbook_bytes

        return workbook_bytes(data)
    if ending == ".json":
        return (json.dumps(data, indent=2, ensure_ascii=False) + "\n").encode()
    return yaml_text(data).encode()


def changed_keys(plant: Plant, other: Plant) -> list[str]:
    return [key for key in Plant.model_fields if getattr(other, key) != getattr(plant, key)]


def _check_reads_back(plant: Plant, content: bytes, path: Path) -> None:
    """Refuse to write a file that is over a size limit or would change a value."""
    try:
        changed = changed_keys(plant, plant_from(document_in(content, path)))
        reason = f"a value under `{changed[0]}` would change" if changed else None
    except InstanceError as error:
        reason = error.problems[0].message
    if reason:
        raise InstanceError(Problem(f"not written, as it would not read back ({reason}); try .json", file=str(path)))
