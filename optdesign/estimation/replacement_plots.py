"""A machine's failures beside their fit, and the cost of replacing it at each age."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np
from matplotlib.ticker import MaxNLocator

from optdesign.estimation.replacement_study import ReplacementResult
from optdesign.view import plot_style as style
from optdesign.view import words

_AGE = "Cumulative running hours"


def draw(result: ReplacementResult, ax: Any = None) -> Any:
    panels = (_costs, _failures) if result.cost_curve else (_failures,)
    heading = f"Crow-AMSAA fit to {words.counted(result.failures, 'failure')}"
    return style.draw_panels(ax, [partial(panel, result) for panel in panels], heading)


def _failures(result: ReplacementResult, ax: Any) -> None:
    ahead = [failure for failure in result.next_failures if failure.time <= 5 * result.end]
    times = np.linspace(0, ahead[-1].time if ahead else result.end, 200)
    ax.plot(times, result.failures * (times / result.end) ** result.beta, color=style.BLUE, label="Fit")
    ax.plot(*np.transpose(result.history), "o", color=style.INK, markersize=4, label="Observed")
    if ahead:
        numbers = [failure.number for failure in ahead]
        label = f"Next, with {result.confidence * 100:g}% intervals"
        ax.plot([failure.time for failure in ahead], numbers, "o", color=style.ORANGE, markersize=4, label=label)
        early, late = np.minimum(np.array([failure.interval for failure in ahead]), 6 * result.end).T
        ax.hlines(numbers, early, late, color=style.ORANGE, linewidth=1)
    ax.yaxis.set_major_locator(MaxNLocator(integer=True))
    ax.set_ylabel("Failures so far")
    _finish(result, ax, f"Beta is {words.figure(result.beta, 3)}")


def _costs(result: ReplacementResult, ax: Any) -> None:
    times, _, rates = np.transpose(result.cost_curve)
    ax.plot(times, rates, color=style.BLUE)
    heading = "Replacing never pays, by this fit"
    if result.replace_at is not None:
        ax.plot(result.replace_at, result.cost_rate, "o", color=style.RED, label="Cheapest age")
        heading = f"Cheapest to replace at {words.figure(result.replace_at)} h"
    low, high = result.replace_at_interval or (None, None)
    if low is not None and low < times[-1]:
        label = f"{result.confidence * 100:g}% interval of that age"
        ax.axvspan(low, min(high or np.inf, times[-1]), color=style.RED, alpha=0.08, linewidth=0, label=label)
    ax.set_xlim(right=times[-1])
    ax.set_ylim(top=min(1.05 * rates.max(), 4 * rates.min()))
    style.money_axis(ax.yaxis, "Cost per hour of life")
    _finish(result, ax, heading)


def _finish(result: ReplacementResult, ax: Any, heading: str) -> None:
    ax.axvline(result.end, color=style.GREY, linestyle="--", linewidth=1, label="End of observation")
    ax.set_xlim(left=0)
    ax.set_ylim(bottom=0)
    style.money_axis(ax.xaxis, _AGE)
    style.title(ax, heading)
    ax.legend(fontsize=8)
