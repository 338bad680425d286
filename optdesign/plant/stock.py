"""Warnings about spare parts: those that nothing takes, and stock that would pay but is not on offer."""

from __future__ import annotations

from collections.abc import Iterable

from optdesign.core import limits
from optdesign.core.errors import first_few
from optdesign.model.design_result import DesignResult
from optdesign.plant.schema import Plant
from optdesign.view import words


def unused_parts(plant: Plant) -> Iterable[str]:
    grades = (grade for stage in plant.with_grades.values() for grade in stage.grades) if plant.spare_parts else ()
    taken = {name for grade in grades for name, share in (grade.parts or {}).items() if share}
    found = (
        f"spare_parts.{part.name}: no grade takes it, so its stock only costs money; "
        "give the share of failures that need it under a grade's `parts`"
        for part in plant.spare_parts
        if part.name not in taken
    )
    return first_few(found, "parts")


def stock_worth_offering(*results: DesignResult) -> Iterable[str]:
    found: dict[str, str] = {}
    for part in (part for result in results for part in result.spare_parts):
        more, may_be_offered = part.one_more, part.stock < limits.STOCK
        if may_be_offered and more.clears_hurdle and not more.on_offer and more.iroi is not None:
            found.setdefault(
                part.part,
                f"spare_parts.{part.part}.stock: going from {part.stock} to {part.stock + 1} would return "
                f"{words.percent(more.iroi)}, which clears the hurdle, but {part.stock + 1} is not on offer; add it",
            )
    return first_few(found.values(), "parts")
