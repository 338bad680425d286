"""Find the best design at nominal values, with a proof."""

from __future__ import annotations

from typing import Any

from optdesign.analysis.nominal.result import solution
from optdesign.core.arguments import whole_number
from optdesign.core.clock import clock_for
from optdesign.core.errors import one_of
from optdesign.model.tabulate import tabulate
from optdesign.optimize.engine import METHODS
from optdesign.optimize.search import Search
from optdesign.optimize.solver import require_scip
from optdesign.plant.build import checked_plant

MOST_RANKED = 200


def solve(
    plant: Any,
    *,
    objective: str | None = None,
    method: str = "auto",
    time_limit: float | None = None,
    top: int = 1,
) -> Any:
    """The best design of a plant, or of a model from `build_model`.

    `method` is auto, milp, minlp or enumerate. `time_limit` is in seconds; past it, or on Ctrl-C, the result
    holds the best design so far and its gap. `top` ranks that many designs, and lists the runners-up in `alternatives`.
    A model with an objective of your own gives a ModelResult.
    """
    one_of(method, METHODS, "method")
    top = whole_number("top", top, 1, MOST_RANKED)
    clock = clock_for(time_limit)
    if method == "minlp":
        require_scip()
    if hasattr(plant, "block_data_objects"):
        from optdesign.analysis.nominal.model_solving import solve_model

        return solve_model(plant, objective, method, clock, top)
    plant = checked_plant(plant, objective)
    return solution(plant, Search.of(tabulate(plant), plant.objective, method, clock), top)
