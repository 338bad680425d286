"""What all results share. A result is a frozen dataclass whose fields are its JSON keys."""

from __future__ import annotations

import dataclasses
import math
import pkgutil
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from optdesign.core.fields import FORMAT

if TYPE_CHECKING:
    import pandas as pd

NOT_IN_JSON = {"json": False}
"""`field(metadata=NOT_IN_JSON)` keeps bulk data, such as every sample, out of `to_dict`."""


def strict(value: Any) -> Any:
    """Plain JSON values, with null for NaN and infinity."""
    if value is None or isinstance(value, str | bool | int):
        return value
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    if isinstance(value, np.ndarray | np.generic):
        return strict(value.tolist())
    if dataclasses.is_dataclass(value):
        kept = (field.name for field in dataclasses.fields(value) if field.metadata.get("json", True))
        return {name: strict(getattr(value, name)) for name in kept}
    if hasattr(value, "_asdict"):
        value = value._asdict()
    if isinstance(value, Mapping):
        return {str(key): strict(item) for key, item in value.items()}
    return [strict(item) for item in value]


def number(value: Any) -> float | None:
    """The one number in `value`, or None where it has no meaning."""
    single = float(np.asarray(value).item()) + 0.0
    return single if math.isfinite(single) else None


def frozen(array: Any) -> Any:
    array = np.array(array)
    array.flags.writeable = False
    return array


class Result:
    def to_dict(self) -> dict[str, Any]:
        """The result as strict JSON values: shares are fractions, and money is in currency units."""
        return {"format": FORMAT, **strict(self)}

    def _rows(self) -> list[dict[str, Any]]:
        """The result's main table, a dict a row."""
        raise NotImplementedError

    def to_frame(self) -> pd.DataFrame:
        """The result's main table, as a pandas DataFrame."""
        import pandas as pd

        return pd.DataFrame(self._rows())

    def _repr_html_(self) -> str:
        return self.to_frame().to_html(index=False, max_rows=60, na_rep="")


# The one registry of names. A plot imports its result's class, so an import here would be circular.
_PLOTS = {
    "PortfolioResult": "analysis.portfolio.plot:draw",
    "FrontierResult": "analysis.trade_offs.frontier_plots:draw",
    "SweepResult": "analysis.trade_offs.sweep_plots:draw",
    "RobustResult": "analysis.uncertainty.plots:draw",
    "LifeEstimate": "estimation.plots:draw_life",
    "LogEstimate": "estimation.plots:draw_log",
    "PartReplacement": "estimation.plots:draw_part_replacement",
    "RateEstimate": "estimation.plots:draw_rate",
    "ReplacementResult": "estimation.plots:draw_replacement",
    "ResilienceResult": "risks.resilience.plots:draw",
    "SafetyResult": "risks.safety.plots:draw",
    "SupplyResult": "risks.supply.plots:draw",
    "SimulateResult": "simulation.plots:draw",
}


class Plotted(Result):
    def plot(self, ax: Any = None) -> Any:
        """Draw the result, on `ax` if given, and return the matplotlib axes."""
        return pkgutil.resolve_name(f"optdesign.{_PLOTS[type(self).__name__]}")(self, ax)
