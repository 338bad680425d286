"""All that the optimiser knows of a plant: numbers by sample, stage and option."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from optdesign.core.arrays import Bools, Floats, Ints
from optdesign.economics.profit import Terms

RESOURCE = "resources."
HAZARD = "hazard"
"""Where grades carry a hazard index, its total is a resource of this name."""


def resource_of(constraint: str) -> str | None:
    """The resource whose total a constraint limits, if any."""
    return (
        HAZARD
        if constraint == "max_total_hazard"
        else constraint[len(RESOURCE) :]
        if constraint.startswith(RESOURCE)
        else None
    )


@dataclass(frozen=True)
class Tables:
    """Arrays that no sample changes may be broadcast views."""

    steps: Floats  # (J,) heights of the capacity levels
    log_survival: Floats  # (S, J, n, M) log P(stage capacity ≥ level)
    capital: Floats  # (S, n, M) TCI beyond the stage's base option
    operating: Floats  # (S, n, M) annual and repair costs
    resources: Mapping[str, Floats]  # each (S, n, M)
    unit_hazard: Floats | None  # (S, n, M) the index of an option's most hazardous unit
    allowed: Bools  # (S, n, M)
    base: Ints  # (n,)
    base_capital: Floats  # (S,) TCI of the base's equipment: the size of the rounding in ΔTCI
    terms: Terms | None
    limits: Mapping[str, Floats]  # each (S,), by its path under `constraints`

    @property
    def samples(self) -> int:
        return len(self.log_survival)

    def take(self, samples: Ints) -> Tables:
        """The same plant with these samples, repeats allowed."""
        return _combined([self], lambda arrays: arrays[0][samples])

    @staticmethod
    def stack(parts: Sequence[Tables]) -> Tables:
        return _combined(parts, np.concatenate)


def _combined(parts: Sequence[Tables], join: Callable[[list[Any]], Any]) -> Tables:
    def joined(values: list[Any]) -> Any:
        first = values[0]
        if isinstance(first, Terms):
            return Terms(*(join([getattr(value, field.name) for value in values]) for field in fields(Terms)))
        if isinstance(first, Mapping):
            return {key: join([value[key] for value in values]) for key in first}
        return None if first is None else join(values)

    sampled = (field.name for field in fields(Tables) if field.name not in ("steps", "base"))
    return replace(parts[0], **{name: joined([getattr(part, name) for part in parts]) for name in sampled})


def picked(table: NDArray[Any], design: Ints, samples: Ints | None = None) -> NDArray[Any]:
    """From (S, n, M) or (S, J, n, M), the chosen columns. `design` is (n,), or one for each of `samples`."""
    stages = np.arange(design.shape[-1])
    if design.ndim == 1:
        return np.ascontiguousarray(table[..., stages, design])
    sample = (np.arange(len(table)) if samples is None else samples)[:, None]
    if table.ndim == 3:
        return table[sample, stages, design]
    return table[sample[:, None], np.arange(table.shape[1])[:, None], stages, design[:, None]]


def total(table: Floats, design: Ints, samples: Ints | None = None) -> Floats:
    return picked(table, design, samples).sum(axis=-1)
