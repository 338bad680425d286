"""Distributions fitted to lives or repair times, and what they say about the mean."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from optdesign.core.arrays import Floats
from optdesign.core.errors import InstanceError, Problem
from optdesign.core.fields import FrozenDict
from optdesign.core.result import NOT_IN_JSON, Plotted, frozen
from optdesign.estimation import life, means
from optdesign.estimation.grades import GradeEntry, duration_entry, grade_entry, mean_time_entry, rate_entry, rounded

LEAST_FAILURES = 5
_FEW_FAILURES = 20
_WIDEST = math.log(100)  # a mean known no better than to this factor makes no grade
_TIED = 2.0  # in AIC


class Lives(NamedTuple):
    times: Floats  # hours
    censored: np.ndarray
    file: str
    notices: tuple[str, ...]


@dataclass(frozen=True)
class LifeFit(life.Fit):
    intervals: Mapping[str, tuple[float, float]]  # 90%, of each parameter and the mean


@dataclass(frozen=True)
class LifeEstimate(Plotted):
    """Times are in hours."""

    fits: tuple[LifeFit, ...]
    failures: int
    censored: int
    repairs: bool
    grade: GradeEntry | None
    assumptions: tuple[str, ...]
    warnings: tuple[str, ...]
    _positions: tuple[Floats, Floats] = field(repr=False, compare=False, metadata=NOT_IN_JSON)

    def _rows(self) -> list[dict[str, Any]]:
        return [
            {"family": fit.family, "aic": fit.aic, "parameter": name}
            | {"value": fit.parameters.get(name, fit.mean), "low": low, "high": high}
            for fit in self.fits
            for name, (low, high) in fit.intervals.items()
        ]


def study_lives(
    lives: Lives, *, repairs: bool, mtbf: object, mttr: object, name: object, hours_per_year: float
) -> LifeEstimate:
    for key, value, is_fitted in (("mttr", mttr, repairs), ("mtbf", mtbf, not repairs)):
        if value is not None and is_fitted:
            kind = "repair times (--repairs)" if repairs else "lives, unless you give --repairs"
            raise InstanceError(Problem(f"comes from the fit, since the times are {kind}; remove it", key))
    other = {key: duration_entry(key, value, hours_per_year) for key, value in (("mtbf", mtbf), ("mttr", mttr))}
    times, censored = lives.times, lives.censored
    failures = int(np.count_nonzero(~censored))
    exposure = rounded(times.sum(), 8)
    instead = (
        f"take their average, {times.mean():.4g} h, as `mttr`, with a wide range. For the failure rate, see "
        "optdesign estimate rate"
        if repairs
        else f'use a constant rate: optdesign estimate rate --failures {failures} --exposure "{exposure} h"'
    )
    if failures < LEAST_FAILURES:
        noun = "finished repairs" if repairs else "failures"
        message = f"too few {noun} to fit a distribution: {failures}, and it takes {LEAST_FAILURES}; {instead}"
        raise InstanceError(Problem(message, file=lives.file))
    if len(np.unique(times[~censored])) < 3 or len(fitted := life.fit_lives(times, censored)) < len(life.FAMILIES):
        raise InstanceError(Problem(f"the times are too much alike to show a distribution; {instead}", file=lives.file))
    fits = tuple(LifeFit(**vars(fit), intervals=FrozenDict(life.intervals(fit, times, censored))) for fit in fitted)
    mean, width = fits[0].mean, means.width_across([fit.aic for fit in fits], [fit.intervals["mean"] for fit in fits])
    warnings = [*lives.notices, *_doubts(fits, failures, float(times.max()), repairs)]
    grade = None
    if not width <= _WIDEST:
        warnings.append(f"the data do not fix the mean within a factor of 100, so there is no grade; {instead}")
    elif repairs:
        grade = grade_entry(name, mtbf=other["mtbf"], mttr=mean_time_entry(mean, means.lognormal_sd(mean, width)))
    else:
        grade = grade_entry(name, failure_rate=rate_entry(means.gamma_of(1 / mean, width), 1.0), mttr=other["mttr"])
    positions = life.plotting_positions(times, censored)
    return LifeEstimate(
        fits,
        failures,
        len(times) - failures,
        repairs,
        grade,
        _REPAIRS if repairs else _LIVES,
        tuple(warnings),
        (frozen(positions[0]), frozen(positions[1])),
    )


_RANGE = "Its range is what is not known about that mean, not the scatter of single times."
_LIVES = (
    "Each time is running time from new, or from a repair to as good as new. For repair times, give --repairs.",
    f"The grade's rate is one over the best fit's mean life. {_RANGE}",
)
_REPAIRS = (
    "Each time is one repair, from the stop to the restart.",
    f"The grade's mttr is the best fit's mean. {_RANGE}",
)


def _doubts(fits: Sequence[LifeFit], failures: int, longest: float, repairs: bool) -> Iterator[str]:
    tied = [fit for fit in fits if fit.aic - fits[0].aic <= _TIED]
    low, high = min(fit.mean for fit in tied), max(fit.mean for fit in tied)
    if high > 1.1 * low:
        yield (
            f"the data cannot choose among {', '.join(fit.family for fit in tied)}, "
            f"whose means run from {rounded(low, 4):,} to {rounded(high, 4):,} h"
        )
    elif failures < _FEW_FAILURES:
        yield f"{failures} times seldom tell one family from another; trust the mean more than the ranking"
    if fits[0].mean > longest:
        yield f"the fitted mean is past the longest time seen, {rounded(longest):,} h, so it is an extrapolation"
    weibull = next(fit for fit in fits if fit.family == "weibull")
    least, most = weibull.intervals["shape"]
    if not repairs and (least > 1 or most < 1):
        finding = "above 1, so the units wear out" if least > 1 else "below 1, so early failures prevail"
        shape, scale = (rounded(value, 4) for value in weibull.parameters.values())
        yield (
            f"the Weibull shape is {finding}. The grade holds the long-run rate; to follow ageing in optdesign "
            f"simulate, give it a mode with time_to_failure: {{weibull: {{shape: {shape}, scale: {scale} h}}}}"
        )
