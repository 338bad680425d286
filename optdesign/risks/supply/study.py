"""`optdesign.supply`."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from optdesign.io.document import Source
from optdesign.risks.supply.load import load_supply
from optdesign.risks.supply.risk import SupplyResult, compare_pathways


def supply(
    source: Source,
    *,
    overrides: Mapping[str, Any] | None = None,
    samples: int = 50_000,
    seed: int = 0,
    chance: bool = False,
) -> SupplyResult:
    """Compare feedstock pathways by the feed, product and money that pipeline shutdowns cost them in a year.

    `source` is a supply file's path or a mapping, in which a system's tables may be pandas DataFrames.
    `overrides` sets values by path. `chance` adds a single year, in which shutdowns come at random, beside the
    average year. Bad input raises InstanceError.
    """
    return compare_pathways(load_supply(source, overrides), samples=samples, seed=seed, chance=chance)
