"""Assess how a unit rides out and recovers from a disruption."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from optdesign.core import limits
from optdesign.core.arguments import whole_number
from optdesign.io.document import Document, Source, read_document
from optdesign.io.yaml import yaml_text
from optdesign.risks.resilience.assessing import assess
from optdesign.risks.resilience.case import Cases
from optdesign.risks.resilience.load import load_cases
from optdesign.risks.resilience.result import ResilienceResult


def resilience(
    source: Source, *, overrides: Mapping[str, Any] | None = None, samples: int = 10_000, seed: int = 0
) -> ResilienceResult:
    """The curve, causes, bow-tie, ranked measures and screened couplings of a resilience file or mapping.

    `overrides` sets values by path, as in `{"attributes.absorption": 0.95}`. `samples` and `seed` serve the
    couplings alone; all else is exact. Bad input raises InstanceError.
    """
    return assessed(*load_cases(read_document(source), overrides), samples, seed)


def assessed(cases: Cases, document: Document, samples: int, seed: int) -> ResilienceResult:
    samples, seed = whole_number("samples", samples, 100, limits.SAMPLES), whole_number("seed", seed, 0, 2**64)
    with document.placing_errors():
        result = assess(cases, samples=samples, seed=seed)
    if result.stage is None:
        return result
    listed = yaml_text({"stages": [result.stage]}).removeprefix("stages:\n")
    return replace(result, stage_text=listed)
