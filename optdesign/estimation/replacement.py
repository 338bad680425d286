"""When to replace a machine, from its failure history."""

from __future__ import annotations

from typing import Any

from optdesign.core.arguments import quantity
from optdesign.core.errors import InstanceError, Problem
from optdesign.core.quantities import DURATION, MONEY, SHARE
from optdesign.estimation.history_table import read_history
from optdesign.estimation.replacement_study import ReplacementResult, study_replacement


def replacement(
    source: Any,
    *,
    end: float | str | None = None,
    purchase_cost: float | str | None = None,
    failure_cost: float | str | None = None,
    confidence: float | str = 0.9,
) -> ReplacementResult:
    """Fit the Crow-AMSAA model to one machine's failures and, with both costs, find the cheapest age to replace it.

    `source` is a CSV file, a workbook or a DataFrame with the column `time`, or a list of such times: the cumulative
    hours at each failure. With a column `failures`, each row is a period instead. `end` is the hour at which
    observation ended; without it, that is the last failure.
    """
    given = {"purchase_cost": purchase_cost, "failure_cost": failure_cost}
    costs = [quantity(name, cost, MONEY.within(1e-9)) for name, cost in given.items() if cost is not None]
    if len(costs) == 1:
        missing = next(name for name, cost in given.items() if cost is None)
        raise InstanceError(Problem("is missing; give both costs, or neither for the fit alone", missing))
    level = quantity("confidence", confidence, SHARE.within(0.5, 0.99))
    found = read_history(source, None if end is None else quantity("end", end, DURATION))
    return study_replacement(found, (costs[0], costs[1]) if costs else None, level)
