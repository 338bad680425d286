"""Which design wins where: along one path, as a map over two, or as shares over more."""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgba
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path

from optdesign.analysis.trade_offs.sweep import SweepResult
from optdesign.analysis.trade_offs.sweep_plot_parts import DesignKey, Scale
from optdesign.analysis.uncertainty.plots import LONGEST_NAME, draw_shares
from optdesign.model.evaluator import MEASURE_OF
from optdesign.view import plot_style as style
from optdesign.view import words
from optdesign.view.plot_parts import told_apart

_MOST_LABELLED = 8
_MOST_MARKED = 150

Point = Mapping[str, Any]


def draw(result: SweepResult, ax: Any = None) -> Any:
    """A path with one value is a setting, and takes no axis."""
    paths = [path for path, values in result.axes.items() if len(values) > 1] or list(result.axes)[:1]
    key = DesignKey(result)
    ax = style.new_axes(ax, size=(8.5, 4.8 + (key.height if len(paths) < 3 else 0.0)))
    if not key.designs:
        style.note(ax, "Stopped before a design was found." if result.stopped else "No point has a feasible design.")
    elif len(paths) == 1:
        _along(ax, result, Scale.of(result, paths[0], cells=False), key)
    elif len(paths) == 2:
        across, up = (Scale.of(result, path, cells=True) for path in paths)
        _map(ax, result, across, up, key)
    else:
        _shares(ax, result)
    aim = "best value of each objective" if "objective" in result.axes else words.OBJECTIVE_NAMES[result.objective]
    ax.set_title(f"{style.plain(result.name, 70)}\nThe design with the {aim}", loc="left", **style.TITLE)
    return ax


def _is_doubtful(point: Point) -> bool:
    return point["status"] == "feasible"


def _misses(result: SweepResult, point: Point) -> bool:
    return point.get("objective", result.objective) == "iroi" and point["clears_hurdle"] is False


def _along(ax: Any, result: SweepResult, scale: Scale, key: DesignKey) -> None:
    placed = sorted(zip(scale.places[scale.ranks].tolist(), result.points, strict=False), key=lambda pair: pair[0])
    x, points = np.array([index for index, _ in placed]), [point for _, point in placed]
    is_mixed = "objective" in result.axes  # their values share no scale
    measure = "delta_tci" if is_mixed else MEASURE_OF.get(result.objective, result.objective)
    y = np.array([point[measure if is_mixed else "value"] for point in points], dtype=float)
    colours = np.array([key.colour(point) for point in points])
    hollow = np.array([_misses(result, point) for point in points])
    scale.label(ax.xaxis)
    if scale.is_numeric:
        ax.plot(x, y, color=style.GREY, linewidth=0.8, zorder=2)
    size = 42 if len(x) <= _MOST_MARKED else 8
    ax.scatter(x, y, size, np.where(hollow[:, None], 1.0, colours), edgecolors=colours, linewidths=1.5, zorder=3)
    extras = [_marker("o", "misses the hurdle")] * bool(hollow.any())
    if len(doubtful := np.flatnonzero([_is_doubtful(point) for point in points])):
        extras += ax.plot(x[doubtful], y[doubtful], "s", ms=11, mfc="none", color=style.INK, label="not proven")
    for status, marker, label in (("infeasible", "x", "infeasible"), ("unknown", "|", "not solved")):
        if len(at := x[[point["status"] == status for point in points]]):
            floor = ax.get_xaxis_transform()
            extras += ax.plot(at, np.full(len(at), 0.03), marker, color=style.INK, transform=floor, label=label)
    ax.margins(y=0.14)
    if result.break_evens and key.is_listed:
        extras += _bands(ax, result, x, points[-1]["design"], key)
    elif key.is_listed and len(x) <= 30:
        for index, value, point in zip(x, y, points, strict=True):
            if point["design"]:
                ax.annotate(key.number(point["design"]), (index, value), (0, 7), **_ABOVE)
    extras += _break_evens(ax, result, scale)
    style.measure_axis(ax.yaxis, measure, result.currency)
    key.show(ax, extras)


_ABOVE: dict[str, Any] = {"textcoords": "offset points", "ha": "center", "fontsize": 9, "color": style.INK}


def _marker(shape: str, label: str) -> Line2D:
    return Line2D([], [], marker=shape, linestyle="", color=style.GREY, markerfacecolor="white", label=label)


def _across(ax: Any, x: float) -> float:
    """From 0 at the left of the axes to 1 at their right."""
    ax.get_xlim()  # settles limits that are still to be scaled
    return float((ax.transScale + ax.transLimits).transform((x, 1.0))[0])


def _bands(ax: Any, result: SweepResult, x: Any, last: str | None, key: DesignKey) -> list[Any]:
    """Between break-evens, so that a design that wins between two points shows too."""
    evens = result.break_evens
    ends = [x[0], *(even.value for even in evens), x[-1]]
    designs = [evens[0].below, *(even.above for even in evens)]
    if designs[-1] != last:  # the list of break-evens was cut short
        designs[-1] = None
    unnamed = []
    for design, (left, right) in zip(designs, itertools.pairwise(ends), strict=True):
        if design is not None and design not in key.colours:
            unnamed.append(ax.axvspan(left, right, color=style.LIGHT, lw=0, zorder=0, label="other designs win"))
        elif design is not None:
            ax.axvspan(left, right, color=key.colours[design], alpha=0.16, linewidth=0, zorder=0)
            start, stop = _across(ax, left), _across(ax, right)
            if stop - start > 0.035:
                ax.text((start + stop) / 2, 0.96, key.number(design), ha="center", va="center", transform=ax.transAxes)
    return unnamed[:1]


def _break_evens(ax: Any, result: SweepResult, scale: Scale) -> list[Any]:
    handles, last = [], -1.0
    evens = result.break_evens if len(result.break_evens) <= 4 * _MOST_LABELLED else ()
    for kind, colour, label in (
        (evens, style.GREY, "the best design changes"),
        (result.hurdle_break_evens, style.RED, "it just clears the hurdle"),
    ):
        handles += [ax.axvline(even.value, color=colour, ls="--", lw=0.9, label=label) for even in kind][:1]
    values = sorted(even.value for even in (*evens, *result.hurdle_break_evens))
    for value in values:
        if _across(ax, value) - last > 0.025:
            last = _across(ax, value)
            ax.text(
                last - 0.003,
                0.91,
                words.setting(value, scale.unit, 4),
                rotation=90,
                ha="right",
                va="top",
                fontsize=8,
                color=style.INK,
                transform=ax.transAxes,
            )
    return handles


def _map(ax: Any, result: SweepResult, across: Scale, up: Scale, key: DesignKey) -> None:
    shape = (len(up.places), len(across.places))
    colours, numbers = np.ones((*shape, 4)), np.full(shape, -1)
    hatched = {label: np.zeros(shape, dtype=bool) for label in _HATCHES}
    for (column, row), point in zip(itertools.product(across.ranks, up.ranks), result.points, strict=False):
        colours[row, column] = key.colour(point)
        numbers[row, column] = key.designs.get(point["design"], 0)
        hatched["misses the hurdle"][row, column] = _misses(result, point)
        hatched["infeasible"][row, column] = point["status"] == "infeasible"
        hatched["not proven"][row, column] = point["status"] in ("feasible", "unknown")
    x, y = across.edges(), up.edges()
    ax.grid(False)
    ax.pcolormesh(x, y, colours, rasterized=numbers.size > 2_500, edgecolors="face", linewidth=0.2)
    extras = [_hatch(ax, x, y, cells, label) for label, cells in hatched.items() if cells.any()]
    if len(key.designs) < numbers.size / 2 or key.is_listed:
        ax.add_collection(
            LineCollection(_borders(x, y, numbers), colors="white", linewidths=1.4 * key.is_listed or 0.4)
        )
    for design, number in key.designs.items() if key.is_listed else ():
        row, column = _deepest(numbers == number)
        box = {"boxstyle": "round,pad=0.2", "facecolor": "white", "edgecolor": "none", "alpha": 0.9}
        ax.text(across.places[column], up.places[row], key.number(design), ha="center", va="center", size=9, bbox=box)
    across.label(ax.xaxis)
    up.label(ax.yaxis)
    ax.set(xlim=(x[0], x[-1]), ylim=(y[0], y[-1]))
    key.show(ax, extras)


_HATCHES = {"misses the hurdle": "///", "infeasible": "xx", "not proven": ".."}


def _hatch(ax: Any, x: Any, y: Any, cells: Any, label: str) -> Patch:
    """One outline for each run of cells in a row."""
    rows, columns = np.nonzero(np.diff(np.pad(cells, ((0, 0), (1, 1))), axis=1))
    left, right, bottom, top = x[columns[::2]], x[columns[1::2]], y[rows[::2]], y[rows[::2] + 1]
    corners = np.array([(left, bottom), (right, bottom), (right, top), (left, top)]).transpose(2, 0, 1)
    outline = Path.make_compound_path_from_polys(corners)
    ink = to_rgba(style.INK, 0.55)
    return ax.add_patch(PathPatch(outline, fill=False, hatch=_HATCHES[label], edgecolor=ink, lw=0, label=label))


def _borders(x: Any, y: Any, numbers: Any) -> Sequence[Any]:
    upright = [((x[c + 1], y[r]), (x[c + 1], y[r + 1])) for r, c in np.argwhere(np.diff(numbers, axis=1))]
    level = [((x[c], y[r + 1]), (x[c + 1], y[r + 1])) for r, c in np.argwhere(np.diff(numbers, axis=0))]
    return upright + level


def _deepest(region: Any) -> tuple[int, int]:
    """The cell farthest from the region's edge; a centroid can lie outside a curved band."""
    from scipy.ndimage import distance_transform_edt

    depth = distance_transform_edt(np.pad(region, 1), sampling=1 / np.array(region.shape))[1:-1, 1:-1]
    cells = np.argwhere(depth >= 0.999 * depth.max())
    row, column = cells[len(cells) // 2]
    return int(row), int(column)


def _shares(ax: Any, result: SweepResult) -> None:
    wins = Counter(point["design"] for point in result.points)
    lost, total = wins.pop(None, 0), len(result.points)
    leading = wins.most_common(_MOST_LABELLED - 1)
    shared, labels = told_apart([design for design, _ in leading], LONGEST_NAME)
    bars = [(label, count / total, True) for label, (_, count) in zip(labels, leading, strict=True)]
    if others := len(wins) - len(leading):
        bars.append(
            (words.counted(others, "other design"), (wins.total() - sum(dict(leading).values())) / total, False)
        )
    if lost:
        bars.append(("no design", lost / total, False))
    draw_shares(ax, bars, f"Share of the {total:,} points at which it wins", shared)
