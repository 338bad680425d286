"""Prove which spares, parallel units and equipment grades earn a process plant the best return."""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

from optdesign._version import __version__
from optdesign.core.errors import InstanceError

if TYPE_CHECKING:
    from optdesign.analysis.nominal.pyomo_model import build_model
    from optdesign.analysis.nominal.solve import solve
    from optdesign.analysis.portfolio.study import portfolio
    from optdesign.analysis.report.study import write_report
    from optdesign.analysis.safety import safety, weighted_return
    from optdesign.analysis.trade_offs.frontier import frontier
    from optdesign.analysis.trade_offs.sweep import sweep
    from optdesign.analysis.uncertainty.evaluate import evaluate
    from optdesign.analysis.uncertainty.robust import robust
    from optdesign.estimation.compressor import size_compressor
    from optdesign.estimation.life_study import estimate_life
    from optdesign.estimation.log_study import estimate_log
    from optdesign.estimation.rates import estimate_rate, merge_rates
    from optdesign.estimation.replacement import replacement
    from optdesign.plant.load import load
    from optdesign.plant.save import save
    from optdesign.plant.schema import Plant
    from optdesign.risks.resilience.study import resilience
    from optdesign.risks.supply.study import supply
    from optdesign.simulation.study import simulate

__all__ = [
    "InstanceError",
    "Plant",
    "__version__",
    "build_model",
    "estimate_life",
    "estimate_log",
    "estimate_rate",
    "evaluate",
    "frontier",
    "load",
    "merge_rates",
    "portfolio",
    "replacement",
    "resilience",
    "robust",
    "safety",
    "save",
    "simulate",
    "size_compressor",
    "solve",
    "supply",
    "sweep",
    "weighted_return",
    "write_report",
]

# Imported on first use: Pyomo, pandas and SciPy each take longer to import than most plants take to solve.
_HOMES = {
    "Plant": "plant.schema",
    "build_model": "analysis.nominal.pyomo_model",
    "estimate_life": "estimation.life_study",
    "estimate_log": "estimation.log_study",
    "estimate_rate": "estimation.rates",
    "evaluate": "analysis.uncertainty.evaluate",
    "frontier": "analysis.trade_offs.frontier",
    "load": "plant.load",
    "merge_rates": "estimation.rates",
    "portfolio": "analysis.portfolio.study",
    "replacement": "estimation.replacement",
    "resilience": "risks.resilience.study",
    "robust": "analysis.uncertainty.robust",
    "safety": "analysis.safety",
    "save": "plant.save",
    "simulate": "simulation.study",
    "size_compressor": "estimation.compressor",
    "solve": "analysis.nominal.solve",
    "supply": "risks.supply.study",
    "sweep": "analysis.trade_offs.sweep",
    "weighted_return": "analysis.safety",
    "write_report": "analysis.report.study",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'optdesign' has no attribute {name!r}")
    return getattr(importlib.import_module(f"optdesign.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
