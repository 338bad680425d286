"""The style that all plots share. It sets no rcParams and picks no back end."""

from __future__ import annotations

import io
import re
import textwrap
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.font_manager import fontManager
from matplotlib.text import Text
from matplotlib.ticker import AutoLocator, Formatter, MaxNLocator

from optdesign.core.errors import InstanceError, Problem, shown
from optdesign.view import words

# Okabe and Ito, "Color Universal Design" (2008): distinct under the common forms of colour blindness.
PALETTE = ("#0072B2", "#E69F00", "#009E73", "#D55E00", "#CC79A7", "#56B4E9", "#F0E442")
BLUE, ORANGE, GREEN, RED, PURPLE, SKY, YELLOW = PALETTE
INK, GREY, LIGHT = "#1F2933", "#6B7683", "#E2E6EA"
SIZE = (8.0, 4.8)  # inches
TITLE: dict[str, Any] = {"fontsize": 11, "fontweight": "bold", "color": INK}

_UNPRINTABLE = re.compile(r"[\s\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]+")
_EAST_ASIAN = re.compile("[\u2e80-\ud7af\uff00-\uffef]")
_EAST_ASIAN_FONTS = (
    "Microsoft YaHei",
    "Yu Gothic",
    "Malgun Gothic",
    "Hiragino Sans",
    "Arial Unicode MS",
    "Noto Sans CJK JP",
    "Droid Sans Fallback",
)


class _NotebookFigure(Figure):
    """A notebook shows only the figures that pyplot knows, and objects that have `_repr_png_`."""

    def draw(self, renderer: Any) -> None:
        for text in self.findobj(Text):
            if _EAST_ASIAN.search(text.get_text()):  # matplotlib's own font would show boxes
                installed = {font.name for font in fontManager.ttflist}
                text.set_fontfamily(
                    [*dict.fromkeys([*text.get_fontfamily(), *filter(installed.__contains__, _EAST_ASIAN_FONTS)])]
                )
        super().draw(renderer)

    def _repr_png_(self) -> bytes:
        picture = io.BytesIO()
        self.savefig(picture, format="png")
        return picture.getvalue()


class _NotebookAxes(Axes):
    def _repr_png_(self) -> bytes:
        return self.figure._repr_png_()  # type: ignore[union-attr]


def new_axes(ax: Any = None, *, size: tuple[float, float] = SIZE, rows: int = 1, columns: int = 1) -> Any:
    """`ax`, or styled axes on a new figure of `size` inches.

    Several panels come as a flat array, row by row. If one `ax` is given for them, it is subdivided.
    """
    count = rows * columns
    if ax is None:
        figure = _NotebookFigure(figsize=size, layout="constrained", facecolor="white")
        grid = figure.subplots(rows, columns, subplot_kw={"axes_class": _NotebookAxes})
        panels = [_styled(each) for each in np.ravel(grid)]
    else:
        panels = list(np.ravel(np.array(ax, dtype=object)))
        if len(panels) not in (1, count) or not all(isinstance(each, Axes) for each in panels):
            wanted = "matplotlib axes" if count == 1 else f"one matplotlib axes, or {count}"
            raise InstanceError(Problem(f"must be {wanted}", "ax", shown(ax)))
        if len(panels) < count:
            panels = _split(panels[0], rows, columns)
    return panels[0] if count == 1 else np.array(panels, dtype=object)


def _split(ax: Any, rows: int, columns: int) -> list[Any]:
    if ax.get_subplotspec() is None:
        raise InstanceError(Problem(f"must be a subplot, or {rows * columns} axes: this plot has several panels", "ax"))
    first, *others = ax.get_subplotspec().subgridspec(rows, columns)
    ax.set_subplotspec(first)
    return [ax, *map(ax.figure.add_subplot, others)]


def _styled(ax: Any) -> Any:
    ax.set_prop_cycle(color=PALETTE)
    ax.spines[["top", "right"]].set_visible(False)
    ax.spines[["left", "bottom"]].set_color(GREY)
    ax.tick_params(color=GREY, labelcolor=INK, labelsize=9)
    ax.grid(color=LIGHT, linewidth=0.7)
    ax.set_axisbelow(True)
    return ax


def draw_panels(ax: Any, panels: Sequence[Callable[[Any], object]], heading: str) -> Any:
    """Draw all `panels` side by side on a new figure, or one on each of the given axes. Returns the first axes."""
    if ax is None:
        axes = np.ravel(new_axes(size=(11.5, 4.6) if len(panels) > 1 else SIZE, columns=len(panels)))
        axes[0].figure.suptitle(plain(heading, 80), x=0.01, ha="left", fontsize=12, color=GREY)
    else:
        axes = np.ravel(new_axes(ax, columns=max(1, np.size(ax))))
    for each, panel in zip(axes, panels, strict=False):
        panel(each)
    return axes[0]


def plain(text: object, most: int = 48, *, lines: int = 1) -> str:
    """A user's text, escaped for matplotlib and cut to `lines` lines of at most `most` characters."""
    whole = _UNPRINTABLE.sub(" ", str(text)).strip()
    parts = textwrap.wrap(whole, most) if lines > 1 else [whole]
    kept = [*parts[: lines - 1], " ".join(parts[lines - 1 :])]
    if len(last := kept[-1]) > most:  # names that are alike tend to differ at the end
        tail = most // 3
        kept[-1] = f"{last[: most - tail - 1]}…{last[len(last) - tail :]}"
    literal = "\n".join(kept).strip().replace("$", r"\$")
    return f"\u200b{literal}" if literal.startswith("_") else literal  # a legend skips labels that start with _


def title(ax: Any, text: object) -> None:
    """Takes raw text: do not pass it through `plain` first."""
    ax.set_title(plain(text, 80, lines=2), loc="left", **TITLE)


def note(ax: Any, text: object) -> Any:
    """Say why there is nothing to draw. Takes raw text."""
    ax.set_axis_off()
    ax.text(0.5, 0.5, plain(text, 64, lines=8), ha="center", va="center", color=GREY, transform=ax.transAxes)
    return ax


def money_axis(axis: Axis, label: str | None = None, currency: str | None = None) -> None:
    """Ticks such as `25 million` on `ax.xaxis` or `ax.yaxis`, and the raw `label` with the currency."""
    axis.set_major_formatter(MoneyFormatter())
    _make_room(axis)
    if label is not None:
        axis.set_label_text(plain(f"{label} ({currency})" if currency else label, 64))


def percent_axis(axis: Axis, label: str | None = None) -> None:
    """Ticks such as `99.95%` for fractions, with enough decimals to tell them apart."""
    axis.set_major_formatter(PercentFormatter())
    _make_room(axis)
    if label is not None:
        axis.set_label_text(plain(label, 64))


def _make_room(axis: Axis) -> None:
    """Use fewer ticks on an x axis, as matplotlib's spacing assumes short labels."""
    if axis is axis.axes.xaxis and type(axis.get_major_locator()) is AutoLocator:
        inches = axis.axes.bbox.width / axis.axes.figure.dpi
        axis.set_major_locator(MaxNLocator(max(3, min(8, int(inches / 0.8))), steps=[1, 2, 5, 10]))


def measure_axis(axis: Axis, measure: str, currency: str | None = None) -> None:
    """Label and ticks for one of a design's measures."""
    if measure in ("availability", "roi", "iroi"):
        percent_axis(axis, words.MEASURE_NAMES[measure])
    else:
        money_axis(axis, words.MEASURE_NAMES[measure], currency)


class _ScaledFormatter(Formatter):
    def _scale(self, largest: float) -> tuple[float, str]:
        raise NotImplementedError

    def __call__(self, x: float, pos: int | None = None) -> str:
        return self.format_ticks([x])[0]

    def format_ticks(self, values: Sequence[float]) -> list[str]:
        """One scale and one number of decimals for all."""
        ticks = np.asarray(values, dtype=float)
        if not len(ticks):
            return []
        size, suffix = self._scale(float(np.abs(ticks).max()))
        ticks = ticks / size
        step = np.abs(np.diff(ticks)).min() if len(ticks) > 1 else abs(ticks[0])
        decimals = next((d for d in range(13) if np.abs(ticks.round(d) - ticks).max() <= 1e-3 * step), 13)
        return [self.fix_minus(f"{tick:,.{decimals}f}{suffix}") if tick else "0" for tick in ticks.round(decimals)]


class MoneyFormatter(_ScaledFormatter):
    def _scale(self, largest: float) -> tuple[float, str]:
        return (1e9, " billion") if largest >= 2e9 else (1e6, " million") if largest >= 2e6 else (1.0, "")


class PercentFormatter(_ScaledFormatter):
    def _scale(self, largest: float) -> tuple[float, str]:
        return 0.01, "%"
