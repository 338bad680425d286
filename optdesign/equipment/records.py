"""A failure rate stated as a prior and the plant's own failures."""

from __future__ import annotations

import functools
import statistics
from collections.abc import Callable, Iterator, Mapping
from typing import Annotated, NamedTuple, Self

from pydantic import AfterValidator, Field, model_validator

from optdesign.core.distributions import Distribution
from optdesign.core.fields import Model, OneOrMany, Reads
from optdesign.core.quantities import NUMBER, RATE, Quantity, hours_in


class Gamma(NamedTuple):
    """A gamma distribution of a failure rate, equivalent to observing `shape` failures in `rate` years."""

    shape: float
    rate: float

    @property
    def mean(self) -> float:
        return self.shape / self.rate

    def updated(self, failures: float, exposure: float) -> Gamma:
        """The posterior after so many failures of a Poisson process in `exposure` years."""
        return Gamma(self.shape + failures, self.rate + exposure)


JEFFREYS = Gamma(0.5, 0.0)
_CONFLICT_LEVEL = 0.025  # in either tail


def prior_predictive_tail(prior: Gamma, failures: int, exposure: float) -> float:
    """The one-sided probability of so extreme a count. Under a proper prior, the count is negative binomial."""
    from scipy import special

    total = prior.rate + exposure
    as_few = special.betainc(prior.shape, failures + 1, prior.rate / total)
    as_many = special.betainc(failures, prior.shape, exposure / total) if failures else 1.0
    return float(min(as_few, as_many))


def prior_conflict(prior: Gamma, failures: int, exposure: float) -> str | None:
    """A warning, if the prior makes so many failures, or so few, improbable."""
    if not (prior.rate > 0 and exposure > 0) or prior_predictive_tail(prior, failures, exposure) >= _CONFLICT_LEVEL:
        return None
    return (
        f"the prior and the evidence conflict: the prior expects {float(f'{prior.mean * exposure:.4g}'):,.10g} "
        f"failures in this exposure, and the records hold {failures:,}; check that both mean the same equipment, the "
        f"same kind of failure and running time. The prior has {prior.rate / (prior.rate + exposure):.0%} of the weight"
    )


def _running_years(number: float, unit: str, hours_per_year: float) -> float:
    # A bare number is hours, as every duration is.
    return number * (hours_in(unit.removeprefix("unit-") or "h", hours_per_year) / hours_per_year)


class _Exposure(Quantity):
    def written(self, value: float) -> str:
        return f"{value!r} yr"  # a bare number would be read back as hours


def _whole(number: float) -> int:
    if number != int(number):
        raise ValueError("must be a whole number")
    return int(number)


EXPOSURE = _Exposure(_running_years, "yr", 0, 1e12)
KNOWN_RATE = RATE.within(1e-12)
Failures = Annotated[int, Reads(NUMBER.within(0, 1e9)), AfterValidator(_whole)]
KnownRate = Annotated[float, Reads(KNOWN_RATE)]


class Records(Model):
    """Gamma-Poisson updating. With neither `prior_mean` nor `generic_rates`, the prior is Jeffreys'."""

    failures: Failures | None = Field(None, description="counted over all like units; 0 is fine")
    exposure: Annotated[float, Reads(EXPOSURE)] | None = Field(None, description="their summed running time")
    prior_mean: KnownRate | None = Field(None, description="the rate expected before the records")
    generic_rates: OneOrMany[KnownRate] | None = Field(
        None, description="handbook rates; their geometric mean serves as `prior_mean`"
    )
    prior_shape: Annotated[float, Reads(NUMBER.within(0.01, 1e9))] | None = Field(
        None, description="how many failures the prior is worth; by default 0.5"
    )

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        has_prior = self.prior_mean is not None or self.generic_rates is not None
        if self.prior_mean is not None and self.generic_rates is not None:
            raise ValueError("`prior_mean` and `generic_rates` both give the prior's mean; keep one of the two")
        if self.prior_shape is not None and not has_prior:
            raise ValueError("`prior_shape` needs the prior's mean; add `prior_mean`, such as '4 /yr'")
        if self.failures is None and (self.exposure is not None or not has_prior):
            raise ValueError("give `failures`, even if 0, with the `exposure` that they were counted in")
        if self.failures is not None and self.exposure is None:
            raise ValueError("`failures` needs the running time that they were counted in; add `exposure`")
        if not self.exposure and (self.failures or not has_prior):
            raise ValueError("`exposure` must be above zero")
        if self.posterior.mean > RATE.high:
            raise ValueError(f"the rate would pass {RATE.text(RATE.high)}; check `exposure` and its unit")
        return self

    @property
    def prior(self) -> Gamma:
        mean = statistics.geometric_mean(self.generic_rates) if self.generic_rates else self.prior_mean
        if mean is None:
            return JEFFREYS
        shape = self.prior_shape or JEFFREYS.shape  # the constrained non-informative prior keeps Jeffreys' shape
        return Gamma(shape, shape / mean)

    @property
    def posterior(self) -> Gamma:
        return self.prior.updated(self.failures or 0, self.exposure or 0.0)

    @property
    def conflict(self) -> str | None:
        return prior_conflict(self.prior, self.failures or 0, self.exposure or 0.0)

    @functools.cached_property
    def distribution(self) -> Distribution:
        """Cached, since draws are matched to it by identity."""
        return Distribution("gamma", tuple(self.posterior), RATE.low, RATE.high)


def conflict_warnings(records: Mapping[int, Records], path_of: Callable[[int], str]) -> Iterator[str]:
    """`records` are by grade. Grades that have the same records get one warning, which names the first."""
    seen = set()
    for grade, own in records.items():
        if (key := (own.prior, own.failures, own.exposure)) not in seen and (conflict := own.conflict):
            yield f"{path_of(grade)}.records: {conflict}"
        seen.add(key)
