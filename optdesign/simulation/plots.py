"""Plot a simulation: output by year, the exceedance curve of availability, criticality and the tanks' levels."""

from __future__ import annotations

import functools
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from matplotlib.ticker import MaxNLocator

from optdesign.model.choice import hours_or_days
from optdesign.simulation.result import Item, SimulateResult
from optdesign.simulation.text import item_label, span
from optdesign.view import plot_style as style
from optdesign.view import words

_MOST_BARS = 10
_MOST_POINTS = 60  # of a tank's level; more would hide the single outages


def draw(result: SimulateResult, ax: Any = None) -> Any:
    """On a new figure, every panel. On given axes, as many as fit: years, stages, units, modes, then tanks."""
    if not result.runs:
        return style.note(np.ravel(style.new_axes(ax, columns=np.size(ax)))[0], "No run finished.")
    panels: list[Callable[[Any], object]] = [functools.partial(draw_years, result)]
    panels += (functools.partial(_draw_criticality, result, level=level) for level in _informative_levels(result))
    if result.tanks:
        panels.append(functools.partial(draw_tank_levels, result))
    if ax is None:
        if len(panels) % 2:
            panels.insert(1, functools.partial(_draw_exceedance, result))
        axes = style.new_axes(size=(12.5, 2.3 * len(panels)), rows=len(panels) // 2, columns=2)
        axes[0].figure.suptitle(style.plain(result.name, 80), x=0.01, ha="left", fontsize=12, color=style.GREY)
    else:
        axes = np.ravel(style.new_axes(ax, columns=np.size(ax)))
    for panel, own in zip(panels, axes, strict=False):
        panel(own)
    return axes[0]


def _informative_levels(result: SimulateResult) -> list[str]:
    """The levels (stages, units, modes) that do not just repeat the level above."""
    stages, units, modes = result.criticality
    is_informative = {"stages": len(stages) > 1, "units": len(units) > len(stages), "modes": any(m.mode for m in modes)}
    return [level for level in is_informative if is_informative[level]] or ["stages"]


def draw_years(result: SimulateResult, ax: Any) -> Any:
    years, means, errors = np.array([(y.year, y.availability, y.standard_error) for y in result.by_year]).T
    ax.errorbar(
        years,
        means,
        [np.minimum(1.96 * errors, means), np.minimum(1.96 * errors, 1 - means)],
        color=style.BLUE,
        marker="o" if len(years) <= 40 else "",
        markersize=4,
        elinewidth=0.9,
        label=f"Mean of {result.runs:,} runs, with its 95% interval",
    )
    if not np.isnan(result.long_run_availability):
        label = "Markov model, mean of these years"
        ax.axhline(result.long_run_availability, color=style.GREY, linestyle="--", label=label)
    if result.target is not None:
        ax.axhline(result.target, color=style.RED, linestyle=":", label="Target")
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    ax.set_xlim(0.5, len(years) + 0.5)
    ax.set_xlabel("Year")
    style.percent_axis(ax.yaxis, "Availability")
    style.title(ax, "Output by year")
    ax.legend(fontsize=8)
    return ax


def draw_tank_levels(result: SimulateResult, ax: Any) -> Any:
    assert result.tank_levels is not None
    years, *levels = result.tank_levels[:_MOST_POINTS].T
    for tank, level, _ in zip(result.tanks, levels, style.PALETTE, strict=False):
        ax.plot(years, level, linewidth=1.1, label=f"{style.plain(tank.tank, 30)} ({hours_or_days(tank.size)})")
    ax.set_xlim(0, years[-1])
    ax.set_ylim(np.array([-0.03, 1.05]) * max(tank.size for tank in result.tanks))
    ax.set_xlabel("Years, at the highest rate of demand")
    ax.set_ylabel("Level, in hours of full output")
    style.title(ax, "Tank levels in the first run")
    ax.legend(fontsize=8, loc="upper center", bbox_to_anchor=(0.5, -0.14), ncols=3, frameon=False)
    return ax


def _draw_exceedance(result: SimulateResult, ax: Any) -> None:
    shares = np.linspace(0, 1, 501)[1:]
    ax.plot(np.quantile(result.sampled["availability"], shares, method="inverted_cdf"), 1 - shares, color=style.BLUE)
    if result.target is not None:
        label = f"Target, met in {words.probability(result.target_odds)}"
        ax.axvline(result.target, color=style.RED, linestyle=":", label=label)
        ax.legend(fontsize=8)
    style.percent_axis(ax.xaxis, f"Availability over {span(result.years)}")
    style.percent_axis(ax.yaxis, "Runs that reach it")
    style.title(ax, "Probability of reaching an availability")


def _draw_criticality(result: SimulateResult, ax: Any, level: str) -> None:
    items: Sequence[Item] = getattr(result.criticality, level)
    shown, has_stages = items[:_MOST_BARS], len(result.criticality.stages) > 1
    # Without repair a long series almost surely fails, so every importance is tiny. Rescale to show their order.
    largest = max(item.birnbaum or 0.0 for item in items)
    scale = largest if 0 < largest < 0.1 else 1.0
    birnbaum = f"Birnbaum at {span(result.importance_at)}" + (f" (100% is {scale:.2g})" if scale < 1 else "")
    indices = np.arange(len(shown))
    for offset, label, color, values in (
        (-0.27, "Share of stops", style.BLUE, [item.downing_index or 0.0 for item in shown]),
        (0.0, "Share of lost output", style.ORANGE, [item.loss_share or 0.0 for item in shown]),
        (0.27, birnbaum, style.GREY, [(item.birnbaum or 0.0) / scale for item in shown]),
    ):
        ax.barh(indices + offset, values, 0.26, color=color, label=label)
    ax.set_yticks(indices, [style.plain(item_label(item, with_stage=has_stages), 30, lines=2) for item in shown])
    ax.set_ylim(max(len(shown), 3) - 0.4, -0.6)
    ax.set_xlim(left=0)
    ax.grid(False, axis="y")
    style.percent_axis(ax.xaxis)
    style.title(ax, f"Critical {level}" + (f": the first {len(shown)} of {len(items):,}" if items != shown else ""))
    ax.legend(fontsize=8, loc="upper center", bbox_to_anchor=(0.4, -0.07), ncols=3, frameon=False, columnspacing=1)
