"""Parts that several plots share: the histogram of a measure, and short labels for designs."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from optdesign.core.arrays import Floats
from optdesign.view import plot_style as style
from optdesign.view import words


def varying_measure(sampled: Mapping[str, Floats], *preferred: str) -> str | None:
    """The first measure that is defined in every sample and varies between them."""
    for name in (*preferred, "iroi", "profit", "anp", "availability"):
        values = sampled.get(name)
        if values is not None and np.isfinite(values).all() and np.ptp(values) > 1e-13 * np.abs(values).max():
            return name
    return None


def draw_spread(
    ax: Any,
    values: Floats,
    mean: float,
    measure: str,
    currency: str | None,
    hurdle: float | None,
    cases: str = "samples",
) -> None:
    """A histogram. For IROI and profit, the bars below the `hurdle` have another colour."""
    threshold = None if hurdle is None else {"iroi": hurdle, "profit": 0.0}.get(measure)
    edges = _edges(values, threshold)
    counts, _ = np.histogram(values, edges)
    misses = edges[1:] <= (-np.inf if threshold is None else threshold + 1e-6 * (edges[1] - edges[0]))
    colours = np.where(misses, style.ORANGE, style.BLUE).tolist()
    ax.bar(edges[:-1], counts / len(values), np.diff(edges), align="edge", color=colours, edgecolor="white", lw=0.5)
    drawn = [mean] * 2 if edges[0] <= mean <= edges[-1] else [np.nan] * 2  # a long tail can put it off the axis
    label = f"mean, {words.measure(measure, mean)}"
    ax.plot(drawn, [0, 1], transform=ax.get_xaxis_transform(), color=style.INK, linewidth=1.2, label=label)
    if threshold is not None and edges[0] - np.ptp(edges) < threshold < edges[-1] + np.ptp(edges):
        label = f"hurdle, {words.percent(hurdle)}" if measure == "iroi" else "just clears the hurdle"
        ax.axvline(threshold, color=style.RED, linestyle="--", linewidth=1.2, label=label)
    ax.set_ylim(0, 1.3 * counts.max() / len(values))
    ax.grid(False, axis="x")
    style.measure_axis(ax.xaxis, measure, currency)
    style.percent_axis(ax.yaxis, f"Share of the {cases}")
    beyond = len(values) - int(counts.sum())
    heading = f"{words.counted(beyond, 'outlier')} not drawn" if beyond else None
    ax.legend(loc="best", fontsize=9, title=heading, title_fontsize=8, edgecolor="none", framealpha=0.9)


def _edges(values: Floats, threshold: float | None) -> Floats:
    """Equal bins with an edge at `threshold`. Outliers are cut off, or all other values would share one bin."""
    p1, p99 = np.quantile(values, [0.01, 0.99])
    margin = (p99 - p1) / 2 or np.inf
    low, high = max(values.min(), p1 - margin), min(values.max(), p99 + margin)
    count = int(np.clip(np.sqrt(len(values)) * 1.2, 8, 40))
    if threshold is None or not low < threshold < high:
        return np.linspace(low, high, count + 1)
    width = (high - low) / count
    return threshold + width * np.arange(np.floor((low - threshold) / width), np.floor((high - threshold) / width) + 2)


def told_apart(designs: Sequence[str], most: int) -> tuple[str | None, list[str]]:
    """Labels of about `most` characters: one for the changes that long `designs` share, then one a design."""
    changes = [design.split("; ") for design in designs]
    shared = set.intersection(*map(set, changes)) if len(designs) > 1 and max(map(len, designs)) > most else set()
    own = [shortened([change for change in each if change not in shared], most) or "no more" for each in changes]
    if not shared:
        return None, own
    return shortened([change for change in changes[0] if change in shared], most), own


def shortened(changes: Sequence[str], most: int) -> str:
    """As many `changes` as fit in `most` characters, and a count of the others."""
    kept, length = 0, 0
    while kept < len(changes) and (not kept or length + len(changes[kept]) <= most):
        length += len(changes[kept]) + 2
        kept += 1
    rest = f"; {words.counted(len(changes) - kept, 'more change')}" if kept < len(changes) else ""
    return "; ".join(changes[:kept]) + rest
