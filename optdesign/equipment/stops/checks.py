"""Mistakes in the keys of stops and overhauls, and doubts about them."""

from __future__ import annotations

import math
from collections.abc import Iterator

from optdesign.core import limits
from optdesign.core.distributions import Uncertain, nominal
from optdesign.core.errors import Location
from optdesign.equipment.grade import Grade
from optdesign.equipment.options import Option
from optdesign.equipment.overhaul import MOST_INTERVALS
from optdesign.equipment.schema import StageKeys
from optdesign.markov.capacity import SAME_LEVEL
from optdesign.model.block import Conditions, Finding

NO_TIME_SCALE = "needs a time scale, which `availability` alone does not give; state `mtbf` with `mttr`, or `modes`"
_LONGEST_RESTART = 0.1  # where a unit wears, as a share of its mean time between failures
_LONGEST_OVERHAUL = 0.1  # as a share of the interval


def overhaul_findings(stage: StageKeys) -> Iterator[Finding]:
    overhauled = [(index, grade) for index, grade in enumerate(stage.equipment) if grade.overhaul]
    for index, grade in overhauled:
        at: Location = ("grades", index, "overhaul") if stage.grades[index].overhaul else ("grades", index)
        first = overhauled[0][1]
        if not stage.is_equipment:
            yield at, "a supply or a disruption has no unit to overhaul; remove it"
        elif grade.availability is not None:
            yield at, f"an overhaul {NO_TIME_SCALE}"
        elif len(grade.overhaul.every) > MOST_INTERVALS:
            yield at, f"is past the limit of {MOST_INTERVALS} overhaul intervals a grade"
        elif stage.mix_grades and set(grade.overhaul.every) != set(first.overhaul.every):
            yield at, f"units that mix share one overhaul interval; give it the same `every` as {first.name!r}"


def rule_findings(stage: StageKeys, conditions: Conditions) -> Iterator[Finding]:
    """Of a stage that has stop rules, its own or from around it."""
    stated = {
        "changeover": stage.changeover if _waiting_spares(stage) else None,
        "restart": stage.restart_under(conditions),
        "trip_cost": stage.trip_cost_under(conditions),
        "overhaul": stage.has_overhauls and stage.mix_grades,
    }
    key = next((key for key, value in stated.items() if value), None)
    for index, grade in enumerate(stage.equipment) if key else ():
        if grade.availability is not None and nominal(grade.availability) < 1 and grade.failure_factor:
            is_default = key != "overhaul" and getattr(stage, str(key)) is None
            hint = f", or exempt the stage from the default with `{key}: 0`" if is_default else ""
            yield ("grades", index), f"`{key}` {NO_TIME_SCALE}{hint}"
    states = [_states(stage, option) for option in stage.options.listed]
    if max(states) > limits.STATES_WITH_STOPS or sum(states) > limits.ALL_STATES_WITH_STOPS:
        found = f"has up to {max(states):,} states an option and {sum(states):,} in all"
        limit = f"the limits of {limits.STATES_WITH_STOPS:,} and {limits.ALL_STATES_WITH_STOPS:,}"
        yield (
            (),
            f"{found}, past {limit} with `{key or 'overhaul'}`; offer fewer units or grades, or do without it here",
        )


def _states(stage: StageKeys, option: Option) -> int:
    """A bound, before any chain is built."""
    units = stage.units_of(option)
    states = math.prod(count + 1 for _, count in option.counts)
    if option.standby not in ("cold", "warm"):
        return states
    running = min(len(units), math.ceil((1 - SAME_LEVEL) / min(unit.size for unit in units)))
    at_once = max(min(running, len(units) - running), 1)
    return states * (1 + at_once * bool(stage.changeover)) * (1 + at_once * stage.ages)


def _waiting_spares(stage: StageKeys) -> bool:
    return any(option.standby in ("cold", "warm") for option in stage.options.listed)


def rule_warnings(stage: StageKeys, conditions: Conditions) -> Iterator[str]:
    """Keys that do nothing, and defaults that may not be meant."""
    path = f"stages.{stage.name}"
    if stage.changeover and not _waiting_spares(stage):
        yield f"{path}.changeover: has no effect, since no option has a cold or warm spare"
    defaults = [key for key in ("restart", "trip_cost") if getattr(stage, key) is None and getattr(conditions, key)]
    if defaults and stage.impact < 1 and stage.least_capacity(conditions) <= 0:
        keys = " and ".join(f"`{key}`" for key in defaults)
        yield f"{path}: takes the default {keys} whenever it stops, though the plant runs on; state its own, or 0"
    for written, grade in zip(stage.grades, stage.equipment, strict=True):
        at = f"{path}.grades.{grade.name}.overhaul"
        if written.overhaul and len(grade.overhaul.every) > 1 and not grade.ageing.varies:
            yield f"{at}: prevents no failure, since the grade does not wear; state `modes` if it does"
        if written.overhaul and (every := min(grade.overhaul.every)) < max(nominal(grade.overhaul.duration), 24):
            yield f"{at}.every: is only {every:.4g} h; check its unit (a bare number is hours)"


def rough_figures(stage: StageKeys, conditions: Conditions) -> Iterator[str]:
    """Where a stage is outside the range over which `docs/stops.md` finds the tables close to the simulation."""
    path = f"stages.{stage.name}"
    for grade in stage.equipment:
        at, every = f"{path}.grades.{grade.name}", min(grade.overhaul.every) if grade.overhaul else math.inf
        if grade.overhaul and nominal(grade.overhaul.duration) > _LONGEST_OVERHAUL * every:
            yield f"{at}.overhaul: lasts over {_LONGEST_OVERHAUL:.0%} of its interval, which is past the range checked"
        if grade.ageing.varies and _is_long(stage.restart_under(conditions), grade, conditions):
            yield f"{at}: a `restart` of over {_LONGEST_RESTART:.0%} of its MTBF is past the range checked"
    if stage.has_overhauls and stage.restart_under(conditions) and _stops_short_of_a_unit(stage, conditions):
        yield f"{path}: each overhaul counts a `restart`, though those in a row need only one"


def _is_long(restart: Uncertain, grade: Grade, conditions: Conditions) -> bool:
    rate = float(grade.ageing.rates(conditions).sum()) * grade.failure_factor if restart else 0.0
    return nominal(restart) * rate > _LONGEST_RESTART


def _stops_short_of_a_unit(stage: StageKeys, conditions: Conditions) -> bool:
    """Whether some option of several units falls under `min_rate` with one of them down."""
    sizes = (sorted(unit.size for unit in stage.units_of(option)) for option in stage.options.listed)
    least = stage.least_capacity(conditions) - SAME_LEVEL
    return least > 0 and any(0 < sum(each[:-1]) < least for each in sizes)
