"""The keys of a stage, and the options that they offer."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Collection, Hashable, Iterable, Mapping, Sequence, Set
from typing import Annotated, Any, ClassVar, SupportsFloat

from pydantic import Field, PlainValidator, WithJsonSchema

from optdesign.core.distributions import Uncertain
from optdesign.core.fields import (
    Choices,
    Count,
    Listed,
    Model,
    Name,
    OneOrMany,
    Share,
    UncertainAmount,
    UncertainDelay,
    cached_property,
    choice,
    read_name,
)
from optdesign.core.values import Values
from optdesign.equipment.arrangements import SINGLE, Arrangement, UnlikeSizes
from optdesign.equipment.grade import Arrangements, Exponent, Grade, KeysOfOtherKinds, WrittenArrangement
from optdesign.equipment.options import Intervals, Option, StageOptions, Unit, grade_indices, labels_of, options_of
from optdesign.equipment.overhaul import OverhaulInterval
from optdesign.equipment.sizes import SizedOptions, dropped_grades, sized_options
from optdesign.model.block import Block, Conditions, Placement
from optdesign.model.choice import Choice

STANDBY_MODES = ("cold", "warm", "hot")

Standby = Annotated[str, PlainValidator(choice(*STANDBY_MODES)), WithJsonSchema({"enum": list(STANDBY_MODES)})]


def idle_factor(standby: str | None, warm_factor: Any) -> Any:
    """An idle unit's share of the running failure rate."""
    return {"cold": 0.0, "warm": warm_factor}.get(standby or "hot", 1.0)


def start_success(standby: str | None, switch_success: Any) -> Any:
    return switch_success if standby in ("cold", "warm") else 1.0


class Base(Model):
    """Today's design of a stage."""

    grade: OneOrMany[Name] | None = Field(
        None, description="a name, or one name a unit where grades mix; by default the first grade"
    )
    grades: OneOrMany[Name] | None = Field(None, description="in place of `grade`: one name a unit")
    arrangement: WrittenArrangement | None = Field(None, description="by default the grade's first")
    standby: Standby | None = Field(None, description="by default the first")
    overhaul_every: OverhaulInterval | None = Field(
        None, description="by default the first of the grade's `overhaul.every`"
    )


class StageKeys(Block, KeysOfOtherKinds):
    is_equipment: ClassVar[bool] = True

    arrangements: Arrangements = Field((SINGLE,), description="sparing choices: `2x100%`, `3x50%`")
    max_units: Count | None = Field(
        None, description="in place of `arrangements`: any set of up to so many units whose sizes total 100% or more"
    )
    standby: Choices[Standby] = Field(("cold",), description="`cold`, `warm` or `hot`, or a list to choose from")
    warm_factor: Share | None = Field(None, description="an idle warm unit's share of the running failure rate")
    crews: Count | None = Field(None, description="repairs at once; by default one a unit")
    switch_success: Share = Field(1.0, description="the probability that a cold or warm spare starts")
    changeover: UncertainDelay | None = Field(
        None, description="until a cold or warm spare that is called gives output"
    )
    restart: UncertainDelay | None = Field(
        None, description="after a stop, the stage yields nothing for this much longer"
    )
    trip_cost: UncertainAmount | None = Field(None, description="per unplanned stop of the stage")
    common_cause: Share = Field(0.0, description="beta factor")
    mix_grades: bool = Field(False, description="units of the stage may differ in grade")
    cost_exponent: Exponent = Field(0.6, description="a unit of size s costs s^exponent of a 100% unit")
    base: Base | None = Field(None, description="`{grade, arrangement, standby, overhaul_every}` of today's design")
    existing: bool | None = Field(None, description="the base's units are already owned; by default as the plant")
    tie_in_cost: UncertainAmount | None = Field(None, description="capital spent once if the stage's units change")
    grades: Listed[Grade] = Field(description="the equipment on offer")

    @cached_property
    def grade_keys(self) -> Set[str]:
        """Those that some grade states, if only as null. Most stages state few, so most checks end here."""
        keys = self.grades[0].__pydantic_fields_set__
        for grade in self.grades:
            if not grade.__pydantic_fields_set__ <= keys:
                keys = keys | grade.__pydantic_fields_set__
        return keys

    @cached_property
    def equipment(self) -> tuple[Any, ...]:
        """The grades with `like` resolved. An inherited distribution is the same object, so it shares draws."""
        if "like" not in self.grade_keys:
            return self.grades
        listed = {grade.name: grade for grade in self.grades}
        resolved = {grade.name: grade for grade in self.grades if grade.like is None}
        for grade in self.grades:
            heirs = []
            while grade.name not in resolved:
                heirs.append(grade)
                grade = listed[str(grade.like)]
            for heir in reversed(heirs):
                resolved[heir.name] = heir.inheriting(resolved[str(heir.like)])
        return tuple(resolved[name] for name in listed)

    @cached_property
    def options(self) -> StageOptions:
        intervals: Intervals = ()
        if "overhaul" in self.grade_keys and any(grade.overhaul for grade in self.grades):
            intervals = tuple(grade.overhaul.intervals if grade.overhaul else () for grade in self.equipment)
        if self.max_units is not None:
            sizes = tuple(round(grade.size or 1.0, 14) for grade in self.equipment)
            return sized_options(self.standby, self.mix_grades, sizes, self.max_units, intervals=intervals)
        if "arrangements" in self.grade_keys:
            offered = tuple(labels_of(grade.arrangements or self.arrangements) for grade in self.equipment)
        else:
            offered = (labels_of(self.arrangements),) * len(self.grades)
        return options_of(offered, self.standby, self.mix_grades, intervals)

    @property
    def option_count(self) -> int:
        return self.options.size

    @cached_property
    def base_option(self) -> int:
        if self.base is None and self.max_units is None:
            return 0
        base = self.base or Base.model_validate({})
        grades, options = base.grades or base.grade or (), self.options
        if isinstance(options, SizedOptions) and base.arrangement is None and not base.grades and len(grades) < 2:
            grades = self._fewest(options, grades[0] if grades else self.grades[0].name)
        option = self._option_named(base.arrangement, grades, base.standby, [self.grades[0].name])
        every = base.overhaul_every
        return option if every is None else options.with_interval(option, None if every == math.inf else every)

    def _fewest(self, options: SizedOptions, name: str) -> tuple[str, ...]:
        units = options.fewest(*grade_indices([grade.name for grade in self.grades], [name]))
        if units > options.most:
            raise ValueError(
                f"it takes {units} of {name!r} to cover the duty, but `max_units` is {options.most}; "
                "name today's units, as in `base: {grades: [...]}`"
            )
        return (name,) * units

    @property
    def has_overhauls(self) -> bool:
        return "overhaul" in self.grade_keys and any(map(any, self.options.intervals))

    @property
    def ages(self) -> bool:
        """Overhauls fall in certain years, whether or not the units wear."""
        return not self.grade_keys.isdisjoint(("modes", "overhaul")) and (self.wears or self.has_overhauls)

    @property
    def wears(self) -> bool:
        return "modes" in self.grade_keys and any(grade.modes and grade.ageing.varies for grade in self.equipment)

    @property
    def takes_parts(self) -> bool:
        return "parts" in self.grade_keys and any(grade.parts for grade in self.grades)

    @property
    def capacities(self) -> Collection[SupportsFloat]:
        return self.options.capacities

    @property
    def resource_names(self) -> Iterable[str]:
        return [name for grade in self.grades for name in grade.resources] if "resources" in self.grade_keys else ()

    @property
    def shape(self) -> Hashable:
        return self.options, self.base_option

    def choice(self, option: int) -> Choice:
        arrangement, counts, standby, every = self.options.listed[option]
        grades: tuple[str, ...] = ()
        for grade, units in counts:
            grades += (self.grades[grade].name,) * units
        choice = Choice._make((self.name, arrangement.label, grades, standby))
        if every is None:
            return choice
        # Stages share their options, so the interval as this one wrote it is on its grades.
        plans = (self.equipment[grade].overhaul for grade, _ in counts)
        return Choice(*choice, overhaul_every=next(own for plan in plans if plan for own in plan.every if own == every))

    def units_of(self, option: Option, train_size: float = 1.0) -> tuple[Unit, ...]:
        """In the order in which the design names them."""
        cost_scale = (self.options.scale(option.arrangement) * train_size) ** self.cost_exponent
        return tuple(
            Unit(grade, self.options.unit_size(option, grade) * train_size, cost_scale)
            for grade, units in option.counts
            for _ in range(units)
        )

    def grades_dropped(self, today: Choice, before: Placement, choice: Choice, now: Placement) -> list[Grade]:
        """Those with a unit `today` that has no place in `choice`. The other way round, it gives those added."""
        exact = self.max_units is not None
        dropped = dropped_grades(
            (today.arrangement, today.grades, before), (choice.arrangement, choice.grades, now), exact
        )
        return [grade for grade in self.equipment if grade.name in dropped] if dropped else []

    def may_buy(self, grade: int) -> bool:
        """Whether some option has more units of a grade than the base, or has them in another arrangement."""
        base = self.options.listed[self.base_option]
        owned = dict(base.counts).get(grade, 0)
        return any(
            each == grade and (units > owned or (option.arrangement != base.arrangement and not self.max_units))
            for option in self.options.listed
            for each, units in option.counts
        )

    def can_convert_to(self, name: str) -> bool:
        """Whether an option has a place for this grade, or for an heir, of the size of an owned unit of another."""
        cost = next(grade.upgrade_cost for grade in self.equipment if grade.name == name)
        options, base = self.options, self.options.listed[self.base_option]
        return any(
            grade != owned and options.unit_size(option, grade) == options.unit_size(base, owned)
            for option in options.listed
            for grade, _ in option.counts
            if self.equipment[grade].upgrade_cost is cost
            for owned, _ in base.counts
        )

    def find(self, entry: Mapping[str, Any]) -> int:
        """Anything that the entry omits stays as in the base, unless the catalogue's sizes settle it."""
        base, grades = self.choice(self.base_option), entry.get("grades") or ()
        names = tuple(map(read_name, grades if isinstance(grades, list | tuple) else [grades]))
        arrangement = entry.get("arrangement") or None
        if not (isinstance(self.options, SizedOptions) and names):
            arrangement = arrangement or base.arrangement
            names = names or (() if entry.get("arrangement") else base.grades)
        elif arrangement is None and not isinstance(grades, list | tuple):
            names = self._fewest(self.options, names[0])
        standby = entry.get("standby") or base.standby
        today = base.grades if len(set(base.grades)) > 1 else base.grades[:1]
        option = self._option_named(arrangement, names, standby and read_name(standby).casefold(), today)
        if "overhaul_every" in entry:
            return self.options.with_interval(option, entry["overhaul_every"])
        with contextlib.suppress(ValueError):  # a grade that lacks the base's interval takes its own first
            return self.options.with_interval(option, base.overhaul_every)
        return option

    def _option_named(self, arrangement: object, grades: Sequence[str], mode: str | None, usual: Sequence[str]) -> int:
        names = [grade.name for grade in self.grades]
        if not grades and isinstance(self.options, SizedOptions):
            grades = self.options.implied_grades(names, arrangement, usual)
        return self.options.find(names, arrangement, grades or usual, mode)

    def stops(self, grade: Any, conditions: Conditions, values: Values) -> tuple[Any, Any]:
        """For a grade with no rates: stops per running year and their mean duration in hours, before its factors."""
        return grade.ageing.equivalent_rates(conditions, f"stages.{self.name}.grades.{grade.name}.modes")

    def warnings(self) -> Iterable[str]:
        """Warnings about the stops of an outside cause."""
        return ()

    def has_stop_rules(self, conditions: Conditions) -> bool:
        stated = self.changeover or self.restart_under(conditions) or self.trip_cost_under(conditions)
        return bool(stated) or self.has_overhauls

    def restart_under(self, conditions: Conditions) -> Uncertain:
        return (conditions.restart or 0.0) if self.restart is None else self.restart

    def trip_cost_under(self, conditions: Conditions) -> Uncertain:
        return (conditions.trip_cost or 0.0) if self.trip_cost is None else self.trip_cost

    def idle_factor(self, standby: str | None) -> float:
        return idle_factor(standby, self.warm_factor or 0.0)

    def start_success(self, standby: str | None) -> float:
        return start_success(standby, self.switch_success)

    def has_independent_units(self, arrangement: Arrangement | UnlikeSizes, standby: str | None) -> bool:
        """Whether each unit fails and is repaired as if it stood alone."""
        return (
            (self.crews is None or self.crews >= arrangement.units)
            and self.common_cause == 0
            and self.idle_factor(standby) == 1
            and self.start_success(standby) == 1
        )
