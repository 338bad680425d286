"""Warnings about owned equipment, and unused keys of cost. A block's `existing` holds for all that is inside it."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from optdesign.core.arrays import Ints
from optdesign.core.errors import first_few
from optdesign.equipment.stage import OutsideCause, Stage
from optdesign.equipment.tables import COUNTS_AS_FREE
from optdesign.model.block import ONCE, Block, Placement
from optdesign.model.choice import Choice
from optdesign.model.composite import Composite
from optdesign.model.designs import choice_of
from optdesign.model.series import every_block
from optdesign.plant.schema import Plant
from optdesign.storage.schema import Tank

PRICED_AS_NEW = (
    "priced as a new design: a unit dropped from the base is credited at its full installed cost; "
    "set `existing: true` if the plant is already built, or `existing: false` if it is not"
)


class _Change(NamedTuple):
    stage: Stage
    today: tuple[Choice, Placement]
    chosen: tuple[Choice, Placement]
    is_stated: bool  # `existing`, on the stage or on a block around it


def priced_as_new(plant: Plant, *designs: Iterable[Choice]) -> tuple[str, ...]:
    """Where a design drops a unit of the base, and the file does not say whether that is owned.

    A design need list only its changes.
    """
    if plant.existing is not None:
        return ()
    listed = [list(design) for design in designs]
    unstated = {part.name: part.stock[0] for part in plant.spare_parts if part.existing is None and part.cost}
    if any(each.stock is not None and each.stock < unstated.get(each.stage, 0) for own in listed for each in own):
        return (PRICED_AS_NEW,)
    tanks = {each.name: each.tank.sizes[0] for each in _tanks(plant) if each.existing is None and each.tank.cost}
    if any(tanks.get(each.stage) and each.size != tanks[each.stage] for own in listed for each in own):
        return (PRICED_AS_NEW,)
    dropped = (
        grade
        for stage, today, chosen, is_stated in _changes(plant, listed)
        if not is_stated
        for grade in stage.grades_dropped(*today, *chosen)
    )
    return (PRICED_AS_NEW,) if any(grade.cost for grade in dropped) else ()


def bought_worn(plant: Plant, *designs: Iterable[Choice]) -> tuple[str, ...]:
    """Where a design buys a unit of a grade with an `age`, which all of that grade's units have."""
    found = (
        f"stages.{stage.name}.grades.{grade.name}: a unit that is bought counts as already of this grade's `age`, "
        "which understates its gain if parts wear out; for new units, offer a grade `like` it with `age: 0`"
        for stage, today, chosen, _ in (_changes(plant, designs) if plant.ages else ())
        for grade in stage.grades_dropped(*chosen, *today)
        if grade.modes and grade.ageing.varies and any(grade.ageing.ages) and grade.upgrade_cost is None
    )
    return tuple(first_few(dict.fromkeys(found), "grades"))


def any_priced_as_new(plant: Plant, designs: Ints) -> tuple[str, ...]:
    """The same for designs (P, n), however many: each option in use is tried once, under its outer options."""
    if plant.existing is not None:
        return ()
    layout, is_used = plant.layout, np.zeros(plant.layout.options, bool)
    is_used[designs] = True
    is_used[layout.base] = False

    def with_outer(option: int) -> Iterator[Choice]:
        while option >= 0:
            yield choice_of(plant, option)
            option = int(layout.requires[option])

    return priced_as_new(plant, *map(with_outer, np.flatnonzero(is_used).tolist()))


def _changes(plant: Plant, designs: Iterable[Iterable[Choice]]) -> Iterator[_Change]:
    """Of every stage in a top-level block that a design touches."""
    outermost = {top.name: top for top in plant.stages}
    if len(plant.decisions) > len(plant.stages):
        outermost = {block.name: top for top in plant.stages for block in every_block([top])}

    def inside(block: Block, before: Placement, now: Placement, is_stated: bool) -> Iterator[_Change]:
        is_stated = is_stated or getattr(block, "existing", None) is not None
        today = block.choice(block.base_option)
        choice = chosen.get(block.name, today)
        if isinstance(block, Stage):
            yield _Change(block, (today, before), (choice, now), is_stated)
        elif isinstance(block, Composite):
            named = {"arrangement": choice.arrangement, "standby": choice.standby}
            option = block.find(named) if now.copies else block.base_option
            for inner in block.inner:
                yield from inside(
                    inner, block.placement(block.base_option, before), block.placement(option, now), is_stated
                )

    for design in designs:
        chosen = {choice.stage: choice for choice in design if choice.stage in outermost}
        for name in dict.fromkeys(outermost[name].name for name in chosen):
            yield from inside(outermost[name], ONCE, ONCE, False)


def copied_free(plant: Plant) -> Iterator[str]:
    """Unpriced grades of which a further train or a new branch would hold more units."""
    blocks = [block for block in plant.stages if isinstance(block, Composite)]
    found = (
        f"stages.{stage.name}.grades.{grade.name}: {COUNTS_AS_FREE}"
        for stage, setting in _placed(blocks, _Setting(is_owned=False))
        if isinstance(stage, Stage) and setting.may_change
        for index, grade in enumerate(stage.equipment)
        if grade.cost is None and grade.annual_cost is None and not stage.may_buy(index)
    )
    yield from first_few(found, "grades")


def free_tanks(plant: Plant) -> Iterator[str]:
    found = (
        f"stages.{each.name}.tank: {COUNTS_AS_FREE}"
        for each in _tanks(plant)
        if each.option_count > 1 and each.tank.cost is None and each.tank.annual_cost is None
    )
    yield from first_few(found, "tanks")


def _tanks(plant: Plant) -> Iterator[Tank]:
    return (block for block in plant.stages if isinstance(block, Tank))


def unused_keys(plant: Plant) -> Iterator[str]:
    """Keys that no design of this plant can bring into play."""
    placed = list(_placed(plant.stages, _Setting(bool(plant.existing))))
    stages = [(block, setting) for block, setting in placed if isinstance(block, Stage)]
    owned = [
        *(setting.is_owned for _, setting in stages),
        *(part.owned(plant.conditions) for part in plant.spare_parts),
        *(each.owned(plant.conditions) for each in _tanks(plant)),
    ]
    if plant.economics and plant.economics.resale_share and not any(owned):
        yield "economics.resale_share: not used, as no unit is owned; set `existing: true`"
    upgrades = (
        f"stages.{stage.name}.grades.{grade.name}.upgrade_cost: not used, as "
        + ("no owned unit of another grade has its size" if is_owned else "no unit is owned; set `existing: true`")
        for stage, (is_owned, may_resize, *_) in stages
        for grade in (stage.grades if "upgrade_cost" in stage.grade_keys else ())
        if grade.upgrade_cost is not None and not (is_owned and (may_resize or stage.can_convert_to(grade.name)))
    )
    yield from first_few(upgrades, "grades")
    tie_ins = (
        f"stages.{block.name}.tie_in_cost: not used, as "
        + ("its number and size" if isinstance(block, Composite) else "its units")
        + " are the same in every design"
        + ("; a stage inside takes a `tie_in_cost` of its own" if isinstance(block, Composite) else "")
        for block, setting in placed
        if getattr(block, "tie_in_cost", None) and not setting.may_change and _is_fixed(block)
    )
    yield from first_few(tie_ins, "stages")
    unbuilt = (
        f"stages.{each.name}: {keys} not used, as its only size is 0, which is no tank; add a size to `tank.sizes`"
        for each in _tanks(plant)
        if (keys := ", ".join(f"`{key}`" for key in each.idle_keys))
    )
    yield from first_few(unbuilt, "tanks")
    exponents = (
        f"stages.{stage.name}.cost_exponent: not used, as with `max_units` each `cost` is that of the unit at its size"
        for stage, setting in stages
        if stage.max_units and "cost_exponent" in stage.model_fields_set and not setting.is_scaled
    )
    yield from first_few(exponents, "stages")
    of_units = (
        f"stages.{stage.name}: {keys} not used, as a {stage.key} has no units; state each option as a grade"
        for stage, setting in stages
        if isinstance(stage, OutsideCause)
        and (keys := ", ".join(f"`{key}`" for key in stage.idle_keys(is_scaled=setting.is_scaled)))
    )
    yield from first_few(of_units, "stages")


class _Setting(NamedTuple):
    is_owned: bool  # its base units
    may_resize: bool = False  # the trains around it come in several sizes
    may_change: bool = False  # the blocks around it can change in number or size
    is_scaled: bool = False  # some train around it can be of another size than 100%


def _is_fixed(block: Block) -> bool:
    """Whether its options differ in standby mode at most."""
    first = block.choice(0)._replace(standby=None)
    return all(block.choice(option)._replace(standby=None) == first for option in range(1, block.option_count))


def _placed(blocks: Sequence[Block], outer: _Setting) -> Iterator[tuple[Block, _Setting]]:
    for block in blocks:
        own = outer if (stated := getattr(block, "existing", None)) is None else outer._replace(is_owned=stated)
        yield block, own
        if isinstance(block, Composite):
            sizes = {block.placement(option, ONCE).size for option in range(block.option_count)}
            inside = _Setting(
                own.is_owned and block.is_built(block.base_option),
                own.may_resize or len(sizes) > 1,
                own.may_change or not _is_fixed(block),
                own.is_scaled or sizes != {1.0},
            )
            yield from _placed(block.inner, inside)
