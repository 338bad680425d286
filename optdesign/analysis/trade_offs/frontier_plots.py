"""The investment ladder against the hurdle, and the Pareto set."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.ticker import FuncFormatter, LogLocator, NullLocator

from optdesign.analysis.trade_offs.frontier import FrontierResult, Step
from optdesign.view import plot_style as style
from optdesign.view import words

_MOST_MARKED = 60
_MOST_NUMBERED = 12
_PALE_BLUE = "#BBD9EC"


def draw(result: FrontierResult, ax: Any = None) -> Any:
    """The ladder and the Pareto set side by side. A single given `ax` gets the first panel only."""
    panels = [
        functools.partial(_titled, panel, heading, result)
        for panel, heading, has_data in (
            (draw_ladder, "Marginal return of each step", len(result.ladder) > 1),
            (_draw_pareto, _pareto_heading(result), result.pareto),
        )
        if has_data
    ]
    why = "Stopped before anything was proven." if result.stopped else "No design meets the constraints."
    return style.draw_panels(ax, panels or [functools.partial(style.note, text=why)], result.name)


def _titled(panel: Any, heading: str, result: FrontierResult, ax: Any) -> None:
    panel(result, ax)
    style.title(ax, heading)


def _pareto_heading(result: FrontierResult) -> str:
    count = len(result.pareto)
    return "Pareto set: " + (words.counted(count, "design") if result.pareto_complete else f"{count:,} of its designs")


def steps_drawn(result: FrontierResult) -> Sequence[Step]:
    """Omits the costly last steps that earn almost nothing, which would squeeze the others into a corner."""
    least = max(result.hurdle or 0.0, 0.01) / 5
    significant = (step.step for step in result.ladder[1:] if (step.marginal_iroi or 0.0) >= least)
    return result.ladder[1 : max([(result.stop_at or 0) + 1, *significant]) + 1]


def draw_ladder(result: FrontierResult, ax: Any) -> None:
    """Each step is as wide as its capital and as high as its own return."""
    steps, hurdle, stop_at = steps_drawn(result), result.hurdle or 0.0, result.stop_at or 0
    edges = np.array([0.0, *(step.delta_tci for step in steps)])
    returns = np.array([step.marginal_iroi for step in steps], dtype=float)
    floor = _scale_returns(ax, returns, hurdle)
    for part, fill, line, label in (
        (slice(0, stop_at), _PALE_BLUE, style.BLUE, "steps to take"),
        (slice(stop_at, len(steps)), style.LIGHT, style.GREY, "steps to skip"),
    ):
        if len(heights := returns[part]):
            ends = edges[part.start : part.stop + 1]
            ax.stairs(heights, ends, baseline=floor, fill=True, color=fill, label=label)
            ax.stairs(heights, ends, baseline=None, color=line, linewidth=1.6, zorder=3)
            if len(steps) <= _MOST_MARKED:
                ax.vlines(ends[1:-1], floor, np.minimum(heights[1:], heights[:-1]), color="white", linewidth=0.8)
                ax.plot((ends[1:] + ends[:-1]) / 2, heights, "o", color=line, markersize=4, zorder=4, clip_on=False)
    ax.axhline(hurdle, color=style.RED, linestyle="--", linewidth=1.2, label=f"hurdle, {words.percent(hurdle)}")
    ax.set_xlim(-0.015 * edges[-1], 1.015 * edges[-1])
    if len(steps) <= _MOST_NUMBERED:
        _number_steps(ax, steps, (edges[1:] + edges[:-1]) / 2, returns)
    style.money_axis(ax.xaxis, "Added capital so far", result.currency)
    left_out = len(result.ladder) - 1 - len(steps)
    heading = f"{words.counted(left_out, 'lower-return step')} not drawn" if left_out else None
    ax.legend(loc="upper right", fontsize=9, title=heading, title_fontsize=8, edgecolor="none")


def _scale_returns(ax: Any, returns: Any, hurdle: float) -> float:
    """Choose a linear or logarithmic axis, and return the baseline of the bars."""
    low, high = min(returns.min(), hurdle or np.inf), max(returns.max(), hurdle)
    if low <= 0 or high < 12 * low or not hurdle:
        style.percent_axis(ax.yaxis, "Return on the step")
        ax.set_ylim(min(0.0, 1.1 * low), 1.35 * high or 0.01)
        return 0.0
    ax.set_yscale("log")
    ax.set_ylim(low / 2, high * 2)
    ax.yaxis.set_major_locator(LogLocator(subs=(1, 3) if high < 3e3 * low else (1,)))
    ax.yaxis.set_minor_locator(NullLocator())
    ax.yaxis.set_major_formatter(FuncFormatter(lambda share, _: f"{100 * share:,.8g}%"))
    ax.set_ylabel("Return on the step (log scale)")
    return float(low / 2)


def _number_steps(ax: Any, steps: Sequence[Step], middles: Any, returns: Any) -> None:
    """Steps whose marks nearly coincide share a label."""
    positions = (ax.transScale + ax.transLimits).transform(np.column_stack([middles, returns]))
    groups: list[list[int]] = []
    for index, position in enumerate(positions):
        if groups and (np.abs(position - positions[groups[-1][0]]) < 0.055).all():
            groups[-1].append(index)
        else:
            groups.append([index])
    for first, *rest in groups:
        label = f"{steps[first].step}" + (f"–{steps[rest[-1]].step}" if rest else "")
        point = (middles[first], returns[first])
        ax.annotate(label, point, (4, 4), textcoords="offset points", fontsize=9, color=style.INK)


def _draw_pareto(result: FrontierResult, ax: Any) -> None:
    spend = np.array([point.resource if result.resource else point.delta_tci for point in result.pareto], dtype=float)
    gained = np.array([getattr(point, result.measure) for point in result.pareto], dtype=float)
    if result.pareto_complete:  # in a complete set, spending between two points buys nothing
        ax.step(spend, gained, where="post", color=style.BLUE, linewidth=1.2)
    if len(spend) <= _MOST_MARKED or not result.pareto_complete:
        ax.plot(spend, gained, "o", color=style.BLUE, markersize=4)
    if result.stop_at is not None and not result.resource:
        last = result.ladder[result.stop_at]
        label = f"where to stop: step {last.step}" if last.step else "the base: no step clears the hurdle"
        ax.plot(last.delta_tci, last.availability, "D", color=style.RED, markersize=7, label=label)
        ax.legend(loc="lower right", fontsize=9, edgecolor="none")
    if len(spend) == 1:
        ax.set_xticks(spend)
        value = words.measure(result.measure, float(gained[0]))
        ax.annotate(value, (spend[0], gained[0]), (8, 0), textcoords="offset points", va="center")
    if result.resource:
        ax.set_xlabel(style.plain(f"{result.resource}, in all"))
    else:
        style.measure_axis(ax.xaxis, "delta_tci", result.currency)
    style.measure_axis(ax.yaxis, result.measure, result.currency)
    if result.measure == "availability":
        ax.set_ylim(top=min(ax.get_ylim()[1], 1 + 0.02 * np.ptp(gained)))
