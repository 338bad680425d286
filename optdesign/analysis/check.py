"""Check a file of any kind."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from optdesign.io.document import Checked, Document
from optdesign.plant.load import plant_from
from optdesign.plant.warnings import cut_distributions, plant_warnings


def check_document(document: Document, overrides: Mapping[str, Any]) -> Checked:
    # Each kind is imported only when needed, to keep start-up fast.
    if document.kind == "supply":
        from optdesign.risks.supply.load import check as check_supply

        return check_supply(document, overrides)
    if document.kind == "safety":
        from optdesign.analysis.safety import check as check_safety

        return check_safety(document, overrides)
    if document.kind == "resilience":
        from optdesign.risks.resilience.study import check as check_resilience

        return check_resilience(document, overrides)
    plant = plant_from(document, overrides)
    counts = {
        "stages": plant.stage_count,
        **({"spare_parts": len(plant.spare_parts)} if plant.spare_parts else {}),
        "options": plant.layout.options,
        "capacity_levels": len(plant.levels),
        "distributions": len(plant.uncertain),
    }
    return Checked("plant", plant.name, counts, (*plant_warnings(plant), *cut_distributions(plant)), plant._readings)
