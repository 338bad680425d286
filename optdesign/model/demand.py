"""The demand on a plant, and what each capacity level is worth against it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Annotated, NamedTuple

import numpy as np
from pydantic import AfterValidator, Field

from optdesign.core.arrays import Floats
from optdesign.core.fields import Listed, Model, Share

MET_WITHIN = 1e-9
_ROUNDED_SHARES = 0.011  # so that three times 33% is the whole year


class DemandLevel(Model):
    rate: Share = Field(description="as a share of full output")
    share: Share | None = Field(None, description="of the time; leave it out of every entry for equal shares")


def _checked(levels: tuple[DemandLevel, ...]) -> tuple[DemandLevel, ...]:
    shares = [level.share for level in levels if level.share is not None]
    if 0 < len(shares) < len(levels):
        raise ValueError("gives a `share` for only some rates; give it for all, or for none to have equal shares")
    if shares and abs(sum(shares) - 1) > _ROUNDED_SHARES:
        raise ValueError(f"its shares of time total {100 * sum(shares):.4g}%; make them total 100%")
    if not any(level.rate > MET_WITHIN and level.share != 0 for level in levels):
        raise ValueError("is always zero; give a rate above zero")
    return levels


DemandLevels = Annotated[Listed[DemandLevel], AfterValidator(_checked)]


class Demand(NamedTuple):
    """Output is min(capacity, demand), and demand is independent of failures."""

    rates: Floats  # rising
    shares: Floats  # of the time; they sum to 1

    @classmethod
    def of(cls, levels: Sequence[DemandLevel] | None) -> Demand:
        pairs = sorted((level.rate, 1.0 if level.share is None else level.share) for level in levels or ())
        rates, shares = np.array(pairs or [(1.0, 1.0)]).T
        return cls(rates, shares / shares.sum())

    @property
    def mean(self) -> float:
        return float(self.rates @ self.shares)

    def steps(self, levels: Floats) -> Floats:
        """The share of mean demand that each level serves beyond the one below: A = Σ step × P(capacity ≥ level)."""
        below = np.searchsorted(self.rates, levels)
        served_in_full = np.append(0.0, (self.rates * self.shares).cumsum())[below]
        time_above = np.append(self.shares[::-1].cumsum()[::-1], 0.0)[below]
        return np.diff(served_in_full + levels * time_above, prepend=0.0) / self.mean

    def first_met(self, levels: Floats) -> Floats:
        """The share of time at which each level is the lowest that meets a demand above zero."""
        level = np.searchsorted(levels, self.rates - MET_WITHIN)
        return np.bincount(level, self.shares * (self.rates > MET_WITHIN), len(levels)).astype(float)
