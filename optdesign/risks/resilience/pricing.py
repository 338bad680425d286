"""What each protective measure earns. It is priced as a block of a plant, by the code that `solve` uses."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from optdesign.core.errors import InstanceError, Problem
from optdesign.core.result import number
from optdesign.core.validation import validate
from optdesign.core.values import NOMINAL
from optdesign.model.evaluator import measures
from optdesign.model.series import Series
from optdesign.model.tabulate import tabulate
from optdesign.risks.resilience.attributes import CaseModel
from optdesign.risks.resilience.block import DisruptionBlock
from optdesign.risks.resilience.disruption import ATTRIBUTES, Transitions, never_recovers
from optdesign.risks.resilience.result import MeasureResult
from optdesign.risks.resilience.schema import BASE, blaming


class Priced(NamedTuple):
    stage: dict[str, Any]
    base: MeasureResult
    measures: tuple[MeasureResult, ...]  # the best first
    warnings: tuple[str, ...]


def priced(base: CaseModel, changed: Sequence[CaseModel]) -> Priced:
    unit = base.unit
    assert unit.economics is not None
    stage = _stage(base, changed)
    block = validate(DisruptionBlock, stage, hours_per_year=unit.hours_per_year)
    economics = unit.economics
    if economics.hour_value is not None:
        economics = economics.model_copy(update={"revenue": economics.hour_value * unit.hours_per_year})
    plant = Series.model_construct(hours_per_year=unit.hours_per_year, economics=economics, stages=(block,))
    tables = tabulate(plant)
    rows = []
    for option, grade in enumerate(block.equipment):
        stops, hours = block.degradations(block.measure(option), NOMINAL)
        hours *= 1 - block.output_kept(grade, plant.conditions, NOMINAL)
        found = {name: value[0] for name, value in measures(tables, np.array([option])).items()}
        rows.append(
            MeasureResult(
                grade.name,
                float(stops),
                float(hours),
                hours_lost=float(found["unavailability"]) * unit.hours_per_year,
                **{name: float(found[name]) + 0.0 for name in ("availability", "delta_anp", "delta_tci", "npv")},
                iroi=number(found["iroi"]),
                clears_hurdle=bool(found["profit"] >= 0) if option else None,
            )
        )
    warnings = tuple(_warnings(stage, rows))
    return Priced(stage, rows[0], tuple(sorted(rows[1:], key=_rank, reverse=True)), warnings)


def _warnings(stage: Mapping[str, Any], rows: Sequence[MeasureResult]) -> Iterator[str]:
    for grade, row in zip(stage["grades"][1:], rows[1:], strict=True):
        if "protection" not in grade:
            yield (
                f"measures.{row.name}: changes neither the frequency nor the attributes, so it saves no output; "
                "evidence does not count here, and a bow-tie only through the network or `disruption.trigger`"
            )
        elif row.hours_lost > rows[0].hours_lost:
            is_rarer = grade["protection"].get("frequency_factor", 1) < 1
            cause = "; the chain averages the attributes over the trigger's causes, so removing a mild one can look bad"
            yield f"measures.{row.name}: loses more output than the unit as it is{cause if is_rarer else ''}"


def _rank(row: MeasureResult) -> tuple[float, float]:
    """By IROI. A measure that needs no capital comes first if it gains, and last if not."""
    return (np.inf if row.delta_anp > 0 else -np.inf) if row.iroi is None else row.iroi, row.delta_anp


def _short(value: float) -> float | int:
    """Few enough digits to read, and enough that no gain moves."""
    value = float(f"{value:.10g}")
    return int(value) if value.is_integer() else value


def _values(model: CaseModel) -> dict[str, Any]:
    """The keys of a stage's `disruption`, as numbers."""
    unit = model.unit
    with blaming(model.case.at):
        if unit.disruption is None or not unit.has_curve:
            raise InstanceError("there is no `disruption` or no attributes left to price")
        attributes = model.at_start()
        for name in ATTRIBUTES:
            if message := never_recovers(unit.transitions, name, attributes[name]):
                raise InstanceError(Problem(message, f"attributes.{name}", location=("attributes", name)))
    return {
        "frequency": unit.disruption.frequency * model.trigger_probability,
        "duration": f"{_short(unit.disruption.duration)} h",
        **{name: _short(attributes[name]) for name in ATTRIBUTES},
        "output_lost": _short(unit.disruption.output_lost),
    }


def _differing(new: Mapping[str, Any], old: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in new.items() if value != old.get(key)}


def _stage(base: CaseModel, changed: Sequence[CaseModel]) -> dict[str, Any]:
    unit = base.unit
    values = _values(base)
    frequency = values.pop("frequency")
    if not frequency:
        message = "the unit is never disrupted, so there is nothing to price; check the frequency and the trigger"
        raise InstanceError(Problem(message, location=("disruption",)))
    stated = values | {"step": f"{_short(unit.step)} h"}
    stated["transitions"] = _differing(dict(unit.transitions), dict(Transitions.model_validate({})))
    defaults = {"output_lost": 1, "step": "1 h", "transitions": {}}
    grades: list[dict[str, Any]] = [{"name": BASE}]
    for measure, model in zip(unit.measures, changed, strict=True):
        own = _values(model)
        own = {"frequency_factor": _short(own.pop("frequency") / frequency)} | own
        own["transitions"] = _differing(dict(model.unit.transitions), dict(unit.transitions))
        protection = _differing(own, values | {"frequency_factor": 1, "transitions": {}})
        costs = {key: _short(cost) for key in ("cost", "annual_cost") if (cost := getattr(measure, key)) is not None}
        grades.append({"name": measure.name, **costs} | ({"protection": protection} if protection else {}))
    disruption = {"frequency": f"{_short(frequency)} /yr"} | _differing(stated, defaults)
    return {"name": unit.name, "disruption": disruption, "grades": grades}
