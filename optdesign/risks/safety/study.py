"""Screen a process for fire and explosion hazard, and weigh designs' returns by other indicators."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from optdesign.core.errors import InstanceError, Problem, shown
from optdesign.core.validation import plain, validate
from optdesign.io.document import Document, Source
from optdesign.model.design_result import DesignResult
from optdesign.plant.schema import Plant
from optdesign.risks.safety.flowsheet import Function
from optdesign.risks.safety.load import read_safety, safety_document, weighed_designs
from optdesign.risks.safety.result import SafetyResult
from optdesign.risks.safety.schema import Weighing
from optdesign.risks.safety.weighing import WeightedReturnResult, weigh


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

    `units` and `streams` may be DataFrames. With `samples`, each index also has its spread and odds.
    `flowsheet` takes the file's `inputs` as a dict of numbers and returns `{"streams": {name: {key: value}},
    "units": ...}`, which is laid over the file. A physical value is `(83, "bar")`, `"83 bar"` or a pint quantity.
    It is called once a sample, or, if `vectorized`, once with arrays.
    """
    if flowsheet is not None and not callable(flowsheet):
        raise InstanceError(Problem("must be a function of the inputs", "flowsheet", shown(flowsheet)))
    return read_safety(safety_document(source), overrides, flowsheet, vectorized).screened(samples, seed)


def weighted_return(
    designs: Mapping[str, Any], indicators: Mapping[str, Any], *, plant: Plant | Source | None = None
) -> WeightedReturnResult:
    """IROI × (1 + Σ weight × (base − design) / (base − target)) of each design.

    `indicators` is `{name: {weight, target, base}}`, and `designs` is `{name: {iroi, indicators}}`.
    With `plant`, a design may be a result of `solve` or `robust`, or `{design, indicators}`; its IROI, availability,
    hazard and resources, and their base values, then come from the plant.
    """
    listed = {name: _entry(entry) for name, entry in designs.items()} if isinstance(designs, Mapping) else designs
    document = Document(plain({"designs": listed, "indicators": indicators}))
    with document.placing_errors():
        weighing = validate(Weighing, document.data)
        return weigh(weighing, *weighed_designs(weighing, plant, None, ()), {}, ())


def _entry(entry: Any) -> Any:
    entry = {"design": entry} if isinstance(entry, DesignResult) else entry
    if isinstance(entry, Mapping) and isinstance(design := entry.get("design"), DesignResult):
        return {**entry, "design": [stage._asdict() for stage in design.design]}
    return entry
