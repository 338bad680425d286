"""`estimate_life`: rank the distributions fitted to lives or repair times, and turn their mean into a grade."""

from __future__ import annotations

import math
import statistics
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from optdesign.core.arguments import quantity
from optdesign.core.arrays import Floats
from optdesign.core.errors import InstanceError, Problem
from optdesign.core.fields import FrozenDict
from optdesign.core.quantities import NUMBER
from optdesign.core.result import NOT_IN_JSON, Plotted, frozen
from optdesign.estimation import life
from optdesign.estimation.families import FAMILIES
from optdesign.estimation.grades import (
    GradeEntry,
    duration_entry,
    grade_entry,
    mean_time_entry,
    rate_entry,
    read_year,
    rounded,
)
from optdesign.estimation.life_data import LifeData, plotting_positions
from optdesign.estimation.mean_range import averaged_interval, gamma_spanning
from optdesign.estimation.readers.lives import Lives, read_lives
from optdesign.io.tables.account import Account

SHAPE = NUMBER.within(0.1, 50)
WIDEST = 100  # a mean whose interval spans a greater factor is not determined

_MIN_FAILURES = 5
_FEW_FAILURES = 20
_TIED = 2.0  # in AIC: the data cannot tell such families apart
_PLAUSIBLE = 4.0  # in AIC


@dataclass(frozen=True)
class LifeFit(life.Fit):
    intervals: Mapping[str, tuple[float, float]]  # 90%, of each parameter and the mean

    @property
    def is_mean_determined(self) -> bool:
        low, high = self.intervals["mean"]
        return 0 < high <= WIDEST * low < math.inf


@dataclass(frozen=True)
class LifeEstimate(Plotted):
    """Times are in hours."""

    fits: tuple[LifeFit, ...]
    failures: int
    censored: int
    repairs: bool
    mean: float | None  # the best fit's; None if the data do not determine it
    mean_interval: tuple[float, float] | None  # 90%, over all families
    grade: GradeEntry | None
    account: Account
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
    shape: float | str | None = None,
    sheet: str | None = None,
    hours_per_year: float | None = None,
    mtbf: str | float | None = None,
    mttr: str | float | None = None,
    name: str = "estimated",
) -> LifeEstimate:
    """Fit five families of distribution to lives, or with `repairs` to repair times, and rank them by AIC.

    `source` is a file or a DataFrame with the columns `time` and, optionally, `censored`; or the times themselves,
    with their flags in `censored`. With `shape`, only the scale of a Weibull of that shape is fitted.
    `mtbf`, `mttr` and `name` are copied into the grade.
    """
    year = read_year(hours_per_year)
    lives = read_lives(source, censored, sheet, year, repairs=repairs)
    for key, value, is_fitted in (("mttr", mttr, repairs), ("mtbf", mtbf, not repairs)):
        if value is not None and is_fitted:
            kind = "repair times (--repairs)" if repairs else "lives, unless you give --repairs"
            raise InstanceError(Problem(f"comes from the fit, since the times are {kind}; remove it", key))
    other = {key: duration_entry(key, value, year) for key, value in (("mtbf", mtbf), ("mttr", mttr))}
    data, hint = lives.data, _hint(lives.data, repairs)
    known_shape = None if shape is None else quantity("shape", shape, SHAPE)
    fitted = fit_families(lives, FAMILIES, known_shape, hint, "finished repairs" if repairs else "failures")
    fits = tuple(LifeFit(**vars(fit), intervals=FrozenDict(life.intervals(fit, data))) for fit in fitted)
    mean, (low, high), is_determined = fits[0].mean, *_mean_interval(fits)
    warnings, grade = list(lives.warnings), None
    if known_shape:
        warnings += shape_warnings(data, fitted[0])
    if not is_determined:
        warnings.append(f"the mean is not determined within a factor of {WIDEST}, so there is no grade; {hint}")
    elif repairs:
        grade = grade_entry(name, mtbf=other["mtbf"], mttr=mean_time_entry(mean, max(high, mean**2 / low)))
    else:
        rate = gamma_spanning(1 / mean, 1 / high, 1 / low)
        grade = grade_entry(name, failure_rate=rate_entry(rate, 1.0), mttr=other["mttr"])
    if is_determined:
        warnings += _warnings(fits, data, repairs)
    ages, shares = plotting_positions(data)
    return LifeEstimate(
        fits,
        data.failures,
        data.survivors,
        bool(repairs),
        mean if is_determined else None,
        (low, high) if is_determined else None,
        grade,
        lives.account,
        (*assumptions(lives, known_shape), *(_REPAIR_ASSUMPTIONS if repairs else _LIFE_ASSUMPTIONS)),
        tuple(warnings),
        (frozen(ages), frozen(shares)),
    )


def _mean_interval(fits: Sequence[LifeFit]) -> tuple[tuple[float, float], bool]:
    """The interval over all families, and whether the plausible ones, on average, determine the mean."""
    # A normal that allows a negative mean says nothing about lives.
    kept = [fit for fit in fits if fit is fits[0] or fit.family != "normal" or fit.intervals["mean"][0] > 0]
    ranges = [(fit.intervals["mean"][0], fit.mean, fit.intervals["mean"][1]) for fit in kept]
    weights = [math.exp((fits[0].aic - fit.aic) / 2) for fit in kept if fit.aic - fits[0].aic <= _PLAUSIBLE]
    widths = [math.log(high / low) if 0 < low < math.inf else math.inf for low, _, high in ranges[: len(weights)]]
    is_determined = fits[0].is_mean_determined and statistics.fmean(widths, weights) <= math.log(WIDEST)
    return averaged_interval([fit.aic for fit in kept], ranges), is_determined


def _hint(data: LifeData, repairs: bool) -> str:
    if repairs:
        return (
            f"take their average, {data.exposure / data.counts.sum():.4g} h, as `mttr`, with a wide range. For the "
            "failure rate, see optdesign estimate rate"
        )
    return (
        "give the Weibull --shape of like parts, or use a constant rate: "
        f'optdesign estimate rate --failures {data.failures} --exposure "{rounded(data.exposure, 8)} h"'
    )


def fit_families(
    lives: Lives, families: Sequence[str], shape: float | None, hint: str, noun: str = "failures"
) -> tuple[life.Fit, ...]:
    """The fits by AIC, or the one Weibull of a known shape. Refuses data that are too few for them."""
    data = lives.data
    needed = _MIN_FAILURES if shape is None else 1
    if data.failures < needed:
        message = f"too few {noun} to fit a distribution: {data.failures}, where {needed} or more are needed"
        if shape is not None and data.exposure:
            message += f". The Weibull scale is over {_least_scale(data, shape):,.4g} h, with 95% confidence"
        hint = hint if shape is None else hint.rpartition(", or ")[2]
        raise InstanceError(Problem(f"{message}; {hint}", file=lives.file))
    if not (data.lower > data.entry).any():
        raise InstanceError(Problem("no unit was ever seen working, so its life has no lower limit", file=lives.file))
    if shape is not None:
        return (life.fit_weibull_scale(data, shape),)
    # Counts at two inspections, with survivors, are three shares: enough for two parameters.
    distinct = data.distinct_failures + bool(data.survivors and (data.lower < data.upper)[~data.is_running].any())
    has_one_age = data.lower.max() <= data.upper.min()  # every unit could have had the same life
    if distinct < 3 or has_one_age or len(fits := life.fit_lives(data, families=families)) < len(families):
        raise InstanceError(Problem(f"the times are too similar to fit a distribution; {hint}", file=lives.file))
    return fits


def _least_scale(data: LifeData, shape: float) -> float:
    """The scale at which no failure at all has a probability of 5% (Nelson 1985)."""
    hazard = ((data.lower / data.longest) ** shape - (data.entry / data.longest) ** shape) @ data.counts
    return float(data.longest * (hazard / -math.log(0.05)) ** (1 / shape))


def shape_warnings(data: LifeData, fixed: life.Fit) -> Iterator[str]:
    """Warn if the data reject the shape that was given, by a likelihood-ratio test at 5%."""
    free = life.fit_lives(data, families=["weibull"]) if data.failures >= _MIN_FAILURES else ()
    if free and 2 * (free[0].log_likelihood - fixed.log_likelihood) > 3.84:
        given, found = fixed.parameters["shape"], free[0].parameters["shape"]
        yield f"the data reject the shape {given:g}; by themselves they give {found:.3g}"


def assumptions(lives: Lives, shape: float | None) -> Iterator[str]:
    data = lives.data
    yield f"Columns: {lives.account}."
    if between := round(data.counts[(data.lower < data.upper) & ~data.is_running].sum()):
        yield f"{between:,} of the failures are known only to lie between two ages."
    if late := round(data.counts[data.entry > 0].sum()):
        yield f"{late:,} of the units were not observed from new, and count only from their age at entry."
    if shape is not None:
        yield f"The Weibull shape is taken to be exactly {shape:g}. The ranges leave out any doubt about it."


_RANGE_NOTE = "Its range is the uncertainty of that mean, not the scatter of single times."
_LIFE_ASSUMPTIONS = (
    "Each time is running time from new, or from a repair to as good as new. For repair times, give --repairs.",
    f"The grade's rate is one over the best fit's mean life. {_RANGE_NOTE}",
)
_REPAIR_ASSUMPTIONS = (
    "Each time is one repair, from the stop to the restart.",
    f"The grade's mttr is the best fit's mean. {_RANGE_NOTE}",
)


def _warnings(fits: Sequence[LifeFit], data: LifeData, repairs: bool) -> Iterator[str]:
    failures, longest = data.failures, data.longest
    tied = [fit for fit in fits if fit.aic - fits[0].aic <= _TIED]
    low, high = min(fit.mean for fit in tied), max(fit.mean for fit in tied)
    if high > 1.1 * low:
        upwards = f"to {rounded(high, 4):,} h" if high < WIDEST * low else "h up"
        yield (
            f"the data cannot choose among {', '.join(fit.family for fit in tied)}, "
            f"whose means run from {rounded(low, 4):,} {upwards}"
        )
    elif failures < _FEW_FAILURES and len(fits) > 1:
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
