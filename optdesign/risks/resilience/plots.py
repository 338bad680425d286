"""A resilience result: a panel for each of its parts."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from typing import Any

from optdesign.risks.resilience.result import ResilienceResult
from optdesign.risks.resilience.schema import BASE
from optdesign.view import plot_style as style
from optdesign.view import words

_MOST_BARS = 12
_MOST_VARIANTS = 10


def draw(result: ResilienceResult, ax: Any = None) -> Any:
    """Returns the first panel's axes."""
    parts = [
        (result.curve, _curve),
        (result.sensitivity, _sensitivity),
        (result.measures, _measures),
        (result.bowtie, _importance),
        (result.couplings, _couplings),
    ]
    panels = [panel for content, panel in parts if content]
    height = sum(4.4 if panel in (_curve, _couplings) else 3.0 for panel in panels)
    axes = style.new_axes(ax, size=(style.SIZE[0], height), rows=len(panels))
    axes = list(axes) if len(panels) > 1 else [axes]
    if ax is None:
        axes[0].get_gridspec().set_height_ratios([1.5 if panel in (_curve, _couplings) else 1 for panel in panels])
    for panel, each in zip(panels, axes, strict=True):
        panel(result, each)
    return axes[0]


def _curve(result: ResilienceResult, ax: Any) -> None:
    times, values = [point.time for point in result.curve], [point.resilience for point in result.curve]
    lowest = f"{words.percent(result.minimum)} at {result.minimum_time:g} h"
    ax.fill_between(times, values, 1, color=style.BLUE, alpha=0.1, linewidth=0)
    ax.plot(times, values, color=style.BLUE, linewidth=2.2, label=f"{BASE}: {lowest}", zorder=3)
    ax.plot(result.minimum_time, result.minimum, "o", color=style.BLUE, zorder=3)
    looks = itertools.product(("--", "-."), style.PALETTE[1:6])
    for variant, (dashes, colour) in zip(result.variants[:_MOST_VARIANTS], looks, strict=False):
        ax.plot(times, variant.resilience, dashes, color=colour, linewidth=1.4, label=style.plain(variant.name, 40))
    ax.axhline(result.recovery_level, color=style.GREY, linewidth=0.9, linestyle=":", label="recovery level")
    if result.duration is not None and result.duration < times[-1]:
        ax.axvline(result.duration, color=style.GREY, linewidth=0.9, label="the stress ends")
    ax.set(xlim=(0, times[-1]), ylim=(0, 1.02), xlabel="Hours from the start of the disruption")
    style.percent_axis(ax.yaxis, "Probability of working well")
    more = len(result.variants) - _MOST_VARIANTS
    ax.legend(loc="lower right", fontsize=8, title=f"{more} more variants not drawn" if more > 0 else None)
    style.title(ax, result.name)


def _label_rows(ax: Any, names: Sequence[str]) -> None:
    ax.set_yticks(range(len(names)), [style.plain(name, 30) for name in names])
    ax.set_ylim(len(names) - 0.4, -0.6)
    ax.grid(axis="y", visible=False)


def _sensitivity(result: ResilienceResult, ax: Any) -> None:
    names = list(dict.fromkeys(row.attribute for row in result.sensitivity))
    area = result.area_lost or 0.0
    for held, colour, shift in (("low", style.RED, -0.18), ("high", style.GREEN, 0.18)):
        rows = [row for row in result.sensitivity if row.held == held]
        positions = [names.index(row.attribute) + shift for row in rows]
        changes = [(row.area_lost or 0) - area for row in rows]
        bars = ax.barh(positions, changes, 0.34, left=area, color=colour, label=f"held {held}")
        ax.bar_label(bars, [f"minimum {words.percent(row.minimum, 0)}" for row in rows], padding=3, fontsize=8)
    ax.axvline(area, color=style.INK, linewidth=0.9)
    _label_rows(ax, names)
    ax.use_sticky_edges = False
    ax.margins(x=0.2)
    ax.set_xticks([tick for tick in ax.get_xticks() if 0 <= tick <= ax.get_xlim()[1]])
    ax.set_xlabel(f"Area lost up to {result.horizon:g} h (hours)")
    ax.legend(loc="upper right", fontsize=8, ncols=2)
    style.title(ax, "Sensitivity")


def _measures(result: ResilienceResult, ax: Any) -> None:
    rows = result.measures[:_MOST_BARS]
    colours = [style.GREEN if row.clears_hurdle else style.GREY for row in rows]
    bars = ax.barh(range(len(rows)), [row.delta_anp for row in rows], 0.6, color=colours)
    labels = ["no capital" if row.iroi is None else f"IROI {words.percent(row.iroi, 0)}" for row in rows]
    ax.bar_label(bars, labels, padding=3, fontsize=8)
    _label_rows(ax, [row.name for row in rows])
    ax.margins(x=0.15)
    style.money_axis(ax.xaxis, words.MEASURE_NAMES["delta_anp"], result.currency)
    style.title(ax, "Measures by IROI; those in green clear the hurdle")


def _importance(result: ResilienceResult, ax: Any) -> None:
    assert result.bowtie is not None
    rows = result.bowtie.importance[:_MOST_BARS]
    ax.barh(range(len(rows)), [row.criticality or 0.0 for row in rows], 0.6, color=style.BLUE)
    _label_rows(ax, [row.event for row in rows])
    style.percent_axis(ax.xaxis, "Criticality importance")
    style.title(ax, f"Basic events behind {result.bowtie.top}")


def _couplings(result: ResilienceResult, ax: Any) -> None:
    rule, rows = result.screening, result.couplings[:_MOST_BARS]
    assert rule is not None
    errors = [
        [row.variability - row.variability_low for row in rows],
        [row.variability_high - row.variability for row in rows],
    ]
    colours = [style.RED if row.critical else style.SKY for row in rows]
    ax.barh(range(len(rows)), [row.variability for row in rows], 0.6, xerr=errors, color=colours, ecolor=style.INK)
    ax.axvline(rule.threshold, color=style.INK, linewidth=0.9, linestyle="--", label="threshold")
    _label_rows(ax, [row.name for row in rows])
    ax.set_xlabel(f"The {100 * rule.percentile:g}% quantile of variability, with its 95% interval")
    ax.legend(loc="lower right", fontsize=8)
    style.title(ax, "The most variable couplings")
