"""Plot a sweep's best designs: a line for one parameter, a map for two, and win shares for more."""

from __future__ import annotations

import itertools
import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import Normalize, to_rgba
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path
from matplotlib.ticker import FuncFormatter, NullLocator
from matplotlib.transforms import ScaledTranslation

from optdesign.analysis.trade_offs.sweep import SweepResult
from optdesign.analysis.uncertainty.plots import LONGEST_NAME, draw_shares
from optdesign.core.arrays import Floats, Ints
from optdesign.model.evaluator import MEASURE_OF
from optdesign.view import plot_style as style
from optdesign.view import words
from optdesign.view.plot_parts import told_apart

_COLOURS = [to_rgba(colour) for colour in style.PALETTE]
_COLOURS += [tuple(0.55 + 0.45 * part for part in colour) for colour in _COLOURS]  # type: ignore[misc]
_LINE = 100  # characters in a line of the legend
_MOST_TICKS = 9
_MOST_LABELLED = 8
_MOST_MARKED = 150
_ABOVE: dict[str, Any] = {"textcoords": "offset points", "ha": "center", "fontsize": 9, "color": style.INK}
_CENTRED: dict[str, Any] = {"ha": "center", "va": "center"}
_ROTATED: dict[str, Any] = {"rotation": 90, "ha": "right", "va": "top", "fontsize": 8, "color": style.INK}
_HATCHES = {"misses the hurdle": "///", "infeasible": "xx", "not proven": ".."}

Point = Mapping[str, Any]


def draw(result: SweepResult, ax: Any = None) -> Any:
    """A parameter with only one value is a fixed setting, and gets no axis."""
    paths = [path for path, values in result.axes.items() if len(values) > 1] or list(result.axes)[:1]
    legend = DesignLegend(result)
    ax = style.new_axes(ax, size=(8.5, 4.8 + (legend.height if len(paths) < 3 else 0.0)))
    if not legend.designs:
        style.note(ax, "Stopped before a design was found." if result.stopped else "No point has a feasible design.")
    elif len(paths) == 1:
        _draw_line(ax, result, Scale.of(result, paths[0], cells=False), legend)
    elif len(paths) == 2:
        x_scale, y_scale = (Scale.of(result, path, cells=True) for path in paths)
        _draw_map(ax, result, x_scale, y_scale, legend)
    else:
        _draw_shares(ax, result)
    aim = "best value of each objective" if "objective" in result.axes else words.OBJECTIVE_NAMES[result.objective]
    ax.set_title(f"{style.plain(result.name, 70)}\nThe design with the {aim}", loc="left", **style.TITLE)
    return ax


def _misses_hurdle(result: SweepResult, point: Point) -> bool:
    return point.get("objective", result.objective) == "iroi" and point["clears_hurdle"] is False


def _draw_line(ax: Any, result: SweepResult, scale: Scale, legend: DesignLegend) -> None:
    ordered = sorted(zip(scale.positions[scale.ranks].tolist(), result.points, strict=False), key=lambda pair: pair[0])
    x, points = np.array([position for position, _ in ordered]), [point for _, point in ordered]
    is_mixed = "objective" in result.axes  # different objectives have no common scale
    measure = "delta_tci" if is_mixed else MEASURE_OF.get(result.objective, result.objective)
    y = np.array([point[measure if is_mixed else "value"] for point in points], dtype=float)
    colours = np.array([legend.colour(point) for point in points])
    hollow = np.array([_misses_hurdle(result, point) for point in points])
    scale.label(ax.xaxis)
    if scale.is_numeric:
        ax.plot(x, y, color=style.GREY, linewidth=0.8, zorder=2)
    size = 42 if len(x) <= _MOST_MARKED else 8
    ax.scatter(x, y, size, np.where(hollow[:, None], 1.0, colours), edgecolors=colours, linewidths=1.5, zorder=3)
    hollow_marker = Line2D([], [], marker="o", ls="", color=style.GREY, mfc="white", label="misses the hurdle")
    handles = [hollow_marker] * bool(hollow.any())
    if len(unproven := np.flatnonzero([point["status"] == "feasible" for point in points])):
        handles += ax.plot(x[unproven], y[unproven], "s", ms=11, mfc="none", color=style.INK, label="not proven")
    for status, marker, label in (("infeasible", "x", "infeasible"), ("unknown", "|", "not solved")):
        if len(at := x[[point["status"] == status for point in points]]):
            floor = ax.get_xaxis_transform()
            handles += ax.plot(at, np.full(len(at), 0.03), marker, color=style.INK, transform=floor, label=label)
    ax.margins(y=0.14)
    if result.break_evens and legend.is_listed:
        handles += _bands(ax, result, x, points[-1]["design"], legend)
    elif legend.is_listed and len(x) <= 30:
        for position, value, point in zip(x, y, points, strict=True):
            if point["design"]:
                ax.annotate(legend.number(point["design"]), (position, value), (0, 7), **_ABOVE)
    handles += _break_evens(ax, result, scale)
    style.measure_axis(ax.yaxis, measure, result.currency)
    legend.show(ax, handles)


def _axes_fraction(ax: Any, x: float) -> float:
    """From 0 at the left of the axes to 1 at their right."""
    ax.get_xlim()  # applies any pending autoscaling
    return float((ax.transScale + ax.transLimits).transform((x, 1.0))[0])


def _bands(ax: Any, result: SweepResult, x: Any, last: str | None, legend: DesignLegend) -> list[Any]:
    """Shade the ranges between break-even values, which also shows designs that are best only between points."""
    break_evens = result.break_evens
    ends = [x[0], *(even.value for even in break_evens), x[-1]]
    designs = [break_evens[0].below, *(even.above for even in break_evens)]
    if designs[-1] != last:  # the list of break-even values was cut short
        designs[-1] = None
    unnamed = []
    for design, (left, right) in zip(designs, itertools.pairwise(ends), strict=True):
        if design is not None and design not in legend.colours:
            unnamed.append(ax.axvspan(left, right, color=style.LIGHT, lw=0, zorder=0, label="other designs win"))
        elif design is not None:
            ax.axvspan(left, right, color=legend.colours[design], alpha=0.16, linewidth=0, zorder=0)
            start, stop = _axes_fraction(ax, left), _axes_fraction(ax, right)
            if stop - start > 0.035:
                ax.text((start + stop) / 2, 0.96, legend.number(design), transform=ax.transAxes, **_CENTRED)
    return unnamed[:1]


def _break_evens(ax: Any, result: SweepResult, scale: Scale) -> list[Any]:
    handles, last = [], -1.0
    break_evens = result.break_evens if len(result.break_evens) <= 4 * _MOST_LABELLED else ()
    for kind, colour, label in (
        (break_evens, style.GREY, "the best design changes"),
        (result.hurdle_break_evens, style.RED, "it just clears the hurdle"),
    ):
        handles += [ax.axvline(even.value, color=colour, ls="--", lw=0.9, label=label) for even in kind][:1]
    values = sorted(even.value for even in (*break_evens, *result.hurdle_break_evens))
    for value in values:
        if _axes_fraction(ax, value) - last > 0.025:
            last = _axes_fraction(ax, value)
            text = words.setting(value, scale.unit, 4)
            ax.text(last - 0.003, 0.91, text, transform=ax.transAxes, **_ROTATED)
    return handles


def _draw_map(ax: Any, result: SweepResult, x_scale: Scale, y_scale: Scale, legend: DesignLegend) -> None:
    shape = (len(y_scale.positions), len(x_scale.positions))
    colours, numbers = np.ones((*shape, 4)), np.full(shape, -1)
    hatched = {label: np.zeros(shape, dtype=bool) for label in _HATCHES}
    for (column, row), point in zip(itertools.product(x_scale.ranks, y_scale.ranks), result.points, strict=False):
        colours[row, column] = legend.colour(point)
        numbers[row, column] = legend.designs.get(point["design"], 0)
        hatched["misses the hurdle"][row, column] = _misses_hurdle(result, point)
        hatched["infeasible"][row, column] = point["status"] == "infeasible"
        hatched["not proven"][row, column] = point["status"] in ("feasible", "unknown")
    x, y = x_scale.edges(), y_scale.edges()
    ax.grid(False)
    ax.pcolormesh(x, y, colours, rasterized=numbers.size > 2_500, edgecolors="face", linewidth=0.2)
    handles = [_hatch(ax, x, y, cells, label) for label, cells in hatched.items() if cells.any()]
    if len(legend.designs) < numbers.size / 2 or legend.is_listed:
        ax.add_collection(
            LineCollection(_borders(x, y, numbers), colors="white", linewidths=1.4 * legend.is_listed or 0.4)
        )
    for design, number in legend.designs.items() if legend.is_listed else ():
        row, column = _innermost_cell(numbers == number)
        box = {"boxstyle": "round,pad=0.2", "facecolor": "white", "edgecolor": "none", "alpha": 0.9}
        ax.text(x_scale.positions[column], y_scale.positions[row], legend.number(design), size=9, bbox=box, **_CENTRED)
    x_scale.label(ax.xaxis)
    y_scale.label(ax.yaxis)
    ax.set(xlim=(x[0], x[-1]), ylim=(y[0], y[-1]))
    legend.show(ax, handles)


def _hatch(ax: Any, x: Any, y: Any, cells: Any, label: str) -> Patch:
    """One outline for each run of cells in a row."""
    rows, columns = np.nonzero(np.diff(np.pad(cells, ((0, 0), (1, 1))), axis=1))
    left, right, bottom, top = x[columns[::2]], x[columns[1::2]], y[rows[::2]], y[rows[::2] + 1]
    corners = np.array([(left, bottom), (right, bottom), (right, top), (left, top)]).transpose(2, 0, 1)
    outline = Path.make_compound_path_from_polys(corners)
    ink = to_rgba(style.INK, 0.55)
    return ax.add_patch(PathPatch(outline, fill=False, hatch=_HATCHES[label], edgecolor=ink, lw=0, label=label))


def _borders(x: Any, y: Any, numbers: Any) -> Sequence[Any]:
    vertical = [((x[c + 1], y[r]), (x[c + 1], y[r + 1])) for r, c in np.argwhere(np.diff(numbers, axis=1))]
    horizontal = [((x[c], y[r + 1]), (x[c + 1], y[r + 1])) for r, c in np.argwhere(np.diff(numbers, axis=0))]
    return vertical + horizontal


def _innermost_cell(region: Any) -> tuple[int, int]:
    """The cell farthest from the region's edge; a centroid can lie outside a curved band."""
    from scipy.ndimage import distance_transform_edt

    depth = distance_transform_edt(np.pad(region, 1), sampling=1 / np.array(region.shape))[1:-1, 1:-1]
    cells = np.argwhere(depth >= 0.999 * depth.max())
    row, column = cells[len(cells) // 2]
    return int(row), int(column)


def _draw_shares(ax: Any, result: SweepResult) -> None:
    wins = Counter(point["design"] for point in result.points)
    unsolved, total = wins.pop(None, 0), len(result.points)
    leading = wins.most_common(_MOST_LABELLED - 1)
    shared, labels = told_apart([design for design, _ in leading], LONGEST_NAME)
    bars = [(label, count / total, True) for label, (_, count) in zip(labels, leading, strict=True)]
    if others := len(wins) - len(leading):
        other_wins = wins.total() - sum(count for _, count in leading)
        bars.append((words.counted(others, "other design"), other_wins / total, False))
    if unsolved:
        bars.append(("no design", unsolved / total, False))
    draw_shares(ax, bars, f"Share of the {total:,} points at which it wins", shared)


@dataclass(frozen=True)
class Scale:
    """The positions of a swept parameter's values on an axis. Non-numeric values are spaced evenly, as categories."""

    path: str
    unit: str
    currency: str | None
    ranks: Ints  # for each value as listed, its index in `positions`
    positions: Floats  # ascending
    names: Sequence[str] | None  # of the categories; None on a numeric axis

    @classmethod
    def of(cls, result: SweepResult, path: str, *, cells: bool) -> Scale:
        """The `cells` of a map must be equal in size, so there unevenly spaced numbers become categories too."""
        values, unit = result.axes[path], result.units[path]
        ranks, names = np.arange(len(values)), [words.setting(value, unit, 4) for value in values]
        if all(isinstance(value, int | float) and not isinstance(value, bool) for value in values):
            positions, first, ranks = np.unique(np.array(values, dtype=float), return_index=True, return_inverse=True)
            is_count = all(isinstance(value, int) for value in values)
            if len(positions) > 1 and not is_count and (not cells or _is_even(positions)):
                return cls(path, unit, result.currency, ranks, positions, None)
            names = [names[index] for index in first]
        return cls(path, unit, result.currency, ranks, np.arange(len(names), dtype=float), names)

    @property
    def is_numeric(self) -> bool:
        return self.names is None

    def edges(self) -> Floats:
        half = (self.positions[1] - self.positions[0]) / 2 if len(self.positions) > 1 else 0.5
        return np.append(self.positions - half, self.positions[-1] + half)

    def label(self, axis: Any) -> None:
        unit = {"share": None, "money": self.currency}.get(self.unit, self.unit) if self.is_numeric else None
        axis.set_label_text(style.plain(f"{self.path} ({unit})" if unit else self.path, 56))
        is_horizontal = axis is axis.axes.xaxis
        if self.names is not None:
            every = math.ceil(len(self.names) / _MOST_TICKS)
            names = self.names[::every]
            width = max(10, 80 // len(names)) if is_horizontal else 20
            axis.set_ticks(self.positions[::every], [style.plain(name, width) for name in names])
            axis.axes.margins(**{"x" if is_horizontal else "y": 0.1})
        elif 0 < 100 * self.positions[0] <= self.positions[-1] and not _is_even(self.positions):
            axis.axes.set_xscale("log")
            axis.set_minor_locator(NullLocator())
            axis.set_major_formatter(FuncFormatter(lambda value, _: words.setting(float(value), self.unit)))
        elif self.unit == "share":
            style.percent_axis(axis)
        else:
            style.money_axis(axis)


def _is_even(positions: Floats) -> bool:
    return bool(np.allclose(np.diff(positions), positions[1] - positions[0], rtol=1e-6, atol=0))


class DesignLegend:
    """A number and a colour for each design. With too many designs for that, colour shows added capital."""

    def __init__(self, result: SweepResult) -> None:
        found = [*(point["design"] for point in result.points), *(s for even in result.break_evens for s in even[2:])]
        if len(set(found)) > len(_COLOURS):  # omit designs that are best only between two grid points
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

    def colour(self, point: Point) -> Any:
        if point["design"] is None:
            return to_rgba("#F3F5F7")
        return self.colours[point["design"]] if self.is_listed else self.ramp.to_rgba(point[self.measure])

    def show(self, ax: Any, more_handles: Sequence[Any]) -> None:
        heading = self.shared and style.plain(f"All also have {self.shared}", _LINE, lines=2)
        if not self.is_listed:
            heading = f"{len(self.designs):,} designs win, too many to name here"
            style.measure_axis(ax.figure.colorbar(self.ramp, ax=ax).ax.yaxis, self.measure, self.currency)
        handles = [Patch(color=colour, label=label) for colour, label in zip(_COLOURS, self.labels, strict=False)]
        below_axis_label = ax.transAxes + ScaledTranslation(0, -0.55, ax.figure.dpi_scale_trans)
        ax.legend(
            handles=[*handles, *more_handles] or [Patch(visible=False, label=" ")],
            title=heading,
            loc="upper left",
            bbox_to_anchor=(0, 0),
            bbox_transform=below_axis_label,
            borderaxespad=0,
            frameon=False,
            fontsize=8,
            title_fontsize=8,
            alignment="left",
        )
