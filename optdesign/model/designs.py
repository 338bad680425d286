"""A design in names, as users read and write it, and in option numbers, as the tables hold it."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from optdesign.core.arrays import Floats, Ints
from optdesign.core.errors import InstanceError, Problem, shown, suggest
from optdesign.core.fields import read_name
from optdesign.core.quantities import DURATION
from optdesign.core.validation import refuse_later_format
from optdesign.model.block import Block
from optdesign.model.choice import BUILT, CHOICE_KEYS, NOT_BUILT, Choice
from optdesign.model.pins import PINNED
from optdesign.model.series import Series

Design = Any
"""A result, its dict, or a list with a dict for each changed stage: stage, arrangement, grades and standby."""


def choice_of(plant: Series, option: int) -> Choice:
    layout = plant.layout
    index = layout.block_of[option]
    block, outer = plant.decisions[index], layout.parent[index]
    choice = block.choice(int(layout.choice_of[option]))
    if outer < 0:
        return choice
    choice = Choice(block.name, NOT_BUILT, (), None) if layout.is_absent[option] else choice
    return choice._replace(within=plant.decisions[outer].name)


def choices_of(plant: Series, options: Ints) -> tuple[Choice, ...]:
    layout, blocks = plant.layout, plant.decisions
    if layout.tiers:
        return tuple(choice_of(plant, option) for option in options.tolist())
    pairs = zip(layout.block_of[options].tolist(), layout.choice_of[options].tolist(), strict=True)
    return tuple([blocks[index].choice(option) for index, option in pairs])


class Labels:
    """One line for a design: what it changes from the base."""

    def __init__(self, plant: Series) -> None:
        self.plant = plant
        self._known: dict[int, str] = {}

    def __call__(self, design: Ints, since: Ints | None = None) -> str:
        layout = self.plant.layout
        differs = layout.choices(design) != (layout.base_choices if since is None else layout.choices(since))
        changed = design[differs & ~layout.is_absent[design]]
        return "; ".join(map(self._change, changed.tolist())) or "base"

    def _change(self, option: int) -> str:
        if option not in self._known:
            self._known[option] = choice_of(self.plant, option).described
        return self._known[option]


def read_design(plant: Series, design: Design | None) -> Ints:
    """A stage that the design does not list keeps its base option."""
    layout = plant.layout
    if design is None:
        return layout.base.copy()
    choices, indices = layout.base_choices.copy(), {block.name: index for index, block in enumerate(plant.decisions)}
    entries, problems = {}, []

    def refuse(position: int, entry: Any, message: str) -> None:
        label = entry.get("stage", position) if isinstance(entry, Mapping) else position
        problems.append(Problem(message, f"design.{label}", location=("design", position)))

    for position, entry in enumerate(_entries(design)):
        try:
            name = _name_in(entry, indices)
            if indices[name] in entries:
                raise ValueError(f"lists {name!r} twice; remove one")
            entries[indices[name]] = position, entry
        except ValueError as error:
            refuse(position, entry, str(error))
    is_unbuilt, unbuilt = np.zeros(layout.blocks + 1, bool), set(layout.unbuilt)  # the last stands for the plant
    for index, block in enumerate(plant.decisions):
        outer = layout.parent[index]
        if index in entries:
            try:
                choices[index] = _choice_in(_in_hours(entries[index][1], plant), block, is_absent=is_unbuilt[outer])
            except ValueError as error:
                refuse(*entries[index], str(error))
        is_unbuilt[index] = is_unbuilt[outer] or (index, choices[index]) in unbuilt
    if problems:
        raise InstanceError(sorted(problems, key=lambda problem: problem.location or ()))
    return layout.design_of(choices)


def pinned_choices(plant: Series) -> dict[int, int]:
    """Each pinned decision's choice, by its index."""
    indices = {block.name: index for index, block in enumerate(plant.decisions)}
    choices, problems = {}, []
    for position, pin in enumerate(plant.constraints.pinned):
        entry = {key: value for key, value in pin if value is not None}
        if "overhaul_every" in pin.model_fields_set:  # null means never, as in a design
            entry["overhaul_every"] = pin.overhaul_every
        try:
            index = indices[_name_in(entry, indices)]
            if index in choices:
                raise ValueError(f"pins {pin.stage!r} twice; remove one")
            choices[index] = _choice_in(_in_hours(entry, plant), plant.decisions[index], is_absent=False)
        except ValueError as error:
            problems.append(Problem(str(error), location=("constraints", PINNED, position)))
    if problems:
        raise InstanceError(problems)
    return choices


def broken_pins(plant: Series) -> Floats | None:
    """(K,) 1 for each option that breaks a pin, as one in a branch that is not built does."""
    if not plant.constraints.pinned:
        return None
    layout, is_broken = plant.layout, np.zeros(plant.layout.options)
    for index, choice in pinned_choices(plant).items():
        span = layout.span(index)
        is_broken[span] = (layout.choice_of[span] != choice) | layout.is_absent[span]
    return is_broken


def _name_in(entry: Any, names: Collection[str]) -> str:
    if not isinstance(entry, Mapping) or entry.get("stage") is None:
        raise ValueError(f"found {shown(entry)}: needs the keys stage, arrangement, grades and standby")
    name = read_name(entry["stage"])
    if name not in names:
        raise ValueError(f"the plant has no stage {name!r}; {suggest(name, names)}")
    _refuse_misspelt_keys(entry)
    return name


def _in_hours(entry: Mapping[str, Any], plant: Series) -> Mapping[str, Any]:
    if (every := entry.get("overhaul_every")) is None:
        return entry
    try:
        hours = None if str(every).strip().casefold() == "never" else DURATION.read(every, plant.hours_per_year)
    except ValueError as error:
        raise ValueError(f"overhaul_every {error}") from None
    return {**entry, "overhaul_every": hours}


def _choice_in(entry: Mapping[str, Any], block: Block, *, is_absent: bool) -> int:
    if entry.get("stock") is not None and block.choice(0).stock is None:
        raise ValueError("is no spare part, and has no `stock`; give the part an entry of its own")
    if entry.get("size") is not None and block.choice(0).size is None:
        raise ValueError("is no tank, and has no `size`; a unit's size is part of its `arrangement`")
    if not is_absent:
        return block.find({key: value for key, value in entry.items() if key != "within"})
    if entry.get("arrangement") != NOT_BUILT:
        raise ValueError(f"stands in a branch that the design does not build; give that branch `arrangement: {BUILT}`")
    return block.base_option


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
