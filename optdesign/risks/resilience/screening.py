"""FRAM screening: which couplings vary enough to deserve attention."""

from __future__ import annotations

from collections.abc import Sequence

from optdesign.core.distributions import Distribution
from optdesign.core.sampling import draw, sample_count
from optdesign.risks.resilience import fram
from optdesign.risks.resilience.couplings import Coupling, Screening
from optdesign.risks.resilience.result import CouplingResult

_UNIFORM = Distribution("uniform", (0.0, 1.0))


def screened(couplings: Sequence[Coupling], rule: Screening, samples: int, seed: int) -> tuple[CouplingResult, ...]:
    """The most variable first."""
    sample_count(samples, 4 * len(couplings))
    rows = []
    for stream, coupling in enumerate(couplings):
        inputs = {"timing": _UNIFORM, "precision": _UNIFORM}
        for key in ("timing_factor", "precision_factor"):
            factor = getattr(coupling, key)
            inputs[key] = factor if isinstance(factor, Distribution) else Distribution("uniform", (factor, factor))
        timing, precision, *factors = draw(inputs, samples, seed, stream).T
        values = rule.scale * fram.variability(
            fram.scores_at(coupling.timing or rule.timing or (), timing),
            fram.scores_at(coupling.precision or rule.precision or (), precision),
            *factors,
        )
        value, low, high = fram.percentile_with_interval(values, rule.percentile)
        names = (coupling.name, coupling.upstream, coupling.downstream, coupling.aspect)
        odds = float((values > rule.threshold).mean())
        rows.append(CouplingResult(*names, value, low, high, float(values.mean()), odds, value > rule.threshold))
    return tuple(sorted(rows, key=lambda row: (-row.variability, -row.mean)))


def close_calls(rows: Sequence[CouplingResult], threshold: float) -> tuple[str, ...]:
    names = [row.name for row in rows if row.variability_low <= threshold < row.variability_high]
    if not names:
        return ()
    listed = ", ".join(names[:10]) + (", ..." if len(names) > 10 else "")
    return (f"couplings: sampling error could put {listed} on either side of the threshold; take more samples",)
