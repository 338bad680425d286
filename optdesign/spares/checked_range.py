"""Where waits for parts are counted more roughly than `docs/spare-parts.md` promises."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from optdesign.core.distributions import nominal
from optdesign.core.errors import first_few
from optdesign.equipment.failure_models import rates_of
from optdesign.equipment.schema import StageKeys
from optdesign.equipment.tables import StageGroup
from optdesign.model.series import Series
from optdesign.spares.schema import SparePart

_LONGEST_LEAD_TIME = 2  # times the mean time between failures


def rough_waits(plant: Series) -> Iterator[str]:
    lead_times = {part.name: nominal(part.lead_time) for part in plant.top_level if isinstance(part, SparePart)}
    groups = [group for group in plant.kinds.groups if isinstance(group, StageGroup) and group.columns.parts]
    stages = (stage for group in groups for stage in group.stages if stage.takes_parts and stage.options.has_spare)
    found = (
        f"stages.{stage.name}: with {reason}, what a spared option still loses to waits for parts {error}"
        for stage in stages
        for reason, error in _reasons(stage)
    )
    yield from first_few(found, "stages")
    for group in groups:
        failures = rates_of(group.columns, plant.conditions).nominal_failure / plant.hours_per_year
        longest = np.array([max(map(lead_times.__getitem__, own), default=0) for own in group.columns.parts.values()])
        grades = np.array(list(group.columns.parts))
        found = (
            f"{group.columns.path(grade)}.parts: a lead time is over twice its MTBF, which is outside the range checked"
            for grade in grades[longest * failures[grades] > _LONGEST_LEAD_TIME].tolist()
        )
        yield from first_few(found, "grades")


def _reasons(stage: StageKeys) -> Iterator[tuple[str, str]]:
    """The first that applies."""
    starts_may_fail = stage.switch_success < 1 and {"cold", "warm"} & set(stage.standby)
    if stage.wears:
        yield "wear", "is overstated, often severalfold"
    elif stage.common_cause or starts_may_fail:
        yield "`common_cause`" if stage.common_cause else "`switch_success`", "can be wrong by a factor of two"
    elif stage.mix_grades and len(stage.grades) > 1:
        yield "`mix_grades`", "can be wrong by a third"
