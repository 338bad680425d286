"""Where waits for parts lie outside the range in which the tables were compared with simulation."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping

from optdesign.core.distributions import nominal
from optdesign.core.errors import first_few
from optdesign.equipment.failure_models import rates_of
from optdesign.equipment.tables import StageGroup
from optdesign.model.series import Series
from optdesign.spares.schema import SparePart

_MOST_FAILURES, _MOST_NEEDS = 6, 2  # of one unit in a lead time, and of those that take the part


def slow_deliveries(plant: Series) -> Iterable[str]:
    lead_times = {part.name: nominal(part.lead_time) for part in plant.top_level if isinstance(part, SparePart)}
    groups = [group for group in plant.kinds.groups if isinstance(group, StageGroup) and group.columns.parts]
    return first_few((each for group in groups for each in _of_grades(plant, group, lead_times)), "grades")


def _of_grades(plant: Series, group: StageGroup, lead_times: Mapping[str, float]) -> Iterator[str]:
    rates = rates_of(group.columns, plant.conditions).nominal_failure / plant.hours_per_year
    for grade, shares in group.columns.parts.items():
        for name, share in shares.items():
            if (failures := rates[grade] * lead_times[name]) > _MOST_FAILURES or failures * share > _MOST_NEEDS:
                yield (
                    f"{group.columns.path(grade)}.parts.{name}: a lead time over {_MOST_FAILURES} times the MTBF, or "
                    "over twice the time between a unit's needs for the part, has not been checked"
                )
