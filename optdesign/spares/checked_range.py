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
_NOTABLE = 0.05  # of the lost output


def rough_waits(plant: Series) -> Iterator[str]:
    parts = {part.name: part for part in plant.top_level if isinstance(part, SparePart)}
    groups = [group for group in plant.kinds.groups if isinstance(group, StageGroup) and group.columns.parts]
    trains = [block for block in plant.decisions if isinstance(block, Train) and any(mode for _, mode in block.listed)]
    in_spared_trains = {inner.name for block in trains for inner in every_block(block.inner)}
    stages = (stage for group in groups for stage in group.stages if stage.takes_parts and stage.options.has_spare)
    found = (
        f"stages.{stage.name}: with {reason}, what a spared option still loses to waits for parts {error}"
        for stage in stages
        for reason, error in _reasons(stage)
    )
    yield from first_few(found, "stages")
    found = (
        f"stages.{block.name}: with a cold or warm spare train, what is lost to waits for parts can be a sixth too low"
        for block in trains
        if {"cold", "warm"} & set(block.standby)
        and any(isinstance(inner, StageKeys) and inner.takes_parts for inner in every_block(block.inner))
    )
    yield from first_few(found, "blocks")
    of_grades = (each for group in groups for each in _of_grades(plant, group, parts, in_spared_trains))
    yield from first_few(of_grades, "grades")


def _reasons(stage: StageKeys) -> Iterator[tuple[str, str]]:
    """The first that applies."""
    starts_may_fail = stage.switch_success < 1 and {"cold", "warm"} & set(stage.standby)
    if stage.wears:
        yield "wear", "is overstated, often severalfold"
    elif stage.common_cause or starts_may_fail:
        yield "`common_cause`" if stage.common_cause else "`switch_success`", "can be wrong by a factor of two"
    elif stage.mix_grades and len(stage.grades) > 1:
        yield "`mix_grades`", "can be wrong by half"


def _of_grades(plant: Series, group: StageGroup, parts: Mapping[str, SparePart], spared: set[str]) -> Iterator[str]:
    columns, rates = group.columns, rates_of(group.columns, plant.conditions)
    for grade, shares in columns.parts.items():
        stage, failure = columns.stages[columns.stage_of[grade]], rates.nominal_failure[grade]
        for name, share in shares.items():
            path, years = f"{columns.path(grade)}.parts.{name}", nominal(parts[name].lead_time) / plant.hours_per_year
            if failure * years > _LONGEST_LEAD_TIME:
                yield f"{path}: its lead time is over twice the MTBF, which is outside the range checked"
            elif (stage.options.has_spare or stage.name in spared) and 1 in parts[name].stock and not stage.wears:
                missed = _missed_with_one_in_stock(share, failure * years, years * rates.repair[0, grade])
                if missed > _NOTABLE:
                    yield f"{path}: with one in stock, what a spared option still loses can be {missed:.0%} too low"


def _missed_with_one_in_stock(share: float, failures: float, repairs: float) -> float:
    """The mixture does not know that a unit under repair has just emptied the shelf, so that a second must wait.

    This is that share of a pair's loss, from the `failures` and the `repairs` that fit into one lead time.
    """
    missed = share**2 * repairs / (1 + repairs)
    return float(missed / (1 + missed + share**2 * failures * repairs * (1 + share * repairs / 3)))
