"""Check a file of any kind."""

from __future__ import annotations

import importlib
from collections.abc import Mapping
from typing import Any, NamedTuple

from optdesign.io.document import Document
from optdesign.plant.load import plant_from
from optdesign.plant.warnings import cut_distributions, plant_warnings


class Checked(NamedTuple):
    kind: str
    name: str
    counts: Mapping[str, int]  # by plural noun
    warnings: tuple[str, ...] = ()


def check_document(document: Document, overrides: Mapping[str, Any]) -> Checked:
    if document.kind in ("supply", "safety", "resilience"):
        return importlib.import_module(f"optdesign.risks.{document.kind}.load").check(document, overrides)
    plant = plant_from(document, overrides)
    counts = {
        "stages": len(plant.stages),
        "options": sum(stage.menu.size for stage in plant.stages),
        "capacity_levels": len(plant.levels),
        "distributions": len(plant.uncertain),
    }
    return Checked("plant", plant.name, counts, (*plant_warnings(plant), *cut_distributions(plant)))
