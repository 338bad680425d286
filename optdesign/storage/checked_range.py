"""Where a plant with tanks lies outside the range in which the model was compared with simulation."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from optdesign.core.distributions import nominal
from optdesign.equipment.failure_models import rates_of
from optdesign.equipment.stage import Stage
from optdesign.equipment.tables import StageGroup
from optdesign.model.block import Block
from optdesign.model.series import Series, every_block
from optdesign.storage.schema import Tank

MOST_TANKS, MOST_STAGES, MOST_CATCH_UP = 3, 40, 0.25
SIZES, MTBF, MTTR = (4, 360), (1400, 1_000_000), (1, 1000)  # hours


def range_warnings(plant: Series) -> tuple[str, ...]:
    found = list(dict.fromkeys(_outside(plant))) if plant.has_tanks else []
    return (f"the tank model's stated error does not cover {', '.join(found)}",) if found else ()


def after_supply(plant: Series) -> Iterator[str]:
    """A simulation makes the same assumption, so it is no check."""
    fed_by = None
    for top in plant.stages if plant.has_tanks else ():
        fed_by = next((block.name for block in every_block([top]) if block.key == "supply"), fed_by)
        if fed_by and isinstance(top, Tank) and any(top.tank.sizes):
            yield (
                f"stages.{top.name}: what this tank saves of the shutdowns of {fed_by!r} can be overstated twofold, "
                "by `simulate` too, as their lengths count as exponential; offer stored feed as `supply.storage`"
            )
            return


def _outside(plant: Series) -> Iterator[str]:
    tanks = [block for block in plant.stages if isinstance(block, Tank) and any(block.tank.sizes)]
    if len(tanks) > MOST_TANKS:
        yield f"over {MOST_TANKS} tanks"
    sections = itertools.groupby(plant.stages, lambda block: isinstance(block, Tank))
    if any(_stages_in(list(blocks)) > MOST_STAGES for _, blocks in sections):
        yield f"sections of over {MOST_STAGES} stages"
    if _passes([size for block in tanks for size in block.tank.sizes if size], SIZES):
        yield f"tanks outside {SIZES[0]} to {SIZES[1]} h"
    if any(nominal(block.tank.catch_up) > MOST_CATCH_UP for block in tanks):
        yield f"`catch_up` over {MOST_CATCH_UP:.0%}"
    rises = (nominal(a.tank.catch_up) < nominal(b.tank.catch_up) for a, b in itertools.combinations(tanks, 2))
    if len(tanks) > 2 and any(rises):
        yield "three tanks where a later one has a higher `catch_up`"
    if any(block.inner and (block.key != "train" or any(each.inner for each in block.inner)) for block in plant.stages):
        yield "branches or nested trains"
    stages = [block for block in plant.decisions if isinstance(block, Stage)]
    for key in ("mix_grades", "max_units", "supply", "disruption"):
        if any(getattr(stage, key, None) for stage in stages):
            yield f"`{key}`"
    for group in (group for group in plant.kinds.groups if isinstance(group, StageGroup)):
        rates, is_plain = rates_of(group.columns, plant.conditions), group.columns.mttr.given
        with np.errstate(divide="ignore"):
            if _passes(plant.hours_per_year / rates.failure[0, is_plain], MTBF):
                yield f"an MTBF outside {MTBF[0]:,} to {MTBF[1]:,} h"
        if _passes(plant.hours_per_year / rates.repair[0, is_plain], MTTR):
            yield f"repairs outside {MTTR[0]} to {MTTR[1]} h"


def _stages_in(blocks: Sequence[Block]) -> int:
    return sum(not block.inner for block in every_block(blocks))


def _passes(hours: object, limits: tuple[int, int]) -> bool:
    values = np.asarray(hours)
    return bool(((values < limits[0] * (1 - 1e-9)) | (values > limits[1] * (1 + 1e-9))).any())
