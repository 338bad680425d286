"""Mistakes in the keys of stops and overhauls."""

from __future__ import annotations

from collections.abc import Iterator

from optdesign.core.errors import Location
from optdesign.equipment.overhaul import MOST_INTERVALS
from optdesign.equipment.schema import StageKeys
from optdesign.model.block import Finding

NO_TIME_SCALE = "needs a time scale, which `availability` alone does not give; state `mtbf` with `mttr`, or `modes`"


def overhaul_findings(stage: StageKeys) -> Iterator[Finding]:
    overhauled = [(index, grade) for index, grade in enumerate(stage.equipment) if grade.overhaul]
    for index, grade in overhauled:
        at: Location = ("grades", index, "overhaul") if stage.grades[index].overhaul else ("grades", index)
        first = overhauled[0][1]
        if not stage.is_equipment:
            yield at, "a supply or a disruption has no unit to overhaul; remove it"
        elif grade.availability is not None:
            yield at, f"an overhaul {NO_TIME_SCALE}"
        elif len(grade.overhaul.every) > MOST_INTERVALS:
            yield at, f"is past the limit of {MOST_INTERVALS} overhaul intervals a grade"
        elif stage.mix_grades and set(grade.overhaul.every) != set(first.overhaul.every):
            yield at, f"units that mix share one overhaul interval; give it the same `every` as {first.name!r}"
