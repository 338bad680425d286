"""Plots: prior and posterior, the Weibull probability plot, cumulative failures, and the cost of replacement."""

from __future__ import annotations

import datetime
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib import dates, ticker
from scipy import special

from optdesign.estimation.age_replacement import failed_by
from optdesign.view import plot_style as style
from optdesign.view.words import counted, figure

if TYPE_CHECKING:
    from optdesign.estimation.life_study import LifeEstimate
    from optdesign.estimation.log_study import LogEstimate
    from optdesign.estimation.part_replacement import PartReplacement
    from optdesign.estimation.rates import RateEstimate
    from optdesign.estimation.replacement import ReplacementResult

_SHARES = np.array([1e-5, 1e-4, 0.001, 0.01, 0.02, 0.05, 0.1, 0.2, 0.3, 0.5, 0.7, 0.9, 0.99, 0.9999])
_MOST_POINTS = 2_000
_MOST_LINES = 6


def _log_axis(ax: Any, label: str, low: float, high: float) -> None:
    ax.set(xscale="log", xlim=(low, high), xlabel=label)
    if high / low < 4:
        ax.xaxis.set_major_locator(ticker.MaxNLocator(6))
    else:
        ax.xaxis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5) if high / low < 2_000 else (1,)))
    ax.xaxis.set_major_formatter(ticker.FuncFormatter(lambda value, _: f"{value:,.10g}"))
    ax.xaxis.set_minor_formatter(ticker.NullFormatter())


def draw_rate(result: RateEstimate, ax: Any = None) -> Any:
    """Cumulative distributions, because the density of a vague prior is too flat to see beside the posterior's."""
    ax = style.new_axes(ax)
    curves = [("Prior", result.prior, style.GREY), ("Posterior", result, style.BLUE)]
    known = [gamma for _, gamma, _ in curves if gamma]
    low = min(max(gamma.p5, gamma.mean / 1_000) for gamma in known) / 2
    high = 2 * max(max(gamma.p95, gamma.mean) for gamma in known)
    rates = np.union1d(np.geomspace(low, high, 400), np.linspace(0.8 * result.p5, 1.2 * result.p95, 400).clip(low))
    for name, gamma, colour in curves:
        if gamma:
            shares = special.gammainc(gamma.shape, gamma.rate * rates)
            ax.plot(rates, shares, color=colour, label=f"{name}, mean {figure(gamma.mean, 3)} /yr")
    ax.axvspan(max(result.p5, low), result.p95, color=style.SKY, alpha=0.2, linewidth=0, label="Posterior, P5 to P95")
    _log_axis(ax, "Failures per year of running", low, high)
    style.percent_axis(ax.yaxis, "Probability that the rate is lower")
    style.title(ax, f"The failure rate after {counted(result.failures, 'failure')} in {result.exposure:,.4g} years")
    ax.legend(frameon=False, loc="upper left")
    return ax


def _on_weibull_paper(shares: Any) -> Any:
    return np.log(-np.log1p(-np.clip(shares, 1e-15, 1 - 1e-15)))


def draw_life(result: LifeEstimate, ax: Any = None) -> Any:
    """A probability plot on Weibull paper, where a Weibull or exponential fit is a straight line."""
    ax = style.new_axes(ax)
    times, shares = result._positions
    heights = _on_weibull_paper(shares)
    # Thin the crowded middle, and keep the tails.
    kept = np.unique(
        np.searchsorted(heights, np.linspace(heights[0], heights[-1], _MOST_POINTS)).clip(0, len(times) - 1)
    )
    margin = max(1.1, (times[-1] / times[0]) ** 0.15)
    grid = np.geomspace(times[0] / margin, times[-1] * margin, 300)
    for index, (fit, colour) in enumerate(zip(result.fits, style.PALETTE, strict=False)):
        label = f"{fit.family}, AIC {fit.aic:,.1f}"
        ax.plot(grid, _on_weibull_paper(fit.failed_by(grid)), color=colour, linewidth=1 if index else 2.4, label=label)
    ax.plot(times[kept], heights[kept], "o", color=style.INK, markersize=4, label="observed")
    _log_axis(ax, "Hours", grid[0], grid[-1])
    ax.set_yticks(_on_weibull_paper(_SHARES), [f"{100 * share:g}%" for share in _SHARES])
    ax.set(ylim=(heights[0] - 0.6, heights[-1] + 0.6), ylabel=f"Share {'repaired' if result.repairs else 'failed'}")
    seen = counted(result.failures, "repair" if result.repairs else "failure")
    style.title(ax, f"Probability plot: {seen}, {result.censored:,} censored")
    ax.legend(frameon=False, loc="lower right", fontsize=9)
    return ax


def draw_log(result: LogEstimate, ax: Any = None) -> Any:
    """Cumulative failures. A constant rate gives a straight line, and a rising rate bends it upward."""
    ax = style.new_axes(ax)
    assets = sorted(result.assets, key=lambda asset: -asset.failures)[:_MOST_LINES]
    for asset, colour in zip(assets, style.PALETTE, strict=False):
        first, last = (datetime.date.fromisoformat(day) for day in (asset.start, asset.end))
        days = np.array([first.toordinal(), *asset._days, last.toordinal() + 1]) - first.toordinal()
        moments = np.datetime64(first) + (1_440 * days).astype("timedelta64[m]")
        trend = f", {asset.trend}" if asset.trend in ("rising", "falling") else ""
        label = f"{style.plain(asset.asset, 30)}: {figure(asset.mean, 3)} /yr{trend}"
        ax.step(moments, [*range(asset.failures + 1), asset.failures], where="post", color=colour, label=label)
    locator = dates.AutoDateLocator(minticks=3)
    ax.xaxis.set(major_locator=locator, major_formatter=dates.ConciseDateFormatter(locator))
    ax.yaxis.set_major_locator(ticker.MaxNLocator(integer=True))
    ax.set_ylabel("Cumulative failures")
    part = f": the {len(assets)} of {len(result.assets):,} with the most" if len(assets) < len(result.assets) else ""
    style.title(ax, f"Failures over time{part}")
    ax.legend(frameon=False, loc="upper left", fontsize=9)
    return ax


def draw_replacement(result: ReplacementResult, ax: Any = None) -> Any:
    panels = (_cost_panel, _failure_panel) if result.cost_curve else (_failure_panel,)
    heading = f"Crow-AMSAA fit to {counted(result.failures, 'failure')}"
    return style.draw_panels(ax, [partial(panel, result) for panel in panels], heading)


def _failure_panel(result: ReplacementResult, ax: Any) -> None:
    ahead = [failure for failure in result.next_failures if failure.time <= 5 * result.end]
    times = np.linspace(0, ahead[-1].time if ahead else result.end, 200)
    ax.plot(times, (times / result.scale) ** result.beta, color=style.BLUE, label="Fit")
    ax.plot(*np.transpose(result.history), "o", color=style.INK, markersize=4, label="Observed")
    if ahead:
        numbers = [(failure.time / result.scale) ** result.beta for failure in ahead]
        label = f"Next, with {result.confidence * 100:g}% intervals"
        ax.plot([failure.time for failure in ahead], numbers, "o", color=style.ORANGE, markersize=4, label=label)
        early, late = np.minimum(np.array([failure.interval for failure in ahead]), 6 * result.end).T
        ax.hlines(numbers, early, late, color=style.ORANGE, linewidth=1)
    ax.yaxis.set_major_locator(ticker.MaxNLocator(integer=True))
    ax.set_ylabel("Cumulative failures" + ", mean per machine" * (len(result.machines) > 1))
    _finish_panel(result, ax, f"Beta is {figure(result.beta, 3)}")


def _cost_panel(result: ReplacementResult, ax: Any) -> None:
    _finish_panel(result, ax, _draw_costs(result, ax))


def _draw_costs(result: ReplacementResult | PartReplacement, ax: Any) -> str:
    """Draw the cost curve, and return its heading."""
    times, _, rates = np.transpose(result.cost_curve)
    ax.plot(times, rates, color=style.BLUE)
    heading = "Replacing never pays, by this fit"
    if result.replace_at is not None:
        ax.plot(result.replace_at, result.cost_rate, "o", color=style.RED, label="Cheapest age")
        heading = f"Cheapest to replace at {figure(result.replace_at)} h"
    low, high = result.replace_at_interval or (None, None)
    if low is not None and low != high and low < times[-1]:
        label = f"{result.confidence * 100:g}% interval of that age"
        ax.axvspan(low, min(high or np.inf, times[-1]), color=style.RED, alpha=0.08, linewidth=0, label=label)
    ax.set_xlim(right=times[-1])
    ax.set_ylim(top=min(1.05 * rates.max(), 4 * rates.min()))
    style.money_axis(ax.yaxis, "Cost per hour of life")
    return heading


def _finish_panel(result: ReplacementResult, ax: Any, heading: str) -> None:
    ax.axvline(result.end, color=style.GREY, linestyle="--", linewidth=1, label="End of observation")
    ax.set_xlim(left=0)
    ax.set_ylim(bottom=0)
    style.money_axis(ax.xaxis, "Cumulative running hours")
    style.title(ax, heading)
    ax.legend(fontsize=8)


def draw_part_replacement(result: PartReplacement, ax: Any = None) -> Any:
    panels = (_part_cost_panel, _part_life_panel) if result.cost_curve else (_part_life_panel,)
    return style.draw_panels(ax, [partial(panel, result) for panel in panels], "Replacing a part by its age")


def _part_cost_panel(result: PartReplacement, ax: Any) -> None:
    heading = _draw_costs(result, ax)
    if rate := result.run_to_failure_cost_rate:
        ax.axhline(rate, color=style.GREY, linestyle="--", linewidth=1, label="Run to failure")
    _finish_part_panel(ax, "Age at replacement, h", heading)


def _part_life_panel(result: PartReplacement, ax: Any) -> None:
    ages = np.linspace(0, result._horizon, 200)[1:]
    ax.plot(ages, failed_by(ages, result.beta, result.scale), color=style.BLUE, label="Weibull")
    if len(result._positions[0]):
        ax.plot(*result._positions, "o", color=style.INK, markersize=4, label="Observed")
    style.percent_axis(ax.yaxis, "Share failed")
    _finish_part_panel(ax, "Age, h", f"The shape is {figure(result.beta, 3)}")


def _finish_part_panel(ax: Any, label: str, heading: str) -> None:
    ax.set_xlim(left=0)
    ax.set_ylim(bottom=0)
    style.money_axis(ax.xaxis, label)
    style.title(ax, heading)
    if ax.get_legend_handles_labels()[0]:
        ax.legend(fontsize=8)
