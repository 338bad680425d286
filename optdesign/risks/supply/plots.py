"""Each pathway's lost sales: the range from P5 to P95, the mean and the mode."""

from __future__ import annotations

from typing import Any

import numpy as np

from optdesign.risks.supply.study import SupplyResult
from optdesign.view import plot_style as style
from optdesign.view import words

_MOST_SHOWN = 20


def draw(result: SupplyResult, ax: Any = None) -> Any:
    shown = sorted(result.pathways, key=lambda pathway: pathway.statistics["lost_sales"].mean or 0.0)[:_MOST_SHOWN]
    ax = style.new_axes(ax, size=(style.SIZE[0], 2.2 + 0.55 * len(shown)))
    years = [("Average year", style.SKY, [pathway.statistics for pathway in shown])]
    if single := [pathway.single_year for pathway in shown if pathway.single_year]:
        years.append(("Single year", style.ORANGE, single))
    rows, height = np.arange(len(shown)), 0.6 / len(years)
    handles = []
    for index, (label, colour, spreads) in enumerate(years):
        at = rows + (index - (len(years) - 1) / 2) * 1.1 * height
        low, high, mean, mode = (
            np.array([getattr(each["lost_sales"], key) for each in spreads], float)
            for key in ("p5", "p95", "mean", "mode")
        )
        handles.append(ax.barh(at, high - low, height, low, color=colour, label=f"{label}, P5 to P95"))
        marks = [
            *ax.plot(mean, at, "D", color=style.INK, markersize=5, label="Mean", clip_on=False),
            *ax.plot(mode, at, "|", color=style.INK, markersize=12, label="Mode", clip_on=False),
        ]
    labels = [
        f"{style.plain(pathway.name, 32)}\n"
        f"loses {words.figure(100 * (pathway.statistics['feed_disruption'].mean or 0.0), 3)}% of its feed"
        for pathway in shown
    ]
    ax.set_yticks(rows, labels)
    ax.set_ylim(len(shown) - 0.4, -0.6)
    ax.use_sticky_edges = False
    ax.set_xlim(left=0)
    ax.grid(False, axis="y")
    ax.locator_params(axis="x", nbins=6)
    style.money_axis(ax.xaxis, "Lost sales a year", result.currency)
    left_out = f" (the {len(shown)} lowest of {len(result.pathways):,})" if len(shown) < len(result.pathways) else ""
    style.title(ax, f"{result.name}: sales lost to pipeline shutdowns{left_out}")
    ax.legend(handles=[*handles, *marks], fontsize=9, loc="best", edgecolor=style.LIGHT)
    return ax
