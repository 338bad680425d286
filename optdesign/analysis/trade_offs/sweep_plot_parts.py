"""The axes and the legend of a sweep's plot."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize, to_rgba
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, NullLocator
from matplotlib.transforms import ScaledTranslation

from optdesign.analysis.trade_offs.sweep import SweepResult
from optdesign.core.arrays import Floats, Ints
from optdesign.view import plot_style as style
from optdesign.view import words
from optdesign.view.plot_parts import told_apart

_COLOURS = [to_rgba(colour) for colour in style.PALETTE]
_COLOURS += [tuple(0.55 + 0.45 * part for part in colour) for colour in _COLOURS]  # type: ignore[misc]
_LINE = 100  # characters of a legend
_MOST_TICKS = 9


@dataclass(frozen=True)
class Scale:
    """Where a path's values stand on an axis: numbers at their values, anything else in a row."""

    path: str
    unit: str
    currency: str | None
    ranks: Ints  # of each value as it was listed, in `places`
    places: Floats  # rising
    names: Sequence[str] | None  # where the places are not the values

    @classmethod
    def of(cls, result: SweepResult, path: str, *, cells: bool) -> Scale:
        """`cells` must be alike in size, so uneven numbers stand in a row too."""
        values, unit = result.axes[path], result.units[path]
        ranks, names = np.arange(len(values)), [words.setting(value, unit, 4) for value in values]
        if all(isinstance(value, int | float) and not isinstance(value, bool) for value in values):
            indices, first, ranks = np.unique(np.array(values, dtype=float), return_index=True, return_inverse=True)
            is_count = all(isinstance(value, int) for value in values)
            if len(indices) > 1 and not is_count and (not cells or _is_even(indices)):
                return cls(path, unit, result.currency, ranks, indices, None)
            names = [names[index] for index in first]
        return cls(path, unit, result.currency, ranks, np.arange(len(names), dtype=float), names)

    @property
    def is_numeric(self) -> bool:
        return self.names is None

    def edges(self) -> Floats:
        half = (self.places[1] - self.places[0]) / 2 if len(self.places) > 1 else 0.5
        return np.append(self.places - half, self.places[-1] + half)

    def label(self, axis: Any) -> None:
        unit = {"share": None, "money": self.currency}.get(self.unit, self.unit) if self.is_numeric else None
        axis.set_label_text(style.plain(f"{self.path} ({unit})" if unit else self.path, 56))
        is_level = axis is axis.axes.xaxis
        if self.names is not None:
            every = math.ceil(len(self.names) / _MOST_TICKS)
            names = self.names[::every]
            room = max(10, 80 // len(names)) if is_level else 20
            axis.set_ticks(self.places[::every], [style.plain(name, room) for name in names])
            axis.axes.margins(**{"x" if is_level else "y": 0.1})
        elif 0 < 100 * self.places[0] <= self.places[-1] and not _is_even(self.places):
            axis.axes.set_xscale("log")
            axis.set_minor_locator(NullLocator())
            axis.set_major_formatter(FuncFormatter(lambda value, _: words.setting(float(value), self.unit)))
        elif self.unit == "share":
            style.percent_axis(axis)
        else:
            style.money_axis(axis)


def _is_even(indices: Floats) -> bool:
    return bool(np.allclose(np.diff(indices), indices[1] - indices[0], rtol=1e-6, atol=0))


class DesignKey:
    """A number and a colour for each design. Where they are too many to tell apart, colour shows their capital."""

    def __init__(self, result: SweepResult) -> None:
        found = [*(point["design"] for point in result.points), *(s for even in result.break_evens for s in even[2:])]
        if len(set(found)) > len(_COLOURS):  # leave out those that win only between two points
            found = found[: len(result.points)]
        self.designs = {design: number for number, design in enumerate(dict.fromkeys(filter(None, found)), 1)}
        self.is_listed = len(self.designs) <= len(_COLOURS)
        self.colours = dict(zip(self.designs, _COLOURS, strict=False))
        self.currency = result.currency
        solved = [point for point in result.points if point["design"]]
        self.measure = "delta_tci" if len({point["delta_tci"] for point in solved}) > 1 else "availability"
        values = [point[self.measure] for point in solved] or [0.0]
        self.ramp = ScalarMappable(Normalize(min(values), max(values)), "viridis")
        self.shared, labels = told_apart(list(self.designs), 2 * _LINE - 40) if self.is_listed else (None, [])
        self.labels = [style.plain(f"#{number} {label}", _LINE, lines=2) for number, label in enumerate(labels, 1)]
        self.height = 0.3 + 0.17 * sum(1 + label.count("\n") for label in self.labels)  # inches

    def number(self, design: str) -> str:
        return f"#{self.designs[design]}"

    def colour(self, point: Mapping[str, Any]) -> Any:
        if point["design"] is None:
            return to_rgba("#F3F5F7")
        return self.colours[point["design"]] if self.is_listed else self.ramp.to_rgba(point[self.measure])

    def show(self, ax: Any, extras: Sequence[Any]) -> None:
        heading = self.shared and style.plain(f"All also have {self.shared}", _LINE, lines=2)
        if not self.is_listed:
            heading = f"{len(self.designs):,} designs win, too many to name here"
            style.measure_axis(ax.figure.colorbar(self.ramp, ax=ax).ax.yaxis, self.measure, self.currency)
        handles = [Patch(color=colour, label=label) for colour, label in zip(_COLOURS, self.labels, strict=False)]
        under_the_label = ax.transAxes + ScaledTranslation(0, -0.55, ax.figure.dpi_scale_trans)
        ax.legend(
            handles=[*handles, *extras] or [Patch(visible=False, label=" ")],
            title=heading,
            loc="upper left",
            bbox_to_anchor=(0, 0),
            bbox_transform=under_the_label,
            borderaxespad=0,
            frameon=False,
            fontsize=8,
            title_fontsize=8,
            alignment="left",
        )
