"""The options of stages that have stop rules, sorted into batches whose chains have one shape."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from optdesign.core.arrays import Bools, Floats, Ints
from optdesign.core.distributions import nominal
from optdesign.equipment.arrangements import Arrangement
from optdesign.equipment.catalogue import Columns
from optdesign.equipment.durations import TimeDistribution
from optdesign.equipment.failure_models import Rates
from optdesign.equipment.idle_spares import MOST_STATES
from optdesign.equipment.options import Option
from optdesign.equipment.schema import StageKeys
from optdesign.equipment.stops.cycles import first_due, is_renewed_by_repair
from optdesign.equipment.stops.ledgers import Unit
from optdesign.equipment.wear import Wear
from optdesign.equipment.worn_rates import Place
from optdesign.markov.capacity import SAME_LEVEL
from optdesign.markov.stop_states import Pools
from optdesign.model.block import Conditions

Role = tuple[Unit, float, tuple[Unit, ...]]
"""A unit of an overhauled stage. A spare has its idle factor and the units on duty, and those have neither."""


class Shape(NamedTuple):
    pools: Pools
    overhauled: tuple[int, ...]  # pools
    is_spare: tuple[bool, ...]  # by pool: it waits while no unit is down, and is younger for that
    crews: int


class Batch(NamedTuple):
    """B options."""

    option: Ints  # (B,)
    stage: Ints  # (B,)
    grades: Ints  # (B, G) of each pool, numbered as in Columns
    role: Ints  # (B, G) an index into `Batches.roles`, or -1
    young_spare: Ints  # (B, G) an index into `Batches.young_spares`, or -1
    idle_factor: Floats  # (B,)
    start_success: Floats  # (B,)
    scale: Floats  # (B,) as in OptionGroup

    def where(self, chosen: Bools | slice) -> Batch:
        arrays: Iterator[Any] = (array[chosen] for array in self)
        return Batch(*arrays)


class _Pool(NamedTuple):
    grade: int
    units: int
    size: float
    is_spare: bool


class Batches:
    def __init__(self, columns: Columns, has_rules: Bools, rates: Rates, conditions: Conditions) -> None:
        """`rates` are nominal, and of the whole life."""
        self.columns, self.rates, self.conditions = columns, rates, conditions
        self.roles: dict[Role, int] = {}
        self.young_spares: dict[Place, int] = {}  # that wear, in stages that are never overhauled
        self.spare_roles: dict[int, tuple[int, float, int, int, int]] = {}
        """Of those that wear: its grade and idle factor, the first grade and role on duty, and the units on duty."""
        self._units: dict[tuple[int, float], Unit] = {}
        # Rounded, so that one rate spelt two ways is a tie, which goes as listed.
        self._priority = [(float(f"{rate:.11e}"), grade) for grade, rate in enumerate(rates.nominal_failure)]
        counts = np.array([stage.option_count for stage in columns.stages])
        first_option, first_grade = counts.cumsum() - counts, np.searchsorted(columns.stage_of, range(len(counts)))
        rows = defaultdict(list)
        for index in np.flatnonzero(has_rules).tolist():
            stage = columns.stages[index]
            for number, option in enumerate(stage.options.listed, first_option[index]):
                first = int(first_grade[index])
                shape, *row = self._row(stage, self._within_the_life(option, first), first)
                rows[shape].append((number, index, *row))
        self.by_shape = {shape: Batch(*map(np.array, zip(*own, strict=True))) for shape, own in rows.items()}
        self.is_ruled: Bools = np.repeat(has_rules, counts)  # by option

    def _within_the_life(self, option: Option, first_grade: int) -> Option:
        """An interval at which no overhaul falls due gives just what `never` does."""
        every, life = option.overhaul_every, self.conditions.life * self.conditions.hours_per_year
        units = (self._unit(first_grade + grade, every) for grade, _ in option.counts if every)
        is_due = any(first_due(unit.wear, unit.every) < life for unit in units)
        return option if is_due else option._replace(overhaul_every=None)

    def _row(self, stage: StageKeys, option: Option, first_grade: int) -> tuple[Any, ...]:
        idle, start, every = (
            stage.idle_factor(option.standby),
            stage.start_success(option.standby),
            option.overhaul_every,
        )
        pools = self._pools(stage, option, first_grade)
        grades, counts, sizes, is_spare = zip(*pools, strict=True)
        has_changeover = option.standby in ("cold", "warm") and nominal(stage.changeover or 0.0) > 0
        shape = Shape(
            Pools(counts, sizes, tuple(map(grades.index, grades)), stage.common_cause > 0, start < 1, has_changeover),
            tuple(at for at, grade in enumerate(grades) if every and self.columns.grades[grade].overhaul),
            is_spare,
            min(stage.crews or sum(counts), sum(counts)),
        )
        duty = tuple(pool.grade for pool in pools if not pool.is_spare for _ in range(pool.units))
        roles, young = [-1] * len(pools), [-1] * len(pools)
        for at, pool in enumerate(pools):
            if every:
                behind = tuple(self._unit(grade, every) for grade in duty) if pool.is_spare else ()
                role = self._unit(pool.grade, every), idle * pool.is_spare, behind
                roles[at] = self.roles.setdefault(role, len(self.roles))
                if pool.is_spare and self.columns.ageing[pool.grade]:
                    self.spare_roles[roles[at]] = pool.grade, idle, duty[0], roles[0], len(duty)
            elif pool.is_spare and self.columns.ageing[pool.grade]:
                young[at] = self.young_spares.setdefault((pool.grade, idle, duty), len(self.young_spares))
        return shape, grades, roles, young, idle, start, stage.options.scale(option.arrangement)

    def _pools(self, stage: StageKeys, option: Option, first_grade: int) -> list[_Pool]:
        """In running order. Spares have pools of their own where their age matters, and else join those on duty."""
        units = [
            _Pool(first_grade + grade, count, stage.options.unit_size(option, grade), False)
            for grade, count in option.counts
        ]
        units.sort(key=lambda pool: self._priority[pool.grade])
        if stage.idle_factor(option.standby) == 1:
            return units
        if isinstance(option.arrangement, Arrangement):  # a third may be written as 33%
            units = [pool._replace(size=float(option.arrangement.size)) for pool in units]
        split = sorted(_duty_and_spare(units), key=lambda pool: pool.is_spare)
        wears = any(pool.is_spare and self.columns.ageing[pool.grade] for pool in split)
        # Without overhauls these are the rules of `idle_spares`, so that a trip's cost alone changes no availability.
        is_plain = isinstance(option.arrangement, Arrangement) and not stage.common_cause
        is_plain &= math.prod(pool.units + 1 for pool in split) <= MOST_STATES
        return split if option.overhaul_every or (wears and (is_plain or stage.has_overhauls)) else units

    def _unit(self, index: int, every: float) -> Unit:
        if (index, every) not in self._units:
            grade = self.columns.grades[index]
            wear = grade.ageing.unit if self.columns.ageing[index] else self._constant(index)
            unit = Unit(wear, every, nominal(grade.overhaul.duration)) if grade.overhaul else Unit(wear, math.inf, 0.0)
            self._units[index, every] = unit
        return self._units[index, every]

    def _constant(self, index: int) -> Wear:
        """Of a grade that does not wear. It serves only to place the overhauls in time."""
        grade, hours = self.columns.grades[index], self.conditions.hours_per_year
        life = TimeDistribution("weibull", hours / max(self.rates.failure[0, index], 1e-12), 1.0)
        renewal = "unit" if grade.modes and is_renewed_by_repair(grade.ageing.unit) else "minimal"
        age = max(grade.ageing.ages, default=0.0)
        return Wear((life,), (age,), (hours / self.rates.repair[0, index],), renewal, 1.0)


def _duty_and_spare(units: list[_Pool]) -> Iterator[_Pool]:
    lacking = 1 - SAME_LEVEL
    for pool in units:
        duty = min(pool.units, max(math.ceil(lacking / pool.size), 0))
        lacking -= duty * pool.size
        parts = pool._replace(units=duty), pool._replace(units=pool.units - duty, is_spare=True)
        yield from (part for part in parts if part.units)
