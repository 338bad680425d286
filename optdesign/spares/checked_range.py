"""Where waits for parts are counted more roughly than `docs/spare-parts.md` promises."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from optdesign.core.distributions import nominal
from optdesign.core.errors import first_few
from optdesign.equipment.failure_models import rates_of
from optdesign.equipment.schema import StageKeys
from optdesign.equipment.tables import StageGroup
from optdesign.flowsheet.schema import Train
from optdesign.model.series import Series, every_block
from optdesign.spares.schema import SparePart

_LONGEST_LEAD_TIME = 2  # times the mean time between failures


def rough_waits(plant: Series) -> Iterator[str]:
    lead_times = {part.name: nominal(part.lead_time) for part in plant.top_level if isinstance(part, SparePart)}
    groups = [group for group in plant.kinds.groups if isinstance(group, StageGroup) and group.columns.parts]
    trains = [block for block in plant.decisions if isinstance(block, Train) and any(mode for _, mode in block.listed)]
    stages = (stage for group in groups for stage in group.stages if stage.takes_parts and stage.options.has_spare)
    found = (
        f"stages.{stage.name}: with {reason}, what a spared option still loses to waits for parts {error}"
        for stage in stages
        for reason, error in _reasons(stage, plant.has_tanks)
    )
    yield from first_few(found, "stages")
    found = (
        f"stages.{block.name}: with a spare train, what is still lost to waits for parts can be a third too low"
        for block in trains
        if any(isinstance(inner, StageKeys) and inner.takes_parts for inner in every_block(block.inner))
    )
    yield from first_few(found, "blocks")
    of_grades = (each for group in groups for each in _slow_deliveries(plant, group, lead_times))
    yield from first_few(of_grades, "grades")


def _reasons(stage: StageKeys, has_tanks: bool) -> Iterator[tuple[str, str]]:
    """The first that applies."""
    starts_may_fail = stage.switch_success < 1 and {"cold", "warm"} & set(stage.standby)
    if stage.wears:
        yield "wear", "tends to be overstated, at times severalfold"
    elif stage.common_cause or starts_may_fail:
        yield "`common_cause`" if stage.common_cause else "`switch_success`", "can be a third too low"
    elif stage.mix_grades and len(stage.grades) > 1:
        yield "`mix_grades`", "can be wrong by half"
    elif has_tanks:
        yield "a tank", "can be a third too high"


def _slow_deliveries(plant: Series, group: StageGroup, lead_times: Mapping[str, float]) -> Iterator[str]:
    failures = rates_of(group.columns, plant.conditions).nominal_failure / plant.hours_per_year
    for grade, shares in group.columns.parts.items():
        for name in (name for name in shares if failures[grade] * lead_times[name] > _LONGEST_LEAD_TIME):
            yield f"{group.columns.path(grade)}.parts.{name}: a lead time over twice the MTBF has not been checked"
