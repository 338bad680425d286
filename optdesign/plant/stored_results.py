"""Read the design in a stored result."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from optdesign.core.errors import InstanceError
from optdesign.io.document import read_document
from optdesign.model.designs import read_design
from optdesign.plant.schema import Plant


def stored_design(plant: Plant, path: Path | None) -> dict[str, Any] | None:
    """The file's content, once its design is known to fit the plant."""
    if path is None:
        return None
    document = read_document(path)
    with document.placing_errors():
        if document.spreadsheet is not None:
            raise InstanceError("is a spreadsheet; give the JSON that `optdesign solve --json` prints")
        read_design(plant, document.data)
    return document.data
