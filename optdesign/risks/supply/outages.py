"""The time without feed that shutdowns cause. Times are calendar times; values are numbers or (S,) arrays.

Storage is assumed full when a shutdown starts, so a shutdown of duration D starves the plant for
max(D - storage, 0).
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from optdesign.core.arrays import Floats
from optdesign.core.quantities import HOURS_PER_YEAR
from optdesign.risks.supply.scatter import Scatter


class Shutdowns(NamedTuple):
    """The shutdowns of one pipeline segment."""

    per_year: Any
    hours: Any  # the mean duration
    scatter: Scatter

    def hours_starved(self, storage: float) -> Any:
        """The expected hours a year without feed. With no storage, this is rate × duration."""
        return self.per_year * self.hours * (self.scatter.excess(storage / self.hours) if storage else 1.0)

    def stops(self, storage: float) -> Any:
        """The shutdowns a year that outlast the storage."""
        return self.per_year * self.scatter.survival(storage / self.hours)

    def sampled_hours_starved(self, storage: float, samples: int, rng: np.random.Generator) -> Floats:
        """The hours without feed in one random year per sample, with Poisson shutdowns. The mean is `hours_starved`.

        A shutdown is cut off at the end of the year, and those still under way from earlier years are counted.
        """
        hours = np.broadcast_to(self.hours, samples)

        def years_of(expected: Any) -> Any:
            return np.repeat(np.arange(samples), rng.poisson(expected, samples))

        new = years_of(self.per_year)
        lasting = hours[new] * self.scatter.length_at(rng.random(len(new))) - storage
        starved: Any = np.bincount(new, np.clip(lasting, 0, HOURS_PER_YEAR * rng.random(len(new))), samples)
        # The residual duration of a stop under way exceeds t with probability excess(storage + t) / excess(storage).
        old = years_of(self.hours_starved(storage) / HOURS_PER_YEAR)
        excess = self.scatter.excess(storage / hours[old]) * rng.random(len(old))
        lasting = hours[old] * self.scatter.length_at_excess(excess) - storage
        return starved + np.bincount(old, np.clip(lasting, 0, HOURS_PER_YEAR), samples)


class Starvation(NamedTuple):
    fed: Any  # a share of the time; its complement is stored too, to avoid cancellation
    starved: Any
    stops: Any  # a year


def starvation(route: Sequence[Shutdowns], lines: int, storage: float, common_cause: float = 0.0) -> Starvation:
    """For a plant fed by `lines` parallel copies of a route. The share `common_cause` of shutdowns stops all lines.

    The plant starves when every line has been down for longer than the storage lasts. A line that is down has no
    further shutdowns, so it is in that state for q = hours starved / (8760 + hours down) of the time, and n
    independent lines for q^n, whatever the distribution of durations. Common shutdowns act as one more line in series.
    """
    down = sum(segment.hours_starved(0) for segment in route) / HOURS_PER_YEAR
    starved = sum(segment.hours_starved(storage) for segment in route) / HOURS_PER_YEAR
    stops = sum(segment.stops(storage) for segment in route)

    def of_lines(count: int, share: float) -> Starvation:
        cycle = 1 + share * down
        q = share * starved / cycle
        fed = (1 + share * (down - starved)) / cycle * sum(q**power for power in range(count))
        return Starvation(fed, q**count, count * q ** (count - 1) * share * stops / cycle)

    if lines == 1 or not common_cause:
        return of_lines(lines, 1.0)
    own, common = of_lines(lines, 1 - common_cause), of_lines(1, common_cause)
    return Starvation(
        own.fed * common.fed,
        own.starved + own.fed * common.starved,
        own.stops * common.fed + own.fed * common.stops,
    )
