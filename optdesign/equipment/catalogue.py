"""Stages as arrays: their figures by grade, and their options grouped so that each shape takes one pass."""

from __future__ import annotations

import functools
import itertools
import operator
from collections import defaultdict
from collections.abc import Iterable, Sequence, Set
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from optdesign.core import limits
from optdesign.core.arrays import Bools, Floats, Ints
from optdesign.core.values import Column
from optdesign.equipment.arrangements import Arrangement
from optdesign.equipment.grade import CostCorrelation, Grade
from optdesign.equipment.schema import StageKeys, idle_factor, start_success


class _Keys:
    """One key at a time of many stages or grades. Most keys are stated by none of them, and need no walk."""

    def __init__(self, models: Sequence[Any], stated: Iterable[Set[str]]) -> None:
        self.models, self.stated = models, set[str]().union(*stated)

    def each(self, key: str) -> list[Any]:
        if key in self.stated:
            return list(map(operator.attrgetter(key), self.models))
        return [getattr(self.models[0], key)] * len(self.models)

    def given(self, key: str) -> dict[int, Any]:
        values = self.each(key) if key in self.stated else ()
        return {index: value for index, value in enumerate(values) if value is not None}

    def column(self, key: str) -> Column:
        if key in self.stated:
            return Column.of(self.each(key))
        default, count = getattr(self.models[0], key), len(self.models)
        return Column(np.full(count, default or 0.0, float), np.full(count, default is not None), {})


class Columns:
    """The figures of stages of one kind. Their grades are numbered stage after stage, with `like` resolved."""

    def __init__(self, stages: Sequence[StageKeys]) -> None:
        self.stages, equipment = stages, [stage.equipment for stage in stages]
        self.grades: list[Grade] = list(itertools.chain.from_iterable(equipment))
        self.stage_of: Ints = np.repeat(np.arange(len(stages)), list(map(len, equipment)))
        stage = _Keys(stages, [each.__pydantic_fields_set__ for each in stages])
        self.warm_factor, self.switch_success, self.common_cause, self.cost_exponent = (
            stage.column(key).nominal for key in ("warm_factor", "switch_success", "common_cause", "cost_exponent")
        )
        self.crews: Ints = np.array([crews or limits.UNITS_A_STAGE for crews in stage.each("crews")])
        self.existing, self.tie_in_cost = stage.column("existing"), stage.column("tie_in_cost")

        grade = _Keys(self.grades, [each.grade_keys for each in stages])
        self.hazards, self.parts, self.records = map(grade.given, ("hazard", "parts", "records"))
        costs = grade.each("cost")
        self.correlations: dict[int, CostCorrelation] = _of_type(costs, CostCorrelation)
        self.cost = Column.of(_replaced(costs, dict.fromkeys(self.correlations, 0.0)))
        posteriors = {index: records.distribution for index, records in self.records.items()}
        self.failure_rate = Column.of(_replaced(grade.each("failure_rate"), posteriors))
        self.mtbf, self.mttr, self.availability, self.annual_cost, self.repair_cost = map(
            grade.column, ("mtbf", "mttr", "availability", "annual_cost", "repair_cost")
        )
        self.failure_factor, self.repair_factor, self.cost_factor = (
            grade.column(key).nominal for key in ("failure_factor", "repair_factor", "cost_factor")
        )
        self.upgrade_cost, sizes = grade.column("upgrade_cost"), grade.column("size")
        self.size: Floats = sizes.nominal + ~sizes.given  # that each grade's figures are stated for
        self.resource_names = tuple(dict.fromkeys(itertools.chain.from_iterable(grade.given("resources").values())))
        self.outside_causes = () if stages[0].is_equipment else stages
        with_modes = {index: self.grades[index].ageing for index in grade.given("modes")}
        self.wear = {index: ageing for index, ageing in with_modes.items() if ageing.varies}
        self.derived = range(len(self.grades)) if self.outside_causes else [g for g in with_modes if g not in self.wear]
        """The grades whose rates follow from something else, and do not change with time."""
        self.ageing: Bools = np.zeros(len(self.grades), bool)
        self.ageing[list(self.wear)] = True

    def path(self, grade: int) -> str:
        return f"stages.{self.stages[self.stage_of[grade]].name}.grades.{self.grades[grade].name}"

    def as_written(self, grade: int) -> Grade:
        """Without what it inherits."""
        stage = self.stage_of[grade]
        return self.stages[stage].grades[grade - np.searchsorted(self.stage_of, stage)]

    def is_existing(self, by_default: bool | None) -> Bools:
        return np.where(self.existing.given, self.existing.nominal > 0, bool(by_default))

    @functools.cached_property
    def base_units(self) -> tuple[Ints, Ints, Floats]:
        """Of each stage's base option: its grades and their units (stages, H), padded with no units, and its scale."""
        bases = [stage.options.listed[stage.base_option] for stage in self.stages]
        most = max(len(base.counts) for base in bases)
        padded = np.array([(*base.counts, *[(0, 0)] * (most - len(base.counts))) for base in bases])
        first = np.searchsorted(self.stage_of, np.arange(len(bases)))
        scale = [stage.options.scale(base.arrangement) for stage, base in zip(self.stages, bases, strict=True)]
        return first[:, None] + padded[..., 0], padded[..., 1], np.array(scale)

    def idle_factor(self, standby: str | None) -> Floats:
        return idle_factor(standby, self.warm_factor) + np.zeros_like(self.warm_factor)

    def start_success(self, standby: str | None) -> Floats:
        return start_success(standby, self.switch_success) + np.zeros_like(self.switch_success)


def _of_type(values: Sequence[Any], kind: type) -> dict[int, Any]:
    return (
        {index: value for index, value in enumerate(values) if type(value) is kind}
        if kind in set(map(type, values))
        else {}
    )


def _replaced(values: Sequence[Any], others: dict[int, Any]) -> Sequence[Any]:
    return [others.get(index, value) for index, value in enumerate(values)] if others else values


@dataclass(frozen=True)
class OptionGroup:
    """B options with one arrangement and standby mode, each of G grades."""

    arrangement: Arrangement | None  # None where the units differ in size
    standby: str | None
    scale: float  # a unit's size over the size that its grade's figures are stated for
    stage: Ints  # (B,)
    option: Ints  # (B,) the option's column in the table
    grades: Ints  # (B, G) numbered as in Columns
    counts: Ints  # (B, G) units of each

    def where(self, chosen: Bools | Ints | slice) -> OptionGroup:
        arrays = (self.stage, self.option, self.grades, self.counts)
        return OptionGroup(self.arrangement, self.standby, self.scale, *(array[chosen] for array in arrays))


@dataclass(frozen=True)
class Catalogue:
    groups: tuple[OptionGroup, ...]
    size: int  # options in all

    @classmethod
    def of(cls, stages: Sequence[StageKeys]) -> Catalogue:
        alike: dict[int, list[int]] = defaultdict(list)
        for index, stage in enumerate(stages):
            alike[id(stage.options)].append(index)
        sizes, grades = np.zeros((2, len(stages)), np.intp)
        for indices in alike.values():
            options = stages[indices[0]].options
            sizes[indices], grades[indices] = options.size, len(options.offered)
        first_option, first_grade = sizes.cumsum() - sizes, grades.cumsum() - grades
        parts = defaultdict(list)
        for indices in alike.values():
            rows = np.array(indices)
            for shape, (within, units) in stages[indices[0]].options.by_shape.items():
                parts[shape].append(
                    (
                        np.repeat(rows, len(within)),
                        (first_option[rows, None] + within).ravel(),
                        (first_grade[rows, None, None] + units[:, :, 0]).reshape(-1, units.shape[1]),
                        np.tile(units[:, :, 1], (len(rows), 1)),
                    )
                )
        groups = tuple(
            OptionGroup(arrangement, standby, scale, *map(np.concatenate, zip(*pieces, strict=True)))
            for (arrangement, standby, scale, _), pieces in parts.items()
        )
        return cls(groups, int(sizes.sum()))

    def only(self, options: Ints) -> Catalogue:
        column = np.full(self.size, -1)
        column[options] = np.arange(len(options))
        kept = (replace(group, option=column[group.option]).where(column[group.option] >= 0) for group in self.groups)
        return Catalogue(tuple(group for group in kept if len(group.stage)), len(options))

    def summed(self, amount: Floats, exponent: Floats) -> Floats:
        """Σ amount × scale^exponent over each option's units: from (S, grades) and (grades,) to (S, K)."""
        table = np.zeros((len(amount), self.size))
        for group in self.groups if amount.any() else ():
            units = group.counts * group.scale ** exponent[group.grades]
            table[:, group.option] = (amount[:, group.grades] * units).sum(axis=2)
        return table

    def size_factor(self, exponent_by_stage: Floats) -> Floats:
        """scale^exponent of one unit of each option (K,)."""
        factor = np.ones(self.size)
        for group in self.groups:
            factor[group.option] = group.scale ** exponent_by_stage[group.stage]
        return factor
