"""Why a problem is infeasible, and the nearest feasible value of each limit."""

from __future__ import annotations

import bisect
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from optdesign.model.forms import Form
from optdesign.model.formulation import Goal
from optdesign.optimize.problem import Incumbent
from optdesign.optimize.search import Search

NONE_FOUND = "the search stopped before it found a design"


class Conflict(NamedTuple):
    constraint: str
    limit: float
    nearest: float
    others_hold: bool  # whether `nearest` is reached with every other constraint met, or with none imposed


def why_infeasible(search: Search) -> tuple[str, tuple[Conflict, ...]]:
    if not _has_any_design(search):
        if search.add_ons_only and not (search.active & (search.tables.capital > 0)).any():
            return (
                "no option costs more capital than its stage's base, so no design has an IROI; "
                "offer a spare or a better grade, or choose another objective"
            ), ()
        return "no design meets the model's own constraints", ()
    found = _conflicts(search)
    named = ", ".join(conflict.constraint for conflict in found) or ", ".join(search.tables.limits)
    return f"no {'add-on design' if search.add_ons_only else 'design'} meets the constraints ({named})", tuple(found)


def _any_design(search: Search) -> Incumbent:
    return search.best(Goal(Form(np.zeros(1), np.zeros((1, 1)))))


def _has_any_design(search: Search) -> bool:
    """Whether some design is left once the file's constraints are set aside."""
    best = _any_design(search.without(search.tables.limits))
    return bool(best.found[0] or not best.proven[0])


def _conflicts(search: Search) -> list[Conflict]:
    """For one sample. The limits whose removal alone restores feasibility, or else those infeasible on their own."""
    limits = search.tables.limits
    for others_hold in (True, False):
        found = []
        for name, limit in limits.items():
            nearest = _nearest(search.without([name] if others_hold else limits), name)
            if nearest is not None and (nearest < limit[0] if name.startswith("min_") else nearest > limit[0]):
                found.append(Conflict(name, float(limit[0]), nearest + 0.0, others_hold))
        if found:
            return found
    return []


def _nearest(search: Search, name: str) -> float | None:
    """The achievable value nearest to the limit `name`; None unless it is proven."""
    if name == "max_unit_hazard":
        return _least_unit_hazard(search)
    goal = search.formulation.goal_toward(name)
    best = search.best(goal)
    return float((goal.offset + goal.sign * best.value)[0]) if best.found[0] and best.proven[0] else None


def _least_unit_hazard(search: Search) -> float | None:
    assert search.tables.unit_hazard is not None
    caps = np.unique(search.tables.unit_hazard[search.active])

    def is_enough(cap: float) -> bool:
        row = search.formulation.row("max_unit_hazard", np.array([cap]))
        return bool(_any_design(replace(search, rows={**search.rows, "cap": row})).found[0])

    index = bisect.bisect_left(caps, True, key=is_enough)
    return float(caps[index]) if index < len(caps) and not search.clock.is_up else None
