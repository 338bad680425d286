"""Assess how a unit rides out and recovers from a disruption."""

from __future__ import annotations

import importlib.util
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from optdesign.core.arguments import whole_number
from optdesign.core.arrays import Floats
from optdesign.core.errors import InstanceError, Problem
from optdesign.core.fields import FrozenDict
from optdesign.core.limits import SAMPLES
from optdesign.io.document import Checked, Document, Source, read_document
from optdesign.io.yaml import yaml_text
from optdesign.risks.resilience import chain, limits
from optdesign.risks.resilience.attributes import CaseModel, ImpossibleEvidence
from optdesign.risks.resilience.disruption import ATTRIBUTES
from optdesign.risks.resilience.fault_tree import names_under
from optdesign.risks.resilience.fram import borderline_warnings, screened
from optdesign.risks.resilience.load import load_cases
from optdesign.risks.resilience.pricing import priced
from optdesign.risks.resilience.result import (
    BowtieResult,
    Cause,
    Consequence,
    Point,
    ResilienceResult,
    ScreeningResult,
    Sensitivity,
    VariantResult,
)
from optdesign.risks.resilience.schema import Case, Cases, Unit, blaming


def resilience(
    source: Source, *, overrides: Mapping[str, Any] | None = None, samples: int = 10_000, seed: int = 0
) -> ResilienceResult:
    """How a unit withstands a disruption and recovers, and what protection earns, from a resilience file or mapping.

    `overrides` sets values by path, as in `{"attributes.absorption": 0.95}`. `samples` and `seed` apply only
    to the couplings; everything else is exact. Bad input raises InstanceError.
    """
    cases, document = load_cases(read_document(source), overrides)
    samples, seed = whole_number("samples", samples, 100, SAMPLES), whole_number("seed", seed, 0, 2**64)
    with document.locating_errors():
        return assess(cases, samples=samples, seed=seed)


def check(document: Document, overrides: Mapping[str, Any] | None = None) -> Checked:
    cases, whole = load_cases(document, overrides)
    unit = cases.base.unit
    if unit.network and importlib.util.find_spec("pyagrum") is None:
        skipped = "the extra 'pyagrum' is not installed, so the network's size and evidence are not checked"
        warnings = (*cases.notices, skipped)
    else:
        with whole.locating_errors():
            warnings = assess(cases).warnings  # only inference tells whether evidence is possible
    counts = {
        "steps": unit.steps if unit.has_curve else 0,
        "nodes": len(cases.base.nodes),
        "basic_events": len(unit.bowtie.events) if unit.bowtie else 0,
        "variants": len(unit.variants),
        "measures": len(unit.measures),
        "couplings": len(unit.couplings),
    }
    return Checked("resilience", unit.name, counts, warnings)


def assess(cases: Cases, *, samples: int | None = None, seed: int = 0) -> ResilienceResult:
    """Without `samples`, the couplings are left out."""
    base, variants, measures = _models(cases)
    unit = base.unit
    warnings = [*cases.notices, *_unused_event_warnings(base)]
    fields: dict[str, Any] = {"name": unit.name, "currency": unit.currency, "bowtie": _bowtie(base)}
    causes: list[Cause] = []
    if unit.has_curve:
        fields |= _curve_fields(base, warnings)
        causes += base.causes()
    compared = []
    for model in variants:
        with blaming(model.case.at):
            compared.append(_variant(model, unit.has_curve))
            causes += model.causes()
    for model in (base, *variants):
        if not model.trigger_probability:
            warnings.append(f"{model.case.name}: the trigger cannot occur, so the curve is not conditioned on it")
    if unit.has_curve and unit.disruption and unit.economics:
        prices = priced(base, measures)
        fields |= {"stage": prices.stage, "base": prices.base, "measures": prices.measures}
        fields["stage_text"] = yaml_text({"stages": [prices.stage]}).removeprefix("stages:\n")
        fields["hurdle"] = unit.economics.hurdle
        warnings += prices.warnings
    if unit.couplings and (rule := unit.screening) and samples is not None:
        fields["couplings"] = screened(unit.couplings, rule, samples, seed)
        fields["screening"] = ScreeningResult(rule.threshold, rule.scale, rule.percentile, int(samples), int(seed))
        warnings += borderline_warnings(fields["couplings"], rule.threshold)
    return ResilienceResult(**fields, variants=tuple(compared), causes=tuple(causes), warnings=tuple(warnings))


def _models(cases: Cases) -> tuple[CaseModel, list[CaseModel], list[CaseModel]]:
    """The models of the base, the variants and the measures. All are sized before any inference runs."""
    cost = 0

    def model_of(case: Case, curves: int) -> CaseModel:
        nonlocal cost
        with blaming(case.at):
            model = CaseModel(case)
        cost += model.cost(curves)
        if cost > limits.INFERENCE_CELLS:
            message = (
                f"inference over all steps, variants and measures is past the limit of {limits.INFERENCE_CELLS:,} "
                "clique cells; shorten the horizon, or use fewer variants, parents or spans, or no wear"
            )
            raise InstanceError(Problem(message, location=("network",)))
        return model

    base = model_of(cases.base, 3 if "learning" in cases.base.attributes else 1)
    return base, [model_of(case, 1) for case in cases.variants], [model_of(case, 0) for case in cases.measures]


def _states(unit: Unit, series: Mapping[str, Floats]) -> Floats:
    degrade, adapt, restore = (unit.transitions.probability(name, series[name]) for name in ATTRIBUTES)
    if unit.disruption is not None:
        degrade = chain.while_stressed(degrade, unit.disruption.duration / unit.step)
    return chain.state_probabilities(degrade, adapt, restore, unit.degradation)


def _figures(unit: Unit, states: Floats) -> dict[str, Any]:
    resilience = chain.resilience_of(states)
    recovery = chain.recovery_figures(resilience, unit.recovery_level)
    steps = {
        "minimum_time": recovery.minimum_step,
        "recovery_time_to_level": recovery.to_level,
        "recovery_time_of_loss": recovery.of_loss,
        "area_lost": recovery.area,
    }
    hours = {name: None if count is None else count * unit.step for name, count in steps.items()}
    return {"minimum": recovery.minimum, "final_value": float(resilience[-1])} | hours


def _curve_fields(base: CaseModel, warnings: list[str]) -> dict[str, Any]:
    unit = base.unit
    series = base.over_time()
    states = _states(unit, series)
    figures, horizon = _figures(unit, states), unit.steps * unit.step
    if figures["minimum_time"] == horizon:
        warnings.append("resilience is still falling at the horizon, so its minimum may lie later; lengthen `horizon`")
    times = np.arange(len(states)) * unit.step
    return figures | {
        "horizon": horizon,
        "recovery_level": unit.recovery_level,
        "duration": unit.disruption.duration if unit.disruption else None,
        "attributes": FrozenDict(base.at_start()),
        "sensitivity": tuple(_sensitivity(base, series, warnings)),
        "curve": tuple(map(Point._make, np.column_stack([times, chain.resilience_of(states), states]).tolist())),
    }


def _sensitivity(base: CaseModel, series: Mapping[str, Floats], warnings: list[str]) -> Iterator[Sensitivity]:
    for name in series:
        for held, is_high in (("low", False), ("high", True)):
            if name != "learning":
                changed = {**series, name: np.full(base.unit.steps, float(is_high))}
            else:
                try:
                    changed = base.over_time(learning=is_high)
                except ImpossibleEvidence:
                    warnings.append(f"the evidence rules out {held} learning, so that sensitivity is left out")
                    continue
            yield Sensitivity(attribute=name, held=held, **_figures(base.unit, _states(base.unit, changed)))


def _variant(model: CaseModel, has_curve: bool) -> VariantResult:
    unit = model.unit
    if unit.has_curve != has_curve:
        raise InstanceError("only one of the unit and its variant has attributes, so they cannot be compared")
    top = model.bowtie.probabilities[unit.bowtie.top] if model.bowtie and unit.bowtie else None
    if not has_curve:
        return VariantResult(name=model.case.name, top_probability=top)
    states = _states(unit, model.over_time())
    curve = tuple(chain.resilience_of(states).tolist())
    return VariantResult(name=model.case.name, top_probability=top, resilience=curve, **_figures(unit, states))


def _bowtie(model: CaseModel) -> BowtieResult | None:
    bowtie, solved, exposure = model.unit.bowtie, model.bowtie, model.unit.disruption
    if bowtie is None or solved is None:
        return None
    consequences = (
        Consequence(name, probability, exposure.frequency * probability if exposure else None)
        for name, probability in solved.consequences.items()
    )
    return BowtieResult(
        bowtie.top,
        solved.probabilities[bowtie.top],
        FrozenDict({name: solved.probabilities[name] for name in bowtie.gates}),
        FrozenDict({name: solved.probabilities[name] for name in bowtie.barriers}),
        tuple(consequences),
        solved.importance,
    )


def _unused_event_warnings(model: CaseModel) -> Sequence[str]:
    """An event that feeds nothing was most likely left out of a gate."""
    unit, bowtie = model.unit, model.unit.bowtie
    if bowtie is None:
        return ()
    trigger = [unit.disruption.trigger] if unit.disruption and unit.disruption.trigger else []
    used = set(names_under([bowtie.top, *bowtie.barriers, *trigger, *model.nodes], bowtie.votes))
    unused = [name for name in bowtie.states if name not in used]
    listed = ", ".join(unused[:10]) + (", ..." if len(unused) > 10 else "")
    return [f"bowtie: nothing depends on {listed}; check the gates' inputs"] if unused else []
