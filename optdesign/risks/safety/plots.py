"""Ranked hazard indices, one panel an index, with the variants side by side."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from optdesign.equipment.hazard_indices import CLASSES
from optdesign.risks.safety.screening import Index, SafetyResult
from optdesign.view import plot_style as style

_MOST_BARS = 10
_TITLES = {
    "fei": "F&EI by unit",
    "fedi": "FEDI by unit",
    "psi": "PSI by stream, against the mean of its phase",
    "pri": "PRI of the process",
}
Bars = Mapping[str, Mapping[str, Index]]  # by item, then variant


def draw(result: SafetyResult, ax: Any = None) -> Any:
    """Returns the first panel."""
    cases = result._cases()
    panels: dict[str, dict[str, dict[str, Index]]] = {key: {} for key in _TITLES}
    for variant, case in cases.items():
        for kind, key, name, index in case._indices():
            if kind != "process" or key == "pri":
                panels[key].setdefault(name or variant, {})[variant] = index
    panels = {key: bars for key, bars in panels.items() if bars and (key != "pri" or len(cases) > 1)}
    if not panels:
        return _weighted_return(result, style.new_axes(ax))
    colours = dict(zip(cases, _colours(len(cases)), strict=True))
    columns = 2 if len(panels) % 2 == 0 else 1
    rows = len(panels) // columns
    axes = style.new_axes(ax, size=(5 + 3.5 * columns, 0.8 + 3.8 * rows), rows=rows, columns=columns)
    for panel, (key, bars) in zip(np.ravel(axes), panels.items(), strict=True):
        _bars(panel, key, bars, colours)
    if ax is None:
        whiskers = " Bars are nominal; whiskers run from P5 to P95." if result.samples else ""
        figure = np.ravel(axes)[0].figure
        figure.suptitle(style.plain(result.name, 90), fontweight="bold", color=style.INK)
        figure.supxlabel(f"Screening, not a hazard study.{whiskers}", fontsize=9, color=style.GREY)
    return np.ravel(axes)[0]


def _colours(count: int) -> list[Any]:
    from matplotlib import colormaps

    return list(
        style.PALETTE[:count] if count <= len(style.PALETTE) else colormaps["viridis"](np.linspace(0, 1, count))
    )


def _bars(ax: Any, key: str, bars: Bars, colours: Mapping[str, Any]) -> None:
    from matplotlib.patches import Patch

    names = list(bars)
    if key != "pri":
        names = sorted(names, key=lambda name: -max(index.value for index in bars[name].values()))[:_MOST_BARS]
    height = 0.8 / (1 if key == "pri" else len(colours))
    for row, name in enumerate(names):
        for variant, index in bars[name].items():
            middle = row if key == "pri" else row - 0.4 + height * (list(colours).index(variant) + 0.5)
            ax.barh(middle, index.value, height, color=colours[variant])
            if index.statistics and index.statistics.sd:
                ax.plot([index.statistics.p5, index.statistics.p95], [middle] * 2, "|-", color=style.INK, lw=1, ms=4)
    ax.set_yticks(range(len(names)), [style.plain(name, 28) for name in names])
    ax.set_ylim(len(names) - 0.5, -0.5)
    ax.set_xlim(left=0)
    ax.grid(visible=False, axis="y")
    style.title(ax, _TITLES[key] + (f" (highest {len(names)} of {len(bars):,})" if len(names) < len(bars) else ""))
    if key in CLASSES:
        _class_bands(ax, CLASSES[key])
    if len(colours) > 1 and key != "pri":
        handles = [Patch(color=colour, label=style.plain(name, 28)) for name, colour in colours.items()]
        ax.legend(handles=handles, fontsize=8, loc="best", framealpha=0.9, edgecolor=style.LIGHT)


def _class_bands(ax: Any, classes: Mapping[str, int]) -> None:
    end = ax.get_xlim()[1]
    edges = [*(edge for edge in classes.values() if edge < end), end]
    ax.grid(visible=False)
    for edge in edges[1:-1]:
        ax.axvline(edge, color=style.GREY, lw=0.8, ls=":", zorder=0)
    bands = zip(classes, edges, edges[1:], strict=False)
    wide = {name.replace(" ", "\n"): (low + high) / 2 for name, low, high in bands if high - low > 0.1 * end}
    top = ax.secondary_xaxis("top")
    top.set_xticks(list(wide.values()), list(wide), fontsize=7.5, color=style.GREY)
    top.tick_params(length=0)
    top.spines["top"].set_visible(False)


def _weighted_return(result: SafetyResult, ax: Any) -> Any:
    designs = sorted((each for each in result.weighted_return if each.rank), key=lambda each: each.rank or 0)
    if not (designs := designs[:_MOST_BARS]):
        return style.note(ax, "No design has a weighted return.")
    rows = np.arange(len(designs))
    ax.barh(rows - 0.2, [each.iroi for each in designs], 0.4, color=style.GREY, label="IROI")
    ax.barh(rows + 0.2, [each.weighted_return for each in designs], 0.4, color=style.BLUE, label="weighted return")
    ax.set_yticks(rows, [style.plain(each.name, 28) for each in designs])
    ax.invert_yaxis()
    ax.legend(fontsize=8)
    style.percent_axis(ax.xaxis)
    style.title(ax, f"{result.name}: weighted return")
    return ax
