"""A plant's figures as arrays, read out of its models in one pass."""

from __future__ import annotations

import itertools
import operator
from collections.abc import Sequence
from typing import Any

import numpy as np

from optdesign.core import limits
from optdesign.core.arrays import Floats, Ints
from optdesign.core.values import Column
from optdesign.equipment.stage import CostCorrelation, Grade, Stage, idle_factor, start_success

_GRADE_KEYS = (
    *("mtbf", "availability", "failure_rate", "records", "modes", "mttr", "hazard"),
    *("cost", "annual_cost", "repair_cost", "failure_factor", "repair_factor", "cost_factor"),
)
_STAGE_KEYS = (
    *("warm_factor", "switch_success", "common_cause", "crews", "cost_exponent"),
    *("supply", "disruption", "equipment"),
)


def _by_key(models: Sequence[Any], keys: Sequence[str]) -> dict[str, tuple[Any, ...]]:
    flat = list(itertools.chain.from_iterable(map(operator.attrgetter(*keys), models)))
    return {key: tuple(flat[index :: len(keys)]) for index, key in enumerate(keys)}


class Columns:
    """Grades are numbered through the whole plant, stage after stage, with `like` resolved."""

    def __init__(self, stages: Sequence[Stage]) -> None:
        stage = _by_key(stages, _STAGE_KEYS)
        self.grades: list[Grade] = list(itertools.chain.from_iterable(stage["equipment"]))
        self.stage_of: Ints = np.repeat(np.arange(len(stages)), list(map(len, stage["equipment"])))
        self.warm_factor, self.switch_success, self.common_cause, self.cost_exponent = (
            Column.of(stage[key]).nominal for key in ("warm_factor", "switch_success", "common_cause", "cost_exponent")
        )
        self.crews: Ints = np.array([crews or limits.UNITS_A_STAGE for crews in stage["crews"]])

        grade = _by_key(self.grades, _GRADE_KEYS)
        self.correlations: dict[int, CostCorrelation] = _of_type(grade["cost"], CostCorrelation)
        self.hazards: dict[int, Any] = _given(grade["hazard"])
        self.cost = Column.of(_replaced(grade["cost"], dict.fromkeys(self.correlations, 0.0)))
        posteriors = {index: records.distribution for index, records in _given(grade["records"]).items()}
        self.failure_rate = Column.of(_replaced(grade["failure_rate"], posteriors))
        self.mtbf, self.mttr, self.availability, self.annual_cost, self.repair_cost = (
            Column.of(grade[key]) for key in ("mtbf", "mttr", "availability", "annual_cost", "repair_cost")
        )
        self.failure_factor, self.repair_factor, self.cost_factor = (
            np.array(grade[key]) for key in ("failure_factor", "repair_factor", "cost_factor")
        )
        # Grades whose rates follow from something else, with the key that states it.
        self.indirect = dict.fromkeys(_given(grade["modes"]), "modes")
        for key in ("supply", "disruption"):
            self.indirect |= dict.fromkeys(
                np.flatnonzero(np.isin(self.stage_of, list(_given(stage[key])))).tolist(), key
            )

    def idle_factor(self, standby: str | None) -> Floats:
        return idle_factor(standby, self.warm_factor) + np.zeros_like(self.warm_factor)

    def start_success(self, standby: str | None) -> Floats:
        return start_success(standby, self.switch_success) + np.zeros_like(self.switch_success)


def _given(values: Sequence[Any]) -> dict[int, Any]:
    is_empty = set(map(type, values)) == {type(None)}
    return {} if is_empty else {index: value for index, value in enumerate(values) if value is not None}


def _of_type(values: Sequence[Any], kind: type) -> dict[int, Any]:
    return (
        {index: value for index, value in enumerate(values) if type(value) is kind}
        if kind in set(map(type, values))
        else {}
    )


def _replaced(values: Sequence[Any], others: dict[int, Any]) -> Sequence[Any]:
    return [others.get(index, value) for index, value in enumerate(values)] if others else values
