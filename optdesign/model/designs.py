"""A design in names, as users read and write it, and in columns, as the tables hold it."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from optdesign.core.arrays import Ints
from optdesign.core.errors import InstanceError, Problem, shown, suggest
from optdesign.core.fields import read_name
from optdesign.core.validation import refuse_later_format
from optdesign.equipment.arrangements import read_arrangement
from optdesign.equipment.stage import Stage
from optdesign.model.choice import Choice
from optdesign.plant.schema import Plant

Design = Any
"""A result, its dict, or a list with a dict for each changed stage: stage, arrangement, grades and standby."""


def choice_of(stage: Stage, column: int) -> Choice:
    option = stage.menu.options[column]
    return Choice(stage.name, option.arrangement.label, stage.grade_names(option), option.standby)


def choices_of(plant: Plant, design: Ints) -> tuple[Choice, ...]:
    return tuple(choice_of(stage, column) for stage, column in zip(plant.stages, design.tolist(), strict=True))


class Labels:
    """One line for a design: what it changes from the base."""

    def __init__(self, plant: Plant) -> None:
        self.plant, self.base = plant, base_design(plant)
        self._known: dict[tuple[int, int], str] = {}

    def __call__(self, design: Ints, since: Ints | None = None) -> str:
        changed = np.flatnonzero(design != (self.base if since is None else since))
        return "; ".join(map(self._change, zip(changed.tolist(), design[changed].tolist(), strict=True))) or "base"

    def _change(self, cell: tuple[int, int]) -> str:
        if cell not in self._known:
            choice = choice_of(self.plant.stages[cell[0]], cell[1])
            self._known[cell] = str(choice)
        return self._known[cell]


def base_design(plant: Plant) -> Ints:
    return np.array([stage.base_option for stage in plant.stages])


def read_design(plant: Plant, design: Design | None) -> Ints:
    """The columns of a design. A stage that it does not list keeps its base option."""
    columns = base_design(plant)
    if design is None:
        return columns
    indices = {stage.name: index for index, stage in enumerate(plant.stages)}
    problems, seen = [], set()
    for position, entry in enumerate(_entries(design)):
        try:
            if not isinstance(entry, Mapping) or entry.get("stage") is None:
                raise ValueError(f"found {shown(entry)}: needs the keys stage, arrangement, grades and standby")
            name = read_name(entry["stage"])
            if name not in indices:
                raise ValueError(f"the plant has no stage {name!r}; {suggest(name, indices)}")
            if name in seen:
                raise ValueError(f"lists {name!r} twice; remove one")
            seen.add(name)
            columns[indices[name]] = _column(plant.stages[indices[name]], entry)
        except ValueError as error:
            label = entry.get("stage", position) if isinstance(entry, Mapping) else position
            problems.append(Problem(str(error), f"design.{label}", location=("design", position)))
    if problems:
        raise InstanceError(problems)
    return columns


def _entries(design: Design) -> Iterable[Any]:
    if isinstance(design, Mapping):
        refuse_later_format(design)
        design = design.get("design")
    design = getattr(design, "design", design)
    if not isinstance(design, Sequence) or isinstance(design, str) or not design:
        raise InstanceError(Problem("holds no design; give a result of `solve` or `robust` that found one", "design"))
    return (entry._asdict() if hasattr(entry, "_asdict") else entry for entry in design)


def _column(stage: Stage, entry: Mapping[str, Any]) -> int:
    known = ("arrangement", "grades", "standby")
    for key in entry:
        if key not in known and (hint := suggest(key, known)).startswith("did you mean"):
            raise ValueError(f"unknown key {key!r}; {hint}")
    base = choice_of(stage, stage.base_option)
    grades = entry.get("grades") or (base.grades if len(set(base.grades)) > 1 else base.grades[0])
    names = tuple(map(read_name, grades if isinstance(grades, list | tuple) else [grades]))
    arrangement = read_arrangement(entry.get("arrangement") or base.arrangement)
    standby = entry.get("standby") or base.standby
    return stage.find_option(arrangement, names, standby and read_name(standby).casefold())
