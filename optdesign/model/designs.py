"""A design in names, as users read and write it, and in option numbers, as the tables hold it."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from optdesign.core.arrays import Ints
from optdesign.core.errors import InstanceError, Problem, shown, suggest
from optdesign.core.fields import read_name
from optdesign.core.validation import refuse_later_format
from optdesign.model.choice import CHOICE_KEYS, Choice
from optdesign.model.series import Series

Design = Any
"""A result, its dict, or a list with a dict for each changed stage: stage, arrangement, grades and standby."""


def choice_of(plant: Series, option: int) -> Choice:
    block = plant.layout.block_of[option]
    return plant.stages[block].choice(int(option - plant.layout.first[block]))


def choices_of(plant: Series, design: Ints) -> tuple[Choice, ...]:
    options = (design - plant.layout.first).tolist()
    return tuple(block.choice(option) for block, option in zip(plant.stages, options, strict=True))


class Labels:
    """One line for a design: what it changes from the base."""

    def __init__(self, plant: Series) -> None:
        self.plant = plant
        self._known: dict[int, str] = {}

    def __call__(self, design: Ints, since: Ints | None = None) -> str:
        changed = design[np.flatnonzero(design != (self.plant.layout.base if since is None else since))]
        return "; ".join(map(self._change, changed.tolist())) or "base"

    def _change(self, option: int) -> str:
        if option not in self._known:
            self._known[option] = choice_of(self.plant, option).described
        return self._known[option]


def read_design(plant: Series, design: Design | None) -> Ints:
    """A stage that the design does not list keeps its base option."""
    options = plant.layout.base.copy()
    if design is None:
        return options
    indices = {block.name: index for index, block in enumerate(plant.stages)}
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
            _refuse_misspelt_keys(entry)
            options[indices[name]] = plant.layout.first[indices[name]] + plant.stages[indices[name]].find(entry)
        except ValueError as error:
            label = entry.get("stage", position) if isinstance(entry, Mapping) else position
            problems.append(Problem(str(error), f"design.{label}", location=("design", position)))
    if problems:
        raise InstanceError(problems)
    return options


def _entries(design: Design) -> Iterable[Any]:
    if isinstance(design, Mapping):
        refuse_later_format(design)
        design = design.get("design")
    design = getattr(design, "design", design)
    if not isinstance(design, Sequence) or isinstance(design, str) or not design:
        raise InstanceError(Problem("holds no design; give a result of `solve` or `robust` that found one", "design"))
    return (entry._asdict() if hasattr(entry, "_asdict") else entry for entry in design)


def _refuse_misspelt_keys(entry: Mapping[str, Any]) -> None:
    """Other keys pass, since a result's entries also hold figures."""
    known = [key for key in CHOICE_KEYS if key != "stage"]
    for key in entry:
        if key not in known and (hint := suggest(key, known)).startswith("did you mean"):
            raise ValueError(f"unknown key {key!r}; {hint}")
