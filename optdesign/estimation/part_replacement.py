"""The cheapest age at which to replace a part that is renewed, not repaired, when it fails. Times are hours."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from optdesign.core.arguments import quantity
from optdesign.core.arrays import Floats
from optdesign.core.quantities import DURATION
from optdesign.core.result import NOT_IN_JSON, Plotted, frozen, number
from optdesign.estimation import age_replacement, life, life_study
from optdesign.estimation.life_data import LifeData, plotting_positions
from optdesign.estimation.readers.lives import Lives
from optdesign.io.tables.account import Account

_CURVE_POINTS = 101
_FEW_FAILURES = 10
_SMALL_SAVING = 0.02
_ASSUMPTIONS = (
    "Each part runs from new until it fails or reaches the age, and is then replaced by a new one.",
    "A planned replacement costs --purchase-cost. One after a failure costs --failure-cost in all, the part included.",
)

Interval = tuple[float | None, float | None]


class AgeCost(NamedTuple):
    time: float
    expected_failures: float  # of one part: the probability that it fails before `time`
    cost_rate: float


@dataclass(frozen=True, kw_only=True)
class PartReplacement(Plotted):
    """Cost rates are per hour. An interval's open end is None."""

    kind: str = "lives"
    failures: int = 0
    censored: int = 0
    confidence: float
    beta: float  # the Weibull shape
    beta_interval: Interval
    scale: float
    scale_interval: Interval
    mean_life: float | None  # None if the data do not determine it
    purchase_cost: float | None = None
    failure_cost: float | None = None
    replace_at: float | None = None
    replace_at_interval: Interval | None = None
    cost_rate: float | None = None  # at `replace_at`
    failed_before: float | None = None  # the share of parts that fail before `replace_at`
    run_to_failure_cost_rate: float | None = None
    cost_curve: tuple[AgeCost, ...] = field(default=(), repr=False)
    account: Account | None = field(default=None, repr=False, compare=False)
    assumptions: tuple[str, ...] = _ASSUMPTIONS
    warnings: tuple[str, ...] = ()
    _horizon: float = field(repr=False, metadata=NOT_IN_JSON)  # the greatest age worth drawing
    _positions: tuple[Floats, Floats] = field(repr=False, compare=False, metadata=NOT_IN_JSON)

    def _rows(self) -> list[dict[str, Any]]:
        fit = {"beta": self.beta, "scale": self.scale, "mean_life": self.mean_life}
        return [point._asdict() for point in self.cost_curve] or [fit]


def from_weibull(shape: float | str, scale: float | str, costs: Sequence[float], confidence: float) -> PartReplacement:
    beta, hours = quantity("shape", shape, life_study.SHAPE), quantity("scale", scale, DURATION)
    result = _decided(beta, hours, costs, confidence, 4 * hours)
    return replace(result, warnings=tuple(_cost_warnings(result)))


def from_lives(lives: Lives, shape: float | str | None, costs: Sequence[float], confidence: float) -> PartReplacement:
    data, known = lives.data, None if shape is None else quantity("shape", shape, life_study.SHAPE)
    hint = "give the Weibull --shape of like parts, or wait for more failures"
    (fit,) = life_study.fit_families(lives, ["weibull"], known, hint)
    intervals = life.intervals(fit, data, confidence=confidence)
    result = _decided(fit.parameters["shape"], fit.parameters["scale"], costs, confidence, 4 * data.longest)
    ages, shares = plotting_positions(data)
    is_determined = intervals["mean"][1] <= life_study.WIDEST * intervals["mean"][0]
    result = replace(
        result,
        failures=data.failures,
        censored=data.survivors,
        beta_interval=_open_ended(*intervals["shape"]),
        scale_interval=_open_ended(*intervals["scale"]),
        mean_life=result.mean_life if is_determined else None,
        replace_at_interval=_age_interval(fit, data, intervals["shape"], costs, confidence) if costs else None,
        account=lives.account,
        assumptions=(*life_study.assumptions(lives, known), *_ASSUMPTIONS),
        _positions=(frozen(ages), frozen(shares)),
    )
    doubts = life_study.shape_warnings(data, fit) if known else _fit_warnings(result, data, fit)
    return replace(result, warnings=(*lives.warnings, *doubts, *_age_warnings(result, data), *_cost_warnings(result)))


def _open_ended(low: float, high: float) -> Interval:
    return number(low), number(high)


def _decided(shape: float, scale: float, costs: Sequence[float], confidence: float, longest: float) -> PartReplacement:
    """The result for a Weibull that is known exactly. The cost curve ends by `longest`, or past the cheapest age."""
    best = number(age_replacement.best_age(shape, scale, *costs)) if costs else None
    horizon = max(min(scale * 5 ** min(1 / shape, 10), longest), 1.25 * (best or 0))
    mean = age_replacement.mean_life(shape, scale)
    result = PartReplacement(
        confidence=confidence,
        beta=shape,
        beta_interval=(shape, shape),
        scale=scale,
        scale_interval=(scale, scale),
        mean_life=mean,
        _horizon=horizon,
        _positions=(frozen([]), frozen([])),
    )
    if not costs:
        return result
    ages = np.unique([*np.linspace(min(best or horizon, horizon / 5) / 4, horizon, _CURVE_POINTS), best or horizon])
    columns = ages, age_replacement.failed_by(ages, shape, scale), age_replacement.cost_rate(ages, shape, scale, *costs)
    curve = tuple(AgeCost(*row) for row in np.column_stack(columns).tolist())
    cheapest = next((point for point in curve if point.time == best), None)
    return replace(
        result,
        purchase_cost=costs[0],
        failure_cost=costs[1],
        replace_at=best,
        replace_at_interval=(best, best),
        cost_rate=cheapest.cost_rate if cheapest else None,
        failed_before=cheapest.expected_failures if cheapest else None,
        run_to_failure_cost_rate=costs[1] / mean,
        cost_curve=curve,
    )


def _age_interval(
    fit: life.Fit, data: LifeData, shapes: tuple[float, float], costs: Sequence[float], confidence: float
) -> Interval:
    grid, scales = life.weibull_region(fit, data, shapes, confidence)
    factors = np.array([age_replacement.best_age(shape, 1.0, *costs) for shape in grid.tolist()])
    ages = np.where(np.isinf(factors)[:, None], math.inf, scales * np.nan_to_num(factors, posinf=1)[:, None])
    return _open_ended(ages.min(), ages.max())


def _fit_warnings(result: PartReplacement, data: LifeData, fit: life.Fit) -> Iterator[str]:
    if result.replace_at is not None and (result.beta_interval[0] or 0) <= 1:
        yield "the interval of the shape includes 1, so the parts may not wear out and the age may be due to chance"
    if data.failures < _FEW_FAILURES:
        yield f"from only {data.failures} failures, the fitted shape tends to be too high; if it is known, give --shape"
    best = life.fit_lives(data)[0]
    if best.aic < fit.aic - 4:
        yield f"the {best.family} fits these lives clearly better than the Weibull; see optdesign estimate life"


def _age_warnings(result: PartReplacement, data: LifeData) -> Iterator[str]:
    if result.replace_at is not None and result.replace_at > data.longest:
        yield f"the cheapest age exceeds the longest life observed, {data.longest:,.6g} h, so it is an extrapolation"


def _cost_warnings(result: PartReplacement) -> Iterator[str]:
    if result.failure_cost and result.purchase_cost and result.failure_cost <= result.purchase_cost:
        yield "a failure costs no more than a planned replacement; --failure-cost must include the new part"
    elif result.cost_rate and result.cost_rate > (1 - _SMALL_SAVING) * (result.run_to_failure_cost_rate or 0):
        yield f"replacing by age saves under {_SMALL_SAVING:.0%} of the cost of running to failure"
