"""`estimate_life`: rank the distributions fitted to lives or repair times, and turn their mean into a grade."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy import optimize

from optdesign.core.arrays import Floats
from optdesign.core.errors import InstanceError, Problem
from optdesign.core.fields import FrozenDict
from optdesign.core.result import NOT_IN_JSON, Plotted, frozen
from optdesign.equipment.records import Gamma
from optdesign.estimation import life
from optdesign.estimation.grades import (
    GradeEntry,
    duration_entry,
    grade_entry,
    mean_time_entry,
    rate_entry,
    read_year,
    rounded,
)
from optdesign.estimation.rates import percentiles
from optdesign.estimation.readers.lives import read_lives

_MIN_FAILURES = 5
_FEW_FAILURES = 20
_MIN_WIDTH, _MAX_WIDTH = 1e-4, math.log(100)  # ln(high/low) of the mean's interval; a wider one gives no grade
_TIED = 2.0  # in AIC: the data cannot tell such families apart
_PLAUSIBLE = 4.0  # in AIC: such families count in the model average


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


def estimate_life(
    source: Any,
    *,
    censored: Iterable[bool] | None = None,
    repairs: bool = False,
    sheet: str | None = None,
    hours_per_year: float | None = None,
    mtbf: str | float | None = None,
    mttr: str | float | None = None,
    name: str = "estimated",
) -> LifeEstimate:
    """Fit five families to lives, or with `repairs` to repair times, and rank them by AIC.

    `source` is a file or a DataFrame with the columns `time` and, optionally, `censored`; or the times themselves,
    with their flags in `censored`. `mtbf`, `mttr` and `name` are copied into the grade.
    """
    year = read_year(hours_per_year)
    lives = read_lives(source, censored, sheet, year)
    for key, value, is_fitted in (("mttr", mttr, repairs), ("mtbf", mtbf, not repairs)):
        if value is not None and is_fitted:
            kind = "repair times (--repairs)" if repairs else "lives, unless you give --repairs"
            raise InstanceError(Problem(f"comes from the fit, since the times are {kind}; remove it", key))
    other = {key: duration_entry(key, value, year) for key, value in (("mtbf", mtbf), ("mttr", mttr))}
    times, censored = lives.times, lives.censored
    failures = int(np.count_nonzero(~censored))
    exposure = rounded(times.sum(), 8)
    hint = (
        f"take their average, {times.mean():.4g} h, as `mttr`, with a wide range. For the failure rate, see "
        "optdesign estimate rate"
        if repairs
        else f'use a constant rate: optdesign estimate rate --failures {failures} --exposure "{exposure} h"'
    )
    if failures < _MIN_FAILURES:
        noun = "finished repairs" if repairs else "failures"
        message = f"too few {noun} to fit a distribution: {failures}, where {_MIN_FAILURES} are needed; {hint}"
        raise InstanceError(Problem(message, file=lives.file))
    if len(np.unique(times[~censored])) < 3 or len(fitted := life.fit_lives(times, censored)) < len(life.FAMILIES):
        raise InstanceError(Problem(f"the times are too similar to fit a distribution; {hint}", file=lives.file))
    fits = tuple(LifeFit(**vars(fit), intervals=FrozenDict(life.intervals(fit, times, censored))) for fit in fitted)
    mean, width = fits[0].mean, _averaged_width(fits)
    warnings = [*lives.warnings, *_warnings(fits, failures, float(times.max()), repairs)]
    grade = None
    if not width <= _MAX_WIDTH:
        warnings.append(f"the data do not determine the mean within a factor of 100, so there is no grade; {hint}")
    elif repairs:
        grade = grade_entry(name, mtbf=other["mtbf"], mttr=mean_time_entry(mean, width))
    else:
        grade = grade_entry(name, failure_rate=rate_entry(_gamma_with(1 / mean, width), 1.0), mttr=other["mttr"])
    positions = life.plotting_positions(times, censored)
    return LifeEstimate(
        fits,
        failures,
        len(times) - failures,
        bool(repairs),
        grade,
        _REPAIR_ASSUMPTIONS if repairs else _LIFE_ASSUMPTIONS,
        tuple(warnings),
        (frozen(positions[0]), frozen(positions[1])),
    )


def _averaged_width(fits: Sequence[LifeFit]) -> float:
    """The width of the mean's interval, averaged over the plausible families with Akaike weights."""
    gaps = np.array([fit.aic - fits[0].aic for fit in fits])
    low, high = np.array([fit.intervals["mean"] for fit in fits])[gaps <= _PLAUSIBLE].T
    if low.min() <= 0:
        return math.inf
    return float(np.average(np.log(high / low), weights=np.exp(-gaps[gaps <= _PLAUSIBLE] / 2)))


def _gamma_with(mean: float, width: float) -> Gamma:
    """The gamma distribution with this mean and width."""

    def excess(log_shape: float) -> float:
        low, high = percentiles(Gamma(math.exp(log_shape), 1.0))
        return math.log(high / low) - max(width, _MIN_WIDTH)

    shape = math.exp(optimize.brentq(excess, -4, 25))
    return Gamma(shape, shape / mean)


_RANGE_NOTE = "Its range is the uncertainty of that mean, not the scatter of single times."
_LIFE_ASSUMPTIONS = (
    "Each time is running time from new, or from a repair to as good as new. For repair times, give --repairs.",
    f"The grade's rate is one over the best fit's mean life. {_RANGE_NOTE}",
)
_REPAIR_ASSUMPTIONS = (
    "Each time is one repair, from the stop to the restart.",
    f"The grade's mttr is the best fit's mean. {_RANGE_NOTE}",
)


def _warnings(fits: Sequence[LifeFit], failures: int, longest: float, repairs: bool) -> Iterator[str]:
    tied = [fit for fit in fits if fit.aic - fits[0].aic <= _TIED]
    low, high = min(fit.mean for fit in tied), max(fit.mean for fit in tied)
    if high > 1.1 * low:
        yield (
            f"the data cannot choose among {', '.join(fit.family for fit in tied)}, "
            f"whose means run from {rounded(low, 4):,} to {rounded(high, 4):,} h"
        )
    elif failures < _FEW_FAILURES:
        yield f"{failures} times are seldom enough to tell the families apart; trust the mean more than the ranking"
    if fits[0].mean > longest:
        yield f"the fitted mean exceeds the longest time observed, {rounded(longest):,} h, so it is an extrapolation"
    weibull = next(fit for fit in fits if fit.family == "weibull")
    least, most = weibull.intervals["shape"]
    if not repairs and (least > 1 or most < 1):
        finding = "above 1, so the units wear out" if least > 1 else "below 1, so early failures dominate"
        shape, scale = (rounded(value, 4) for value in weibull.parameters.values())
        yield (
            f"the Weibull shape is {finding}. The grade holds the long-run rate; to model ageing in optdesign "
            f"simulate, give it a mode with time_to_failure: {{weibull: {{shape: {shape}, scale: {scale} h}}}}"
        )
