"""Warnings about which equipment is already owned. A block's `existing` holds for all that is inside it."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence

from optdesign.core.errors import first_few
from optdesign.equipment.stage import Stage
from optdesign.model.block import ONCE, Block, Placement
from optdesign.model.choice import Choice
from optdesign.model.composite import Composite
from optdesign.model.series import every_block
from optdesign.plant.schema import Plant

PRICED_AS_NEW = (
    "priced as a new design: a unit dropped from the base is credited at its full installed cost; "
    "set `existing: true` if the plant is already built, or `existing: false` if it is not"
)


def priced_as_new(plant: Plant, base: Iterable[Choice], *designs: Iterable[Choice]) -> tuple[str, ...]:
    """Where a design drops a unit of the base, and the file does not say whether that is owned.

    A design need list only its changes.
    """
    if plant.existing is not None:
        return ()
    today = {choice.stage: choice for choice in base}
    outermost = {top.name: top for top in plant.stages}
    if len(plant.decisions) > len(plant.stages):
        outermost = {block.name: top for top in plant.stages for block in every_block([top])}
    for design in designs:
        chosen = {choice.stage: choice for choice in design if choice.stage in outermost}
        touched = {outermost[name].name for name in chosen}
        if any(_drops(outermost[name], today, chosen, ONCE, ONCE) for name in touched):
            return (PRICED_AS_NEW,)
    return ()


def _drops(
    block: Block, today: Mapping[str, Choice], chosen: Mapping[str, Choice], before: Placement, now: Placement
) -> bool:
    if not before.copies or getattr(block, "existing", None) is not None:
        return False
    choice = chosen.get(block.name, today[block.name])
    if isinstance(block, Composite):
        option = block.find({"arrangement": choice.arrangement, "standby": choice.standby})
        inside = block.placement(block.base_option, before), block.placement(option, now)
        return any(_drops(inner, today, chosen, *inside) for inner in block.inner)
    return isinstance(block, Stage) and block.drops_priced_units(today[block.name], before, choice, now)


def unused_keys(plant: Plant) -> Iterator[str]:
    """`resale_share` and `upgrade_cost`, where no owned unit can be sold or converted."""
    stages = list(_stages(plant.stages, bool(plant.existing), False))
    if plant.economics and plant.economics.resale_share and not any(is_owned for _, is_owned, _ in stages):
        yield "economics.resale_share: not used, as no unit is owned; set `existing: true`"
    upgrades = (
        f"stages.{stage.name}.grades.{grade.name}.upgrade_cost: not used, as "
        + ("no owned unit of another grade has its size" if is_owned else "no unit is owned; set `existing: true`")
        for stage, is_owned, may_resize in stages
        for grade in stage.grades
        if grade.upgrade_cost is not None and not (is_owned and (may_resize or stage.can_convert_to(grade.name)))
    )
    yield from first_few(upgrades, "grades")


def _stages(blocks: Sequence[Block], is_owned: bool, may_resize: bool) -> Iterator[tuple[Stage, bool, bool]]:
    """Each with whether its base units are owned, and whether the trains that it is in come in several sizes."""
    for block in blocks:
        own = is_owned if (stated := getattr(block, "existing", None)) is None else stated
        if isinstance(block, Stage):
            yield block, own, may_resize
        elif isinstance(block, Composite):
            sizes = {block.placement(option, ONCE).size for option in range(block.option_count)}
            yield from _stages(block.inner, own and block.is_built(block.base_option), may_resize or len(sizes) > 1)
