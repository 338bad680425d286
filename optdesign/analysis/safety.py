"""Safety screening and the weighted return.

The indices and the formula are in `risks.safety`. This module adds the plant whose designs are weighted.
"""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from optdesign.analysis.uncertainty.evaluate import evaluate
from optdesign.core.errors import InstanceError, Location, Problem, shown
from optdesign.core.validation import plain, validate
from optdesign.io.document import Checked, Document, Source
from optdesign.model.design_result import DesignResult
from optdesign.plant.load import load, stored_design
from optdesign.plant.schema import Plant
from optdesign.risks.safety.flowsheet import Function
from optdesign.risks.safety.load import SafetyFile, read_safety, safety_document
from optdesign.risks.safety.schema import Weighing
from optdesign.risks.safety.screening import PROCESS_INDICES, SafetyResult, screen
from optdesign.risks.safety.weighing import Figures, PlantDesign, WeightedReturnResult, weigh

_WEIGHING = ("weighted_return",)


def safety(
    source: Source,
    *,
    overrides: Mapping[str, Any] | None = None,
    samples: int | None = None,
    seed: int = 0,
    flowsheet: Function | None = None,
    vectorized: bool = False,
) -> SafetyResult:
    """The F&EI, FEDI, PRI and PSI of a safety file or mapping, and of its variants. Screening, not a hazard study.

    `units` and `streams` may be DataFrames. With `samples`, each index also has its spread and probabilities.
    `flowsheet` takes the file's `inputs` as a dict of numbers and returns `{"streams": {name: {key: value}},
    "units": ...}`, which overrides the file. A physical value is `(83, "bar")`, `"83 bar"` or a pint quantity.
    It is called once for each sample, or, if `vectorized`, once with arrays.
    """
    if flowsheet is not None and not callable(flowsheet):
        raise InstanceError(Problem("must be a function of the inputs", "flowsheet", shown(flowsheet)))
    return _study(read_safety(safety_document(source), overrides, flowsheet, vectorized), samples, seed)


def weighted_return(
    designs: Mapping[str, Any], indicators: Mapping[str, Any], *, plant: Plant | Source | None = None
) -> WeightedReturnResult:
    """Rank designs by their IROI, weighted by how far each moves indicators such as hazard towards their targets.

    `indicators` is `{name: {weight, target, base}}`, and `designs` is `{name: {iroi, indicators}}`.
    With `plant`, a design may be a result of `solve` or `robust`, or `{design, indicators}`; its IROI, availability,
    hazard and resources, and their base values, then come from the plant.
    """
    listed = {name: _entry(entry) for name, entry in designs.items()} if isinstance(designs, Mapping) else designs
    document = Document(plain({"designs": listed, "indicators": indicators}))
    with document.locating_errors():
        weighing = validate(Weighing, document.data)
        return _weigh(weighing, *_plant_and_designs(weighing, plant, None, ()), {}, ())


def _entry(entry: Any) -> Any:
    entry = {"design": entry} if isinstance(entry, DesignResult) else entry
    if isinstance(entry, Mapping) and isinstance(design := entry.get("design"), DesignResult):
        return {**entry, "design": [stage._asdict() for stage in design.design]}
    return entry


def check(document: Document, overrides: Mapping[str, Any]) -> Checked:
    """Also computes the nominal indices: some mistakes, such as a limit out of range, show only then."""
    file = read_safety(document, overrides)
    result = _study(file)
    counts = {
        "units": len(result.units),
        "streams": len(result.streams),
        "variants": len(result.variants),
        "distributions": len({path for case in file.cases for path in case.uncertain}),
    }
    return Checked("safety", result.name, counts, result.warnings, file.document.readings)


def _study(file: SafetyFile, samples: int | None = None, seed: int = 0) -> SafetyResult:
    document, weighing = file.document, file.cases[0].process.weighted_return
    if weighing is None:
        return screen(file.cases, file.notices, samples, seed)
    with document.locating_errors():  # before sampling, so that a missing file is reported at once
        plant, designs = _plant_and_designs(weighing, weighing.plant, document.path, _WEIGHING)
    result = screen(file.cases, file.notices, samples, seed)
    indices = {
        name: {key: index.value for key in PROCESS_INDICES if (index := getattr(case, key))}
        for name, case in result._cases().items()
    }
    with document.locating_errors():
        weighted = _weigh(weighing, plant, designs, indices, _WEIGHING)
    return replace(result, weighted_return=weighted.designs, warnings=(*result.warnings, *weighted.warnings))


def _plant_and_designs(weighing: Weighing, plant: Any, file: Path | None, at: Location) -> tuple[Any, dict[str, Any]]:
    """Load the plant and each listed design of it. File names are relative to `file`."""

    def located(given: Any) -> Any:
        is_name = isinstance(given, str | os.PathLike)
        return (file.parent if file else Path()) / str(given).replace("\\", "/") if is_name else given

    if not isinstance(plant, str | os.PathLike | Mapping | Plant | None):
        raise InstanceError(Problem("must name an instance file", location=(*at, "plant")))
    plant = None if plant is None else load(located(plant))
    designs = {name: located(listed.design) for name, listed in weighing.designs.items()}
    return plant, {
        name: stored_design(plant, design) if plant and isinstance(design, Path) else design
        for name, design in designs.items()
    }


def _weigh(
    weighing: Weighing, plant: Plant | None, designs: Mapping[str, Any], variants: Mapping[str, Figures], at: Location
) -> WeightedReturnResult:
    def design_of(name: str) -> PlantDesign | None:
        if designs[name] is None:
            return None
        if plant is None or plant.economics is None:
            raise InstanceError("a design needs `plant`, with its economics; add it, or give `iroi` and `indicators`")
        return _summary(evaluate(plant, designs[name]))

    return weigh(weighing, _summary(evaluate(plant)) if plant else None, design_of, variants, at)


def _summary(result: DesignResult) -> PlantDesign:
    violated = [name for name, state in result.constraints.items() if not state.holds]
    return PlantDesign(result.iroi, {"availability": float(result.availability or 0.0), **result.resources}, violated)
